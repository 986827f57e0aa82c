/** The container of SEG-Y revision 1, for depth data in IEEE floats. Byte positions count from 1, as in the standard. */

/** The sample interval and the sample count are signed 16-bit integers. The interval is in thousandths of the unit. */
export const MAX_SAMPLE_INTERVAL = 32.767;
export const MAX_SAMPLE_COUNT = 32_767;

export interface SegyLayout {
  /** Up to 38 lines of 76 characters. */
  readonly text: readonly string[];
  readonly unit: "m" | "ft";
  readonly traceCount: number;
  readonly sampleCount: number;
  readonly sampleInterval: number;
  /** The depth of the first sample below sea level, as a whole number. */
  readonly firstDepth: number;
}

export interface SegyTrace {
  readonly inline: number;
  readonly crossline: number;
  readonly easting: number;
  readonly northing: number;
  readonly groundElevation: number;
  readonly samples: Float32Array;
}

/** Runs of characters that are consecutive in EBCDIC, by the code of the first. Any other becomes a space. */
const EBCDIC_RUNS = {
  75: ".<(+",
  93: ");",
  96: "-/",
  107: ",%_>",
  122: ":#@'=",
  193: "ABCDEFGHI",
  209: "JKLMNOPQR",
  226: "STUVWXYZ",
  240: "0123456789",
};
const EBCDIC = new Map(
  Object.entries(EBCDIC_RUNS).flatMap(([first, run]) => [...run].map((character, n) => [character, Number(first) + n])),
);
const EBCDIC_SPACE = 64;

const [FILE_HEADER_BYTES, TRACE_HEADER_BYTES] = [3600, 240];
/** Coordinates and elevations are stored in tenths, which leaves room for eastings that start with their zone. */
const COORDINATE_DIVISOR = 10;

function encodeTextHeader(text: readonly string[]): number[] {
  const lines = [...Array.from({ length: 38 }, (_, n) => text[n] ?? ""), "SEG Y REV1", "END TEXTUAL HEADER"];
  const cards = lines.map((line, n) => `C${String(n + 1).padStart(2)} ${line.toUpperCase()}`.padEnd(80).slice(0, 80));
  return cards
    .join("")
    .split("")
    .map((character) => EBCDIC.get(character) ?? EBCDIC_SPACE);
}

export function encodeSegy(layout: SegyLayout, getTrace: (index: number) => SegyTrace): Uint8Array {
  const { traceCount, sampleCount, firstDepth } = layout;
  const traceBytes = TRACE_HEADER_BYTES + 4 * sampleCount;
  const file = new Uint8Array(FILE_HEADER_BYTES + traceCount * traceBytes);
  const view = new DataView(file.buffer);
  const interval = Math.round(1000 * layout.sampleInterval);
  file.set(encodeTextHeader(layout.text));
  const binaryHeader = [
    [3213, 1], // traces per ensemble
    [3217, interval],
    [3221, sampleCount],
    [3225, 5], // IEEE floats
    [3227, 1], // fold
    [3229, 4], // stacked
    [3255, layout.unit === "m" ? 1 : 2],
    [3501, 0x0100], // revision
    [3503, 1], // traces of one length
  ];
  for (const [byte, value] of binaryHeader) view.setInt16(byte - 1, value);
  const shorts = [
    [29, 1], // live trace
    [69, -COORDINATE_DIVISOR],
    [71, -COORDINATE_DIVISOR],
    [89, 1], // coordinates are lengths
    [109, firstDepth],
    [115, sampleCount],
    [117, interval],
  ];
  for (let index = 0, start = FILE_HEADER_BYTES; index < traceCount; index++, start += traceBytes) {
    const { inline, crossline, easting, northing, groundElevation, samples } = getTrace(index);
    const [east, north, ground] = [easting, northing, groundElevation].map((value) =>
      Math.round(COORDINATE_DIVISOR * value),
    );
    const integers = [
      ...[1, 5, 21].map((byte) => [byte, index + 1]), // sequence numbers and CDP
      ...[41, 45].map((byte) => [byte, ground]), // receiver and source
      ...[73, 81, 181].flatMap((byte) => [
        [byte, east],
        [byte + 4, north],
      ]), // source, receiver and CDP
      [189, inline],
      [193, crossline],
    ];
    for (const [byte, value] of shorts) view.setInt16(start + byte - 1, value);
    for (const [byte, value] of integers) view.setInt32(start + byte - 1, value);
    for (let n = 0; n < sampleCount; n++) view.setFloat32(start + TRACE_HEADER_BYTES + 4 * n, samples[n]);
  }
  return file;
}
