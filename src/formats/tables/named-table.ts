/** Access to the cells of a delimited table by column name. `schema.ts` opens a table from a declaration of its columns. */
import type { Message } from "../../core/messages.ts";
import { formatList } from "../../core/text-format.ts";
import { hasLengthSuffix, parseAngle, parseHeight } from "../sites/location.ts";
import { replaceSentinel } from "../sites/site-fields.ts";
import { CellNumberParser } from "../text/cell-numbers.ts";
import type { Column } from "../text/columns.ts";
import { splitCells, type TableHeader, unescapeCell } from "../text/csv.ts";
import { checkLastNumber, parseNumber } from "../text/numbers.ts";
import { RowCursor } from "../text/row-cursor.ts";
import { quoteText, type TextFile } from "../text/text.ts";

/** The number of rows whose number format is compared to detect a truncated file. */
const TAIL_ROW_COUNT = 20;
const MAX_LISTED_COLUMNS = 100;

interface TableColumn {
  readonly index: number;
  readonly factor: number;
  readonly isRepeated: boolean;
  /** Whether a cell of it has been read as a number. */
  isNumeric: boolean;
}

/**
 * A cursor over a table: iterating moves it to each row in turn. An absent column reads as empty cells. Reading a column
 * that the header repeats is an error. After the last row, it warns of ignored columns and rejects ambiguous numbers.
 */
export class NamedTable {
  readonly file: TextFile;
  readonly header: TableHeader;
  readonly #cursor: RowCursor;
  readonly #numbers: CellNumberParser;
  readonly #columns = new Map<string, TableColumn>();
  readonly #maxVersion: number;
  /** The indices of the ignored columns. One without a name is added when it is found to have a value. */
  readonly #ignoredIndices: Set<number>;
  readonly #unnamedIndices: number[];
  /** A ring buffer. */
  readonly #tailOffsets: number[] = [];
  #rowCount = 0;
  /** The offset of the current row in the file. */
  offset: number;

  /** `columns` gives the canonical name and unit factor of each header column, or undefined to ignore it. */
  constructor(file: TextFile, header: TableHeader, columns: readonly (Column | undefined)[], maxVersion = Infinity) {
    this.file = file;
    this.header = header;
    this.offset = header.offset;
    this.#cursor = new RowCursor(file, header);
    this.#numbers = new CellNumberParser(file, header);
    this.#maxVersion = maxVersion;
    const lastIndices = new Map(header.columns.map((key, index) => [key, index]));
    for (const [index, column] of columns.entries()) {
      if (!column || this.hasColumn(column.name)) continue;
      // Equal keys are unambiguous if `columns` names them differently, as for the two errors of a sounding curve.
      const lastIndex = lastIndices.get(header.columns[index]) ?? index;
      const isRepeated = lastIndex > index && (columns[lastIndex] ?? column).name === column.name;
      this.#columns.set(column.name, { index, factor: column.factor, isRepeated, isNumeric: false });
    }
    const unusedIndices = [...header.columns.keys()].filter((index) => !columns[index]);
    this.#ignoredIndices = new Set(unusedIndices.filter((index) => header.columns[index] !== ""));
    this.#unnamedIndices = unusedIndices.filter((index) => header.columns[index] === "");
  }

