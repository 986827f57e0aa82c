/** What `start` provides beside a model, when it names a run directory or a file in one. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError, InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { exists, isDirectory } from "../../files/input-files.ts";
import { dirname, join, resolve } from "../../files/node/platform.ts";
import { isGridded, type ModelInputs } from "../../inversion/domain/domain.ts";
import { getSubsurfaceMask } from "../../inversion/domain/frozen.ts";
import type { PreviousRun } from "../../inversion/domain/previous-run.ts";
import { DEFAULT_TARGET_RMS, inversionOptions } from "../../inversion/options.ts";
import { STABILISERS } from "../../inversion/stabilisers/index.ts";
import { estimateBackgroundLayers } from "../../model/rasterise.ts";
import { INPUT_COPIES, isRunDirectory, listObservedFiles } from "../../run/directory.ts";
import { listTopographyPaths } from "../../run/file-options.ts";
import {
  type RunConfig,
  type RunGeoreference,
  readPreviousRun,
  readRunConfig,
  readRunGeoreference,
} from "../../run/previous-run.ts";
import { readRunModel, readSummary } from "../../run/reader.ts";
import { surveyOptions } from "../../survey/options.ts";
import type { Sounding } from "../../survey/sounding.ts";
import type { RunSettings } from "./options.ts";

export interface RunStart {
  /** The options, with those that the previous run determines filled in. */
  readonly options: RunSettings;
  /** The options that the previous run's model already includes, each set to undefined or to that model's value. */
  readonly consumed?: Partial<RunSettings>;
  readonly georeference?: RunGeoreference;
  readonly model?: ModelInputs["start"];
  readonly previousRun?: PreviousRun;
}

export const isRunPath = (start: unknown): start is string => typeof start === "string" && isDirectory(start);

/** The georeference of the run whose directory contains the model file `path`. */
function findGeoreference(path: unknown, diagnostics: Diagnostic[]): RunGeoreference | undefined {
  if (typeof path !== "string" || /\.json$/i.test(path) || !exists(path) || !isRunDirectory(dirname(path)))
    return undefined;
  const directory = dirname(path);
  try {
    const georeference = readRunGeoreference(directory);
    if (georeference.summary.command !== "invert") return undefined;
    const template =
      "{path} is in a run directory, so the sites are put in that run's frame. {option:start=$directory} would also keep its frozen cells and distortion, and can regrid.";
    diagnostics.push(createInfo("RUN_FRAME_USED", template, { path, directory }));
    return georeference;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const template = "The frame of {path} cannot be read from its directory: {reason}.";
    diagnostics.push(createWarning("RUN_FRAME_UNREADABLE", template, { path, reason: error.detail }));
    return undefined;
  }
}

/** Options that change the misfit. A warm start warns if it lacks one that the previous run had. */
const MISFIT_OPTIONS = ["misfit", "stabiliser", "coarsen"];
const DATA_OPTIONS = [...Object.keys(surveyOptions.omit({ strike: true, projection: true }).shape), "dataType"];

function checkDroppedOptions(directory: string, config: RunConfig, options: Record<string, unknown>, keys: string[]) {
  const defaults: Record<string, unknown> = inversionOptions.parse({});
  const toMessage = (key: string) =>
    createMessage(key === "mask" ? "{option:mask}" : "{option:$key=$value}", { key, value: `${config[key]}` });
  const isDropped = (key: string) => options[key] === defaults[key] && (config[key] ?? options[key]) !== options[key];
  const dropped = keys.filter(isDropped).map(toMessage);
  const template = "{directory} was run with {dropped}, and this run is not. {configPath} has its settings.";
  const values = { directory, dropped, configPath: join(directory, "config.json") };
  return dropped.length > 0 ? [createWarning("OPTIONS_NOT_INHERITED", template, values)] : [];
}

/** Corrections that a run's copy of its data already includes. */
const CORRECTIONS = [
  "declination",
  "assumeAzimuth",
  "assumeUnits",
  "assumeTimeSign",
  "reverse",
  "variance",
  "positions",
] as const;

