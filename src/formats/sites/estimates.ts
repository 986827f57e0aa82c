/** Steps that the readers of processed transfer functions share. */

import { wrapDegrees } from "../../core/angles.ts";
import { computeQuantile } from "../../core/statistics.ts";
import {
  COVARIANCE_SIZE,
  computeVariance,
  conjugateResponses,
  createEmptySounding,
  createNanArray,
  type Sounding,
  scaleImpedance,
  setResponse,
  sortByPeriod,
} from "../../survey/sounding.ts";
import { LIMITS } from "../limits.ts";
import { checkCount } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { addWarning } from "../warnings.ts";
import { formatConventions } from "./site-fields.ts";

/** An empty sounding for `setEstimates` to fill. */
export const createEstimates = (periods: readonly number[], rotationDeg: number, hasCovariance = true): Sounding => ({
  ...createEmptySounding("", periods, rotationDeg),
  ...(hasCovariance && { covariance: createNanArray(COVARIANCE_SIZE * periods.length) }),
  variance: "part",
});

/**
 * Stores the six components of one period. A stated variance overrides the one that `covariance` implies. If they
 * differ, as in edited files and in older ones that store half the variance, `covariance` is discarded.
 */
export function setEstimates(
  sounding: Sounding,
  row: number,
  covariance: readonly number[],
  getEstimate: (component: number) => readonly [real?: number, imaginary?: number, variance?: number],
): void {
  let isConsistent = true;
  for (let component = 0; component < 6; component++) {
    const implied = computeVariance(covariance, component);
    const [real = Number.NaN, imaginary = Number.NaN, variance = implied] = getEstimate(component);
    if (Math.abs(variance / implied - 1) > 0.01) isConsistent = false;
    setResponse(sounding, row, component, [real, imaginary, Math.sqrt(variance)]);
  }
  if (isConsistent) sounding.covariance?.set(covariance, COVARIANCE_SIZE * row);
}

/** Converts a sounding, in place, to ohms and exp(+iωt). Returns the description of the file's conventions. */
export function applyConventions(sounding: Sounding, ohmsPerUnit: number, hasNegativeTimeSign = false): string {
  scaleImpedance(sounding, ohmsPerUnit);
  if (hasNegativeTimeSign) conjugateResponses(sounding);
  return formatConventions(ohmsPerUnit, hasNegativeTimeSign);
}

/** One row of a file that lists each component in a block of its own. */
export type ComponentRow = readonly [periodSeconds: number, response: [real: number, imaginary: number, error: number]];

/** Warns unless both or neither of Zxx and Zyy, of Zxy and Zyx, and of Tx and Ty are present. */
export function checkComponentPairs(file: TextFile, [xx, xy, yx, yy, tx, ty]: readonly boolean[]): void {
  if (xx !== yy || xy !== yx || tx !== ty) addWarning(file, "COMPONENT_UNPAIRED");
}

/** Blocks may differ in length and in the digits of their periods, so their rows are matched by period. */
export function mergeComponents(file: TextFile, components: ComponentRow[][], name: string, rotationDeg: number) {
  const entries = components.flatMap((data, i) =>
    data.map(([period, response]) => ({ period, response, component: i })),
  );
  const rows: (typeof entries)[] = [];
  for (const entry of entries.sort((a, b) => a.period - b.period)) {
    const isFree = (row: typeof entries) =>
      entry.period <= row[0].period * 1.001 && !row.some(({ component }) => component === entry.component);
    const index = rows.findLastIndex((row) => !isFree(row)) + 1;
    if (index === rows.length) rows.push([]);
    rows[index].push(entry);
  }
  checkCount(file, 0, rows.length, "the number of periods", [1, LIMITS.periodsPerSite]);
  const periods = rows.map(([{ period }]) => period);
  const sounding = createEmptySounding(name, periods, rotationDeg);
  for (const [row, rowEntries] of rows.entries())
    for (const { component, response } of rowEntries) setResponse(sounding, row, component, response);
  return sounding;
}

/** Whether yx phases have been shifted by 180°, as many programs do to plot them beside the xy phases. */
export const isFolded = (phasesDeg: readonly number[]): boolean =>
  computeQuantile(phasesDeg.filter(Number.isFinite).map((phase) => Math.abs(wrapDegrees(phase)))) < 90;

/**
 * Exact zeros in a measured tensor are missing values that another program filled in. The exceptions are a zero
 * diagonal with non-zero off-diagonal elements, as for a layered earth, and a zero tipper that has an error.
 */
function dropZeros(sounding: Sounding, row: number): void {
  const getError = (component: number) => sounding.errors[6 * row + component];
  const isZero = (component: number) =>
    sounding.responses[12 * row + 2 * component] === 0 && sounding.responses[12 * row + 2 * component + 1] === 0;
  const drop = (components: number[]) => {
    for (const component of components.filter(isZero)) setResponse(sounding, row, component, [Number.NaN, 0, 0]);
  };
  if (isZero(1) || isZero(2)) drop([0, 1, 2, 3]);
  if (isZero(0) !== isZero(3)) drop([0, 3].filter((component) => !(getError(component) > 0)));
  if (isZero(4) && isZero(5) && !(getError(4) > 0 || getError(5) > 0)) drop([4, 5]);
}

/** An impedance that is zero in every element is unphysical, so in any format it is a missing value. */
export function dropZeroTensor(target: Pick<Sounding, "responses" | "errors">, row: number): void {
  for (let index = 12 * row; index < 12 * row + 8; index++) if (target.responses[index]) return;
  for (let component = 0; component < 4; component++) setResponse(target, row, component, [Number.NaN, 0, 0]);
}

/** The last step of every reader of field files. */
export function finishSounding(file: TextFile, sounding: Sounding): Sounding {
  for (let row = 0; row < sounding.periodsSeconds.length; row++) {
    dropZeroTensor(sounding, row);
    dropZeros(sounding, row);
  }
  const cause = "the file holds no impedance, resistivity or tipper value; export the site again";
  if (!sounding.responses.some(Number.isFinite)) throw file.createError(undefined, cause, "NO_DATA");
  // A slice of the text would keep the whole file in memory.
  const name = [...sounding.name].join("");
  return { ...sortByPeriod(sounding), name, ...getProvenance(file) };
}

/** A sounding's file name and its reader's diagnostics. */
export const getProvenance = (file: TextFile): Pick<Sounding, "source" | "diagnostics" | "warnings"> => ({
  source: file.name,
  ...file.assumptions,
});
