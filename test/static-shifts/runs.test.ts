import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { applyGains } from "../../scripts/bench/static-shifts/gains.ts";
import { createUsfSounding } from "../../scripts/bench/static-shifts/synthetic-tem.ts";
import { createRandom } from "../../src/core/random.ts";
import { writeResponseTable } from "../../src/formats/tables/response-writer.ts";
import { readStaticShifts } from "../../src/formats/tables/static-shifts.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import * as app from "../../src/node/index.ts";
import { readRun } from "../../src/run/reader.ts";
import { soundingsOf } from "../../src/survey/assemble.ts";
import { expectValidPage, getFigure, openPage } from "../report/pages.ts";
import { createDirectoryWith, createTemporaryDirectory } from "../support/cli.ts";
import { createLayeredSurvey, LAYERS } from "./surveys.ts";

const TINY = { cell: 1000, threads: 1, sensitivityProbes: 0, report: false, maxIterations: 2 };
const GAINS = [0.5, 0.72];
const TABLE = `site,gain_ex,gain_ey\n${["s0", "S4", "S8"].map((site) => `${site},${GAINS}\n`).join("")}`;
const projection = createProjection({ originLatitudeDeg: 45, originLongitudeDeg: 3, rotationDeg: 0 });

/** The site S2 has a name that ModEM's files cannot hold. */
function formatData(gains) {
  const survey = createLayeredSurvey(3);
  const sites = survey.sites.map((site) => ({ ...site, ...projection.toGeographic(site.xM, site.yM) }));
  sites[2].name = "Site number 2 of the survey";
  const soundings = soundingsOf(applyGains({ ...survey, sites }, Array(9).fill(gains)));
  return writeResponseTable(soundings.map((sounding) => ({ ...sounding, position: undefined })));
}

async function invertWith(files, options = {}, gains = GAINS) {
  const [inputs, output] = [
    createDirectoryWith({ "data.csv": formatData(gains), ...files }),
    createTemporaryDirectory(),
  ];
  const paths = {
    ...("shifts.csv" in files && { staticShifts: join(inputs, "shifts.csv") }),
    ...("A.usf" in files && { tem: inputs }),
  };
  const summary = await app.runInversion(join(inputs, "data.csv"), { ...TINY, ...paths, output, ...options });
  return { summary, inputs, output };
}

const sampleCap = async (directory) => app.sampleModel(await app.openRun(directory), { xM: 0, yM: 0, depthM: 280 });
const listMatrices = (directory) => readRun(directory).distortion.map(({ matrix }) => matrix);
const expectMatrices = (directory, matrix) =>
  expect(listMatrices(directory)).toEqual(Array(9).fill(matrix.map((entry) => expect.closeTo(entry, 1.3))));
const readCopy = (directory) => readStaticShifts(readFileSync(join(directory, "used-static-shifts.csv"))).shifts;

test("three ties give every site its gains and the unshifted model, in the axes of a rotated grid", async () => {
  const [unshifted, tied] = [
    await invertWith({}, {}, [1, 1]),
    await invertWith({ "shifts.csv": TABLE }, { strike: 30 }),
  ];
  const [cosine, sine] = [Math.sqrt(0.75), 0.5];
  const mixed = (GAINS[1] - GAINS[0]) * cosine * sine;
  expectMatrices(tied.output, [0.555, mixed, mixed, 0.665]);
  expect((await sampleCap(tied.output)) / (await sampleCap(unshifted.output))).toBeCloseTo(1, 0.7);
  expect(tied.summary.warnings).toEqual([]);
});

test("a run resumes, and starts another, with its ties after their file is gone", async () => {
  const table = `${TABLE}Site number 2 of the survey,${GAINS}\nabsent,1,1\n`;
  const { summary, inputs, output } = await invertWith({ "shifts.csv": table }, { strike: 90, maxIterations: 1 });
  expect(summary.warnings).toEqual([expect.stringMatching(/names 1 site that the inverted data lack: absent/)]);
  rmSync(join(inputs, "shifts.csv"));
  expect(await app.runInversion([], { output, resume: true, maxIterations: 2, report: false })).toMatchObject({
    iterations: 2,
  });
  const next = createTemporaryDirectory();
  await app.runInversion([], { ...TINY, cell: undefined, start: output, output: next });
  for (const directory of [output, next]) {
    expectMatrices(directory, [GAINS[1], 0, 0, GAINS[0]]);
    expect(readCopy(directory)).toHaveLength(4);
  }
});

