import { type GriddedModel, getPrincipalResistivities } from "../model/grid.ts";
import { padGrid } from "../model/mesh/padding.ts";
import { resampleModel } from "../model/rasterise.ts";
import { EMPTY_SURVEY } from "../survey/survey.ts";
import type { DataOutputs, DataSet } from "./data/data-set.ts";
import type { Domain } from "./domain/domain.ts";
import type { ModelMap } from "./maps/model-map.ts";
import { computeObjective, isAccurate, type LoopState } from "./problem.ts";

/** The metrics of one iteration. Iteration 0 is the start. */
export interface IterationRecord {
  readonly iteration: number;
  readonly evaluations: number;
  readonly rms: number;
  /** The trace misfit; NaN without impedances. */
  readonly phiD: number;
  readonly roughness: number;
  readonly lambda: number;
  /** misfit + λ · roughness. */
  readonly objective: number;
  /** Set if the misfit and the predicted data come from corrected coarse solves. Never set in a result. */
  readonly estimated?: boolean;
}

/** The state of an inversion after an iteration. */
export interface InversionSnapshot extends IterationRecord, DataOutputs {
  /** The RMS of the start model: without distortion correction, except in a warm start. */
  readonly startRms: number;
  /** Padded for finite-difference codes, whichever operator ran. */
  readonly model: GriddedModel;
}

export function createRecord(state: LoopState): IterationRecord {
  const { fit, iterationCount, evaluationCount, roughness, lambda } = state;
  return {
    iteration: iterationCount,
    evaluations: evaluationCount,
    rms: fit.rms,
    phiD: fit.phiD,
    roughness,
    lambda,
    objective: computeObjective(state),
    ...(!isAccurate(state) && { estimated: true }),
  };
}

/**
 * The output model. Frozen cells keep their exact values, a uniform grid is padded with its background, and a profile
 * is extruded along strike.
 */
function createOutputModel(
  { start, free, background, operator, shownXM }: Domain,
  sets: readonly DataSet[],
  cells: Float64Array,
): GriddedModel {
  const { grid } = start;
  const [first, second, third] = getPrincipalResistivities(start).map((startOhmM, axis) => {
    const values = startOhmM.slice();
    for (let n = 0; n < values.length; n++) if (free[n]) values[n] = Math.exp(-cells[axis * free.length + n]);
    return values;
  });
  const model = third
    ? { grid, resistivityOhmM: third, resistivityXOhmM: first, resistivityYOhmM: second }
    : { grid, resistivityOhmM: first };
  if (shownXM) return resampleModel(model, { ...grid, xM: shownXM });
  const periods = sets.flatMap((set) => set.periodsSeconds);
  return operator === "uniform" ? resampleModel(model, padGrid(grid, background, periods), background) : model;
}

/** The model is computed lazily. */
export function createSnapshot(
  { domain, sets, map }: { domain: Domain; sets: readonly DataSet[]; map: ModelMap },
  state: LoopState,
  startRms: number,
): InversionSnapshot {
  let model: GriddedModel | undefined;
  const empty: DataOutputs = { observed: EMPTY_SURVEY, predicted: EMPTY_SURVEY };
  return {
    ...createRecord(state),
    ...sets.reduce((outputs, set, n) => Object.assign(outputs, set.getOutputs(state.fit.parts[n])), empty),
    startRms,
    get model() {
      model ??= createOutputModel(domain, sets, map.apply(state.model));
      return model;
    },
  };
}
