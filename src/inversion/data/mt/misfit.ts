import * as z from "zod";
import { checkArguments } from "../../../core/arguments.ts";
import { InputError } from "../../../core/errors.ts";
import { createMessage } from "../../../core/messages.ts";
import { parseOptions } from "../../../core/options.ts";
import type { Misfit, MisfitValue } from "../../../forward/simulation.ts";
import { addScaled } from "../../../optimize/vectors.ts";
import { IMPEDANCE_SIZE } from "../../../survey/data-types.ts";
import { createNanArray } from "../../../survey/sounding.ts";
import { RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";
import type { DataSetFit } from "../data-set.ts";
import { createLoss, type MisfitSettings, misfitOptions } from "../loss.ts";
import { createCommonGainEstimator } from "./common-gain.ts";
import { applyDistortion, copyRow, createDistortionFitter } from "./distortion.ts";
import { createDistortionPrior } from "./distortion-prior.ts";
import { Residuals } from "./residuals.ts";
import { createSitePrior, getGainMatrix, type SiteGains } from "./site-prior.ts";

const surveyMisfitOptions = misfitOptions.extend({
  /** If set, a distortion matrix C is fitted per site, and a small ‖C - I‖² costs this weight times itself in χ². */
  distortionDamping: z.number().positive().optional(),
});

export type MisfitOptions = z.input<typeof surveyMisfitOptions>;

/** `value` is per datum, so that for squared residuals without distortion it is RMS². */
export interface SurveyMisfit extends MisfitValue {
  /** √(χ²/N), regardless of the option `misfit`. */
  readonly rms: number;
  /** The trace misfit of the impedances; NaN if there are none. */
  readonly phiD: number;
  /** The responses after distortion. */
  readonly predicted: Float64Array;
  /** Cxx, Cxy, Cyx and Cyy of each site, where they were fitted. */
  readonly distortion?: Float64Array;
}

/**
 * The impedances with the errors that make χ²/N the trace misfit of Avdeeva (2008), eqs. 4.2 and 4.3: the mean of
 * ‖Z - D‖² / ε²‖D‖² over sites and periods. Each element of Z - D is first multiplied by its weight (eq. D.2).
 */
function applyTraceErrors(survey: Survey, relativeError: number, weights = [1, 1, 1, 1]): Survey | undefined {
  const responses = createNanArray(survey.responses.length);
  const errors = new Float64Array(survey.errors.length);
  for (let first = 0; first < responses.length; first += RESPONSE_SIZE) {
    let squaredNorm = 0;
    let count = 0;
    for (let n = 0; n < IMPEDANCE_SIZE; n++) {
      const value = survey.responses[first + n];
      if (!Number.isFinite(value)) continue;
      squaredNorm += value * value;
      if (weights[n >> 1] > 0) count++;
    }
    for (let n = 0; n < IMPEDANCE_SIZE; n++) {
      if (squaredNorm * weights[n >> 1] > 0) responses[first + n] = survey.responses[first + n];
      errors[(first + n) >> 1] = (relativeError * Math.sqrt(squaredNorm / count)) / weights[n >> 1];
    }
  }
  const { sites, periodsSeconds } = survey;
  return responses.some(Number.isFinite) ? { sites, periodsSeconds, responses, errors } : undefined;
}

function computeMeanSquare(residuals: Residuals, predicted: Float64Array): number {
  const predictedRow = new Float64Array(RESPONSE_SIZE);
  let sum = 0;
  for (let row = 0; row < residuals.rowCount; row++) {
    residuals.computeRow(row, copyRow(predicted, row, predictedRow));
    for (let slot = 0; slot < residuals.slotCount; slot++) sum += residuals.values[slot] * residuals.values[slot];
  }
  return sum / residuals.count;
}

export interface SurveySettings extends MisfitSettings {
  readonly distortionDamping?: number;
  /** For each site, the gains on which its prior is centred. Without `distortionDamping`, they are applied as they are. */
  readonly gains?: readonly (SiteGains | undefined)[];
}

export function createMisfitTerms(survey: Survey, options: SurveySettings) {
  const standard = new Residuals(survey);
  const traceSurvey = survey.interSite ? undefined : applyTraceErrors(survey, options.traceError, options.traceWeights);
  const trace = traceSurvey && new Residuals(traceSurvey);
  const all = options.misfit === "trace" ? trace : standard;
  if (!all)
    throw new InputError("NO_DATA", createMessage("{option:misfit=trace} needs impedances; choose another misfit"));
  const loss = createLoss(options);
  const { distortionDamping, residualScale, gains } = options;
  const prior = distortionDamping === undefined ? undefined : createDistortionPrior(distortionDamping, residualScale);
  const priors = prior && survey.sites.map((_, site) => createSitePrior(prior, gains?.[site], residualScale));
  const estimateCommonGain = priors && residualScale ? createCommonGainEstimator(survey, options) : undefined;
  const fitDistortion = priors && createDistortionFitter(all, loss, priors);
  /** The distortion matrix of each site: fitted, or else that of its known gains. */
  const fitMatrices = (responses: Float64Array) =>
    survey.sites.map((_, site) => fitDistortion?.(site, responses) ?? getGainMatrix(gains?.[site]));
  return { standard, trace, residuals: all, loss, priors, fitMatrices, estimateCommonGain };
}

/** The misfit of responses to all data types of a survey: theory.md eq. (17). Missing values are ignored. */
export function surveyMisfit(survey: Survey, options: MisfitOptions = {}): Misfit<SurveyMisfit> {
  checkArguments("surveyMisfit(survey, options)", { survey, options });
  return createWeightedMisfit(survey, parseOptions(surveyMisfitOptions, options));
}

/** `surveyMisfit` with the weighting of an inversion. */
export function createWeightedMisfit(survey: Survey, options: SurveySettings) {
  const { standard, trace, residuals, loss, priors, fitMatrices, estimateCommonGain } = createMisfitTerms(
    survey,
    options,
  );
  return (responses: Float64Array): SurveyMisfit & DataSetFit => {
    const matrices = fitMatrices(responses);
    const predicted = new Float64Array(responses.length);
    const gradient = new Float64Array(responses.length);
    let value = matrices.reduce((sum, matrix, site) => sum + (priors?.[site].evaluate(matrix).cost ?? 0), 0);
    const [predictedRow, sums] = [new Float64Array(RESPONSE_SIZE), new Float64Array(RESPONSE_SIZE)];
    for (let row = 0; row < residuals.rowCount; row++) {
      const matrix = matrices[row % matrices.length];
      applyDistortion(matrix, copyRow(responses, row, predictedRow), predictedRow);
      residuals.computeRow(row, predictedRow);
      for (let slot = 0; slot < residuals.slotCount; slot++) {
        const residual = residuals.values[slot];
        if (residual === 0) continue;
        value += loss.computeCost(residual);
        residuals.addGradient(slot, (2 * loss.computeWeight(residual) * residual) / residuals.count, sums);
      }
      applyDistortion(matrix, sums, sums, true);
      for (let n = 0; n < RESPONSE_SIZE; n++) {
        predicted[row * RESPONSE_SIZE + n] = predictedRow[n];
        gradient[row * RESPONSE_SIZE + n] = sums[n];
        sums[n] = 0;
      }
    }
    const commonGain = estimateCommonGain?.(responses);
    if (commonGain) {
      value += commonGain.residual ** 2;
      addScaled(gradient, (2 * commonGain.residual) / residuals.count, commonGain.derivatives);
    }
    return {
      value: value / residuals.count,
      gradient,
      rms: Math.sqrt(computeMeanSquare(standard, predicted)),
      phiD: trace ? computeMeanSquare(trace, predicted) : Number.NaN,
      predicted,
      ...((priors ?? options.gains) && { distortion: Float64Array.from(matrices.flat()) }),
      ...(commonGain && { commonLogGain: commonGain.logGain }),
    };
  };
}
