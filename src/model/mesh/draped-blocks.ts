/** The grid of a block model that is draped under a topography. */

import { computeMedian, getRange } from "../../core/statistics.ts";
import type { Layout } from "../../survey/layout.ts";
import type { BlockModel } from "../block-model.ts";
import type { Terrain } from "../grid.ts";
import { computeDistanceOutside, getLength, type Interval, widenInterval } from "../interval.ts";
import { computeSkinDepthM, listTops } from "../layers.ts";
import type { Topography } from "../terrain.ts";
import { computeGrownWidth, createGradedFaces, roundSize } from "./axis.ts";
import {
  AXES,
  alignCore,
  type BlockGridOptions,
  chooseCellSizes,
  computeBlockPaddingM,
  findCore,
  listFaces,
} from "./blocks.ts";
import { DEPTH_GROWTH, SIDE_GROWTH } from "./padding.ts";
import { computeSiteRanges, createCoreFaces } from "./sites.ts";

/** Topography within this many times its relief of the sites gets equal cells. */
const NEAR_RELIEFS = 3;
/** Beyond that, cells grow by `growth` for `extentFactor` times that distance. */
const SLOW = { growth: 1.25, extentFactor: 3 };
/**
 * Limits on layers at the surface: thickness as fractions of the cell width and of the shortest skin depth, and count.
 * Away from the surface they thicken by `growth` times the distance.
 */
const LAYERS = { cellFraction: 0.25, skinFraction: 0.1, maxCount: 60, growth: 0.22 };
/** The default cell width as a fraction of the relief, increased until the mesh has at most `maxColumns` columns. */
const CELLS = { reliefFraction: 0.25, maxColumns: 6000 };
/** The number of halvings of the extent in `findRelief`, and the fraction of the largest ratio that it accepts. */
const SEARCH = { stepCount: 9, ratioFraction: 0.7 };
/** Intervals along each side of a box at which its relief is sampled. */
const PROBES = 48;

const listProbes = ([min, max]: Interval): number[] =>
  Array.from({ length: PROBES + 1 }, (_, n) => min + (n * (max - min)) / PROBES);

/** The probes within `extentM` of the sites, and the range of their depths. */
function probeRelief(topography: Topography, sites: readonly Interval[], extentM: number) {
  const probes = sites.map((range) => listProbes(widenInterval(range, extentM)));
  return { extentM, probes, depths: getRange(probes[0].flatMap((xM) => probes[1].map((yM) => -topography(xM, yM)))) };
}

/**
 * The surroundings of the sites in which topography matters. The effect of relief is its height over its distance, so
 * the search starts from the widest extent, up to `flatCellM`, at which that ratio is near its maximum.
 */
function findRelief(topography: Topography, sites: readonly Interval[], flatCellM: number) {
  const widthM = Math.max(...sites.map(getLength));
  const extentsM = Array.from({ length: SEARCH.stepCount }, (_, n) => Math.max(flatCellM / 2 ** n, widthM / 8));
  const candidates = [...new Set(extentsM)].map((extentM) => probeRelief(topography, sites, extentM));
  const ratios = candidates.map(({ depths, extentM }) => getLength(depths) / (extentM + widthM / 2));
  const start = candidates[ratios.findIndex((ratio) => !(ratio < SEARCH.ratioFraction * Math.max(...ratios)))];
  for (let relief = start; ;) {
    const targetM = NEAR_RELIEFS * getLength(relief.depths);
    // The relief of an unbounded slope grows with the extent, so the extent is capped.
    if (!(targetM > 1.1 * relief.extentM) || relief.extentM > 30 * start.extentM) return relief;
    relief = probeRelief(topography, sites, targetM);
  }
}

/** The adjacent probes along `axis` between which the topography varies by more than `toleranceM`. */
function listUnevenProbes(topography: Topography, probes: number[][], axis: number, toleranceM: number): number[] {
  const along = probes[axis];
  const getHeight = (a: number, b: number): number => (axis === 0 ? topography(a, b) : topography(b, a));
  const isUneven = (a: number, b: number): boolean =>
    probes[1 - axis].some((across) => Math.abs(getHeight(a, across) - getHeight(b, across)) > toleranceM);
  return along.slice(1).flatMap((next, n) => (isUneven(next, along[n]) ? [along[n], next] : []));
}

