import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeEach, expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { createHalfSpaceSite, expectClose, FIELD } from "../formats/examples.ts";
import { cliArguments, createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";

const python = process.env.TELLURION_MTPY_PYTHON;
const resolveSibling = (name) => fileURLToPath(new URL(name, import.meta.url));
const runPython = (args, options = {}) =>
  execFileSync(python, args, { encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 26, ...options });

beforeEach((context) => {
  if (!python)
    context.skip("set TELLURION_MTPY_PYTHON to a Python with mtpy-v2 to run this test, or use .ci/run python");
});

const PERIODS = [0.25, 2, 16];
const createLocation = (n) => ({
  latitudeDeg: -0.25 - 0.01 * n,
  longitudeDeg: -121.25 + 0.02 * n,
  elevationM: 310.5 + n,
});
const SITE = createHalfSpaceSite("K01", PERIODS, { asymmetric: true, rotationDeg: 12.5, ...createLocation(0) });
const NO_TIPPER = createHalfSpaceSite("K02", PERIODS, { ohmM: 30, ...createLocation(1) });
const frame = {
  originLatitudeDeg: -0.26,
  originLongitudeDeg: -121.24,
  rotationDeg: 30,
  datumElevationM: 400,
  projection: "EPSG:32710",
};
const SURVEY = formats.surveyOf(
  [0, 1, 2].map((n) =>
    createHalfSpaceSite(`K0${n}`, PERIODS, {
      asymmetric: true,
      ohmM: 10 ** n,
      rotationDeg: 30,
      frame,
      ...createLocation(n),
      position: { xM: 100 * n - 70, yM: 900 - 400 * n, zM: 0 },
    }),
  ),
);

/** More than ten cells along each axis, all different, with air on one corner. */
const [xM, yM, zM] = [11, 13, 12].map((count, axis) =>
  computeFacesFromWidths(
    -500 * axis,
    Array.from({ length: count }, (_, n) => 100 + 10 * n + axis),
  ),
);
const MODEL = {
  grid: { xM, yM, zM },
  resistivityOhmM: Float64Array.from({ length: 11 * 13 * 12 }, (_, cell) =>
    cell < 60 && cell % 12 === 0 ? 1e10 : 1 + cell,
  ),
};

const directory = mkdtempSync(join(tmpdir(), "tellurion-"));
afterAll(() => rmSync(directory, { recursive: true }));

/** Python starts slowly, so every file is written, and then read, in one go. */
async function writeAndRead() {
  const files = {
    "site.edi": formats.writeEdi(SITE),
    "site.xml": formats.writeEmtfXml(SITE),
    "plain.edi": formats.writeEdi(NO_TIPPER),
    "plain.xml": formats.writeEmtfXml(NO_TIPPER),
    "survey.dat": formats.writeModemData(SURVEY, "Responses of a model"),
    "survey.data": formats.writeWsData(
      formats.surveyOf(
        formats.soundingsOf(SURVEY).map((site) => ({
          ...site,
          responses: site.responses.map((value, index) => (index % 12 < 8 ? value : Number.NaN)),
        })),
      ),
    ),
    "survey.csv": formats.writeResponseTable(formats.soundingsOf(SURVEY)),
    "bare.txt":
      "site,period_s,x_m,y_m,zxy_re,zxy_im,zyx_re,zyx_im\nA,1,5,6,0.02,0.03,-0.02,-0.03\nA,10,5,6,0.01,0.01,-0.01,-0.01\n",
    "model.rho": formats.writeModemModel(MODEL),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(directory, name), content);
  const commands = [
    ...["model.cov", "model.msh", "model.nc", "model.csv"].map((output) => ["convert", "model.rho", "-o", output]),
    ["convert", "model.rho", "-o", "model.ws", "--to", "wsinv3dmt"],
    ["convert", "model.rho", "-o", "model.tif", "--origin", "44.5,21.25", "--extent", "all"],
    ["convert", getFixturePath("faults/land.csv"), "-o", "land.dat"],
    ["convert", getFixturePath("faults/land.csv"), "-o", "turned.dat", "--strike", "30"],
    ["convert", getFixturePath("faults/blocks.json"), "--periods", "0.1:10:3", "-o", "blocks.rho"],
    ["convert", "site.edi", "-o", "converted.xml"],
    ["convert", "bare.txt", "-o", "unplaced.dat"],
    ["convert", "bare.txt", "-o", ".", "--to", "edi"],
    ["convert", "bare.txt", "-o", ".", "--to", "emtf-xml"],
  ];
  for (const command of commands) expect(await runTellurion(command, { cwd: directory })).toMatchObject({ status: 0 });
  runPython([resolveSibling("read-with-mtpy.py"), directory]);
  return JSON.parse(readFileSync(join(directory, "found.json"), "utf8"));
}

let everything;
async function found(name) {
  everything ??= writeAndRead();
  const result = (await everything)[name];
  if (result.failure) throw new Error(result.failure);
  return result;
}

const selectColumns = (values, size, from, to) =>
  [...values].filter((_, index) => index % size >= from && index % size < to);
const toFieldUnits = (ohms) => ohms.map((value) => value / FIELD);

function expectSite(actual, site) {
  expect(actual.name).toBe(site.name);
  expectClose(actual.place, [site.latitudeDeg, site.longitudeDeg], 1e-6, 1);
  expectClose(actual.periods, site.periodsSeconds);
  expectClose(actual.impedance, toFieldUnits(selectColumns(site.responses, 12, 0, 8)));
  expectClose(actual.impedanceError, toFieldUnits(selectColumns(site.errors, 6, 0, 4)));
  expectClose(actual.tipper, selectColumns(site.responses, 12, 8, 12).filter(Number.isFinite));
  expectClose(actual.tipperError, selectColumns(site.errors, 6, 4, 6).filter(Number.isFinite));
}

test.for([
  ["site.edi", SITE],
  ["site.xml", SITE],
  ["plain.edi", NO_TIPPER],
  ["plain.xml", NO_TIPPER],
])("mt_metadata and MTpy read %s", async ([name, site]) => {
  const { TF, MT, angle } = await found(name);
  for (const actual of [TF, MT]) {
    expectSite(actual, site);
    expect(actual.elevation).toBe(site.elevationM);
  }
  expect(angle).toBe(site.impedanceRotationDeg[0]);
});

test("mt_metadata reads XML that was converted from EDI", async () => {
  expectSite((await found("converted.xml")).TF, SITE);
});

test("sites with no geographic coordinates and no errors open too", async () => {
  const opened = [(await found("A.edi")).TF, (await found("A.xml")).TF, (await found("unplaced.dat")).sites[0]];
  for (const { impedance } of opened) expectClose(impedance.slice(2, 4), toFieldUnits([0.02, 0.03]));
});

test("MTpy reads ModEM data with their positions, errors and angle", async () => {
  const { sites, angle } = await found("survey.dat");
  formats.soundingsOf(SURVEY).forEach((site, n) => {
    expectSite(sites[n], site);
    expect(sites[n].xy).toEqual([site.position.xM, site.position.yM]);
  });
  expect(angle).toBe(30);
});

test.for(["land.dat", "turned.dat"])("MTpy finds 100 Ωm in %s", async (name) => {
  const [{ impedance, periods }] = (await found(name)).sites;
  expect(0.2 * periods[0] * (impedance[2] ** 2 + impedance[3] ** 2)).toBeCloseTo(100, 2);
});

test("MTpy reads WSINV3DMT data, and rotates them to its own unit and time sign", async () => {
  const { periods, north, east, impedance } = await found("survey.data");
  expectClose(periods, PERIODS);
  expect([north, east]).toEqual(["xM", "yM"].map((key) => SURVEY.sites.map((site) => site[key])));
  const ohms = formats.soundingsOf(SURVEY).flatMap((site) => selectColumns(site.responses, 12, 0, 8));
  expectClose(
    impedance,
    ohms.map((value) => 796 * value),
  );
});

test("pandas reads both tables", async () => {
  expectClose(
    (await found("survey.csv")).zxy_im,
    formats.soundingsOf(SURVEY).flatMap((site) => selectColumns(site.responses, 12, 3, 4)),
  );
  expectClose(
    (await found("model.csv")).resistivity_ohm_m,
    MODEL.resistivityOhmM.filter((ohmM) => ohmM < 1e10),
  );
});

test.for([
  ["model.rho", 1e10],
  ["model.ws", 1e10],
  ["model.msh", 1e8],
  ["model.nc", Number.NaN],
])("MTpy, discretize or xarray finds every cell of %s", async ([name, air]) => {
  const { faces, resistivity } = await found(name);
  expectClose(
    resistivity.map((ohmM) => ohmM ?? Number.NaN),
    MODEL.resistivityOhmM.map((ohmM) => (ohmM < 1e10 ? ohmM : air)),
    2e-6,
  );
  // WSINV3DMT's form has no corner.
  const shiftFaces = (along) => [...along].map((face) => face - (name === "model.ws" ? along[0] : 0));
  for (const [axis, along] of [xM, yM, zM].entries()) expectClose(shiftFaces(faces[axis]), shiftFaces(along), 1e-6, 1);
});

test("MTpy reads a meshed block model", async () => {
  const ours = formats.readModemModel((await found("blocks.rho")) && readFileSync(join(directory, "blocks.rho")));
  expectClose((await found("blocks.rho")).resistivity, ours.resistivityOhmM);
});

test("MTpy reads the regions and the smoothing of a covariance", async () => {
  const { regions, smoothing } = await found("model.cov");
  expect(regions).toEqual(Array.from(MODEL.resistivityOhmM, (ohmM) => (ohmM < 1e10 ? 1 : 0)));
  expect(smoothing).toEqual(new Array(12).fill(0.3));
});

test("rasterio finds the map and the deepest layer of a GeoTIFF", async () => {
  const { values, ...map } = await found("model.tif");
  expect(map).toEqual({ epsg: 32634, bands: 12 });
  expectClose(values, selectColumns(MODEL.resistivityOhmM, 12, 11, 12));
});

test.for(["0.1.0", "0.2.0"])(
  "what mth5 stores in its version %s is read as the files that it came from",
  async (version) => {
    const cwd = createTemporaryDirectory();
    writeFileSync(join(cwd, "a.xml"), formats.writeEmtfXml(SITE));
    writeFileSync(join(cwd, "b.edi"), formats.writeEdi(NO_TIPPER));
    runPython([resolveSibling("write-mth5.py"), "sites.h5", version, "a.xml", "b.edi"], { cwd });
    const { soundings } = await formats.readData(readFileSync(join(cwd, "sites.h5")));
    expect(soundings.map(({ name }) => name)).toEqual(["K01", "K02"]);
    for (const [n, site] of [SITE, NO_TIPPER].entries()) {
      for (const key of ["periodsSeconds", "responses", "errors", "impedanceRotationDeg"])
        expectClose(soundings[n][key], site[key]);
      expectClose(
        Object.keys(createLocation(0)).map((key) => soundings[n][key]),
        Object.values(createLocation(n)),
      );
    }
  },
);

test("the examples of docs/python.md run", () => {
  const cwd = createTemporaryDirectory();
  cpSync("examples", join(cwd, "examples"), { recursive: true });
  const command = [process.execPath, ...cliArguments].map((word) => `'${word}'`).join(" ");
  writeFileSync(join(cwd, "tellurion"), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  const blocks = [...readFileSync("docs/python.md", "utf8").matchAll(/^```python\n(.*?)^```/gms)].map(
    (match) => match[1],
  );
  writeFileSync(join(cwd, "page.py"), blocks.join("\n"));
  const printed = runPython(["page.py"], { cwd, env: { ...process.env, PATH: cwd + delimiter + process.env.PATH } });
  const parseFigure = (pattern) => Number(pattern.exec(printed)[1]);
  const [start, end, without] = [/iteration 0: RMS ([\d.]+)/, /at an RMS of ([\d.]+)/, /the RMS is ([\d.]+)/].map(
    parseFigure,
  );
  expect(end).toBeLessThan(start / 2);
  expect(without).toBeGreaterThan(1.5 * end);
  const { grid, resistivityOhmM } = formats.readModemModel(readFileSync(join(cwd, "run/model.rho")));
  const layer = grid.zM.findIndex((face) => face > 1000) - 1;
  const getMinResistivity = (k) =>
    Math.round(Math.min(...selectColumns(resistivityOhmM, grid.zM.length - 1, k, k + 1)));
  expect([layer - 1, layer, layer + 1].map(getMinResistivity)).toContain(parseFigure(/(\d+) ohm m at/));
  expect(printed).toContain(`(${[grid.xM, grid.yM, grid.zM].map((faces) => faces.length - 1).join(", ")}) cells`);
});
