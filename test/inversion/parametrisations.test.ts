import { describe, expect, onTestFinished, test } from "vitest";
import { parseOptions } from "../../src/core/options.ts";
import { computeMedian } from "../../src/core/statistics.ts";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { assembleProblem, createPlanMap } from "../../src/inversion/assemble.ts";
import { openDataSet } from "../../src/inversion/data/index.ts";
import { JointData } from "../../src/inversion/data/joint.ts";
import { invert, resumeInversion } from "../../src/inversion/invert.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { clampToBounds, planInversion } from "../../src/inversion/plan.ts";
import { findCellIndex } from "../../src/model/grid.ts";
import { computeSiteSpacingM, selectRepresentativeSites } from "../../src/model/mesh/sites.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { loadTestEngine } from "../support/engine.ts";
import { addStep, computeDistance, computeNorm, createNormalSamples, dot } from "../support/models.ts";

const engine = await loadTestEngine();
const layers = [{ top: 0, resistivity: 100 }];
const createSites = (positions) => positions.map(([xM, yM], n) => ({ name: `S${n}`, xM, yM, zM: 0 }));
const createSiteArray = (count, spacingM) =>
  createSites(
    Array.from({ length: count ** 2 }, (_, n) =>
      [n % count, Math.floor(n / count)].map((index) => spacingM * (index - (count - 1) / 2)),
    ),
  );
const periodsSeconds = Float64Array.of(0.01, 0.1, 1);

async function simulateSurvey(blocks, layout, options = {}) {
  const { responses } = await forward(engine, { layers, blocks }, layout, { cell: 250, grid: "stretched", ...options });
  const noisy = addNoise(responses, 0.02, 1);
  const errors = layout.interSite ? noisy.errors.fill(0.01) : noisy.errors;
  return { ...layout, responses: layout.interSite ? responses : noisy.responses, errors };
}

const getResistivity = (model, values, x, y, z) => {
  const { xM, yM, zM } = model.grid;
  return values[
    (findCellIndex(xM, x) * (yM.length - 1) + findCellIndex(yM, y)) * (zM.length - 1) + findCellIndex(zM, z)
  ];
};

describe.each([
  ["anisotropy", { anisotropy: "horizontal" }],
  ["a profile", { profile: true }],
  ["an anisotropic profile in blocks", { profile: true, anisotropy: "horizontal", coarsen: [1, 2, 2] }],
])("the unknowns of %s, with MT and magnetic data over a hill,", (_, options) => {
  const sites = createSites([
    [0, -900],
    [200, 0],
    [300, 900],
  ]);
  const base = { xM: -300, yM: 1500, zM: 0 };
  const createRandomSurvey = (layout, seed) => {
    const responses = createNormalSamples(12 * layout.sites.length * layout.periodsSeconds.length, seed).map(
      (value) => 0.1 * value,
    );
    return { ...layout, responses, errors: new Float64Array(responses.length / 2).fill(0.05) };
  };
  const survey = createRandomSurvey({ sites, periodsSeconds: Float64Array.of(0.3) }, 1);
  const magnetic = createRandomSurvey(
    { sites: sites.map((site, n) => ({ ...site, base, heightM: 60 * n })), periodsSeconds: Float64Array.of(0.05) },
    2,
  );

  test("pass the dot-product and the Taylor test", async () => {
    const settings = parseOptions(inversionOptions, {
      ...options,
      cell: 900,
      cellZ: 200,
      distortion: false,
      targetRms: 1,
    });
    const topography = (x, y) => 300 + 150 * Math.cos(y / 900 + x / 2000);
    const plan = await planInversion(engine, survey, { magnetic, topography, start: 100 }, settings);
    const createSimulation = (set) => set.createSimulation(engine, plan.domain, { tolerance: 1e-12 }, 0);
    const [data, map] = [
      new JointData(plan.data.map(openDataSet), createSimulation, settings),
      createPlanMap(plan, settings),
    ];
    onTestFinished(() => data[Symbol.dispose]());
    const context = { corrections: await data.computeCorrections(clampToBounds(plan), {}) };
    const problem = await assembleProblem(plan, { engine, data, map }, settings, async () => context, {});
    const [offset, step] = [3, 4].map((seed) =>
      createNormalSamples(problem.start.length, seed).map((value, n) =>
        problem.lower[n] < problem.upper[n] ? value : 0,
      ),
    );
    const model = addStep(problem.start, 0.3, offset);
    const jacobian = await problem.linearise(model, context);
    const weights = createNormalSamples(jacobian.size, 5);
    expect(
      Math.abs(dot(weights, await jacobian.apply(step)) / dot(step, await jacobian.adjoint(weights)) - 1),
    ).toBeLessThan(1e-8);
    for (const evaluate of [(m) => problem.evaluate(m, context), (m) => problem.stabiliser.evaluate(m)]) {
      const { gradient } = await evaluate(model);
      const computeValue = async (length) => (await evaluate(addStep(model, length, step))).value;
      const computeCentralDifference = async (h) => ((await computeValue(h)) - (await computeValue(-h))) / (2 * h);
      const extrapolated = (4 * (await computeCentralDifference(2e-4)) - (await computeCentralDifference(4e-4))) / 3;
      expect(Math.abs(extrapolated - dot(gradient, step)) / computeNorm(gradient)).toBeLessThan(1e-8);
    }
  });
});

