/** Divides sites into folds for cross-validation, each of which samples the whole survey. */

import { getRange } from "../core/statistics.ts";
import { computeSiteSpacingM } from "../model/mesh/sites.ts";
import { POSITION_TOLERANCE_M, type Position } from "../survey/survey.ts";

/** Sites closer than this fraction of the site spacing repeat one measurement, so they share a fold. */
const REPEAT_FRACTION = 0.1;

/** Sites that are withheld together, at the position of the first. */
export interface Station extends Position {
  readonly siteIndices: number[];
}

const compareAlongX = (a: Position, b: Position): number => a.xM - b.xM || a.yM - b.yM;
const compareAlongY = (a: Position, b: Position): number => a.yM - b.yM || a.xM - b.xM;

/** Groups the sites that repeat a position. The groups do not depend on the order of `sites`. */
export function groupStations(sites: readonly Position[]): Station[] {
  const order = [...sites.keys()].sort((a, b) => compareAlongX(sites[a], sites[b]));
  const spacingM = computeSiteSpacingM(order.map((index) => sites[index]));
  const radiusM = Math.max(REPEAT_FRACTION * spacingM || 0, POSITION_TOLERANCE_M);
  const stationsBySquare = new Map<string, Station[]>();
  for (const index of order) {
    const { xM, yM, zM } = sites[index];
    const [row, column] = [xM, yM].map((metres) => Math.floor(metres / radiusM));
    // Stations with a greater x have not been created yet.
    const near = [-1, 0]
      .flatMap((i) => [-1, 0, 1].flatMap((j) => stationsBySquare.get(`${row + i} ${column + j}`) ?? []))
      .find((station) => Math.hypot(station.xM - xM, station.yM - yM) <= radiusM);
    if (near) near.siteIndices.push(index);
    else stationsBySquare.getOrInsert(`${row} ${column}`, []).push({ xM, yM, zM, siteIndices: [index] });
  }
  return [...stationsBySquare.values()].flat();
}

/** The order of a k-d tree's leaves, which have `leafSize` stations each but for the last. */
function sortByProximity(stations: readonly Station[], leafSize: number): Station[] {
  const [widthX, widthY] = (["xM", "yM"] as const)
    .map((axis) => getRange(stations.map((station) => station[axis])))
    .map(([min, max]) => max - min);
  const sorted = stations.toSorted(widthX >= widthY ? compareAlongX : compareAlongY);
  if (sorted.length <= leafSize) return sorted;
  const middle = leafSize * Math.round(sorted.length / leafSize / 2);
  return [sorted.slice(0, middle), sorted.slice(middle)].flatMap((half) => sortByProximity(half, leafSize));
}

/** Returns the fold of each site. Each cluster of `foldCount` neighbouring stations has one station in every fold. */
export function assignFolds(stations: readonly Station[], foldCount: number): number[] {
  const folds: number[] = [];
  for (const [index, { siteIndices }] of sortByProximity(stations, foldCount).entries())
    for (const site of siteIndices) folds[site] = index % foldCount;
  return folds;
}
