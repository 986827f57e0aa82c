import { toNameKey } from "../../core/text-format.ts";
import type { Coordinates, SitePosition } from "../../geodesy/site-positions.ts";
import { LIMITS } from "../limits.ts";
import { createLocation, hasLengthSuffix, parseLengthUnit } from "../sites/location.ts";
import { findHeader, type TableHeader } from "../text/csv.ts";
import { checkCount } from "../text/numbers.ts";
import { type Assumptions, type Content, quoteText, sanitiseText, TextFile } from "../text/text.ts";
import { GEOGRAPHIC, isPositionHeader, LOCAL, POSITION_SCHEMA, PROJECTED } from "./headers.ts";
import type { NamedTable } from "./named-table.ts";
import { openTable, resolveSchemaColumns } from "./schema.ts";

/** Reads the position of a row whose schema has the alternatives of `POSITION_SCHEMA`. It is empty if both cells are. */
export function readCoordinates(row: NamedTable): Coordinates {
  const pair = [GEOGRAPHIC, PROJECTED].find(([name]) => row.hasColumn(name)) ?? LOCAL;
  const [north, east] = pair.map((key) => (pair === GEOGRAPHIC ? row.readAngle(key) : row.readNumber(key)) ?? NaN);
  if (Number.isNaN(north) !== Number.isNaN(east))
    throw row.createError(`only one of ${pair.join(" and ")} has a value; set both or neither`);
  if (Number.isNaN(north)) return {};
  if (pair === GEOGRAPHIC) return createLocation(row.file, row.offset, north, east);
  if (pair === LOCAL) return { local: { xM: north, yM: east } };
  const epsg = row.getCell("epsg").replace(/^epsg:?\s*|[.,]0+$/gi, "");
  const unit = row.hasLengthUnit("easting_m") ? {} : { isInMapUnit: true };
  return { map: { northingM: north, eastingM: east, ...unit, ...(epsg && { projection: `EPSG:${epsg}` }) } };
}

/** Zonge's station files declare their unit of length above the header. It applies to the columns that name none. */
function applyDeclaredUnit(file: TextFile, header: TableHeader): TableHeader {
  const unit = /\$\s*Unit\.Length\s*=[\s"]*(\w+)/i.exec(file.text.slice(0, header.offset));
  if (!unit) return header;
  if (!parseLengthUnit(unit[1]))
    throw file.createError(unit.index, `the unit ${quoteText(unit[1])} is unknown; give m or ft`);
  const columns = resolveSchemaColumns(POSITION_SCHEMA, header.columns);
  const addUnit = (key: string, index: number) =>
    columns[index]?.name.endsWith("_m") && !hasLengthSuffix(key) ? `${key}_${unit[1].toLowerCase()}` : key;
  return { ...header, columns: header.columns.map(addUnit) };
}

/** Reads a table with one row per site: its name, and its coordinates, its elevation or both. */
export function readPositionTable(content: Content, name = "positions"): { positions: SitePosition[] } & Assumptions {
  const file = new TextFile(content, name, LIMITS.decompressedBytes);
  const header = findHeader(file, isPositionHeader);
  if (!header) throw file.createError(0, "there is no header row; expected e.g. site,lat_deg,lon_deg,elevation_m");
  const table = openTable(file, POSITION_SCHEMA, applyDeclaredUnit(file, header));
  const positions = new Map<string, SitePosition>();
  for (const row of table) {
    const site = sanitiseText(row.readText("site")).trim();
    if (site === "") throw row.createValueError("site", "a name");
    const elevationM = row.readElevation("elevation_m");
    const position = { site, ...readCoordinates(row), ...(!Number.isNaN(elevationM) && { elevationM }) };
    const duplicate = positions.get(toNameKey(site));
    if (duplicate && JSON.stringify({ ...duplicate, site }) !== JSON.stringify(position))
      throw row.createError(`site ${quoteText(site)} has two different rows; remove one`);
    positions.set(toNameKey(site), position);
    checkCount(file, row.offset, positions.size, "the number of sites", [1, LIMITS.sites]);
  }
  table.checkNotEmpty();
  return { positions: [...positions.values()], ...file.assumptions };
}
