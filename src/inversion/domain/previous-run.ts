import * as z from "zod";
import { createInfo, createWarning, type Diagnostic, isWarning } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import { hasHeightsAsDepths, snapSitesToModel } from "../../forward/site-depths.ts";
import type { CovarianceSettings } from "../../model/covariance.ts";
import { applyTerrain, removeAirAndSea } from "../../model/drape.ts";
import type { Grid, GriddedModel } from "../../model/grid.ts";
import { computeCellWidths, findCellIndex, findColumnIndex, getBounds, getGridShape } from "../../model/grid.ts";
import type { Interval } from "../../model/interval.ts";
import type { Layer } from "../../model/layers.ts";
import { describeGrid, type OperatorKind } from "../../model/mesh/operator.ts";
import { findUniformCore } from "../../model/mesh/padding.ts";
import { computeSiteRanges, createCoreFaces } from "../../model/mesh/sites.ts";
import { estimateBackgroundLayers, resampleModel } from "../../model/rasterise.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { getStaircase } from "../../model/terrain.ts";
import { POSITION_TOLERANCE_M, type Position, type Site } from "../../survey/survey.ts";
import { floatSchema } from "../checkpoint/common-schemas.ts";
import { type DomainRequest, hasSurface, type ModelBox, type PlacedDomain } from "./domain.ts";
import { getFreeMask } from "./frozen.ts";
import { createGriddedDomain, resampleCovariance } from "./gridded.ts";
import { extendAxisUpwards, regridHorizontalAxis, regridModel, regridVerticalAxis } from "./regrid.ts";
import { addSampledTerrain, computeRelief } from "./terrain.ts";

/** The final λ of a previous run, and its residual scale, which sets the damping of distortion. */
export const warmStartSchema = z.strictObject({ lambda: floatSchema.optional(), residualScale: floatSchema });
export type WarmStart = z.output<typeof warmStartSchema>;

/** A previous run that provides a warm start. */
export interface PreviousRun {
  /** The model in its run directory, which is padded even if the grid was uniform. */
  readonly model: GriddedModel;
  readonly operator: OperatorKind;
  readonly core: ModelBox;
  /** The layers around its grid, if known. Otherwise they are estimated from the edge of the model. */
  readonly background?: readonly Layer[];
  /** Its frozen cells, on the grid of `model`. */
  readonly covariance: CovarianceSettings;
  /** Whether the covariance also defines the smoothing. */
  readonly smoothsByCovariance: boolean;
  /** Whether its unknowns spanned several layers. */
  readonly mergesLayers: boolean;
  readonly sites: readonly Position[];
  readonly loop: WarmStart;
  /** A uniform grid is extended down to this depth. */
  readonly minDepthM?: number;
}

/** Cells between the outermost sites and the edge of the core, as in a new grid. */
const MARGIN_CELLS = 1.5;

/** For each layer of a model: whether it varies laterally, and whether it repeats the layer above. */
function classifyLayers({ grid, resistivityOhmM: values }: GriddedModel) {
  const [, , nz] = getGridShape(grid);
  const traits = Array.from({ length: nz }, (_, k) => ({ varies: false, repeats: k > 0 }));
  values.forEach((value, cell) => {
    const layer = traits[cell % nz];
    layer.varies ||= value !== values[cell % nz];
    layer.repeats &&= value === values[cell - 1];
  });
  return traits;
}

/** The z faces of a uniform grid before its top layers were split and deeper ones were added for ModEM. */
function recoverUniformLayering({ model, core, mergesLayers, minDepthM = -Infinity }: PreviousRun): Float64Array {
  const { zM } = model.grid;
  const traits = classifyLayers(model);
  const invertedCount = traits.findLastIndex(({ varies }) => varies) + 1;
  const requiredCount = findCellIndex(zM, Math.max(core.zM[1], minDepthM) - POSITION_TOLERANCE_M) + 1;
  const isSplit = (k: number): boolean => !mergesLayers && k < invertedCount && traits[k].varies && traits[k].repeats;
  return zM.slice(0, Math.max(invertedCount, requiredCount) + 1).filter((_, k) => !isSplit(k));
}

