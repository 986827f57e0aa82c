import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadEngineOrSkip } from "../engine/backends.ts";
import { getFixturePath, runTellurion } from "../support/cli.ts";
import {
  BLOCK,
  createAirborneRows,
  createHillFixture,
  createSurfaceRows,
  prepareCombinedRun,
  SITE_POSITIONS,
} from "../support/hill.ts";
import { runWithEvents } from "../support/runs.ts";

const FAST_FLAGS = "--threads 1 --sensitivity-probes 0 --no-report --json";

test("a run on a hill keeps its terrain for resuming, warm starts, and forward", async () => {
  const { cwd, run, summary } = createHillFixture(BLOCK, createSurfaceRows(SITE_POSITIONS));
  const made = await run(
    "forward model.json --topography hill.csv --sites sites.csv --cell 400 --noise 0.02 -o data.csv",
  );
  expect(made.stderr).not.toMatch(/warning/);
  const first = await run(
    `invert data.csv --topography hill.csv --no-distortion --target-rms 0 --max-iterations 1 -o run ${FAST_FLAGS}`,
  );
  expect(first.stderr).not.toMatch(/warning/);
  const { rms } = (await run(`invert -o run --resume --max-iterations 10 ${FAST_FLAGS}`)).result;
  expect(rms).toBeLessThan(0.9 * first.result.rms);
  const solveModel = async (model) =>
    (await run(`forward ${model} --sites run/observed.dat -o again.csv --overwrite --json`)).result.rms;
  const difference = Math.abs((await solveModel("run/model.rho")) - rms);
  expect(difference).toBeLessThan(0.02);
  cpSync(join(cwd, "run/model.rho"), join(cwd, "steps.rho"));
  expect(Math.abs((await solveModel("steps.rho")) - rms)).toBeGreaterThan(3 * difference);
  await run(`invert --start run --max-iterations 0 -o same ${FAST_FLAGS}`);
  await run(`invert --start run --cell 300 --max-iterations 0 -o finer ${FAST_FLAGS}`);
  expect(summary("same").startRms).toBeCloseTo(rms, 2);
  expect(Math.abs(summary("finer").startRms / rms - 1)).toBeLessThan(0.3);
  const readTerrain = (name) => JSON.parse(readFileSync(join(cwd, name, "ground.json"), "utf8"));
  expect(readTerrain("same")).toEqual(readTerrain("run"));
  expect(readTerrain("finer").xM.length).toBeGreaterThan(readTerrain("run").xM.length);
  writeFileSync(join(cwd, "run/ground.json"), '{"formatVersion": 1, "xM": [1, 0]}');
  const damaged = await runTellurion(["invert", "--start", "run", "-o", "never"], { cwd });
  expect([damaged.status, damaged.stderr]).toEqual([
    2,
    expect.stringMatching(/ground.json: .* must .*; restore the file/),
  ]);
});

test("a dry basin is flooded only with a warning, and --sea none keeps it dry", async () => {
  const args = [
    "invert",
    getFixturePath("faults/dry-basin.csv"),
    "--topography",
    getFixturePath("faults/dry-basin-heights.csv"),
    "--dry-run",
  ];
  expect((await runTellurion(args)).stderr).toMatch(/warning: .*--sea none/);
  expect((await runTellurion([...args, "--sea", "none"])).stderr).toMatch(/dry down to 90 m/);
});

test("airborne tippers and MT sites on a hill are inverted together for anisotropy, resumed, and used as a start", async () => {
  const { cwd, run, summary } = createHillFixture({ ...BLOCK, resistivityX: 60 }, [
    ...createSurfaceRows(SITE_POSITIONS, [0.03, 1]),
    ...createAirborneRows(SITE_POSITIONS),
  ]);
  await run("forward model.json --topography hill.csv --sites sites.csv --cell 400 --noise 0.02 -o data.csv");
  const flags = "--topography hill.csv --anisotropy horizontal --strike 20 --cell 800 --no-distortion --target-rms 0";
  await run(`invert data.csv ${flags} --max-iterations 1 -o run ${FAST_FLAGS}`);
  const { rms, startRms } = (
    await run(`invert data.csv ${flags} --max-iterations 4 -o run --resume --threads 1 --json`)
  ).result;
  expect(rms).toBeLessThan(0.7 * startRms);
  for (const name of ["model-x.rho", "model-y.rho", "observed-magnetic.csv", "predicted-magnetic.csv", "report.html"])
    expect(existsSync(join(cwd, "run", name)), name).toBe(true);
  await run(`invert --start run --max-iterations 0 -o same ${FAST_FLAGS}`);
  expect([summary("same").anisotropy, summary("same").startRms]).toEqual(["horizontal", expect.closeTo(rms, 2)]);
});

test("a profile finds its strike, and can be resumed, used as a start and tested", async () => {
  const line = Array.from({ length: 10 }, (_, n) => [0.2 * (600 * n - 2700), 600 * n - 2700]);
  const { run, summary } = createHillFixture({ ...BLOCK, x: [-1e7, 1e7] }, createSurfaceRows(line));
  await run("forward model.json --strike 35 --sites sites.csv --cell 300 --noise 0.02 -o data.csv");
  await run(`invert data.csv --profile --max-iterations 2 -o run ${FAST_FLAGS}`);
  const { rms, strikeDeg, profile } = (await run("invert data.csv --profile -o run --resume --threads 1 --json"))
    .result;
  expect([profile, Math.abs(strikeDeg - 35) < 3, rms < 1]).toEqual([true, true, true]);
  await run(`invert --start run --max-iterations 0 -o same ${FAST_FLAGS}`);
  expect([summary("same").profile, summary("same").startRms]).toEqual([true, expect.closeTo(rms, 2)]);
  await run("test run --box 0,1,-600,1000,200,1400 --resistivity 100 -o box --threads 1");
  expect(summary("box").needed).toBe(true);
});

test.for(["--no-profile", "--profile"])(
  "WASM inverts such earths and data as the addon does, with %s",
  async (flag, context) => {
    await loadEngineOrSkip(context, "native");
    const args = await prepareCombinedRun(flag);
    const runOnBackend = async (backend) => (await runWithEvents([...args(backend), "--backend", backend])).last;
    const [native, wasm] = [await runOnBackend("native"), await runOnBackend("wasm")];
    expect(native.rms).toBeLessThan(0.9 * native.startRms);
    expect([wasm.backend, wasm.rms / native.rms]).toEqual(["wasm", expect.closeTo(1, 3)]);
  },
);
