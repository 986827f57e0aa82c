import * as z from "zod";
import { createInfo, createWarning, type Diagnostic } from "../core/diagnostics.ts";
import { getRange } from "../core/statistics.ts";
import { type BlockModel, isTriaxialModel } from "../model/block-model.ts";
import { type Grid, type GriddedModel, hasEqualCells } from "../model/grid.ts";
import { computeDisplacementRatio } from "../model/layers.ts";
import {
  checkCellWidth,
  chooseCellSizes,
  computeMaxContrast,
  computeSmoothSpans,
  createStretchedBlockGrid,
  createUniformBlockGrid,
  isAlignedWithFaces,
} from "../model/mesh/blocks.ts";
import { createDrapedBlockGrid } from "../model/mesh/draped-blocks.ts";
import {
  chooseOperator,
  describeGrid,
  type OperatorChoice,
  type OperatorCriteria,
  type OperatorKind,
} from "../model/mesh/operator.ts";
import { findUniformCore, padGrid } from "../model/mesh/padding.ts";
import { estimateBackgroundLayers, forEachCell, resampleModel } from "../model/rasterise.ts";
import { type SeaSettings, sampleTerrain } from "../model/sample-terrain.ts";
import { findSurfaceLayers } from "../model/surface-layers.ts";
import { getSiteDepthM, getSurfaceDepthM, type Topography } from "../model/terrain.ts";
import { assignDepths, type Layout, listSensors } from "../survey/layout.ts";
import { checkSitesInGrid, rejectInput, rejectOnUniformGrid } from "./checks.ts";
import { diagnoseSteepCells, diagnoseThickCells, hasHeightsAsDepths, snapSitesToModel } from "./site-depths.ts";
import type { SimulationSpecification } from "./specification.ts";

/** Ten skin depths of 100,000 Ωm at a period of four days. */
const MAX_PADDING_M = 1e9;
/** More than the earth's radius. */
const MAX_CELL_M = 1e7;
export const cellSizeSchema = z.number().positive().max(MAX_CELL_M);

export const meshOptions = z.object({
  grid: z.enum(["auto", "uniform", "stretched"]).default("auto").meta({
    description: "equal cells in an exact layered earth, a padded mesh, or whichever is more accurate for the time",
  }),
  cell: cellSizeSchema.optional().meta({
    description: "cell width among the sites, in metres (default: from the model or the site spacing)",
    value: "M",
  }),
  cellZ: cellSizeSchema.optional().meta({
    description: "cell thickness in metres: among the blocks of a model, or at the top of an inversion's grid",
    value: "M",
  }),
});

export const gradingOptions = z.object({
  growth: z.number().min(1).max(2).optional().meta({
    description: "for a block model: cells grow by this factor away from the blocks' faces, such as 1.3 (default: 1)",
    value: "FACTOR",
  }),
  padding: z.number().positive().max(MAX_PADDING_M).optional().meta({
    description: "for a block model: metres of mesh beyond the blocks and sites (default: from the skin depth)",
    value: "M",
  }),
});

export type MeshOptions = z.output<typeof meshOptions>;
type BlockMeshOptions = MeshOptions & z.output<typeof gradingOptions>;

interface Meshing extends OperatorChoice {
  readonly specification: SimulationSpecification;
  readonly diagnostics: readonly Diagnostic[];
}

export const BLOCKS_CUT_CELLS = createWarning(
  "BLOCKS_CUT_CELLS",
  "Some faces of the blocks cut through cells, which get a mean value; {option:grid=stretched} aligns with all faces.",
);

const isAirborne = ({ sites }: Layout): boolean => sites.some(({ heightM }) => heightM);

export const isGraded = ({ growth = 1, padding }: BlockMeshOptions): boolean => growth > 1 || padding !== undefined;

