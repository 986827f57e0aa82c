import { checkArguments } from "../../core/arguments.ts";
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { computeCellWidths, type GriddedModel, getGridShape } from "../../model/grid.ts";
import { computeAnisotropyFields } from "../models/anisotropy.ts";
import { createCheckedFaces, type ModelFile, readCellWidths } from "../models/model-file.ts";
import { MODEL_COUNTS } from "../text/grid-detection.ts";
import { checkCount, checkShape, formatCompact, formatScientific, NumberStream } from "../text/numbers.ts";
import { formatScientificRows } from "../text/scientific-rows.ts";
import { type Content, sanitiseText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";

type Shape = readonly [nx: number, ny: number, nz: number];

const SCALES = new Map<string, (value: number) => number>([
  ["LINEAR", (value) => value],
  ["LOGE", Math.exp],
  ["LOG10", (value) => 10 ** value],
]);

/** The top cell of each column in the file's order: y from west to east, and within it x from north to south. */
function listTopCells([nx, ny, nz]: Shape): Int32Array {
  const cells = new Int32Array(nx * ny);
  for (let j = 0; j < ny; j++) for (let i = 0; i < nx; i++) cells[j * nx + nx - 1 - i] = (i * ny + j) * nz;
  return cells;
}

function readValues(numbers: NumberStream, shape: Shape, toOhmM: (value: number) => number): Float64Array {
  const [topCells, nz] = [listTopCells(shape), shape[2]];
  // Values between 0 and 300 are valid on every scale, and need no conversion to tell.
  const isResistivity = (value: number) =>
    (value > 0 && value < 300) || (toOhmM(value) > 0 && toOhmM(value) < Infinity);
  const hint = "give resistivities above zero, and LOGE after the cell counts if they are logarithms";
  const stored = numbers.take(topCells.length * nz, "the resistivities", isResistivity, hint);
  const resistivityOhmM = new Float64Array(stored.length);
  for (let n = 0; n < topCells.length; n++)
    for (let k = 0; k < nz; k++) resistivityOhmM[topCells[n] + k] = toOhmM(stored[k * topCells.length + n]);
  numbers.checkNotTruncated();
  return resistivityOhmM;
}

/** WSINV3DMT's indexed form: a list of resistivities, then ranges of layers, each with a map of indices, north first. */
function readIndexed(numbers: NumberStream, [nx, ny, nz]: Shape, count: number): Float64Array {
  const palette = numbers.take(count, "the resistivities", (value) => value > 0, "give ohm-metres above zero");
  if (count === 1 && !numbers.hasMore("the layer ranges")) return new Float64Array(nx * ny * nz).fill(palette[0]);
  const maps: Float64Array[] = [];
  while (maps.length < nz) {
    const first = numbers.readCount("the first layer of a range", [maps.length + 1, maps.length + 1]);
    const last = numbers.readCount("the last layer of a range", [first, nz]);
    const isIndex = (value: number) => palette[value - 1] !== undefined;
    const map = numbers.take(nx * ny, "the resistivity indices", isIndex, `give 1 to ${count}`);
    while (maps.length < last) maps.push(map);
  }
  return Float64Array.from({ length: nx * ny * nz }, (_, cell) => {
    const column = Math.floor(cell / nz);
    return palette[maps[cell % nz][(nx - 1 - Math.floor(column / ny)) * ny + (column % ny)] - 1];
  });
}

function findCounts(file: TextFile): { offset: number; fields: string[] } {
  let lineCount = 0;
  for (const { text, offset } of file.lines()) {
    const fields = MODEL_COUNTS.exec(text);
    if (fields) return { offset, fields: fields.slice(1) };
    if (++lineCount > 50) break;
  }
  const hint = 'a model starts with a comment and then "Nx Ny Nz 0 LOGE"';
  throw file.createError(0, `there is no line of cell counts; ${hint}`);
}

/** Reads a ModEM or WSINV3DMT model. Without a corner line, the grid is centred on x = y = 0 with its top at z = 0. */
export function readModemModel(content: Content, name = "ModEM model"): ModelFile {
  checkArguments("readModemModel(content, name)", { content });
  const file = new TextFile(content, name);
  const { offset, fields } = findCounts(file);
  const shape = checkShape(file, offset, fields.slice(0, 3).map(Number));
  const indexed = checkCount(file, offset, Number(fields[3] ?? 0), "the number of indexed resistivities", [0, 1000]);
  const toOhmM = SCALES.get(fields[4]?.toUpperCase() ?? "LINEAR");
  if (!toOhmM) throw file.createError(offset, `the scale ${fields[4]} is unknown; give LOGE, LOG10 or LINEAR`);
  const numbers = new NumberStream(file, file.findNextLine(offset));
  const widths = shape.map((count, axis) => readCellWidths(numbers, count, `along ${"xyz"[axis]}`));
  const resistivityOhmM = indexed > 0 ? readIndexed(numbers, shape, indexed) : readValues(numbers, shape, toOhmM);
  const valuesEnd = file.findNextLine(numbers.offset);
  let corner: ArrayLike<number> = [0, 1].map((axis) => -widths[axis].reduce((sum, width) => sum + width) / 2).concat(0);
  if (numbers.hasMore("the corner's coordinates")) {
    const cornerEnd = file.findNextLine(numbers.offset);
    const startsLine = numbers.offset >= valuesEnd;
    corner = numbers.take(3, "the corner's coordinates");
    if (!startsLine || numbers.offset >= cornerEnd) {
      const hint = "check the counts, and give the corner on one line";
      throw file.createError(numbers.offset, `the values do not end after ${shape.join(" × ")} cells; ${hint}`);
    }
    numbers.checkNotTruncated();
  } else if (fields[4]) addWarning(file, "MODEL_CORNER_MISSING");
  const [rotationDeg] = numbers.hasMore("the rotation angles") ? numbers.take(1, "the rotation angles") : [0];
  numbers.finish("the model");
  if (rotationDeg !== 0) addWarning(file, "MODEL_ROTATION_IGNORED", { rotationDeg });
  const [xM, yM, zM] = widths.map((axisWidths, axis) => createCheckedFaces(file, corner[axis], axisWidths));
  return { grid: { xM, yM, zM }, resistivityOhmM, ...(rotationDeg !== 0 && { rotationDeg }), ...file.assumptions };
}

/** MTpy, unlike ModEM, needs the widths of each axis on one line. */
function formatHeader({ grid }: GriddedModel, title: string, keyword: string): string {
  const widths = [grid.xM, grid.yM, grid.zM].map((faces) =>
    Array.from(computeCellWidths(faces), formatCompact).join(" "),
  );
  return [`# ${sanitiseText(title)}`, `${getGridShape(grid).join(" ")} 0${keyword}`, ...widths].join("\n");
}

/** The text of each layer, in lines of `rowLength` values of `scale(ρ)`. */
function formatLayers({ grid, resistivityOhmM }: GriddedModel, scale: (ohmM: number) => number, rowLength: number) {
  const topCells = listTopCells(getGridShape(grid));
  const values = new Float64Array(topCells.length);
  return Array.from({ length: grid.zM.length - 1 }, (_, k) => {
    for (let n = 0; n < values.length; n++) values[n] = scale(resistivityOhmM[topCells[n] + k]);
    return formatScientificRows(values, rowLength);
  });
}

/** Warns of horizontal anisotropy, for the formats that store one resistivity per cell. */
export function checkIsotropy(model: GriddedModel): Diagnostic[] {
  const template =
    "The format has one resistivity for each cell, so those along x and y are left out; .vtr, .nc and .csv keep them.";
  return computeAnisotropyFields(model).length > 0 ? [createWarning("ANISOTROPY_NOT_WRITTEN", template)] : [];
}

/** Warns if WSINV3DMT, which has no corner line, will shift the grid. */
export function checkCentredGrid({ grid: { xM, yM, zM } }: GriddedModel): Diagnostic[] {
  const centreM = [...[xM, yM].map((faces) => (faces[0] + faces[faces.length - 1]) / 2), zM[0]];
  if (centreM.every((metres) => Math.abs(metres) < 0.01)) return [];
  const template = "WSINV3DMT centres the grid, so x, y, z = {centre} m becomes its origin; shift the sites alike.";
  return [createWarning("WS_GRID_SHIFTED", template, { centre: centreM.map((metres) => metres.toFixed(1)) })];
}

/** Writes ln ρ with the grid's corner, as ModEM reads it. */
export function writeModemModel(model: ModelFile, title = "Written by Tellurion"): string {
  checkArguments("writeModemModel(model)", { griddedModel: model });
  const { xM, yM, zM } = model.grid;
  const corner = [xM[0], yM[0], zM[0]].map((metres) => formatScientific(metres, 13)).join("");
  const layers = formatLayers(model, Math.log, xM.length - 1);
  return [formatHeader(model, title, " LOGE"), ...layers, "", corner, formatCompact(model.rotationDeg ?? 0), ""].join(
    "\n",
  );
}

/** Writes linear ρ, one to a line and with no corner, as WSINV3DMT reads it. That program centres the grid on x = y = 0. */
export function writeWsModel(model: GriddedModel, title = "Written by Tellurion"): string {
  checkArguments("writeWsModel(model)", { griddedModel: model });
  return `${formatHeader(model, title, "")}${formatLayers(model, Number, 1).join("")}\n`;
}
