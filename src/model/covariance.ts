/** Region numbers whose cells are frozen, as in ModEM. Regions 1 to 8 are free. */
export const AIR_REGION = 0;
export const SEA_REGION = 9;

/** The contents of a ModEM covariance file: the regions of a model, and the smoothing between adjacent cells. */
export interface CovarianceSettings {
  readonly shape: readonly [nx: number, ny: number, nz: number];
  /** Region of each cell, in the order of `GriddedModel`. */
  readonly regions: Uint8Array;
  /** Autoregression coefficient in [0, 1) along x and along y, one per layer. */
  readonly smoothingX: Float64Array;
  readonly smoothingY: Float64Array;
  readonly smoothingZ: number;
  readonly passes: number;
  /** The coefficient to use across the border of two regions. Zero breaks the smoothing. */
  readonly exceptions: readonly { readonly regions: readonly [number, number]; readonly smoothing: number }[];
}
