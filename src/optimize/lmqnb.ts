import { checkArguments } from "../core/arguments.ts";
import { type Bounds, BoxConstraints } from "./bounds.ts";
import {
  type CorrectionPair,
  createLbfgsInverse,
  dampPair,
  getHalfSmoother,
  type InverseHessian,
} from "./inverse-hessian.ts";
import { searchLine } from "./line-search.ts";
import type { Evaluation, Iterate, LinearOperator, Objective, StepResult } from "./objective.ts";
import { computeMaxAbs, computeNorm, scale, subtract, type VectorOperations } from "./vectors.ts";

/** The complete LMQNB state. Start from `{ x, value, gradient, pairs: [] }`, with x inside the bounds. */
export interface LmqnbState extends Iterate {
  /** Oldest first. */
  readonly pairs: readonly CorrectionPair[];
}

/** The step options common to all bound-constrained methods. */
export interface StepOptions extends Bounds {
  /** A symmetric positive definite estimate of the inverse Hessian, at any scale, such as a model covariance. */
  readonly inverseHessian?: LinearOperator;
  /** No variable changes by more than this in the first trial of a step. */
  readonly maxChange?: number;
  /** The maximum number of objective evaluations. */
  readonly maxEvaluations?: number;
  readonly signal?: AbortSignal;
}

export interface LmqnbStepOptions extends StepOptions {
  /** Correction pairs to keep; 10 by default. Each takes 16 bytes per variable. */
  readonly pairs?: number;
  /**
   * Holds a variable on its bound until `inverseHessian` times the gradient also points inwards. A region on a bound
   * then stays uniform, but the last digits of the minimum take more iterations.
   */
  readonly smoothsActiveSet?: boolean;
  /** @internal */
  readonly vectors?: VectorOperations;
}

const DEFAULT_PAIRS = 10;
/** c₂ of the Wolfe conditions. With 0.9 the unit step is nearly always accepted. */
const CURVATURE = 0.9;

/**
 * Uses the unit step if `inverse.isScaled`. Otherwise the length comes from `maxChange`, else from the projected
 * gradient step in a finite box (as in L-BFGS-B), else the step has norm 1.
 */
function chooseFirstTrial(state: Iterate, inverse: InverseHessian, box: BoxConstraints, options: StepOptions) {
  const { maxChange, inverseHessian } = options;
  const direction = scale(inverse.apply(state.gradient), -1);
  const maxLength = (maxChange ?? Infinity) / computeMaxAbs(direction);
  if (inverse.isScaled) return { direction, firstLength: Math.min(1, maxLength) };
  if (maxChange) return { direction, firstLength: maxLength };
  const unit = 1 / computeNorm(direction);
  if (inverseHessian || !box.isFinite) return { direction, firstLength: unit };
  return { direction: subtract(box.projectStep(state.x, Math.max(1, unit), direction), state.x), firstLength: 1 };
}

/**
 * One iteration of the limited-memory quasi-Newton method with simple bounds (Avdeeva and Avdeev, 2006, eq. 5 to 12).
 * It does not modify `state`. If the line search fails, it discards the correction pairs and retries along the
 * preconditioned gradient before it returns "stalled". An aborted `signal` throws its reason.
 */
export async function lmqnbStep<E extends Evaluation>(
  objective: Objective<E>,
  state: LmqnbState,
  options: LmqnbStepOptions = {},
): Promise<StepResult<LmqnbState, E>> {
  checkArguments("lmqnbStep(objective, state, options)", { function: objective, state, options });
  const { maxEvaluations = Infinity, signal } = options;
  const box = new BoxConstraints(options, state.x.length);
  if (box.isStationary(state)) return { status: "stationary", evaluations: 0 };
  let evaluations = 0;
  for (let pairs = state.pairs; ; pairs = []) {
    const smoothing = options.smoothsActiveSet && pairs.length > 0 ? options.inverseHessian : undefined;
    const active = box.findActiveSet(state, smoothing && getHalfSmoother(smoothing));
    const inverse = createLbfgsInverse(pairs, options.inverseHessian, active, options.vectors);
    const { direction, firstLength } = chooseFirstTrial(state, inverse, box, options);
    const search = { objective, box, from: state, direction, firstLength, curvature: CURVATURE, signal };
    const result = await searchLine({ ...search, maxEvaluations: maxEvaluations - evaluations });
    evaluations += result.evaluations;
    if (result.accepted) {
      const { x, evaluation, hasCurvature } = result.accepted;
      const { value, gradient } = evaluation;
      const measured = { s: subtract(x, state.x), y: subtract(gradient, state.gradient) };
      // Without correction pairs G is unscaled, so take its scale from the accepted step.
      const computeScale = () =>
        inverse.isScaled ? 1 : computeNorm(measured.s) / computeNorm(inverse.apply(state.gradient));
      const pair = hasCurvature ? measured : dampPair(measured, (y) => scale(inverse.apply(y), computeScale()));
      const retainedPairs = [...pairs, pair].slice(-(options.pairs ?? DEFAULT_PAIRS));
      return { status: "moved", state: { x, value, gradient, pairs: retainedPairs }, evaluation, evaluations };
    }
    if (evaluations >= maxEvaluations) return { status: "evaluation-limit", evaluations };
    if (!inverse.isScaled && !smoothing) return { status: "stalled", evaluations };
  }
}
