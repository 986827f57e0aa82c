import { checkArguments } from "../../core/arguments.ts";
import { getUtmZoneName } from "../../geodesy/projection.ts";
import type { Frame } from "../../survey/survey.ts";
import { MAP_COLUMNS } from "../tables/headers.ts";
import { isPositive, type NamedTable } from "../tables/named-table.ts";
import { openTable, type TableSchema } from "../tables/schema.ts";
import { checkShape } from "../text/numbers.ts";
import { type Content, TextFile } from "../text/text.ts";
import { computeUncertainty } from "./cell-fields.ts";
import { type ControlPoint, fitFrame } from "./frame-fit.ts";
import { fillMissingCells, type ModelFile } from "./model-file.ts";
import type { PlacedModel } from "./placed-model.ts";
import { MODEL_TABLE_VERSION } from "./xyz-writer.ts";

const CENTRES = ["x_m", "y_m", "z_m"];
const WIDTHS = ["dx_m", "dy_m", "dz_m"];
const HORIZONTAL = ["resistivity_x_ohm_m", "resistivity_y_ohm_m"];
const VALUES = ["resistivity_ohm_m", "sensitivity", ...HORIZONTAL, "upper_ohm_m"];
/** Columns that follow from the others. */
const DERIVED = ["anisotropy_ratio", "anisotropy_azimuth_deg", "lower_ohm_m", "depth_m", ...MAP_COLUMNS];
const SCHEMA: TableSchema = {
  subject: "cells",
  required: [...CENTRES, ...WIDTHS, VALUES[0]],
  optional: [...VALUES.slice(1), "lat_deg", "lon_deg", "elevation_m", ...DERIVED],
  version: MODEL_TABLE_VERSION,
};

/** Lengths are written to the millimetre, and a spreadsheet may round them further. */
const isWithinTolerance = (mismatch: number, width: number): boolean => Math.abs(mismatch) <= 0.01 + 0.002 * width;
const isCoordinate = (value: number): boolean => Math.abs(value) < 1e9;
const isPositiveOrMissing = (value: number): boolean => !(value <= 0);

/** The cells with one centre coordinate. `offset` is that of their first row, and `id` is the order of appearance. */
interface Slab {
  readonly centre: number;
  readonly width: number;
  readonly offset: number;
  readonly id: number;
}

/** Collects the distinct centre coordinates along one axis. */
class AxisCollector {
  /** The id of each row's slab. */
  readonly rowSlabIds: Int32Array;
  #previous?: Slab;
  readonly #slabs = new Map<number, Slab>();
  readonly #centreName: string;
  readonly #widthName: string;

  constructor(axis: number, maxRowCount: number) {
    this.rowSlabIds = new Int32Array(maxRowCount);
    this.#centreName = CENTRES[axis];
    this.#widthName = WIDTHS[axis];
  }

