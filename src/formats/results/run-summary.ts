import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import type { Stop } from "../../inversion/termination.ts";
import type { Frame } from "../../survey/survey.ts";
import { parseRunFile } from "./json.ts";

export const RUN_FORMAT_VERSION = 1;

/** The termination reason of a run. "running" means that it is in progress or was killed. */
export type RunStop = Stop | "running" | "time-limit";

/** The extent of a model without its padding, in metres. */
export interface CoreExtent {
  readonly xM: readonly [min: number, max: number];
  readonly yM: readonly [min: number, max: number];
  readonly zM: readonly [min: number, max: number];
}

/** JSON has no NaN, so an unknown value is stored as null. */
const floatSchema = z
  .number()
  .nullable()
  .transform((value) => value ?? Number.NaN);
const rangeSchema = z.tuple([z.number(), z.number()]).refine(([min, max]) => min < max, "must be [min, max]");
const countSchema = z.int().nonnegative();
const stringsSchema = z.array(z.string()).readonly();
const coreSchema: z.ZodType<CoreExtent> = z.looseObject({ xM: rangeSchema, yM: rangeSchema, zM: rangeSchema });
const frameSchema: z.ZodType<Frame> = z.looseObject({
  originLatitudeDeg: z.number().min(-90).max(90),
  originLongitudeDeg: z.number(),
  rotationDeg: z.number(),
  projection: z.string().optional(),
  datumElevationM: z.number().optional(),
});
const diagnosticSchema: z.ZodType<Diagnostic> = z.looseObject({
  code: z.string(),
  severity: z.enum(["info", "warning"]),
  template: z.string(),
  values: z.record(z.string(), z.any()),
});
const skippedFields = { file: z.string(), reason: z.string() };
const skippedSchema: z.ZodType<{ file: string; reason: string }> = z.looseObject(skippedFields);

const memberSchema = z.looseObject({
  rms: floatSchema,
  withheldRms: floatSchema,
  withheldSites: countSchema,
  stop: z.string(),
  evaluations: countSchema,
  seconds: floatSchema,
});

const ensembleSchema = z.looseObject({
  memberCount: countSchema,
  /** Present once all members have ended. */
  members: z.array(memberSchema).readonly().optional(),
  warnings: stringsSchema.optional(),
  /** Until then, the `stop` and `stopReason` of the run's own inversion. */
  runStop: z.string().optional(),
  runStopReason: z.string().optional(),
});

const summarySchema = z.looseObject({
  formatVersion: z.literal(RUN_FORMAT_VERSION),
  command: z.enum(["invert", "invert1d"]),
  /** The version of Tellurion that ran. */
  version: z.string(),
  /** The data files and directories, as the user specified them. */
  data: stringsSchema,
  /** √(χ²/N); NaN until the first evaluation. */
  rms: floatSchema,
  startRms: floatSchema,
  targetRms: floatSchema,
  /** The RMS of data against a model that did not fit them: that of the ensemble member that withheld their site. */
  withheldRms: floatSchema.optional(),
  ensemble: ensembleSchema.optional(),
  /** "total-variation" if model.rho is from the total-variation stage. `smooth*` then describe model-smooth.rho. */
  stabiliser: z.string().optional(),
  smoothRms: floatSchema.optional(),
  smoothWithheldRms: floatSchema.optional(),
  smoothLambda: floatSchema.optional(),
  /** The trace misfit, if it was the minimised misfit. */
  phiD: floatSchema.optional(),
  evaluations: countSchema,
  iterations: countSchema,
  lambda: floatSchema,
  /** A `RunStop`. */
  stop: z.string(),
  /** The cause, as a clause that completes "because". */
  stopReason: z.string().optional(),
  /** If the RMS stays high, sentences that say which data are not fitted, and how to fit them closer. */
  unfittedData: stringsSchema.optional(),
  /** "native" or "wasm". */
  backend: z.string(),
  backendReason: z.string().default(""),
  /** "uniform", "stretched" or "layered". */
  grid: z.string(),
  gridReason: z.string().default(""),
  cells: z.tuple([countSchema, countSchema, countSchema]).readonly(),
  core: coreSchema,
  frame: frameSchema.optional(),
  /** The minimum, median and maximum elevation of z = 0 that the sites imply, each by its elevation plus its z. */
  siteDatumsM: z.tuple([z.number(), z.number(), z.number()]).readonly().optional(),
  sites: countSchema,
  periods: countSchema,
  seconds: floatSchema,
  /** The formatted diagnostics of severity "info". */
  choices: stringsSchema.default([]),
  warnings: stringsSchema.default([]),
  /** `choices` and `warnings` as structured data. Absent in runs of earlier releases. */
  diagnostics: z.array(diagnosticSchema).readonly().optional(),
  skipped: z.array(skippedSchema).readonly().default([]),
});

/** A run directory's summary.json. Later releases may add fields, and values of `stop`, `backend` and `grid`. */
export interface RunSummary extends Readonly<z.output<typeof summarySchema>> {}

/** The summary of a run's own inversion, as it was before its ensemble began. */
export function omitEnsemble(summary: RunSummary): RunSummary {
  const { ensemble, withheldRms: _, ...own } = summary;
  if (!ensemble) return summary;
  return ensemble.runStop ? { ...own, stop: ensemble.runStop, stopReason: ensemble.runStopReason } : own;
}

export function writeRunSummary(summary: RunSummary): string {
  return `${JSON.stringify(summary, null, 2)}\n`;
}

/** Reads summary.json and preserves unknown fields. `name` is used in error messages. */
export function readRunSummary(text: string, name = "summary.json"): RunSummary {
  return parseRunFile(text, name, { schema: summarySchema, version: RUN_FORMAT_VERSION, errorCode: "BAD_SUMMARY" });
}
