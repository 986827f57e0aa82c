import { findSurfaceLayers, type SurfaceLayers } from "../../model/surface-layers.ts";
import { type ComparisonData, type FloatArray, getPositions, type ModelData } from "../data.ts";
import type { Scene } from "./scene.ts";

type Lookup = ComparisonData["lookups"][number];

/** A model's values at the cells of the common grid, or NaN outside the model. */
function resampleValues(values: FloatArray, model: ModelData, { columns, layers }: Lookup): Float32Array {
  const nz = model.grid.zM.length - 1;
  const common = new Float32Array(columns.length * layers.length).fill(Number.NaN);
  columns.forEach((column, n) => {
    if (column < 0) return;
    for (let k = 0; k < layers.length; k++)
      if (layers[k] >= 0) common[n * layers.length + k] = values[column * nz + layers[k]];
  });
  return common;
}

function createSurfaceLayers(surface: Int32Array, subsurface: Int32Array): SurfaceLayers {
  const hasSea = subsurface.some((k, column) => k > surface[column]);
  return { surface, subsurface, hasAir: surface.some((k) => k > 0), hasSea };
}

/** A model's air and sea on the common grid. Cells above the model are air. */
function resampleSurface(model: ModelData, { columns, layers }: Lookup): SurfaceLayers {
  const { surface, subsurface } = findSurfaceLayers(model);
  const resampleLevels = (levels: Int32Array): Int32Array =>
    Int32Array.from(columns, (column) => {
      const k = layers.findIndex((layer) => layer >= (levels[column] ?? 0));
      return k < 0 ? layers.length : k;
    });
  return createSurfaceLayers(resampleLevels(surface), resampleLevels(subsurface));
}

/** The two models of a comparison on its common grid, and the ratio of the second's resistivity to the first's. */
export function createComparedScenes(comparison: ComparisonData, overlays: Scene["overlays"]): Scene[] {
  const { runs, grid, core, lookups } = comparison;
  const { placement } = runs[0];
  const [a, b] = runs.flatMap(({ model, sites }, n): Scene[] => {
    if (!model) return [];
    const [resistivityOhmM, sensitivity, uncertainty] = [
      model.resistivityOhmM,
      model.sensitivity,
      model.uncertainty,
    ].map((values) => values && resampleValues(values, model, lookups[n]));
    const common = { grid, core, resistivityOhmM: resistivityOhmM as Float32Array, sensitivity, uncertainty };
    const topography = resampleSurface(model, lookups[n]);
    return [{ label: `Run ${"AB"[n]}`, model: common, topography, sites: getPositions(sites), placement, overlays }];
  });
  const getDeeperLevels = (level: "surface" | "subsurface") =>
    a.topography[level].map((k, column) => Math.max(k, b.topography[level][column]));
  const topography = createSurfaceLayers(getDeeperLevels("surface"), getDeeperLevels("subsurface"));
  const nz = grid.zM.length - 1;
  const ratios = a.model.resistivityOhmM.map((ohmM, cell) =>
    cell % nz < topography.subsurface[Math.floor(cell / nz)] ? Number.NaN : b.model.resistivityOhmM[cell] / ohmM,
  );
  // A ratio is only as reliable as the less sensitive run.
  const sensitivity = (a.model.sensitivity ?? b.model.sensitivity)?.map((_, cell) =>
    Math.min(a.model.sensitivity?.[cell] ?? 1, b.model.sensitivity?.[cell] ?? 1),
  );
  const model = { grid, core, resistivityOhmM: ratios, sensitivity };
  const ratio = { ...a, label: "B over A", isRatio: true, topography, model };
  // Topography in either model gives all three an axis of elevation.
  return [a, b, ratio].map((scene) => ({ ...scene, topography: { ...scene.topography, hasAir: topography.hasAir } }));
}
