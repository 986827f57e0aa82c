import { expect, test } from "vitest";
import { computeTolerance } from "../../src/inversion/accuracy.ts";
import { createEquilibration } from "../../src/inversion/equilibration.ts";
import { createInitialState } from "../../src/inversion/initial-state.ts";
import { followMisfit } from "../../src/inversion/lambda.ts";
import { runLoop } from "../../src/inversion/loop.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { computeDistance, createNormalSamples, dot } from "../support/models.ts";

const truth = createNormalSamples(30, 1);
const start = new Float64Array(30);

/** A quadratic with its minimum at `truth`. Its gradient is biased until the tolerance is reduced. */
function createBiasedProblem() {
  return {
    async evaluate(model, { tolerance }) {
      const bias = tolerance < 1e-3 ? 0 : 0.5;
      const value = 4 * computeDistance(model, truth) ** 2;
      return {
        value,
        gradient: model.map((entry, n) => 8 * (entry - truth[n] + bias)),
        rms: Math.sqrt(value),
        phiD: value,
        parts: [],
      };
    },
    usesResidualScale: false,
    stabiliser: { evaluate: (model) => ({ value: dot(model, model), gradient: model.map((value) => 2 * value) }) },
    lower: start.map(() => -10),
    upper: start.map(() => 10),
  };
}

test.each([
  [1e-3, 1, "target-reached"],
  [1e-5, 0, "stalled"],
])(
  "from a tolerance of %s, a loop on a biased gradient reduces it %i times and ends as %s",
  async (tolerance, reductionCount, stop) => {
    const [problem, options] = [createBiasedProblem(), inversionOptions.parse({ tolerance })];
    const termination = await runLoop(problem, await createInitialState(problem, start, {}, options), options);
    expect(termination.stop).toBe(stop);
    expect(termination.state.toleranceReductionCount).toBe(reductionCount);
  },
);

test("an IRLS stabiliser converges to the minimum of the norm that it majorises", async () => {
  // Σ w·m² with w = 1 / 2|m| majorises Σ|m|, whose minimum with this quadratic is the truth, shrunk by λ / 8.
  const createWeightedStabiliser = (weights) => ({
    evaluate: (model) => {
      const gradient = model.map((value, n) => 2 * weights[n] * value);
      return { value: dot(gradient, model) / 2, gradient };
    },
    reweighted: (model) => createWeightedStabiliser(model.map((value) => 0.5 / Math.hypot(value, 1e-3))),
  });
  const problem = { ...createBiasedProblem(), stabiliser: createWeightedStabiliser(start.map(() => 1)) };
  const evaluate = (model) => createBiasedProblem().evaluate(model, { tolerance: 0 });
  const options = inversionOptions.parse({ lambda: 4, cooling: 1, targetRms: 0, maxEvaluations: 400 });
  const exact = { ...problem, evaluate };
  const { state } = await runLoop(
    exact,
    await createInitialState(exact, createNormalSamples(30, 2), {}, options),
    options,
  );
  const shrunk = truth.map((value) => Math.sign(value) * Math.max(Math.abs(value) - 0.5, 0));
  expect(computeDistance(state.model, shrunk) / computeDistance(truth, shrunk)).toBeLessThan(0.1);
});

test("with a tied λ, the loop minimises ln(misfit) + ratio · roughness", async () => {
  const problem = {
    ...createBiasedProblem(),
    lambdaTie: { ratio: 0.05, minMisfit: 0 },
    async evaluate(model) {
      const fit = await createBiasedProblem().evaluate(model, { tolerance: 0 });
      return { ...fit, value: fit.value + 20, rms: Math.sqrt(fit.value + 20) };
    },
  };
  const options = inversionOptions.parse({});
  const { state, stop } = await runLoop(
    problem,
    await createInitialState(problem, start, { warmStartLambda: 1 }, options),
    options,
  );
  // The minimum is a multiple of the truth, which a scan finds.
  const squaredNorm = dot(truth, truth);
  const computeCost = (factor) => Math.log(4 * (1 - factor) ** 2 * squaredNorm + 20) + 0.05 * factor ** 2 * squaredNorm;
  const factors = Array.from({ length: 1001 }, (_, n) => n / 1000).sort((a, b) => computeCost(a) - computeCost(b));
  expect(stop).toBe("converged");
  expect(dot(state.model, truth) / squaredNorm).toBeCloseTo(factors[0], 2);
});

test("the solver tolerance falls with the progress, unless it is explicit", () => {
  const defaults = inversionOptions.parse({});
  const tolerances = [1, 5e-3, 0].map((progress) => computeTolerance(defaults, 0, 3, progress));
  expect(tolerances).toEqual([3e-3, 1e-3, 2e-4]);
  expect(computeTolerance({ ...defaults, tolerance: 0.01 }, 0, 3, 0)).toBeUndefined();
});

test("the weak-signal factor waits for the first iterations, and then follows the least misfit", () => {
  const computeFactor = (iterationCount, min) => {
    const state = { iterationCount, lambda: 0, fit: { value: 90 }, misfitRange: { start: 100, min } };
    return followMisfit({ ratio: 1, minMisfit: 0 }, state, inversionOptions.parse({})).lambda / 90;
  };
  expect(computeFactor(2, 90)).toBe(1);
  expect(computeFactor(10, 90)).toBeGreaterThan(100);
  expect(computeFactor(10, 30)).toBeCloseTo(1, 1);
});

test("equilibration lowers a badly scaled quadratic further in the same evaluations", async () => {
  const curvatures = start.map((_, n) => 0.7 ** n);
  const plain = {
    ...createBiasedProblem(),
    start,
    async evaluate(model) {
      const residuals = model.map((value, n) => value - truth[n]);
      const gradient = residuals.map((value, n) => 2 * curvatures[n] * value);
      const value = dot(gradient, residuals) / 2;
      return { value, gradient, rms: Math.sqrt(value), phiD: value, parts: [] };
    },
  };
  const options = inversionOptions.parse({ lambda: 0, targetRms: 0, maxEvaluations: 25 });
  const minimise = async (problem) =>
    (await runLoop(problem, await createInitialState(problem, start, {}, options), options)).state.fit.value;
  const equilibrated = await minimise({ ...plain, preconditioner: createEquilibration(plain) });
  expect(equilibrated).toBeLessThan(0.7 * (await minimise(plain)));
});

test("equilibration shortens the step of a variable near its bound", () => {
  const model = start.map((_, n) => [10, 9.5, -9.9][n] ?? 0);
  const operator = createEquilibration({ ...createBiasedProblem(), start })({ model, correctionPairs: [] });
  const steps = [...operator(start.map(() => 1)).subarray(0, 4)];
  expect(steps).toEqual([0.01, 0.51, 0.11, 1].map((step) => expect.closeTo(step, 9)));
});
