import { clamp } from "../../core/clamp.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { getRange } from "../../core/statistics.ts";
import type { Layout, SmoothSpans } from "../../survey/layout.ts";
import type { Position } from "../../survey/survey.ts";
import type { Block, BlockModel } from "../block-model.ts";
import { type Grid, getBounds } from "../grid.ts";
import { computeDistanceOutside, getLength, type Interval, widenInterval } from "../interval.ts";
import { computeSkinDepthM, findLayer, getPrincipalValues, type Layer, listTops } from "../layers.ts";
import { computeGrownWidth, createGradedFaces, createUniformFaces, roundSize } from "./axis.ts";
import { computePaddingM, DEPTH_GROWTH, SIDE_GROWTH } from "./padding.ts";
import { computeSiteRanges } from "./sites.ts";

/** Cell sizes in the core of a grid, which contains the blocks and the sites, in metres. */
export interface CellSizes {
  readonly cell: number;
  readonly cellZ: number;
}

/** The grading of a stretched mesh. Without `growth`, the cells over blocks and sites are equal. */
interface Grading {
  /** The width ratio of successive cells, away from the nearest block face. */
  readonly growth?: number;
  /** The horizontal padding distance beyond the blocks and the sites, in metres. */
  readonly padding?: number;
}

export type BlockGridOptions = Partial<CellSizes> & Grading;

const MARGIN_CELLS = 2;
export const AXES = ["x", "y"] as const;
type Axis = (typeof AXES)[number];

export const listFaces = (blocks: readonly Block[], axis: Axis | "z"): number[] =>
  blocks.flatMap((block) => block[axis]);

/** The x, y and z ranges of the sites and of the block faces near them, and the shortest skin depth at the surface. */
export function findCore({ layers, blocks }: BlockModel, { sites, periodsSeconds }: Layout) {
  const siteRanges = computeSiteRanges(sites);
  const sizes = blocks.map((block) => Math.min(getLength(block.x), getLength(block.y), 4 * block.z[1]));
  // A face within this distance of the sites needs fine cells. A block that models a 2D body ends far beyond it.
  const nearM = 1.5 * Math.max(blocks.length === 0 ? 0 : getRange(sizes)[0], ...siteRanges.map(getLength));
  const ranges = siteRanges.map((range, n) =>
    getRange([...range, ...listFaces(blocks, AXES[n]).filter((face) => computeDistanceOutside(range, face) <= nearM)]),
  );
  const surface = layers[0].top;
  const nearDepths = listFaces(blocks, "z").filter((face) => face <= surface + 2 * nearM);
  const [, bottom] = getRange([surface, ...nearDepths, ...sites.map((site) => site.zM)]);
  const outcrops = [layers[0], ...blocks.filter((block) => block.z[0] <= surface)];
  const minResistivity = Math.min(...outcrops.flatMap((medium) => getPrincipalValues(medium).slice(0, 2)));
  return { ranges, surface, bottom, skinM: computeSkinDepthM(minResistivity, getRange(periodsSeconds)[0]) };
}

/** The fraction of `faces` that coincide with a lattice of spacing `cell` through `anchor`. */
function computeAlignment(faces: readonly number[], cell: number, anchor: number): number {
  const aligned = faces.filter((face) => Math.abs((face - anchor) / cell - Math.round((face - anchor) / cell)) < 1e-6);
  return faces.length === 0 ? 1 : aligned.length / faces.length;
}

/** The face that, as the anchor of equal cells, aligns them with the most faces. */
function findBestAnchor(faces: readonly number[], cell: number): number | undefined {
  const alignments = faces.slice(0, 50).map((anchor) => computeAlignment(faces, cell, anchor));
  return faces[alignments.indexOf(Math.max(...alignments))];
}

/** Widens `range` by a margin, and then to whole cells that align with the `faces` in it, or else with `anchor`. */
export function alignCore(range: Interval, faces: readonly number[], cell: number, anchor = 0): Interval {
  const near = faces.filter((face) => computeDistanceOutside(range, face) === 0);
  const widened = widenInterval(range, MARGIN_CELLS * cell);
  return getBounds(createUniformFaces(widened, cell, findBestAnchor(near, cell) ?? anchor));
}

export function isAlignedWithFaces({ blocks }: BlockModel, cell: number): boolean {
  return AXES.every((axis) => computeAlignment(listFaces(blocks, axis), cell, listFaces(blocks, axis)[0]) === 1);
}

