import { wrapDegrees } from "../core/angles.ts";
import { InputError } from "../core/errors.ts";
import { computeMean } from "../core/statistics.ts";
import { createMapConverter } from "../geodesy/map-converter.ts";
import { createProjection, getUtmZoneName } from "../geodesy/projection.ts";
import { rotatePosition } from "../survey/rotation.ts";
import { getGridAzimuth, type Survey } from "../survey/survey.ts";
import { type CoordinateBox, isInBox, type Topography } from "./elevation-data.ts";
import type { Surface } from "./interpolation.ts";

/** One interpretation of a file's coordinates. */
export interface CoordinateMapping {
  readonly description: string;
  /** Whether the first coordinate is a longitude. */
  readonly isGeographic?: boolean;
  /** Converts a point in the survey's frame to the file's coordinates. */
  toFile(xM: number, yM: number): readonly number[];
}

export type SurveyGeometry = Pick<Survey, "sites" | "frame" | "gridRotationDeg" | "isEastingFirst">;
type Metadata = Omit<Topography, "heights">;

function swapAxes(description: string, { toFile }: CoordinateMapping): CoordinateMapping {
  return { description, toFile: (xM, yM) => toFile(xM, yM).toReversed() };
}

/** The interpretations that the file's metadata allow, the most likely first. */
function listMappings({ axes, projection }: Metadata, box: CoordinateBox, survey: SurveyGeometry): CoordinateMapping[] {
  const { frame } = survey;
  const local: CoordinateMapping = { description: "the survey's own x and y", toFile: (xM, yM) => [xM, yM] };
  const eastNorth: CoordinateMapping = {
    description: "metres east and north of the survey's origin",
    toFile: (xM, yM) => [rotatePosition({ xM, yM }, -getGridAzimuth(survey))].flatMap((point) => [point.yM, point.xM]),
  };
  const localOrders = [local, swapAxes("the survey's own y and x", local)];
  if (!axes && survey.isEastingFirst) localOrders.reverse();
  if (!frame && (axes === "local" || !axes)) return localOrders;
  if (!frame) return axes === "east-north" && !projection ? [eastNorth] : [];
  const { toGeographic } = createProjection(frame);
  const createMapSampler = (name: string) => {
    const { forward, metresPerUnit } = createMapConverter(name, frame);
    return (xM: number, yM: number) => {
      const { latitudeDeg, longitudeDeg } = toGeographic(xM, yM);
      return forward([longitudeDeg, latitudeDeg]).map((value) => value / metresPerUnit);
    };
  };
  const toFileDegrees = axes === "longitude-latitude" && projection ? createMapSampler(projection) : undefined;
  /** Longitudes are wrapped about the centre of the box along `axis`. */
  const createGeographicMapping = (axis: number): CoordinateMapping => ({
    description: "longitude and latitude",
    isGeographic: true,
    toFile(xM, yM) {
      const point = toGeographic(xM, yM);
      const [longitudeDeg, latitudeDeg] = toFileDegrees?.(xM, yM) ?? [point.longitudeDeg, point.latitudeDeg];
      const centre = (box[axis][0] + box[axis][1]) / 2;
      return [centre + wrapDegrees(longitudeDeg - centre), latitudeDeg];
    },
  });
  if (axes === "longitude-latitude") return [createGeographicMapping(0)];
  if (!axes && box.every(([min, max]) => min >= -361 && max <= 361))
    return [createGeographicMapping(0), swapAxes("latitude and longitude", createGeographicMapping(1)), local];
  const name = projection ?? frame.projection ?? getUtmZoneName(frame.originLatitudeDeg, frame.originLongitudeDeg);
  const projected: CoordinateMapping = {
    description: `easting and northing in ${name.length < 40 ? name : "their own projection"}`,
    toFile: createMapSampler(name),
  };
  if (projection) return [projected];
  if (axes === "east-north") return [eastNorth, projected];
  const projectedOrders = [projected, swapAxes(`northing and easting in ${name}`, projected)];
  return [localOrders[0], ...projectedOrders, ...(axes ? [] : [localOrders[1]])];
}

/** Another interpretation replaces the first if its RMS misfit is under half of the first's, less this many metres. */
const MIN_MISFIT_GAIN_M = 5;

/** The first of `mappings`, unless the sites' own elevations clearly match the surface by another. */
function selectByElevations(mappings: CoordinateMapping[], { sites }: SurveyGeometry, sample: Surface["extrapolate"]) {
  const known = sites.filter(({ elevationM }) => elevationM);
  if (mappings.length < 2 || known.length < 3) return mappings[0];
  const misfitsM = mappings.map(({ toFile }) => {
    const residualsM = known.map(
      ({ xM, yM, elevationM = 0 }) => sample(...(toFile(xM, yM) as [number, number])) - elevationM,
    );
    // A constant offset is a difference of datums, and says nothing of the axes.
    const offsetM = computeMean(residualsM, Number);
    return Math.sqrt(computeMean(residualsM, (residualM) => (residualM - offsetM) ** 2));
  });
  const minM = Math.min(...misfitsM);
  return mappings[minM < misfitsM[0] / 2 - MIN_MISFIT_GAIN_M ? misfitsM.indexOf(minM) : 0];
}

/**
 * The first interpretation of a file's coordinates that covers a site. One file among several may cover none: if its
 * coordinates are unambiguous, `coverageError` is returned instead of thrown. If the file does not name its coordinates,
 * `sample` gives its elevations, to compare with those of the sites.
 */
export function chooseMapping(
  metadata: Metadata,
  box: CoordinateBox,
  survey: SurveyGeometry,
  sample?: Surface["extrapolate"],
) {
  const createError = (message: string) => new InputError("BAD_TOPOGRAPHY", `${metadata.source}: ${message}`);
  if (!box.flat().every((bound) => Math.abs(bound) < 1e9))
    throw createError("the coordinates are too large for the earth; expected degrees or metres");
  const mappings = listMappings(metadata, box, survey);
  const covering = mappings.filter(({ toFile }) => survey.sites.some(({ xM, yM }) => isInBox(box, toFile(xM, yM))));
  const mapping = sample && !metadata.axes ? selectByElevations(covering, survey, sample) : covering[0];
  if (mapping) return { mapping };
  const extent = box.map((bounds) => bounds.map((bound) => Number(bound.toPrecision(7))).join(" to ")).join(" by ");
  const problem =
    mappings.length === 0
      ? "are georeferenced, but the sites have no latitude and longitude"
      : `span ${extent}, which covers no site as ${mappings.map(({ description }) => description).join(", or as ")}`;
  const coverageError = createError(`the heights ${problem}; supply heights over the survey, in its coordinates`);
  if (mappings.length !== 1) throw coverageError;
  return { mapping: mappings[0], coverageError };
}
