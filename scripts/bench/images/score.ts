import type { BlockModel } from "../../../src/model/block-model.ts";
import { findCellIndex, type GriddedModel, getGridShape } from "../../../src/model/grid.ts";
import { findLayer } from "../../../src/model/layers.ts";
import { sampleResistivityOhmM } from "../../../src/model/sample-point.ts";
import type { Truth, View } from "./earths.ts";

/** An image is scored at the centres of this many equal cells of its box. */
export const POINTS = { across: 48, down: 32 };

/** Samples a recovered model between its cell centres. Without interpolation, a finer grid alone would score better. */
export const createImageSampler =
  (model: GriddedModel): Truth =>
  (x, y, z) =>
    sampleResistivityOhmM(model, x, y, z);

/** Samples a true model, whose cells are uniform. */
export function createGridSampler({ grid, resistivityOhmM }: GriddedModel): Truth {
  const [, ny, nz] = getGridShape(grid);
  return (x, y, z) =>
    resistivityOhmM[(findCellIndex(grid.xM, x) * ny + findCellIndex(grid.yM, y)) * nz + findCellIndex(grid.zM, z)];
}

export function createBlockSampler({ layers, blocks }: BlockModel): Truth {
  const isWithin = (coordinate: number, [min, max]: readonly number[]): boolean =>
    coordinate >= min && coordinate < max;
  return (x, y, z) =>
    (
      blocks.findLast((block) => isWithin(x, block.x) && isWithin(y, block.y) && isWithin(z, block.z)) ??
      findLayer(layers, z)
    ).resistivity;
}

export const computeCentres = (min: number, max: number, count: number): number[] =>
  Array.from({ length: count }, (_, n) => min + ((max - min) * (n + 0.5)) / count);

export function listDepthsM({ minDepthM, depthM }: Pick<View, "minDepthM" | "depthM">): number[] {
  if (!minDepthM) return computeCentres(0, depthM, POINTS.down);
  return Array.from({ length: POINTS.down }, (_, n) => minDepthM * (depthM / minDepthM) ** (n / (POINTS.down - 1)));
}

/** log10 ρ throughout the box, or at the given values of y, with depth running fastest. */
export function sampleView(earth: Truth, view: View, ys?: readonly number[]): number[] {
  const [across, down] = [computeCentres(-view.halfWidthM, view.halfWidthM, POINTS.across), listDepthsM(view)];
  return across.flatMap((x) => (ys ?? across).flatMap((y) => down.map((z) => Math.log10(earth(x, y, z)))));
}

export interface Score {
  /** The RMS and the largest error of log10 ρ. */
  readonly error: number;
  readonly worst: number;
  readonly correlation: number;
}

export function scoreImage(image: readonly number[], truth: readonly number[]): Score {
  const computeMean = (getValue: (n: number) => number): number =>
    truth.reduce((sum, _, n) => sum + getValue(n), 0) / truth.length;
  const [a, b] = [computeMean((n) => image[n]), computeMean((n) => truth[n])];
  const varianceProduct = computeMean((n) => (image[n] - a) ** 2) * computeMean((n) => (truth[n] - b) ** 2);
  return {
    error: Math.sqrt(computeMean((n) => (image[n] - truth[n]) ** 2)),
    worst: truth.reduce((max, value, n) => Math.max(max, Math.abs(image[n] - value)), 0),
    correlation: computeMean((n) => (image[n] - a) * (truth[n] - b)) / Math.sqrt(varianceProduct),
  };
}
