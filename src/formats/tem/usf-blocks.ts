/** The syntax of the Universal Sounding Format: keywords that start with a slash, and tables of numbers. */
import { LIMITS } from "../limits.ts";
import { checkCount } from "../text/numbers.ts";
import { type Line, quoteText, type TextFile } from "../text/text.ts";

/** One table, with the keywords in force above it. */
export interface UsfBlock {
  readonly soundingIndex: number;
  readonly keywords: ReadonlyMap<string, Line>;
  readonly header: Line;
  readonly columns: readonly string[];
  readonly rows: { readonly offset: number; readonly cells: readonly string[] }[];
}

const KEYWORD = /^(\/+)\s*(\w+)\s*(?::\s*(.*))?$/;

/** A sounding has each of these once, so a repetition with another value starts the next sounding. */
const IDENTIFYING_KEYWORDS = ["SOUNDING_NAME", "SOUNDING_NUMBER"];

/** A table is the last of its sounding if no keyword of a further sweep precedes the next table. */
function startsSounding(previous: ReadonlyMap<string, Line>, added: ReadonlyMap<string, Line>): boolean {
  const identifiers = IDENTIFYING_KEYWORDS.filter((key) => added.has(key));
  const isChanged = (key: string): boolean => added.get(key)?.text !== previous.get(key)?.text;
  return identifiers.some(isChanged) || added.has("SWEEPS") || added.has("ARRAY");
}

/** Splits a file into its tables. A sweep inherits the keywords of its sounding, and a sounding those of the file. */
export function splitUsfBlocks(file: TextFile): UsfBlock[] {
  const blocks: UsfBlock[] = [];
  const [fileKeywords, added] = [new Map<string, Line>(), new Map<string, Line>()];
  let open: UsfBlock | undefined;
  for (const line of file.lines()) {
    const { text, offset } = line;
    if (/^[!%#]/.test(text)) continue;
    if (text[0] === "/") {
      const [, slashes, key, value] = KEYWORD.exec(text) ?? [];
      const keyword = { text: value?.replace(/^(["'])(.*)\1$/, "$2").trim(), offset };
      if (keyword.text) (slashes.length > 1 ? fileKeywords : added).set(key.toUpperCase(), keyword);
      open = undefined;
    } else if (open) {
      const cells = text.split(/[\s,;]+/).filter(Boolean);
      if (cells.length < open.columns.length && file.findNextLine(offset) >= file.text.trimEnd().length)
        throw file.createTruncationError("within a row");
      const cause = `the row has ${cells.length} values for the ${open.columns.length} columns of its table`;
      if (cells.length !== open.columns.length) throw file.createError(offset, cause);
      open.rows.push({ offset, cells });
    } else {
      const columns = text.toUpperCase().match(/[^\s,;]+/g) ?? [];
      const cause = `expected a keyword, or column names such as TIME, VOLTAGE, but found ${quoteText(text)}`;
      if (!/^[A-Z]/.test(columns[0] ?? "")) throw file.createError(offset, cause);
      const previous = blocks.at(-1);
      const isNew = !previous || startsSounding(previous.keywords, added);
      const keywords = new Map([...(isNew ? fileKeywords : previous.keywords), ...added]);
      open = {
        soundingIndex: (previous?.soundingIndex ?? -1) + Number(isNew),
        keywords,
        header: line,
        columns,
        rows: [],
      };
      checkCount(file, offset, blocks.push(open), "the number of sweeps", [1, LIMITS.parts]);
      added.clear();
    }
  }
  if (
    open &&
    open.rows.length < Number(open.keywords.get("POINTS")?.text) &&
    blocks.at(-2)?.soundingIndex !== open.soundingIndex
  )
    throw file.createTruncationError("within a table");
  return blocks;
}
