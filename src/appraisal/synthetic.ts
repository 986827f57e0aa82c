import { createRandom } from "../core/random.ts";
import type { Engine } from "../engine/interface.ts";
import { DipoleData } from "../inversion/data/dipole-data.ts";
import type { StoredData } from "../inversion/data/index.ts";
import { applyDistortion, getRow } from "../inversion/data/mt/distortion.ts";
import { IDENTITY } from "../inversion/data/mt/distortion-prior.ts";
import type { InversionSettings } from "../inversion/options.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import { createPredictedSurvey } from "../survey/data-types.ts";
import type { FieldData, FieldDatum } from "../survey/field-data.ts";
import { RESPONSE_SIZE, type RealData, type Survey } from "../survey/survey.ts";
import { type Assessment, assessModel } from "./assess.ts";

export function distortResponses(responses: Float64Array, siteCount: number, matrices?: Float64Array): Float64Array {
  const out = new Float64Array(responses.length);
  for (let row = 0; row * RESPONSE_SIZE < out.length; row++)
    applyDistortion(matrices?.subarray(4 * (row % siteCount)) ?? IDENTITY, getRow(responses, row), getRow(out, row));
  return out;
}

/** Apparent resistivity is fitted as its logarithm, so its error and its noise are relative. */
function addRhoPhaseNoise(observed: RealData, clean: RealData, drawNormal: () => number): RealData {
  const getRelativeError = (n: number): number => observed.errors[n] / observed.values[n];
  const values = clean.values.map((value, n) =>
    n % 2 === 0 ? value * Math.exp(getRelativeError(n) * drawNormal()) : value + observed.errors[n] * drawNormal(),
  );
  return { values, errors: observed.errors.map((error, n) => (n % 2 === 0 ? getRelativeError(n) * values[n] : error)) };
}

function createNoisySurvey(observed: Survey, responses: Float64Array, drawNormal: () => number): Survey {
  const { phaseTensor, rhoPhase, ...clean } = createPredictedSurvey(observed, responses);
  const addNoise = (values: Float64Array, errors: Float64Array): Float64Array =>
    values.map((value, n) => value + errors[Math.floor((n * errors.length) / values.length)] * drawNormal());
  return {
    ...clean,
    responses: addNoise(clean.responses, clean.errors),
    ...(phaseTensor && { phaseTensor: { ...phaseTensor, values: addNoise(phaseTensor.values, phaseTensor.errors) } }),
    ...(rhoPhase && observed.rhoPhase && { rhoPhase: addRhoPhaseNoise(observed.rhoPhase, rhoPhase, drawNormal) }),
  };
}

function createNoisyFields(observed: FieldData, responses: Float64Array, drawNormal: () => number): FieldData {
  const clean = new DipoleData(observed).toFieldData(responses);
  const addNoise = (value: number, { error }: FieldDatum): number => value + error * drawNormal();
  const data = clean.data.map((datum) => ({ ...datum, re: addNoise(datum.re, datum), im: addNoise(datum.im, datum) }));
  return { ...clean, data };
}

/**
 * Synthetic data of a plan's start model, with the missing values and errors of the observed data, the distortion
 * estimated in `real`, and Gaussian noise whose standard deviation is the error.
 */
export async function createSyntheticData(
  engine: Engine,
  plan: InversionPlan,
  settings: InversionSettings,
  { real, seed, signal }: { real: Assessment; seed: number; signal?: AbortSignal },
): Promise<{ data: StoredData[]; truth: Assessment }> {
  const undistorted = plan.data.map((stored) =>
    stored.kind === "mt" ? { ...stored, distortion: false, gains: undefined } : stored,
  );
  const truth = await assessModel(engine, { ...plan, data: undistorted }, settings, signal);
  const random = createRandom(seed);
  const drawNormal = (): number => random.normal();
  const data = plan.data.map((stored, n): StoredData => {
    const { predicted } = truth.parts[n];
    if (stored.kind === "wells") return { ...stored, observed: predicted };
    if (stored.kind === "controlled-source")
      return { ...stored, observed: createNoisyFields(stored.observed, predicted, drawNormal) };
    const clean = distortResponses(predicted, stored.survey.sites.length, real.parts[n].distortion);
    return { ...stored, survey: createNoisySurvey(stored.survey, clean, drawNormal) };
  });
  return { data, truth };
}
