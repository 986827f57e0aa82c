import { createRandom } from "../../src/core/random.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const computeNorm = (a) => Math.sqrt(dot(a, a));
export const computeDistance = (a, b) => computeNorm(a.map((value, i) => value - b[i]));
export const addStep = (a, length, direction) => a.map((value, i) => value + length * direction[i]);

export function createNormalSamples(count, seed) {
  const random = createRandom(seed);
  return Float64Array.from({ length: count }, () => random.normal());
}

/**
 * A stretched case whose periods' meshes merge layers and columns, end inside the model, and reach beyond it. It has air
 * above an uneven surface, a sea on one side, and a site on the seafloor.
 */
export function createCoastCase() {
  const widths = [900, 300, 200, 200, 200, 200, 200, 200, 300, 300, 300, 1200];
  const thicknesses = [30, 30, 20, 20, 20, 4, 4, 4, 60, 8, 8, 100, 200, 200, 400];
  const grid = {
    xM: computeFacesFromWidths(-2000, widths),
    yM: computeFacesFromWidths(-1900, widths.slice(0, 10)),
    zM: computeFacesFromWidths(-60, thicknesses),
  };
  const cellCount = widths.length * 10 * thicknesses.length;
  const model = createNormalSamples(cellCount, 1).map((value, cell) => {
    const [i, k] = [Math.floor(cell / (10 * thicknesses.length)), cell % thicknesses.length];
    if (k < (i < 4 ? 1 : 2)) return Math.log(1e-7);
    return i >= 6 && k < 4 ? Math.log(0.3) : 0.3 * value - Math.log(i < 5 ? 100 : 20);
  });
  const sites = [
    { xM: -500, yM: -400, zM: -30 },
    { xM: -120, yM: -190, zM: 0 },
    { xM: 330, yM: -380, zM: 40 },
  ];
  const survey = { sites, periodsSeconds: [0.003, 0.03, 0.3] };
  return { specification: { grid, background: [{ top: 0, resistivity: 50 }], operator: "stretched", survey }, model };
}

/** A small, rough and uneven case for either operator. The stretched one has sites on three levels. */
export function createUnevenCase(operator) {
  const stretched = operator === "stretched";
  const xWidths = stretched ? [2000, 700, 300, 250, 300, 350, 900, 2500] : Array(7).fill(300);
  const yWidths = stretched ? [1800, 600, 400, 380, 420, 800, 2100] : Array(5).fill(400);
  const grid = {
    xM: computeFacesFromWidths(stretched ? -3600 : -1050, xWidths),
    yM: computeFacesFromWidths(stretched ? -3200 : -1000, yWidths),
    zM: Float64Array.of(0, 40, 120, 300, 700, 1500),
  };
  const background = [
    { top: 0, resistivity: 50 },
    { top: 300, resistivity: 200, verticalResistivity: 500 },
    { top: 1500, resistivity: 20 },
  ];
  const sites = [
    { xM: -320, yM: 110, zM: 0 },
    { xM: 205, yM: -430, zM: stretched ? 40 : 0 },
    { xM: 30, yM: 390, zM: stretched ? 120 : 0 },
  ];
  const cellCount = xWidths.length * yWidths.length * 5;
  const model = createNormalSamples(cellCount, 1).map((value) => value - Math.log(70));
  return { specification: { grid, background, operator, survey: { sites, periodsSeconds: [0.01, 3] } }, model };
}
