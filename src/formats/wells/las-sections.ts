/** The syntax of LAS 1.2 and 2.0: header sections of items, and one section of numbers. */

import { checkCount, parseNumber } from "../text/numbers.ts";
import { type Line, quoteText, type TextFile } from "../text/text.ts";
import { MAX_SAMPLES } from "./well-record.ts";

/** One header line, `MNEMONIC.UNIT text : description`. */
export interface LasItem extends Line {
  /** In upper case. */
  readonly mnemonic: string;
  readonly unit: string;
  readonly description: string;
}

export interface LasHeader {
  /** The items of ~W, and then those of ~P. */
  readonly items: readonly LasItem[];
  readonly curves: readonly LasItem[];
  readonly isWrapped: boolean;
  readonly dataOffset: number;
}

function parseItem({ text: line, offset }: Line): LasItem {
  // A value may contain colons, as a time or an angle does, and so may a description.
  const spaced = line.search(/\s:/);
  const colon = spaced >= 0 ? spaced + 1 : line.includes(":") ? line.lastIndexOf(":") : line.length;
  const [, mnemonic, unit = "", text = ""] = /^([^.]*)(?:\.(\S*)(.*))?$/s.exec(line.slice(0, colon)) ?? [];
  const description = line.slice(colon + 1).trim();
  return { mnemonic: mnemonic.trim().toUpperCase(), unit, text: text.trim(), description, offset };
}

/** In ~W of LAS 1.2, every other item has its value after the colon. */
const VERSION_1_NUMBERS = ["STRT", "STOP", "STEP", "NULL"];

export function readLasHeader(file: TextFile): LasHeader {
  const dataOffset = file.text.search(/^[ \t]*~A/im);
  const sections = new Map<string, LasItem[]>();
  let section: LasItem[] = [];
  for (const line of file.lines(0, dataOffset < 0 ? undefined : dataOffset)) {
    if (line.text[0] === "~") section = sections.getOrInsert(line.text.slice(1, 2).toUpperCase(), []);
    else if (line.text[0] !== "#") section.push(parseItem(line));
  }
  const [versionItems, wellItems, parameters, curves] = [..."VWPC"].map((key) => sections.get(key) ?? []);
  const [version, wrap] = ["VERS", "WRAP"].map((name) => versionItems.find(({ mnemonic }) => mnemonic === name));
  const versionNumber = Number.parseFloat(version?.text ?? "2");
  if (versionNumber >= 3) throw file.createError(version?.offset, "this is LAS 3; export the log as LAS 2.0");
  if (curves.length === 0) throw file.createError(undefined, "there is no ~C section of curves; give a LAS 2.0 file");
  if (dataOffset < 0) throw file.createTruncationError("before its ~A section");
  const swapValue = (item: LasItem): LasItem =>
    versionNumber < 2 && !VERSION_1_NUMBERS.includes(item.mnemonic) ? { ...item, text: item.description } : item;
  const items = [...wellItems.map(swapValue), ...parameters];
  return { items, curves, isWrapped: !/^n/i.test(wrap?.text ?? ""), dataOffset };
}

/**
 * Splits a line of data, at commas only if whitespace does not give `count` values. Quoted text is one value, and
 * fixed-width numbers may touch at a minus sign. Windows programs write NaN as -1.#IND.
 */
function splitValues(file: TextFile, line: string, count: number): string[] {
  const text = line.replace(/"[^"]*"|\S*\.#\w+/g, "nan").replace(/(?<=[.,]\d+)-(?=[\d.])/g, " -");
  const tokens = text.split(/[,;]?\s+/);
  return tokens.length === count ? tokens : file.split(text);
}

/** The values of the curves at `indices`, with NaN for the null value. Other curves may hold text. */
export function readLasColumns(file: TextFile, header: LasHeader, indices: readonly number[]): number[][] {
  const { curves, items, isWrapped, dataOffset } = header;
  const nullValue = parseNumber(items.find(({ mnemonic }) => mnemonic === "NULL")?.text ?? "") ?? -999.25;
  const columns = indices.map((): number[] => []);
  let tokens: string[] = [];
  for (const { text, offset } of file.lines(file.findNextLine(dataOffset))) {
    if (text[0] === "~") break;
    if (text[0] === "#") continue;
    tokens = tokens.concat(splitValues(file, text, curves.length));
    if (tokens.length < curves.length && (isWrapped || file.findNextLine(offset) === file.text.length)) continue;
    if (tokens.length !== curves.length)
      throw file.createError(offset, `this row has ${tokens.length} values for ${curves.length} curves; correct it`);
    for (const [n, index] of indices.entries()) {
      const value = parseNumber(tokens[index]);
      if (value === undefined)
        throw file.createError(offset, `${curves[index].mnemonic} is ${quoteText(tokens[index])}; give a number`);
      columns[n].push(value === nullValue ? Number.NaN : value);
    }
    checkCount(file, offset, columns[0].length, "the number of rows", [1, MAX_SAMPLES]);
    tokens = [];
  }
  if (tokens.length > 0) throw file.createTruncationError("within a row");
  if (columns[0].length === 0) throw file.createError(dataOffset, "the ~A section has no rows; export the log again");
  return columns;
}
