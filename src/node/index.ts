/** `tellurion/node`: what the commands do, with paths as arguments. It never prints. */

export { type TestResult, type TestRunOptions, testRun } from "../app/appraisal/test-run.ts";
export { type CompareOptions, type ComparisonResult, compareRuns } from "../app/compare-runs.ts";
export type { Hooks, Paths, SolverHooks } from "../app/context.ts";
export { type ConvertOptions, type ConvertResult, convertFiles } from "../app/convert/convert-files.ts";
export { type DataFilter, type Datum, type DatumChange, editData, listData } from "../app/edit-data.ts";
export type { JobPreview } from "../app/engine.ts";
export { type FieldRunResult, type RunFieldsOptions, runFields } from "../app/forward/run-fields.ts";
export {
  type ForwardRunResult,
  previewForward,
  type RunForwardOptions,
  runForward,
} from "../app/forward/run-forward.ts";
export { type HorizonOptions, type HorizonResult, mapHorizon } from "../app/horizon.ts";
export { type LoadModelOptions, loadModel } from "../app/input/model.ts";
export { type LoadedSurvey, type LoadSurveyOptions, loadSurvey } from "../app/input/survey.ts";
export { type Inspection, type InspectOptions, inspectFiles } from "../app/inspect/inspect-files.ts";
export type { InversionPreview, MemberProgress, RunHooks } from "../app/invert/execute.ts";
export {
  previewInversion,
  type RunInversionOptions,
  type RunResult,
  runInversion,
} from "../app/invert/run-inversion.ts";
export { type RunLayeredOptions, runLayeredInversion } from "../app/layered-inversion.ts";
export { openRun, type Run, type SamplePoint, sampleModel } from "../app/open-run.ts";
export { type PageResult, type ReportOptions, writeReport } from "../app/report.ts";
export { type SampleOptions, type SampleResult, sampleRun } from "../app/sample.ts";
export { type SampleWellsOptions, type SampleWellsResult, sampleWells } from "../app/sample-wells.ts";
export type { Diagnostic } from "../core/diagnostics.ts";
export { EngineError, InputError, TellurionError } from "../core/errors.ts";
export { formatFlag, formatMessage } from "../core/messages.ts";
export { runOnRanks } from "../engine/node/mpi.ts";
export type { RunSummary } from "../formats/results/run-summary.ts";
