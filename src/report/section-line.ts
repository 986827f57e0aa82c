import { clamp } from "../core/clamp.ts";
import type { Grid } from "../model/grid.ts";
import { findColumn, getDistanceM, interpolatePoint, type MapPoint } from "./geometry.ts";

/** The line of a vertical section: from A, through any bends, to A′. */
export type SectionLine = readonly MapPoint[];

/** A straight segment of a line, and its start distance along the line. */
export interface Segment {
  readonly from: MapPoint;
  readonly to: MapPoint;
  readonly startM: number;
  readonly lengthM: number;
}

/** The interval of a section that lies in one column of cells. */
export interface Crossing {
  readonly fromM: number;
  readonly toM: number;
  /** `i * ny + j`. */
  readonly column: number;
}

export function getSegments(line: SectionLine): Segment[] {
  let endM = 0;
  return line.slice(1).map((to, n) => {
    const lengthM = getDistanceM(to, line[n]);
    const startM = endM;
    endM += lengthM;
    return { from: line[n], to, startM, lengthM };
  });
}

export const getLineLengthM = (line: SectionLine): number =>
  getSegments(line).reduce((sum, segment) => sum + segment.lengthM, 0);

/** Whether a line has at least one segment, and none of zero length. */
export const isDrawable = (line: SectionLine): boolean =>
  line.length > 1 && getSegments(line).every((segment) => segment.lengthM > 0);

/** A and A′ at the ends, and B, C and so on at the bends. */
export const getVertexName = (line: SectionLine, vertex: number): string =>
  vertex === line.length - 1 ? "A′" : String.fromCharCode(65 + (vertex % 26));

const getSegmentPoint = ({ from, to, startM, lengthM }: Segment, distanceM: number): MapPoint =>
  interpolatePoint(from, to, (distanceM - startM) / lengthM);

export function getLinePoint(line: SectionLine, distanceM: number): MapPoint {
  const segments = getSegments(line);
  return getSegmentPoint(segments.findLast(({ startM }) => startM <= distanceM) ?? segments[0], distanceM);
}

/** The distance of a point along a line, and its perpendicular offset. The end segments are extrapolated. */
export function projectOnLine(line: SectionLine, point: MapPoint): { alongM: number; offsetM: number } {
  const segments = getSegments(line);
  const projections = segments.map((segment, n) => {
    const { from, to, startM, lengthM } = segment;
    const along = ((point.xM - from.xM) * (to.xM - from.xM) + (point.yM - from.yM) * (to.yM - from.yM)) / lengthM;
    const getDistance = (positionM: number) => getDistanceM(point, getSegmentPoint(segment, startM + positionM));
    const inside = clamp(along, 0, lengthM);
    const positionM = (n === 0 && along < 0) || (n === segments.length - 1 && along > lengthM) ? along : inside;
    return { alongM: startM + positionM, offsetM: getDistance(positionM), nearnessM: getDistance(inside) };
  });
  return projections.reduce((best, foot) => (foot.nearnessM < best.nearnessM ? foot : best));
}

/** The distances along a line at which the segment from `a` to `b` intersects it. */
export function findIntersections(line: SectionLine, a: MapPoint, b: MapPoint): number[] {
  const getSide = (p: MapPoint, q: MapPoint, r: MapPoint): number =>
    (q.xM - p.xM) * (r.yM - p.yM) - (q.yM - p.yM) * (r.xM - p.xM);
  return getSegments(line).flatMap(({ from, to, startM, lengthM }) => {
    const [before, after] = [getSide(a, b, from), getSide(a, b, to)];
    const crosses = before < 0 !== after < 0 && getSide(from, to, a) < 0 !== getSide(from, to, b) < 0;
    return crosses ? [startM + (lengthM * before) / (before - after)] : [];
  });
}

function crossSegment(grid: Grid, segment: Segment): Crossing[] {
  const { from: a, to: b, startM, lengthM } = segment;
  const findCuts = (faces: Float64Array, from: number, to: number): number[] =>
    Array.from(faces, (face) => (lengthM * (face - from)) / (to - from)).filter((cut) => cut > 0 && cut < lengthM);
  const stops = [0, ...findCuts(grid.xM, a.xM, b.xM), ...findCuts(grid.yM, a.yM, b.yM), lengthM]
    .sort((p, q) => p - q)
    .map((stop) => startM + stop);
  return stops.slice(1).flatMap((toM, index) => {
    const fromM = stops[index];
    const column = findColumn(grid, getSegmentPoint(segment, (fromM + toM) / 2));
    return toM - fromM <= 1e-9 * lengthM || column < 0 ? [] : { fromM, toM, column };
  });
}

/** The columns that a line passes through, cut exactly at the cell faces, so that a section shows true cells. */
export const crossColumns = (grid: Grid, line: SectionLine): Crossing[] =>
  getSegments(line).flatMap((segment) => crossSegment(grid, segment));
