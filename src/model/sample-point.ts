/** Samples a gridded model at points in its frame: x north, y east, z down, in metres. */

import { computeSum } from "../core/statistics.ts";
import { findCellIndex, findColumnIndex, type GriddedModel, getGridShape } from "./grid.ts";
import { findSurfaceLayers, type SurfaceLayers } from "./surface-layers.ts";
import { AIR_OHM_M, getSurfaceDepthM, isFlooded } from "./terrain.ts";

const surfaceCache = new WeakMap<GriddedModel, SurfaceLayers>();

/** The index of the first subsurface cell in each column. */
const getSubsurfaceLayers = (model: GriddedModel): Int32Array =>
  surfaceCache.getOrInsertComputed(model, findSurfaceLayers).subsurface;

const isInside = (faces: Float64Array, position: number): boolean =>
  position >= faces[0] && position <= faces[faces.length - 1];

/** The two cells whose centres enclose `position`, with linear weights. Beyond the outermost centre, that cell alone. */
function computeAxisWeights(faces: Float64Array, position: number): [index: number, weight: number][] {
  const getCentre = (index: number): number => (faces[index] + faces[index + 1]) / 2;
  const index = findCellIndex(faces, position);
  const neighbour = position < getCentre(index) ? index - 1 : index + 1;
  const weight = (position - getCentre(index)) / (getCentre(neighbour) - getCentre(index));
  if (!(weight > 0)) return [[index, 1]];
  return [
    [index, 1 - weight],
    [neighbour, weight],
  ];
}

/** The z of the topography surface or the seafloor. NaN outside the grid. */
export function sampleSurfaceDepthM(model: GriddedModel, xM: number, yM: number): number {
  const { grid } = model;
  if (!isInside(grid.xM, xM) || !isInside(grid.yM, yM)) return Number.NaN;
  if (grid.terrain) return getSurfaceDepthM(grid.terrain, xM, yM);
  return grid.zM[getSubsurfaceLayers(model)[findColumnIndex(grid, xM, yM)]];
}

/**
 * The cells and weights of trilinear interpolation between cell centres. Air and sea cells are replaced by the first
 * subsurface cell of their column, as in the solver. The list is empty outside the grid and above the surface.
 */
export function computePointWeights(model: GriddedModel, xM: number, yM: number, zM: number) {
  const { grid } = model;
  const weights: [cell: number, weight: number][] = [];
  if (!(zM >= sampleSurfaceDepthM(model, xM, yM)) || !isInside(grid.zM, zM)) return weights;
  const [[, ny, nz], subsurface] = [getGridShape(grid), getSubsurfaceLayers(model)];
  for (const [i, weightX] of computeAxisWeights(grid.xM, xM))
    for (const [j, weightY] of computeAxisWeights(grid.yM, yM))
      for (const [k, weightZ] of computeAxisWeights(grid.zM, zM)) {
        const column = i * ny + j;
        if (subsurface[column] < nz)
          weights.push([column * nz + Math.max(k, subsurface[column]), weightX * weightY * weightZ]);
      }
  const weightSum = computeSum(weights, ([, weight]) => weight);
  for (const entry of weights) entry[1] /= weightSum;
  return weights;
}

export type CellWeights = readonly (readonly [cell: number, weight: number])[];

/** The weighted geometric mean of `values`, one for each cell. */
export const interpolateLogarithm = (weights: CellWeights, values: ArrayLike<number>): number =>
  Math.exp(computeSum(weights, ([cell, weight]) => weight * Math.log(values[cell])));

/** Interpolates the logarithm of `values`, one for each cell of `model`. NaN outside the grid and above the surface. */
export function sampleLogLinear(model: GriddedModel, values: ArrayLike<number>, xM: number, yM: number, zM: number) {
  const weights = computePointWeights(model, xM, yM, zM);
  return weights.length === 0 ? Number.NaN : interpolateLogarithm(weights, values);
}

/** The resistivity by `sampleLogLinear`. Above the surface it is that of the air or the sea, and outside the grid NaN. */
export function sampleResistivityOhmM(model: GriddedModel, xM: number, yM: number, zM: number): number {
  const { grid, resistivityOhmM } = model;
  if (!isInside(grid.zM, zM) || !(zM < sampleSurfaceDepthM(model, xM, yM)))
    return sampleLogLinear(model, resistivityOhmM, xM, yM, zM);
  if (grid.terrain) return zM >= 0 && isFlooded(grid.terrain, xM, yM) ? grid.terrain.seaOhmM : AIR_OHM_M;
  return resistivityOhmM[findColumnIndex(grid, xM, yM) * getGridShape(grid)[2] + findCellIndex(grid.zM, zM)];
}
