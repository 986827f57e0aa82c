/** Random earths. Lengths are in half-widths of the array, depths are below the ground, and values are log10 ρ. */

import type { HorizonQuery } from "../../../src/appraisal/horizon.ts";
import { createRandomField, type Sampler } from "./distributions.ts";

type LogField = (x: number, y: number, z: number) => number;

interface Structure {
  readonly sample: LogField;
  /** The conductor whose boundaries are scored, if there is one. */
  readonly conductor?: Required<Pick<HorizonQuery, "resistivityOhmM" | "maxDepthM">>;
}

/** Up to three layers over the depths that are resolved, and two below them. One earth in four is a half-space. */
function createLayers(sampler: Sampler, host: number, contrast: number): LogField {
  const { drawLogUniform, drawNormal, drawInteger, drawBoolean } = sampler;
  if (drawBoolean(0.25)) return () => host;
  const shallow = Array.from({ length: drawInteger(0, 2) }, () => drawLogUniform(0.02, 1));
  const tops = [0, ...shallow, drawLogUniform(1, 3), drawLogUniform(3, 10)].sort((a, b) => a - b);
  const values = tops.map((top) => host + (top < 1 ? 0.4 * contrast : 0.7) * drawNormal());
  return (_x, _y, z) => values[tops.findLastIndex((top) => top <= z)] ?? values[0];
}

/** A body at a random position and azimuth. `toLocal` gives a point's offsets from its centre in units of its radii. */
function createBody(sampler: Sampler, extent: number, contrast: number) {
  const { drawUniform, drawLogUniform, drawBoolean } = sampler;
  const [x0, y0, top] = [drawUniform(-extent, extent), drawUniform(-extent, extent), drawLogUniform(0.02, 0.6)];
  const [a, b] = [0, 1].map(() => drawLogUniform(0.12, 0.6) * Math.max(1, extent / 1.5));
  const c = drawLogUniform(0.06, 0.25) + 0.3 * top;
  const [azimuth, shear] = [drawUniform(0, Math.PI), drawBoolean(0.4) ? drawUniform(-1, 1) : 0];
  const [cosine, sine] = [Math.cos(azimuth), Math.sin(azimuth)];
  return {
    anomaly: (drawBoolean(0.65) ? -1 : 1) * contrast * drawUniform(0.7, 1.4),
    toLocal: (x: number, y: number, z: number): [number, number, number] => [
      (cosine * (x - x0) + sine * (y - y0) - shear * (z - top - c)) / a,
      (cosine * (y - y0) - sine * (x - x0)) / b,
      (z - top - c) / c,
    ],
  };
}

/** One to four bodies under the array and, in half of the earths, others around it. */
function createBodies(sampler: Sampler, contrast: number) {
  const counts = [sampler.drawInteger(1, 4), sampler.drawBoolean(0.5) ? 6 : 0];
  return [0.6, 2.2].flatMap((extent, n) =>
    Array.from({ length: counts[n] }, () => createBody(sampler, extent, contrast)),
  );
}

function createBlocks(sampler: Sampler, layers: LogField, contrast: number): Structure {
  const bodies = createBodies(sampler, contrast);
  const findAnomaly: LogField = (x, y, z) =>
    bodies.find(({ toLocal }) => toLocal(x, y, z).every((offset) => Math.abs(offset) < 1))?.anomaly ?? 0;
  return { sample: (x, y, z) => layers(x, y, z) + findAnomaly(x, y, z) };
}

function createGradual(sampler: Sampler, layers: LogField, contrast: number): Structure {
  const bodies = createBodies(sampler, 1.2 * contrast);
  const scales = [0.6, 0.7, 0.85, 1, 1.2, 1.4, 1.7];
  const sample: LogField = (x, y, z) => {
    let sum = 0;
    for (const scale of scales) sum += layers(x, y, scale * z) / scales.length;
    for (const { anomaly, toLocal } of bodies) sum += anomaly * Math.exp(-0.6 * Math.hypot(...toLocal(x, y, z)) ** 2);
    return sum;
  };
  return { sample };
}

/** A fractal field whose vertical correlation length grows with depth. */
function createFractal(sampler: Sampler, deviation: number, minWavelength = 0.2): LogField {
  const field = createRandomField(sampler, [minWavelength, 3], sampler.drawUniform(0.2, 0.8));
  return (x, y, z) => deviation * field(x, y, 0.6 * Math.log(z + 0.05));
}

function createRough(sampler: Sampler, layers: LogField, contrast: number): Structure {
  const fractal = createFractal(sampler, 0.5 * contrast);
  return { sample: (x, y, z) => layers(x, y, z) + fractal(x, y, z) };
}

