import { computeMedian } from "../core/statistics.ts";
import type { Block, BlockModel } from "./block-model.ts";
import {
  computeCellCentres,
  countCells,
  findCellIndex,
  GRID_AXES,
  type Grid,
  type GriddedModel,
  getGridShape,
} from "./grid.ts";
import type { Interval } from "./interval.ts";
import { findLayer, type Layer, type Medium } from "./layers.ts";

/** The fraction of each cell that is inside an interval. */
function computeOverlaps(faces: Float64Array, [min, max]: Interval): Float64Array {
  return faces.slice(1).map((end, i) => {
    const fraction = (Math.min(end, max) - Math.max(faces[i], min)) / (end - faces[i]);
    return fraction < 1e-6 ? 0 : fraction > 1 - 1e-6 ? 1 : fraction;
  });
}

/** Calls `visit` with each cell's linear index and its indices along x, y and z. */
export function forEachCell(grid: Grid, visit: (cell: number, i: number, j: number, k: number) => void): void {
  const [nx, ny, nz] = getGridShape(grid);
  for (let i = 0, cell = 0; i < nx; i++) {
    for (let j = 0; j < ny; j++) {
      for (let k = 0; k < nz; k++) visit(cell++, i, j, k);
    }
  }
}

/** The key of each resistivity in a medium and in a gridded model. All but the first are optional. */
const RESISTIVITY_KEYS = [
  ["resistivity", "resistivityOhmM"],
  ["verticalResistivity", "verticalResistivityOhmM"],
  ["resistivityX", "resistivityXOhmM"],
  ["resistivityY", "resistivityYOhmM"],
] as const;

const getResistivity = (medium: Medium, key: keyof Medium): number => medium[key] ?? medium.resistivity;

function fillBlock(values: Float64Array, grid: Grid, block: Block, resistivity: number): void {
  const [x, y, z] = [block.x, block.y, block.z].map((range, axis) => computeOverlaps(grid[GRID_AXES[axis]], range));
  for (let i = 0; i < x.length; i++) {
    for (let j = 0; j < y.length && x[i] > 0; j++) {
      for (let k = 0, cell = (i * y.length + j) * z.length; k < z.length && y[j] > 0; k++, cell++) {
        const fraction = x[i] * y[j] * z[k];
        if (fraction > 0)
          values[cell] = fraction === 1 ? resistivity : values[cell] * (resistivity / values[cell]) ** fraction;
      }
    }
  }
}

/** A block model on a grid. A cell that a block only partly fills gets the geometric mean by volume. */
export function rasterise({ layers, blocks }: BlockModel, grid: Grid): GriddedModel {
  const entries = RESISTIVITY_KEYS.flatMap(([key, name]) => {
    if ([...layers, ...blocks].every((medium) => medium[key] === undefined)) return [];
    const column = computeCellCentres(grid.zM).map((depth) => getResistivity(findLayer(layers, depth), key));
    const values = new Float64Array(countCells(grid));
    for (let first = 0; first < values.length; first += column.length) values.set(column, first);
    for (const block of blocks) fillBlock(values, grid, block, getResistivity(block, key));
    return [[name, values]];
  });
  return { grid, ...Object.fromEntries(entries) };
}

/**
 * Resamples `values` by the cell of `from` that contains each new cell's centre. Beyond `from`, values come from
 * `outside`, called with the new cell's depth, or else from the nearest cell.
 */
export function resampleCells(
  from: Grid,
  values: ArrayLike<number>,
  to: Grid,
  outside?: (depthM: number) => number,
): Float64Array {
  const [, ny, nz] = getGridShape(from);
  const [x, y, z] = GRID_AXES.map((axis) => {
    const faces = from[axis];
    return Int32Array.from(computeCellCentres(to[axis]), (position) =>
      outside && (position < faces[0] || position > faces[faces.length - 1]) ? -1 : findCellIndex(faces, position),
    );
  });
  const beyond = computeCellCentres(to.zM).map((depth) => outside?.(depth) ?? 0);
  const out = new Float64Array(countCells(to));
  forEachCell(to, (cell, i, j, k) => {
    out[cell] = Math.min(x[i], y[j], z[k]) < 0 ? beyond[k] : values[(x[i] * ny + y[j]) * nz + z[k]];
  });
  return out;
}

/** A model on another grid; see `resampleCells`. */
export function resampleModel(model: GriddedModel, grid: Grid, outside?: readonly Layer[]): GriddedModel {
  const entries = RESISTIVITY_KEYS.flatMap(([key, name]) => {
    const getOutside = outside && ((depth: number) => getResistivity(findLayer(outside, depth), key));
    return model[name] ? [[name, resampleCells(model.grid, model[name], grid, getOutside)]] : [];
  });
  return { grid, ...Object.fromEntries(entries) };
}

/** Estimates a model's layered background: in each layer, the median of its boundary cells. */
export function estimateBackgroundLayers(model: GriddedModel): Layer[] {
  const { grid } = model;
  const [nx, ny, nz] = getGridShape(grid);
  const boundaryCells: number[] = [];
  for (let i = 0; i < nx; i++)
    for (let j = 0; j < ny; j++)
      if (i === 0 || j === 0 || i === nx - 1 || j === ny - 1) boundaryCells.push((i * ny + j) * nz);
  return Array.from({ length: nz }, (_, k) => {
    const entries = RESISTIVITY_KEYS.flatMap(([key, name]) => {
      const values = model[name];
      return values ? [[key, computeMedian(boundaryCells.map((cell) => values[cell + k]))]] : [];
    });
    return { top: grid.zM[k], ...Object.fromEntries(entries) };
  });
}

/** For x, y and z, the first cell index and one past the last. */
export type IndexBox = [first: number, end: number][];

/** The bounding box of the cells whose entry in `free` is not zero. */
export function computeFreeBox(grid: Grid, free: Uint8Array): IndexBox {
  const box = [0, 1, 2].map((): [number, number] => [Infinity, 0]);
  const include = (axis: number, index: number): void => {
    box[axis][0] = Math.min(box[axis][0], index);
    box[axis][1] = Math.max(box[axis][1], index + 1);
  };
  forEachCell(grid, (cell, i, j, k) => {
    if (!free[cell]) return;
    include(0, i);
    include(1, j);
    include(2, k);
  });
  return box;
}
