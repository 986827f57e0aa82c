/** Resolution test: superimposes a checkerboard on the run's model, and measures how much an inversion recovers. */

import { computeMedian, getRange } from "../core/statistics.ts";
import { assertOption } from "../inversion/assert-option.ts";
import { getPlanSurvey, type InversionPlan } from "../inversion/plan.ts";
import type { GriddedModel } from "../model/grid.ts";
import { computeCellCentres, findCellIndex, findNearestFace, mapResistivities } from "../model/grid.ts";
import { computeCellDepthsM } from "../model/ground.ts";
import type { Interval } from "../model/interval.ts";
import { computeSiteSpacingM } from "../model/mesh/sites.ts";
import { forEachCell, resampleCells } from "../model/rasterise.ts";
import { isAlongStrike } from "../model/strike.ts";

/** The factor by which checkers are more resistive, or more conductive, than the run's model. */
export const CONTRAST = 3;
/** The top checkers are two site spacings wide, so that each covers several sites, and at least two cells. */
const DEFAULT_WIDTH = { spacings: 2, cells: 2 };
/** In a small survey the default width is reduced until this many checkers fit across it. */
const MIN_CHECKERS_ACROSS = 3;

/** One layer of checkers, between two depths below the ground. */
interface Tier {
  readonly topM: number;
  readonly bottomM: number;
  /** The number of checkers along x and along y. */
  readonly counts: readonly number[];
  readonly widthM: number;
}

export interface Checkerboard {
  /** The extent of the checkerboard along x and along y. */
  readonly area: readonly Interval[];
  readonly tiers: readonly Tier[];
}

/**
 * The field of a checkerboard decays within about half a checker width. So a tier ends at that depth, and the next has
 * twice the width and twice the depth. The first tier is buried, or it would appear mostly as static shifts.
 */
function createTiers(faces: Float64Array, maxDepthM: number, area: Interval[], widthM: number): Tier[] {
  const lengths = area.map(([min, max]) => max - min);
  const tiers: Tier[] = [];
  let counts = lengths.map((length) => Math.round(length / widthM));
  let depthM = Math.min(widthM / 2, maxDepthM / 4);
  for (let topM = faces[findNearestFace(faces, depthM / 5)]; topM < maxDepthM - 1e-3; depthM *= 2) {
    const bottomM = 1.4 * depthM < maxDepthM ? faces[findNearestFace(faces, depthM)] : maxDepthM;
    if (bottomM <= topM) continue;
    tiers.push({ topM, bottomM, counts, widthM: Math.max(...lengths.map((length, axis) => length / counts[axis])) });
    [topM, counts] = [bottomM, counts.map((count) => Math.ceil(count / 2))];
  }
  return tiers;
}

/** Designs a checkerboard under the sites, down to the bottom of the core. `requestedWidthM` is for the top tier. */
export function createCheckerboard(plan: InversionPlan, requestedWidthM?: number): Checkerboard {
  const { core, domain } = plan;
  const [{ grid }, { sites }] = [domain.start, getPlanSurvey(plan)];
  const isProfile = isAlongStrike(grid);
  const axes = isProfile ? (["yM", "yM"] as const) : (["xM", "yM"] as const);
  const middle = findCellIndex(grid[axes[0]], (core[axes[0]][0] + core[axes[0]][1]) / 2);
  const cellM = grid[axes[0]][middle + 1] - grid[axes[0]][middle];
  const template = "{option:checker}: must be at least the run's cell width of {cellM} m, got {widthM}";
  assertOption((requestedWidthM ?? cellM) >= 0.99 * cellM, template, { cellM, widthM: requestedWidthM ?? cellM });
  const spacingM = computeSiteSpacingM(sites) || cellM;
  const hasSources = plan.data.some(({ kind }) => kind !== "mt");
  const ranges = axes.map((axis): Interval => {
    const [min, max] = getRange(sites.map((site) => site[axis]));
    return hasSources ? core[axis] : [min - spacingM / 2, max + spacingM / 2];
  });
  const maxWidthM = Math.max(...ranges.map(([min, max]) => max - min)) / MIN_CHECKERS_ACROSS;
  const defaultWidthM = Math.max(DEFAULT_WIDTH.cells * cellM, Math.min(DEFAULT_WIDTH.spacings * spacingM, maxWidthM));
  const widthM = cellM * Math.round((requestedWidthM ?? defaultWidthM) / cellM);
  const area = ranges.map(([min, max], axis): Interval => {
    const length = widthM * Math.max(1, Math.round((max - min) / widthM));
    const first = grid[axes[axis]][findNearestFace(grid[axes[axis]], (min + max - length) / 2)];
    return [first, first + length];
  });
  const nz = grid.zM.length - 1;
  const surfaceM = sites.length > 0 ? computeMedian(sites.map(({ zM }) => zM)) : grid.zM[domain.free.indexOf(1) % nz];
  const tiers = createTiers(
    grid.zM.map((face) => face - surfaceM),
    core.zM[1] - surfaceM,
    area,
    widthM,
  );
  if (!isProfile) return { area, tiers };
  const profileTiers = tiers.map((tier) => ({ ...tier, counts: [1, tier.counts[1]] }));
  return { area: [[grid.xM[0], grid.xM[2]], area[1]], tiers: profileTiers };
}

