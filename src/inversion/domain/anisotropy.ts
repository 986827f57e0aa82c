/** Matches the resistivity components of a start model to those that the inversion solves for. */

import { createInfo, createWarning } from "../../core/diagnostics.ts";
import type { GriddedModel } from "../../model/grid.ts";
import type { Medium } from "../../model/layers.ts";
import { isAnisotropic } from "../options.ts";
import type { DomainRequest, PlacedDomain } from "./domain.ts";

/** Ratios closer to 1 than this are treated as rounding error. */
const ISOTROPY_TOLERANCE = 1e-3;

const toIsotropicMedium = <Item extends Medium>({ resistivityX: _, resistivityY: __, ...medium }: Item) => medium;

/** The model with or without separate x and y resistivities. `resistivityOhmM` becomes their geometric mean. */
export function convertAnisotropy(model: GriddedModel, anisotropic: boolean): GriddedModel {
  const { resistivityXOhmM: x = model.resistivityOhmM, resistivityYOhmM: y = model.resistivityOhmM } = model;
  const resistivityOhmM = x === y ? x : x.map((value, n) => (value === y[n] ? value : Math.sqrt(value * y[n])));
  return { grid: model.grid, resistivityOhmM, ...(anisotropic && { resistivityXOhmM: x, resistivityYOhmM: y }) };
}

export function applyAnisotropyMode(domain: PlacedDomain, { settings, diagnostics }: DomainRequest): PlacedDomain {
  const start = convertAnisotropy(domain.start, isAnisotropic(settings));
  if (isAnisotropic(settings)) {
    const template =
      "Solving for one resistivity along x and one along y, with a penalty on their ratio. The vertical one is their geometric mean.";
    diagnostics.push(createInfo("ANISOTROPIC_UNKNOWNS", template));
    return { ...domain, start };
  }
  const { resistivityOhmM: ohmM, resistivityXOhmM: x = ohmM, resistivityYOhmM: y = ohmM } = domain.start;
  const template =
    "The start's resistivity differs between x and y, and their geometric mean is used; {option:anisotropy=horizontal} keeps both.";
  if (x.some((value, n) => Math.abs(value / y[n] - 1) > ISOTROPY_TOLERANCE))
    diagnostics.push(createWarning("START_ANISOTROPY_DISCARDED", template));
  return { ...domain, start, background: domain.background.map(toIsotropicMedium) };
}
