import { describe, expect, onTestFinished, test } from "vitest";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { createDrapedDomain } from "../../src/inversion/domain/terrain.ts";
import { logConductivity } from "../../src/model/grid.ts";
import { padFaces } from "../../src/model/mesh/axis.ts";
import { loadTestEngine } from "../support/engine.ts";
import {
  addStep,
  computeDistance,
  computeNorm,
  createCoastCase,
  createNormalSamples,
  createUnevenCase,
  dot,
} from "../support/models.ts";

const engine = await loadTestEngine();
const isTipper = (i) => i % 12 >= 8;

/** Hills that run down into a sea, with sites on both, one in the air, and bases. */
function createSlopeCase(interSite = false) {
  const createFaces = (count, width) =>
    padFaces(
      Float64Array.from({ length: count + 1 }, (_, n) => n * width),
      2,
      3000,
    );
  const flatGrid = {
    xM: createFaces(6, 300),
    yM: createFaces(5, 350),
    zM: Float64Array.of(-420, -300, -170, -60, 0, 70, 160, 300, 600, 1300, 3000),
  };
  const topography = (x, y) => Math.min(Math.max(330 - 0.33 * x + 70 * Math.sin(y / 400 + x / 700), -250), 400);
  const base = { xM: 200, yM: 1500, zM: 0 };
  const inputSites = [
    { xM: 320, yM: 410, zM: 0 },
    { xM: 700, yM: 1150, zM: 0, base },
    { xM: 1650, yM: 800, zM: 0, base },
    { xM: 500, yM: 800, zM: 0, base, heightM: 30 },
    { xM: 1500, yM: 300, zM: 0, base, heightM: 600 },
  ];
  const layers = [{ top: 0, resistivity: 50 }];
  const request = {
    extent: { sites: inputSites },
    inputs: { topography },
    settings: { seaResistivity: 0.3 },
    diagnostics: [],
  };
  const { start, background, sites } = createDrapedDomain(flatGrid, { layers, blocks: [] }, request);
  const model = addStep(logConductivity(start), 0.7, createNormalSamples(start.resistivityOhmM.length, 7));
  return {
    specification: { grid: start.grid, background, survey: { sites, periodsSeconds: [0.05, 2], interSite } },
    model,
  };
}

const CASES = {
  "uniform grid": () => createUnevenCase("uniform"),
  "stretched mesh": () => createUnevenCase("stretched"),
  "coast of steps": createCoastCase,
  "cut cells": createSlopeCase,
  "inter-site tensors over cut cells": () => createSlopeCase(true),
};

describe.each([
  ["uniform grid", 1, "model"],
  ["uniform grid", 2, "model"],
  ["stretched mesh", 1, "model"],
  ["stretched mesh", 2, "model"],
  ["coast of steps", 1, "period"],
  ["coast of steps", 2, "period"],
  ["cut cells", 1, "period"],
  ["cut cells", 3, "model"],
  ["inter-site tensors over cut cells", 3, "period"],
])("%s, with %i conductivities for each cell, on the mesh of the %s", (name, components, solverMesh) => {
  const { specification, model: first } = CASES[name]();
  const createVariant = (seed) =>
    name.match(/steps|cut/) ? addStep(first, 0.5, createNormalSamples(first.length, seed)) : first.toReversed();
  const model = Float64Array.from(
    [first, createVariant(4), createVariant(5)].slice(0, components).flatMap((values) => [...values]),
  );
  const options = { anisotropic: components === 2, triaxial: components === 3, solverMesh };
  const step = createNormalSamples(model.length, 2);
  const prepare = () => {
    const simulation = prepareSimulation(engine, specification, { ...options, tolerance: 1e-12 });
    onTestFinished(() => simulation.dispose());
    return simulation;
  };

  describe.each(["tensor", "tipper"])("%s", (kind) => {
    const applyMask = (values) => values.map((value, i) => (isTipper(i) === (kind === "tipper") ? value : 0));

    test("jvec and jtvec are transposes", async () => {
      const simulation = prepare();
      const weights = applyMask(createNormalSamples(simulation.responseSize, 3));
      const forward = dot(weights, await simulation.jvec(model, step));
      const backward = dot(step, await simulation.jtvec(model, weights));
      expect(Math.abs(forward / backward - 1)).toBeLessThan(1e-8);
    });

    test("the gradient leaves a second-order remainder, and equals central differences", async () => {
      const simulation = prepare();
      const misfit = (responses) => ({
        value: dot(applyMask(responses), responses) / 2,
        gradient: applyMask(responses),
      });
      const evaluate = async (length) => misfit(await simulation.predict(addStep(model, length, step))).value;
      const { value, gradient } = await simulation.gradient(model, misfit);
      const slope = dot(gradient, step);
      const computeRemainder = async (length) => (await evaluate(length)) - value - length * slope;
      expect((await computeRemainder(2e-3)) / (await computeRemainder(1e-3))).toBeCloseTo(4, 1);
      const computeCentralDifference = async (h) => ((await evaluate(h)) - (await evaluate(-h))) / (2 * h);
      const extrapolated = (4 * (await computeCentralDifference(1e-3)) - (await computeCentralDifference(2e-3))) / 3;
      // Against the slope that such a step typically has: one step can be nearly orthogonal to the gradient.
      expect(Math.abs(extrapolated - slope) / computeNorm(gradient)).toBeLessThan(1e-8);
    });
  });

  test("single precision gives the same responses and gradient", async () => {
    const single = prepareSimulation(engine, specification, { ...options, tolerance: 1e-5 });
    onTestFinished(() => single.dispose());
    const misfit = (responses) => ({ value: dot(responses, responses) / 2, gradient: responses });
    const [approximate, exact] = [await single.gradient(model, misfit), await prepare().gradient(model, misfit)];
    expect(single.precision).toBe("single");
    expect(computeDistance(approximate.responses, exact.responses) / computeNorm(exact.responses)).toBeLessThan(1e-4);
    // The residual norm is insensitive to the weak distant fields, whose whole volume adds to the gradient of a corner cell.
    const bound = solverMesh === "period" ? 5e-3 : 3e-4;
    expect(computeDistance(approximate.gradient, exact.gradient) / computeNorm(exact.gradient)).toBeLessThan(bound);
  });
});
