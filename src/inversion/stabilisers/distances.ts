import { computeCellWidths } from "../../model/grid.ts";
import { forEachCell } from "../../model/rasterise.ts";
import type { StabiliserContext } from "./stabiliser.ts";

/** The width of the cells among the sites. */
export const getMinCellWidthM = ({ grid }: StabiliserContext): number =>
  Math.min(...computeCellWidths(grid.xM), ...computeCellWidths(grid.yM));

/** The depth of each free cell's centre below the top free face of its column, in units of the minimum cell width. */
export function computeDepthsInCells(context: StabiliserContext): Float64Array {
  const { grid, free } = context;
  const [depths, unitM] = [new Float64Array(free.length), getMinCellWidthM(context)];
  let surfaceM: number | undefined;
  forEachCell(grid, (cell, _i, _j, k) => {
    if (k === 0) surfaceM = undefined;
    if (!free[cell]) return;
    surfaceM ??= grid.zM[k];
    depths[cell] = ((grid.zM[k] + grid.zM[k + 1]) / 2 - surfaceM) / unitM;
  });
  return depths;
}

export function countFreeCells({ free }: Pick<StabiliserContext, "free">): number {
  let count = 0;
  for (let n = 0; n < free.length; n++) count += free[n];
  return count || 1;
}
