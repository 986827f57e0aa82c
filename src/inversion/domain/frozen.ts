/** Converts between the frozen cells of an inversion and the regions of a ModEM covariance. */

import { AIR_REGION, type CovarianceSettings, SEA_REGION } from "../../model/covariance.ts";
import { type Grid, type GriddedModel, getGridShape } from "../../model/grid.ts";
import { forEachCell } from "../../model/rasterise.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import type { Domain } from "./domain.ts";
import { resampleCovariance } from "./gridded.ts";

const FREE_REGION = 1;

export const getFreeMask = ({ regions }: CovarianceSettings): Uint8Array =>
  regions.map((region) => (region === AIR_REGION || region === SEA_REGION ? 0 : 1));

/** The coefficient α of ModEM's filter whose one pass has this length ℓ in cells: ℓ² = α / (1 - α)². */
function computeFilterCoefficient(length: number): number {
  const root = (2 * length) / (1 + Math.sqrt(1 + 4 * length ** 2));
  return Number((root ** 2).toFixed(4));
}

/** The covariance of a domain on `grid`. Frozen subsurface cells get SEA_REGION, the only other frozen region. */
export function createDomainCovariance(
  { start, free, covariance }: Pick<Domain, "start" | "free" | "covariance">,
  smoothing: number | undefined,
  grid: Grid = start.grid,
): CovarianceSettings {
  const shape = getGridShape(start.grid);
  const { surface } = findSurfaceLayers(start);
  const regions = new Uint8Array(free.length);
  forEachCell(start.grid, (cell, i, j, k) => {
    const frozen = k < surface[i * shape[1] + j] ? AIR_REGION : SEA_REGION;
    regions[cell] = free[cell] ? (covariance?.regions[cell] ?? FREE_REGION) : frozen;
  });
  const alpha = computeFilterCoefficient(smoothing ?? 0);
  const layers = new Float64Array(shape[2]).fill(alpha);
  // An explicit `smoothing` overrides the lengths of a covariance file, but keeps its breaks.
  const exceptions = covariance?.exceptions.filter((exception) => exception.smoothing === 0) ?? [];
  const uniformLengths = { smoothingX: layers, smoothingY: layers, smoothingZ: alpha, passes: 1, exceptions };
  const lengths = smoothing === undefined && covariance ? covariance : uniformLengths;
  return resampleCovariance({ ...lengths, shape, regions }, start.grid, grid);
}

/** 1 for each cell that is neither air nor sea. `seaOhmM` identifies a sea of unusual resistivity. */
export function getSubsurfaceMask(model: GriddedModel, seaOhmM?: number): Uint8Array {
  const { subsurface: topLayers } = findSurfaceLayers(model);
  const [, ny] = getGridShape(model.grid);
  const subsurface = new Uint8Array(model.resistivityOhmM.length);
  forEachCell(model.grid, (cell, i, j, k) => {
    const matchesSea = seaOhmM !== undefined && Math.abs(model.resistivityOhmM[cell] / seaOhmM - 1) < 1e-4;
    subsurface[cell] = k >= topLayers[i * ny + j] && !(matchesSea && (k === 0 || !subsurface[cell - 1])) ? 1 : 0;
  });
  return subsurface;
}
