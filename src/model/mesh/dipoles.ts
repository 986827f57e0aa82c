/** Grids for controlled sources. */

import { clamp } from "../../core/clamp.ts";
import { getRange } from "../../core/statistics.ts";
import { countSolves, type DipoleLayout, getEndpoints } from "../../survey/dipoles.ts";
import type { Layout } from "../../survey/layout.ts";
import type { Position } from "../../survey/survey.ts";
import type { Block, BlockModel } from "../block-model.ts";
import { countCells, GRID_AXES, type Grid } from "../grid.ts";
import { computeDistanceOutside, getLength, type Interval, widenInterval } from "../interval.ts";
import { computeSkinDepthM, findLayer, type Layer, listTops } from "../layers.ts";
import { createGradedFaces, createUniformFaces, padFaces, roundSize } from "./axis.ts";
import { type CellSizes, isAlignedWithFaces, listFaces } from "./blocks.ts";
import type { OperatorKind } from "./operator.ts";
import { computePaddingM, SIDE_GROWTH } from "./padding.ts";
import { computeSiteRanges } from "./sites.ts";

/** The extent of a survey, whose depth of investigation is a third of its longest offset. `all` includes other data. */
export function computeDipoleExtent(layout: DipoleLayout, all: Layout) {
  const { dipoles, links } = layout;
  const points: Position[] = [...dipoles.flatMap(getEndpoints), ...all.sites];
  const offsets = links.map(([a, b]) => Math.hypot(...GRID_AXES.map((axis) => dipoles[a][axis] - dipoles[b][axis])));
  const [xM, yM] = computeSiteRanges(points);
  const periodsSeconds = getRange(all.periodsSeconds);
  return { xM, yM, investigationDepthM: getRange(offsets)[1] / 3, periodsSeconds };
}

/** Equal cells under the survey, at least as wide as its depth of investigation, and thin layers at the surface. */
export function createDipoleSurveyGrid(
  extent: ReturnType<typeof computeDipoleExtent>,
  layers: readonly Layer[],
  surfaceM: number,
  cell: number,
  top: number,
  padded: boolean,
): Grid {
  const { investigationDepthM, periodsSeconds } = extent;
  const padding = computePaddingM(layers, periodsSeconds[1], 3 * investigationDepthM);
  const [xM, yM] = [extent.xM, extent.yM].map(([min, max]) => {
    const margin = Math.max((padded ? 2 : 4) * cell, (investigationDepthM - (max - min)) / 2);
    const core = createUniformFaces([min - margin, max + margin], cell, (min + max) / 2);
    return padded ? padFaces(core, SIDE_GROWTH, padding.sideM) : core;
  });
  const getThickness = (z: number): number =>
    z < surfaceM
      ? top + 0.35 * (surfaceM - z)
      : top + 0.1 * (z - surfaceM) + 0.3 * Math.max(0, z - surfaceM - investigationDepthM);
  const depthRange: Interval = padded
    ? [layers[0].top, surfaceM + Math.max(3 * investigationDepthM, padding.depthM)]
    : [surfaceM, surfaceM + 1.2 * investigationDepthM];
  return { xM, yM, zM: createGradedFaces(depthRange, listTops(layers), getThickness) };
}

const AXES = ["x", "y", "z"] as const;

/** Growth of cell width per metre: inside a block away from the survey, beside a block, and far from both. */
const SLOPES = { within: 0.15, beside: 0.22, far: 0.25 };

const findMin = (values: ArrayLike<number>): number => getRange(values)[0];

/** The extent of a survey, and the length scales of its fields in the blocks at frequencies up to `finestHz`. */
function computeFieldScales({ layers, blocks }: BlockModel, layout: DipoleLayout, finestHz: number) {
  const points = layout.dipoles.flatMap(getEndpoints);
  const ranges = GRID_AXES.map((axis) => getRange(points.map((point) => point[axis])));
  const computeDistanceM = (block: Block, point: Position): number =>
    Math.hypot(...AXES.map((axis) => computeDistanceOutside(block[axis], point[`${axis}M`])));
  const distances = blocks.map((block) => findMin(points.map((point) => computeDistanceM(block, point))));
  // The size of the survey, or its distance from the blocks if that is larger.
  const scaleM = Math.max(...ranges.map(getLength), findMin(distances));
  const skinM = { cell: Infinity, cellZ: Infinity };
  for (const [n, block] of blocks.entries()) {
    const host = findLayer(layers, block.z[0]).resistivity;
    // A frequency that is attenuated before it reaches a block needs no resolution there.
    const skin = Math.max(computeSkinDepthM(host, 1 / finestHz), distances[n] / 4);
    skinM.cell = Math.min(skinM.cell, skin);
    skinM.cellZ = Math.min(skinM.cellZ, skin * Math.sqrt(Math.min(1, block.resistivity / host)));
  }
  return { ranges, scaleM, skinM };
}

