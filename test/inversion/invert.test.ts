import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadReference } from "../../scripts/bench/surveys.ts";
import { createRandom } from "../../src/core/random.ts";
import { readData } from "../../src/formats/index.ts";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { applyDistortion } from "../../src/inversion/data/mt/distortion.ts";
import { surveyMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { invert } from "../../src/inversion/invert.ts";
import { findCellIndex, getGridShape } from "../../src/model/grid.ts";
import { createUniformFaces } from "../../src/model/mesh/axis.ts";
import { rasterise, resampleModel } from "../../src/model/rasterise.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { getFixturePath } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";
import { computeDistance } from "../support/models.ts";

const engine = await loadTestEngine();
const twoBlocks = await readData(readFileSync(getFixturePath("reference/two-blocks.csv")), "two-blocks.csv");

function getCellValue({ grid }, values, x, y, z) {
  const [, ny, nz] = getGridShape(grid);
  return values[(findCellIndex(grid.xM, x) * ny + findCellIndex(grid.yM, y)) * nz + findCellIndex(grid.zM, z)];
}
const getResistivity = (model, ...position) => getCellValue(model, model.resistivityOhmM, ...position);

test("the tolerance is relaxed at a high RMS, which saves operator applications without changing the fit", async () => {
  const { survey } = prepareSurvey(twoBlocks.soundings);
  const options = { cell: 8000, targetRms: 1, distortion: false, maxEvaluations: 6, sensitivityProbes: 0 };
  const [loose, fixed, explicit] = await Promise.all(
    [{}, { loosening: 1 }, { tolerance: 1e-3 }].map((overrides) =>
      invert(engine, survey, { ...options, ...overrides }),
    ),
  );
  expect(loose.products).toBeLessThan(fixed.products);
  expect(loose.rms / fixed.rms).toBeCloseTo(1, 1);
  expect(explicit.rms).toBe(fixed.rms);
});

test("two blocks are recovered from ModEM's responses, with and without distortion", async (context) => {
  const { survey } = prepareSurvey(twoBlocks.soundings);
  const sides = createUniformFaces([-40_000, 40_000], 1000, 0);
  const probe = { xM: sides, yM: sides, zM: createUniformFaces([0, 10_000], 500, 0) };
  const truth = rasterise(loadReference("two-blocks").model, probe).resistivityOhmM.map(Math.log10);
  const errors = [];
  for (const options of [{ distortion: true }, {}]) {
    const { rms, evaluations, model, stop } = await invert(engine, survey, {
      ...options,
      targetRms: 1,
      sensitivityProbes: 0,
    });
    errors.push(
      computeDistance(resampleModel(model, probe).resistivityOhmM.map(Math.log10), truth) / Math.sqrt(truth.length),
    );
    await context.annotate(
      `${JSON.stringify(options)}: RMS ${rms} in ${evaluations} evaluations, image error ${errors.at(-1)}`,
    );
    expect(stop).toBe("target-reached");
    expect(evaluations).toBeLessThanOrEqual(60);
  }
  expect(Math.max(...errors)).toBeLessThanOrEqual(0.35);
  expect(errors[0]).toBeLessThanOrEqual(errors[1] + 0.01);
});

const TRUTH = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [{ x: [0, 1500], y: [-1500, 500], z: [300, 1300], resistivity: 8 }],
};
const sites = [-2000, -1000, 0, 1000, 2000].flatMap((xM) =>
  [-1500, -500, 500, 1500].map((yM) => ({ name: `${xM}_${yM}`, xM, yM, zM: 0 })),
);
const layout = { sites, periodsSeconds: Float64Array.of(0.003, 0.03, 0.3, 3) };
const clean = (await forward(engine, TRUTH, layout, { cell: 250 })).responses;
const survey = { ...layout, ...addNoise(clean, 0.03, 1) };
const QUICK = { cell: 700, targetRms: 1, sensitivityProbes: 0 };

