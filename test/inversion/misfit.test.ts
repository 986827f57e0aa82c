import { beforeAll, describe, expect, test } from "vitest";
import { addNoise } from "../../src/forward/noise.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { applyDistortion } from "../../src/inversion/data/mt/distortion.ts";
import { surveyMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { createCovarianceStabiliser, getCovarianceLengths } from "../../src/inversion/stabilisers/covariance.ts";
import { convertDataType, createPredictedSurvey } from "../../src/survey/data-types.ts";
import { MU0 } from "../../src/survey/survey.ts";
import { loadTestEngine } from "../support/engine.ts";
import {
  addStep,
  computeDistance,
  computeNorm,
  createNormalSamples,
  createUnevenCase,
  dot,
} from "../support/models.ts";

const engine = await loadTestEngine();
const { specification, model } = createUnevenCase("stretched");
const sites = specification.survey.sites.map((site, n) => ({ ...site, name: `s${n}` }));
const periodsSeconds = Float64Array.from(specification.survey.periodsSeconds);
const selectComponents = (survey, isKept) => ({
  ...survey,
  responses: survey.responses.map((v, n) => (isKept((n % 12) >> 1, n) ? v : Number.NaN)),
});

const DATA = {
  "full impedance": (survey) => selectComponents(survey, (component) => component < 4),
  "off-diagonal impedance": (survey) => selectComponents(survey, (component) => component === 1 || component === 2),
  tipper: (survey) => selectComponents(survey, (component) => component >= 4),
  "phase tensor": (survey) =>
    convertDataType(
      selectComponents(survey, (component) => component < 4),
      "phase-tensor",
    ),
  "resistivity and phase": (survey) =>
    convertDataType(
      selectComponents(survey, (component) => component < 4),
      "rho-phase",
    ),
  "everything, with missing values": (survey) => ({
    ...selectComponents(survey, (_, n) => (n >> 1) % 5 !== 0),
    phaseTensor: convertDataType(survey, "phase-tensor").phaseTensor,
    rhoPhase: convertDataType(survey, "rho-phase").rhoPhase,
  }),
};

let simulation;
let observed;
beforeAll(async () => {
  simulation = prepareSimulation(engine, specification, { tolerance: 1e-12 });
  observed = { sites, periodsSeconds, ...addNoise(await simulation.predict(model.toReversed()), 0.05, 1) };
  return () => simulation.dispose();
});

describe.each(Object.keys(DATA))("%s on the stretched mesh", (type) => {
  test.each([
    ["squares", {}],
    ["squares with distortion", { distortionDamping: 20 }],
    ["Huber with distortion", { misfit: "huber", distortionDamping: 20 }],
  ])("the gradient of %s equals central differences", async (_, options) => {
    const misfit = surveyMisfit(DATA[type](observed), options);
    const step = createNormalSamples(model.length, 5);
    const slope = dot((await simulation.gradient(model, misfit)).gradient, step);
    const computeValue = async (length) => misfit(await simulation.predict(addStep(model, length, step))).value;
    const computeCentralDifference = async (h) => ((await computeValue(h)) - (await computeValue(-h))) / (2 * h);
    // With distortion, the matrices themselves are found only to about 1e-8.
    const limit = options.distortionDamping ? 1e-6 : 1e-8;
    expect(
      Math.abs((4 * (await computeCentralDifference(5e-4)) - (await computeCentralDifference(1e-3))) / 3 / slope - 1),
    ).toBeLessThan(limit);
  });
});

test("the RMS counts real and imaginary parts separately and ignores missing values", () => {
  const survey = selectComponents(observed, (component) => component === 1);
  const responses = observed.responses.map((value, n) => value + (n % 2 === 0 ? 3 * observed.errors[n >> 1] : 0));
  expect(surveyMisfit(survey)(responses).rms).toBeCloseTo(Math.sqrt(9 / 2), 12);
  expect(surveyMisfit(survey, { misfit: "huber", huberThreshold: 1 })(responses).value).toBeCloseTo(5 / 2, 12);
  expect(surveyMisfit(observed)(observed.responses.map((value) => 1.05 * value)).phiD).toBeCloseTo(1, 12);
});

test("a half-space has its own resistivity, phases of 45° and -135°, and a unit phase tensor", () => {
  const part = Math.sqrt((Math.PI * MU0 * 70) / 2);
  const responses = Float64Array.of(0, 0, part, part, -part, -part, 0, 0, 0, 0, 0, 0);
  const survey = {
    sites: [sites[0]],
    periodsSeconds: Float64Array.of(2),
    responses,
    errors: new Float64Array(6).fill(0.05 * Math.SQRT2 * part),
  };
  const { values, errors } = convertDataType(survey, "rho-phase").rhoPhase;
  expect(computeDistance(values, [70, 45, 70, -135])).toBeLessThan(1e-10);
  expect(computeDistance(errors, [7, 2.8648, 7, 2.8648])).toBeLessThan(1e-3);
  applyDistortion([1.4, 0.3, -0.2, 0.6], responses, responses);
  expect(
    computeDistance(
      createPredictedSurvey(convertDataType(survey, "phase-tensor"), responses).phaseTensor.values,
      [1, 0, 0, 1],
    ),
  ).toBeLessThan(1e-12);
});

test.each(["full impedance", "everything, with missing values"])(
  "known distortions of %s are recovered, including a hundredfold one",
  (type) => {
    const matrices = [
      [1.3, 0.2, -0.25, 0.7],
      [1, 0, 0, 1],
      [100, 0, 20, 80],
    ];
    const responses = observed.responses.slice();
    for (let row = 0; row < 6; row++)
      applyDistortion(matrices[row % 3], responses.subarray(12 * row), responses.subarray(12 * row));
    const survey = DATA[type]({ ...observed, responses, errors: addNoise(responses, 0.05, 1).errors });
    const { distortion, rms } = surveyMisfit(survey, { distortionDamping: 10 })(observed.responses);
    matrices.forEach((matrix, site) => {
      expect(computeDistance(distortion.subarray(4 * site, 4 * site + 4), matrix) / computeNorm(matrix)).toBeLessThan(
        0.02,
      );
    });
    expect(rms).toBeLessThan(0.1);
  },
);

describe("the smoothing covariance", () => {
  const free = Uint8Array.from(model, (_, n) => (n % 11 === 0 ? 0 : 1));
  const context = {
    grid: specification.grid,
    reference: new Float64Array(model.length),
    free,
    callRegulariser: engine.callRegulariser,
  };
  const stabiliser = createCovarianceStabiliser(context, () => 4);
  const [a, b] = [6, 7].map((seed) => createNormalSamples(model.length, seed).map((value, n) => value * free[n]));

  test("has an exact gradient, in its tail too", () => {
    const point = a.map((value) => 2 * value);
    const difference =
      (stabiliser.evaluate(addStep(point, 1e-5, b)).value - stabiliser.evaluate(addStep(point, -1e-5, b)).value) / 2e-5;
    expect(difference / dot(stabiliser.evaluate(point).gradient, b)).toBeCloseTo(1, 7);
  });

  test("is symmetric, and approximately inverts the Hessian", () => {
    expect(dot(a, stabiliser.inverseHessian(b)) / dot(b, stabiliser.inverseHessian(a))).toBeCloseTo(1, 10);
    const small = a.map((value) => value / 10);
    const back = stabiliser.inverseHessian(stabiliser.evaluate(small).gradient);
    expect(dot(back, small) / computeNorm(back) / computeNorm(small)).toBeGreaterThan(0.98);
  });

  test("does not cross a break between two regions", () => {
    const half = model.length / 2;
    const settings = {
      regions: Uint8Array.from(model, (_, n) => (n < half ? 1 : 2)),
      smoothingX: new Float64Array(5).fill(0.4),
      smoothingY: new Float64Array(5).fill(0.4),
      smoothingZ: 0.4,
      passes: 1,
    };
    const spike = model.map((_, n) => (n === half - 3 ? 1 : 0));
    const computeLeakage = (exceptions) =>
      computeNorm(
        createCovarianceStabiliser(context, getCovarianceLengths({ ...settings, exceptions }))
          .inverseHessian(spike)
          .subarray(half),
      );
    expect(computeLeakage([])).toBeGreaterThan(0.01);
    expect(computeLeakage([{ regions: [2, 1], smoothing: 0 }])).toBe(0);
  });
});
