/** Splits the rows of a ModEM data file into their columns. */

import type { Position } from "../../survey/survey.ts";
import { readFiniteNumber, readFiniteNumbers } from "../text/numbers.ts";
import type { Line, TextFile } from "../text/text.ts";

/** Fortran's fixed-width fields touch where a number fills its field, and one that does not fit becomes stars. */
export function splitFixedWidth(token: string): string[] {
  if (token.includes("*********")) return token.match(/\*{9}|[^*]+|\*+/g) ?? [];
  const touching = token.includes("-", 1) && /^[-+]?\d*\.\d+(?:E[-+]\d\d)?(?:-\d*\.\d+(?:E[-+]\d\d)?)+$/i.test(token);
  return touching ? token.split(/(?<=\d)(?=-)/) : [token];
}

/** A row has `minCount` fields, which `fields` lists, and up to four azimuths. */
function checkFieldCount(file: TextFile, offset: number, count: number, minCount: number, fields: string): void {
  if (count < minCount && file.findNextLine(offset) === file.text.length)
    throw file.createTruncationError("within a row");
  if (count < minCount || count > minCount + 4)
    throw file.createError(offset, `the row has ${count} fields; give ${minCount}: ${fields}`);
}

/** Removes the reference site from the tokens of an inter-station row, which leaves the layout of any other row. */
function extractReference(file: TextFile, offset: number, tokens: string[]): Position {
  // ModEM writes no space between the site's Z, which has three decimals, and the reference's code.
  const joined = /^M[XY]{2}$/i.test(tokens[12] ?? "") && /^(-?\d*\.\d{3})(.+)$/.exec(tokens[6]);
  if (joined) tokens.splice(6, 1, joined[1], joined[2]);
  const fields =
    "period, then code, latitude, longitude, X, Y and Z of the site and of its reference, then component, value and error";
  checkFieldCount(file, offset, tokens.length, 17, fields);
  const coordinates = tokens.splice(7, 6).slice(3);
  const [xM, yM, zM] = readFiniteNumbers(file, offset, coordinates, 3, "a coordinate of the reference");
  // After Hx come the directions of the reference's Hx; or of Hy and the reference's Hx; or of all four.
  const azimuths = tokens.splice(11).map((token) => readFiniteNumber(file, offset, token, "an azimuth"));
  const [hx = 0, hy = hx + 90, baseHx = hx, baseHy = baseHx + 90] =
    azimuths.length === 2 ? [azimuths[0], undefined, azimuths[1]] : azimuths;
  // The tensor maps the reference's channels to the site's, as an impedance maps H to E.
  if (azimuths.length > 0) tokens.push(...[baseHx, baseHy, hx, hy].map(String));
  return { xM, yM, zM };
}

interface RowFields {
  readonly period: string;
  /** The code, five coordinates and any azimuths, separated by spaces. */
  readonly site: string;
  readonly component: string;
  /** The real part, the imaginary part and the error; or a real value and its error. */
  readonly values: readonly string[];
  readonly lastToken: string;
  readonly reference?: Position;
}

const NUMBER = String.raw`[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?`;
/** A complex row with spaces between all its fields, and no azimuths. One match is far cheaper than tokenising it. */
const PLAIN_ROW = new RegExp(
  String.raw`^(${NUMBER}) +([^\s,;]+(?: +${NUMBER}){5}) +([A-Za-z]+) +(${NUMBER}) +(${NUMBER}) +(${NUMBER})$`,
);

/** Matches a line in which `splitFixedWidth` may have something to split. */
const TOUCHING_FIELDS = /\*|\d-/;

/** `kind` is that of the block's data type. */
export function splitRow(file: TextFile, kind: string, { text, offset }: Line): RowFields {
  const plain = kind === "responses" && PLAIN_ROW.exec(text);
  if (plain)
    return { period: plain[1], site: plain[2], component: plain[3], values: plain.slice(4), lastToken: plain[6] };
  const isInterSite = kind === "interSite";
  let tokens = file.split(text);
  if (TOUCHING_FIELDS.test(text))
    tokens = tokens.flatMap((token, i) => (i === 1 || (isInterSite && i === 7) ? token : splitFixedWidth(token)));
  const valuesEnd = kind === "responses" || isInterSite ? 11 : 10;
  const reference = isInterSite ? extractReference(file, offset, tokens) : undefined;
  const fields = "period, code, latitude, longitude, X, Y, Z, component, value and error";
  checkFieldCount(file, offset, tokens.length, valuesEnd, fields);
  return {
    period: tokens[0],
    site: tokens.slice(1, 7).concat(tokens.slice(valuesEnd)).join(" "),
    component: tokens[7],
    values: tokens.slice(8, valuesEnd),
    lastToken: tokens[tokens.length - 1],
    reference,
  };
}
