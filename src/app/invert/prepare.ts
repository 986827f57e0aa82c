/** Turns the data and options of a run into its plan: a new one, or that of its checkpoint. */

import type { Diagnostic } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { pickOptions } from "../../core/options.ts";
import { exists } from "../../files/input-files.ts";
import { join } from "../../files/node/platform.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import type { Estimate } from "../../forward/estimate.ts";
import { getStartModel, isGridded } from "../../inversion/domain/domain.ts";
import { estimateInversion } from "../../inversion/memory.ts";
import { inversionOptions } from "../../inversion/options.ts";
import { getResolvedOptions, planInversion } from "../../inversion/plan.ts";
import type { Checkpoints } from "../../run/checkpoints.ts";
import { isRunDirectory, listObservedFiles } from "../../run/directory.ts";
import { checkSameRun, createRunIdentity, MUTABLE_OPTIONS } from "../../run/identity.ts";
import { readSummary } from "../../run/reader.ts";
import type { RecordedRun } from "../../run/recorder.ts";
import { soundingsOf } from "../../survey/assemble.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { Context, SolverHooks } from "../context.ts";
import { isLoadedSurvey } from "../edit-data.ts";
import { getEngine } from "../engine.ts";
import { addTopography, type LoadedSurvey, prepareData, readSurveyFiles, type SurveyData } from "../input/survey.ts";
import { chooseSurface } from "./default-surface.ts";
import { loadModelInputs } from "./model-inputs.ts";
import {
  getDefaultSettings,
  pickProblemOptions,
  type RunSettings,
  readStoredOptions,
  skipPreparation,
} from "./options.ts";
import { checkModelGeoreference, listInheritedData, openWarmStart, type RunStart } from "./warm-start.ts";

export interface ReadHooks extends SolverHooks {
  /** Called with the content of the data files, before it is prepared. */
  readonly onRead?: (data: Pick<SurveyData, "soundings" | "diagnostics">) => void;
}

export interface RunRequest {
  readonly context: Context<ReadHooks>;
  /** The data: paths, which may be none, or a survey that a program has loaded. */
  readonly source: readonly string[] | LoadedSurvey;
  readonly options: RunSettings;
  /** Those that arose before planning. */
  readonly diagnostics?: readonly Diagnostic[];
}

export const hasOwnData = ({ source }: RunRequest): boolean => isLoadedSurvey(source) || source.length > 0;

/** A run that is ready to be solved. */
export interface PreparedRun extends Omit<RecordedRun, "config" | "provenance">, Pick<RunSummary, "data" | "skipped"> {
  readonly options: RunSettings;
  /** The data as they were read, for a new run. */
  readonly soundings?: readonly Sounding[];
  readonly estimate?: Estimate;
}

/** A loaded survey may have been edited, so its prepared values replace the soundings in its files. */
function toPreparedData(data: LoadedSurvey): LoadedSurvey {
  const soundings = [data.survey, data.magnetic ?? []].flat().flatMap((survey) => soundingsOf(survey));
  return { ...data, soundings: soundings.map((sounding) => ({ ...sounding, prepared: true })) };
}

/** Loads `source` in the frame and under the topography that the run needs. */
async function loadRunData(
  { source, context }: RunRequest,
  options: RunSettings,
  start: RunStart,
): Promise<SurveyData> {
  const { topography } = { ...options, ...start.consumed };
  if (!isLoadedSurvey(source)) {
    const files = await readSurveyFiles(source, options);
    context.hooks.onRead?.(files);
    return addTopography(await prepareData(files, options, start.georeference), topography);
  }
  if (!start.georeference && options.strike === source.source.options.strike) return source;
  const settings = { ...skipPreparation(options), strike: options.strike, projection: options.projection };
  const data = await prepareData(toPreparedData(source), settings, start.georeference);
  return addTopography({ ...data, soundings: source.soundings }, topography);
}

const listSourcePaths = (source: RunRequest["source"]) => (isLoadedSurvey(source) ? source.source.paths : source);

