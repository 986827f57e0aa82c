/** The 90% interval of each cell's resistivity, as a factor f ≥ 1: docs/uncertainty.md. */

import { clamp } from "../core/clamp.ts";
import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import type { FittedModel } from "./uncertainty-geometry.ts";
import { type CellPredictors, computePredictors, type ModelPredictors } from "./uncertainty-predictors.ts";

/** The half-width of a normal distribution's central 90%, in standard deviations. */
const Z_90 = 1.645;

/** The traits of a run for which the coverage of the intervals has not been measured. */
export interface RunTraits {
  readonly isAnisotropic: boolean;
  readonly isProfile: boolean;
  readonly hasControlledSources: boolean;
  readonly isLayered?: boolean;
}

/** Why a run with these traits gets no intervals; undefined if it gets them. */
export function checkUncertaintySupport(traits: RunTraits): Diagnostic | undefined {
  const kind =
    (traits.isAnisotropic && "an anisotropic model") ||
    (traits.isProfile && "a profile") ||
    (traits.isLayered && "a layered inversion") ||
    (traits.hasControlledSources && "controlled-source data");
  const template = "This run has no uncertainty intervals, because their coverage has not been measured for {kind}.";
  return kind ? createInfo("NO_INTERVALS", template, { kind }) : undefined;
}

/** Why a stored run whose model has no `uncertainty` has none. */
export function describeMissingUncertainty(run: {
  readonly summary: Readonly<Record<string, unknown>>;
  readonly observedFields?: unknown;
}): Diagnostic {
  const { anisotropy, profile, command } = run.summary;
  const traits = {
    isAnisotropic: !!anisotropy,
    isProfile: !!profile,
    hasControlledSources: !!run.observedFields,
    isLayered: command === "invert1d",
  };
  const template =
    "This run has no uncertainty intervals, because it is unfinished or an earlier release wrote it; finish it with {option:resume}, or invert its data again.";
  return checkUncertaintySupport(traits) ?? createInfo("NO_INTERVALS", template);
}

/** The constants of the formula in docs/uncertainty.md, fitted by scripts/bench/uncertainty/calibrate.ts. */
export const CALIBRATION = {
  /** The weights of the four sources of error in eq. (1). */
  blur: 31,
  texture: 12.6,
  shrinkage: 0.22,
  shielding: 0.0038,
  /** The values of the predictors at which a cell is halfway to the prior's width. */
  attenuation: 1.89,
  relativeDepth: 0.73,
  relativeOffset: 1.04,
};

export type Calibration = Readonly<typeof CALIBRATION>;

/** The unit of the noise in the formula: errors of 5%, and residuals of about 3.5%. */
const TYPICAL_NOISE = 0.06;
/** Added to `overburdenVariance`, `squaredSkewness`, the square of `shielding`, and `distortion`. */
const OFFSETS = { overburden: 0.02, skewness: 0.2, shielding: 0.2, distortion: 0.08 };
/** The ranges of three predictors in the calibration, beyond which the formula is not extrapolated. */
const LIMITS = { minSharpness: 0.1, minLateralFraction: 1 / 3, maxDistortion: 0.4 };
/** The median `distortion` in the calibration, for a run that does not solve for it. */
const TYPICAL_DISTORTION = 0.1;
/** ln f of the prior of a uniform model, and its growth with the standard deviation of ln ρ under the array. */
const PRIOR_WIDTH = { min: Math.LN10, perDeviation: 2 };
/** Under the array, ln f saturates at this fraction of the prior's. */
const MAX_RESOLVED_FRACTION = 0.85;
/** ln f of the overall level of a model whose data have no amplitudes. */
const UNKNOWN_LEVEL_WIDTH = Math.log(3);

/** The factors of the terms of eq. (1) that all cells share. */
function computeTermWeights(model: ModelPredictors, constants: Calibration) {
  const noise = model.noise / TYPICAL_NOISE || 1;
  const distortion = Number.isNaN(model.distortion)
    ? TYPICAL_DISTORTION
    : Math.min(model.distortion, LIMITS.maxDistortion);
  // Noisier data give a smoother model with less variance, so every term must grow with the noise.
  const scale = Math.sqrt(noise / clamp(model.lateralFraction, LIMITS.minLateralFraction, 1));
  return {
    blur: scale * constants.blur * Math.max(model.sharpness, LIMITS.minSharpness) ** 1.5,
    texture: scale * constants.texture * model.typicalVariance ** 2.5,
    shrinkage: scale * constants.shrinkage * noise ** 2.5 * (distortion + OFFSETS.distortion),
    shielding: scale * constants.shielding,
  };
}

/** Computes ln f for each cell of `cells`. */
export function computeLogFactors(cells: CellPredictors, model: ModelPredictors, constants: Calibration): Float64Array {
  const weights = computeTermWeights(model, constants);
  const minWidth = Number.isNaN(model.noise) ? UNKNOWN_LEVEL_WIDTH : 0;
  const priorWidth = Math.hypot(PRIOR_WIDTH.min, PRIOR_WIDTH.perDeviation * Math.sqrt(model.totalVariance));
  const saturation = (MAX_RESOLVED_FRACTION * priorWidth) ** -4;
  const widths = new Float64Array(cells.mask.length);
  for (let n = 0; n < widths.length; n++) {
    if (!cells.mask[n]) continue;
    const blur =
      (cells.variance[n] * (cells.overburdenVariance[n] + OFFSETS.overburden)) /
      Math.sqrt(Math.sqrt(cells.squaredSkewness[n] + OFFSETS.skewness));
    const shrinkage = (Math.sqrt(cells.variance[n]) * cells.layerRatio[n]) / cells.density[n];
    const shielding = (cells.shielding[n] ** 2 + OFFSETS.shielding) / cells.layerDensity[n] ** 2;
    const squaredWidth =
      weights.blur * blur +
      weights.shielding * shielding +
      Math.sqrt(1 + cells.localDepth[n] ** 2) * (weights.texture + weights.shrinkage * shrinkage);
    const resolvedWidth = Math.max(1 / Math.sqrt(Math.sqrt(1 / squaredWidth ** 2 + saturation)), minWidth);
    const squaredDistance =
      (cells.attenuation[n] / constants.attenuation) ** 2 +
      (cells.relativeDepth[n] / constants.relativeDepth) ** 2 +
      (cells.relativeOffset[n] / constants.relativeOffset) ** 2;
    widths[n] = priorWidth * (resolvedWidth / priorWidth) ** (1 / (1 + squaredDistance ** 2));
  }
  return widths;
}

/** The factors of each cell of a finished model. Air and sea get 1. */
export function estimateUncertainty(fitted: FittedModel): Float64Array {
  const { cells, model } = computePredictors(fitted);
  const factors = computeLogFactors(cells, model, CALIBRATION);
  for (let cell = 0; cell < factors.length; cell++) factors[cell] = Math.exp(factors[cell]);
  return factors;
}

/** Most of an ensemble's spread is at boundaries and in unresolved cells, where the factors already count it. */
const SPREAD_WEIGHT = 0.5;

/** Adds the weighted 90% half-width of an ensemble to ln f in quadrature. `logSpread` is its standard deviation of ln ρ. */
export const addEnsembleSpread = (factors: Float64Array, logSpread: Float64Array): Float64Array =>
  factors.map((factor, cell) => Math.exp(Math.hypot(Math.log(factor), SPREAD_WEIGHT * Z_90 * logSpread[cell])));