/** Terranes on either side of dipping contacts, some of which are conductive shear zones. */
function createFaults(sampler: Sampler, layers: LogField, contrast: number): Structure {
  const { drawUniform, drawLogUniform, drawNormal, drawBoolean, drawInteger } = sampler;
  const faults = Array.from({ length: drawInteger(1, 3) }, () => ({
    azimuth: drawUniform(0, 2 * Math.PI),
    offset: drawUniform(-0.6, 0.6),
    shear: drawUniform(0, 1.3),
    halfWidth: drawBoolean(0.7) ? drawLogUniform(0.04, 0.15) : 0,
    depths: [drawLogUniform(0.01, 0.15), drawUniform(0.6, 2)],
    step: 0.5 * contrast * drawNormal(),
  }));
  const sample: LogField = (x, y, z) => {
    let sum = layers(x, y, z);
    for (const { azimuth, offset, shear, halfWidth, depths, step } of faults) {
      const across = Math.cos(azimuth) * x + Math.sin(azimuth) * y - offset - shear * z;
      if (z < depths[0] || z > depths[1]) continue;
      sum += Math.abs(across) < halfWidth ? -1.3 * contrast : (Math.sign(across) * step) / 2;
    }
    return sum;
  };
  return { sample };
}

/** A threshold between a conductor's value and its host's, at most one decade above the former. */
const drawThresholdOhmM = ({ drawUniform }: Sampler, conductor: number, host: number): number =>
  10 ** (conductor + drawUniform(0.25, 0.55) * Math.min(host - conductor, 1.8));

/** Conductive sediments over a basement with relief: one bowl, or ranges and basins, some under a resistive cover. */
function createBasins(sampler: Sampler, layers: LogField, contrast: number, host: number): Structure {
  const { drawUniform, drawLogUniform, drawBoolean } = sampler;
  const [maxDepth, fill] = [drawLogUniform(0.06, 0.45), host - drawUniform(1.1, 2)];
  const relief = createRandomField(sampler, [0.7, 3], 0.7);
  const [isBowl, elongation] = [drawBoolean(0.4), drawUniform(1, 3)];
  const cover = drawBoolean(0.4) ? drawUniform(0.05, 0.25) * maxDepth : 0;
  const basement = createGradual(sampler, (x, y, z) => Math.max(layers(x, y, z), host - 0.3), 0.4 * contrast);
  const sample: LogField = (x, y, z) => {
    const shape = isBowl
      ? 1 - (x / 0.9) ** 2 - (y / 0.6 / elongation) ** 2 + 0.1 * relief(x, y, 0)
      : 0.45 + 0.55 * Math.tanh(relief(x, y / elongation, 0));
    if (z >= maxDepth * shape) return basement.sample(x, y, z);
    return z < cover ? fill + 0.8 : fill;
  };
  return { sample, conductor: { resistivityOhmM: drawThresholdOhmM(sampler, fill, host), maxDepthM: 2.5 * maxDepth } };
}

/** A clay cap that is domed over a reservoir of intermediate resistivity. Its base is sharp or gradual. */
function createCap(sampler: Sampler, layers: LogField, _contrast: number, host: number): Structure {
  const { drawUniform, drawLogUniform, drawBoolean } = sampler;
  const [x0, y0, a, b] = [0.2, 0.2]
    .map((max) => drawUniform(-max, max))
    .concat([0, 1].map(() => drawUniform(0.6, 1.3)));
  const [apex, thickness, sag] = [drawLogUniform(0.02, 0.12), drawLogUniform(0.07, 0.22), drawUniform(0.03, 0.2)];
  const clay = host - drawUniform(1.2, 1.9);
  const reservoir = Math.min(clay + drawUniform(0.9, 1.4), host);
  const transition = drawBoolean(0.5) ? drawUniform(0.3, 1) * thickness : 1e-9;
  const relief = createRandomField(sampler, [0.6, 2], 0.7);
  const sample: LogField = (x, y, z) => {
    const radius = Math.hypot((x - x0) / a, (y - y0) / b);
    const outside = Math.max(layers(x, y, z), host - 0.3);
    const top = apex + sag * radius ** 2;
    if (radius > 1 || z < top) return outside;
    const below = radius < 0.75 && z < 0.9 ? reservoir : outside;
    const base = top + thickness * Math.exp(0.2 * relief(x, y, 0));
    return clay + (below - clay) * Math.min(Math.max((z - base) / transition + 0.5, 0), 1);
  };
  const resistivityOhmM = drawThresholdOhmM(sampler, clay, reservoir);
  return { sample, conductor: { resistivityOhmM, maxDepthM: 2 * (apex + sag + thickness) } };
}

