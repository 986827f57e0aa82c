import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import { getPositions, type ReportData } from "../data.ts";
import { formatLength } from "../formatting.ts";
import { getDistanceM, MAP_AXES, type MapPoint } from "../geometry.ts";

/** The transformation between the frames of two runs. */
export interface Alignment {
  toFirst(point: MapPoint): MapPoint;
  toSecond(point: MapPoint): MapPoint;
  /** Added to a depth in the second frame, it gives the depth in the first. */
  readonly depthShiftM: number;
  readonly diagnostics: readonly Diagnostic[];
}

type Mapping = Omit<Alignment, "depthShiftM">;
type Pair = readonly [first: MapPoint, second: MapPoint];

const copyPoint = ({ xM, yM }: MapPoint): MapPoint => ({ xM, yM });

function pairSites(first: ReportData, second: ReportData): Pair[] {
  const sitesByName = new Map(getPositions(second.sites).map((site) => [site.name, site]));
  return getPositions(first.sites).flatMap((site) => {
    const other = sitesByName.get(site.name);
    return other ? [[site, other] as const] : [];
  });
}

const FRAMES_DIFFER = "The runs have different frames, so B is placed on A's map by";
const ALIGNED_BY_SITES = createInfo("ALIGNED_BY_SITES", `${FRAMES_DIFFER} the sites that they share.`);
const ORIGINS_ASSUMED_EQUAL = createWarning(
  "ORIGINS_ASSUMED_EQUAL",
  "The runs share no site and are not both georeferenced, so their origins are assumed to be equal.",
);

function mapByGeography({ placement: a }: ReportData, { placement: b }: ReportData): Mapping | undefined {
  if (!a.frame || !b.frame) return undefined;
  const [first, second] = [a.frame, b.frame].map(createProjection);
  const reproject = ({ xM, yM }: MapPoint, from: typeof first, to: typeof first): MapPoint => {
    const { latitudeDeg, longitudeDeg } = from.toGeographic(xM, yM);
    return to.toLocal(latitudeDeg, longitudeDeg);
  };
  const diagnostics = [createInfo("ALIGNED_BY_GEOGRAPHY", `${FRAMES_DIFFER} latitude and longitude.`)];
  return { toFirst: (p) => reproject(p, second, first), toSecond: (p) => reproject(p, first, second), diagnostics };
}

/** Rotates by the difference of the grid azimuths, and translates by the mean offset of the shared sites. */
function mapBySites(first: ReportData, second: ReportData, pairs: readonly Pair[]): Mapping {
  const rotationDeg = first.placement.rotationDeg - second.placement.rotationDeg;
  const [xM, yM] = MAP_AXES.map((axis) =>
    pairs.reduce((mean, [a, b]) => mean + (a[axis] - rotatePosition(b, rotationDeg)[axis]) / pairs.length, 0),
  );
  return {
    toFirst(point) {
      const rotated = rotatePosition(copyPoint(point), rotationDeg);
      return { xM: rotated.xM + xM, yM: rotated.yM + yM };
    },
    toSecond: (point) => rotatePosition({ xM: point.xM - xM, yM: point.yM - yM }, -rotationDeg),
    diagnostics: [pairs.length > 0 ? ALIGNED_BY_SITES : ORIGINS_ASSUMED_EQUAL],
  };
}

/** Shared sites agree to within this if the frames are equal: files give positions to a millimetre. */
const POSITION_TOLERANCE_M = 0.5;

/**
 * Maps by latitude and longitude, unless matching the shared sites is clearly more accurate: a ModEM file's x and y may
 * come from any projection.
 */
function chooseMapping(first: ReportData, second: ReportData, cellM: number): Mapping {
  const pairs = pairSites(first, second);
  const getMaxErrorM = ({ toFirst }: Mapping): number =>
    pairs.reduce((maxM, [a, b]) => Math.max(maxM, getDistanceM(a, toFirst(b))), 0);
  const identity = { toFirst: copyPoint, toSecond: copyPoint, diagnostics: [] };
  const isRotated = first.placement.rotationDeg !== second.placement.rotationDeg;
  if (pairs.length > 0 && !isRotated && getMaxErrorM(identity) < POSITION_TOLERANCE_M) return identity;
  const [byDegrees, bySites] = [mapByGeography(first, second), mapBySites(first, second, pairs)];
  const best =
    byDegrees && (getMaxErrorM(byDegrees) < cellM / 4 || getMaxErrorM(bySites) > cellM / 4) ? byDegrees : bySites;
  if (getMaxErrorM(best) < cellM / 2) return best;
  const template =
    "Sites of the same name lie up to {distance} apart in the two runs, so the models may be misaligned by as much.";
  const warning = createWarning("SITES_MISALIGNED", template, { distance: formatLength(getMaxErrorM(best), 2) });
  return { ...best, diagnostics: [...best.diagnostics.filter(({ severity }) => severity === "info"), warning] };
}

/** The median z of a run's sites. */
function getSurfaceDepthM({ sites }: ReportData): number {
  const levels = Float64Array.from(getPositions(sites), ({ zM }) => zM).sort();
  return levels[levels.length >> 1] ?? 0;
}

/**
 * `cellM` is the smaller cell width of the two models, which scales the tolerance on site positions. Depths are aligned
 * by the datum elevations or, if one is unknown (as in a flat model), by the median z of the sites.
 */
export function alignRuns(first: ReportData, second: ReportData, cellM: number): Alignment {
  const mapping = chooseMapping(first, second, cellM);
  const [a, b] = [first, second].map(({ placement }) => placement.datumElevationM);
  if (a !== undefined && b !== undefined) return { ...mapping, depthShiftM: a - b };
  const depthShiftM = getSurfaceDepthM(first) - getSurfaceDepthM(second);
  if (Math.abs(depthShiftM) < POSITION_TOLERANCE_M) return { ...mapping, depthShiftM: 0 };
  const shift = `${formatLength(Math.abs(depthShiftM))} ${depthShiftM > 0 ? "down" : "up"}`;
  const template = "The elevation of a run is unknown, so B is moved {shift}, which brings its sites level with A's.";
  const diagnostics = [...mapping.diagnostics, createInfo("LEVELLED_BY_SITES", template, { shift })];
  return { ...mapping, depthShiftM, diagnostics };
}
