import { type CallRegulariser, type KernelMessage, toScalar } from "../../engine/messages.ts";
import { hasBreak } from "../../model/breaks.ts";
import { getGridShape, getStrides } from "../../model/grid.ts";
import { forEachCell } from "../../model/rasterise.ts";
import type { SmoothingOperator } from "../../optimize/inverse-hessian.ts";
import { multiplyPointwise } from "../../optimize/vectors.ts";
import type { SmoothingLengths, StabiliserContext } from "./stabiliser.ts";

/** Per axis, the weight between each cell and the next: zero at the boundary, across a break and beside frozen cells. */
export function computeCouplings({ grid, free, breaks }: StabiliserContext, lengths: SmoothingLengths): Float64Array {
  const [shape, strides, couplings] = [getGridShape(grid), getStrides(grid), new Float64Array(3 * free.length)];
  for (const axis of [0, 1, 2] as const) {
    const [first, stride, last] = [axis * free.length, strides[axis], shape[axis] - 1];
    forEachCell(grid, (cell, i, j, k) => {
      const next = cell + stride;
      const isLast = (axis === 0 ? i : axis === 1 ? j : k) === last;
      const isCut = isLast || !free[cell] || !free[next] || hasBreak(breaks, cell, axis);
      couplings[first + cell] = isCut ? 0 : lengths(axis, k, cell, next);
    });
  }
  return couplings;
}

/** Returns a function that runs a kernel on the grid of `context`, and returns its `output`. */
export function bindKernels({ grid, callRegulariser }: StabiliserContext, couplings: Float64Array) {
  const [nx, ny, nz] = getGridShape(grid).map(toScalar);
  return (
    operation: Parameters<CallRegulariser>[0],
    input: Float64Array,
    output: Float64Array,
    more: KernelMessage,
  ) => {
    callRegulariser(operation, { nx, ny, nz, couplings, input, output, ...more });
    return output;
  };
}

/** The iterations of a solve, over the square root of W's condition number. */
const SWEEP_FACTOR = 1.5;

/** W = I + L, with L the Laplacian of the graph of cells, weighted by squared smoothing lengths. The kernels run it. */
export class Roughener {
  private readonly call: ReturnType<typeof bindKernels>;

  /** `couplings` is not copied, and may be changed between calls. */
  constructor(context: StabiliserContext, couplings: Float64Array) {
    this.call = bindKernels(context, couplings);
  }

  /** factor · Wx, into `out`. */
  apply(x: Float64Array, factor: number, out: Float64Array): Float64Array {
    return this.call("apply", x, out, { factor: toScalar(factor) });
  }

  /**
   * W⁻¹ by a fixed Chebyshev polynomial, which keeps it linear, symmetric and positive definite. Its relative error is
   * at most 1 / cosh(2 · SWEEP_FACTOR), which is 10%.
   */
  solve(right: Float64Array): Float64Array {
    return this.iterate(right, SWEEP_FACTOR, 1);
  }

  /** S·W⁻¹·S for the diagonal S of `scales`, by the polynomial of `solve` for `sweepFactor`. It overwrites `buffer`. */
  createInverse(sweepFactor: number, scales: Float64Array, buffer: Float64Array): SmoothingOperator {
    const apply = (vector: Float64Array): Float64Array =>
      multiplyPointwise(this.iterate(multiplyPointwise(vector, scales, buffer), sweepFactor / 2, 2), scales);
    const applyHalf = (vector: Float64Array) => {
      const result = toScalar(0);
      const smoothed = this.iterate(multiplyPointwise(vector, scales, buffer), sweepFactor / 2, 1, { result });
      return { smoothed, squaredNorm: result[0] };
    };
    return Object.assign(apply, { applyHalf });
  }

  private iterate(right: Float64Array, sweepFactor: number, repeatCount: number, more?: KernelMessage): Float64Array {
    const degree = { sweepFactor: toScalar(sweepFactor), repeatCount: toScalar(repeatCount) };
    return this.call("solve", right, new Float64Array(right.length), { ...degree, ...more });
  }
}

export const createRoughener = (context: StabiliserContext, lengths: SmoothingLengths): Roughener =>
  new Roughener(context, computeCouplings(context, lengths));
