import { checkArguments } from "../core/arguments.ts";
import type { Diagnostic, DiagnosticReport } from "../core/diagnostics.ts";
import { createInfo, createWarning, reportDiagnostics } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { parseOptions } from "../core/options.ts";
import { formatNumber } from "../core/text-format.ts";
import { georeferenceSoundings } from "../geodesy/georeference.ts";
import { checkSoundings, type DataWarning } from "../quality/checks.ts";
import { estimateStrike } from "../quality/strike.ts";
import { alignSoundings } from "../survey/alignment.ts";
import { packSurvey } from "../survey/assemble.ts";
import { getSoundingOrder, invertOrder, pickItems, sortSurvey } from "../survey/canonical-order.ts";
import { getFamilyOptions, resampleToCommonPeriods } from "../survey/common-periods.ts";
import { applyCorrections, describeCorrections } from "../survey/corrections.ts";
import { applyErrorFloors } from "../survey/error-floors.ts";
import { listBases } from "../survey/layout.ts";
import { getUniqueSiteNames, isMagnetic, splitByFamily } from "../survey/magnetic.ts";
import { pickSurveyOptions, type SurveyOptions, type SurveyRequest, surveyOptions } from "../survey/options.ts";
import { checkSitePattern, parseReversal, Selection, splitList, TENSOR_COMPONENTS } from "../survey/selection.ts";
import { resolveSharedNames } from "../survey/site-names.ts";
import { hasResponse, hasRowData, isMissingDiagonal, pickPeriods, type Sounding } from "../survey/sounding.ts";
import { EMPTY_SURVEY, type Frame, getGridAzimuth, type Survey } from "../survey/survey.ts";
import { describeSensorHeights } from "../topography/sensor-heights.ts";

export interface PreparedSurvey extends DiagnosticReport {
  /** The impedances, and the tippers of ground sites. It has no sites if all data are magnetic. */
  readonly survey: Survey;
  /** Inter-site tensors, and the tippers of sensors that have a height or a base but no impedance; in the same frame. */
  readonly magnetic?: Survey;
  /** The result of `strike: "auto"`, clockwise from north. */
  readonly strikeDeg?: number;
  /** The leading entries of `diagnostics` and `warnings`: those about the data themselves, with their sites. */
  readonly findings: readonly DataWarning[];
}

function resolveStrike(soundings: readonly Sounding[], options: SurveyRequest, diagnostics: Diagnostic[]): number {
  // Components that are not inverted still constrain the strike.
  const all = prepareSurveyInFrame(soundings, { ...options, strike: undefined, components: undefined });
  const estimate = estimateStrike(sortSurvey(all.survey).survey, all.magnetic && sortSurvey(all.magnetic).survey);
  diagnostics.push(...estimate.diagnostics);
  return estimate.strikeDeg;
}

/**
 * Gives the soundings unique names, applies corrections, removes excluded sites and checks the rest. In the returned
 * `options`, the estimated strike replaces "auto".
 */
export function selectSoundings(all: readonly Sounding[], request: SurveyRequest) {
  const options = pickSurveyOptions(request);
  const originals = resolveSharedNames(all);
  const names = getUniqueSiteNames(originals);
  for (const text of splitList(options.reverse))
    checkSitePattern("reverse", "[SITE:]CHANNEL", { text, site: parseReversal(text)?.site ?? "" }, names);
  const selection = new Selection(options, names);
  const indices = [...names.keys()].filter((i) => selection.isSiteKept(names[i]));
  if (indices.length === 0) throw new InputError("NO_DATA", "there are no sites left; supply data, or exclude less");
  const soundings = indices.map((i) => applyCorrections({ ...originals[i], name: names[i] }, options));
  const findings = checkSoundings(soundings.map((sounding, n) => ({ ...sounding, name: originals[indices[n]].name })));
  const diagnostics = [
    ...findings,
    ...describeCorrections(soundings, options),
    ...describeSensorHeights(soundings),
    ...selection.describeRules(),
  ];
  const strike = options.strike === "auto" ? resolveStrike(all, options, diagnostics) : options.strike;
  return { soundings, findings, selection, diagnostics, options: { ...options, strike } };
}

