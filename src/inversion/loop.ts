import { canReduceTolerance } from "./accuracy.ts";
import { changeContext, createContext, updateCorrections, updateResidualScale } from "./evaluation-context.ts";
import { followMisfit, getCooledLambda } from "./lambda.ts";
import type { InversionSettings } from "./options.ts";
import type { InverseProblem, LoopState } from "./problem.ts";
import { computeObjective, getActiveTie, isAccurate, offsetObjectiveHistory, PROGRESS_WINDOW } from "./problem.ts";
import { applyPenalty, takeStep } from "./step.ts";
import { checkTermination, hasStagnated, isTargetNear } from "./stopping.ts";
import { catchAbort, type Termination } from "./termination.ts";

/** The number of iterations between weight updates of a stabiliser that implements `reweighted`. */
const REWEIGHT_INTERVAL = 3;

/** Updates λ, and the weights of a custom stabiliser, for the next step. */
function updateRegularisation(
  problem: InverseProblem,
  from: LoopState,
  settings: InversionSettings,
  lineSearchFailed: boolean,
): LoopState {
  const tie = getActiveTie(problem);
  // This λ changes little per iteration, so the correction pairs stay valid as they are.
  if (tie) return offsetObjectiveHistory(from, followMisfit(tie, from, settings));
  let state = from;
  if (lineSearchFailed || hasStagnated(problem, state, settings)) {
    const { weightedAt, coolingMisfits, fit, lambda } = state;
    const cooled = applyPenalty(problem, state, { lambda: getCooledLambda(state, settings) ?? lambda, weightedAt });
    state = { ...cooled, objectives: [computeObjective(cooled)], coolingMisfits: [...coolingMisfits, fit.value] };
  }
  if (!problem.stabiliser.reweighted || state.iterationCount % REWEIGHT_INTERVAL !== 0) return state;
  return offsetObjectiveHistory(state, applyPenalty(problem, state, { lambda: state.lambda, weightedAt: state.model }));
}

/**
 * Minimises misfit + λ · roughness, and always ends on a fine misfit. `onState` receives each resumable state: one per
 * iteration, and a second if that iteration's estimate is replaced afterwards.
 */
export async function runLoop(
  problem: InverseProblem,
  from: LoopState,
  settings: InversionSettings,
  onState?: (state: LoopState) => void | Promise<void>,
): Promise<Termination & { state: LoopState }> {
  let state = from;
  const replaceEstimate = async (signal?: AbortSignal): Promise<void> => {
    if (isAccurate(state)) return;
    state = await updateCorrections({ ...problem, signal }, state, settings, false);
    await onState?.(state);
  };
  /** Updates the defect correction of a new state if an update is due, or if the run ends on that state. */
  const updateCorrectionsIfDue = (current: LoopState): LoopState | Promise<LoopState> => {
    const isLast = checkTermination(problem, current, settings) !== undefined;
    const overdueCount = current.iterationCount - (current.correction?.nextIteration ?? Infinity);
    // The last model needs a fine solve in any case, so an update shortly before it is postponed.
    const isDue = overdueCount >= PROGRESS_WINDOW || (overdueCount >= 0 && !isTargetNear(problem, current, settings));
    return isLast || isDue ? updateCorrections(problem, current, settings, !isLast) : current;
  };
  const iterate = async (): Promise<Termination> => {
    for (let lineSearchFailed = false; ;) {
      if (checkTermination(problem, state, settings, lineSearchFailed)) await replaceEstimate(problem.signal);
      const termination = checkTermination(problem, state, settings, lineSearchFailed);
      if (termination) return termination;
      const rescaled = await updateResidualScale(problem, state, settings);
      const ready = updateRegularisation(problem, rescaled, settings, lineSearchFailed);
      const step = await takeStep(problem, ready, createContext(problem, ready, settings), settings);
      lineSearchFailed = false;
      if (step.moved) {
        state = await updateCorrectionsIfDue(step.state);
        await onState?.(state);
        continue;
      }
      // The usual cause of a failed line search is solver error.
      const { evaluationCount, toleranceReductionCount } = step.state;
      lineSearchFailed =
        evaluationCount >= settings.maxEvaluations || !canReduceTolerance(settings, toleranceReductionCount);
      state = lineSearchFailed
        ? { ...step.state, correctionPairs: [] }
        : await changeContext(problem, step.state, { toleranceReductionCount: toleranceReductionCount + 1 }, settings);
    }
  };
  const cancelled: Termination = { stop: "cancelled", reason: "it was stopped" };
  const termination = await catchAbort(iterate(), problem.signal, () => cancelled);
  await replaceEstimate();
  return { ...termination, state };
}
