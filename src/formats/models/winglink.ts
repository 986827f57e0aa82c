/**
 * Reads Mackie's model format, as WinGLink and Geotools write it in .out files, and as ModEM does. Both list the widths
 * of three axes, and then each layer's number and values with the first axis varying fastest. The footer tells them apart:
 *
 * | Writer | Axes | Line of coordinates, in km |
 * |---|---|---|
 * | WinGLink | East, south, down | Easting and northing of one cell; an anticlockwise rotation and the top's elevation follow |
 * | ModEM | North, east, down | x, y and z of the first corner |
 */
import { computeCellCentres, type Grid } from "../../model/grid.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import { MODEL_COUNTS } from "../text/grid-detection.ts";
import { checkCount, checkShape, NumberStream, parseNumber, readFiniteNumbers } from "../text/numbers.ts";
import { type Content, type Line, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { createCheckedFaces, fillMissingCells, type ModelFile, readCellWidths } from "./model-file.ts";

/** ModEM appends the scale to the line of counts. */
const SCALE_KEYWORD = /\s(?:LOGE|LINEAR)\s*$/i;

function readHeader(file: TextFile) {
  for (const { text, offset } of file.lines().take(50)) {
    const fields = MODEL_COUNTS.exec(text.replace(SCALE_KEYWORD, ""));
    if (!fields) continue;
    if (/^map/i.test(fields[5] ?? ""))
      throw file.createError(offset, "WinGLink's form with resistivity codes is not supported; export VALUES");
    const shape = checkShape(file, offset, fields.slice(1, 4).map(Number));
    return { shape, offset, isLogarithmic: /LOGE/i.test(text) };
  }
  throw file.createError(0, 'there is no line of cell counts; a WinGLink model starts with "Nx Ny Nz Nair VALUES"');
}

/** The values of each layer in the file's order. A zero, which marks air, becomes NaN. */
function readLayers(file: TextFile, numbers: NumberStream, [nx, ny, nz]: readonly number[], isLogarithmic: boolean) {
  const isValid = (value: number) => Math.abs(value) < (isLogarithmic ? 700 : Infinity);
  return Array.from({ length: nz }, (_, k) => {
    numbers.readCount("the number of the next layer", [k + 1, k + 1]);
    const values = numbers.take(nx * ny, "the resistivities", isValid);
    if (isLogarithmic) return values.map(Math.exp);
    if (values.some((value) => value < 0)) addWarning(file, "WINGLINK_LOCKED_CELLS");
    return values.map((value) => Math.abs(value) || Number.NaN);
  });
}

interface NumberLine extends Line {
  readonly tokens: string[];
}

/** The footer from its line of cell indices, each line with its leading numbers. A program's and a site's name come first. */
function readFooter(file: TextFile, start: number): NumberLine[] {
  const lines = Array.from(file.lines(start).take(10), (line) => {
    const tokens = file.split(line.text.replace(/\(.*/, ""));
    return { ...line, tokens: tokens.every((token) => parseNumber(token) !== undefined) ? tokens : [] };
  });
  if (lines[0]?.tokens.length > 0)
    throw file.createError(lines[0].offset, "there are more numbers than the model should have; check the cell counts");
  const first = lines.findIndex(({ tokens }) => tokens.length === 2);
  if (lines.length > 0 && !(first >= 0 && lines[first + 1])) throw file.createTruncationError("within its footer");
  return lines.slice(Math.max(first, 0));
}

const readFooterNumbers = (file: TextFile, line: NumberLine | undefined, count: number, subject: string): number[] =>
  line ? readFiniteNumbers(file, line.offset, line.tokens, count, subject) : [];

/** The map position of x = y = 0, from that of the centre of the footer's cell. */
function readMapPosition(file: TextFile, [indices, coordinates, rotation, top]: readonly NumberLine[], grid: Grid) {
  const [xCentres, yCentres] = [grid.xM, grid.yM].map(computeCellCentres);
  const [column, row] = [yCentres, xCentres].map(({ length }, axis) =>
    checkCount(file, indices.offset, Number(indices.tokens[axis]), "a block number", [1, length]),
  );
  const [eastingKm, northingKm] = readFooterNumbers(file, coordinates, 2, "a coordinate");
  const [anticlockwiseDeg = 0] = readFooterNumbers(file, rotation, 1, "the rotation");
  const [topKm = 0] = readFooterNumbers(file, top, 1, "the top elevation");
  const offset = rotatePosition({ xM: xCentres[xCentres.length - row], yM: yCentres[column - 1] }, anticlockwiseDeg);
  const mapOrigin = {
    eastingM: 1e3 * eastingKm - offset.yM,
    northingM: 1e3 * northingKm - offset.xM,
    elevationM: 1e3 * topKm,
  };
  return {
    ...(anticlockwiseDeg !== 0 && { rotationDeg: -anticlockwiseDeg }),
    ...((eastingKm || northingKm) !== 0 && { mapOrigin }),
  };
}

export function readWinglinkModel(content: Content, name = "WinGLink model"): ModelFile {
  const file = new TextFile(content, name);
  const { shape, offset, isLogarithmic } = readHeader(file);
  const numbers = new NumberStream(file, file.findNextLine(offset));
  const widths = shape.map((count, axis) => readCellWidths(numbers, count, `of axis ${axis + 1}`));
  const layers = readLayers(file, numbers, shape, isLogarithmic);
  numbers.checkNotTruncated();
  const footer = readFooter(file, file.findNextLine(numbers.offset));
  if (footer.length === 0) addWarning(file, "WINGLINK_FOOTER_MISSING");

  const isFromModem = footer[1]?.tokens.length === 3;
  const axisWidths = isFromModem ? widths : [widths[1].toReversed(), widths[0], widths[2]];
  const corner = isFromModem
    ? readFooterNumbers(file, footer[1], 3, "a coordinate").map((kilometres) => 1e3 * kilometres)
    : axisWidths.map((values, axis) => (axis < 2 ? -values.reduce((sum, width) => sum + width) / 2 : 0));
  const [xM, yM, zM] = axisWidths.map((values, axis) => createCheckedFaces(file, corner[axis], values));
  const [nx, ny, nz] = axisWidths.map(({ length }) => length);
  const resistivityOhmM = new Float64Array(nx * ny * nz).map((_, cell) => {
    const [i, j] = [Math.floor(cell / nz / ny), Math.floor(cell / nz) % ny];
    return layers[cell % nz][isFromModem ? j * nx + i : (nx - 1 - i) * ny + j];
  });
  const grid = { xM, yM, zM };
  const model = fillMissingCells({ grid, resistivityOhmM }, (message) => file.createError(undefined, message));
  const [rotationDeg = 0] = isFromModem ? readFooterNumbers(file, footer[2], 1, "the rotation") : [];
  if (rotationDeg !== 0) addWarning(file, "MODEL_ROTATION_IGNORED", { rotationDeg });
  const position = footer.length > 0 && !isFromModem ? readMapPosition(file, footer, grid) : {};
  return { ...model, ...(rotationDeg !== 0 && { rotationDeg }), ...position, ...file.assumptions };
}
