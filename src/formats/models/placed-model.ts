import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createProjection } from "../../geodesy/projection.ts";
import {
  computeCellWidths,
  findCellRange,
  type GriddedModel,
  getBounds,
  getGridShape,
  mapResistivities,
} from "../../model/grid.ts";
import { findSurfaceLayers } from "../../model/surface-layers.ts";
import { hasLatLon, type Sounding } from "../../survey/sounding.ts";
import type { Frame } from "../../survey/survey.ts";
import type { CoreExtent } from "../results/run-summary.ts";

/** A model with the metadata for export. Only `grid` and `resistivityOhmM` are required. */
export interface PlacedModel extends GriddedModel {
  /** Relative sensitivity of each cell, in (0, 1]. */
  readonly sensitivity?: Float64Array;
  /** The factor f ≥ 1 of each cell: the true resistivity is between ρ/f and ρ·f with a probability of 90%. */
  readonly uncertainty?: Float64Array;
  /** The extent without padding. By default it is inferred from the cell widths. */
  readonly core?: CoreExtent;
  /** The model's georeference. */
  readonly frame?: Frame;
  /** The azimuth of the x axis, clockwise from north, of a rotated model without a `frame`. */
  readonly gridRotationDeg?: number;
  /** @internal Of a resampled model: the z of the ground in each column. */
  readonly groundZM?: Float64Array;
  /** @internal Of a resampled model: the azimuth along which `resistivityXOhmM` applies. */
  readonly anisotropyAxisDeg?: number;
}

/** Applies `transform` to each array that has a value per cell. */
export const mapCellValues = (model: PlacedModel, transform: (values: Float64Array) => Float64Array): PlacedModel => ({
  ...mapResistivities(model, transform),
  sensitivity: model.sensitivity && transform(model.sensitivity),
  uncertainty: model.uncertainty && transform(model.uncertainty),
});

export const findCellRanges = ({ grid }: GriddedModel, box: CoreExtent) =>
  (["xM", "yM", "zM"] as const).map((axis) => findCellRange(grid[axis], box[axis]));

/** Padding cells are those at either end that are over 2% wider than their inner neighbour. */
function findUnpaddedRange(faces: Float64Array): [min: number, max: number] {
  const widths = computeCellWidths(faces);
  let [first, last] = [0, widths.length - 1];
  while (first < last && widths[first] > 1.02 * widths[first + 1]) first++;
  while (last > first && widths[last] > 1.02 * widths[last - 1]) last--;
  return last - first < 2 ? getBounds(faces) : [faces[first], faces[last + 1]];
}

export function getCoreExtent({ grid: { xM, yM, zM }, core }: PlacedModel): CoreExtent {
  return core ?? { xM: findUnpaddedRange(xM), yM: findUnpaddedRange(yM), zM: getBounds(zM) };
}

/** Returns the cells of `model` that overlap `box`. */
export function cropModel(model: PlacedModel, box: CoreExtent): PlacedModel {
  const { xM, yM, zM } = model.grid;
  const [, ny, nz] = getGridShape(model.grid);
  const [[i0, i1], [j0, j1], [k0, k1]] = findCellRanges(model, box);
  const cropValues = (values: Float64Array): Float64Array => {
    const cropped = new Float64Array((i1 - i0) * (j1 - j0) * (k1 - k0));
    for (let i = i0, offset = 0; i < i1; i++) {
      for (let j = j0; j < j1; j++, offset += k1 - k0) {
        cropped.set(values.subarray((i * ny + j) * nz + k0, (i * ny + j) * nz + k1), offset);
      }
    }
    return cropped;
  };
  return {
    ...model,
    ...mapCellValues(model, cropValues),
    grid: { ...model.grid, xM: xM.slice(i0, i1 + 1), yM: yM.slice(j0, j1 + 1), zM: zM.slice(k0, k1 + 1) },
    core: getCoreExtent(model),
  };
}

/** Reorders cell `values` with east varying fastest, then north, then the layer. Air cells become NaN. */
export function toRasterOrder(model: GriddedModel, values: Float64Array, layerOrder: "downward" | "upward") {
  const [nx, ny, nz] = getGridShape(model.grid);
  const { surface } = findSurfaceLayers(model);
  const ordered = new Float32Array(nx * ny * nz);
  for (let column = 0; column < nx * ny; column++) {
    for (let k = 0, cell = column * nz; k < nz; k++, cell++) {
      const level = layerOrder === "downward" ? k : nz - 1 - k;
      ordered[level * nx * ny + column] = k >= surface[column] ? values[cell] : Number.NaN;
    }
  }
  return ordered;
}

/** Warns if `frame` does not map the sites' latitudes and longitudes to their x and y. */
export function checkGeoreference(
  frame: Frame | undefined,
  soundings: readonly Sounding[],
  { canReproject = true } = {},
): Diagnostic[] {
  if (!frame) return [];
  const projection = createProjection(frame);
  let [maxMismatchM, maxRadiusM] = [0, 0];
  for (const { position, latitudeDeg, longitudeDeg } of soundings.filter(hasLatLon)) {
    if (!position) continue;
    const { xM, yM } = projection.toLocal(latitudeDeg, longitudeDeg);
    maxMismatchM = Math.max(maxMismatchM, Math.hypot(xM - position.xM, yM - position.yM));
    maxRadiusM = Math.max(maxRadiusM, Math.hypot(position.xM, position.yM));
  }
  // Degrees are often rounded to three decimals, an error of up to 80 m.
  if (!(maxMismatchM > 100 + 0.02 * maxRadiusM)) return [];
  const template =
    "The data's x and y differ from their latitudes and longitudes by up to {mismatchKm} km, which limits the accuracy of georeferenced maps and exports.";
  const hint = canReproject ? " Invert with {option:projection=utm} to reproject the sites." : "";
  const mismatchKm = Number((maxMismatchM / 1000).toPrecision(2));
  return [createWarning("GEOREFERENCE_MISMATCH", template + hint, { mismatchKm })];
}
