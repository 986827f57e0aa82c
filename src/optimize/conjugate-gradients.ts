import type { LinearOperator, MaybePromise } from "./objective.ts";
import { addScaled, dot, scale } from "./vectors.ts";

interface ConjugateGradientOptions {
  /** Approximates the inverse of the matrix, and returns a new array. */
  readonly precondition: LinearOperator;
  /** The required relative reduction of the residual, in the preconditioner's norm. */
  readonly tolerance: number;
  readonly maxProducts: number;
  readonly signal?: AbortSignal;
}

/**
 * Preconditioned CG for A·x = b from x = 0. Every iterate is a descent direction, so the solve may be truncated.
 * At a direction of nonpositive curvature, it returns the previous iterate with `isPositiveDefinite` false.
 */
export async function solveConjugateGradients(
  multiply: (vector: Float64Array) => MaybePromise<Float64Array>,
  rightHandSide: Float64Array,
  { precondition, tolerance, maxProducts, signal }: ConjugateGradientOptions,
) {
  const solution = new Float64Array(rightHandSide.length);
  const residual = rightHandSide.slice();
  const direction = precondition(residual);
  let residualNormSquared = dot(residual, direction);
  const threshold = tolerance ** 2 * residualNormSquared;
  let matvecCount = 0;
  while (matvecCount < maxProducts && residualNormSquared > threshold) {
    signal?.throwIfAborted();
    const product = await multiply(direction);
    matvecCount++;
    const curvature = dot(direction, product);
    if (!(curvature > 0)) return { solution, matvecCount, isPositiveDefinite: false };
    addScaled(solution, residualNormSquared / curvature, direction);
    addScaled(residual, -residualNormSquared / curvature, product);
    const preconditioned = precondition(residual);
    const nextNormSquared = dot(residual, preconditioned);
    addScaled(scale(direction, nextNormSquared / residualNormSquared), 1, preconditioned);
    residualNormSquared = nextNormSquared;
  }
  return { solution, matvecCount, isPositiveDefinite: true };
}
