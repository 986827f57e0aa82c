import { createInfo, createWarning } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { computeMedian, getRange } from "../../core/statistics.ts";
import type { Engine } from "../../engine/engine.ts";
import { snapSitesToModel } from "../../forward/site-depths.ts";
import { computeLayeredFields, planSourceMemory } from "../../forward/sources/simulation.ts";
import type { BlockModel } from "../../model/block-model.ts";
import { computeCellCentres, countCells, findCellIndex, type Grid } from "../../model/grid.ts";
import type { Interval } from "../../model/interval.ts";
import { computeSkinDepthM, findLayer, type Layer } from "../../model/layers.ts";
import { roundSize } from "../../model/mesh/axis.ts";
import { checkCellWidth } from "../../model/mesh/blocks.ts";
import { computeDipoleExtent, createDipoleSurveyGrid } from "../../model/mesh/dipoles.ts";
import { chooseOperator, describeGrid } from "../../model/mesh/operator.ts";
import { computeTopCellM } from "../../model/mesh/padding.ts";
import { rasterise } from "../../model/rasterise.ts";
import { countSolves, type DipoleLayout } from "../../survey/dipoles.ts";
import { assertOption } from "../assert-option.ts";
import { DipoleData } from "../data/dipole-data.ts";
import type { Domain, Extent, ModelBox, PlacedDomain } from "./domain.ts";
import { type DomainRequest, getStartModel, isGridded } from "./domain.ts";
import { removeVerticalResistivity } from "./terrain.ts";

/** Top layers up to this resistivity are sea water. */
const SEA_OHM_M = 0.5;

/** The depth of the first layer below any sea. */
const findSubsurfaceTopM = (layers: readonly Layer[]): number =>
  (layers.find((layer) => layer.resistivity > SEA_OHM_M) ?? layers[0]).top;

/** Infers a sea if the receivers lie at one depth below the surface and no source is deeper. */
function inferSea({ sources, data }: DipoleData["observed"], resistivity: number): { sea: Layer[]; top: number } {
  const [shallowest, deepest] = getRange(data.map(({ receiver }) => receiver.zM));
  if (deepest < 5) return { sea: [], top: 0 };
  if (deepest - shallowest > 0.01 * deepest + 1 || sources.some((source) => source.zM > deepest)) {
    const template =
      "receiver depths of {shallowest} to {deepest} m match neither a flat surface nor a flat seafloor; set {option:start} to a model that includes any sea";
    throw new InputError("NO_START", createMessage(template, { shallowest, deepest }));
  }
  return { sea: [{ top: 0, resistivity }], top: deepest };
}

/** The number of data used to fit a half-space. */
const SAMPLE_SIZE = 200;

/** The half-space resistivity with the lowest robust cost, by a coarse and then a fine grid search. */
async function fitHalfSpace(engine: Engine, { observed }: DipoleData, createLayers: (ohmM: number) => Layer[]) {
  const stride = Math.max(1, observed.data.length / SAMPLE_SIZE);
  const sampleIndices = Array.from({ length: Math.min(SAMPLE_SIZE, observed.data.length) }, (_, n) =>
    Math.floor((n + ((n * 0.618) % 1)) * stride),
  );
  const sample = new DipoleData({ ...observed, data: sampleIndices.map((n) => observed.data[n]) });
  const computeCost = async (ohmM: number): Promise<number> => {
    const predicted = sample.toFieldData(await computeLayeredFields(engine, createLayers(ohmM), sample.layout)).data;
    const residuals = sample.observed.data.map(
      ({ re, im, error }, n) => Math.hypot(predicted[n].re - re, predicted[n].im - im) / error,
    );
    return residuals.reduce((sum, residual) => sum + Math.log1p(residual), 0);
  };
  const selectBest = async (candidates: number[]): Promise<number> => {
    const costs: number[] = [];
    for (const ohmM of candidates) costs.push(await computeCost(ohmM));
    return candidates[costs.indexOf(Math.min(...costs))];
  };
  const coarse = await selectBest(Array.from({ length: 15 }, (_, n) => 0.6 * 2 ** n));
  const fine = [-3, -2, -1, 0, 1, 2, 3].map((n) => Number((coarse * 1.15 ** n).toPrecision(2)));
  return selectBest(fine.filter((ohmM) => ohmM > SEA_OHM_M));
}

/** The block model of the start. By default a fitted half-space, under the sea for a marine survey. */
async function chooseStartBlocks(data: DipoleData, { engine, inputs, settings }: DomainRequest) {
  const start = getStartModel(inputs);
  if (typeof start === "object" && !isGridded(start))
    return { model: start, surfaceM: findSubsurfaceTopM(start.layers), diagnostics: [] };
  const { sea, top } = inferSea(data.observed, settings.seaResistivity);
  const createLayers = (resistivity: number): Layer[] => [...sea, { top, resistivity }];
  const resistivityOhmM = typeof start === "number" ? start : await fitHalfSpace(engine, data, createLayers);
  const template =
    `Starting from a half-space of {resistivityOhmM} Ωm${start === undefined ? ", which fits the controlled sources best" : ""}.` +
    (sea.length > 0 ? " Above it is a sea of {seaOhmM} Ωm, down to the receivers at {depthM} m." : "");
  const values = { resistivityOhmM, seaOhmM: settings.seaResistivity, depthM: top };
  const model: BlockModel = { layers: createLayers(resistivityOhmM), blocks: [] };
  return { model, surfaceM: top, diagnostics: [createInfo("HALF_SPACE_START", template, values)] };
}