describe("a buried conductor under noise", () => {
  test.each(["uniform", "stretched"])(
    "is found on the %s grid, and the model has the RMS that is reported",
    async (grid) => {
      const result = await invert(engine, survey, {
        ...QUICK,
        grid,
        distortion: false,
        targetRms: 1.2,
        sensitivityProbes: 4,
      });
      expect(result.stop).toBe("target-reached");
      expect(getResistivity(result.model, 750, -500, 700)).toBeLessThan(25);
      expect(getResistivity(result.model, -1500, 1000, 700)).toBeGreaterThan(60);
      const recomputed = await forward(engine, result.model, layout, { grid });
      expect(surveyMisfit(survey)(recomputed.responses).rms / result.rms).toBeCloseTo(1, 2);
      const getSensitivity = (...position) => getCellValue(result.model, result.sensitivity, ...position);
      expect(getSensitivity(750, -500, 500)).toBeGreaterThan(0.1);
      expect(getSensitivity(9000, 9000, 500) + getSensitivity(0, 0, 20_000)).toBeLessThan(0.02);
    },
  );

  test.each(["phase-tensor", "rho-phase"])("is found from %s data", async (dataType) => {
    const { model, rms, startRms } = await invert(engine, survey, {
      ...QUICK,
      dataType,
      start: 100,
      distortion: false,
      targetRms: 1.2,
    });
    expect(rms).toBeLessThan(Math.min(1.2, 0.85 * startRms));
    expect(getResistivity(model, 750, -500, 700)).toBeLessThan(getResistivity(model, -1500, 1000, 700) / 2);
  });

  test("is recovered together with known distortions", async () => {
    const random = createRandom(4);
    const matrices = sites.map(() => [1, 0, 0, 1].map((one) => one + 0.2 * random.normal()));
    const responses = clean.slice();
    for (let row = 0; row < 80; row++)
      applyDistortion(matrices[row % 20], responses.subarray(12 * row), responses.subarray(12 * row));
    const { distortion, model, rms } = await invert(engine, { ...layout, ...addNoise(responses, 0.03, 2) }, QUICK);
    const none = sites.flatMap(() => [1, 0, 0, 1]);
    expect(rms).toBeLessThan(1.05);
    expect(computeDistance(distortion, matrices.flat())).toBeLessThan(0.4 * computeDistance(none, matrices.flat()));
    expect(getResistivity(model, 750, -500, 700)).toBeLessThan(30);
  });

  test("a target below the noise ends in a stall, with no cell at a bound", async () => {
    const { stop, rms, model } = await invert(engine, survey, {
      ...QUICK,
      cell: 1000,
      targetRms: 0.1,
      distortion: false,
    });
    expect(stop).toBe("stalled");
    expect(rms).toBeGreaterThan(0.7);
    expect(model.resistivityOhmM.every((value) => value > 0.11 && value < 9e4)).toBe(true);
  });

  test("bounds hold, and an abort ends with the last iteration", async () => {
    const controller = new AbortController();
    const onIteration = ({ iteration }) => (iteration === 4 ? controller.abort() : undefined);
    const bounds = { minResistivity: 50, maxResistivity: 105 };
    const { stop, iteration, model } = await invert(engine, survey, {
      ...QUICK,
      ...bounds,
      onIteration,
      signal: controller.signal,
    });
    expect({ stop, iteration }).toEqual({ stop: "cancelled", iteration: 4 });
    const sorted = model.resistivityOhmM.toSorted();
    expect(sorted[0]).toBeCloseTo(50, 9);
    expect(sorted.at(-1)).toBeLessThan(105 + 1e-9);
  });
});

test("topography places sites on the surface and the seafloor, and freezes air and sea", async () => {
  const topography = (xM) => Math.max(-300, Math.min(300, 0.3 * xM + 150));
  const slow = { ...survey, periodsSeconds: layout.periodsSeconds.map((period) => 10 * period) };
  const { model, observed, rms, startRms } = await invert(engine, slow, { ...QUICK, topography, maxEvaluations: 5 });
  for (const site of observed.sites) {
    expect(Math.abs(site.zM + topography(site.xM))).toBeLessThan(110);
    const above = site.zM === model.grid.zM[0] ? 1e10 : getResistivity(model, site.xM, site.yM, site.zM - 1);
    expect(above).toBe(site.xM < -500 ? 0.3 : 1e10);
    expect(getResistivity(model, site.xM, site.yM, site.zM + 1)).not.toBe(0.3);
    expect(getResistivity(model, site.xM, site.yM, site.zM + 1)).toBeLessThan(1.1e5);
  }
  expect(rms).toBeLessThan(startRms);
});
