import { LIMITS } from "../limits.ts";
import { splitCells, type TableHeader, toColumnKey } from "./csv.ts";
import { type CodedText, encodeCodeUnits } from "./plain-numbers.ts";
import type { TextFile } from "./text.ts";

const [NEWLINE, SPACE, QUOTE, MINUS, NINE] = [...'\n "-9'].map((character) => character.charCodeAt(0));

const SHORT_ROW_HINT = "leave a missing value as an empty cell";
const LONG_ROW_HINT = "with decimal commas, separate cells by semicolons";
/** Zonge's files start a comment with a backslash, a slash or an exclamation mark. */
const COMMENT = /^\s*[#\\/!]/;

/**
 * Moves over the rows below a header, and skips blank lines, comments and repeats of the header. Each row has a cell for
 * every column. A cell is a range of `source`, so that reading a number allocates nothing.
 */
export class RowCursor {
  /** The offset of the current row in the file. */
  offset = 0;
  /** The file's text, or the cells, one to a line, of a row with quotation marks. */
  source: CodedText;
  /** The start and the end of each cell in `source`. Entries beyond the last named column may be stale. */
  readonly bounds: number[] = [];
  readonly #file: TextFile;
  readonly #header: TableHeader;
  /** The number of columns up to the last that has a name. */
  readonly #minCellCount: number;
  #cellCount = 0;
  #nextOffset: number;
  #previousLabel = "";

  constructor(file: TextFile, header: TableHeader, start = file.findNextLine(header.offset)) {
    this.source = this.#file = file;
    this.#header = header;
    this.#minCellCount = header.columns.findLastIndex((column) => column !== "") + 1;
    this.#nextOffset = start;
  }

  getCell(index: number): string {
    return index < this.#cellCount
      ? this.source.text.slice(this.bounds[2 * index], this.bounds[2 * index + 1]).trim()
      : "";
  }

  /** Moves to the next row. Returns false at the end of the file. */
  advance(): boolean {
    while (this.#nextOffset < this.#file.text.length) {
      this.offset = this.#nextOffset;
      if (!this.#splitPlainRow()) this.#splitQuotedRow();
      if (this.#startsWithNumber() || this.#checkRow()) return true;
    }
    return false;
  }

  #addCell(start: number, end: number): void {
    this.bounds[2 * this.#cellCount] = start;
    this.bounds[2 * this.#cellCount++ + 1] = end;
  }

  /** Splits the row in place. Returns false if it has a quotation mark, or is too long. */
  #splitPlainRow(): boolean {
    const { codes } = this.#file;
    const end = this.#file.findNextLine(this.offset);
    if (end - this.offset > LIMITS.rowLength) return false;
    const delimiter = this.#header.delimiter.charCodeAt(0);
    this.source = this.#file;
    this.#cellCount = 0;
    // The trimmed cell so far, which is empty while `last` is below `first`.
    let first = 0;
    let last = -1;
    for (let index = this.offset; ; index++) {
      const code = index < end ? codes[index] : NEWLINE;
      if (code > SPACE && code !== delimiter) {
        if (code === QUOTE) return false;
        if (last < first) first = index;
        last = index;
      } else if (code === delimiter || code === NEWLINE || delimiter === SPACE) {
        if (delimiter !== SPACE || last >= first) this.#addCell(first, last + 1);
        if (code === NEWLINE) break;
        first = last + 1;
      }
    }
    this.#nextOffset = end;
    return true;
  }

  /** A quoted cell may continue on the next lines, except in a comment. */
  #splitQuotedRow(): void {
    const [file, offset] = [this.#file, this.offset];
    for (let end = file.findNextLine(offset), lineCount = 1; ; end = file.findNextLine(end), lineCount++) {
      if (end - offset > LIMITS.rowLength) {
        const cause = `the row is longer than the limit of ${LIMITS.rowLength} characters`;
        throw file.createError(offset, `${cause}; check its line ends and quotation marks`, "TOO_LARGE");
      }
      const text = file.text.slice(offset, end);
      const { cells, quoteError } = splitCells(text, this.#header.delimiter);
      if (!quoteError || COMMENT.test(text)) {
        let lines = "";
        [this.#cellCount, this.#nextOffset] = [0, end];
        for (const cell of cells) {
          this.#addCell(lines.length, lines.length + cell.length);
          lines += `${cell}\n`;
        }
        this.source = { text: lines, codes: encodeCodeUnits(lines) };
        return;
      }
      if (quoteError !== "MissingQuotes" || end === file.text.length || lineCount > 100)
        throw file.createError(offset, "a quotation mark is never closed at the end of its cell; close or remove it");
    }
  }

  /** Whether the row has every cell and starts with a number, in which case it needs no other check. */
  #startsWithNumber(): boolean {
    const code = this.source.codes[this.bounds[0]];
    const isComplete = this.#cellCount === this.#header.columns.length && this.bounds[1] > this.bounds[0];
    return isComplete && code >= MINUS && code <= NINE;
  }

  /** Returns whether the row holds data. Throws if it has the wrong number of cells. */
  #checkRow(): boolean {
    const [file, { columns }, minCount] = [this.#file, this.#header, this.#minCellCount];
    const cells = Array.from({ length: this.#cellCount }, (_, index) => this.getCell(index));
    const isComment = cells.length !== columns.length && COMMENT.test(file.text.slice(this.offset, this.#nextOffset));
    const isHeader = cells.every((cell, index) => toColumnKey(cell) === (columns[index] ?? ""));
    if (isComment || isHeader || !cells.some((cell) => /[^\s,;]/.test(cell))) return false;
    if (cells.length < minCount && this.#nextOffset === file.text.length)
      throw file.createTruncationError("within a row");
    if (cells.length < minCount || cells.slice(columns.length).some((cell) => cell !== "")) {
      const hint = cells.length < minCount ? SHORT_ROW_HINT : LONG_ROW_HINT;
      throw file.createError(this.offset, `the row has ${cells.length} cells and the header ${minCount}; ${hint}`);
    }
    const isTotal = /^(?:(?:grand )?totals?|sum):?$/i.test(cells[0]) && cells[0] !== this.#previousLabel;
    if (isTotal && file.lines(this.#nextOffset).next().done)
      throw file.createError(
        this.offset,
        "the last row seems to be a spreadsheet's total; remove it, or rename the site",
      );
    this.#previousLabel = cells[0];
    return true;
  }
}
