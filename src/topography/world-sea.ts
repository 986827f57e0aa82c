/**
 * The world's sea depths, from NOAA's ETOPO5. data/sea-depths.bin has one byte per node, in rows from the south pole,
 * each eastwards from Greenwich. A byte is √(depth in m), less the value of the node before it. Each band of rows is a
 * gzip stream, after its length as a little-endian 32-bit integer, so that a survey decompresses only a few.
 */

export const WORLD_GRID = { nodesPerDeg: 12, columnCount: 4320, rowCount: 2161 } as const;
export const WORLD_NODE_COUNT = WORLD_GRID.columnCount * WORLD_GRID.rowCount;
/** The distance between rows. */
export const WORLD_CELL_M = 9266;

/** Returns the depth of the sea in metres, or 0 on land. */
export type WorldSea = (latitudeDeg: number, longitudeDeg: number) => number;

const BAND_ROW_COUNT = 60;
const BAND_NODE_COUNT = BAND_ROW_COUNT * WORLD_GRID.columnCount;
const LENGTH_BYTES = 4;

/** Yields the parts of the file in order. */
export function* encodeSeaDepths(depthsM: ArrayLike<number>, compress: (bytes: Uint8Array) => Uint8Array) {
  const roots = Uint8Array.from(depthsM, (depthM) => Math.round(Math.sqrt(depthM)));
  for (let first = 0; first < roots.length; first += BAND_NODE_COUNT) {
    const band = roots.subarray(first, first + BAND_NODE_COUNT);
    const stream = compress(band.map((root, node) => root - (band[node - 1] ?? 0)));
    const length = new Uint8Array(LENGTH_BYTES);
    new DataView(length.buffer).setUint32(0, stream.length, true);
    yield* [length, stream];
  }
}

/** The depth is bilinear, but for a coast midway between the nodes of land and of sea. */
export function decodeSeaDepths(
  file: Uint8Array,
  decompress: (bytes: Uint8Array, maxBytes: number) => Uint8Array,
): WorldSea {
  const { nodesPerDeg, columnCount, rowCount } = WORLD_GRID;
  const bands: Uint8Array[] = [];
  const decodeBand = (index: number): Uint8Array => {
    const view = new DataView(file.buffer, file.byteOffset, file.length);
    let start = LENGTH_BYTES;
    for (let n = 0; n < index; n++) start += view.getUint32(start - LENGTH_BYTES, true) + LENGTH_BYTES;
    const band = decompress(file.subarray(start, start + view.getUint32(start - LENGTH_BYTES, true)), BAND_NODE_COUNT);
    for (let node = 1; node < band.length; node++) band[node] += band[node - 1];
    bands[index] = band;
    return band;
  };
  return (latitudeDeg, longitudeDeg) => {
    const row = (latitudeDeg + 90) * nodesPerDeg;
    const column = (((longitudeDeg % 360) + 360) % 360) * nodesPerDeg;
    let depthM = 0;
    let seaFraction = 0;
    for (let corner = 0; corner < 4; corner++) {
      const j = Math.min(Math.floor(row), rowCount - 2) + (corner >> 1);
      const i = Math.floor(column) + (corner & 1);
      const weight = (1 - Math.abs(row - j)) * (1 - Math.abs(column - i));
      const bandIndex = Math.floor(j / BAND_ROW_COUNT);
      const root = (bands[bandIndex] ?? decodeBand(bandIndex))[(j % BAND_ROW_COUNT) * columnCount + (i % columnCount)];
      depthM += weight * root * root;
      seaFraction += root > 0 ? weight : 0;
    }
    return seaFraction > 0.5 ? depthM * (2 - 1 / seaFraction) : 0;
  };
}
