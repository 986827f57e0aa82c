/** Turns a forward result into surveys to write, and compares it with any data that its sites have. */

import type { Diagnostic } from "../../core/diagnostics.ts";
import { formatMessage } from "../../core/messages.ts";
import type { ForwardResult } from "../../forward/forward.ts";
import { addNoise } from "../../forward/noise.ts";
import { packSurvey, soundingsOf } from "../../survey/assemble.ts";
import { applyErrorFloors } from "../../survey/error-floors.ts";
import type { SurveyRequest } from "../../survey/options.ts";
import { createNanArray } from "../../survey/sounding.ts";
import type { Site, Survey } from "../../survey/survey.ts";
import type { Context } from "../context.ts";
import type { LoadedSites } from "../input/sites.ts";

type ComponentFilter = (site: number, component: number) => boolean;

/** The responses at the sites as they were positioned, and the inter-site tensors of those that have a base. */
export function createResponseSurveys(
  { survey, hasOnlyTensor }: LoadedSites,
  result: ForwardResult,
  { noise, seed }: { noise: number; seed: number },
  hasTopography: boolean,
) {
  // With topography, z counts from sea level.
  const sites = survey.sites.map((site, index): Site => {
    if (!hasTopography) return site;
    const { zM, base } = result.sites[index];
    return { ...site, zM, ...(base && { base }), elevationM: 0 - zM };
  });
  const { periodsSeconds, gridRotationDeg } = survey;
  const frame = survey.frame && hasTopography ? { ...survey.frame, datumElevationM: 0 } : survey.frame;
  const createSurvey = (exact: Float64Array, interSite: boolean, isIncluded: ComponentFilter): Survey => {
    const noisy = noise > 0 && addNoise(exact, noise, seed, interSite);
    const { responses, errors } = noisy || { responses: exact, errors: createNanArray(exact.length / 2) };
    const createFilter = (stride: number) => (value: number, index: number) =>
      isIncluded(Math.floor(index / (6 * stride)) % sites.length, Math.floor(index / stride) % 6) ? value : Number.NaN;
    const data = { responses: responses.map(createFilter(2)), errors: errors.map(createFilter(1)) };
    return { sites, periodsSeconds, frame, gridRotationDeg, ...data, ...(interSite && { interSite }) };
  };
  const isTensorComponent: ComponentFilter = (site, component) => !!sites[site].base && component < 4;
  return {
    // ModEM lists a site once for its impedance and again for its tensor, and the second entry gets only the tensor.
    survey: createSurvey(result.responses, false, (site) => !hasOnlyTensor[site]),
    interSite: result.interSite && createSurvey(result.interSite, true, isTensorComponent),
  };
}

const countFinite = (values?: Float64Array): number => values?.filter(Number.isFinite).length ?? 0;

const countValues = ({ responses, phaseTensor, rhoPhase }: Survey): number =>
  countFinite(responses) + countFinite(phaseTensor?.values) + countFinite(rhoPhase?.values);

/** The RMS against the sites' data, with the error floors of an inversion. Undefined if they have no data. */
export async function computeRms(
  { survey, interSite, prepared }: LoadedSites,
  result: ForwardResult,
  { floor, tipperFloor }: SurveyRequest,
  context: Context,
): Promise<number | undefined> {
  const diagnostics = new Map<string, Diagnostic>();
  let sumOfSquares = 0;
  let totalCount = 0;
  for (const [observed, responses] of [
    [survey, result.responses],
    [interSite, result.interSite],
  ] as const) {
    const count = observed ? countValues(observed) : 0;
    if (!observed || !responses || count === 0) continue;
    const { surveyMisfit } = await import("../../inversion/data/mt/misfit.ts");
    const soundings = soundingsOf(observed).map((sounding) => ({ ...sounding, prepared }));
    for (const diagnostic of applyErrorFloors(soundings, { floor, tipperFloor }))
      if (diagnostic.severity === "info") diagnostics.set(formatMessage(diagnostic), diagnostic);
    // An airborne sensor has no impedance, neither observed nor computed.
    sumOfSquares += count * surveyMisfit(packSurvey(soundings))(responses.map((value) => value || 0)).rms ** 2;
    totalCount += count;
  }
  context.emit(...diagnostics.values());
  return totalCount > 0 ? Math.sqrt(sumOfSquares / totalCount) : undefined;
}