/** Chooses the operator and designs the grid for a block model. */
export function meshBlockModel(model: BlockModel, survey: Layout, options: BlockMeshOptions): Meshing {
  const layout = { ...survey, sites: listSensors(survey.sites).sensors };
  if (isGraded(options) && options.grid === "uniform")
    rejectOnUniformGrid("BAD_OPTION", "{option:growth} or {option:padding}");
  if (model.blocks.length > 0) checkCellWidth(options.cell, layout.sites, model);
  const sizes = chooseCellSizes(model, layout, options);
  const createGrid = (operator: OperatorKind): Grid =>
    operator === "uniform"
      ? createUniformBlockGrid(model, layout, sizes)
      : createStretchedBlockGrid(model, layout, sizes, options);
  const choice = chooseOperator(options.grid, {
    graded: isGraded(options),
    unevenSurface: layout.sites.some((site) => site.zM !== model.layers[0].top),
    airborne: isAirborne(layout),
    triaxial: isTriaxialModel(model),
    displacement: computeDisplacementRatio(model.layers, 1 / getRange(layout.periodsSeconds)[0]),
    cutsBlocks: !isAlignedWithFaces(model, sizes.cell),
    contrast: computeMaxContrast(model),
    candidates: { periods: layout.periodsSeconds.length, grid: createGrid },
  });
  const grid = createGrid(choice.operator);
  const location = (options.growth ?? 1) > 1 ? "at the blocks' faces" : "among the blocks";
  const smoothSpans = computeSmoothSpans(model, layout, sizes.cell);
  const diagnostics = [
    describeGrid(choice, grid),
    createInfo("CELL_SIZES", `Cells are {cell} m wide and up to {cellZ} m thick ${location}.`, { ...sizes }),
  ];
  if (choice.operator === "uniform" && !isAlignedWithFaces(model, sizes.cell)) diagnostics.push(BLOCKS_CUT_CELLS);
  const specification = { grid, background: model.layers, survey, operator: choice.operator, smoothSpans };
  return { ...choice, specification, diagnostics };
}

/** Designs the grid for a block model that is draped under `topography`, and places the sites on the surface. */
export function meshDrapedModel(
  model: BlockModel,
  survey: Layout,
  topography: Topography,
  options: BlockMeshOptions & SeaSettings,
): Meshing {
  if (options.grid === "uniform") rejectOnUniformGrid("BAD_OPTION", "{option:topography}");
  if ((options.growth ?? 1) > 1)
    rejectInput("BAD_OPTION", "{option:topography} needs equal cells over uneven terrain; remove {option:growth}");
  const sensors = listSensors(survey.sites).sensors.map((site) => ({ ...site, zM: model.layers[0].top }));
  const layout = { ...survey, sites: sensors };
  if (model.blocks.length > 0) checkCellWidth(options.cell, layout.sites, model);
  const { xM, yM, createDepthFaces, cell, cellZ, skinM } = createDrapedBlockGrid(model, layout, topography, options);
  const { terrain, diagnostics: seaDiagnostics } = sampleTerrain({ xM, yM }, layout.sites, { topography }, options);
  const grid = { xM, yM, zM: createDepthFaces(terrain), terrain };
  const choice = chooseOperator("auto", { unevenSurface: true });
  const shiftM = getSurfaceDepthM(terrain, xM[0], yM[0]) - model.layers[0].top;
  const background = model.layers.map((layer) => ({ ...layer, top: layer.top + shiftM }));
  const sites = assignDepths(survey.sites, (site) => getSiteDepthM(terrain, site));
  const smoothSpans = computeSmoothSpans(model, layout, cell);
  const sizeTemplate =
    "Cells are {cell} m wide and {cellZ} m thick at the topography surface, which cuts through them. The sites are on that surface.";
  const drapeTemplate =
    "The model's depths are measured from the topography surface, so its layers and blocks follow it.";
  const diagnostics = [describeGrid(choice, grid), createInfo("CELL_SIZES", sizeTemplate, { cell, cellZ })];
  if (model.blocks.length > 0 || model.layers.length > 1) diagnostics.push(createInfo("MODEL_DRAPED", drapeTemplate));
  diagnostics.push(...seaDiagnostics, ...diagnoseSteepCells(grid, layout, skinM));
  const specification = { grid, background, survey: { ...survey, sites }, operator: choice.operator, smoothSpans };
  return { ...choice, specification, diagnostics };
}

