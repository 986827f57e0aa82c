/** Tables of wells: logs, wellheads and deviation surveys. */

import type { WellComparison } from "../../appraisal/compare-wells.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { computeWellPath, createWell, type SurveyStation, type Well } from "../../model/wells.ts";
import type { NamedTable } from "../tables/named-table.ts";
import { POINT_COLUMNS } from "../tables/points.ts";
import { readCoordinates } from "../tables/positions.ts";
import { openTable, type TableSchema } from "../tables/schema.ts";
import { createCellRounder, formatTable } from "../tables/table-writer.ts";
import { createLengthRule, createNameRule, deriveColumnRules } from "../text/columns.ts";
import { escapeCell } from "../text/csv.ts";
import { checkCount } from "../text/numbers.ts";
import { type Content, quoteText, sanitiseText, TextFile } from "../text/text.ts";
import { hasPosition, MAX_SAMPLES, type WellFile, type WellRecord } from "./well-record.ts";

const WELL_SCHEMA: TableSchema = {
  ...POINT_COLUMNS,
  subject: "wells",
  required: ["well"],
  optional: [...POINT_COLUMNS.optional, "depth_m", "measured_depth_m", "resistivity_ohm_m"],
  pairs: [["inclination_deg", "azimuth_deg"]],
  aliases: {
    ...POINT_COLUMNS.aliases,
    well: [createNameRule("well", /^(?:(?:well|bore_?hole|hole)(?:_?(?:name|id|no))?|bhid|uwi|name)$/)],
    measured_depth_m: [createLengthRule("measured_depth_m", "md|measured_depth")],
    inclination_deg: [...deriveColumnRules("inclination_deg"), createNameRule("inclination_deg", /^incl?(?:_deg)?$/)],
  },
};

interface WellRow extends SurveyStation {
  readonly coordinates: Coordinates;
  readonly depthM: number;
  readonly resistivityOhmM: number;
}

/** Logs mark a missing value with a negative number, such as -999.25. */
function readRow(row: NamedTable, depthColumn?: string): WellRow {
  const resistivityOhmM = row.readNumber("resistivity_ohm_m", true);
  const depthM = depthColumn ? row.requireNumber(depthColumn) : Number.NaN;
  const inclinationDeg = row.readNumber("inclination_deg");
  if (inclinationDeg < 0 || inclinationDeg >= 180)
    throw row.createValueError("inclination_deg", "the angle from the vertical, from 0 to 180");
  return {
    coordinates: readCoordinates(row),
    depthM,
    measuredM: row.hasColumn("measured_depth_m") ? row.readNumber("measured_depth_m") : depthM,
    inclinationDeg,
    azimuthDeg: inclinationDeg === 0 ? 0 : row.readNumber("azimuth_deg"),
    resistivityOhmM: resistivityOhmM > 0 ? resistivityOhmM : Number.NaN,
  };
}

/** A row without a position has that of the previous one, and the first position is the wellhead. */
function createRecord(table: NamedTable, name: string, rows: readonly WellRow[]): WellRecord {
  const wellhead = rows.map(({ coordinates }) => coordinates).find(hasPosition);
  const stations = rows.filter((row) => Number.isFinite(row.measuredM + row.inclinationDeg + row.azimuthDeg));
  const path = stations.length > 0 ? computeWellPath(stations) : undefined;
  if (!table.hasColumn("resistivity_ohm_m")) return { name, wellhead, path };
  if (rows.every(({ depthM }) => depthM <= 0))
    throw table.file.createError(
      undefined,
      `well ${quoteText(name)} has no depth above 0; give metres below the ground`,
    );
  let last = wellhead ?? {};
  const positions = rows.map(({ coordinates }) => {
    if (hasPosition(coordinates)) last = coordinates;
    return last;
  });
  const isDeviated = positions.some((position) => JSON.stringify(position) !== JSON.stringify(wellhead ?? {}));
  const isVertical = table.hasColumn("depth_m") && (isDeviated || !path || table.hasColumn("measured_depth_m"));
  if (isDeviated && !isVertical)
    throw table.file.createError(
      undefined,
      `well ${quoteText(name)} has several positions; add depth_m, the vertical depth`,
    );
  const [depthsM, resistivityOhmM] = [rows.map((row) => row.depthM), rows.map((row) => row.resistivityOhmM)];
  const log = { depthsM, isVertical, referenceHeightM: 0, resistivityOhmM, ...(isDeviated && { positions }) };
  return { name, wellhead, path, log };
}

export function readWellTable(content: Content, name = "wells"): WellFile {
  const table = openTable(new TextFile(content, name), WELL_SCHEMA);
  const depthColumn = ["depth_m", "measured_depth_m"].find((column) => table.hasColumn(column));
  const hasSamples = table.hasColumn("resistivity_ohm_m") || table.hasColumn("inclination_deg");
  if (hasSamples && !depthColumn) throw table.createError("there is no column depth_m; add the depth below the ground");
  const rowsByWell = new Map<string, WellRow[]>();
  let rowCount = 0;
  for (const row of table) {
    const well = sanitiseText(row.readName("well"));
    if (well === "") throw row.createValueError("well", "a name");
    rowsByWell.getOrInsert(well, []).push(readRow(row, hasSamples ? depthColumn : undefined));
    checkCount(table.file, row.offset, ++rowCount, "the number of rows", [1, MAX_SAMPLES]);
  }
  table.checkNotEmpty();
  return {
    wells: Array.from(rowsByWell, ([well, rows]) => createRecord(table, well, rows)),
    ...table.file.assumptions,
  };
}

const formatLength = (metres: number): number => Number(metres.toFixed(3));
const formatResistivity = createCellRounder(6);

export function writeWellTable(wells: readonly Well[]): string {
  const rows = wells.flatMap(({ name, xM, yM, depthM, resistivityOhmM }) =>
    Array.from(resistivityOhmM, (ohmM, n) => [
      escapeCell(name),
      ...[xM[n], yM[n], depthM[n]].map(formatLength),
      formatResistivity(ohmM),
    ]),
  );
  return formatTable(["well", "x_m", "y_m", "depth_m", "resistivity_ohm_m"], rows);
}

/** One row for each cell that a well passes through. `depth_m` is the middle of `top_m` and `base_m`. */
export function writeWellComparisons(wells: readonly WellComparison[]): string {
  const rows = wells.flatMap(({ name, intervals }) =>
    intervals.map(({ xM, yM, topM, baseM, logOhmM, resistivityOhmM, lowerOhmM, upperOhmM }) => [
      escapeCell(name),
      ...[xM, yM, (topM + baseM) / 2, topM, baseM].map(formatLength),
      ...[logOhmM, resistivityOhmM, lowerOhmM, upperOhmM].map(formatResistivity),
    ]),
  );
  const values = ["log_ohm_m", "resistivity_ohm_m", "lower_ohm_m", "upper_ohm_m"];
  return formatTable(["well", "x_m", "y_m", "depth_m", "top_m", "base_m", ...values], rows);
}

/** Reads a run's copy of its wells, which `writeWellTable` wrote. */
export function readStoredWells(content: Content, name: string): Well[] {
  const rows = Array.from(openTable(new TextFile(content, name), WELL_SCHEMA), (row) => ({
    well: row.readText("well"),
    xM: row.requireNumber("x_m"),
    yM: row.requireNumber("y_m"),
    depthM: row.requireNumber("depth_m"),
    resistivityOhmM: row.readNumber("resistivity_ohm_m"),
  }));
  return Array.from(
    Map.groupBy(rows, ({ well }) => well),
    ([well, samples]) => createWell(well, samples),
  );
}
