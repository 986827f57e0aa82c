import { expect, test } from "vitest";
import {
  createBuriedDyke,
  createCoarseBlocks,
  createOutcroppingDyke,
  createTwoLayers,
} from "../../scripts/reproduce/cases/thesis-models.ts";
import {
  addThesisNoise,
  computeCleanData,
  computeImageError,
  createStartModel,
  runCase,
} from "../../scripts/reproduce/cases/thesis-runs.ts";
import { BLOCKS_LAPLACIAN, BLOCKS_STOPPING } from "../../scripts/reproduce/experiments/thesis-blocks.ts";
import { computeThesisObjective } from "../../scripts/reproduce/experiments/thesis-layers.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const runThesisCase = async (testCase, options) =>
  runCase(engine, testCase, addThesisNoise(await computeCleanData(engine, testCase)), options);

test("the strong Laplacian and the trace misfit give the objectives that the thesis prints", async () => {
  const testCase = createTwoLayers(1);
  expect(
    Math.abs((await computeThesisObjective(engine, rasterise(testCase.truth, testCase.grid))) / 203 - 1),
  ).toBeLessThan(0.01);
  expect(Math.abs((await computeThesisObjective(engine, createStartModel(testCase))) / 6342 - 1)).toBeLessThan(0.01);
});

test("the buried dyke reaches φd 0.027 within 100 evaluations", async () => {
  const testCase = createBuriedDyke();
  const result = await runThesisCase(testCase, {
    targetPhiD: 0.027,
    maxEvaluations: 100,
    minResistivity: 1,
    maxResistivity: 200,
  });
  expect(result.stop).toBe("target-reached");
  expect(result.imageError).toBeLessThan(0.85 * computeImageError(testCase, createStartModel(testCase)));
});

test("the outcropping dyke reaches the thesis's φd in part of a larger grid", async () => {
  const result = await runThesisCase(createOutcroppingDyke(168, 1), {
    stabiliser: "laplacian",
    targetPhiD: 0.29,
    maxEvaluations: 100,
  });
  expect(result.stop).toBe("target-reached");
});

test("the two blocks under 80 sites reach φd 0.3 within 60 evaluations, with a good image", async () => {
  const result = await runThesisCase(await createCoarseBlocks(80), { ...BLOCKS_LAPLACIAN, ...BLOCKS_STOPPING });
  expect(result.stop).toBe("target-reached");
  expect(result.imageError).toBeLessThanOrEqual(0.25);
});
