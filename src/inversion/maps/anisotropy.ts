/** Two horizontal conductivities for each cell: docs/anisotropy.md. */

import { concatenate } from "../../model/concatenate.ts";
import { addScaled, computeScaledSum, scale, subtract } from "../../optimize/vectors.ts";
import type { MapInputs, ModelMap } from "./model-map.ts";

/**
 * The unknowns are m and a on the grid of a scalar map, with ln σx = m + a, ln σy = m - a and ln σz = m. `start` has
 * all three for each cell, and `createScalarMap` builds a map for one value per cell.
 */
export function createAnisotropicMap(context: MapInputs, createScalarMap: (scalar: MapInputs) => ModelMap): ModelMap {
  const { start, free } = context;
  const getAxis = (all: Float64Array, axis: number) => all.subarray(axis * free.length, (axis + 1) * free.length);
  const combineAxes = (values: Float64Array, sign: number): Float64Array =>
    scale(computeScaledSum(getAxis(values, 0), sign, getAxis(values, 1)), 0.5);
  const [mean, ratio] = [1, -1].map((sign) => createScalarMap({ ...context, start: combineAxes(start, sign) }));
  const size = mean.free.length;
  const createOperator = (method: "apply" | "tangent") => (unknowns: Float64Array) => {
    const [m, a] = [mean[method](unknowns.subarray(0, size)), ratio[method](unknowns.subarray(size))];
    return concatenate([computeScaledSum(m, 1, a), computeScaledSum(m, -1, a), m]);
  };
  return {
    ...mean,
    isAnisotropic: true,
    apply: createOperator("apply"),
    tangent: createOperator("tangent"),
    adjoint(gradient) {
      const [x, y, z] = [0, 1, 2].map((axis) => getAxis(gradient, axis));
      return concatenate([mean.adjoint(addScaled(computeScaledSum(x, 1, y), 1, z)), ratio.adjoint(subtract(x, y))]);
    },
    project: (values) => concatenate([mean.project(combineAxes(values, 1)), ratio.project(combineAxes(values, -1))]),
  };
}
