/** Resistivity logs, and the paths of the wells that they were measured in. */

import { toRadians } from "../core/angles.ts";
import { findCellIndex, type GriddedModel } from "./grid.ts";
import { sampleSurfaceDepthM } from "./sample-point.ts";

/** A log in a model's frame. The arrays have one entry per sample, in order along the hole. */
export interface Well {
  readonly name: string;
  readonly xM: Float64Array;
  readonly yM: Float64Array;
  /** The vertical depth below the ground at the sample's own x and y. */
  readonly depthM: Float64Array;
  /** NaN is a missing value. */
  readonly resistivityOhmM: Float64Array;
  /** If set, the depths are below the ground at this point instead, until `referToLocalGround` converts them. */
  readonly wellhead?: { readonly xM: number; readonly yM: number };
}

const SAMPLE_KEYS = ["xM", "yM", "depthM", "resistivityOhmM"] as const;
export type WellSample = Readonly<Record<(typeof SAMPLE_KEYS)[number], number>>;

export function createWell(name: string, samples: readonly WellSample[], wellhead?: Well["wellhead"]): Well {
  const [xM, yM, depthM, resistivityOhmM] = SAMPLE_KEYS.map((key) =>
    Float64Array.from(samples, (sample) => sample[key]),
  );
  return { name, xM, yM, depthM, resistivityOhmM, wellhead };
}

/** Converts depths below the wellhead to depths below the ground of `model` at each sample. */
export function referToLocalGround({ wellhead, ...well }: Well, model: GriddedModel): Well {
  if (!wellhead) return well;
  const groundM = sampleSurfaceDepthM(model, wellhead.xM, wellhead.yM);
  const getReliefM = (n: number): number => groundM - sampleSurfaceDepthM(model, well.xM[n], well.yM[n]) || 0;
  return { ...well, depthM: well.depthM.map((depthM, n) => depthM + getReliefM(n)) };
}

/** A point of a well, relative to the point from which its depths are measured. */
export interface PathPoint {
  readonly measuredM: number;
  readonly northM: number;
  readonly eastM: number;
  readonly verticalM: number;
}

/** A station of a deviation survey. The inclination is from the vertical, and the azimuth clockwise from north. */
export interface SurveyStation {
  readonly measuredM: number;
  readonly inclinationDeg: number;
  readonly azimuthDeg: number;
}

const PATH_ORIGIN: PathPoint = { measuredM: 0, northM: 0, eastM: 0, verticalM: 0 };

/** The unit vector along the hole: north, east and down. */
function computeDirection({ inclinationDeg, azimuthDeg }: SurveyStation): number[] {
  const [inclination, azimuth] = [inclinationDeg, azimuthDeg].map(toRadians);
  return [Math.sin(inclination) * Math.cos(azimuth), Math.sin(inclination) * Math.sin(azimuth), Math.cos(inclination)];
}

/** The path through `stations` by minimum curvature: a circular arc between each two. The hole starts vertically. */
export function computeWellPath(stations: readonly SurveyStation[]): PathPoint[] {
  let [point, previous] = [PATH_ORIGIN, [0, 0, 1]];
  return stations
    .toSorted((a, b) => a.measuredM - b.measuredM)
    .map((station) => {
      const direction = computeDirection(station);
      const halfDogleg = Math.asin(Math.min(Math.hypot(...direction.map((value, n) => value - previous[n])) / 2, 1));
      const halfLengthM = ((station.measuredM - point.measuredM) / 2) * (Math.tan(halfDogleg) / halfDogleg || 1);
      const [northM, eastM, verticalM] = [point.northM, point.eastM, point.verticalM].map(
        (startM, n) => startM + halfLengthM * (previous[n] + direction[n]),
      );
      [point, previous] = [{ measuredM: station.measuredM, northM, eastM, verticalM }, direction];
      return point;
    });
}

/**
 * Creates a function that interpolates `path` at a value of `key`. The path starts at the origin, and continues straight
 * beyond its last point. An empty path is vertical.
 */
export function createPathSampler(path: readonly PathPoint[], key: "measuredM" | "verticalM") {
  const points = [PATH_ORIGIN];
  for (const point of path.toSorted((a, b) => a.measuredM - b.measuredM))
    if (point[key] > points[points.length - 1][key]) points.push(point);
  if (points.length === 1) points.push({ ...PATH_ORIGIN, measuredM: 1, verticalM: 1 });
  const keys = points.map((point) => point[key]);
  return (depthM: number): Omit<PathPoint, "measuredM"> => {
    const index = findCellIndex(keys, depthM);
    const [a, b] = [points[index], points[index + 1]];
    const interpolate = (name: keyof PathPoint) =>
      a[name] + ((b[name] - a[name]) * (depthM - a[key])) / (b[key] - a[key]);
    return { northM: interpolate("northM"), eastM: interpolate("eastM"), verticalM: interpolate("verticalM") };
  };
}

/** A spike differs from both neighbours by more than `ratio`, and they are at most `maxSpanM` apart. */
const SPIKE = { ratio: 5, maxSpanM: 50 };

/**
 * Replaces each isolated spike by the geometric mean of its neighbours. A bed of one sample is below a tool's resolution,
 * and one false conductive sample would dominate the mean conductivity of its cell.
 */
export function removeSpikes(well: Well): { well: Well; spikeCount: number } {
  const { depthM, resistivityOhmM: values } = well;
  const isExtreme = (n: number): boolean =>
    Math.abs(depthM[n + 1] - depthM[n - 1]) <= SPIKE.maxSpanM &&
    (values[n] > SPIKE.ratio * Math.max(values[n - 1], values[n + 1]) ||
      values[n] * SPIKE.ratio < Math.min(values[n - 1], values[n + 1]));
  let spikeCount = 0;
  const resistivityOhmM = values.map((value, n) => {
    if (!isExtreme(n) || isExtreme(n - 1) || isExtreme(n + 1)) return value;
    spikeCount++;
    return Math.sqrt(values[n - 1] * values[n + 1]);
  });
  return { well: { ...well, resistivityOhmM }, spikeCount };
}
