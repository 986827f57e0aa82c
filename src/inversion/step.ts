/** One iteration of the inversion loop, by either optimiser. */

import { computeDuring } from "../core/overlap.ts";
import { gaussNewtonStep } from "../optimize/gauss-newton.ts";
import { lmqnbStep } from "../optimize/lmqnb.ts";
import type { Evaluation } from "../optimize/objective.ts";
import { addScaled, computeMaxAbs, computeScaledSum, scale, subtract } from "../optimize/vectors.ts";
import type { LoopOptions } from "./options.ts";
import type { EvaluationContext, InverseProblem, LoopState, MisfitEvaluation } from "./problem.ts";
import { getStabiliser } from "./problem.ts";
import { bindInverseHessian, type Stabiliser } from "./stabilisers/stabiliser.ts";

/** The largest change of ln σ in a first trial. */
const MAX_CHANGE = 2;
const TRIALS_PER_STEP = 5;

const lastPenalties = new WeakMap<Stabiliser, { model: Float64Array; penalty: Evaluation }>();

/** Remembers the last result of each stabiliser, because a step starts at the model where the previous one ended. */
export function evaluatePenalty(stabiliser: Stabiliser, model: Float64Array): Evaluation {
  let last = lastPenalties.get(stabiliser);
  if (last?.model !== model) {
    last = { model, penalty: stabiliser.evaluate(model) };
    lastPenalties.set(stabiliser, last);
  }
  return last.penalty;
}

/** A Gauss-Newton step with the signature of `lmqnbStep`. A product with JᵀJ costs and counts as one evaluation. */
function createGaussNewtonStep(
  problem: InverseProblem,
  state: LoopState,
  context: EvaluationContext,
  { innerSteps, maxEvaluations }: LoopOptions,
): typeof lmqnbStep {
  const { model, lambda, evaluationCount } = state;
  return async (objective, from, limits = {}) => {
    const stabiliser = getStabiliser(problem, state);
    const computePenaltyGradient = (point: Float64Array): Float64Array => {
      const gradient = scale(stabiliser.evaluate(point).gradient.slice(), lambda);
      problem.addEdgePenalty?.(point, gradient);
      return gradient;
    };
    const gradient = computePenaltyGradient(model);
    const applyPenaltyHessian = (vector: Float64Array): Float64Array => {
      // The difference is exact for a quadratic stabiliser, and short enough for any other.
      const length = 1e-3 / (computeMaxAbs(vector) || 1);
      const perturbed = computePenaltyGradient(computeScaledSum(model, length, vector));
      return scale(subtract(perturbed, gradient), 1 / length);
    };
    const remainingEvaluations = maxEvaluations - evaluationCount;
    const maxProducts = Math.min(innerSteps, remainingEvaluations - 1);
    if (maxProducts < 1) return lmqnbStep(objective, { ...from, pairs: [] }, limits);
    const curvature = { jacobian: await problem.linearise(model, context), penaltyHessian: applyPenaltyHessian };
    const trialCount = Math.min(TRIALS_PER_STEP, remainingEvaluations - maxProducts);
    const stepOptions = { ...limits, maxChange: MAX_CHANGE, maxProducts, maxEvaluations: trialCount };
    const result = await gaussNewtonStep(objective, { ...from, damping: 0 }, curvature, stepOptions);
    const counted = { ...result, evaluations: result.evaluations + result.products };
    return counted.status === "moved" ? { ...counted, state: { ...counted.state, pairs: [] } } : counted;
  };
}

/** If the line search fails, only the evaluation count changes. */
export async function takeStep(
  problem: InverseProblem,
  state: LoopState,
  context: EvaluationContext,
  options: LoopOptions,
) {
  const { lower, upper, preconditioner, vectors, signal } = problem;
  const stabiliser = getStabiliser(problem, state);
  const addPenalty = (fit: MisfitEvaluation, penalty: Evaluation) => {
    const gradient = computeScaledSum(fit.gradient, state.lambda, penalty.gradient);
    return { value: fit.value + state.lambda * penalty.value, gradient, fit, roughness: penalty.value };
  };
  const pairs = state.iterationCount % (options.restartEvery ?? Infinity) === 0 ? [] : state.correctionPairs;
  const runStep = options.method === "lmqnb" ? lmqnbStep : createGaussNewtonStep(problem, state, context, options);
  const result = await runStep(
    async (model) =>
      addPenalty(...(await computeDuring(problem.evaluate(model, context), () => evaluatePenalty(stabiliser, model)))),
    { x: state.model, pairs, ...addPenalty(state.fit, evaluatePenalty(stabiliser, state.model)) },
    {
      lower,
      upper,
      pairs: options.pairs,
      smoothsActiveSet: true,
      inverseHessian: preconditioner ? preconditioner(state) : bindInverseHessian(stabiliser),
      maxChange: pairs.length === 0 ? MAX_CHANGE / 2 : MAX_CHANGE,
      maxEvaluations: Math.min(TRIALS_PER_STEP, options.maxEvaluations - state.evaluationCount),
      vectors,
      signal,
    },
  );
  const counted = { ...state, evaluationCount: state.evaluationCount + result.evaluations };
  if (result.status !== "moved") return { moved: false, state: counted };
  const { fit, roughness, value } = result.evaluation;
  const next = {
    model: result.state.x,
    correctionPairs: result.state.pairs,
    fit,
    roughness,
    iterationCount: state.iterationCount + 1,
  };
  return { moved: true, state: { ...counted, ...next, objectives: [...state.objectives, value] } };
}

/**
 * Changes λ or the weights of a state. Each correction pair is updated from the old penalty's curvature to the new
 * one's, so that none is discarded.
 */
export function applyPenalty(problem: InverseProblem, state: LoopState, to: Pick<LoopState, "lambda" | "weightedAt">) {
  const { model } = state;
  const [before, after] = [getStabiliser(problem, state), getStabiliser(problem, to)];
  // Each stabiliser with the change of its weight in the objective.
  const changes = new Map([[before, -state.lambda]]);
  changes.set(after, to.lambda + (changes.get(after) ?? 0));
  const previousModel = new Float64Array(model.length);
  const pairs = state.correctionPairs.map(({ s, y }) => ({ s, y: y.slice() }));
  let { roughness } = state;
  for (const [stabiliser, weight] of changes) {
    const current = evaluatePenalty(stabiliser, model);
    roughness = current.value;
    for (const { s, y } of pairs) {
      if (stabiliser.addCurvature) stabiliser.addCurvature(s, weight, y);
      else {
        previousModel.set(model);
        const previousGradient = stabiliser.evaluate(addScaled(previousModel, -1, s)).gradient;
        addScaled(addScaled(y, weight, current.gradient), -weight, previousGradient);
      }
    }
  }
  return { ...state, ...to, correctionPairs: pairs, roughness };
}
