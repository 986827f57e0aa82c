/** The context in which the loop evaluates the misfit, and its updates between iterations. */

import { computeTolerance, computeUpdateInterval, resolveTolerances } from "./accuracy.ts";
import type { InversionSettings as Settings } from "./options.ts";
import type { EvaluationContext, InverseProblem, LoopState } from "./problem.ts";
import { computeProgress, getStabiliser, isAccurate, offsetObjectiveHistory } from "./problem.ts";
import { evaluatePenalty } from "./step.ts";

type ContextChanges = Partial<Pick<LoopState, "residualScale" | "toleranceReductionCount">>;

/** Every `interval` iterations, a residual scale that differs from its estimate by more than `tolerance` is updated. */
const SCALE_UPDATE = { interval: 4, tolerance: 0.02 };

export const createContext = (problem: InverseProblem, state: LoopState, settings: Settings): EvaluationContext => ({
  residualScale: state.residualScale,
  tolerance: computeTolerance(settings, state.toleranceReductionCount, state.fit.rms, computeProgress(state)),
  corrections: state.correction?.parts,
  signal: problem.signal,
});

/** Evaluates both terms of the objective again, at the same model. The caller counts the evaluation, if at all. */
async function reevaluateState(problem: InverseProblem, state: LoopState, context: EvaluationContext) {
  const fit = await problem.evaluate(state.model, context);
  const roughness = evaluatePenalty(getStabiliser(problem, state), state.model).value;
  return offsetObjectiveHistory(state, { ...state, fit, roughness });
}

/** Applies `changes` to the context of a state, for one evaluation. */
export function changeContext(problem: InverseProblem, state: LoopState, changes: ContextChanges, settings: Settings) {
  const changed = { ...state, ...changes, evaluationCount: state.evaluationCount + 1 };
  return reevaluateState(problem, changed, createContext(problem, changed, settings));
}

/**
 * A stored misfit came from other initial fields, so it differs from a new solve by the solver tolerance, and a line
 * search that compared the two could fail permanently. A solve from zero fields is also less accurate than a warm one,
 * so its tolerance is not relaxed.
 */
export function resumeState(problem: InverseProblem, state: LoopState, settings: Settings) {
  const context = createContext(problem, state, settings);
  const tolerance = context.tolerance && Math.min(context.tolerance, resolveTolerances(settings).tolerance);
  return reevaluateState(problem, state, { ...context, tolerance });
}

/** The RMS of a state, but at least 1. Down-weighted outliers contribute little to it. */
const estimateResidualScale = ({ isRobust }: InverseProblem, { fit }: LoopState): number =>
  Math.max(1, isRobust ? Math.min(Math.sqrt(fit.value), fit.rms) : fit.rms);

/** Moves the residual scale to its estimate if that is due. It converges to a fixed point, whatever the path. */
export async function updateResidualScale(problem: InverseProblem, state: LoopState, settings: Settings) {
  const residualScale = estimateResidualScale(problem, state);
  const isDue =
    problem.usesResidualScale &&
    state.iterationCount % SCALE_UPDATE.interval === 0 &&
    state.evaluationCount + 1 < settings.maxEvaluations &&
    Math.abs(residualScale / state.residualScale - 1) > SCALE_UPDATE.tolerance;
  if (!isDue) return state;
  const rescaled = await changeContext(problem, state, { residualScale }, settings);
  // The change of the cost of outliers and of distortion is no signal that the model has explained.
  const [range, jump] = [state.misfitRange, rescaled.fit.value - state.fit.value];
  return { ...rescaled, misfitRange: range && { start: range.start + jump, min: Math.max(range.min + jump, 0) } };
}

/** Updates the defect correction with a fine solve, which does not count towards `maxEvaluations`. */
export async function updateCorrections(
  problem: InverseProblem,
  state: LoopState,
  settings: Settings,
  isInterim: boolean,
): Promise<LoopState> {
  const { model, iterationCount: iteration, correction } = state;
  if (!problem.computeCorrections || !correction || isAccurate(state)) return state;
  const context = createContext(problem, state, settings);
  const parts = await problem.computeCorrections(model, context, isInterim);
  const corrected = await reevaluateState(problem, state, { ...context, corrections: parts });
  const { fit } = corrected;
  const drift = Math.abs(state.fit.rms / fit.rms - 1);
  const nextIteration = iteration + computeUpdateInterval(iteration - correction.iteration, drift);
  const updated = { parts, iteration, nextIteration, estimateBias: fit.rms / state.fit.rms - 1 };
  return { ...corrected, correction: updated };
}