/** Reads the inputs and makes every automatic choice. The grid of a warm start is extended down to `minDepthM`. */
export async function planRun(request: RunRequest, minDepthM?: number): Promise<PreparedRun> {
  const { context, options: requested } = request;
  const engine = await getEngine(context, requested);
  const diagnostics = [...(request.diagnostics ?? [])];
  const start = openWarmStart(requested, hasOwnData(request), diagnostics);
  const source = hasOwnData(request) ? request.source : listInheritedData(requested, diagnostics);
  // A profile needs a strike, unless a previous run has fixed it.
  const needsStrike = start.options.profile && !start.georeference;
  const options = needsStrike ? { ...start.options, strike: start.options.strike ?? "auto" } : start.options;
  const data = await loadRunData({ ...request, source }, options, start);
  const { survey, magnetic, fields, topography, soundings, strikeDeg } = data;
  diagnostics.push(...data.diagnostics);
  const models = await loadModelInputs(
    { ...options, ...start.consumed },
    diagnostics,
    start.model,
    survey.frame ?? magnetic?.frame,
  );
  const hasOwnSurface = isGridded(getStartModel(models)) && start.consumed?.topography === undefined;
  const surface = hasOwnSurface ? { topography } : await chooseSurface(data, models, options, diagnostics);
  diagnostics.push(...checkModelGeoreference(start, models, soundings));
  const settings = pickOptions(inversionOptions, { ...options, ...start.consumed });
  const hasGeology = (options.wells ?? options.constraints) !== undefined;
  const geology = hasGeology && (await import("./geology.ts")).loadGeology(options, data, diagnostics);
  const previousRun = start.previousRun && { ...start.previousRun, minDepthM };
  const origin = { previousRun, isLoaded: isLoadedSurvey(source) };
  const hasShifts = (options.staticShifts ?? options.tem) !== undefined;
  const shifts =
    hasShifts && (await (await import("./static-shifts.ts")).loadStaticShifts(data, options, origin, diagnostics));
  const inputs = { ...models, ...surface, ...geology, magnetic, fields, previousRun, ...shifts };
  const planned = await planInversion(engine, survey, inputs, settings);
  const plan = { ...planned, strikeDeg, diagnostics: [...diagnostics, ...planned.diagnostics] };
  // This rejects a job that cannot fit in memory, before its directory is created.
  const estimate = estimateInversion(engine, plan, settings);
  const identityData = isLoadedSurvey(source) ? toPreparedData(source) : data;
  const identity = createRunIdentity(identityData, pickProblemOptions(options), getResolvedOptions(plan, settings));
  const skipped = context.listSkippedFiles(diagnostics);
  return { engine, options, settings, plan, estimate, identity, soundings, data: listSourcePaths(source), skipped };
}

/**
 * The stored options that `explicit` does not override, so that a change of a default cannot alter a run. A call that
 * names its data is complete, and so has its own stopping criteria.
 */
function readInheritedOptions(directory: string, namesData: boolean, explicit: object): Partial<RunSettings> {
  // A run can be killed between its first checkpoint and its config.json.
  if (namesData && !exists(join(directory, "config.json"))) return {};
  const isInherited = (key: string): boolean => !(key in explicit) && !(namesData && MUTABLE_OPTIONS.has(key));
  return Object.fromEntries(Object.entries(readStoredOptions(directory)).filter(([key]) => isInherited(key)));
}

/** The data paths in a run's summary. A run that was killed while it replaced that file has only its own copies. */
const readDataOrigin = (directory: string): Pick<RunSummary, "data" | "skipped"> =>
  isRunDirectory(directory) ? readSummary(directory) : { data: listObservedFiles(directory), skipped: [] };

/** Restores a run from its checkpoint. Data and files are read only if they are named, to verify that they are unchanged. */
export async function restoreRun(
  request: RunRequest,
  explicit: object,
  checkpoints: Checkpoints,
): Promise<PreparedRun> {
  const { context, source } = request;
  const directory = request.options.output;
  const inherited = readInheritedOptions(directory, hasOwnData(request), explicit);
  const options = { ...request.options, ...inherited };
  const engine = await getEngine(context, options);
  const stored = { source: listObservedFiles(directory), options: skipPreparation(options) };
  const replan = async () => (await planRun({ context, ...(hasOwnData(request) ? { source, options } : stored) })).plan;
  const resumed = await checkpoints.read(context.emit, replan);
  const message = `${directory}: its checkpoint was written by invert(); pass it to resumeInversion()`;
  if (!resumed?.run) throw new InputError("BAD_CHECKPOINT", message);
  const { identity } = resumed.run;
  const loadSource = () => (isLoadedSurvey(source) ? toPreparedData(source) : readSurveyFiles(source, options));
  const loaded = hasOwnData(request) ? await loadSource() : undefined;
  const current = createRunIdentity(loaded ?? { soundings: [] }, pickProblemOptions(options));
  const comparison = { soundings: loaded?.soundings, defaults: getDefaultSettings(), inherited };
  checkSameRun(directory, { ...resumed, identity }, current, comparison);
  const { data, skipped } = loaded
    ? { data: listSourcePaths(source), skipped: context.listSkippedFiles(loaded.diagnostics) }
    : readDataOrigin(directory);
  const settings = pickOptions(inversionOptions, options);
  return { engine, options, settings, plan: resumed.plan, identity, data, skipped, resumed };
}
