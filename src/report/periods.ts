import { listPeriods, type SiteData } from "./data.ts";
import { formatDigits } from "./formatting.ts";

/** A period to show, and the maximum |ln ratio| between it and a site's period. */
export interface PeriodStep {
  readonly periodSeconds: number;
  readonly tolerance: number;
}

export const formatStep = ({ periodSeconds, tolerance }: PeriodStep): string =>
  `${tolerance > 1e-3 ? "near" : "at"} ${formatDigits(periodSeconds)} s`;

export const sortUnique = (values: Iterable<number>): number[] => [...new Set(values)].sort((a, b) => a - b);

const STEPS_PER_DECADE = 4;

/** The survey's periods if its sites mostly share them, or else `STEPS_PER_DECADE` logarithmic steps. */
export function getPeriodSteps(sites: readonly SiteData[]): { periodsSeconds: number[]; tolerance: number } {
  const all = sortUnique(listPeriods(sites));
  const longest = sites.reduce((maxCount, { periodsSeconds }) => Math.max(maxCount, periodsSeconds.length), 0);
  if (all.length <= 1.5 * longest) return { periodsSeconds: all, tolerance: 1e-9 };
  const steps = all.map((period) => 10 ** (Math.round(STEPS_PER_DECADE * Math.log10(period)) / STEPS_PER_DECADE));
  return { periodsSeconds: sortUnique(steps), tolerance: Math.LN10 / (2 * STEPS_PER_DECADE) };
}

/** The index of the site's period that is nearest to `periodSeconds`, or -1 if none is within the tolerance. */
export function findNearestPeriod(data: SiteData, periodSeconds: number, tolerance: number): number {
  const distances = Array.from(data.periodsSeconds, (sitePeriod) => Math.abs(Math.log(sitePeriod / periodSeconds)));
  const minDistance = Math.min(...distances);
  return minDistance <= tolerance ? distances.indexOf(minDistance) : -1;
}