/** Faults, blocks and a fractal field down to lengths that no inversion resolves. Half have basins on top. */
function createComposite(sampler: Sampler, layers: LogField, contrast: number, host: number): Structure {
  const strongContrast = Math.max(contrast, 1);
  const faults = createFaults(sampler, createBlocks(sampler, layers, strongContrast).sample, strongContrast);
  const hasBasins = sampler.drawBoolean(0.5);
  const basins = hasBasins ? createBasins(sampler, layers, contrast, host) : undefined;
  const fractal = createFractal(sampler, sampler.drawUniform(0.15, hasBasins ? 0.25 : 0.55), 0.07);
  const sample: LogField = (x, y, z) => {
    const cover = basins?.sample(x, y, z) ?? host;
    return (cover < host - 1 || z < 0.01 ? cover : faults.sample(x, y, z)) + fractal(x, y, z);
  };
  return { sample, conductor: basins?.conductor };
}

/** A composite earth with the contrasts of a geothermal field in a rift: up to four decades within a site spacing. */
function createExtreme(sampler: Sampler, layers: LogField, _contrast: number, host: number): Structure {
  const { sample } = createComposite(sampler, layers, sampler.drawUniform(1.3, 1.8), host);
  const fractal = createFractal(sampler, sampler.drawUniform(0.5, 0.9), 0.12);
  return { sample: (x, y, z) => sample(x, y, z) + fractal(x, y, z) };
}

/** A platform: one conductive formation, at the ground or buried, whose depth has a relative deviation of up to 15%. */
function createLayered(sampler: Sampler, layers: LogField, contrast: number): Structure {
  const { drawUniform, drawLogUniform, drawBoolean } = sampler;
  const top = drawBoolean(0.5) ? drawLogUniform(0.02, 0.3) : 0;
  const base = top + drawLogUniform(0.03, 0.3);
  const [relief, amplitude] = [createRandomField(sampler, [1, 4], 1), drawUniform(0, 0.15)];
  const sample: LogField = (x, y, z) => {
    const depth = z * Math.exp(amplitude * relief(x, y, 0));
    return layers(x, y, depth) - (depth >= top && depth < base ? 1.2 * contrast : 0);
  };
  return { sample };
}

/** The first seed of each family that has its own range of seeds. */
export const FIRST_SEEDS = { composite: 1000, extreme: 2000, layered: 3000 };
const LAYERED = { family: "layered", createStructure: createLayered, hosts: [2, 3] } as const;
const COMPOSITE = { family: "composite", createStructure: createComposite, hosts: [2.4, 3.3] } as const;
const EXTREME = { family: "extreme", createStructure: createExtreme, hosts: [1.8, 2.6] } as const;

/** Each family, with the range of its host's log10 ρ. */
const FAMILIES = [
  { family: "blocks", createStructure: createBlocks, hosts: [1.7, 2.8] },
  { family: "basins", createStructure: createBasins, hosts: [2, 2.9] },
  { family: "gradual", createStructure: createGradual, hosts: [1.7, 2.8] },
  { family: "cap", createStructure: createCap, hosts: [1.8, 2.5] },
  { family: "rough", createStructure: createRough, hosts: [1.7, 3] },
  { family: "faults", createStructure: createFaults, hosts: [2, 3.2] },
] as const;

function selectFamily(seed: number) {
  if (seed >= FIRST_SEEDS.layered) return LAYERED;
  if (seed >= FIRST_SEEDS.extreme) return EXTREME;
  return seed >= FIRST_SEEDS.composite ? COMPOSITE : FAMILIES[seed % FAMILIES.length];
}

/** Four earths in ten have fractal heterogeneity on top of their structure. */
export function createRandomEarth(sampler: Sampler, seed: number): Structure & { readonly family: string } {
  const { family, createStructure, hosts } = selectFamily(seed);
  const [host, contrast] = [sampler.drawUniform(hosts[0], hosts[1]), sampler.drawLogUniform(0.6, 1.7)];
  const { sample, conductor } = createStructure(sampler, createLayers(sampler, host, contrast), contrast, host);
  const fractal = sampler.drawBoolean(0.4) ? createFractal(sampler, sampler.drawUniform(0.08, 0.25)) : () => 0;
  return { family, conductor, sample: (x, y, z) => Math.min(Math.max(sample(x, y, z) + fractal(x, y, z), -0.3), 4.5) };
}
