/** Files as field software really exports them. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readData } from "../../src/formats/index.ts";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { inspectFiles } from "../../src/node/index.ts";
import { MU0 } from "../../src/survey/survey.ts";
import { getFixturePath } from "../support/cli.ts";
import { expectClose } from "./examples.ts";

const getPath = (name) => getFixturePath(`faults/${name}`);
const readText = (name) => readFileSync(getPath(name), "utf8");

test.each([
  ["line.avg", 2, "AVG_CONTROLLED_SOURCE"],
  ["extra-column.avg", 2, "AVG_COLUMNS_UNNAMED"],
  ["no-end-phase-names.edi", 1, "END_MARKER_MISSING"],
])("%s gives 100 Ωm and 45° at %i sites, with the warning %s", async (name, siteCount, code) => {
  const { soundings } = await readData(readText(name));
  expect(soundings).toHaveLength(siteCount);
  for (const { periodsSeconds, responses, diagnostics } of soundings) {
    const part = Math.sqrt((Math.PI * MU0 * 100) / periodsSeconds[0]);
    expectClose(responses.slice(2, 4), [part, part], 1e-4);
    expect(diagnostics.map((diagnostic) => diagnostic.code)).toContain(code);
  }
});

test("an EDI file with only resistivities reads PHASEXY as PHSXY", async () => {
  const text = readText("no-end-phase-names.edi");
  const [[full], [reduced]] = await Array.fromAsync(
    [text, text.replace(/>ZXXR.*(?=>RHOXY)/s, "")],
    async (content) => (await readData(content)).soundings,
  );
  expectClose(reduced.responses.slice(2, 6), full.responses.slice(2, 6));
});

test("an AVG row with more fields than the rows above it is rejected", () =>
  expect(readData(readText("line.avg").replace(" 256.0 ", " 256 .0 "), "in")).rejects.toThrow(
    /^in:6: the row has 18 fields, not 17/,
  ));

test("a Zonge station file positions a line", async () => {
  const { sites } = await inspectFiles(getPath("line.avg"), {
    positions: getPath("line.stn"),
    projection: "EPSG:32611",
  });
  expectClose([sites[0].latitudeDeg, sites[0].longitudeDeg, sites[0].elevationM], [40.00039, -117, 510], 1e-5, 1);
});

test.each([
  ["\\ Line 1\nStation,Easting,Northing,Elevation,Heading\n\\ start\n100.0,1000,2000,500,90\n", 1],
  ['"dot","e","n","h"\n100,1000,2000,500\n', 1],
  ["$Unit.Length=ft\nStn GridE GridN Elev\n100 1000 2000 500\n", 0.3048],
])("the station file %j is read", (text, factor) => {
  const [{ map, elevationM }] = readPositionTable(text).positions;
  expectClose(
    [map.eastingM, map.northingM, elevationM],
    [1000, 2000, 500].map((value) => factor * value),
  );
});
