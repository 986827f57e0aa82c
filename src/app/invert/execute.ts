/** Solves a prepared run into its directory. */

import { createInfo, createWarning } from "../../core/diagnostics.ts";
import { TellurionError } from "../../core/errors.ts";
import { waitForIdle } from "../../core/overlap.ts";
import { exists, ignoreInputError } from "../../files/input-files.ts";
import { fileSystem, join } from "../../files/node/platform.ts";
import type { HistoryRow } from "../../formats/results/run-history.ts";
import { omitEnsemble, type RunSummary } from "../../formats/results/run-summary.ts";
import type { InversionState } from "../../inversion/checkpoint/schema.ts";
import { openDataSet } from "../../inversion/data/index.ts";
import type { ModelBox } from "../../inversion/domain/domain.ts";
import { executeInversion } from "../../inversion/invert.ts";
import { estimateInversion } from "../../inversion/memory.ts";
import { getPlanSurvey } from "../../inversion/plan.ts";
import type { InversionSnapshot } from "../../inversion/snapshot.ts";
import { Checkpoints } from "../../run/checkpoints.ts";
import { readConfig } from "../../run/config.ts";
import { checkRunDirectory, FIELD_FILES, MAGNETIC_FILES } from "../../run/directory.ts";
import { MUTABLE_OPTIONS } from "../../run/identity.ts";
import { readSummary } from "../../run/reader.ts";
import { RunRecorder, type RunStore } from "../../run/recorder.ts";
import { RunWriter } from "../../run/writer.ts";
import { type Context, callbackSchema, solverHookShape } from "../context.ts";
import { addGarbageCollection, checkBackend, createJobPreview, type JobPreview } from "../engine.ts";
import { loadMask } from "../input/data.ts";
import { createConfig, type RunSettings } from "./options.ts";
import type { PreparedRun, ReadHooks } from "./prepare.ts";

/** An inversion before it is solved. */
export interface InversionPreview extends JobPreview {
  readonly maxEvaluations: number;
  /** The iteration of the checkpoint, if the run resumes. */
  readonly resumedFrom?: number;
  /** The part of the grid without padding. */
  readonly core: ModelBox;
}

export interface RunHooks extends ReadHooks {
  /** Called before solving. */
  readonly onPlan?: (preview: InversionPreview) => void;
  /** Called after each iteration, once its checkpoint is written. A resumed run first repeats its last iteration. */
  readonly onIteration?: (row: HistoryRow, snapshot: InversionSnapshot) => void;
  /** Called when an ensemble begins, and after each iteration of a member. */
  readonly onMemberProgress?: (progress: MemberProgress) => void;
}

/** After an iteration, it also has the number of the member, counted from 1, and its row of history.csv. */
export type MemberProgress = { readonly memberCount: number; readonly finishedCount: number } & (
  | { readonly member?: undefined }
  | (HistoryRow & { readonly member: number })
);

export const runHookShape = {
  ...solverHookShape,
  onRead: callbackSchema,
  onPlan: callbackSchema,
  onIteration: callbackSchema,
  onMemberProgress: callbackSchema,
};

/** As the reason of an abort, this sets `stop` and `stopReason` in the run's summary. */
export class Interruption extends TellurionError {
  readonly stop: "cancelled" | "time-limit";
  /** A clause that follows "because". */
  readonly stopReason: string;

  constructor(stop: "cancelled" | "time-limit", reason: string) {
    super("INTERRUPTED", `stopped before the first evaluation was done, because ${reason}`);
    this.stop = stop;
    this.stopReason = reason;
  }
}

/** The `stop` and `stopReason` of a run that `signal` has aborted. */
export function getInterruption(signal?: AbortSignal): Pick<Interruption, "stop" | "stopReason"> {
  const { stop, stopReason } =
    signal?.reason instanceof Interruption ? signal.reason : new Interruption("cancelled", "it was stopped");
  return { stop, stopReason };
}

/** Whether a run terminated by itself. */
export const hasEnded = ({ stop }: RunSummary): boolean => !["running", "cancelled", "time-limit"].includes(stop);

export const RUN_FINISHED = createInfo(
  "RUN_FINISHED",
  "This run has already finished; a higher limit or a lower target would continue it.",
);

/** Emits the diagnostics of a run's plan, and estimates its cost. Rejects a run that cannot fit in memory. */
export function emitRunPlan(run: PreparedRun, context: Context): InversionPreview {
  const { engine, plan, settings } = run;
  const { maxEvaluations, sensitivityProbes } = settings;
  const job = { operator: plan.domain.operator, grid: plan.domain.start.grid, layout: getPlanSurvey(plan) };
  const estimate = run.estimate ?? estimateInversion(engine, plan, settings);
  const preview = createJobPreview(engine, job, estimate, maxEvaluations + sensitivityProbes / 2);
  const diagnostics = [...checkBackend(engine, run.options), ...plan.diagnostics];
  context.emit(...diagnostics);
  const idleCount = preview.ranks - Math.max(...plan.data.map((stored) => openDataSet(stored).periodsSeconds.length));
  const template = "There are more ranks than periods, which leaves {idleCount} idle; use threads instead.";
  if (idleCount > 0) context.emit(createWarning("IDLE_RANKS", template, { idleCount }));
  const iteration = run.resumed?.state.loop.iterationCount;
  if (iteration !== undefined)
    context.emit(createInfo("RESUMING", "Resuming from iteration {iteration}.", { iteration }));
  const report = context.formatDiagnostics(diagnostics);
  return { ...preview, ...report, maxEvaluations, resumedFrom: iteration, core: plan.core };
}

