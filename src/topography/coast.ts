/** Adapts coarse sea depths to a survey. Near a site, what is known of the site prevails. */

import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { getRange } from "../core/statistics.ts";
import type { Site } from "../survey/survey.ts";
import { ELEVATION_TOLERANCE_M } from "./checks.ts";
import { createPointSurface } from "./interpolation.ts";
import { WORLD_CELL_M } from "./world-sea.ts";

/** Returns the depth of the sea in metres at a position in a survey's frame, or 0 on land. */
export type SeaDepth = (xM: number, yM: number) => number;

/** The uncertainty of the coast's position: the cells' width, and their misregistration of up to a cell. */
const COAST_TOLERANCE_M = 2 * WORLD_CELL_M;
/** A site determines the sea within the first distance, and has no effect beyond the second. */
const SITE_RADII_M = [WORLD_CELL_M / 2, WORLD_CELL_M] as const;
/** Intervals along each side of the box that is searched for sea. */
const PROBE_COUNT = 160;

/** Whether `predicate` holds for the sea depth at a site, or on any of four circles up to `radiusM` from it. */
function testAround(getDepth: SeaDepth, { xM, yM }: Site, radiusM: number, predicate: (depthM: number) => boolean) {
  for (let n = 0; n <= 64; n++) {
    const [distanceM, angle] = [(radiusM * Math.ceil(n / 16)) / 4, (n * Math.PI) / 8];
    if (predicate(getDepth(xM + distanceM * Math.cos(angle), yM + distanceM * Math.sin(angle)))) return true;
  }
  return false;
}

const isLand = (depthM: number): boolean => depthM === 0;
const isSea = (depthM: number): boolean => depthM > 0;

/** The water depth at a seafloor site, and 0 for any other. Without an elevation, z must match the sea's depth. */
function getSeafloorDepthM(getDepth: SeaDepth, site: Site): number {
  const depthM = site.elevationM ? -site.elevationM : site.zM;
  if (!(depthM > 0)) return 0;
  const isOffshore = !testAround(getDepth, site, WORLD_CELL_M, isLand);
  if (!site.elevationM) return isOffshore && Math.abs(Math.log2(depthM / getDepth(site.xM, site.yM))) < 1 ? depthM : 0;
  return isOffshore || (depthM > ELEVATION_TOLERANCE_M && testAround(getDepth, site, WORLD_CELL_M, isSea)) ? depthM : 0;
}

function findNearestSite<Item extends Site>(sites: readonly Item[], xM: number, yM: number) {
  let [site, minSquare] = [sites[0], Infinity];
  for (const other of sites) {
    const square = (other.xM - xM) * (other.xM - xM) + (other.yM - yM) * (other.yM - yM);
    if (square >= minSquare) continue;
    site = other;
    minSquare = square;
  }
  return { site, distanceM: Math.sqrt(minSquare) };
}

/**
 * The least distance from a site to sea that affects the data, or infinity. The effect of shallow water is taken as
 * proportional to its depth over the square of its distance.
 */
function computeSeaDistanceM(getDepth: SeaDepth, sites: readonly Site[], { maxDistanceM, deepWaterM }: SeaScales) {
  const [xs, ys] = (["xM", "yM"] as const).map((axis) => {
    const [min, max] = getRange(sites.map((site) => site[axis]));
    const stepM = (max - min + 2 * maxDistanceM) / PROBE_COUNT;
    return Array.from({ length: PROBE_COUNT + 1 }, (_, n) => min - maxDistanceM + n * stepM);
  });
  const measureProbe = (xM: number, yM: number): number => {
    const limitM = maxDistanceM * Math.sqrt(Math.min(1, getDepth(xM, yM) / deepWaterM));
    const distanceM = limitM > 0 ? findNearestSite(sites, xM, yM).distanceM : Infinity;
    return distanceM < limitM ? distanceM : Infinity;
  };
  return getRange(xs.flatMap((xM) => ys.map((yM) => measureProbe(xM, yM))))[0];
}

