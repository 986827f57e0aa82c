/** Formats the millions of values of a model as bytes, which is ten times as fast as a string for each. */

import { formatScientific } from "./numbers.ts";
import { EXACT_POWERS } from "./plain-numbers.ts";

/** The template of one value, with its digits at zero. */
const TEMPLATE = new TextEncoder().encode(formatScientific(0));
const WIDTH = TEMPLATE.length;
const [MINUS, NEWLINE] = [..."-\n"].map((character) => character.charCodeAt(0));

/** Completes the `TEMPLATE` at `offset`. Returns false, with no change, unless the rounding of `value` is certain. */
function writeDigits(value: number, bytes: Uint8Array, offset: number): boolean {
  const magnitude = Math.abs(value);
  let exponent = -9;
  while (exponent < 7 && magnitude * 1e8 >= EXACT_POWERS[exponent + 9]) exponent++;
  const scaled = magnitude * EXACT_POWERS[7 - exponent];
  const rounded = Math.floor(scaled + 0.5);
  if (!(scaled >= 1e7 && rounded < 1e8 && Math.abs(scaled - rounded) < 0.4999)) return false;
  let digits = rounded | 0;
  for (let index = offset + 10; index > offset + 3; index--) {
    bytes[index] += digits % 10;
    digits = (digits / 10) | 0;
  }
  bytes[offset + 2] += digits;
  if (value < 0) bytes[offset + 1] = MINUS;
  if (exponent < 0) bytes[offset + 12] = MINUS;
  bytes[offset + 14] += Math.abs(exponent);
  return true;
}

/** Lines of `rowLength` values, each as `formatScientific` writes it. Every line is preceded by a line break. */
export function formatScientificRows(values: Float64Array, rowLength: number): string {
  const [rowBytes, encoder] = [1 + rowLength * WIDTH, new TextEncoder()];
  const bytes = new Uint8Array((values.length / rowLength) * rowBytes);
  bytes[0] = NEWLINE;
  for (let n = 0; n < rowLength; n++) bytes.set(TEMPLATE, 1 + n * WIDTH);
  for (let length = rowBytes; length < bytes.length; length *= 2) bytes.copyWithin(length, 0, length);
  for (let n = 0, offset = 0; n < values.length; n++, offset += WIDTH) {
    if (n % rowLength === 0) offset++;
    if (values[n] !== 0 && !writeDigits(values[n], bytes, offset))
      encoder.encodeInto(formatScientific(values[n]), bytes.subarray(offset, offset + WIDTH));
  }
  return new TextDecoder().decode(bytes);
}
