/** The models, grids, sites and periods of Avdeeva (2008), section 4.2. */
import { fileURLToPath } from "node:url";
import { loadSites } from "../../../src/app/input/sites.ts";
import { createRandom } from "../../../src/core/random.ts";
import type { BlockModel } from "../../../src/model/block-model.ts";
import { computeCellCentres, type Grid } from "../../../src/model/grid.ts";

export type SitePosition = readonly [xM: number, yM: number];

export interface ThesisCase {
  readonly truth: BlockModel;
  readonly grid: Grid;
  readonly sitePositions: readonly SitePosition[];
  readonly periodsSeconds: readonly number[];
  /** The start model within the inversion domain. Around it lie the true layers. */
  readonly startOhmM: number;
  /** The inversion domain, where it is less than the grid. */
  readonly region?: readonly number[];
  /** The box over which the image error is computed. By default, `region`. */
  readonly scoredRegion?: readonly number[];
}

export const resolveReferenceFile = (name: string): string =>
  fileURLToPath(new URL(`../../../test/fixtures/reference/${name}`, import.meta.url));

const createFaces = (cells: number, widthM: number, firstM = (-cells * widthM) / 2): Float64Array =>
  Float64Array.from({ length: cells + 1 }, (_, n) => firstM + n * widthM);
const convertKilometres = (...depths: number[]): Float64Array => Float64Array.from(depths, (depth) => 1000 * depth);
const createLattice = (xs: Iterable<number>, ys: Iterable<number>): SitePosition[] =>
  [...xs].flatMap((x) => [...ys].map((y) => [x, y] as const));

const TWO_LAYERS = [
  { top: 0, resistivity: 10 },
  { top: 10000, resistivity: 100 },
];

/** 4.2.1. The four sites appear only in a figure; ours are five cells from the centre along each axis. */
export function createTwoLayers(sites: 1 | 4): ThesisCase {
  const offsets = sites === 1 ? [0] : [-4750, 4750];
  return {
    truth: { layers: TWO_LAYERS, blocks: [] },
    grid: { xM: createFaces(19, 950), yM: createFaces(19, 950), zM: convertKilometres(0, 1, 2.5, 4.5, 7, 10, 13, 16) },
    sitePositions: createLattice(offsets, offsets),
    periodsSeconds: [100],
    startOhmM: 50,
  };
}

/** Five blocks, each 100 m deeper and 100 m further along x than the last. */
const createDyke = (topM: number): BlockModel => ({
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [0, 100, 200, 300, 400].map((step) => ({
    x: [step - 300, step - 100],
    y: [-400, 400],
    z: [topM + step, topM + step + 100],
    resistivity: 3,
  })),
});

const DYKE_PERIODS = [0.001, 0.01, 0.1, 1];
const createDykeSites = (stride: number): SitePosition[] =>
  createLattice(createFaces(12 / stride - 1, 100 * stride, -550), createFaces(14 / stride - 1, 100 * stride, -650));

/** 4.2.2. The thesis's grid begins 100 m down. Ours has one more layer above it, which stays at the background. */
export const createBuriedDyke = (): ThesisCase => ({
  truth: createDyke(200),
  grid: { xM: createFaces(16, 100), yM: createFaces(24, 100), zM: createFaces(9, 100, 0) },
  sitePositions: createDykeSites(1),
  periodsSeconds: DYKE_PERIODS,
  startOhmM: 100,
  region: [-800, 800, -1200, 1200, 100, 900],
});

/** 4.2.3. */
export const createOutcroppingDyke = (sites: 168 | 42, periods: 1 | 4): ThesisCase => ({
  truth: createDyke(0),
  grid: { xM: createFaces(35, 100, -1700), yM: createFaces(35, 100, -1700), zM: createFaces(7, 100, 0) },
  sitePositions: createDykeSites(sites === 168 ? 1 : 2),
  periodsSeconds: periods === 1 ? [0.1] : DYKE_PERIODS,
  startOhmM: 50,
  region: [-800, 800, -1200, 1200, 0, 700],
});

const TWO_BLOCKS: BlockModel = {
  layers: TWO_LAYERS,
  blocks: [
    { x: [-20000, 0], y: [-20000, 20000], z: [0, 10000], resistivity: 1 },
    { x: [0, 20000], y: [-20000, 20000], z: [0, 10000], resistivity: 100 },
  ],
};

/** 4.2.4.1. The 80 sites are those of the reference data: at random, and no two in adjacent cells. */
export async function createCoarseBlocks(sites: 400 | 80): Promise<ThesisCase> {
  const across = createFaces(20, 4000);
  const loadScatteredSites = async () =>
    (await loadSites(resolveReferenceFile("two-blocks.csv"))).survey.sites.map(({ xM, yM }) => [xM, yM] as const);
  return {
    truth: TWO_BLOCKS,
    grid: { xM: across, yM: across, zM: convertKilometres(0, 1, 2.5, 4.5, 7, 10, 14, 19, 25, 32) },
    sitePositions:
      sites === 400
        ? createLattice(computeCellCentres(across), computeCellCentres(across))
        : await loadScatteredSites(),
    periodsSeconds: [100, 300, 1000],
    startOhmM: 50,
    scoredRegion: [-40000, 40000, -40000, 40000, 0, 10000],
  };
}

/** 4.2.4.2: a site in every cell but the outermost, or in 500 of those at random. */
export function createFineBlocks(sites: 1444 | 500, periodsSeconds: readonly number[]): ThesisCase {
  const across = createFaces(40, 2000);
  const inner = computeCellCentres(across).slice(1, -1);
  const random = createRandom(1);
  const drawn = createLattice(inner, inner).map((position) => ({ place: position, key: random.uniform() }));
  return {
    truth: TWO_BLOCKS,
    grid: { xM: across, yM: across, zM: convertKilometres(0, 1, 2.5, 4.5, 7, 10) },
    sitePositions: drawn
      .toSorted((a, b) => a.key - b.key)
      .slice(0, sites)
      .map(({ place: position }) => position),
    periodsSeconds,
    startOhmM: 50,
  };
}
