import { createInfo, createWarning } from "../../core/diagnostics.ts";
import { getMemoryLimitBytes, planMemory } from "../../forward/memory.ts";
import { computeCellCentres, computeCellWidths, countCells, type Grid, getGridShape } from "../../model/grid.ts";
import { computePenetrationDepthM, findLayer, type Layer } from "../../model/layers.ts";
import { roundSize } from "../../model/mesh/axis.ts";
import { checkCellWidth } from "../../model/mesh/blocks.ts";
import { chooseOperator, describeGrid, type OperatorChoice, type OperatorKind } from "../../model/mesh/operator.ts";
import {
  chooseCellWidthM,
  chooseClusterCellM,
  computeInvestigationDepthM,
  computeSiteSpacingM,
  createClusteredFaces,
  createCoreFaces,
  createDepthFaces,
  createUniformDepthFaces,
  findRepeatedSites,
  LAYERINGS,
  padAroundBases,
  padHorizontally,
  selectRepresentativeSites,
} from "../../model/mesh/sites.ts";
import { rasterise } from "../../model/rasterise.ts";
import { assignDepths } from "../../survey/layout.ts";
import type { Site } from "../../survey/survey.ts";
import { assertOption } from "../assert-option.ts";
import { hasStoppingCriterion } from "../options.ts";
import { type DomainRequest, getOperatorConstraints, getStartBlocks, hasSurface, type PlacedDomain } from "./domain.ts";
import { computeRelief, createDrapedDomain } from "./terrain.ts";

/** One layer per cell, as the uniform operator requires, each passed through `edit`; then the deeper `layers`. */
export function snapLayers(layers: readonly Layer[], faces: Float64Array, edit: (layer: Layer, k: number) => Layer) {
  const bottom = faces[faces.length - 1];
  const inside = Array.from(computeCellCentres(faces), (z, k) => edit({ ...findLayer(layers, z), top: faces[k] }, k));
  return [...inside, { ...findLayer(layers, bottom), top: bottom }, ...layers.filter((layer) => layer.top > bottom)];
}

/** Reports the cell sizes, and any sites that are repeated, share a cell, or differ in depth without topography. */
function describeCells(grid: Grid, widthM: number, sites: readonly Site[], request: DomainRequest): void {
  const { inputs, settings, diagnostics } = request;
  const spacingM = computeSiteSpacingM(sites);
  const [thicknessM, depthKm] = [Math.min(...computeCellWidths(grid.zM)), grid.zM[grid.zM.length - 1] / 1000];
  const sizes =
    `Cells are {widthM} m wide among the sites${Number.isNaN(spacingM) ? "" : ", which are about {spacingM} m apart"}. ` +
    `Layers go from {thicknessM} m thick to a depth of {depthKm} km${hasSurface(inputs) ? " below sea level" : ""}.`;
  const values = { widthM, ...(spacingM >= 0 && { spacingM }), thicknessM, depthKm };
  diagnostics.push(createInfo("CELL_SIZES", sizes, values));
  const names = findRepeatedSites(sites.filter(({ heightM }) => !heightM)).map(({ name }) => name);
  const repeats =
    "{names:count site} are repeats of one another, and each position counts once in the spacing: {names}.";
  if (names.length > 0) diagnostics.push(createInfo("REPEATED_SITES", repeats, { names }));
  const flat =
    "The sites' depths differ, but the surface is flat; set {option:topography}, or use a gridded start model.";
  if (!inputs.topography && sites.some((site) => Math.abs(site.zM - sites[0].zM) > 1))
    diagnostics.push(createWarning("SITE_DEPTHS_IGNORED", flat));
  const crowded =
    "Neighbouring sites share a cell, because a grid as fine as their spacing would be very large. Set {option:cell=$cellM} if memory allows, or invert each cluster of sites separately.";
  if (settings.cell === undefined && widthM > spacingM)
    diagnostics.push(createWarning("SITES_SHARE_CELL", crowded, { cellM: roundSize(spacingM / 2) }));
}

