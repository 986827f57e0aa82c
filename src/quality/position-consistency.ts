import { createWarning } from "../core/diagnostics.ts";
import { getRange } from "../core/statistics.ts";
import { fitRotation, type Point } from "../geodesy/sphere.ts";
import { hasLatLon, type Sounding } from "../survey/sounding.ts";

/** The position uncertainty that results from rounding all angles to few decimals. */
function estimateRoundingError(anglesDeg: readonly number[]): number {
  const isGridStep = (step: number) =>
    anglesDeg.every((angle) => Math.abs(angle / step - Math.round(angle / step)) < 1e-6);
  return 111_000 * ([0.01, 0.001].find(isGridStep) ?? 0.0002);
}

const getRadius = (points: readonly Point[]): number => getRange(points.map(({ xM, yM }) => Math.hypot(xM, yM)))[1];

/**
 * Compares the x and y of one file's sites with their latitudes and longitudes, up to a translation and a rotation.
 * `preferLatLon` is set if x and y are unusable.
 */
export function checkPositionConsistency(soundings: readonly Sounding[]) {
  const sites = soundings.filter(hasLatLon).flatMap((site) => (site.position ? [{ ...site, ...site.position }] : []));
  if (sites.length < 2) return undefined;
  const { local, geographic, residualsM } = fitRotation(sites);
  const [radiusM, [, maxResidualM]] = [getRadius(geographic), getRange(residualsM)];
  // Some programs write the origin's latitude and longitude for every site.
  if (radiusM < 0.01) return undefined;
  const toleranceM =
    estimateRoundingError(sites.flatMap((site) => [site.latitudeDeg, site.longitudeDeg])) + 0.1 * radiusM;
  const isCollapsed = getRadius(local) < 0.01 && radiusM > 10;
  if (!isCollapsed && !(maxResidualM > toleranceM)) return undefined;
  const swapped = fitRotation(sites.map((site) => ({ ...site, xM: site.yM, yM: site.xM })));
  const isMirrored = getRange(swapped.residualsM)[1] < Math.min(toleranceM, maxResidualM / 4);
  if ((isCollapsed || isMirrored) && sites.length === soundings.length) {
    const template =
      "X and Y contradict the latitudes and longitudes: {cause}. The sites are positioned by latitude and longitude instead; to keep X and Y, set those to 0.";
    const cause = isCollapsed
      ? "they put every site at one point"
      : "they mirror the map, as if X were east and Y north";
    return { diagnostic: createWarning("LOCAL_POSITIONS_IGNORED", template, { cause }), preferLatLon: true };
  }
  const template =
    "X and Y contradict the latitudes and longitudes, by {distanceKm} km at site {site}. X and Y are used; check that they are metres, or set {option:projection=utm} to position the sites by latitude and longitude.";
  const values = { distanceKm: maxResidualM / 1000, site: sites[residualsM.indexOf(maxResidualM)].name };
  return { diagnostic: createWarning("POSITIONS_INCONSISTENT", template, values), preferLatLon: false };
}
