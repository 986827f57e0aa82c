/** The container of a north-up GeoTIFF with deflated floating-point bands. */

/** Square pixels, with the first at the lowest easting and the highest northing. */
export interface RasterGeometry {
  readonly west: number;
  readonly north: number;
  readonly pixelSize: number;
  readonly width: number;
  readonly height: number;
  readonly epsg: number;
}

export interface RasterBand {
  readonly description: string;
  readonly unit: string;
  /** Further items of GDAL's metadata. */
  readonly metadata?: Readonly<Record<string, number>>;
  /** Sets every pixel, with NaN for no data. Only one band at a time is in memory uncompressed. */
  fillPixels(pixels: Float32Array): void;
}

async function deflate(values: Float32Array<ArrayBuffer>): Promise<Uint8Array> {
  const { readable, writable } = new CompressionStream("deflate");
  const writer = writable.getWriter();
  const [bytes] = await Promise.all([new Response(readable).arrayBuffer(), writer.write(values), writer.close()]);
  return new Uint8Array(bytes);
}

type Field = readonly [tag: number, values: Uint8Array | Uint16Array | Uint32Array | Float64Array];

/** The TIFF field types ASCII, SHORT, LONG and DOUBLE, by element size in bytes. */
const FIELD_TYPES: Readonly<Record<number, number>> = { 1: 2, 2: 3, 4: 4, 8: 12 };
const [STRIP_OFFSETS, STRIP_SIZES] = [273, 279];

/** Encodes a little-endian TIFF: the header, one IFD, the values longer than 4 bytes, then one strip per band. */
function encodeTiff(rasterFields: readonly Field[], strips: readonly Uint8Array[]): Uint8Array {
  const offsets = new Uint32Array(strips.length);
  const sizes = Uint32Array.from(strips, (strip) => strip.length);
  const fields: Field[] = [...rasterFields, [STRIP_OFFSETS, offsets], [STRIP_SIZES, sizes]];
  fields.sort(([a], [b]) => a - b);
  let end = 8 + 2 + 12 * fields.length + 4;
  const reserve = (size: number): number => {
    end += size + (size % 2);
    return end - size - (size % 2);
  };
  const valueOffsets = fields.map(([, { byteLength }], n) => (byteLength <= 4 ? 10 + 12 * n + 8 : reserve(byteLength)));
  offsets.set(sizes.map(reserve));
  const file = new Uint8Array(end);
  const view = new DataView(file.buffer);
  file.set([0x49, 0x49, 42, 0, 8, 0, 0, 0, fields.length, 0]);
  fields.forEach(([tag, values], n) => {
    view.setUint16(10 + 12 * n, tag, true);
    view.setUint16(12 + 12 * n, FIELD_TYPES[values.BYTES_PER_ELEMENT], true);
    view.setUint32(14 + 12 * n, values.length, true);
    if (values.byteLength > 4) view.setUint32(18 + 12 * n, valueOffsets[n], true);
    file.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), valueOffsets[n]);
  });
  for (const [n, strip] of strips.entries()) file.set(strip, offsets[n]);
  return file;
}

/** The description, unit and metadata of each band, in the form that GDAL and QGIS show. */
function formatBandMetadata(bands: readonly RasterBand[]): string {
  const items = bands.flatMap(({ description, unit, metadata = {} }, band) => [
    `<Item name="DESCRIPTION" sample="${band}" role="description">${description}</Item>`,
    `<Item name="UNITTYPE" sample="${band}" role="unittype">${unit}</Item>`,
    ...Object.entries(metadata).map(([name, value]) => `<Item name="${name}" sample="${band}">${value}</Item>`),
  ]);
  return `<GDALMetadata>${items.join("")}</GDALMetadata>`;
}

/** Tags of TIFF 6.0, GeoTIFF 1.1 and GDAL. */
function createRasterFields(geometry: RasterGeometry, bandCount: number, metadata: string): Field[] {
  const { west, north, pixelSize, width, height, epsg } = geometry;
  const encodeText = (value: string): Uint8Array => new TextEncoder().encode(`${value}\0`);
  const extraSamples: Field[] = bandCount > 1 ? [[338, new Uint16Array(bandCount - 1)]] : [];
  return [
    [256, Uint32Array.of(width)],
    [257, Uint32Array.of(height)],
    [258, new Uint16Array(bandCount).fill(32)], // bits per sample
    [259, Uint16Array.of(8)], // deflate
    [262, Uint16Array.of(1)], // grey scale
    [277, Uint16Array.of(bandCount)],
    [278, Uint32Array.of(height)], // rows per strip
    [284, Uint16Array.of(2)], // planar configuration
    ...extraSamples,
    [339, new Uint16Array(bandCount).fill(3)], // floating point
    [33550, Float64Array.of(pixelSize, pixelSize, 0)],
    [33922, Float64Array.of(0, 0, 0, west, north, 0)],
    [34735, Uint16Array.of(1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 1, 3072, 0, 1, epsg)], // projected, pixel is area
    [42112, encodeText(metadata)],
    [42113, encodeText("nan")], // no data
  ];
}

export async function encodeGeotiff(geometry: RasterGeometry, bands: readonly RasterBand[]): Promise<Uint8Array> {
  const strips: Uint8Array[] = [];
  const pixels = new Float32Array(geometry.width * geometry.height);
  for (const band of bands) {
    band.fillPixels(pixels);
    strips.push(await deflate(pixels));
  }
  return encodeTiff(createRasterFields(geometry, bands.length, formatBandMetadata(bands)), strips);
}
