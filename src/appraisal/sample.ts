/** A model's resistivity and its interval at one point. */

import type { ModelBox } from "../inversion/domain/domain.ts";
import { AIR_THRESHOLD_OHM_M, GRID_AXES, type GriddedModel } from "../model/grid.ts";
import { sampleLogLinear, sampleResistivityOhmM } from "../model/sample-point.ts";
import type { Position } from "../survey/survey.ts";

/** Where a point lies. Only those in the core or the padding have values. */
export type SampleRegion = "core" | "padding" | "air" | "sea" | "outside" | "missing";

/** A value that the point or the model lacks is NaN. */
export interface ModelSample {
  readonly region: SampleRegion;
  readonly resistivityOhmM: number;
  /** The limits of the 90% interval. */
  readonly lowerOhmM: number;
  readonly upperOhmM: number;
  /** The resistivities along x and y of an anisotropic model. */
  readonly resistivityXOhmM: number;
  readonly resistivityYOhmM: number;
}

/** Creates a function that samples `model` at a position in its frame. A position with a NaN is "missing". */
export function createModelSampler(
  model: GriddedModel & { readonly uncertainty?: Float64Array },
  core: ModelBox,
): (position: Position) => ModelSample {
  const findRegion = (position: Position, isSubsurface: boolean): SampleRegion => {
    const { xM, yM, zM } = position;
    const isInCore = GRID_AXES.every((axis) => position[axis] <= core[axis][1]) && xM >= core.xM[0] && yM >= core.yM[0];
    if (isSubsurface) return isInCore ? "core" : "padding";
    if (Number.isNaN(xM + yM + zM)) return "missing";
    // Everything above the grid is air.
    const aboveOhmM = sampleResistivityOhmM(model, xM, yM, Math.max(zM, model.grid.zM[0]));
    if (Number.isNaN(aboveOhmM)) return "outside";
    return zM < model.grid.zM[0] || aboveOhmM >= AIR_THRESHOLD_OHM_M ? "air" : "sea";
  };
  return (position) => {
    const interpolate = (values?: Float64Array): number =>
      values ? sampleLogLinear(model, values, position.xM, position.yM, position.zM) : Number.NaN;
    const [resistivityOhmM, factor] = [model.resistivityOhmM, model.uncertainty].map(interpolate);
    return {
      region: findRegion(position, !Number.isNaN(resistivityOhmM)),
      resistivityOhmM,
      lowerOhmM: resistivityOhmM / factor,
      upperOhmM: resistivityOhmM * factor,
      resistivityXOhmM: interpolate(model.resistivityXOhmM),
      resistivityYOhmM: interpolate(model.resistivityYOhmM),
    };
  };
}
