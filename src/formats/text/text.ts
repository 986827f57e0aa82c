import { createWarning, type Diagnostic, reportDiagnostics } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { toNameKey } from "../../core/text-format.ts";
import { LIMITS } from "../limits.ts";
import { type CodedText, encodeCodeUnits } from "./plain-numbers.ts";

/** The input of a reader: a file's text, or its bytes in UTF-8, or in UTF-16 with a byte-order mark. */
export type Content = string | Uint8Array;

/** Applied in order. DOS ends a text file with Ctrl-Z. A search for each is far faster than one regular expression. */
const REPLACEMENTS = Object.entries({
  "\r\n": "\n",
  "\r": "\n",
  "\u00a0": " ",
  "\u202f": " ",
  "\u2212": "-",
  "\ufeff": "",
  "\u200b": "",
  "\x1a": "",
});

const BYTE_ORDER_MARKS: Readonly<Record<string, string>> = { "255,254": "utf-16le", "254,255": "utf-16be" };

/** Decodes UTF-16 with a byte-order mark, or else UTF-8. Invalid bytes become U+FFFD, or throw if `fatal` is set. */
function decodeBytes(bytes: Uint8Array, fatal = false): string {
  return new TextDecoder(BYTE_ORDER_MARKS[`${bytes[0]},${bytes[1]}`], { fatal }).decode(bytes);
}

function isDecodable(bytes: Uint8Array): boolean {
  try {
    decodeBytes(bytes, true);
    return true;
  } catch {
    return false;
  }
}

/** Decodes content, and normalises line endings, spaces and minus signs. */
export function decodeText(content: Content): string {
  const decoded = typeof content === "string" ? content : decodeBytes(content);
  return REPLACEMENTS.reduce((text, [from, to]) => text.replaceAll(from, to), decoded);
}