/** The soundings that have data. The others are reported in `diagnostics`. */
export function dropEmptySites(soundings: readonly Sounding[], diagnostics: Diagnostic[]): Sounding[] {
  const { kept = [], empty } = Object.groupBy(soundings, (site) =>
    site.periodsSeconds.some((_, row) => hasRowData(site, row)) ? "kept" : "empty",
  );
  const template = "Dropped, with no data at the chosen periods and components: {sites}.";
  if (empty) diagnostics.push(createWarning("EMPTY_SITES", template, { sites: empty.map(({ name }) => name) }));
  return kept;
}

/** Packs soundings with common periods, without the sites, periods and data types that are empty. */
function packNonEmpty(soundings: readonly Sounding[], diagnostics: Diagnostic[]): Survey | undefined {
  const kept = dropEmptySites(soundings, diagnostics);
  if (kept.length === 0) return undefined;
  const [{ periodsSeconds }] = kept;
  const { used = [], unused } = Object.groupBy(periodsSeconds.keys(), (row) =>
    kept.some((site) => hasRowData(site, row)) ? "used" : "unused",
  );
  if (unused) {
    const periods = unused.map((row) => formatNumber(periodsSeconds[row]));
    const template = "Dropped, since no site has data there: the periods of {periods} s.";
    diagnostics.push(createWarning("EMPTY_PERIODS", template, { periods }));
  }
  const dropEmptyTypes = ({ phaseTensor, rhoPhase, ...sounding }: Sounding): Sounding => ({
    ...sounding,
    ...(phaseTensor?.values.some(Number.isFinite) && { phaseTensor }),
    ...(rhoPhase?.values.some(Number.isFinite) && { rhoPhase }),
  });
  return packSurvey(kept.map((sounding) => dropEmptyTypes(pickPeriods(sounding, used))));
}

/** Field data without a diagonal cannot be rotated. If all are stored at one angle, the grid is rotated to it. */
function findFixedStrike(soundings: readonly Sounding[], diagnostics: Diagnostic[]): number | undefined {
  const [first] = soundings;
  if (!first || (first.prepared && first.position)) return undefined;
  const [strikeDeg] = first.impedanceRotationDeg;
  const isFixed = (site: Sounding) =>
    isMissingDiagonal(site) && site.impedanceRotationDeg.every((angle) => angle === strikeDeg);
  if (strikeDeg === getGridAzimuth(first) || !soundings.every(isFixed)) return undefined;
  const template = "Data with no diagonal cannot be rotated, so x points to their stored angle of {strikeDeg}°.";
  diagnostics.push(createInfo("STRIKE_FROM_STORED_ANGLE", template, { strikeDeg }));
  return strikeDeg;
}

function describeSurvey(survey: Survey): Diagnostic {
  const rows = Array.from({ length: survey.errors.length / 6 });
  const isPresent = (component: number) => rows.some((_, row) => hasResponse(survey, row, component));
  const types = [
    TENSOR_COMPONENTS.some(isPresent) && (survey.interSite ? "inter-site tensors" : "impedances"),
    [4, 5].some(isPresent) && "tippers",
    survey.phaseTensor && "phase tensors",
    survey.rhoPhase && "apparent resistivities with phases",
  ];
  const [siteCount, baseCount] = [survey.sites.length, listBases(survey.sites).length];
  const airborneCount = survey.sites.filter(({ heightM }) => heightM).length;
  const airborne = airborneCount === 0 ? "" : `, ${airborneCount < siteCount ? "{airborneCount}" : "all"} in the air`;
  const bases = baseCount === 0 ? "" : ", with {baseCount:count base station}";
  const values = { types: types.filter(Boolean).join(" and "), siteCount, airborneCount, baseCount };
  return createInfo("SURVEY_CONTENTS", `The survey has {types} at {siteCount:count site}${airborne}${bases}.`, values);
}

