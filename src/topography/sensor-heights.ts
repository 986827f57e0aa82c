/** Heights above the surface, for sensors whose files give only an elevation. */
import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { computeQuantile, getRange } from "../core/statistics.ts";
import { formatList, formatNumber } from "../core/text-format.ts";
import type { Sounding } from "../survey/sounding.ts";
import type { Survey } from "../survey/survey.ts";

/** The typical height of a ZTEM coil, and an upper bound for any airborne survey. */
const [DEFAULT_HEIGHT_M, MAX_HEIGHT_M] = [80, 500];

/** Elevation files and altimeters differ by this much, so a sensor up to this far below the surface is on it. */
const ELEVATION_TOLERANCE_M = 5;

const formatHeightRange = (heightsM: readonly number[]): string =>
  [...new Set(getRange(heightsM).map((heightM) => formatNumber(Number(heightM.toFixed(1)))))].join(" to ");

/**
 * Sets `heightM` of the sensors that have only an elevation, for a flat surface at `surfaceElevationM`, which a base
 * station may give. If any height would be implausible, the flight followed the terrain, and all get the default.
 */
export function assumeFlatTerrain(soundings: readonly Sounding[], surfaceElevationM = 0): Sounding[] {
  const needsHeight = (site: Sounding) => site.sensorElevationM !== undefined && site.heightM === undefined;
  const getHeight = (site: Sounding) => (site.sensorElevationM ?? 0) - surfaceElevationM;
  const [min, max] = getRange(soundings.filter(needsHeight).map(getHeight));
  const isPlausible = min >= 0 && max <= MAX_HEIGHT_M;
  const chooseHeight = (site: Sounding) => (isPlausible ? Number(getHeight(site).toFixed(3)) : DEFAULT_HEIGHT_M);
  return soundings.map((site) => (needsHeight(site) ? { ...site, heightM: chooseHeight(site) } : site));
}

/** Reports the heights that `assumeFlatTerrain` has set. */
export function describeSensorHeights(sites: readonly Pick<Sounding, "heightM" | "sensorElevationM">[]): Diagnostic[] {
  const heightsM = sites.flatMap((site) => (site.sensorElevationM === undefined ? [] : (site.heightM ?? 0)));
  if (heightsM.length === 0) return [];
  const template =
    "The data give the elevations of {count:count sensor}. Over flat terrain they are taken to be {range} m high; with {option:topography} their heights follow from the surface.";
  const values = { count: heightsM.length, range: formatHeightRange(heightsM) };
  return [createInfo("SENSOR_HEIGHTS_ASSUMED", template, values)];
}

/** Replaces each `sensorElevationM` with the height above the topography surface. */
export function computeSensorHeights<Layout extends Pick<Survey, "sites">>(
  survey: Layout,
  getElevation: (xM: number, yM: number) => number,
): { survey: Layout; diagnostics: Diagnostic[] } {
  const [heightsM, buried] = [[] as number[], [] as string[]];
  const sites = survey.sites.map(({ sensorElevationM, ...site }) => {
    if (sensorElevationM === undefined) return site;
    const heightM = Number((sensorElevationM - getElevation(site.xM, site.yM)).toFixed(3));
    heightsM.push(Math.max(0, heightM));
    if (heightM < -ELEVATION_TOLERANCE_M) buried.push(`${site.name} (by ${formatNumber(-heightM)} m)`);
    return { ...site, heightM: Math.max(0, heightM) };
  });
  if (buried.length > 0) {
    const template =
      "the topography lies above {count:count sensor}: {sites}; use one vertical datum for both, or remove these with {option:exclude}";
    const values = { count: buried.length, sites: formatList(buried, 4) };
    throw new InputError("BAD_TOPOGRAPHY", createMessage(template, values));
  }
  if (heightsM.length === 0) return { survey, diagnostics: [] };
  const template = "The sensors are {range} m above the surface, {medianM} m at the median.";
  const values = { range: formatHeightRange(heightsM), medianM: computeQuantile(heightsM) };
  return { survey: { ...survey, sites }, diagnostics: [createInfo("SENSOR_HEIGHTS", template, values)] };
}
