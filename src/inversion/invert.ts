import type { z } from "zod";
import { checkUncertaintySupport, estimateUncertainty } from "../appraisal/uncertainty.ts";
import { checkArguments } from "../core/arguments.ts";
import { type Diagnostic, type DiagnosticReport, reportDiagnostics } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { parseOptions, pickOptions } from "../core/options.ts";
import { computeDuring } from "../core/overlap.ts";
import type { Engine } from "../engine/engine.ts";
import { MAX_TOLERANCE, solverOptions } from "../forward/specification.ts";
import type { OperatorKind } from "../model/mesh/operator.ts";
import { resampleCells } from "../model/rasterise.ts";
import type { Survey } from "../survey/survey.ts";
import { ADJOINT_TOLERANCE_FACTOR, PROBE_TOLERANCE, resolveTolerances } from "./accuracy.ts";
import { assembleProblem, createPlanMap } from "./assemble.ts";
import { decodeCheckpoint, encodeCheckpoint } from "./checkpoint/checkpoint.ts";
import type { InversionState } from "./checkpoint/schema.ts";
import { findRegionConflicts } from "./constraints/region-conflicts.ts";
import { findWellConflicts } from "./constraints/well-conflicts.ts";
import type { DataSet, Outlier } from "./data/data-set.ts";
import { openDataSet } from "./data/index.ts";
import { JointData } from "./data/joint.ts";
import { misfitOptions } from "./data/loss.ts";
import { describeUnfittedData } from "./data/unfitted.ts";
import type { ModelInputs } from "./domain/domain.ts";
import { createContext, resumeState } from "./evaluation-context.ts";
import { createInitialState } from "./initial-state.ts";
import { runLoop } from "./loop.ts";
import { estimateHostBytes } from "./memory.ts";
import { type InversionSettings, inversionOptions, stoppingOptions } from "./options.ts";
import { clampToBounds, getPlanTraits, type InversionPlan, planInversion } from "./plan.ts";
import { type DefectCorrections, type EvaluationContext, getActiveTie, type LoopState } from "./problem.ts";
import { computeRelativeSensitivity, estimateHessianDiagonal } from "./sensitivity.ts";
import { createRecord, createSnapshot, type InversionSnapshot, type IterationRecord } from "./snapshot.ts";
import type { Stabiliser, StabiliserContext } from "./stabilisers/stabiliser.ts";
import { catchAbort, type Stop } from "./termination.ts";

export interface InversionResult extends InversionSnapshot, DiagnosticReport {
  readonly stop: Stop;
  /** The reason for `stop` as text. */
  readonly stopReason: string;
  readonly history: readonly IterationRecord[];
  /** The relative sensitivity of the data to each cell of `model`, from 0 to 1. */
  readonly sensitivity?: Float64Array;
  /** The factor f ≥ 1 of each cell: the true resistivity is between ρ/f and ρ·f with a probability of 90%. */
  readonly uncertainty?: Float64Array;
  /** The data whose weight was reduced below half, if the misfit is robust. */
  readonly outliers?: readonly Outlier[];
  /** If the RMS stays high: which data are not fitted, and how to fit them closer. */
  readonly unfittedData: readonly Diagnostic[];
  readonly operator: OperatorKind;
  /** The total number of applications of the Green's operator. */
  readonly products: number;
}

export interface InversionHooks {
  /** Builds a custom stabiliser, which replaces the smoothing covariance. */
  readonly stabiliser?: (context: StabiliserContext) => Stabiliser;
  /** Called at the start and after each iteration. A returned promise is awaited. */
  readonly onIteration?: (snapshot: InversionSnapshot) => void | Promise<void>;
  /** Receives a checkpoint for `resumeInversion` at the start and after each iteration. A promise is awaited. */
  readonly onCheckpoint?: (checkpoint: Uint8Array) => void | Promise<void>;
  /** Ends the inversion at the last finished iteration with the stop "cancelled". Before the first, it rejects. */
  readonly signal?: AbortSignal;
}

const HOOK_KEYS = ["onIteration", "onCheckpoint", "signal"];

type PlainOptions = z.input<typeof inversionOptions>;

/** `stabiliser` is the name of a built-in stabiliser, or a function that builds a custom one. */
export type InversionOptions = Omit<PlainOptions & ModelInputs & InversionHooks, "stabiliser"> & {
  readonly stabiliser?: PlainOptions["stabiliser"] | InversionHooks["stabiliser"];
};

