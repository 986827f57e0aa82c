import { AIR_THRESHOLD_OHM_M, type GriddedModel } from "../../model/grid.ts";
import { resampleCells } from "../../model/rasterise.ts";
import type { PlacedDomain } from "./domain.ts";

/** Resamples `model` onto the domain's free cells. A cell that is air in `model` keeps its value. */
export function applyStartValues(domain: PlacedDomain, model?: GriddedModel): PlacedDomain {
  if (!model) return domain;
  const { start, free } = domain;
  const resistivityOhmM = resampleCells(model.grid, model.resistivityOhmM, start.grid).map((ohmM, cell) =>
    free[cell] && ohmM < AIR_THRESHOLD_OHM_M ? ohmM : start.resistivityOhmM[cell],
  );
  return { ...domain, start: { ...start, resistivityOhmM } };
}
