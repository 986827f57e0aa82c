/** Synthetic models, and the survey layouts over them. */

import { createRandom } from "../../../src/core/random.ts";
import type { Site } from "../../../src/survey/survey.ts";

/** Resistivity in Ωm at a point, in metres. */
export type Truth = (xM: number, yM: number, zM: number) => number;

/** The box in which an image is scored, and the section of it that is drawn. */
export interface View {
  readonly halfWidthM: number;
  readonly depthM: number;
  /** If set, depths run from this to `depthM` on a log scale. */
  readonly minDepthM?: number;
  readonly sectionYM?: number;
}

export interface Earth extends View {
  readonly name: string;
  readonly truth: Truth;
  /** Sites along x and y, and the distance between them. */
  readonly array: readonly [nx: number, ny: number, spacingM: number];
  /** The powers of ten of the shortest and the longest period, and the count. */
  readonly periods: readonly [first: number, last: number, count: number];
}

const isWithin = (value: number, min: number, max: number): boolean => value >= min && value < max;
/** A Gaussian, from distances in units of its radii. */
const computeGaussian = (...distances: number[]): number => Math.exp(-distances.reduce((sum, d) => sum + d * d, 0));

function sampleGeothermalCap(x: number, y: number, z: number): number {
  const radius = Math.hypot((x - 200) / 2400, y / 1900);
  const top = 200 + 450 * radius ** 2;
  if (radius < 1 && isWithin(z, top, top + 450)) return 4;
  if (radius < 0.75 && isWithin(z, top, 2600)) return 50;
  return z < 1400 ? 120 : 400;
}

function sampleDippingFault(x: number, y: number, z: number): number {
  const across = x + 0.3 * y + 3000 - z;
  if (z < 250) return 60;
  if (Math.abs(across) < 900 && z < 6000) return 10;
  return across < 0 ? 800 : 150;
}

function sampleBasin(x: number, y: number, z: number): number {
  const floor = 2800 * (1 - ((x + 1500) / 7000) ** 2 - (y / 9000) ** 2);
  if (z < floor) return z < 600 ? 25 : 8;
  return 500 * 10 ** (-1.3 * computeGaussian((x - 5000) / 3500, (y - 1000) / 5000, (z - 7000) / 2500));
}

/** Dublin Test Model 1. */
function sampleDublinModel(x: number, y: number, z: number): number {
  if (isWithin(x, -20e3, 20e3) && isWithin(y, -2500, 2500) && isWithin(z, 5e3, 20e3)) return 10;
  if (isWithin(x, -15e3, 0) && isWithin(y, -2500, 22500) && isWithin(z, 20e3, 25e3)) return 1;
  return isWithin(x, 0, 15e3) && isWithin(y, -22500, 2500) && isWithin(z, 20e3, 50e3) ? 1e4 : 100;
}

function samplePlume(x: number, y: number, z: number): number {
  const stem = computeGaussian((x + 12e3 - 0.6 * z) / 9e3, y / 14e3, (z - 22e3) / 16e3);
  const pluton = computeGaussian((x - 17e3) / 11e3, (y + 5e3) / 13e3, (z - 5e3) / 7e3);
  return 10 ** (2.6 - 0.5 * Math.tanh(z / 40e3) - 1.5 * stem + 0.9 * pluton - 0.6 * computeGaussian(z / 1500));
}

function sampleLenses(x: number, y: number, z: number): number {
  if (z < 40) return 80;
  if (isWithin(x, -700, -100) && isWithin(y, -500, 400) && isWithin(z, 180, 320)) return 8;
  if (Math.hypot(x - 450, y - 100, z - 600) < 280) return 15;
  return z < 900 ? 600 : 150;
}

const sampleSingleBlock: Truth = (x, y, z) =>
  isWithin(x, -1500, 500) && isWithin(y, -1200, 1200) && isWithin(z, 500, 1700) ? 8 : 100;

export const EARTHS: readonly Earth[] = [
  {
    name: "cap",
    truth: sampleGeothermalCap,
    array: [8, 8, 800],
    periods: [-2.5, 1.5, 9],
    halfWidthM: 3200,
    depthM: 3000,
  },
  {
    name: "fault",
    truth: sampleDippingFault,
    array: [8, 6, 1800],
    periods: [-2, 2, 9],
    halfWidthM: 6000,
    depthM: 7000,
  },
  { name: "basin", truth: sampleBasin, array: [7, 7, 3200], periods: [-1.5, 2.5, 9], halfWidthM: 10e3, depthM: 10e3 },
  {
    name: "dtm1",
    truth: sampleDublinModel,
    array: [7, 7, 8000],
    periods: [-0.5, 3.5, 9],
    halfWidthM: 25e3,
    depthM: 50e3,
  },
  {
    name: "plume",
    truth: samplePlume,
    array: [7, 6, 10e3],
    periods: [-1, 3, 9],
    halfWidthM: 30e3,
    depthM: 40e3,
  },
  {
    name: "lenses",
    truth: sampleLenses,
    array: [8, 7, 250],
    periods: [-3.5, 0, 8],
    halfWidthM: 950,
    depthM: 1200,
  },
  {
    name: "dozen",
    truth: sampleSingleBlock,
    array: [4, 3, 1300],
    periods: [-2, 1.5, 8],
    halfWidthM: 2400,
    depthM: 3000,
  },
];

export const HALF_SPACE: Earth = { ...EARTHS[0], name: "half-space", truth: () => 100 };

/** The maximum offset of a site from the regular array, as a fraction of the spacing. */
const JITTER_FRACTION = 0.15;

export function createSites({ array: [nx, ny, spacingM] }: Earth): Site[] {
  const random = createRandom(nx * ny);
  const drawPositionM = (index: number, count: number): number =>
    Math.round(spacingM * (index - (count - 1) / 2 + JITTER_FRACTION * (2 * random.uniform() - 1)));
  return Array.from({ length: nx * ny }, (_, n) => ({
    name: `S${n + 1}`,
    xM: drawPositionM(n % nx, nx),
    yM: drawPositionM(Math.floor(n / nx), ny),
    zM: 0,
  }));
}

export const createPeriods = ({ periods: [first, last, count] }: Earth): Float64Array =>
  Float64Array.from({ length: count }, (_, n) => 10 ** (first + ((last - first) * n) / (count - 1)));
