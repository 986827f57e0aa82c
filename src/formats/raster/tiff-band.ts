/**
 * Reads selected pixels of one band of a TIFF image. geotiff parses the directories. Its own reader decodes every pixel of
 * a window, and applies predictors only to little-endian samples of at most 32 bits.
 */
import type { GeoTIFFImage } from "geotiff";
import { type ByteSource, ContentError } from "../binary/byte-source.ts";
import { LIMITS } from "../limits.ts";
import { DECOMPRESSORS, decodeLerc, LERC_COMPRESSION, swapBytes } from "./tiff-decoders.ts";

export interface TiffImage {
  readonly image: GeoTIFFImage;
  readonly source: ByteSource;
}

type Samples = ArrayLike<number | bigint>;

/** The array types of samples, by the tag SampleFormat and then by bits. Masks have one bit, which is unpacked. */
const ARRAY_TYPES: Record<number, Record<number, new (buffer: ArrayBuffer) => Samples> | undefined> = {
  1: { 1: Uint8Array, 8: Uint8Array, 16: Uint16Array, 32: Uint32Array, 64: BigUint64Array },
  2: { 8: Int8Array, 16: Int16Array, 32: Int32Array, 64: BigInt64Array },
  3: { 16: globalThis.Float16Array, 32: Float32Array, 64: Float64Array },
};

const UNSUPPORTED_COMPRESSIONS: Readonly<Record<number, string>> = { 7: "JPEG", 34925: "LZMA", 50002: "JPEG XL" };
const REENCODE_HINT = "convert it with gdal_translate -of COG -ot Float32";

async function readLayout(image: GeoTIFFImage, band: number) {
  const tags = image.getFileDirectory();
  const [compression = 1, predictor = 1, fillOrder = 1] = await Promise.all(
    (["Compression", "Predictor", "FillOrder"] as const).map((tag) => tags.loadValue(tag)),
  );
  const [bits, format] = [image.getBitsPerSample(band), image.getSampleFormat(band)];
  const [blockWidth, blockHeight] = [image.getTileWidth(), image.getTileHeight()];
  if (
    ![blockWidth, blockHeight, image.getWidth(), image.getHeight()].every((size) => Number.isInteger(size) && size > 0)
  )
    throw new Error("invalid image or tile size");
  const ArrayType = ARRAY_TYPES[format]?.[bits];
  const createUnsupportedError = (feature: string) => new ContentError(`${feature} is not supported; ${REENCODE_HINT}`);
  if (!ArrayType || bits !== image.getBitsPerSample(0))
    throw createUnsupportedError(`SampleFormat ${format} with ${bits} bits`);
  if (!DECOMPRESSORS[compression] && compression !== LERC_COMPRESSION)
    throw createUnsupportedError(`the compression ${UNSUPPORTED_COMPRESSIONS[compression] ?? compression}`);
  if (predictor > 3 || fillOrder !== 1)
    throw createUnsupportedError(fillOrder === 1 ? `Predictor ${predictor}` : `FillOrder ${fillOrder}`);
  const isPlanar = image.planarConfiguration === 2;
  const interleave = isPlanar ? 1 : image.getSamplesPerPixel();
  const rowBytes = Math.ceil((blockWidth * interleave * bits) / 8);
  if (compression !== 1 && rowBytes * blockHeight > LIMITS.fileBytes)
    throw new ContentError(`its strips or tiles are too large to decompress; ${REENCODE_HINT}`, "TOO_LARGE");
  const blocksAcross = Math.ceil(image.getWidth() / blockWidth);
  return {
    ...{ compression, bits, ArrayType, blockWidth, blockHeight, blocksAcross, interleave, rowBytes },
    // As in libtiff, only the compressions of byte streams have a predictor.
    predictor: [1, 32_773].includes(compression) ? 1 : predictor,
    isLittleEndian: image.littleEndian,
    firstBlock: isPlanar ? band * blocksAcross * Math.ceil(image.getHeight() / blockHeight) : 0,
    firstSample: isPlanar ? 0 : band,
  };
}

type Layout = Awaited<ReturnType<typeof readLayout>>;

/** Reverses horizontal differencing. Typed arrays wrap on overflow, as the differences did. */
function accumulateDifferences(values: Samples, stride: number): void {
  const sums = values as number[];
  for (let index = stride; index < sums.length; index++) sums[index] += sums[index - stride];
}

