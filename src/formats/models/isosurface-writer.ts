import { createInputError, createOptionError } from "../../core/errors.ts";
import { extractBodies } from "../../model/bodies.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { type ExportOptions, selectExportBox } from "./export-options.ts";
import { computeMapBounds } from "./map-grid.ts";
import type { MapProjection } from "./map-projection.ts";
import type { PlacedModel } from "./placed-model.ts";
import { type SurfaceFormat, writeSurface } from "./surface-writer.ts";

/** Writes the closed surfaces around the ground that is more conductive than `options.resistivity`, facing outwards. */
export function writeIsosurface(format: SurfaceFormat, model: PlacedModel, map: MapProjection, options: ExportOptions) {
  const { resistivity: ohmM, bound } = options;
  if (ohmM === undefined) throw createOptionError("{option:resistivity} is missing: give the Ωm of the isosurface");
  const box = selectExportBox(model, options);
  // This rejects a box that the map does not cover.
  computeMapBounds(box, map);
  const mesh = extractBodies(model, findSurfaceLayers(model).subsurface, {
    side: "below",
    ohmM,
    minSensitivity: 0,
    box,
  });
  const template = "no cell of the exported part is below {ohmM} Ωm; raise {option:resistivity}";
  if (mesh.triangles.length === 0) throw createInputError("BAD_EXPORT", template, { ohmM });
  const name = `${bound ? `${bound}_bound` : "resistivity"}_below_${ohmM}_ohm_m`;
  return writeSurface(format, { ...mesh, name, datumElevationM: getDatumElevationM(model) ?? 0 }, map);
}
