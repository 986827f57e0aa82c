import * as z from "zod";
import { createWarning, type DiagnosticReport } from "../../core/diagnostics.ts";
import { pickOptions } from "../../core/options.ts";
import { type Engine, engineOptions } from "../../engine/interface.ts";
import { exists, listInputs } from "../../files/input-files.ts";
import { basename, dirname, join } from "../../files/node/platform.ts";
import { checkOutputs } from "../../files/output-files.ts";
import { estimateWork } from "../../forward/estimate.ts";
import { forward, forwardOptions, planForward } from "../../forward/forward.ts";
import type { OperatorKind } from "../../model/mesh/operator.ts";
import { listTopographyPaths } from "../../run/file-options.ts";
import type { Survey } from "../../survey/survey.ts";
import { computeSensorHeights, describeSensorHeights } from "../../topography/sensor-heights.ts";
import { callbackSchema, parsePaths, parseRequest, type SolverHooks, solverHookShape } from "../context.ts";
import { checkBackend, createJobPreview, getEngine, type JobPreview } from "../engine.ts";
import { alignModel } from "../input/align-model.ts";
import { anisotropyOptions, listAnisotropyFiles, readAnisotropicModel } from "../input/model.ts";
import { loadSites } from "../input/sites.ts";
import { createOutputOption, overwriteOption, seedOption, topographyOption } from "../options.ts";
import { checkSurveyOutput, writeSurvey } from "../output.ts";
import { computeRms, createResponseSurveys } from "./responses.ts";

const createFloorOption = (description: string, value: string) =>
  z
    .number()
    .min(0)
    .max(1)
    .optional()
    .meta({ description: `${description} (default: as for invert)`, value });

export const forwardRunOptions = z.object({
  sites: z.string("must be a data file, or a table with period_s,x_m,y_m").meta({
    description: "sites and periods: any data file, or a table with period_s,x_m,y_m; the RMS of any data is reported",
    value: "FILE",
  }),
  output: createOutputOption("file to write, in the format of its extension", "OUT"),
  topography: topographyOption,
  ...anisotropyOptions.shape,
  noise: z.number().min(0).max(1).default(0).meta({
    description:
      "add Gaussian noise: this fraction of sqrt|Zxy Zyx|, and this value to the tipper and the inter-site tensor",
    value: "F",
  }),
  seed: seedOption,
  floor: createFloorOption("impedance error floor for the RMS, as a fraction of sqrt|Zxy Zyx|", "FRACTION"),
  tipperFloor: createFloorOption("error floor of tippers and inter-site tensors for the RMS", "ERROR"),
  ...forwardOptions.shape,
  ...engineOptions.shape,
  overwrite: overwriteOption,
});
export const forwardPreviewOptions = forwardRunOptions.extend({ output: forwardRunOptions.shape.output.optional() });

export interface RunForwardOptions extends z.input<typeof forwardRunOptions>, SolverHooks {
  /** Called as periods are solved. */
  readonly onProgress?: (solvedCount: number, periodCount: number) => void;
}

export interface ForwardRunResult extends DiagnosticReport {
  readonly output: string;
  /** The responses that were written. */
  readonly survey: Survey;
  readonly grid: OperatorKind;
  readonly backend: Engine["backend"];
  /** The number of operator applications. */
  readonly products: number;
  /** The misfit to the data of `sites`, if that file has any. */
  readonly rms?: number;
}

const hookShape = { ...solverHookShape, onProgress: callbackSchema };

/** Warns that a run's model.rho is only the mean of an anisotropic model. */
function checkMeanModel(path: string, { resistivityX, resistivityY }: z.output<typeof anisotropyOptions>) {
  const [xPath, yPath] = ["model-x.rho", "model-y.rho"].map((name) => join(dirname(path), name));
  if (basename(path) !== "model.rho" || !exists(xPath) || (resistivityX ?? resistivityY) !== undefined) return [];
  const template =
    "{path} is only the mean of an anisotropic model. For the run's own responses, add {option:resistivityX=$xPath} {option:resistivityY=$yPath}.";
  return [createWarning("MEAN_MODEL", template, { path, xPath, yPath })];
}

