import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { findCellIndex, getGridShape } from "../../src/model/grid.ts";
import { readRun } from "../../src/run/reader.ts";
import { listDrawnFigures, openPage } from "../report/pages.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { createTinyRunArguments, readAllFiles, readSummaryJson } from "../support/runs.ts";

const readModel = (directory) => readModemModel(readFileSync(join(directory, "model.rho")));

/** The shallow conductor of test/fixtures/reference/asymmetric.model.json, whose noisy responses the run inverts. */
const CONDUCTOR = ["--box", "-2000,-500,-1000,1500,250,1250", "--resistivity", "200"];
const RUN = join(mkdtempSync(join(tmpdir(), "tellurion-")), "run");

beforeAll(async () => {
  const options = ["--cell", "750", "--cell-z", "80", "--target-rms", "1", "--sensitivity-probes", "0", "--no-report"];
  expect((await runTellurion(["invert", getFixturePath("images/asymmetric.dat"), "-o", RUN, ...options])).status).toBe(
    0,
  );
  for (const name of ["checkpoint.bin", "checkpoint-previous.bin"]) rmSync(join(RUN, name));
}, 120_000);
afterAll(() => rmSync(join(RUN, ".."), { recursive: true, force: true }));

async function runTest(run, ...args) {
  const directory = join(createTemporaryDirectory(), "test");
  const result = await runTellurion(["test", run, "-o", directory, ...args]);
  return { ...result, directory, summary: result.status === 0 ? readSummaryJson(directory) : undefined };
}

function getCellValue({ grid, resistivityOhmM }, ...position) {
  const [[, ny, nz], [i, j, k]] = [
    getGridShape(grid),
    [grid.xM, grid.yM, grid.zM].map((faces, n) => findCellIndex(faces, position[n])),
  ];
  return resistivityOhmM[(i * ny + j) * nz + k];
}

async function expectPage(context, directory, figures) {
  for (const width of [1366, 390]) {
    const page = await openPage(context, join(directory, "report.html"), { width, height: 900 });
    expect(await page.locator(".verdict").textContent()).toBe(readSummaryJson(directory).verdict);
    expect(await listDrawnFigures(page)).toEqual(expect.arrayContaining(figures));
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(width);
  }
}

test("the shallow conductor is needed, and stays out of a refit", async (context) => {
  const before = readAllFiles(RUN);
  const { summary, stdout, directory } = await runTest(RUN, ...CONDUCTOR, "--refit", "--max-iterations", "2");
  expect(Math.abs(summary.baseRms / readSummaryJson(RUN).rms - 1)).toBeLessThan(0.01);
  expect(summary.rms).toBeGreaterThan(1.2 * summary.baseRms);
  expect(summary.refitRms).toBeLessThan(summary.rms);
  expect(stdout).toMatch(/^Needed/);
  const worst = readRun(RUN).observed.find(({ name }) => name === summary.worseSites[0]).position;
  // The site is no further from the centre of the box than its corners are.
  expect(Math.hypot(worst.xM + 1250, worst.yM - 250)).toBeLessThan(Math.hypot(750, 1250));
  const models = [RUN, directory, join(directory, "refit")].map(readModel);
  const [inside, beside] = [-1250, 1250].map((xM) => models.map((model) => getCellValue(model, xM, 250, 500)));
  expect(inside[0]).toBeLessThan(20);
  expect(inside.slice(1)).toEqual([expect.closeTo(200, 1), expect.closeTo(200, 1)]);
  expect([beside[1] / beside[0], beside[2] === beside[0]]).toEqual([expect.closeTo(1, 4), false]);
  expect(readAllFiles(RUN)).toEqual(before);
  await expectPage(context, directory, ["section-refitted", "changed-by-site", "refitted-by-site-and-period"]);
});

test.for([
  ["within the grid", ["--box", "-2000,2000,-2000,2000,30000,40000"], true],
  ["below the grid", ["--depth", "1e6,2e6"], false],
])("a conductor far below the data's reach, %s, is not needed", async ([, position, hasCells]) => {
  const { summary, stdout } = await runTest(RUN, ...position, "--resistivity", "1");
  expect([summary.needed, summary.cells > 0]).toEqual([false, hasCells]);
  expect(Math.abs(summary.rms / summary.baseRms - 1)).toBeLessThan(0.005);
  expect(stdout).toMatch(/^Not needed/);
});

