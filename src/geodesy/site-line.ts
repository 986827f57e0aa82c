import { toDegrees, wrapAxialDegrees } from "../core/angles.ts";
import { computeMean, getRange } from "../core/statistics.ts";
import { type Point, subtractCentroid } from "./sphere.ts";

/** The total-least-squares line through the sites. */
export interface SiteLine {
  /** Whether there are at least three sites, with an aspect ratio of at most `MAX_ASPECT_RATIO`. */
  readonly isLine: boolean;
  /** Clockwise from the sites' x axis, from 0° up to 180°. */
  readonly azimuthDeg: number;
  /** The extent of the sites along the line. */
  readonly lengthM: number;
}

/** The ratio of the standard deviations across and along a profile that follows a road. */
const MAX_ASPECT_RATIO = 0.12;

export function fitSiteLine(sites: readonly Point[]): SiteLine {
  if (sites.length === 0) return { isLine: false, azimuthDeg: 0, lengthM: 0 };
  const offsets = subtractCentroid(sites);
  const [xx, yy] = [computeMean(offsets, ({ xM }) => xM ** 2), computeMean(offsets, ({ yM }) => yM ** 2)];
  const xy = computeMean(offsets, ({ xM, yM }) => xM * yM);
  const [angle, excess] = [Math.atan2(2 * xy, xx - yy) / 2, Math.hypot(2 * xy, xx - yy)];
  const [min, max] = getRange(offsets.map(({ xM, yM }) => xM * Math.cos(angle) + yM * Math.sin(angle)));
  const isThin = xx + yy - excess <= MAX_ASPECT_RATIO ** 2 * (xx + yy + excess);
  const isLine = sites.length >= 3 && max > min && isThin;
  return { isLine, azimuthDeg: wrapAxialDegrees(toDegrees(angle)), lengthM: max - min };
}
