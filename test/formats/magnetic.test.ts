import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { loadSurvey } from "../../src/app/input/survey.ts";
import {
  readData,
  readUbcData,
  surveyOf,
  writeEdi,
  writeModemData,
  writeResponseTable,
} from "../../src/formats/index.ts";
import { writeModemSurveys } from "../../src/formats/modem/modem-data-writer.ts";
import { readResponseTable } from "../../src/formats/tables/response-reader.ts";
import { writeSurveyTable } from "../../src/formats/tables/response-writer.ts";
import { prepareSurvey } from "../../src/index.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { resolveFieldData } from "../support/field-data.ts";

const COLUMNS = ["zxx", "zxy", "zyx", "zyy", "tzx", "tzy", "mxx", "mxy", "myx", "myy"];
const [Z, T, M] = ["0,0,0.02,0.02,-0.03,-0.03,0,0", "0.1,0.2,0.3,0.4", "1.2,0.1,0.02,0,0.03,0,0.9,-0.1"];
const [NO_Z, NO_M] = [",,,,,,,", ",,,,,,,"];
const HEADER = `period_s,x_m,y_m,height_m,base_x_m,base_y_m,${COLUMNS.flatMap((name) => [`${name}_re`, `${name}_im`])}`;

/** A plain site, one with a base and everything, one with only M and a tipper, and two readings at one place in the air. */
const TABLE = [
  HEADER,
  `1,0,0,,,,${Z},${T},${NO_M}`,
  `1,100,0,,0,0,${Z},${T},${M}`,
  `1,200,0,,0,0,${NO_Z},${T},${M}`,
  `0.01,300,50,80,-500,40,${NO_Z},${T},${NO_M}`,
  `0.01,300,50,95,-500,40,${NO_Z},${T},${NO_M}`,
  "",
].join("\n");

const read = async (text: string) => (await readData(text, "data")).soundings;
const roundValues = (values: ArrayLike<number>) => Array.from(values, (value) => Number(value.toFixed(6)) + 0);
const parseNumbers = (text: string) => text.split(",").map(Number);
const createMissing = (count: number) => new Array(count).fill(Number.NaN);

