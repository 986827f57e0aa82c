import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { computeMedian, getRange } from "../core/statistics.ts";
import { findCellIndex, findColumnIndex, findNearestFace, type Grid, type GriddedModel } from "../model/grid.ts";
import { computeSkinDepthM } from "../model/layers.ts";
import { findSurfaceLayers } from "../model/surface-layers.ts";
import { getStaircase, getSurfaceDepthM } from "../model/terrain.ts";
import { assignDepths, type Layout } from "../survey/layout.ts";
import type { Position } from "../survey/survey.ts";

/** Whether the sites are deep in the subsurface while their negated z is on the surface: some programs write heights. */
export function hasHeightsAsDepths(sites: readonly Position[], model: GriddedModel): boolean {
  const { grid } = model;
  const { surface, hasAir } = findSurfaceLayers(model);
  const computeMedianOffset = (sign: number): number =>
    computeMedian(sites.map(({ xM, yM, zM }) => Math.abs(sign * zM - grid.zM[surface[findColumnIndex(grid, xM, yM)]])));
  return hasAir && computeMedianOffset(-1) < computeMedianOffset(1) / 5;
}

/**
 * Snaps sites to a gridded model. A site in the air moves down to the surface, and any other to the nearest cell face.
 * If all sites have z = 0, each moves to the surface or, if its elevation is below sea level and its column contains
 * sea, to the seafloor. With a terrain, all move to its staircase approximation.
 */
export function snapSitesToModel<Site extends Layout["sites"][number]>(sites: readonly Site[], model: GriddedModel) {
  const staircase = getStaircase(model.grid);
  if (staircase) {
    const template = "The model's topography surface cuts through its cells, and the sites are on it.";
    const diagnostics = sites.length > 0 ? [createInfo("SITES_ON_TERRAIN", template)] : [];
    return { sites: assignDepths(sites, (site) => staircase.getStepDepthM(site)), diagnostics };
  }
  const { zM } = model.grid;
  const { surface, subsurface } = findSurfaceLayers(model);
  const hasNoDepths = sites.every((site) => site.zM === 0);
  const snapped = assignDepths(sites, (site: Layout["sites"][number]) => {
    const column = findColumnIndex(model.grid, site.xM, site.yM);
    if (site.heightM) return zM[surface[column]];
    if (hasNoDepths) return zM[((site.elevationM ?? 0) < 0 ? subsurface : surface)[column]];
    return site.zM > zM[zM.length - 1] ? site.zM : zM[Math.max(findNearestFace(zM, site.zM), surface[column])];
  });
  const siteCount = snapped.filter((site, n) => Math.abs(site.zM - sites[n].zM) > 1).length;
  const target = hasNoDepths ? "the model's surface or seafloor" : "the nearest cell face below the air";
  const info = createInfo("SITES_SNAPPED", `Moved {siteCount:count site} to ${target}.`, { siteCount });
  return { sites: snapped, diagnostics: siteCount > 0 ? [info] : [] };
}

/** The estimated relative impedance error above which a warning is reported. */
const MAX_ERROR = 0.03;

/** Warns if `error` at `periodSeconds` exceeds `MAX_ERROR`. The error is inversely proportional to the period. */
function diagnoseError(code: string, cause: string, hint: string, error: number, periodSeconds: number): Diagnostic[] {
  if (!(error > MAX_ERROR)) return [];
  const template = `${cause} {periodSeconds} s, where impedances are off by about {errorPercent}%. ${hint}, or use periods from {minPeriodSeconds} s.`;
  const [errorPercent, minPeriodSeconds] = [Math.round(100 * Math.min(error, 1)), (periodSeconds * error) / MAX_ERROR];
  return [createWarning(code, template, { periodSeconds, errorPercent, minPeriodSeconds })];
}

/** The finite-difference error at a site is about (cell thickness / skin depth)² / 4. */
export function diagnoseThickCells(sites: readonly Position[], model: GriddedModel, minPeriodSeconds: number) {
  const { grid, resistivityOhmM } = model;
  const errors = sites.map((site) => {
    const k = findCellIndex(grid.zM, site.zM);
    const resistivity = resistivityOhmM[findColumnIndex(grid, site.xM, site.yM) * (grid.zM.length - 1) + k];
    return ((grid.zM[k + 1] - grid.zM[k]) / computeSkinDepthM(resistivity, minPeriodSeconds)) ** 2 / 4;
  });
  const cause = "The cells under the sites are too thick for";
  return diagnoseError("CELLS_TOO_THICK", cause, "Split them", computeMedian(errors), minPeriodSeconds);
}

/** The error is about 0.03 · (drop of the surface across a site's cell / skinM)², with skinM at the shortest period. */
export function diagnoseSteepCells({ xM, yM, terrain }: Required<Grid>, layout: Layout, skinM: number) {
  const { sites, periodsSeconds } = layout;
  const getDepth = (x: number, y: number): number => getSurfaceDepthM(terrain, x, y);
  const drops = sites.map(({ xM: x, yM: y }) => {
    const [i, j] = [findCellIndex(xM, x), findCellIndex(yM, y)];
    return Math.hypot(getDepth(xM[i + 1], y) - getDepth(xM[i], y), getDepth(x, yM[j + 1]) - getDepth(x, yM[j]));
  });
  const cause = "The surface drops by more than a skin depth across the sites' cells at";
  const error = 0.03 * (computeMedian(drops) / skinM) ** 2;
  return diagnoseError("CELLS_TOO_STEEP", cause, "Reduce {option:cell}", error, getRange(periodsSeconds)[0]);
}
