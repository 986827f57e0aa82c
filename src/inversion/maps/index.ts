import { concatenate } from "../../model/concatenate.ts";
import { isAlongStrike } from "../../model/strike.ts";
import type { LinearOperator } from "../../optimize/objective.ts";
import { addScaled, scale } from "../../optimize/vectors.ts";
import { createAnisotropicMap } from "./anisotropy.ts";
import { createBlockMap } from "./blocks.ts";
import type { MapInputs, ModelMap } from "./model-map.ts";

/** One unknown for each cell of a section, shared by both cells along strike. */
function createStrikeMap({ grid, free }: MapInputs): ModelMap {
  const size = free.length / 2;
  const scatterToCells = (values: Float64Array): Float64Array => concatenate([values, values]);
  const sumAlongStrike = (cells: Float64Array) => addScaled(cells.slice(0, size), 1, cells.subarray(size));
  return {
    grid: { ...grid, xM: Float64Array.of(grid.xM[0], grid.xM[2]) },
    free: free.subarray(0, size),
    scale: [2, 1, 1],
    apply: scatterToCells,
    tangent: scatterToCells,
    adjoint: sumAlongStrike,
    project: (cells) => scale(sumAlongStrike(cells), 0.5),
  };
}

/** Selects the map for the settings and the domain: anisotropic, coarsened, along strike, or per cell. */
export function chooseMap(context: MapInputs, coarsen?: readonly number[]): ModelMap {
  const { grid, free, start } = context;
  if (start.length > free.length) return createAnisotropicMap(context, (scalar) => chooseMap(scalar, coarsen));
  if (coarsen) return createBlockMap(context, isAlongStrike(grid) ? coarsen.with(0, 2) : coarsen);
  if (isAlongStrike(grid)) return createStrikeMap(context);
  const apply: LinearOperator = (values) => values;
  return { grid, free, scale: [1, 1, 1], apply, tangent: apply, adjoint: apply, project: apply };
}
