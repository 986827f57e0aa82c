/** A finished run, opened so that other models can be evaluated against its data. */

import { type Assessment, assessModel, countPlanData } from "../../appraisal/assess.ts";
import type { RequestedBox } from "../../appraisal/box.ts";
import { createInfo, createWarning, type Diagnostic, isWarning } from "../../core/diagnostics.ts";
import { createOptionError, TellurionError } from "../../core/errors.ts";
import { pickOptions } from "../../core/options.ts";
import { getRange } from "../../core/statistics.ts";
import { VERSION } from "../../core/version.ts";
import { engineOptions } from "../../engine/interface.ts";
import { basename, join } from "../../files/node/platform.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { TEST_FORMAT_VERSION, type TestInversion } from "../../formats/results/test-summary.ts";
import type { ModelBox } from "../../inversion/domain/domain.ts";
import { inversionOptions } from "../../inversion/options.ts";
import { getPlanSurvey, getResolvedOptions, type InversionPlan } from "../../inversion/plan.ts";
import { computeGroundZM } from "../../model/ground.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import { createRunReport, type RunRecord } from "../../report/assembly/run.ts";
import { INPUT_COPIES, listObservedFiles } from "../../run/directory.ts";
import { createRunIdentity } from "../../run/identity.ts";
import { readRun, readRunModel } from "../../run/reader.ts";
import { soundingsOf } from "../../survey/assemble.ts";
import type { Context } from "../context.ts";
import { executeRun, openRunStore } from "../invert/execute.ts";
import {
  getDefaultSettings,
  pickProblemOptions,
  type RunSettings,
  readStoredOptions,
  skipPreparation,
} from "../invert/options.ts";
import { planRun } from "../invert/prepare.ts";
import { writeRunReport } from "../report.ts";
import type { TestSettings } from "./options.ts";

/** The options whose effect is already in the run's model, or that a test sets itself. */
const CONSUMED_OPTIONS = [
  "prior",
  "background",
  "region",
  "covariance",
  "topography",
  "cell",
  "cellZ",
  "targetPhiD",
  "ensemble",
  "tem",
];

/** The run's options, with its model as the start and its copy of the data. */
function createTestSettings(directory: string, options: TestSettings): RunSettings {
  const { output, maxMemory, maxEvaluations, maxIterations } = options;
  const stored = Object.entries(readStoredOptions(directory)).filter(
    ([key]) => !CONSUMED_OPTIONS.includes(key) && !(key in INPUT_COPIES),
  );
  const settings = { ...getDefaultSettings(), ...Object.fromEntries(stored), ...pickOptions(engineOptions, options) };
  if (maxEvaluations !== undefined) settings.maxEvaluations = maxEvaluations;
  if ((maxEvaluations ?? maxIterations) !== undefined) settings.maxIterations = maxIterations;
  // A test measures what the MT data alone require, so it does not inherit the run's wells and constraints.
  return skipPreparation({
    ...settings,
    start: directory,
    output,
    maxMemory,
    wells: undefined,
    constraints: undefined,
  });
}

/** Converts a box's elevations to z, and finds the greatest z that it reaches. */
function placeBox(directory: string, { frame }: RunSummary, box: RequestedBox) {
  const model = readRunModel(directory);
  if (box.followsGround) return { box, maxZM: box.zM[1] + getRange(computeGroundZM(model))[1] };
  const datumM = getDatumElevationM({ grid: model.grid, frame });
  const template = "{directory}: the run has no topography, so {option:elevation} does not apply; give depths";
  if (datumM === undefined) throw createOptionError(template, { directory });
  const zM = [datumM + box.zM[0], datumM + box.zM[1]] as const;
  return { box: { ...box, zM }, maxZM: zM[1] };
}

/** Plans the run again from its files, on a grid that is deep enough for the `requestedBox` that the test changes. */
export async function openTestedRun(
  context: Context,
  directory: string,
  options: TestSettings,
  requestedBox?: RequestedBox,
) {
  const { summary, siteNames } = readRun(directory);
  if (summary.command !== "invert")
    throw createOptionError("{directory}: this run has layered models; give a 3D run", { directory });
  const placed = requestedBox && placeBox(directory, summary, requestedBox);
  const run = await planRun({ context, source: [], options: createTestSettings(directory, options) }, placed?.maxZM);
  return { ...run, context, directory, summary, siteNames, output: options.output, placedBox: placed?.box };
}
export type OpenedRun = Awaited<ReturnType<typeof openTestedRun>>;

