/** Compares the data that two runs fitted, value by value. */
import { FIELD_COMPONENTS } from "../survey/dipoles.ts";
import type { ReportData, Series } from "./data.ts";
import { formatFixed, formatLocaleCount, joinText } from "./formatting.ts";
import { getDistanceM, MAP_AXES } from "./geometry.ts";
import { formatComponent } from "./magnetic.ts";
import { forEachDatum } from "./misfit.ts";

/** One real number that a run fitted. */
interface FittedValue {
  readonly component: string;
  readonly observed: number;
  readonly error: number;
  /** Observed minus predicted, in the unit of `error`. */
  readonly difference: number;
}

/** Maps an identifier, which is the same in any run of the same data, to each fitted value. */
function indexFittedValues({ sites, magnetic, fields }: ReportData): Map<string, FittedValue> {
  const values = new Map<string, FittedValue>();
  const counts = new Map<string, number>();
  const addValue = (id: unknown[], component: string, series: Series, index: number, error: number, d?: number) => {
    const observed = series.observed[index];
    const difference = d ?? observed - (series.predicted?.[index] ?? Number.NaN);
    if (!Number.isFinite(difference / error)) return;
    // The imaginary part, or a repeated reading, has the identifier of the value before it.
    const key = JSON.stringify([component, id]);
    counts.set(key, (counts.get(key) ?? 0) + 1);
    values.set(`${key}${counts.get(key)}`, { component, observed, error, difference });
  };
  for (const data of sites) {
    forEachDatum(data, ({ component, difference }, periodSeconds, series, index, errorIndex) => {
      const id = [data.site.name, periodSeconds.toPrecision(5)];
      const special = difference?.(series.observed[index], series.predicted?.[index] ?? Number.NaN);
      addValue(id, component, series, index, series.errors[errorIndex], special);
    });
  }
  for (const series of magnetic?.components ?? []) {
    const { names = [], heightsM = [], periodsSeconds = [] } = magnetic ?? {};
    for (const index of series.observed.keys()) {
      const [reading, period] = [(index >> 1) % names.length, Math.floor((index >> 1) / names.length)];
      const id = [names[reading], heightsM[reading], periodsSeconds[period].toPrecision(5)];
      addValue(id, formatComponent(series.name), series, index, series.errors[index >> 1]);
    }
  }
  fields?.observed.forEach((_, index) => {
    const n = index >> 1;
    const { xM, yM, zM } = fields.receivers[fields.receiver[n]];
    const id = [xM, yM, zM, fields.offsetsM[n], fields.frequenciesHz[n]];
    addValue(id, formatComponent(FIELD_COMPONENTS[fields.component[n]]), fields, index, fields.errors[n]);
  });
  return values;
}

/** Run directories store at least six digits. */
const isClose = (a: number, b: number, scale: number): boolean => Math.abs(a - b) <= 2e-5 * scale;

/** Sites count as moved beyond this fraction of the width of the model's core. Projections differ by less. */
const MAX_SHIFT_FRACTION = 0.01;

function countMovedSites(first: ReportData, second: ReportData): number {
  const core = first.model?.core;
  const maxShiftM =
    MAX_SHIFT_FRACTION * Math.max(...MAP_AXES.map((axis) => (core ? core[axis][1] - core[axis][0] : 0)));
  const positions = new Map(second.sites.map(({ site }) => [site.name, site]));
  return first.sites.filter(({ site }) => getDistanceM(site, positions.get(site.name) ?? site) > maxShiftM).length;
}

/** Sentences that say whether runs A and B fitted the same data and, if not, how each fits the values that they share. */
export function describeDataDifferences(first: ReportData, second: ReportData): string {
  const [valuesA, valuesB] = [first, second].map(indexFittedValues);
  if (valuesA.size === 0 || valuesB.size === 0)
    return `Their data cannot be compared, because ${valuesA.size === 0 ? "A" : "B"} has no predicted data.`;
  const matched = [...valuesA].flatMap(([key, a]) => {
    const b = valuesB.get(key);
    return b ? { a, b } : [];
  });
  const { shared = [], changed = [] } = Object.groupBy(matched, ({ a, b }) =>
    isClose(a.observed, b.observed, Math.max(Math.abs(a.observed), a.error)) ? "shared" : "changed",
  );
  const errorCount = shared.filter(({ a, b }) => !isClose(a.error, b.error, a.error)).length;
  const movedCount = countMovedSites(first, second);
  const components = [...new Set(changed.map(({ a }) => a.component))].join(", ");
  const dataDifferences = joinText(
    "; ",
    changed.length > 0 && `${formatLocaleCount(changed.length, "value")} changed (${components})`,
    valuesA.size > matched.length && `only A has ${formatLocaleCount(valuesA.size - matched.length, "value")}`,
    valuesB.size > matched.length && `only B has ${formatLocaleCount(valuesB.size - matched.length, "value")}`,
    movedCount > 0 && `${formatLocaleCount(movedCount, "site")} moved`,
  );
  if (!dataDifferences && errorCount === 0) return "Both fitted the same data with the same errors.";
  const [rmsA, rmsB] = (["a", "b"] as const).map((run) => {
    const squares = shared.reduce((sum, pair) => sum + (pair[run].difference / pair.a.error) ** 2, 0);
    return formatFixed(Math.sqrt(squares / shared.length));
  });
  return joinText(
    " ",
    dataDifferences && `Their data differ: ${dataDifferences}.`,
    errorCount > 0 && `Their errors differ for ${formatLocaleCount(errorCount, "value")}.`,
    "So the lower RMS need not mean the better model.",
    shared.length === 0
      ? "They share no value."
      : `On the ${formatLocaleCount(shared.length, "value")} that they share${errorCount > 0 ? ", with the errors of A" : ""}, A has an RMS of ${rmsA}, and B of ${rmsB}.`,
  );
}