/** Designs a domain from the site spacing and the skin depths of the `fitted` layers, which are the default start. */
export function createSiteDomain(fitted: readonly Layer[], request: DomainRequest): PlacedDomain {
  const { engine, extent, inputs, settings } = request;
  const isUneven = hasSurface(inputs);
  const survey = { sites: selectRepresentativeSites(extent.sites), periodsSeconds: extent.periodsSeconds };
  const blocks = getStartBlocks(inputs) ?? { layers: fitted, blocks: [] };
  const conflict = "{option:topography} needs the stretched grid; omit {option:grid=uniform}";
  assertOption(!isUneven || settings.grid !== "uniform", conflict);
  checkCellWidth(settings.cell, survey.sites, { sensedM: computePenetrationDepthM(fitted, survey.periodsSeconds[0]) });
  const uniformM = settings.cell ?? chooseCellWidthM(survey, fitted);
  const clusterM =
    settings.cell || settings.grid === "uniform" ? undefined : chooseClusterCellM(survey.sites, uniformM);
  const cell = clusterM ?? uniformM;
  const createHorizontalFaces = (faces: (coordinates: number[]) => Float64Array) => ({
    xM: faces(survey.sites.map((site) => site.xM)),
    yM: faces(survey.sites.map((site) => site.yM)),
  });
  const core = createHorizontalFaces((values) => (clusterM ? createClusteredFaces : createCoreFaces)(values, cell));
  const relief = isUneven ? computeRelief(core, survey.sites, inputs) : undefined;
  const layering =
    settings.smoothBy === "distance" && !hasStoppingCriterion(settings) ? LAYERINGS.fine : LAYERINGS.coarse;
  const zM = createDepthFaces(survey, fitted, cell, settings.cellZ, relief, layering);
  const stretched = padHorizontally({ ...core, zM }, survey, fitted, 2 * (inputs.seaDistanceM ?? 0));
  const uniform = {
    ...createHorizontalFaces((coordinates) => createCoreFaces(coordinates, uniformM, 4)),
    zM: createUniformDepthFaces(survey, fitted, uniformM, settings.cellZ),
  };
  const getGrid = (operator: OperatorKind): Grid =>
    operator === "uniform" ? uniform : padAroundBases(stretched, extent.sites);
  const width = Math.min(...[uniform.xM, uniform.yM].map((faces) => faces[faces.length - 1] - faces[0]));
  const periods = survey.periodsSeconds.length;
  const choice: OperatorChoice = clusterM
    ? { operator: "stretched", reason: "its cells can grow between the clusters of sites" }
    : chooseOperator(settings.grid, {
        ...getOperatorConstraints(settings),
        airborne: extent.sites.some(({ heightM }) => heightM),
        hasBases: extent.sites.some(({ base }) => base),
        unevenSurface: isUneven,
        sensesBeyondArray: computeInvestigationDepthM(survey, fitted) > width / 2,
        candidates: { periods, grid: getGrid },
      });
  const grid = getGrid(choice.operator);
  // Check the memory limit before allocating the grid's arrays.
  const workload = { operator: choice.operator, shape: getGridShape(grid), periodCount: periods };
  planMemory({ ...workload, precision: "single" }, 1, getMemoryLimitBytes(engine, settings.maxMemory));
  request.diagnostics.push(describeGrid(choice, grid));
  describeCells(grid, cell, survey.sites, request);
  if (isUneven) return { ...choice, ...createDrapedDomain(grid, blocks, request) };
  return {
    ...choice,
    start: rasterise(blocks, grid),
    background: snapLayers(blocks.layers, grid.zM, ({ top, resistivity }) => ({ top, resistivity })),
    free: new Uint8Array(countCells(grid)).fill(1),
    sites: assignDepths(extent.sites, () => 0),
  };
}
