import { computeFacesFromWidths, type GriddedModel, mapResistivities } from "../../model/grid.ts";
import { AIR_OHM_M } from "../../model/terrain.ts";
import type { NumberStream } from "../text/numbers.ts";
import type { Assumptions, TextFile } from "../text/text.ts";
import type { PlacedModel } from "./placed-model.ts";

/** A gridded model with its file's metadata. */
export interface ModelFile extends GriddedModel, Assumptions {
  /** A rotation that the file records. As in ModEM, it is kept but not applied. */
  readonly rotationDeg?: number;
  /** The cells sample a model, and are not a solver's mesh: they have no padding, and may be of any size. */
  readonly isResampled?: boolean;
  /** The position of x = y = z = 0 on a map whose projection the file does not name. */
  readonly mapOrigin?: { readonly eastingM: number; readonly northingM: number; readonly elevationM: number };
}

export function readCellWidths(numbers: NumberStream, count: number, axis: string): Float64Array {
  return numbers.take(count, `the cell widths ${axis}`, (width) => width > 0, "widths must be greater than 0 m");
}

/** Computes faces from `start` and `widths`, and checks that they strictly increase in floating point. */
export function createCheckedFaces(file: TextFile, start: number, widths: Float64Array): Float64Array {
  const faces = computeFacesFromWidths(start, widths);
  if (faces.every((face, i) => Math.abs(face) < 1e9 && (i === 0 || face > faces[i - 1]))) return faces;
  throw file.createError(undefined, "the faces do not increase within ±1e9 m; check the corner and cell widths");
}

/**
 * Replaces the NaN (missing) values of a model. A cell without a resistivity is air, and must lie at the top of its
 * column, above at least one subsurface cell. A missing directional resistivity equals the isotropic one.
 */
export function fillMissingCells(model: PlacedModel, createError: (message: string) => Error): PlacedModel {
  const { grid, resistivityOhmM: stored, sensitivity, uncertainty, frame } = model;
  const layerCount = grid.zM.length - 1;
  const isHole = (ohmM: number, cell: number) =>
    Number.isNaN(ohmM) && (cell % layerCount === layerCount - 1 || (cell % layerCount > 0 && stored[cell - 1] > 0));
  if (stored.some(isHole)) throw createError("a subsurface cell has no resistivity; only air cells may be omitted");
  return {
    ...mapResistivities(model, (values) => values.map((ohmM, cell) => ohmM || stored[cell] || AIR_OHM_M)),
    ...(sensitivity && { sensitivity: sensitivity.map((value) => value || 0) }),
    ...(uncertainty && { uncertainty }),
    ...(frame && { frame }),
  };
}
