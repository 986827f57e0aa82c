import type { OperatorKind } from "../model/mesh/operator.ts";

export interface CallOptions {
  /** Aborts the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A misfit value and its gradient with respect to the responses. */
export interface MisfitValue {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** Any differentiable function of the responses. */
export type Misfit<Value extends MisfitValue = MisfitValue> = (responses: Float64Array) => Value;

/** The work that a simulation has done so far. */
export interface SolverCounts {
  /** Solves of both polarisations at one period. */
  readonly solves: number;
  /** Applications of a Green's operator. */
  readonly products: number;
}

/**
 * Impedances and tippers of models on one grid, and their derivatives.
 *
 * A model is the natural logarithm of each cell's conductivity in S/m, in the order of `GriddedModel`. Responses are
 * laid out like `Survey.responses`. Calls run one after another, off the event loop, and each solve starts from the
 * fields of the last.
 */
export interface Simulation extends Disposable {
  readonly operator: OperatorKind;
  readonly precision: "single" | "double";
  /** Lengths of a model and of the responses. */
  readonly modelSize: number;
  readonly responseSize: number;
  readonly counts: SolverCounts;
  predict(model: Float64Array, options?: CallOptions): Promise<Float64Array>;
  /** A misfit and its gradient with respect to the model, from one forward and one adjoint solve per period. */
  gradient<Value extends MisfitValue>(
    model: Float64Array,
    misfit: Misfit<Value>,
    options?: CallOptions,
  ): Promise<{ value: number; gradient: Float64Array; responses: Float64Array; misfit: Value }>;
  /** The Jacobian at `model` times a step of the model. */
  jvec(model: Float64Array, step: Float64Array, options?: CallOptions): Promise<Float64Array>;
  /** The transposed Jacobian at `model` times weights on the responses. */
  jtvec(model: Float64Array, weights: Float64Array, options?: CallOptions): Promise<Float64Array>;
  /** Sets the tolerance of later solves. The adjoint tolerance is scaled by the same factor. */
  setTolerance(tolerance: number): void;
  /** Frees the kernels' memory and aborts any call. It is idempotent, and `using` calls it automatically. */
  dispose(): void;
}
