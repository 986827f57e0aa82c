import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findHorizon } from "../../src/appraisal/horizon.ts";
import { findBoundary } from "../../src/appraisal/horizon-column.ts";
import { applyTerrain } from "../../src/model/drape.ts";
import { createUniformFaces } from "../../src/model/mesh/axis.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { mapHorizon } from "../../src/node/index.ts";
import { getFactor, writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

/** Finds a boundary of 10 Ωm among cells of 100 m. It is halfway between the centres of cells of 1 and 100 Ωm. */
const findInColumn = (resistivityOhmM, boundary, range) =>
  findBoundary(
    { depthsM: resistivityOhmM.map((_, k) => 50 + 100 * k), resistivityOhmM },
    { resistivityOhmM: 10, boundary, ...range },
  );

test("a buried layer has its top, base, thickness and conductance", () => {
  const column = [100, 100, 1, 1, 1, 100, 100];
  expect(findInColumn(column, "top").depthM).toBeCloseTo(200, 9);
  const { depthM, thicknessM, conductanceS } = findInColumn(column, "base");
  expect([depthM, thicknessM, conductanceS]).toEqual([500, 300, 300].map((value) => expect.closeTo(value, 9)));
  expect(findInColumn([100, 1, 1e4], "base").depthM).toBeCloseTo(175, 9);
});

test("a conductor at the ground has a top of 0, and one that continues below the range has no base", () => {
  expect(findInColumn([1, 1, 100], "top").depthM).toBe(0);
  expect(findInColumn([100, 1, 1], "base")).toBeUndefined();
  expect(findInColumn([100, 1, 1, 1, 100], "base", { maxDepthM: 350 })).toBeUndefined();
  expect(findInColumn([100, 1, 1, 1, 100], "top", { maxDepthM: 350 }).thicknessM).toBeNaN();
  expect(findInColumn([100, 20, 100], "top")).toBeUndefined();
});

test("the shallowest conductor counts, unless it is faint or ends above minDepthM", () => {
  const column = [100, 1, 100, 100, 1, 1, 100];
  expect(findInColumn(column, "base").depthM).toBeCloseTo(200, 9);
  expect(findInColumn(column, "base", { minDepthM: 250 }).depthM).toBeCloseTo(600, 9);
  expect(findInColumn(column.with(1, 9), "base").depthM).toBeCloseTo(600, 9);
});

test("a top may reach the ground if the intervals of all cells above it include the threshold", () => {
  const mayOutcrop = (factor) =>
    findBoundary(
      { depthsM: [50, 150, 250, 350], resistivityOhmM: [30, 15, 1, 100], uncertainty: [factor, 5, 5, 5] },
      { resistivityOhmM: 10, boundary: "top" },
    ).mayOutcrop;
  expect([2, 5].map(mayOutcrop)).toEqual([false, true]);
});

/** A layer of 1 Ωm whose base steps from 500 to 900 m at y = 1,000 m. */
function createSteppedModel(factor) {
  const [faces, zM] = [createUniformFaces([-3000, 3000], 500, 0), createUniformFaces([-300, 2000], 100, 0)];
  const blocks = [
    { x: [-3000, 3000], y: [-3000, 3000], z: [200, 500], resistivity: 1 },
    { x: [-3000, 3000], y: [1000, 3000], z: [200, 900], resistivity: 1 },
  ];
  const model = rasterise({ layers: [{ top: -300, resistivity: 100 }], blocks }, { xM: faces, yM: faces, zM });
  const terrain = { xM: Float64Array.of(-3e3, 3e3), yM: Float64Array.of(-3e3, 3e3), seaOhmM: 0.3 };
  return {
    ...applyTerrain(model, { ...terrain, depthM: Float64Array.of(0, 0, -240, -240), flooded: new Uint8Array(4) }),
    uncertainty: model.resistivityOhmM.map(() => factor),
  };
}

const findBase = (model, xM, yM) =>
  findHorizon(model, { resistivityOhmM: 10, boundary: "base" }).points.find(
    (point) => point.xM === xM && point.yM === yM,
  );

test("depths count from a sloping ground, and the band widens at a step and with the factors", () => {
  const flat = findBase(createSteppedModel(3), 250, -1250);
  expect([flat.surfaceZM, flat.depthM]).toEqual([expect.closeTo(-130, 9), expect.closeTo(630, 9)]);
  expect(flat.depthP10M).toBeLessThan(630);
  expect(flat.depthP90M).toBeGreaterThan(630);
  const computeWidthM = ({ depthP10M, depthP90M }) => depthP90M - depthP10M;
  expect(computeWidthM(findBase(createSteppedModel(3), 250, 750))).toBeGreaterThan(1.5 * computeWidthM(flat));
  expect(computeWidthM(findBase(createSteppedModel(30), 250, -1250))).toBeGreaterThan(computeWidthM(flat));
});

test("P90 stays within the range of depths", () => {
  const { points } = findHorizon(createSteppedModel(30), { resistivityOhmM: 10, boundary: "base", maxDepthM: 650 });
  expect(points.find(({ xM, yM }) => xM === 250 && yM === -1250).depthP90M).toBe(650);
});

test("the level is the position of the threshold between the conductor and the host outside the boundary", () => {
  const column = [100, 100, 1, 1, 1e4, 1e4];
  expect(["top", "base"].map((boundary) => findInColumn(column, boundary).level)).toEqual(
    [1 / 2, 1 / 4].map((expected) => expect.closeTo(expected, 9)),
  );
});

test("a threshold near the host's resistivity skews the band into the conductor", () => {
  const computeSkew = (resistivityOhmM, boundary) => {
    const { points } = findHorizon(createSteppedModel(3), { resistivityOhmM, boundary });
    const { depthM, depthP10M, depthP90M } = points.find(({ xM, yM }) => xM === 250 && yM === -1250);
    return (depthP90M - depthM) / (depthM - depthP10M);
  };
  expect(computeSkew(30, "base")).toBeLessThan(computeSkew(3, "base") / 2);
  expect(computeSkew(30, "top")).toBeGreaterThan(2 * computeSkew(3, "top"));
});

test("the band extends towards the depth of the neighbouring columns", () => {
  const [flat, shallow, deep, flatDeep] = [-1250, 750, 1250, 2250].map((yM) =>
    findBase(createSteppedModel(3), 250, yM),
  );
  expect(shallow.depthP10M).toBeCloseTo(flat.depthP10M, 6);
  expect(shallow.depthP90M).toBeGreaterThan(flat.depthP90M + 10);
  expect(deep.depthP10M).toBeLessThan(flatDeep.depthP10M - 10);
  expect(deep.depthP90M).toBeCloseTo(flatDeep.depthP90M, 6);
});

async function mapMarkedCell(runOptions, options = {}) {
  const run = writeRunDirectory(createTemporaryDirectory(), runOptions);
  const output = join(run, "top.csv");
  const { diagnostics } = await mapHorizon(run, { resistivity: 10, boundary: "top", output, ...options });
  const rows = readFileSync(output, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return { rows, found: rows.slice(1).filter((row) => row[2]), codes: diagnostics.map(({ code }) => code) };
}

test("the table has a row for each column of the core, with empty cells where there is no conductor", async () => {
  const { rows, found, codes } = await mapMarkedCell({ uncertainty: getFactor });
  expect(rows[0].slice(0, 5)).toEqual(["x_m", "y_m", "depth_m", "depth_p10_m", "depth_p90_m"]);
  expect([rows.length, found.length, codes]).toEqual([1 + 5 * 7, 1, []]);
  const [xM, yM, depthM, p10M, p90M] = found[0].map(Number);
  expect([xM, yM]).toEqual([3750, -3250]);
  expect(depthM).toBeCloseTo(550 + (650 * Math.log(352 / 10)) / Math.log(352 / 1.234), 2);
  expect(p10M < depthM && depthM < p90M).toBe(true);
});

test("a run without uncertainty.rho gives the depth alone, and says why", async () => {
  const { found, codes } = await mapMarkedCell();
  expect([found[0].slice(3, 5), codes]).toEqual([["", ""], ["NO_INTERVALS"]]);
});

test("a threshold below the model's minimum is a warning, and an empty range of depths an error", async () => {
  expect((await mapMarkedCell({ uncertainty: getFactor }, { resistivity: 1 })).codes).toEqual(["NO_HORIZON"]);
  await expect(mapMarkedCell({}, { minDepth: 500, maxDepth: 100 })).rejects.toThrow("must be less than `maxDepth`");
});

test("overwrite replaces an earlier table in the run's directory, but none of the run's files", async () => {
  const run = writeRunDirectory(createTemporaryDirectory(), {});
  const write = (name) =>
    mapHorizon(run, { resistivity: 10, boundary: "top", output: join(run, name), overwrite: true });
  await write("top.csv");
  expect((await write("top.csv")).files).toEqual([join(run, "top.csv")]);
  writeFileSync(join(run, "history.csv"), "iteration\n");
  await expect(write("history.csv")).rejects.toThrow("this file is an input");
});
