import type { CallRegulariser } from "../../engine/messages.ts";
import type { CovarianceSettings } from "../../model/covariance.ts";
import type { Grid } from "../../model/grid.ts";
import type { Layer } from "../../model/layers.ts";
import type { LinearOperator } from "../../optimize/objective.ts";

/** The measure of roughness that λ weighs against the misfit. Models are ln σ per cell. */
export interface Stabiliser {
  evaluate(model: Float64Array): { readonly value: number; readonly gradient: Float64Array };
  /** An approximate inverse Hessian at any scale; symmetric and positive definite. It preconditions the optimiser. */
  inverseHessian?(vector: Float64Array): Float64Array;
  /** For a quadratic: adds `factor` · Hessian · `step` to `out`. It saves time when λ or the weights change. */
  addCurvature?(step: Float64Array, factor: number, out: Float64Array): void;
  /** For a measure that is minimised by iterative reweighting: the stabiliser with the weights of `model`. */
  reweighted?(model: Float64Array): Stabiliser;
}

/** The inputs of a stabiliser. */
export interface StabiliserContext {
  readonly grid: Grid;
  /** The model whose roughness is zero. */
  readonly reference: Float64Array;
  /** 1 for each cell that the inversion may change. */
  readonly free: Uint8Array;
  /** Bit 0, 1 or 2 is set if nothing is smoothed between a cell and the next one along x, y or z. */
  readonly breaks?: Uint8Array;
  /** @internal */
  readonly callRegulariser: CallRegulariser;
}

/** The squared smoothing length, in cells, between a cell of layer k and the next one along an axis. */
export type SmoothingLengths = (axis: 0 | 1 | 2, k: number, cell: number, next: number) => number;

/** The regularisation parameters from the plan and the options. */
export interface StabiliserSettings {
  /** The smoothing length in cells along each axis; undefined where `covariance` gives it. */
  readonly smoothing?: readonly number[];
  readonly covariance?: CovarianceSettings;
  /** Whether that length is for the surface, and grows with depth. */
  readonly byDistance?: boolean;
  /** Whether total variation is that of model - reference, so that the contrasts of the reference are not penalised. */
  readonly trustsReference?: boolean;
  /** The number of sites or receivers. Without it, the edge penalty is total variation alone. */
  readonly siteCount?: number;
  /** For a strong boundary: the layers beyond the sides and the bottom. */
  readonly boundary?: readonly Layer[];
  /** For depth weighting: the maximum sensed depth. */
  readonly weightingDepthM?: number;
}

/** A built-in stabiliser. */
export interface StabiliserKind {
  /** The lengths of the covariance that preconditions it. */
  getLengths(context: StabiliserContext, settings: StabiliserSettings): SmoothingLengths;
  build(context: StabiliserContext, settings: StabiliserSettings): Stabiliser;
}

/** A stabiliser's inverse Hessian as a bound function, since a custom class may need its `this`. */
export function bindInverseHessian(stabiliser: Stabiliser): LinearOperator | undefined {
  const { inverseHessian } = stabiliser;
  return inverseHessian && Object.assign(inverseHessian.bind(stabiliser), inverseHessian);
}
