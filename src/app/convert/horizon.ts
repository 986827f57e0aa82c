/** Serialises a horizon, in the format of the output's extension. */

import type { Horizon } from "../../appraisal/horizon.ts";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import type { FileToWrite } from "../../files/output-files.ts";
import { triangulateHorizon, writeHorizonRaster, writeHorizonTable } from "../../formats/models/horizon-writer.ts";
import { writeSurface } from "../../formats/models/surface-writer.ts";
import { getExtension, selectOutputFormat } from "../../formats/registry.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { type Run, requireRunModel } from "../open-run.ts";
import { checkDatumKnown, placeDatum, selectMap } from "./georeference.ts";

interface HorizonOutput {
  readonly output: string;
  readonly boundary: string;
  readonly resistivity: number;
  readonly projection?: string;
  readonly datumElevation?: number;
}

const FORMAT_NAMES = ["table", "geotiff", "tsurf", "obj"] as const;

/** Many programs merge the surfaces of one file, so each depth has its own, with this suffix to its name. */
const SURFACES = [
  ["depthM", ""],
  ["depthP10M", "-p10"],
  ["depthP90M", "-p90"],
] as const;

/** Appends to `diagnostics`. */
export async function formatHorizon(
  horizon: Horizon,
  run: Run,
  options: HorizonOutput,
  diagnostics: Diagnostic[],
): Promise<FileToWrite[]> {
  const { output: path, boundary, resistivity, projection } = options;
  const format = FORMAT_NAMES.find((name) =>
    selectOutputFormat("model", path, name).extensions.includes(getExtension(path)),
  );
  const unknown = "{path}: the extension names no format for a horizon; use .csv, .tif, .ts or .obj";
  if (!format) throw createInputError("BAD_OUTPUT", unknown, { path });
  const placed = placeDatum(requireRunModel(run), run.directory, run.summary, options.datumElevation);
  const [{ model }, datumM] = [placed, getDatumElevationM(placed.model)];
  const noFrame = "{path}: a GeoTIFF needs a georeference, and the run's sites have only x and y; write a .csv";
  if (format === "geotiff" && !model.frame) throw createInputError("NO_FRAME", noFrame, { path });
  diagnostics.push(...placed.diagnostics);
  if (format === "table" && projection === undefined)
    return [{ path, content: writeHorizonTable(horizon, model.frame, datumM) }];
  const map = selectMap(model, run.directory, projection, diagnostics);
  if (format === "table") return [{ path, content: writeHorizonTable(horizon, model.frame, datumM, map) }];
  if (format === "geotiff") return [{ path, content: await writeHorizonRaster(horizon, map, datumM) }];
  diagnostics.push(...checkDatumKnown(model));
  return SURFACES.flatMap(([key, suffix]) => {
    const mesh = triangulateHorizon(horizon, key);
    const empty =
      "{path}: no three neighbouring columns have the {boundary} of a conductor below {resistivity} Ωm, so there is no surface; write a .csv, or change {option:resistivity}";
    if (mesh.triangles.length === 0 && key === "depthM")
      throw createInputError("NO_HORIZON", empty, { path, boundary, resistivity });
    if (mesh.triangles.length === 0) return [];
    const surface = { ...mesh, name: `${boundary}_${resistivity}_ohm_m${suffix}`, datumElevationM: datumM ?? 0 };
    return { path: path.replace(/(?=\.\w+$)/, suffix), content: writeSurface(format, surface, map) };
  });
}
