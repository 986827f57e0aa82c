/**
 * Decompressors whose output is bounded by the block size. geotiff's LZW and Zstandard decoders do not terminate on some
 * corrupt blocks, its deflate decoder allocates without limit, and its LERC decoder discards the mask.
 */
import { getDecoder } from "geotiff";
import { inflate, LERC_OPTIONS } from "./node/platform.ts";

type Decompressor = (compressed: Uint8Array<ArrayBuffer>, maxBytes: number) => Promise<Uint8Array> | Uint8Array;

const [CLEAR, END, TABLE_SIZE] = [256, 257, 4096];

/** TIFF 6.0, section 13. Each table entry is a range of the output, stored as a start offset and a length. */
function decompressLzw(compressed: Uint8Array, maxBytes: number): Uint8Array {
  const [output, starts, lengths] = [new Uint8Array(maxBytes), new Int32Array(TABLE_SIZE), new Int32Array(TABLE_SIZE)];
  let [bit, width, next, written, lastLength] = [0, 9, END + 1, 0, 0];
  while (bit + width <= 8 * compressed.length && written < maxBytes) {
    const byteIndex = bit >>> 3;
    const window = (compressed[byteIndex] << 16) | (compressed[byteIndex + 1] << 8) | compressed[byteIndex + 2];
    const code = (window >> (24 - width - (bit & 7))) & ((1 << width) - 1);
    bit += width;
    if (code === END) break;
    if (code === CLEAR) {
      [width, next, lastLength] = [9, END + 1, 0];
      continue;
    }
    if (lastLength > 0 && next < TABLE_SIZE) {
      starts[next] = written - lastLength;
      lengths[next++] = lastLength + 1;
    }
    if (code >= next) throw new Error("an LZW code is not in its table");
    lastLength = code < CLEAR ? 1 : lengths[code];
    if (code < CLEAR) output[written] = code;
    else for (let n = 0; n < lastLength; n++) output[written + n] = output[starts[code] + n];
    written += lastLength;
    if (next === (1 << width) - 1 && width < 12) width++;
  }
  return output.subarray(0, written);
}

/** DecompressionStream has no Zstandard, so zstddec serves both Node and browsers. */
const decompressZstd: Decompressor = async (compressed, maxBytes) => {
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  return decoder.decode(compressed, maxBytes);
};

const decompressPackBits: Decompressor = async (compressed) => {
  const decoder = await getDecoder(32_773, {} as never);
  return new Uint8Array(await decoder.decodeBlock(compressed.slice().buffer));
};

/** Decompressors by the value of the TIFF Compression tag. */
export const DECOMPRESSORS: Readonly<Record<number, Decompressor>> = {
  1: (stored) => stored,
  5: decompressLzw,
  8: inflate,
  32773: decompressPackBits,
  32946: inflate,
  50000: decompressZstd,
};

export const LERC_COMPRESSION = 34_887;

/** Reverses each group of `size` bytes in place. */
export function swapBytes(bytes: Uint8Array, size: number): void {
  for (let start = 0; start < bytes.length; start += size)
    for (let [low, high] = [start, start + size - 1]; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
}

/**
 * Decodes a LERC block to interleaved samples, with NaN where its mask marks a void. `outerCompression` is the second
 * value of the tag LercParameters.
 */
export async function decodeLerc(
  stored: Uint8Array<ArrayBuffer>,
  outerCompression: number,
  sampleCount: number,
  isLittleEndian: boolean,
) {
  const lerc = await import("lerc");
  await lerc.load(LERC_OPTIONS);
  const decompress = DECOMPRESSORS[[1, 8, 50_000][outerCompression]];
  // LERC stores incompressible samples as they are, after a header and a mask.
  const blob = await decompress(stored, 9 * sampleCount + 1024);
  const { width, height, depthCount } = lerc.getBlobInfo(blob);
  if (width * height * depthCount > sampleCount) throw new Error("a LERC block is larger than its tile");
  const { pixels, mask } = lerc.decode(blob, { returnInterleaved: true });
  // libtiff puts the samples into the file's byte order before it encodes them.
  if (!isLittleEndian) swapBytes(new Uint8Array(pixels[0].buffer), pixels[0].BYTES_PER_ELEMENT);
  const samples = new Float64Array(pixels[0]);
  for (let pixel = 0; mask && pixel < mask.length; pixel++)
    if (!mask[pixel]) samples.fill(Number.NaN, pixel * depthCount, (pixel + 1) * depthCount);
  return samples;
}
