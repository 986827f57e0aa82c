/** The top or base of a conductor in one column of cells. */

import { computeSum } from "../core/statistics.ts";
import type { Interval } from "../model/interval.ts";

/** Selects the shallowest conductor below `resistivityOhmM` within a range of depths, and one of its boundaries. */
export interface HorizonQuery {
  readonly resistivityOhmM: number;
  readonly boundary: "top" | "base";
  /** Conductors that end above this depth are skipped. */
  readonly minDepthM?: number;
  /** A boundary below this depth is not reported. */
  readonly maxDepthM?: number;
}

/** The subsurface cells of one column, from the top down. */
export interface Column {
  /** The increasing depths of the cell centres below the ground. */
  readonly depthsM: ArrayLike<number>;
  readonly resistivityOhmM: ArrayLike<number>;
  readonly uncertainty?: ArrayLike<number>;
}

/** A boundary of a conductor, at a depth below the ground. */
export interface Boundary {
  readonly depthM: number;
  /** The end of the range of depths in this column. */
  readonly maxDepthM: number;
  /** Of the whole conductor; NaN if its base is not within the range of depths. */
  readonly thicknessM: number;
  readonly conductanceS: number;
  /** The distance between the top two cells. Adding it to a depth keeps the logarithm finite at the ground. */
  readonly offsetM: number;
  /** The position of the threshold in ln ρ, from 0 at the conductor's minimum to 1 at the maximum outside the boundary. */
  readonly level: number;
  /** The change of ln(depth + offsetM) over which ln ρ changes by ln f. NaN without `uncertainty`. */
  readonly blur: number;
  /** Whether it is a top, and the P10 of the resistivity is below the threshold in every cell above it. */
  readonly mayOutcrop: boolean;
}

/** A conductor with less than this fraction of the strength of the column's strongest one is ignored. */
const MIN_STRENGTH_FRACTION = 0.1;
/** Strengths are integrals over ln(depth + this fraction of the maximum depth). */
const STRENGTH_OFFSET = 0.01;
/** The smallest slope of ln ρ over ln depth that `blur` assumes. */
const MIN_SLOPE = 1;
/** The host's maximum for `level` is sought within this distance of the boundary, in ln(depth + offsetM). */
const HOST_RANGE = 1.2;
/** The ratio of a normal distribution's 90th percentile to its 95th, which converts ln f to P10. */
const P10_FRACTION = 0.78;

/** The depth ranges in which `excess`, linear between `depthsM`, is negative. The last may end at infinity. */
function listNegativeRanges(depthsM: ArrayLike<number>, excess: readonly number[]): Interval[] {
  const ranges: [number, number][] = excess[0] < 0 ? [[0, Infinity]] : [];
  for (let k = 1; k < excess.length; k++) {
    if (excess[k] < 0 === excess[k - 1] < 0) continue;
    const depthM = depthsM[k - 1] + ((depthsM[k] - depthsM[k - 1]) * excess[k - 1]) / (excess[k - 1] - excess[k]);
    if (excess[k] < 0) ranges.push([depthM, Infinity]);
    else ranges[ranges.length - 1][1] = depthM;
  }
  return ranges;
}

/** The part of each cell within a range. A cell extends halfway to its neighbours' centres. */
function listCellParts(depthsM: ArrayLike<number>, [topM, baseM]: Interval) {
  return Array.from(depthsM, (depthM, k) => ({
    k,
    fromM: Math.max(k === 0 ? 0 : (depthsM[k - 1] + depthM) / 2, topM),
    toM: Math.min(k + 1 < depthsM.length ? (depthM + depthsM[k + 1]) / 2 : Infinity, baseM),
  })).filter(({ fromM, toM }) => toM > fromM);
}

/** Finds the boundary that `query` selects, if the column has it. */
export function findBoundary(column: Column, query: HorizonQuery): Boundary | undefined {
  const { depthsM, resistivityOhmM, uncertainty } = column;
  if (depthsM.length < 2) return undefined;
  const minDepthM = query.minDepthM ?? 0;
  const maxDepthM = Math.min(query.maxDepthM ?? Infinity, depthsM[depthsM.length - 1]);
  const excess = Array.from(resistivityOhmM, (ohmM) => Math.log(ohmM / query.resistivityOhmM));
  const conductors = listNegativeRanges(depthsM, excess).filter(
    ([topM, baseM]) => baseM > minDepthM && topM <= maxDepthM,
  );
  const shiftM = STRENGTH_OFFSET * maxDepthM;
  const strengths = conductors.map(([topM, baseM]) =>
    computeSum(
      listCellParts(depthsM, [topM, Math.min(baseM, maxDepthM)]),
      ({ k, fromM, toM }) => Math.max(-excess[k], 0) * Math.log((toM + shiftM) / (fromM + shiftM)),
    ),
  );
  const conductor = conductors.find((_, n) => strengths[n] >= MIN_STRENGTH_FRACTION * Math.max(...strengths));
  if (!conductor) return undefined;
  const [topM, baseM] = conductor;
  const depthM = query.boundary === "top" ? topM : baseM;
  if (depthM > maxDepthM) return undefined;
  const hasBase = baseM <= maxDepthM;
  const offsetM = depthsM[1] - depthsM[0];
  const computeLogRatio = (fromM: number, toM: number): number => Math.log((toM + offsetM) / (fromM + offsetM));
  const k = Math.max(
    Array.from(depthsM).findIndex((centreM) => centreM >= depthM),
    1,
  );
  const slope = Math.abs(excess[k] - excess[k - 1]) / computeLogRatio(depthsM[k - 1], depthsM[k]);
  const parts = listCellParts(depthsM, conductor);
  const outward = query.boundary === "top" ? -1 : 1;
  const hostExcess = excess.filter((_, n) => {
    const distance = outward * computeLogRatio(depthM, depthsM[n]);
    return distance > 0 && distance < HOST_RANGE;
  });
  const contrast = Math.max(...parts.map(({ k }) => -excess[k]));
  const mayBeConductive = (value: number, n: number): boolean =>
    value < P10_FRACTION * Math.log(uncertainty?.[n] ?? NaN);
  return {
    depthM,
    maxDepthM,
    mayOutcrop: query.boundary === "top" && excess.slice(0, k).every(mayBeConductive),
    thicknessM: hasBase ? baseM - topM : Number.NaN,
    conductanceS: hasBase ? computeSum(parts, ({ k, fromM, toM }) => (toM - fromM) / resistivityOhmM[k]) : Number.NaN,
    offsetM,
    level: contrast / (contrast + Math.max(0, ...hostExcess)),
    blur: uncertainty ? Math.log(uncertainty[k - 1] * uncertainty[k]) / 2 / Math.max(slope, MIN_SLOPE) : Number.NaN,
  };
}