/** The grid for the options `cell` and `cellZ`. Its core covers the previous core and all sites. */
function createRequestedGrid(
  previous: PreviousRun,
  grid: Grid,
  sites: readonly Site[],
  { settings, inputs }: DomainRequest,
) {
  const { cell, cellZ } = settings;
  const [xM, yM] = (["xM", "yM"] as const).map((axis, n) => {
    if (cell === undefined) return grid[axis];
    const core = getBounds(findUniformCore(grid[axis]));
    const [first, last] = computeSiteRanges(sites)[n];
    const marginM = MARGIN_CELLS * cell;
    const range = getRange([...core, ...(sites.length > 0 ? [first - marginM, last + marginM] : [])]);
    // The old faces preserve the model exactly, but a new surface is more accurate with the sites at cell centres.
    const [anchor] = hasSurface(inputs)
      ? createCoreFaces(
          sites.map((site) => site[axis]),
          cell,
        )
      : core;
    return regridHorizontalAxis(grid[axis], range, anchor, cell);
  });
  if (cellZ === undefined) return { xM, yM, zM: grid.zM };
  const { regions } = resampleCovariance(previous.covariance, previous.model.grid, grid);
  const [, , nz] = getGridShape(grid);
  const boundaries = new Set([nz, ...sites.map((site) => findCellIndex(grid.zM, site.zM + 1e-2))]);
  regions.forEach((region, n) => {
    if (n % nz > 0 && region !== regions[n - 1]) boundaries.add(n % nz);
  });
  const surfaceM = grid.zM[getFreeMask({ ...previous.covariance, regions }).indexOf(1) % nz];
  const zM = regridVerticalAxis(grid.zM, {
    thicknessM: cellZ,
    sitesM: sites.length > 0 ? getRange(sites.map((site) => site.zM)) : [surfaceM, surfaceM],
    bottomM: previous.core.zM[1],
    isBoundary: (face) => boundaries.has(face),
  });
  return { xM, yM, zM };
}

/** Restores the site depths of the previous run. A new site is placed on the surface unless it has a valid depth. */
function positionOnPreviousSurface(sites: readonly Site[], { sites: previousSites, model }: PreviousRun): Site[] {
  const isFlat = previousSites.length > 0 && previousSites.every(({ zM }) => Math.abs(zM - model.grid.zM[0]) < 1e-2);
  const unmeasured = isFlat || hasHeightsAsDepths(sites, model);
  const placed = snapSitesToModel(unmeasured ? sites.map((site) => ({ ...site, zM: 0 })) : sites, model).sites;
  return placed.map((site) => {
    const same = previousSites.find(({ xM, yM }) => Math.hypot(xM - site.xM, yM - site.yM) < POSITION_TOLERANCE_M);
    return same ? { ...site, zM: same.zM } : site;
  });
}

/** Regridding changes the discretised topography. Moves sites on the old surface or seafloor to the new one. */
function positionOnRegriddedSurface(sites: readonly Site[], before: GriddedModel, after: GriddedModel): Site[] {
  const [getOldLevels, getNewLevels] = [before, after].map((model) => {
    const { surface, subsurface } = findSurfaceLayers(model);
    const { zM } = model.grid;
    return (site: Site): number[] => {
      const column = findColumnIndex(model.grid, site.xM, site.yM);
      return [zM[surface[column]], zM[subsurface[column]]];
    };
  });
  return sites.map((site) => {
    const level = getOldLevels(site).findIndex((depth) => Math.abs(depth - site.zM) < 1e-2);
    return level < 0 ? site : { ...site, zM: getNewLevels(site)[level] };
  });
}

function checkSitesInCore(sites: readonly Site[], { core, sites: previousSites }: PreviousRun): Diagnostic[] {
  const isOutside = (coordinateM: number, [min, max]: Interval): boolean => coordinateM < min || coordinateM > max;
  const names = sites.filter(({ xM, yM }) => isOutside(xM, core.xM) || isOutside(yM, core.yM)).map(({ name }) => name);
  const template =
    "The run's grid has only padding under {names:count site}: {names}. Set {option:cell} for a grid whose core covers all the sites.";
  return names.length > 0 && previousSites.length > 0 ? [createWarning("SITES_IN_PADDING", template, { names })] : [];
}

