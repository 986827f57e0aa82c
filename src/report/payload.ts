import type { PageData } from "./data.ts";

const toBase64 = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  new Uint8Array(buffer, byteOffset, byteLength).toBase64();

/** JSON that preserves typed arrays and NaN. "<" is escaped, so that no string can close its script element. */
export function encodePayload(data: PageData): string {
  return JSON.stringify(data, (_, value) => {
    if (value instanceof Float32Array) return { $float32: toBase64(value) };
    if (value instanceof Float64Array) return { $float64: toBase64(value) };
    if (value instanceof Uint8Array) return { $uint8: toBase64(value) };
    return typeof value === "number" && !Number.isFinite(value) ? { $number: String(value) } : value;
  }).replaceAll("<", "\\u003c");
}

export function decodePayload(text: string): PageData {
  return JSON.parse(text, (_, value) => {
    if (value?.$float32 !== undefined) return new Float32Array(Uint8Array.fromBase64(value.$float32).buffer);
    if (value?.$float64 !== undefined) return new Float64Array(Uint8Array.fromBase64(value.$float64).buffer);
    if (value?.$uint8 !== undefined) return Uint8Array.fromBase64(value.$uint8);
    return value?.$number === undefined ? value : Number(value.$number);
  });
}
