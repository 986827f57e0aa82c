/** Seeded distributions and random fields for the generator of earths. */

import { createRandom } from "../../../src/core/random.ts";
import type { Truth } from "../images/earths.ts";

export function createSampler(seed: number) {
  const { uniform, normal } = createRandom(seed);
  const drawUniform = (min: number, max: number): number => min + (max - min) * uniform();
  const drawInteger = (min: number, max: number): number => Math.floor(drawUniform(min, max + 1));
  return {
    drawUniform,
    drawInteger,
    drawNormal: normal,
    drawLogUniform: (min: number, max: number): number => min * (max / min) ** uniform(),
    drawBoolean: (probability: number): boolean => uniform() < probability,
    drawItem: <Item>(items: readonly Item[]): Item => items[drawInteger(0, items.length - 1)],
  };
}

export type Sampler = ReturnType<typeof createSampler>;

const WAVE_COUNT = 40;

/** A field of unit variance: plane waves with wavelengths from `min` to `max`, and amplitudes ∝ wavelength^`hurst`. */
export function createRandomField(sampler: Sampler, [min, max]: readonly [number, number], hurst: number): Truth {
  const waves = Array.from({ length: WAVE_COUNT }, () => {
    const wavelength = sampler.drawLogUniform(min, max);
    const direction = [0, 1, 2].map(sampler.drawNormal);
    const [kx, ky, kz] = direction.map((part) => (2 * Math.PI * part) / Math.hypot(...direction) / wavelength);
    return { kx, ky, kz, amplitude: wavelength ** hurst, phase: sampler.drawUniform(0, 2 * Math.PI) };
  });
  const norm = Math.hypot(...waves.map(({ amplitude }) => amplitude)) / Math.SQRT2;
  return (x, y, z) => {
    let sum = 0;
    for (const { kx, ky, kz, amplitude, phase } of waves) sum += amplitude * Math.sin(kx * x + ky * y + kz * z + phase);
    return sum / norm;
  };
}
