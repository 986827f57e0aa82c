/** Compiles the 15 MB of WKT in @esri/proj-codes, and datum-shifts.csv, to the table of src/geodesy/epsg.ts. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { DatumShift } from "../../src/geodesy/datum-shifts.ts";
import { type EpsgTable, formatStatedDatum, toDatumKey } from "../../src/geodesy/epsg.ts";
import { CoordinateSystemError, formatProjArguments } from "../../src/geodesy/projection-methods.ts";
import { parseHorizontalWkt, parseVerticalWkt } from "../../src/geodesy/wkt.ts";

interface Entry {
  readonly wkid: number;
  readonly latestWkid: number;
  readonly gcsWkid: number;
  readonly description: string;
  readonly wkt: string;
}

const EPSG_PACKAGE = "@esri/proj-codes";

/** Higher codes are Esri's own. */
const MAX_EPSG_CODE = 32_766;

const readEntries = (kind: string): Entry[] =>
  Object.values<Entry[]>(createRequire(import.meta.url)(`${EPSG_PACKAGE}/pe_list_${kind}.json`))[0];

const listCodes = ({ wkid, latestWkid }: Entry): number[] => [wkid, latestWkid].filter((code) => code <= MAX_EPSG_CODE);

/** The shifts of each geographic code, in order of preference. */
function readShifts(): Record<number, DatumShift[]> {
  const shifts: Record<number, DatumShift[]> = {};
  for (const line of readFileSync(new URL("datum-shifts.csv", import.meta.url), "utf8").match(/^\d.*/gm) ?? []) {
    const [code, west, south, east, north, ...parameters] = line.split(",").map(Number);
    shifts[code] = [...(shifts[code] ?? []), [parameters.join(), west, south, east, north]];
  }
  return shifts;
}

function compileDatums(): Pick<EpsgTable, "datums" | "shifts" | "datumCodes" | "nonDegreeCodes"> {
  const [datums, datumCodes] = [{} as Record<number, string>, {} as Record<string, number>];
  const [shifts, nonDegreeCodes] = [readShifts(), [] as number[]];
  for (const entry of readEntries("geogcs").filter((candidate) => listCodes(candidate).length > 0)) {
    const wktInDegrees = entry.wkt.replace(/\bUNIT\["(?!Degree).*?\]/, 'UNIT["Degree",0.0174532925199433]');
    if (wktInDegrees !== entry.wkt) nonDegreeCodes.push(...listCodes(entry));
    const { datum } = parseHorizontalWkt(wktInDegrees);
    const shiftCode = listCodes(entry).find((code) => shifts[code]);
    for (const code of listCodes(entry))
      datums[code] = `${formatStatedDatum(datum)} ${formatProjArguments({ shift_code: shiftCode })}`.trim();
    // Systems on other meridians share a datum's name, and a name must resolve to the one on Greenwich.
    const names = [entry.description, ...(datum.names ?? []).slice(0, datum.primeMeridianDeg ? 1 : 2)];
    for (const name of names) datumCodes[toDatumKey(name)] ??= listCodes(entry)[0];
  }
  return { datums, shifts, datumCodes, nonDegreeCodes };
}

function describeProjection(wkt: string): string {
  try {
    return parseHorizontalWkt(wkt).projection;
  } catch (error) {
    if (error instanceof CoordinateSystemError) return error.message;
    throw error;
  }
}

/** Esri omits South Africa's ten Lo zones, whose axes point west and south, on each of their two datums. */
const LO_ZONES = Array.from({ length: 10 }, (_, zone) => {
  const projection = `+proj=tmerc +lon_0=${15 + 2 * zone} +k_0=1 +axis=wsu`;
  return [
    { code: 2046 + zone, projection, geographicCode: 4148 },
    { code: 22_275 + 2 * zone, projection, geographicCode: 4222 },
  ];
}).flat();

/** The table as JSON text. */
export function compileEpsgTable(): string {
  const geographic = compileDatums();
  const latestCodes = new Map(readEntries("geogcs").map(({ wkid, latestWkid }) => [wkid, latestWkid]));
  const indices = new Map<string, number>();
  const systems = readEntries("projcs").flatMap((entry) =>
    listCodes(entry).map((code) => ({
      code,
      projection: describeProjection(entry.wkt),
      geographicCode: latestCodes.get(entry.gcsWkid) ?? entry.gcsWkid,
    })),
  );
  const projected = [...systems, ...LO_ZONES]
    .filter(({ geographicCode }) => geographicCode in geographic.datums)
    .map(({ code, projection, geographicCode }) => [
      code,
      [indices.getOrInsert(projection, indices.size), geographicCode],
    ]);
  const vertical = readEntries("vertcs").flatMap((entry) =>
    listCodes(entry).map((code) => [code, parseVerticalWkt(entry.wkt).verticalFactor]),
  );
  const table: EpsgTable = {
    ...geographic,
    projections: [...indices.keys()],
    projected: Object.fromEntries(projected),
    vertical: Object.fromEntries(vertical),
  };
  const source = `The EPSG dataset of IOGP, compiled from ${EPSG_PACKAGE} (Esri, Apache-2.0) and the database of PROJ (MIT)`;
  return JSON.stringify({ source, ...table });
}
