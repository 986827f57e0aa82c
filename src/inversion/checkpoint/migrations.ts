/** The migrations of stored checkpoints. Each converts one format to the next. */

import { wrapStoredMessages } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { formatMessage } from "../../core/messages.ts";
import type { DefectCorrection } from "../../forward/corrected.ts";
import type { Survey } from "../../survey/survey.ts";
import { createPlanMap } from "../assemble.ts";
import type { DataSetFit } from "../data/data-set.ts";
import type { Domain } from "../domain/domain.ts";
import { inversionOptions } from "../options.ts";
import type { InversionPlan } from "../plan.ts";
import type { LoopState, MisfitEvaluation } from "../problem.ts";
import type { IterationRecord } from "../snapshot.ts";
import type { Checkpoint, InversionState, RunIdentity } from "./schema.ts";

/** Plans a run again from its original inputs. */
export type PlanFactory = () => Promise<InversionPlan>;

/** Its arrays have one value per cell, even where the unknowns are blocks. */
export interface Format1 {
  readonly identity: Format3Identity;
  readonly seconds: readonly number[];
  readonly plan: Pick<Format2Plan, "boundsOhmM" | "smoothing" | "core" | "choices" | "warnings"> & {
    /** Missing with controlled sources, as are their data. */
    readonly domain?: Omit<Domain, "background"> & { readonly specification: Pick<Domain, "background"> };
    readonly survey: Survey;
    readonly reference: Float64Array;
    readonly distortion: boolean;
    readonly distortionDamping: number;
  };
  readonly state: Omit<Format3["state"], "loop"> & {
    readonly descent: Omit<Format3Loop, "fit" | "tightenings"> & {
      readonly tightenings?: number;
      readonly fit: Omit<MisfitEvaluation, "parts"> &
        Omit<DataSetFit, "phiD"> & { readonly fieldResponses?: Float64Array };
    };
  };
}

/** Format 1 omits the domain and the data of controlled sources, so these come from `recreatePlan`. */
async function migratePlan({ plan: old, identity }: Format1, recreatePlan?: PlanFactory): Promise<Format2Plan> {
  const { survey, distortion, distortionDamping, boundsOhmM, smoothing, core, choices, warnings } = old;
  const mt = survey.sites.length > 0 ? [{ kind: "mt", survey, distortion, distortionDamping } as const] : [];
  const shared = { boundsOhmM, smoothing, core, choices, warnings, prior: old.reference };
  if (old.domain) {
    const { operator, reason, start, free, covariance, specification } = old.domain;
    const domain = { operator, reason, start, free, covariance, background: specification.background };
    return { ...shared, domain, data: mt, depthWeighting: false };
  }
  const fresh = await recreatePlan?.();
  if (!identity.fields || fresh?.domain.free.length !== old.reference.length) {
    throw new InputError(
      "BAD_CHECKPOINT",
      "format 1 stores no grid or data for controlled sources; resume its run directory once with the original inputs",
    );
  }
  const data = [...mt, ...fresh.data.filter(({ kind }) => kind === "controlled-source")];
  return { ...shared, domain: fresh.domain, data, depthWeighting: true };
}

export async function migrateFormat1(old: Format1, recreatePlan?: PlanFactory): Promise<Format2> {
  const { identity, seconds } = old;
  const settings = Object.fromEntries(Object.entries(identity.given).filter(([key]) => key in inversionOptions.shape));
  const plan = await migratePlan(old, recreatePlan);
  const map = createPlanMap(plan, settings);
  const { descent, ...progress } = old.state;
  const { value, rms, phiD, gradient, predicted, distortion, fieldResponses } = descent.fit;
  const parts = plan.data.map(({ kind }) =>
    kind === "mt"
      ? { value, rms, phiD, predicted, distortion }
      : { value, rms, predicted: fieldResponses ?? predicted },
  );
  const loop = {
    ...descent,
    model: map.project(descent.model),
    fit: { value, rms, phiD, gradient: map.adjoint(gradient), parts },
    pairs: descent.pairs.map(({ s, y }) => ({ s: map.project(s), y: map.adjoint(y) })),
    tightenings: descent.tightenings ?? 0,
  };
  return { settings, ownStabiliser: false, plan, state: { ...progress, loop }, run: { identity, seconds } };
}

/** It holds formatted sentences instead of diagnostics. */
type Format2Plan = Omit<Format3["plan"], "diagnostics"> & Record<"choices" | "warnings", readonly string[]>;
export type Format2 = Omit<Format3, "plan"> & { readonly plan: Format2Plan };

