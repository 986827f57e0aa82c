import { layeredImpedance } from "../../src/forward/layered/earth.ts";
import { addNoise } from "../../src/forward/noise.ts";

export const LAYERS = [
  { top: 0, resistivity: 80 },
  { top: 120, resistivity: 10 },
  { top: 500, resistivity: 60 },
];

/** Sites 1 km apart over `LAYERS`, with errors of 5% and no noise. */
export function createLayeredSurvey(sitesPerSide, periods = [0.003, 0.03, 0.3]) {
  const sites = Array.from({ length: sitesPerSide ** 2 }, (_, n) => ({
    name: `S${n}`,
    xM: 1000 * Math.floor(n / sitesPerSide),
    yM: 1000 * (n % sitesPerSide),
    zM: 0,
  }));
  const rows = periods.flatMap((seconds) => {
    const { re, im } = layeredImpedance(LAYERS, seconds);
    return sites.flatMap(() => [0, 0, re, im, -re, -im, 0, 0, 0, 0, 0, 0]);
  });
  const responses = Float64Array.from(rows);
  return { sites, periodsSeconds: Float64Array.from(periods), responses, errors: addNoise(responses, 0.05, 1).errors };
}
