/** The moments of cell values, in a window that decays exponentially and whose size varies from cell to cell. */

import { computeCellCentres, GRID_AXES, type Grid, getStrides } from "../model/grid.ts";

/** The largest decay exponent between neighbours, so that a window never shrinks to one cell. */
const MAX_DECAY = 2;
const MIN_COUPLING = Math.exp(-MAX_DECAY);
/** Each cell has the weighted sums of the powers 0 to 3 of the values. */
const POWER_COUNT = 4;

/** Convolves one line of `sums` in place, as the sum of a causal and an anticausal recursive filter. */
export function convolveLine(
  sums: Float64Array,
  first: number,
  step: number,
  couplings: Float64Array,
  causal: Float64Array,
) {
  let [index, sum] = [first, 0];
  for (let n = 0; n < couplings.length; n++, index += step) {
    causal[n] = sum;
    sum = couplings[n] * (sum + sums[index]);
  }
  sum = 0;
  for (let n = couplings.length - 1; n >= 0; n--) {
    index -= step;
    sum = sums[index] + couplings[n] * sum;
    sums[index] = sum + causal[n];
  }
}

/** The window starts as the cell itself, and each `convolve` extends it along one axis. */
export class WindowMoments {
  readonly #grid: Grid;
  readonly #sums: Float64Array;

  /** Only cells with a `mask` of 1 count, and only their moments have a meaning. */
  constructor(grid: Grid, values: Float32Array, mask: Float32Array) {
    const sums = new Float64Array(POWER_COUNT * values.length);
    for (let cell = 0, index = 0; cell < values.length; cell++)
      for (let power = 0, term = mask[cell]; power < POWER_COUNT; power++, term *= values[cell]) sums[index++] = term;
    [this.#grid, this.#sums] = [grid, sums];
  }

  /** Extends the window along the axis with index `axis`. `lengthsM` is its decay length at each cell. */
  convolve(axis: number, lengthsM: Float32Array): void {
    const stride = getStrides(this.#grid)[axis];
    const centresM = computeCellCentres(this.#grid[GRID_AXES[axis]]);
    // `couplings[n]` is the weight between the cells n and n + 1 of a line.
    const [couplings, causal] = [new Float64Array(centresM.length), new Float64Array(centresM.length)];
    const convolveFrom = (firstCell: number): void => {
      for (let n = 0, cell = firstCell; n < centresM.length - 1; n++, cell += stride) {
        const decay = (2 * (centresM[n + 1] - centresM[n])) / (lengthsM[cell] + lengthsM[cell + stride]);
        couplings[n] = decay < MAX_DECAY ? Math.exp(-decay) : MIN_COUPLING;
      }
      for (let power = 0; power < POWER_COUNT; power++)
        convolveLine(this.#sums, POWER_COUNT * firstCell + power, POWER_COUNT * stride, couplings, causal);
    };
    for (let block = 0; block < lengthsM.length; block += stride * centresM.length)
      for (let offset = 0; offset < stride; offset++) convolveFrom(block + offset);
  }

  #getMoment(cell: number, power: number): number {
    return this.#sums[POWER_COUNT * cell + power] / this.#sums[POWER_COUNT * cell];
  }

  getMean(cell: number): number {
    return this.#getMoment(cell, 1);
  }

  getVariance(cell: number): number {
    return Math.max(this.#getMoment(cell, 2) - this.getMean(cell) ** 2, 0);
  }

  getThirdCentralMoment(cell: number): number {
    const mean = this.getMean(cell);
    return this.#getMoment(cell, 3) - mean * (3 * this.#getMoment(cell, 2) - 2 * mean * mean);
  }
}
