import { wrapAxialDegrees } from "../../core/angles.ts";
import { getGridAzimuth } from "../../survey/survey.ts";
import type { PlacedModel } from "./placed-model.ts";

/** A per-cell quantity of an exported model. */
export interface CellField {
  readonly name: string;
  /** The table column name: `name` with a unit suffix. */
  readonly column: string;
  readonly description: string;
  readonly unit: string;
  readonly values: Float64Array;
}

/** Files store about six digits, so resistivities with a smaller relative difference are treated as equal. */
const ISOTROPY_TOLERANCE = 1e-4;

/**
 * The additional export fields of a horizontally anisotropic model. The azimuth of an isotropic cell is NaN. The
 * resistivities along x and y are omitted unless `hasGridAxes`, since they would be read as along the export's axes.
 */
export function computeAnisotropyFields(
  model: PlacedModel,
  hasGridAxes = model.anisotropyAxisDeg === undefined,
): CellField[] {
  if (!model.resistivityXOhmM && !model.resistivityYOhmM) return [];
  const { resistivityXOhmM: x = model.resistivityOhmM, resistivityYOhmM: y = model.resistivityOhmM } = model;
  const ratios = x.map((ohmM, cell) => Math.max(ohmM / y[cell], y[cell] / ohmM));
  const axisDeg = model.anisotropyAxisDeg ?? getGridAzimuth(model);
  const [xAzimuthDeg, yAzimuthDeg] = [0, 90].map((angle) => wrapAxialDegrees(axisDeg + angle));
  const azimuths = ratios.map((ratio, cell) =>
    ratio < 1 + ISOTROPY_TOLERANCE ? Number.NaN : x[cell] < y[cell] ? xAzimuthDeg : yAzimuthDeg,
  );
  const createField = (name: string, suffix: string, description: string, unit: string, values: Float64Array) => {
    return { name, column: name + suffix, description, unit, values };
  };
  const principal = [
    createField("resistivity_x", "_ohm_m", "resistivity along the grid's x axis", "ohm m", x),
    createField("resistivity_y", "_ohm_m", "resistivity along the grid's y axis", "ohm m", y),
  ];
  return [
    ...(hasGridAxes ? principal : []),
    createField("anisotropy_ratio", "", "the greater horizontal resistivity over the lesser", "1", ratios),
    createField("anisotropy_azimuth", "_deg", "direction of best conduction, clockwise from north", "degree", azimuths),
  ];
}
