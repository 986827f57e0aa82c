import type { z } from "zod";
import type { Diagnostic, DiagnosticReport } from "../../core/diagnostics.ts";
import { createOptionError } from "../../core/errors.ts";
import { isFile } from "../../files/input-files.ts";
import { writeOutputs } from "../../files/output-files.ts";
import { getFormat } from "../../formats/registry.ts";
import { isRunDirectory } from "../../run/directory.ts";
import { surveyOptions } from "../../survey/options.ts";
import { type Hooks, type Paths, parsePaths, parseRequest } from "../context.ts";
import { loadOptions } from "../input/data.ts";
import { guessFormat } from "../input/model.ts";
import { assignPaths } from "../output.ts";
import { type ConvertSettings, convertOptions, modelConversionOptions } from "./options.ts";
export interface ConvertOptions extends z.input<typeof convertOptions>, Hooks {}

export interface ConvertResult extends DiagnosticReport {
  /** The paths that were written. */
  readonly files: string[];
}

/** The options that apply only to data. */
const DATA_OPTIONS = [
  ...Object.keys(surveyOptions.omit({ projection: true, periods: true }).shape),
  "keepRotation",
  ...Object.keys(loadOptions.shape),
];

/** Whether a path is a model, a covariance or a run directory. */
function isModelPath(path: string): boolean {
  const format = isFile(path) && guessFormat(path);
  return format ? ["model", "covariance"].includes(getFormat(format).kind) : isRunDirectory(path);
}

/** Converts data files, one model or a run's model to another format, as `tellurion convert` does. */
export async function convertFiles(paths: Paths, options: ConvertOptions): Promise<ConvertResult> {
  const inputs = parsePaths("convertFiles(paths)", paths);
  const { options: settings, context } = parseRequest(convertOptions, options);
  const isModel = isModelPath(inputs[0]);
  const inapplicable: string[] = isModel ? DATA_OPTIONS : modelConversionOptions.keyof().options;
  const key = inapplicable.find((key) => (settings[key as keyof ConvertSettings] ?? false) !== false);
  if (key) throw createOptionError(`{option:$key} does not apply to ${isModel ? "a model" : "data"}; omit it`, { key });
  const convert = isModel ? (await import("./model.ts")).convertModel : (await import("./data.ts")).convertData;
  const diagnostics: Diagnostic[] = [];
  const conversion = await convert(inputs, settings, diagnostics);
  const outputs = assignPaths(settings.output, conversion.format, conversion.files);
  const files = writeOutputs(outputs, conversion.inputs, settings.overwrite);
  context.emit(...diagnostics, ...(conversion.diagnostics ?? []));
  return { files, ...context.formatDiagnostics() };
}
