import type { Evaluation } from "../../../src/optimize/index.ts";

/** A classic test of bounded minimisation. */
export interface BoundedProblem {
  readonly name: string;
  readonly objective: (x: Float64Array) => Evaluation;
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const createVector = (size: number, value: (i: number) => number) =>
  Float64Array.from({ length: size }, (_, i) => value(i));

/** An objective from a function that returns the value and adds the gradient into a zeroed array. */
function createObjective(evaluate: (x: Float64Array, gradient: Float64Array) => number): BoundedProblem["objective"] {
  return (x) => {
    const gradient = new Float64Array(x.length);
    return { value: evaluate(x, gradient), gradient };
  };
}

/** Σ 100(xᵢ₊₁ − xᵢ²)² + (1 − xᵢ)² */
export const rosenbrock = createObjective((x, gradient) => {
  let value = 0;
  for (let i = 0; i + 1 < x.length; i++) {
    const valley = x[i + 1] - x[i] ** 2;
    value += 100 * valley ** 2 + (1 - x[i]) ** 2;
    gradient[i] += -400 * x[i] * valley - 2 * (1 - x[i]);
    gradient[i + 1] += 200 * valley;
  }
  return value;
});

/** Powell's singular function, in blocks of four. */
const powell = createObjective((x, gradient) => {
  let value = 0;
  for (let i = 0; i < x.length; i += 4) {
    const [a, b, c, d] = [x[i] + 10 * x[i + 1], x[i + 2] - x[i + 3], x[i + 1] - 2 * x[i + 2], x[i] - x[i + 3]];
    value += a ** 2 + 5 * b ** 2 + c ** 4 + 10 * d ** 4;
    gradient.set([2 * a + 40 * d ** 3, 20 * a + 4 * c ** 3, 10 * b - 8 * c ** 3, -10 * b - 40 * d ** 3], i);
  }
  return value;
});

/** The energy ½∫|∇v|² − load·∫v of a membrane on side² inner nodes of the unit square, fixed at the boundary. */
export function createMembrane(side: number, load: number): BoundedProblem["objective"] {
  const force = load / (side + 1) ** 2;
  return createObjective((x, gradient) => {
    const getNodeValue = (i: number, j: number) => (i < 0 || j < 0 || i >= side || j >= side ? 0 : x[i * side + j]);
    let value = 0;
    for (let n = 0; n < x.length; n++) {
      const [i, j] = [Math.floor(n / side), n % side];
      const stiffness =
        4 * x[n] - getNodeValue(i - 1, j) - getNodeValue(i + 1, j) - getNodeValue(i, j - 1) - getNodeValue(i, j + 1);
      value += x[n] * (stiffness / 2 - force);
      gradient[n] = stiffness - force;
    }
    return value;
  });
}

/** Least-squares removal of a Gaussian blur from two steps and a spike. */
function createDeblurring(size: number): BoundedProblem["objective"] {
  const kernel = createVector(25, (k) => Math.exp(-(((k - 12) / 4) ** 2)) / 7);
  const blur = (x: Float64Array) => x.map((_, i) => kernel.reduce((sum, w, k) => sum + w * (x[i + k - 12] ?? 0), 0));
  const truth = createVector(size, (i) => (i === 20 ? 3 : i > 50 && i < 80 ? 1 : i > 120 && i < 135 ? 0.4 : 0));
  const data = blur(truth).map((value, i) => value + 0.02 * Math.sin(i * i));
  return (x) => {
    const residual = blur(x).map((value, i) => value - data[i]);
    const value = residual.reduce((sum, r, i) => sum + (r ** 2 + 1e-4 * x[i] ** 2) / 2, 0);
    return { value, gradient: blur(residual).map((g, i) => g + 1e-4 * x[i]) };
  };
}

type Entries = number | ((i: number) => number);

function createProblem(name: string, objective: BoundedProblem["objective"], size: number, ...vectors: Entries[]) {
  const [start, lower, upper] = vectors.map((entry) =>
    createVector(size, typeof entry === "number" ? () => entry : entry),
  );
  return { name, objective, start, lower, upper };
}

const SIDE = 30;
const getNodePosition = (n: number) => [Math.floor(n / SIDE) + 1, (n % SIDE) + 1].map((index) => index / (SIDE + 1));
const computeBoundaryDistance = (n: number) =>
  Math.min(...getNodePosition(n).flatMap((coordinate) => [coordinate, 1 - coordinate]));
const computeObstacle = (n: number) =>
  getNodePosition(n).reduce((product, coordinate) => product * Math.sin(9.2 * coordinate), 1);

export const BOUNDED_PROBLEMS: readonly BoundedProblem[] = [
  createProblem(
    "Rosenbrock, 2 variables, x ≤ 0.5",
    rosenbrock,
    2,
    (i) => [-1.2, 1][i],
    -2,
    (i) => [0.5, 2][i],
  ),
  createProblem("Rosenbrock, 25 variables, every other ≥ 1.1", rosenbrock, 25, 3, (i) => (i % 2 ? -100 : 1.1), 100),
  createProblem("Rosenbrock, 50 variables, wide bounds", rosenbrock, 50, -1, -2, 2),
  createProblem(
    "Powell singular, 40 variables",
    powell,
    40,
    (i) => [3, -1, 0, 1][i % 4],
    (i) => (i % 8 ? -4 : 0.1),
    5,
  ),
  createProblem(
    "Elastic-plastic torsion, 900 variables",
    createMembrane(SIDE, 10),
    SIDE ** 2,
    0,
    (n) => -computeBoundaryDistance(n),
    computeBoundaryDistance,
  ),
  createProblem(
    "Two obstacles, 900 variables",
    createMembrane(SIDE, 1),
    SIDE ** 2,
    0.5,
    (n) => computeObstacle(n) ** 3,
    (n) => computeObstacle(n) ** 2 + 0.02,
  ),
  createProblem("Non-negative deblurring, 160 variables", createDeblurring(160), 160, 0.5, 0, Infinity),
];
