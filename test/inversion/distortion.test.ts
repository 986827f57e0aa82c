import { describe, expect, test } from "vitest";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { misfitOptions } from "../../src/inversion/data/loss.ts";
import { createCommonGainEstimator } from "../../src/inversion/data/mt/common-gain.ts";
import { applyDistortion } from "../../src/inversion/data/mt/distortion.ts";
import { createDistortionPrior } from "../../src/inversion/data/mt/distortion-prior.ts";
import { createWeightedMisfit, surveyMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { createMisfitJacobian } from "../../src/inversion/data/mt/residual-jacobian.ts";
import { invert } from "../../src/inversion/invert.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { planInversion } from "../../src/inversion/plan.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { sampleResistivityOhmM } from "../../src/model/sample-point.ts";
import { convertDataType } from "../../src/survey/data-types.ts";
import { loadTestEngine } from "../support/engine.ts";
import { addStep, computeDistance, computeNorm, createNormalSamples, dot } from "../support/models.ts";

const engine = await loadTestEngine();
const halfSpace = { layers: [{ top: 0, resistivity: 100 }], blocks: [] };
const sites = Array.from({ length: 9 }, (_, n) => ({
  name: `S${n}`,
  xM: 1000 * (n % 3),
  yM: 1000 * Math.floor(n / 3),
  zM: 0,
}));
const layout = { sites, periodsSeconds: Float64Array.of(0.01, 0.1, 1, 10) };
const { responses: undistorted } = await forward(engine, halfSpace, layout);
const createGain = (gain) => [gain, 0, 0, gain];

/** The half-space's survey with errors of 5% and no noise, distorted by `getMatrix(site)`. */
function createDistortedSurvey(getMatrix) {
  const responses = undistorted.slice();
  for (let row = 0; 12 * row < responses.length; row++)
    applyDistortion(getMatrix(row % sites.length), responses.subarray(12 * row), responses.subarray(12 * row));
  return { ...layout, responses, errors: addNoise(responses, 0.05, 1).errors };
}

describe("the prior", () => {
  const prior = createDistortionPrior(100, 1.5);

  test.each([[[1.05, 0.02, -0.01, 0.9]], [[0.3, 0.4, -0.2, 0.5]], [[-1, 0.1, 0, 1]], [[1, 1, 1, 1]]])(
    "has an exact gradient at %j",
    (matrix) => {
      const step = createNormalSamples(4, 1);
      const difference = (prior(addStep(matrix, 1e-6, step)).cost - prior(addStep(matrix, -1e-6, step)).cost) / 2e-6;
      expect((2 * dot(prior(matrix).slope, step)) / difference).toBeCloseTo(1, 6);
    },
  );

  test("is the damping times ‖C - I‖² near the identity, and the same for reciprocal gains", () => {
    expect(prior([1, 1e-4, 0, 1]).cost / (1.5 ** 2 * 100 * 1e-8)).toBeCloseTo(1, 6);
    for (const gain of [1.2, 2, 400])
      expect(prior(createGain(gain)).cost).toBeCloseTo(prior(createGain(1 / gain)).cost, 12);
  });
});

describe("under the strongest default damping", () => {
  const options = { distortionDamping: 1600, misfit: "huber" };

  test.each([
    ["impedance", [400, 0, 0, 500]],
    ["impedance", [0.002, 0, 0, 0.002]],
    ["impedance", [0.5, 0, 0, 0.7]],
    ["impedance", [-1, 0, 0, 1]],
    ["impedance", [0, 1, 1, 0]],
    ["rho-phase", [400, 0, 0, 500]],
    ["rho-phase", [0.002, 0, 0, 0.002]],
  ])("the %s of a site with C = %j is fitted", (type, matrix) => {
    const distorted = createDistortedSurvey((site) => (site === 4 ? matrix : createGain(1)));
    const { distortion } = surveyMisfit(convertDataType(distorted, type), options)(undistorted);
    expect(computeDistance(distortion.subarray(16, 20), matrix) / computeNorm(matrix)).toBeLessThan(0.02);
  });

  test("a site without diagonal data gets only gains", () => {
    const survey = createDistortedSurvey(() => [3, 1, 1, 3]);
    const offDiagonal = survey.responses.map((value, n) => (n % 12 >= 2 && n % 12 < 6 ? value : Number.NaN));
    const predicted = addStep(undistorted, 1e-4, createNormalSamples(undistorted.length, 3));
    const { distortion } = surveyMisfit({ ...survey, responses: offDiagonal }, options)(predicted);
    expect([...distortion.subarray(0, 4)]).toEqual([expect.closeTo(3, 1), 0, 0, expect.closeTo(3, 1)]);
  });

  test("the misfit is continuous where a site changes its local minimum", () => {
    const survey = createDistortedSurvey(() => createGain(1));
    const misfit = surveyMisfit({ ...survey, errors: survey.errors.map((error) => 4 * error) }, options);
    const stepLength = 0.005;
    const fits = Array.from({ length: 120 }, (_, n) => misfit(addStep(undistorted, -stepLength * n, undistorted)));
    const listChanges = (getValue) => fits.slice(1).map((fit, n) => Math.abs(getValue(fit) - getValue(fits[n])));
    expect(Math.max(...listChanges(({ distortion }) => distortion[0]))).toBeGreaterThan(0.1);
    const maxSlope = Math.max(...fits.map(({ gradient }) => Math.abs(dot(gradient, undistorted))));
    expect(Math.max(...listChanges(({ value }) => value))).toBeLessThan(1.05 * maxSlope * stepLength);
  });
});

describe("the common gain", () => {
  const shifted = createDistortedSurvey((site) => createGain(0.4 * 1.05 ** (site - 4)));
  const settings = { ...misfitOptions.parse({}), distortionDamping: 1600, residualScale: 1 };

  test.each(["impedance", "rho-phase"])("of %s data is found, and its penalty has an exact gradient", (type) => {
    const misfit = createWeightedMisfit(convertDataType(shifted, type), settings);
    const { commonLogGain, gradient } = misfit(undistorted);
    expect(commonLogGain).toBeCloseTo(Math.log(0.4), 6);
    const step = createNormalSamples(undistorted.length, 5).map((value, n) => value * shifted.errors[n >> 1]);
    const difference =
      (misfit(addStep(undistorted, 1e-4, step)).value - misfit(addStep(undistorted, -1e-4, step)).value) / 2e-4;
    expect(difference / dot(gradient, step)).toBeCloseTo(1, 4);
  });

  test("has a row in the Jacobian, which resists a change of level", () => {
    const jacobian = createMisfitJacobian(shifted, settings, undistorted);
    const [image, weights] = [jacobian.apply(undistorted), createNormalSamples(jacobian.size, 2)];
    expect(Math.abs(image.at(-1)) / computeNorm(image)).toBeGreaterThan(0.99);
    expect(dot(jacobian.adjoint(weights), undistorted) / dot(image, weights)).toBeCloseTo(1, 8);
  });

  test("is relative to the expected gains, and hardly follows a minority of the sites", () => {
    const gains = sites.map(() => ({ gains: [0.4, 0.4] }));
    expect(createCommonGainEstimator(shifted, { gains })(undistorted).logGain).toBeCloseTo(0, 6);
    const wild = createDistortedSurvey((site) => createGain(site < 2 ? 400 : 1));
    expect(createCommonGainEstimator(wild, {})(undistorted).logGain).toBeLessThan(0.07);
  });

  test("ignores a period whose noise exceeds its signal", () => {
    const isNoisy = (index, rowSize) => index < rowSize * sites.length;
    const responses = undistorted.map((value, n) => (isNoisy(n, 12) ? 30 * value : value));
    const errors = addNoise(responses, 0.05, 1).errors.map((error, n) => (isNoisy(n, 6) ? 20 * error : error));
    expect(createCommonGainEstimator({ ...layout, responses, errors }, {})(undistorted).logGain).toBeCloseTo(0, 1);
  });

  test.each([{ maxEvaluations: 12 }, { targetRms: 1 }])(
    "does not absorb a start that is six times too resistive, with %j",
    async (options) => {
      const survey = createDistortedSurvey(() => createGain(1));
      const { distortion, warnings } = await invert(engine, survey, {
        cell: 1000,
        start: 600,
        sensitivityProbes: 0,
        ...options,
      });
      // Gains of 0.41 would fit the data with the start model.
      expect(distortion[4 * 4]).toBeGreaterThan(0.8);
      expect(warnings).toEqual([]);
    },
  );

  test("is reported if the bounds keep the model from the level of the data", async () => {
    const options = { cell: 1000, start: 100, minResistivity: 90, maxIterations: 2, sensitivityProbes: 0 };
    expect((await invert(engine, shifted, options)).diagnostics.map(({ code }) => code)).toContain("COMMON_GAIN");
  });
});

describe("by default", () => {
  const planSurvey = async (survey, inputs = {}, options = {}) =>
    (await planInversion(engine, survey, inputs, inversionOptions.parse(options))).data[0];
  const clean = createDistortedSurvey(() => createGain(1));

  test("distortion is solved for, except in a ModEM project and in the thesis's experiments", async () => {
    const faces = Float64Array.of(-20e3, -500, 500, 1500, 2500, 20e3);
    const start = rasterise(halfSpace, { xM: faces, yM: faces, zM: Float64Array.of(0, 100, 1000, 30e3) });
    const prepared = { ...clean, prepared: true };
    expect(await planSurvey(clean, { start })).toMatchObject({ distortion: true });
    expect(await planSurvey(prepared)).toMatchObject({ distortion: true });
    expect(await planSurvey(prepared, { start })).toMatchObject({ distortion: false });
    expect(await planSurvey(prepared, { start }, { distortion: true })).toMatchObject({ distortion: true });
    expect(await planSurvey(clean, { start }, { misfit: "trace" })).toMatchObject({ distortion: false });
  });

  test("the damping follows the scatter of most sites, and not one site", async () => {
    const getDamping = async (getGain) =>
      (await planSurvey(createDistortedSurvey((site) => createGain(getGain(site))))).distortionDamping;
    const cleanDamping = await getDamping(() => 1);
    expect(await getDamping((site) => (site === 8 ? 400 : 1))).toBe(cleanDamping);
    // Neighbours differ by 0.4 in two of the four entries, so the squared scatter is 0.08.
    expect(await getDamping((site) => Math.exp(0.4 * (site % 2)))).toBeCloseTo(4 / (0.05 ** 2 + 0.08), 1);
  });

  test("a few shifted sites leave no false body", async () => {
    const gains = { 4: 0.4, 8: 400 };
    const survey = createDistortedSurvey((site) => createGain(gains[site] ?? 1));
    const { model, distortion } = await invert(engine, survey, { cell: 1000, maxIterations: 5, sensitivityProbes: 0 });
    for (const [site, { xM, yM }] of sites.entries()) {
      expect(distortion[4 * site] / (gains[site] ?? 1)).toBeCloseTo(1, 1);
      expect(Math.log10(sampleResistivityOhmM(model, xM, yM, 100))).toBeCloseTo(2, 1);
    }
  });
});
