import { cropModel, getCoreExtent, type PlacedModel } from "../../formats/models/placed-model.ts";
import { countCells } from "../../model/grid.ts";
import type { ModelData } from "../data.ts";

/** A model of more cells than this goes into the page without its padding. */
const MAX_CELLS = 400_000;

export function createModelData(fullModel: PlacedModel, smoothOhmM?: Float64Array): ModelData {
  const cropIfLarge = (model: PlacedModel) =>
    countCells(fullModel.grid) > MAX_CELLS ? cropModel(model, getCoreExtent(fullModel)) : model;
  const toFloat32 = (values?: Float64Array) => values && new Float32Array(values);
  const model = cropIfLarge(fullModel);
  return {
    grid: model.grid,
    core: getCoreExtent(fullModel),
    resistivityOhmM: new Float32Array(model.resistivityOhmM),
    resistivityXOhmM: toFloat32(model.resistivityXOhmM),
    resistivityYOhmM: toFloat32(model.resistivityYOhmM),
    smoothOhmM: toFloat32(smoothOhmM && cropIfLarge({ ...fullModel, resistivityOhmM: smoothOhmM }).resistivityOhmM),
    sensitivity: toFloat32(model.sensitivity),
    uncertainty: toFloat32(model.uncertainty),
  };
}