/** About twelve cells across the smallest block, within `MAX_CELLS`, and aligned with the block faces if possible. */
export function chooseCellSizes(model: BlockModel, layout: Layout, userSizes: Partial<CellSizes>): CellSizes {
  const MAX_CELLS = 250_000;
  const { ranges, surface, bottom } = findCore(model, layout);
  const [x, y] = ranges.map(getLength);
  const depth = bottom - surface;
  const skin = computeSkinDepthM(model.layers[0].resistivity, getRange(layout.periodsSeconds)[0]);
  const narrowest = Math.min(...model.blocks.map((block) => Math.min(getLength(block.x), getLength(block.y))));
  const thinnest = Math.min(...model.blocks.map((block) => getLength(block.z)));
  const estimateCellCount = (cell: number): number => (x / cell + 24) * (y / cell + 24) * ((1.5 * depth) / cell + 20);
  let targetWidth =
    model.blocks.length === 0 ? Math.max(x, y, skin) : Math.min(narrowest / 12, Math.max(x, y, skin) / 16);
  while (estimateCellCount(targetWidth) > MAX_CELLS) targetWidth *= 1.05;
  const divisors = Array.from({ length: 64 }, (_, n) => narrowest / (n + 1));
  const alignedWidth = divisors.find(
    (cell) => cell <= 1.2 * targetWidth && cell > 0.7 * targetWidth && isAlignedWithFaces(model, cell),
  );
  const cell = userSizes.cell ?? alignedWidth ?? roundSize(targetWidth);
  return { cell, cellZ: userSizes.cellZ ?? Math.max(Math.min(cell / 2, thinnest / 2), Math.min(cell, depth / 24)) };
}

/** Equal cells over all blocks and sites, from the top of the highest block to the bottom of the lowest. */
export function createUniformBlockGrid(model: BlockModel, layout: Layout, { cell, cellZ }: CellSizes): Grid {
  const [xM, yM] = computeSiteRanges(layout.sites).map((siteRange, n) => {
    const faces = listFaces(model.blocks, AXES[n]);
    const range = getRange([...widenInterval(siteRange, MARGIN_CELLS * cell), ...faces]);
    return createUniformFaces(range, cell, findBestAnchor(faces, cell) ?? 0);
  });
  const surface = model.layers[0].top;
  const depths = listFaces(model.blocks, "z").map((face) => Math.max(face, surface));
  const depthRange = getLength(getRange(depths)) > 0 ? getRange(depths) : ([surface, surface + cellZ] as const);
  return { xM, yM, zM: createGradedFaces(depthRange, [...depths, ...listTops(model.layers)], () => cellZ) };
}

/** The padding around a core of `widthM`, for the more resistive horizontal direction of each layer. */
export function computeBlockPaddingM({ layers }: BlockModel, layout: Layout, widthM: number) {
  const getResistivity = (layer: Layer): number => Math.max(...getPrincipalValues(layer).slice(0, 2));
  const resistive = layers.map((layer) => ({ top: layer.top, resistivity: getResistivity(layer) }));
  return computePaddingM(resistive, getRange(layout.periodsSeconds)[1], widthM);
}

/** Cell widths that grow from `cell` by `slope` away from the `faces` in `core`, and by `outerSlope` outside it. */
function createGrading(core: Interval, faces: readonly number[], cell: number, slope: number, outerSlope: number) {
  const near = [...new Set(faces)].filter((face) => computeDistanceOutside(core, face) === 0);
  return (position: number): number => {
    const inside = clamp(position, ...core);
    const toFace = near.reduce((min, face) => Math.min(min, Math.abs(face - inside)), getLength(core));
    return cell + slope * toFace + outerSlope * Math.abs(position - inside);
  };
}

/**
 * A padded mesh with a face on every face of a block and of a layer, and at the depth of every site. With `growth`, the
 * cells are smallest at the blocks' faces, where field gradients are largest. They then grow twice as fast in the
 * padding, and three times as fast below the blocks.
 */