/** Lets a caller store checkpoints without copying their arrays. */
interface ResumeHooks {
  /** Receives each resumable state, including `from`. A state that is not new replaces the previous one. */
  readonly onState?: (snapshot: InversionSnapshot, state: InversionState, isNew: boolean) => Promise<void>;
  readonly from?: InversionState;
}

/** Runs a planned inversion. */
export async function executeInversion(
  engine: Engine,
  plan: InversionPlan,
  settings: InversionSettings,
  hooks: InversionHooks & ResumeHooks,
): Promise<InversionResult> {
  const { signal, from } = hooks;
  const { domain } = plan;
  const { tolerance, loosening } = resolveTolerances(settings);
  const adjointTolerance = Math.min(MAX_TOLERANCE, ADJOINT_TOLERANCE_FACTOR * tolerance);
  const solver = { ...pickOptions(solverOptions, settings), tolerance, adjointTolerance };
  const [sets, map] = [plan.data.map(openDataSet), createPlanMap(plan, settings)];
  const reservedBytes = estimateHostBytes(engine, plan, settings, "max");
  const createSimulation = (set: DataSet) => set.createSimulation(engine, domain, solver, reservedBytes);
  const misfitSettings = { ...pickOptions(misfitOptions, settings), outlierThreshold: plan.outlierThreshold };
  using data = new JointData(sets, createSimulation, misfitSettings);
  const start = map.apply(map.project(clampToBounds(plan)));
  let corrections: Promise<DefectCorrections> | undefined;
  const getStartContext = async (): Promise<EvaluationContext> => {
    if (data.isEstimated) corrections ??= data.computeCorrections(start, { signal }, settings.maxEvaluations > 1);
    return { corrections: await corrections, signal };
  };
  const assemble = () => assembleProblem(plan, { engine, data, map }, settings, getStartContext, hooks);
  const problem = from ? await assemble() : (await computeDuring(getStartContext(), assemble))[1];
  const createFirstState = async (): Promise<Omit<InversionState, "history">> => {
    const context = await getStartContext();
    if (plan.warmStart) {
      const { lambda: warmStartLambda, residualScale } = plan.warmStart;
      const loop = await createInitialState(
        problem,
        problem.start,
        { ...context, residualScale, warmStartLambda },
        settings,
      );
      return { loop, startRms: loop.fit.rms };
    }
    const startRms = await data.computeUncorrectedRms(start, context);
    const scaledContext = { ...context, residualScale: Math.max(1, startRms) };
    return { loop: await createInitialState(problem, problem.start, scaledContext, settings), startRms };
  };
  const { loop: first, startRms } = from ?? (await createFirstState());
  const history = [...(from?.history ?? [])];
  const onState = async (loop: LoopState): Promise<void> => {
    const isNew = loop === first || loop.iterationCount === history.length;
    history[loop.iterationCount] = createRecord(loop);
    const [snapshot, state] = [
      createSnapshot({ domain, sets, map }, loop, startRms),
      { loop, startRms, history: [...history] },
    ];
    await hooks.onState?.(snapshot, state, isNew);
    const hasCustomStabiliser = hooks.stabiliser !== undefined;
    await hooks.onCheckpoint?.(await encodeCheckpoint({ settings, hasCustomStabiliser, plan, state }));
    if (isNew) await hooks.onIteration?.(snapshot);
  };
  await onState(first);
  const ready = from ? await catchAbort(resumeState(problem, first, settings), signal, () => first) : first;
  const { state, stop, reason } = await runLoop(problem, ready, settings, onState);
  const last = { ...createSnapshot({ domain, sets, map }, state, startRms) };
  const computeSensitivity = async (): Promise<Float64Array | undefined> => {
    if (settings.sensitivityProbes === 0) return undefined;
    // A few random probes give the sensitivity only to some tens of percent.
    const probeTolerance = data.isEstimated ? PROBE_TOLERANCE : Math.min(MAX_TOLERANCE, tolerance * loosening);
    const context = { ...createContext(problem, state, settings), tolerance: probeTolerance };
    const jacobian = await data.linearise(map.apply(state.model), context);
    const diagonal = await estimateHessianDiagonal(jacobian, settings.sensitivityProbes);
    const values = computeRelativeSensitivity(diagonal, domain.start.grid, domain.free);
    const minValue = values.reduce((a, b) => Math.min(a, b));
    return resampleCells(domain.start.grid, values, last.model.grid, () => minValue);
  };
  const sensitivity = await catchAbort(computeSensitivity(), signal, () => undefined);
  const uncertainty = checkUncertaintySupport(getPlanTraits(plan)) ? undefined : estimateUncertainty(last);
  const isRobust = problem.isRobust || settings.misfit === "huber";
  const residuals = data.listResiduals(state.fit);
  const unfittedData = describeUnfittedData(residuals, {
    rms: last.rms,
    stop,
    isLambdaTied: getActiveTie(problem) !== undefined,
  });
  const outliers = isRobust && { outliers: data.findOutliers(residuals, { residualScale: state.residualScale }) };
  const conflicts = stop === "cancelled" ? [] : sets.flatMap((set, n) => set.checkFit?.(state.fit.parts[n]) ?? []);
  if (stop !== "cancelled" && state.iterationCount > 0) {
    const regionConflicts = findRegionConflicts({ plan, map, problem, settings }, state);
    conflicts.push(
      ...findWellConflicts(plan, map.apply(state.model)),
      ...(await catchAbort(regionConflicts, signal, () => [])),
    );
  }
  const diagnostics = reportDiagnostics([...plan.diagnostics, ...conflicts]);
  const report = { operator: domain.operator, products: data.matvecCount, ...diagnostics };
  return { ...last, stop, stopReason: reason, history, sensitivity, uncertainty, unfittedData, ...outliers, ...report };
}

