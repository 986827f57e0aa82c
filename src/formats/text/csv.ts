import Papa from "papaparse";
import { LIMITS } from "../limits.ts";
import { sanitiseText, type TextFile } from "./text.ts";

/** Text that a spreadsheet would evaluate as a formula, or that is already escaped with apostrophes. */
const FORMULA = /^'*[=+\-@]/;

/** Escapes a cell so that a spreadsheet reads it as text. `unescapeCell` removes the formula escape. */
export function escapeCell(text: string): string {
  const line = sanitiseText(text).trim();
  const guarded = FORMULA.test(line) ? `'${line}` : line;
  return /[",;#]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export const unescapeCell = (cell: string): string => (cell[0] === "'" && FORMULA.test(cell) ? cell.slice(1) : cell);

const DELIMITERS = [",", ";", "\t", "|", " "];
const PARSERS = Object.fromEntries(
  DELIMITERS.map((delimiter) => [delimiter, new Papa.Parser({ delimiter, newline: "\n" })]),
);

/** Papa Parse recognises a quoted cell only directly after a delimiter, so this removes the padding before one. */
function removePadding(row: string, delimiter: string): string {
  if (delimiter === " ") return row.trim().replace(/("[^"]*")|\s+/g, (_, quoted) => quoted ?? " ");
  return row.replace(/("[^"]*")|(?<=^|[,;\t|]) +(?=")/g, "$1");
}

/** Splits one row into trimmed cells. A space as `delimiter` means any run of whitespace. */
export function splitCells(row: string, delimiter: string): { cells: string[]; quoteError?: string } {
  if (!row.includes('"'))
    return { cells: delimiter === " " ? row.trim().split(/\s+/) : row.split(delimiter).map((cell) => cell.trim()) };
  const { data, errors } = PARSERS[delimiter].parse(`${removePadding(row, delimiter)}\n`, 0, false);
  return { cells: data[0].map((cell: string) => cell.trim()), quoteError: errors[0]?.code };
}

/** The look-up key of a column name: "Period (s)" is period_s. */
export const toColumnKey = (cell: string): string =>
  cell
    .toLowerCase()
    .match(/[\p{L}\d]+/gu)
    ?.join("_") ?? "";

/** A table's column keys, delimiter and header offset. */
export interface TableHeader {
  readonly columns: readonly string[];
  readonly delimiter: string;
  readonly offset: number;
}

/** The first line, below any title, whose column names pass `accept`. */
export function findHeader(file: TextFile, accept: (columns: readonly string[]) => boolean): TableHeader | undefined {
  let lineCount = 0;
  for (const { offset } of file.lines()) {
    const line = file.text.slice(offset, Math.min(file.findNextLine(offset), offset + LIMITS.rowLength));
    for (const delimiter of DELIMITERS) {
      const columns = splitCells(line.replace(/^\s*#\s*/, ""), delimiter).cells.map(toColumnKey);
      if (accept(columns)) return { columns, delimiter, offset };
    }
    if (++lineCount > 100) break;
  }
  return undefined;
}
