/**
 * The gain that all sites share, and its penalty: theory.md, "The common gain". MT data cannot tell it from the level of
 * resistivity, and each site's penalty is bounded, so the sites' gains would otherwise absorb a wrong start or prior.
 */

import { createWarning, type Diagnostic } from "../../../core/diagnostics.ts";
import { computeMedian, computeSum } from "../../../core/statistics.ts";
import { IMPEDANCE_SIZE } from "../../../survey/data-types.ts";
import { DEFAULT_FLOOR } from "../../../survey/options.ts";
import { MU0, RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";
import { MAX_COST } from "./distortion-prior.ts";
import type { SiteGains } from "./site-prior.ts";
import { computeMeanGain } from "./static-shifts.ts";

/** A common log gain of this size costs each site as much as any distortion of its own. */
const SCALE = 4 * DEFAULT_FLOOR;
const LOCATION = { maxSteps: 200, tolerance: 1e-13 };

/** The measured impedances of one site at one period. */
interface AmplitudeRow {
  /** The indices of their real and imaginary parts among the responses. */
  readonly indices: readonly number[];
  /** ln‖Z‖ over them. */
  readonly logNorm: number;
  /** The reciprocal of the relative variance of that norm. Noise inflates a norm, so a noisy one must hardly count. */
  readonly precision: number;
}

/** The amplitude of a row, from its impedances or its apparent resistivities. The diagonal alone gives none. */
function readAmplitude({ responses, errors, rhoPhase, sites, periodsSeconds }: Survey, row: number): AmplitudeRow[] {
  const indices: number[] = [];
  let [squaredNorm, variance, hasMode] = [0, 0, false];
  for (let component = 0; component < IMPEDANCE_SIZE / 2; component++) {
    const [index, isMode] = [row * RESPONSE_SIZE + 2 * component, component === 1 || component === 2];
    let [squaredModulus, error] = [responses[index] ** 2 + responses[index + 1] ** 2, errors[index >> 1]];
    if (Number.isNaN(squaredModulus) && isMode && rhoPhase) {
      const slot = 4 * row + 2 * (component - 1);
      squaredModulus = (2 * Math.PI * MU0 * rhoPhase.values[slot]) / periodsSeconds[Math.floor(row / sites.length)];
      error = (Math.sqrt(squaredModulus) * rhoPhase.errors[slot]) / (2 * rhoPhase.values[slot]);
    }
    if (!(squaredModulus > 0)) continue;
    indices.push(index, index + 1);
    squaredNorm += squaredModulus;
    variance += error * error;
    hasMode ||= isMode;
  }
  const precision = 1 / (DEFAULT_FLOOR ** 2 + variance / squaredNorm);
  return hasMode && precision > 0 ? [{ indices, logNorm: Math.log(squaredNorm) / 2, precision }] : [];
}

/** The location of `values` under a pseudo-Huber loss, and its derivative with respect to each. */
function estimateLocation(values: readonly number[]): { location: number; derivatives: number[] } {
  let location = computeMedian(values) ?? 0;
  const getWeight = (value: number): number => 1 / Math.sqrt(1 + ((value - location) / SCALE) ** 2);
  for (let stepCount = 0; stepCount < LOCATION.maxSteps; stepCount++) {
    let weightedSum = 0;
    let weightSum = 0;
    for (let n = 0; n < values.length; n++) {
      const weight = getWeight(values[n]);
      weightedSum += weight * (values[n] - location);
      weightSum += weight;
    }
    const step = weightedSum / weightSum || 0;
    location += step;
    if (Math.abs(step) < LOCATION.tolerance) break;
  }
  const curvatures = values.map((value) => getWeight(value) ** 3);
  const curvatureSum = computeSum(curvatures, Number);
  return { location, derivatives: curvatures.map((curvature) => curvature / curvatureSum) };
}

/** Returns the sum of precision · ln(‖observed‖ / ‖response‖) over `rows`, and writes its gradient into `gradient`. */
function sumLogRatios(rows: readonly AmplitudeRow[], responses: Float64Array, gradient: Float64Array): number {
  let sum = 0;
  for (const { indices, logNorm, precision } of rows) {
    let squaredNorm = 0;
    for (let k = 0; k < indices.length; k++) squaredNorm += responses[indices[k]] * responses[indices[k]];
    for (let k = 0; k < indices.length; k++) gradient[indices[k]] = (-precision * responses[indices[k]]) / squaredNorm;
    sum += precision * (logNorm - Math.log(squaredNorm) / 2);
  }
  return sum;
}

export interface CommonGain {
  /** The typical ln(|observed| / |undistorted response|) of a site, less that of its expected gain. */
  readonly logGain: number;
  /** The square root of the penalty in χ², which grows with the fourth power of `logGain`. */
  readonly residual: number;
  /** The derivative of `residual` with respect to the responses. */
  readonly derivatives: Float64Array;
}

export function createCommonGainEstimator(
  survey: Survey,
  { gains, residualScale = 1 }: { gains?: readonly (SiteGains | undefined)[]; residualScale?: number },
): (responses: Float64Array) => CommonGain {
  const sites = survey.sites.flatMap((_, site) => {
    const rows = Array.from(survey.periodsSeconds).flatMap((_, n) =>
      readAmplitude(survey, n * survey.sites.length + site),
    );
    const expectedLogGain = gains?.[site] ? Math.log(computeMeanGain(gains[site])) : 0;
    const indices = rows.flatMap((row) => row.indices);
    return rows.length > 0
      ? { rows, indices, expectedLogGain, precisionSum: computeSum(rows, (row) => row.precision) }
      : [];
  });
  const weight = (residualScale * Math.sqrt(MAX_COST * sites.length)) / SCALE ** 2;
  return (responses) => {
    const derivatives = new Float64Array(responses.length);
    const { location: logGain, derivatives: siteWeights } = estimateLocation(
      sites.map((site) => sumLogRatios(site.rows, responses, derivatives) / site.precisionSum - site.expectedLogGain),
    );
    for (const [site, { indices, precisionSum }] of sites.entries()) {
      const factor = (2 * weight * logGain * siteWeights[site]) / precisionSum;
      for (let k = 0; k < indices.length; k++) derivatives[indices[k]] *= factor;
    }
    return { logGain, residual: weight * logGain ** 2, derivatives };
  };
}

export const isCommonGainSignificant = (logGain = 0): boolean => Math.abs(logGain) > SCALE;

/** Warns if the final model leaves a common gain. */
export function checkCommonGain(logGain = 0): Diagnostic[] {
  if (!isCommonGainSignificant(logGain)) return [];
  const template =
    "The observed apparent resistivities are {factor} times the model's at a typical site, and the fitted distortion supplies that factor. Check {option:start}, {option:prior} and the bounds, or continue the run.";
  return [createWarning("COMMON_GAIN", template, { factor: Math.exp(2 * logGain).toPrecision(2) })];
}
