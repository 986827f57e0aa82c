import type { SurveyRow } from "../../survey/assemble.ts";
import { getSensorKey } from "../../survey/magnetic.ts";
import { hasLatLon, type Sounding } from "../../survey/sounding.ts";
import { assumeFlatTerrain } from "../../topography/sensor-heights.ts";
import { createLocation } from "../sites/location.ts";
import { chooseSiteName, computeSkew, createSiteName, formatConventions } from "../sites/site-fields.ts";
import { RowCollector, type SiteHeader, type SiteRows, SLOTS } from "../sites/site-rows.ts";
import type { Column } from "../text/columns.ts";
import type { TableHeader } from "../text/csv.ts";
import { checkPeriod } from "../text/numbers.ts";
import { RowCursor } from "../text/row-cursor.ts";
import { type Content, TextFile } from "../text/text.ts";
import {
  COLUMN_PAIRS,
  DATA_COLUMNS,
  findResponseHeader,
  resolveResponseColumns,
  SENSOR_COLUMNS,
  SITE_COLUMNS,
  SKEW_COLUMNS,
  TABLE_VERSION,
} from "./headers.ts";
import { NamedTable, reportAliases } from "./named-table.ts";

/** A response table's soundings, and its rows in the file's order as indices into them and their periods. */
export interface ResponseTable {
  readonly soundings: Sounding[];
  readonly order: SurveyRow[];
}

/** Reads the sensor's height and its base station. */
function readSensor(row: NamedTable, hasPosition: boolean): Partial<SiteHeader> {
  const [heightM, sensorElevationM, xM, yM, zM] = SENSOR_COLUMNS.map((name) => row.readNumber(name, true));
  if (heightM < 0) throw row.createValueError("height_m", "at least 0 (an elevation belongs in elevation_m)");
  const hasBase = !Number.isNaN(xM);
  if (hasBase === Number.isNaN(yM))
    throw row.createError("only one of base_x_m and base_y_m has a value; set both or neither");
  if (hasBase && !hasPosition) throw row.createError("the base has a position but the site has none; set x_m and y_m");
  return {
    ...(heightM > 0 && { heightM }),
    ...(!Number.isNaN(sensorElevationM) && { sensorElevationM }),
    ...(hasBase && { base: { xM, yM, zM: zM || 0 } }),
  };
}

/** Reads a row's site columns. `name` is empty if the table has no site names. */
function readSite(row: NamedTable): SiteHeader {
  const { file, offset } = row;
  const [xM, yM, zM, gridRotationDeg] = ["x_m", "y_m", "z_m", "grid_rotation_deg"].map((n) => row.readNumber(n, true));
  const [hy, ex, ey] = SKEW_COLUMNS.map((column) => row.readNumber(column, true) || 0);
  const [name, elevationM] = [row.readText("site"), row.readElevation("elevation_m")];
  const hasPosition = !Number.isNaN(xM + yM);
  const site: SiteHeader = {
    name: name && chooseSiteName(file, name),
    ...(hasPosition && { position: { xM, yM, zM: zM || 0 } }),
    ...createLocation(file, offset, row.readAngle("lat_deg"), row.readAngle("lon_deg")),
    ...(!Number.isNaN(elevationM) && { elevationM }),
    ...(!!gridRotationDeg && { gridRotationDeg }),
    ...computeSkew(file, [0, 90 + hy, ex, 90 + ey]),
    ...readSensor(row, hasPosition),
    ...(row.readNumber("prepared") === 1 && { prepared: true }),
  };
  if (Number.isNaN(xM) === Number.isNaN(yM) && (hasPosition || hasLatLon(site) || name)) return site;
  throw row.createError("the row has no complete position; set both x_m and y_m");
}

function addSite(row: NamedTable, collector: RowCollector): SiteRows {
  const site = readSite(row);
  const degrees = site.position ? [] : [site.latitudeDeg, site.longitudeDeg];
  const positionKey = `${getSensorKey("", site.position, site)} ${degrees} ${site.sensorElevationM}`;
  return collector.getOrAddSite(site.name, positionKey, row.offset, (index) => ({
    ...site,
    name: site.name || createSiteName(index, site.heightM || site.sensorElevationM ? "A" : "S"),
    conventions: formatConventions(1),
  }));
}

