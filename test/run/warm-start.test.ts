import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readModemCovariance } from "../../src/formats/modem/modem-covariance.ts";
import { getSurfaceDepthM } from "../../src/model/terrain.ts";
import { runInversion } from "../../src/node/index.ts";
import { readRun, readRunModel } from "../../src/run/reader.ts";
import { surveyOf } from "../../src/survey/assemble.ts";
import { computePhaseTensor, deriveRealData } from "../../src/survey/data-types.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { computeDistance, computeNorm } from "../support/models.ts";
import { createTinyRunArguments, readSummaryJson, runWithEvents, SURVEY } from "../support/runs.ts";

const INPUTS = getFixturePath("release-1/inputs");
const EDI = join(INPUTS, "edi");

/** A copy of a run that release 1 wrote, without its checkpoint. */
function copyStoredRun(name) {
  const directory = join(createTemporaryDirectory(), name);
  cpSync(getFixturePath(`release-1/${name}`), directory, { recursive: true });
  rmSync(join(directory, "checkpoint.bin"));
  const config = join(directory, "config.json");
  writeFileSync(config, readFileSync(config, "utf8").replaceAll("INPUTS", INPUTS.replaceAll("\\", "/")));
  return directory;
}

async function startFrom(start, ...more) {
  const directory = join(createTemporaryDirectory(), "next");
  const quick = ["--max-iterations", "0", "--sensitivity-probes", "0", "--no-report", "--threads", "1"];
  return {
    directory,
    ...(await runWithEvents(["invert", "--start", start, "-o", directory, ...quick, ...more.map(String)])),
  };
}

const readPositions = (directory) =>
  Object.fromEntries(readRun(directory).observed.map(({ name, position }) => [name, position]));
const readPredictedPhaseTensors = (directory) =>
  deriveRealData(surveyOf(readRun(directory).predicted), computePhaseTensor).values.filter(Number.isFinite);
const readRegions = (directory) => readModemCovariance(readFileSync(join(directory, "model.cov"))).regions;
const countFrozenCells = (directory) => readRegions(directory).filter((region) => region === 0 || region === 9).length;

test.for([
  ["edi-topography", 174],
  ["modem-project", 9],
  ["joint", 480],
  ["blocks", undefined],
])("release 1's run %s gives its grid, its frozen cells and its RMS", async ([name, frozen]) => {
  const previous = copyStoredRun(name);
  const { status, stderr, directory, last } = await startFrom(previous, "--target-rms", 0);
  expect(status, stderr).toBe(0);
  const { rms, cells, grid, frame, lambda } = readSummaryJson(previous);
  // Distortion is fitted again under today's prior, which changes the RMS but no phase tensor.
  const [before, after] = [previous, directory].map(readPredictedPhaseTensors);
  expect(computeDistance(after, before) / computeNorm(before)).toBeLessThan(0.01);
  expect(last.startRms / rms).toBeLessThan(1.01);
  if (name !== "edi-topography") expect(last.startRms / rms).toBeGreaterThan(0.99);
  expect(last).toMatchObject({ cells, grid, ...(frame && { frame }) });
  // That run had another stabiliser, whose λ means nothing to this one.
  expect(last.lambda === lambda).toBe(name !== "blocks");
  if (frozen) expect(countFrozenCells(directory)).toBe(frozen);
  else expect(stderr).toContain("Froze 560 cells");
});

test("with an edge site left out, no other site moves, from a run or from a model file in its directory", async () => {
  const previous = copyStoredRun("edi-topography");
  const { S5: _, S6: __, ...others } = readPositions(previous);
  for (const start of [previous, join(previous, "model.rho")]) {
    const { directory, last } = await startFrom(start, EDI, "--exclude", "S5,S6");
    expect(readPositions(directory)).toEqual(others);
    expect(last.frame).toEqual(readSummaryJson(previous).frame);
    expect(last.warnings.join()).not.toContain("has no georeference");
  }
  const alone = join(createTemporaryDirectory(), "model.rho");
  cpSync(join(previous, "model.rho"), alone);
  const { directory, stderr } = await startFrom(alone, EDI, "--exclude", "S5,S6");
  expect(stderr).toMatch(/warning: .*model.rho has no georeference/);
  expect(readPositions(directory).S1.xM - others.S1.xM).toBeGreaterThan(500);
});

