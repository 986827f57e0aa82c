import { expect, test } from "vitest";
import { createRandom } from "../../src/core/random.ts";
import { BandedMatrix } from "../../src/optimize/banded.ts";
import { continueInLambda } from "../../src/optimize/continuation.ts";
import { gaussNewtonStep, minimizeLeastSquares } from "../../src/optimize/index.ts";
import { dot } from "../../src/optimize/vectors.ts";

/** Rosenbrock's function as two residuals, with a Jacobian valid only at the latest point, as in a simulation. */
function createStatefulRosenbrock() {
  let latest: Float64Array;
  const jacobian = {
    apply: async (v) => Float64Array.of(10 * v[1] - 20 * latest[0] * v[0], -v[0]),
    adjoint: async (w) => Float64Array.of(-20 * latest[0] * w[0] - w[1], 10 * w[0]),
  };
  return async (x) => {
    latest = x;
    const residuals = Float64Array.of(10 * (x[1] - x[0] ** 2), 1 - x[0]);
    return { value: dot(residuals, residuals) / 2, gradient: await jacobian.adjoint(residuals), jacobian };
  };
}

test("Gauss-Newton finds Rosenbrock's minimum, unconstrained, on a bound, and with a NaN region", async () => {
  const exact = { linearTolerance: 1e-6 };
  const free = await minimizeLeastSquares(createStatefulRosenbrock(), [-1.2, 1], exact);
  expect([...free.x]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
  expect(free.evaluations).toBeLessThan(40);
  const bounded = await minimizeLeastSquares(createStatefulRosenbrock(), [-1.2, 1], { upper: Float64Array.of(0.5, 9) });
  expect([...bounded.x]).toEqual([0.5, expect.closeTo(0.25, 6)]);
  const [plain, failures] = [createStatefulRosenbrock(), []];
  const evaluateFailingObjective = async (x) => ({
    ...(await plain(x)),
    ...(x[1] < -1 && failures.push(x) && { value: NaN }),
  });
  expect((await minimizeLeastSquares(evaluateFailingObjective, [-1.2, 1], exact)).value).toBeLessThan(1e-12);
  expect(failures.length).toBeGreaterThan(0);
});

test("a step solves the damped normal equations, in one product with the exact preconditioner", async () => {
  const weights = Float64Array.of(1, 10, 100);
  const applyWeights = (v) => v.map((value, i) => weights[i] * value);
  const objective = (x) => ({
    value: dot(applyWeights(x), applyWeights(x)) / 2 + dot(x, x),
    gradient: x.map((value, i) => (weights[i] ** 2 + 2) * value),
  });
  const x = Float64Array.of(1, 1, 1);
  const curvature = {
    jacobian: { apply: applyWeights, adjoint: applyWeights },
    penaltyHessian: (v) => v.map((value) => 2 * value),
  };
  const inverseHessian = (v) => v.map((value, i) => value / (weights[i] ** 2 + 5));
  const step = await gaussNewtonStep(objective, { x, ...objective(x), damping: 3 }, curvature, { inverseHessian });
  expect([...step.state.x]).toEqual([...weights].map((weight) => expect.closeTo(3 / (weight ** 2 + 5), 12)));
  expect(step).toMatchObject({ products: 1, evaluations: 1 });
  expect(step.state.damping).toBeLessThan(3);
});

test("banded LU solves a matrix with a zero diagonal, and its transpose", () => {
  const [random, size] = [createRandom(3), 31];
  const matrix = new BandedMatrix(size, 3);
  for (let i = 0; i < size; i++) {
    for (let j = Math.max(0, i - 3); j <= Math.min(size - 1, i + 3); j++)
      if (i !== j) matrix.add(i, j, random.normal());
  }
  const [x, y] = [0, 1].map(() => Float64Array.from({ length: size }, random.normal));
  const { solve, solveTransposed } = matrix.factorise();
  expect([...solve(matrix.multiply(x))]).toEqual([...x].map((value) => expect.closeTo(value, 9)));
  expect(dot(solveTransposed(y), matrix.multiply(x))).toBeCloseTo(dot(y, x), 9);
});

test("continuation finds the largest λ within the target, or a smooth solution near the misfit plateau", async () => {
  const search = (floor) =>
    continueInLambda(async (lambda) => ({ misfit: floor + 100 * (lambda / (lambda + 50)) ** 2 }), {
      firstLambda: 1e7,
      targetMisfit: 1,
    });
  const reached = await search(0.2);
  expect(reached.reached && reached.solution.misfit > 0.99 && reached.solution.misfit <= 1).toBe(true);
  expect(await search(4)).toMatchObject({ reached: false, solution: { misfit: expect.closeTo(4.38, 1) } });
});

test("continuation backtracks halfway when the solver returns undefined, and then sets forceSolve", async () => {
  const calls = [];
  const solve = async (lambda, _, forceSolve) =>
    calls.push([lambda, forceSolve]) && (forceSolve ? { misfit: lambda } : undefined);
  await continueInLambda(solve, { firstLambda: 100, targetMisfit: 80, refine: false });
  expect(calls).toEqual([
    [100, true],
    [10, false],
    [55, false],
    [77.5, true],
  ]);
});
