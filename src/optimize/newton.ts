import { checkArguments } from "../core/arguments.ts";
import {
  type ConstrainedPoint,
  type ConstrainedProblem,
  computeDataResidual,
  computeNewtonDirection,
  createReducedSystem,
  type ForwardSystem,
  solveAdjoint,
} from "./constrained-problem.ts";
import { computeMaxAbs, computeNorm, computeScaledSum, dot, subtract } from "./vectors.ts";

/**
 * The six methods of Haber, Ascher and Oldenburg (2000, section 3.2). All compute δm from the same reduced system. They
 * differ in whether it includes second derivatives, and in whether u and λ are updated by their steps or re-solved.
 */
const VARIANTS = {
  gn1: { secondOrder: false, solveFields: false, solveMultipliers: false },
  gn2: { secondOrder: false, solveFields: true, solveMultipliers: false },
  n1: { secondOrder: true, solveFields: false, solveMultipliers: false },
  n2: { secondOrder: true, solveFields: false, solveMultipliers: true },
  n3: { secondOrder: true, solveFields: true, solveMultipliers: false },
  n4: { secondOrder: true, solveFields: true, solveMultipliers: true },
} as const;
export const NEWTON_VARIANTS = ["gn1", "gn2", "n1", "n2", "n3", "n4"] as const;
export type NewtonVariant = (typeof NEWTON_VARIANTS)[number];

export interface NewtonProgress {
  readonly point: ConstrainedPoint;
  /** ‖Qu − b‖² */
  readonly misfit: number;
  /** ‖W(m − reference)‖² */
  readonly modelNorm: number;
  /** ‖p‖ of the reduced system. */
  readonly gradientNorm: number;
  /** The number of steps computed, including a rejected one. */
  readonly iterations: number;
  /** The number of models at which A was assembled and factorised. */
  readonly evaluations: number;
}

export interface NewtonResult extends NewtonProgress {
  readonly stop: "converged" | "iteration-limit" | "evaluation-limit" | "no-decrease" | "cancelled";
}

export interface NewtonOptions {
  readonly variant: NewtonVariant;
  readonly beta: number;
  /** Stop when ‖p‖ ≤ this times its first value; 1e-6 by default. */
  readonly gradientTolerance?: number;
  /** 10 by default. */
  readonly maxIterations?: number;
  readonly maxEvaluations?: number;
  /** Backtrack if a step does not reduce the merit function; true by default. Continuation backtracks in β instead. */
  readonly lineSearch?: boolean;
  /** Called at the start and after each step. */
  readonly onIteration?: (progress: NewtonProgress) => void;
  readonly signal?: AbortSignal;
}

const SUFFICIENT_DECREASE = 1e-4;
const MAX_HALVINGS = 20;
/** A relative change of the merit function below this is rounding error. */
const ROUNDING_TOLERANCE = 1e-10;
const MIN_RELATIVE_STEP = 1e-14;

interface Candidate extends Pick<NewtonProgress, "point" | "misfit" | "modelNorm"> {
  readonly system: ForwardSystem;
}

function createCandidate(problem: ConstrainedProblem, point: ConstrainedPoint, system: ForwardSystem): Candidate {
  const residual = computeDataResidual(problem, point.fields);
  const deviation = subtract(point.model, problem.reference);
  return { point, system, misfit: dot(residual, residual), modelNorm: dot(deviation, problem.stabiliser(deviation)) };
}

type SearchOptions = NewtonOptions & { readonly maxTrials: number };

/**
 * Halves `step` until the merit function ‖Qu − b‖² + β‖W(m − reference)‖² + Σμᵢ|Au − q|ᵢ decreases sufficiently, in at most
 * `maxTrials` trials. Eq. 21 has a single μ. Here μᵢ = 2|λᵢ|, because a single μ depends on the scaling of the equations and
 * rejects good steps.
 */
