/** The quantities that an export holds for each cell, besides the resistivity and the sensitivity. */
import { computeCellDepthsM, computeGroundZM, hasRelief } from "../../model/ground.ts";
import { type CellField, computeAnisotropyFields } from "./anisotropy.ts";
import type { PlacedModel } from "./placed-model.ts";

const BOUNDS = ["lower", "upper"] as const;

/** One end of each cell's 90% interval. */
export function computeBoundOhmM(ohmM: Float64Array, factors: Float64Array, bound: (typeof BOUNDS)[number]) {
  const values = new Float64Array(ohmM.length);
  if (bound === "lower") for (let cell = 0; cell < values.length; cell++) values[cell] = ohmM[cell] / factors[cell];
  else for (let cell = 0; cell < values.length; cell++) values[cell] = ohmM[cell] * factors[cell];
  return values;
}

/** The factors of a model that was exported with its upper bound. A cell without one, such as air, has 1. */
export const computeUncertainty = (ohmM: Float64Array, upperOhmM: Float64Array | undefined) =>
  upperOhmM?.map((upper, cell) => Math.max(1, upper / ohmM[cell] || 1));

export function computeIntervalFields({ resistivityOhmM, uncertainty }: PlacedModel): CellField[] {
  if (!uncertainty) return [];
  return BOUNDS.map((bound) => ({
    name: `resistivity_${bound}`,
    column: `${bound}_ohm_m`,
    description: `${bound} end of the resistivity's 90% interval`,
    unit: "ohm m",
    values: computeBoundOhmM(resistivityOhmM, uncertainty, bound),
  }));
}

/** None for a flat model, whose z is the depth. */
function computeDepthFields(model: PlacedModel): CellField[] {
  const groundZM = model.groundZM ?? computeGroundZM(model);
  if (!hasRelief(groundZM)) return [];
  const description = "depth of the cell's centre below the land surface or the seafloor";
  const values = computeCellDepthsM(model, groundZM);
  return [{ name: "depth_below_ground", column: "depth_m", description, unit: "m", values }];
}

export const computeCellFields = (model: PlacedModel): CellField[] => [
  ...computeAnisotropyFields(model),
  ...computeIntervalFields(model),
  ...computeDepthFields(model),
];
