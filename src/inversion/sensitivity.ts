import { clamp } from "../core/clamp.ts";
import { createRandom } from "../core/random.ts";
import { computeCellWidths, type Grid } from "../model/grid.ts";
import { forEachCell } from "../model/rasterise.ts";
import type { Linearised, LinearOperator } from "../optimize/objective.ts";
import { addSquares, scale } from "../optimize/vectors.ts";

/** The J for which JᵀJ is the misfit's Gauss-Newton Hessian. It has `size` rows. */
export type Jacobian = Linearised & { readonly size: number };

/** A seeded source of vectors of ±1. */
export function createSignGenerator(): (size: number) => Float64Array {
  const random = createRandom(1);
  return (size) => new Float64Array(size).map(() => (random.uniform() < 0.5 ? -1 : 1));
}

/** The diagonal of (JB)ᵀJB, as the mean square of BᵀJᵀ times random signs. `transform` is Bᵀ. */
export async function estimateHessianDiagonal(
  jacobian: Jacobian,
  probeCount: number,
  transform: LinearOperator = (vector) => vector,
): Promise<Float64Array> {
  const drawSigns = createSignGenerator();
  let sums = new Float64Array();
  for (let probe = 0; probe < probeCount; probe++) {
    const column = transform(await jacobian.adjoint(drawSigns(jacobian.size)));
    if (probe === 0) sums = new Float64Array(column.length);
    addSquares(sums, 1, column);
  }
  return scale(sums, 1 / probeCount);
}

/** The minimum stored value, which keeps the logarithm finite. */
const MIN_SENSITIVITY = 1e-12;

/**
 * The sensitivity of the data to ln σ at each cell, from 0 to 1. It is normalised by area and by thickness in log
 * depth, so that it is independent of the discretisation. The most sensitive 1% of the cells get 1.
 */
export function computeRelativeSensitivity(diagonal: Float64Array, grid: Grid, free: Uint8Array): Float64Array {
  const [x, y, z] = [grid.xM, grid.yM, grid.zM].map(computeCellWidths);
  const values = new Float64Array(free.length);
  // An anisotropic cell has a part for each direction.
  for (let n = 0; n < diagonal.length; n++) values[n % free.length] += free[n % free.length] * diagonal[n];
  let depth = 0;
  forEachCell(grid, (cell, i, j, k) => {
    if (k === 0) depth = 0;
    if (!free[cell]) return;
    depth += z[k];
    values[cell] = (Math.sqrt(values[cell]) * depth) / (x[i] * y[j] * z[k]);
  });
  const best = values.toSorted()[Math.floor(0.99 * values.length)] || 1;
  for (let n = 0; n < values.length; n++) values[n] = clamp(values[n] / best, MIN_SENSITIVITY, 1);
  return values;
}
