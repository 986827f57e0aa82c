import { computeMedian, computeQuantile, getRange } from "../../core/statistics.ts";
import { type Layout, listBases } from "../../survey/layout.ts";
import type { Position, Sensor } from "../../survey/survey.ts";
import { computeMaxWidthM, type Grid, getBounds } from "../grid.ts";
import { computeDistanceOutside, getLength, type Interval, widenInterval } from "../interval.ts";
import { computePenetrationDepthM, type Layer } from "../layers.ts";
import {
  computeGrownWidth,
  createGradedFaces,
  createUniformFaces,
  extendToWholeCells,
  padFaces,
  roundSize,
} from "./axis.ts";
import { computePaddingM, computeTopCellM, SIDE_GROWTH } from "./padding.ts";

/** Cells between the outermost sites and the edge of the core. */
const MARGIN_CELLS = 2;
/** Layer growth above the depth of investigation, and its starting thickness as a multiple of the top layer's. */
export const LAYERINGS = { coarse: { growth: 1.25, from: 3 }, fine: { growth: 1.17, from: 2 } };

/** Up to `maxCount` sites within `withinM`, and `isolation` times farther from others, count as one repeated site. */
const REPEATS = { maxCount: 6, withinM: 100, isolation: 10 };

/** The distance from a site to the nearest distinct position, and whether the site is repeated. */
function findNearestNeighbour(site: Position, sites: readonly Position[]): { nearestM: number; isRepeated: boolean } {
  const distances = Float64Array.from(sites, ({ xM, yM }) => Math.hypot(xM - site.xM, yM - site.yM)).sort();
  const same = distances.lastIndexOf(0) + 1;
  const isGroupEnd = (next: number, n: number): boolean =>
    n > same && distances[n - 1] <= REPEATS.withinM && next > REPEATS.isolation * distances[n - 1];
  const group = Math.max(same, distances.subarray(0, REPEATS.maxCount + 1).findLastIndex(isGroupEnd));
  return { nearestM: distances[group] ?? Number.NaN, isRepeated: group > 1 };
}

/** The median distance to the nearest distinct position; NaN if all sites coincide. */
export function computeSiteSpacingM(sites: readonly Position[]): number {
  const stride = Math.ceil(sites.length / 500);
  const nearest = sites
    .filter((_, n) => n % stride === 0)
    .map((site) => findNearestNeighbour(site, sites).nearestM)
    .filter(Number.isFinite);
  return nearest.length === 0 ? Number.NaN : computeMedian(nearest);
}

/** The sites that repeat another site's position. */
export function findRepeatedSites<Site extends Position>(sites: readonly Site[]): Site[] {
  const isNear = (a: Site, b: Site): boolean =>
    a !== b && Math.abs(a.xM - b.xM) + Math.abs(a.yM - b.yM) <= 2 * REPEATS.withinM;
  return sites.filter(
    (site) => sites.some((other) => isNear(site, other)) && findNearestNeighbour(site, sites).isRepeated,
  );
}

export const computeSiteRanges = (sites: readonly Position[]): Interval[] =>
  (["xM", "yM"] as const).map((axis) => getRange(sites.map((site) => site[axis])));

/** The maximum cell width, as a fraction of the site spacing. */
const CELL_FRACTION = 0.55;
const getMaxColumns = (sites: readonly Position[]): number => Math.max(2000, 6 * sites.length);

/** About half the site spacing, increased until the core's column count is within the limit for this many sites. */
export function chooseCellWidthM({ sites, periodsSeconds }: Layout, layers: readonly Layer[]): number {
  const [x, y] = computeSiteRanges(sites).map(([min, max]) => max - min);
  const spacing = computeSiteSpacingM(sites);
  const middlePeriod = Math.sqrt(periodsSeconds[0] * periodsSeconds[periodsSeconds.length - 1]);
  const targetM = Number.isNaN(spacing) ? computePenetrationDepthM(layers, middlePeriod) / 4 : CELL_FRACTION * spacing;
  for (let cell = roundSize(targetM); ; cell = roundSize(1.34 * cell)) {
    const columnCount = (x / cell + 2 * MARGIN_CELLS) * (y / cell + 2 * MARGIN_CELLS);
    if (!(columnCount > getMaxColumns(sites) || Math.max(x, y) / cell > Math.max(150, 2 * sites.length))) return cell;
  }
}

