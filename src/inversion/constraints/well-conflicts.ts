/** Finds the logs that contradict the other data of a finished inversion. */

import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { computeMedian, getRange } from "../../core/statistics.ts";
import { computeCellWidths, findCellIndex, type GriddedModel } from "../../model/grid.ts";
import { interpolateLogarithm, sampleLogLinear } from "../../model/sample-point.ts";
import { isAlongStrike } from "../../model/strike.ts";
import { averageLog, type WellInterval } from "../../model/well-intervals.ts";
import type { Well } from "../../model/wells.ts";
import type { InversionPlan } from "../plan.ts";
import { getMeanCells } from "./regions.ts";

/** A log is unfitted if at least `minCount` of its intervals differ from the model by `factor`, and by three errors. */
const UNFITTED = { factor: 3, minCount: 2 };
/**
 * MT data barely sense one column of cells, so a model can fit a wrong log with a narrow anomaly. A log is isolated if
 * `minFraction` of its intervals differ in one sense, by `factor`, from the model `cellCount` cells away.
 */
const ISOLATED = { factor: 5, minFraction: 0.75, cellCount: 2 };

/** The median resistivity on a circle about an interval. NaN if the circle is in the air. */
function sampleRing(model: GriddedModel, { xM, yM, zM }: WellInterval): number {
  const { grid, resistivityOhmM } = model;
  const radiusM = ISOLATED.cellCount * computeCellWidths(grid.yM)[findCellIndex(grid.yM, yM)];
  const angles = (isAlongStrike(grid) ? [2, 6] : [0, 1, 2, 3, 4, 5, 6, 7]).map((n) => (n * Math.PI) / 4);
  const sampleAngle = (angle: number): number =>
    sampleLogLinear(model, resistivityOhmM, xM + radiusM * Math.cos(angle), yM + radiusM * Math.sin(angle), zM);
  return computeMedian(angles.map(sampleAngle).filter(Number.isFinite)) ?? Number.NaN;
}

/** The intervals whose log exceeds a reference by `minFactor`, or those as far below it, whichever are more. */
function findDepartures(
  intervals: readonly WellInterval[],
  getReferenceOhmM: (interval: WellInterval) => number,
  minFactor: number,
) {
  const ratios = intervals.map((interval) => ({
    ...interval,
    ratio: interval.resistivityOhmM / getReferenceOhmM(interval),
  }));
  const [above, below] = [1, -1].map((sign) => ratios.filter(({ ratio }) => ratio ** sign > minFactor));
  const members = above.length > below.length ? above : below;
  const ratio = computeMedian(members.map((member) => member.ratio));
  const [topM, baseM] = getRange(members.flatMap(({ topM, baseM }) => [topM, baseM])).map(Math.round);
  const factor = Number(Math.max(ratio, 1 / ratio).toPrecision(2));
  return { count: members.length, topM, baseM, factor, sense: ratio > 1 ? "resistive" : "conductive" };
}

const DEPARTURE =
  "in {count} of its {cellCount:count cell}, between {topM} and {baseM} m, it is about {factor} times as {sense}";

function checkWell(well: Well, model: GriddedModel, wellError: number, breaks?: Uint8Array): Diagnostic[] {
  const intervals = averageLog(model, well, breaks);
  const values = { name: well.name, cellCount: intervals.length };
  const isolated = findDepartures(intervals, (interval) => sampleRing(model, interval), ISOLATED.factor);
  if (isolated.count >= ISOLATED.minFraction * intervals.length) {
    const template = `The log of {name} contradicts the other data: ${DEPARTURE} as the model around the well. Unless the well is in a narrow body, check its position and units.`;
    return [createWarning("WELL_CONFLICT", template, { ...values, ...isolated })];
  }
  const minFactor = Math.max(UNFITTED.factor, 10 ** (3 * wellError));
  const unfitted = findDepartures(
    intervals,
    ({ weights }) => interpolateLogarithm(weights, model.resistivityOhmM),
    minFactor,
  );
  if (unfitted.count < Math.min(UNFITTED.minCount, intervals.length)) return [];
  const template = `The log of {name} contradicts the other data or the constraints, and is not fitted: ${DEPARTURE} as the model. Check it for casing and for wrong depths.`;
  return [createWarning("WELL_CONFLICT", template, { ...values, ...unfitted })];
}

/** The warnings for the wells of a plan. `cells` is the final model, as a simulation takes it. */
export function findWellConflicts({ domain, constraints, data }: InversionPlan, cells: Float64Array): Diagnostic[] {
  const stored = data.find((set) => set.kind === "wells");
  if (!stored) return [];
  const [{ start, free }, meanCells] = [domain, getMeanCells(cells, domain)];
  const resistivityOhmM = start.resistivityOhmM.map((ohmM, n) => (free[n] ? Math.exp(-meanCells[n]) : ohmM));
  const model = { grid: start.grid, resistivityOhmM };
  return stored.wells.flatMap((well) => checkWell(well, model, stored.wellError, constraints?.breaks));
}
