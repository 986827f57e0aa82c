/** The initial loop state: for a new run or a warm start. */

import { CORRECTION_UPDATE, computeTolerance } from "./accuracy.ts";
import { computeTiedLambda, estimateCoolingLambda } from "./lambda.ts";
import type { InversionSettings } from "./options.ts";
import type { EvaluationContext, InverseProblem, LoopState, MisfitEvaluation } from "./problem.ts";
import { getActiveTie } from "./problem.ts";

/** The λ of a previous run, as `warmStartLambda`, replaces an estimate from the small gradient at its model. */
interface InitialContext extends EvaluationContext {
  readonly warmStartLambda?: number;
}

function chooseInitialLambda(problem: InverseProblem, model: Float64Array, fit: MisfitEvaluation, warmStart?: number) {
  if (warmStart !== undefined && !getActiveTie(problem)) return warmStart;
  const { lambdaTie } = problem;
  return lambdaTie ? computeTiedLambda(lambdaTie, fit.value) : estimateCoolingLambda(problem, model, fit);
}

/** The initial state, from one evaluation. A misfit that uses coarse solves needs `corrections`. */
export async function createInitialState(
  problem: InverseProblem,
  model: Float64Array,
  { residualScale = 1, corrections, warmStartLambda }: InitialContext,
  settings: InversionSettings,
): Promise<LoopState> {
  const tolerance = computeTolerance(settings, 0, 1);
  const fit = await problem.evaluate(model, { residualScale, corrections, tolerance, signal: problem.signal });
  const lambda = settings.lambdas?.[0] ?? settings.lambda ?? chooseInitialLambda(problem, model, fit, warmStartLambda);
  const roughness = problem.stabiliser.evaluate(model).value;
  const counts = { toleranceReductionCount: 0, iterationCount: 0, evaluationCount: 1 };
  const correction = corrections && {
    parts: corrections,
    iteration: 0,
    nextIteration: CORRECTION_UPDATE.firstInterval,
  };
  const history = { correctionPairs: [], objectives: [fit.value + lambda * roughness], coolingMisfits: [fit.value] };
  const isColdStart = warmStartLambda === undefined && !problem.hasPrior;
  const misfitRange = isColdStart ? { start: fit.value, min: fit.value } : undefined;
  return { model, fit, roughness, lambda, residualScale, correction, misfitRange, ...counts, ...history };
}
