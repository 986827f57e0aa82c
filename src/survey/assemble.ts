import { checkArguments } from "../core/arguments.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { hasImpedance } from "./magnetic.ts";
import { EXACT_PERIOD_TOLERANCE, mergePeriods } from "./periods.ts";
import { resampleSounding } from "./resample.ts";
import { rotateSounding } from "./rotation.ts";
import { createEmptySounding, createNanArray, pickData, type RealKind, type Sounding } from "./sounding.ts";
import { getGridAzimuth, RESPONSE_SIZE, type RealData, type Site, type Survey } from "./survey.ts";

/** The maximum of site count × period count in one survey. */
const MAX_SURVEY_ROWS = 5_000_000;

/** One site at one period, as indices into a survey. */
export interface SurveyRow {
  readonly period: number;
  readonly site: number;
}

export function checkSurveySize(siteCount: number, periodCount: number, file?: string): void {
  if (siteCount * periodCount <= MAX_SURVEY_ROWS) return;
  const problem = `${siteCount} sites at ${periodCount} periods are more than the limit of ${MAX_SURVEY_ROWS} pairs`;
  const detail = createMessage(`${problem}; choose fewer with {option:periods=MIN:MAX:COUNT}`);
  throw new InputError("TOO_LARGE", file ? `${file}: ${problem}; check the header` : detail);
}

function toSite(sounding: Sounding): Site {
  const { name, source, position, latitudeDeg, longitudeDeg, elevationM, heightM, sensorElevationM, base } = sounding;
  if (!position)
    throw new InputError("NO_POSITION", `${source ?? name}: site ${name} has no x and y; both are required`);
  return {
    name,
    ...position,
    ...(latitudeDeg !== undefined && { latitudeDeg, longitudeDeg }),
    ...(elevationM !== undefined && { elevationM }),
    ...(!!heightM && { heightM }),
    ...(sensorElevationM !== undefined && { sensorElevationM }),
    ...(base && { base }),
  };
}

/** Packs soundings that already have a position, the same periods and the same axes. */
export function packSurvey(soundings: readonly Sounding[]): Survey {
  const [{ periodsSeconds, frame, gridRotationDeg }] = soundings;
  /** Interleaves one array of each sounding by period. A sounding without that array contributes NaN. */
  const interleaveRows = (size: number, getArray: (sounding: Sounding) => Float64Array | undefined) => {
    const result = createNanArray(size * soundings.length * periodsSeconds.length);
    soundings.map(getArray).forEach((array, site) => {
      for (let row = 0; array && size * row < array.length; row++)
        result.set(array.subarray(size * row, size * (row + 1)), size * (row * soundings.length + site));
    });
    return result;
  };
  const packRealData = (kind: RealKind): RealData => ({
    values: interleaveRows(4, (site) => site[kind]?.values),
    errors: interleaveRows(4, (site) => site[kind]?.errors),
  });
  return {
    sites: soundings.map(toSite),
    periodsSeconds,
    responses: interleaveRows(RESPONSE_SIZE, (site) => site.responses),
    errors: interleaveRows(6, (site) => site.errors),
    ...(soundings.some((site) => site.phaseTensor) && { phaseTensor: packRealData("phaseTensor") }),
    ...(soundings.some((site) => site.rhoPhase) && { rhoPhase: packRealData("rhoPhase") }),
    ...(soundings.some((sounding) => sounding.interSite) && { interSite: true }),
    ...(soundings.every((sounding) => sounding.prepared) && { prepared: true }),
    ...(soundings.every((sounding) => sounding.isEastingFirst) && { isEastingFirst: true }),
    ...(frame ? { frame } : gridRotationDeg ? { gridRotationDeg } : {}),
  };
}

/**
 * Packs the soundings of one file with local positions, at the union of their periods, with no interpolation and no
 * error floor. Tensors are rotated to the axes of the positions. A survey cannot hold both impedances and inter-site
 * tensors, so soundings with `interSite` are skipped if there are impedances.
 */
export function surveyOf(soundings: readonly Sounding[]): Survey {
  checkArguments("surveyOf(soundings)", { soundings });
  if (soundings.some(({ interSite }) => interSite) && soundings.some(hasImpedance))
    return surveyOf(soundings.filter(({ interSite }) => !interSite));
  if (soundings.length === 0) throw new InputError("NO_DATA", "there are no sites; expected at least one");
  const periods = mergePeriods(soundings);
  checkSurveySize(soundings.length, periods.length);
  const alignAxes = (site: Sounding): Sounding => {
    const isRotated = (angleDeg: number) => angleDeg !== getGridAzimuth(site);
    const needsRotation =
      site.skew || site.impedanceRotationDeg.some(isRotated) || site.tipperRotationDeg.some(isRotated);
    return needsRotation ? rotateSounding(site, getGridAzimuth(site)) : site;
  };
  const alignPeriods = (sounding: Sounding): Sounding =>
    sounding.periodsSeconds.length === periods.length &&
    periods.every((period, n) => period === sounding.periodsSeconds[n])
      ? sounding
      : resampleSounding(sounding, periods, 0, EXACT_PERIOD_TOLERANCE);
  return packSurvey(soundings.map((sounding) => alignPeriods(alignAxes(sounding))));
}

/** The rows of `surveyOf(soundings)` that the soundings contain. `order` indexes each sounding's own periods. */
export function findSurveyRows(survey: Survey, soundings: readonly Sounding[], order?: readonly SurveyRow[]) {
  const indices = new Map(Array.from(survey.periodsSeconds, (seconds, index) => [seconds, index]));
  return (order ?? listSurveyRows(soundings)).map(({ site, period }): SurveyRow => {
    const seconds = soundings[site].periodsSeconds[period];
    // mergePeriods keeps the smallest of nearly equal periods.
    return { site, period: indices.get(seconds) ?? survey.periodsSeconds.findLastIndex((merged) => merged <= seconds) };
  });
}

/** Each period of each sounding, site by site. */
export const listSurveyRows = (soundings: readonly Sounding[]): SurveyRow[] =>
  soundings.flatMap((sounding, site) => Array.from(sounding.periodsSeconds, (_, period) => ({ period, site })));

/** One sounding per site, at all of the survey's periods or only at those that `rows` names. */
export function soundingsOf(survey: Survey, rows?: readonly SurveyRow[]): Sounding[] {
  checkArguments("soundingsOf(survey)", { survey });
  const periodsBySite = survey.sites.map(() => new Set<number>(rows ? [] : survey.periodsSeconds.keys()));
  for (const { site, period } of rows ?? []) periodsBySite[site].add(period);
  return survey.sites.map(({ xM, yM, zM, ...site }, index) => {
    const periods = [...periodsBySite[index]].sort((a, b) => a - b);
    const seconds = periods.map((period) => survey.periodsSeconds[period]);
    const stored = periods.map((period) => period * survey.sites.length + index);
    return {
      ...createEmptySounding(site.name, seconds, getGridAzimuth(survey)),
      ...site,
      ...pickData(survey, stored),
      position: { xM, yM, zM },
      ...(survey.interSite && { interSite: true }),
      ...(survey.frame && { frame: survey.frame }),
      ...(survey.gridRotationDeg && { gridRotationDeg: survey.gridRotationDeg }),
    };
  });
}
