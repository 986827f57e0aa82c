import * as z from "zod";
import { createWarning } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import type { HistoryRow } from "../formats/results/run-history.ts";
import { type Invert1dOptions, invert1d } from "../inversion/layered/invert1d.ts";
import { checkLayeredOptions, invert1dOptions } from "../inversion/layered/options.ts";
import { prepareSurvey } from "../preparation/prepare.ts";
import { checkRunDirectory } from "../run/directory.ts";
import { writeLayeredRun } from "../run/layered.ts";
import { readSummary } from "../run/reader.ts";
import { RunWriter } from "../run/writer.ts";
import { pickSurveyOptions, surveyOptions } from "../survey/options.ts";
import { callbackSchema, type Paths, parsePaths, parseRequest, type SolverHooks, solverHookShape } from "./context.ts";
import { loadData, loadMask, loadOptions } from "./input/data.ts";
import type { RunResult } from "./invert/run-inversion.ts";
import { outputDirectoryOption } from "./options.ts";
import { writeRunReport } from "./report.ts";
export const layeredRunOptions = z.object({
  output: outputDirectoryOption,
  ...invert1dOptions.shape,
  ...surveyOptions.omit({ components: true, tipperFloor: true }).shape,
  periods: surveyOptions.shape.periods.default("all").meta({
    description: 'resample to COUNT log-spaced periods in seconds, or keep "all"',
    value: "MIN:MAX:COUNT",
  }),
  ...loadOptions.shape,
});

export interface RunLayeredOptions
  extends z.input<typeof layeredRunOptions>,
    Omit<SolverHooks, "engine">,
    Pick<Invert1dOptions, "onSite"> {}

/** Inverts each site for a layered earth into a run directory, as `tellurion invert1d` does. */
export async function runLayeredInversion(data: Paths, options: RunLayeredOptions): Promise<RunResult> {
  const paths = parsePaths("runLayeredInversion(data)", data);
  const { signal, startTime } = solverHookShape;
  const hookShape = { signal, startTime, onSite: callbackSchema };
  const { options: parsed, context } = parseRequest(layeredRunOptions, options, hookShape);
  const { output, ...config } = parsed;
  const settings = invert1dOptions.parse(config);
  checkLayeredOptions(settings);
  checkRunDirectory(output);
  const loaded = await loadData(paths, config);
  const selection = loadMask(config);
  const prepared = prepareSurvey(loaded.soundings, pickSurveyOptions(selection));
  const noData = "a layered earth has no tipper or inter-site anomaly, and there are no other data; use a 3D inversion";
  if (prepared.survey.sites.length === 0) throw new InputError("NO_DATA", noData);
  const history: HistoryRow[] = [];
  const result = await invert1d(prepared.survey, {
    ...settings,
    signal: options.signal,
    onSite: options.onSite,
    onIteration({ site, ...record }) {
      const phiD = record.rms ** 2;
      const objective = phiD + record.lambda * record.roughness;
      history.push({ ...record, phiD, objective, seconds: context.getElapsedSeconds(), extra: { site_index: site } });
    },
  });
  const template = "The magnetic data are left out, since they do not constrain a layered earth.";
  const omitted = prepared.magnetic ? [createWarning("MAGNETIC_DATA_UNUSED", template)] : [];
  context.emit(...loaded.diagnostics, ...prepared.diagnostics, ...omitted, ...result.diagnostics);
  const provenance = { data: paths, skipped: context.listSkippedFiles(), ...context.formatDiagnostics() };
  const fields = { ...provenance, targetRms: settings.targetRms, seconds: context.getElapsedSeconds() };
  checkRunDirectory(output);
  const writer = new RunWriter(output, context.emit);
  writer.writeSelection(result.observed, selection);
  writeLayeredRun(writer, result, { fields, history, config });
  return { ...readSummary(output), report: (await writeRunReport(output)).path };
}
