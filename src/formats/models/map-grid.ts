/** Grids along the axes of a map, on which a model is resampled. */
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import { computeCellCentres, computeCellWidths, type GriddedModel } from "../../model/grid.ts";
import { ColumnSampler } from "../../model/ground.ts";
import type { CoreExtent } from "../results/run-summary.ts";
import type { MapProjection } from "./map-projection.ts";
import { findCellRanges } from "./placed-model.ts";

/** The increasing faces of a grid's columns, in the map's coordinates. */
export interface MapGrid {
  readonly eastings: Float64Array;
  readonly northings: Float64Array;
}

/** The number of values up to which an export chooses its own cell sizes, and the number that it rejects. */
export interface SizeLimits {
  readonly defaultCount: number;
  readonly maxCount: number;
}

/** The edges of a box curve on a map, so each is followed in this many steps. */
const EDGE_STEP_COUNT = 16;

/** The ranges of easting and of northing that a box covers. */
export function computeMapBounds({ xM, yM }: Pick<CoreExtent, "xM" | "yM">, map: MapProjection) {
  const listSteps = ([min, max]: CoreExtent["xM"]) =>
    Array.from({ length: EDGE_STEP_COUNT + 1 }, (_, n) => min + ((max - min) * n) / EDGE_STEP_COUNT);
  const outline = [
    ...listSteps(xM).flatMap((x) => yM.map((y) => map.toMap(x, y))),
    ...listSteps(yM).flatMap((y) => xM.map((x) => map.toMap(x, y))),
  ];
  if (outline.flat().every(Number.isFinite)) return [0, 1].map((axis) => getRange(outline.map((point) => point[axis])));
  throw createInputError("BAD_EXPORT", "the model is too wide for one map; use {option:extent=core}");
}

/** The smallest width and the smallest thickness of the cells that overlap `box`, and the numbers of cells and layers. */
export function measureCells(model: GriddedModel, box: CoreExtent) {
  const ranges = findCellRanges(model, box);
  const sizes = [model.grid.xM, model.grid.yM, model.grid.zM].map((faces, axis) =>
    computeCellWidths(faces).subarray(...ranges[axis]),
  );
  const [x, y, thicknessM] = sizes.map((widths) => getRange(widths)[0]);
  const cellCount = sizes.reduce((product, { length }) => product * length, 1);
  return { widthM: Math.min(x, y), thicknessM, cellCount, layerCount: sizes[2].length };
}

/** Rounds up to two significant digits, with a tolerance for rounding in files. */
export function roundUpSize(size: number): number {
  const step = 10 ** (Math.floor(Math.log10(size)) - 1);
  return Number((step * Math.ceil(size / step - 1e-3)).toPrecision(3));
}

/** Rejects a resampling before any memory is allocated for it. */
export function checkValueCount(count: number, maxCount: number): void {
  const template =
    "the export would have {millions} million values, and the limit is {maxMillions} million; use larger cells, or a smaller {option:maxDepth}";
  const values = { millions: Number((count / 1e6).toPrecision(3)), maxMillions: maxCount / 1e6 };
  if (!(count <= maxCount)) throw createInputError("TOO_LARGE", template, values);
}

/** The whole multiples of `step` that enclose a range, as the first and the number of steps. */
export function snapRange([min, max]: readonly number[], step: number) {
  const first = Math.floor(min / step + 1e-6);
  return { start: first * step, count: Math.max(1, Math.ceil(max / step - 1e-6) - first) };
}

export const createSteps = (start: number, step: number, count: number): Float64Array =>
  Float64Array.from({ length: count }, (_, n) => start + n * step);

/**
 * Square columns that cover `box`, each of which will hold `levelCount` values. Without `cellM`, they are half as wide
 * as the model's cells, so that the edges of a rotated cell move by under half its width, or as narrow as `limits` allow.
 */
export function createMapGrid(
  model: GriddedModel,
  map: MapProjection,
  box: CoreExtent,
  { cellM, levelCount, limits }: { cellM?: number; levelCount: number; limits: SizeLimits },
): MapGrid & { readonly width: number; readonly diagnostics: Diagnostic[] } {
  const [bounds, { widthM }, { unit, metresPerUnit }] = [computeMapBounds(box, map), measureCells(model, box), map];
  const area = bounds.reduce((product, [min, max]) => product * (max - min), 1);
  // The margin below `maxCount` is for whole cells and for padding.
  const minWidth = Math.sqrt((area * levelCount) / Math.min(limits.defaultCount, 0.8 * limits.maxCount));
  const width = cellM ? cellM / metresPerUnit : roundUpSize(Math.max(widthM / 2 / metresPerUnit, minWidth));
  const axes = bounds.map((range) => snapRange(range, width));
  checkValueCount(axes[0].count * axes[1].count * levelCount, limits.maxCount);
  const [eastings, northings] = axes.map(({ start, count }) => createSteps(start, width, count + 1));
  const values = { shape: axes.map(({ count }) => count).join(" × "), width, unit, widthM };
  const template = "The model is resampled on {shape} columns, {width} {unit} wide, along the map's axes.";
  const loss =
    "To limit the file's size, the columns are wider than the model's cells of {widthM} m; set {option:cell}, or a smaller {option:maxDepth}.";
  const diagnostics = [createInfo("EXPORT_RESAMPLED", template, values)];
  if (!cellM && width * metresPerUnit > 1.01 * widthM) diagnostics.push(createWarning("EXPORT_COARSE", loss, values));
  return { eastings, northings, width, diagnostics };
}

/** Samples a model at the centres of a grid's columns, with the easting varying fastest. */
export function sampleMapGrid(model: GriddedModel, map: MapProjection, grid: MapGrid) {
  const [eastings, northings] = [grid.eastings, grid.northings].map(computeCellCentres);
  const getCentre = (column: number) =>
    [eastings[column % eastings.length], northings[Math.floor(column / eastings.length)]] as const;
  const columnCount = eastings.length * northings.length;
  const sampler = new ColumnSampler(model, columnCount, (column) => map.fromMap(...getCentre(column)));
  return { sampler, columnCount, getCentre };
}
