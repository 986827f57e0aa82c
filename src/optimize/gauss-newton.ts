import { checkArguments } from "../core/arguments.ts";
import { BoxConstraints } from "./bounds.ts";
import { solveConjugateGradients } from "./conjugate-gradients.ts";
import { applyRestricted } from "./inverse-hessian.ts";
import { searchLine } from "./line-search.ts";
import type { StepOptions } from "./lmqnb.ts";
import type { Evaluation, Iterate, Linearised, LinearOperator, Objective, StepResult } from "./objective.ts";
import { addScaled, computeMaxAbs, dot, scale, zeroEntries } from "./vectors.ts";

/** The curvature of f = ½‖r(x)‖² + penalty(x) at one point. The Gauss-Newton Hessian is JᵀJ + penalty″. */
export interface LeastSquaresCurvature {
  /** The Jacobian of the weighted residuals r. */
  readonly jacobian: Linearised;
  /** The product with the penalty's Hessian. */
  readonly penaltyHessian?: LinearOperator;
}

export type LeastSquaresEvaluation = Evaluation & LeastSquaresCurvature;

/** The complete Gauss-Newton state. Start from `{ x, value, gradient, damping: 0 }`, with x inside the bounds. */
export interface GaussNewtonState extends Iterate {
  /** Marquardt's term: this multiple of the identity is added to the Hessian. Each step adapts it. */
  readonly damping: number;
}

export interface GaussNewtonStepOptions extends StepOptions {
  /** The maximum number of products with JᵀJ per step; 20 by default. */
  readonly maxProducts?: number;
  /** The factor by which the linear solve must reduce its residual; 0.1 by default. */
  readonly linearTolerance?: number;
}

/**
 * Returns the damping for the next step. It increases, to at least a quarter of `stepCurvature`, if `length` < 1 or
 * `gainRatio` (actual over predicted decrease) < 0.25. It decreases if `gainRatio` > 0.75.
 */
function adaptDamping(damping: number, stepCurvature: number, length: number, gainRatio: number): number {
  if (length < 1 || gainRatio < 0.25) return Math.max(2 * damping, 0.25 * stepCurvature);
  return gainRatio > 0.75 ? damping / 10 : damping;
}

/**
 * One iteration of inexact, matrix-free Gauss-Newton with simple bounds and Marquardt damping μ: conjugate gradients on
 * (JᵀJ + penalty″ + μI)·p = −g over the free variables, then backtracking along the projected path.
 *
 * `curvature` must be evaluated at `state.x`. All its products precede the first call of `objective`, and the accepted
 * point is the last one evaluated, so both may use a simulation that stores only its latest model.
 */
export async function gaussNewtonStep<E extends Evaluation>(
  objective: Objective<E>,
  state: GaussNewtonState,
  curvature: LeastSquaresCurvature,
  options: GaussNewtonStepOptions = {},
): Promise<StepResult<GaussNewtonState, E> & { readonly products: number }> {
  const signature = "gaussNewtonStep(objective, state, curvature, options)";
  checkArguments(signature, { function: objective, state, curvature, options });
  const { jacobian, penaltyHessian } = curvature;
  const { maxChange = Infinity, maxEvaluations = Infinity, maxProducts = 20, linearTolerance = 0.1, signal } = options;
  const box = new BoxConstraints(options, state.x.length);
  if (box.isStationary(state)) return { status: "stationary", evaluations: 0, products: 0 };
  if (maxEvaluations < 1) return { status: "evaluation-limit", evaluations: 0, products: 0 };
  const active = box.findActiveSet(state);
  const multiply = async (vector: Float64Array): Promise<Float64Array> => {
    const product = scale(vector.slice(), state.damping);
    addScaled(product, 1, await jacobian.adjoint(await jacobian.apply(vector)));
    return zeroEntries(penaltyHessian ? addScaled(product, 1, penaltyHessian(vector)) : product, active);
  };
  const descent = zeroEntries(scale(state.gradient.slice(), -1), active);
  const precondition = (vector: Float64Array) => applyRestricted(options.inverseHessian, vector, active);
  const linear = { precondition, tolerance: linearTolerance, maxProducts, signal };
  const { solution: direction, matvecCount: products } = await solveConjugateGradients(multiply, descent, linear);

  const firstLength = Math.min(1, maxChange / computeMaxAbs(direction));
  const search = { objective, box, from: state, direction, firstLength, curvature: Infinity, maxEvaluations, signal };
  const { accepted, evaluations } = await searchLine(search);
  if (!accepted)
    return { status: evaluations < maxEvaluations ? "stalled" : "evaluation-limit", evaluations, products };

  // A conjugate-gradient iterate has pᵀHp = −gᵀp, so the predicted decrease needs no further product.
  const { x, evaluation, length } = accepted;
  const directionalCurvature = dot(descent, direction);
  const gainRatio = (state.value - evaluation.value) / (length * (1 - length / 2) * directionalCurvature);
  const damping = adaptDamping(state.damping, directionalCurvature / dot(direction, direction), length, gainRatio);
  const next = { x, value: evaluation.value, gradient: evaluation.gradient, damping };
  return { status: "moved", state: next, evaluation, evaluations, products };
}
