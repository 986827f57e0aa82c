import { toDegrees, toRadians, wrapDegrees } from "../core/angles.ts";
import { computeMean, getRange } from "../core/statistics.ts";
import type { LatLon } from "../survey/survey.ts";

export type Point = { readonly xM: number; readonly yM: number };

const EARTH_RADIUS_M = 6_371_000;

/** Metres north and east of `origin` along the great circle. Accurate to 0.5%: for checks, not for positions. */
export function computeSphericalOffset(origin: LatLon, point: LatLon): Point {
  const [from, to] = [toRadians(origin.latitudeDeg), toRadians(point.latitudeDeg)];
  const east = toRadians(point.longitudeDeg - origin.longitudeDeg);
  const x = Math.cos(from) * Math.sin(to) - Math.sin(from) * Math.cos(to) * Math.cos(east);
  const y = Math.cos(to) * Math.sin(east);
  const up = Math.sin(from) * Math.sin(to) + Math.cos(from) * Math.cos(to) * Math.cos(east);
  const [distanceM, bearing] = [EARTH_RADIUS_M * Math.atan2(Math.hypot(x, y), up), Math.atan2(y, x)];
  return { xM: distanceM * Math.cos(bearing), yM: distanceM * Math.sin(bearing) };
}

/** The centre of the bounding box of points, which may straddle the antimeridian. */
export function getGeographicCentre(points: readonly LatLon[]): LatLon {
  const first = points[0].longitudeDeg;
  const [south, north] = getRange(points.map((point) => point.latitudeDeg));
  const [west, east] = getRange(points.map((point) => wrapDegrees(point.longitudeDeg - first)));
  return { latitudeDeg: (south + north) / 2, longitudeDeg: wrapDegrees(first + (west + east) / 2) };
}

export function subtractCentroid(points: readonly Point[]): Point[] {
  const [x, y] = [computeMean(points, ({ xM }) => xM), computeMean(points, ({ yM }) => yM)];
  return points.map(({ xM, yM }) => ({ xM: xM - x, yM: yM - y }));
}

/**
 * The least-squares rotation from the x and y of sites to their offsets north and east, both about their centroids.
 * `correlation` is 1 for a rigid rotation, and `residualsM` holds the remaining distance at each site.
 */
export function fitRotation(sites: readonly (LatLon & Point)[]) {
  const centre = getGeographicCentre(sites);
  const local = subtractCentroid(sites);
  const geographic = subtractCentroid(sites.map((site) => computeSphericalOffset(centre, site)));
  let [dot, cross, norm] = [0, 0, 0];
  for (const [i, { xM: x, yM: y }] of local.entries()) {
    const { xM: north, yM: east } = geographic[i];
    dot += x * north + y * east;
    cross += x * east - y * north;
    norm += (x * x + y * y + north * north + east * east) / 2;
  }
  const angle = Math.atan2(cross, dot);
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const residualsM = local.map(({ xM, yM }, i) =>
    Math.hypot(cosine * xM - sine * yM - geographic[i].xM, sine * xM + cosine * yM - geographic[i].yM),
  );
  return { azimuthDeg: toDegrees(angle), correlation: Math.hypot(dot, cross) / norm, residualsM, local, geographic };
}

/** The azimuth of the x axis, if a rigid rotation relates the sites' x and y to their latitudes and longitudes. */
export function fitAzimuth(sites: readonly (LatLon & Point)[]): number | undefined {
  const fit = sites.length < 3 ? undefined : fitRotation(sites);
  return fit && fit.correlation > 0.998 ? fit.azimuthDeg : undefined;
}
