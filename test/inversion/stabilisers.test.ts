import { expect, test } from "vitest";
import { loadEngine } from "../../src/engine/engine.ts";
import { buildCovarianceStabiliser, computeLengthGrowth } from "../../src/inversion/stabilisers/covariance.ts";
import { buildTotalVariationStabiliser, EdgePenalty } from "../../src/inversion/stabilisers/total-variation.ts";
import { loadTestEngine } from "../support/engine.ts";
import { computeDistance, createNormalSamples, dot } from "../support/models.ts";

const grid = {
  xM: Float64Array.of(0, 300, 400, 500, 600, 900),
  yM: Float64Array.of(0, 100, 200, 350),
  zM: Float64Array.of(0, 20, 50, 100, 200, 400, 800, 1600),
};
const SIZE = 5 * 3 * 7;
/** Two columns have air at the top. */
const free = new Uint8Array(SIZE).map((_, n) => ([0, 1, 7].includes(n) ? 0 : 1));
const { callRegulariser } = await loadTestEngine();
const context = { grid, free, callRegulariser, reference: createNormalSamples(SIZE, 1) };
const [model, a, b] = [2, 3, 4].map((seed) => createNormalSamples(SIZE, seed).map((value, n) => 2 * value * free[n]));
const perturbModel = (length) => model.map((value, n) => value + length * a[n]);
const SETTINGS = { smoothing: [1.4, 1.4, 1.4], byDistance: true };
const covariance = buildCovarianceStabiliser(context, SETTINGS);

test.each([
  ["smoothing by distance", covariance],
  ["total variation", buildTotalVariationStabiliser(context, SETTINGS)],
  ["total variation of the change", buildTotalVariationStabiliser(context, { ...SETTINGS, trustsReference: true })],
])("%s has an exact gradient", (_, stabiliser) => {
  const slope = (stabiliser.evaluate(perturbModel(1e-5)).value - stabiliser.evaluate(perturbModel(-1e-5)).value) / 2e-5;
  expect(slope / dot(stabiliser.evaluate(model).gradient, a)).toBeCloseTo(1, 6);
});

test.each([
  ["the covariance", covariance.inverseHessian],
  ["the edge penalty", new EdgePenalty(context, SETTINGS).createInverseHessian(model)],
])("%s has a symmetric positive inverse Hessian", (_, inverseHessian) => {
  expect(dot(a, inverseHessian(b)) / dot(b, inverseHessian(a))).toBeCloseTo(1, 5);
  expect(dot(a, inverseHessian(a))).toBeGreaterThan(0);
});

const computeEdgeCost = (target, point, settings) =>
  new EdgePenalty(target, { smoothing: [1, 1, 1], ...settings }).add(point, 1, new Float64Array(SIZE));

test("the edge penalty of a horizontal contact is that of eq. (3), and less than that of two half jumps", () => {
  const flat = { ...context, free: new Uint8Array(SIZE).fill(1), reference: new Float64Array(SIZE) };
  const computeCost = (getValue) =>
    computeEdgeCost(
      flat,
      flat.reference.map((_, n) => getValue(n % 7)),
    );
  const growth = computeLengthGrowth(flat, { smoothing: [1, 1, 1] });
  const cellCost = 6 * (Math.sqrt(1 + Math.hypot(3 / Math.SQRT2, 0.05) - 0.05) - 1);
  expect(computeCost((k) => (k > 3 ? 3 : 0))).toBeCloseTo((cellCost * (1 / growth[3] + 1 / growth[4])) / 7, 12);
  expect(computeCost((k) => (k > 3 ? 3 : 0))).toBeLessThan(0.95 * 2 * computeCost((k) => (k > 3 ? 1.5 : 0)));
});

test("the edge penalty, its gradient and its preconditioner are the same on WASM", async () => {
  const [expected, actual] = [callRegulariser, (await loadEngine({ backend: "wasm" })).callRegulariser].map((call) => {
    const [penalty, gradient] = [
      new EdgePenalty({ ...context, callRegulariser: call }, { ...SETTINGS, siteCount: 9 }),
      b.slice(),
    ];
    return [penalty.add(model, 1, gradient), ...gradient, ...penalty.createInverseHessian(model)(a)];
  });
  expect(computeDistance(actual, expected)).toBeLessThan(1e-10);
});

test("the edge penalty ignores the contrasts of a trusted reference", () => {
  expect(computeEdgeCost(context, context.reference, { trustsReference: true })).toBeCloseTo(0, 12);
  expect(computeEdgeCost(context, context.reference)).toBeGreaterThan(0.1);
});