/** The data files of a warm start that names none: those that the previous run fitted. */
export function listInheritedData(options: RunSettings, diagnostics: Diagnostic[]): string[] {
  const directory = String(options.start);
  const key = CORRECTIONS.find((key) => options[key] !== undefined);
  const template =
    "{directory}: the run's copy of its data is already corrected, so {option:$key} cannot be applied to it; name the data files";
  if (key) throw createOptionError(template, { directory, key });
  const message = "No data are named, so the data and errors are those that {directory} fitted.";
  diagnostics.push(createInfo("DATA_INHERITED", message, { directory }));
  return listObservedFiles(directory);
}

/**
 * The run's copies of its wells and other such inputs, for the keys that `options` lacks. They belong to its data, so a
 * warm start that names its own data only gets a warning.
 */
function inheritInputCopies(directory: string, options: RunSettings, hasOwnData: boolean, diagnostics: Diagnostic[]) {
  const copies = Object.entries(INPUT_COPIES)
    .map(([key, name]) => [key, join(directory, name)])
    .filter(([key, path]) => !(key in options) && exists(path));
  const dropped = "{directory} was run with {option:$key}, and this run is not. {path} is its copy of that input.";
  const inherited = "{option:$key} is {path}, as in that run.";
  for (const [key, path] of copies)
    diagnostics.push(
      hasOwnData
        ? createWarning("OPTIONS_NOT_INHERITED", dropped, { directory, key, path })
        : createInfo("INPUT_INHERITED", inherited, { key, path }),
    );
  return hasOwnData ? {} : (Object.fromEntries(copies) as Partial<RunSettings>);
}

const hasSameStabiliser = (options: RunSettings, config: RunConfig): boolean =>
  STABILISERS[options.stabiliser] === STABILISERS[config.stabiliser];

/**
 * Fills in what belongs to the previous model: its parameterisation, distortion and bounds, and the measures of roughness
 * and misfit for which its λ and its residual scale hold.
 */
const inheritModelOptions = (options: RunSettings, config: RunConfig): RunSettings => ({
  ...options,
  anisotropy: options.anisotropy ?? config.anisotropy,
  profile: options.profile ?? config.profile,
  distortion: options.distortion ?? config.distortion,
  distortionDamping: options.distortionDamping ?? (config.distortion ? config.distortionDamping : undefined),
  smoothBy: options.smoothBy ?? (hasSameStabiliser(options, config) ? (config.smoothBy ?? "cells") : undefined),
  sharpness:
    options.sharpness ??
    (hasSameStabiliser(options, config) && options.anisotropy !== "horizontal" ? config.sharpness : undefined),
  outlierThreshold:
    options.outlierThreshold ?? (options.misfit === config.misfit ? (config.outlierThreshold ?? 0) : undefined),
  wellError: options.wellError ?? config.wellError,
  minResistivity: options.minResistivity ?? config.minResistivity,
  maxResistivity: options.maxResistivity ?? config.maxResistivity,
});

/**
 * The options by which a regridded run's surface is sampled again: from `topography`, or else from the run's elevation
 * files if they still exist. Undefined if the run's stored surface is kept.
 */
function chooseRunSurface(
  directory: string,
  { model }: PreviousRun,
  config: RunConfig,
  options: RunSettings,
  diagnostics: Diagnostic[],
) {
  const { terrain } = model.grid;
  const paths = config.topography === undefined ? [] : listTopographyPaths(config.topography);
  const topography = options.topography ?? (paths.length > 0 && paths.every(exists) ? config.topography : undefined);
  if (terrain && options.cell !== undefined && topography !== undefined)
    return { topography, sea: options.sea ?? config.sea };
  if (options.topography === undefined || options.topography === "flat") return undefined;
  const isFlat = config.topography === undefined && getSubsurfaceMask(model).every(Boolean);
  const conflict = "{directory}: this run has no topography; omit {option:topography} or {option:start}";
  if (isFlat) throw createOptionError(conflict, { directory });
  const template = "The model of {directory} has its own topography, so {option:topography} is not used.";
  diagnostics.push(createInfo("TOPOGRAPHY_INHERITED", template, { directory }));
  return undefined;
}