/** Removes the sea around land sites, and gives it the measured depths around seafloor sites. */
function fitSeaToSites(getDepth: SeaDepth, sites: readonly (Site & { readonly depthM: number })[]): SeaDepth {
  const seafloor = sites.flatMap((site) => (site.depthM > 0 ? { ...site, elevationM: -site.depthM } : []));
  const getSeafloorElevation = seafloor.length > 0 ? createPointSurface(seafloor).extrapolate : undefined;
  const [innerM, outerM] = SITE_RADII_M;
  const [[minX, maxX], [minY, maxY]] = (["xM", "yM"] as const).map((axis) => getRange(sites.map((site) => site[axis])));
  return (xM, yM) => {
    const coarseM = getDepth(xM, yM);
    const isFar = Math.max(minX - xM, xM - maxX, minY - yM, yM - maxY) >= outerM;
    if (isFar || (coarseM === 0 && !getSeafloorElevation)) return coarseM;
    const { site, distanceM } = findNearestSite(sites, xM, yM);
    const weight = Math.min(Math.max((outerM - distanceM) / (outerM - innerM), 0), 1);
    const localM = weight > 0 && site.depthM > 0 && getSeafloorElevation ? -getSeafloorElevation(xM, yM) : 0;
    return weight * localM + (1 - weight) * coarseM;
  };
}

export interface SeaScales {
  /** Water at least `deepWaterM` deep affects the data up to this distance. */
  readonly maxDistanceM: number;
  readonly deepWaterM: number;
  /** The model's horizontal resolution, by which the coast may be moved past a land site. */
  readonly resolutionM: number;
}

export interface SurveySea {
  /** Undefined if the sea is left out. */
  readonly getDepth?: SeaDepth;
  /** The least distance from a site to the sea, unless that is left out. */
  readonly distanceM?: number;
  readonly seafloorSites: readonly Site[];
  readonly diagnostics: readonly Diagnostic[];
}

const HINT = "give {option:topography} a finer elevation file with sea depths";

/** The sea of a survey, from the world's depths in its frame. It never covers a land site. */
export function createSurveySea(getDepth: SeaDepth, allSites: readonly Site[], scales: SeaScales): SurveySea {
  const sites = allSites.flatMap((site) =>
    site.heightM ? [] : { ...site, depthM: getSeafloorDepthM(getDepth, site) },
  );
  const listNames = (predicate: (site: (typeof sites)[number]) => boolean) =>
    sites.filter(predicate).map(({ name }) => name);
  const shiftM = Math.min(scales.resolutionM, COAST_TOLERANCE_M);
  const flooded = listNames((site) => site.depthM === 0 && !testAround(getDepth, site, shiftM, isLand));
  if (flooded.length > 0) {
    const template = `The sea is left out, because the world's sea depths would cover {sites:count land site}: {sites}. Check their latitudes and longitudes; a seafloor site needs a negative elevation. Near a coast, ${HINT}.`;
    return { seafloorSites: [], diagnostics: [createWarning("SEA_COVERS_SITES", template, { sites: flooded })] };
  }
  const seafloorSites = sites.filter(({ depthM }) => depthM > 0);
  const distanceM = seafloorSites.length > 0 ? 0 : computeSeaDistanceM(getDepth, allSites, scales);
  const radiusM = Math.min(COAST_TOLERANCE_M, scales.maxDistanceM + WORLD_CELL_M);
  const coastal = listNames((site) => testAround(getDepth, site, radiusM, site.depthM > 0 ? isLand : isSea));
  const unresolved = `The coast is too close to {sites:count site} for the world's sea depths, whose cells are 9 km wide: {sites}. For an accurate model there, ${HINT}.`;
  const warnings = coastal.length > 0 ? [createWarning("COAST_UNRESOLVED", unresolved, { sites: coastal })] : [];
  if (distanceM === Infinity) return { seafloorSites, diagnostics: warnings };
  const location = distanceM === 0 || coastal.length > 0 ? "reaches the survey" : "is about {distanceKm} km away";
  const template = `The sea ${location}, and is modelled with the world's sea depths (NOAA's ETOPO5); {option:sea=none} leaves it out.`;
  const info = createInfo("WORLD_SEA", template, { distanceKm: Number((distanceM / 1000).toPrecision(2)) });
  const diagnostics = [info, ...warnings];
  return {
    getDepth: sites.length > 0 ? fitSeaToSites(getDepth, sites) : getDepth,
    distanceM,
    seafloorSites,
    diagnostics,
  };
}