/** Calls `visit` for each free cell of the checkerboard. A conductive checker has the sign -1. */
function forEachCheckerCell(
  { domain: { start, free } }: InversionPlan,
  { area, tiers }: Checkerboard,
  visit: (cell: number, position: { checker: string; tier: number; sign: number; volume: number }) => void,
): void {
  const { xM, yM, zM } = start.grid;
  // The offset of 1e-9 breaks the tie for a centre that lies on a checker boundary.
  const [x, y] = [xM, yM].map((faces, axis) =>
    computeCellCentres(faces).map((position) => (position - area[axis][0]) / (area[axis][1] - area[axis][0]) + 1e-9),
  );
  const findTier = (depthM: number) => tiers.findIndex(({ topM, bottomM }) => depthM >= topM && depthM < bottomM);
  const depthsM = computeCellDepthsM(start);
  forEachCell(start.grid, (cell, i, j, k) => {
    const tier = findTier(depthsM[cell]);
    if (!free[cell] || Math.min(x[i], y[j], tier) < 0 || Math.max(x[i], y[j]) >= 1) return;
    const [a, b] = [x[i], y[j]].map((fraction, axis) => Math.floor(fraction * tiers[tier].counts[axis]));
    const volume = (xM[i + 1] - xM[i]) * (yM[j + 1] - yM[j]) * (zM[k + 1] - zM[k]);
    visit(cell, { checker: `${a} ${b}`, tier, sign: (a + b + tier) % 2 === 0 ? -1 : 1, volume });
  });
}

/** Returns `plan` with the checkerboard superimposed on its start model, except for `omittedTier`. */
export function applyCheckerboard(plan: InversionPlan, board: Checkerboard, omittedTier?: number): InversionPlan {
  const { domain } = plan;
  const factors = new Float64Array(domain.free.length).fill(1);
  forEachCheckerCell(plan, board, (cell, { sign, tier }) => {
    if (tier !== omittedTier) factors[cell] = CONTRAST ** sign;
  });
  const start = mapResistivities(domain.start, (values) => values.map((value, cell) => value * factors[cell]));
  const boundsOhmM = [plan.boundsOhmM[0] / CONTRAST, plan.boundsOhmM[1] * CONTRAST] as const;
  return { ...plan, boundsOhmM, domain: { ...domain, start } };
}

/** Above half of the contrast, the data outweigh the start model. Less than a tenth is invisible in an image. */
const [RESOLVED_FRACTION, FAINT_FRACTION] = [0.5, 0.1];

export interface TierRecovery extends Omit<Tier, "counts"> {
  readonly checkers: number;
  /** The number of checkers recovered with at least half of their contrast. */
  readonly resolved: number;
  /** The mean recovered fraction of the contrast in ln ρ. */
  readonly share: number;
  /** The RMS of the synthetic data against the pattern without this tier. */
  readonly withoutRms: number;
  readonly verdict: "resolved" | "faint" | "lost";
}

/**
 * The recovery of each tier by an inversion from the start model of `plan`. A tier that the data do not detect is
 * "lost" whatever was recovered, because that is then noise or smearing from above.
 */
export function computeRecovery(
  plan: InversionPlan,
  board: Checkerboard,
  recovered: GriddedModel,
  detection: { readonly withoutRms: readonly number[]; readonly limitRms: number },
): TierRecovery[] {
  const { grid, resistivityOhmM } = plan.domain.start;
  const values = resampleCells(recovered.grid, recovered.resistivityOhmM, grid);
  const sums = board.tiers.map(() => new Map<string, { sum: number; volume: number }>());
  forEachCheckerCell(plan, board, (cell, { checker, tier, sign, volume }) => {
    const entry = sums[tier].get(checker) ?? { sum: 0, volume: 0 };
    const fraction = (sign * Math.log(values[cell] / resistivityOhmM[cell])) / Math.log(CONTRAST);
    sums[tier].set(checker, { sum: entry.sum + volume * fraction, volume: entry.volume + volume });
  });
  return board.tiers.flatMap(({ counts: _, ...tier }, n) => {
    const fractions = Array.from(sums[n].values(), ({ sum, volume }) => sum / volume);
    if (fractions.length === 0) return [];
    const mean = fractions.reduce((sum, fraction) => sum + fraction) / fractions.length;
    const withoutRms = detection.withoutRms[n];
    const detected = withoutRms > detection.limitRms ? mean : 0;
    const verdict = detected >= RESOLVED_FRACTION ? "resolved" : detected >= FAINT_FRACTION ? "faint" : "lost";
    const resolved = fractions.filter((fraction) => fraction >= RESOLVED_FRACTION).length;
    return { ...tier, checkers: fractions.length, resolved, share: mean, withoutRms, verdict };
  });
}
