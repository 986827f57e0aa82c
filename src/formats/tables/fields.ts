/** The tables of controlled-source surveys: sources, receivers and fields. */

import { createMessage } from "../../core/messages.ts";
import { type Dipole, FIELD_COMPONENTS, type FieldComponent, isOnSource } from "../../survey/dipoles.ts";
import { type FieldData, type FieldDatum, getRowKey } from "../../survey/field-data.ts";
import type { Position } from "../../survey/survey.ts";
import { findHeader } from "../text/csv.ts";
import { formatScientific } from "../text/numbers.ts";
import { type Assumptions, type Content, TextFile } from "../text/text.ts";
import { isPositive, type NamedTable } from "./named-table.ts";
import { listSchemaColumns, openTable, type TableSchema } from "./schema.ts";
import { formatTable } from "./table-writer.ts";

const FORMAT_VERSION = 1;
const POSITION_COLUMNS = ["x_m", "y_m", "z_m"];
const SOURCE_COLUMNS = ["type", ...POSITION_COLUMNS, "azimuth_deg", "dip_deg"];
const KEY_COLUMNS = ["frequency_hz", "source", ...POSITION_COLUMNS];
const INLINE_SOURCE_COLUMNS = [...SOURCE_COLUMNS, "length_m"].map((column) => `source_${column}`);

const formatCell = (value = Number.NaN): string => (Number.isNaN(value) ? "" : formatScientific(value, 10));
const getPartColumns = (name: string): string[] => [`${name}_re`, `${name}_im`];

const SOURCE_SCHEMA: TableSchema = {
  subject: "sources",
  required: SOURCE_COLUMNS,
  optional: ["length_m"],
  version: FORMAT_VERSION,
};
const RECEIVER_SCHEMA: TableSchema = { subject: "receivers", required: POSITION_COLUMNS, version: FORMAT_VERSION };
const FIELD_SCHEMA: TableSchema = {
  subject: "fields",
  required: KEY_COLUMNS,
  optional: [...FIELD_COMPONENTS.map((name) => `${name}_err`), ...INLINE_SOURCE_COLUMNS],
  pairs: FIELD_COMPONENTS.map(getPartColumns),
  version: FORMAT_VERSION,
};

/** The fields of every source at every receiver, as `fields` returns them. */
export interface FieldGrid {
  readonly sources: readonly Dipole[];
  readonly receivers: readonly Position[];
  readonly components: readonly FieldComponent[];
  readonly values: Float64Array;
}

/** Writes one row per frequency or time, source and receiver, in that order. Source numbers start at 1. */
export function writeFieldGrid(grid: FieldGrid, column: "frequency_hz" | "time_s", series: readonly number[]): string {
  const { sources, receivers, components, values } = grid;
  const names = column === "time_s" ? components : components.flatMap(getPartColumns);
  const keys = series.flatMap((sample) =>
    sources.flatMap((_, n) => receivers.map(({ xM, yM, zM }) => [sample, n + 1, xM, yM, zM])),
  );
  const cells = Array.from(values, formatCell);
  const rows = keys.map((key, row) => [...key, ...cells.slice(row * names.length, (row + 1) * names.length)]);
  return formatTable([column, ...KEY_COLUMNS.slice(1), ...names], rows);
}

export function toFieldData(grid: FieldGrid, frequenciesHz: readonly number[]): FieldData {
  const { sources, receivers, components, values } = grid;
  const keys = frequenciesHz.flatMap((frequencyHz) =>
    sources.flatMap((_, source) =>
      receivers.flatMap((receiver) => components.map((component) => ({ frequencyHz, source, receiver, component }))),
    ),
  );
  const data = keys.map((key, n) => ({ ...key, re: values[2 * n], im: values[2 * n + 1], error: Number.NaN }));
  return { sources, data };
}

/** Writes the columns of `writeFieldGrid`, then the errors and each row's source, so that no source table is needed. */
export function writeFieldTable({ sources, data }: FieldData): string {
  const components = FIELD_COMPONENTS.filter((name) => data.some((datum) => datum.component === name));
  const rows: FieldDatum[][] = [];
  const openRows = new Map<string, FieldDatum[]>();
  for (const datum of data) {
    const row = openRows.get(getRowKey(datum));
    if (row?.every((other) => other.component !== datum.component)) row.push(datum);
    else openRows.set(getRowKey(datum), rows[rows.push([datum]) - 1]);
  }
  const cells = rows.map((row) => {
    const { frequencyHz, source, receiver } = row[0];
    const ordered = components.map((name) => row.find((datum) => datum.component === name));
    const values = [...ordered.flatMap((datum) => [datum?.re, datum?.im]), ...ordered.map((datum) => datum?.error)];
    const { type, xM, yM, zM, azimuthDeg, dipDeg, lengthM = "" } = sources[source];
    const keyCells = [frequencyHz, source + 1, receiver.xM, receiver.yM, receiver.zM];
    const sourceCells = [type, xM, yM, zM, azimuthDeg, dipDeg, lengthM];
    return [...keyCells, ...values.map(formatCell), ...sourceCells, FORMAT_VERSION];
  });
  const valueColumns = [...components.flatMap(getPartColumns), ...components.map((name) => `${name}_err`)];
  return formatTable([...KEY_COLUMNS, ...valueColumns, ...INLINE_SOURCE_COLUMNS, "format_version"], cells);
}

