/** Averages a resistivity log to the scale of a model's cells. */

import { computeSum } from "../core/statistics.ts";
import type { Position } from "../survey/survey.ts";
import { crossesBreak } from "./breaks.ts";
import {
  computeCellWidths,
  findCellIndex,
  findColumnIndex,
  type Grid,
  type GriddedModel,
  getGridShape,
} from "./grid.ts";
import { type CellWeights, computePointWeights, sampleSurfaceDepthM } from "./sample-point.ts";
import type { Well } from "./wells.ts";

/** The part of a log that is averaged to one value, about a cell in size. Its position is the centroid of the logged length. */
export interface WellInterval extends Position {
  /** The range of depths below the ground. */
  readonly topM: number;
  readonly baseM: number;
  /** The reciprocal of the mean conductivity: MT currents are horizontal, so beds conduct in parallel. */
  readonly resistivityOhmM: number;
  /** The logged length over the thickness of the cell, at most 1. */
  readonly coverage: number;
  /** The cells and weights that interpolate the model's ln ρ to the interval, within its layer. */
  readonly weights: CellWeights;
}

/** An interval that covers less of its cell than this is left out. */
const MIN_COVERAGE = 0.02;

/** x, y, z and the depth below the ground. */
type Point = readonly number[];

const interpolatePoint = (a: Point, b: Point, fraction: number): Point =>
  a.map((value, n) => value + fraction * (b[n] - value));

const computeDistanceM = (a: Point, b: Point): number => Math.hypot(b[0] - a[0], b[1] - a[1], b[2] - a[2]);

/**
 * Visits the straight pieces that each sample represents: halfway to each neighbour. Where rows are missing, a piece is
 * no longer than the adjacent steps, unless both ends have one value, as in a blocked log.
 */
function forEachPiece(
  points: readonly Point[],
  values: Float64Array,
  visit: (a: Point, b: Point, ohmM: number) => void,
) {
  const stepsM = points.slice(1).map((point, n) => computeDistanceM(points[n], point));
  for (const [n, stepM] of stepsM.entries()) {
    if (!(stepM > 0)) continue;
    const adjacentM = Math.max(stepsM[n - 1] || 0, stepsM[n + 1] || 0) || stepM;
    const fraction = values[n] === values[n + 1] ? 0.5 : Math.min(0.5, adjacentM / stepM);
    const [a, b] = [points[n], points[n + 1]];
    if (values[n] > 0) visit(a, interpolatePoint(a, b, fraction), values[n]);
    if (values[n + 1] > 0) visit(interpolatePoint(b, a, fraction), b, values[n + 1]);
  }
}

/** The fractions of the way from `a` to `b` at which it crosses a face, between 0 and 1 inclusive. */
function listCrossings(faces: readonly Float64Array[], a: Point, b: Point): number[] {
  const fractions = faces.flatMap((axisFaces, axis) => {
    const [first, last] = [a[axis], b[axis]].map((value) => findCellIndex(axisFaces, value)).sort((p, q) => p - q);
    return Array.from(axisFaces.subarray(first + 1, last + 1), (face) => (face - a[axis]) / (b[axis] - a[axis]));
  });
  return [0, ...fractions.sort((p, q) => p - q), 1];
}

/** Interpolation weights at the centre of the layer of `cell`, without the cells beyond a break. */
function computeIntervalWeights(model: GriddedModel, cell: number, [xM, yM]: Point, breaks?: Uint8Array) {
  const { grid } = model;
  const k = cell % getGridShape(grid)[2];
  const zM = Math.max((grid.zM[k] + grid.zM[k + 1]) / 2, sampleSurfaceDepthM(model, xM, yM));
  const all = computePointWeights(model, xM, yM, zM);
  const connected = all.filter(([other]) => !crossesBreak(grid, breaks, cell, other));
  const weightSum = computeSum(connected, ([, weight]) => weight);
  return connected.map(([other, weight]) => [other, weight / weightSum] as const);
}

const findCell = (grid: Grid, [xM, yM, zM]: Point): number =>
  findColumnIndex(grid, xM, yM) * (grid.zM.length - 1) + findCellIndex(grid.zM, zM);

/** The running sums of an interval, which begins at `start` in `cell`. */
function createSums(start: Point, cell: number) {
  return { start, cell, lengthM: 0, siemens: 0, centroid: start, topM: Infinity, baseM: 0 };
}

/** Whether a point of the same layer is within a cell's width of an interval's start, and on its side of any break. */
function isInInterval(grid: Grid, { start, cell }: ReturnType<typeof createSums>, point: Point, breaks?: Uint8Array) {
  const isNear = [grid.xM, grid.yM].every((faces, axis) => {
    const index = findCellIndex(faces, start[axis]);
    return Math.abs(point[axis] - start[axis]) < faces[index + 1] - faces[index];
  });
  return isNear && !(breaks && crossesBreak(grid, breaks, cell, findCell(grid, point)));
}

/** One interval for each layer that the log passes through, and for each cell's width that it runs along a layer. */
export function averageLog(model: GriddedModel, well: Well, breaks?: Uint8Array): WellInterval[] {
  const { grid } = model;
  const [faces, thicknessesM] = [[grid.xM, grid.yM, grid.zM], computeCellWidths(grid.zM)];
  const points = Array.from(well.depthM, (depthM, n) => {
    const [xM, yM] = [well.xM[n], well.yM[n]];
    return [xM, yM, sampleSurfaceDepthM(model, xM, yM) + depthM, depthM];
  });
  const allSums: ReturnType<typeof createSums>[] = [];
  const lastSumsByLayer: typeof allSums = [];
  const addPiece = (a: Point, b: Point, ohmM: number): void => {
    const [middle, lengthM] = [interpolatePoint(a, b, 0.5), computeDistanceM(a, b)];
    if (!(lengthM > 0 && middle[3] >= 0 && middle[2] <= grid.zM[thicknessesM.length])) return;
    const k = findCellIndex(grid.zM, middle[2]);
    if (!lastSumsByLayer[k] || !isInInterval(grid, lastSumsByLayer[k], middle, breaks)) {
      lastSumsByLayer[k] = createSums(a, findCell(grid, middle));
      allSums.push(lastSumsByLayer[k]);
    }
    const sums = lastSumsByLayer[k];
    sums.lengthM += lengthM;
    sums.siemens += lengthM / ohmM;
    sums.centroid = interpolatePoint(sums.centroid, middle, lengthM / sums.lengthM);
    sums.topM = Math.max(Math.min(sums.topM, a[3], b[3]), 0);
    sums.baseM = Math.max(sums.baseM, a[3], b[3]);
  };
  forEachPiece(points, well.resistivityOhmM, (from, to, ohmM) => {
    const ends = listCrossings(faces, from, to).map((fraction) => interpolatePoint(from, to, fraction));
    for (let n = 1; n < ends.length; n++) addPiece(ends[n - 1], ends[n], ohmM);
  });
  return allSums
    .map(({ cell, lengthM, siemens, centroid, topM, baseM }) => ({
      ...{ xM: centroid[0], yM: centroid[1], zM: centroid[2], topM, baseM },
      resistivityOhmM: lengthM / siemens,
      coverage: Math.min(lengthM / thicknessesM[cell % thicknessesM.length], 1),
      weights: computeIntervalWeights(model, findCell(grid, centroid), centroid, breaks),
    }))
    .filter(({ coverage, weights }) => coverage >= MIN_COVERAGE && weights.length > 0);
}
