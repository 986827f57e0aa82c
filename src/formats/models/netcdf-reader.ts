import { checkArguments } from "../../core/arguments.ts";
import { getGridShape } from "../../model/grid.ts";
import type { Frame } from "../../survey/survey.ts";
import { ContentError, createByteSource } from "../binary/byte-source.ts";
import { type NetcdfFile, type NetcdfVariable, openNetcdf } from "../binary/netcdf-reader.ts";
import { quoteText } from "../text/text.ts";
import { computeUncertainty } from "./cell-fields.ts";
import { fillFromNearest, findModelVariable, readEmcModel } from "./emc.ts";
import { createMapProjection, LOCAL_MAP } from "./map-projection.ts";
import { fillMissingCells, type ModelFile } from "./model-file.ts";
import { NETCDF_VERSION } from "./netcdf-writer.ts";
import { mapCellValues, type PlacedModel } from "./placed-model.ts";

const AXES = ["north", "east", "depth"];
const OPTIONAL_VARIABLES = ["sensitivity", "resistivity_x", "resistivity_y", "resistivity_upper"];

const findVariable = (file: NetcdfFile, name: string): NetcdfVariable | undefined =>
  file.variables.find((variable) => variable.name === name);

function readFrame(file: NetcdfFile, depthsM: Float64Array): Frame | undefined {
  const getNumber = (key: string) => Number(file.attributes.get(key));
  const [originLatitudeDeg, originLongitudeDeg] = ["origin_latitude", "origin_longitude"].map(getNumber);
  if (!(Math.abs(originLatitudeDeg) <= 90 && Math.abs(originLongitudeDeg) <= 360)) return undefined;
  const projection = file.attributes.get("projection");
  const altitudeM = findVariable(file, "altitude")?.read()[0] ?? Number.NaN;
  return {
    originLatitudeDeg,
    originLongitudeDeg,
    rotationDeg: getNumber("rotation_degrees") || 0,
    ...(typeof projection === "string" && { projection }),
    ...(Number.isFinite(altitudeM) && {
      datumElevationM: Number((altitudeM + (depthsM[0] + depthsM[1]) / 2).toFixed(6)),
    }),
  };
}

/** Finds a variable that has the three model dimensions, in any order. */
function findCellVariable(file: NetcdfFile, name: string): NetcdfVariable | undefined {
  const variable = findVariable(file, name);
  return variable?.dimensions.toSorted().join() === "depth,east,north" ? variable : undefined;
}

/** Reads the faces of `count` cells along `axis` from its bounds variable. */
function readFaces(file: NetcdfFile, axis: string, count: number): Float64Array {
  const bounds = findVariable(file, `${axis}_bounds`);
  const values = bounds?.read() ?? [];
  const getBound = (cell: number, side: number) =>
    values[bounds?.dimensions[0] === axis ? 2 * cell + side : side * count + cell];
  const faces = new Float64Array((values.length >> 1) + 1).map((_, n) =>
    n < count ? getBound(n, 0) : getBound(n - 1, 1),
  );
  const isValid = (face: number, n: number) =>
    Math.abs(face) < 1e9 && (n === 0 || (face > faces[n - 1] && Math.abs(face - getBound(n - 1, 1)) < 1e-3));
  if (count > 0 && values.length === 2 * count && faces.every(isValid)) return faces;
  throw new ContentError(`${axis}_bounds is missing or invalid; cells must be contiguous and increasing`);
}

/** Reads a cell variable with depth varying fastest, then east, then north. */
function readInCellOrder(variable: NetcdfVariable, [, ny, nz]: readonly number[]): Float64Array {
  const values = variable.read();
  if (variable.name.startsWith("resistivity") && values.some((ohmM) => ohmM <= 0 || ohmM === Infinity))
    throw new ContentError(`${variable.name} has a value outside (0, ∞); expected Ωm, not logarithms`);
  const [northStride, eastStride, depthStride] = AXES.map((axis) =>
    variable.shape.slice(variable.dimensions.indexOf(axis) + 1).reduce((a, b) => a * b, 1),
  );
  return values.map((_, cell) => {
    const column = Math.floor(cell / nz);
    return values[Math.floor(column / ny) * northStride + (column % ny) * eastStride + (cell % nz) * depthStride];
  });
}

/** The corners of a resampled export may lie outside its source. Each such column takes the values of the nearest one. */
function fillEmptyColumns(model: PlacedModel): PlacedModel {
  const [nx, ny, nz] = getGridShape(model.grid);
  const isEmpty = (column: number) => Number.isNaN(model.resistivityOhmM[(column + 1) * nz - 1]);
  const columns = new Float64Array(nx * ny).map((_, column) => (isEmpty(column) ? Number.NaN : column));
  if (fillFromNearest(columns, ny, 1) === 0) return model;
  const copyColumns = (values: Float64Array) =>
    values.map((_, cell) => values[columns[Math.floor(cell / nz)] * nz + (cell % nz)]);
  return { ...model, ...mapCellValues(model, copyColumns) };
}

function readModel(file: NetcdfFile): PlacedModel & ModelFile {
  const resistivity = findCellVariable(file, "resistivity");
  if (!resistivity) {
    const variable = findModelVariable(file);
    if (variable) return readEmcModel(file, variable);
    throw new ContentError("there is no variable resistivity(depth, north, east), nor one of an EarthScope EMC model");
  }
  const version = Number(file.attributes.get("format_version"));
  if (version > NETCDF_VERSION) throw new ContentError(`format version ${version} is unknown; upgrade Tellurion`);
  const unit = String(resistivity.attributes.get("units") ?? "ohm m");
  if (!/^(?:ohm|Ω)[ .*_-]?m$/i.test(unit))
    throw new ContentError(`resistivity is in ${quoteText(unit)}; expected ohm m`);
  const shape = AXES.map((axis) => resistivity.shape[resistivity.dimensions.indexOf(axis)]);
  const faces = AXES.map((axis, index) => readFaces(file, axis, shape[index]));
  const frame = readFrame(file, faces[2]);
  // With the grid mapping of a named projection, the stored axes are its northing and easting.
  const map = frame?.projection && findVariable(file, "crs") ? createMapProjection(frame, frame.projection) : LOCAL_MAP;
  const [yM, xM] = map
    .toMap(0, 0)
    .map((origin, axis) => faces[1 - axis].map((face) => (face - origin) * map.metresPerUnit));
  const grid = { xM, yM, zM: faces[2] };
  const resistivityOhmM = readInCellOrder(resistivity, shape);
  const [sensitivity, resistivityXOhmM, resistivityYOhmM, upperOhmM] = OPTIONAL_VARIABLES.map((name) => {
    const variable = findCellVariable(file, name);
    return variable && readInCellOrder(variable, shape);
  });
  const uncertainty = computeUncertainty(resistivityOhmM, upperOhmM);
  const model = { grid, resistivityOhmM, resistivityXOhmM, resistivityYOhmM, sensitivity, uncertainty, frame };
  const createError = (message: string) => new ContentError(message);
  if (!Number(file.attributes.get("resampled"))) return fillMissingCells(model, createError);
  return { ...fillMissingCells(fillEmptyColumns(model), createError), isResampled: true };
}

/** Reads a model that `writeNetcdf` wrote, or an EarthScope EMC model, in classic NetCDF or NetCDF-4. */
export async function readNetcdf(bytes: Uint8Array, name = "NetCDF model"): Promise<PlacedModel & ModelFile> {
  checkArguments("readNetcdf(bytes, name)", { bytes });
  return openNetcdf(createByteSource(bytes, name), readModel);
}