export function createStretchedBlockGrid(model: BlockModel, layout: Layout, sizes: CellSizes, grading?: Grading): Grid {
  const { cell, cellZ } = sizes;
  const slope = Math.log(grading?.growth ?? 1);
  const { ranges, surface, bottom, skinM } = findCore(model, layout);
  const faces = AXES.map((axis) => listFaces(model.blocks, axis));
  const cores = slope > 0 ? ranges : ranges.map((range, n) => alignCore(range, faces[n], cell));
  const width = Math.max(...cores.map(getLength));
  const padding = computeBlockPaddingM(model, layout, width);
  const sideM = grading?.padding ?? padding.sideM;
  const [xM, yM] = cores.map((core, n) => {
    if (slope > 0) {
      const getWidth = createGrading(core, faces[n], cell, slope, Math.max(Math.log(SIDE_GROWTH), 2 * slope));
      return createGradedFaces(widenInterval(core, Math.max(sideM, MARGIN_CELLS * cell)), faces[n], getWidth);
    }
    const getWidth = (x: number): number => computeGrownWidth(cell, SIDE_GROWTH, computeDistanceOutside(core, x));
    return createGradedFaces(widenInterval(core, sideM), [...core, ...faces[n]], getWidth);
  });
  const depths = [...listFaces(model.blocks, "z"), ...new Set(layout.sites.map((site) => site.zM))];
  const depthSlope = Math.max(Math.log(DEPTH_GROWTH), 3 * slope);
  const getGradedThickness = createGrading([surface, bottom], [surface, ...depths], cellZ, slope, depthSlope);
  // Cells are thin at the top, and everywhere a small fraction of the skin depth of the periods that reach them.
  const getThickness = (z: number): number => {
    const depth = z - surface;
    if (slope > 0)
      return Math.min(getGradedThickness(z), Math.max(0.1, slope) * skinM + Math.max(0.22, 3 * slope) * depth);
    const topLimit = computeGrownWidth(cellZ / 4, 1.6, depth);
    return Math.min(topLimit, computeGrownWidth(cellZ, DEPTH_GROWTH, z - bottom), skinM / 10 + 0.22 * depth);
  };
  const depthRange = [surface, Math.max(bottom + width, surface + padding.depthM)] as const;
  return { xM, yM, zM: createGradedFaces(depthRange, [...depths, ...listTops(model.layers)], getThickness) };
}

/** The largest ratio of resistivity between a block and the layers that it lies in. */
export function computeMaxContrast({ layers, blocks }: BlockModel): number {
  const ratios = blocks.flatMap((block) => {
    const hosts = [findLayer(layers, block.z[0]), ...layers.filter(({ top }) => top > block.z[0] && top < block.z[1])];
    return hosts.flatMap((host) => [host.resistivity / block.resistivity, block.resistivity / host.resistivity]);
  });
  return getRange([1, ...ratios])[1];
}

/** For each site, the nearest contacts on either side with blocks that reach its depth. */
export function computeSmoothSpans({ blocks }: BlockModel, layout: Layout, cell: number): SmoothSpans[] {
  return layout.sites.map((site) => {
    const level = blocks.filter((block) => block.z[0] <= site.zM && block.z[1] > site.zM);
    const getInterval = (axis: Axis, across: Axis): Interval => {
      const crossed = level.filter((block) => computeDistanceOutside(block[across], site[`${across}M`]) < cell / 2);
      const [position, faces] = [site[`${axis}M`], listFaces(crossed, axis)];
      const [before, after] = [faces.filter((face) => face < position), faces.filter((face) => face > position)];
      return [Math.max(...before), Math.min(...after)];
    };
    return { xM: getInterval("x", "y"), yM: getInterval("y", "x") };
  });
}

/**
 * Rejects a `cell` so wide that all positions and blocks fit in one cell. A single station has no width, so the limit
 * is at least `sensedM`, the distance that its data sense.
 */
export function checkCellWidth(
  cell: number | undefined,
  positions: readonly Position[],
  { blocks = [], sensedM = 0 }: { blocks?: readonly Block[]; sensedM?: number },
): void {
  if (cell === undefined) return;
  const coordinates = AXES.map((axis) => [...positions.map((point) => point[`${axis}M`]), ...listFaces(blocks, axis)]);
  const widthM = Math.max(...coordinates.map(getRange).map(getLength));
  const limitM = Math.ceil(Math.max(widthM, sensedM));
  if (cell <= limitM) return;
  const subject = blocks.length > 0 ? "the survey and the blocks, which are" : "the survey, which is";
  const template = `{option:cell} is {cell}, so one cell would contain ${subject} {widthM} m across; use at most {limitM} m, or omit it`;
  throw new InputError("BAD_OPTION", createMessage(template, { cell, widthM, limitM }));
}
