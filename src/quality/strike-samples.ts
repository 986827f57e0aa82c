/** Strike directions from single rows of a survey, and their circular statistics. */

import { computeQuantile } from "../core/statistics.ts";
import { computePhaseTensor, IMPEDANCE_SIZE } from "../survey/data-types.ts";
import { DEFAULT_FLOOR, DEFAULT_TIPPER_FLOOR } from "../survey/options.ts";
import { RESPONSE_SIZE, type Survey } from "../survey/survey.ts";

/** A direction in radians from the x axis, with its amplitude and the standard error of that amplitude. */
interface DirectionSample {
  readonly angle: number;
  readonly amplitude: number;
  readonly error: number;
}

export interface TensorSample extends DirectionSample {
  readonly site: number;
  readonly period: number;
  /** Φxx, Φxy, Φyx and Φyy. */
  readonly tensor: readonly number[];
}

/** The floor on the standard error of a direction, in radians. */
const MIN_ANGLE_ERROR = 0.04;

/** A row's phase tensor and the standard error of its elements, from the impedance or else as stored. */
function getPhaseTensor(survey: Survey, row: number, derivatives: Float64Array) {
  const [values, z] = [new Float64Array(4), survey.responses.subarray(RESPONSE_SIZE * row)];
  computePhaseTensor(z, 0, values, derivatives);
  if (values.every(Number.isFinite)) {
    const fallback = DEFAULT_FLOOR * Math.sqrt(Math.hypot(z[2], z[3]) * Math.hypot(z[4], z[5]));
    const getError = (k: number) => survey.errors[6 * row + ((k % IMPEDANCE_SIZE) >> 1)] || fallback;
    const variance = derivatives.reduce((sum, derivative, k) => sum + (derivative * getError(k)) ** 2, 0) / 4;
    return { tensor: [...values], error: Math.sqrt(variance) };
  }
  const getRow = (key: "values" | "errors") => [...(survey.phaseTensor?.[key].subarray(4 * row, 4 * row + 4) ?? [])];
  return { tensor: getRow("values"), error: Math.hypot(...getRow("errors")) / 2 || 2 * DEFAULT_FLOOR };
}

/** The axes of the phase tensors (Caldwell et al. 2004), which are invariant under galvanic distortion. */
function sampleTensorAxes(survey: Survey): TensorSample[] {
  const [samples, derivatives] = [[] as TensorSample[], new Float64Array(4 * IMPEDANCE_SIZE)];
  for (let row = 0; !survey.interSite && row < survey.errors.length / 6; row++) {
    const { tensor, error } = getPhaseTensor(survey, row, derivatives);
    const [xx, xy, yx, yy] = tensor;
    const [site, period] = [row % survey.sites.length, Math.floor(row / survey.sites.length)];
    const [angle, size] = [Math.atan2(xy + yx, xx - yy) / 2, Math.hypot(xy + yx, xx - yy)];
    if (Number.isFinite(size + error) && error > 0)
      samples.push({ site, period, angle, amplitude: size, error: Math.SQRT2 * error, tensor });
  }
  return samples;
}

/** The real and the imaginary induction arrows, each of which lies across a two-dimensional strike. */
function sampleArrows({ responses, errors }: Survey): DirectionSample[] {
  const samples: DirectionSample[] = [];
  for (let row = 0; row < errors.length / 6; row++) {
    const error = Math.hypot(errors[6 * row + 4], errors[6 * row + 5]) / Math.SQRT2 || DEFAULT_TIPPER_FLOOR;
    for (const part of [0, 1]) {
      const [x, y] = [responses[RESPONSE_SIZE * row + 8 + part], responses[RESPONSE_SIZE * row + 10 + part]];
      if (Number.isFinite(x + y)) samples.push({ angle: Math.atan2(y, x), amplitude: Math.hypot(x, y), error });
    }
  }
  return samples;
}

/** An angle, and the inverse of its variance. */
interface WeightedAngle {
  readonly angle: number;
  readonly weight: number;
}

/** A tensor's elements rotate twice as fast as its axes, so its `order` is 2. That of an arrow is 1. */
const toWeightedAngles = (samples: readonly DirectionSample[], order: number): WeightedAngle[] =>
  samples.map(({ angle, amplitude, error }) => ({
    angle,
    weight: 1 / ((error / (order * amplitude)) ** 2 + MIN_ANGLE_ERROR ** 2),
  }));

/** The phase tensors of the first survey, the arrows of all, and the weighted angles of both. */
export function sampleSurveys(surveys: readonly Survey[]) {
  const [tensors, arrows] = [sampleTensorAxes(surveys[0]), surveys.flatMap(sampleArrows)];
  return { tensors, arrows, angles: [...toWeightedAngles(tensors, 2), ...toWeightedAngles(arrows, 1)] };
}

export type StrikeSamples = ReturnType<typeof sampleSurveys>;

/** The signed angle from the nearer of two perpendicular axes. */
const computeAxisOffset = (angle: number, axis: number): number =>
  Math.atan2(Math.sin(4 * (angle - axis)), Math.cos(4 * (angle - axis))) / 4;

/** The weighted median of the absolute angles between the samples and a pair of perpendicular axes. */
export function computeMedianDeviation(samples: readonly WeightedAngle[], axis: number): number {
  const sorted = samples
    .map(({ angle, weight }) => [Math.abs(computeAxisOffset(angle, axis)), weight])
    .sort((a, b) => a[0] - b[0]);
  let remaining = sorted.reduce((sum, [, weight]) => sum + weight, 0) / 2;
  for (const [distance, weight] of sorted) {
    remaining -= weight;
    if (remaining <= 0) return distance;
  }
  return Number.NaN;
}

/**
 * Fits a pair of perpendicular axes: the circular mean modulo 90°, iteratively reweighted against outliers.
 * `significance` is the resultant length divided by its RMS value for random directions.
 */
export function fitAxes(samples: readonly WeightedAngle[]): { axis: number; significance: number } {
  const computeMean = (getWeight: (sample: WeightedAngle) => number) => {
    let [cosine, sine, squares] = [0, 0, 0];
    for (const sample of samples) {
      const weight = getWeight(sample);
      cosine += weight * Math.cos(4 * sample.angle);
      sine += weight * Math.sin(4 * sample.angle);
      squares += weight * weight;
    }
    return { axis: Math.atan2(sine, cosine) / 4, significance: Math.hypot(cosine, sine) / Math.sqrt(squares) || 0 };
  };
  const first = computeMean(({ weight }) => weight);
  let { axis } = first;
  const computeChiSquared = ({ angle, weight }: WeightedAngle) => computeAxisOffset(angle, axis) ** 2 * weight;
  const spread = Math.max(1, computeQuantile(samples.map(computeChiSquared)) || 0);
  for (let pass = 0; pass < 8; pass++)
    axis = computeMean((sample) => sample.weight / (1 + computeChiSquared(sample) / (4 * spread))).axis;
  return { axis, significance: first.significance };
}