test("ties rescale the model of a run that had none", async () => {
  const { output: start } = await invertWith({});
  const { summary, output } = await invertWith({ "shifts.csv": TABLE }, { start, cell: undefined });
  expect(summary.diagnostics.map(({ code }) => code)).toContain("START_RESCALED");
  expectMatrices(output, [GAINS[0], 0, 0, GAINS[1]]);
});

test("without distortion, the gains are applied as they are", async () => {
  const { summary, output } = await invertWith({ "shifts.csv": TABLE }, { distortion: false });
  expect(listMatrices(output)[4]).toEqual([GAINS[0], 0, 0, GAINS[1]]);
  expect(summary.rms).toBeLessThan(1);
});

test("a tie that the data contradict is reported, and does not move the other sites", async () => {
  const { summary, output } = await invertWith({ "shifts.csv": `${TABLE}S6,${GAINS}\nS1,1.5,2.16\n` });
  expect(summary.warnings).toEqual([
    expect.stringMatching(/contradict the static shifts of 1 site: S1 \(given 1.5 and 2.2/),
  ]);
  expect(listMatrices(output)[7][0]).toBeCloseTo(GAINS[0], 1);
});

test("TEM is compared with the edited values of a loaded survey", async () => {
  const inputs = createDirectoryWith({
    "data.csv": formatData([1, 1]),
    "A.usf": createUsfSounding("S4", LAYERS, createRandom(1)),
  });
  const halve = ({ real, imaginary, error }) => ({ real: real / 2, imaginary: imaginary / 2, error: error / 2 });
  const edited = app.editData(await app.loadSurvey(join(inputs, "data.csv")), { components: ["zxy", "zyx"] }, halve);
  const { choices } = await app.previewInversion(edited, { ...TINY, tem: join(inputs, "A.usf") });
  expect(choices).toContainEqual(expect.stringMatching(/known, with a median of 0\.(?:49|50|51)/));
});

test("ties that match no site are an error", async () => {
  await expect(invertWith({ "shifts.csv": "site,gain_ex,gain_ey\nX,1,1\n" })).rejects.toThrow(
    /none of its sites \(X\).*S0, S1/,
  );
  await expect(invertWith({ "A.usf": createUsfSounding("A", LAYERS, createRandom(1)) })).rejects.toThrow(
    /no TEM sounding matches/,
  );
});

test("TEM soundings match by name or position, and give a table and a figure", async (context) => {
  const createSounding = (name, ...point) =>
    createUsfSounding(name, LAYERS, createRandom(1), point.length > 0 ? projection.toGeographic(...point) : undefined);
  const files = {
    "A.usf": createSounding("s0"),
    "S4.usf": createSounding("0.0000"),
    "B.usf": createSounding("S1", 2050, 1950),
    "C.usf": createSounding("far", 9000, 0),
  };
  const { summary, output } = await invertWith(files, { report: true });
  expect(summary.warnings).toEqual([expect.stringMatching(/No site matches 1 TEM sounding: far \(7000 m from S6\)/)]);
  const gains = { gainEx: expect.closeTo(GAINS[0], 1.5), gainEy: expect.closeTo(GAINS[1], 1.5) };
  expect(readCopy(output).toSorted((a, b) => a.site.localeCompare(b.site))).toMatchObject(
    ["S0", "S4", "S8"].map((site) => ({ site, ...gains })),
  );
  const page = await openPage(context, summary.report);
  await page.getByLabel("TEM site").selectOption("S8");
  await getFigure(page, "static-shifts").getByText("TEM and MT at S8").waitFor();
  await expectValidPage(page);
});
