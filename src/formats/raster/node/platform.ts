import { inflateSync } from "node:zlib";

/** Throws if the result exceeds `maxBytes`. Node's DecompressionStream, with its chunks of 16 KB, is several times slower. */
export async function inflate(compressed: Uint8Array<ArrayBuffer>, maxBytes: number): Promise<Uint8Array> {
  const { buffer, byteOffset, length } = inflateSync(compressed, {
    chunkSize: maxBytes + 64,
    maxOutputLength: maxBytes,
  });
  return new Uint8Array(buffer, byteOffset, length);
}

/** lerc finds its WebAssembly module in its own directory. */
export const LERC_OPTIONS = {};
