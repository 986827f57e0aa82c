/** The projection of a survey that is too wide for transverse Mercator at its centre. */

import { getRange } from "../core/statistics.ts";
import type { Frame, LatLon } from "../survey/survey.ts";
import { computeLocalAxes, createProjection } from "./projection.ts";

/** Transverse Mercator stays the default up to this scale error, which it has 900 km east or west of the origin. */
const MAX_SCALE_ERROR = 0.01;

/** The range of a frame's scale factor over the sites and its origin. */
export function computeScaleRange(frame: Frame, sites: readonly LatLon[]): [min: number, max: number] {
  const projection = createProjection(frame);
  const origin = { latitudeDeg: frame.originLatitudeDeg, longitudeDeg: frame.originLongitudeDeg };
  return getRange([origin, ...sites].map((point) => computeLocalAxes(projection, point).scale));
}

/**
 * The PROJ string of the conformal projection whose scale varies least over the sites, scaled so that its error is
 * balanced about zero. Undefined if the default of `frame` is accurate enough, or has no position for a site.
 */
export function chooseWideProjection(frame: Frame, sites: readonly LatLon[]): string | undefined {
  const [, maxScale] = computeScaleRange(frame, sites);
  if (!Number.isFinite(maxScale) || maxScale < 1 + MAX_SCALE_ERROR) return undefined;
  const { originLatitudeDeg: latitudeDeg, originLongitudeDeg: longitudeDeg } = frame;
  // These suit surveys that are long from north to south, long from east to west, and round.
  const methods = ["tmerc", Math.abs(latitudeDeg) < 1 ? "merc" : `lcc +lat_1=${latitudeDeg}`, "sterea"];
  const candidates = methods.map((method) => {
    const formatName = (scale: number) =>
      `+proj=${method} +lat_0=${latitudeDeg} +lon_0=${longitudeDeg} +k_0=${scale.toFixed(4)} +x_0=0 +y_0=0 +datum=WGS84`;
    const [min, max] = computeScaleRange({ ...frame, projection: formatName(1) }, sites);
    return { name: formatName(2 / (min + max)), ratio: max / min };
  });
  return candidates.reduce((best, next) => (next.ratio < best.ratio ? next : best)).name;
}
