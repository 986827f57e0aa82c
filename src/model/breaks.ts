/** Masks of cell faces. Bit `axis` of a cell's entry marks the face between it and the next cell along that axis. */

import { computeCellCentres, countCells, findCellIndex, type Grid, getGridShape, getStrides } from "./grid.ts";
import { forEachCell } from "./rasterise.ts";

export const hasBreak = (breaks: Uint8Array | undefined, cell: number, axis: number): boolean =>
  breaks !== undefined && (breaks[cell] & (1 << axis)) !== 0;

/** Whether a path from one cell to another, along x, then y, then z, crosses a marked face. */
export function crossesBreak(grid: Grid, breaks: Uint8Array | undefined, from: number, to: number): boolean {
  const shape = getGridShape(grid);
  let cell = from;
  for (const [axis, stride] of getStrides(grid).entries()) {
    const getIndex = (other: number): number => Math.floor(other / stride) % shape[axis];
    const step = Math.sign(getIndex(to) - getIndex(cell)) * stride;
    for (; getIndex(cell) !== getIndex(to); cell += step)
      if (hasBreak(breaks, Math.min(cell, cell + step), axis)) return true;
  }
  return false;
}

/** The mask of the faces for which `isMarked` holds. `next` is the neighbour of `cell` along `axis`. */
export function markFaces(grid: Grid, isMarked: (cell: number, next: number, axis: number) => boolean): Uint8Array {
  const [mask, [nx, ny, nz]] = [new Uint8Array(countCells(grid)), getGridShape(grid)];
  forEachCell(grid, (cell, i, j, k) => {
    if (i + 1 < nx && isMarked(cell, cell + ny * nz, 0)) mask[cell] |= 1;
    if (j + 1 < ny && isMarked(cell, cell + nz, 1)) mask[cell] |= 2;
    if (k + 1 < nz && isMarked(cell, cell + 1, 2)) mask[cell] |= 4;
  });
  return mask;
}

/** The breaks on the coarser grid `target`: those between the centres of its cells. */
export function coarsenBreaks(grid: Grid, breaks: Uint8Array, target: Grid): Uint8Array {
  if (target === grid) return breaks;
  const [, ny, nz] = getGridShape(grid);
  const [x, y, z] = (["xM", "yM", "zM"] as const).map((axis) =>
    computeCellCentres(target[axis]).map((centreM) => findCellIndex(grid[axis], centreM)),
  );
  const centreCells = new Int32Array(countCells(target));
  forEachCell(target, (cell, i, j, k) => {
    centreCells[cell] = (x[i] * ny + y[j]) * nz + z[k];
  });
  return markFaces(target, (cell, next) => crossesBreak(grid, breaks, centreCells[cell], centreCells[next]));
}
