import type { LinearOperator } from "./objective.ts";
import {
  addScaled,
  dot,
  multiplyPointwise,
  PORTABLE_VECTOR_OPERATIONS,
  scale,
  type VectorOperations,
  zeroEntries,
} from "./vectors.ts";

/** A step s = x₊ − x and the change y = g₊ − g of the gradient over it. To change a pair, replace it. */
export interface CorrectionPair {
  readonly s: Float64Array;
  readonly y: Float64Array;
}

export interface InverseHessian {
  readonly apply: LinearOperator;
  /** Whether a correction pair has set the scale γ. */
  readonly isScaled: boolean;
}

/** P·H·P·vector as a new array, where P zeroes the `active` variables and H is `operator`, or the identity. */
export function applyRestricted(operator: LinearOperator | undefined, vector: Float64Array, active: Int32Array) {
  const free = zeroEntries(vector.slice(), active);
  return operator ? zeroEntries(operator(free), active) : free;
}

/** A smoothing operator H₀ that can be applied at half of its cost, where less than H₀·vector is needed. */
export interface SmoothingOperator extends LinearOperator {
  /** A less smoothed `vector`, with the exact vectorᵀ·H₀·vector. */
  applyHalf(vector: Float64Array): { readonly smoothed: Float64Array; readonly squaredNorm: number };
}

const isSmoothing = (operator?: LinearOperator): operator is SmoothingOperator => !!operator && "applyHalf" in operator;

/** RᵀR for R = `root`. */
export function createGramOperator(root: LinearOperator, transpose: LinearOperator): SmoothingOperator {
  const applyHalf = (vector: Float64Array) => {
    const smoothed = root(vector);
    return { smoothed, squaredNorm: dot(smoothed, smoothed) };
  };
  return Object.assign((vector: Float64Array) => transpose(root(vector)), { applyHalf });
}

/** S·H·S for the diagonal S of `scales`, where H is `operator` or the identity. It overwrites `buffer`. */
export function scaleOperator(operator: LinearOperator | undefined, scales: Float64Array, buffer: Float64Array) {
  const scaleInput = (vector: Float64Array) => multiplyPointwise(vector, scales, buffer);
  const apply: LinearOperator = (vector) =>
    multiplyPointwise(operator?.(scaleInput(vector)) ?? scaleInput(vector).slice(), scales);
  if (!isSmoothing(operator)) return apply;
  return Object.assign(apply, { applyHalf: (vector: Float64Array) => operator.applyHalf(scaleInput(vector)) });
}

/** The smoothing of `applyHalf` if `operator` has it, or else `operator`. */
export const getHalfSmoother = (operator: LinearOperator): LinearOperator =>
  isSmoothing(operator) ? (vector) => operator.applyHalf(vector).smoothed : operator;

function computeSquaredNorm(operator: LinearOperator | undefined, vector: Float64Array, active: Int32Array): number {
  if (!isSmoothing(operator)) return dot(vector, applyRestricted(operator, vector, active));
  return operator.applyHalf(active.length > 0 ? zeroEntries(vector.slice(), active) : vector).squaredNorm;
}

/** sᵀy and ‖s‖·‖y‖ over all variables. A pair is used in many steps, and is never modified. */
const pairProducts = new WeakMap<CorrectionPair, { readonly curvature: number; readonly normProduct: number }>();

/** sᵀy over the free variables, or zero if it is not positive beyond rounding error. */
function computeCurvature(pair: CorrectionPair, active: Int32Array, { dot }: VectorOperations): number {
  const { s, y } = pair;
  const computeProducts = () => ({ curvature: dot(s, y), normProduct: Math.sqrt(dot(s, s) * dot(y, y)) });
  let { curvature, normProduct } = pairProducts.getOrInsertComputed(pair, computeProducts);
  for (let k = 0; k < active.length; k++) curvature -= s[active[k]] * y[active[k]];
  return curvature > 1e-10 * normProduct ? curvature : 0;
}

/**
 * The L-BFGS inverse Hessian G of the free variables (Nocedal and Wright, algorithm 7.4), built on γ·H₀ with γ = sᵀy /
 * yᵀH₀y of the newest pair. Pairs without positive curvature over the free variables are skipped, so G is positive
 * definite even if the caller has replaced `pairs`. With no usable pair, G = H₀ and `isScaled` is false.
 */
export function createLbfgsInverse(
  pairs: readonly CorrectionPair[],
  initial: LinearOperator | undefined,
  active: Int32Array,
  vectors = PORTABLE_VECTOR_OPERATIONS,
): InverseHessian {
  const usable = pairs
    .map((pair) => ({ ...pair, curvature: computeCurvature(pair, active, vectors) }))
    .filter(({ curvature }) => curvature > 0);
  const newest = usable.at(-1);
  const gamma = newest ? newest.curvature / computeSquaredNorm(initial, newest.y, active) : 1;
  const apply = (vector: Float64Array): Float64Array => {
    const weights = new Float64Array(usable.length);
    const work = zeroEntries(vector.slice(), active);
    for (let k = usable.length - 1; k >= 0; k--) {
      const { s, y, curvature } = usable[k];
      weights[k] = vectors.dot(s, work) / curvature;
      zeroEntries(vectors.addScaled(work, -weights[k], y), active);
    }
    const result = scale(initial ? zeroEntries(initial(work), active) : work, gamma);
    for (const [k, { s, y, curvature }] of usable.entries()) {
      zeroEntries(vectors.addScaled(result, weights[k] - vectors.dot(y, result) / curvature, s), active);
    }
    return result;
  };
  return { apply, isScaled: newest !== undefined };
}

/** Avdeeva and Avdeev (2006), eq. 12: blends s with G·y until sᵀy ≥ 0.2·yᵀGy, which keeps G positive definite. */
export function dampPair({ s, y }: CorrectionPair, inverse: LinearOperator): CorrectionPair {
  const expected = inverse(y);
  const [a, b] = [dot(s, y), dot(y, expected)];
  if (a >= 0.2 * b) return { s, y };
  const theta = (0.8 * b) / (b - a);
  return { s: addScaled(scale(expected, 1 - theta), theta, s), y };
}
