/** Synthetic topography, in the file formats of `--topography`. */

import { createRandom } from "../../../src/core/random.ts";
import type { Topography } from "../../../src/model/terrain.ts";

const random = createRandom(7);
/** Waves of 1.2 to 8 km, whose heights grow with their lengths as those of real hills do. */
const WAVES = Array.from({ length: 24 }, (_, n) => {
  const [lengthM, angle] = [1200 * (8000 / 1200) ** (n / 23), 2 * Math.PI * random.uniform()];
  const [kx, ky] = [Math.cos, Math.sin].map((wave) => (2 * Math.PI * wave(angle)) / lengthM);
  return { kx, ky, heightM: 0.011 * lengthM, phase: 2 * Math.PI * random.uniform() };
});

const sumWaves = (xM: number, yM: number): number =>
  WAVES.reduce((sum, { kx, ky, heightM, phase }) => sum + heightM * Math.sin(kx * xM + ky * yM + phase), 0);

/** A hill of 600 m with ridges and valleys on it, in a plain at 1,000 m. */
export function sampleRuggedHill(xM: number, yM: number): number {
  const radiusM = Math.hypot(xM, yM);
  return 1000 + 600 * Math.exp(-((radiusM / 1800) ** 2)) + sumWaves(xM, yM) * Math.exp(-((radiusM / 4500) ** 4));
}

/** The waves of `sampleRuggedHill`, 1.5 times as long and as high, about a plateau at 1,500 m. */
export function sampleRidges(xM: number, yM: number): number {
  return 1500 + 1.5 * sumWaves(xM / 1.5, yM / 1.5) * Math.exp(-((Math.hypot(xM, yM) / 9000) ** 4));
}

/** A table of heights on a square of local x and y. */
export function formatHeightTable(topography: Topography, halfWidthM: number, stepM: number): string {
  const along = Array.from({ length: (2 * halfWidthM) / stepM + 1 }, (_, n) => n * stepM - halfWidthM);
  const rows = along.flatMap((x) => along.map((y) => `${x},${y},${topography(x, y).toFixed(1)}`));
  return `x_m,y_m,elevation_m\n${rows.join("\n")}\n`;
}