/** The maximum cell count times solve count per evaluation, for the default cell width. */
const WORK_BUDGET = 3e6;

/** A domain for controlled sources, and for any sites among them. */
export async function createDipoleDomain(data: DipoleData, request: DomainRequest): Promise<PlacedDomain> {
  const { engine, extent, inputs, settings, diagnostics } = request;
  const { layout } = data;
  assertOption(!inputs.topography, "{option:topography} is for MT data alone; set {option:start} to a gridded model");
  const { model, surfaceM, diagnostics: startDiagnostics } = await chooseStartBlocks(data, request);
  const { layers, blocks } = model;
  const choice = chooseOperator(settings.grid, { controlledSources: true });
  const { operator } = choice;
  const spread = computeDipoleExtent(layout, extent);
  const depthM = spread.investigationDepthM;
  const minPeriodSeconds = 1 / Math.max(...Array.from(layout.frequenciesHz));
  const skinDepthM = computeSkinDepthM(findLayer(layers, surfaceM).resistivity, minPeriodSeconds);
  checkCellWidth(settings.cell, [...layout.dipoles, ...extent.sites], { sensedM: Math.max(skinDepthM, 3 * depthM) });
  const onLand = extent.sites.length > 0 && surfaceM === layers[0].top;
  const getTopThicknessM = (cell: number): number =>
    settings.cellZ ?? Math.min(cell / 5, onLand ? computeTopCellM(layers, spread.periodsSeconds[0]) : Infinity);
  const createGrid = (cell: number): Grid =>
    createDipoleSurveyGrid(spread, layers, surfaceM, cell, getTopThicknessM(cell), operator === "stretched");
  let cell = settings.cell ?? roundSize(Math.max(Math.min(skinDepthM / 2, depthM / 8), depthM / 30));
  const solveCount = countSolves(layout) + extent.periodsSeconds.length - layout.frequenciesHz.length;
  const canGrow = (): boolean => settings.cell === undefined && cell < depthM / 4;
  while (canGrow() && countCells(createGrid(cell)) * solveCount > WORK_BUDGET) cell = roundSize(1.34 * cell);
  const grid = createGrid(cell);
  planSourceMemory(engine, { grid, background: layers, layout, operator }, { maxMemory: settings.maxMemory });
  const start = { grid, resistivityOhmM: rasterise({ layers, blocks }, grid).resistivityOhmM };
  const depths = computeCellCentres(grid.zM);
  const free = Uint8Array.from(start.resistivityOhmM, (_, n) => Number(depths[n % depths.length] > surfaceM));
  const placed = snapSitesToModel(extent.sites, start);
  const sizes = "Cells are {widthM} m wide under the survey, and {thicknessM} m thick at the top of the subsurface.";
  const sizeInfo = createInfo("CELL_SIZES", sizes, { widthM: cell, thicknessM: getTopThicknessM(cell) });
  diagnostics.push(describeGrid(choice, grid), sizeInfo, ...startDiagnostics, ...placed.diagnostics);
  const isotropic = "The inversion is isotropic, and ignores the start model's verticalResistivity.";
  if ([...layers, ...blocks].some((medium) => medium.verticalResistivity !== undefined))
    diagnostics.push(createWarning("VERTICAL_RESISTIVITY_IGNORED", isotropic));
  const tooWide = "The cells are wider than the shortest skin depth, {skinDepthM} m; consider a smaller {option:cell}.";
  if (cell > skinDepthM) diagnostics.push(createWarning("CELLS_EXCEED_SKIN_DEPTH", tooWide, { skinDepthM }));
  // The cells are isotropic, so the background must be isotropic too.
  return { ...choice, background: layers.map(removeVerticalResistivity), start, free, sites: placed.sites };
}

/** The part of the grid that controlled-source data constrain. */
export function computeDipoleCore(layout: DipoleLayout, extent: Extent, { start: { grid }, free }: Domain): ModelBox {
  const { xM, yM, investigationDepthM } = computeDipoleExtent(layout, extent);
  const nz = grid.zM.length - 1;
  const tops = Array.from({ length: free.length / nz }, (_, column) => free.indexOf(1, column * nz) % nz);
  const surfaceM = grid.zM[Math.max(0, computeMedian(tops))];
  const zM = [grid.zM[0], grid.zM[findCellIndex(grid.zM, surfaceM + investigationDepthM) + 1]] as const;
  const padInterval = (faces: Float64Array, [min, max]: Interval): Interval => {
    const marginM = Math.max(investigationDepthM / 6, (investigationDepthM - (max - min)) / 2);
    return [faces[findCellIndex(faces, min - marginM)], faces[findCellIndex(faces, max + marginM) + 1]];
  };
  return { xM: padInterval(grid.xM, xM), yM: padInterval(grid.yM, yM), zM };
}
