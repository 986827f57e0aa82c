import { describe, expect, test } from "vitest";
import { applyGains } from "../../scripts/bench/static-shifts/gains.ts";
import { createRandom } from "../../src/core/random.ts";
import { computeMean } from "../../src/core/statistics.ts";
import { misfitOptions } from "../../src/inversion/data/loss.ts";
import { createDistortionPrior } from "../../src/inversion/data/mt/distortion-prior.ts";
import { createWeightedMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { createMisfitJacobian } from "../../src/inversion/data/mt/residual-jacobian.ts";
import { createSitePrior, getGainMatrix } from "../../src/inversion/data/mt/site-prior.ts";
import { assignGains, computeMeanGain } from "../../src/inversion/data/mt/static-shifts.ts";
import { convertDataType } from "../../src/survey/data-types.ts";
import { addStep, createNormalSamples, dot } from "../support/models.ts";
import { createLayeredSurvey } from "./surveys.ts";

const GAINS = [
  { site: "S0", gains: [0.5, 0.8], angleDeg: 25, errors: [0.05, 0.05] },
  { site: "S1", gains: [0.6, 0.6], angleDeg: 0, errors: [0.02, Infinity] },
  { site: "S2", gains: [0.7, 0.6], angleDeg: -70, errors: [Infinity, Infinity] },
  undefined,
];

describe("derivatives", () => {
  test.each(GAINS)("the prior %j has an exact gradient, and costs nothing at its centre", (gains) => {
    const prior = createSitePrior(createDistortionPrior(100, 1.5), gains, 1.5);
    const [matrix, step] = [[0.62, 0.1, -0.05, 0.9], createNormalSamples(4, 1)];
    const [ahead, behind] = [1e-6, -1e-6].map((length) => prior.evaluate(addStep(matrix, length, step)).cost);
    expect((2 * dot(prior.evaluate(matrix).slope, step)) / ((ahead - behind) / 2e-6)).toBeCloseTo(1, 6);
    expect(prior.evaluate(prior.centre).cost).toBeCloseTo(0, 12);
  });

  const clean = createLayeredSurvey(2);
  const createSettings = (damping) => ({ ...misfitOptions.parse({}), distortionDamping: damping, gains: GAINS });
  const step = Float64Array.from(createNormalSamples(clean.responses.length, 2), (value) => 1e-3 * value);

  test.each([
    ["impedance", 200],
    ["rho-phase", 200],
    ["impedance", undefined],
  ])("the misfit of %s with a damping of %s has an exact gradient and transpose", (type, damping) => {
    const shifted = applyGains(clean, Array(4).fill([0.55, 0.7]));
    const [data, settings] = [convertDataType(shifted, type), createSettings(damping)];
    const misfit = createWeightedMisfit(data, settings);
    const [ahead, behind] = [1e-4, -1e-4].map((length) => misfit(addStep(clean.responses, length, step)).value);
    expect(dot(misfit(clean.responses).gradient, step) / ((ahead - behind) / 2e-4)).toBeCloseTo(1, 5);
    const jacobian = createMisfitJacobian(data, settings, clean.responses);
    const weights = Float64Array.from(createNormalSamples(jacobian.size, 3));
    expect(dot(jacobian.apply(step), weights) / dot(step, jacobian.adjoint(weights))).toBeCloseTo(1, 10);
  });

  test("where the data fit, the Jacobian gives the curvature of the misfit", () => {
    const settings = createSettings(200);
    const { predicted } = createWeightedMisfit(clean, createSettings(undefined))(clean.responses);
    const data = { ...clean, responses: predicted };
    const change = createMisfitJacobian(data, settings, clean.responses).apply(step);
    const { value } = createWeightedMisfit(data, settings)(addStep(clean.responses, 1e-2, step));
    expect(value / ((1e-4 * dot(change, change)) / 2)).toBeCloseTo(1, 2);
  });
});

test("a gain along north acts on the grid's y if the grid's x points east", () => {
  const survey = { ...createLayeredSurvey(1), gridRotationDeg: 90 };
  const [site] = assignGains(survey, [{ site: "S0", gainEx: 0.5, gainEy: 2, azimuthDeg: 0 }]);
  expect(getGainMatrix(site).map((entry) => entry + 0)).toEqual([2, 0, 0, 0.5]);
});

describe("untied sites", () => {
  const clean = createLayeredSurvey(8);
  const tiedIndices = [1, 6, 11, 20, 24, 31, 35, 42, 46, 53, 56, 63];

  /** The expected gains of the untied sites, each beside its site. */
  function predictGains(getGains, indices = tiedIndices) {
    const gains = clean.sites.map(getGains);
    const shifts = indices.map((n) => ({ site: `S${n}`, gainEx: gains[n][0], gainEy: gains[n][1] }));
    const predicted = assignGains(applyGains(clean, gains), shifts);
    return clean.sites.flatMap((site, n) => (indices.includes(n) ? [] : { ...site, ...predicted[n] }));
  }

  const getMaxError = (sites, getExpected) =>
    Math.max(...sites.map((site) => Math.abs(Math.log(computeMeanGain(site) / getExpected(site)))));

  test("follow a single tie that its neighbours resemble", () => {
    expect(
      getMaxError(
        predictGains(() => [0.6, 0.6], [20]),
        () => 0.6,
      ),
    ).toBeLessThan(1e-6);
  });

  test("do not follow ties at conspicuous sites", () => {
    const sites = predictGains((_, n) => Array(2).fill(tiedIndices.includes(n) ? 0.3 : 1));
    expect(getMaxError(sites, () => 1)).toBeLessThan(0.01);
  });

  test("get the common gain, not the mean of a few scattered ties", () => {
    const random = createRandom(1);
    const getGain = (n) => 1.6 * Math.exp([11, 35, 46].includes(n) ? 0.4 : 0.1 * random.normal());
    expect(
      getMaxError(
        predictGains((_, n) => Array(2).fill(getGain(n)), [11, 35, 46]),
        () => 1.6,
      ),
    ).toBeLessThan(0.1);
  });

  test("follow a gain that varies across the survey", () => {
    const getGain = ({ yM }) => Math.exp((yM - 3500) / 6000);
    const sites = predictGains((site) => Array(2).fill(getGain(site)));
    const computeError = (predict) => computeMean(sites, (site) => Math.abs(Math.log(predict(site) / getGain(site))));
    expect(computeError(computeMeanGain)).toBeLessThan(computeError(() => 1) / 2);
  });

  test("follow a split between Ex and Ey only if the ties share it", () => {
    expect(getGainMatrix(predictGains(() => [0.5, 0.8])[0])).toEqual(
      [0.5, 0, 0, 0.8].map((entry) => expect.closeTo(entry)),
    );
    const [{ gains }] = predictGains((_, n) => (n % 2 ? [0.5, 0.8] : [0.8, 0.5]));
    expect(gains[0]).toBe(gains[1]);
  });
});
