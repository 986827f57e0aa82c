import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import type { Survey } from "../../survey/survey.ts";
import { type CurvePoint, getSiteCurve, hasPointData, type SoundingCurve } from "./curve.ts";

/** The minimum relative error of |Z|, since no layered model fits the mean response of a 3D one exactly. */
const ERROR_FLOOR = 0.03;
const POLISH_ROUNDS = 4;

/** The interquartile mean of the finite values, and its standard error. NaN if there are none. */
export function computeRobustMean(values: readonly number[]): { mean: number; error: number } {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const cut = Math.floor((sorted.length + 1) / 4);
  const middle = sorted.subarray(cut, sorted.length - cut);
  const mean = middle.reduce((sum, value) => sum + value, 0) / middle.length;
  // The quartiles of a normal distribution are 1.35 standard deviations apart.
  return { mean, error: (middle[middle.length - 1] - middle[0]) / 1.35 / Math.sqrt(sorted.length) };
}

/** Replaces each point of `curve` that has no data by that of `fallback`. */
const fillMissingPoints = (curve: SoundingCurve, fallback: SoundingCurve) =>
  curve.map((p, i) => (hasPointData(p) ? p : fallback[i]));

/** The invariant, or a single mode where the other is missing. A phase outside the first quadrant is not layered. */
function getUsableCurve(survey: Survey, site: number): SoundingCurve {
  let curve = getSiteCurve(survey, site, "ssq");
  for (const mode of ["xy", "yx"] as const)
    if (!curve.every(hasPointData)) curve = fillMissingPoints(curve, getSiteCurve(survey, site, mode));
  return curve.map((point) => (point.phaseDeg > 0 && point.phaseDeg < 90 ? point : { ...point, phaseDeg: NaN }));
}

/**
 * Splits ln ρa into a curve and one static shift per site, by Tukey's polish. A plain mean would jump wherever a
 * shifted site's period range begins or ends.
 */
function removeStaticShifts(logs: readonly (readonly number[])[]): number[][] {
  let levelled = logs.map((row) => [...row]);
  for (let round = 0; round < POLISH_ROUNDS; round++) {
    const means = logs[0].map((_, period) => computeRobustMean(levelled.map((row) => row[period])).mean);
    const shifts = logs.map((row) => computeRobustMean(row.map((value, period) => value - means[period])).mean);
    const common = computeRobustMean(shifts).mean;
    levelled = logs.map((row, site) => row.map((value) => value - shifts[site] + common));
  }
  return levelled;
}

/** The survey's robust, log-averaged, rotation-invariant response, at the periods that have one. */
export function computeMeanCurve(survey: Survey): SoundingCurve {
  if (survey.sites.length === 0) return [];
  const curves = survey.sites.map((_, site) => getUsableCurve(survey, site));
  const logs = removeStaticShifts(curves.map((curve) => curve.map((point) => Math.log(point.resistivityOhmM))));
  return Array.from(survey.periodsSeconds, (periodSeconds, period): CurvePoint => {
    const resistivity = computeRobustMean(logs.map((row) => row[period]));
    const phase = computeRobustMean(curves.map((curve) => curve[period].phaseDeg));
    const getStatedError = (field: "resistivityError" | "phaseErrorDeg") => {
      const errors = curves.map((curve) => curve[period][field]).filter(Number.isFinite);
      return computeRobustMean(errors).mean / Math.sqrt(errors.length) || 0;
    };
    return {
      periodSeconds,
      resistivityOhmM: Math.exp(resistivity.mean),
      phaseDeg: phase.mean,
      resistivityError: Math.max(2 * ERROR_FLOOR, resistivity.error, getStatedError("resistivityError")),
      phaseErrorDeg: Math.max(ERROR_FLOOR * DEGREES_PER_RADIAN, phase.error, getStatedError("phaseErrorDeg")),
    };
  }).filter(hasPointData);
}

/** The fallback for data without amplitudes. */
export const DEFAULT_RESISTIVITY_OHM_M = 100;

/** The robust geometric mean of a curve's apparent resistivities. */
export function computeTypicalResistivityOhmM(curve: SoundingCurve): number {
  const { mean } = computeRobustMean(curve.map((point) => Math.log(point.resistivityOhmM)));
  return Math.exp(mean) || DEFAULT_RESISTIVITY_OHM_M;
}

/** The three-point median filter of the apparent resistivities, which removes isolated outliers. */
export function filterResistivitiesOhmM(curve: SoundingCurve): number[] {
  const typical = computeTypicalResistivityOhmM(curve);
  return curve.map((_, i) => {
    const first = Math.max(0, Math.min(i - 1, curve.length - 3));
    const logs = curve.slice(first, first + 3).map((point) => Math.log(point.resistivityOhmM));
    return Math.exp(computeRobustMean(logs).mean) || typical;
  });
}

/** The minimum and maximum skin depth of a curve. */
export function computeSkinDepthRangeM(curve: SoundingCurve): [number, number] {
  const depths = filterResistivitiesOhmM(curve).map((ohmM, i) => computeSkinDepthM(ohmM, curve[i].periodSeconds));
  return [Math.min(...depths), Math.max(...depths)];
}

/** Tops of `count` layers: the surface, then depths evenly spaced in their logarithm from `firstM` to `lastM`. */
export function createLogSpacedTopsM(firstM: number, lastM: number, count: number): Float64Array {
  const getTop = (k: number) => firstM * (lastM / firstM) ** (count > 2 ? (k - 1) / (count - 2) : 0.5);
  return Float64Array.from({ length: count }, (_, k) => (k === 0 ? 0 : getTop(k)));
}
