/** Regridding of a model. Old faces are kept where possible, so that finer cells represent exactly the same model. */
import { GRID_AXES, type Grid, type GriddedModel, getGridShape, mapResistivities } from "../../model/grid.ts";
import { computeDistanceOutside, type Interval } from "../../model/interval.ts";
import { checkCellCount, createUniformFaces } from "../../model/mesh/axis.ts";
import { forEachCell, resampleCells } from "../../model/rasterise.ts";

/** Padding is split into cells up to `cells` core widths plus `distanceFraction` of their distance from the core. */
const MAX_PADDING_WIDTH = { cells: 2, distanceFraction: 0.7 };
/** The maximum thickness ratio of successive layers, as in a new grid. */
const LAYER_GROWTH = 1.25;
/** Sizes within this relative tolerance count as equal. */
const SIZE_TOLERANCE = 0.02;

const subdivideInterval = (from: number, to: number, partCount: number): number[] =>
  Array.from({ length: partCount }, (_, n) => (n + 1 === partCount ? to : from + ((n + 1) * (to - from)) / partCount));

/** Padding faces after a cell of `width`, from the ascending `distances` of the old faces and with the same extent. */
function createPadding(distances: Float64Array, width: number): number[] {
  const kept = [0];
  let last = width;
  for (const [n, distance] of distances.entries()) {
    const from = kept[kept.length - 1];
    if (distance - from < (n + 1 < distances.length ? 1 - SIZE_TOLERANCE : SIZE_TOLERANCE) * last) continue;
    const to = Math.max(distance, from + last);
    const maxWidth = MAX_PADDING_WIDTH.cells * width + MAX_PADDING_WIDTH.distanceFraction * from;
    const partCount = Math.ceil((to - from) / maxWidth);
    kept.push(...subdivideInterval(from, to, partCount));
    last = (to - from) / partCount;
  }
  return kept.slice(1);
}

/** Cells of `width` over `range`, with a face at `anchor`, surrounded by the old padding. */
export function regridHorizontalAxis(faces: Float64Array, [min, max]: Interval, anchor: number, width: number) {
  const core = createUniformFaces([min + SIZE_TOLERANCE * width, max - SIZE_TOLERANCE * width], width, anchor);
  const [low, high] = [core[0], core[core.length - 1]];
  const before = createPadding(faces.map((face) => low - face).reverse(), width).map((distance) => low - distance);
  const distancesAfter = faces.map((face) => face - high);
  const after = createPadding(distancesAfter, width).map((distance) => high + distance);
  return Float64Array.of(...before.reverse(), ...core, ...after);
}

interface Layering {
  /** The requested thickness at the sites, and their depth range. */
  readonly thicknessM: number;
  readonly sitesM: Interval;
  /** Layers below this depth stay as they are. */
  readonly bottomM: number;
  /** Whether a face may not be removed. */
  isBoundary(face: number): boolean;
}

/** Merges or splits layers to about the requested thickness, which grows with distance from the sites. */
export function regridVerticalAxis(faces: Float64Array, { thicknessM, sitesM, bottomM, isBoundary }: Layering) {
  const getDistance = (top: number, bottom: number): number =>
    Math.min(computeDistanceOutside(sitesM, top), computeDistanceOutside(sitesM, bottom));
  const getRelativeThickness = (top: number, bottom: number): number =>
    (bottom - top) / (thicknessM + (LAYER_GROWTH - 1) * getDistance(top, bottom));
  const kept = [faces[0]];
  for (let k = 1; k < faces.length; k++) {
    const [top, bottom] = [kept[kept.length - 1], faces[k]];
    if (top < bottomM && !isBoundary(k) && getRelativeThickness(top, faces[k + 1]) <= 1 + SIZE_TOLERANCE) continue;
    const round = getDistance(top, bottom) > 0 ? Math.round : (ratio: number) => Math.ceil(ratio - SIZE_TOLERANCE);
    const partCount = top < bottomM ? Math.max(1, round(getRelativeThickness(top, bottom))) : 1;
    checkCellCount(kept.length + partCount);
    kept.push(...subdivideInterval(top, bottom, partCount));
  }
  return Float64Array.from(kept);
}

/** Adds layers as thick as the first one, until the top is at or above `topM`. */
export function extendAxisUpwards(faces: Float64Array, topM: number): Float64Array {
  const thicknessM = faces[1] - faces[0];
  const count = Math.max(0, Math.ceil((faces[0] - topM) / thicknessM - SIZE_TOLERANCE));
  checkCellCount(faces.length + count);
  return Float64Array.of(...Array.from({ length: count }, (_, n) => faces[0] - (count - n) * thicknessM), ...faces);
}

/** For each new cell along an axis, the old cells that it overlaps and the overlap lengths. */
function computeOverlaps(from: Float64Array, to: Float64Array): [cell: number, lengthM: number][][] {
  return Array.from(to.subarray(1), (end, n) => {
    const lengthsM = from.subarray(1).map((oldEnd, cell) => Math.min(end, oldEnd) - Math.max(to[n], from[cell]));
    return [...lengthsM.entries()].filter(([, lengthM]) => lengthM > 1e-6 * (end - to[n]));
  });
}

/**
 * Resamples a model onto `grid`. A cell whose centre lies in a frozen cell keeps that value. Any other gets the
 * volume-weighted geometric mean of the free cells that it overlaps, so that air and sea never enter subsurface values.
 */
export const regridModel = (model: GriddedModel, free: Uint8Array, grid: Grid): GriddedModel => ({
  ...mapResistivities(model, (values) => computeGeometricMeans(model.grid, values, free, grid)),
  grid,
});

function computeGeometricMeans(from: Grid, values: Float64Array, free: Uint8Array, grid: Grid): Float64Array {
  const [, ny, nz] = getGridShape(from);
  const [x, y, z] = GRID_AXES.map((axis) => computeOverlaps(from[axis], grid[axis]));
  const [isFree, resistivityOhmM] = [resampleCells(from, free, grid), resampleCells(from, values, grid)];
  const logs = values.map(Math.log);
  forEachCell(grid, (cell, i, j, k) => {
    if (!isFree[cell] || x[i].length * y[j].length * z[k].length < 2) return;
    let [sum, volume] = [0, 0];
    for (const [a, along] of x[i])
      for (const [b, across] of y[j])
        for (const [c, down] of z[k]) {
          const old = (a * ny + b) * nz + c;
          const weight = free[old] * along * across * down;
          sum += weight * logs[old];
          volume += weight;
        }
    if (volume > 0) resistivityOhmM[cell] = Math.exp(sum / volume);
  });
  return resistivityOhmM;
}
