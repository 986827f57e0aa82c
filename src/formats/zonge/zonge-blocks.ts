import { LIMITS } from "../limits.ts";
import { replaceSentinel } from "../sites/site-fields.ts";
import { checkCount, checkLastNumber, checkPeriod, readNumber } from "../text/numbers.ts";
import { type Line, quoteText, type TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

/** The latest value of each relevant `$Key=value` line, by its key in lower case. */
export type AvgKeys = ReadonlyMap<string, Line>;

/** One frequency of one component. Missing values are NaN, and phases are in the file's unit. */
export type AvgRow = Readonly<Record<keyof typeof COLUMNS | "periodSeconds" | "weight", number>>;

/** The rows of one component at one station. */
export interface AvgBlock {
  readonly station: string;
  readonly component: string;
  readonly offset: number;
  readonly keys: AvgKeys;
  readonly rows: AvgRow[];
}

/** The names of each column: the current one, then that of AMTAVG. */
const COLUMNS = {
  flag: ["skp"],
  magnitude: ["z.mag"],
  phase: ["z.phz", "phase"],
  resistivityOhmM: ["ares.mag", "resistivity"],
  percentError: ["ares.%err", "%rho"],
  phaseError: ["z.perr", "sphz"],
} as const;

const STATION_KEYS = ["stn.name", "rx.stn", "rx.gdpstn"];
const KEYS =
  /^(?:stn\.name|rx\.(?:stn|gdpstn|cmp|hpr|center)|ch\.azimuth|gps\.l(?:at|on)|unit\.(?:phase|length)|(?:survey|tx)\.type|xmtr)$/;

/** Removes the quotation marks and trailing empty cells that a spreadsheet adds. */
const stripCellQuotes = (text: string): string => text.replaceAll('"', "").replace(/(?<![\s,;])[\s,;]+$/, "");

function readColumns(file: TextFile, { text, offset }: Line): string[] {
  const columns = text.toLowerCase().split(/[\s,;|]+/);
  const hasColumn = (names: readonly string[]) => names.some((name) => columns.includes(name));
  const invalidName = columns.find((name) => !/^[\w.%#/-]+$/.test(name));
  if (invalidName !== undefined)
    throw file.createError(offset, `${quoteText(invalidName)} is not the name of a column; export the file again`);
  if (hasColumn(COLUMNS.phase) && (hasColumn(COLUMNS.magnitude) || hasColumn(COLUMNS.resistivityOhmM))) return columns;
  throw file.createError(offset, "the columns lack a phase or a magnitude; export Z.phz with Z.mag or ARes.mag");
}

/** Many more fields than columns are not a row, but numbers that were split at their decimal commas. */
const isFirstRow = (columns: readonly string[], { length }: readonly string[]): boolean =>
  columns.length > 0 && length >= columns.length && length <= 1.25 * columns.length;

function readRow(file: TextFile, columns: readonly string[], tokens: readonly string[], offset: number): AvgRow {
  const readColumn = (...names: readonly string[]): number => {
    const name = names.find((known) => columns.includes(known));
    return name ? replaceSentinel(readNumber(file, offset, tokens[columns.indexOf(name)], name)) : Number.NaN;
  };
  return {
    periodSeconds: checkPeriod(file, offset, 1 / readColumn("freq")),
    flag: readColumn(...COLUMNS.flag),
    weight: Number(readColumn("z.mwgt") !== 0 && readColumn("z.pwgt") !== 0),
    magnitude: readColumn(...COLUMNS.magnitude),
    phase: readColumn(...COLUMNS.phase),
    resistivityOhmM: readColumn(...COLUMNS.resistivityOhmM),
    percentError: readColumn(...COLUMNS.percentError),
    phaseError: readColumn(...COLUMNS.phaseError),
  };
}

/** Collects rows into blocks. A key applies until it is set again, and a row may name its station and component. */
class BlockCollector {
  readonly all: AvgBlock[] = [];
  /** A component has been named, and no row of it has followed. */
  awaitsRows = false;
  readonly #file: TextFile;
  readonly #keys = new Map<string, Line>();
  readonly #open = new Map<string, AvgBlock>();

  constructor(file: TextFile) {
    this.#file = file;
  }

  setKey(key: string, line: Line): void {
    if (!KEYS.test(key)) return;
    // The name keys of one station are consecutive, and so are the keys of one component.
    if (STATION_KEYS.includes(key) && this.#open.size > 0 && this.#keys.get(key)?.text !== line.text)
      for (const stale of [...STATION_KEYS, "rx.center"]) this.#keys.delete(stale);
    if (key === "rx.cmp" && this.#open.size > 0) this.#keys.delete("ch.azimuth");
    if (key === "rx.cmp" || STATION_KEYS.includes(key)) {
      this.awaitsRows = true;
      if (key === "rx.cmp" || !this.#keys.has(key)) this.#open.clear();
    }
    this.#keys.set(key, line);
  }

  add(row: AvgRow, offset: number, rowStation?: string, rowComponent?: string): void {
    const station =
      rowStation?.replace(/[.,]0*$/, "") ?? STATION_KEYS.map((key) => this.#keys.get(key)?.text).find(Boolean) ?? "";
    const component = (rowComponent ?? this.#keys.get("rx.cmp")?.text)?.toLowerCase();
    if (!component)
      throw this.#file.createError(offset, "the row's component is not named; put $Rx.Cmp=Zxy or the like above it");
    const block = this.#open.getOrInsertComputed(`${station} ${component}`, () => {
      this.#file.checkSiteName(offset, station);
      const added = { station, component, offset, keys: new Map(this.#keys), rows: [] };
      checkCount(this.#file, offset, this.all.push(added), "the number of blocks", [1, LIMITS.parts]);
      return added;
    });
    checkCount(this.#file, offset, block.rows.push(row), "the number of rows in a block", [1, LIMITS.periodsPerSite]);
    this.awaitsRows = false;
  }
}

/** Splits an AVG file into its blocks. Comments start with \, /, ! or #, but AMTAVG writes its transmitter as one. */
export function readAvgBlocks(file: TextFile): AvgBlock[] {
  const blocks = new BlockCollector(file);
  const lastTokens: string[] = [];
  let [columns, hasStarted] = [[] as string[], false];
  // The first row below a header may have a few more fields than it names, and the other rows must then have as many.
  let fieldCount: number | undefined;
  for (const { text: raw, offset } of file.lines()) {
    const text = stripCellQuotes(raw)
      .trim()
      .replace(/^\\\s*(?=\$\s*xmtr\s*=)/i, "");
    if (/^(?:[\\/!#]|$)/.test(text)) continue;
    const [, key, value] = /^\$\s*([\w.:%#-]+(?:\([\w ]*\))?)\s*=[\s;]*(.*)$/s.exec(text) ?? [];
    const tokens = key ? [] : file.split(text.replace(/\||,(?=[\s;])/g, " "));
    if (key) blocks.setKey(key.toLowerCase().replace(/^.*:/, ""), { text: value, offset });
    else if (/(?:^|[\s,;|])freq(?:[\s,;|]|$)/i.test(text))
      [columns, fieldCount] = [readColumns(file, { text, offset }), undefined];
    else if (fieldCount ? tokens.length === fieldCount : isFirstRow(columns, tokens)) {
      fieldCount = tokens.length;
      const columnCount = fieldCount - columns.length;
      if (columnCount > 0) addWarning(file, "AVG_COLUMNS_UNNAMED", { columnCount });
      const rowKeys = ["station", "comp"].map((name) => tokens[columns.indexOf(name)]);
      blocks.add(readRow(file, columns, tokens, offset), offset, ...rowKeys);
      if (lastTokens.push(tokens[tokens.length - 1]) > 20) lastTokens.shift();
    } else if (!hasStarted && text[0] !== "$") continue;
    else if (file.findNextLine(offset) === file.text.length && !file.text.endsWith("\n"))
      throw file.createTruncationError("within a line");
    else {
      const cause =
        /^[\d*]/.test(text) && columns.length > 0
          ? `the row has ${tokens.length} fields, not ${fieldCount ?? columns.length}`
          : `${quoteText(text)} is not a key, header or row`;
      throw file.createError(offset, `${cause}; write a missing value as *, and start a comment with \\`);
    }
    hasStarted = true;
  }
  if (blocks.all.length === 0 || blocks.awaitsRows) throw file.createTruncationError("before the rows of a component");
  checkLastNumber(file, lastTokens.at(-1) ?? "", lastTokens.slice(0, -1));
  return blocks.all;
}
