/** The top or base of a conductor in each column of a model, with its P10 and P90: docs/uncertainty.md. */

import { clamp } from "../core/clamp.ts";
import { computeMedian } from "../core/statistics.ts";
import {
  computeCellCentres,
  computeCellWidths,
  findCellRange,
  type GriddedModel,
  getBounds,
  getGridShape,
} from "../model/grid.ts";
import { computeGroundZM } from "../model/ground.ts";
import type { Interval } from "../model/interval.ts";
import { findSurfaceLayers } from "../model/surface-layers.ts";
import { type Boundary, findBoundary, type HorizonQuery } from "./horizon-column.ts";

export type { HorizonQuery };

/** The horizon at the centre of a column. Depths are below the ground or the seafloor, and NaN where there is none. */
export interface HorizonPoint {
  readonly xM: number;
  readonly yM: number;
  /** The z of the ground, so the horizon's z is surfaceZM + depthM. */
  readonly surfaceZM: number;
  readonly depthM: number;
  /** The true boundary is shallower than this with a probability of 10%. NaN if the model has no `uncertainty`. */
  readonly depthP10M: number;
  readonly depthP90M: number;
  /** Of the whole conductor; NaN if its base is not found. */
  readonly thicknessM: number;
  readonly conductanceS: number;
}

export interface Horizon {
  /** The faces of the columns. */
  readonly xM: Float64Array;
  readonly yM: Float64Array;
  /** Column (i, j) is at `i * (yM.length - 1) + j`. */
  readonly points: readonly HorizonPoint[];
}

type UncertainModel = GriddedModel & { readonly uncertainty?: Float64Array };

/** A boundary with the predictors of its error that depend on the columns around it. */
export interface LocatedBoundary extends Boundary {
  /** How much shallower and how much deeper the horizon is within the 3 × 3 columns around it, in ln(depth + offsetM). */
  readonly relief: readonly [shallower: number, deeper: number];
  /** The medians of `blur` and `level` where the horizon is below the ground, outside the padding. */
  readonly medianBlur: number;
  readonly medianLevel: number;
  /** ln((depth + offsetM) / the width of the narrowest columns). */
  readonly logAspect: number;
}

/** The constants of eq. (3) in docs/uncertainty.md, fitted by scripts/bench/uncertainty/calibrate.ts. */
export const BAND_CALIBRATION = {
  top: { common: 0.22, blur: 0.11, relief: 0.27, skew: -0.32, levelSkew: 2.2, aspectSkew: -0.24 },
  base: { common: 0.23, blur: 0.19, relief: 0.4, skew: -0.41, levelSkew: -1.7, aspectSkew: -0.31 },
};

export type BandCalibration = Readonly<typeof BAND_CALIBRATION.top>;

/** Added to `medianBlur`, so that the band of a sharp horizon keeps a width. */
const BLUR_OFFSET = 0.05;
/** The limit of the band's |skew|, which few calibration columns exceed. */
const MAX_SKEW = 1.2;

/** Computes P10 and P90, which enclose the model's depth and stay within the range of depths. They are NaN if `blur` is. */
export function computeBandM(boundary: LocatedBoundary, constants: BandCalibration): Interval {
  const { depthM, maxDepthM, offsetM, relief, medianBlur, medianLevel, logAspect } = boundary;
  const spread = Math.hypot(constants.common * Math.sqrt(medianBlur + BLUR_OFFSET), constants.blur * boundary.blur);
  const bias = constants.skew + constants.levelSkew * (medianLevel - 0.5) + constants.aspectSkew * logAspect;
  const skew = clamp(bias, -MAX_SKEW, MAX_SKEW);
  const [shallowM, deepM] = [-1, 1].map((sign, side) => {
    const distance = Math.hypot(spread, constants.relief * relief[side]) * Math.exp(sign * skew);
    return clamp((depthM + offsetM) * Math.exp(sign * distance) - offsetM, 0, maxDepthM);
  });
  return [boundary.mayOutcrop ? 0 : shallowM, deepM];
}

/** Columns wider than this multiple of the narrowest are padding. */
const MAX_CORE_WIDTH_RATIO = 1.2;