/** Decodes one row of a block. Predictor 2 is that of TIFF 6.0, section 14, and 3 that of Adobe's Technical Note 3. */
function decodeRow(stored: Uint8Array, layout: Layout): Samples {
  const { bits, predictor, interleave, isLittleEndian, ArrayType } = layout;
  if (bits === 1) return new Uint8Array(8 * stored.length).map((_, bit) => (stored[bit >> 3] >> (7 - (bit & 7))) & 1);
  const [bytes, size] = [stored.slice(), bits / 8];
  const count = bytes.length / size;
  if (predictor === 3) {
    // The row holds the most significant byte of every sample, then the next, whatever the file's byte order.
    const planes = stored.slice();
    accumulateDifferences(planes, interleave);
    for (let byte = 0; byte < size; byte++)
      for (let sample = 0; sample < count; sample++)
        bytes[size * (sample + 1) - 1 - byte] = planes[byte * count + sample];
  } else if (!isLittleEndian) swapBytes(bytes, size);
  if (predictor === 2)
    accumulateDifferences(new (ARRAY_TYPES[1] as Record<number, typeof ArrayType>)[bits](bytes.buffer), interleave);
  return new ArrayType(bytes.buffer);
}

/** Returns a reader of the rows of a block, or undefined for a block that a sparse file omits. */
async function openBlock({ image, source }: TiffImage, layout: Layout, blockIndex: number) {
  const { compression, rowBytes, blockWidth, blockHeight, interleave } = layout;
  const tags = image.getFileDirectory();
  const kind = image.isTiled ? "Tile" : "Strip";
  const offset = Number(await tags.loadValueIndexed(`${kind}Offsets`, blockIndex));
  const length = Number(await tags.loadValueIndexed(`${kind}ByteCounts`, blockIndex));
  if (length === 0) return undefined;
  if (!(offset + length <= source.size)) throw new Error("a block extends past the end of the file");
  const readStored = () => source.read(offset, length) as Uint8Array<ArrayBuffer>;
  const checkRow = <Row extends Samples>(row: Row, expectedLength: number): Row => {
    if (row.length < expectedLength) throw new Error("a block is shorter than its rows");
    return row;
  };
  if (compression === LERC_COMPRESSION) {
    const [outerCompression, count] = [(await tags.loadValue("LercParameters"))?.[1] ?? 0, blockWidth * interleave];
    const samples = await decodeLerc(readStored(), outerCompression, count * blockHeight, layout.isLittleEndian);
    return (row: number) => checkRow(samples.subarray(row * count, (row + 1) * count), count);
  }
  // An uncompressed strip may be the whole file, so only its requested rows are read.
  const isPartial = compression === 1 && length > 2 ** 20;
  const bytes = isPartial ? undefined : await DECOMPRESSORS[compression](readStored(), rowBytes * blockHeight);
  return (row: number) => {
    const stored =
      bytes?.subarray(row * rowBytes, (row + 1) * rowBytes) ?? source.read(offset + row * rowBytes, rowBytes);
    return decodeRow(checkRow(stored, rowBytes), layout);
  };
}

/** The positions in `pixelIndices`, by the block that contains each pixel. */
const groupByBlock = (pixelIndices: readonly number[], blockSize: number) => [
  ...Map.groupBy(pixelIndices.keys(), (position) => Math.floor(pixelIndices[position] / blockSize)),
];

/** The number of pixels in the blocks that contain `columns` × `rows`. */
export function countBlockPixels(image: GeoTIFFImage, columns: readonly number[], rows: readonly number[]): number {
  const [width, height] = [image.getTileWidth(), image.getTileHeight()];
  return groupByBlock(columns, width).length * width * groupByBlock(rows, height).length * height;
}

/** Reads the pixels at `columns` × `rows`, and decompresses only their blocks. Omitted blocks have `sparseValue`. */
export async function readTiffBand(
  tiff: TiffImage,
  band: number,
  [columns, rows]: readonly (readonly number[])[],
  sparseValue: number,
): Promise<Float64Array> {
  const layout = await readLayout(tiff.image, band);
  const { blockWidth, blockHeight, blocksAcross, firstBlock, firstSample, interleave } = layout;
  const values = new Float64Array(columns.length * rows.length).fill(sparseValue);
  const sampleIndices = columns.map((column) => (column % blockWidth) * interleave + firstSample);
  const columnGroups = groupByBlock(columns, blockWidth);
  for (const [y, rowPositions] of groupByBlock(rows, blockHeight)) {
    for (const [x, columnPositions] of columnGroups) {
      const readRow = await openBlock(tiff, layout, firstBlock + y * blocksAcross + x);
      if (!readRow) continue;
      for (const j of rowPositions) {
        const samples = readRow(rows[j] % blockHeight);
        for (const i of columnPositions) values[j * columns.length + i] = Number(samples[sampleIndices[i]]);
      }
    }
  }
  return values;
}
