import { createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { georeferenceSoundings } from "../geodesy/georeference.ts";
import { createProjection } from "../geodesy/projection.ts";
import { alignSoundings } from "../survey/alignment.ts";
import { getFamilyOptions, resampleToCommonPeriods } from "../survey/common-periods.ts";
import { applyErrorFloors } from "../survey/error-floors.ts";
import { splitByFamily } from "../survey/magnetic.ts";
import { pickSurveyOptions, type SurveyOptions, type SurveyRequest } from "../survey/options.ts";
import { dropEmptyPeriods, mergePeriods } from "../survey/periods.ts";
import { copySounding, hasLatLon, type Sounding } from "../survey/sounding.ts";
import { type Frame, getGridAzimuth } from "../survey/survey.ts";
import { dropEmptySites, prepareSurveyInFrame, selectSoundings } from "./prepare.ts";

/** Adds a latitude and longitude to a site that has only x and y, from its frame or else from `origin`. */
export function addGeographicPosition(sounding: Sounding, origin?: Omit<Frame, "rotationDeg">): Sounding {
  const frame = sounding.frame ?? (origin && { ...origin, rotationDeg: getGridAzimuth(sounding) });
  if (hasLatLon(sounding) || !sounding.position || !frame) return sounding;
  return { ...sounding, frame, ...createProjection(frame).toGeographic(sounding.position.xM, sounding.position.yM) };
}

/**
 * A survey for a format that requires common periods. Sites that already share their periods keep their values and
 * errors. Others are resampled, and prepared as for an inversion.
 */
export function convertToSurvey(soundings: readonly Sounding[], options: SurveyRequest) {
  const tagged = splitByFamily(soundings).flatMap((family) => {
    const rowCount = family.reduce((sum, sounding) => sum + sounding.periodsSeconds.length, 0);
    const isShared = options.periods === undefined && rowCount > 0.5 * mergePeriods(family).length * family.length;
    return isShared ? family.map((sounding) => ({ ...sounding, prepared: true })) : family;
  });
  return prepareSurveyInFrame(tagged, pickSurveyOptions(options));
}

/** Sites all over the globe fit no projection, but can still be written with their latitudes and longitudes. */
function tryGeoreference(soundings: Sounding[], options: SurveyOptions, diagnostics: Diagnostic[]): Sounding[] {
  try {
    return georeferenceSoundings(soundings, options).soundings;
  } catch (error) {
    if (!(error instanceof InputError) || error.code !== "BAD_POSITION") throw error;
    const template = "The sites are too far apart for one projection, so x_m and y_m are empty.";
    diagnostics.push(createWarning("SITES_NOT_PROJECTED", template));
    return soundings.map(({ position: _, ...sounding }) => sounding);
  }
}

/**
 * Soundings for a format that stores periods per site. Only `request` changes them: `strike` rotates, `periods`
 * resamples, and only explicit error floors apply. With `addPositions` they get x and y.
 */
export function convertSoundings(all: readonly Sounding[], request: SurveyRequest, addPositions: boolean) {
  let { soundings, selection, diagnostics, options } = selectSoundings(all, request);
  if (addPositions) soundings = tryGeoreference(soundings, options, diagnostics);
  const resamples = options.periods !== undefined && options.periods !== "all";
  // Resampling requires one angle for all periods of a site.
  const azimuthsDeg = soundings.map((sounding) => options.strike ?? sounding.impedanceRotationDeg[0]);
  const hint = createMessage(addPositions ? "{option:keepRotation=true}" : "Omitting {option:strike}");
  const rotates = options.strike !== undefined || resamples;
  soundings = rotates ? alignSoundings(soundings, azimuthsDeg, diagnostics, { hint }) : soundings.map(copySounding);
  for (const sounding of soundings) selection.applyExclusions(sounding);
  const listFamilies = (sites: readonly Sounding[]) => splitByFamily(sites).filter((family) => family.length > 0);
  if (resamples) {
    soundings = listFamilies(soundings).flatMap((family) =>
      resampleToCommonPeriods(family, getFamilyOptions(family, soundings, options), diagnostics),
    );
  }
  if ((options.floor ?? options.tipperFloor ?? options.componentFloors) !== undefined) {
    for (const family of listFamilies(soundings.map((sounding) => ({ ...sounding, prepared: true }))))
      diagnostics.push(...applyErrorFloors(family, options));
    soundings = soundings.map(({ covariance: _, ...sounding }) => sounding);
  }
  for (const sounding of soundings) selection.applyAll(sounding);
  diagnostics.push(...selection.checkRules());
  if (!resamples && selection.isEmpty) return { soundings, diagnostics };
  const kept = dropEmptySites(soundings, diagnostics);
  if (kept.length > 0) return { soundings: kept.map(dropEmptyPeriods), diagnostics };
  const detail = createMessage("no data are left; check {option:periods}, {option:components} and {option:exclude}");
  throw new InputError("NO_DATA", detail);
}
