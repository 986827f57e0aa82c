/** Intervals, points and rectangles on a map. */

import { toDegrees } from "../core/angles.ts";
import { findColumnIndex, type Grid, getBounds } from "../model/grid.ts";

export type Range = readonly [min: number, max: number];

/** A map position: x north and y east in the frame's axes, in metres. */
export interface MapPoint {
  readonly xM: number;
  readonly yM: number;
}

export type MapExtent = Readonly<Record<keyof MapPoint, Range>>;

export const MAP_AXES = ["xM", "yM"] as const;

/** Whether a value lies between two ends, in either order. */
export const isWithin = (value: number, ends: Range): boolean =>
  value >= Math.min(...ends) && value <= Math.max(...ends);

export const getMidpoint = ([min, max]: Range): number => (min + max) / 2;

export const containsPoint = (extent: MapExtent, { xM, yM }: MapPoint): boolean =>
  isWithin(xM, extent.xM) && isWithin(yM, extent.yM);

export const getDistanceM = (a: MapPoint, b: MapPoint): number => Math.hypot(a.xM - b.xM, a.yM - b.yM);

/** The direction of the vector (x, y), clockwise from the x axis. */
export const getAngleDeg = (x: number, y: number): number => toDegrees(Math.atan2(y, x));

export function interpolatePoint(from: MapPoint, to: MapPoint, fraction: number): MapPoint {
  return { xM: from.xM + fraction * (to.xM - from.xM), yM: from.yM + fraction * (to.yM - from.yM) };
}

/** The points of a list of x, y, x, y and so on. */
export const toPoints = (values: ArrayLike<number>): MapPoint[] =>
  Array.from({ length: values.length / 2 }, (_, n) => ({ xM: values[2 * n], yM: values[2 * n + 1] }));

/** The index `i * ny + j` of the grid column that contains a point, or -1 outside the grid. */
export function findColumn(grid: Grid, point: MapPoint): number {
  if (!containsPoint({ xM: getBounds(grid.xM), yM: getBounds(grid.yM) }, point)) return -1;
  return findColumnIndex(grid, point.xM, point.yM);
}