test("a run with distortion restarts where it ended, and on half the cell width it ends no worse", async () => {
  const previous = createTemporaryDirectory();
  const criteria = ["--target-rms", 0, "--max-iterations", 6];
  const { last: before } = await runWithEvents(
    createTinyRunArguments(previous, "--cell", 600, "--distortion", "--no-report", ...criteria),
  );
  for (const name of ["checkpoint.bin", "checkpoint-previous.bin"]) rmSync(join(previous, name));
  const same = await startFrom(previous);
  expect(Math.abs(same.last.startRms / before.rms - 1)).toBeLessThan(0.01);
  const readMatrices = (directory) => readRun(directory).distortion.flatMap(({ matrix }) => matrix);
  expect(readMatrices(same.directory)).toEqual(readMatrices(previous).map((entry) => expect.closeTo(entry, 2)));
  const finer = await startFrom(previous, "--cell", 300, ...criteria);
  expect(finer.last.cells[0]).toBeGreaterThan(before.cells[0] + 5);
  expect(Math.abs(finer.last.startRms / before.rms - 1)).toBeLessThan(0.25);
  expect(finer.last.rms).toBeLessThan(before.rms);
});

test("new cells aim at the run's RMS where that is below the default target, unless a target is named", async () => {
  const previous = copyStoredRun("edi-topography");
  writeFileSync(join(previous, "summary.json"), JSON.stringify({ ...readSummaryJson(previous), rms: 0.8 }));
  expect((await startFrom(previous, "--cell", 1000)).last.targetRms).toBe(0.8);
  expect((await startFrom(previous, "--cell", 1000, "--target-rms", 1)).last.targetRms).toBe(1);
  const controlled = await startFrom(previous, "--cell", 1000, "--modem-control", join(INPUTS, "control.inv"));
  expect(controlled.last.targetRms).toBe(0.5);
});

test("frozen cells stay frozen on a new grid and in a third run, which can be resumed by its whole command", async () => {
  const previous = copyStoredRun("edi-topography");
  const args = [EDI, "--config", join(previous, "config.json"), "--cell", 750];
  const finer = await startFrom(previous, ...args);
  const again = await startFrom(previous, ...args, "-o", finer.directory, "--resume", "--max-iterations", 1);
  expect([again.status, again.last.iterations], again.stderr).toEqual([0, 1]);
  const regions = readRegions(finer.directory);
  const isAir = Array.from(readRun(finer.directory).model.resistivityOhmM, (ohmM) => ohmM > 1e9);
  expect(Array.from(regions, (region) => region === 0)).toEqual(isAir);
  expect(readRegions((await startFrom(finer.directory)).directory)).toEqual(regions);
  expect(readPositions(finer.directory)).toEqual(readPositions(previous));
});

test("finer cells sample the run's elevation file again, and keep the stored surface if that file is gone", async () => {
  const directory = createTemporaryDirectory();
  const getElevation = (xM, yM) => 300 + 100 * Math.cos(xM / 300) * Math.cos(yM / 300);
  const coordinates = Array.from({ length: 61 }, (_, n) => 100 * n - 3000);
  const rows = coordinates.flatMap((xM) => coordinates.map((yM) => `${xM},${yM},${getElevation(xM, yM)}`));
  const [topography, start] = ["hills.csv", "coarse"].map((name) => join(directory, name));
  writeFileSync(topography, `x_m,y_m,elevation_m\n${rows.join("\n")}\n`);
  const options = { maxIterations: 0, threads: 1, report: false, sensitivityProbes: 0, periods: "1:1:1" };
  await runInversion([SURVEY], { ...options, topography, cell: 1200, output: start });
  const computeSurfaceErrorM = async (name) => {
    const output = join(directory, name);
    await runInversion([SURVEY], { ...options, start, cell: 200, output });
    const { terrain, zM } = readRunModel(output).grid;
    const errorsM = coordinates.slice(22, 39).map((xM) => getSurfaceDepthM(terrain, xM, 0) + getElevation(xM, 0));
    expect(zM[0]).toBeLessThan(getSurfaceDepthM(terrain, 0, 0) + 1);
    return Math.max(...errorsM.map(Math.abs));
  };
  expect(await computeSurfaceErrorM("resampled")).toBeLessThan(5);
  rmSync(topography);
  expect(await computeSurfaceErrorM("stored")).toBeGreaterThan(30);
});

test("what cannot go with a run is rejected, and a setting that is left behind is named", async () => {
  const previous = copyStoredRun("blocks");
  expect((await startFrom(previous, "--dry-run")).stderr).toContain("run with --stabiliser laplacian, --coarsen 2,2,1");
  const rejections = [
    [previous, ["--strike", 30], "--strike 30 would rotate the sites"],
    [previous, ["--declination", 5], "already corrected"],
    [previous, ["--topography", join(INPUTS, "heights.csv")], "this run has no topography"],
    [INPUTS, [], "this is not a run directory"],
  ];
  for (const [start, more, message] of rejections) {
    const { status, last } = await startFrom(start, ...more);
    expect([status, last.message]).toEqual([2, expect.stringContaining(message)]);
  }
});