export interface TestedRun extends OpenedRun {
  /** The run's own model, solved. */
  readonly base: Assessment;
  readonly warnings: readonly Diagnostic[];
}

export const assessPlan = ({ engine, settings, context }: OpenedRun, plan: InversionPlan): Promise<Assessment> =>
  assessModel(engine, plan, settings, context.hooks.signal);

/** A larger relative difference from the summary's RMS means that the model was changed, or is not the run's last. */
const MAX_RMS_DRIFT = 0.05;

export async function solveBaseModel(run: OpenedRun): Promise<TestedRun> {
  const { plan, directory, summary, context } = run;
  context.emit(createInfo("SOLVING_BASE_MODEL", "Solving the model of {directory}.", { directory }));
  const base = await assessPlan(run, plan);
  const warnings = plan.diagnostics.filter(isWarning);
  const template =
    "The model now has an RMS of {rms}, and the run's summary says {storedRms}. Its files may have been changed.";
  const values = { rms: base.snapshot.rms, storedRms: summary.rms };
  const drift = values.rms / values.storedRms - 1;
  // Distortion is fitted again, which can lower the RMS of a run that had a stronger prior.
  if ((base.snapshot.distortion ? drift : Math.abs(drift)) > MAX_RMS_DRIFT)
    warnings.push(createWarning("RMS_DRIFT", template, values));
  return { ...run, base, warnings };
}

/** Emits the warnings of a test, and returns the fields that every test's summary has. */
export function finishTest(tested: TestedRun, extraWarnings: readonly Diagnostic[] = []) {
  const { directory, base, plan, context, warnings } = tested;
  context.emit(...warnings, ...extraWarnings);
  return {
    formatVersion: TEST_FORMAT_VERSION,
    command: "test",
    version: VERSION,
    run: directory,
    baseRms: base.snapshot.rms,
    dataCount: countPlanData(plan),
    seconds: context.getElapsedSeconds(),
    warnings: context.formatDiagnostics([...warnings, ...extraWarnings]).warnings,
  } as const;
}

export type NestedRun = RunRecord & { readonly termination: TestInversion };

/** Inverts `plan` into the run directory `name` inside the test's, or resumes it. `overrides` change the run's options. */
export async function runNestedInversion(
  tested: TestedRun,
  name: string,
  plan: InversionPlan,
  overrides: Partial<RunSettings>,
): Promise<NestedRun> {
  const { engine, context } = tested;
  const output = join(tested.output, name);
  const options = { ...tested.options, ...overrides, output };
  const settings = pickOptions(inversionOptions, options);
  const fields = plan.data.find((stored) => stored.kind === "controlled-source")?.observed;
  const soundings = soundingsOf(getPlanSurvey(plan));
  const resolved = getResolvedOptions(plan, settings);
  const identity = createRunIdentity({ soundings, fields }, pickProblemOptions(options), resolved);
  const data = listObservedFiles(tested.directory).map((path) => join(output, basename(path)));
  using store = await openRunStore(output, context);
  const resumed = await store.checkpoints.read(context.emit);
  const run = { engine, plan, settings, options, identity, data, skipped: [], resumed };
  const { stop, stopReason, evaluations } = await executeRun(run, store, context, context.hooks.signal);
  await writeRunReport(output);
  if (stop !== "cancelled") return { ...readRun(output), termination: { stop, stopReason, evaluations } };
  throw new TellurionError("INTERRUPTED", `the test has no verdict, because ${stopReason}; its run is in ${output}`);
}

/** A model and its responses, in the form of a run's record. */
export const toRunRecord = ({ snapshot: { model, observed, predicted } }: Assessment) => ({
  model,
  observed: soundingsOf(observed),
  predicted: soundingsOf(predicted),
});

/** The page data of one of a test's models. All of them get the same `core`, and the sites' full names. */
export function createModelPage(tested: TestedRun, title: string, record: Partial<RunRecord>, core: ModelBox) {
  const { summary = tested.summary, observed, predicted } = record;
  const model = record.model && { grid: record.model.grid, resistivityOhmM: record.model.resistivityOhmM, core };
  return createRunReport(title, { summary, model, observed, predicted, siteNames: tested.siteNames, diagnostics: [] });
}
