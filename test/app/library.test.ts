import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { invert, loadEngine } from "../../src/index.ts";
import * as app from "../../src/node/index.ts";
import { createDirectoryWith, createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";

const INPUTS = getFixturePath("release-2/inputs");
const [EDI, HEIGHTS] = [join(INPUTS, "edi"), join(INPUTS, "heights.csv")];
const FAST = { cell: 1500, cellZ: 100, targetRms: 0, maxIterations: 2, sensitivityProbes: 0 };
const FAST_FLAGS = Object.entries(FAST).flatMap(([key, value]) => app.formatFlag(key, String(value)).split(" "));
const runFast = (data, options = {}) =>
  app.runInversion(data, { ...FAST, report: false, output: createTemporaryDirectory(), ...options });
const readText = (directory, name) => readFileSync(join(directory, name), "utf8");
const listCodes = ({ diagnostics }) => diagnostics.map(({ code }) => code);

test("the command, paths, a loaded survey and invert give one model, and the library prints nothing", async () => {
  const outputs = [createTemporaryDirectory(), createTemporaryDirectory(), createTemporaryDirectory()];
  const command = await runTellurion([
    "invert",
    EDI,
    "--topography",
    HEIGHTS,
    "--floor",
    "0.04",
    ...FAST_FLAGS,
    "-o",
    outputs[0],
  ]);
  expect(command.status, command.stderr).toBe(0);
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, "write"));
  const loading = { topography: HEIGHTS, floor: 0.04 };
  const fromPaths = await runFast(EDI, { ...loading, output: outputs[1] });
  const data = await app.loadSurvey(EDI, loading);
  await runFast(data, { output: outputs[2] });
  const direct = await invert(await loadEngine(), data.survey, { ...FAST, topography: data.topography });
  expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
  expect(direct.rms).toBe(fromPaths.rms);
  for (const name of ["model.rho", "observed.dat", "config.json", "ground.json"])
    expect(new Set(outputs.map((output) => readText(output, name))).size, name).toBe(1);
  // The diagnostics are the same data, and each front end words them with its own option names.
  const fromCommand = JSON.parse(readText(outputs[0], "summary.json"));
  expect(fromPaths.diagnostics).toEqual(fromCommand.diagnostics);
  expect(fromCommand.choices.join()).toContain("--variance complex");
  expect(fromPaths.choices.join()).toContain('`variance: "complex"`');
});

test("an aborted run is saved, and resumes from its directory alone", async () => {
  const [output, controller, iterations] = [createTemporaryDirectory(), new AbortController(), []];
  const onIteration = ({ iteration }) => iterations.push(iteration) === 2 && controller.abort();
  // Coarse solves are corrected at every stop, which changes the steps that follow.
  const options = { maxIterations: 4, solverMesh: "model" };
  const aborted = await runFast(EDI, { ...options, output, onIteration, signal: controller.signal });
  expect(aborted).toMatchObject({ stop: "cancelled", iterations: 1 });
  expect((await app.previewInversion([], { output, resume: true })).resumedFrom).toBe(1);
  const resumed = await app.runInversion([], { output, resume: true });
  expect(resumed).toMatchObject({ iterations: 4, data: [EDI], report: join(output, "report.html") });
  expect(resumed.rms / (await runFast(EDI, options)).rms).toBeCloseTo(1, 2);
});

test("two runs of one process cannot share a directory", async () => {
  const output = createTemporaryDirectory();
  const results = await Promise.allSettled([1, 2].map(() => runFast(EDI, { output })));
  expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
  expect((await app.openRun(output)).diagnostics).toEqual([]);
});

describe("editing data", () => {
  test("changes only the matching values, and the run fits the edited ones", async () => {
    const data = await app.loadSurvey(EDI);
    const before = app.listData(data);
    const filter = { sites: ["S2"], components: ["zxy"], periodSeconds: [0.5, Infinity] };
    const [target] = app.listData(data, filter);
    const scaled = app.editData(data, filter, (datum) => ({ ...datum, error: 3 * datum.error }));
    const edited = app.editData(scaled, { sites: ["S3"] }, () => null);
    expect(app.listData(data)).toEqual(before);
    const isTarget = ({ site, component, periodSeconds }) =>
      site === "S2" && component === "zxy" && periodSeconds === 1;
    expect(app.listData(edited)).toEqual(
      before
        .filter(({ site }) => site !== "S3")
        .map((datum) => (isTarget(datum) ? { ...datum, error: 3 * datum.error } : datum)),
    );
    const output = createTemporaryDirectory();
    const result = await runFast(edited, { output });
    expect([listCodes(result).includes("DATA_EDITED"), result.rms < result.startRms]).toEqual([true, true]);
    const stored = await app.loadSurvey(join(output, "observed.dat"));
    expect(app.listData(stored, filter)[0].error / target.error).toBeCloseTo(3, 4);
    expect(app.listData(stored)).toHaveLength(app.listData(edited).length);
    expect((await app.writeReport(output)).warnings).toEqual([]);
    const resume = { output, resume: true, maxIterations: 3 };
    await expect(runFast(data, resume)).rejects.toMatchObject({ code: "RUN_CHANGED" });
    expect((await runFast(edited, resume)).iterations).toBe(3);
  });

  test("a loaded survey starts from a run in that run's frame", async () => {
    const output = createTemporaryDirectory();
    const first = await runFast(EDI, { output, topography: HEIGHTS });
    const options = { start: output, maxIterations: 0, cell: undefined, cellZ: undefined };
    const selection = { exclude: "S5,S6", topography: HEIGHTS };
    const fromPaths = await runFast(EDI, { ...options, ...selection });
    const fromSurvey = await runFast(await app.loadSurvey(EDI, selection), options);
    expect([fromSurvey.frame, fromSurvey.startRms / fromPaths.startRms]).toEqual([first.frame, expect.closeTo(1, 3)]);
  });

  test("rejects a misspelt name, an invalid value, and an option that comes too late", async () => {
    const data = await app.loadSurvey(EDI);
    expect(() => app.listData(data, { sites: ["S7"] })).toThrow(/"S7" is not among S1, S2/);
    expect(() => app.listData(data, { site: "S1" })).toThrow(/"site" is unknown/);
    expect(() => app.editData(data, {}, () => ({ error: 0 }))).toThrow(
      /error of S1 zxx at 0.1 s: must be greater than 0/,
    );
    expect(() => app.editData(app.loadSurvey(EDI), {}, () => null)).toThrow(/await loadSurvey/);
    await expect(runFast(data, { floor: 0.1 })).rejects.toThrow("`floor` cannot change a loaded survey");
  });
});

