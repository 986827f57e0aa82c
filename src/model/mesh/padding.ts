import { getRange } from "../../core/statistics.ts";
import { computeCellWidths, computeMaxWidthM, type Grid, isSameWidth } from "../grid.ts";
import { computePenetrationDepthM, computeSkinDepthM, type Layer, listTops } from "../layers.ts";
import { computeGrownWidth, createGradedFaces, padFaces } from "./axis.ts";

/** The width ratio of successive padding cells, horizontally and vertically. */
export const SIDE_GROWTH = 1.5;
export const DEPTH_GROWTH = 1.35;

/** The horizontal and vertical padding distances at which the boundaries no longer affect the core. */
export function computePaddingM(layers: readonly Layer[], longestPeriodSeconds: number, coreWidthM: number) {
  const depthM = computePenetrationDepthM(layers, longestPeriodSeconds) - layers[0].top;
  return { sideM: Math.max(2 * coreWidthM, Math.min(2 * depthM, 30 * coreWidthM)), depthM: 3 * depthM };
}

/**
 * The top cell thickness that keeps finite differences, ModEM's included, within about 1% on a layered earth at the
 * shortest period. ModEM's error is first order in this thickness.
 */
export function computeTopCellM(layers: readonly Layer[], shortestPeriodSeconds: number): number {
  const penetrationM = computePenetrationDepthM(layers, shortestPeriodSeconds) - layers[0].top;
  return Math.min(computeSkinDepthM(layers[0].resistivity, shortestPeriodSeconds), penetrationM) / 20;
}

/** Adds the padding, thin top cells and depth that finite differences need. Existing faces are kept. */
export function padGrid(grid: Grid, layers: readonly Layer[], periodsSeconds: ArrayLike<number>): Grid {
  const [shortest, longest] = getRange(periodsSeconds);
  const width = computeMaxWidthM(grid);
  const { sideM, depthM } = computePaddingM(layers, longest, width);
  const [surface, last] = [layers[0].top, grid.zM.length - 1];
  const [bottom, lowest, top] = [grid.zM[last], grid.zM[last] - grid.zM[last - 1], computeTopCellM(layers, shortest)];
  const breaks = [...grid.zM, ...listTops(layers)];
  const zM = createGradedFaces([surface, Math.max(bottom + width, surface + depthM)], breaks, (z) => {
    const thickness = computeGrownWidth(top, SIDE_GROWTH, z - surface);
    return z > bottom ? Math.min(thickness, computeGrownWidth(lowest, DEPTH_GROWTH, z - bottom)) : thickness;
  });
  return { xM: padFaces(grid.xM, SIDE_GROWTH, sideM), yM: padFaces(grid.yM, SIDE_GROWTH, sideM), zM };
}

/** The faces of the longest run of equal cells along an axis. */
export function findUniformCore(faces: Float64Array): Float64Array {
  const widths = computeCellWidths(faces);
  let [best, bestEnd] = [0, 1];
  for (let first = 0, end = 1; end <= widths.length; end++) {
    if (!isSameWidth(widths[end - 1], widths[first])) first = end - 1;
    if (end - first > bestEnd - best) [best, bestEnd] = [first, end];
  }
  const width = (faces[bestEnd] - faces[best]) / (bestEnd - best);
  return Float64Array.from({ length: bestEnd - best + 1 }, (_, n) => faces[best] + n * width);
}