/** Whether content starts with zero bytes, as binary files do. Fortran programs may pad a first comment with them. */
export const hasLeadingZeros = (content: Content): boolean =>
  /^(?:[^#>][^\0]{0,62})?\0|^[#>]\0[^\0]\0/.test(decodeText(content.slice(0, 128)));

/** The offset in a file that an error refers to, or undefined for the whole file. */
export type Offset = number | undefined;

/** A trimmed line, and its offset in the file. */
export interface Line {
  readonly text: string;
  readonly offset: number;
}

/** Quotes the start of some text from a file, for a message. */
export const quoteText = (text: string): string => `"${sanitiseText(text.slice(0, 40))}${text.length > 40 ? "…" : ""}"`;

/** Replaces line breaks and control characters, which a terminal would interpret, with a space. */
export const sanitiseText = (text: string): string => text.replace(/[\p{Cc}\u2028\u2029\ufffe\uffff]+/gu, " ");

/** What a reader had to assume. The messages omit the file name. Both fields are absent if there was nothing. */
export interface Assumptions {
  readonly diagnostics?: readonly Diagnostic[];
  /** The same as sentences. */
  readonly warnings?: readonly string[];
}

/** Returns a copy of a reader's result with `added` appended to its diagnostics. */
export function addDiagnostics<Result extends Assumptions>(result: Result, added: readonly Diagnostic[]): Result {
  if (added.length === 0) return result;
  const { diagnostics, warnings } = reportDiagnostics([...(result.diagnostics ?? []), ...added]);
  return { ...result, diagnostics, warnings };
}

/**
 * Replaces zero padding with spaces. Fortran programs such as BIRRP pad text fields with zero bytes, and some copies pad
 * the last block of a file. A value that is all padding is missing; any other zero byte may be corruption.
 */
function replaceZeroPadding(text: string, file: Pick<TextFile, "warn">): string {
  if (!text.includes("\0")) return text;
  const replaceZeros = (line: string) => line.replaceAll("\0", " ");
  const rest = text.replace(/^[ \t]*>?[ \t]*(?:LAT|LON|ELEV|REF[LE])\w*[ \t]*=[ \t\0]*$/gim, replaceZeros);
  if (rest.includes("\0"))
    file.warn("ZERO_BYTES", "the text has zero bytes in it, as after a failed copy; check that it is not corrupt.");
  return rest.replace(/^[ \t]*>?[ \t]*[a-z]\w*[ \t]*=[^\0\n]*\0[ \t\0]*$|^\0+(?![\s\S])/gim, replaceZeros);
}

/** A decoded file, with its reader's diagnostics. It creates errors that give the file name and line number. */
export class TextFile implements CodedText {
  readonly name: string;
  readonly text: string;
  /** How many more numbers repeat counts may expand to. */
  remainingRepeats: number;
  readonly #diagnostics = new Map<string, Diagnostic>();
  /** The first spelling of each name, by its scope and key. */
  readonly #spellings = new Map<string, string>();
  /** Whether U+FFFD in `text` replaces invalid bytes. A valid file may contain that character itself. */
  readonly #hasInvalidBytes: boolean;
  #assumptions?: Assumptions;
  #decimalComma?: boolean;
  #codes?: Uint8Array;

  /** `preprocess` may change the decoded text, but must preserve its line numbers. */
  constructor(content: Content, name: string, maxBytes = LIMITS.fileBytes, preprocess = (text: string) => text) {
    this.name = name;
    this.remainingRepeats = maxBytes > LIMITS.siteFileBytes ? LIMITS.repeats : LIMITS.siteRepeats;
    if (content.length > maxBytes) throw createTooLargeError(name, maxBytes);
    const decoded = typeof content === "string" ? content : decodeBytes(content);
    this.text = preprocess(replaceZeroPadding(decodeText(decoded), this));
    if (typeof content !== "string" && this.text === decoded && decoded.length === content.length)
      this.#codes = content;
    this.#hasInvalidBytes = typeof content !== "string" && this.text.includes("\ufffd") && !isDecodable(content);
  }

  get codes(): Uint8Array {
    this.#codes ??= encodeCodeUnits(this.text);
    return this.#codes;
  }

  /** Whether a comma between digits is a decimal separator: true if more numbers have a comma than a point. */
  get decimalComma(): boolean {
    if (this.#decimalComma === undefined) {
      const countMatches = (pattern: RegExp, maxCount: number) => {
        let matchCount = 0;
        while (matchCount < maxCount && pattern.test(this.text)) matchCount++;
        return matchCount;
      };
      const commaNumber = /(?<![^\s;>"])[-+]?\d*,\d+(?:[ed][-+]?\d+)?(?![^\s;<"])/gi;
      const commaCount = this.text.includes(",") && /,\d/.test(this.text) ? countMatches(commaNumber, 1e5) : 0;
      this.#decimalComma = commaCount > 0 && commaCount > countMatches(/\d\.\d/g, Math.min(commaCount, 1e5 - 1));
    }
    return this.#decimalComma;
  }

  /** Iterates over the lines that contain more than whitespace and separators. */
  *lines(start = 0, end = this.text.length): Generator<Line> {
    for (let offset = start; offset < end;) {
      const next = this.text.indexOf("\n", offset);
      const stop = next < 0 || next > end ? end : next;
      const text = this.text.slice(offset, stop).trim();
      if (/[^\s,;]/.test(text)) yield { text, offset };
      offset = stop + 1;
    }
  }

  /** The offset of the line after the one that contains `offset`. */
  findNextLine(offset: number): number {
    const end = this.text.indexOf("\n", offset);
    return end < 0 ? this.text.length : end + 1;
  }

  /** Splits text into tokens at whitespace, semicolons, and commas that are not decimal separators. */
  split(text: string): string[] {
    return text.match(this.decimalComma ? /[^\s;]+/g : /[^\s;,]+/g) ?? [];
  }

  /** An error about the line at `offset`, or about the whole file. `cause` states what is wrong, and a hint. */
  createError(offset: Offset, cause: string | Message, code = "BAD_FILE"): InputError {
    const values = { file: this.name, cause };
    const hint = this.#getEncodingHint(offset, cause);
    if (offset === undefined) return new InputError(code, createMessage(`{file}: {cause}${hint}`, values));
    const end = Math.min(offset, this.text.trimEnd().length);
    let line = 1;
    for (let i = this.text.indexOf("\n"); i >= 0 && i < end; i = this.text.indexOf("\n", i + 1)) line++;
    return new InputError(code, createMessage(`{file}:{line}: {cause}${hint}`, { ...values, line }));
  }

  /** Names the encoding as a likely cause if the error's line or message has undecodable or zero bytes. */
  #getEncodingHint(offset: Offset, cause: string | Message): string {
    const line = offset === undefined ? "" : this.text.slice(offset, this.findNextLine(offset));
    const isSuspect = `${line}${JSON.stringify(cause)}`.includes("\ufffd") || hasLeadingZeros(this.text);
    return isSuspect ? " (the text is not valid UTF-8; save the file as UTF-8)" : "";
  }

  /** Rejects a name that lost characters in decoding, where rows are matched by name: it could equal another site's. */
  checkSiteName(offset: number, name: string): void {
    if (this.#hasInvalidBytes && name.includes("\ufffd"))
      throw this.createError(offset, `the site name ${quoteText(name)} is ambiguous`);
  }

  /** Returns the first spelling of `name` within `scope`, so that a typo does not split one site in two. */
  unifySpelling(name: string, scope = ""): string {
    const first = this.#spellings.getOrInsert(`${scope}\n${toNameKey(name)}`, name);
    const template = "{name} is taken to be another spelling of {first}.";
    if (first !== name)
      this.warn("NAME_SPELLINGS_MERGED", template, { name: quoteText(name), first: quoteText(first) });
    return first;
  }

  /** `position` completes "the file ends", as in "within a row". */
  createTruncationError(position: string): InputError {
    const cause = `the file ends ${position}, so it seems truncated; copy or export it again`;
    return this.createError(this.text.length, cause, "CUT_OFF");
  }

  /** Rejects a file in which the global `pattern` matches more than `LIMITS.parts` times. */
  checkPartCount(pattern: RegExp, description: string): void {
    const cause = `there are more ${description} than the limit of ${LIMITS.parts}; check that it is the right file`;
    for (let partCount = 0; pattern.test(this.text); partCount++)
      if (partCount >= LIMITS.parts) throw this.createError(pattern.lastIndex, cause, "TOO_LARGE");
  }

  get diagnostics(): Diagnostic[] {
    return [...this.#diagnostics.values()];
  }

  /** The diagnostics so far, to spread into a reader's result. */
  get assumptions(): Assumptions {
    this.#assumptions ??= addDiagnostics({}, this.diagnostics);
    return this.#assumptions;
  }

  /** Records a warning, unless an equal one is already recorded. */
  warn(code: string, template: string, values: Message["values"] = {}): void {
    const key = template + JSON.stringify(values);
    if (this.#diagnostics.has(key)) return;
    this.#diagnostics.set(key, createWarning(code, template, values));
    this.#assumptions = undefined;
  }

  addDiagnostics(warnings: readonly Diagnostic[] = []): void {
    for (const { code, template, values } of warnings) this.warn(code, template, values);
  }
}

export function createTooLargeError(name: string, maxBytes: number): InputError {
  const cause = `the file is larger than the limit of ${Math.round(maxBytes / 2 ** 20)} MB`;
  return new InputError("TOO_LARGE", `${name}: ${cause}; check that it is the right one`);
}
