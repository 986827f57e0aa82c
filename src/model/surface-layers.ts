import { AIR_THRESHOLD_OHM_M, type Grid, getGridShape } from "./grid.ts";
import { getStaircase } from "./terrain.ts";

/** Where air and sea end in each column of a model. Column (i, j) is at `i * ny + j`. */
export interface SurfaceLayers {
  /** The first layer below the air. */
  readonly surface: Int32Array;
  /** The first layer below the sea; the same as `surface` on land. */
  readonly subsurface: Int32Array;
  readonly hasAir: boolean;
  readonly hasSea: boolean;
}

const SEA_WATER_OHM_M = [0.15, 0.5] as const;

/** No inversion reaches this resistivity in the subsurface, although a few cells may exceed `AIR_THRESHOLD_OHM_M`. */
const CERTAIN_AIR_OHM_M = 9e7;

/** The most frequent value of `tops` within a range, if it occurs at least four times. */
function findCommonValue(tops: readonly number[], [min, max]: readonly [number, number]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of tops) if (value >= min && value <= max) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [mode] = [...counts].sort((a, b) => b[1] - a[1]);
  return mode?.[1] >= 4 ? mode[0] : undefined;
}

const createSurfaceLayers = (surface: Int32Array, subsurface: Int32Array): SurfaceLayers => ({
  surface,
  subsurface,
  hasAir: surface.some((k) => k > 0),
  hasSea: subsurface.some((k, column) => k > surface[column]),
});

/**
 * Uses the grid's terrain if it has one. A model file marks neither air nor sea, but both are frozen, so they are
 * detected as an identical value at the top of many columns.
 */
export function findSurfaceLayers(model: { grid: Grid; resistivityOhmM: ArrayLike<number> }): SurfaceLayers {
  const { grid, resistivityOhmM } = model;
  const staircase = getStaircase(grid);
  if (staircase) return createSurfaceLayers(staircase.surface, staircase.firstSubsurface);
  const [nx, ny, nz] = getGridShape(grid);
  const getValues = (layers: Int32Array): number[] =>
    Array.from(layers, (k, column) => resistivityOhmM[column * nz + Math.min(k, nz - 1)]);
  const descend = (layers: Int32Array, predicate: (value: number) => boolean): Int32Array =>
    layers.map((from, column) => {
      let k = from;
      while (k < nz && predicate(resistivityOhmM[column * nz + k])) k++;
      return k;
    });
  const top = new Int32Array(nx * ny);
  const air = findCommonValue(getValues(top), [AIR_THRESHOLD_OHM_M, Number.POSITIVE_INFINITY]);
  const surface = descend(top, (value) => value === air || value >= CERTAIN_AIR_OHM_M);
  const sea = findCommonValue(getValues(surface), SEA_WATER_OHM_M);
  // Water that reaches the bottom of the model is a conductive earth.
  const subsurface = descend(surface, (value) => value === sea).map((k, column) => (k === nz ? surface[column] : k));
  return createSurfaceLayers(surface, subsurface);
}