test("a model is sampled by x and y or by degrees, with depth below the topography", async () => {
  const run = await app.openRun(getFixturePath("release-2/edi-topography"));
  for (const { position, latitudeDeg, longitudeDeg } of run.observed) {
    const { xM, yM, zM } = position;
    const value = app.sampleModel(run, { xM, yM, depthM: 400 });
    expect(app.sampleModel(run, { latitudeDeg, longitudeDeg, depthM: 400 }) / value).toBeCloseTo(1, 3);
    expect(app.sampleModel(run.model, { xM, yM, zM: zM + 400 }) / value).toBeCloseTo(1, 1);
    expect(app.sampleModel(run, { xM, yM, depthM: 1 })).toBeLessThan(1e3);
  }
  expect(app.sampleModel(run, { xM: 1e9, yM: 0, depthM: 1 })).toBeNaN();
  for (const point of [
    { xM: 0, yM: 0 },
    { xM: 0, yM: 0, zM: 1, depthM: 1 },
    { xM: 0, depthM: 1 },
  ])
    expect(() => app.sampleModel(run, point)).toThrow(expect.objectContaining({ code: "BAD_ARGUMENT" }));
});

test("runs are tested and compared, and models are solved and converted", async () => {
  const [first, second, directory] = [
    createTemporaryDirectory(),
    createTemporaryDirectory(),
    createTemporaryDirectory(),
  ];
  const { rms } = await runFast(EDI, { output: first, distortion: false });
  await runFast(EDI, { output: second, floor: 0.1 });
  const comparison = await app.compareRuns(first, second, { output: join(directory, "compare.html") });
  expect(comparison.differences).toContainEqual({ option: "floor", first: undefined, second: 0.1 });
  const verdict = await app.testRun(first, { depth: [0, 2000], resistivity: 1, output: join(directory, "test") });
  expect([verdict.needed, existsSync(verdict.report)]).toEqual([true, true]);
  const { files } = await app.convertFiles(first, { output: join(directory, "model.nc") });
  expect((await app.loadModel(files[0])).resistivityOhmM).toHaveLength(
    (await app.openRun(first)).model.resistivityOhmM.length,
  );
  const solved = await app.runForward(files[0], {
    sites: join(first, "observed.dat"),
    output: join(directory, "out.csv"),
  });
  expect(solved.rms / rms).toBeCloseTo(1, 1);
  const layered = await app.runLayeredInversion(join(EDI, "S1.edi"), { output: join(directory, "layered") });
  expect((await app.inspectFiles(join(directory, "layered"))).runs[0]).toMatchObject({ rms: layered.rms, sites: 1 });
});

test.each([
  [() => app.loadSurvey(), "BAD_ARGUMENT", /loadSurvey\(paths\): expected a path/],
  [() => app.loadSurvey(EDI, { cell: 5 }), "UNKNOWN_OPTION", /"cell" is unknown/],
  [() => app.openRun(INPUTS), "NOT_A_RUN", /has no summary.json/],
  [() => app.runInversion(EDI), "BAD_OPTION", /^`output`: must be the path/],
  [() => app.runInversion(app.loadSurvey(EDI), { output: "run" }), "BAD_ARGUMENT", /put await/],
  [() => runFast(EDI, { onIteration: 1 }), "BAD_OPTION", /`onIteration`: must be a function/],
  [
    () => runFast(EDI, { output: createDirectoryWith({ "model.rho": "mine" }) }),
    "OUTPUT_EXISTS",
    /another run's model.rho/,
  ],
  [() => app.loadSurvey([EDI, createDirectoryWith({ "a.edi": "" })]), "EMPTY_FILE", /`skipBad` continues/],
])("a wrong call is rejected in the library's terms: %#", async (call, code, message) => {
  await expect(call()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
