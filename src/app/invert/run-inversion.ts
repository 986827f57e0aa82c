import type { z } from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { createOptionError, InputError } from "../../core/errors.ts";
import { formatCount } from "../../core/text-format.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { Checkpoints } from "../../run/checkpoints.ts";
import { checkRunDirectory, hasCheckpoint } from "../../run/directory.ts";
import { type Context, type Paths, parsePaths, parseRequest } from "../context.ts";
import { isLoadedSurvey } from "../edit-data.ts";
import { type LoadedSurvey, loadSurveyOptions } from "../input/survey.ts";
import { addJobCost } from "./concurrency.ts";
import { executeEnsemble, planEnsemble } from "./ensemble.ts";
import {
  emitRunPlan,
  executeRun,
  hasEnded,
  Interruption,
  type InversionPreview,
  openRunStore,
  type RunHooks,
  runHookShape,
} from "./execute.ts";
import { loadModemControl } from "./model-inputs.ts";
import { moveOptionFiles } from "./option-files.ts";
import { previewOptions, runOptions } from "./options.ts";
import { hasOwnData, type PreparedRun, planRun, restoreRun } from "./prepare.ts";
import { chooseRegridTarget, isRunPath } from "./warm-start.ts";
export interface RunInversionOptions extends z.input<typeof runOptions>, RunHooks {}

/** The content of a run's summary.json, and the path of its report if one was written. */
export type RunResult = RunSummary & { readonly report?: string };

/** Validates a request. A loaded survey brings the options that it was loaded with. */
async function openRequest(call: string, data: Paths | LoadedSurvey, schema: z.ZodObject, request: RunHooks = {}) {
  const paths = isLoadedSurvey(data) ? [] : parsePaths(call, data, 0);
  const { context, ...parsed } = parseRequest(schema as typeof runOptions, request, runHookShape);
  const moved = moveOptionFiles(paths, parsed.explicit);
  const source = isLoadedSurvey(data) ? data : moved.paths;
  const key = isLoadedSurvey(source) && Object.keys(loadSurveyOptions.shape).find((key) => key in parsed.explicit);
  if (key) throw createOptionError("{option:$key} cannot change a loaded survey; pass it to loadSurvey", { key });
  const diagnostics: Diagnostic[] = [];
  const explicit = { ...parsed.explicit, ...moved.options, ...(isLoadedSurvey(source) && source.source.options) };
  Object.assign(explicit, await loadModemControl(explicit, diagnostics));
  const options = { ...parsed.options, ...explicit, output: parsed.options.output ?? "" };
  const isResumed = options.resume && hasCheckpoint(options.output);
  return { context, source, options, explicit, diagnostics, isResumed };
}

function planNewRun(request: Awaited<ReturnType<typeof openRequest>>): Promise<PreparedRun> {
  const { options, explicit, diagnostics } = request;
  if (hasOwnData(request) || isRunPath(options.start))
    return planRun({ ...request, options: { ...options, ...chooseRegridTarget(explicit, diagnostics) } });
  if (options.resume) checkRunDirectory(options.output);
  const reason = options.resume ? `${options.output} holds no run to resume` : "no data are named";
  throw new InputError("NO_DATA", `${reason}; give data files or directories`);
}

const addEnsemblePlan = (run: PreparedRun) => ({ run, ensemble: planEnsemble(run) });

/** The longest delay that a timer accepts. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Aborts `maxMinutes` after the start time, or when the caller's signal does. */
function startTimeLimit({ hooks, startTime }: Context, maxMinutes = Infinity): { signal: AbortSignal } & Disposable {
  const controller = new AbortController();
  const abortRun = () =>
    controller.abort(new Interruption("time-limit", `it reached its limit of ${formatCount(maxMinutes, "minute")}`));
  const delayMs = startTime + 6e4 * maxMinutes - performance.now();
  if (delayMs <= 0) abortRun();
  const timer = delayMs > 0 && delayMs < MAX_TIMEOUT_MS ? setTimeout(abortRun, delayMs) : undefined;
  const signal = AbortSignal.any([controller.signal, hooks.signal ?? []].flat());
  return { signal, [Symbol.dispose]: () => clearTimeout(timer) };
}

/**
 * Inverts data into a run directory, as `tellurion invert` does. `data` may be `[]` with `resume`, or with a `start` that
 * names a run. An aborted run saves its last iteration, and resolves with `stop` equal to "cancelled".
 */
export async function runInversion(data: Paths | LoadedSurvey, options: RunInversionOptions): Promise<RunResult> {
  const request = await openRequest("runInversion(data)", data, runOptions, options);
  const { context, explicit } = request;
  const { output, resume, maxMinutes, report } = request.options;
  if (!resume) checkRunDirectory(output, { canResume: true });
  const newRun = request.isResumed ? undefined : addEnsemblePlan(await planNewRun(request));
  using store = await openRunStore(output, context);
  using timeLimit = startTimeLimit(context, maxMinutes);
  // The state of the checkpoint goes out of scope before the members need its memory.
  const executeOwnInversion = async () => {
    const { run, ensemble } = newRun ?? addEnsemblePlan(await restoreRun(request, explicit, store.checkpoints));
    const summary = await executeRun(run, store, context, timeLimit.signal);
    return { ownSummary: summary, ensemble, run: { ...run, resumed: undefined, soundings: undefined } };
  };
  const { ownSummary, ...job } = await executeOwnInversion();
  const hasMembers = hasEnded(ownSummary) && job.run.options.ensemble !== undefined;
  const summary = hasMembers ? await executeEnsemble({ ...job, store, context }, timeLimit.signal) : ownSummary;
  if (!report) return summary;
  const { writeRunReport } = await import("../report.ts");
  return { ...summary, report: (await writeRunReport(output)).path };
}

/** Makes every choice of `runInversion` and estimates its memory and time, without solving or writing anything. */
export async function previewInversion(
  data: Paths | LoadedSurvey,
  options: Partial<RunInversionOptions> = {},
): Promise<InversionPreview> {
  const request = await openRequest("previewInversion(data)", data, previewOptions, options);
  const checkpoints = new Checkpoints(request.options.output);
  const prepared = request.isResumed ? restoreRun(request, request.explicit, checkpoints) : planNewRun(request);
  const { run, ensemble } = addEnsemblePlan(await prepared);
  const preview = emitRunPlan(run, request.context);
  if (!ensemble) return preview;
  request.context.emit(...ensemble.diagnostics);
  return addJobCost(preview, ensemble.concurrency);
}