/**
 * Inverts a survey for a 3D resistivity model. Omitted options are chosen automatically, and reported in `diagnostics`.
 * With `options.magnetic` or `options.fields`, `survey` may be undefined.
 */
export async function invert(
  engine: Engine,
  survey: Survey | undefined,
  options: InversionOptions = {},
): Promise<InversionResult> {
  checkArguments("invert(engine, survey, options)", { engine, surveyIfAny: survey, options });
  const { start, prior, background, covariance, topography, magnetic, fields, ...rest } = options;
  const { stabiliser, onIteration, onCheckpoint, signal, ...values } = rest;
  const customStabiliser = typeof stabiliser === "function" ? stabiliser : undefined;
  const inputs = { start, prior, background, covariance, topography, magnetic, fields };
  const schema = inversionOptions.meta({ otherKeys: [...Object.keys(inputs), ...HOOK_KEYS] });
  const settings = parseOptions(schema, { ...values, stabiliser: customStabiliser ? undefined : stabiliser });
  const plan = await planInversion(engine, survey, inputs, settings);
  return executeInversion(engine, plan, settings, { stabiliser: customStabiliser, onIteration, onCheckpoint, signal });
}

const resumeOptions = stoppingOptions.extend({ maxMemory: solverOptions.shape.maxMemory });

/** Omitted options keep their stored values. An inversion with a custom `stabiliser` needs it again. */
export type ResumeOptions = z.input<typeof resumeOptions> & InversionHooks;

/** Resumes from the bytes that `onCheckpoint` received, or from those of a run directory's checkpoint.bin. */
export async function resumeInversion(
  engine: Engine,
  checkpoint: Uint8Array,
  options: ResumeOptions = {},
): Promise<InversionResult> {
  checkArguments("resumeInversion(engine, checkpoint, options)", { engine, bytes: checkpoint, options });
  const { stabiliser, onIteration, onCheckpoint, signal, ...stoppingValues } = options;
  parseOptions(resumeOptions.meta({ otherKeys: ["stabiliser", ...HOOK_KEYS] }), stoppingValues);
  const { settings, hasCustomStabiliser, plan, state } = await decodeCheckpoint(checkpoint);
  if (hasCustomStabiliser !== (stabiliser !== undefined)) {
    const issue = hasCustomStabiliser
      ? "a custom stabiliser; pass it again"
      : "a built-in stabiliser; omit the custom one";
    throw new InputError("RUN_CHANGED", `this inversion used ${issue}`);
  }
  const resumedSettings = parseOptions(inversionOptions, { ...settings, maxMemory: undefined, ...stoppingValues });
  const hooks = { stabiliser, onIteration, onCheckpoint, signal, from: state };
  return executeInversion(engine, plan, resumedSettings, hooks);
}