/** Equal cells over the sites, shifted so that the sites are as close to cell centres as possible. */
export function createCoreFaces(coordinates: readonly number[], cell: number, marginCells = MARGIN_CELLS) {
  const wavenumber = (2 * Math.PI) / cell;
  const [sine, cosine] = [Math.sin, Math.cos].map((trig) =>
    coordinates.reduce((sum, position) => sum + trig(position * wavenumber), 0),
  );
  const anchor = Number((Math.atan2(sine, cosine) / wavenumber / cell + 0.5).toFixed(2)) * cell;
  return createUniformFaces(widenInterval(getRange(coordinates), (marginCells - 0.5) * cell), cell, anchor);
}

/** Cells among clusters are at most this many times narrower than equal cells would be. */
const MAX_REFINEMENT = 20;
/** A gap between sites of more than this many cells is bridged by growing cells. */
const WIDE_GAP = 12;

/** Equal cells over each group of sites, and cells that grow towards the middle of each wide gap. */
export function createClusteredFaces(coordinates: readonly number[], cell: number): Float64Array {
  const sorted = coordinates.toSorted((a, b) => a - b);
  const starts = [...sorted.keys()].filter((n) => n === 0 || sorted[n] - sorted[n - 1] > WIDE_GAP * cell);
  const cores = starts.map((first, n) => createCoreFaces(sorted.slice(first, starts[n + 1]), cell));
  const rest = cores.slice(1).flatMap((core, n) => {
    const [from, to] = [getBounds(cores[n])[1], core[0]];
    const getWidth = (x: number): number => computeGrownWidth(cell, SIDE_GROWTH, Math.min(x - from, to - x));
    return [...createGradedFaces([from, to], [], getWidth).slice(1, -1), ...core];
  });
  return Float64Array.from([...(cores[0] ?? []), ...rest]);
}

/** If cells of `uniformM` exceed the site spacing: the narrowest clustered cell width within the column limit. */
export function chooseClusterCellM(sites: readonly Position[], uniformM: number): number | undefined {
  const spacing = computeSiteSpacingM(sites);
  if (!(uniformM > spacing)) return undefined;
  const axes = [sites.map((site) => site.xM), sites.map((site) => site.yM)];
  const minM = roundSize(Math.max(CELL_FRACTION * spacing, uniformM / MAX_REFINEMENT));
  for (let cell = minM; cell <= uniformM / 2; cell = roundSize(1.34 * cell)) {
    const [nx, ny] = axes.map((coordinates) => createClusteredFaces(coordinates, cell).length - 1);
    if (nx * ny <= getMaxColumns(sites)) return cell;
  }
  return undefined;
}

/** The depth of investigation: one skin depth at the longest period. */
export function computeInvestigationDepthM({ periodsSeconds }: Layout, layers: readonly Layer[]): number {
  return computePenetrationDepthM(layers, periodsSeconds[periodsSeconds.length - 1]);
}

/** The depths of the topography surface: at each site, and their range over the whole core. */
export interface Relief {
  readonly siteDepthsM: readonly number[];
  readonly core: Interval;
}

/** The number of layers across the sites' elevation range, if evenly spread. More would add cost, and little accuracy. */
const RELIEF_LAYERS = 14;

/**
 * The depths from which layers grow, with their thicknesses. Below the lowest site the layers are those of a flat
 * surface. Above it they are as thin as the gaps between quantiles of the sites' depths, so a basin's floor gets most.
 */
function listThinLayers(siteDepthsM: readonly number[], minThicknessM: number) {
  const getQuantile = (n: number) => computeQuantile(siteDepthsM, Math.min(Math.max(n / RELIEF_LAYERS, 0), 1));
  const levels = Array.from({ length: RELIEF_LAYERS }, (_, n) => ({
    depthM: getQuantile(n),
    thicknessM: Math.max(minThicknessM, (getQuantile(n + 2) - getQuantile(n - 2)) / 4),
  }));
  return [...levels, { depthM: getQuantile(RELIEF_LAYERS), thicknessM: minThicknessM }];
}