export function migrateFormat2({ plan: { choices, warnings, ...plan }, ...checkpoint }: Format2): Format3 {
  // The back-end warning describes the process, not the plan, and the application adds it again at each start.
  const planWarnings = warnings.filter((text) => !text.startsWith("Running on WebAssembly"));
  const diagnostics = [...wrapStoredMessages("info", choices), ...wrapStoredMessages("warning", planWarnings)];
  return { ...checkpoint, plan: { ...plan, diagnostics } };
}

/** A fit of format 3 also has that of any withheld data. */
type WithWithheld<Fit> = Fit & { readonly withheld?: unknown };

type Format3Identity = Pick<RunIdentity, "sites" | "fields"> & Record<"given" | "chosen", Checkpoint["settings"]>;
type Format3Correction = Pick<DefectCorrection, "periodsSeconds" | "meshes"> &
  Record<"accurate" | "cheap", Float64Array>;

interface Format3Loop extends Pick<LoopState, "model" | "roughness" | "lambda" | "weightedAt" | "objectives"> {
  readonly fit: WithWithheld<Omit<MisfitEvaluation, "parts">> & { readonly parts: readonly WithWithheld<DataSetFit>[] };
  readonly pairs: LoopState["correctionPairs"];
  readonly noise: number;
  readonly tightenings: number;
  readonly calibration?: Record<"iterations" | "renewAt", number> & {
    readonly parts: readonly (Format3Correction | null)[];
    readonly optimism?: number;
  };
  readonly iterations: number;
  readonly evaluations: number;
  readonly stages: readonly number[];
  /** Present in a run of several stages, which withheld data or ended with total variation. */
  readonly course?: { readonly smooth?: { readonly lambda: number } };
}

export interface Format3 extends Pick<Checkpoint, "settings"> {
  readonly run?: { readonly identity: Format3Identity; readonly seconds: readonly number[] };
  readonly ownStabiliser: boolean;
  readonly plan: Omit<InversionPlan, "warmStart"> & {
    readonly withholds?: boolean;
    readonly continues?: { readonly lambda?: number; readonly noise: number };
  };
  readonly state: Pick<InversionState, "startRms"> & {
    readonly loop: Format3Loop;
    readonly history: readonly (IterationRecord & { readonly withheldRms?: number })[];
  };
}

const migrateCorrection = ({ accurate, cheap, ...rest }: Format3Correction): DefectCorrection => ({
  ...rest,
  fineResponses: accurate,
  coarseResponses: cheap,
});

const migrateIdentity = ({ given, chosen, ...rest }: Format3Identity): RunIdentity => ({
  ...rest,
  userOptions: given,
  resolvedOptions: chosen,
});

function migrateLoop(old: Format3Loop, hasCustomStabiliser: boolean): LoopState {
  const { model, roughness, calibration, course } = old;
  const omitWithheld = <Fit>({ withheld: _, ...fit }: WithWithheld<Fit>) => fit as Fit;
  const loop = {
    model,
    fit: { ...omitWithheld(old.fit), parts: old.fit.parts.map((part) => omitWithheld<DataSetFit>(part)) },
    roughness,
    correctionPairs: old.pairs,
    lambda: old.lambda,
    residualScale: old.noise,
    toleranceReductionCount: old.tightenings,
    weightedAt: hasCustomStabiliser ? old.weightedAt : undefined,
    correction: calibration && {
      parts: calibration.parts.map((part) => part && migrateCorrection(part)),
      iteration: calibration.iterations,
      nextIteration: calibration.renewAt,
      estimateBias: calibration.optimism,
    },
    iterationCount: old.iterations,
    evaluationCount: old.evaluations,
    objectives: old.objectives,
    coolingMisfits: old.stages,
  };
  if (!course) return loop;
  // A run of several stages had another objective, so its curvature and its progress no longer apply.
  const lambda = course.smooth?.lambda ?? old.lambda;
  return { ...loop, lambda, correctionPairs: [], objectives: [old.fit.value + lambda * roughness] };
}

/** A run of several stages resumes from its model, and minimises the single objective of a new run. */
export function migrateFormat3({ ownStabiliser, plan: oldPlan, state, settings, run }: Format3): Checkpoint {
  const { withholds, continues, ...rest } = oldPlan;
  const plan = {
    ...rest,
    warmStart: continues && { lambda: continues.lambda, residualScale: continues.noise },
    isEquilibrated: withholds,
    sharpness: Number(withholds === true),
    diagnostics: rest.diagnostics.filter((item) => !formatMessage(item).startsWith("Withholding ")),
  };
  const history = state.history.map(({ withheldRms: _, ...record }) => record);
  const loop = migrateLoop(state.loop, ownStabiliser);
  return {
    settings,
    hasCustomStabiliser: ownStabiliser,
    plan,
    state: { ...state, loop, history },
    run: run && { ...run, identity: migrateIdentity(run.identity) },
  };
}
