import { getGridShape } from "../model/grid.ts";
import type { CorrectionPair } from "../optimize/inverse-hessian.ts";
import type { LinearOperator } from "../optimize/objective.ts";
import { dot, multiplyPointwise } from "../optimize/vectors.ts";
import type { InversionSettings } from "./options.ts";
import { createSignGenerator, estimateHessianDiagonal, type Jacobian } from "./sensitivity.ts";
import { createCovarianceRoot } from "./stabilisers/covariance.ts";
import type { SmoothingLengths, Stabiliser, StabiliserContext } from "./stabilisers/stabiliser.ts";

/** Convolves along an axis of `count` cells, `stride` apart. The kernel is untruncated, so it is positive definite. */
function blur(values: Float64Array, count: number, stride: number, widthCells: number): Float64Array {
  const kernel = Float64Array.from({ length: count }, (_, n) => Math.exp(-0.5 * (n / widthCells) ** 2));
  const out = new Float64Array(values.length);
  for (let first = 0; first < values.length; first += count * stride) {
    for (let to = 0; to < count; to++) {
      for (let from = 0; from < count; from++) {
        const weight = kernel[Math.abs(to - from)];
        if (weight < Number.EPSILON) continue;
        for (let n = first; n < first + stride; n++) out[n + to * stride] += weight * values[n + from * stride];
      }
    }
  }
  return out;
}

/**
 * The Gaussian filter within each layer of Avdeeva (2008), eq. 5.11. The thesis divides each row by its sum. Here rows
 * and columns are each divided by its square root, because an inverse Hessian must be symmetric.
 */
export function createGaussianFilter({ grid, free }: StabiliserContext, widthCells: number): LinearOperator {
  const [nx, ny, nz] = getGridShape(grid);
  const filter = (values: Float64Array) => blur(blur(values, nx, ny * nz, widthCells), ny, nz, widthCells);
  const weights = filter(Float64Array.from(free)).map((sum, n) => (free[n] ? sum ** -0.5 : 0));
  return (vector) => multiplyPointwise(filter(multiplyPointwise(vector.slice(), weights)), weights);
}

/** Insensitive cells would get huge steps, so each curvature is increased by this fraction of the mean. */
const CURVATURE_FLOOR = 0.03;

/**
 * root · (diag(rootᵀ H root) + λs)⁻¹ · root, where H is the misfit's Gauss-Newton Hessian and s the mean curvature of
 * the stabiliser in the same variables. With the identity for `root` that is eq. 5.14 of Avdeeva (2008). With the root
 * of a covariance it scales smooth basis functions instead of cells, so the steps stay smooth.
 *
 * `curvatures` is that diagonal.
 */
export function createHessianScaling(
  { free, reference }: StabiliserContext,
  stabiliser: Stabiliser,
  curvatures: Float64Array,
  root: LinearOperator = (vector) => vector,
): (lambda: number) => LinearOperator {
  const mask = Float64Array.from(free);
  const count = dot(mask, mask);
  const floor = (CURVATURE_FLOOR * dot(mask, curvatures)) / count;
  const step = root(multiplyPointwise(createSignGenerator()(free.length), mask));
  const computeDerivative = (length: number): number =>
    dot(step, stabiliser.evaluate(reference.map((value, n) => value + length * step[n])).gradient);
  const stiffness = (computeDerivative(1) - computeDerivative(0)) / count;
  return (lambda) => (vector) =>
    root(root(vector).map((value, n) => (mask[n] * value) / (curvatures[n] + floor + lambda * stiffness)));
}

/** The initial inverse Hessian for the next step; undefined is the identity. */
export type Preconditioner = (state: {
  model: Float64Array;
  correctionPairs: readonly CorrectionPair[];
  iterationCount: number;
  lambda: number;
}) => LinearOperator | undefined;

/** Adjoint solves for the Hessian's diagonal. As in the thesis, it is estimated once, at the start model. */
const HESSIAN_PROBES = 8;

/** The selected preconditioner; undefined for the stabiliser's inverse Hessian. */
export async function choosePreconditioner(
  { preconditioner, filterWidths, filterIterations }: InversionSettings,
  { context, stabiliser, lengths }: { context: StabiliserContext; stabiliser: Stabiliser; lengths: SmoothingLengths },
  getStartJacobian: () => Promise<Jacobian>,
): Promise<Preconditioner | undefined> {
  if (preconditioner === "smoothing") return undefined;
  if (preconditioner === "none") return () => undefined;
  if (preconditioner === "gaussian") {
    // Each width applies for its number of iterations, and later iterations are unfiltered.
    const filters = filterWidths.map((width) => createGaussianFilter(context, width));
    const ends = filterIterations.map((_, n) => filterIterations.slice(0, n + 1).reduce((sum, count) => sum + count));
    return ({ iterationCount }) => filters[ends.findIndex((end) => iterationCount < end)];
  }
  const root = preconditioner === "hessian" ? (vector: Float64Array) => vector : createCovarianceRoot(context, lengths);
  const mask = Float64Array.from(context.free);
  const transform = (probe: Float64Array): Float64Array => root(multiplyPointwise(probe.slice(), mask));
  const curvatures = await estimateHessianDiagonal(await getStartJacobian(), HESSIAN_PROBES, transform);
  const scaling = createHessianScaling(context, stabiliser, curvatures, root);
  return ({ lambda }) => scaling(lambda);
}
