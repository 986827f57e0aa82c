/** Maps the top or base of a conductor in a run's model. */

import * as z from "zod";
import { findHorizon, type Horizon, type HorizonQuery } from "../appraisal/horizon.ts";
import { describeMissingUncertainty } from "../appraisal/uncertainty.ts";
import { createWarning, type Diagnostic, type DiagnosticReport } from "../core/diagnostics.ts";
import { createOptionError } from "../core/errors.ts";
import { getRange } from "../core/statistics.ts";
import { writeOutputs } from "../files/output-files.ts";
import { cropModel, getCoreExtent, type PlacedModel } from "../formats/models/placed-model.ts";
import { listRunFiles } from "../run/directory.ts";
import { type Hooks, parsePaths, parseRequest } from "./context.ts";
import { formatHorizon } from "./convert/horizon.ts";
import { openRun, requireRunModel } from "./open-run.ts";
import { createOutputOption, datumElevationOption, outputProjectionOption, overwriteOption } from "./options.ts";

export const horizonOptions = z.object({
  resistivity: z
    .number("must be a resistivity in Ωm")
    .positive()
    .meta({ description: "the conductor is where the resistivity is below this", value: "OHM_M" }),
  boundary: z.enum(["top", "base"]).meta({ description: "boundary of the shallowest conductor to map" }),
  minDepth: z
    .number()
    .min(0)
    .optional()
    .meta({ description: "skip conductors that end above this depth below the ground", value: "M" }),
  maxDepth: z.number().positive().optional().meta({
    description: "omit boundaries below this depth below the ground (default: the depth of investigation)",
    value: "M",
  }),
  output: createOutputOption("table (.csv), GeoTIFF (.tif), or surface (.ts for GOCAD, .obj) to write", "OUT"),
  projection: outputProjectionOption,
  datumElevation: datumElevationOption,
  overwrite: overwriteOption,
});

export interface HorizonOptions extends Omit<z.input<typeof horizonOptions>, "output">, Hooks {
  /** The file to write. Without it, the horizon is only returned. */
  readonly output?: string;
}

export interface HorizonResult extends Horizon, DiagnosticReport {
  /** The paths that were written. */
  readonly files: string[];
}

/** Warns if no column has the horizon, with the minimum resistivity to guide the choice of a threshold. */
function checkHorizonFound({ points }: Horizon, query: Required<HorizonQuery>, model: PlacedModel): Diagnostic[] {
  if (points.some(({ depthM }) => depthM >= 0)) return [];
  const [minOhmM] = getRange(cropModel(model, getCoreExtent(model)).resistivityOhmM);
  const template =
    "No column has the {boundary} of a conductor below {resistivityOhmM} Ωm above a depth of {maxDepthM} m. The lowest resistivity under the survey is {minOhmM} Ωm; change {option:resistivity} or {option:maxDepth}.";
  return [createWarning("NO_HORIZON", template, { ...query, minOhmM })];
}

/** Finds the top or base of a conductor under a run's survey, with its P10 and P90, as `tellurion horizon` does. */
export async function mapHorizon(directory: string, options: HorizonOptions): Promise<HorizonResult> {
  parsePaths("mapHorizon(directory)", [directory]);
  const { options: settings, context } = parseRequest(horizonOptions.partial({ output: true }), options);
  const run = await openRun(directory);
  const model = requireRunModel(run);
  const core = getCoreExtent(model);
  const { resistivity, boundary, minDepth = 0, maxDepth = core.zM[1] - core.zM[0], output, overwrite } = settings;
  const query = { resistivityOhmM: resistivity, boundary, minDepthM: minDepth, maxDepthM: maxDepth };
  if (minDepth >= maxDepth)
    throw createOptionError(
      "{option:minDepth} must be less than {option:maxDepth}, got {minDepthM} and {maxDepthM} m",
      query,
    );
  const horizon = findHorizon(model, query, core);
  const diagnostics = [...run.diagnostics, ...checkHorizonFound(horizon, query, model)];
  if (output === undefined && (settings.projection ?? settings.datumElevation) !== undefined)
    throw createOptionError("{option:projection} and {option:datumElevation} apply to the file; set {option:output}");
  const outputs = output === undefined ? [] : await formatHorizon(horizon, run, { ...settings, output }, diagnostics);
  const files = writeOutputs(outputs, listRunFiles(directory), overwrite);
  context.emit(...diagnostics);
  if (!model.uncertainty) context.emit(describeMissingUncertainty(run));
  return { ...horizon, files, ...context.formatDiagnostics() };
}
