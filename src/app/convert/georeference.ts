/** Places a model on the earth for an export: its origin, the elevation of its datum, and the map to write it in. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, createOptionError } from "../../core/errors.ts";
import {
  checkMapProjection,
  createMapProjection,
  LOCAL_MAP,
  type MapProjection,
} from "../../formats/models/map-projection.ts";
import type { PlacedModel } from "../../formats/models/placed-model.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { getDatumElevationM } from "../../model/terrain.ts";

const createNoFrameError = (key: string, path: string) =>
  createInputError(
    "NO_FRAME",
    "{path}: {option:$key} needs the model's georeference, and it has none; to convert it, give the latitude and longitude of x = y = 0 as {option:origin}",
    { path, key },
  );

/** A surface that is further than this from some site makes a model's elevations unfit for a geological model. */
const MAX_SURFACE_ERROR_M = 50;

/**
 * Sets the elevation of z = 0 to `datumElevation`. Without it, a model that was inverted without topography is placed
 * so that its surface has the sites' median elevation. `diagnostics` are for the exports that hold elevations.
 */
export function placeDatum(model: PlacedModel, path: string, summary?: RunSummary, datumElevation?: number) {
  const [{ frame }, diagnostics] = [model, [] as Diagnostic[]];
  if (model.grid.terrain && datumElevation !== undefined)
    throw createOptionError(
      "{path}: z = 0 is sea level in a run with topography or sea; omit {option:datumElevation}",
      { path },
    );
  if (!frame && datumElevation !== undefined) throw createNoFrameError("datumElevation", path);
  if (!frame) return { model, diagnostics };
  const [statedM, siteDatumsM] = [datumElevation ?? frame.datumElevationM, summary?.siteDatumsM];
  const datumElevationM = statedM ?? getDatumElevationM(model) ?? siteDatumsM?.[1];
  if (datumElevationM === undefined) return { model, diagnostics };
  if (statedM === undefined && siteDatumsM) {
    const placement =
      "The run has no topography, so z = 0 is placed at {datumElevationM} m, by the sites' median elevation.";
    if (!model.grid.terrain) diagnostics.push(createInfo("DATUM_FROM_SITES", placement, { datumElevationM }));
    const [minM, , maxM] = siteDatumsM.map((siteDatumM) => siteDatumM - datumElevationM);
    const template =
      "The sites lie {minM} to {maxM} m above the model's surface, and its elevations are off by as much. Use its depths, or invert with {option:topography=sites}.";
    if (Math.max(-minM, maxM) > MAX_SURFACE_ERROR_M)
      diagnostics.push(createWarning("RELIEF_NOT_MODELLED", template, { minM, maxM }));
  }
  return { model: { ...model, frame: { ...frame, datumElevationM } }, diagnostics };
}

/** Warns that an export's elevations count from z = 0, if the model is georeferenced but its datum is unknown. */
export function checkDatumKnown(model: PlacedModel): Diagnostic[] {
  const template = "The elevation of the model's z = 0 is unknown, so it is taken as 0 m; set {option:datumElevation}.";
  return model.frame && getDatumElevationM(model) === undefined ? [createWarning("DATUM_UNKNOWN", template)] : [];
}

/** The map of `projection`, or by default the model's own or its UTM zone. Appends to `diagnostics`. */
export function selectMap(
  { frame }: PlacedModel,
  path: string,
  projection: string | undefined,
  diagnostics: Diagnostic[],
): MapProjection {
  if (!frame) {
    if (projection !== undefined) throw createNoFrameError("projection", path);
    const template = "The model has no georeference, so its y and x are written as easting and northing.";
    diagnostics.push(createInfo("EXPORT_PROJECTION", template));
    return LOCAL_MAP;
  }
  const map = createMapProjection(frame, projection);
  const values = { name: String(map.name).slice(0, 80), unit: map.unit === "m" ? "metres" : "feet" };
  diagnostics.push(createInfo("EXPORT_PROJECTION", "Coordinates are in {name}, in {unit}.", values));
  diagnostics.push(...checkMapProjection(map, frame));
  return map;
}
