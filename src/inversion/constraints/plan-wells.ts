/** Places logs on the grid of a plan. */

import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage, type Message } from "../../core/messages.ts";
import { getRange } from "../../core/statistics.ts";
import type { Grid } from "../../model/grid.ts";
import { computeDistanceOutside } from "../../model/interval.ts";
import { averageLog, type WellInterval } from "../../model/well-intervals.ts";
import { referToLocalGround, type Well } from "../../model/wells.ts";
import type { Position } from "../../survey/survey.ts";
import type { StoredWells } from "../data/wells.ts";
import type { Domain, ModelBox } from "../domain/domain.ts";
import { formatGridExtent } from "../domain/region.ts";

/** The default of `wellError`. It allows for the difference between a borehole and a cell, not for the tool's noise. */
const DEFAULT_WELL_ERROR = 0.1;

interface WellTarget {
  readonly domain: Domain;
  readonly core: ModelBox;
  readonly breaks?: Uint8Array;
}

/** Says why a well has no interval on `grid`. */
function describeUnusableWell({ name, xM, yM, depthM, resistivityOhmM }: Well, grid: Grid): Message {
  if (resistivityOhmM.filter(Number.isFinite).length < 2)
    return createMessage("well {name} has fewer than two resistivities", { name });
  const [topM, baseM] = getRange(depthM);
  const template =
    "well {name} lies off the grid, or in none of its inverted cells: it is at x = {xM} m and y = {yM} m, from {topM} to {baseM} m deep, and along x, y and z the grid spans {extent} m";
  return createMessage(template, { name, xM: xM[0], yM: yM[0], topM, baseM, extent: formatGridExtent(grid) });
}

/** Returns the wells that have intervals. It reports the others and those in the padding, and throws if none has any. */
export function selectUsableWells<Placed extends { well: Well; intervals: readonly Position[] }>(
  placed: readonly Placed[],
  { grid, core }: { readonly grid: Grid; readonly core: ModelBox },
  diagnostics: Diagnostic[],
): Placed[] {
  const { used = [], unused = [] } = Object.groupBy(placed, ({ intervals }) =>
    intervals.length > 0 ? "used" : "unused",
  );
  const reasons = unused.map(({ well }) => describeUnusableWell(well, grid));
  const hint = "{reason}; check the positions and {option:projection}";
  if (used.length === 0) throw new InputError("WELL_OFF_GRID", createMessage(hint, { reason: reasons[0] }));
  diagnostics.push(
    ...reasons.map((reason) => createWarning("WELL_OFF_GRID", "Left out, because {reason}.", { reason })),
  );
  const isInPadding = ({ xM, yM }: Position) =>
    computeDistanceOutside(core.xM, xM) + computeDistanceOutside(core.yM, yM) > 0;
  const names = used.flatMap(({ well, intervals }) => (intervals.every(isInPadding) ? well.name : []));
  const outside =
    "Outside the survey, in the grid's padding, whose cells are too wide for a log to represent: {names}. Check the positions.";
  if (names.length > 0) diagnostics.push(createWarning("WELL_IN_PADDING", outside, { names }));
  return used;
}

/** The data set of the wells that pass through a free cell. */
export function planWells(
  wells: readonly Well[],
  { domain: { start, free }, core, breaks }: WellTarget,
  diagnostics: Diagnostic[],
  wellError = DEFAULT_WELL_ERROR,
): StoredWells {
  const isFree = ({ weights }: WellInterval): boolean => weights.some(([cell]) => free[cell]);
  const placed = wells
    .map((well) => referToLocalGround(well, start))
    .map((well) => ({ well, intervals: averageLog(start, well, breaks).filter(isFree) }));
  const used = selectUsableWells(placed, { grid: start.grid, core }, diagnostics);
  const intervals = used.flatMap((entry) => entry.intervals);
  const template =
    "Fitting the logs of {wellCount:count well}, as the mean conductivity in {cellCount:count cell}, with an error of {wellError} in log10 ρ.";
  diagnostics.push(
    createInfo("WELLS_USED", template, { wellCount: used.length, cellCount: intervals.length, wellError }),
  );
  const entries = intervals.flatMap(({ weights }, row) => weights.map((entry) => [row, ...entry]));
  const [rows, cells, weights] = [0, 1, 2].map((n) => Float64Array.from(entries, (entry) => entry[n]));
  return {
    kind: "wells",
    wells: used.map(({ well }) => well),
    wellError,
    observed: Float64Array.from(intervals, ({ resistivityOhmM }) => -Math.log(resistivityOhmM)),
    errors: Float64Array.from(intervals, ({ coverage }) => (Math.LN10 * wellError) / Math.sqrt(coverage)),
    matrix: { rows, cells, weights },
  };
}
