import { checkArguments } from "../../core/arguments.ts";
import { computeCellWidths, countCells, type Grid, type GriddedModel, getGridShape } from "../../model/grid.ts";
import { createCheckedFaces, type ModelFile, readCellWidths } from "../models/model-file.ts";
import { checkShape, formatCompact, NumberStream, parseNumber } from "../text/numbers.ts";
import { formatScientificRows } from "../text/scientific-rows.ts";
import { type Assumptions, type Content, TextFile } from "../text/text.ts";

/** The air resistivity of UBC's electromagnetic codes. */
const UBC_AIR_OHM_M = 1e8;

/** The values that UBC's codes write for inactive cells above the topography in other model types. */
const INACTIVE = [-100, -99999];

/** Opens a stream at the first numeric line, skipping comments and up to 3 title lines. */
function openNumberStream(file: TextFile): NumberStream {
  let titleCount = 0;
  for (const { text, offset } of file.lines()) {
    if (/^[!#]/.test(text)) continue;
    const tokens = file.split(text.slice(0, 200).replace(/[!#].*/, "")).slice(0, 3);
    if (tokens.every((token) => parseNumber(token.replace(/^\d+\*/, "")) !== undefined) || ++titleCount > 3)
      return new NumberStream(file, offset);
  }
  throw file.createTruncationError("before its first number");
}

/** Reads a UBC tensor mesh. Its east, north and elevation become y, x and -z. */
export function readUbcMesh(content: Content, name = "UBC mesh"): Grid & Assumptions {
  checkArguments("readUbcMesh(content, name)", { content });
  const file = new TextFile(content, name);
  const numbers = openNumberStream(file);
  const start = numbers.offset;
  const counts = checkShape(file, start, [...numbers.take(3, "the cell counts")]);
  const [east, north, top] = numbers.take(3, "the corner's coordinates");
  const widths = ["to the east", "to the north", "downward"].map((axis, i) => readCellWidths(numbers, counts[i], axis));
  numbers.checkNotTruncated();
  numbers.finish("the mesh");
  return {
    xM: createCheckedFaces(file, north, widths[1]),
    yM: createCheckedFaces(file, east, widths[0]),
    zM: createCheckedFaces(file, 0 - top, widths[2]),
    ...file.assumptions,
  };
}

/** Reads a UBC model on its mesh. Its order, with z fastest and then east, is that of `GriddedModel`. */
export function readUbcModel(
  content: Content,
  mesh: Grid & Assumptions,
  name = "UBC model",
  quantity: "conductivity" | "resistivity" = "conductivity",
): ModelFile {
  checkArguments("readUbcModel(content, mesh)", { content, grid: mesh });
  const { warnings: _, diagnostics = [], ...grid } = mesh;
  const file = new TextFile(content, name);
  const numbers = openNumberStream(file);
  for (const warning of diagnostics) file.warn(warning.code, "in its mesh, {warning}", { warning });
  const isValid = (value: number) => (value > 1e-300 && value < 1e300) || INACTIVE.includes(value);
  const description = `the values for ${getGridShape(grid).join(" × ")} cells`;
  const hint = `a ${quantity} must be greater than 0, not a logarithm`;
  const values = numbers.take(countCells(grid), description, isValid, hint);
  numbers.checkNotTruncated();
  numbers.finish("a model on this mesh");
  if (quantity === "conductivity" && values.filter((value) => value > 10).length > values.length / 2) {
    const template = "most values are above 10 S/m; if they are resistivities, use {option:ubcValues=resistivity}.";
    file.warn("CONDUCTIVITY_IMPLAUSIBLE", template);
  }
  const resistivityOhmM = values.map((value) =>
    value < 0 ? UBC_AIR_OHM_M : quantity === "conductivity" ? 1 / value : value,
  );
  return { grid, resistivityOhmM, ...file.assumptions };
}

export function writeUbcMesh(grid: Grid): string {
  checkArguments("writeUbcMesh(grid)", { grid });
  const axes = [grid.yM, grid.xM, grid.zM];
  const [counts, corner] = [axes.map((faces) => faces.length - 1), [grid.yM[0], grid.xM[0], -grid.zM[0]]];
  const lines = [counts, corner, ...axes.map(computeCellWidths)];
  return `${lines.map((numbers) => Array.from(numbers, formatCompact).join(" ")).join("\n")}\n`;
}

/** Writes a model's conductivities in S/m, for the mesh that `writeUbcMesh` writes. */
export function writeUbcModel(model: GriddedModel): string {
  checkArguments("writeUbcModel(model)", { resistivities: model });
  const conductivities = model.resistivityOhmM.slice();
  for (let n = 0; n < conductivities.length; n++) conductivities[n] = 1 / Math.min(conductivities[n], UBC_AIR_OHM_M);
  return `${formatScientificRows(conductivities, 1).replace(/\n +/g, "\n").slice(1)}\n`;
}
