/** What the sites' elevations imply for a model that has no elevation file. */

import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { computeQuantile, getRange } from "../core/statistics.ts";
import type { Site } from "../survey/survey.ts";
import { ELEVATION_TOLERANCE_M } from "./checks.ts";
import { createPointSurface } from "./interpolation.ts";

const HINT = "Set {option:topography} to an elevation file, or use {option:topography=sites}.";

/** Warns of sites that are modelled as land, but may be on a seafloor. */
export function checkSitesBelowSeaLevel(sites: readonly Site[]): Diagnostic[] {
  const elevationsM = sites.flatMap(({ elevationM = 0 }) => (elevationM < 0 ? elevationM : []));
  const [count, [min]] = [elevationsM.length, getRange(elevationsM)];
  if (!(min < -ELEVATION_TOLERANCE_M)) return [];
  const template = `{count:count site} ${count === 1 ? "lies" : "lie"} below sea level, down to {minM} m, on what is modelled as land. If that is the seafloor, the water above it is missing. ${HINT}`;
  return [createWarning("SITES_BELOW_SEA_LEVEL", template, { count, minM: Math.round(min) })];
}

/** From this median slope, the surface through the sites gives a truer image than a flat one: docs/topography.md. */
const MIN_SLOPE = 0.05;

type ElevatedSite = Site & { readonly elevationM: number };

/** The median over the sites of the slope of their surface, across `stepM` to each side. */
export function computeMedianSlope(sites: readonly ElevatedSite[], stepM: number): number {
  const { extrapolate: getElevation } = createPointSurface(sites);
  const computeRise = ({ xM, yM }: Site): number =>
    Math.hypot(
      getElevation(xM + stepM, yM) - getElevation(xM - stepM, yM),
      getElevation(xM, yM + stepM) - getElevation(xM, yM - stepM),
    );
  return computeQuantile(sites.map(computeRise)) / (2 * stepM);
}

/** The sites with a slope of over 45° to another, which more often indicates a wrong elevation than a cliff. */
const findImplausibleSites = (sites: readonly ElevatedSite[]): ElevatedSite[] =>
  sites.filter((a) =>
    sites.some(
      (b) => Math.abs(a.elevationM - b.elevationM) > ELEVATION_TOLERANCE_M + Math.hypot(a.xM - b.xM, a.yM - b.yM),
    ),
  );

interface ReliefScales {
  /** The skin depth at the shortest period. */
  readonly skinDepthM: number;
  readonly spacingM: number;
}

/** Returns the `sites` that define the surface, unless it stays flat, as it must without `canModel`. */
export function assessRelief(allSites: readonly Site[], { skinDepthM, spacingM }: ReliefScales, canModel: boolean) {
  // Files store an unknown elevation as 0.
  const sites = allSites.filter((site): site is ElevatedSite => !!site.elevationM);
  const [min, max] = getRange(sites.map(({ elevationM }) => elevationM));
  if (!(max - min > Math.max(2 * ELEVATION_TOLERANCE_M, skinDepthM / 4))) return { diagnostics: [] };
  const slope = spacingM > 0 ? computeMedianSlope(sites, spacingM) : 0;
  const values = { reliefM: Math.round(max - min), slopePercent: Number((100 * slope).toPrecision(2)) };
  const relief = "sites' elevations span {reliefM} m, with a median slope of {slopePercent}%";
  const implausible = findImplausibleSites(sites).map(({ name }) => name);
  if (implausible.length > 0) {
    const template = `The model's land is flat, because the elevations of {sites} imply slopes of over 45°. Correct them with {option:positions}. If they are right: ${HINT}`;
    return { diagnostics: [createWarning("ELEVATIONS_IMPLAUSIBLE", template, { sites: implausible })] };
  }
  if (slope < MIN_SLOPE) {
    const template = `The ${relief}. That is gentle, so the model's land is flat; an elevation file as {option:topography} adds any relief between the sites.`;
    return { diagnostics: [createInfo("RELIEF_GENTLE", template, values)] };
  }
  if (!canModel || sites.length <= allSites.length / 2)
    return {
      diagnostics: [createWarning("RELIEF_IGNORED", `The model's land is flat, but the ${relief}. ${HINT}`, values)],
    };
  const template = `The ${relief}, so the model's surface follows them; {option:topography=flat} keeps it flat.`;
  return { sites, diagnostics: [createInfo("RELIEF_MODELLED", template, values)] };
}
