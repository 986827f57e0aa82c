import { describe, expect, test } from "vitest";
import { computeMedian } from "../../src/core/statistics.ts";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { misfitOptions } from "../../src/inversion/data/loss.ts";
import { createWeightedMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { invert, resumeInversion } from "../../src/inversion/invert.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { createUniformFaces } from "../../src/model/mesh/axis.ts";
import { rasterise, resampleModel } from "../../src/model/rasterise.ts";
import { loadTestEngine } from "../support/engine.ts";
import { computeDistance, createNormalSamples, dot } from "../support/models.ts";

const engine = await loadTestEngine();
const layers = [{ top: 0, resistivity: 100 }];
const TRUTH = { layers, blocks: [{ x: [-1000, 1000], y: [-1000, 0], z: [300, 1100], resistivity: 8 }] };
const sites = [-1500, -500, 500, 1500].flatMap((xM) =>
  [-1500, -500, 500].map((yM) => ({ name: `${xM}_${yM}`, xM, yM, zM: 0 })),
);
const layout = { sites, periodsSeconds: Float64Array.from({ length: 6 }, (_, n) => 0.01 * 3 ** n) };
const computeResponses = async (model) => (await forward(engine, model, layout, { cell: 250, cellZ: 100 })).responses;
const clean = await computeResponses(TRUTH);
/** The errors are two and a half times the noise. */
const noisy = addNoise(clean, 0.02, 1);
const survey = { ...layout, ...noisy, errors: noisy.errors.map((error) => 2.5 * error) };
const QUICK = { cell: 500, cellZ: 80, grid: "stretched", distortion: false, sensitivityProbes: 0 };

const box = {
  xM: createUniformFaces([-1500, 1500], 250, 0),
  yM: createUniformFaces([-1500, 500], 250, 0),
  zM: createUniformFaces([0, 1600], 100, 0),
};
const sampleLog10 = (model) => resampleModel(model, box).resistivityOhmM.map(Math.log10);
const computeImageError = ({ model }) => computeDistance(sampleLog10(model), sampleLog10(rasterise(TRUTH, box)));
/** Most of the box is host rock, so the median error measures the halo and the ringing around the block. */
function computeHostError({ model }) {
  const truth = sampleLog10(rasterise(TRUTH, box));
  return computeMedian(sampleLog10(model).map((value, n) => Math.abs(value - truth[n])));
}

test("the robust misfit with distortion has its derivative as its gradient", () => {
  const settings = { ...misfitOptions.parse({}), distortionDamping: 10, residualScale: 1, outlierThreshold: 0.5 };
  const misfit = createWeightedMisfit(survey, settings);
  const step = createNormalSamples(clean.length, 3).map((value, n) => 1e-4 * value * survey.errors[n >> 1]);
  const [ahead, behind] = [1, -1].map((sign) => misfit(clean.map((value, n) => value + sign * step[n])).value);
  expect((ahead - behind) / 2 / dot(misfit(clean).gradient, step)).toBeCloseTo(1, 4);
});

describe("with no target", async () => {
  const [OUTLIER_INDICES, checkpoints] = [[12 * 15 + 2, 12 * 40 + 5, 12 * 58 + 8], []];
  const responses = survey.responses.map((value, n) =>
    OUTLIER_INDICES.includes(n) ? value + 30 * survey.errors[n >> 1] : value,
  );
  const dirty = { ...survey, responses };
  const result = await invert(engine, dirty, { ...QUICK, onCheckpoint: (bytes) => void checkpoints.push(bytes) });
  /** The RMS difference in log10 ρ from the model of `reference`. */
  function computeChange({ model }, reference = result) {
    const [actual, expected] = [model, reference.model].map(sampleLog10);
    return computeDistance(actual, expected) / Math.sqrt(expected.length);
  }

  test("λ is the ratio times the misfit", () => {
    const { lambda, objective, roughness } = result.history.at(-2);
    expect(lambda / (objective - lambda * roughness) / inversionOptions.parse({}).lambdaRatio).toBeCloseTo(1, 1);
    expect([result.stop, result.stopReason]).toEqual(["converged", "the model converged"]);
  });

  test("data with outliers give a more accurate image than clean ones at an RMS of 1, and the outliers are listed", async () => {
    const atTarget = await invert(engine, survey, { ...QUICK, targetRms: 1 });
    expect(computeImageError(result)).toBeLessThan(0.95 * computeImageError(atTarget));
    expect(result.outliers.map(({ site, component }) => [site, component])).toEqual([
      [sites[3].name, "zxy"],
      [sites[4].name, "zyx"],
      [sites[10].name, "tzx"],
    ]);
  });

  test("the edge penalty keeps the block from becoming too conductive", async () => {
    const smooth = await invert(engine, dirty, { ...QUICK, sharpness: 0, maxEvaluations: 60 });
    const [sharpError, smoothError] = [result, smooth].map(({ model }) =>
      Math.abs(Math.log(Math.min(...model.resistivityOhmM) / TRUTH.blocks[0].resistivity)),
    );
    expect(sharpError).toBeLessThan(Math.log(1.3));
    expect(sharpError).toBeLessThan(0.5 * smoothError);
  });

  test("the model does not depend on the initial λ or on the optimiser's memory", async () => {
    // The coarse meshes follow each run's path, and so do their gradients. On the model's mesh, the change is 0.016.
    expect(computeChange(await invert(engine, dirty, { ...QUICK, lambda: 1000, pairs: 5 }))).toBeLessThan(0.05);
  });

  /** Resumes from the first checkpoint, with a stop after every second iteration, eight times. */
  async function resumeWithInterruptions(firstCheckpoint) {
    let checkpoint = firstCheckpoint;
    const onCheckpoint = (bytes) => {
      checkpoint = bytes;
    };
    for (let count = 1; count <= 8; count++)
      await resumeInversion(engine, checkpoint, { maxIterations: 2 * count, onCheckpoint });
    return resumeInversion(engine, checkpoint, { maxIterations: 1000 });
  }

  test("a run that is interrupted eight times ends at the RMS of an uninterrupted one", async () => {
    const resumed = await resumeWithInterruptions(checkpoints[0]);
    expect(Math.abs(resumed.rms / result.rms - 1)).toBeLessThan(0.01);
  });

  // Each stop moves the updates of the coarse meshes, so only runs on the model's mesh have the same gradients.
  test("on the model's mesh, it also ends at the same model", async () => {
    const states = [];
    const options = { ...QUICK, solverMesh: "model", onCheckpoint: (bytes) => void states.push(bytes) };
    const uninterrupted = await invert(engine, dirty, options);
    expect(computeChange(await resumeWithInterruptions(states[0]), uninterrupted)).toBeLessThan(0.02);
  });

  test("a run that is resumed with a target stops there", async () => {
    // The outliers limit the RMS, and an estimate must undershoot its target, so the target is well above that limit.
    const resumed = await resumeInversion(engine, checkpoints[2], { targetRms: 1.05 * result.rms });
    expect(resumed).toMatchObject({ stop: "target-reached", stopReason: "the misfit reached its target" });
    expect(resumed.iteration).toBeLessThan(result.iteration / 2);
  });

  test("a start that already fits the data does not collapse onto a separate prior", async () => {
    const restarted = await invert(engine, dirty, {
      start: result.model,
      prior: 100,
      distortion: false,
      sensitivityProbes: 0,
      maxIterations: 10,
    });
    expect(computeChange(restarted)).toBeLessThan(0.05);
  });

  test("noise over a half-space gives a half-space", async () => {
    const noise = { ...layout, ...addNoise(await computeResponses({ layers, blocks: [] }), 0.05, 2) };
    const { model, rms } = await invert(engine, noise, QUICK);
    expect(Math.max(...sampleLog10(model).map((value) => Math.abs(value - 2)))).toBeLessThan(0.1);
    expect(rms).toBeGreaterThan(0.9);
  });
});

test("total variation reaches a target, with less halo than the covariance", async () => {
  const sharp = await invert(engine, survey, { ...QUICK, stabiliser: "total-variation", targetRms: 0.45 });
  const smooth = await invert(engine, survey, { ...QUICK, targetRms: sharp.rms });
  expect(sharp.stop).toBe("target-reached");
  expect(sharp.rms).toBeLessThanOrEqual(0.45);
  expect(computeHostError(sharp)).toBeLessThan(computeHostError(smooth));
});
