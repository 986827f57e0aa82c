/** A seeded generator of earths with surveys over them. */

import type { HorizonQuery } from "../../../src/appraisal/horizon.ts";
import { computeMean } from "../../../src/core/statistics.ts";
import { computePenetrationDepthM, computeSkinDepthM, type Layer } from "../../../src/model/layers.ts";
import type { Topography } from "../../../src/model/terrain.ts";
import type { Site } from "../../../src/survey/survey.ts";
import type { Truth, View } from "../images/earths.ts";
import type { Noise } from "../images/surveys.ts";
import { createRandomField, createSampler, type Sampler } from "./distributions.ts";
import { createRandomEarth, FIRST_SEEDS } from "./random-earth.ts";

/** A known earth. Its `truth` takes depths below the ground, and its view is the volume that the data resolve. */
export interface KnownEarth extends View {
  readonly name: string;
  readonly truth: Truth;
  readonly conductor?: Required<Pick<HorizonQuery, "resistivityOhmM" | "maxDepthM">>;
}

export interface RandomSurvey extends KnownEarth {
  readonly seed: number;
  readonly family: string;
  readonly layout: keyof typeof LAYOUTS;
  readonly sites: readonly Site[];
  readonly periodsSeconds: Float64Array;
  readonly topography?: Topography;
  readonly noise: Noise;
  readonly hasTipper: boolean;
}

const listSeeds = (first: number, count: number): number[] => Array.from({ length: count }, (_, n) => first + n);

/** Once a formula has been chosen by its results on the test earths, move them to `calibration` and draw new ones. */
export const SEEDS = {
  calibration: [
    ...listSeeds(1, 124),
    ...listSeeds(301, 24),
    ...listSeeds(FIRST_SEEDS.composite + 1, 16),
    ...listSeeds(FIRST_SEEDS.composite + 101, 4),
    ...listSeeds(FIRST_SEEDS.composite + 301, 4),
    ...listSeeds(FIRST_SEEDS.extreme + 1, 10),
    ...listSeeds(FIRST_SEEDS.layered + 1, 24),
  ],
  /** Those with a basin or a cap are further calibration earths. */
  horizons: [...listSeeds(125, 144), ...listSeeds(FIRST_SEEDS.composite + 17, 32)],
  test: [...listSeeds(403, 24), ...listSeeds(FIRST_SEEDS.composite + 401, 4)],
};

type Point = readonly [x: number, y: number];

function createLattice({ drawUniform }: Sampler, nx: number, ny: number, jitter: number): Point[] {
  const drawPosition = (index: number, count: number): number =>
    (2 * index) / (count - 1) - 1 + drawUniform(-jitter, jitter) / Math.max(nx, ny);
  return Array.from({ length: nx * ny }, (_, n) => [drawPosition(n % nx, nx), drawPosition(Math.floor(n / nx), ny)]);
}

/** Random points at least `getMinDistance` apart, as many as fit in a fixed number of draws. */
function createScatter({ drawUniform }: Sampler, getMinDistance: (radius: number) => number): Point[] {
  const points: Point[] = [];
  for (let draw = 0; draw < 150; draw++) {
    const [x, y] = [drawUniform(-1.05, 1.05), drawUniform(-1.05, 1.05)];
    const minDistance = getMinDistance(Math.hypot(x, y));
    if (points.every(([u, v]) => Math.hypot(x - u, y - v) > minDistance)) points.push([x, y]);
  }
  return points;
}

/** Site positions, in half-widths of the array. */
const LAYOUTS = {
  grid: (sampler: Sampler) => createLattice(sampler, sampler.drawInteger(4, 8), sampler.drawInteger(4, 8), 0.3),
  lines: (sampler: Sampler) => createLattice(sampler, sampler.drawInteger(7, 9), sampler.drawInteger(3, 4), 0.15),
  scatter(sampler: Sampler) {
    const minDistance = sampler.drawUniform(0.22, 0.42);
    return createScatter(sampler, () => minDistance);
  },
  cluster: (sampler: Sampler) => createScatter(sampler, (radius) => 0.16 + 0.25 * radius ** 2),
  dense: (sampler: Sampler) => createScatter(sampler, () => 0.18),
};

