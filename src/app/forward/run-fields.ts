import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { pickOptions } from "../../core/options.ts";
import { engineOptions } from "../../engine/interface.ts";
import { parseFile } from "../../files/input-files.ts";
import { fileSystem } from "../../files/node/platform.ts";
import { checkOutputs } from "../../files/output-files.ts";
import {
  readReceiverTable,
  readSourceTable,
  toFieldData,
  writeFieldGrid,
  writeFieldTable,
} from "../../formats/tables/fields.ts";
import { type FieldResult, fieldOptions, fields } from "../../forward/sources/fields.ts";
import { WAVEFORMS } from "../../forward/sources/transient.ts";
import { addFieldNoise, noiseFloorOptions } from "../../survey/field-data.ts";
import { addFileName, parsePaths, parseRequest, type SolverHooks, solverHookShape } from "../context.ts";
import { checkBackend, getEngine } from "../engine.ts";
import { anisotropyOptions, listAnisotropyFiles, readAnisotropicModel } from "../input/model.ts";
import { createOutputOption, overwriteOption, seedOption } from "../options.ts";
import type { ForwardRunResult } from "./run-forward.ts";

const MAX_SERIES_LENGTH = 10_000;

/** Expands a list of numbers and MIN:MAX:COUNT ranges. Returns no values if it is invalid. */
function parseSeries(list: string | number | readonly number[]): number[] {
  const values = String(list)
    .split(",")
    .flatMap((item) => {
      const [min, max, count, ...rest] = item.split(":").map(Number);
      if (max === undefined) return [min];
      if (!(max > min && Number.isInteger(count) && count >= 2 && count <= MAX_SERIES_LENGTH && rest.length === 0))
        return [0];
      return Array.from({ length: count }, (_, n) => Number((min * (max / min) ** (n / (count - 1))).toPrecision(10)));
    });
  return values.length <= MAX_SERIES_LENGTH && values.every((value) => value > 0 && value < Infinity) ? values : [];
}

const SERIES = `must be at most ${MAX_SERIES_LENGTH} comma-separated numbers greater than 0, or MIN:MAX:COUNT for a log scale`;
const seriesSchema = z
  .union([z.string(), z.number(), z.array(z.number())], SERIES)
  .refine((list) => parseSeries(list).length > 0, SERIES)
  .optional();

const createTableOption = (columns: string) =>
  z.string(`must be a table with ${columns}`).meta({ description: `table with ${columns}`, value: "FILE" });

export const fieldRunOptions = z.object({
  sources: createTableOption("type,x_m,y_m,z_m,azimuth_deg,dip_deg and optionally length_m"),
  receivers: createTableOption("x_m,y_m,z_m"),
  frequencies: seriesSchema.meta({ description: "in hertz, such as 0.1,1 or MIN:MAX:COUNT", value: "LIST" }),
  times: seriesSchema.meta({ description: "in seconds, instead of frequencies", value: "LIST" }),
  waveform: z.enum(WAVEFORMS).optional().meta({ description: "the source current, for {option:times}" }),
  output: createOutputOption("table to write", "OUT.csv"),
  vertical: anisotropyOptions.shape.vertical,
  noise: z
    .number()
    .min(0)
    .max(1)
    .default(0)
    .meta({ description: "write data for invert, with Gaussian noise of this fraction of each field", value: "F" }),
  ...noiseFloorOptions.shape,
  seed: seedOption,
  ...fieldOptions.shape,
  ...engineOptions.shape,
  overwrite: overwriteOption,
});
type FieldSettings = z.output<typeof fieldRunOptions>;

export interface RunFieldsOptions extends z.input<typeof fieldRunOptions>, SolverHooks {}

export interface FieldRunResult extends Omit<ForwardRunResult, "survey" | "rms" | "grid"> {
  readonly grid: FieldResult["operator"];
  readonly sourceCount: number;
  readonly receiverCount: number;
  /** The number of frequencies or times. */
  readonly sampleCount: number;
}

const hasNoise = (options: FieldSettings): boolean =>
  Boolean(options.noise || options.electricFloor || options.magneticFloor);

function parseSampling(options: FieldSettings) {
  const { frequencies, times, waveform } = options;
  if (times === undefined) {
    if (frequencies === undefined)
      throw createOptionError("set {option:frequencies}, or {option:times} with {option:waveform}");
    if (waveform)
      throw createOptionError("{option:waveform} goes with {option:times}; omit it for {option:frequencies}");
    return { frequenciesHz: parseSeries(frequencies) };
  }
  if (frequencies !== undefined) throw createOptionError("set either {option:frequencies} or {option:times}, not both");
  if (!waveform)
    throw createOptionError("{option:times} needs {option:waveform}: one of {names}", { names: WAVEFORMS });
  if (hasNoise(options))
    throw createOptionError("noise makes data for an inversion, which takes {option:frequencies} only");
  return { timesSeconds: parseSeries(times), waveform };
}

/** Computes the fields of controlled sources in a model file and writes them, as `tellurion fields` does. */
export async function runFields(modelPath: string, options: RunFieldsOptions): Promise<FieldRunResult> {
  parsePaths("runFields(modelPath)", [modelPath]);
  const { options: settings, context } = parseRequest(fieldRunOptions, options, solverHookShape);
  const { output, overwrite } = settings;
  const sampling = parseSampling(settings);
  checkOutputs(
    [output],
    [modelPath, settings.sources, settings.receivers, ...listAnisotropyFiles(settings)],
    overwrite,
  );
  const diagnostics: Diagnostic[] = [];
  const model = await readAnisotropicModel(modelPath, settings, diagnostics);
  const { sources, diagnostics: sourceDiagnostics } = parseFile(settings.sources, readSourceTable);
  const { receivers, diagnostics: receiverDiagnostics } = parseFile(settings.receivers, readReceiverTable);
  diagnostics.push(
    ...addFileName(settings.sources, sourceDiagnostics),
    ...addFileName(settings.receivers, receiverDiagnostics),
  );
  const engine = await getEngine(context, settings);
  context.emit(...checkBackend(engine, settings));
  const solverSettings = { ...pickOptions(fieldOptions, settings), signal: options.signal };
  const result = await fields(engine, model, { sources, receivers, ...sampling }, solverSettings);
  context.emit(...diagnostics, ...result.diagnostics);
  const table = { ...result, sources, receivers };
  const series = sampling.frequenciesHz ?? sampling.timesSeconds;
  const text = hasNoise(settings)
    ? writeFieldTable(addFieldNoise(toFieldData(table, series), settings.noise, settings.seed, settings))
    : writeFieldGrid(table, sampling.frequenciesHz ? "frequency_hz" : "time_s", series);
  fileSystem.writeFile(output, text);
  const counts = { sourceCount: sources.length, receiverCount: receivers.length, sampleCount: series.length };
  const { operator: grid, products } = result;
  return { output, grid, backend: engine.backend, products, ...counts, ...context.formatDiagnostics() };
}
