import { wrapDegrees } from "../core/angles.ts";
import { FIELD_PERIOD_TOLERANCE } from "./periods.ts";
import { createEmptyRealData, createEmptySounding, REAL_KINDS, type Sounding } from "./sounding.ts";

/** One component of a sounding along its periods, and the scale in which it is smoothest. */
interface Curve {
  readonly values: Float64Array;
  readonly errors: Float64Array;
  /** The component's index among `stride` per period. `partCount` is 2 if it is complex. */
  readonly index: number;
  readonly stride: number;
  readonly partCount: number;
  readonly scale: "impedance" | "linear" | "logarithm" | "angle";
}

function listCurves(sounding: Sounding): Curve[] {
  const curves = [0, 1, 2, 3, 4, 5].map((index): Curve => {
    const scale = index < 4 && !sounding.interSite ? "impedance" : "linear";
    return { values: sounding.responses, errors: sounding.errors, index, stride: 6, partCount: 2, scale };
  });
  for (const kind of REAL_KINDS) {
    const real = sounding[kind];
    for (let index = 0; real && index < 4; index++) {
      const scale = kind === "phaseTensor" ? "linear" : index % 2 === 0 ? "logarithm" : "angle";
      curves.push({ ...real, index, stride: 4, partCount: 1, scale });
    }
  }
  return curves;
}

/** The rows that hold a value. Of two estimates at one period, that with the smaller error, then the smaller value, is used. */
function findUsableRows({ values, errors, index, stride, partCount }: Curve, periods: Float64Array): number[] {
  const rows: number[] = [];
  const getError = (row: number) => errors[stride * row + index] || Number.POSITIVE_INFINITY;
  const getValue = (row: number) => values[partCount * (stride * row + index)];
  for (let row = 0; row < periods.length; row++) {
    if (Number.isNaN(getValue(row))) continue;
    const last = rows.length - 1;
    if (last < 0 || periods[row] > periods[rows[last]]) rows.push(row);
    else if ((getError(row) - getError(rows[last]) || getValue(row) - getValue(rows[last])) < 0) rows[last] = row;
  }
  return rows;
}

/** Two stored rows either side of a period, with their periods as ratios to it. */
type Bracket = Readonly<Record<"lower" | "upper" | "below" | "above", number>>;

/** Linear in ln T, for values and errors. Impedances are interpolated as Z √T, which is constant over a half-space. */
function interpolateRow(from: Curve, { lower, upper, below, above }: Bracket, to: Curve, row: number): void {
  const { stride, index, partCount, scale } = from;
  const a = stride * lower + index;
  const b = stride * upper + index;
  const target = stride * row + index;
  const fraction = Math.log(below) / Math.log(below / above);
  const weightA = (1 - fraction) * (scale === "impedance" ? Math.sqrt(below) : 1);
  const weightB = fraction * (scale === "impedance" ? Math.sqrt(above) : 1);
  for (let part = 0; part < partCount; part++) {
    const first = from.values[partCount * a + part];
    const second = from.values[partCount * b + part];
    let value = weightA * first + weightB * second;
    if (scale === "logarithm") value = first ** weightA * second ** weightB;
    if (scale === "angle") value = first + weightB * wrapDegrees(second - first);
    to.values[partCount * target + part] = value;
  }
  to.errors[target] = weightA * from.errors[a] + weightB * from.errors[b];
}

function copyRow(from: Curve, source: number, to: Curve, row: number): void {
  const [a, target] = [from.stride * source + from.index, from.stride * row + from.index];
  for (let part = 0; part < from.partCount; part++)
    to.values[from.partCount * target + part] = from.values[from.partCount * a + part];
  to.errors[target] = from.errors[a];
}

/**
 * Resamples a sounding that has one rotation angle. Each component is interpolated between neighbouring periods at most
 * `maxGapDecades` apart. Otherwise, and outside its range, it is missing unless a stored period matches within
 * `tolerance`. If `maxGapDecades` is 0, values are only copied.
 */
export function resampleSounding(
  sounding: Sounding,
  periodsSeconds: Float64Array,
  maxGapDecades: number,
  tolerance = FIELD_PERIOD_TOLERANCE,
): Sounding {
  const { covariance: _, ...metadata } = sounding;
  const result: Sounding = {
    ...metadata,
    ...createEmptySounding(sounding.name, periodsSeconds, sounding.impedanceRotationDeg[0]),
    ...(sounding.phaseTensor && { phaseTensor: createEmptyRealData(periodsSeconds.length) }),
    ...(sounding.rhoPhase && { rhoPhase: createEmptyRealData(periodsSeconds.length) }),
  };
  const [stored, targets] = [sounding.periodsSeconds, listCurves(result)];
  listCurves(sounding).forEach((curve, curveIndex) => {
    const rows = findUsableRows(curve, stored);
    let next = 0;
    for (let row = 0; row < periodsSeconds.length; row++) {
      const period = periodsSeconds[row];
      while (next < rows.length && stored[rows[next]] < period) next++;
      const below = next > 0 ? stored[rows[next - 1]] / period : 0;
      const above = next < rows.length ? stored[rows[next]] / period : Number.POSITIVE_INFINITY;
      if (above > 1 && Math.log10(above / below) <= maxGapDecades) {
        interpolateRow(curve, { lower: rows[next - 1], upper: rows[next], below, above }, targets[curveIndex], row);
      } else if (Math.min(above, 1 / below) <= 1 + tolerance) {
        copyRow(curve, rows[above <= 1 / below ? next : next - 1], targets[curveIndex], row);
      }
    }
  });
  return result;
}
