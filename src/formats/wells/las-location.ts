/** The wellhead and the depth reference of a LAS file, from the items of ~W and ~P. */

import { createMapConverter } from "../../geodesy/map-converter.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { parseLengthUnit, parseLocation } from "../sites/location.ts";
import { parseNumber } from "../text/numbers.ts";
import { quoteText, type TextFile } from "../text/text.ts";
import type { LasItem } from "./las-sections.ts";
import { hasPosition } from "./well-record.ts";

/** Metres per unit of length. LAS also writes feet as F, and depths in tenths of an inch. */
export const parseLasLengthUnit = (unit: string): number | undefined =>
  /^0?\.?1in$/i.test(unit) ? 0.00254 : parseLengthUnit(unit.replace(/^f$/i, "ft"));

/** The first item that matches `pattern` and has a value other than a null or a placeholder. */
export function findItem(items: readonly LasItem[], pattern: RegExp): LasItem | undefined {
  const nullValue = Number.parseFloat(items.find(({ mnemonic }) => mnemonic === "NULL")?.text ?? "");
  const isNull = (text: string): boolean =>
    /^(?:|-+|n\/?a|none|unknown|-9999?(?:\.\d*)?)$/i.test(text) || Number(text) === nullValue;
  return items.find(({ mnemonic, text }) => pattern.test(mnemonic) && !isNull(text));
}

/** An item's number, and the metres per unit if its unit or the text after the number names one. */
function readLength(items: readonly LasItem[], pattern: RegExp): { value: number; metresPerUnit?: number } {
  const item = findItem(items, pattern);
  const [, digits = "", suffix = ""] = /^([-+.,\d]+(?:e[-+]?\d+)?)\s*(.*)$/i.exec(item?.text ?? "") ?? [];
  return { value: parseNumber(digits) ?? Number.NaN, metresPerUnit: parseLasLengthUnit(suffix || (item?.unit ?? "")) };
}

/** Datums that are within a few metres of WGS84. */
const MODERN_DATUM = /WGS|NAD\D*(?:19)?83|ETRS|GDA|NZGD\W*2000|SIRGAS|ITRF|JGD|ISN|4326|4269|American\D*1983/i;
const DATUM_CODES: readonly (readonly [RegExp, number])[] = [
  [/NAD\D*(?:19)?27|American\D*1927|4267/i, 4267],
  [/ED\W*(?:19)?50|European\D*1950|4230/i, 4230],
  [/AGD\W*(?:19)?66/i, 4202],
  [/AGD\W*(?:19)?84/i, 4203],
  [/NZGD\W*(?:19)?49/i, 4272],
  [/OSGB/i, 4277],
  [/Tokyo/i, 4301],
];

/** The latitude and longitude of their own items or, as in "LAT: 38.5 N LONG: 118.1 W", of the free text of LOC. */
function readDegrees(file: TextFile, items: readonly LasItem[]): Coordinates {
  const location = findItem(items, /^LOC/);
  const [, ...parts] = /\bLAT[A-Z]*[\s:=.]*(.+?)[\s,;/]*\bLON[A-Z]*[\s:=.]*(.+)/i.exec(location?.text ?? "") ?? [];
  const [latitude, longitude] = [/^S?LAT(?:I|ITUDE)?$/, /^S?LON(?:G|GITUDE)?$/].map(
    (pattern, n) => findItem(items, pattern) ?? (location && { ...location, text: parts[n] ?? "" }),
  );
  const degrees = parseLocation(file, latitude, longitude);
  const datum = findItem(items, /^(?:GDAT|GEOD\w*|HDAT)$/)?.text;
  if (degrees.latitudeDeg === undefined || datum === undefined || MODERN_DATUM.test(datum)) return degrees;
  const code = DATUM_CODES.find(([pattern]) => pattern.test(datum))?.[1];
  const template = "the geodetic datum {datum} is unknown, so the wellhead is treated as WGS84.";
  if (!code) file.warn("DATUM_ASSUMED", template, { datum: quoteText(datum) });
  if (!code) return degrees;
  const converter = createMapConverter(`EPSG:${code}`);
  const [longitudeDeg, latitudeDeg] = converter.inverse([degrees.longitudeDeg, degrees.latitudeDeg]);
  return { latitudeDeg, longitudeDeg };
}

