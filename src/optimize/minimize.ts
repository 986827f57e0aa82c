import * as z from "zod";
import { checkArguments } from "../core/arguments.ts";
import { InputError } from "../core/errors.ts";
import { parseOptions } from "../core/options.ts";
import { BoxConstraints } from "./bounds.ts";
import { type GaussNewtonStepOptions, gaussNewtonStep, type LeastSquaresEvaluation } from "./gauss-newton.ts";
import { type LmqnbState, type LmqnbStepOptions, lmqnbStep, type StepOptions } from "./lmqnb.ts";
import { type Evaluation, type Iterate, isFiniteEvaluation, type Objective, type StepResult } from "./objective.ts";

export type MinimizeStop =
  | "gradient-tolerance"
  | "value-tolerance"
  | "target-reached"
  | "stalled"
  | "iteration-limit"
  | "evaluation-limit"
  | "cancelled";

/** The state of a minimisation after an iteration. Iteration 0 is the starting point. */
export interface MinimizeProgress<E extends Evaluation = Evaluation> {
  readonly x: Float64Array;
  readonly value: number;
  /** The objective's return value at x. */
  readonly evaluation: E;
  /** The infinity norm of the gradient over the free variables. */
  readonly gradientNorm: number;
  readonly iterations: number;
  readonly evaluations: number;
}

export interface MinimizeResult<E extends Evaluation = Evaluation> extends MinimizeProgress<E> {
  readonly stop: MinimizeStop;
}

export interface StoppingOptions<E extends Evaluation = Evaluation> {
  /** Stop when `gradientNorm` ≤ this; 1e-8 by default. */
  readonly gradientTolerance?: number;
  /** Stop when the decrease in one iteration ≤ this · |value|; 1e-10 by default. */
  readonly valueTolerance?: number;
  /** Stop when the value ≤ this. */
  readonly targetValue?: number;
  readonly maxIterations?: number;
  /** The maximum total number of objective evaluations; 10,000 by default. */
  readonly maxEvaluations?: number;
  /** Called at the start and after each iteration. */
  readonly onIteration?: (progress: MinimizeProgress<E>) => void;
}

export type MinimizeOptions<E extends Evaluation = Evaluation> = LmqnbStepOptions & StoppingOptions<E>;
export type LeastSquaresOptions<E extends Evaluation = Evaluation> = GaussNewtonStepOptions & StoppingOptions<E>;

const isBound = (value: unknown) => typeof value === "number" || value instanceof Float64Array;
const boundSchema = z.custom(isBound, "must be a number or a Float64Array");
const callbackSchema = z.custom((value) => typeof value === "function", "must be a function");
const countSchema = z.int().positive();
const sharedSchema = z.object({
  lower: boundSchema,
  upper: boundSchema,
  inverseHessian: callbackSchema,
  maxChange: z.number().positive(),
  gradientTolerance: z.number().nonnegative(),
  valueTolerance: z.number().nonnegative(),
  targetValue: z.number(),
  maxIterations: z.int().nonnegative(),
  maxEvaluations: countSchema,
  onIteration: callbackSchema,
  signal: z.instanceof(AbortSignal),
});
const lmqnbSchema = sharedSchema.extend({ pairs: countSchema }).partial();
const gaussNewtonSchema = sharedSchema
  .extend({ maxProducts: countSchema, linearTolerance: z.number().gt(0).lt(1) })
  .partial();

function getTerminationReason<E extends Evaluation>(
  progress: MinimizeProgress<E>,
  previousValue: number,
  options: StoppingOptions<E>,
): MinimizeStop | undefined {
  const { gradientTolerance = 1e-8, valueTolerance = 1e-10, targetValue = -Infinity } = options;
  if (progress.value <= targetValue) return "target-reached";
  if (progress.gradientNorm <= gradientTolerance) return "gradient-tolerance";
  if (previousValue - progress.value <= valueTolerance * Math.abs(progress.value)) return "value-tolerance";
  return progress.iterations === options.maxIterations ? "iteration-limit" : undefined;
}

async function evaluateStart<E extends Evaluation>(objective: Objective<E>, x: Float64Array): Promise<E> {
  const evaluation = await objective(x);
  if (evaluation.gradient.length !== x.length) {
    const sizes = `${evaluation.gradient.length} entries for ${x.length} variables`;
    throw new InputError("BAD_OBJECTIVE", `the gradient has ${sizes}; expected one per variable`);
  }
  if (isFiniteEvaluation(evaluation)) return evaluation;
  throw new InputError("BAD_START", "the objective or its gradient is not finite at the starting point");
}

/** Projects `start` onto the bounds, then repeats `step` until a stopping criterion is met. `memory` seeds its state. */
async function runIterations<Memory extends object, E extends Evaluation>(
  objective: Objective<E>,
  start: ArrayLike<number>,
  options: StepOptions & StoppingOptions<E>,
  memory: Memory,
  step: (state: Iterate & Memory, evaluation: E, maxEvaluations: number) => Promise<StepResult<Iterate & Memory, E>>,
): Promise<MinimizeResult<E>> {
  const { maxEvaluations = 10_000, signal } = options;
  const box = new BoxConstraints(options, start.length);
  const x = Float64Array.from(start, (value, i) => box.clamp(i, value));
  let evaluation = await evaluateStart(objective, x);
  let state: Iterate & Memory = { x, value: evaluation.value, gradient: evaluation.gradient, ...memory };
  for (let [iterations, evaluations, previousValue] = [0, 1, Infinity]; ; iterations++) {
    const gradientNorm = box.computeProjectedGradientNorm(state);
    const progress = { x: state.x, value: state.value, evaluation, gradientNorm, iterations, evaluations };
    options.onIteration?.(progress);
    const stop = getTerminationReason(progress, previousValue, options);
    if (stop) return { ...progress, stop };
    const result = await step(state, evaluation, maxEvaluations - evaluations).catch((error) => {
      if (!signal?.aborted) throw error;
    });
    if (!result) return { ...progress, stop: "cancelled" };
    evaluations += result.evaluations;
    if (result.status !== "moved") {
      return { ...progress, evaluations, stop: result.status === "stationary" ? "gradient-tolerance" : result.status };
    }
    [previousValue, state, evaluation] = [state.value, result.state, result.evaluation];
  }
}

/** Minimises a smooth function within simple bounds by LMQNB. An abort returns the best point so far. */
export async function minimize<E extends Evaluation>(
  objective: Objective<E>,
  start: ArrayLike<number>,
  options: MinimizeOptions<E> = {},
): Promise<MinimizeResult<E>> {
  checkArguments("minimize(objective, start, options)", { function: objective, numbers: start, options });
  parseOptions(lmqnbSchema, options);
  return runIterations(objective, start, options, { pairs: [] as LmqnbState["pairs"] }, (state, _, maxEvaluations) =>
    lmqnbStep(objective, state, { ...options, maxEvaluations }),
  );
}

/** Minimises ½‖r(x)‖² + penalty(x) within simple bounds by Gauss-Newton. An abort returns the best point so far. */
export async function minimizeLeastSquares<E extends LeastSquaresEvaluation>(
  objective: Objective<E>,
  start: ArrayLike<number>,
  options: LeastSquaresOptions<E> = {},
): Promise<MinimizeResult<E>> {
  checkArguments("minimizeLeastSquares(objective, start, options)", { function: objective, numbers: start, options });
  parseOptions(gaussNewtonSchema, options);
  return runIterations(objective, start, options, { damping: 0 }, (state, curvature, maxEvaluations) =>
    gaussNewtonStep(objective, state, curvature, { ...options, maxEvaluations }),
  );
}
