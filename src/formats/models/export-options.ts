/** The options of a model's export, and the part of the model that they select. */
import { getRange } from "../../core/statistics.ts";
import { getBounds } from "../../model/grid.ts";
import { computeGroundZM } from "../../model/ground.ts";
import type { CoreExtent } from "../results/run-summary.ts";
import { cropModel, getCoreExtent, type PlacedModel } from "./placed-model.ts";

/** Each writer lists the keys that it honours. Lengths are in metres, except in `section`. */
export interface ExportOptions {
  /** The application applies these three, and passes the writer a placed model and its map. */
  readonly projection?: string;
  readonly origin?: readonly number[];
  readonly datumElevation?: number;
  readonly extent?: "core" | "all";
  /** Below the lowest ground of the extent. */
  readonly maxDepth?: number;
  /** The width and the thickness of the cells of a resampled grid. */
  readonly cell?: number;
  readonly cellZ?: number;
  /** Slices that follow the ground, and horizontal ones. */
  readonly depths?: readonly number[];
  readonly elevations?: readonly number[];
  /** The easting and northing of each vertex of a line, in the map's unit. */
  readonly section?: readonly number[];
  /** The level of an isosurface, in Ωm. */
  readonly resistivity?: number;
  /** An end of the 90% interval, to write in place of the resistivity. */
  readonly bound?: "lower" | "upper";
}

export function selectExportBox(model: PlacedModel, { extent, maxDepth }: ExportOptions): CoreExtent {
  const [xM, yM, zM] = [model.grid.xM, model.grid.yM, model.grid.zM].map(getBounds);
  const box = extent === "all" ? { xM, yM, zM } : getCoreExtent(model);
  if (maxDepth === undefined) return box;
  const [, lowestZM] = getRange(computeGroundZM(cropModel(model, { ...box, zM })));
  return { ...box, zM: [box.zM[0], Math.min(lowestZM + maxDepth, zM[1])] };
}

/** The cells that `options` select, by default all. */
export const selectCells = (model: PlacedModel, { extent = "all", maxDepth }: ExportOptions = {}): PlacedModel =>
  extent === "all" && maxDepth === undefined ? model : cropModel(model, selectExportBox(model, { extent, maxDepth }));
