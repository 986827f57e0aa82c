/** The regularisation parameter λ: it follows the misfit by default, and is cooled on request. */

import { computeMaxAbs, computeScaledSum, dot, subtract } from "../optimize/vectors.ts";
import type { LoopOptions } from "./options.ts";
import {
  type InverseProblem,
  type LambdaTie,
  type LoopState,
  type MisfitEvaluation,
  PROGRESS_WINDOW,
} from "./problem.ts";

/**
 * A model that removes less than half of the start's misfit is mostly fitting noise, so λ is multiplied by
 * 1 + (2 · least misfit / start misfit) to this power. Below a third of the start's misfit, that has almost no effect.
 */
const WEAK_SIGNAL_EXPONENT = 8;

/**
 * With λ = ratio · misfit, misfit + λ · roughness is the tangent majoriser of ln(misfit) + ratio · roughness, so each
 * step that lowers the former lowers the latter: regularisation.md eq. (1).
 */
export const computeTiedLambda = ({ ratio, minMisfit }: LambdaTie, misfit: number): number =>
  ratio * Math.max(misfit, minMisfit);

/**
 * A large λ keeps the misfit high, so it must not count as evidence of a weak signal. The first iterations therefore
 * have no factor, and the later ones use the least misfit so far.
 */
function computeWeakSignalFactor({ misfitRange, iterationCount }: LoopState): number {
  if (!misfitRange || iterationCount <= PROGRESS_WINDOW) return 1;
  return 1 + (2 * (misfitRange.min / misfitRange.start || 0)) ** WEAK_SIGNAL_EXPONENT;
}

/** Updates a tied λ for the next step. It falls by at most `cooling`, and an explicit `lambda` bounds it above. */
export function followMisfit(tie: LambdaTie, from: LoopState, options: LoopOptions): LoopState {
  const { fit, misfitRange: range } = from;
  const state = { ...from, misfitRange: range && { ...range, min: Math.min(range.min, fit.value) } };
  const tied = computeTiedLambda(tie, fit.value) * computeWeakSignalFactor(state);
  return { ...state, lambda: Math.min(Math.max(tied, state.lambda / options.cooling), options.lambda ?? Infinity) };
}

/** The initial λ of cooling, as a fraction of the largest curvature of the misfit. */
const INITIAL_LAMBDA_FRACTION = 0.002;

/**
 * A λ that only slightly affects the first steps. Along the preconditioned gradient d, a misfit that could fall to zero
 * has the curvature (g·d)² / 2φ, which is compared with the stabiliser's curvature along d.
 */
export function estimateCoolingLambda(problem: InverseProblem, model: Float64Array, fit: MisfitEvaluation): number {
  const { stabiliser, lower, upper } = problem;
  const gradient = fit.gradient.map((value, n) => (lower[n] < upper[n] ? value : 0));
  const direction = stabiliser.inverseHessian?.(gradient) ?? gradient;
  const length = 1e-2 / computeMaxAbs(direction);
  const moved = computeScaledSum(model, length, direction);
  const change = subtract(stabiliser.evaluate(moved).gradient, stabiliser.evaluate(model).gradient);
  const lambda =
    (INITIAL_LAMBDA_FRACTION * dot(gradient, direction) ** 2) / (2 * fit.value) / (dot(change, direction) / length);
  if (change.every((value) => value === 0) && dot(gradient, direction) > 0) return 0;
  return lambda > 0 && Number.isFinite(lambda) ? lambda : 1;
}

/** The next λ of cooling; undefined after the final one. */
export function getCooledLambda({ lambda, coolingMisfits }: LoopState, { lambdas, cooling }: LoopOptions) {
  if (lambdas) return lambdas.at(coolingMisfits.length);
  return cooling === 1 || lambda === 0 ? undefined : lambda / cooling;
}
