/** The closed surfaces around a model's conductors or resistors. */
import { computeCellCentres, findCellRange, GRID_AXES, type Grid, type GridAxis } from "./grid.ts";
import type { Interval } from "./interval.ts";
import { extractIsosurface, type TriangleMesh } from "./isosurface.ts";

/** Selects the cells that form bodies. */
export interface BodyOptions {
  readonly side: "below" | "above";
  readonly ohmM: number;
  /** Cells of a lower relative sensitivity are no part of any body. */
  readonly minSensitivity: number;
  readonly box: Readonly<Record<GridAxis, Interval>>;
}

interface BodyModel {
  readonly grid: Grid;
  readonly resistivityOhmM: ArrayLike<number>;
  readonly sensitivity?: ArrayLike<number>;
}

/** The index ranges of groups of cells along an axis, and their coordinates. An empty group at either end closes the bodies. */
function createNodes(faces: Float64Array, [min, max]: Interval, maxNodeCount: number) {
  const [first, end] = findCellRange(faces, [min, max]);
  const stride = Math.max(1, Math.ceil((end - first) / maxNodeCount));
  const starts = Array.from({ length: Math.ceil((end - first) / stride) }, (_, n) => first + n * stride);
  const groups = starts.map((start) => [start, Math.min(end, start + stride)]);
  const middles = computeCellCentres(Float64Array.of(min, ...starts.slice(1).map((start) => faces[start]), max));
  return { groups: [[0, 0], ...groups, [0, 0]], coordinates: [min, ...middles, max] };
}

/** The level, in ln ρ above the threshold, of air and of other cells that belong to no body. */
const OUTSIDE = 1;
/** The level of the box's walls. It is small, so that a clipped body ends flat against the wall. */
const WALL = 1e-6;

/**
 * Interpolates ln ρ between cell centres. `subsurface` is the first layer of each column that may belong to a body. Cells
 * are averaged in groups along an axis that has more than `maxNodeCount`.
 */
export function extractBodies(
  model: BodyModel,
  subsurface: Int32Array,
  options: BodyOptions,
  maxNodeCount = Infinity,
): TriangleMesh {
  const [{ grid, resistivityOhmM, sensitivity }, { side, ohmM, minSensitivity, box }] = [model, options];
  const [x, y, z] = GRID_AXES.map((axis) => createNodes(grid[axis], box[axis], maxNodeCount));
  const [ny, nz] = [grid.yM.length - 1, grid.zM.length - 1];
  const getLevel = (column: number, k: number): number => {
    const value = (side === "below" ? 1 : -1) * Math.log(resistivityOhmM[column * nz + k] / ohmM);
    if (k < subsurface[column] || Number.isNaN(value)) return OUTSIDE;
    if (!sensitivity || minSensitivity === 0) return value;
    return Math.max(value, Math.min(OUTSIDE, Math.log(minSensitivity / sensitivity[column * nz + k])));
  };
  const values = new Float64Array(x.groups.length * y.groups.length * z.groups.length);
  let node = 0;
  for (const [i0, i1] of x.groups) {
    for (const [j0, j1] of y.groups) {
      for (const [k0, k1] of z.groups) {
        let sum = 0;
        for (let i = i0; i < i1; i++)
          for (let j = j0; j < j1; j++) for (let k = k0; k < k1; k++) sum += getLevel(i * ny + j, k);
        values[node++] = sum / ((i1 - i0) * (j1 - j0) * (k1 - k0)) || WALL;
      }
    }
  }
  return extractIsosurface({ coordinates: [x.coordinates, y.coordinates, z.coordinates], values });
}
