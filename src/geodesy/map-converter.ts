/** Converts between WGS84 and any coordinate system that has an EPSG name, a PROJ string or WKT. */
import proj4 from "proj4";
import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import type { Frame, LatLon } from "../survey/survey.ts";
import { type DatumShift, listCoveringShifts, selectShift } from "./datum-shifts.ts";
import { formatDatum, getEpsgDefinition, joinDefinition, listDatumShifts } from "./epsg.ts";
import { CoordinateSystemError } from "./projection-methods.ts";
import { parseHorizontalWkt } from "./wkt.ts";

export interface MapConverter {
  /**
   * Maps WGS84 [longitude, latitude] to [easting, northing] in metres, whatever the system's unit and axis order. For a
   * geographic system the result is [longitude, latitude] on its datum.
   */
  forward(point: readonly number[]): number[];
  inverse(point: readonly number[]): number[];
  /** Divide by this for the system's own coordinates. It is negative if its axes point west and south. */
  readonly metresPerUnit: number;
  readonly isGeographic: boolean;
  /** Whether the system is WGS84's longitude and latitude, or is known to be equivalent. */
  readonly isWgs84Degrees: boolean;
}

const WGS84_RADIUS_M = 6_378_137;
const METRES_PER_DEG = 111_320;
/** Shifts of one datum that differ by more than this at a position give a warning. */
const MAX_SHIFT_DIFFERENCE_M = 20;

/** The PROJ string of a system, or a name that proj4 defines itself, such as WGS84. */
export function resolveDefinition(name: string): string {
  const code = /^(?:\+init=)?EPSG:\s*(\d+)$/i.exec(name.trim())?.[1];
  // proj4 has the WGS84 systems, so most runs never read the EPSG table.
  if (code) return proj4.defs(`EPSG:${code}`)?.projStr ?? getEpsgDefinition(Number(code));
  if (/^\s*\w+\s*[[(]/.test(name)) {
    const { projection, datum } = parseHorizontalWkt(name);
    return joinDefinition(projection, formatDatum(datum));
  }
  const grid = /\+nadgrids=(?!@null)\S+|\+axis=(?!enu|neu|wsu)\S+/.exec(name);
  if (grid) throw new CoordinateSystemError(`the PROJ argument ${grid[0].slice(0, 80)} is not supported`);
  // proj4 would shift NAD27 with grid files, which it does not have.
  return name.trim().replace(/\+datum=NAD27\b/i, () => formatDatum({ code: 4267 }));
}

type ProjSystem = InstanceType<typeof proj4.Proj> & NonNullable<ReturnType<typeof proj4.defs>>;

/** Parses a system. `getShiftedSystem` gives it with one of its listed `shifts`. */
function parseSystem(name: string) {
  const definition = resolveDefinition(name);
  const shiftedSystems = new Map<DatumShift, ProjSystem>();
  const getShiftedSystem = (shift: DatumShift) =>
    shiftedSystems.getOrInsertComputed(shift, () => new proj4.Proj(`${definition} +towgs84=${shift[0]}`) as ProjSystem);
  try {
    return { system: new proj4.Proj(definition) as ProjSystem, shifts: listDatumShifts(definition), getShiftedSystem };
  } catch (cause) {
    const hint = 'expected "utm", an EPSG name such as EPSG:32611, a PROJ string or WKT';
    throw new CoordinateSystemError(`the projection "${name.slice(0, 80)}" is unknown; ${hint}`, { cause });
  }
}

/** A datum without a shift is treated as WGS84 if it has that ellipsoid or a sphere. */
const hasWgs84Ellipsoid = ({ a, sphere }: ProjSystem): boolean => !!sphere || Math.abs(Number(a) - WGS84_RADIUS_M) <= 2;

function isWgs84Datum(system: ProjSystem, shifts: readonly DatumShift[]): boolean {
  const parameters = [system.from_greenwich ?? 0, system.datum_params ?? [], shifts.map(([towgs84]) => towgs84)];
  return hasWgs84Ellipsoid(system) && !/[1-9]/.test(parameters.join());
}

/**
 * The converter for an EPSG name, a PROJ string or WKT. Throws an `InputError` that names what is not supported. Each
 * point takes the datum shift of its own region or, so that the map is continuous, that of the origin of `frame`.
 */
export function createMapConverter(name: string, frame?: Frame): MapConverter {
  const { system, shifts, getShiftedSystem } = parseSystem(name);
  const origin = frame && [frame.originLongitudeDeg, frame.originLatitudeDeg];
  const isRegional = !origin && shifts.length > 1;
  const createTransform = (point: readonly number[]) =>
    proj4("WGS84", shifts.length > 0 ? getShiftedSystem(selectShift(shifts, point)) : system);
  const defaultTransform = createTransform(origin ?? [0, 0]);
  const isGeographic = system.projName === "longlat";
  const scale = isGeographic ? 1 : (system.to_meter ?? 1);
  return {
    forward: (point) =>
      (isRegional ? createTransform(point) : defaultTransform).forward([...point]).map((value) => value * scale),
    inverse(point) {
      const coordinates = [point[0] / scale, point[1] / scale];
      const estimate = defaultTransform.inverse(coordinates);
      return isRegional ? createTransform(estimate).inverse(coordinates) : estimate;
    },
    metresPerUnit: system.axis === "wsu" ? -scale : scale,
    isGeographic,
    isWgs84Degrees: isGeographic && isWgs84Datum(system, shifts),
  };
}

/** Warns if the datum of a system has no known shift to WGS84 at one of `positions`, or several that disagree. */
export function checkDatumShift(name: string, positions: readonly LatLon[], source: string): Diagnostic[] {
  const { system, shifts, getShiftedSystem } = parseSystem(name);
  const remedy = "state the shift with +towgs84 in a PROJ string, or convert the coordinates to WGS84.";
  if (shifts.length === 0) {
    if (system.datum_params || hasWgs84Ellipsoid(system)) return [];
    const template = `{source}: the shift of its datum is unknown, so it is treated as WGS84, which may move positions by hundreds of metres; ${remedy}`;
    return [createWarning("DATUM_ASSUMED", template, { source })];
  }
  const metresPerUnit = system.projName === "longlat" ? METRES_PER_DEG : (system.to_meter ?? 1);
  let maxDifferenceM = 0;
  for (const { longitudeDeg, latitudeDeg } of positions) {
    const point = [longitudeDeg, latitudeDeg];
    const covering = listCoveringShifts(shifts, point).map(getShiftedSystem);
    // Outside every area of use, even the nearest shift may be no better than none.
    const candidates = covering.length > 0 ? covering : [getShiftedSystem(selectShift(shifts, point)), system];
    const [[x, y], ...others] = candidates.map((candidate) => proj4("WGS84", candidate, point));
    for (const [otherX, otherY] of others)
      maxDifferenceM = Math.max(maxDifferenceM, metresPerUnit * Math.hypot(otherX - x, otherY - y));
  }
  if (!(maxDifferenceM > MAX_SHIFT_DIFFERENCE_M)) return [];
  const template = `{source}: EPSG lists no unique shift of its datum to WGS84 at the survey, so positions may be {distanceM} m off; ${remedy}`;
  return [createWarning("DATUM_AMBIGUOUS", template, { source, distanceM: Math.round(maxDifferenceM) })];
}