function backtrack(problem: ConstrainedProblem, from: Candidate, step: ConstrainedPoint, options: SearchOptions) {
  const { variant, beta, maxTrials } = options;
  const { solveFields, solveMultipliers } = VARIANTS[variant];
  const weights = computeScaledSum(from.point.multipliers, 1, step.multipliers);
  const computePenalty = ({ point, system }: Candidate): number => {
    if (solveFields) return 0;
    const violation = subtract(system.multiply(point.fields), problem.source);
    return 2 * violation.reduce((sum, value, i) => sum + Math.abs(weights[i] * value), 0);
  };
  const computeMerit = (trial: Candidate) => trial.misfit + beta * trial.modelNorm + computePenalty(trial);
  const dataSlope = dot(computeDataResidual(problem, from.point.fields), problem.observation.apply(step.fields));
  const modelSlope = dot(subtract(from.point.model, problem.reference), problem.stabiliser(step.model));
  const slope = 2 * (dataSlope + beta * modelSlope) - computePenalty(from);
  const ceiling = computeMerit(from) * (1 + ROUNDING_TOLERANCE);
  for (let trials = 1, length = 1; trials <= maxTrials; trials++, length /= 2) {
    const threshold = ceiling + SUFFICIENT_DECREASE * length * Math.min(slope, 0);
    const applyStep = (part: keyof ConstrainedPoint) => computeScaledSum(from.point[part], length, step[part]);
    const model = applyStep("model");
    const system = problem.system(model);
    // A good step can fail on the second-order error of δu alone (the Maratos effect), so retry with u re-solved.
    for (const isExact of solveFields ? [true] : [false, true]) {
      const fields = isExact ? system.solve(problem.source) : applyStep("fields");
      const multipliers = solveMultipliers ? solveAdjoint(problem, system, fields) : applyStep("multipliers");
      const next = createCandidate(problem, { model, fields, multipliers }, system);
      if (computeMerit(next) <= threshold) return { next, trials };
    }
  }
  return { trials: maxTrials };
}

/**
 * Minimises a constrained problem at one β from `start`, such as a result of `feasiblePoint`. If the reduced Newton
 * Hessian is not positive definite, a case that the paper does not cover, it takes a Gauss-Newton step.
 */
export async function minimizeConstrained(
  problem: ConstrainedProblem,
  start: ConstrainedPoint,
  options: NewtonOptions,
): Promise<NewtonResult> {
  checkArguments("minimizeConstrained(problem, start, options)", { problem, point: start, options });
  const { variant, beta, gradientTolerance = 1e-6, maxIterations = 10, maxEvaluations = Infinity } = options;
  let current = createCandidate(problem, start, problem.system(start.model));
  let gradientThreshold: number | undefined;
  for (let [iterations, evaluations] = [0, 1]; ; iterations++) {
    const { point, system, misfit, modelNorm } = current;
    const reduced = createReducedSystem(problem, system, point, beta, VARIANTS[variant].secondOrder);
    const progress = { point, misfit, modelNorm, gradientNorm: computeNorm(reduced.gradient), iterations, evaluations };
    options.onIteration?.(progress);
    gradientThreshold ??= gradientTolerance * progress.gradientNorm;
    if (progress.gradientNorm <= gradientThreshold) return { ...progress, stop: "converged" };
    if (iterations >= maxIterations) return { ...progress, stop: "iteration-limit" };
    if (evaluations >= maxEvaluations) return { ...progress, stop: "evaluation-limit" };
    if (options.signal?.aborted) return { ...progress, stop: "cancelled" };
    const step =
      (await computeNewtonDirection(problem, reduced)) ??
      (await computeNewtonDirection(problem, createReducedSystem(problem, system, point, beta, false)));
    // At large β, rounding error in m alone can keep the gradient norm above `gradientThreshold`.
    if (step && computeMaxAbs(step.model) <= MIN_RELATIVE_STEP * computeMaxAbs(point.model))
      return { ...progress, stop: "converged" };
    const maxTrials = Math.min(options.lineSearch === false ? 1 : MAX_HALVINGS, maxEvaluations - evaluations);
    const { next, trials } = step ? backtrack(problem, current, step, { ...options, maxTrials }) : { trials: 0 };
    evaluations += trials;
    if (!next) return { ...progress, iterations: iterations + 1, evaluations, stop: "no-decrease" };
    current = next;
  }
}
