/** The bounds and priors of regions, on the cells of a domain. */

import * as z from "zod";
import type { Constraints, Region } from "../../model/constraints.ts";
import type { Interval } from "../../model/interval.ts";
import { createListSchema, float64ArraySchema } from "../checkpoint/common-schemas.ts";
import type { Domain } from "../domain/domain.ts";

/** Constraints as a plan stores them. */
export const constraintsSchema = z.strictObject({
  /** Their geometry and values, which the run also writes as a file. */
  definition: z.custom<Constraints>((value) => Array.isArray(Object(value).regions)),
  /** The indices of the free cells of each region. */
  regionCells: createListSchema(float64ArraySchema),
  /** The faces that are not smoothed across, as a mask of `model/breaks.ts`. */
  breaks: z.custom<Uint8Array>((value) => value instanceof Uint8Array).optional(),
});

export type PlacedConstraints = z.output<typeof constraintsSchema>;

export const hasBounds = ({ minResistivity, maxResistivity }: Region): boolean =>
  (minResistivity ?? maxResistivity) !== undefined;

/** Sets the cells of each region for which `getValue` is defined, in place. A later region overrides an earlier one. */
export function fillRegions(
  values: Float64Array,
  constraints: PlacedConstraints | undefined,
  getValue: (region: Region, index: number) => number | undefined,
): Float64Array {
  for (const [index, region] of constraints?.definition.regions.entries() ?? []) {
    const value = getValue(region, index);
    if (value !== undefined) for (const cell of constraints?.regionCells[index] ?? []) values[cell] = value;
  }
  return values;
}

/** The lower and the upper bound on ln σ of each of `cellCount` cells. */
export function computeCellBounds(cellCount: number, [minOhmM, maxOhmM]: Interval, constraints?: PlacedConstraints) {
  const createBound = (key: "minResistivity" | "maxResistivity", defaultOhmM: number): Float64Array =>
    fillRegions(new Float64Array(cellCount).fill(-Math.log(defaultOhmM)), constraints, (region) =>
      hasBounds(region) ? -Math.log(region[key] ?? defaultOhmM) : undefined,
    );
  return [createBound("maxResistivity", maxOhmM), createBound("minResistivity", minOhmM)];
}

/** Replaces ln σ of each cell that has a prior, in every direction of an anisotropic model. */
export function fillPriors(values: Float64Array, cellCount: number, constraints: PlacedConstraints): Float64Array {
  for (let first = 0; first < values.length; first += cellCount)
    fillRegions(values.subarray(first), constraints, ({ prior }) => prior && -Math.log(prior));
  return values;
}

/** ln σ of each cell, from a simulation's model. The last values of an anisotropic one are the horizontal mean. */
export const getMeanCells = (cells: Float64Array, { free }: Domain): Float64Array => cells.subarray(-free.length);
