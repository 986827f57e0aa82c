/** Drapes a block model under a terrain: its depths are measured from the topography surface. */

import type { BlockModel } from "./block-model.ts";
import { concatenate } from "./concatenate.ts";
import {
  AIR_THRESHOLD_OHM_M,
  type Grid,
  type GriddedModel,
  getGridShape,
  mapResistivities,
  type Terrain,
} from "./grid.ts";
import { listTops } from "./layers.ts";
import { rasterise } from "./rasterise.ts";
import { AIR_OHM_M, getSurfaceDepthM, listSamplePoints, Staircase } from "./terrain.ts";

/** The depths at which the medium may change, and one far below them all. */
function listBoundaries({ layers, blocks }: BlockModel): Float64Array {
  const all = [...listTops(layers), ...blocks.flatMap(({ z }) => z)].filter((z) => z >= layers[0].top);
  const sorted = Float64Array.from(new Set(all)).sort();
  return Float64Array.of(...sorted, sorted[sorted.length - 1] + 1e12);
}

/** Averages a column's `values` per layer over the parts below `surfaceDepths`. Layers above them get `values[0]`. */
function averageColumn(zM: Float64Array, surfaceDepths: number[], boundaries: Float64Array, values: Float64Array) {
  const [sums, lengths] = [new Float64Array(zM.length - 1), new Float64Array(zM.length - 1)];
  const isLevel = surfaceDepths.every((depth) => depth === surfaceDepths[0]);
  for (const surfaceDepth of isLevel ? surfaceDepths.slice(0, 1) : surfaceDepths) {
    const shift = surfaceDepth - boundaries[0];
    for (let k = 0, n = 0; k < sums.length;) {
      const length = Math.min(zM[k + 1], boundaries[n + 1] + shift) - Math.max(zM[k], boundaries[n] + shift);
      if (length > 0) {
        sums[k] += length * values[n];
        lengths[k] += length;
      }
      if (zM[k + 1] <= boundaries[n + 1] + shift) k++;
      else n++;
    }
  }
  for (let k = 0; k < sums.length; k++) sums[k] = lengths[k] > 0 ? sums[k] / lengths[k] : values[0];
  return sums;
}

/**
 * The subsurface resistivity of every cell, including those partly or wholly above the surface. Layers within a cell
 * combine in parallel for horizontal currents and in series for vertical ones.
 */
export function drapeBlockModel(model: BlockModel, grid: Required<Grid>): GriddedModel {
  const [nx, ny] = getGridShape(grid);
  const boundaries = listBoundaries(model);
  const flat = rasterise(model, { xM: grid.xM, yM: grid.yM, zM: boundaries });
  const surfaceDepths = Array.from({ length: nx * ny }, (_, column) =>
    listSamplePoints(grid.xM, Math.floor(column / ny)).flatMap((x) =>
      listSamplePoints(grid.yM, column % ny).map((y) => getSurfaceDepthM(grid.terrain, x, y)),
    ),
  );
  const count = boundaries.length - 1;
  const average = (values: Float64Array): Float64Array => {
    const getColumn = (column: number): Float64Array => values.subarray(column * count, (column + 1) * count);
    return concatenate(surfaceDepths.map((depths, n) => averageColumn(grid.zM, depths, boundaries, getColumn(n))));
  };
  const invertValues = (values: Float64Array): Float64Array => values.map((value) => 1 / value);
  const averageInParallel = (values: Float64Array): Float64Array => invertValues(average(invertValues(values)));
  const { verticalResistivityOhmM: vertical = flat.resistivityOhmM, ...horizontal } = flat;
  return { ...mapResistivities(horizontal, averageInParallel), grid, verticalResistivityOhmM: average(vertical) };
}

/** Replaces the air and sea cells of each column by its first subsurface value. */
export function removeAirAndSea(model: GriddedModel, seaOhmM: number): GriddedModel {
  const nz = model.grid.zM.length - 1;
  const isAirOrSea = (value: number): boolean => value >= AIR_THRESHOLD_OHM_M || Math.abs(value / seaOhmM - 1) < 1e-5;
  return mapResistivities(model, (values) => {
    const subsurface = values.slice();
    for (let top = 0; top < subsurface.length; top += nz) {
      let first = top;
      while (first < top + nz - 1 && isAirOrSea(model.resistivityOhmM[first])) first++;
      subsurface.fill(subsurface[first], top, first);
    }
    return subsurface;
  });
}

/** Attaches `terrain` to a model, and sets air and sea in exactly the cells of its staircase. */
export function applyTerrain(model: GriddedModel, terrain: Terrain): GriddedModel {
  const grid = { ...model.grid, terrain };
  const staircase = new Staircase(grid, terrain);
  const subsurface = { ...removeAirAndSea(model, terrain.seaOhmM), grid };
  return mapResistivities(subsurface, (values) => staircase.fillAirAndSea(values, AIR_OHM_M, terrain.seaOhmM));
}
