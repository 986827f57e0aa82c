import type { BoxConstraints } from "./bounds.ts";
import { type Evaluation, type Iterate, isFiniteEvaluation, type Objective } from "./objective.ts";

/** c₁ of the Wolfe conditions: the fraction of the predicted decrease that a step must achieve. */
const SUFFICIENT_DECREASE = 1e-4;
const MAX_TRIALS = 20;
/** The maximum number of further trials inside a bracket once a trial has satisfied sufficient decrease. */
const MAX_REFINEMENTS = 2;
const MAX_GROWTH = 10;

/** φ(α) = f(P(x + αp)) and its slope at one step length α. P projects onto the bounds. */
interface PathPoint {
  readonly length: number;
  readonly value: number;
  readonly slope: number;
}

interface AcceptedStep<E> extends PathPoint {
  readonly x: Float64Array;
  readonly evaluation: E;
  /** Whether the slope increased enough to guarantee sᵀy > 0. An active bound can prevent this. */
  readonly hasCurvature: boolean;
}

interface LineSearch<E extends Evaluation> {
  readonly objective: Objective<E>;
  readonly box: BoxConstraints;
  readonly from: Iterate;
  readonly direction: Float64Array;
  readonly firstLength: number;
  /** c₂ of the strong Wolfe condition |φ′(α)| ≤ c₂|φ′(0)|. Infinity takes the first sufficient decrease. */
  readonly curvature: number;
  readonly maxEvaluations: number;
  readonly signal?: AbortSignal;
}

/** The minimiser of the cubic through two points and their slopes; NaN if it has none (Nocedal and Wright, eq. 3.59). */
function minimiseCubic(a: PathPoint, b: PathPoint): number {
  const width = b.length - a.length;
  const d1 = a.slope + b.slope - (3 * (b.value - a.value)) / width;
  const d2 = Math.sign(width) * Math.sqrt(d1 * d1 - a.slope * b.slope);
  return b.length - (width * (b.slope + d2 - d1)) / (b.slope - a.slope + 2 * d2);
}

/** The next step length, strictly between the bracket's endpoints `best` and `other` for any interpolant. */
export function interpolateStep(best: PathPoint, other: PathPoint): number {
  const width = other.length - best.length;
  if (!Number.isFinite(other.value)) return best.length + 0.25 * width;
  const cubic = (minimiseCubic(best, other) - best.length) / width;
  const parabola = (-best.slope * width) / (2 * (other.value - best.value - best.slope * width));
  // A large slope at `other` biases the cubic's minimum towards it; the parabola does not use that slope.
  const fraction = parabola > 0 && parabola < cubic ? (cubic + parabola) / 2 : cubic;
  return best.length + width * (fraction > 0 && fraction < 1 ? Math.min(Math.max(fraction, 0.02), 0.9) : 0.5);
}

function extrapolateStep(previous: PathPoint, best: PathPoint): number {
  const growth = minimiseCubic(previous, best) / best.length;
  return best.length * (growth > 1 ? Math.min(Math.max(growth, 2), MAX_GROWTH) : MAX_GROWTH / 2);
}

/** gᵀ(x − from.x), the first-order prediction of the change in value. */
function predictChange({ x: from, gradient }: Pick<Iterate, "x" | "gradient">, x: Float64Array): number {
  let change = 0;
  for (let i = 0; i < x.length; i++) change += gradient[i] * (x[i] - from[i]);
  return change;
}

/**
 * A strong Wolfe search (Nocedal and Wright, algorithms 3.5 and 3.6) along the projected path, on which any number of
 * variables can reach their bounds in one step. If a breakpoint of the path or noise in the objective makes the
 * curvature condition unattainable, it accepts the lowest point with sufficient decrease.
 */
export async function searchLine<E extends Evaluation>(
  search: LineSearch<E>,
): Promise<{ accepted?: AcceptedStep<E>; evaluations: number }> {
  const { objective, box, from, direction, curvature } = search;
  const start = { length: 0, value: from.value, slope: box.computePathSlope(from.x, from.gradient, direction) };
  let accepted: AcceptedStep<E> | undefined;
  let other: PathPoint | undefined;
  let [length, evaluations, refinementCount] = [search.firstLength, 0, 0];
  const maxTrials = start.slope < 0 ? Math.min(search.maxEvaluations, MAX_TRIALS) : 0;
  while (evaluations < maxTrials && -start.slope * length > Number.EPSILON * Math.abs(from.value)) {
    const x = box.projectStep(from.x, length, direction);
    const predicted = predictChange(from, x);
    if (!(predicted < 0)) {
      // The projected step is not a descent direction; shorten it without evaluating the objective.
      if (accepted) break;
      length /= 2;
      continue;
    }
    search.signal?.throwIfAborted();
    const evaluation = await objective(x);
    evaluations++;
    const value = isFiniteEvaluation(evaluation) ? evaluation.value : Infinity;
    const trial = { length, value, slope: box.computePathSlope(x, evaluation.gradient, direction) };
    const best = accepted ?? start;
    if (value > from.value + SUFFICIENT_DECREASE * predicted || value >= best.value) other = trial;
    else {
      const hasCurvature = predictChange({ ...from, gradient: evaluation.gradient }, x) >= curvature * predicted;
      accepted = { ...trial, x, evaluation, hasCurvature };
      if (Math.abs(trial.slope) <= -curvature * start.slope) break;
      if (trial.slope * (length - best.length) > 0) other = best;
    }
    if (accepted && other && ++refinementCount > MAX_REFINEMENTS) break;
    length = other ? interpolateStep(accepted ?? start, other) : extrapolateStep(best, trial);
  }
  return { accepted, evaluations };
}
