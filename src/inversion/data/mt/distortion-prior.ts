/** The heavy-tailed prior of a site's distortion matrix C: the Geman-McClure penalty of theory.md eq. (18). */

import { DEFAULT_FLOOR } from "../../../survey/options.ts";

/** Cxx, Cxy, Cyx and Cyy of an undistorted site. */
export const IDENTITY: readonly number[] = [1, 0, 0, 1];

/** The Frobenius norm. `Math.hypot` is several times slower. */
export const computeMatrixNorm = (matrix: ArrayLike<number>): number =>
  Math.sqrt(matrix[0] * matrix[0] + matrix[1] * matrix[1] + matrix[2] * matrix[2] + matrix[3] * matrix[3]);

/**
 * The bound of one site's penalty, in χ². An unbounded penalty, even a logarithmic one, shrinks large gains, and the
 * model takes up the remainder as a false body.
 */
export const MAX_COST = 16;

/**
 * The damping at which a C - I whose entries all have the typical size costs half of the bound. That size is at least the
 * default error floor, which also stands for small bodies near a site.
 */
export const computeDistortionDamping = (scatter: number): number =>
  MAX_COST / (IDENTITY.length * (DEFAULT_FLOOR ** 2 + scatter ** 2));

export interface DistortionPenalty {
  /** In units of χ². */
  readonly cost: number;
  /** Half the gradient of `cost` with respect to the entries of C. */
  readonly slope: readonly number[];
  /** Half the curvature of a quadratic model of `cost`, with the weight of the tail held fixed. */
  readonly stiffness: number;
}

export type DistortionPrior = (matrix: ArrayLike<number>) => DistortionPenalty;

/**
 * The penalty is `damping` · d for a small departure d = ‖C - I‖² / g, where the gain g is ‖C‖ / √2. Like ‖ln C‖², d is
 * the same for gains of g and 1/g. Unlike it, d is also defined for a singular C and for a reversed channel.
 *
 * The penalty grows with `residualScale`², since errors that are too small by that factor overstate the data's weight.
 */
export const createDistortionPrior =
  (damping: number, residualScale = 1): DistortionPrior =>
  (matrix) => {
    const gain = computeMatrixNorm(matrix) / Math.SQRT2;
    const squaredNorm = IDENTITY.reduce((sum, one, n) => sum + (matrix[n] - one) ** 2, 0);
    const quadraticCost = (damping * squaredNorm) / gain;
    const saturation = 1 / (1 + quadraticCost / MAX_COST);
    const stiffness = (damping * (residualScale * saturation) ** 2) / gain;
    return {
      cost: residualScale ** 2 * saturation * quadraticCost,
      slope: IDENTITY.map((one, n) => stiffness * (matrix[n] - one - (squaredNorm * matrix[n]) / (4 * gain ** 2))),
      stiffness,
    };
  };
