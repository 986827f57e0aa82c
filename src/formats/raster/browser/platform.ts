/** Throws if the result exceeds `maxBytes`. */
export async function inflate(compressed: Uint8Array<ArrayBuffer>, maxBytes: number): Promise<Uint8Array> {
  const output = new Uint8Array(maxBytes);
  let written = 0;
  const sink = new WritableStream<Uint8Array>({
    write(chunk) {
      output.set(chunk, written);
      written += chunk.length;
    },
  });
  await new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate")).pipeTo(sink);
  return output.subarray(0, written);
}

/** A literal URL, so that an application's bundler copies the module with this file. */
export const LERC_OPTIONS = { locateFile: () => new URL("./lerc-wasm.wasm", import.meta.url).href };