  #findColumn(name: string): TableColumn | undefined {
    const column = this.#columns.get(name);
    if (!column?.isRepeated) return column;
    const { columns, offset } = this.header;
    throw this.file.createError(offset, `there are two columns named ${columns[column.index]}; remove or rename one`);
  }

  *[Symbol.iterator](): Generator<NamedTable> {
    while (this.#cursor.advance()) {
      this.offset = this.#tailOffsets[this.#rowCount++ % TAIL_ROW_COUNT] = this.#cursor.offset;
      for (const index of this.#unnamedIndices) if (this.#cursor.getCell(index)) this.#ignoredIndices.add(index);
      const version = this.readNumber("format_version", true);
      if (version > this.#maxVersion) throw this.createError(`format version ${version} is unknown; upgrade Tellurion`);
      yield this;
    }
    this.#numbers.finish();
    this.#reportIgnoredColumns();
    this.#checkLastNumber();
  }

  #reportIgnoredColumns(): void {
    const names = [...this.#ignoredIndices].map(
      (index) => this.header.columns[index].slice(0, 40) || `column ${index + 1}, which has no name`,
    );
    const template = `${names.length === 1 ? "this column is" : "these columns are"} ignored: {columns}.`;
    if (names.length > 0)
      this.file.warn("COLUMNS_IGNORED", template, { columns: formatList(names, MAX_LISTED_COLUMNS) });
  }

  /** Detects truncation within the file's last number. A format_version there shows the row to be complete. */
  #checkLastNumber(): void {
    const index = this.header.columns.length - 1;
    const [name, column] = this.#columns.entries().find(([, other]) => other.index === index) ?? [];
    if (!column?.isNumeric || name === "format_version") return;
    const cells = this.getTailCells(index);
    const last = cells.pop();
    if (last) checkLastNumber(this.file, last, cells);
  }

  /** Whether the header names a unit of length for a column. */
  hasLengthUnit(name: string): boolean {
    const column = this.#columns.get(name);
    return !!column && (column.factor !== 1 || hasLengthSuffix(this.header.columns[column.index]));
  }

  /** Whether the header gives a column in percent. Its key has no sign for that. */
  hasPercentUnit(name: string): boolean {
    const { offset, delimiter } = this.header;
    const { cells } = splitCells(this.file.text.slice(offset, this.file.findNextLine(offset)), delimiter);
    return /\w.*%|percent|pct/i.test(cells[this.#columns.get(name)?.index ?? -1] ?? "");
  }

  hasColumn(name: string): boolean {
    return this.#columns.has(name);
  }

  getCell(name: string): string {
    const column = this.#findColumn(name);
    return column ? this.#cursor.getCell(column.index) : "";
  }

  /** The cell at an index of the header, even that of an ignored column. */
  getCellAt(index: number): string {
    return this.#cursor.getCell(index);
  }

  /** The cell without the escape that `escapeCell` adds. */
  readText(name: string): string {
    if (name === "site") this.file.checkSiteName(this.offset, this.getCell(name));
    return unescapeCell(this.getCell(name));
  }

  /** Reads a name by which rows are grouped, such as that of a site or a well, in the spelling of its first row. */
  readName(name: string): string {
    this.file.checkSiteName(this.offset, this.getCell(name));
    return this.file.unifySpelling(this.readText(name), name);
  }

  #parseCell(column: TableColumn, name: string): number {
    const { source, bounds } = this.#cursor;
    const { index } = column;
    column.isNumeric = true;
    const plain = this.#numbers.readPlain(source, bounds[2 * index], bounds[2 * index + 1], index);
    if (Number.isFinite(plain)) return plain;
    const cell = this.#cursor.getCell(index);
    const value = this.#numbers.read(cell, this.offset, index);
    if (value !== undefined) return value;
    throw this.createError(`${name} is ${quoteText(cell)}; give a number, or leave the cell empty`);
  }

  /** The cell in the canonical unit; NaN if it is empty or, with `allowSentinel`, a missing-value sentinel. */
  readNumber(name: string, allowSentinel = false): number {
    const column = this.#findColumn(name);
    if (!column) return Number.NaN;
    const value = this.#parseCell(column, name);
    return column.factor * (allowSentinel ? replaceSentinel(value) : value);
  }

  /** Reads a number that satisfies `isValid`. `constraint` completes "must be" in the error message. */
  requireNumber(name: string, isValid: (value: number) => boolean = Number.isFinite, constraint = "a number"): number {
    const value = this.readNumber(name);
    if (isValid(value)) return value;
    throw this.createValueError(name, constraint);
  }

  /** The cell in metres. A unit suffix in the cell overrides the column's unit. */
  readElevation(name: string): number {
    const column = this.#findColumn(name);
    const [, digits, unit] = /^([-+.,\d '’]*\d)\s*([a-z][a-z. ]*)$/i.exec(this.getCell(name).slice(0, 80)) ?? [];
    if (!column || !unit) return this.readNumber(name, true);
    const value = this.#numbers.read(digits, this.offset, column.index) ?? digits;
    return Math.sign(column.factor) * parseHeight(this.file, this.offset, `${value} ${unit}`, name);
  }

  /** A latitude or longitude, in decimal degrees or as degrees, minutes and seconds. */
  readAngle(name: string): number | undefined {
    const [column, cell] = [this.#findColumn(name), this.getCell(name)];
    if (column && parseNumber(cell) !== undefined) {
      column.isNumeric = true;
      this.#numbers.recordDecimal(cell, column.index);
    }
    return parseAngle(this.file, this.offset, cell, name);
  }

  checkColumnPair([first, second]: readonly string[]): void {
    if (this.hasColumn(first) !== this.hasColumn(second))
      throw this.createError(`the columns ${first} and ${second} are required together; add the missing one`);
  }

  /** Call after iteration. */
  checkNotEmpty(): void {
    if (this.#rowCount === 0) throw this.createError("the table has no rows; add data below its header", "NO_DATA");
  }

  /** The cells of one column in the final rows. Call after iteration. */
  getTailCells(index: number): string[] {
    const cursor = new RowCursor(this.file, this.header, Math.min(...this.#tailOffsets));
    const cells: string[] = [];
    while (cursor.advance()) cells.push(cursor.getCell(index));
    return cells;
  }

  createError(message: string | Message, code?: string): Error {
    return this.file.createError(this.offset, message, code);
  }

  createValueError(name: string, constraint: string): Error {
    const cell = this.getCell(name);
    return this.createError(`${name} is ${cell ? quoteText(cell) : "empty"}; it must be ${constraint}`);
  }
}

/** Warns of the columns that are read under another name than their key. */
export function reportAliases(file: TextFile, header: TableHeader, columns: readonly (Column | undefined)[]): void {
  const aliases = header.columns.flatMap((key, index) => {
    const name = columns[index]?.name ?? key;
    return name === key ? [] : `${key} as ${name}`;
  });
  const values = { aliases: formatList(aliases, MAX_LISTED_COLUMNS) };
  if (aliases.length > 0) file.warn("COLUMN_ALIASES", "columns are read by alias: {aliases}.", values);
}

export const isPositive = (value: number): boolean => value > 0;