/** An airborne sensor measures no impedance, so `height_m` is ignored if it is nonzero in a row that has one. */
function resolveTableColumns(file: TextFile, header: TableHeader): (Column | undefined)[] {
  const columns = resolveResponseColumns(header.columns);
  const heightIndex = columns.findIndex((column) => column?.name === "height_m");
  const impedanceIndices = columns.flatMap((column, index) =>
    /^(z[xy]{2}_re|pt[xy]{2}|rho_?[xy]{2})$/.test(column?.name ?? "") ? index : [],
  );
  if (heightIndex < 0 || impedanceIndices.length === 0) return columns;
  for (const row = new RowCursor(file, header); row.advance();) {
    if (!/[1-9]/.test(row.getCell(heightIndex)) || !impedanceIndices.some((n) => /\d/.test(row.getCell(n)))) continue;
    const template = "height_m is ignored, since airborne sensors have no impedance; for elevations, use elevation_m.";
    file.warn("HEIGHT_COLUMN_IGNORED", template);
    return columns.with(heightIndex, undefined);
  }
  return columns;
}

/** Detects a truncated last row. Tellurion's tables end each row with format_version, which shows it to be complete. */
function checkLastRow(table: NamedTable, names: readonly string[]): void {
  const index = names.length - 1;
  const cells = table.getTailCells(index);
  const [lastCell, isVersion] = [cells.pop(), names[index] === "format_version"];
  if (/\n\s*$/.test(table.file.text.slice(-200)) || names[index] === "" || (isVersion && lastCell)) return;
  if (!lastCell && (isVersion || (cells.length > 0 && cells.every(Boolean))))
    throw table.file.createTruncationError("within a row");
}

/** Reads a response table, or a table with only periods and positions. Columns are identified by name. */
export function readResponseTable(content: Content, name = "response table"): ResponseTable {
  const file = new TextFile(content, name);
  const header = findResponseHeader(file);
  if (!header)
    throw file.createError(0, "there is no header row; expected columns such as period_s,x_m,y_m,zxy_re,zxy_im");
  const columns = resolveTableColumns(file, header);
  const [table, names] = [
    new NamedTable(file, header, columns, TABLE_VERSION),
    columns.map((column) => column?.name ?? ""),
  ];
  for (const pair of COLUMN_PAIRS) table.checkColumnPair(pair);
  if (!table.hasColumn("x_m") && !table.hasColumn("lat_deg"))
    throw table.createError("there are no position columns; add x_m and y_m, or lat_deg and lon_deg");
  reportAliases(file, header, columns);
  const dataColumns = DATA_COLUMNS.flatMap((column, slot) => (table.hasColumn(column) ? { column, slot } : []));
  const realParts = dataColumns.filter(({ column }) => column.endsWith("_re"));
  const siteColumns = SITE_COLUMNS.filter((column) => table.hasColumn(column));
  const [collector, siteCache] = [new RowCollector(file), new Map<string, SiteRows>()];
  const hasPeriods = table.hasColumn("period_s");
  for (const row of table) {
    const cacheKey = siteColumns.map((column) => row.getCell(column)).join("\n");
    const site = siteCache.getOrInsertComputed(cacheKey, () => addSite(row, collector));
    const periodSeconds = hasPeriods ? row.readNumber("period_s", true) : 1 / row.readNumber("frequency_hz", true);
    const slots = collector.addRow(site, row.offset, checkPeriod(file, row.offset, periodSeconds));
    for (const { slot, column } of dataColumns) slots[slot] = row.readNumber(column, true);
    for (const { slot, column } of realParts) {
      if (Number.isNaN(slots[slot]) !== Number.isNaN(slots[slot + 1]))
        throw row.createError(`only one of ${column} and ${DATA_COLUMNS[slot + 1]} has a value; set both or neither`);
    }
    if (!site.header.base && slots.slice(SLOTS.interSite, SLOTS.impedanceAngle).some(Number.isFinite))
      throw row.createError("the row has an inter-site tensor but no base station; set base_x_m and base_y_m");
    if (Number.isNaN(slots[SLOTS.impedanceAngle])) slots[SLOTS.impedanceAngle] = site.header.gridRotationDeg ?? 0;
    if (Number.isNaN(slots[SLOTS.tipperAngle])) slots[SLOTS.tipperAngle] = slots[SLOTS.impedanceAngle];
  }
  table.checkNotEmpty();
  checkLastRow(table, names);
  const { soundings, order } = collector.finish();
  return { soundings: assumeFlatTerrain(soundings), order };
}
