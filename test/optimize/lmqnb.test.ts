import { describe, expect, test } from "vitest";
import { BOUNDED_PROBLEMS, createMembrane, rosenbrock } from "../../scripts/reproduce/cases/bounded-problems.ts";
import { createRandom } from "../../src/core/random.ts";
import { lmqnbStep, minimize } from "../../src/optimize/index.ts";
import { dampPair } from "../../src/optimize/inverse-hessian.ts";
import { interpolateStep } from "../../src/optimize/line-search.ts";
import { dot } from "../../src/optimize/vectors.ts";

const createQuadratic = (centre, weights) => (x) => ({
  value: x.reduce((sum, value, i) => sum + (weights[i] * (value - centre[i]) ** 2) / 2, 0),
  gradient: x.map((value, i) => weights[i] * (value - centre[i])),
});

describe("minimize", () => {
  test("finds Rosenbrock's minimum, unconstrained and on a bound", async () => {
    const free = await minimize(rosenbrock, [-1.2, 1]);
    expect([...free.x]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
    const bounded = await minimize(rosenbrock, [-1.2, 1], { upper: Float64Array.of(0.5, Infinity) });
    expect([...bounded.x]).toEqual([0.5, expect.closeTo(0.25, 6)]);
  });

  test.each(BOUNDED_PROBLEMS)("meets the optimality conditions inside the bounds: $name", async (problem) => {
    const { lower, upper } = problem;
    let violationCount = 0;
    const evaluateWithinBounds = (x) => {
      violationCount += x.filter((value, i) => !(value >= lower[i] && value <= upper[i])).length;
      return problem.objective(x);
    };
    const { x, iterations, evaluations } = await minimize(evaluateWithinBounds, problem.start, {
      lower,
      upper,
      valueTolerance: 0,
    });
    const { gradient } = problem.objective(x);
    const projectedGradient = x.map((value, i) =>
      Math.abs(Math.min(Math.max(value - gradient[i], lower[i]), upper[i]) - value),
    );
    expect(violationCount).toBe(0);
    expect(Math.max(...projectedGradient)).toBeLessThan(1e-5);
    expect(evaluations).toBeLessThan(1.4 * iterations + 10);
  });

  test("activates thousands of bounds in a few steps", async () => {
    const random = createRandom(1);
    const centre = Float64Array.from({ length: 20_000 }, () => 3 * random.normal());
    const weights = centre.map(() => 1 + random.uniform());
    const { x, evaluations } = await minimize(
      createQuadratic(centre, weights),
      centre.map(() => 0),
      { lower: -1, upper: 1 },
    );
    expect(x.every((value, i) => Math.abs(value - Math.min(Math.max(centre[i], -1), 1)) < 1e-2)).toBe(true);
    expect(evaluations).toBeLessThan(20);
  });

  test.each([
    ["a NaN value", (x) => ({ ...rosenbrock(x), value: NaN })],
    ["an infinite value", (x) => ({ ...rosenbrock(x), value: -Infinity })],
    ["a NaN gradient", (x) => ({ value: -1, gradient: x.map(() => NaN) })],
  ])("backtracks from %s", async (_, invalidObjective) => {
    let failures = 0;
    const objective = async (x) => (Math.hypot(...x) > 1.7 && ++failures ? invalidObjective(x) : rosenbrock(x));
    const { x } = await minimize(objective, [-1.2, 1], { maxChange: 50 });
    expect(failures).toBeGreaterThan(0);
    expect([...x]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
  });

  test("an exact inverse Hessian, at any scale, solves a quadratic in at most two iterations", async () => {
    const weights = Float64Array.from({ length: 50 }, (_, i) => 10 ** (i / 10));
    const objective = createQuadratic(
      weights.map((_, i) => Math.cos(i)),
      weights,
    );
    const inverseHessian = (vector) => vector.map((value, i) => (1e7 * value) / weights[i]);
    const result = await minimize(objective, new Float64Array(50), { inverseHessian, targetValue: 1e-15 });
    expect(result.stop).toBe("target-reached");
    expect(result.iterations).toBeLessThanOrEqual(2);
  });

  test("a smoothing inverse Hessian reaches the same bounded minimum", async () => {
    const inverseHessian = (v) => v.map((value, i) => value + 0.45 * ((v[i - 1] ?? 0) + (v[i + 1] ?? 0)));
    const run = (options) => minimize(createMembrane(12, 10), new Float64Array(144), { upper: 0.3, ...options });
    const [plain, smoothed] = [await run({}), await run({ inverseHessian })];
    expect(smoothed.x.filter((value) => value === 0.3).length).toBeGreaterThan(10);
    expect(smoothed.value).toBeCloseTo(plain.value, 8);
  });

  test("reports the termination reason", async () => {
    const getStop = async (options, objective = rosenbrock) => (await minimize(objective, [-1.2, 1], options)).stop;
    expect(await getStop({ maxIterations: 3 })).toBe("iteration-limit");
    expect(await getStop({ valueTolerance: 0.1 })).toBe("value-tolerance");
    expect(await getStop({ lower: 2, upper: 2 })).toBe("gradient-tolerance");
    expect(await getStop({}, (x) => ({ value: dot(x, x), gradient: x.map((value) => -value) }))).toBe("stalled");
    let calls = 0;
    expect(await getStop({ maxEvaluations: 7 }, (x) => ++calls && rosenbrock(x))).toBe("evaluation-limit");
    expect(calls).toBe(7);
  });

  test("an abort returns the last accepted point", async () => {
    const controller = new AbortController();
    const onIteration = ({ iterations }) => iterations === 4 && controller.abort();
    const result = await minimize(rosenbrock, [-1.2, 1], { signal: controller.signal, onIteration });
    expect(result).toMatchObject({ stop: "cancelled", iterations: 4, value: rosenbrock(result.x).value });
  });

  test("rejects invalid input", async () => {
    await expect(minimize(rosenbrock, [0, 0], { lower: 1, upper: 0 })).rejects.toThrow(/lower ≤ upper/);
    await expect(minimize(rosenbrock, [0, 0], { lower: new Float64Array(3) })).rejects.toThrow(/3 entries/);
    await expect(minimize(rosenbrock, [0, 0], { pair: 3 })).rejects.toThrow(/"pair" is unknown/);
    await expect(minimize(rosenbrock, [NaN, 0])).rejects.toThrow(/not finite at the start/);
  });
});

describe("lmqnbStep", () => {
  const createState = (x) => ({ x, ...rosenbrock(x), pairs: [] });

  test("resumes identically from a copy of its state, and returns the accepted evaluation", async () => {
    const evaluateWithTag = (x) => ({ ...rosenbrock(x), point: x });
    let state = createState(Float64Array.of(-1.2, 1, 0.3));
    for (let i = 0; i < 8; i++) state = (await lmqnbStep(evaluateWithTag, state, { pairs: 3 })).state;
    const saved = structuredClone(state);
    const next = await lmqnbStep(evaluateWithTag, state, { pairs: 3 });
    expect(state).toEqual(saved);
    expect(await lmqnbStep(evaluateWithTag, saved, { pairs: 3 })).toEqual(next);
    expect(next.evaluation.point).toBe(next.state.x);
    expect(next.state.pairs).toHaveLength(3);
  });

  test("meets the strong Wolfe conditions, and limits its first trial", async () => {
    let state = createState(Float64Array.of(-1.2, 1));
    for (let i = 0; i < 20; i++) {
      const trials = [];
      const next = (await lmqnbStep((x) => trials.push(x) && rosenbrock(x), state, { maxChange: 0.1 })).state;
      const step = next.x.map((value, k) => value - state.x[k]);
      expect(Math.max(...trials[0].map((value, k) => Math.abs(value - state.x[k])))).toBeLessThan(0.1 + 1e-12);
      expect(next.value).toBeLessThanOrEqual(state.value + 1e-4 * dot(state.gradient, step));
      expect(Math.abs(dot(next.gradient, step))).toBeLessThanOrEqual(-0.9 * dot(state.gradient, step));
      state = next;
    }
  });

  test("skips a pair of negative curvature", async () => {
    const state = createState(Float64Array.of(-1.2, 1));
    const pairs = [{ s: Float64Array.of(1, 0), y: Float64Array.of(-1, 0) }];
    expect((await lmqnbStep(rosenbrock, { ...state, pairs })).state.x).toEqual(
      (await lmqnbStep(rosenbrock, state)).state.x,
    );
  });
});

test("damping raises a pair's curvature to a fifth of the expected one", () => {
  const { s, y } = dampPair({ s: Float64Array.of(1, 2), y: Float64Array.of(-3, 1) }, (v) =>
    v.map((value) => 2 * value),
  );
  expect(dot(s, y)).toBeCloseTo(0.2 * 2 * 10, 12);
});

test("interpolation stays inside the bracket, for any values and slopes", () => {
  const edgeValues = [0, 1, -1, 1e-300, 1e300, -1e300, NaN, Infinity];
  for (const [near, far] of [
    [1, 3],
    [3, 1],
  ]) {
    for (const [slope, value, farSlope] of edgeValues.flatMap((a) =>
      edgeValues.flatMap((b) => edgeValues.map((c) => [a, b, c])),
    )) {
      const length = interpolateStep({ length: near, value: 0, slope }, { length: far, value, slope: farSlope });
      expect(length > 1 && length < 3).toBe(true);
    }
  }
});
