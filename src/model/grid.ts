import { checkArguments } from "../core/arguments.ts";
import { concatenate } from "./concatenate.ts";

/** A tensor grid, as the increasing coordinates of its cell faces in metres: x north, y east, z down. */
export interface Grid {
  readonly xM: Float64Array;
  readonly yM: Float64Array;
  readonly zM: Float64Array;
  /** A surface that cuts the cells. Cells mostly above it are air or sea, whatever their values in a model. */
  readonly terrain?: Terrain;
}

export const GRID_AXES = ["xM", "yM", "zM"] as const;
export type GridAxis = (typeof GRID_AXES)[number];

/**
 * The topography surface or the seafloor, as depths below sea level on a lattice of nodes. It is bilinear between nodes
 * and constant beyond them. Node (i, j) is at `i * yM.length + j`.
 */
export interface Terrain {
  readonly xM: Float64Array;
  readonly yM: Float64Array;
  readonly depthM: Float64Array;
  /** 1 for each node around which the surface below sea level is flooded. Elsewhere it is dry. */
  readonly flooded: Uint8Array;
  readonly seaOhmM: number;
}

/** One resistivity per cell. Cell (i, j, k) along (x, y, z) is at `(i * ny + j) * nz + k`. */
export interface GriddedModel {
  readonly grid: Grid;
  readonly resistivityOhmM: Float64Array;
  /** Along z, along x and along y, where they differ from `resistivityOhmM`. */
  readonly verticalResistivityOhmM?: Float64Array;
  readonly resistivityXOhmM?: Float64Array;
  readonly resistivityYOhmM?: Float64Array;
}

/** Cells at or above this resistivity are air, as in ModEM. */
export const AIR_THRESHOLD_OHM_M = 1e6;

/** Cell counts along x, y and z. */
export function getGridShape(grid: Grid): [nx: number, ny: number, nz: number] {
  return [grid.xM.length - 1, grid.yM.length - 1, grid.zM.length - 1];
}

export function countCells(grid: Grid): number {
  const [nx, ny, nz] = getGridShape(grid);
  return nx * ny * nz;
}

/** The first and the last face. */
export const getBounds = (faces: Float64Array): [min: number, max: number] => [faces[0], faces[faces.length - 1]];

/** The larger of a grid's widths along x and y. */
export const computeMaxWidthM = ({ xM, yM }: Grid): number =>
  Math.max(xM[xM.length - 1] - xM[0], yM[yM.length - 1] - yM[0]);

export function computeCellWidths(faces: Float64Array): Float64Array {
  return faces.slice(1).map((face, i) => face - faces[i]);
}

export function computeCellCentres(faces: Float64Array): Float64Array {
  return faces.slice(1).map((face, i) => (face + faces[i]) / 2);
}

export function computeFacesFromWidths(start: number, widths: ArrayLike<number>): Float64Array {
  const faces = new Float64Array(widths.length + 1);
  faces[0] = start;
  for (let i = 0; i < widths.length; i++) faces[i + 1] = faces[i] + widths[i];
  return faces;
}

/** The cell that contains `coordinate`, or the nearest cell if it is outside. A face belongs to the next cell. */
export function findCellIndex(faces: ArrayLike<number>, coordinate: number): number {
  let low = 0;
  let high = faces.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (faces[middle] <= coordinate) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The half-open index range of the cells that overlap [min, max], with a tolerance for rounding in files. */
export function findCellRange(faces: Float64Array, [min, max]: readonly [number, number]): [number, number] {
  const tolerance = 1e-6 * (max - min);
  return [findCellIndex(faces, min + tolerance), findCellIndex(faces, max - tolerance) + 1];
}

export function findNearestFace(faces: Float64Array, position: number): number {
  const index = findCellIndex(faces, position);
  return position - faces[index] > faces[index + 1] - position ? index + 1 : index;
}

/** The index `i * ny + j` of the column that contains a point, or of the nearest column. */
export const findColumnIndex = (grid: Grid, xM: number, yM: number): number =>
  findCellIndex(grid.xM, xM) * (grid.yM.length - 1) + findCellIndex(grid.yM, yM);

/** Whether two widths are the same, to the rounding of a model file. */
export const isSameWidth = (a: number, b: number): boolean => Math.abs(a / b - 1) < 1e-6;

/** Whether cell widths are symmetric about the centre of their axis. */
export const isMirrored = (widths: Float64Array): boolean =>
  widths.every((width, n) => isSameWidth(width, widths[widths.length - 1 - n]));

/** Whether all cells have one width along x, and one along y. */
export function hasEqualCells(grid: Grid): boolean {
  return [grid.xM, grid.yM].every((faces) =>
    computeCellWidths(faces).every((width) => isSameWidth(width, faces[1] - faces[0])),
  );
}

/** The resistivities in simulation order: [isotropic], [horizontal, vertical] or [x, y, z]. */
export function getPrincipalResistivities(model: Omit<GriddedModel, "grid">): Float64Array[] {
  const { resistivityOhmM: isotropic, resistivityXOhmM: x, resistivityYOhmM: y, verticalResistivityOhmM: z } = model;
  if (x || y) return [x ?? isotropic, y ?? isotropic, z ?? isotropic];
  return z ? [isotropic, z] : [isotropic];
}

/** Applies `transform` to each resistivity array of a model. */
export function mapResistivities(model: GriddedModel, transform: (values: Float64Array) => Float64Array): GriddedModel {
  const names = ["verticalResistivityOhmM", "resistivityXOhmM", "resistivityYOhmM"] as const;
  const directional = names.flatMap((name) => (model[name] ? [[name, transform(model[name])]] : []));
  return { grid: model.grid, resistivityOhmM: transform(model.resistivityOhmM), ...Object.fromEntries(directional) };
}

/**
 * Converts a model to simulation input: ln σ of each cell, then of its vertical conductivity if it has one. With a
 * resistivity along x or y, it is ln σ along x, then along y, then along z.
 */
export function logConductivity(model: GriddedModel): Float64Array {
  checkArguments("logConductivity(model)", { resistivities: model });
  const values = concatenate(getPrincipalResistivities(model));
  // `map` on a typed array allocates each number, which is several times slower on a large model.
  for (let n = 0; n < values.length; n++) values[n] = -Math.log(values[n]);
  return values;
}

/** The index distance between neighbouring cells along x, y and z. */
export function getStrides(grid: Grid): number[] {
  const [, ny, nz] = getGridShape(grid);
  return [ny * nz, nz, 1];
}
