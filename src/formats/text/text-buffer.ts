import { concatenateAs } from "../../model/concatenate.ts";
import { EXACT_POWERS } from "./plain-numbers.ts";

const CHUNK_BYTES = 2 ** 20;
/** The length of the longest number that `appendDecimal` writes. */
const MAX_NUMBER_BYTES = 24;
const [COMMA, MINUS, POINT, ZERO] = [...",-.0"].map((character) => character.charCodeAt(0));

const encoder = new TextEncoder();
export const encodeText = (text: string): Uint8Array => encoder.encode(text);

/** Builds a table of millions of numbers as UTF-8. It may be longer than a string can be, and needs none per number. */
export class TextBuffer {
  readonly #chunks: Uint8Array[] = [];
  #bytes = new Uint8Array(0);
  #length = 0;

  #reserve(byteCount: number): void {
    if (this.#length + byteCount <= this.#bytes.length) return;
    this.#chunks.push(this.#bytes.subarray(0, this.#length));
    this.#bytes = new Uint8Array(Math.max(byteCount, CHUNK_BYTES));
    this.#length = 0;
  }

  append(text: string): void {
    this.#reserve(3 * text.length);
    this.#length += encoder.encodeInto(text, this.#bytes.subarray(this.#length)).written;
  }

  /** For a short text from `encodeText` that many rows repeat, this is several times as fast as `append`. */
  appendBytes(text: Uint8Array): void {
    const count = text.length;
    this.#reserve(count);
    const bytes = this.#bytes;
    const start = this.#length;
    for (let index = 0; index < count; index++) bytes[start + index] = text[index];
    this.#length = start + count;
  }

  /** Appends `value` rounded to `decimalCount` decimals, from 0 to 22, as `String` formats that number. */
  appendDecimal(value: number, decimalCount: number): void {
    const rounded = Math.round(value * EXACT_POWERS[decimalCount]);
    if (Math.abs(rounded) < 2 ** 31 && decimalCount < 12 && !(Math.abs(value) < 1e-6))
      this.#appendDigits(rounded | 0, decimalCount);
    else this.append(String(rounded / EXACT_POWERS[decimalCount]));
  }

  /** Appends `integer` divided by 10 to the power `shift`, without trailing zeros. */
  #appendDigits(integer: number, shift: number): void {
    this.#reserve(MAX_NUMBER_BYTES);
    const bytes = this.#bytes;
    let digits = Math.abs(integer) | 0;
    let decimalCount = shift;
    for (; decimalCount > 0 && digits % 10 === 0; decimalCount--) digits = (digits / 10) | 0;
    let digitCount = decimalCount + 1;
    while (digits >= EXACT_POWERS[digitCount]) digitCount++;
    if (integer < 0) bytes[this.#length++] = MINUS;
    this.#length += decimalCount > 0 ? digitCount + 1 : digitCount;
    for (let n = 0, index = this.#length; n < digitCount; n++) {
      if (n === decimalCount && n > 0) bytes[--index] = POINT;
      bytes[--index] = ZERO + (digits % 10);
      digits = (digits / 10) | 0;
    }
  }

  /** Appends a comma, and then `value` to six significant digits unless it is NaN. */
  appendCell(value: number): void {
    this.#reserve(1);
    this.#bytes[this.#length++] = COMMA;
    const decimalCount = 5 - Math.floor(Math.log10(Math.abs(value)));
    if (decimalCount >= 0 && decimalCount < EXACT_POWERS.length) this.appendDecimal(value, decimalCount);
    else if (!Number.isNaN(value)) this.append(String(Number(value.toPrecision(6))));
  }

  /** Empties a buffer that holds one short text. The result is valid until the next append. */
  takeBytes(): Uint8Array {
    const bytes = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return bytes;
  }

  toBytes(): Uint8Array {
    return concatenateAs(Uint8Array, [...this.#chunks, this.#bytes.subarray(0, this.#length)]);
  }
}
