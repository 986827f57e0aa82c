import * as z from "zod";
import { parseOptions } from "../../core/options.ts";
import { engineOptions } from "../../engine/interface.ts";
import { join } from "../../files/node/platform.ts";
import { inversionOptions } from "../../inversion/options.ts";
import { getResolvedOptions, type InversionPlan } from "../../inversion/plan.ts";
import { readConfig } from "../../run/config.ts";
import { isFileOption, resolveOptionPaths } from "../../run/file-options.ts";
import { surveyOptions } from "../../survey/options.ts";
import { loadOptions } from "../input/data.ts";
import { fieldInputOptions } from "../input/survey.ts";
import {
  createPathListOption,
  createPathOption,
  createSwitchOption,
  outputDirectoryOption,
  topographyOption,
  wellOptions,
} from "../options.ts";

const MODEL = "must be a model file, or a resistivity greater than 0 Ωm";
const modelSchema = z.union(
  [z.number(MODEL).positive(MODEL), z.string().refine((text) => Number.isNaN(Number(text)), MODEL)],
  MODEL,
);
const createModelOption = (description: string, value = "MODEL|OHM_M") =>
  modelSchema.optional().meta({ description, value });

/** The options of an inversion that name model files. */
export const modelInputOptions = z.object({
  start: createModelOption(
    "a previous run, or a start model; a gridded model brings its grid (default: layers that fit the mean response)",
    "RUN|MODEL|OHM_M",
  ),
  prior: createModelOption("reference model of the regularisation (default: the start model)"),
  background: createModelOption("layers beyond a uniform grid and outside {option:region} (default: the start's)"),
  covariance: createPathOption("ModEM covariance file: frozen cells, smoothing and its exceptions"),
  topography: topographyOption,
  modemControl: createPathOption("ModEM control file, for the settings that apply here and are not set otherwise"),
});

/** What is known of the gains on the sites' electric fields. */
export const staticShiftOptions = z.object({
  staticShifts: createPathOption(
    "table of site,gain_ex,gain_ey and optionally error: known factors on the electric fields, which other sites follow",
  ),
  tem: createPathListOption(
    "central-loop TEM soundings, as USF files or tables, from which static shifts are estimated",
  ),
});

/** What is known from wells and from geology. */
export const geologyOptions = z.object({
  ...wellOptions.shape,
  wellError: z.number().min(0.01).max(2).optional().meta({
    description: "standard error in log10 ρ of a log's mean within a cell (default: 0.1)",
    value: "DECADES",
  }),
  constraints: createPathOption(
    "regions with their own bounds or prior, and faults or horizons across which nothing is smoothed",
    "FILE.json",
  ),
});

/** The options that control one process, as opposed to what the run computes. */
export const invocationOptions = z.object({
  output: outputDirectoryOption,
  resume: createSwitchOption("resume from the directory's last completed iteration, or start if it has none"),
  maxMinutes: z
    .number()
    .positive()
    .optional()
    .meta({ description: "stop after this time, ready for {option:resume}", value: "MINUTES" }),
  report: z
    .boolean()
    .default(true)
    .meta({ description: "write report.html and model.vtr, which can also be written later" }),
});

const MEMBERS = "must be a number of members from 2 to 1000, or 0 for none";

export const runOptions = z.object({
  ...invocationOptions.shape,
  ensemble: z
    .int(MEMBERS)
    .refine((count) => count === 0 || (count >= 2 && count <= 1000), MEMBERS)
    .optional()
    .meta({
      description:
        "run N more inversions, each with its own start and without an Nth of the sites, to test the model and widen its intervals",
      value: "N",
    }),
  ...surveyOptions.shape,
  ...loadOptions.shape,
  ...modelInputOptions.shape,
  ...staticShiftOptions.shape,
  ...geologyOptions.shape,
  ...fieldInputOptions.shape,
  ...inversionOptions.shape,
  ...engineOptions.shape,
});
export type RunSettings = z.output<typeof runOptions>;

/** A preview needs no output directory. */
export const previewOptions = runOptions.extend({ output: outputDirectoryOption.optional() });

export const getDefaultSettings = (): Omit<RunSettings, "output"> => previewOptions.parse({});

/** Picks the options that define what is computed. They already include the settings of a ModEM control file. */
export function pickProblemOptions(options: object): Record<string, unknown> {
  const local = { ...invocationOptions.shape, ...engineOptions.shape, maxMemory: true, modemControl: true };
  return Object.fromEntries(Object.entries(options).filter(([key]) => !(key in local)));
}

/** The content of config.json, which repeats the run from any working directory. */
export function createConfig(options: RunSettings, plan: InversionPlan): Record<string, unknown> {
  const config: Record<string, unknown> = { ...pickProblemOptions(options), ...getResolvedOptions(plan, options) };
  const toStored = (key: string, value = config[key]): unknown =>
    isFileOption(key, value) ? resolveOptionPaths(key, value) : value;
  return Object.fromEntries(Object.keys(runOptions.shape).map((key) => [key, toStored(key)]));
}

/** The validated options of a run's config.json, without defaults for those that it lacks. */
export function readStoredOptions(directory: string): Partial<RunSettings> {
  const { options, formatKey } = readConfig(join(directory, "config.json"));
  const parsed = parseOptions(previewOptions, options, formatKey);
  return pickProblemOptions(Object.fromEntries(Object.entries(parsed).filter(([key]) => key in options)));
}

/** Resets the options of data preparation, so that data that have been prepared once are used unchanged. */
export function skipPreparation(options: RunSettings): RunSettings {
  const keys = [...Object.keys({ ...surveyOptions.shape, ...fieldInputOptions.shape }), "positions"];
  return { ...options, ...Object.fromEntries(keys.map((key) => [key, undefined])), periods: "all", floor: 0 };
}
