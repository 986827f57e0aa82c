import { LIMITS } from "../limits.ts";
import { replaceSentinel } from "../sites/site-fields.ts";
import { checkCount, checkLastNumber, parseNumber, readExactly } from "../text/numbers.ts";
import { type Line, quoteText, type TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

const OPTION = /(?<![\w.])([a-z][\w.]*)[ \t]*=[ \t]*(?:["“]([^"”\n]*)["”]|(.*?)(?=(?<=[\s;])[a-z][\w.]*[ \t]*=|$))/gim;

/** One block of an EDI file: a keyword after ">", options, and perhaps "//" with a count and numbers. */
export class EdiBlock {
  readonly keyword: string;
  readonly offset: number;
  readonly #file: TextFile;
  /** The offset after the keyword. */
  readonly #start: number;
  /** The offset of the next block. */
  end: number;
  #options?: Map<string, Line>;

  constructor(file: TextFile, keyword: string, offset: number, start: number) {
    this.#file = file;
    this.keyword = keyword;
    this.offset = offset;
    this.#start = start;
    this.end = file.text.length;
  }

  get text(): string {
    return this.#file.text.slice(this.#start, this.end);
  }

  /** Where the options end and where the numbers start, with the count if the block states one. */
  #getLayout(): { optionsEnd: number; numbersStart: number; count?: number } {
    const { text } = this;
    const marker = /(?<!:)\/\/[ \t;]*(\d+)?/.exec(text);
    if (marker) {
      const optionsEnd = this.#start + marker.index;
      const count = marker[1] ? Number(marker[1]) : undefined;
      return { optionsEnd, numbersStart: optionsEnd + marker[0].length, count };
    }
    const numbersStart = Math.min(this.end, this.#file.findNextLine(this.#start + Math.max(0, text.lastIndexOf("="))));
    return { optionsEnd: this.end, numbersStart };
  }

  /** An unquoted value extends to the next key or the end of the line. The first value of a key applies. */
  #parseOptions(): Map<string, Line> {
    const options = new Map<string, Line>();
    const text = this.keyword === "HEAD" ? this.text : this.#file.text.slice(this.#start, this.#getLayout().optionsEnd);
    for (const found of text.slice(0, 65_536).matchAll(OPTION)) {
      const value = found[2] ?? found[3].replace(/(?<![\s;])[\s;]+$/, "").replace(/^'(.*)'$/, "$1");
      options.getOrInsert(found[1].toUpperCase(), { text: value.trim(), offset: this.#start + found.index });
    }
    return options;
  }

  /** An option's value and offset. Undefined if it is absent or empty. */
  getOption(key: string): Line | undefined {
    this.#options ??= this.#parseOptions();
    const found = this.#options.get(key);
    return found?.text ? found : undefined;
  }

  /** A numeric option. Undefined if it is absent or a missing value. */
  getNumber(key: string): number | undefined {
    const found = this.getOption(key);
    if (!found) return undefined;
    const value = parseNumber(found.text.replace(/(?<=[\d.])\s*(?:°|deg(?:rees?)?|hz)?,?$/i, ""));
    if (value === undefined)
      throw this.#file.createError(found.offset, `${key} is ${quoteText(found.text)}; give a number`);
    return Number.isNaN(value) ? undefined : value;
  }

  /** Whether a block of numbers has more in its title than a keyword and options. */
  get hasMalformedTitle(): boolean {
    return /^[^\n]*?[^\w\s=.,;:"'()/+-]/.test(this.text);
  }

  /** The tokens after the count. */
  getTokens(): string[] {
    return this.#file.split(this.#file.text.slice(this.#getLayout().numbersStart, this.end).replace(/^\s*!.*/gm, ""));
  }

  /** The block's numbers, with NaN for `empty`. There must be `expected` of them, if that is given. */
  readNumbers(empty: number, expected?: number): Float64Array {
    const { numbersStart, count: stated } = this.#getLayout();
    const count = stated ?? expected ?? this.getTokens().length;
    checkCount(this.#file, this.offset, count, `the count of >${this.keyword}`, [1, LIMITS.periodsPerSite]);
    if (expected !== undefined && count !== expected) {
      const cause = `>${this.keyword} counts ${count} values where ${expected} are needed; export the file again`;
      throw this.#file.createError(this.offset, cause);
    }
    const numbers = readExactly(this.#file, [numbersStart, this.end], count, `>${this.keyword}`);
    const isEmpty = (value: number) => empty !== 0 && Math.abs(Math.abs(value / empty) - 1) < 1e-6;
    for (let i = 0; i < count; i++) numbers[i] = isEmpty(numbers[i]) ? Number.NaN : replaceSentinel(numbers[i]);
    return numbers;
  }
}

/** Replaces comments with spaces, which preserves offsets. */
export const eraseComments = (text: string): string =>
  text.replace(/>(?<=^[ \t]*>)[ \t]*!.*/gm, (comment) => " ".repeat(comment.length));

/** Groups of blocks: a complete file has all or none of each. */
const GROUPS = [
  ["ZXXR", "ZXXI", "ZYYR", "ZYYI"],
  ["ZXYR", "ZXYI", "ZYXR", "ZYXI"],
  ["ZXXVAR", "ZYYVAR"],
  ["ZXYVAR", "ZYXVAR"],
  ["RHOXY", "RHOYX"],
  ["PHSXY", "PHSYX"],
  ["TXR", "TXI", "TYR", "TYI"],
  ["TXVAR", "TYVAR"],
];

/** The look-up key of an upper-case keyword. Programs differ on the suffix .EXP, the dot before VAR, and PHS. */
export const toBlockKey = (keyword: string): string =>
  keyword
    .replace(/\.EXP$/, "")
    .replace(".", "")
    .replace(/^PH(?:ASE|Z)/, "PHS");

/** Whether the last site of a file without >END has complete groups of blocks, and a complete last block. */
function isOnlyEndMissing(file: TextFile, blocks: readonly EdiBlock[]): boolean {
  const siteBlocks = blocks.slice(blocks.findLastIndex((block) => block.keyword === "END") + 1);
  const keys = new Set(siteBlocks.map((block) => toBlockKey(block.keyword)));
  const hasData = ["ZXYR", "RHOXY", "TXR", "SPECTRA"].some((key) => keys.has(key));
  if (!hasData || GROUPS.some((group) => new Set(group.map((key) => keys.has(key))).size > 1)) return false;
  const last = siteBlocks[siteBlocks.length - 1];
  const tokens = last.getTokens();
  if (tokens.length === 0 || /ROT$/.test(toBlockKey(last.keyword))) return false;
  last.readNumbers(0);
  checkLastNumber(file, tokens[tokens.length - 1], tokens.slice(0, -1));
  return true;
}

/** Splits an EDI file, which must have no comments left, at each ">" that starts a line. */
export function splitBlocks(file: TextFile): EdiBlock[] {
  file.checkPartCount(/>/g, "blocks");
  const blocks: EdiBlock[] = [];
  for (const found of file.text.matchAll(/>(?<=^[ \t]*>)[ \t]*(=?)[ \t]*([a-z][\w.]*)/gim)) {
    if (blocks.length > 0) blocks[blocks.length - 1].end = found.index;
    blocks.push(new EdiBlock(file, (found[1] + found[2]).toUpperCase(), found.index, found.index + found[0].length));
  }
  if (blocks.at(-1)?.keyword === "END") return blocks;
  if (!isOnlyEndMissing(file, blocks)) throw file.createTruncationError("without >END");
  addWarning(file, "END_MARKER_MISSING", { marker: ">END" });
  return [...blocks, new EdiBlock(file, "END", file.text.length, file.text.length)];
}
