import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { checkArguments } from "../../src/core/arguments.ts";
import * as formats from "../../src/formats/index.ts";
import * as tellurion from "../../src/index.ts";
import * as optimize from "../../src/optimize/index.ts";
import { SURVEY } from "../support/runs.ts";

const { forward, invert, invert1d, loadEngine, prepareSimulation, prepareSurvey, resumeInversion } = tellurion;

const engine = await loadEngine();
const file = await formats.readData(readFileSync(SURVEY));
const prepared = prepareSurvey(file.soundings);
const { survey } = prepared;
const model = { layers: [{ top: 0, resistivity: 100 }], blocks: [] };

/** The error of a call, whether it throws or rejects. */
const captureError = (call) => (async () => call())().then(String, (error) => error);

describe.each(Object.entries({ tellurion, optimize, formats }))("every function of %s", (_, module) => {
  const functions = Object.entries(module).filter(
    ([name, value]) => /^[a-z]/.test(name) && typeof value === "function",
  );

  test.each(functions)("%s rejects a promise and a path with a specific message", async (name, action) => {
    const [promised, path] = await Promise.all(
      [Promise.resolve(), "model.rho"].map((first) => captureError(() => action(first, {}, {}))),
    );
    expect(promised).toMatchObject({ name: "InputError", message: expect.stringContaining("put await before") });
    if (name.endsWith("Format")) return;
    expect(path).toMatchObject({ name: "InputError", message: expect.stringContaining('the path "model.rho"') });
  });
});

test.each([
  [() => invert(loadEngine(), survey), "invert(engine, survey, options): engine is a promise; put await before"],
  [() => invert(survey, engine), "in the wrong order; engine was passed as survey"],
  [() => invert(survey), "engine is an object; expected the engine that `await loadEngine()` returns"],
  [() => invert(engine, prepared), "survey is a whole result; pass its .survey"],
  [() => invert(engine, file.soundings), "expected a survey, as prepareSurvey returns it"],
  [
    () => invert(engine, survey, { start: "start.rho" }),
    'option "start" is the path "start.rho", but only tellurion/node',
  ],
  [() => invert(engine, survey, { topography: "srtm.asc" }), "expected a function from x and y to the elevation"],
  [() => invert(engine, survey, { signal: new AbortController() }), "the signal of an AbortController"],
  [() => invert1d(engine, survey), "in the wrong order; survey was passed as options"],
  [() => forward(engine, survey, model), "in the wrong order; model was passed as layout"],
  [() => forward(engine, "model.json", survey), 'model is the path "model.json"'],
  [() => forward(engine, model, survey, 500), "options is 500; expected an object of options"],
  [() => forward(engine, model, survey.sites), "expected a layout { sites, periodsSeconds }"],
  [() => prepareSimulation(engine, { grid: {}, background: [] }), "expected { grid, background, survey }"],
  [() => resumeInversion(engine, "run/checkpoint.bin"), 'checkpoint is the path "run/checkpoint.bin"'],
  [() => prepareSurvey(file), "soundings is a whole result; pass its .soundings"],
  [() => prepareSurvey([formats.readData(readFileSync(SURVEY))]), "is a list of promises"],
  [() => formats.readData(new ArrayBuffer(8)), "its bytes in a Uint8Array"],
  [() => formats.writeModemModel("model.rho", {}), 'model is the path "model.rho"'],
  [() => formats.writeEdi(survey), "expected one of the soundings"],
  [() => tellurion.layeredImpedance(1, model.layers), "in the wrong order"],
  [() => optimize.minimize([0], () => 0), "in the wrong order; objective was passed as start"],
])("%s is rejected", async (call, message) => {
  expect(await captureError(call)).toMatchObject({ code: "BAD_ARGUMENT", message: expect.stringContaining(message) });
});

test("a simulation's gradient needs a misfit", async () => {
  const faces = Float64Array.of(-1e4, 0, 1e4);
  const grid = { xM: faces, yM: faces, zM: Float64Array.of(0, 100) };
  const simulation = prepareSimulation(engine, { grid, background: model.layers, survey });
  await expect(simulation.gradient(new Float64Array(4), survey)).rejects.toThrow(
    "misfit is an object; expected a function",
  );
  simulation.dispose();
});

test.each([
  [() => invert(engine, survey, { threads: 2 }), /^option "threads" is unknown; choose from .*maxIterations/],
  [() => invert(engine, survey, { oniteration: 1 }), /onIteration/],
  [() => invert1d(survey, { onsite: 1 }), /onSite/],
  [() => forward(engine, model, survey, { start: 100 }), /"start" is unknown; choose from .*cellZ.*signal/],
  [() => loadEngine({ targetRms: 1 }), /choose from .*threads/],
  [() => loadEngine({ "{keys}": 1 }), /^option "\{keys\}" is unknown/],
])("%s lists the valid option keys", async (call, message) => {
  expect(await captureError(call)).toMatchObject({ code: "UNKNOWN_OPTION", message: expect.stringMatching(message) });
});

test("numeric arrays are neither copied nor traversed", () => {
  const numbers = new Proxy([], {
    get: (_, key) => (key === "length" ? 1e9 : key === "then" ? undefined : expect.unreachable()),
  });
  checkArguments("solve(start, survey)", { numbers, survey: { ...survey, responses: numbers } });
});

test("the argument checks, which report pages bundle, import no package", async () => {
  const { metafile } = await build({
    entryPoints: ["src/core/arguments.ts"],
    bundle: true,
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((path) => path.includes("node_modules"))).toEqual([]);
});
