/** Solver accuracy inside an inversion: the tolerance, and when the defect correction of coarse solves is updated. */

import { MAX_TOLERANCE } from "../forward/specification.ts";
import type { InversionSettings } from "./options.ts";

export const INVERSION_TOLERANCE = 1e-3;
/** The tolerance grows with the RMS up to this factor, so solver error stays a fixed fraction of the residuals. */
const MAX_TOLERANCE_RELAXATION = 3;
/** A gradient needs less accuracy than the misfit that the line search compares. */
export const ADJOINT_TOLERANCE_FACTOR = 3;
/** The tolerance of the sensitivity solves on coarse meshes. */
export const PROBE_TOLERANCE = 0.02;
/** The successive tolerances after solver error has made a line search fail. */
const REDUCED_TOLERANCES = [1.5e-4, 2e-5];

type Settings = Pick<InversionSettings, "tolerance" | "loosening" | "method">;

/** Applies the defaults. An explicit `tolerance` is not relaxed, and neither is that of Gauss-Newton. */
export function resolveTolerances({ tolerance, loosening, method }: Settings) {
  return {
    tolerance: tolerance ?? INVERSION_TOLERANCE,
    loosening: loosening ?? (tolerance === undefined && method === "lmqnb" ? MAX_TOLERANCE_RELAXATION : 1),
  };
}

export const canReduceTolerance = (settings: Settings, reductionCount: number): boolean =>
  REDUCED_TOLERANCES[reductionCount] < resolveTolerances(settings).tolerance;

/** The tolerance is at most `fraction` of the progress per iteration, but at least `min`. */
const PROGRESS_TOLERANCE = { fraction: 0.2, min: 2e-4 };

/**
 * The tolerance after `reductionCount` reductions; undefined keeps that of each simulation. It falls with `progress`,
 * the relative decrease of the objective per iteration. Otherwise solver error comes to dominate the correction pairs,
 * the steps shrink, and the run stalls on a plateau.
 */
export function computeTolerance(settings: Settings, reductionCount: number, rms: number, progress = Infinity) {
  const { tolerance, loosening } = resolveTolerances(settings);
  if (reductionCount > 0) return REDUCED_TOLERANCES[reductionCount - 1];
  if (loosening === 1) return undefined;
  const relaxed = tolerance * Math.min(Math.max(rms || 1, 1), loosening);
  return Math.min(MAX_TOLERANCE, relaxed, Math.max(PROGRESS_TOLERANCE.fraction * progress, PROGRESS_TOLERANCE.min));
}

/** Iterations between updates of the correction and the coarse meshes, which keep the estimate within about `drift`. */
export const CORRECTION_UPDATE = { firstInterval: 8, minInterval: 6, maxInterval: 30, drift: 0.04 };

/** The next update interval, given the relative `drift` of the estimated RMS during `lastInterval` iterations. */
export function computeUpdateInterval(lastInterval: number, drift: number): number {
  const { minInterval, maxInterval } = CORRECTION_UPDATE;
  // The model changes ever more slowly, so the same drift takes longer each time.
  const interval = (2 * lastInterval * CORRECTION_UPDATE.drift) / (drift || Number.EPSILON);
  return Math.round(Math.min(Math.max(interval, minInterval), maxInterval));
}

const MAX_MARGIN = 0.03;

/**
 * The factor by which an estimated RMS must undershoot its target. The optimiser also fits the error of the coarse
 * solves, so estimates are biased low, and a fine solve that misses the target costs as much as ten iterations.
 */
export const computeEstimateMargin = (estimateBias = 0): number => 1 + Math.min(Math.max(estimateBias, 0), MAX_MARGIN);
