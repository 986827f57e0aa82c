import { computeSum } from "../core/statistics.ts";
import type { Engine } from "../engine/interface.ts";
import type { InversionState } from "../inversion/checkpoint/schema.ts";
import type { DataSetFit } from "../inversion/data/data-set.ts";
import { openDataSet } from "../inversion/data/index.ts";
import { executeInversion } from "../inversion/invert.ts";
import type { InversionSettings } from "../inversion/options.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import type { InversionSnapshot } from "../inversion/snapshot.ts";

/** A model with its responses, and the fit of each data set. */
export interface Assessment {
  readonly snapshot: InversionSnapshot;
  readonly parts: readonly DataSetFit[];
}

/** Evaluates the start model of `plan` once, without coarsening, exactly as an inversion of that plan would. */
export async function assessModel(
  engine: Engine,
  plan: InversionPlan,
  settings: InversionSettings,
  signal?: AbortSignal,
): Promise<Assessment> {
  const singleEvaluation = { ...settings, targetRms: 0, maxEvaluations: 1, sensitivityProbes: 0, coarsen: undefined };
  let parts: Assessment["parts"] = [];
  const onState = async (_: InversionSnapshot, { loop }: InversionState): Promise<void> => {
    parts = loop.fit.parts;
  };
  const options = { ...singleEvaluation, preconditioner: "smoothing" } as const;
  return { snapshot: await executeInversion(engine, plan, options, { signal, onState }), parts };
}

/** The number of real-valued data in a plan. */
export const countPlanData = ({ data }: InversionPlan): number =>
  computeSum(data, (stored) => openDataSet(stored).count);