test("a checkerboard comes back better near the surface than at depth", async (context) => {
  const { summary, directory } = await runTest(RUN, "--checkerboard", "--max-iterations", "12");
  expect(Math.abs(summary.noiseRms - 1)).toBeLessThan(3 / Math.sqrt(2 * summary.dataCount));
  expect(summary.tiers[0].share).toBeGreaterThan(0.25);
  expect(summary.tiers[0].verdict).not.toBe("lost");
  for (const figure of ["share", "withoutRms"])
    expect(summary.tiers.at(-1)[figure]).toBeLessThan(summary.tiers[0][figure]);
  const [real, synthetic] = [RUN, join(directory, "recovered")].map((run) => readRun(run).observed[5]);
  expect([synthetic.position, synthetic.errors]).toEqual([real.position, real.errors]);
  expect(synthetic.responses).not.toEqual(real.responses);
  await expectPage(context, directory, ["slice-pattern", "section-recovered"]);
});

test.for([
  ["edi-topography", ["--depth", "-1000,500"]],
  ["joint", ["--checkerboard", "--max-iterations", "1"]],
])("release 1's run %s is tested with its own distortion, air and sea", async ([name, args]) => {
  const run = join(createTemporaryDirectory(), name);
  cpSync(getFixturePath(`release-1/${name}`), run, { recursive: true });
  const { summary, stderr, directory } = await runTest(
    run,
    ...args,
    ...(args[0] === "--depth" ? ["--resistivity", "10"] : []),
  );
  const rmsRatio = summary?.baseRms / readSummaryJson(run).rms;
  expect(rmsRatio, stderr).toBeLessThan(1.01);
  // Distortion is fitted again under today's prior, which lowers the RMS.
  if (name !== "edi-topography") expect(rmsRatio).toBeGreaterThan(0.99);
  expect(stderr).not.toMatch(/may have been changed/);
  const listFrozenCells = (runDirectory) =>
    readModel(runDirectory).resistivityOhmM.map((ohmM) => ohmM > 1e9 || Math.abs(ohmM - 0.3) < 1e-4);
  expect(listFrozenCells(directory)).toEqual(listFrozenCells(run));
  expect(existsSync(join(directory, "distortion.csv"))).toBe(name === "edi-topography");
});

test("on a uniform grid, a range of depths is replaced beyond the grid too", async () => {
  const run = join(createTemporaryDirectory(), "run");
  expect(
    (await runTellurion(createTinyRunArguments(run, "--grid", "uniform", "--max-iterations", 1, "--no-report"))).status,
  ).toBe(0);
  const { directory } = await runTest(run, "--depth", "1000,3000", "--resistivity", "2");
  const model = readModel(directory);
  for (const xM of [0, 1e9]) expect(getCellValue(model, xM, 0, 2000)).toBeCloseTo(2, 3);
  expect(getCellValue(model, 1e9, 0, 100)).toBeCloseTo(getCellValue(readModel(run), 1e9, 0, 100), 1);
});

test.for([
  [[], "give one test"],
  [CONDUCTOR.slice(0, 2), "--resistivity is missing"],
  [["--checkerboard", "--refit"], "--refit is for --box and --depth"],
  [["--depth", "500,100", "--resistivity", "1"], "with the smaller depth first"],
  [["--elevation", "-900,-300", "--resistivity", "1"], "the run has no topography"],
  [["--box", "1e7,2e7,0,1,0,1", "--resistivity", "1"], "lies outside the model"],
  [["--checkerboard", "--checker", "3"], "must be at least the run's cell width of 750 m"],
])("the options %j get one message, and no directory", async ([args, message]) => {
  const { status, stderr, directory } = await runTest(RUN, ...args);
  expect([status, stderr.trim().split("\n")]).toEqual([2, [expect.stringContaining(message)]]);
  expect(existsSync(directory)).toBe(false);
});

test("a test never writes into a run's directory", async () => {
  const { status, stderr } = await runTellurion(["test", RUN, ...CONDUCTOR, "-o", RUN]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("choose another directory")]);
});
