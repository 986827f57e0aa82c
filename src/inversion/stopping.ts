/** When λ is cooled, and when the inversion loop ends: docs/regularisation.md, "Stopping". */

import { computeEstimateMargin } from "./accuracy.ts";
import { isCommonGainSignificant } from "./data/mt/common-gain.ts";
import { getCooledLambda } from "./lambda.ts";
import { DEFAULT_TARGET_RMS, type LoopOptions } from "./options.ts";
import {
  computeObjective,
  computeProgress,
  getActiveTie,
  type InverseProblem,
  isAccurate,
  type LoopState,
  PROGRESS_WINDOW,
} from "./problem.ts";
import type { Termination } from "./termination.ts";

/** The objective has converged at this relative decrease per iteration, over two progress windows. */
const CONVERGED_PROGRESS = 7e-4;
/**
 * λ is cooled at a decrease per iteration of this fraction of λ·roughness, so earlier when regularisation dominates.
 */
const COOLING_PROGRESS = 0.09;
/** The relative decrease per iteration that ends a value of `lambdas`, which the user chose to reach. */
const SCHEDULE_PROGRESS = 0.015;

/** Whether the objective has stopped falling at the current λ. */
export function hasStagnated(problem: InverseProblem, state: LoopState, options: LoopOptions): boolean {
  // A Gauss-Newton iteration counts as one LMQNB iteration per evaluation.
  const iterationCost = options.method === "lmqnb" ? 1 : options.innerSteps + 1;
  const isProgressBelow = (limit: number, windowSize = PROGRESS_WINDOW): boolean =>
    computeProgress(state, Math.ceil(windowSize / iterationCost)) <= iterationCost * limit;
  if (getActiveTie(problem) || getCooledLambda(state, options) === undefined)
    return isProgressBelow(CONVERGED_PROGRESS, 2 * PROGRESS_WINDOW);
  if (options.lambdas) return isProgressBelow(SCHEDULE_PROGRESS);
  const penaltyFraction = (state.lambda * state.roughness) / computeObjective(state);
  return isProgressBelow(Math.max(COOLING_PROGRESS * penaltyFraction, CONVERGED_PROGRESS));
}

function hasReachedTarget(state: LoopState, { targetRms = DEFAULT_TARGET_RMS, targetPhiD }: LoopOptions): boolean {
  // The RMS is that of the distorted responses, so it does not show a wrong level of resistivity.
  if (state.fit.parts.some(({ commonLogGain }) => isCommonGainSignificant(commonLogGain))) return false;
  const margin = isAccurate(state) ? 1 : computeEstimateMargin(state.correction?.estimateBias);
  return targetPhiD === undefined ? margin * state.fit.rms <= targetRms : margin ** 2 * state.fit.phiD <= targetPhiD;
}

/** Whether the estimated RMS should reach its target within one progress window, at its present rate. */
export function isTargetNear(problem: InverseProblem, state: LoopState, options: LoopOptions): boolean {
  const factor =
    (1 - computeProgress(state, Math.min(PROGRESS_WINDOW, state.objectives.length - 1))) ** (PROGRESS_WINDOW / 2);
  return (
    !problem.lambdaTie && hasReachedTarget({ ...state, fit: { ...state.fit, rms: factor * state.fit.rms } }, options)
  );
}

export function checkBudget(state: LoopState, { maxIterations, maxEvaluations }: LoopOptions): Termination | undefined {
  if (state.iterationCount >= (maxIterations ?? Infinity))
    return { stop: "evaluation-limit", reason: `all ${maxIterations} iterations were spent` };
  if (state.evaluationCount < maxEvaluations) return undefined;
  return { stop: "evaluation-limit", reason: `all ${maxEvaluations} evaluations were spent` };
}

/** No stall is reported while the misfit exceeds `misfitFraction` of its start, for up to `count` values of λ. */
const INACTIVE_LAMBDA = { misfitFraction: 0.9, count: 12 };

/** The termination of a stagnated run, if a lower λ is unavailable or unlikely to improve the fit. */
function checkCoolingTermination(state: LoopState, options: LoopOptions): Termination | undefined {
  const { coolingMisfits: misfits, fit } = state;
  const isFinal = getCooledLambda(state, options) === undefined;
  if (options.lambdas) return isFinal ? { stop: "schedule-finished", reason: "each given λ was used" } : undefined;
  if (isFinal) return { stop: "stalled", reason: "the objective no longer falls at this λ" };
  const gains = [...misfits, fit.value].slice(-3).map((value, n, all) => 1 - Math.sqrt(value / all[n - 1]));
  const isStagnant = gains.length === 3 && gains.slice(1).every((gain) => gain < options.stallTolerance);
  const hasMoved = fit.value < INACTIVE_LAMBDA.misfitFraction * misfits[0] || misfits.length > INACTIVE_LAMBDA.count;
  return isStagnant && hasMoved ? { stop: "stalled", reason: "a rougher model no longer fits better" } : undefined;
}

/** The termination at `state`, if any. `lineSearchFailed` means that no step from it lowers the objective. */
export function checkTermination(
  problem: InverseProblem,
  state: LoopState,
  options: LoopOptions,
  lineSearchFailed = false,
): Termination | undefined {
  const budget = checkBudget(state, options);
  const isStagnant = (lineSearchFailed && !budget) || hasStagnated(problem, state, options);
  if (getActiveTie(problem)) {
    const stop = state.fit.rms <= DEFAULT_TARGET_RMS ? "target-reached" : "converged";
    return isStagnant ? { stop, reason: "the model converged" } : budget;
  }
  if (hasReachedTarget(state, options) && (isStagnant || budget || !problem.lambdaTie))
    return { stop: "target-reached", reason: "the misfit reached its target" };
  return budget ?? (isStagnant ? checkCoolingTermination(state, options) : undefined);
}
