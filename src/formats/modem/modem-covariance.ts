import { checkArguments } from "../../core/arguments.ts";
import { AIR_REGION, type CovarianceSettings, SEA_REGION } from "../../model/covariance.ts";
import { type GriddedModel, getGridShape } from "../../model/grid.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { MODEL_COUNTS } from "../text/grid-detection.ts";
import { checkShape, formatCompact, NumberStream } from "../text/numbers.ts";
import { type Assumptions, type Content, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

const isRegion = (value: number): boolean => Number.isInteger(value) && value >= 0 && value <= 255;

/** Layers without a mask are in region 1, as in ModEM. */
function readRegions(file: TextFile, numbers: NumberStream, [nx, ny, nz]: readonly number[]): Uint8Array {
  const maps = new Array<Float64Array | undefined>(nz).fill(undefined);
  while (numbers.hasMore("the layer ranges")) {
    const first = numbers.readCount("the first layer of a mask", [1, nz]);
    const last = numbers.readCount("the last layer of a mask", [first, nz]);
    const map = numbers.take(nx * ny, "the mask's regions", isRegion, "give 0 for air, 9 for sea, or 1 to 8");
    maps.fill(map, first - 1, last);
  }
  const missing = maps.indexOf(undefined);
  const uncovered = maps.some(Boolean) ? `layer ${missing + 1}` : "any layer";
  if (missing >= 0) addWarning(file, "COVARIANCE_MASK_MISSING", { uncovered });
  const regions = new Uint8Array(nx * ny * nz).fill(1);
  maps.forEach((map, k) => {
    if (!map) return;
    for (let i = 0; i < nx; i++)
      for (let j = 0; j < ny; j++) regions[(i * ny + j) * nz + k] = map[(nx - 1 - i) * ny + j];
  });
  return regions;
}

/** Reads a ModEM covariance file. Its masks are maps, with the north row first. */
export function readModemCovariance(content: Content, name = "ModEM covariance"): CovarianceSettings & Assumptions {
  checkArguments("readModemCovariance(content, name)", { content });
  const file = new TextFile(content, name);
  const start = [...file.lines(0, 65_536)].find(({ text }) => MODEL_COUNTS.test(text))?.offset;
  if (start === undefined)
    throw file.createError(0, 'there is no line "Nx Ny Nz"; give it after the 16 lines of header');
  const numbers = new NumberStream(file, start);
  const shape = checkShape(file, start, [...numbers.take(3, "the cell counts")]);
  const readSmoothing = (count: number) =>
    numbers.take(count, "the smoothing values", (value) => value >= 0 && value < 1, "give 0 or more, and less than 1");
  const [smoothingX, smoothingY, [smoothingZ]] = [shape[2], shape[2], 1].map(readSmoothing);
  const passes = numbers.readCount("the number of passes", [0, 1000]);
  const exceptions = Array.from({ length: numbers.readCount("the number of exceptions", [0, 65_536]) }, () => {
    const [a, b] = numbers.take(2, "an exception's regions", isRegion, "give the numbers of two regions");
    return { regions: [a, b] as const, smoothing: readSmoothing(1)[0] };
  });
  const regions = readRegions(file, numbers, shape);
  return { shape, regions, smoothingX, smoothingY, smoothingZ, passes, exceptions, ...file.assumptions };
}

/** The smoothing of ModEM's own examples. */
const DEFAULT_SMOOTHING = 0.3;

/** Creates a covariance that freezes a model's air and sea. */
export function createFrozenCovariance(model: GriddedModel): CovarianceSettings {
  const shape = getGridShape(model.grid);
  const { surface, subsurface } = findSurfaceLayers(model);
  const regions = new Uint8Array(model.resistivityOhmM.length).fill(1);
  for (let column = 0, top = 0; column < surface.length; column++, top += shape[2])
    regions.fill(SEA_REGION, top, top + subsurface[column]).fill(AIR_REGION, top, top + surface[column]);
  const [smoothingX, smoothingZ] = [new Float64Array(shape[2]).fill(DEFAULT_SMOOTHING), DEFAULT_SMOOTHING];
  return { shape, regions, smoothingX, smoothingY: smoothingX, smoothingZ, passes: 1, exceptions: [] };
}

/** ModEM skips exactly 16 lines. */
const HEADER = [
  "Model covariance for ModEM, written by Tellurion.",
  "",
  "After these 16 lines come:",
  "  the cell counts Nx, Ny and Nz, without air layers above the grid;",
  "  the smoothing along x, for each layer;",
  "  the smoothing along y, for each layer;",
  "  the smoothing along z;",
  "  the number of passes;",
  "  the number of exceptions, and for each, two regions and their smoothing;",
  "  ranges of layers, each with a map of regions: Nx rows, north first,",
  "  of Ny columns, west first.",
  "",
  "Region 0 is air and region 9 is sea. Both are frozen.",
  "Regions 1 to 8 are free.",
];

const formatReal = (value: number): string => (Number.isInteger(value) ? value.toFixed(1) : formatCompact(value));

/** Writes a ModEM covariance file, with one mask for each run of equal layers. */
export function writeModemCovariance(settings: CovarianceSettings): string {
  checkArguments("writeModemCovariance(settings)", { covariance: settings });
  const [nx, ny, nz] = settings.shape;
  const formatRow = (i: number, k: number): string => {
    const row = new Uint8Array(ny);
    for (let j = 0; j < ny; j++) row[j] = settings.regions[(i * ny + j) * nz + k];
    return row.join(" ");
  };
  const maps = Array.from({ length: nz }, (_, k) =>
    Array.from({ length: nx }, (_, row) => formatRow(nx - 1 - row, k)).join("\n"),
  );
  const starts = [...maps.keys()].filter((k) => maps[k] !== maps[k - 1]);
  const rule = `+${"-".repeat(77)}+`;
  const exceptions = settings.exceptions.map((pair) => `${pair.regions.join(" ")} ${formatReal(pair.smoothing)}`);
  const paragraphs = [
    [rule, ...HEADER.map((line) => `| ${line.padEnd(76)}|`), rule],
    [settings.shape.join(" ")],
    ...[settings.smoothingX, settings.smoothingY].map((values) => [Array.from(values, formatReal).join(" ")]),
    [formatReal(settings.smoothingZ)],
    [settings.passes],
    [exceptions.length, ...exceptions],
    ...starts.map((k, i) => [`${k + 1} ${starts[i + 1] ?? nz}`, maps[k]]),
  ];
  return `${paragraphs.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
