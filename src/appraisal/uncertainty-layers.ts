/** The predictors of a cell's error that compare it with the rest of its layer: docs/uncertainty.md. */

import { clamp } from "../core/clamp.ts";
import { getRange } from "../core/statistics.ts";
import { type Grid, getGridShape } from "../model/grid.ts";
import { convolveLine } from "./uncertainty-window.ts";

/** The limit of |ln `layerRatio`|, which few calibration earths exceed. */
const MAX_LOG_LAYER_RATIO = 1.5;

/** The weighted mean of `values` in each of `nz` layers, over `columns`. NaN in a layer without any weight. */
function computeLayerMeans(values: Float32Array, weights: Float32Array, columns: readonly number[], nz: number) {
  const [sums, weightSums] = [new Float64Array(nz), new Float64Array(nz)];
  for (const column of columns)
    for (let k = 0, cell = column * nz; k < nz; k++, cell++) {
      sums[k] += weights[cell] * values[cell];
      weightSums[k] += weights[cell];
    }
  return sums.map((sum, k) => sum / weightSums[k]);
}

/** Copies the value of each layer to its cells. */
function broadcastLayers(layerValues: Float64Array, cellCount: number): Float32Array {
  const values = new Float32Array(cellCount);
  for (let cell = 0; cell < cellCount; cell += layerValues.length) values.set(layerValues, cell);
  return values;
}

/** The sides of the grid stay near the reference model, so this measures how far the data have moved a layer from it. */
export function computeLayerRatios(grid: Grid, logs: Float32Array, weights: Float32Array, mask: Float32Array) {
  const [nx, ny, nz] = getGridShape(grid);
  const columns = Array.from({ length: nx * ny }, (_, column) => column);
  const sides = columns.filter((column) => column < ny || column >= (nx - 1) * ny || (column + 1) % ny < 2);
  const sideMeans = computeLayerMeans(logs, mask, sides, nz);
  const ratios = computeLayerMeans(logs, weights, columns, nz).map((mean, k) =>
    Math.exp(clamp(mean - sideMeans[k] || 0, -MAX_LOG_LAYER_RATIO, MAX_LOG_LAYER_RATIO)),
  );
  return broadcastLayers(ratios, logs.length);
}

/** The kernel's decay length in ln ρ, the width of a histogram's bin in ln ρ, and the least density. */
const DENSITY = { bandwidth: 0.1, binWidth: 0.025, floor: 0.03 };

/**
 * Estimates the density of each layer's `logs` with an exponential kernel whose peak is 1. Returns its value at each
 * cell, and its weighted geometric mean over the cell's layer. Linear binning keeps both continuous in `logs`.
 */
export function computeDensities(logs: Float32Array, weights: Float32Array, nz: number) {
  const { bandwidth, binWidth, floor } = DENSITY;
  const [firstBin, lastBin] = getRange(logs).map((value) => Math.floor(value / binWidth));
  const binCount = lastBin - firstBin + 2;
  const [couplings, causal] = [new Float64Array(binCount), new Float64Array(binCount)];
  couplings.fill(Math.exp(-binWidth / bandwidth));
  const density = new Float32Array(logs.length);
  const fillLayer = (k: number): number => {
    const histogram = new Float64Array(binCount);
    let weightSum = Number.MIN_VALUE;
    for (let cell = k; cell < logs.length; cell += nz) {
      const position = logs[cell] / binWidth - firstBin;
      const bin = Math.floor(position);
      histogram[bin] += weights[cell] * (bin + 1 - position);
      histogram[bin + 1] += weights[cell] * (position - bin);
      weightSum += weights[cell];
    }
    const sums = histogram.slice();
    convolveLine(sums, 0, 1, couplings, causal);
    for (let cell = k; cell < logs.length; cell += nz) {
      const position = logs[cell] / binWidth - firstBin;
      const bin = Math.floor(position);
      density[cell] = floor + (sums[bin] + (position - bin) * (sums[bin + 1] - sums[bin])) / weightSum;
    }
    let logSum = 0;
    for (let bin = 0; bin < binCount; bin++)
      if (histogram[bin] > 0) logSum += histogram[bin] * Math.log(floor + sums[bin] / weightSum);
    return Math.exp(logSum / weightSum);
  };
  const layerDensities = Float64Array.from({ length: nz }, (_, k) => fillLayer(k));
  return { density, layerDensity: broadcastLayers(layerDensities, logs.length) };
}
