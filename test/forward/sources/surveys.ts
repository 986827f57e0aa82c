import { createComplex, getModulus, subtractComplex } from "../../../src/forward/layered/complex.ts";

export const createPoint = (xM, yM, zM) => ({ xM, yM, zM });
export const createDipole = (type, position, azimuthDeg = 0, dipDeg = 0, overrides = {}) => ({
  type,
  ...position,
  azimuthDeg,
  dipDeg,
  ...overrides,
});
export const createLayeredModel = (...layers) => ({ layers, blocks: [] });

/** A frequency-domain result as rows of complex components. */
export function toComplexRows({ values, components }) {
  return Array.from({ length: values.length / 2 / components.length }, (_, row) =>
    components.map((_, c) => createComplex(...values.subarray(2 * (row * components.length + c)).slice(0, 2))),
  );
}

/** The relative distance of one complex vector from another. */
export const computeRelativeError = (actual, exact) =>
  Math.hypot(...exact.map((value, i) => getModulus(subtractComplex(actual[i], value)))) /
  Math.hypot(...exact.map(getModulus));

/** The larger relative error of E and of H in each row. */
export const computeRowErrors = (actual, exact) =>
  exact.map((row, n) =>
    Math.max(
      computeRelativeError(actual[n].slice(0, 3), row.slice(0, 3)),
      computeRelativeError(actual[n].slice(3), row.slice(3)),
    ),
  );

export const SEA = [
  { top: 0, resistivity: 0.3 },
  { top: 1000, resistivity: 1 },
];