/** Finds the boundary in each column of `model`. Column (i, j) is at `i * ny + j`. */
export function locateBoundaries(model: UncertainModel, query: HorizonQuery) {
  const { grid } = model;
  const [nx, ny, nz] = getGridShape(grid);
  const [xs, ys, zs] = [grid.xM, grid.yM, grid.zM].map(computeCellCentres);
  const groundZM = computeGroundZM(model);
  const columns = Array.from(findSurfaceLayers(model).subsurface, (firstLayer, index) => {
    const [xM, yM] = [xs[Math.floor(index / ny)], ys[index % ny]];
    const surfaceZM = groundZM[index];
    const first = Math.max(firstLayer, zs.findLastIndex((zM) => zM <= surfaceZM) + 1);
    const getValues = (values: Float64Array) => values.subarray(index * nz + first, (index + 1) * nz);
    const column = {
      depthsM: zs.subarray(first).map((zM) => zM - surfaceZM),
      resistivityOhmM: getValues(model.resistivityOhmM),
      uncertainty: model.uncertainty && getValues(model.uncertainty),
    };
    return { xM, yM, surfaceZM, boundary: findBoundary(column, query) };
  });
  const listNeighbours = (index: number, count: number): number[] =>
    [index - 1, index, index + 1].filter((n) => n >= 0 && n < count);
  const computeRelief = (index: number, { depthM, offsetM }: Boundary): LocatedBoundary["relief"] => {
    const changes = listNeighbours(Math.floor(index / ny), nx)
      .flatMap((i) => listNeighbours(index % ny, ny).flatMap((j) => columns[i * ny + j].boundary ?? []))
      .map((neighbour) => Math.log((neighbour.depthM + offsetM) / (depthM + offsetM)));
    return [-Math.min(...changes), Math.max(...changes)];
  };
  const [xWidthsM, yWidthsM] = [grid.xM, grid.yM].map(computeCellWidths);
  const [minXM, minYM] = [Math.min(...xWidthsM), Math.min(...yWidthsM)];
  const isPadding = (index: number): boolean =>
    Math.max(xWidthsM[Math.floor(index / ny)] / minXM, yWidthsM[index % ny] / minYM) > MAX_CORE_WIDTH_RATIO;
  const buried = columns.flatMap(({ boundary }, index) => (boundary?.depthM && !isPadding(index) ? boundary : []));
  const medianBlur = computeMedian(buried.map(({ blur }) => blur).filter(Number.isFinite)) ?? 0;
  const medianLevel = computeMedian(buried.map(({ level }) => level)) ?? 0.5;
  return columns.map(({ boundary, ...position }, index): typeof position & { boundary?: LocatedBoundary } => {
    if (!boundary) return position;
    const logAspect = Math.log((boundary.depthM + boundary.offsetM) / Math.min(minXM, minYM));
    const relief = computeRelief(index, boundary);
    return { ...position, boundary: { ...boundary, relief, medianBlur, medianLevel, logAspect } };
  });
}

/** Finds the horizon in the columns of `model` that overlap `extent`, by default all. */
export function findHorizon(
  model: UncertainModel,
  query: HorizonQuery,
  extent?: { readonly xM: Interval; readonly yM: Interval },
): Horizon {
  const { grid } = model;
  const [, ny] = getGridShape(grid);
  const [[i0, i1], [j0, j1]] = (["xM", "yM"] as const).map((axis) =>
    findCellRange(grid[axis], extent?.[axis] ?? getBounds(grid[axis])),
  );
  const points = locateBoundaries(model, query)
    .filter((_, index) => index >= i0 * ny && index < i1 * ny && index % ny >= j0 && index % ny < j1)
    .map(({ boundary, ...position }): HorizonPoint => {
      const { depthM = NaN, thicknessM = NaN, conductanceS = NaN } = boundary ?? {};
      const [depthP10M, depthP90M] = boundary ? computeBandM(boundary, BAND_CALIBRATION[query.boundary]) : [NaN, NaN];
      return { ...position, depthM, depthP10M, depthP90M, thicknessM, conductanceS };
    });
  return { xM: grid.xM.slice(i0, i1 + 1), yM: grid.yM.slice(j0, j1 + 1), points };
}
