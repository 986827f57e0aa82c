import { layeredImpedance } from "../../../src/forward/layered/earth.ts";

export const createLogSpaced = (first, last, count) =>
  Float64Array.from({ length: count }, (_, i) => first * (last / first) ** (i / Math.max(1, count - 1)));

/** A survey over a layered earth. `distortion(site)` gives the real matrix [cxx, cxy, cyx, cyy] that multiplies Z. */
export function createLayeredSurvey(layers, periodsSeconds, siteCount = 1, distortion = (_site) => [1, 0, 0, 1]) {
  const sites = Array.from({ length: siteCount }, (_, s) => ({ name: `S${s}`, xM: 1000 * s, yM: 0, zM: 0 }));
  const matrices = sites.map((_, site) => distortion(site));
  const responses = new Float64Array(12 * periodsSeconds.length * siteCount).fill(NaN);
  const errors = new Float64Array(responses.length / 2).fill(NaN);
  periodsSeconds.forEach((period, p) => {
    const { re, im } = layeredImpedance(layers, period);
    matrices.forEach(([cxx, cxy, cyx, cyy], site) => {
      const row = p * siteCount + site;
      responses.set(
        [-cxy, cxx, -cyy, cyx].flatMap((factor) => [factor * re, factor * im]),
        12 * row,
      );
      errors.fill(0.02 * Math.hypot(re, im), 6 * row, 6 * row + 4);
    });
  });
  return { sites, periodsSeconds, responses, errors };
}

export const CONDUCTOR_AT_DEPTH = [
  { top: 0, resistivity: 100 },
  { top: 2000, resistivity: 10 },
  { top: 6000, resistivity: 300 },
];
