import { LIMITS } from "../limits.ts";
import { fillWithPlainNumbers, scanPlainNumbers } from "./plain-numbers.ts";
import { type Offset, quoteText, type TextFile } from "./text.ts";

/** Fortran's notations: D or Q for E, and a three-digit exponent with no letter. Also a decimal comma. */
const FORTRAN_NUMBER = /^([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?$/i;
const MISSING_VALUE = /^(?:[-+]?(?:nan|inf|infinity)|\*+|na|n\/a|#n\/a|null|none)$/i;

/** Parses a token. Returns NaN for a missing value such as "nan" or "****", and undefined if it is not a number. */
export function parseNumber(token: string): number | undefined {
  const plain = Number(token);
  // Number() also accepts whitespace and 0x, 0o and 0b prefixes, none of which is a number in a data file.
  if (Number.isFinite(plain) && token.charCodeAt(0) > 32 && !(token.charCodeAt(1) > 57 && /^0[box]/i.test(token)))
    return plain;
  const parts = FORTRAN_NUMBER.exec(token);
  if (!parts) return MISSING_VALUE.test(token) ? Number.NaN : undefined;
  const value = Number(`${parts[1].replace(",", ".")}e${parts[2] ?? parts[3] ?? 0}`);
  return Number.isFinite(value) ? value : undefined;
}

/** Parses a token that must be a number or a missing value. */
export function readNumber(file: TextFile, offset: number, token: string, description: string): number {
  const value = parseNumber(token);
  if (value === undefined) throw file.createError(offset, `${description} is ${quoteText(token)}; give a number`);
  return value;
}

/** Parses a token that must be a finite number. */
export function readFiniteNumber(file: TextFile, offset: number, token: string, description: string): number {
  const value = parseNumber(token);
  if (value === undefined || Number.isNaN(value))
    throw file.createError(offset, `${description} is ${quoteText(token)}; give a number`);
  return value;
}

/** Parses the first `count` tokens, which must be finite numbers. */
export const readFiniteNumbers = (file: TextFile, offset: number, tokens: string[], count: number, subject: string) =>
  Array.from({ length: count }, (_, i) => readFiniteNumber(file, offset, tokens[i] ?? "", subject));

type Range = readonly [min: number, max: number];

export function checkCount(file: TextFile, offset: Offset, count: number, subject: string, [min, max]: Range): number {
  if (Number.isInteger(count) && count >= min && count <= max) return count;
  const cause = `${subject} is ${count}; give an integer from ${min} to the limit of ${max}`;
  throw file.createError(offset, cause, count > max ? "TOO_LARGE" : "BAD_FILE");
}

/** Accepts the periods that any instrument could measure, with a wide margin. */
export function checkPeriod(file: TextFile, offset: Offset, periodSeconds: number): number {
  if (periodSeconds >= 1e-12 && periodSeconds <= 1e12) return periodSeconds;
  const value = Number.isNaN(periodSeconds) ? "missing" : `${periodSeconds} s`;
  throw file.createError(offset, `a period is ${value}; give periods and frequencies above zero`, "BAD_PERIOD");
}

export const readPeriod = (file: TextFile, offset: number, token = ""): number =>
  checkPeriod(file, offset, readFiniteNumber(file, offset, token, "the period"));

/** Checks the size of a grid before anything is allocated for it. */
export function checkShape(file: TextFile, offset: Offset, shape: readonly number[]): [number, number, number] {
  const [a, b, c] = shape.map((count) => checkCount(file, offset, count, "a cell count", [1, LIMITS.cellsPerAxis]));
  if (a * b * c <= LIMITS.cells) return [a, b, c];
  const cause = `${a} × ${b} × ${c} cells are more than the limit of ${LIMITS.cells}; check the header`;
  throw file.createError(offset, cause, "TOO_LARGE");
}

/** The fraction and exponent of a number with every digit as 0, which is constant in fixed-format output. */
const getFractionPattern = (token: string): string =>
  /[.,].*/.exec(token)?.[0].replace(/\d/g, "0").replace(/[-+]/, "+") ?? "";

/**
 * A file without a final line end may be truncated within its last number. If `previousTokens` share one fixed format,
 * truncation is detected; otherwise a warning is recorded.
 */
export function checkLastNumber(file: TextFile, last: string, previousTokens: readonly string[]): void {
  if (!file.text.endsWith(last)) return;
  const patterns = new Set(previousTokens.map(getFractionPattern));
  const [pattern] = patterns;
  if (patterns.size === 1 && pattern !== "" && pattern === getFractionPattern(last)) return;
  const fixed = patterns.size === 1 && pattern.length > 3 && pattern.startsWith(getFractionPattern(last));
  if (fixed) throw file.createTruncationError(`in the middle of the number ${quoteText(last)}`);
  const template = "the last line has no line end; if the file was truncated, its last number, {last}, is wrong.";
  file.warn("LAST_LINE_UNTERMINATED", template, { last: quoteText(last) });
}

type Predicate = (value: number) => boolean;

/** Reads a range of a file as Fortran's list-directed input does: across lines, with `3*0.5` for three numbers. */
export class NumberStream {
  readonly #file: TextFile;
  readonly #end: number;
  readonly #pattern: RegExp;
  #next: number;
  #repeats = 0;
  #value = 0;
  #token = "";
  #previousToken = "";
  /** The offset of the last token read. */
  offset: number;

  constructor(file: TextFile, start: number, end = file.text.length) {
    this.#file = file;
    this.#end = end;
    this.#next = this.offset = start;
    // Comments start with ! or #. Fixed-width columns may touch, so a sign after a complete exponent starts a token.
    const rest = file.decimalComma ? "[^\\s;]" : "[^\\s;,]";
    this.#pattern = new RegExp(`[!#].*|[-+]?\\d*\\.\\d+[eEdD][-+]\\d+(?=-\\d?\\.)|${rest}+`, "g");
  }

  #createError(cause: string, code?: string) {
    return this.#file.createError(this.offset, cause, code);
  }

  /** Advances to the next token. Returns false at the end. */
  #advance(description: string): boolean {
    this.#pattern.lastIndex = this.#next;
    let found = this.#pattern.exec(this.#file.text);
    while (found && (found[0][0] === "!" || found[0][0] === "#") && found.index < this.#end)
      found = this.#pattern.exec(this.#file.text);
    if (!found || found.index >= this.#end) return false;
    this.#next = this.#pattern.lastIndex;
    this.offset = found.index;
    this.#previousToken = this.#token;
    this.#token = found[0];
    const single = parseNumber(this.#token);
    const repeated = single === undefined ? /^([1-9]\d*)\*(.+)$/.exec(this.#token) : null;
    this.#repeats = repeated ? Number(repeated[1]) : 1;
    if (repeated) this.#file.remainingRepeats -= this.#repeats;
    if (this.#file.remainingRepeats < 0)
      throw this.#createError("the repeat counts exceed the limit; write the numbers out", "TOO_LARGE");
    this.#value = single ?? readNumber(this.#file, this.offset, repeated?.[2] ?? this.#token, `one of ${description}`);
    return true;
  }

  /** The fast path: fills all but the last two of `numbers`, whose tokens are needed later, and returns the count. */
  #takePlain(numbers: Float64Array, accept: Predicate): number {
    if (this.#repeats > 0 || numbers.length < 100) return 0;
    const first = numbers.subarray(0, -2);
    const end = fillWithPlainNumbers(first, this.#file, this.#next, this.#end);
    if (end === undefined) return 0;
    for (let n = 0; n < first.length; n++) if (!accept(first[n])) return 0;
    this.#next = this.offset = end;
    return first.length;
  }

  /** Whether another number follows. `description` names the numbers, in the plural, for an error. */
  hasMore(description: string): boolean {
    return this.#repeats > 0 || this.#advance(description);
  }

  /** The next `count` numbers, each of which must pass `accept`. Memory is bounded by the file size, not by `count`. */
  take(count: number, description: string, accept: Predicate = Number.isFinite, hint = "give a number") {
    let numbers = new Float64Array(Math.min(count, 1 + ((this.#end - this.offset) >> 1)));
    for (let i = this.#takePlain(numbers, accept); i < count; i++) {
      if (!this.hasMore(description)) {
        if (this.#end === this.#file.text.length)
          throw this.#file.createTruncationError(`after ${i} of ${count} ${description.replace(/^the /, "")}`);
        throw this.#createError(`there are only ${i} of ${description}, not ${count}; add the missing ones`);
      }
      if (!accept(this.#value)) throw this.#createError(`one of ${description} is ${quoteText(this.#token)}; ${hint}`);
      if (i === numbers.length) {
        const shorter = numbers;
        numbers = new Float64Array(Math.min(count, 2 * i + 16));
        numbers.set(shorter);
      }
      numbers[i] = this.#value;
      this.#repeats--;
    }
    return numbers;
  }

  /** Reads one integer within `range`. */
  readCount(description: string, range: Range): number {
    if (!this.hasMore("the counts")) throw this.#file.createTruncationError(`before ${description}`);
    this.#repeats--;
    return checkCount(this.#file, this.offset, this.#value, description, range);
  }

  /** Checks for truncation within the last number read. */
  checkNotTruncated(): void {
    if (this.#next === this.#file.text.length) checkLastNumber(this.#file, this.#token, [this.#previousToken]);
  }

  /** Throws if more numbers follow. */
  finish(description: string): void {
    if (this.hasMore(description))
      throw this.#createError(`there are more numbers than ${description} should have; check them against the count`);
  }
}

/** An `accept` for `take` that allows missing values. */
export const acceptMissing = (): boolean => true;

/** Reads a range of a file that must contain exactly `count` numbers or missing values. */
export function readExactly(file: TextFile, [start, end]: [number, number], count: number, block: string) {
  const plain = scanPlainNumbers(file, start, end, count);
  if (plain) return plain;
  const stream = new NumberStream(file, start, end);
  const numbers = stream.take(count, `the values of ${block}`, acceptMissing);
  stream.finish(block);
  return numbers;
}

/** A number in a column of fixed width, with `digits` significant digits and an exponent as Fortran writes it. */
export function formatScientific(value: number, digits = 8): string {
  const text = value.toExponential(digits - 1);
  const index = text.indexOf("e");
  const exponent = text.length === index + 3 ? `${text[index + 1]}0${text[index + 2]}` : text.slice(index + 1);
  return `${text.slice(0, index)}E${exponent}`.padStart(digits + 7);
}

/** Formats a number to at most 13 significant digits, which hides rounding error. */
export function formatCompact(value: number): string {
  const text = value.toPrecision(13);
  return text.endsWith("0") || text.includes("e") ? String(Number(text)) : text;
}

/** Joins tokens into lines of `tokensPerLine`. */
export function wrapTokens(tokens: readonly string[], tokensPerLine: number, separator = ""): string[] {
  return Array.from({ length: Math.ceil(tokens.length / tokensPerLine) }, (_, line) =>
    tokens.slice(tokensPerLine * line, tokensPerLine * (line + 1)).join(separator),
  );
}