/** Loads the model, the sites and the topography. */
async function loadJob(modelPath: string, options: z.output<typeof forwardPreviewOptions>) {
  const diagnostics = checkMeanModel(modelPath, options);
  const stored = await readAnisotropicModel(modelPath, options, diagnostics);
  const sites = await loadSites(options.sites);
  const model = "grid" in stored ? alignModel(stored, modelPath, sites.survey.frame, diagnostics) : stored;
  const field =
    options.topography && options.topography !== "flat"
      ? await (await import("../input/topography.ts")).loadTopography(options.topography, sites.survey)
      : undefined;
  const sensors = field
    ? computeSensorHeights(sites.survey, field.getElevation)
    : { survey: sites.survey, diagnostics: describeSensorHeights(sites.survey.sites) };
  diagnostics.push(...sites.diagnostics, ...(field?.diagnostics ?? []), ...sensors.diagnostics);
  const settings = { ...pickOptions(forwardOptions, options), ...(field && { topography: field.getElevation }) };
  return { model, sites: { ...sites, survey: sensors.survey }, settings, diagnostics };
}

/** Chooses the grid of `runForward` and estimates its memory and time, without solving or writing anything. */
export async function previewForward(
  modelPath: string,
  options: Omit<RunForwardOptions, "output"> & { readonly output?: string },
): Promise<JobPreview> {
  parsePaths("previewForward(modelPath)", [modelPath]);
  const { options: settings, context } = parseRequest(forwardPreviewOptions, options, hookShape);
  const engine = await getEngine(context, settings);
  const job = await loadJob(modelPath, settings);
  const layout = job.sites.survey;
  const { specification, workload, diagnostics } = planForward(engine, job.model, layout, job.settings);
  const { grid, reservedBytes } = specification;
  const memory = { typicalBytes: reservedBytes, maxBytes: reservedBytes, maxMemory: settings.maxMemory };
  const estimate = estimateWork(engine, [workload], memory);
  context.emit(...job.diagnostics, ...diagnostics);
  const preview = createJobPreview(engine, { operator: workload.operator, grid, layout }, estimate);
  return { ...preview, ...context.formatDiagnostics() };
}

/** Computes the responses of a model file and writes them, as `tellurion forward` does. */
export async function runForward(modelPath: string, options: RunForwardOptions): Promise<ForwardRunResult> {
  parsePaths("runForward(modelPath)", [modelPath]);
  const { options: settings, context } = parseRequest(forwardRunOptions, options, hookShape);
  const { output, overwrite, topography } = settings;
  checkSurveyOutput(output);
  const elevationFiles = listInputs(topography ? listTopographyPaths(topography) : []).map(({ path }) => path);
  checkOutputs([output], [modelPath, settings.sites, ...listAnisotropyFiles(settings), ...elevationFiles], overwrite);
  const engine = await getEngine(context, settings);
  const job = await loadJob(modelPath, settings);
  const { survey, rows, inputs } = job.sites;
  checkOutputs([output], inputs, overwrite);
  checkSurveyOutput(output, survey.sites);
  context.emit(...checkBackend(engine, settings));
  const onProgress = (solvedCount: number) => options.onProgress?.(solvedCount, survey.periodsSeconds.length);
  const result = await forward(engine, job.model, survey, { ...job.settings, onProgress, signal: options.signal });
  context.emit(...job.diagnostics, ...result.diagnostics);
  const { survey: responses, interSite } = createResponseSurveys(
    job.sites,
    result,
    settings,
    !!job.settings.topography,
  );
  context.emit(...(await writeSurvey(output, responses, { rows, title: "Responses from Tellurion", interSite })));
  const rms = await computeRms(job.sites, result, settings, context);
  const { operator: grid, products } = result;
  return { output, survey: responses, grid, backend: engine.backend, products, rms, ...context.formatDiagnostics() };
}
