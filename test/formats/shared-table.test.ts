/** The rules that every table gets from the shared reader. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toNameKey } from "../../src/core/text-format.ts";
import { readData, writeModemData } from "../../src/formats/index.ts";
import { readFieldTable } from "../../src/formats/tables/fields.ts";
import { readOverlay } from "../../src/formats/tables/overlay.ts";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { openTable } from "../../src/formats/tables/schema.ts";
import { TextFile } from "../../src/formats/text/text.ts";
import { loadSurvey, runFields } from "../../src/node/index.ts";
import { surveyOf } from "../../src/survey/assemble.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { listWarnings } from "../support/diagnostics.ts";

const getPath = (name) => getFixturePath(`faults/${name}`);

/** Reads a table that no command has, so that it has only what its declaration gives it. */
function readLogs(text) {
  const file = new TextFile(text, "t");
  const schema = { subject: "logs", required: ["well", "depth_m", "resistivity_ohm_m"], version: 1 };
  const rows = Array.from(openTable(file, schema), (row) => [
    row.readName("well"),
    ...schema.required.slice(1).map((name) => row.requireNumber(name)),
  ]);
  return { rows, warnings: listWarnings(file) };
}

describe("a declared table", () => {
  test("accepts aliases and units, merges spellings, and names every ignored column", () => {
    const others = Array.from({ length: 20 }, (_, index) => `c${index}`);
    const cells = ";".repeat(others.length);
    const text = `Logs\n;Well;Depth (ft);Rho (Ωm);${others.join(";")}\n0;GT 1;100;2,5${cells}\n1;gt1;1000;30${cells}\n`;
    expect(readLogs(text)).toEqual({
      rows: [
        ["GT 1", 30.48, 2.5],
        ["GT 1", 304.8, 30],
      ],
      warnings: [
        "columns are read by alias: depth_ft as depth_m, rho_ωm as resistivity_ohm_m.",
        '"gt1" is taken to be another spelling of "GT 1".',
        `these columns are ignored: ${others.join(", ")}, column 1, which has no name.`,
      ],
    });
  });

  test.each([
    ["well,depth_yd,rho\na,1,2\n", /^t:1: there is no column depth_m; a table of logs needs well,depth_m,/],
    ["well,depth_m,rho,format_version\na,1,2,2\n", /^t:2: format version 2 is unknown/],
    ["well,depth_m,rho\na,1,2.125\na,2,3.250\na,3,4.5", /^t:4: the file ends in the middle of the number/],
  ])("rejects %j", (text, message) => expect(() => readLogs(text)).toThrow(message));

  const readDepths = (delimiter, ...rows) =>
    readLogs(
      [["well", "depth_m", "rho"], ...rows.map((row) => ["a", ...row]), []]
        .map((row) => row.join(delimiter))
        .join("\n"),
    ).rows.map(([, depthM]) => depthM);

  test.each([
    [";", ["1.610", "2"], ["1.572,5", "3"], [1610, 1572.5]],
    [",", ['"1,610"', "2"], ["5", '"1,572.5"'], [1610, 5]],
    ["\t", ["1,610", "2"], ["1,234,567", "3"], [1610, 1234567]],
    [";", ["1,610", "2"], ["2", "3"], [1.61, 2]],
    [",", ["1.610", "2"], ["2", "3"], [1.61, 2]],
    ["\t", ["1,610", "0,5"], ["2", "3"], [1.61, 2]],
    [";", ["1.610", "0,5"], ["2.5", "3"], [1.61, 2.5]],
  ])("with %j between cells settles the separator of %j by %j", (delimiter, first, second, depths) =>
    expect(readDepths(delimiter, first, second)).toEqual(depths),
  );

  test.each([
    ["\t", ["1,610", "2"], ["2", "3"]],
    [";", ["1.610", "2"], ["2", "3"]],
    [";", ["1.610", "0,25"], ["2", "7.7E-12"]],
    [";", ["1.610", "1.572,5"], ["2.5", "3"]],
  ])("with %j between cells rejects %j beside %j as ambiguous", (delimiter, first, second) =>
    expect(() => readDepths(delimiter, first, second)).toThrow(/^t:2: "1[.,]610" may have a decimal separator or/),
  );
});

