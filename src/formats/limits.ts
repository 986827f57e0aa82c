/** Limits on input, far above real surveys. Input that exceeds one is rejected before memory is allocated for it. */
export const LIMITS = {
  fileBytes: 400 * 2 ** 20,
  /** For a single-site file, and for JSON. */
  siteFileBytes: 16 * 2 ** 20,
  /** For decompressed data, a pipe, and a file whose start shows no format, such as a table of elevations. */
  decompressedBytes: 64 * 2 ** 20,
  files: 200_000,
  sites: 200_000,
  periodsPerSite: 10_000,
  cellsPerAxis: 100_000,
  cells: 50_000_000,
  nameLength: 200,
  xmlDepth: 64,
  jsonDepth: 16,
  /** Tags, attributes and escapes in XML, blocks in EDI, and brackets in JSON. */
  parts: 100_000,
  rowLength: 65_536,
  /** The numbers that repeat counts such as `3*0.5` may expand to, in a single-site file and in any other. */
  siteRepeats: 100_000,
  repeats: 5_000_000,
} as const;
