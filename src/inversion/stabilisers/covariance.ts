import type { CovarianceSettings } from "../../model/covariance.ts";
import { computeCellWidths, getGridShape } from "../../model/grid.ts";
import { forEachCell } from "../../model/rasterise.ts";
import { createGramOperator } from "../../optimize/inverse-hessian.ts";
import { dot, multiplyPointwise, scale } from "../../optimize/vectors.ts";
import { computeDepthsInCells, countFreeCells, getMinCellWidthM } from "./distances.ts";
import { createRoughener } from "./roughener.ts";
import type { SmoothingLengths, Stabiliser, StabiliserContext, StabiliserSettings } from "./stabiliser.ts";

/** ModEM's filter with coefficient α, run forwards and back, is (I + ℓ²L)⁻¹ with ℓ² = α / (1 - α)². Passes add. */
export function getCovarianceLengths(settings: CovarianceSettings): SmoothingLengths {
  const { regions, smoothingX, smoothingY, smoothingZ, passes } = settings;
  const getKey = (a: number, b: number): number => 256 * Math.min(a, b) + Math.max(a, b);
  const exceptions = new Map(settings.exceptions.map(({ regions: [a, b], smoothing }) => [getKey(a, b), smoothing]));
  return (axis, k, cell, next) => {
    const defaultAlpha = axis === 2 ? smoothingZ : (axis === 0 ? smoothingX : smoothingY)[k];
    const alpha = Math.min(exceptions.get(getKey(regions[cell], regions[next])) ?? defaultAlpha, 0.9);
    return (passes * alpha) / (1 - alpha) ** 2;
  };
}

/**
 * Data barely distinguish a good resistor from a perfect one, and W penalises a smooth body little, so departures
 * beyond a factor of ten have an additional penalty. With smoothing by distance, that of resistors starts at
 * `resistorStart`: under a basin, a layered reference is far too conductive, and a converged run would stay near it.
 */
const TAIL = { start: Math.log(10), resistorStart: Math.log(40), weight: 20 };

/** Returns the tail penalty, and adds `factor` times its gradient to `gradient`. */
function addTail(change: Float64Array, resistorStart: number, factor: number, gradient: Float64Array): number {
  const { start, weight } = TAIL;
  let value = 0;
  for (let n = 0; n < change.length; n++) {
    const excess = change[n] > 0 ? change[n] - start : -change[n] - resistorStart;
    if (excess <= 0) continue;
    const squared = excess * excess;
    value += weight * squared * (1 + squared);
    gradient[n] += factor * weight * Math.sign(change[n]) * excess * (2 + 4 * squared);
  }
  return value;
}

function computeReciprocals(values: Float64Array): Float64Array {
  const reciprocals = new Float64Array(values.length);
  for (let n = 0; n < values.length; n++) reciprocals[n] = 1 / values[n];
  return reciprocals;
}

/**
 * ‖W(m - reference)‖² plus the tail penalty, per free cell. Its inverse Hessian is the smoothing covariance W⁻²:
 * theory.md eq. (19). With `cellScales`, W acts on (m - reference) / cellScales: regularisation.md eq. (2).
 */
export function createCovarianceStabiliser(
  context: StabiliserContext,
  lengths: SmoothingLengths,
  cellScales?: Float64Array,
): Stabiliser {
  const { reference, free } = context;
  const [roughener, count] = [createRoughener(context, lengths), countFreeCells(context)];
  const [change, rough, scaled] = [0, 1, 2].map(() => new Float64Array(free.length));
  const inverseScales = cellScales && computeReciprocals(cellScales);
  const resistorStart = cellScales ? TAIL.resistorStart : TAIL.start;
  // The data, not the stabiliser, limit the steps of deep cells, so the preconditioner takes the root of their scale.
  const stepScales = cellScales?.map(Math.sqrt);
  const applyRoot = (vector: Float64Array): Float64Array =>
    roughener.solve(multiplyPointwise(vector, stepScales, scaled));
  return {
    evaluate(model) {
      for (let n = 0; n < model.length; n++) change[n] = free[n] * (model[n] - reference[n]);
      roughener.apply(multiplyPointwise(change, inverseScales, scaled), 1, rough);
      const gradient = roughener.apply(rough, 2 / count, new Float64Array(model.length));
      multiplyPointwise(gradient, inverseScales);
      return { value: (dot(rough, rough) + addTail(change, resistorStart, 1 / count, gradient)) / count, gradient };
    },
    inverseHessian: createGramOperator(applyRoot, (vector) => multiplyPointwise(roughener.solve(vector), stepScales)),
  };
}

/** Smoothing by distance has this fraction of the default length in cells and of the depth, added in quadrature. */
export const DISTANCE_FRACTION = 0.5;
const MAX_GROWTH = 5;

