import { InputError } from "../core/errors.ts";
import { hasRowData, pickPeriods, type Sounding } from "./sounding.ts";

/** Periods with a smaller relative difference are one period, printed with different precision. */
export const EXACT_PERIOD_TOLERANCE = 1e-5;

/** Field files derive periods from rounded frequencies, so theirs match more loosely. */
export const FIELD_PERIOD_TOLERANCE = 1e-3;

/** The maximum period counts of a shared list that is kept unchanged, and of an automatically chosen one. */
const [MAX_SHARED_PERIODS, MAX_AUTOMATIC_PERIODS] = [24, 16];

/** The ascending union of the soundings' periods. Periods within the relative `tolerance` are merged. */
export function mergePeriods(soundings: readonly Sounding[], tolerance = EXACT_PERIOD_TOLERANCE): Float64Array {
  const seen = new Set<number>();
  for (const sounding of soundings) for (const period of sounding.periodsSeconds) seen.add(period);
  const distinct: number[] = [];
  for (const period of Float64Array.from(seen).sort())
    if (distinct.length === 0 || period > distinct[distinct.length - 1] * (1 + tolerance)) distinct.push(period);
  return Float64Array.from(distinct);
}

const MAX_PERIOD_COUNT = 1000;
export const PERIODS_CONSTRAINT = 'must be MIN:MAX:COUNT such as 0.01:100:9, seconds such as 0.1,1,10, or "all"';

/** Parses a comma-separated list whose items are a period or MIN:MAX:COUNT. */
const parseRanges = (text: string) =>
  text.split(",").map((item) => {
    const [min, max = min, count = item.includes(":") ? 0 : 1, extra] = item.split(":").map(Number);
    return { min, max, count, isMalformed: extra !== undefined || Number.isNaN(min + max) };
  });

/** The constraint that a list of periods violates, if any. */
export function findPeriodsIssue(text: string): string | undefined {
  let total = 0;
  for (const { min, max, count, isMalformed } of parseRanges(text)) {
    total += count;
    if (isMalformed || !Number.isInteger(count) || count < 1) return PERIODS_CONSTRAINT;
    if (min < 1e-12 || max > 1e12) return min > 0 ? "must be from 1e-12 to 1e12 s" : "minimum must be greater than 0 s";
    if (count === 1 ? min !== max : min >= max) return "MIN must be less than MAX, or equal to it if COUNT is 1";
    if (total > MAX_PERIOD_COUNT) return `must be at most ${MAX_PERIOD_COUNT} periods`;
  }
  return undefined;
}

/** The ascending periods of a list, or undefined if `findPeriodsIssue` rejects it. */
export function parsePeriods(text: string): Float64Array | undefined {
  if (findPeriodsIssue(text)) return undefined;
  const periods = parseRanges(text).flatMap(({ min, max, count }) => [...createLogRange(min, max, count)]);
  const sorted = Float64Array.from(periods).sort();
  const isDistinct = (period: number, n: number) => !(period <= sorted[n - 1] * (1 + EXACT_PERIOD_TOLERANCE));
  return text.includes(",") ? sorted.filter(isDistinct) : sorted;
}

export const createLogRange = (min: number, max: number, count: number): Float64Array =>
  Float64Array.from({ length: count }, (_, i) => (i === count - 1 ? max : min * (max / min) ** (i / (count - 1))));

export function dropEmptyPeriods(sounding: Sounding): Sounding {
  const rows = [...sounding.periodsSeconds.keys()].filter((row) => hasRowData(sounding, row));
  return rows.length === sounding.periodsSeconds.length ? sounding : pickPeriods(sounding, rows);
}

/** The stored periods, if they are few and most sites have most of them. */
function findSharedPeriods(soundings: readonly Sounding[]): Float64Array | undefined {
  const periods = mergePeriods(soundings, FIELD_PERIOD_TOLERANCE);
  const rowCount = soundings.reduce((sum, sounding) => sum + sounding.periodsSeconds.length, 0);
  const shared = rowCount > 0.5 * periods.length * soundings.length;
  const tooFewToResample = rowCount < 3 * soundings.length;
  return periods.length <= MAX_SHARED_PERIODS && (shared || tooFewToResample) ? periods : undefined;
}

/** The band in which at least half of the sites have data; failing that, the band of all. */
function findCommonBand(soundings: readonly Sounding[]): [min: number, max: number] {
  const bands = soundings.map(({ periodsSeconds }) => periodsSeconds).filter((periods) => periods.length > 0);
  if (bands.length === 0) throw new InputError("NO_DATA", "no site has any data left; exclude less");
  const starts = Float64Array.from(bands, (periods) => periods[0]).sort();
  const ends = Float64Array.from(bands, (periods) => periods[periods.length - 1]).sort();
  const [min, max] = [starts[(bands.length - 1) >> 1], ends[bands.length >> 1]];
  return min < max ? [min, max] : [starts[0], ends[bands.length - 1]];
}

/** Round periods, 10^(k/n), over the common band: three a decade, fewer on a wide band and more on a narrow one. */
function createRoundPeriods(soundings: readonly Sounding[]): Float64Array {
  const [min, max] = findCommonBand(soundings);
  const decades = Math.log10(max / min);
  if (decades < 1) return createLogRange(min, max, min === max ? 1 : 5);
  for (const perDecade of decades < 2 ? [6] : [3, 2]) {
    const first = Math.ceil(perDecade * Math.log10(min / (1 + FIELD_PERIOD_TOLERANCE / 2)));
    const count = Math.floor(perDecade * Math.log10(max * (1 + FIELD_PERIOD_TOLERANCE / 2))) - first + 1;
    if (count <= MAX_AUTOMATIC_PERIODS)
      return Float64Array.from({ length: count }, (_, i) => 10 ** ((first + i) / perDecade));
  }
  return createLogRange(min, max, MAX_AUTOMATIC_PERIODS);
}

/** The common periods for the option `periods`, the tolerance for matching them, and the diagnostic code. */
export function choosePeriods(soundings: readonly Sounding[], option?: string) {
  const requested = option && parsePeriods(option);
  if (requested) return { periods: requested, tolerance: FIELD_PERIOD_TOLERANCE, code: "PERIODS_REQUESTED" } as const;
  const nonEmpty = soundings.map(dropEmptyPeriods);
  const isExact = soundings.length === 1 || soundings.every((sounding) => sounding.prepared);
  const tolerance = isExact ? EXACT_PERIOD_TOLERANCE : FIELD_PERIOD_TOLERANCE;
  const stored = isExact || option === "all" ? mergePeriods(nonEmpty, tolerance) : findSharedPeriods(nonEmpty);
  if (stored) return { periods: stored, tolerance, code: "PERIODS_KEPT" } as const;
  return { periods: createRoundPeriods(nonEmpty), tolerance, code: "PERIODS_CHOSEN" } as const;
}
