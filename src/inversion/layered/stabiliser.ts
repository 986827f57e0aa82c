import { BandedMatrix } from "../../optimize/banded.ts";
import type { LinearOperator } from "../../optimize/index.ts";

/** The stabiliser of Avdeeva and Avdeev (2006, eq. 3) and of Silva and Régis (2019, eq. 6). */
export const FIRST_DIFFERENCES = [0, 1, 0];

const STENCILS = [[1], [-1, 1], [1, -2, 1]];

/** φs = ‖Wv‖² of a departure v from the start model. */
export interface SmoothingMatrix {
  /** WᵀW·v */
  readonly apply: LinearOperator;
  /** Its inverse, with a diagonal shift because the smoothest departures may lie in the null space of W. */
  readonly inverse: LinearOperator;
}

/** `weights` are those in W of the unknowns themselves, of their first differences and of their second differences. */
export function createLayeredStabiliser(weights: readonly number[], layerCount: number): SmoothingMatrix {
  const [matrix, shifted] = [new BandedMatrix(layerCount, 2), new BandedMatrix(layerCount, 2)];
  STENCILS.forEach((stencil, order) => {
    for (let first = 0; first + order < layerCount; first++) {
      for (const [i, a] of stencil.entries())
        for (const [j, b] of stencil.entries())
          for (const target of [matrix, shifted]) target.add(first + i, first + j, weights[order] ** 2 * a * b);
    }
  });
  // The shift is the eigenvalue of WᵀW for a wavelength equal to the model length.
  const wavenumber = (2 * Math.PI) / layerCount;
  const shift = (weights[1] * wavenumber) ** 2 + (weights[2] * wavenumber ** 2) ** 2;
  for (let k = 0; k < layerCount; k++) shifted.add(k, k, weights[0] ** 2 < shift ? shift - weights[0] ** 2 : 0);
  return { apply: (v) => matrix.multiply(v), inverse: shifted.factorise().solve };
}