describe("magnetic data", () => {
  test("are a survey of their own, with absolute floors, and nothing to warn of but the missing errors", async () => {
    const { survey, magnetic, warnings } = prepareSurvey(await read(TABLE));
    expect(survey.sites.map(({ name, base }) => [name, base?.xM])).toEqual([
      ["S001", undefined],
      ["S002", 0],
    ]);
    expect(magnetic?.sites.map(({ name, heightM }) => [name, heightM])).toEqual([
      ["S003", undefined],
      ["A004", 80],
      ["A005", 95],
      ["S002", undefined],
    ]);
    expect(roundValues(magnetic?.periodsSeconds ?? [])).toEqual([0.01, 1]);
    expect(roundValues(magnetic?.responses.subarray(48, 60) ?? [])).toEqual(parseNumbers(`${M},${T}`));
    expect(roundValues(magnetic?.responses.subarray(84) ?? [])).toEqual([...parseNumbers(M), ...createMissing(4)]);
    expect(roundValues(magnetic?.errors.subarray(24, 30) ?? [])).toEqual(new Array(6).fill(0.03));
    expect(warnings).toEqual([expect.stringMatching(/^Errors are missing/)]);
  });

  test("rotate with their bases, and are chosen by their own names", async () => {
    const soundings = await read(TABLE);
    const { magnetic } = prepareSurvey(soundings, {
      strike: 90,
      exclude: "S003:mxy",
      componentFloors: "myy=0.2",
      assumeUnits: "ohm",
    });
    expect(magnetic?.sites[1]).toMatchObject({ xM: 50, yM: -300, base: { xM: 40, yM: 500 } });
    expect(roundValues(magnetic?.responses.subarray(48, 60) ?? [])).toEqual([
      0.9,
      -0.1,
      ...createMissing(2),
      -0.02,
      0,
      1.2,
      0.1,
      0.3,
      0.4,
      -0.1,
      -0.2,
    ]);
    expect(magnetic?.errors[27]).toBe(0.2);
    expect(prepareSurvey(soundings, { components: "z" }).magnetic).toBeUndefined();
    expect(prepareSurvey(soundings, { components: "inter-site" }).survey.sites).toEqual([]);
  });

  test("come back from a table, from ModEM's format and from a run's table", async () => {
    const soundings = await read(TABLE);
    expect(await read(writeResponseTable(soundings))).toEqual(soundings);
    const { survey, magnetic = survey } = prepareSurvey(soundings, { strike: 30, tipperFloor: 0.004 });
    const compareNames = (a: { name: string }, b: { name: string }) => a.name.localeCompare(b.name);
    for (const texts of [
      [writeModemSurveys([survey, magnetic])],
      [writeModemData(survey), writeSurveyTable(magnetic)],
    ]) {
      const again = prepareSurvey((await Promise.all(texts.map(read))).flat());
      const listPositions = ({ sites }: typeof survey) =>
        sites
          .toSorted(compareNames)
          .map(({ xM, yM, zM, heightM = 0, base }) =>
            [xM, yM, zM, heightM, base?.xM ?? 9, base?.yM ?? 9].map(Math.round),
          );
      const sortValues = (values: Float64Array) => roundValues(values.filter(Number.isFinite).sort());
      for (const [before, after = survey] of [
        [survey, again.survey],
        [magnetic, again.magnetic],
      ]) {
        expect(listPositions(after)).toEqual(listPositions(before ?? after));
        expect(sortValues(after.responses)).toEqual(sortValues(before?.responses ?? new Float64Array()));
        expect(sortValues(after.errors)).toEqual(sortValues(before?.errors ?? new Float64Array()));
      }
    }
    expect(roundValues(surveyOf(readResponseTable(writeSurveyTable(magnetic), "table").soundings).responses)).toEqual(
      roundValues(magnetic.responses),
    );
  });

  test("are stored by ModEM without the identity, and its negative Z is a height over flat ground", async () => {
    const head = "> Full_Interstation_TF\n> exp(-i\\omega t)\n> []\n> 0\n> 0 0\n> 1 1\n";
    const rows = ["MXX 0.25 0.1", "MXY 0.02 0"].map((datum) => `2 A 0 0 10 20 -60.000B 0 0 70 80 0 ${datum} 0.01\n`);
    const [site] = await read(head + rows.join(""));
    expect(site).toMatchObject({ interSite: true, heightM: 60, position: { zM: 0 }, base: { xM: 70, yM: 80 } });
    expect(roundValues(site.responses.subarray(0, 4))).toEqual([1.25, -0.1, 0.02, 0]);
    const { magnetic } = prepareSurvey([site]);
    expect(magnetic && writeModemData(magnetic)).toMatch(
      / -60.000 BASE1 .* 70.000 +80.000 +0.000 MXX +2.50*E-01 -1.0*E-01/,
    );
    expect(() => writeEdi(site)).toThrow(/above the ground, which EDI cannot hold/);
  });

  test("take no height from a table of impedances, and say so", async () => {
    const [site] = await read(`${HEADER}\n1,0,0,80,,,${Z},${T},${NO_M}\n`);
    expect([site.heightM, site.warnings[0]]).toEqual([undefined, expect.stringMatching(/use elevation_m/)]);
  });

  test.each([
    [`1,0,0,,,,${NO_Z},${T},${M}`, /data:2: .* no base station; set base_x_m/],
    [`1,0,0,,5,,${NO_Z},${T},${M}`, /data:2: only one of base_x_m and base_y_m/],
    [`1,0,0,-3,,,${NO_Z},${T},${NO_M}`, /data:2: height_m is "-3"/],
  ])("that no sensor can have measured are rejected: %#", async (row, message) => {
    await expect(read(`${HEADER}\n${row}\n`)).rejects.toThrow(message);
  });
});

