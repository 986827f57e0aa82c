import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { createLocalMpirunCommand } from "../../scripts/bench/mpirun.ts";
import { balancePeriods, computeMaxLoad, getMaxPeriodsPerRank } from "../../src/engine/balance.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { prepareCombinedRun } from "../support/hill.ts";
import { createTinyRunArguments, ENDLESS_FLAGS, readHistory, runWithEvents, startWithEvents } from "../support/runs.ts";

const resolveProjectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const execute = promisify(execFile);

test("periods are assigned by cost, each once, and within the limit per rank", () => {
  const costs = [9, 1, 8, 1, 7, 1, 2, 1];
  // Round-robin would give one rank a load of 26. The optimum is 15.
  expect(computeMaxLoad(balancePeriods(costs, 2), costs)).toBeLessThanOrEqual(16);
  for (const ranks of [1, 2, 3, 8, 11]) {
    const assignments = balancePeriods(costs, ranks);
    expect(assignments.flat().sort()).toEqual([...costs.keys()]);
    expect(Math.max(...assignments.map(({ length }) => length))).toBeLessThanOrEqual(getMaxPeriodsPerRank(8, ranks));
  }
});

/** Round-robin assignment gives one of two ranks all the expensive solves. */
const UNBALANCED_PERIODS = [0.1, 1000, 0.2, 2000];

const missing = ["mpirun", "mpicxx", "cmake"].filter((program) => spawnSync("which", [program]).status !== 0);

