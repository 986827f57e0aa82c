/** Describes MT data, and how an inversion would prepare them. */

import { createWarning } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { prepareSurvey } from "../../preparation/prepare.ts";
import { checkSoundings, computeMedianResponse, listRotationAngles } from "../../quality/checks.ts";
import { applyCorrections } from "../../survey/corrections.ts";
import { pickSurveyOptions, type SurveyRequest } from "../../survey/options.ts";
import { FIELD_PERIOD_TOLERANCE, mergePeriods } from "../../survey/periods.ts";
import { hasResponse, REAL_KINDS, type Sounding } from "../../survey/sounding.ts";
import { getComponentNames, getGridAzimuth } from "../../survey/survey.ts";

function describeSite(sounding: Sounding) {
  const { name, source, latitudeDeg, longitudeDeg, elevationM, position, periodsSeconds, conventions } = sounding;
  const { phaseXyDeg, phaseYxDeg, resistivityOhmM } = computeMedianResponse(sounding);
  const hasComponent = (component: number) => periodsSeconds.some((_, row) => hasResponse(sounding, row, component));
  return {
    name,
    file: source,
    latitudeDeg,
    longitudeDeg,
    elevationM,
    ...position,
    heightM: sounding.heightM,
    base: sounding.base,
    periods: periodsSeconds.length,
    periodSeconds: [periodsSeconds[0], periodsSeconds[periodsSeconds.length - 1]],
    components: [
      ...getComponentNames(sounding).filter((_, component) => hasComponent(component)),
      ...REAL_KINDS.filter((kind) => sounding[kind]),
    ],
    rotationDeg: listRotationAngles(sounding),
    storedAs: conventions,
    medianResistivityOhmM: resistivityOhmM,
    medianPhaseDeg: [phaseXyDeg, phaseYxDeg],
  };
}

/** A site as it was read, after the corrections. */
export interface SiteDescription extends ReturnType<typeof describeSite> {}

/** Prepares the data as an inversion would. Data that cannot be inverted give a warning, not an error. */
function tryPreparation(soundings: readonly Sounding[], options: SurveyRequest) {
  try {
    const { survey, findings, diagnostics } = prepareSurvey(soundings, pickSurveyOptions(options));
    return { frame: survey.frame, findings, diagnostics };
  } catch (error) {
    if (!(error instanceof InputError) || ["BAD_OPTION", "BAD_PROJECTION"].includes(error.code)) throw error;
    const findings = checkSoundings(soundings.map((sounding) => applyCorrections(sounding, options)));
    const template = "These data cannot be inverted as they are: {reason}";
    const failure = createWarning("NOT_INVERTIBLE", template, { reason: error.detail });
    return { findings, diagnostics: [...findings, failure] };
  }
}

export function describeData(soundings: readonly Sounding[], options: SurveyRequest) {
  const periods = mergePeriods(soundings, FIELD_PERIOD_TOLERANCE);
  return {
    sites: soundings.map((sounding) => describeSite(applyCorrections(sounding, options))),
    periods: periods.length,
    periodSeconds: [periods[0], periods[periods.length - 1]],
    gridRotationDeg: getGridAzimuth(soundings[0]),
    ...tryPreparation(soundings, options),
  };
}