describe("UBC's files", () => {
  const DATA = "0.1 0.01 0.2 0.02 0.3 0.01 0.4 0.01";
  const PLACED = `N_TRX 1\n!IGNORE -0\n\nDATATYPE MTT\nFREQUENCY 50\nN_RECV 3\n500100 4000200 1000 i i i i i i i i\n500300 4000900 1070 ${DATA}\n500400 4000900 1090 -0 -0 -0 -0 0.3 0.01 0.4 0.01\n`;

  /** A square loop about a place, whose moment is the cross product of two directions; all are east, north and up. */
  const loop = (id: number, at: number[], u: number[], v: number[]) =>
    [
      `${id} 5 1`,
      ...[
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
        [0, 0],
      ].map(([a, b]) => at.map((x, n) => x + (a - 0.5) * u[n] + (b - 0.5) * v[n]).join(" ")),
    ].join("\n");
  const [EAST, NORTH, UP] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const formatReceivers = (first: number[], second: number[]) =>
    `${loop(1, [100, 200, 0], NORTH, UP)}\n${loop(2, [100, 200, 0], UP, EAST)}\n${loop(3, [300, 900, 70], first, second)}\n`;

  test("of version 1 have their base first, and the other sign of time", () => {
    const [first, second] = readUbcData(PLACED);
    expect(first).toMatchObject({
      position: { xM: 4000900, yM: 500300, zM: 0 },
      heightM: 70,
      base: { xM: 4000200, yM: 500100 },
    });
    expect([...first.periodsSeconds, ...first.responses.subarray(8), first.errors[4]]).toEqual([
      0.02, 0.1, -0.2, 0.3, -0.4, 0.02,
    ]);
    expect([...second.responses.subarray(8)]).toEqual([...createMissing(2), 0.3, -0.4]);
    expect(() => readUbcData(PLACED.replace("N_RECV 3", "N_RECV 4"))).toThrow(/seems truncated/);
    const { magnetic } = prepareSurvey([first, second], { projection: "EPSG:32611" });
    const [{ xM, yM, base }] = magnetic?.sites ?? [];
    expect(magnetic?.frame?.originLatitudeDeg).toBeCloseTo(36.153, 2);
    expect(roundValues([xM - (base?.xM ?? 0), yM - (base?.yM ?? 0)])).toEqual([700, 200]);
  });

  test("of version 2 are found beside each other, and their loops give the signs", async () => {
    const directory = createTemporaryDirectory();
    const put = (name: string, text: string) => writeFileSync(join(directory, name), text);
    put("obs.dat", `DATATYPE ZTEM\n2 1 2 3 1 ${DATA}\n`);
    put("b.txt", "1 10\n2 50\n");
    await expect(loadData([join(directory, "obs.dat")])).rejects.toThrow(/the file of its receivers is missing/);
    for (const [text, sign] of [
      [formatReceivers(NORTH, EAST), 1],
      [formatReceivers(EAST, NORTH), -1],
    ] as const) {
      put("a.txt", text);
      const {
        soundings: [site],
        diagnostics,
      } = await loadData([directory]);
      expect(site).toMatchObject({ position: { xM: 900, yM: 300 }, heightM: 70, base: { xM: 200, yM: 100 } });
      expect([site.periodsSeconds[0], site.responses[8], site.responses[9], diagnostics]).toEqual([
        0.02,
        0.1 * sign,
        -0.2 * sign,
        [],
      ]);
    }
    const rejected = await runTellurion([
      "convert",
      join(directory, "obs.dat"),
      "-o",
      join(directory, "a.txt"),
      "--to",
      "table",
      "--overwrite",
    ]);
    expect([rejected.status, readFileSync(join(directory, "a.txt"), "utf8")]).toEqual([
      2,
      formatReceivers(EAST, NORTH),
    ]);
  });

  test("get their heights from a topography", async () => {
    const [data, ground] = ["obs.dat", "ground.csv"].map((name) => join(createTemporaryDirectory(), name));
    writeFileSync(data, PLACED);
    const createFlatTopography = (elevationM: number) => {
      const corners = [4000000, 4001000].flatMap((x) => [500000, 501000].map((y) => `${x},${y},${elevationM}\n`));
      writeFileSync(ground, `x_m,y_m,elevation_m\n${corners.join("")}`);
      return loadSurvey([data], { topography: ground });
    };
    expect((await createFlatTopography(1020)).magnetic?.sites.map(({ heightM }) => heightM)).toEqual([50, 70]);
    await expect(createFlatTopography(1080)).rejects.toThrow(/the topography lies above 1 sensor: A001 \(by 10 m\)/);
  });

  test("of its own example have arrows that point away from the conductor, and fall in phase with frequency", async (context) => {
    const { soundings } = await loadData([resolveFieldData(context, "benchmarks/ztem/ZTEM_data.dat")]);
    const south = soundings.find(({ position }) => position?.xM === 1000 && position.yM === 4000);
    expect([soundings.length, south?.heightM, south?.base]).toEqual([169, 50, undefined]);
    const phases = [1, 2].map((row) =>
      Math.atan2(-(south?.responses[12 * row + 9] ?? 0), -(south?.responses[12 * row + 8] ?? 0)),
    );
    expect(phases.map((phase) => Math.round((phase * 180) / Math.PI))).toEqual([-70, -20]);
  });
});
