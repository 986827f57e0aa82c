/** Solves with a factorised square matrix. Each method returns a new array. */
export interface Factorisation {
  solve(rightHandSide: Float64Array): Float64Array;
  solveTransposed(rightHandSide: Float64Array): Float64Array;
}

/** A square matrix whose nonzero entries satisfy |row − column| ≤ `bandwidth`. */
export class BandedMatrix {
  readonly size: number;
  private readonly bandwidth: number;
  /** Entry (i, j) is at `i * stride + bandwidth + j`. Each row includes storage for the fill-in from pivoting. */
  private readonly entries: Float64Array;
  private readonly stride: number;

  constructor(size: number, bandwidth: number) {
    this.size = size;
    this.bandwidth = bandwidth;
    this.stride = 3 * bandwidth;
    this.entries = new Float64Array(size * (this.stride + 1));
  }

  add(row: number, column: number, value: number): void {
    this.entries[row * this.stride + this.bandwidth + column] += value;
  }

  multiply(vector: Float64Array): Float64Array {
    const { size, bandwidth, stride, entries } = this;
    const product = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      const end = Math.min(size, i + bandwidth + 1);
      for (let j = Math.max(0, i - bandwidth); j < end; j++)
        product[i] += entries[i * stride + bandwidth + j] * vector[j];
    }
    return product;
  }

  /** Gaussian elimination with row pivoting, on a copy. A singular matrix gives solutions that are not finite. */
  factorise(): Factorisation {
    const { size, bandwidth, stride } = this;
    const lu = this.entries.slice();
    const pivots = new Int32Array(size);
    // One past the last column of each row of U.
    const ends = new Int32Array(size);
    for (let k = 0, end = 0; k < size; k++) {
      const [top, lastRow] = [k * stride + bandwidth, Math.min(size - 1, k + bandwidth)];
      let pivot = k;
      for (let i = k + 1; i <= lastRow; i++) {
        if (Math.abs(lu[i * stride + bandwidth + k]) > Math.abs(lu[pivot * stride + bandwidth + k])) pivot = i;
      }
      end = Math.min(size, Math.max(end, pivot + bandwidth + 1));
      pivots[k] = pivot;
      ends[k] = end;
      for (let j = k; j < end && pivot !== k; j++) swap(lu, top + j, pivot * stride + bandwidth + j);
      for (let i = k + 1; i <= lastRow; i++) {
        const row = i * stride + bandwidth;
        lu[row + k] /= lu[top + k];
        const factor = lu[row + k];
        if (factor !== 0) for (let j = k + 1; j < end; j++) lu[row + j] -= factor * lu[top + j];
      }
    }
    return {
      solve(rightHandSide) {
        const x = rightHandSide.slice();
        for (let k = 0; k < size; k++) {
          swap(x, k, pivots[k]);
          const value = x[k];
          for (let i = Math.min(size - 1, k + bandwidth); i > k; i--) x[i] -= lu[i * stride + bandwidth + k] * value;
        }
        for (let k = size - 1; k >= 0; k--) {
          const row = k * stride + bandwidth;
          let sum = x[k];
          for (let j = ends[k] - 1; j > k; j--) sum -= lu[row + j] * x[j];
          x[k] = sum / lu[row + k];
        }
        return x;
      },
      solveTransposed(rightHandSide) {
        const x = rightHandSide.slice();
        for (let k = 0; k < size; k++) {
          const row = k * stride + bandwidth;
          const value = x[k] / lu[row + k];
          x[k] = value;
          for (let j = ends[k] - 1; j > k; j--) x[j] -= lu[row + j] * value;
        }
        for (let k = size - 1; k >= 0; k--) {
          let sum = x[k];
          for (let i = Math.min(size - 1, k + bandwidth); i > k; i--) sum -= lu[i * stride + bandwidth + k] * x[i];
          x[k] = sum;
          swap(x, k, pivots[k]);
        }
        return x;
      },
    };
  }
}

function swap(values: Float64Array, a: number, b: number): void {
  const temporary = values[a];
  values[a] = values[b];
  values[b] = temporary;
}
