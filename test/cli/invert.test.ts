import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeModemCovariance } from "../../src/formats/modem/modem-covariance.ts";
import { readModemModel, writeModemModel } from "../../src/formats/modem/modem-model.ts";
import { readRunHistory } from "../../src/formats/results/run-history.ts";
import { readOutlierTable } from "../../src/formats/tables/outliers.ts";
import { getGridShape } from "../../src/model/grid.ts";
import { createGradedFaces, createUniformFaces, padFaces } from "../../src/model/mesh/axis.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { createDirectoryWith, getFixturePath, runTellurion } from "../support/cli.ts";

const BLOCKS = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [
    { x: [-500, 500], y: [-500, 500], z: [200, 800], resistivity: 10 },
    { x: [3000, 1e6], y: [-1e6, 1e6], z: [0, 200], resistivity: 0.3 },
  ],
};
const SITES = `period_s,x_m,y_m\n${[0.1, 1].flatMap((period) => [-900, 0, 900].flatMap((x) => [-600, 600].map((y) => `${period},${x},${y}\n`))).join("")}`;

function createWorkspace(files) {
  const cwd = createDirectoryWith({ "blocks.json": JSON.stringify(BLOCKS), "sites.csv": SITES, ...files });
  return {
    cwd,
    run: (line) => runTellurion(line.split(" "), { cwd }),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

const faces = padFaces(createUniformFaces([-1500, 1500], 500, 0), 2, 20_000);
const grid = { xM: faces, yM: faces, zM: createGradedFaces([0, 15_000], [200], (z) => 60 + z / 2) };
const start = rasterise({ ...BLOCKS, blocks: BLOCKS.blocks.slice(1) }, grid);

test("a ModEM project keeps its mesh and its sea, and its results go back into forward", async () => {
  const nz = grid.zM.length - 1;
  const smoothing = new Float64Array(nz).fill(0.3);
  const regions = Uint8Array.from(start.resistivityOhmM, (value) => (value < 99 ? 9 : 1));
  const covariance = {
    shape: getGridShape(grid),
    regions,
    smoothingX: smoothing,
    smoothingY: smoothing,
    smoothingZ: 0.3,
    passes: 1,
    exceptions: [],
  };
  const { run, read } = createWorkspace({
    "start.rho": writeModemModel(start),
    "start.cov": writeModemCovariance(covariance),
  });
  expect((await run("forward blocks.json --sites sites.csv --cell 250 --noise 0.05 --seed 3 -o data.dat")).status).toBe(
    0,
  );
  const { status, stderr } = await run(
    "invert data.dat --start start.rho --prior 100 --covariance start.cov --target-rms 1.3 -o run",
  );
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/iteration 1: RMS [\d.]+, λ /);
  const [before, after] = ["start.rho", "run/model.rho"].map((name) => readModemModel(read(name), name));
  expect(after.grid).toEqual(before.grid);
  const listChangedCells = (region) =>
    after.resistivityOhmM.filter((value, n) => regions[n] === region && value !== before.resistivityOhmM[n]).length;
  expect([listChangedCells(9), listChangedCells(1) > 100]).toEqual([0, true]);
  const summary = JSON.parse(read("run/summary.json"));
  expect(summary).toMatchObject({ grid: "stretched", stop: "target-reached" });
  expect((await run("invert run/observed.dat --start run/model.rho --max-evaluations 1 -o again")).status).toBe(0);
  expect(JSON.parse(read("again/summary.json")).startRms / summary.rms).toBeCloseTo(1, 2);
});

const DATA =
  "period_s,x_m,y_m,zxy_re,zxy_im,zyx_re,zyx_im\n1,0,0,0.02,0.02,-0.02,-0.02\n1,900,900,0.03,0.02,-0.02,-0.02\n";

test.each([
  ["a missing file", "invert none.edi -o run", {}, /none\.edi/],
  [
    "a truncated model",
    "invert data.csv --start cut.rho -o run",
    { "cut.rho": writeModemModel(start).slice(0, 3000) },
    /cut\.rho:\d+/,
  ],
  ["a start of zero", "invert data.csv --start 0 -o run", {}, /--start: must .*, got 0/],
  [
    "a negative resistivity",
    "forward bad.json --sites sites.csv -o out.csv",
    { "bad.json": '{"layers":[{"top":0,"resistivity":-5}],"blocks":[]}' },
    /bad\.json.*resistivity/,
  ],
  [
    "a period of zero",
    "forward blocks.json --sites zero.csv -o out.csv",
    { "zero.csv": "period_s,x_m,y_m\n0,0,0\n" },
    /zero\.csv:2/,
  ],
  [
    "a site off the grid",
    "forward start.rho --sites far.csv -o out.csv",
    { "start.rho": writeModemModel(start), "far.csv": "period_s,x_m,y_m\n1,9e6,0\n" },
    /off the grid/,
  ],
  ["an unknown flag", "invert data.csv -o run --cells 3", {}, /unknown option '--cells'/],
  [
    "an unknown key",
    "invert data.csv -o run --config c.json",
    { "c.json": '{"cells": 3}' },
    /c\.json.*"cells" is unknown/,
  ],
  ["a grid too large", "invert data.csv -o run --cell 0.3", {}, /larger cells/],
  ["another run's directory", "invert data.csv -o run", { "run/model.rho": "mine" }, /holds another run/],
  ["an output that exists", "forward blocks.json --sites sites.csv -o data.csv", {}, /exists/],
])("%s gets one message, status 2, and changes nothing", async (_, line, files, message) => {
  const { cwd, run, read } = createWorkspace({ "data.csv": DATA, ...files });
  const listFiles = () => readdirSync(cwd, { recursive: true }).sort();
  const before = listFiles();
  const { status, stdout, stderr } = await run(line);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr.match(/^error: /gm)).toHaveLength(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(listFiles()).toEqual(before);
  for (const [name, content] of Object.entries({ "data.csv": DATA, ...files })) expect(read(name)).toBe(content);
});

test("a run with no target converges and writes its outliers, and its config repeats it", async () => {
  const { run, read } = createWorkspace({
    "c.json": '{"cell": 1000, "cellZ": 200, "sensitivityProbes": 0, "report": false}',
  });
  const data = getFixturePath("images/asymmetric.dat");
  const { status, stdout, stderr } = await run(`invert ${data} --config c.json -o run`);
  expect(status, stderr).toBe(0);
  const summary = JSON.parse(read("run/summary.json"));
  expect(stdout).toContain("Stopped because the model converged.");
  expect(summary.stop).toBe(summary.rms <= 1 ? "target-reached" : "converged");
  expect(readOutlierTable(read("run/outliers.csv")).filter(({ weight }) => weight >= 0.5)).toEqual([]);
  expect((await run("invert --resume -o run --no-report")).stderr).toMatch(/already finished/);
  await run(`invert ${data} --config run/config.json --max-iterations 5 --no-report -o again`);
  const [first, second] = ["run", "again"].map((name) => readRunHistory(read(`${name}/history.csv`))[4]);
  expect([second.rms, second.lambda]).toEqual([first.rms, first.lambda]);
  await run("invert --start run --max-iterations 0 --sensitivity-probes 0 --no-report -o next");
  const next = JSON.parse(read("next/summary.json"));
  expect(next.startRms / summary.rms).toBeCloseTo(1, 2);
  const [{ objective }] = readRunHistory(read("next/history.csv"));
  expect(next.lambda / objective).toBeCloseTo(JSON.parse(read("next/config.json")).lambdaRatio, 6);
});