describe("a profile", () => {
  const sites = createSites(Array.from({ length: 12 }, (_, n) => [150 * n, 500 * n - 2750]));
  const blocks = [{ x: [-1e7, 1e7], y: [-1000, 500], z: [250, 1250], resistivity: 5 }];

  test("has the responses of a 3D model that is long along strike", async () => {
    const layout = { sites, periodsSeconds };
    const { grid: fullGrid, responses } = await forward(engine, { layers, blocks }, layout, {
      cell: 250,
      grid: "stretched",
    });
    const start = rasterise({ layers, blocks }, fullGrid);
    const survey = { ...layout, ...addNoise(responses, 0.02, 1) };
    const options = { start, distortion: false, maxEvaluations: 1, sensitivityProbes: 0 };
    const [flat, full] = [
      await invert(engine, survey, { ...options, profile: true }),
      await invert(engine, survey, options),
    ];
    const scaleResponses = ({ predicted }) =>
      predicted.responses.map((value, n) =>
        [1, 2, 5].includes((n % 12) >> 1) ? (0.02 * value) / survey.errors[n >> 1] : 0,
      );
    expect(Math.max(...scaleResponses(flat).map((value, n) => Math.abs(value - scaleResponses(full)[n])))).toBeLessThan(
      0.01,
    );
    expect([flat.warnings, full.warnings]).toEqual([[], [expect.stringMatching(/one line.*`profile`/)]]);
  });

  test("finds a conductor, resumes from a checkpoint, and does not change along x", async () => {
    let checkpoint;
    const onCheckpoint = (bytes) => {
      checkpoint = bytes;
    };
    await invert(engine, await simulateSurvey(blocks, { sites, periodsSeconds }), {
      profile: true,
      maxIterations: 3,
      onCheckpoint,
    });
    const { model, rms, sensitivity } = await resumeInversion(engine, checkpoint, { maxIterations: 100 });
    const sample = (x, y) => getResistivity(model, model.resistivityOhmM, x, y, 600);
    expect([rms < 1.15, sample(0, -250) < 12, sample(0, 2000) > 60, sample(1600, -250)]).toEqual([
      true,
      true,
      true,
      sample(-1e5, -250),
    ]);
    expect(sensitivity.length).toBe(model.resistivityOhmM.length);
  });
});

test("anisotropy appears in a block that has it, and not in one that has none", async () => {
  const box = { x: [-1000, 1000], y: [-1000, 1000], z: [200, 1200], resistivity: 30 };
  const invertForRatio = async (block) => {
    const survey = await simulateSurvey([block], { sites: createSiteArray(4, 900), periodsSeconds });
    const { model } = await invert(engine, survey, {
      anisotropy: "horizontal",
      cell: 600,
      maxEvaluations: 30,
      sensitivityProbes: 0,
    });
    const [mean, x, y] = [model.resistivityOhmM, model.resistivityXOhmM, model.resistivityYOhmM].map((values) =>
      getResistivity(model, values, 1, 1, 600),
    );
    expect(Math.sqrt(x * y) / mean).toBeCloseTo(1, 10);
    return x / y;
  };
  expect(await invertForRatio({ ...box, resistivityX: 100, resistivityY: 10 })).toBeGreaterThan(3);
  expect(Math.abs(Math.log(await invertForRatio(box)))).toBeLessThan(Math.log(1.5));
});

test("inter-site tensors alone find a conductor, with a base far outside the array", async () => {
  const base = { xM: -30_000, yM: 4000, zM: 0 };
  const blocks = [{ x: [-750, 250], y: [-250, 750], z: [250, 750], resistivity: 3 }];
  const layout = {
    sites: createSiteArray(5, 600).map((site) => ({ ...site, base })),
    periodsSeconds: Float64Array.of(0.01, 0.1),
    interSite: true,
  };
  const magnetic = await simulateSurvey(blocks, layout, { growth: 1.3 });
  const {
    model,
    rms,
    startRms,
    warnings,
    magnetic: fitted,
  } = await invert(engine, undefined, { magnetic, targetRms: 0.7, sensitivityProbes: 0 });
  const sample = (x, y) => getResistivity(model, model.resistivityOhmM, x, y, 450);
  expect([rms < 0.7, startRms > 2, sample(-250, 250) < 20, sample(1000, -1000) > 50]).toEqual([true, true, true, true]);
  expect(
    computeDistance(fitted.predicted.responses, magnetic.responses) / Math.sqrt(magnetic.responses.length) / 0.01,
  ).toBeCloseTo(rms, 6);
  expect(warnings).toEqual([expect.stringMatching(/barely constrain the resistivity level/)]);
});

test("a grid is designed for flight lines, not for each reading on them", () => {
  const readings = Array.from({ length: 10_000 }, (_, n) => ({
    xM: 10 * (n % 500),
    yM: 250 * Math.floor(n / 500),
    zM: 0,
    heightM: 70,
  }));
  const kept = selectRepresentativeSites([...readings, { xM: 5, yM: 5, zM: 0 }]);
  expect(kept.filter(({ heightM }) => !heightM)).toHaveLength(1);
  expect(computeMedian(kept.map(({ xM }) => xM))).toBeCloseTo(2500, -3);
  expect(computeSiteSpacingM(kept)).toBeGreaterThan(200);
  expect(kept.length).toBeGreaterThan(200);
});

test.each([
  [{ anisotropy: "horizontal", grid: "uniform" }, /needs the stretched grid/],
  [{ anisotropy: "horizontal", stabiliser: "total-variation" }, /omit `stabiliser: "total-variation"`/],
  [{ anisotropy: "horizontal", preconditioner: "hessian" }, /omit `preconditioner: "hessian"`/],
  [{ profile: true }, /lie along the strike/],
])("%j is rejected for a line of sites along x", async (options, message) => {
  const layout = { sites: createSites([0, 1, 2].map((n) => [1000 * n, 0])), periodsSeconds };
  const survey = { ...layout, responses: new Float64Array(108).fill(0.1), errors: new Float64Array(54).fill(0.01) };
  await expect(invert(engine, survey, options)).rejects.toThrow(message);
});
