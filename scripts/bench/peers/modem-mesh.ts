import type { BlockModel } from "../../../src/model/block-model.ts";
import { computeCellCentres, type Grid, type GriddedModel } from "../../../src/model/grid.ts";
import { findLayer } from "../../../src/model/layers.ts";
import type { Position } from "../../../src/survey/survey.ts";

/** A graded mesh for a block model: fine at the blocks' faces and the surface, and coarser away from them. */
export interface MeshRecipe {
  /** Cell width at the blocks' faces. */
  readonly cellXM: number;
  readonly cellYM: number;
  /** Metres of width that a cell gains per metre from the nearest face, among the sites and beyond them. */
  readonly slope: number;
  readonly paddingSlope: number;
  /** Extent of the mesh beyond sites and blocks. */
  readonly paddingM: number;
  /** Cell depth at the surface, and at the blocks' tops and bottoms. */
  readonly topCellM: number;
  readonly cellZM: number;
  /** As `slope`, down to the deepest block and below it. */
  readonly slopeZ: number;
  readonly deepSlope: number;
  /** Extent of the mesh below the deepest block or layer top. */
  readonly deepM: number;
}

const STEPS_PER_INTERVAL = 2000;

/** Faces at all `breaks`, and between them at equal increments, near 1, of ∫ dx / size(x). */
function createGradedFaces(breaks: readonly number[], size: (coordinate: number) => number): Float64Array {
  const sorted = [...new Set(breaks)].sort((a, b) => a - b);
  const faces = [sorted[0]];
  for (const [index, end] of sorted.slice(1).entries()) {
    const step = (end - sorted[index]) / STEPS_PER_INTERVAL;
    const integral = [0];
    for (let i = 0; i < STEPS_PER_INTERVAL; i++)
      integral.push(integral[i] + step / size(sorted[index] + (i + 0.5) * step));
    const total = integral[STEPS_PER_INTERVAL];
    const count = Math.max(1, Math.round(total));
    for (let cell = 1; cell < count; cell++) {
      const level = (cell * total) / count;
      const i = integral.findLastIndex((value) => value <= level);
      faces.push(sorted[index] + step * (i + (level - integral[i]) / (integral[i + 1] - integral[i])));
    }
    faces.push(end);
  }
  return Float64Array.from(faces);
}

const computeDistance = (positions: readonly number[], coordinate: number) =>
  Math.min(...positions.map((position) => Math.abs(coordinate - position)));

function createHorizontalFaces(edges: number[], sites: number[], cellM: number, recipe: MeshRecipe): Float64Array {
  const [low, high] = [Math.min(...edges, ...sites), Math.max(...edges, ...sites)];
  return createGradedFaces([low - recipe.paddingM, ...edges, high + recipe.paddingM], (coordinate) => {
    const inside = Math.min(Math.max(coordinate, low), high);
    return cellM + recipe.slope * computeDistance(edges, inside) + recipe.paddingSlope * Math.abs(coordinate - inside);
  });
}

function createVerticalFaces(model: BlockModel, recipe: MeshRecipe): Float64Array {
  const edges = model.blocks.flatMap((block) => block.z);
  const breaks = [...edges, ...model.layers.map((layer) => layer.top)];
  return createGradedFaces([...breaks, Math.max(...breaks) + recipe.deepM], (depthM) => {
    const inside = Math.min(depthM, Math.max(...edges));
    const size = Math.min(
      recipe.topCellM + recipe.slopeZ * inside,
      recipe.cellZM + recipe.slopeZ * computeDistance(edges, inside),
    );
    return size + recipe.deepSlope * (depthM - inside);
  });
}

/** Gives each cell the resistivity at its centre, which is exact when cell faces lie on the model's faces. */
export function rasteriseBlocks(model: BlockModel, grid: Grid): GriddedModel {
  const isWithin = ([low, high]: readonly [number, number], coordinate: number) =>
    low < coordinate && coordinate < high;
  const values: number[] = [];
  for (const x of computeCellCentres(grid.xM)) {
    for (const y of computeCellCentres(grid.yM)) {
      const column = model.blocks.filter((block) => isWithin(block.x, x) && isWithin(block.y, y));
      for (const z of computeCellCentres(grid.zM)) {
        values.push((column.findLast((block) => isWithin(block.z, z)) ?? findLayer(model.layers, z)).resistivity);
      }
    }
  }
  return { grid, resistivityOhmM: Float64Array.from(values) };
}

export function createModemMesh(model: BlockModel, sites: readonly Position[], recipe: MeshRecipe): GriddedModel {
  const createAxisFaces = (axis: "x" | "y", cellM: number) =>
    createHorizontalFaces(
      model.blocks.flatMap((block) => block[axis]),
      sites.map((site) => site[`${axis}M`]),
      cellM,
      recipe,
    );
  return rasteriseBlocks(model, {
    xM: createAxisFaces("x", recipe.cellXM),
    yM: createAxisFaces("y", recipe.cellYM),
    zM: createVerticalFaces(model, recipe),
  });
}
