/** Parses the numbers that a user types. Text with two possible readings is an error. */
import { InputError } from "../../core/errors.ts";

/** A unit's symbol and its size in the unit of the input, as in `{ km: 1, m: 0.001 }`. */
export type UnitFactors = Readonly<Record<string, number>>;

const NUMBER_WITH_UNIT = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(\D*)$/i;
/** Such as 1,500, whose comma may be a decimal separator or a thousands separator. */
const THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}(?!\d)/;

export const createTextError = (reason: string): InputError => new InputError("BAD_OPTION", reason);

/** Replaces minus signs and dashes, and joins each unit to its number. */
const normaliseText = (text: string): string =>
  text
    .trim()
    .replace(/[−–]/g, "-")
    .replace(/(?<=\d)\s+(?=[\p{L}%])/gu, "");

function parseToken(token: string, units: UnitFactors): number {
  const [, digits, symbol] = NUMBER_WITH_UNIT.exec(token.replace(",", ".")) ?? [];
  if (!Number.isFinite(Number(digits))) throw createTextError(`“${token}” is not a number`);
  if (THOUSANDS.test(token))
    throw createTextError(`“${token}” is ambiguous; write ${token.replace(",", "")} or ${token.replace(",", ".")}`);
  if (!symbol) return Number(digits);
  const unit = Object.keys(units).find((name) => name.toLowerCase() === symbol.toLowerCase());
  if (unit) return Number(digits) * units[unit];
  const expected = Object.keys(units).join(" or ");
  throw createTextError(expected ? `the unit must be ${expected}` : `“${token}” is not a number`);
}

/** One number, with a decimal point or a decimal comma, and optionally one of `units`. */
export function parseNumber(text: string, units: UnitFactors = {}): number {
  if (!text.trim()) throw createTextError("a number is required");
  return parseToken(normaliseText(text), units);
}

/** Numbers that are separated by whitespace, semicolons, or commas that cannot be decimal separators. */
export function parseNumberList(text: string, units: UnitFactors = {}): number[] {
  const words = normaliseText(text)
    .split(/[\s;]+|(?<!\d),|,(?!\d)/)
    .filter(Boolean);
  if (words.length === 0) throw createTextError("a number is required");
  const tokens = words.flatMap((word) => (/,.*[,.]|\..*,/.test(word) ? word.split(",") : word));
  // A group of thousands that was split off, as in "1 000" or "1,000,000", has a leading zero.
  const group = tokens.find((token) => /^0\d/.test(token));
  if (group) throw createTextError(`“${group}” is ambiguous; write numbers without thousands separators`);
  if (tokens.length === 1 && /^[^,]+,\d/.test(tokens[0]) && !THOUSANDS.test(tokens[0])) {
    const [word] = tokens;
    throw createTextError(`“${word}” is ambiguous; write ${word.replace(",", ".")} or ${word.replace(",", ", ")}`);
  }
  // A unit after the last number alone, as in "500, 1000 m", applies to all.
  const symbols = tokens.map((token) => /[\p{L}%]*$/u.exec(token)?.[0] ?? "");
  const sharedSymbol = symbols.slice(0, -1).some(Boolean) ? "" : symbols[symbols.length - 1];
  return tokens.map((token, n) => parseToken(symbols[n] ? token : token + sharedSymbol, units));
}

/** The units of an input for a length whose label has a unit of `unitM` metres. */
export const createLengthUnits = (unitM: number): UnitFactors => ({ m: 1 / unitM, km: 1000 / unitM });
