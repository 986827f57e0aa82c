/** The start model of an inversion with topography. */

import { createInfo } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import type { BlockModel } from "../../model/block-model.ts";
import { drapeBlockModel } from "../../model/drape.ts";
import { countCells, type Grid, type GriddedModel, mapResistivities, type Terrain } from "../../model/grid.ts";
import type { Medium } from "../../model/layers.ts";
import type { Relief } from "../../model/mesh/sites.ts";
import { estimateBackgroundLayers } from "../../model/rasterise.ts";
import { type SurfaceInputs, sampleTerrain } from "../../model/sample-terrain.ts";
import { AIR_OHM_M, getSiteDepthM, getStaircase } from "../../model/terrain.ts";
import { assignDepths, listSensors } from "../../survey/layout.ts";
import type { Site } from "../../survey/survey.ts";
import type { DomainRequest } from "./domain.ts";

/** The ranges of depth that the layering must resolve. */
export function computeRelief(core: Pick<Grid, "xM" | "yM">, sites: readonly Site[], surface: SurfaceInputs): Relief {
  const { terrain } = sampleTerrain(core, sites, surface, { seaResistivity: 1 });
  const [highest, lowest] = getRange(terrain.depthM);
  return { siteDepthsM: sites.map((site) => getSiteDepthM(terrain, site)), core: [Math.min(highest, 0), lowest] };
}

export const removeVerticalResistivity = <Item extends Medium>({ verticalResistivity: _, ...medium }: Item) => medium;

/** A block model draped under the topography surface, with air and sea above it. */
export function createDrapedStart(blocks: BlockModel, grid: Grid & { readonly terrain: Terrain }): GriddedModel {
  const { terrain } = grid;
  const stairs = getStaircase(grid);
  const { verticalResistivityOhmM: across, ...along } = drapeBlockModel(
    { layers: blocks.layers.map(removeVerticalResistivity), blocks: blocks.blocks.map(removeVerticalResistivity) },
    grid,
  );
  // Vertical resistivity is not an unknown, so a cell of several layers gets the geometric mean of both directions.
  const anisotropyFactors = along.resistivityOhmM.map((value, n) => Math.sqrt((across?.[n] ?? value) / value));
  const isotropic = mapResistivities(along, (values) => values.map((value, n) => value * anisotropyFactors[n]));
  return mapResistivities(isotropic, (values) => stairs.fillAirAndSea(values, AIR_OHM_M, terrain.seaOhmM));
}

/** Samples the request's surface on a grid. */
export function addSampledTerrain(
  grid: Grid,
  { extent, inputs, settings, diagnostics }: DomainRequest,
): Required<Grid> {
  const { terrain, ...sampled } = sampleTerrain(grid, listSensors(extent.sites).sensors, inputs, settings);
  const template = "The topography cuts through the cells, and the sites are placed on it.";
  if (inputs.topography) diagnostics.push(createInfo("TOPOGRAPHY_APPLIED", template));
  diagnostics.push(...sampled.diagnostics);
  return { ...grid, terrain };
}

/** The start model, background and free cells under the request's surface, with the sites on the discretised surface. */
export function createDrapedDomain(bare: Grid, blocks: BlockModel, request: DomainRequest) {
  const grid = addSampledTerrain(bare, request);
  const stairs = getStaircase(grid);
  const start = createDrapedStart(blocks, grid);
  return {
    start,
    background: estimateBackgroundLayers(start),
    free: stairs.fillAirAndSea(new Uint8Array(countCells(grid)).fill(1), 0, 0),
    sites: assignDepths(request.extent.sites, (site) => stairs.getStepDepthM(site)),
  };
}