/**
 * The factor by which the horizontal smoothing length has grown with depth at each cell. The
 * cell scale is that factor too, which compensates for the variance that a longer length removes.
 */
export function computeLengthGrowth(context: StabiliserContext, { smoothing }: StabiliserSettings): Float64Array {
  const growth = scale(computeDepthsInCells(context), DISTANCE_FRACTION / Math.max(smoothing?.[0] ?? 1, 1));
  for (let n = 0; n < growth.length; n++) growth[n] = Math.min(Math.sqrt(1 + growth[n] * growth[n]), MAX_GROWTH);
  return growth;
}

/** W⁻¹, the symmetric root of that covariance. */
export function createCovarianceRoot(context: StabiliserContext, lengths: SmoothingLengths) {
  const roughener = createRoughener(context, lengths);
  return (vector: Float64Array): Float64Array => roughener.solve(vector);
}

/** An explicit `smoothing` overrides the lengths of a covariance file, but keeps its breaks. */
function getLengthsInCells({ smoothing, covariance }: StabiliserSettings): SmoothingLengths {
  const fromFile = covariance && getCovarianceLengths(covariance);
  return (axis, k, cell, next) => {
    const fileLength = fromFile?.(axis, k, cell, next) ?? 1;
    return smoothing === undefined || fileLength === 0 ? fileLength : smoothing[axis] ** 2;
  };
}

/** The same distance spans fewer of the wide padding cells. */
export function getSmoothingLengths(context: StabiliserContext, settings: StabiliserSettings): SmoothingLengths {
  const inCells = getLengthsInCells(settings);
  if (!settings.byDistance) return inCells;
  const { grid } = context;
  const [, ny, nz] = getGridShape(grid);
  const growth = computeLengthGrowth(context, settings);
  const unitM = getMinCellWidthM(context);
  const [x, y] = [grid.xM, grid.yM].map((faces) => computeCellWidths(faces).map((width) => width / unitM));
  const getWidth = (axis: 0 | 1, cell: number) =>
    axis === 0 ? x[Math.floor(cell / (ny * nz))] : y[Math.floor(cell / nz) % ny];
  return (axis, k, cell, next) =>
    inCells(axis, k, cell, next) * (axis === 2 ? 1 : Math.max(growth[cell] / getWidth(axis, cell), 1) ** 2);
}

/** The cell scale grows linearly with depth to this value, which it reaches at half of `sensedDepthM`. */
const MAX_CELL_SCALE = 10;

/**
 * The prior standard deviation of each cell relative to the surface. The sensitivity of controlled sources falls
 * steeply with depth, and without this weighting a deep resistor would be imaged just under the receivers.
 */
function computeDepthScales({ grid, free }: StabiliserContext, sensedDepthM: number): Float64Array {
  const cellScales = new Float64Array(free.length).fill(1);
  let surfaceM = Number.NaN;
  forEachCell(grid, (cell, _i, _j, k) => {
    if (!free[cell]) return;
    if (k === 0 || !free[cell - 1]) surfaceM = grid.zM[k];
    const depthFraction = ((grid.zM[k] + grid.zM[k + 1]) / 2 - surfaceM) / Math.max(sensedDepthM - surfaceM, 1);
    cellScales[cell] = 1 + (MAX_CELL_SCALE - 1) * Math.min(1, 2 * depthFraction);
  });
  return cellScales;
}

/** The stabiliser of (m - reference) / cellScales. */
function applyDepthWeighting(stabiliser: Stabiliser, context: StabiliserContext, sensedDepthM: number) {
  const [{ reference }, cellScales] = [context, computeDepthScales(context, sensedDepthM)];
  const [inverseScales, scaled] = [computeReciprocals(cellScales), new Float64Array(cellScales.length)];
  const smooth = stabiliser.inverseHessian ?? ((vector: Float64Array) => vector.slice());
  return {
    evaluate(model) {
      for (let n = 0; n < scaled.length; n++) scaled[n] = reference[n] + (model[n] - reference[n]) * inverseScales[n];
      const { value, gradient } = stabiliser.evaluate(scaled);
      return { value, gradient: multiplyPointwise(gradient, inverseScales) };
    },
    inverseHessian: (vector) => multiplyPointwise(smooth(multiplyPointwise(vector, cellScales, scaled)), cellScales),
  } satisfies Stabiliser;
}

/** The covariance stabiliser for `settings`, with smoothing by distance or depth weighting. */
export function buildCovarianceStabiliser(context: StabiliserContext, settings: StabiliserSettings): Stabiliser {
  const { byDistance, weightingDepthM } = settings;
  const cellScales = byDistance ? computeLengthGrowth(context, settings) : undefined;
  const stabiliser = createCovarianceStabiliser(context, getSmoothingLengths(context, settings), cellScales);
  if (byDistance || weightingDepthM === undefined) return stabiliser;
  return applyDepthWeighting(stabiliser, context, weightingDepthM);
}
