import { EXACT_PERIOD_TOLERANCE, FIELD_PERIOD_TOLERANCE } from "../../survey/periods.ts";
import {
  createEmptyRealData,
  hasRowData,
  pickData,
  pickPeriods,
  REAL_KINDS,
  type Sounding,
} from "../../survey/sounding.ts";
import type { Series, SiteData } from "../data.ts";

/** ModEM's files mark an unknown error with a huge one. */
const UNKNOWN_ERROR = 1e12;

/** Single precision halves the page size, and keeps more digits than a plot or a field file has. */
function createSeries(observed?: Float64Array, errors?: Float64Array, predicted?: Float64Array): Series | undefined {
  if (!observed?.some(Number.isFinite) || !errors) return undefined;
  return {
    observed: Float32Array.from(observed),
    errors: Float32Array.from(errors, (error) => (error < UNKNOWN_ERROR ? error : Number.NaN)),
    predicted: predicted && Float32Array.from(predicted),
  };
}

/** The sounding's row for each period, or -1. Other programs print periods to as few as four digits. */
function findRows({ periodsSeconds }: Sounding, periods: ArrayLike<number>): number[] {
  const find = (period: number, tolerance: number): number =>
    periodsSeconds.findIndex((sitePeriod) => Math.abs(sitePeriod / period - 1) <= tolerance);
  return Array.from(periods, (period) => {
    const same = find(period, EXACT_PERIOD_TOLERANCE);
    return same >= 0 ? same : find(period, FIELD_PERIOD_TOLERANCE);
  });
}

/** A site at those of its periods that have data. */
export function createSiteData(sounding: Sounding, prediction?: Sounding): SiteData {
  const rows = [...sounding.periodsSeconds.keys()].filter((row) => hasRowData(sounding, row));
  const data = pickPeriods(sounding, rows);
  const { name, position, latitudeDeg, longitudeDeg, elevationM, periodsSeconds } = data;
  const predicted = prediction && pickData(prediction, findRows(prediction, periodsSeconds));
  return {
    site: { name, xM: 0, yM: 0, zM: 0, ...position, latitudeDeg, longitudeDeg, elevationM },
    periodsSeconds,
    responses: createSeries(data.responses, data.errors, predicted?.responses),
    phaseTensor: createSeries(data.phaseTensor?.values, data.phaseTensor?.errors, predicted?.phaseTensor?.values),
    rhoPhase: createSeries(data.rhoPhase?.values, data.rhoPhase?.errors, predicted?.rhoPhase?.values),
  };
}

/** Fills the missing values of `sounding` from `other`, at the union of their periods. */
export function fillMissingData(sounding: Sounding, other: Sounding): Sounding {
  const known = findRows(sounding, other.periodsSeconds);
  const periodsSeconds = Float64Array.from([
    ...sounding.periodsSeconds,
    ...other.periodsSeconds.filter((_, row) => known[row] < 0),
  ]).sort();
  const [primary, secondary] = [sounding, other].map((site) => pickPeriods(site, findRows(site, periodsSeconds)));
  const fill = (values: Float64Array, others: Float64Array): Float64Array =>
    values.map((value, index) => (Number.isNaN(value) ? others[index] : value));
  const real = REAL_KINDS.filter((kind) => secondary[kind]).map((kind) => {
    const [a, b] = [primary, secondary].map((site) => site[kind] ?? createEmptyRealData(periodsSeconds.length));
    return [kind, { values: fill(a.values, b.values), errors: fill(a.errors, b.errors) }];
  });
  const [responses, errors] = [fill(primary.responses, secondary.responses), fill(primary.errors, secondary.errors)];
  return { ...primary, periodsSeconds, responses, errors, ...Object.fromEntries(real) };
}
