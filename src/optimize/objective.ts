import { findNonFinite } from "./vectors.ts";

export type MaybePromise<T> = T | Promise<T>;

/** An objective's value and gradient at one point. Additional fields are passed through to the result. */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
}

/**
 * The function to minimise. It may retain `x` but must not modify it, and must return a new gradient array each time.
 * NaN or Infinity in the value or the gradient makes the optimiser try a shorter step.
 */
export type Objective<E extends Evaluation = Evaluation> = (x: Float64Array) => MaybePromise<E>;

/** A point with its value and gradient: plain data, which can be saved and resumed. */
export interface Iterate extends Evaluation {
  readonly x: Float64Array;
}

/** A matrix-vector product. It must not modify `vector`. */
export type LinearOperator = (vector: Float64Array) => Float64Array;

/** The Jacobian J of a map at one point, represented by its matrix-vector products. */
export interface Linearised {
  /** J·step */
  apply(step: Float64Array): MaybePromise<Float64Array>;
  /** Jᵀ·weights */
  adjoint(weights: Float64Array): MaybePromise<Float64Array>;
}

/** Why no step was taken: the projected gradient is zero, the line search failed, or `maxEvaluations` was reached. */
export type StepFailure = "stationary" | "stalled" | "evaluation-limit";

/** The result of one step. `evaluations` counts its calls of the objective. */
export type StepResult<State extends Iterate, E extends Evaluation> =
  | { readonly status: "moved"; readonly state: State; readonly evaluation: E; readonly evaluations: number }
  | { readonly status: StepFailure; readonly evaluations: number };

export const isFiniteEvaluation = ({ value, gradient }: Evaluation): boolean =>
  Number.isFinite(value) && findNonFinite(gradient) < 0;