/** Faces along z that are dense at the sites, and whose spacing grows with depth like the skin depth. */
export function createDepthFaces(
  layout: Layout,
  layers: readonly Layer[],
  cell: number,
  top?: number,
  relief?: Relief,
  { growth, from } = LAYERINGS.coarse,
): Float64Array {
  const { siteDepthsM, core }: Relief = relief ?? { siteDepthsM: [0], core: [0, 0] };
  const sites = getRange(siteDepthsM);
  const thinnest = top ?? Math.min(computeTopCellM(layers, layout.periodsSeconds[0]), cell / 8);
  const thinLayers = listThinLayers(siteDepthsM, thinnest);
  const reliefThickness = Math.max(thinnest, getLength(sites) / RELIEF_LAYERS);
  const investigationDepth = sites[1] + computeInvestigationDepthM(layout, layers);
  const getThickness = (z: number): number => {
    const deep = (0.2 + Math.log(LAYERINGS.coarse.growth / growth)) * Math.max(z - investigationDepth, 0);
    const growThickness = (thicknessM: number, distance: number): number => {
      const steady = (top === undefined ? from : 1) * thicknessM + Math.log(growth) * distance;
      return Math.min(thicknessM + Math.log(SIDE_GROWTH) * distance, z < sites[0] ? Infinity : steady + deep);
    };
    const grown = thinLayers.map(({ depthM, thicknessM }) => growThickness(thicknessM, Math.abs(z - depthM)));
    return Math.min(...grown, growThickness(reliefThickness, computeDistanceOutside(sites, z)));
  };
  const { depthM } = computePaddingM(layers, layout.periodsSeconds[layout.periodsSeconds.length - 1], 0);
  // Sea level is a face, and so is the lowest site unless that would leave a thinner layer between the two.
  const breaks = Math.abs(sites[1]) > thinnest ? [0, sites[1]] : [0];
  const [topM, minBottomM] = [Math.min(core[0], sites[0]), Math.max(sites[1], core[1]) + Math.max(depthM, 4 * cell)];
  // Layers that were scaled to fit the depth would all move when their count changes, and the model's edges with them.
  const lastFaceM = Math.max(topM, ...breaks.filter((zM) => zM < minBottomM));
  return createGradedFaces([topM, extendToWholeCells(lastFaceM, minBottomM, getThickness)], breaks, getThickness);
}

/** Surrounds `core` with growing cells, over at least `minPaddingM`. */
export function padHorizontally(core: Grid, layout: Layout, layers: readonly Layer[], minPaddingM = 0): Grid {
  const longest = layout.periodsSeconds[layout.periodsSeconds.length - 1];
  const sideM = Math.max(computePaddingM(layers, longest, computeMaxWidthM(core)).sideM, minPaddingM);
  return { xM: padFaces(core.xM, SIDE_GROWTH, sideM), yM: padFaces(core.yM, SIDE_GROWTH, sideM), zM: core.zM };
}

/** Faces for the uniform operator, which is exact for layers and so needs neither thin top cells nor great depth. */
export function createUniformDepthFaces(layout: Layout, layers: readonly Layer[], cell: number, top?: number) {
  const thinnest = top ?? Math.min(4 * computeTopCellM(layers, layout.periodsSeconds[0]), cell / 2);
  const bottom = Math.max(1.2 * computeInvestigationDepthM(layout, layers), 2 * thinnest);
  return createGradedFaces([0, bottom], [], (z) => computeGrownWidth(thinnest / 1.15, 1.3, z));
}

/** Adjacent readings on a flight line are nearly redundant, so a grid is designed for at most this many. */
const MAX_READINGS = 330;

/** All surface sites, and one airborne reading per square, with squares large enough to give at most `MAX_READINGS`. */
export function selectRepresentativeSites<Site extends Sensor>(sites: readonly Site[]): Site[] {
  const [airborne, grounded] = [sites.filter(({ heightM }) => heightM), sites.filter(({ heightM }) => !heightM)];
  if (airborne.length === 0) return grounded;
  // A sensor cannot resolve distances smaller than its height.
  for (let sideM = 2 * computeMedian(airborne.map(({ heightM = 0 }) => heightM)); ; sideM *= 1.1) {
    const toIndex = (offsetM: number): number => Math.floor(offsetM / sideM + 0.5);
    const [origin] = airborne;
    const squares = Map.groupBy(airborne, ({ xM, yM }) => `${toIndex(xM - origin.xM)} ${toIndex(yM - origin.yM)}`);
    if (squares.size > MAX_READINGS) continue;
    const centres = Array.from(squares.values(), (group) => {
      const [xM, yM] = computeSiteRanges(group).map(([min, max]) => (min + max) / 2);
      return { ...group[0], xM, yM };
    });
    return [...grounded, ...centres];
  }
}

/** Pads a grid until it extends twice as far from its centre as the farthest base station. */
export function padAroundBases(grid: Grid, sites: readonly Sensor[]): Grid {
  const [xM, yM] = (["xM", "yM"] as const).map((axis) => {
    const [first, last] = getBounds(grid[axis]);
    const farthest = Math.max(0, ...listBases(sites).map((base) => Math.abs(base[axis] - (first + last) / 2)));
    return padFaces(grid[axis], SIDE_GROWTH, 2 * farthest - (last - first) / 2);
  });
  return { ...grid, xM, yM };
}
