import { expect, test } from "vitest";
import { computeRmsLimits, findRejections, replaceBox } from "../../src/appraisal/box.ts";
import { applyCheckerboard, computeRecovery, createCheckerboard } from "../../src/appraisal/checkerboard.ts";
import { computeChiSquaredQuantile } from "../../src/appraisal/significance.ts";
import { createRandom } from "../../src/core/random.ts";
import { computeFacesFromWidths, countCells } from "../../src/model/grid.ts";

test.for([
  [10, 0.05, 18.307],
  [48, 0.001, 84.037],
  [100, 0.025, 129.561],
  [1000, 0.05, 1074.679],
])("the χ² of %i data that noise exceeds with probability %f matches the table", ([count, probability, tabulated]) => {
  expect(Math.abs(computeChiSquaredQuantile(count, probability) / tabulated - 1)).toBeLessThan(0.003);
});

const createRmsBySite = (rmsValues, count) => ({
  rms: Math.hypot(...rmsValues) / Math.sqrt(rmsValues.length),
  sites: rmsValues.map((rms, n) => ({ site: `S${n}`, count, rms })),
});

test("pure noise is rejected about once in twenty times", () => {
  const [random, sites, count, trials] = [createRandom(3), 20, 48, 3000];
  const limits = computeRmsLimits(createRmsBySite(Array(sites).fill(1), count), sites * count);
  const drawNoiseRms = () => Math.hypot(...Array.from({ length: count }, () => random.normal())) / Math.sqrt(count);
  const rejected = Array.from({ length: trials }, () =>
    findRejections(createRmsBySite(Array.from({ length: sites }, drawNoiseRms), count), limits),
  ).filter((rejection) => rejection.overall || rejection.sites.length > 0);
  expect(rejected.length / trials).toBeGreaterThan(0.03);
  expect(rejected.length / trials).toBeLessThan(0.06);
});

test("one degraded site of a large survey is rejected, although the overall RMS barely changes", () => {
  const base = Array(500).fill(1);
  const rejection = findRejections(
    createRmsBySite(base.with(7, 2), 48),
    computeRmsLimits(createRmsBySite(base, 48), 500 * 48),
  );
  expect(rejection).toEqual({ overall: false, sites: ["S7"] });
});

test("a checkerboard widens with depth, preserves frozen cells, and is scored by its recovered contrast", () => {
  const faces = computeFacesFromWidths(-1000, Array(20).fill(100));
  const grid = { xM: faces, yM: faces, zM: computeFacesFromWidths(0, Array(40).fill(40)) };
  const free = new Uint8Array(countCells(grid)).map((_, cell) => (cell % 40 === 2 ? 0 : 1));
  const start = { grid, resistivityOhmM: new Float64Array(free.length).fill(100) };
  const sites = Array.from({ length: 64 }, (_, n) => ({ xM: 200 * (n >> 3) - 700, yM: 200 * (n & 7) - 700, zM: 0 }));
  const core = { xM: [-1000, 1000], yM: [-1000, 1000], zM: [0, 1600] };
  const plan = { domain: { start, free }, core, boundsOhmM: [1, 1e4], data: [{ kind: "mt", survey: { sites } }] };
  const board = createCheckerboard(plan);
  expect(board.tiers.map(({ widthM }) => widthM)).toEqual([400, 800, 1600, 1600]);
  expect(board.tiers.map(({ bottomM }) => bottomM)).toEqual([200, 400, 800, 1600]);
  const pattern = applyCheckerboard(plan, board).domain.start.resistivityOhmM;
  expect(new Set(pattern.filter((_, cell) => !free[cell]))).toEqual(new Set([100]));
  const fractions = [0.9, 0.3, 0.9, 0];
  const recovered = pattern.map((ohmM, cell) => {
    const tier = board.tiers.findIndex(({ bottomM }) => 40 * (cell % 40) < bottomM);
    return 100 * (ohmM / 100) ** fractions[tier];
  });
  const detection = { withoutRms: [2, 2, 1, 2], limitRms: 1.05 };
  const tiers = computeRecovery(plan, board, { grid, resistivityOhmM: recovered }, detection);
  expect(tiers.map(({ share }) => share)).toEqual(fractions.map((share) => expect.closeTo(share, 9)));
  expect(tiers.map(({ verdict }) => verdict)).toEqual(["resolved", "faint", "lost", "lost"]);
});

test("a box and a checkerboard follow the ground, and a box of elevations does not", () => {
  const faces = computeFacesFromWidths(-1000, Array(20).fill(100));
  const grid = { xM: faces, yM: faces, zM: computeFacesFromWidths(-400, Array(50).fill(40)) };
  // The ground is at z = -400 m in the south, and at z = 0 in the north.
  const getGroundLayer = (cell) => (cell < 200 * 50 ? 0 : 10);
  const free = new Uint8Array(countCells(grid)).map((_, cell) => Number(cell % 50 >= getGroundLayer(cell)));
  const start = { grid, resistivityOhmM: Float64Array.from(free, (isFree) => (isFree ? 100 : 1e10)) };
  const sites = Array.from({ length: 64 }, (_, n) => ({ xM: 200 * (n >> 3) - 700, yM: 200 * (n & 7) - 700, zM: 0 }));
  const core = { xM: [-1000, 1000], yM: [-1000, 1000], zM: [-400, 1600] };
  const plan = { domain: { start, free }, core, boundsOhmM: [1, 1e4], data: [{ kind: "mt", survey: { sites } }] };
  const listChangedLayers = ({ domain }) =>
    [105, 305].map((column) =>
      [...Array(50).keys()].filter(
        (k) => domain.start.resistivityOhmM[50 * column + k] !== start.resistivityOhmM[50 * column + k],
      ),
    );
  const box = { xM: [-1000, 1000], yM: [-1000, 1000], zM: [80, 160] };
  expect(listChangedLayers(replaceBox(plan, { ...box, followsGround: true }, 1).plan)).toEqual([
    [2, 3],
    [12, 13],
  ]);
  expect(listChangedLayers(replaceBox(plan, { ...box, followsGround: false }, 1).plan)).toEqual([
    [12, 13],
    [12, 13],
  ]);
  const board = createCheckerboard(plan);
  const [south, north] = listChangedLayers(applyCheckerboard(plan, { ...board, tiers: board.tiers.slice(0, 1) }));
  expect([board.tiers[0].topM, board.tiers[0].bottomM, south, north]).toEqual([
    40,
    200,
    [1, 2, 3, 4],
    [11, 12, 13, 14],
  ]);
});