describe.skipIf(missing.length > 0)("under a real mpirun (needs Open MPI and CMake)", () => {
  const env = {
    TELLURION_MPI_ADDON: process.env.TELLURION_MPI_ADDON ?? resolveProjectPath("build-mpi/Release/tellurion-mpi.node"),
  };
  const script = resolveProjectPath("build-mpi/rank-gradient.mjs");

  beforeAll(async () => {
    const compile = ["cmake-js", "compile", "--out", "build-mpi", "--target", "tellurion-mpi"];
    if (!process.env.TELLURION_MPI_ADDON) await execute("npx", compile, { cwd: resolveProjectPath("") });
    const entryPoints = [resolveProjectPath("test/engine/rank-gradient.ts")];
    await build({ entryPoints, outfile: script, bundle: true, format: "esm", platform: "node" });
  });

  test.each([
    [1, [0.01, 0.1, 1, 10, 100], "model"],
    [2, UNBALANCED_PERIODS, "model"],
    [3, [0.01, 0.1, 1, 10, 100], "period"],
    [3, [0.1, 1], "model"],
  ])(
    "%i ranks at periods %j, on the mesh of the %s, give the derivatives of one process",
    async (ranks, periods, mesh) => {
      const [mpirun, ...args] = [
        ...createLocalMpirunCommand(ranks),
        process.execPath,
        script,
        JSON.stringify(periods),
        mesh,
      ];
      const result = JSON.parse((await execute(mpirun, args, { env: { ...process.env, ...env } })).stdout);
      expect(result.ranks).toBe(ranks);
      // A period that has moved to another rank loses its warm start, which changes `products`.
      if (periods === UNBALANCED_PERIODS) expect(result.shared.products).not.toBe(result.alone.products);
      for (const [name, alone] of Object.entries(result.alone.arrays)) {
        const error =
          Math.hypot(...alone.map((value, n) => value - result.shared.arrays[name][n])) / Math.hypot(...alone);
        expect(error, name).toBeLessThan(1e-7);
      }
    },
  );

  test("a killed rank ends the job, and another number of ranks resumes it", async () => {
    const directory = createTemporaryDirectory();
    const job = startWithEvents(createTinyRunArguments(directory, ...ENDLESS_FLAGS, "--mpi"), {
      launcher: createLocalMpirunCommand(3),
      env,
    });
    await job.waitForEvents(4);
    const ranks = readFileSync(`/proc/${job.child.pid}/task/${job.child.pid}/children`, "utf8").trim().split(" ");
    expect(ranks).toHaveLength(3);
    process.kill(Number(ranks[2]), "SIGKILL");
    const { status, iterations } = await job.ended;
    expect(status).not.toBe(0);
    const { iteration, evaluations } = iterations.at(-1);
    expect(iterations.map((row) => row.iteration)).toEqual([...Array(iteration + 1).keys()]);
    const more = createTinyRunArguments(
      directory,
      ...ENDLESS_FLAGS,
      "--mpi",
      "--resume",
      "--max-evaluations",
      evaluations + 12,
    );
    const again = await runWithEvents(more, { launcher: createLocalMpirunCommand(2), env });
    expect(again).toMatchObject({ status: 0, last: { ranks: 2, stop: "evaluation-limit" } });
    expect(again.events[0].resumedFrom).toBeGreaterThanOrEqual(iteration);
    expect(readHistory(directory).at(-1).objective).toBeLessThan(iterations.at(-1).objective);
  });

  test("two ranks invert controlled sources and MT data as one process does", async () => {
    const [directory, input] = [createTemporaryDirectory(), (name) => getFixturePath(`release-1/inputs/${name}`)];
    const survey = [
      "--sources",
      input("sources.csv"),
      "--receivers",
      input("receivers.csv"),
      "--frequencies",
      "0.25,0.75",
    ];
    const data = join(directory, "data.csv");
    await runTellurion([
      "fields",
      input("marine.json"),
      ...survey,
      "--components",
      "ex",
      "--noise",
      "0.03",
      "--cell",
      "300",
      "-o",
      data,
    ]);
    const createArguments = (name) => [
      ...["invert", data, input("marine-mt.dat"), "--start", input("marine-start.json"), "-o", join(directory, name)],
      ..."--cell 1200 --cell-z 300 --max-iterations 3 --target-rms 0 --tolerance 1e-7 --no-report".split(" "),
    ];
    const alone = (await runWithEvents(createArguments("alone"))).last;
    const shared = (
      await runWithEvents([...createArguments("shared"), "--mpi"], { launcher: createLocalMpirunCommand(2), env })
    ).last;
    expect(alone.rms).toBeLessThan(0.9 * alone.startRms);
    expect([shared.ranks, shared.rms / alone.rms]).toEqual([2, expect.closeTo(1, 4)]);
  });

  test.for(["--no-profile", "--profile"])(
    "two ranks invert airborne data on a hill for anisotropy as one process does, with %s",
    async (flag) => {
      const createArguments = await prepareCombinedRun(flag);
      const alone = (await runWithEvents(createArguments("alone"))).last;
      const shared = (
        await runWithEvents([...createArguments("shared"), "--mpi"], { launcher: createLocalMpirunCommand(2), env })
      ).last;
      expect(alone.rms).toBeLessThan(0.9 * alone.startRms);
      expect([shared.ranks, shared.rms / alone.rms]).toEqual([2, expect.closeTo(1, 3)]);
    },
  );

  test("the members of an ensemble run on separate ranks, and predict their withheld sites as one process does", async () => {
    const createArguments = (...more) =>
      createTinyRunArguments(
        createTemporaryDirectory(),
        "--max-iterations",
        2,
        "--ensemble",
        2,
        "--no-report",
        ...more,
      );
    const alone = (await runWithEvents(createArguments())).last;
    const shared = await runWithEvents(createArguments("--mpi"), { launcher: createLocalMpirunCommand(4), env });
    expect([shared.status, shared.last.withheldRms / alone.withheldRms]).toEqual([0, expect.closeTo(1, 3)]);
    expect(shared.stderr).toContain("2 members, which run 2 at a time");
  });

  test("two ranks write the responses that one process writes", async () => {
    const directory = createTemporaryDirectory();
    const [model, sites] = ["narrow.rho", "sites.csv"].map((name) => getFixturePath(`faults/contact-${name}`));
    const solve = async (name, flags, options) => {
      await runWithEvents(
        ["forward", model, "--sites", sites, "--threads", "1", "-o", join(directory, name), ...flags],
        options,
      );
      return readFileSync(join(directory, name), "utf8");
    };
    expect(await solve("shared.csv", ["--mpi"], { launcher: createLocalMpirunCommand(2), env })).toBe(
      await solve("alone.csv", []),
    );
  });

  test("a solve that fails gives one error, and all ranks end", async () => {
    const args = createTinyRunArguments(createTemporaryDirectory(), "--mpi", "--max-products", 2, "--tolerance", 1e-9);
    const { status, stderr, last } = await runWithEvents(args, { launcher: createLocalMpirunCommand(2), env });
    expect([status, last.code, stderr.match(/^error/gm).length]).toEqual([1, "NOT_CONVERGED", 1]);
  });
});
