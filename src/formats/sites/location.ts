/** A site's latitude, longitude and elevation, as files write them. */
import { wrapDegrees } from "../../core/angles.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import { hasLatLon, type Sounding } from "../../survey/sounding.ts";
import { getGridAzimuth, type Position } from "../../survey/survey.ts";
import { parseNumber } from "../text/numbers.ts";
import { type Line, type Offset, quoteText, type TextFile } from "../text/text.ts";
import { replaceSentinel } from "./site-fields.ts";

/** U+FFFD after a digit is a degree, minute or second sign in a legacy code page. */
const DEGREE_SIGN = /deg(?:rees?)?\.?|(?<=\d)\ufffd/gi;

/**
 * Parses an angle in decimal degrees or as d:m:s, with an optional compass letter. The sign is taken from the text,
 * because -0:30:00 has no negative field. Empty text or a missing value gives undefined.
 */
export function parseAngle(file: TextFile, offset: number, text: string, subject: string): number | undefined {
  const plain = parseNumber(text.trim());
  if (text.trim() === "" || plain !== undefined)
    return plain === undefined || Number.isNaN(replaceSentinel(plain)) ? undefined : plain;
  const normalised = text.trim().slice(0, 80).replace(DEGREE_SIGN, "°");
  const [, before, sign, body, after] = /^([NSEW]?)\s*([-+]?)(.*?)([NSEW]?)$/is.exec(normalised) ?? [];
  const parts = (body?.match(/[^\s:°º'′"″]+/g) ?? []).map((part) => parseNumber(part) ?? Number.NaN);
  // Some programs repeat the minus on the minutes and seconds.
  const [degrees, minutes = 0, seconds = 0] = sign === "-" ? parts.map(Math.abs) : parts;
  if (parts.length > 3 || !(degrees >= 0 && minutes >= 0 && minutes <= 60 && seconds >= 0 && seconds <= 60))
    throw file.createError(offset, `${subject} is ${quoteText(text)}; give decimal degrees or degrees:minutes:seconds`);
  return (sign === "-" || /[SW]/i.test(before + after) ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

/** A validated latitude and longitude. Files write 0, 0 for an unknown location. */
export function createLocation(file: TextFile, offset: Offset, latitudeDeg?: number, longitudeDeg?: number) {
  if (latitudeDeg === undefined || longitudeDeg === undefined || Number.isNaN(latitudeDeg + longitudeDeg)) return {};
  if (Math.abs(latitudeDeg) > 90 || Math.abs(longitudeDeg) > 360) {
    const cause = `latitude ${latitudeDeg} with longitude ${longitudeDeg} is not on the earth`;
    throw file.createError(offset, `${cause}; give degrees, and check their order`, "BAD_POSITION");
  }
  return latitudeDeg === 0 && longitudeDeg === 0 ? {} : { latitudeDeg, longitudeDeg: wrapDegrees(longitudeDeg) };
}

/** `createLocation` from the text of two angles. */
export function parseLocation(file: TextFile, latitude?: Line, longitude?: Line) {
  const latitudeDeg = latitude && parseAngle(file, latitude.offset, latitude.text, "the latitude");
  const longitudeDeg = longitude && parseAngle(file, longitude.offset, longitude.text, "the longitude");
  return createLocation(file, latitude?.offset, latitudeDeg, longitudeDeg);
}

const LENGTH_UNITS: readonly (readonly [spelling: RegExp, metres: number])[] = [
  [/^(?:m|met(?:er|re)s?|m?asl|m?amsl)$/i, 1],
  [/^(?:km|kilomet(?:er|re)s?)$/i, 1000],
  [/^(?:cm|centimet(?:er|re)s?)$/i, 0.01],
  [/^(?:international|intl?)?(?:ft|feet|foot)$/i, 0.3048],
  [/^(?:us(?:survey)?(?:ft|feet|foot)|(?:ft|foot)us)$/i, 1200 / 3937],
];

/** Metres per unit of length, or undefined for an unknown unit. */
export const parseLengthUnit = (unit: string): number | undefined =>
  LENGTH_UNITS.find(([pattern]) => pattern.test(unit.replace(/[\s._()[\]-]/g, "")))?.[1];

/** Whether the key of a column ends in a unit of length, as `easting_ft` does. */
export const hasLengthSuffix = (key: string): boolean => parseLengthUnit(key.replace(/.*_/, "")) !== undefined;

export const getMetresPerUnit = (unit = ""): number => (/^f(?:ee|oo)?t$/i.test(unit) ? 0.3048 : 1);

/** Parses an elevation to metres; NaN if missing. A unit after the number overrides `metresPerUnit`. */
export function parseHeight(file: TextFile, offset: number, text: string, subject: string, metresPerUnit = 1): number {
  const plain = parseNumber(text.trim());
  if (plain !== undefined) return replaceSentinel(plain) * metresPerUnit;
  const [, digits = "", unit = ""] = /^([-+.,\d]+(?:e[-+]?\d+)?)[\s;]*(.*)$/is.exec(text.trim().slice(0, 80)) ?? [];
  const value = parseNumber(digits);
  const metres = parseLengthUnit(unit.replace(/^(m|ft)[\s;]*a\.?m?\.?s\.?l\.?$/i, "$1"));
  if (value !== undefined && metres !== undefined) return replaceSentinel(value) * metres;
  throw file.createError(offset, `${subject} is ${quoteText(text)}; give a number, optionally with m or ft after it`);
}

/** A sounding's `elevationM`, unless `height` is absent, empty or a missing value. */
export function parseElevation(file: TextFile, height?: Line, metresPerUnit = 1): Pick<Sounding, "elevationM"> {
  if (!height?.text) return {};
  const elevationM = parseHeight(file, height.offset, height.text, "the elevation", metresPerUnit);
  return Number.isNaN(elevationM) ? {} : { elevationM };
}

/** A site's elevation for formats that have no z: `elevationM`, or else the datum elevation minus its depth. */
export function getElevation({ elevationM, position, frame }: Sounding): number | undefined {
  if (elevationM !== undefined || !position) return elevationM;
  return frame?.datumElevationM === undefined && position.zM === 0
    ? undefined
    : (frame?.datumElevationM ?? 0) - position.zM;
}

/** For formats with geographic coordinates: the metres north, east and down of a site that has none. */
export const getLocalPosition = (sounding: Sounding): Position | undefined =>
  sounding.position && !hasLatLon(sounding) ? rotatePosition(sounding.position, -getGridAzimuth(sounding)) : undefined;