function chooseCellWidth([x, y]: readonly Interval[], reliefM: number): number {
  let target = CELLS.reliefFraction * reliefM;
  while ((getLength(x) / target + 24) * (getLength(y) / target + 24) > CELLS.maxColumns) target *= 1.05;
  return roundSize(target);
}

/**
 * A padded mesh with equal cells over the sites, the blocks and the nearby relief. `createDepthFaces` returns its z
 * faces for a terrain, which are dense around the surface near the sites.
 */
export function createDrapedBlockGrid(
  model: BlockModel,
  layout: Layout,
  topography: Topography,
  options: BlockGridOptions,
) {
  const [shortest] = getRange(layout.periodsSeconds);
  const { ranges: blockRanges, surface, bottom, skinM } = findCore(model, layout);
  const flat = chooseCellSizes(model, layout, options);
  const siteRanges = computeSiteRanges(layout.sites);
  const { extentM, probes, depths } = findRelief(topography, siteRanges, Math.min(flat.cell, skinM));
  const reliefM = getLength(depths);
  const ranges = blockRanges.map((range, axis) =>
    getRange([...range, ...listUnevenProbes(topography, probes, axis, reliefM / 1000)]),
  );
  const cell = options.cell ?? (reliefM > 0 ? Math.min(flat.cell, chooseCellWidth(ranges, reliefM)) : flat.cell);
  const { cellZ } = chooseCellSizes(model, layout, { ...options, cell });
  const widthM = Math.max(...ranges.map(getLength), reliefM, cell);
  const padding = computeBlockPaddingM(model, layout, widthM);
  const slowM = SLOW.extentFactor * extentM;
  const sideM = Math.max(options.padding ?? padding.sideM, cell);
  // Equal cells, aligned with the blocks' faces or else centred on the sites, and growing cells around them.
  const [xM, yM] = AXES.map((axis, n) => {
    const faces = listFaces(model.blocks, axis);
    const coordinates = layout.sites.map((site) => site[`${axis}M`]);
    const core = alignCore(ranges[n], faces, cell, createCoreFaces(coordinates, cell)[0]);
    return createGradedFaces(widenInterval(core, sideM), [...core, ...faces], (position) => {
      const distance = computeDistanceOutside(core, position);
      const slowWidth = computeGrownWidth(cell, SLOW.growth, Math.min(distance, slowM));
      return slowWidth + Math.log(SIDE_GROWTH) * Math.max(distance - slowM, 0);
    });
  });
  const minM = reliefM / LAYERS.maxCount;
  const thinnest =
    options.cellZ ?? Math.max(Math.min(LAYERS.cellFraction * cell, LAYERS.skinFraction * skinM, cellZ), minM);
  const blocksM = depths[1] + bottom - surface;
  const shiftM = computeMedian(layout.sites.map((site) => -topography(site.xM, site.yM))) - surface;
  // Under a flat surface the boundaries stay horizontal, and each gets a face.
  const boundaries = [...listTops(model.layers), ...listFaces(model.blocks, "z")].map((z) => z + shiftM);
  const createDepthFaces = ({ depthM, flooded, seaOhmM }: Terrain): Float64Array => {
    const [sea, [highest, lowest]] = [flooded.includes(1) ? [0] : [], getRange(depthM)];
    const inSeaM = Math.max(LAYERS.skinFraction * computeSkinDepthM(seaOhmM, shortest), minM);
    const getThickness = (z: number): number => {
      const growth = LAYERS.growth * computeDistanceOutside(depths, z);
      if (z > depths[1])
        return Math.min(thinnest + growth, computeGrownWidth(Math.max(cellZ, thinnest), DEPTH_GROWTH, z - blocksM));
      return (sea.length > 0 && z > 0 ? Math.min(thinnest, inSeaM) : thinnest) + growth;
    };
    const interval: Interval = [Math.min(highest, ...sea), Math.max(blocksM + widthM, lowest + padding.depthM)];
    return createGradedFaces(interval, [...sea, ...(reliefM < thinnest / 10 ? boundaries : [])], getThickness);
  };
  return { xM, yM, createDepthFaces, cell, cellZ: thinnest, skinM };
}
