import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  addThesisNoise,
  computeCleanData,
  createStartModel,
  runCase,
} from "../../scripts/reproduce/cases/thesis-runs.ts";
import { soundingsOf, writeResponseTable } from "../../src/formats/index.ts";
import { writeModemModel } from "../../src/formats/modem/modem-model.ts";
import { applyDistortion } from "../../src/inversion/data/mt/distortion.ts";
import { forEachCell } from "../../src/model/rasterise.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const createFaces = (cells, firstM) => Float64Array.from({ length: cells + 1 }, (_, n) => firstM + 200 * n);
const small = {
  truth: {
    layers: [{ top: 0, resistivity: 100 }],
    blocks: [{ x: [-400, 0], y: [-200, 200], z: [200, 600], resistivity: 10 }],
  },
  grid: { xM: createFaces(8, -800), yM: createFaces(6, -600), zM: createFaces(4, 0) },
  sitePositions: [-500, -100, 300].flatMap((x) => [-300, 100, 500].map((y) => [x, y])),
  periodsSeconds: [0.003, 0.1],
  startOhmM: 100,
};
const observed = addThesisNoise(await computeCleanData(engine, small));
const runMethod = (options, data = observed, testCase = small) =>
  runCase(engine, testCase, data, { targetPhiD: 0.03, ...options });

test.each([
  { stabiliser: "laplacian" },
  { stabiliser: "gradient", boundary: "strong" },
  { stabiliser: "none", restartEvery: 5 },
  { preconditioner: "gaussian", filterWidths: [2, 1], filterIterations: [2, 2] },
  { preconditioner: "hessian" },
  { preconditioner: "hessian-smoothing" },
  { method: "gauss-newton", stabiliser: "laplacian" },
])("%j fits the data and finds the conductor", async (options) => {
  const { stop, image } = await runMethod(options);
  expect(stop).toBe("target-reached");
  const lowest = image.resistivityOhmM.indexOf(Math.min(...image.resistivityOhmM));
  const [i, j, k] = [Math.floor(lowest / 24), Math.floor(lowest / 4) % 6, lowest % 4];
  expect([i >> 1, j >> 1, (k + 1) >> 1]).toEqual([1, 1, 1]);
});

test("a sequence of λ is used in turn, to its end", async () => {
  const { stop, history } = await runMethod({ lambdas: [5, 7, 0.5], targetPhiD: 0 });
  expect(stop).toBe("schedule-finished");
  expect([...new Set(history.map(({ lambda }) => lambda))]).toEqual([5, 7, 0.5]);
});

test.each(["lmqnb", "gauss-newton"])("%s with bounds alone has no λ, and keeps them", async (method) => {
  const { image, lambda, phiD, history, evaluations } = await runMethod({
    method,
    stabiliser: "none",
    minResistivity: 30,
    maxResistivity: 110,
    maxEvaluations: 30,
  });
  expect(lambda).toBe(0);
  expect(evaluations).toBeLessThanOrEqual(30);
  expect(phiD).toBeLessThan(history[0].phiD / 5);
  expect(Math.min(...image.resistivityOhmM)).toBeCloseTo(30, 9);
  expect(Math.max(...image.resistivityOhmM)).toBeCloseTo(110, 9);
});

test.each([{}, { method: "gauss-newton", preconditioner: "hessian" }])(
  "blocks within a region stay uniform, with the background around them: %j",
  async (options) => {
    const testCase = { ...small, startOhmM: 60, region: [-400, 600, -200, 600, 200, 800] };
    const { image, stop } = await runMethod({ ...options, coarsen: [2, 2, 2] }, observed, testCase);
    expect(stop).toBe("target-reached");
    const blocks = new Map();
    forEachCell(small.grid, (cell, i, j, k) => {
      const key = i < 2 || i > 6 || j < 2 || k < 1 ? "outside" : `${i >> 1},${j >> 1},${(k + 1) >> 1}`;
      blocks.set(key, new Set([...(blocks.get(key) ?? []), image.resistivityOhmM[cell]]));
    });
    expect([...blocks.values()].map(({ size }) => size)).toEqual(Array(13).fill(1));
    expect([...blocks.get("outside")]).toEqual([100]);
    expect([...blocks.get("1,1,1")][0]).toBeLessThan(20);
  },
);

test.each([
  { dataType: "impedance", distortion: true },
  { dataType: "impedance", distortion: true, misfit: "huber" },
  { dataType: "phase-tensor" },
  { dataType: "rho-phase", distortion: true },
])("Gauss-Newton and LMQNB reach the same minimum on distorted data: %j", async (options) => {
  const responses = observed.responses.slice();
  for (const offset of [0, 9 * 12])
    applyDistortion([1.4, 0.1, 0, 0.8], responses.slice(offset), responses.subarray(offset));
  const fixed = { misfit: "chi-squared", lambdas: [0.05], targetPhiD: undefined, targetRms: 0, ...options };
  const runWithMethod = (method) => runMethod({ ...fixed, method, maxEvaluations: 200 }, { ...observed, responses });
  const [newton, quasi] = [await runWithMethod("gauss-newton"), await runWithMethod("lmqnb")];
  expect(newton.objective / quasi.objective).toBeCloseTo(1, 1);
  expect(newton.iteration).toBeLessThan(quasi.iteration);
});

test.each([
  [{ lambda: 1, lambdas: [1] }, /not both/],
  [{ boundary: "strong" }, /needs `stabiliser`/],
  [{ stabiliser: "laplacian", prior: 30 }, /prior/],
  [{ filterWidths: [4, 2, 1] }, /`preconditioner: "gaussian"`/],
  [{ preconditioner: "gaussian", filterWidths: [2] }, /as many/],
  [{ region: [0, 1, 0, 1, 0, 1] }, /holds no cell/],
  [{ region: [1, 0, 0, 1, 0, 1] }, /XMIN,XMAX/],
  [{ coarsen: [2, 0, 1] }, /whole numbers/],
  [{ grid: "stretched" }, /`background` has no effect/],
  [{ background: [{ top: -50, resistivity: 100 }] }, /begin both at the surface/],
])("%j is rejected", async (options, message) => {
  await expect(runMethod(options)).rejects.toThrow(message);
});

test("the command takes the options as flags", async () => {
  const directory = createTemporaryDirectory();
  writeFileSync(join(directory, "data.csv"), writeResponseTable(soundingsOf(observed)));
  writeFileSync(join(directory, "start.rho"), writeModemModel(createStartModel({ ...small, startOhmM: 60 })));
  const flags = `--start start.rho --background 100 --region -400,600,-200,600,200,800 --coarsen 2,2,1 --misfit trace
    --stabiliser laplacian --boundary strong --lambdas 0.1,0.01 --target-rms 0 --method gauss-newton --sensitivity-probes 1`;
  const { status, stderr } = await runTellurion(["invert", "data.csv", "-o", "run", ...flags.split(/\s+/)], {
    cwd: directory,
  });
  expect(status, stderr).toBe(0);
  const summary = JSON.parse(readFileSync(join(directory, "run/summary.json"), "utf8"));
  expect(summary).toMatchObject({ stop: "schedule-finished", lambda: 0.01, grid: "uniform" });
  expect(summary.phiD).toBeLessThan(0.1);
});
