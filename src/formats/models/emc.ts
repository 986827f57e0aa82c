/** Reads a NetCDF model over depth, latitude and longitude, as in the EarthScope Earth Model Collaboration (EMC). */
import { wrapDegrees } from "../../core/angles.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { computeCellCentres, findCellIndex } from "../../model/grid.ts";
import { AIR_OHM_M } from "../../model/terrain.ts";
import { ContentError } from "../binary/byte-source.ts";
import { getAttributeText, type NetcdfFile, type NetcdfVariable } from "../binary/netcdf-reader.ts";
import { parseLengthUnit } from "../sites/location.ts";
import { quoteText, TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import type { ModelFile } from "./model-file.ts";
import type { PlacedModel } from "./placed-model.ts";

const CONDUCTIVITY = /sigma|conductivit|^(?:log\w*_)?cond$/i;
const RESISTIVITY = /resistivit|(?:^|_|\d)res$/i;
/** `rho` is also the density of a seismic model, so its unit must confirm it. */
const RESISTIVITY_UNIT = /ohm|Ω/i;
const UNIT =
  /^(?:log\w*|ln)?\W*(?:S(?:iemens)?\W*(?:per )?m(?:eters?|etres?|\W*1)?|(?:ohm|Ω)\W*m(?:eters?|etres?)?|1|none|)\W*$/i;
const AXIS_NAMES = [/^lat(?:itude)?$/i, /^lon(?:g|gitude)?$/i, /^(?:depth|z|elevation|altitude|height)$/i];
/** Beyond this width, a flat grid is no approximation of the model. */
const MAX_WIDTH_DEG = 90;

/** The first variable over three dimensions that is a resistivity or a conductivity. */
export const findModelVariable = ({ variables }: NetcdfFile): NetcdfVariable | undefined =>
  variables.find(
    (variable) =>
      variable.shape.length === 3 &&
      (CONDUCTIVITY.test(variable.name) ||
        RESISTIVITY.test(variable.name) ||
        RESISTIVITY_UNIT.test(getAttributeText(variable, "units"))),
  );

/** Reads a variable as Ωm. EMC gives the unit of the linear quantity, and states a logarithm in the names. */
function readResistivities(variable: NetcdfVariable): Float64Array {
  const unit = getAttributeText(variable, "units");
  if (!UNIT.test(unit)) throw new ContentError(`${variable.name} is in ${quoteText(unit)}; expected S/m or ohm m`);
  const description = [
    variable.name,
    unit,
    ...["long_name", "display_name"].map((key) => getAttributeText(variable, key)),
  ].join(" ");
  const isNatural = /(?<![a-z])(?:ln|log_?e|natural log)(?![a-df-z])/i.test(description);
  const base = isNatural ? Math.E : /(?<![a-z])log/i.test(description) && 10;
  const sign = CONDUCTIVITY.test(variable.name) ? -1 : 1;
  const values = variable.read().map((value) => (base ? base ** (sign * value) : value ** sign));
  if (values.some((ohmM) => ohmM <= 1e-10 || ohmM > 1e30)) {
    const hint = "mark missing values with _FillValue, and put log10 in the name of a logarithm";
    throw new ContentError(`${variable.name} has a value that is no resistivity; ${hint}`);
  }
  return values;
}

/** Faces halfway between increasing centres. */
const computeMidpointFaces = (centres: Float64Array): Float64Array =>
  Float64Array.from({ length: centres.length + 1 }, (_, index) => {
    const [before, after] = [centres[index - 1], centres[index]];
    if (before === undefined) return 1.5 * after - 0.5 * centres[1];
    return after === undefined ? 1.5 * before - 0.5 * centres[index - 2] : (before + after) / 2;
  });

/** The faces from a depth of 0 that have `centres` as their centres if there are such, and else the midpoints. */
function computeDepthFaces(centres: Float64Array): Float64Array {
  const faces = [0];
  for (const centre of centres) faces.push(2 * centre - faces[faces.length - 1]);
  const isThickening = (face: number, k: number) => k < 2 || face - faces[k - 1] > 0.9 * (faces[k - 1] - faces[k - 2]);
  if (centres[0] > 0 && faces.every(isThickening)) return Float64Array.from(faces);
  const midpoints = computeMidpointFaces(centres);
  // A model that starts well below the surface is continued up to it.
  return centres[0] < 0 ? midpoints : midpoints.with(0, 0);
}

/** One axis in increasing order, and the offset in the variable's values of each of its cells. */
function readAxis(file: NetcdfFile, variable: NetcdfVariable, axis: number) {
  const position = variable.dimensions.findIndex((name) => AXIS_NAMES[axis].test(name));
  const coordinate = file.variables.find(({ name }) => name === variable.dimensions[position]);
  if (!coordinate) {
    const expected = "depth, latitude and longitude, or a Tellurion export";
    throw new ContentError(`${variable.name} is over ${variable.dimensions.join(", ")}; expected ${expected}`);
  }
  let stored = coordinate.read();
  if (axis === 1) stored = stored.map((degrees) => stored[0] + wrapDegrees(degrees - stored[0]));
  if (axis === 2) {
    const unit = getAttributeText(coordinate, "units");
    const metres = parseLengthUnit(unit);
    if (!metres) throw new ContentError(`${coordinate.name} is in ${quoteText(unit)}; expected km or m`);
    const isUpward = /up/i.test(
      getAttributeText(coordinate, "positive") || (/^[eah]/i.test(coordinate.name) ? "up" : ""),
    );
    stored = stored.map((value) => (isUpward ? -metres : metres) * value + 0);
  }
  const isReversed = stored[0] > stored[1];
  const centres = isReversed ? stored.toReversed() : stored;
  if (centres.length < 2 || !centres.every((centre, index) => index === 0 || centre > centres[index - 1]))
    throw new ContentError(
      `${coordinate.name} must have two or more values, in order, and span under ${MAX_WIDTH_DEG}° if it is an angle`,
    );
  const stride = variable.shape.slice(position + 1).reduce((product, size) => product * size, 1);
  const offsets = Array.from(centres, (_, index) => stride * (isReversed ? centres.length - 1 - index : index));
  return { faces: axis === 2 ? computeDepthFaces(centres) : computeMidpointFaces(centres), offsets };
}

/** Replaces each NaN with the nearest value: within its layer if that has one, and else above or below. Returns their count. */
export function fillFromNearest(values: Float64Array, ny: number, nz: number): number {
  const isFilled = (cell: number) => !Number.isNaN(values[cell]);
  const missingCount = values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  const listHorizontal = (cell: number, j = Math.floor(cell / nz) % ny) => [
    cell - ny * nz,
    cell + ny * nz,
    j > 0 ? cell - nz : cell,
    j < ny - 1 ? cell + nz : cell,
  ];
  const listVertical = (cell: number) => [cell % nz > 0 ? cell - 1 : cell, cell % nz < nz - 1 ? cell + 1 : cell];
  for (const listNeighbours of missingCount > 0 ? [listHorizontal, listVertical] : []) {
    const queue = [...values.keys().filter(isFilled)];
    for (const cell of queue) {
      for (const neighbour of listNeighbours(cell)) {
        if (isFilled(neighbour)) continue;
        values[neighbour] = values[cell];
        queue.push(neighbour);
      }
    }
  }
  return missingCount;
}

/** Resamples the model onto a flat grid with as many cells, in transverse Mercator at its centre. */
export function readEmcModel(file: NetcdfFile, variable: NetcdfVariable): PlacedModel & ModelFile {
  const [latitude, longitude, depth] = AXIS_NAMES.map((_, axis) => readAxis(file, variable, axis));
  const [[south, north], [west, east]] = [latitude, longitude].map(({ faces }) => [faces[0], faces[faces.length - 1]]);
  if (Math.max(north - south, east - west) > MAX_WIDTH_DEG || Math.max(-south, north) > 90)
    throw new ContentError(
      `the model is wider than ${MAX_WIDTH_DEG}° or reaches a pole; crop it to the survey's region`,
    );
  const roundDegrees = (degrees: number) => Number(degrees.toFixed(5));
  const [centreLatitudeDeg, centreLongitudeDeg] = [(south + north) / 2, (west + east) / 2].map(roundDegrees);
  const frame = {
    originLatitudeDeg: centreLatitudeDeg,
    originLongitudeDeg: wrapDegrees(centreLongitudeDeg),
    rotationDeg: 0,
  };
  const { toLocal, toGeographic } = createProjection(frame);
  const xM = latitude.faces.map((degrees) => toLocal(degrees, frame.originLongitudeDeg).xM);
  const yM = longitude.faces.map((degrees) => toLocal(centreLatitudeDeg, wrapDegrees(degrees)).yM);

  const stored = readResistivities(variable);
  const [ny, nz] = [longitude.offsets.length, depth.offsets.length];
  const resistivityOhmM = new Float64Array(stored.length);
  const [xCentres, yCentres] = [xM, yM].map(computeCellCentres);
  for (let column = 0; column < stored.length / nz; column++) {
    const { latitudeDeg, longitudeDeg } = toGeographic(xCentres[Math.floor(column / ny)], yCentres[column % ny]);
    const unwrappedDeg = centreLongitudeDeg + wrapDegrees(longitudeDeg - centreLongitudeDeg);
    const start =
      latitude.offsets[findCellIndex(latitude.faces, latitudeDeg)] +
      longitude.offsets[findCellIndex(longitude.faces, unwrappedDeg)];
    for (let k = 0; k < nz; k++) resistivityOhmM[column * nz + k] = stored[start + depth.offsets[k]];
    // Missing values at the top of a column are air, if they lie above sea level.
    for (let k = 0; depth.faces[k] + depth.faces[k + 1] < 0 && Number.isNaN(resistivityOhmM[column * nz + k]); k++)
      resistivityOhmM[column * nz + k] = AIR_OHM_M;
  }
  if (!stored.some(Number.isFinite)) throw new ContentError(`${variable.name} has only missing values`, "NO_DATA");
  // An empty TextFile collects diagnostics as for any other file.
  const report = new TextFile("", variable.name);
  const cellCount = fillFromNearest(resistivityOhmM, ny, nz);
  if (cellCount > 0) addWarning(report, "EMC_CELLS_FILLED", { cellCount });
  return { grid: { xM, yM, zM: depth.faces }, resistivityOhmM, frame, isResampled: true, ...report.assumptions };
}
