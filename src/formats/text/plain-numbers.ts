/** Text with one byte for each of its code units. Indexing the bytes is several times as fast as `charCodeAt`. */
export interface CodedText {
  readonly text: string;
  /** ASCII, and 127 or more for any other code unit. */
  readonly codes: Uint8Array;
}

export const encodeCodeUnits = (text: string): Uint8Array =>
  new TextEncoder().encode(text.replace(/[\x80-\uffff]/g, "\x7f"));

/** The powers of ten that a double holds exactly. */
export const EXACT_POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

const [SPACE, PLUS, MINUS, POINT, ZERO, LOWER_E] = [..." +-.0e"].map((character) => character.charCodeAt(0));

const isWhitespace = (code: number): boolean => code <= SPACE && (code === SPACE || code === 10 || code === 9);

/** Parses `source` from `start` to `end`. Returns NaN unless it has only a sign, digits, a point and an E exponent. */
export function parsePlainNumber(source: CodedText, start: number, end: number): number {
  const { codes } = source;
  const sign = codes[start];
  let index = sign === MINUS || sign === PLUS ? start + 1 : start;
  let digits = 0;
  let digitCount = 0;
  let point = -1;
  for (; index < end; index++) {
    const digit = codes[index] - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      digitCount++;
    } else if (digit === POINT - ZERO && point < 0) point = digitCount;
    else break;
  }
  let exponent = 0;
  if (index < end) {
    const exponentSign = codes[index + 1];
    if ((codes[index] | 32) !== LOWER_E) return Number.NaN;
    index += exponentSign === MINUS || exponentSign === PLUS ? 2 : 1;
    if (index >= end) return Number.NaN;
    for (; index < end; index++) {
      const digit = codes[index] - ZERO;
      exponent = digit >= 0 && digit <= 9 ? 10 * exponent + digit : Number.NaN;
    }
    if (exponentSign === MINUS) exponent = -exponent;
  }
  const power = exponent - (point < 0 ? 0 : digitCount - point);
  // With both factors exact, one multiplication or division rounds correctly. Other cases use Number().
  if (digitCount === 0 || digitCount > 15 || !(Math.abs(power) <= 22)) return Number(source.text.slice(start, end));
  const magnitude = power < 0 ? digits / EXACT_POWERS[-power] : digits * EXACT_POWERS[power];
  return sign === MINUS ? -magnitude : magnitude;
}

/** Fills `numbers` from a range of text. Returns the end offset, or undefined if a number is missing or not plain. */
export function fillWithPlainNumbers(numbers: Float64Array, source: CodedText, start: number, end: number) {
  const { codes } = source;
  let index = start;
  for (let n = 0; n < numbers.length; n++) {
    while (index < end && isWhitespace(codes[index])) index++;
    const first = index;
    while (index < end && !isWhitespace(codes[index])) index++;
    const value = first === index ? Number.NaN : parsePlainNumber(source, first, index);
    if (!Number.isFinite(value)) return undefined;
    numbers[n] = value;
  }
  return index;
}

/**
 * The numbers in a range of text, if it contains exactly `count` plain ones and nothing else. Nearly every block of
 * every field file does, and this is several times as fast as tokenising.
 */
export function scanPlainNumbers(
  source: CodedText,
  start: number,
  end: number,
  count: number,
): Float64Array | undefined {
  const numbers = new Float64Array(count);
  const last = fillWithPlainNumbers(numbers, source, start, end);
  return last === undefined || /[^ \n\t]/.test(source.text.slice(last, end)) ? undefined : numbers;
}
