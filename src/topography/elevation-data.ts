import type { Diagnostic } from "../core/diagnostics.ts";
import { getRange } from "../core/statistics.ts";

/** Elevations at the nodes of a regular grid, with the first coordinate varying fastest. NaN is a void. */
export interface HeightGrid {
  readonly start: readonly [number, number];
  readonly step: readonly [number, number];
  readonly counts: readonly [number, number];
  readonly elevationsM: Float64Array;
}

/** Elevations at scattered points, whose two coordinates are interleaved in `coordinates`. */
export interface HeightPoints {
  readonly coordinates: Float64Array;
  readonly elevationsM: Float64Array;
}

/** Elevations above sea level, as stored in a file. The seafloor is negative. */
export interface Topography {
  readonly source: string;
  readonly heights: HeightGrid | HeightPoints;
  /** What the coordinates are, where the file says so. "local" is the survey's own x and y. */
  readonly axes?: "longitude-latitude" | "east-north" | "local";
  /** The coordinate system: an EPSG name, a PROJ string or WKT. Degrees without one are WGS84. */
  readonly projection?: string;
  /** The number of table rows without an elevation. */
  readonly voids?: number;
  /** The reader's assumptions, without the file's name. */
  readonly diagnostics?: readonly Diagnostic[];
  /** `diagnostics` as sentences. */
  readonly warnings?: readonly string[];
}

/** Every `step`th index from `first` (inclusive) to `end` (exclusive). */
export type IndexRange = readonly [first: number, end: number, step: number];

export const getRangeLength = ([first, end, step]: IndexRange): number => Math.max(0, Math.ceil((end - first) / step));

/** A grid of heights in a file that may be too large to read whole. */
export interface HeightRaster extends Omit<Topography, "heights"> {
  readonly nodes: Omit<HeightGrid, "elevationsM">;
  /** Metres above sea level, with columns running fastest. NaN is a void. */
  read(columns: IndexRange, rows: IndexRange): Promise<Float64Array>;
  /** The number of nodes that `read` decompresses, if the file stores them in blocks. */
  countDecodedNodes?(columns: IndexRange, rows: IndexRange): number;
}

/** Converts a stored value to metres. NaN for the usual no-data values, and outside the earth's range of elevations. */
export const toElevation = (stored: number, metresPerUnit = 1): number => {
  const metres = stored * metresPerUnit;
  return metres > -12_000 && metres < 9000 && ![-9999, -32767, -32768].includes(stored) ? metres + 0 : Number.NaN;
};

export type CoordinateBox = readonly (readonly [min: number, max: number])[];

export function getBoundingBox(heights: HeightRaster["nodes"] | HeightPoints): CoordinateBox {
  return [0, 1].map((axis) =>
    "start" in heights
      ? getRange([-0.5, heights.counts[axis] - 0.5].map((index) => heights.start[axis] + index * heights.step[axis]))
      : getRange(heights.coordinates.filter((_, index) => index % 2 === axis)),
  );
}

export const isInBox = (box: CoordinateBox, point: readonly number[]): boolean =>
  point.every((coordinate, axis) => coordinate >= box[axis][0] && coordinate <= box[axis][1]);