  /** Returns the row's centre coordinate. */
  addRow(row: NamedTable, rowIndex: number): number {
    const centre = row.requireNumber(this.#centreName, isCoordinate, "a coordinate in metres");
    const width = row.requireNumber(this.#widthName, isPositive, "greater than 0");
    let slab = centre === this.#previous?.centre ? this.#previous : this.#slabs.get(centre);
    if (!slab) {
      slab = { centre, width, offset: row.offset, id: this.#slabs.size };
      this.#slabs.set(centre, slab);
    } else if (!isWithinTolerance(width - slab.width, width))
      throw row.createError(`${this.#widthName} varies at ${this.#centreName} = ${centre}; it must be constant`);
    this.rowSlabIds[rowIndex] = slab.id;
    this.#previous = slab;
    return centre;
  }

  /** The faces, and the cell index of each slab by its id. */
  computeFaces(file: TextFile) {
    const slabs = [...this.#slabs.values()].sort((a, b) => a.centre - b.centre);
    const faces = [slabs[0].centre - slabs[0].width / 2];
    const indices = new Int32Array(slabs.length);
    for (const { centre, width, offset, id } of slabs) {
      if (!isWithinTolerance(centre - width / 2 - faces[faces.length - 1], width) || width <= 0.02)
        throw file.createError(offset, `cells do not adjoin at ${this.#centreName} = ${centre}; include every cell`);
      indices[id] = faces.push(centre + width / 2) - 2;
    }
    return { faces: Float64Array.from(faces), indices };
  }
}

/** The control cells minimise these: the nearest to the origin, one at a corner, and the farthest. */
const CONTROL_MEASURES: readonly ((xM: number, yM: number) => number)[] = [
  (xM, yM) => xM * xM + yM * yM,
  (xM, yM) => xM - yM,
  (xM, yM) => -xM * xM - yM * yM,
];

type ControlCell = ControlPoint & { readonly measure: number; readonly datumElevationM: number };

function countLines(file: TextFile): number {
  let lineCount = 0;
  for (let offset = 0; offset < file.text.length; offset = file.findNextLine(offset)) lineCount++;
  return lineCount;
}

/** Reads the rows in one pass, and keeps only what differs from cell to cell. */
function readRows(table: NamedTable) {
  // Blank lines must not size the arrays: a row has a character and a delimiter for each required column.
  const maxRowCount = Math.min(
    countLines(table.file),
    Math.ceil(table.file.text.length / (2 * SCHEMA.required.length)),
  );
  const axes = CENTRES.map((_, axis) => new AxisCollector(axis, maxRowCount));
  const names = VALUES.filter((name) => table.hasColumn(name));
  const columns = names.map((name) => ({ name, values: new Float64Array(maxRowCount) }));
  const [offsets, controls] = [new Int32Array(maxRowCount), [] as ControlCell[]];
  let rowCount = 0;
  for (const row of table) {
    const xM = axes[0].addRow(row, rowCount);
    const yM = axes[1].addRow(row, rowCount);
    const zM = axes[2].addRow(row, rowCount);
    for (const { name, values } of columns) {
      const isValid = name === VALUES[0] ? isPositive : isPositiveOrMissing;
      values[rowCount] =
        name === "sensitivity" ? row.readNumber(name) : row.requireNumber(name, isValid, "greater than 0");
    }
    offsets[rowCount++] = row.offset;
    for (let index = 0; index < CONTROL_MEASURES.length; index++) {
      const measure = CONTROL_MEASURES[index](xM, yM);
      if (measure >= controls[index]?.measure) continue;
      const [latitudeDeg, longitudeDeg] = [row.readAngle("lat_deg") ?? NaN, row.readAngle("lon_deg") ?? NaN];
      const datumElevationM = Number((row.readNumber("elevation_m") + zM).toFixed(3));
      controls[index] = { xM, yM, latitudeDeg, longitudeDeg, measure, datumElevationM };
    }
  }
  if (rowCount === 0) throw table.file.createTruncationError("after its header");
  return { axes, columns, offsets: offsets.subarray(0, rowCount), controls };
}

/** Recovers the frame from three control cells, trying the default projection and then UTM. */
function readFrame(file: TextFile, points: readonly ControlCell[]): Frame | undefined {
  const [{ latitudeDeg, longitudeDeg, datumElevationM }] = points;
  if (Number.isNaN(latitudeDeg)) return undefined;
  const frame = points.every((point) => Math.abs(point.latitudeDeg) <= 90 && Math.abs(point.longitudeDeg) <= 360)
    ? (fitFrame(points) ?? fitFrame(points, getUtmZoneName(latitudeDeg, longitudeDeg)))
    : undefined;
  const template = "lat_deg and lon_deg match no known projection and are ignored; to export, set {option:origin}.";
  if (!frame) file.warn("GEOREFERENCE_IGNORED", template);
  return frame && { ...frame, ...(Number.isFinite(datumElevationM) && { datumElevationM }) };
}

/** Reads a table that `writeXyzTable` wrote, with its rows in any order. Omitted cells are air. */
export function readXyzTable(content: Content, name = "model table"): PlacedModel & ModelFile {
  checkArguments("readXyzTable(content, name)", { content });
  const file = new TextFile(content, name);
  const table = openTable(file, SCHEMA);
  const { axes, columns, offsets, controls } = readRows(table);
  const [x, y, z] = axes.map((axis) => ({ ...axis.computeFaces(file), ids: axis.rowSlabIds }));
  const [xM, yM, zM] = [x.faces, y.faces, z.faces];
  const [nx, ny, nz] = checkShape(file, table.header.offset, [xM.length - 1, yM.length - 1, zM.length - 1]);
  const rowsByCell = new Int32Array(nx * ny * nz).fill(-1);
  for (let row = 0; row < offsets.length; row++) {
    const cell = (x.indices[x.ids[row]] * ny + y.indices[y.ids[row]]) * nz + z.indices[z.ids[row]];
    if (rowsByCell[cell] >= 0) throw file.createError(offsets[row], "this cell is a duplicate; remove one of its rows");
    rowsByCell[cell] = row;
  }
  const toCellOrder = (values: Float64Array): Float64Array => {
    const cells = new Float64Array(rowsByCell.length).fill(Number.NaN);
    for (let cell = 0; cell < cells.length; cell++) if (rowsByCell[cell] >= 0) cells[cell] = values[rowsByCell[cell]];
    return cells;
  };
  const resistivityOhmM = toCellOrder(columns[0].values);
  const [sensitivity, resistivityXOhmM, resistivityYOhmM, upperOhmM] = VALUES.slice(1).map((key) => {
    const values = columns.find((column) => column.name === key)?.values;
    return values?.some(Boolean) ? toCellOrder(values) : undefined;
  });
  const frame = readFrame(file, controls);
  const [grid, uncertainty] = [{ xM, yM, zM }, computeUncertainty(resistivityOhmM, upperOhmM)];
  const model = { grid, resistivityOhmM, resistivityXOhmM, resistivityYOhmM, sensitivity, uncertainty, frame };
  return { ...fillMissingCells(model, (message) => file.createError(undefined, message)), ...file.assumptions };
}