/** X is the easting and Y the northing. */
function readMapPosition(items: readonly LasItem[]): Coordinates {
  const east = readLength(items, /^(?:(?:UTM|SURF)?_?X(?:_?COORD?|WELL|LOC)?|EAST(?:ING)?|UTM_?E)$/);
  const north = readLength(items, /^(?:(?:UTM|SURF)?_?Y(?:_?COORD?|WELL|LOC)?|NORTH?|NORTHING|UTM_?N)$/);
  if (Number.isNaN(east.value + north.value)) return {};
  const [eastingM, northingM] = [east, north].map(({ value, metresPerUnit = 1 }) => value * metresPerUnit);
  const code = /^(?:.*EPSG\D{0,3})?(\d{4,5})\b/i.exec(findItem(items, /^(?:EPSG|HZCS|CRS)$/)?.text ?? "")?.[1];
  const isInMapUnit = east.metresPerUnit === undefined;
  return { map: { eastingM, northingM, isInMapUnit, projection: code && `EPSG:${code}` } };
}

export const readWellhead = (file: TextFile, items: readonly LasItem[]): Coordinates | undefined =>
  [readDegrees(file, items), readMapPosition(items)].find(hasPosition);

const GROUND = /^(?:G\.?L\b|ground|surface)/i;
/** On land, a larger height above the ground means that one of the elevations is a placeholder. */
const MAX_RIG_HEIGHT_M = 60;

/** The height of the depth reference above the ground or the seafloor. `depthUnitM` applies to items without a unit. */
export function readReferenceHeightM(file: TextFile, items: readonly LasItem[], depthUnitM: number): number {
  const readMetres = (pattern: RegExp): number => {
    const { value, metresPerUnit = depthUnitM } = readLength(items, pattern);
    return value * metresPerUnit;
  };
  const reference = findItem(items, /^(?:LMF|DREF|LREF|DMF)$/)?.text ?? "";
  if (GROUND.test(reference)) return 0;
  const permanentDatum = findItem(items, /^(?:PDAT|PD)$/)?.text;
  const [bushingM, floorM] = [/^(?:E?KB|KBE|KB_?ELEV\w*)$/, /^(?:E?DF|DFE|ERT)$/].map(readMetres);
  const [permanentM, aboveM] = [/^EPD$/, /^APD$/].map(readMetres);
  const rigM = /^(?:D\.?F|R\.?T|drill|derrick|rotary)/i.test(reference) ? [floorM, bushingM] : [bushingM, floorM];
  const referenceM = [readMetres(/^EREF$/), ...rigM, permanentM + aboveM].find(Number.isFinite) ?? Number.NaN;
  // A well on land may have a water depth of 0.
  const seafloorM = -Math.abs(readMetres(/^(?:WD|WDEP|WATER_?DEPTH)$/)) || Number.NaN;
  const groundM = [seafloorM, readMetres(/^(?:E?GL|GLE|GL_?ELEV\w*)$/)];
  const isOnGround = permanentDatum === undefined || GROUND.test(permanentDatum);
  const heightsM = [
    ...groundM.map((elevationM) =>
      elevationM < 0 || referenceM - elevationM <= MAX_RIG_HEIGHT_M ? referenceM - elevationM : Number.NaN,
    ),
    ...(isOnGround ? [aboveM, referenceM - permanentM].filter((heightM) => heightM <= MAX_RIG_HEIGHT_M) : []),
  ];
  const heightM = heightsM.find((value) => value >= 0);
  const template =
    "the header does not give the height of its depth reference above the ground, so 0 m is assumed; set EKB and EGL.";
  if (heightM === undefined && (reference !== "" || Number.isFinite(referenceM)))
    file.warn("DEPTH_REFERENCE_ASSUMED", template);
  return heightM ?? 0;
}
