/** Feature test: sets a box to one resistivity, and compares the resulting misfit with the run's. */

import { InputError } from "../core/errors.ts";
import { getRange } from "../core/statistics.ts";
import type { Domain, ModelBox } from "../inversion/domain/domain.ts";
import { snapLayers } from "../inversion/domain/for-sites.ts";
import { findCellsInBox, formatGridExtent } from "../inversion/domain/region.ts";
import type { InversionPlan } from "../inversion/plan.ts";
import type { Grid } from "../model/grid.ts";
import { computeCellCentres, computeCellWidths, findCellIndex, GRID_AXES, mapResistivities } from "../model/grid.ts";
import { computeGroundZM } from "../model/ground.ts";
import type { Interval } from "../model/interval.ts";
import { forEachCell } from "../model/rasterise.ts";
import { isAlongStrike } from "../model/strike.ts";
import { computeRmsLimit, SIGNIFICANCE_LEVEL } from "./significance.ts";

/** A box whose `zM` are depths below the ground of each column if `followsGround`. */
export interface RequestedBox extends ModelBox {
  readonly followsGround: boolean;
}

export interface Replacement {
  /** The run's plan with the new resistivity in the box, and the box frozen. */
  readonly plan: InversionPlan;
  /** The cell faces that enclose the box. Undefined if it lies below the grid. */
  readonly box?: ModelBox;
  readonly cells: number;
  /** The volume-weighted geometric mean of those cells before the replacement. */
  readonly beforeOhmM?: number;
}

/** The extent of the cells whose centres lie in [min, max] or, if there are none, of the cell at its midpoint. */
function snapToFaces(faces: Float64Array, [min, max]: Interval): Interval | undefined {
  if (max <= faces[0] || min >= faces[faces.length - 1]) return undefined;
  const centres = computeCellCentres(faces);
  const first = centres.findIndex((centre) => centre >= min);
  const last = centres.findLastIndex((centre) => centre <= max);
  const middle = findCellIndex(faces, (min + max) / 2);
  return first >= 0 && first <= last ? [faces[first], faces[last + 1]] : [faces[middle], faces[middle + 1]];
}

const createEmptyBoxError = (grid: Grid, issue: string): InputError =>
  new InputError("BAD_OPTION", `the box ${issue}; the grid's x, y and z (downwards) span ${formatGridExtent(grid)} m`);

/** Whether a box is only a depth interval, without lateral limits. */
export const isLaterallyInfinite = ({ xM }: ModelBox): boolean => !Number.isFinite(xM[0]);

/** A uniform grid is embedded in its background, so a laterally infinite box must replace background layers too. */
function replaceLayers({ operator, background, start }: Domain, inside: Uint8Array, resistivity: number) {
  if (operator !== "uniform") return background;
  const replaced = new Set<number>();
  forEachCell(start.grid, (cell, _i, _j, k) => inside[cell] && replaced.add(k));
  return snapLayers(background, start.grid.zM, (layer, k) =>
    replaced.has(k) ? { top: layer.top, resistivity } : layer,
  );
}

/** Sets the free cells of a box to `resistivityOhmM`. Air, sea and other frozen cells are unchanged. */
export function replaceBox(plan: InversionPlan, requestedBox: RequestedBox, resistivityOhmM: number): Replacement {
  const { start, free } = plan.domain;
  const { grid } = start;
  // In a profile the box is infinite along strike.
  const isProfile = isAlongStrike(grid);
  const xM = snapToFaces(grid.xM, isProfile ? [-Infinity, Infinity] : requestedBox.xM);
  const yM = snapToFaces(grid.yM, requestedBox.yM);
  const offsetsM = computeGroundZM(start).map((groundZM) => (requestedBox.followsGround ? groundZM : 0));
  const [topM, bottomM] = requestedBox.zM;
  if (!xM || !yM || bottomM + getRange(offsetsM)[1] <= grid.zM[0])
    throw createEmptyBoxError(grid, "lies outside the model");
  const inside = findCellsInBox(grid, [...xM, ...yM, -Infinity, Infinity]);
  const centresM = computeCellCentres(grid.zM);
  const endsM: number[] = [];
  for (const [column, offsetM] of offsetsM.entries()) {
    const first = column * centresM.length;
    const ends: readonly number[] = (inside[first] && snapToFaces(grid.zM, [topM + offsetM, bottomM + offsetM])) || [];
    endsM.push(...ends);
    for (const [k, centreM] of centresM.entries())
      inside[first + k] = centreM > ends[0] && centreM < ends[1] ? free[first + k] : 0;
  }
  if (endsM.length === 0) return { plan, cells: 0 };
  const zM = getRange(endsM);
  let [cellCount, volume, logSum] = [0, 0, 0];
  const [x, y, z] = GRID_AXES.map((axis) => computeCellWidths(grid[axis]));
  forEachCell(grid, (cell, i, j, k) => {
    if (!inside[cell]) return;
    const cellVolume = x[i] * y[j] * z[k];
    cellCount++;
    volume += cellVolume;
    logSum += cellVolume * Math.log(start.resistivityOhmM[cell]);
  });
  if (cellCount === 0) throw createEmptyBoxError(grid, "holds only air, sea or frozen cells");
  const domain = {
    ...plan.domain,
    start: mapResistivities(start, (values) => values.map((ohmM, cell) => (inside[cell] ? resistivityOhmM : ohmM))),
    ...(isLaterallyInfinite(requestedBox) && { background: replaceLayers(plan.domain, inside, resistivityOhmM) }),
    free: free.map((flag, cell) => flag - inside[cell]),
  };
  return {
    plan: { ...plan, domain },
    box: { xM: isProfile ? plan.core.xM : xM, yM, zM },
    cells: isProfile ? cellCount / 2 : cellCount,
    beforeOhmM: Math.exp(logSum / volume),
  };
}

/** The RMS of all data, and of each MT site. */
export interface RmsBySite {
  readonly rms: number;
  readonly sites: readonly { readonly site: string; readonly count: number; readonly rms: number }[];
}

/** The maximum RMS that is not significantly worse than the run's: overall, and per site. */
export interface RmsLimits {
  readonly rms: number;
  readonly sites: readonly number[];
}

/**
 * A small body may degrade a few sites and barely change the RMS of a large survey, so each site is tested too. Half of
 * SIGNIFICANCE_LEVEL goes to the overall test, and the other half is divided among the sites (Bonferroni correction).
 */
export function computeRmsLimits({ rms, sites }: RmsBySite, count: number): RmsLimits {
  const probability = sites.length > 0 ? SIGNIFICANCE_LEVEL / 2 : SIGNIFICANCE_LEVEL;
  return {
    rms: computeRmsLimit(rms, count, probability),
    sites: sites.map((site) => computeRmsLimit(site.rms, site.count, probability / sites.length)),
  };
}

/** Whether the overall RMS exceeds its limit, and the sites that exceed theirs, worst first. */
export function findRejections({ rms, sites }: RmsBySite, limits: RmsLimits): { overall: boolean; sites: string[] } {
  const rejectingSites = sites
    .map(({ site, rms: siteRms }, n) => ({ site, excess: siteRms / limits.sites[n] }))
    .filter(({ excess }) => excess > 1)
    .sort((a, b) => b.excess - a.excess);
  return { overall: rms > limits.rms, sites: rejectingSites.map(({ site }) => site) };
}