/** Whether `start`, a prefix of a file, has the header of a frequency-domain or time-domain field table. */
export function isFieldTable(start: Content): boolean {
  const isFieldHeader = (keys: readonly string[]): boolean => {
    const names = [...keys, ...listSchemaColumns(FIELD_SCHEMA, keys)];
    return names.includes("source") && names.some((name) => /^[eh][xyz](?:_re)?$/.test(name));
  };
  return findHeader(new TextFile(start, "table"), isFieldHeader) !== undefined;
}

/** Applies `readRow` to each row of a source, receiver or field table, which must not be empty. */
function readDipoleRows<Row>(table: NamedTable, readRow: (row: NamedTable) => Row): Row[] {
  const rows = Array.from(table, (row) => readRow(row));
  table.checkNotEmpty();
  return rows;
}

function readPosition(row: NamedTable, prefix = ""): Position {
  const [xM, yM, zM] = POSITION_COLUMNS.map((column) => row.requireNumber(prefix + column));
  return { xM, yM, zM };
}

function readSource(row: NamedTable, prefix = ""): Dipole {
  const type = row.getCell(`${prefix}type`).toLowerCase();
  if (type !== "electric" && type !== "magnetic") throw row.createValueError(`${prefix}type`, "electric or magnetic");
  const [azimuthDeg, dipDeg] = ["azimuth_deg", "dip_deg"].map((column) => row.requireNumber(prefix + column));
  const lengthColumn = `${prefix}length_m`;
  const lengthM = row.getCell(lengthColumn) ? row.requireNumber(lengthColumn) : 0;
  if (lengthM < 0) throw row.createValueError(lengthColumn, "greater than 0, or empty for a point dipole");
  if (lengthM > 0 && type === "magnetic") throw row.createValueError(lengthColumn, "empty for a magnetic source");
  return { type, ...readPosition(row, prefix), azimuthDeg, dipDeg, ...(lengthM > 0 && { lengthM }) };
}

/** Reads `type,x_m,y_m,z_m,azimuth_deg,dip_deg` and an optional `length_m`. */
export function readSourceTable(content: Content, name = "sources"): { sources: Dipole[] } & Assumptions {
  const file = new TextFile(content, name);
  return { sources: readDipoleRows(openTable(file, SOURCE_SCHEMA), readSource), ...file.assumptions };
}

/** Reads `x_m,y_m,z_m`. */
export function readReceiverTable(content: Content, name = "receivers"): { receivers: Position[] } & Assumptions {
  const file = new TextFile(content, name);
  return { receivers: readDipoleRows(openTable(file, RECEIVER_SCHEMA), readPosition), ...file.assumptions };
}

const COMPONENT_COLUMNS = FIELD_COMPONENTS.map((name) => ({
  name,
  re: `${name}_re`,
  im: `${name}_im`,
  err: `${name}_err`,
}));

function readComponents(row: NamedTable) {
  return COMPONENT_COLUMNS.filter(({ re, im }) => row.getCell(re) || row.getCell(im)).map(({ name, re, im, err }) => {
    const error = row.requireNumber(err, (value) => !(value < 0), "a standard deviation or empty");
    return { component: name, re: row.requireNumber(re), im: row.requireNumber(im), error };
  });
}

/** Reads controlled-source data. Without source_* columns, the `source` column is a number in `listedSources`. */
export function readFieldTable(
  content: Content,
  name = "fields",
  listedSources?: readonly Dipole[],
): FieldData & Assumptions {
  const file = new TextFile(content, name);
  const timeHeader = findHeader(file, (columns) => columns.includes("time_s"));
  if (timeHeader) throw file.createError(timeHeader.offset, "transients cannot be inverted; expected frequency_hz");
  const table = openTable(file, FIELD_SCHEMA);
  const inlineColumn = INLINE_SOURCE_COLUMNS.find((column) => table.hasColumn(column));
  if (inlineColumn) for (const column of SOURCE_COLUMNS) table.checkColumnPair([inlineColumn, `source_${column}`]);
  const hasInlineSources = inlineColumn !== undefined;
  const sources = hasInlineSources ? [] : [...(listedSources ?? [])];
  // The keys are both a source's cells, which repeat in each of its rows, and its parsed values.
  const sourceIndices = new Map<string, number>();
  const readSourceIndex = (row: NamedTable): number => {
    if (hasInlineSources) {
      const cells = INLINE_SOURCE_COLUMNS.map((column) => row.getCell(column)).join("\n");
      return sourceIndices.getOrInsertComputed(cells, () => {
        const source = readSource(row, "source_");
        return sourceIndices.getOrInsertComputed(JSON.stringify(source), () => sources.push(source) - 1);
      });
    }
    if (!listedSources)
      throw row.createError(createMessage("there are no source_* columns; pass a source table with {option:sources}"));
    const constraint = `a row of the source table, 1 to ${sources.length}`;
    return row.requireNumber("source", (number) => number - 1 in sources, constraint) - 1;
  };
  const data = readDipoleRows(table, (row) => {
    const frequencyHz = row.requireNumber("frequency_hz", isPositive, "greater than 0");
    const [receiver, source] = [readPosition(row), readSourceIndex(row)];
    if (isOnSource(sources[source], receiver))
      throw row.createError("the receiver lies on its source, where the field is infinite; remove the row");
    return readComponents(row).map((values) => ({ frequencyHz, source, receiver, ...values }));
  }).flat();
  if (data.length === 0) throw file.createError(undefined, "the table has no fields; expected e.g. ex_re and ex_im");
  return { sources, data, ...file.assumptions };
}
