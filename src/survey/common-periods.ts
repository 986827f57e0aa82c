import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import { formatNumber } from "../core/text-format.ts";
import { checkSurveySize } from "./assemble.ts";
import { isMagnetic } from "./magnetic.ts";
import { DEFAULT_MAX_GAP_DECADES, type SurveyRequest } from "./options.ts";
import { choosePeriods } from "./periods.ts";
import { resampleSounding } from "./resample.ts";
import type { Sounding } from "./sounding.ts";

const BAND = "{count:count period} from {min} to {max} s";
const TEMPLATES = {
  PERIODS_KEPT: `The {data}'s own ${BAND} are used.`,
  PERIODS_REQUESTED: `The {data} are resampled to ${BAND}.`,
  PERIODS_CHOSEN: `The {data} are resampled to ${BAND}, the band that most sites cover.`,
};

/** Resamples soundings to one list of periods: `options.periods`, the stored periods, or an automatic choice. */
export function resampleToCommonPeriods(sites: readonly Sounding[], options: SurveyRequest, diagnostics: Diagnostic[]) {
  const { periods, tolerance, code } = choosePeriods(sites, options.periods);
  checkSurveySize(sites.length, periods.length);
  if (periods.length > 0) {
    const data = sites.every(isMagnetic) ? "magnetic data" : "data";
    const [min, max] = [periods[0], periods[periods.length - 1]].map(formatNumber);
    diagnostics.push(createInfo(code, TEMPLATES[code], { data, count: periods.length, min, max }));
  }
  const maxGap = code === "PERIODS_KEPT" ? 0 : (options.maxGap ?? DEFAULT_MAX_GAP_DECADES);
  return sites.map((site) => resampleSounding(site, periods, maxGap, tolerance));
}

/** Airborne data have a few frequencies, far from those of MT. In a joint survey they therefore ignore `periods`. */
export function getFamilyOptions(family: readonly Sounding[], all: readonly Sounding[], options: SurveyRequest) {
  const keepsPeriods = family.length < all.length && family.some(({ heightM }) => heightM);
  return keepsPeriods ? { ...options, periods: undefined } : options;
}