/** Counts the cells outside `inner` that differ from the model's background layers. */
function countAnomalousCellsOutside(model: GriddedModel, inner: Pick<Grid, "xM" | "yM">): number {
  const layers = estimateBackgroundLayers(model);
  const isInside = (faces: Float64Array, n: number, innerFaces: Float64Array): boolean =>
    (faces[n] + faces[n + 1]) / 2 > innerFaces[0] && (faces[n] + faces[n + 1]) / 2 < innerFaces[innerFaces.length - 1];
  let count = 0;
  forEachCell(model.grid, (cell, i, j, k) => {
    if (isInside(model.grid.xM, i, inner.xM) && isInside(model.grid.yM, j, inner.yM)) return;
    if (Math.abs(model.resistivityOhmM[cell] / layers[k].resistivity - 1) > 1e-3) count++;
  });
  return count;
}

/**
 * Prepares a gridded model for solving. A padded mesh is used unchanged, or cropped to its core of equal cells for the
 * uniform operator. For the stretched operator, a mesh of equal cells gets padding that extends its boundary cells.
 */
export function meshGriddedModel(
  inputModel: GriddedModel,
  layout: Layout,
  options: MeshOptions,
  knownCriteria: OperatorCriteria = {},
): Meshing & { model: GriddedModel } {
  const { sites, diagnostics } = snapSitesToModel(layout.sites, inputModel);
  const survey = { sites, periodsSeconds: layout.periodsSeconds, interSite: layout.interSite };
  const { grid } = inputModel;
  const unequalCells = !hasEqualCells(grid);
  const interior = { xM: grid.xM.slice(1, -1), yM: grid.yM.slice(1, -1) };
  const choice = chooseOperator(options.grid, {
    ...knownCriteria,
    unequalCells,
    unevenSurface: !!grid.terrain || sites.some(({ zM }) => zM !== grid.zM[0]) || findSurfaceLayers(inputModel).hasAir,
    airborne: isAirborne(layout),
    triaxial: knownCriteria.triaxial || isTriaxialModel(inputModel),
    structureAtSides: !unequalCells && countAnomalousCellsOutside(inputModel, interior) > 0,
  });
  const background = estimateBackgroundLayers(inputModel);
  if (options.cell !== undefined || options.cellZ !== undefined) {
    const template = "A gridded model keeps its own cells, so {option:cell} and {option:cellZ} have no effect.";
    diagnostics.push(createWarning("CELL_SIZES_IGNORED", template));
  }
  if (!grid.terrain && hasHeightsAsDepths(layout.sites, inputModel)) {
    const template =
      "The sites' z looks like a height, which puts them deep in the subsurface. Use depths, or 0 for the surface.";
    diagnostics.push(createWarning("SITE_Z_IS_HEIGHT", template));
  }
  let model = inputModel;
  if (choice.operator === "uniform") {
    model = resampleModel(inputModel, { ...grid, xM: findUniformCore(grid.xM), yM: findUniformCore(grid.yM) });
    const cellCount = countAnomalousCellsOutside(inputModel, model.grid);
    const template =
      "The uniform grid omits {cellCount} padding cells that are not layered; {option:grid=stretched} keeps them.";
    if (cellCount > 0) diagnostics.push(createWarning("PADDING_OMITTED", template, { cellCount }));
  } else {
    if (!unequalCells) {
      checkSitesInGrid(grid, survey);
      model = resampleModel(inputModel, { ...grid, ...padGrid(grid, background, layout.periodsSeconds) });
    }
    diagnostics.push(...diagnoseThickCells(sites, model, getRange(layout.periodsSeconds)[0]));
  }
  const specification = { grid: model.grid, background, survey, operator: choice.operator };
  return { ...choice, model, specification, diagnostics: [describeGrid(choice, model.grid), ...diagnostics] };
}
