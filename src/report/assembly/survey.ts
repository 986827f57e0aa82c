import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { formatMessage } from "../../core/messages.ts";
import { georeferenceAllSites, listRemovedPoints } from "../../preparation/excluded-data.ts";
import { getUniqueSiteNames, splitByFamily } from "../../survey/magnetic.ts";
import type { SurveyRequest } from "../../survey/options.ts";
import { dropEmptyPeriods } from "../../survey/periods.ts";
import { type MaskEntry, Selection } from "../../survey/selection.ts";
import { resolveSharedNames } from "../../survey/site-names.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { getGridAzimuth } from "../../survey/survey.ts";
import type { ReportData, SiteData } from "../data.ts";
import { createMagneticData } from "./magnetic.ts";
import { createPlacement } from "./placement.ts";
import { createSiteData } from "./sites.ts";

/** A tensor with a missing element cannot be rotated. To avoid dropping data, falls back to the first site's axes. */
function georeferenceWithoutLoss(soundings: readonly Sounding[], options: SurveyRequest) {
  const requested = georeferenceAllSites(soundings, options);
  if (requested.diagnostics.length === 0 || options.strike !== undefined) return requested;
  const first =
    splitByFamily(soundings)[0][requested.soundings.findIndex(({ name }) => !requested.unused.has(name))] ??
    soundings[0];
  const strike = first.impedanceRotationDeg[0] + (first.declinationApplied ? 0 : (options.declination ?? 0));
  const stored = georeferenceAllSites(soundings, { ...options, strike });
  return stored.diagnostics.length === 0 ? stored : requested;
}

/** The page data of a survey: on one map and in common axes, without resampling or error floors. */
export function createSurveyReport(
  title: string,
  inputSoundings: readonly Sounding[],
  diagnostics: readonly Diagnostic[],
  options: SurveyRequest & { mask?: MaskEntry[] } = {},
): ReportData {
  const { soundings, magnetic: readings, unused, ...placed } = georeferenceWithoutLoss(inputSoundings, options);
  const names = soundings.filter(({ position }) => !position).map(({ name }) => name);
  const template = "The maps show {names:count site} with no position at the origin: {names}.";
  const unplaced = names.length > 0 ? [createWarning("SITES_DRAWN_AT_ORIGIN", template, { names })] : [];
  const all = [...diagnostics, ...placed.diagnostics, ...unplaced];
  const distinct = new Map(all.map((entry) => [formatMessage(entry), entry]));
  const selection = new Selection({ ...options, mask: [] }, getUniqueSiteNames(resolveSharedNames(inputSoundings)));
  const sites = soundings.map(dropEmptyPeriods).map((sounding): SiteData => {
    const excluded = selection.isEmpty
      ? undefined
      : Float32Array.from(listRemovedPoints(sounding, (copy) => selection.applyAll(copy)));
    return { ...createSiteData(sounding), excluded, ...(unused.has(sounding.name) && { unused: true }) };
  });
  for (const reading of readings) selection.applyAll(reading);
  const [first, magnetic] = [soundings[0] ?? readings[0], createMagneticData(readings)];
  const placement = createPlacement(first.frame, getGridAzimuth(first), { sites, magnetic });
  return { title, sites, magnetic, diagnostics: [...distinct.values()], placement, mask: options.mask };
}
