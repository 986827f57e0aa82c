/** The properties of a model and its survey from which the error of each cell is predicted: docs/uncertainty.md. */

import { DEGREES_PER_RADIAN } from "../core/angles.ts";
import { computeMedian } from "../core/statistics.ts";
import { getSiteCurve } from "../inversion/layered/curve.ts";
import { computeCellWidths, getGridShape } from "../model/grid.ts";
import { type CellPositions, computeCellGeometry, type FittedModel } from "./uncertainty-geometry.ts";
import { computeDensities, computeLayerRatios } from "./uncertainty-layers.ts";
import { WindowMoments } from "./uncertainty-window.ts";

/** Variances are those of ln ρ, and include `VARIANCE_FLOOR`. */
export interface CellPredictors extends CellPositions {
  /** The variance in the cell's window. */
  readonly variance: Float32Array;
  /** The square of the skewness in the cell's window. */
  readonly squaredSkewness: Float32Array;
  /** The largest `variance` in the cell's column, from the ground down to the cell. */
  readonly overburdenVariance: Float32Array;
  /** In the cell's layer, the geometric mean of ρ under the array over that at the sides of the grid. */
  readonly layerRatio: Float32Array;
  /** ln of the mean conductivity from the ground down to the cell over the cell's own, if that is positive. */
  readonly shielding: Float32Array;
  /** About the fraction of the cell's layer under the array whose ρ is within 10% of the cell's. */
  readonly density: Float32Array;
  /** The geometric mean of `density` in the cell's layer. It is near 1 in a uniform layer. */
  readonly layerDensity: Float32Array;
}

/** The properties of the survey, and means over the cells under the array. */
export interface ModelPredictors {
  /** The geometric mean of `variance`. */
  readonly typicalVariance: number;
  /** The variance of all those cells. */
  readonly totalVariance: number;
  /** The mean square of a cell's difference from the mean of its horizontal window, over the mean variance there. */
  readonly sharpness: number;
  /** The mean variance in the horizontal windows over the mean `variance`. It is small in a layered model. */
  readonly lateralFraction: number;
  /** The median over the sites of the RMS element of C − I. NaN if the distortion C is not solved for. */
  readonly distortion: number;
  /** The typical relative residual of the impedances with their error in quadrature; NaN without amplitudes. */
  readonly noise: number;
}

/** The variance of ln ρ that a uniform model may hide. */
const VARIANCE_FLOOR = 0.002;
/** Keeps `sharpness` finite in a layered model. */
const MIN_LATERAL_VARIANCE = 1e-4;

function estimateNoise({ observed, predicted }: FittedModel): number {
  const noises = observed.sites.flatMap((_, site) =>
    (["xy", "yx"] as const).flatMap((mode) => {
      const responses = getSiteCurve(predicted, site, mode);
      return getSiteCurve(observed, site, mode).map(({ resistivityOhmM, phaseDeg, resistivityError }, n) =>
        Math.hypot(
          Math.log(responses[n].resistivityOhmM / resistivityOhmM) / 2,
          (responses[n].phaseDeg - phaseDeg) / DEGREES_PER_RADIAN,
          resistivityError / 2,
        ),
      );
    }),
  );
  return computeMedian(noises.filter(Number.isFinite)) ?? Number.NaN;
}

function estimateDistortion({ distortion = new Float64Array() }: FittedModel): number {
  const sizes = Array.from({ length: distortion.length / 4 }, (_, site) => {
    const [xx, xy, yx, yy] = distortion.subarray(4 * site);
    return Math.hypot(xx - 1, xy, yx, yy - 1) / 2;
  });
  return computeMedian(sizes) ?? Number.NaN;
}

function computeLogs(values: Float64Array): Float32Array {
  const logs = new Float32Array(values.length);
  for (let cell = 0; cell < logs.length; cell++) logs[cell] = Math.log(values[cell]);
  return logs;
}

/** Calls `getValue` only for cells with a positive weight. */
function computeWeightedMean(weights: Float32Array, getValue: (cell: number) => number): number {
  let [sum, weightSum] = [0, 0];
  for (let cell = 0; cell < weights.length; cell++) {
    if (weights[cell] === 0) continue;
    sum += weights[cell] * getValue(cell);
    weightSum += weights[cell];
  }
  return sum / weightSum;
}

function computeWindowPredictors(window: WindowMoments, mask: Float32Array, nz: number) {
  const [variance, squaredSkewness, overburdenVariance] = [0, 1, 2].map(() => new Float32Array(mask.length));
  for (let cell = 0; cell < mask.length; cell++) {
    if (!mask[cell]) continue;
    const value = window.getVariance(cell) + VARIANCE_FLOOR;
    variance[cell] = value;
    squaredSkewness[cell] = window.getThirdCentralMoment(cell) ** 2 / (value * value * value);
    overburdenVariance[cell] = cell % nz > 0 ? Math.max(value, overburdenVariance[cell - 1]) : value;
  }
  return { variance, squaredSkewness, overburdenVariance };
}

/** Uses the windows' means, since the data sense the cover's conductance over a wider area than one column. */
function computeShielding(window: WindowMoments, mask: Float32Array, thicknessesM: Float64Array): Float32Array {
  const shielding = new Float32Array(mask.length);
  for (let cell = 0; cell < mask.length;)
    for (let k = 0, depthM = 0, conductanceS = 0; k < thicknessesM.length; k++, cell++) {
      if (!mask[cell]) continue;
      const resistivityOhmM = Math.exp(window.getMean(cell));
      depthM += thicknessesM[k];
      conductanceS += thicknessesM[k] / resistivityOhmM;
      shielding[cell] = Math.log(Math.max((resistivityOhmM * conductanceS) / depthM, 1));
    }
  return shielding;
}

export function computePredictors(fitted: FittedModel): { cells: CellPredictors; model: ModelPredictors } {
  const { grid, resistivityOhmM } = fitted.model;
  const { positions, weights, windowWidthsM, windowHeightsM } = computeCellGeometry(fitted);
  const { mask } = positions;
  const logs = computeLogs(resistivityOhmM);
  const window = new WindowMoments(grid, logs, mask);
  for (const axis of [0, 1]) window.convolve(axis, windowWidthsM);
  const lateralVariance = computeWeightedMean(weights, (cell) => window.getVariance(cell)) + MIN_LATERAL_VARIANCE;
  const sharpness = computeWeightedMean(weights, (cell) => (logs[cell] - window.getMean(cell)) ** 2) / lateralVariance;
  window.convolve(2, windowHeightsM);
  const [, , nz] = getGridShape(grid);
  const local = computeWindowPredictors(window, mask, nz);
  const meanLog = computeWeightedMean(weights, (cell) => logs[cell]);
  return {
    cells: {
      ...positions,
      ...local,
      ...computeDensities(logs, weights, nz),
      layerRatio: computeLayerRatios(grid, logs, weights, mask),
      shielding: computeShielding(window, mask, computeCellWidths(grid.zM)),
    },
    model: {
      typicalVariance: Math.exp(computeWeightedMean(weights, (cell) => Math.log(local.variance[cell]))),
      totalVariance: computeWeightedMean(weights, (cell) => (logs[cell] - meanLog) ** 2),
      sharpness,
      lateralFraction: lateralVariance / computeWeightedMean(weights, (cell) => local.variance[cell]),
      distortion: estimateDistortion(fitted),
      noise: estimateNoise(fitted),
    },
  };
}
