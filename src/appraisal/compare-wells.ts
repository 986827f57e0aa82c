/** Compares logs with a model and its interval. */

import { computeSum } from "../core/statistics.ts";
import type { GriddedModel } from "../model/grid.ts";
import { interpolateLogarithm } from "../model/sample-point.ts";
import { averageLog, type WellInterval } from "../model/well-intervals.ts";
import type { Well } from "../model/wells.ts";

/** A log's mean within one cell, with the model's resistivity there. The limits are NaN if the run has no intervals. */
export interface ComparedInterval extends Omit<WellInterval, "weights" | "resistivityOhmM"> {
  readonly logOhmM: number;
  readonly resistivityOhmM: number;
  readonly lowerOhmM: number;
  readonly upperOhmM: number;
}

export interface WellComparison {
  readonly name: string;
  readonly intervals: readonly ComparedInterval[];
  /** The RMS difference in log10 ρ, with each interval weighted by its coverage. */
  readonly rmsLog10: number;
  /** The number of intervals whose log is between the limits. Undefined without limits. */
  readonly coveredCount?: number;
}

export function compareWell(
  model: GriddedModel & { readonly uncertainty?: Float64Array },
  well: Well,
  breaks?: Uint8Array,
): WellComparison {
  const intervals = averageLog(model, well, breaks).map(({ weights, resistivityOhmM: logOhmM, ...interval }) => {
    const resistivityOhmM = interpolateLogarithm(weights, model.resistivityOhmM);
    const factor = model.uncertainty ? interpolateLogarithm(weights, model.uncertainty) : Number.NaN;
    return {
      ...interval,
      logOhmM,
      resistivityOhmM,
      lowerOhmM: resistivityOhmM / factor,
      upperOhmM: resistivityOhmM * factor,
    };
  });
  const squares = computeSum(
    intervals,
    (entry) => entry.coverage * Math.log10(entry.resistivityOhmM / entry.logOhmM) ** 2,
  );
  const covered = intervals.filter(({ logOhmM, lowerOhmM, upperOhmM }) => logOhmM >= lowerOhmM && logOhmM <= upperOhmM);
  return {
    name: well.name,
    intervals,
    rmsLog10: Math.sqrt(squares / computeSum(intervals, ({ coverage }) => coverage)),
    coveredCount: model.uncertainty && covered.length,
  };
}