test("a table of positions takes its thousands separator from its other values", () => {
  const { positions } = readPositionTable(readFileSync(getPath("positions-thousands.csv")));
  expect(positions.map(({ elevationM }) => elevationM)).toEqual([1572.5, 1610, 1498]);
});

test("spellings of a name differ in case, spaces and a spreadsheet's zeros, but not in their digits", () => {
  const countKeys = (...names) => new Set(names.map(toNameKey)).size;
  expect(countKeys("Birch Hill", "BIRCH  HILL", "birchhill", "Birch_Hill", "Birch Hill.")).toBe(1);
  expect([countKeys("007", "7", "7.0"), countKeys("é", "e\u0301")]).toEqual([1, 1]);
  expect(countKeys("L1 11", "L11 1", "L111", "100", "-100", "1.1", "1.10")).toBe(7);
});

test("a site name that one row spells differently is the same site, unless its position differs", async () => {
  const rows = ["Birch Hill,1,0", "birch  hill,2,0", "Birch Hill,3,0", "BIRCH HILL,1,500"];
  const table = `site,period_s,x_m,y_m,zxy_re,zxy_im,zxy_err\n${rows.map((row) => `${row},0,1,1,0.1\n`).join("")}`;
  const { soundings } = await readData(table);
  expect(soundings.map(({ name, periodsSeconds }) => [name, periodsSeconds.length])).toEqual([
    ["Birch Hill", 3],
    ["BIRCH HILL", 1],
  ]);
  expect(listWarnings(soundings[0])).toEqual(['"birch  hill" is taken to be another spelling of "Birch Hill".']);
  const modem = writeModemData(surveyOf([soundings[0]])).replace(/Birch_Hill(?![\s\S]*Birch_Hill)/, "birch_hill");
  expect((await readData(modem)).soundings.map(({ periodsSeconds }) => periodsSeconds.length)).toEqual([3]);
});

test("an overlay and a sounding curve name their ignored columns", async () => {
  const overlay = readOverlay("lat,lon,depth_ft,net\n38:30:00,-118,1000,us\n");
  expect(overlay.markers).toMatchObject([{ position: [38.5, -118], depthM: 304.8 }]);
  const [curve] = (await readData("period_ms,log10_rho,error,phase,error,note,\n500,2,0.1,45,2,wet,\n")).soundings;
  expect([...curve.periodsSeconds]).toEqual([0.5]);
  expect([overlay, curve].flatMap(listWarnings)).toEqual([
    "this column is ignored: net.",
    "this column is ignored: note.",
  ]);
});

describe("controlled-source tables", () => {
  test("give a source its `length`", async () => {
    const output = join(createTemporaryDirectory(), "fields.csv");
    const tables = { sources: getPath("cs-sources-length.csv"), receivers: getPath("cs-receivers.csv") };
    const result = await runFields(getPath("cs-model.json"), { ...tables, frequencies: "1", output, threads: 1 });
    expect(1e10 * Number(readFileSync(output, "utf8").split("\n")[1].split(",")[5])).toBeCloseTo(5.55, 1);
    expect(listWarnings(result)).toEqual([expect.stringMatching(/length\.csv: .* length as length_m/)]);
  });

  test.each(["cs-data-hy-real.csv", "cs-data-std.csv"])("give every value and error of %s", async (name) => {
    const loaded = await loadSurvey(getPath(name));
    expect(loaded.fields.data).toHaveLength(16);
    expect(loaded.fields.data.slice(0, 2).map(({ error }) => error)).toEqual([2.633581919e-12, 2.393681127e-9]);
    expect(loaded.warnings).toEqual([expect.stringMatching(/\.csv: columns are read by alias: .* as hy_err/)]);
  });

  test("name an ignored column, and reject half of a pair", () => {
    const text = readFileSync(getPath("cs-data-std.csv"), "utf8");
    expect(readFieldTable(text.replace("ex_std", "ex_noise")).warnings).toContain("this column is ignored: ex_noise.");
    expect(() => readFieldTable(text.replace("hy_im", "hy_phase"))).toThrow(/hy_re and hy_im are required together/);
  });
});
