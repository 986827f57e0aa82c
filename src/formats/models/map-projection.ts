/** The coordinate system of an export, and the transforms between it and a model's frame. */
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import { createMapConverter } from "../../geodesy/map-converter.ts";
import { checkDatumAtOrigin, createProjection, getUtmZoneName } from "../../geodesy/projection.ts";
import type { Point } from "../../geodesy/sphere.ts";
import type { Frame } from "../../survey/survey.ts";

export interface MapProjection {
  /** An EPSG name, a PROJ string or WKT. Undefined for the axes of a model without a georeference. */
  readonly name?: string;
  readonly epsg?: number;
  /** The unit of the coordinates. Exports give elevations in it too, so that shapes are true. */
  readonly unit: "m" | "ft";
  readonly metresPerUnit: number;
  /** Whether the axes point west and south, as in South Africa's Lo zones. */
  readonly isReversed: boolean;
  /** The system's own coordinates, with the east-west axis first whatever its official order. */
  toMap(xM: number, yM: number): [easting: number, northing: number];
  fromMap(easting: number, northing: number): Point;
}

/** A model's y and x in place of easting and northing. */
export const LOCAL_MAP: MapProjection = {
  unit: "m",
  metresPerUnit: 1,
  isReversed: false,
  toMap: (xM, yM) => [yM, xM],
  fromMap: (yM, xM) => ({ xM, yM }),
};

const FOOT_M = 0.3048;

/** `frame.projection` if it is an EPSG system in metres east and north; else the UTM zone, or polar stereographic. */
function selectDefaultProjection({ originLatitudeDeg, projection = "" }: Frame): string {
  if (/^EPSG:\d+$/i.test(projection) && createMapConverter(projection).metresPerUnit === 1) return projection;
  if (originLatitudeDeg >= -80 && originLatitudeDeg <= 84) return "utm";
  return originLatitudeDeg > 0 ? "EPSG:5041" : "EPSG:5042";
}

/** Replaces "utm" by the zone of the frame's origin. */
export const resolveProjectionName = (name: string, frame: Frame): string =>
  /^utm$/i.test(name) ? getUtmZoneName(frame.originLatitudeDeg, frame.originLongitudeDeg) : name;

/** A length on the map over the same length in the model, at the origin. */
function computeScale({ toMap, metresPerUnit }: MapProjection): number {
  const [[east, north], [otherEast, otherNorth]] = [toMap(0, 0), toMap(1, 0)];
  return metresPerUnit * Math.hypot(otherEast - east, otherNorth - north);
}

/** Throws an `InputError` unless `projection` is a projected system in metres or feet that reaches the frame's origin. */
export function createMapProjection(frame: Frame, projection = selectDefaultProjection(frame)): MapProjection {
  const name = resolveProjectionName(projection, frame);
  const [converter, local] = [createMapConverter(name, frame), createProjection(frame)];
  const [scale, metresPerUnit] = [converter.metresPerUnit, Math.abs(converter.metresPerUnit)];
  const createError = (cause: string) =>
    createInputError("BAD_PROJECTION", `the projection "{name}" ${cause}, such as {option:projection=utm}`, {
      name: name.slice(0, 80),
    });
  if (converter.isGeographic) throw createError("is in degrees; choose a projected system");
  // The survey feet of several countries differ from the international foot by a few parts per million.
  if (metresPerUnit !== 1 && Math.abs(metresPerUnit / FOOT_M - 1) > 1e-4)
    throw createError("is neither in metres nor in feet; choose a system that is");
  const map: MapProjection = {
    name,
    epsg: Number(/^(?:\+init=)?EPSG:\s*(\d+)$/i.exec(name.trim())?.[1]) || undefined,
    unit: metresPerUnit === 1 ? "m" : "ft",
    metresPerUnit,
    isReversed: scale < 0,
    toMap(xM, yM) {
      const { latitudeDeg, longitudeDeg } = local.toGeographic(xM, yM);
      if (!Number.isFinite(latitudeDeg + longitudeDeg)) return [Number.NaN, Number.NaN];
      const [eastingM, northingM] = converter.forward([longitudeDeg, latitudeDeg]);
      return [eastingM / scale, northingM / scale];
    },
    fromMap(easting, northing) {
      const [longitudeDeg, latitudeDeg] = Number.isFinite(easting + northing)
        ? converter.inverse([easting * scale, northing * scale])
        : [Number.NaN, Number.NaN];
      if (!Number.isFinite(latitudeDeg + longitudeDeg)) return { xM: Number.NaN, yM: Number.NaN };
      return local.toLocal(latitudeDeg, longitudeDeg);
    },
  };
  const { xM, yM } = map.fromMap(...map.toMap(0, 0));
  if (Math.hypot(xM, yM) < 1 && Math.abs(Math.log2(computeScale(map))) < 1) return map;
  throw createError("does not reach the survey; choose one for its region");
}

/** A map whose scale at the survey is further from 1 than this was made for another region. */
const MAX_SCALE_ERROR = 0.03;

/** Warns if the map distorts lengths at the frame's origin, or if the shift of its datum is uncertain there. */
export function checkMapProjection(map: MapProjection, frame: Frame): Diagnostic[] {
  const [{ name }, scale] = [map, computeScale(map)];
  const warnings = checkDatumAtOrigin(frame, name);
  const template = 'The projection "{name}" has a scale of {scale} at the survey; check that it is for this region.';
  if (Math.abs(scale - 1) < MAX_SCALE_ERROR) return warnings;
  return [...warnings, createWarning("PROJECTION_DISTORTED", template, { name: String(name).slice(0, 80), scale })];
}

/** The code by which the format `title` names the system. */
export function requireEpsgCode({ name, epsg }: MapProjection, title: string): number {
  if (epsg) return epsg;
  const template = name
    ? "{title} names its projection by an EPSG code; give one, as in {option:projection=EPSG:32611}"
    : "{title} needs the model's georeference; give its latitude and longitude as {option:origin}, or convert a run's own model.rho";
  throw createInputError(name ? "BAD_PROJECTION" : "NO_FRAME", template, { title });
}

/** The table columns of the system's own coordinates. */
export const getCoordinateColumns = ({ unit, isReversed }: MapProjection): string[] =>
  (isReversed ? ["westing", "southing"] : ["easting", "northing"]).map((axis) => `${axis}_${unit}`);

/** A length to three decimals, or an empty table cell for NaN. */
export const formatMapLength = (length: number): string =>
  Number.isFinite(length) ? String(Math.round(1000 * length) / 1000) : "";

/** The columns that a table gains: easting_m and northing_m, then the system's own coordinates if they differ. */
export function createMapColumns(map: MapProjection | undefined) {
  const names = map ? [...new Set(["easting_m", "northing_m", ...getCoordinateColumns(map)])] : [];
  const formatCells = (xM: number, yM: number): string[] => {
    if (!map) return [];
    const coordinates = map.toMap(xM, yM);
    const metres = coordinates.map((value) => value * map.metresPerUnit * (map.isReversed ? -1 : 1));
    return [...metres, ...coordinates].slice(0, names.length).map(formatMapLength);
  };
  return { names, formatCells };
}