/** Regrids a run's model and frozen cells, under the request's surface or else the run's own terrain. */
function regridPreviousRun(previous: PreviousRun, oldGrid: Grid, sites: readonly Site[], request: DomainRequest) {
  const { grid } = previous.model;
  const [stairs, { terrain }] = [getStaircase(grid), grid];
  const regions = stairs
    ? Uint8Array.from(stairs.extendUpwards(Float64Array.from(previous.covariance.regions)))
    : previous.covariance.regions;
  const subsurfaceRun = { ...previous, covariance: { ...previous.covariance, regions } };
  const cells = createRequestedGrid(subsurfaceRun, oldGrid, sites, request);
  const newTerrain = hasSurface(request.inputs) ? addSampledTerrain(cells, request).terrain : terrain;
  const core = { xM: findUniformCore(cells.xM), yM: findUniformCore(cells.yM) };
  // Finer cells have higher summits.
  const summitM = newTerrain === terrain ? Infinity : computeRelief(core, sites, request.inputs).core[0];
  const bareGrid = { ...cells, zM: extendAxisUpwards(cells.zM, summitM) };
  const source = terrain ? removeAirAndSea(previous.model, terrain.seaOhmM) : previous.model;
  const model = regridModel(source, getFreeMask(subsurfaceRun.covariance), bareGrid);
  return {
    model: newTerrain ? applyTerrain(model, newTerrain) : model,
    covariance: resampleCovariance(subsurfaceRun.covariance, grid, bareGrid),
  };
}

/** The domain of a previous run, with its model as the start. The options `cell` and `cellZ` regrid it. */
export function createWarmStartDomain(previous: PreviousRun, request: DomainRequest): PlacedDomain {
  const { extent, settings, diagnostics } = request;
  const operator = settings.grid === "auto" ? previous.operator : settings.grid;
  const staysUniform = operator === "uniform" && previous.operator === "uniform";
  const oldGrid = staysUniform ? { ...previous.model.grid, zM: recoverUniformLayering(previous) } : previous.model.grid;
  const placedSites = positionOnPreviousSurface(extent.sites, previous);
  const regrids = (settings.cell ?? settings.cellZ) !== undefined;
  const { model, covariance } = regrids
    ? regridPreviousRun(previous, oldGrid, placedSites, request)
    : {
        model: resampleModel(previous.model, oldGrid),
        covariance: resampleCovariance(previous.covariance, previous.model.grid, oldGrid),
      };
  const griddedDiagnostics: Diagnostic[] = [];
  const domain = createGriddedDomain(model, {
    engine: request.engine,
    diagnostics: griddedDiagnostics,
    extent: {
      ...extent,
      sites: regrids ? positionOnRegriddedSurface(placedSites, previous.model, model) : placedSites,
    },
    inputs: { covariance },
    settings: { ...settings, grid: operator, cell: undefined, cellZ: undefined },
  });
  const { grid } = domain.start;
  const reason = settings.grid === "auto" ? "the run had one" : domain.reason;
  const bottom = getBounds(grid.zM)[1];
  const beneath = staysUniform ? estimateBackgroundLayers(previous.model).filter(({ top }) => top >= bottom) : [];
  const widthM = Math.min(...computeCellWidths(findUniformCore(grid.xM)));
  const thicknessM = Math.min(...computeCellWidths(grid.zM));
  const warnings = griddedDiagnostics.filter(isWarning);
  diagnostics.push(describeGrid({ operator, reason }, grid), ...warnings);
  const template =
    "The run's model is regridded to cells {widthM} m wide among the sites, and from {thicknessM} m thick.";
  if (regrids) diagnostics.push(createInfo("MODEL_REGRIDDED", template, { widthM, thicknessM }));
  if (settings.cell === undefined) diagnostics.push(...checkSitesInCore(extent.sites, previous));
  const hasBreaks = previous.covariance.exceptions.length > 0;
  return {
    ...domain,
    reason,
    background: (operator === "stretched" && previous.background) || [...domain.background, ...beneath],
    covariance: (previous.smoothsByCovariance || hasBreaks) && !settings.coarsen ? domain.covariance : undefined,
  };
}
