/** Reads what a warm start needs from a run. It uses no checkpoint, because users may delete those. */
import * as z from "zod";
import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { exists, parseFile } from "../files/input-files.ts";
import { join } from "../files/node/platform.ts";
import { readBlockModel } from "../formats/models/block-model.ts";
import { readModemCovariance } from "../formats/modem/modem-covariance.ts";
import { readModemData } from "../formats/modem/modem-data.ts";
import { readRunHistory } from "../formats/results/run-history.ts";
import type { RunSummary } from "../formats/results/run-summary.ts";
import { createDomainCovariance, getFreeMask, getSubsurfaceMask } from "../inversion/domain/frozen.ts";
import type { PreviousRun } from "../inversion/domain/previous-run.ts";
import { findCellsInBox } from "../inversion/domain/region.ts";
import { inversionOptions } from "../inversion/options.ts";
import type { CovarianceSettings } from "../model/covariance.ts";
import { type GriddedModel, getGridShape } from "../model/grid.ts";
import type { Sounding } from "../survey/sounding.ts";
import { readConfig } from "./config.ts";
import { getStartFileName, MAGNETIC_FILES, START_FILES } from "./directory.ts";
import { readOptionalRunFile, readRunFile, readRunModel, readSummary, readTableSoundings } from "./reader.ts";

const configSchema = z.looseObject({
  ...inversionOptions.shape,
  covariance: z.string().optional(),
  topography: z.string().optional(),
  wellError: z.number().positive().optional(),
});
export type RunConfig = z.output<typeof configSchema>;

export function readRunConfig(directory: string): RunConfig {
  const { options, formatKey } = readRunFile(directory, "config.json", (_, path) => readConfig(path));
  const { data, error } = configSchema.safeParse(options);
  if (data) return data;
  const key = formatKey(String(error.issues[0].path[0]));
  const message = `${key} is not valid; give the file that the run wrote, unchanged`;
  throw new InputError("BAD_CONFIG", message, { cause: error });
}

/** A run's summary, and its sites in its own frame. */
export interface RunGeoreference {
  readonly directory: string;
  readonly summary: RunSummary;
  readonly soundings: readonly Sounding[];
}

export function readRunGeoreference(directory: string): RunGeoreference {
  const summary = readSummary(directory);
  const soundings =
    summary.sites > 0
      ? readRunFile(directory, "observed.dat", readModemData)
      : readOptionalRunFile(directory, MAGNETIC_FILES.observed, readTableSoundings);
  return { directory, summary, soundings: soundings ?? [] };
}

/** Migration: a summary without `noise` is from a run that lowered it to the RMS whenever that fell by a factor of 1.5. */
function readResidualScale(directory: string, { noise, startRms, rms }: RunSummary): number {
  if (typeof noise === "number") return noise;
  const values = readOptionalRunFile(directory, "history.csv", readRunHistory)?.map((row) => Math.max(1, row.rms));
  if (!values) return Math.max(1, rms);
  return values.slice(0, -1).reduce((scale, value) => (value <= scale / 1.5 ? value : scale), Math.max(1, startRms));
}

const matchesGrid = ({ shape }: CovarianceSettings, { grid }: GriddedModel): boolean =>
  `${shape}` === `${getGridShape(grid)}`;

/** Migration: derives the frozen cells of a run without model.cov from its model and its options. */
function deriveCovariance(model: GriddedModel, config: RunConfig, diagnostics: Diagnostic[]): CovarianceSettings {
  const path = config.covariance;
  const stored = path !== undefined && exists(path) ? parseFile(path, readModemCovariance) : undefined;
  const covariance = stored && matchesGrid(stored, model) ? stored : undefined;
  if (path !== undefined && !covariance) {
    const reason = stored ? "is not for the grid of its model.rho" : "no longer exists";
    const template = `The run's covariance file {path} ${reason}, so only air and sea are frozen; set {option:covariance}.`;
    diagnostics.push(createWarning("COVARIANCE_UNAVAILABLE", template, { path }));
  }
  const seaResistivity = config.topography ? config.seaResistivity : undefined;
  const subsurface = covariance ? getFreeMask(covariance) : getSubsurfaceMask(model, seaResistivity);
  const region = config.region && findCellsInBox(model.grid, config.region);
  const free = region ? subsurface.map((flag, cell) => flag & region[cell]) : subsurface;
  const smoothing = covariance ? config.smoothing : (config.smoothing ?? 1);
  return createDomainCovariance({ start: model, free, covariance }, smoothing);
}

/** `covariancePath` replaces the run's frozen cells and smoothing. Assumptions are appended to `diagnostics`. */
export function readPreviousRun(
  { directory, summary, soundings }: RunGeoreference,
  config: RunConfig,
  diagnostics: Diagnostic[],
  covariancePath?: string,
): PreviousRun {
  const model = readRunModel(directory);
  const path = covariancePath ?? join(directory, getStartFileName(directory, START_FILES.covariance));
  const hasFile = covariancePath || exists(path);
  const covariance = hasFile ? parseFile(path, readModemCovariance) : deriveCovariance(model, config, diagnostics);
  if (!matchesGrid(covariance, model)) {
    const [actual, expected] = [covariance.shape, getGridShape(model.grid)].map((shape) => shape.join(" × "));
    const reason = `this covariance is for ${actual} cells, and the run's model.rho has ${expected}`;
    throw new InputError("BAD_COVARIANCE", `${path}: ${reason}; give one for that grid`);
  }
  return {
    model,
    operator: summary.grid === "uniform" ? "uniform" : "stretched",
    core: summary.core,
    background: readOptionalRunFile(directory, getStartFileName(directory, START_FILES.background), readBlockModel)
      ?.layers,
    covariance,
    smoothsByCovariance: covariancePath !== undefined || config.smoothing === undefined,
    mergesLayers: (config.coarsen?.[2] ?? 1) > 1,
    sites: soundings.flatMap(({ position }) => position ?? []),
    loop: {
      lambda: summary.lambda > 0 ? summary.lambda : undefined,
      residualScale: readResidualScale(directory, summary),
    },
  };
}