function openPreviousRun(
  georeference: RunGeoreference,
  options: RunSettings,
  hasOwnData: boolean,
  diagnostics: Diagnostic[],
): RunStart {
  const { directory, summary } = georeference;
  const config = readRunConfig(directory);
  // The run's original covariance file is for the grid that it was given, and model.cov holds the same information.
  const covariance =
    options.covariance && resolve(options.covariance) !== config.covariance ? options.covariance : undefined;
  const run = readPreviousRun(georeference, config, diagnostics, covariance);
  const surface = chooseRunSurface(directory, run, config, options, diagnostics);
  const values = { directory, rms: Number(summary.rms.toFixed(2)) };
  diagnostics.push(createInfo("WARM_START", "Starting from the model of {directory}, whose RMS was {rms}.", values));
  const template = "{directory} has not ended, so its model may not be its last.";
  if (summary.stop === "running") diagnostics.push(createWarning("RUN_UNFINISHED", template, { directory }));
  const comparedKeys = [...(hasOwnData ? DATA_OPTIONS : []), ...MISFIT_OPTIONS];
  diagnostics.push(...checkDroppedOptions(directory, config, options, comparedKeys));
  // λ does not carry over between stabilisers.
  const lambda = hasSameStabiliser(options, config) ? summary.smoothLambda || run.loop.lambda : undefined;
  return {
    options: {
      ...inheritModelOptions(options, config),
      ...inheritInputCopies(directory, options, hasOwnData, diagnostics),
      ...surface,
    },
    consumed: {
      covariance: undefined,
      topography: surface?.topography,
      seaResistivity: run.model.grid.terrain?.seaOhmM ?? options.seaResistivity,
      ...(options.cellZ === config.cellZ && { cellZ: undefined }),
    },
    georeference,
    model: run.model,
    previousRun: { ...run, loop: { ...run.loop, lambda } },
  };
}

/** Regridding changes the RMS slightly. A run that had passed the default target keeps its RMS as the target. */
export function chooseRegridTarget({ start, cell, cellZ, targetRms }: Partial<RunSettings>, diagnostics: Diagnostic[]) {
  if (!isRunPath(start) || !isRunDirectory(start) || (cell ?? cellZ) === undefined || targetRms !== undefined)
    return {};
  const { command, rms } = readSummary(start);
  if (command !== "invert" || !(rms < DEFAULT_TARGET_RMS)) return {};
  const template = "The target is the RMS of {rms} that {directory} had; {option:targetRms} sets another.";
  diagnostics.push(createInfo("TARGET_INHERITED", template, { rms, directory: start }));
  return { targetRms: rms };
}

/** Reads the run that `start` names, or the one whose directory contains the start or prior model. */
export function openWarmStart(options: RunSettings, hasOwnData: boolean, diagnostics: Diagnostic[]): RunStart {
  const { start: directory, prior } = options;
  if (!isRunPath(directory))
    return { options, georeference: findGeoreference(directory, diagnostics) ?? findGeoreference(prior, diagnostics) };
  const georeference = readRunGeoreference(directory);
  if (georeference.summary.command === "invert") return openPreviousRun(georeference, options, hasOwnData, diagnostics);
  const template = "Starting from the mean of the layered models of {directory}.";
  diagnostics.push(createInfo("LAYERED_START", template, { directory }));
  return { options, model: { layers: estimateBackgroundLayers(readRunModel(directory)), blocks: [] } };
}

/** Warns that a model file has no georeference, if the sites' x and y are projected from latitude and longitude. */
export function checkModelGeoreference(start: RunStart, inputs: ModelInputs, soundings: readonly Sounding[]) {
  const { options, georeference } = start;
  const key = (["start", "prior"] as const).find((name) => isGridded(inputs[name]) && !("frame" in inputs[name]));
  const isProjected = options.projection !== undefined || soundings.some(({ position }) => !position);
  if (!key || !isProjected || georeference?.summary.frame || soundings.length < 2) return [];
  const template =
    "{path} has no georeference. Its x = y = 0 is put at the centre of these sites, which moves when sites are added or left out. Give data with the model's own x and y, or a run that has a frame.";
  return [createWarning("MODEL_NOT_GEOREFERENCED", template, { path: String(options[key]) })];
}