/** The summary of a run that terminated by itself with the stopping criteria of `config`, if all its files exist. */
function readFinishedSummary(
  { output, sensitivityProbes, maxEvaluations }: RunSettings,
  config: Record<string, unknown>,
) {
  const summary = omitEnsemble(readSummary(output));
  const stored = readConfig(join(output, "config.json")).options;
  const hasFile = (name: string): boolean => exists(join(output, name));
  const tables = Object.values(hasFile(MAGNETIC_FILES.observed) ? MAGNETIC_FILES : FIELD_FILES);
  const required = ["model.rho", "history.csv", ...(summary.sites > 0 ? ["observed.dat", "predicted.dat"] : tables)];
  if (sensitivityProbes > 0) required.push("sensitivity.rho");
  // A budget that the run did not reach had no effect on it.
  const isWithinBudgets = summary.evaluations < Math.min(maxEvaluations, Number(stored.maxEvaluations));
  const isUnchanged = (key: string) => stored[key] === config[key] || (key === "maxEvaluations" && isWithinBudgets);
  const hasSameCriteria = [...MUTABLE_OPTIONS].every(isUnchanged);
  return hasEnded(summary) && hasSameCriteria && required.every(hasFile) ? summary : undefined;
}

/** Below this cell count, an iteration's garbage is small, and forced collections would cost noticeable time. */
const MIN_CELLS_FOR_COLLECTION = 5e5;

/** Starts or resumes a run in a directory that this process has locked. */
export async function executeRun(
  run: PreparedRun,
  store: RunStore,
  context: Context<RunHooks>,
  signal?: AbortSignal,
): Promise<RunSummary> {
  const { options, plan, settings, resumed, data, skipped } = run;
  if (!resumed) checkRunDirectory(options.output);
  const config = createConfig(options, plan);
  const finished = resumed && ignoreInputError(() => readFinishedSummary(options, config));
  if (finished) {
    if (!options.ensemble) context.emit(RUN_FINISHED);
    return finished;
  }
  const preview = emitRunPlan(run, context);
  context.hooks.onPlan?.(preview);
  const { choices, warnings, diagnostics } = preview;
  const provenance = { data, skipped, choices, warnings, diagnostics };
  const recorder = new RunRecorder({ ...run, config, provenance }, store, context.startTime);
  const record = async (snapshot: InversionSnapshot, state: InversionState, isNew: boolean): Promise<void> => {
    const row = await recorder.record(snapshot, state, isNew);
    if (run.soundings && snapshot.iteration === 0)
      store.writer.writeSelection(snapshot.observed, loadMask(options), run.soundings);
    if (isNew) context.hooks.onIteration?.(row, snapshot);
  };
  // Each state is recorded during the next solve, so a failure to record it surfaces at the next state.
  let recorded = Promise.resolve();
  const onState: typeof record = async (...stateArguments) => {
    await recorded;
    recorded = waitForIdle().then(() => record(...stateArguments));
    recorded.catch(() => undefined);
  };
  const isMemoryBound = settings.maxMemory !== undefined || plan.domain.free.length >= MIN_CELLS_FOR_COLLECTION;
  const engine = isMemoryBound ? addGarbageCollection(run.engine) : run.engine;
  let summary: RunSummary;
  try {
    const result = await executeInversion(engine, plan, settings, { signal, onState, from: resumed?.state }).finally(
      () => recorded,
    );
    const { stop, stopReason } = result.stop === "cancelled" ? getInterruption(signal) : result;
    const unfittedData = context.formatDiagnostics(result.unfittedData).choices;
    const conflicts = result.diagnostics.slice(plan.diagnostics.length);
    context.emit(...conflicts);
    const messages = context.formatDiagnostics([...diagnostics, ...conflicts]);
    summary = recorder.save(result, stop, { stopReason, products: result.products, unfittedData, ...messages });
  } catch (error) {
    throw recorder.savePartialResult(error);
  }
  await store.checkpoints.flush();
  return summary;
}

/** Locks a run directory until the result is disposed. */
export async function openRunStore(directory: string, { emit }: Context): Promise<RunStore & Disposable> {
  const lock = await fileSystem.persistence?.lockDirectory(directory, emit);
  const writer = new RunWriter(directory, emit);
  return { lock, checkpoints: new Checkpoints(directory), writer, [Symbol.dispose]: () => lock?.[Symbol.dispose]() };
}
