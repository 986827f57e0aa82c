/** The numbers of a table, whose decimal and thousands separators depend on the locale that saved it. */
import type { TableHeader } from "./csv.ts";
import { parseNumber } from "./numbers.ts";
import { type CodedText, parsePlainNumber } from "./plain-numbers.ts";
import { type Line, quoteText, type TextFile } from "./text.ts";

const [POINT, ZERO] = [...".0"].map((character) => character.charCodeAt(0));

type Separator = "." | ",";

/**
 * A number whose thousands separator is certain, because of its kind, a second group or a decimal separator: 1 234,
 * 1,234,567 or 1.234,5. U+FFFD is a no-break space or an apostrophe in Windows-1252.
 */
const GROUPED = String.raw`[-+]?[1-9]\d{0,2}(?:([ '’\ufffd])\d{3}(?:\1\d{3})*(?:[.,]\d+)?|([.,])\d{3}(?:(?:\2\d{3})+|(?:\2\d{3})*(?!\2)[.,]\d+))`;
const GROUPED_CELL = new RegExp(`^${GROUPED}$`);
const AMBIGUOUS = /[-+]?[1-9]\d{0,2}[.,]\d{3}/y;

/** Whether a range of `source` is a number such as 1,234 or 1.234, whose separator may be of either kind. */
function isAmbiguous(source: string, start: number, end: number): boolean {
  if (end - start < 5 || (source[end - 4] !== "." && source[end - 4] !== ",")) return false;
  AMBIGUOUS.lastIndex = start;
  return AMBIGUOUS.test(source) && AMBIGUOUS.lastIndex === end;
}

/** The separators that some cell of a table certainly uses for thousands. */
function findThousandsSeparators({ text }: TextFile, { delimiter, offset }: TableHeader): Set<string> {
  // Between commas, only a quoted cell can contain a comma.
  if (delimiter === "," && !text.includes('"', offset)) return new Set();
  const boundary = { ",": '["]', " ": '["\\s]' }[delimiter] ?? `["\\n${delimiter}]`;
  const cells = text
    .slice(offset)
    .matchAll(new RegExp(`${boundary} {0,40}${GROUPED}(?= {0,40}(?:${boundary}|$))`, "g"));
  return new Set(cells.map((match) => match[2]));
}

/** What the cells of one column have shown about one separator. */
interface Evidence {
  isDecimal: boolean;
  firstAmbiguous?: Line;
}

/** Parses the numbers of one table. `finish` rejects a number whose separator the other numbers do not resolve. */
export class CellNumberParser {
  readonly #file: TextFile;
  readonly #header: TableHeader;
  /** By column index. */
  readonly #evidence: Record<Separator, Evidence>[];
  /** For each separator, the first ambiguous number in which it was taken to group thousands. */
  readonly #firstGrouped: Partial<Record<Separator, Line>> = {};
  #thousandsSeparators?: Set<string>;

  constructor(file: TextFile, header: TableHeader) {
    this.#file = file;
    this.#header = header;
    this.#evidence = header.columns.map(() => ({ ".": { isDecimal: false }, ",": { isDecimal: false } }));
  }

  /** The fast path: a range of `source` as a plain number that gives no new evidence about the separators, or else NaN. */
  readPlain(source: CodedText, start: number, end: number, column: number): number {
    const value = start < end ? parsePlainNumber(source, start, end) : Number.NaN;
    const point = this.#evidence[column]["."];
    if (point.isDecimal && point.firstAmbiguous) return value;
    const { codes } = source;
    if (codes[end - 4] < ZERO && isAmbiguous(source.text, start, end)) return point.firstAmbiguous ? value : Number.NaN;
    for (let index = start; index < end && !point.isDecimal; index++) if (codes[index] === POINT) return Number.NaN;
    return value;
  }

  /** Parses any cell. Returns NaN for a missing value, and undefined if the cell is not a number. */
  read(cell: string, offset: number, column: number): number | undefined {
    if (cell === "") return Number.NaN;
    const grouped = GROUPED_CELL.exec(cell);
    const digits = grouped ? cell.replaceAll(grouped[1] ?? grouped[2], "") : cell;
    if (!isAmbiguous(cell, 0, cell.length)) {
      this.recordDecimal(digits, column);
      return parseNumber(digits);
    }
    const separator = cell.at(-4) as Separator;
    this.#thousandsSeparators ??= findThousandsSeparators(this.#file, this.#header);
    const evidence = this.#evidence[column][separator];
    if (!this.#thousandsSeparators.has(separator)) {
      evidence.firstAmbiguous ??= { offset, text: cell };
      return parseNumber(cell);
    }
    this.#firstGrouped[separator] ??= { offset, text: cell };
    return Number(cell.replace(separator, ""));
  }

  /** Records that the separator in `cell`, if it has one, is certainly decimal. */
  recordDecimal(cell: string, column: number): void {
    const separator = /[.,]/.exec(cell)?.[0] as Separator | undefined;
    if (separator) this.#evidence[column][separator].isDecimal = true;
  }

  /**
   * A separator is decimal if the numbers of its column show that, or else those of the table agree on it. If none show
   * anything, the delimiter decides: a semicolon goes with decimal commas, and any other with decimal points.
   */
  #findAmbiguous(separator: Separator, other: Separator): Line | undefined {
    const isDecimalAnywhere = (key: Separator) => this.#evidence.some((column) => column[key].isDecimal);
    if (isDecimalAnywhere(separator) && this.#firstGrouped[separator]) return this.#firstGrouped[separator];
    const isDefault = (this.#header.delimiter === ";") === (separator === ",");
    const isDecimalInTable = !isDecimalAnywhere(other) && (isDefault || isDecimalAnywhere(separator));
    const isUnresolved = (column: Record<Separator, Evidence>) =>
      column[separator].firstAmbiguous && !column[separator].isDecimal && !isDecimalInTable;
    return this.#evidence.find(isUnresolved)?.[separator].firstAmbiguous;
  }

  finish(): void {
    const ambiguous = this.#findAmbiguous(",", ".") ?? this.#findAmbiguous(".", ",");
    if (!ambiguous) return;
    const cause = `${quoteText(ambiguous.text)} may have a decimal separator or a thousands separator`;
    throw this.#file.createError(ambiguous.offset, `${cause}; save the table without thousands separators`);
  }
}