/**
 * Designs the grid of blocks under controlled sources, with cells that resolve the blocks, the skin depth and the
 * survey within a limit on their count. The layered field and the propagation from the blocks to the receivers are
 * exact, so only the blocks and their surroundings need cells.
 */
export function designDipoleBlockGrid(
  model: BlockModel,
  layout: DipoleLayout,
  operator: OperatorKind,
  options: Partial<CellSizes> & { readonly finestHz: number },
) {
  const { layers, blocks } = model;
  const { ranges, scaleM, skinM } = computeFieldScales(model, layout, options.finestHz);
  const [x, y, z] = AXES.map((axis) => getRange(listFaces(blocks, axis)));
  const breaks = AXES.map((axis) => [...listFaces(blocks, axis), ...(axis === "z" ? listTops(layers) : [])]);
  const { sideM } = computePaddingM(layers, 1 / findMin(layout.frequenciesHz), scaleM);

  /** The part of each block that is nearest to the survey gets the `finest` cells. */
  const createStretchedFaces = (n: number, finest: number): Float64Array => {
    const axis = AXES[n];
    const parts = blocks.map(({ [axis]: interval }) => {
      const near = getRange(ranges[n].map((end) => clamp(end, ...interval)));
      return { interval, near, focus: widenInterval(near, scaleM / (axis === "z" ? 16 : 8)) };
    });
    const getWidth = (position: number): number =>
      parts.reduce((width, { interval, focus }) => {
        const within = finest + SLOPES.within * computeDistanceOutside(focus, clamp(position, ...interval));
        const beside = SLOPES.beside * computeDistanceOutside(interval, position);
        const far = SLOPES.far * Math.max(0, computeDistanceOutside(focus, position) - scaleM / 2);
        return Math.min(width, Math.min(within, Math.max(finest, getLength(interval) / 12)) + beside + far);
      }, Infinity);
    const paddingM = clamp(sideM, 3 * scaleM, 10 * scaleM);
    const [min, max] = widenInterval(getRange(parts.flatMap(({ near }) => near)), paddingM);
    return createGradedFaces([axis === "z" ? Math.max(min, layers[0].top) : min, max], breaks[n], getWidth);
  };
  const createGrid = ({ cell, cellZ }: CellSizes): Grid => {
    if (operator === "stretched")
      return {
        xM: createStretchedFaces(0, cell),
        yM: createStretchedFaces(1, cell),
        zM: createStretchedFaces(2, cellZ),
      };
    const zM = createGradedFaces(z, breaks[2], () => cellZ);
    return { xM: createUniformFaces(x, cell, x[0]), yM: createUniformFaces(y, cell, y[0]), zM };
  };
  const estimateCellCount = (sizes: CellSizes): number =>
    operator === "stretched"
      ? countCells(createGrid(sizes))
      : ((((getLength(x) / sizes.cell) * getLength(y)) / sizes.cell) * getLength(z)) / sizes.cellZ;

  const budget = clamp(4e6 / countSolves(layout), 60_000, 400_000) / (operator === "uniform" ? 6 : 1);
  const narrowest = findMin(blocks.flatMap((block) => [getLength(block.x), getLength(block.y)]));
  const thinnest = findMin(blocks.map((block) => getLength(block.z)));
  const targetWidth = Math.min(narrowest / 20, skinM.cell / 5, skinM.cellZ / 2, scaleM / 40);
  for (let coarser = 1; ; coarser *= 1.1) {
    const width = Math.max(targetWidth, scaleM / 1000) * coarser;
    const divisor = narrowest / Math.ceil(narrowest / width);
    const isAligned = operator === "uniform" && isAlignedWithFaces(model, divisor);
    const cell = options.cell ?? (isAligned ? divisor : roundSize(width));
    const thickness = Math.min(cell / 2, (coarser * thinnest) / 4, (coarser * skinM.cellZ) / 8);
    const sizes = { cell, cellZ: options.cellZ ?? roundSize(thickness) };
    if (options.cell !== undefined || coarser > 1e4 || estimateCellCount(sizes) <= budget)
      return { grid: createGrid(sizes), sizes, skinM };
  }
}
