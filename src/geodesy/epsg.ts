/** The EPSG list, which scripts/build/epsg-table.ts compiles. It is parsed on first use. */
import type { DatumShift } from "./datum-shifts.ts";
import { readEpsgTable } from "./node/platform.ts";
import { CoordinateSystemError, formatProjArguments, normaliseName } from "./projection-methods.ts";

export interface EpsgTable {
  /** The PROJ arguments of each geographic code. +shift_code is not PROJ's: it is the datum's key in `shifts`. */
  readonly datums: Readonly<Record<number, string>>;
  /** The shifts to WGS84 by geographic code, the most accurate first. */
  readonly shifts: Readonly<Record<number, readonly DatumShift[]>>;
  /** Geographic codes, by the `toDatumKey` of each name of a system and of its datum. */
  readonly datumCodes: Readonly<Record<string, number>>;
  /** The geographic codes whose angles are not degrees. */
  readonly nonDegreeCodes: readonly number[];
  /** Each distinct projection as a PROJ string, or else the reason why it is not supported. */
  readonly projections: readonly string[];
  readonly projected: Readonly<Record<number, readonly [projectionIndex: number, geographicCode: number]>>;
  /** Metres upward per unit, by vertical code. */
  readonly vertical: Readonly<Record<number, number>>;
}

let table: EpsgTable | undefined;
const getTable = (): EpsgTable => (table ??= JSON.parse(readEpsgTable()) as EpsgTable);

/** What a file states of its geodetic datum. */
export interface DatumDescription {
  /** The EPSG code of the geographic system, or of a projected system that is based on it. */
  readonly code?: number;
  /** The names of the datum and of the geographic system. */
  readonly names?: readonly string[];
  readonly semiMajorAxisM?: number;
  /** 0 for a sphere. */
  readonly inverseFlattening?: number;
  readonly primeMeridianDeg?: number;
  /** The three or seven parameters of a Helmert transformation. */
  readonly toWgs84?: readonly number[];
}

/** Esri prefixes a datum with D_ and a geographic system with GCS_, and writes EPSG's NAD27 as NAD 1927. */
export const toDatumKey = (name: string): string =>
  normaliseName(name.replace(/^(?:D|GCS)_|\sensemble$|19(?=\d\d)/gi, ""));

/** The PROJ arguments of what `datum` itself states. */
export function formatStatedDatum({ semiMajorAxisM, inverseFlattening, primeMeridianDeg, toWgs84 }: DatumDescription) {
  const ellipsoid = inverseFlattening ? { a: semiMajorAxisM, rf: inverseFlattening } : { R: semiMajorAxisM };
  return formatProjArguments({ ...ellipsoid, pm: primeMeridianDeg || undefined, towgs84: toWgs84?.join() });
}

/** The PROJ arguments of a datum. The EPSG list supplies what `datum` omits, which is usually the shift to WGS84. */
export function formatDatum(datum: DatumDescription): string {
  const { datums, datumCodes, projected } = getTable();
  const { code = 0, names = [] } = datum;
  const codes = [code, projected[code]?.[1], ...names.map((name) => datumCodes[toDatumKey(name)])];
  const listed = codes.map((candidate) => datums[candidate]).find(Boolean) ?? "";
  const stated = formatStatedDatum(datum);
  // A sphere in the file replaces the listed ellipsoid, and the shift with it.
  if (stated.includes("+R=")) return stated;
  const entries = `${listed} ${stated}`.split(" ").filter(Boolean);
  return [...new Map(entries.map((entry) => [entry.split("=")[0], entry])).values()].join(" ");
}

/** The PROJ string of a projected or geographic system. */
export function getEpsgDefinition(code: number): string {
  const { datums, nonDegreeCodes, projected, projections } = getTable();
  if (nonDegreeCodes.includes(code)) throw new CoordinateSystemError(`EPSG:${code} has angles that are not degrees`);
  if (datums[code]) return `+proj=longlat ${datums[code]}`;
  if (!projected[code]) throw new CoordinateSystemError(`the projection "EPSG:${code}" is unknown`);
  const [projection, datum] = [projections[projected[code][0]], datums[projected[code][1]]];
  if (!projection.startsWith("+")) throw new CoordinateSystemError(`in EPSG:${code}, ${projection}`);
  return joinDefinition(projection, datum);
}

/** Joins a projection and a datum. A projection on its own sphere, such as Web Mercator, takes WGS84's angles. */
export const joinDefinition = (projection: string, datum: string): string =>
  projection.includes("+R=") ? projection : `${projection} ${datum}`.trim();

/** The listed shifts to WGS84 of the datum of a PROJ string. There are none if it states its own +towgs84. */
export function listDatumShifts(definition: string): readonly DatumShift[] {
  const code = /\+shift_code=(\d+)/.exec(definition)?.[1];
  return (code && !definition.includes("+towgs84=") && getTable().shifts[Number(code)]) || [];
}

/** Metres upward per unit of a vertical system, which is negative for a depth. */
export const findVerticalFactor = (code: number): number | undefined => getTable().vertical[code];

export const isGeographicCode = (code: number): boolean => code in getTable().datums;
