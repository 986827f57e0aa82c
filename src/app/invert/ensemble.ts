/** Runs the members of an ensemble as run directories inside their run's, and adds their results to the run. */

import {
  assignMembers,
  combineMisfits,
  computeLogSpread,
  computeWithheldMisfits,
  createMemberPlan,
  type MemberAssignment,
  type WithheldMisfit,
} from "../../appraisal/ensemble.ts";
import { addEnsembleSpread } from "../../appraisal/uncertainty.ts";
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError, TellurionError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Engine } from "../../engine/interface.ts";
import { exists } from "../../files/input-files.ts";
import { join } from "../../files/node/platform.ts";
import { readModemModel } from "../../formats/modem/modem-model.ts";
import { omitEnsemble, type RunSummary, writeRunSummary } from "../../formats/results/run-summary.ts";
import { writeWithheldTable } from "../../formats/tables/withheld.ts";
import { decodeText } from "../../formats/text/text.ts";
import { Checkpoints } from "../../run/checkpoints.ts";
import { ENSEMBLE_FILES, getMemberDirectory, isRunDirectory } from "../../run/directory.ts";
import { readOptionalRunFile, readRunFile, readSummary } from "../../run/reader.ts";
import type { RunStore } from "../../run/recorder.ts";
import { formatConfig } from "../../run/writer.ts";
import { Context } from "../context.ts";
import { type Concurrency, divideEngine, planConcurrency } from "./concurrency.ts";
import { executeRun, getInterruption, openRunStore, RUN_FINISHED, type RunHooks } from "./execute.ts";
import { createConfig, readStoredOptions } from "./options.ts";
import type { PreparedRun } from "./prepare.ts";

export interface EnsemblePlan {
  readonly memberCount: number;
  readonly assignment: MemberAssignment;
  readonly concurrency: Concurrency;
  readonly diagnostics: readonly Diagnostic[];
}

/** Plans the members of a run that has the option `ensemble`. Throws if it has too few sites. */
export function planEnsemble(run: PreparedRun): EnsemblePlan | undefined {
  const { ensemble: memberCount } = run.options;
  if (!memberCount) return undefined;
  const [assignment, concurrency] = [assignMembers(run.plan, memberCount), planConcurrency(run, memberCount)];
  const template = "The ensemble has {memberCount} members, which run {jobCount} at a time.";
  const diagnostics = [createInfo("ENSEMBLE_PLANNED", template, { memberCount, jobCount: concurrency.jobCount })];
  const leak =
    "The members start from a previous run's model, so the withheld RMS is too low if that run fitted the same sites.";
  if (run.plan.warmStart) diagnostics.push(createWarning("WITHHELD_SITES_SEEN", leak));
  return { memberCount, assignment, concurrency, diagnostics };
}

/** A run whose own inversion has ended, with its locked directory. */
interface EnsembleJob {
  readonly run: PreparedRun;
  readonly ensemble: EnsemblePlan;
  readonly store: RunStore;
  readonly context: Context<RunHooks>;
}

const getMemberPath = ({ run, ensemble }: EnsembleJob, memberIndex: number): string =>
  join(run.options.output, getMemberDirectory(memberIndex + 1, ensemble.memberCount));

/** Starts or resumes one member. A finished one returns at once. */
async function executeMember(job: EnsembleJob, memberIndex: number, engine: Engine, hooks: RunHooks): Promise<void> {
  const { run, ensemble, context } = job;
  const output = getMemberPath(job, memberIndex);
  using store = await openRunStore(output, context);
  const resumed = await store.checkpoints.read(context.emit);
  const template = "{output}: it has no checkpoint of this run's data and options; delete it to run the member again";
  if ((resumed ?? isRunDirectory(output)) && JSON.stringify(resumed?.run?.identity) !== JSON.stringify(run.identity))
    throw createInputError("RUN_CHANGED", template, { output });
  const member = {
    ...run,
    engine,
    plan: resumed?.plan ?? createMemberPlan(run.plan, ensemble.assignment, memberIndex),
    options: { ...run.options, output, ensemble: undefined, sensitivityProbes: 0 },
    settings: { ...run.settings, sensitivityProbes: 0 },
    estimate: undefined,
    resumed,
  };
  // The member's diagnostics repeat those of the run, so its context has no `onDiagnostic`.
  await executeRun(member, store, new Context({ ...hooks, formatOption: context.hooks.formatOption }), hooks.signal);
}

/** Runs all members, unless `signal` aborts. The first failure stops the others, which save their last iterations. */
async function executeMembers(job: EnsembleJob, signal: AbortSignal): Promise<void> {
  const { memberCount, concurrency } = job.ensemble;
  const { onMemberProgress } = job.context.hooks;
  const failure = new AbortController();
  let [nextIndex, finishedCount] = [0, 0];
  const runQueue = async (engine: Engine): Promise<void> => {
    const jobSignal = AbortSignal.any([signal, failure.signal]);
    while (nextIndex < memberCount && !jobSignal.aborted) {
      const member = ++nextIndex;
      const onIteration: RunHooks["onIteration"] = (row) =>
        onMemberProgress?.({ member, memberCount, finishedCount, ...row });
      try {
        job.store.lock?.check();
        await executeMember(job, member - 1, engine, { onIteration, signal: jobSignal });
        finishedCount++;
      } catch (error) {
        if (error === jobSignal.reason) return;
        const isOwn = error instanceof TellurionError;
        failure.abort(
          isOwn ? error.amend(createMessage("member {member}: {cause}", { member, cause: error.detail })) : error,
        );
      }
    }
  };
  await Promise.all(divideEngine(job.run.engine, concurrency).map(runQueue));
  failure.signal.throwIfAborted();
}