/** Chooses a frame that does not depend on the order of `soundings`, and keeps that order in the result. */
function georeferenceInCanonicalOrder(soundings: readonly Sounding[], options: SurveyOptions, frame?: Frame) {
  const order = getSoundingOrder(soundings);
  const sorted = georeferenceSoundings(pickItems(soundings, order), options, frame);
  const inputOrder = invertOrder(order);
  return {
    soundings: pickItems(sorted.soundings, inputOrder),
    azimuthsDeg: pickItems(sorted.azimuthsDeg, inputOrder),
    diagnostics: sorted.diagnostics,
  };
}

/** Combines soundings from any files into one survey: in one frame, at common periods, with an error on every datum. */
export function prepareSurvey(soundings: readonly Sounding[], options: SurveyRequest = {}): PreparedSurvey {
  checkArguments("prepareSurvey(soundings, options)", { soundings, options });
  const preparation = prepareSurveyInFrame(soundings, options);
  return { ...preparation, ...reportDiagnostics(preparation.diagnostics) };
}

/** As `prepareSurvey`, with unformatted diagnostics, and with the sites projected into `frame` if it is defined. */
export function prepareSurveyInFrame(soundings: readonly Sounding[], userOptions: SurveyRequest, frame?: Frame) {
  const request = parseOptions(surveyOptions, userOptions);
  const { soundings: selected, findings, selection, diagnostics, options } = selectSoundings(soundings, request);
  const strike = options.strike ?? findFixedStrike(splitByFamily(selected)[0], diagnostics);
  const georeferenced = georeferenceInCanonicalOrder(selected, { ...options, strike }, frame);
  diagnostics.push(...georeferenced.diagnostics);
  const tagged = georeferenced.soundings.map((site) => (isMagnetic(site) ? { ...site, interSite: true } : site));
  const gridDeg = getGridAzimuth(tagged[0]);
  const rotated = alignSoundings(tagged, georeferenced.azimuthsDeg, diagnostics, { gridDeg });
  const aligned = rotated.filter((site) => site.position);
  if (aligned.length === 0) {
    const template =
      "no site has a position; supply latitudes and longitudes in {source} and the rest, or in a table with {option:positions}";
    throw new InputError("NO_POSITION", createMessage(template, { source: soundings[0].source ?? "the files" }));
  }
  const families = [false, true].map((interSite) => {
    const family = aligned.filter((site) => !!site.interSite === interSite);
    if (family.length === 0) return family;
    // Excluded data must be neither an input nor an output of the interpolation. Unused components still set the floor.
    for (const sounding of family) selection.applyExclusions(sounding, getGridAzimuth(sounding));
    const resampled = resampleToCommonPeriods(family, getFamilyOptions(family, aligned, options), diagnostics);
    diagnostics.push(...applyErrorFloors(resampled, options));
    for (const sounding of resampled) selection.applyAll(sounding, getGridAzimuth(sounding));
    return resampled;
  });
  diagnostics.push(...selection.checkRules());
  const [survey, magnetic] = families.map((family) => packNonEmpty(family, diagnostics));
  const surveys = [survey, magnetic].filter((part) => part !== undefined);
  if (surveys.length === 0) {
    const hint =
      diagnostics.find(({ code }) => code === "ROTATION_DATA_LOSS") ??
      createMessage("Check {option:periods}, {option:components} and {option:exclude} against the data.");
    const template = "no site has any data at the chosen periods and components. {hint}";
    throw new InputError("NO_DATA", createMessage(template, { hint }));
  }
  const [{ frame: surveyFrame, gridRotationDeg }] = surveys;
  return {
    survey: survey ?? { ...EMPTY_SURVEY, ...(surveyFrame ? { frame: surveyFrame } : { gridRotationDeg }) },
    ...(magnetic && { magnetic }),
    ...(request.strike === "auto" && { strikeDeg: strike }),
    findings,
    diagnostics: [...diagnostics, ...surveys.map(describeSurvey)],
  };
}
