import type { Diagnostic } from "../core/diagnostics.ts";
import { isWarning } from "../core/diagnostics.ts";
import { makeNamesUnique } from "../core/text-format.ts";
import { georeferenceSoundings } from "../geodesy/georeference.ts";
import { createProjection } from "../geodesy/projection.ts";
import { alignSoundings } from "../survey/alignment.ts";
import { resampleToCommonPeriods } from "../survey/common-periods.ts";
import { applyCorrections } from "../survey/corrections.ts";
import { applyErrorFloors } from "../survey/error-floors.ts";
import { getUniqueSiteNames, splitByFamily } from "../survey/magnetic.ts";
import { DEFAULT_MAX_GAP_DECADES, type SurveyRequest } from "../survey/options.ts";
import { dropEmptyPeriods, FIELD_PERIOD_TOLERANCE } from "../survey/periods.ts";
import { resampleSounding } from "../survey/resample.ts";
import { rotatePosition, rotateSounding } from "../survey/rotation.ts";
import { ALL_COMPONENTS, clearComponent, hasComponent, Selection } from "../survey/selection.ts";
import { resolveSharedNames } from "../survey/site-names.ts";
import { copySounding, hasLatLon, type Sounding } from "../survey/sounding.ts";
import { getGridAzimuth, type Survey } from "../survey/survey.ts";
import { selectSoundings } from "./prepare.ts";

/** Moves an excluded site, which did not influence the frame, into the frame of `reference`. */
function georeferenceExcludedSite(sounding: Sounding, reference: Sounding): Sounding {
  const [{ frame, gridRotationDeg }, azimuthDeg] = [reference, getGridAzimuth(reference)];
  const local = sounding.position && rotatePosition(sounding.position, azimuthDeg - getGridAzimuth(sounding));
  const projected =
    frame && hasLatLon(sounding) && createProjection(frame).toLocal(sounding.latitudeDeg, sounding.longitudeDeg);
  const point = (local && sounding.source === reference.source) || !projected ? local : { ...projected, zM: 0 };
  const position = point && Number.isFinite(point.xM + point.yM) ? point : undefined;
  return { ...rotateSounding(sounding, azimuthDeg), frame, gridRotationDeg, position };
}

/**
 * Every site with all of its data, in the frame and axes of the selected sites. `unused` names the excluded sites,
 * `magnetic` holds the selected magnetic data, and `diagnostics` warns of data that could not be rotated.
 */
export function georeferenceAllSites(all: readonly Sounding[], request: SurveyRequest) {
  const { soundings: sites, options } = selectSoundings(all, request);
  const { soundings: selected, azimuthsDeg } = georeferenceSoundings(sites, options);
  const alignment: Diagnostic[] = [];
  const aligned = alignSoundings(selected, azimuthsDeg, alignment, { gridDeg: getGridAzimuth(selected[0]) });
  const [[originals], [ordinary, magnetic]] = [splitByFamily(all), splitByFamily(aligned)];
  const kept = new Map(ordinary.map((sounding) => [sounding.name, sounding]));
  const names = makeNamesUnique(resolveSharedNames(originals).map(({ name }) => name));
  const soundings = names.map(
    (name, n) =>
      kept.get(name) ?? georeferenceExcludedSite(applyCorrections({ ...originals[n], name }, options), aligned[0]),
  );
  const diagnostics = alignment.filter(isWarning);
  return { soundings, magnetic, unused: new Set(names).difference(kept), diagnostics };
}

/** The data that `clearData` removes from a copy of a sounding, each as `6 * row + component`. */
export function listRemovedPoints(sounding: Sounding, clearData: (copy: Sounding) => void): number[] {
  const copy = copySounding(sounding);
  clearData(copy);
  return [...sounding.periodsSeconds.keys()].flatMap((row) =>
    ALL_COMPONENTS.flatMap((n) => (hasComponent(sounding, row, n) && !hasComponent(copy, row, n) ? 6 * row + n : [])),
  );
}

/** Resamples to the survey's periods, and to those that it lacks because all their data were excluded. */
function resampleToSurvey(survey: Survey, soundings: readonly Sounding[], options: SurveyRequest): Sounding[] {
  const resampled = resampleToCommonPeriods(soundings, options, []);
  const isIncluded = (period: number): boolean =>
    resampled[0].periodsSeconds.some((other) => Math.abs(other / period - 1) <= FIELD_PERIOD_TOLERANCE);
  if (survey.periodsSeconds.every(isIncluded)) return resampled;
  const { maxGap = DEFAULT_MAX_GAP_DECADES } = options;
  return soundings.map((site) => resampleSounding(site, survey.periodsSeconds, maxGap));
}

/** A warm-started survey has the previous run's frame, which may differ from the one that its sites would give. */
function projectToSurveyFrame({ frame }: Survey, site: Sounding): Sounding {
  if (!frame || !hasLatLon(site)) return site;
  if ((["originLatitudeDeg", "originLongitudeDeg"] as const).every((key) => frame[key] === site.frame?.[key]))
    return site;
  const position = { ...createProjection(frame).toLocal(site.latitudeDeg, site.longitudeDeg), zM: 0 };
  return { ...site, frame, position };
}

/** The data that `exclude` and `mask` removed from a prepared survey, prepared in the same way. */
export function getExcludedSoundings(survey: Survey, all: readonly Sounding[], options: SurveyRequest): Sounding[] {
  const azimuthDeg = getGridAzimuth(survey);
  const { soundings } = georeferenceAllSites(all, { ...options, strike: azimuthDeg });
  if (soundings.length === 0 || survey.sites.length === 0) return [];
  const selection = new Selection(options, getUniqueSiteNames(resolveSharedNames(all)));
  const resampled = resampleToSurvey(survey, soundings, options).map((site) => projectToSurveyFrame(survey, site));
  applyErrorFloors(resampled, options);
  for (const sounding of resampled) {
    const removed = new Set(listRemovedPoints(sounding, (copy) => selection.applyExclusions(copy, azimuthDeg)));
    for (const row of sounding.periodsSeconds.keys())
      for (const component of ALL_COMPONENTS)
        if (!removed.has(6 * row + component)) clearComponent(sounding, row, component);
  }
  return resampled.map(dropEmptyPeriods).filter((site) => site.position && site.periodsSeconds.length > 0);
}