/** Reads every member's results from its files, so that they do not depend on which process solved it. */
async function saveEnsembleResults(job: EnsembleJob, ownSummary: RunSummary): Promise<RunSummary> {
  const { run, ensemble, store, context } = job;
  const paths = Array.from({ length: ensemble.memberCount }, (_, memberIndex) => getMemberPath(job, memberIndex));
  const misfits: WithheldMisfit[] = [];
  const members = [];
  for (const [memberIndex, path] of paths.entries()) {
    const state = (await new Checkpoints(path).read(context.emit))?.state.loop;
    if (!state) throw createInputError("BAD_CHECKPOINT", "{path}: the member has no checkpoint", { path });
    const own = computeWithheldMisfits(run.plan, run.settings, ensemble.assignment, { memberIndex, state });
    const { rms, stop, evaluations, seconds } = readSummary(path);
    for (const misfit of own) misfits.push(misfit);
    members.push({ rms, withheldRms: combineMisfits(own), withheldSites: own.length, stop, evaluations, seconds });
  }
  store.lock?.check();
  const single = readOptionalRunFile(run.options.output, ENSEMBLE_FILES.singleRunUncertainty, readModemModel);
  if (single) {
    const models = paths.values().map((path) => readRunFile(path, "model.rho", readModemModel).resistivityOhmM);
    const logSpread = computeLogSpread(models, single.resistivityOhmM.length);
    store.writer.writeUncertainty(single.grid, addEnsembleSpread(single.resistivityOhmM, logSpread));
  }
  const withheldRms = combineMisfits(misfits);
  const { warnings } = context.formatDiagnostics(ensemble.diagnostics);
  const summary = { ...ownSummary, withheldRms, ensemble: { memberCount: paths.length, members, warnings } };
  store.writer.writeFiles({
    [ENSEMBLE_FILES.withheld]: writeWithheldTable(misfits),
    "summary.json": writeRunSummary(summary),
  });
  return summary;
}

/** Writes `summary`, and takes any ensemble out of the other files. The factors of the run alone are kept in a copy. */
function resetEnsemble({ options, plan }: PreparedRun, { writer }: RunStore, summary: RunSummary): void {
  const [singleRunText, currentText] = [ENSEMBLE_FILES.singleRunUncertainty, "uncertainty.rho"].map((name) =>
    readOptionalRunFile(options.output, name, (content) => decodeText(content)),
  );
  // In this order, a run that is killed between two files repeats the reset when it resumes.
  writer.removeFile(ENSEMBLE_FILES.withheld);
  writer.writeFiles({
    "config.json": formatConfig(createConfig(options, plan)),
    [ENSEMBLE_FILES.singleRunUncertainty]: !singleRunText && currentText,
    "uncertainty.rho": singleRunText,
    "summary.json": writeRunSummary(summary),
  });
}

/** Whether the directory has the results of the requested ensemble. A member may have spent a budget that the run did not. */
const isUpToDate = ({ options }: PreparedRun, { ensemble }: RunSummary): boolean =>
  ensemble?.members?.length === options.ensemble &&
  readStoredOptions(options.output).maxEvaluations === options.maxEvaluations &&
  exists(join(options.output, ENSEMBLE_FILES.withheld));

/**
 * Brings the directory of a run whose own inversion has ended into line with its option `ensemble`. Until the members have
 * ended, `stop` in its summary says that the run is unfinished. Returns the new summary.
 */
export async function executeEnsemble(
  { ensemble, ...job }: Omit<EnsembleJob, "ensemble"> & { readonly ensemble?: EnsemblePlan },
  signal: AbortSignal,
): Promise<RunSummary> {
  const { run, store, context } = job;
  const stored = readSummary(run.options.output);
  const own = omitEnsemble(stored);
  if (!ensemble) {
    if (stored.ensemble) resetEnsemble(run, store, own);
    return own;
  }
  if (isUpToDate(run, stored)) {
    context.emit(RUN_FINISHED);
    return stored;
  }
  const { memberCount } = ensemble;
  const pending = { memberCount, runStop: own.stop, runStopReason: own.stopReason };
  const running = { ...own, stop: "running", stopReason: undefined, ensemble: pending };
  resetEnsemble(run, store, running);
  context.emit(...ensemble.diagnostics);
  context.hooks.onMemberProgress?.({ memberCount, finishedCount: 0 });
  await executeMembers({ ...job, ensemble }, signal);
  if (!signal.aborted) return saveEnsembleResults({ ...job, ensemble }, own);
  const interrupted = { ...running, ...getInterruption(signal) };
  store.writer.writeFiles({ "summary.json": writeRunSummary(interrupted) });
  return interrupted;
}
