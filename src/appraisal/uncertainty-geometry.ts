/** The position of each cell relative to the sites and to the depth that their periods reach: docs/uncertainty.md. */

import { computeMean, computeMedian } from "../core/statistics.ts";
import type { DataOutputs } from "../inversion/data/data-set.ts";
import { getSiteCurve } from "../inversion/layered/curve.ts";
import { computeCellCentres, computeCellWidths, type GriddedModel, getGridShape } from "../model/grid.ts";
import { computeGroundZM } from "../model/ground.ts";
import { getLength } from "../model/interval.ts";
import { computeSkinDepthM } from "../model/layers.ts";
import { computeSiteRanges, computeSiteSpacingM, selectRepresentativeSites } from "../model/mesh/sites.ts";
import { findSurfaceLayers } from "../model/surface-layers.ts";

/** A finished model with its data. */
export interface FittedModel extends Pick<DataOutputs, "observed" | "predicted" | "magnetic" | "distortion"> {
  readonly model: GriddedModel;
}

/** Air and sea have a `mask` of 0, and their other values have no meaning. */
export interface CellPositions {
  readonly mask: Float32Array;
  /** The number of skin depths from the ground to the cell, at the longest period of the sites nearby. */
  readonly attenuation: Float32Array;
  /** The depth over the width of the array. */
  readonly relativeDepth: Float32Array;
  /** The depth over the RMS distance to the sites nearby. */
  readonly localDepth: Float32Array;
  /** The horizontal distance to the nearest site, over the sum of the depth and the site spacing. */
  readonly relativeOffset: Float32Array;
}

export interface CellGeometry {
  readonly positions: CellPositions;
  /** Near 1 under the array, and near 0 elsewhere. */
  readonly weights: Float32Array;
  /** The decay lengths of each cell's window. */
  readonly windowWidthsM: Float32Array;
  readonly windowHeightsM: Float32Array;
}

/** The window's decay lengths: horizontally in site spacings and in depths, and vertically in depths. */
const WINDOW = { perSpacing: 0.25, perDepth: 0.08, vertical: 0.15 };
/** The number of sites that define the spacing and the longest period around a column. */
const NEAR_SITE_COUNT = 4;
/** The cells under the array lie within one skin depth, one site spacing and about this fraction of its width. */
const RESOLVED_DEPTH = 0.6;

/** The MT sites or, without any, the magnetic ones. Each has the longest period at which it has data. */
function listSites({ observed, magnetic }: FittedModel) {
  const survey = observed.sites.length > 0 ? observed : (magnetic?.observed ?? observed);
  const periods = Array.from(survey.periodsSeconds);
  const sites = survey.sites.map((site, index) => {
    const curves = (["xy", "yx"] as const).map((mode) => getSiteCurve(survey, index, mode));
    const period = periods.findLast((_, n) => curves.some((curve) => curve[n].resistivityOhmM > 0));
    return { ...site, longestPeriodSeconds: period ?? periods[periods.length - 1] };
  });
  return { sites: selectRepresentativeSites(sites), shortestPeriodSeconds: periods[0] };
}

/** The least and the RMS distance from a point to its `NEAR_SITE_COUNT` nearest sites, and their longest period. */
function describeNearSites(sites: ReturnType<typeof listSites>["sites"], xM: number, yM: number) {
  const squaresM2: number[] = [];
  const periodsSeconds: number[] = [];
  for (let site = 0; site < sites.length; site++) {
    const squareM2 = (sites[site].xM - xM) ** 2 + (sites[site].yM - yM) ** 2;
    if (site >= NEAR_SITE_COUNT && squareM2 >= squaresM2[NEAR_SITE_COUNT - 1]) continue;
    let rank = Math.min(site, NEAR_SITE_COUNT - 1);
    for (; rank > 0 && squaresM2[rank - 1] > squareM2; rank--) {
      squaresM2[rank] = squaresM2[rank - 1];
      periodsSeconds[rank] = periodsSeconds[rank - 1];
    }
    squaresM2[rank] = squareM2;
    periodsSeconds[rank] = sites[site].longestPeriodSeconds;
  }
  return {
    offsetM: Math.sqrt(squaresM2[0]),
    localSpacingM: Math.sqrt(computeMean(squaresM2, Number)),
    periodSeconds: Math.max(...periodsSeconds),
  };
}

export function computeCellGeometry(fitted: FittedModel): CellGeometry {
  const { model } = fitted;
  const { grid, resistivityOhmM } = model;
  const [nx, ny, nz] = getGridShape(grid);
  const { sites, shortestPeriodSeconds } = listSites(fitted);
  const spacingM = computeSiteSpacingM(sites) || 2 * Math.min(...computeCellWidths(grid.xM));
  const arrayWidthM = Math.max(spacingM, ...computeSiteRanges(sites).map(getLength));
  const [xs, ys, zs] = [grid.xM, grid.yM, grid.zM].map(computeCellCentres);
  const thicknessesM = computeCellWidths(grid.zM);
  const groundZM = computeGroundZM(model);
  const { subsurface } = findSurfaceLayers(model);
  const topValuesOhmM = Array.from(subsurface, (k, column) => resistivityOhmM[column * nz + Math.min(k, nz - 1)]);
  // The shortest period cannot separate depths within a fraction of its skin depth.
  const minDepthM = computeSkinDepthM(computeMedian(topValuesOhmM), shortestPeriodSeconds) / 4;
  const createValues = () => new Float32Array(nx * ny * nz);
  const [mask, weights, windowWidthsM, windowHeightsM] = Array.from({ length: 4 }, createValues);
  const [attenuation, relativeDepth, localDepth, relativeOffset] = Array.from({ length: 4 }, createValues);
  const fillColumn = (column: number, offsetM: number, localSpacingM: number, unitSkinDepthM: number): void => {
    for (let k = 0, cell = column * nz, skinCount = 0; k < nz; k++, cell++) {
      const depthM = Math.max(zs[k] - groundZM[column], 0);
      windowWidthsM[cell] = Math.sqrt((WINDOW.perSpacing * localSpacingM) ** 2 + (WINDOW.perDepth * depthM) ** 2);
      windowHeightsM[cell] = WINDOW.vertical * (depthM + minDepthM);
      if (k < subsurface[column]) continue;
      const skinFraction = thicknessesM[k] / (unitSkinDepthM * Math.sqrt(resistivityOhmM[cell]));
      mask[cell] = 1;
      attenuation[cell] = skinCount + skinFraction / 2;
      skinCount += skinFraction;
      relativeDepth[cell] = depthM / arrayWidthM;
      localDepth[cell] = depthM / localSpacingM;
      relativeOffset[cell] = offsetM / (depthM + spacingM);
      const distance = attenuation[cell] ** 2 + (relativeDepth[cell] / RESOLVED_DEPTH) ** 2 + (offsetM / spacingM) ** 2;
      weights[cell] = 1 / (1 + (distance * distance) ** 2);
    }
  };
  for (let column = 0; column < nx * ny; column++) {
    const near = describeNearSites(sites, xs[Math.floor(column / ny)], ys[column % ny]);
    // `localSpacingM` is 0 in the column of a single site.
    fillColumn(column, near.offsetM, near.localSpacingM || spacingM, computeSkinDepthM(1, near.periodSeconds));
  }
  const positions = { mask, attenuation, relativeDepth, localDepth, relativeOffset };
  return { positions, weights, windowWidthsM, windowHeightsM };
}
