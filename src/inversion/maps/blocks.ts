import { getGridShape } from "../../model/grid.ts";
import { computeFreeBox, forEachCell } from "../../model/rasterise.ts";
import type { MapInputs, ModelMap } from "./model-map.ts";

/** One unknown for each block of `scale` free cells, counted from their corner. */
export function createBlockMap({ grid, free, start }: MapInputs, scale: readonly number[]): ModelMap {
  const box = computeFreeBox(grid, free);
  const [xM, yM, zM] = [grid.xM, grid.yM, grid.zM].map((faces, axis) => {
    const [first, end] = box[axis];
    return faces.filter((_, n) => n === end || (n >= first && n < end && (n - first) % scale[axis] === 0));
  });
  const [nx, ny, nz] = getGridShape({ xM, yM, zM });
  const blockIndices = new Int32Array(free.length).fill(-1);
  forEachCell(grid, (cell, ...indices) => {
    const [i, j, k] = indices.map((index, axis) => Math.floor((index - box[axis][0]) / scale[axis]));
    if (free[cell]) blockIndices[cell] = (i * ny + j) * nz + k;
  });
  const scatterToCells = (values: Float64Array, out: Float64Array): Float64Array => {
    for (let n = 0; n < out.length; n++) if (blockIndices[n] >= 0) out[n] = values[blockIndices[n]];
    return out;
  };
  const sumByBlock = (values: ArrayLike<number>): Float64Array => {
    const out = new Float64Array(nx * ny * nz);
    for (let n = 0; n < values.length; n++) if (blockIndices[n] >= 0) out[blockIndices[n]] += values[n];
    return out;
  };
  const counts = sumByBlock(free);
  return {
    grid: { xM, yM, zM },
    free: Uint8Array.from(counts, (count) => (count > 0 ? 1 : 0)),
    scale,
    apply: (unknowns) => scatterToCells(unknowns, start.slice()),
    tangent: (step) => scatterToCells(step, new Float64Array(start.length)),
    adjoint: sumByBlock,
    project: (cells) => sumByBlock(cells).map((value, n) => value / (counts[n] || 1)),
  };
}
