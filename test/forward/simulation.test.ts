import { describe, expect, onTestFinished, test } from "vitest";
import { EngineError, InputError } from "../../src/core/errors.ts";
import { forward } from "../../src/forward/forward.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { snapSitesToModel } from "../../src/forward/site-depths.ts";
import { createUniformFaces } from "../../src/model/mesh/axis.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { loadTestEngine } from "../support/engine.ts";
import { computeDistance, computeNorm, createUnevenCase } from "../support/models.ts";

const engine = await loadTestEngine();

describe.each(["uniform", "stretched"])("%s operator", (operator) => {
  const { specification, model } = createUnevenCase(operator);
  const prepare = (options, changes) => {
    const simulation = prepareSimulation(engine, { ...specification, ...changes }, options);
    onTestFinished(() => simulation.dispose());
    return simulation;
  };

  test("the error follows the tolerance", async () => {
    const exact = await prepare({ tolerance: 1e-11 }).predict(model);
    for (const tolerance of [1e-2, 1e-4, 1e-6, 1e-8]) {
      expect(computeDistance(await prepare({ tolerance }).predict(model), exact) / computeNorm(exact)).toBeLessThan(
        10 * tolerance,
      );
    }
  });

  test("a tighter tolerance solves the same model again", async () => {
    const exact = await prepare({ tolerance: 1e-11 }).predict(model);
    const simulation = prepare({ tolerance: 0.1 });
    expect(computeDistance(await simulation.predict(model), exact) / computeNorm(exact)).toBeGreaterThan(1e-3);
    simulation.setTolerance(1e-5);
    expect(computeDistance(await simulation.predict(model), exact) / computeNorm(exact)).toBeLessThan(1e-4);
  });

  test("a solve that does not converge is an error, and does not affect later solves", async () => {
    const simulation = prepare({ tolerance: 1e-8, maxProducts: 4 });
    await expect(simulation.predict(model)).rejects.toMatchObject({
      code: "NOT_CONVERGED",
      message: /after 4 products/,
    });
    const flat = prepare({ tolerance: 1e-2, maxProducts: 12 });
    await expect(flat.predict(model.map((value) => 6 * value + 20))).rejects.toBeInstanceOf(EngineError);
    const easy = model.map(() => -4.5);
    const expected = await prepare().predict(easy);
    expect(computeDistance(await flat.predict(easy), expected) / computeNorm(expected)).toBeLessThan(0.05);
  });

  test("an abort stops a call while the event loop runs, and the simulation stays usable", async () => {
    const simulation = prepare({ tolerance: 1e-10 });
    const controller = new AbortController();
    // One solve may end before the event loop has turned, but several in a row cannot.
    const models = [0.3, 0.2, 0.1, 0].map((shift) => model.map((value) => value + shift));
    const calls = models.map((each) => simulation.predict(each, { signal: controller.signal }));
    setImmediate(() => controller.abort(new Error("enough")));
    await expect(Promise.all(calls)).rejects.toThrow("enough");
    const expected = await prepare({ tolerance: 1e-10 }).predict(model);
    expect(computeDistance(await simulation.predict(model), expected) / computeNorm(expected)).toBeLessThan(1e-8);
  });

  test("concurrent calls run in sequence", async () => {
    const simulation = prepare({ tolerance: 1e-9 });
    const other = model.toReversed();
    const [first, second] = await Promise.all([simulation.predict(model), simulation.predict(other)]);
    expect(computeDistance(first, await prepare({ tolerance: 1e-9 }).predict(model)) / computeNorm(first)).toBeLessThan(
      1e-7,
    );
    expect(computeDistance(second, first) / computeNorm(first)).toBeGreaterThan(0.01);
  });

  test.each([
    [
      "a site off the grid",
      { survey: { sites: [{ name: "far", xM: 9e4, yM: 0, zM: 0 }], periodsSeconds: [1] } },
      /site far is off the grid/,
    ],
    ["a period of zero", { survey: { ...specification.survey, periodsSeconds: [0] } }, /greater than 0 s, got 0/],
    ["a negative resistivity", { background: [{ top: 0, resistivity: -1 }] }, /resistivity above zero/],
    ["decreasing faces", { grid: { ...specification.grid, zM: Float64Array.of(5, 1) } }, /increasing cell faces/],
  ])("%s is rejected", (_, changes, message) => {
    expect(() => prepare({}, changes)).toThrow(InputError);
    expect(() => prepare({}, changes)).toThrow(message);
  });

  test("a grid too large for memory is rejected before it is filled", async () => {
    const blocks = [{ x: [-2000, 2000], y: [-2000, 2000], z: [0, 2000], resistivity: 1 }];
    const survey = { sites: [{ xM: 0, yM: 0, zM: 0 }], periodsSeconds: [1] };
    const run = forward(engine, { layers: specification.background, blocks }, survey, {
      grid: operator,
      cell: 2,
      cellZ: 2,
    });
    await expect(run).rejects.toMatchObject({ code: "TOO_LARGE", message: /larger cells/ });
  });
});

test("sites snap to the surface, or to the seafloor if they are below sea level", () => {
  const faces = createUniformFaces([0, 6000], 1000, 0);
  const layers = [
    { top: -200, resistivity: 1e10 },
    { top: 0, resistivity: 0.3 },
    { top: 300, resistivity: 50 },
  ];
  const land = { x: [0, 2000], y: [0, 6000], z: [-100, 300], resistivity: 50 };
  const model = rasterise(
    { layers, blocks: [land] },
    { xM: faces, yM: faces, zM: createUniformFaces([-200, 600], 100, 0) },
  );
  const getSnappedDepths = (sites) =>
    snapSitesToModel(
      sites.map((site) => ({ yM: 500, zM: 0, ...site })),
      model,
    ).sites.map((site) => site.zM);
  expect(
    getSnappedDepths([
      { xM: 500, elevationM: 90 },
      { xM: 4500, elevationM: -280 },
    ]),
  ).toEqual([-100, 300]);
  expect(
    getSnappedDepths([
      { xM: 500, zM: -190 },
      { xM: 4500, zM: 290 },
    ]),
  ).toEqual([-100, 300]);
});