/** The layouts, and the ranges of the penetration depths of the shortest and the longest period in half-widths. */
const SURVEY_SIZES = {
  small: {
    layouts: ["grid", "grid", "lines", "scatter", "scatter", "cluster"],
    shallowest: [0.025, 0.2],
    deepest: [0.8, 5],
    maxPeriodCount: 10,
  },
  large: { layouts: ["grid", "scatter", "dense"], shallowest: [0.008, 0.06], deepest: [2, 8], maxPeriodCount: 11 },
} as const;

/** The geometric mean of the resistivity under the sites, in layers whose thickness grows with depth. */
function computeMeanLayers(truth: Truth, sites: readonly Site[], halfWidthM: number): Layer[] {
  return Array.from({ length: 50 }, (_, k) => {
    const top = k === 0 ? 0 : 0.003 * halfWidthM * 1.18 ** k;
    return { top, resistivity: Math.exp(computeMean(sites, ({ xM, yM }) => Math.log(truth(xM, yM, 1.09 * top)))) };
  });
}

/** The period that penetrates `layers` to `depthM`, to 5%. */
function findPeriodSeconds(layers: readonly Layer[], depthM: number): number {
  let periodSeconds = (depthM / computeSkinDepthM(1e5, 1)) ** 2;
  while (computePenetrationDepthM(layers, periodSeconds) < depthM) periodSeconds *= 1.05;
  return periodSeconds;
}

/** The earth and the survey of `seed`. One in five has topography. */
export function createRandomSurvey(seed: number): RandomSurvey {
  const sampler = createSampler(seed);
  const { drawUniform, drawLogUniform, drawItem, drawBoolean } = sampler;
  const { family, sample, conductor } = createRandomEarth(sampler, seed);
  const halfWidthM = Math.round(drawLogUniform(800, 100e3));
  const truth: Truth = (x, y, z) => 10 ** sample(x / halfWidthM, y / halfWidthM, z / halfWidthM);
  const hills = createRandomField(sampler, [0.8, 3], 1);
  const reliefM = Math.min(drawUniform(0.02, 0.04) * halfWidthM, 400);
  const sampleElevationM: Topography = (x, y) =>
    2000 + reliefM * hills(x / halfWidthM, y / halfWidthM, 0) * Math.exp(-((Math.hypot(x, y) / halfWidthM / 2) ** 4));
  const topography = seed % 5 === 0 ? sampleElevationM : undefined;
  const { layouts, shallowest, deepest, maxPeriodCount } =
    SURVEY_SIZES[family === "composite" || family === "extreme" ? "large" : "small"];
  const layout = drawItem(layouts);
  const sites = LAYOUTS[layout](sampler).map((point, n): Site => {
    const [xM, yM] = point.map((position) => Math.round(position * halfWidthM));
    return { name: `S${n + 1}`, xM, yM, zM: topography ? -topography(xM, yM) : 0 };
  });
  const layers = computeMeanLayers(truth, sites, halfWidthM);
  const penetrationsM = [shallowest, deepest].map(([min, max]) => drawLogUniform(min, max) * halfWidthM);
  const [shortest, longest] = penetrationsM.map((depthM) => findPeriodSeconds(layers, depthM));
  const periodCount = Math.min(Math.round(1 + drawUniform(1.5, 2.5) * Math.log10(longest / shortest)), maxPeriodCount);
  return {
    ...{ name: `${family}-${seed}`, seed, family, truth, layout, sites, topography, halfWidthM },
    depthM: Math.min(drawUniform(0.8, 1.3) * halfWidthM, 0.8 * penetrationsM[1]),
    minDepthM: drawBoolean(0.5) ? 0.2 * penetrationsM[0] : undefined,
    conductor: conductor && { ...conductor, maxDepthM: conductor.maxDepthM * halfWidthM },
    periodsSeconds: Float64Array.from(
      { length: periodCount },
      (_, n) => shortest * (longest / shortest) ** (n / (periodCount - 1)),
    ),
    noise: {
      size: drawLogUniform(0.25, 1.5),
      correlation: drawItem([0, 0, 0.7]),
      distortion: drawItem([0, 0, 0.1, 0.25]),
    },
    hasTipper: drawBoolean(0.75),
  };
}
