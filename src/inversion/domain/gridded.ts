import { createWarning } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { meshGriddedModel } from "../../forward/meshing.ts";
import { hasHeightsAsDepths } from "../../forward/site-depths.ts";
import { AIR_REGION, type CovarianceSettings, SEA_REGION } from "../../model/covariance.ts";
import { type Grid, type GriddedModel, getGridShape, mapResistivities } from "../../model/grid.ts";
import { forEachCell, resampleCells } from "../../model/rasterise.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { assertOption } from "../assert-option.ts";
import { type DomainRequest, getOperatorConstraints, type PlacedDomain } from "./domain.ts";

/** Air and sea are frozen: as `regions` marks them, or else as detected from the resistivities. */
function findFreeCells(model: GriddedModel, regions?: Uint8Array): Uint8Array {
  const { surface, subsurface } = findSurfaceLayers(model);
  const [, ny] = getGridShape(model.grid);
  const free = new Uint8Array(model.resistivityOhmM.length);
  forEachCell(model.grid, (cell, i, j, k) => {
    const marked = regions && (regions[cell] === AIR_REGION || regions[cell] === SEA_REGION);
    free[cell] = !marked && k >= (regions && !model.grid.terrain ? surface : subsurface)[i * ny + j] ? 1 : 0;
  });
  return free;
}

/** Resamples covariance settings onto a padded or cropped grid. */
export function resampleCovariance(settings: CovarianceSettings, from: Grid, to: Grid): CovarianceSettings {
  if (getGridShape(from).join() !== settings.shape.join()) {
    const [actual, expected] = [settings.shape, getGridShape(from)].map((shape) => shape.join(" × "));
    const message = `the covariance is for ${actual} cells, and the start model has ${expected}; use a matching pair`;
    throw new InputError("BAD_COVARIANCE", message);
  }
  const regions = new Uint8Array(resampleCells(from, settings.regions, to));
  const toColumnGrid = ({ zM }: Grid): Grid => ({ xM: Float64Array.of(0, 1), yM: Float64Array.of(0, 1), zM });
  const [smoothingX, smoothingY] = [settings.smoothingX, settings.smoothingY].map((values) =>
    resampleCells(toColumnGrid(from), values, toColumnGrid(to)),
  );
  return { ...settings, shape: getGridShape(to), regions, smoothingX, smoothingY };
}

/** The domain of a gridded start model. */
export function createGriddedDomain(startModel: GriddedModel, request: DomainRequest): PlacedDomain {
  const { extent, inputs, settings } = request;
  const conflict =
    "a gridded start model defines its surface; omit {option:topography}, or set {option:start} to a resistivity";
  assertOption(!inputs.topography, conflict);
  const hasHeights = !startModel.grid.terrain && hasHeightsAsDepths(extent.sites, startModel);
  const layout = hasHeights ? { ...extent, sites: extent.sites.map((site) => ({ ...site, zM: 0 })) } : extent;
  const { model, specification, diagnostics, ...choice } = meshGriddedModel(
    { ...mapResistivities(startModel, (values) => values), verticalResistivityOhmM: undefined },
    layout,
    settings,
    { controlledSources: extent.dipoles.length > 0, ...getOperatorConstraints(settings) },
  );
  request.diagnostics.push(...diagnostics);
  const template = "The sites' z are heights, not depths, and would bury them; they are placed on the surface instead.";
  if (hasHeights) request.diagnostics.push(createWarning("SITE_HEIGHTS_AS_DEPTHS", template));
  const covariance = inputs.covariance && resampleCovariance(inputs.covariance, startModel.grid, model.grid);
  const sites = extent.sites.map((site, n) => ({ ...site, ...specification.survey.sites[n] }));
  const free = findFreeCells(model, covariance?.regions);
  return { ...choice, start: model, background: specification.background, free, sites, covariance };
}
