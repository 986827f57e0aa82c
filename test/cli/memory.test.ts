import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createRandom } from "../../src/core/random.ts";
import { readContainerLimits } from "../../src/engine/node/machine.ts";
import { estimateKernelBytes } from "../../src/forward/memory.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { planSimulationMemory } from "../../src/forward/specification.ts";
import { createDirectoryWith, createTemporaryDirectory } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";
import { createTinyRunArguments, runWithEvents } from "../support/runs.ts";

const createMachine = (files) =>
  createDirectoryWith(
    Object.fromEntries(
      Object.entries(files).map(([path, text]) => [
        path,
        `${text}
`,
      ]),
    ),
  );

test("a container's limits are found in either kind of control group, and on its parents", () => {
  const unified = createMachine({
    "proc/self/cgroup": "0::/job/step",
    "sys/fs/cgroup/job/memory.max": 2e9,
    "sys/fs/cgroup/job/cpu.max": "max 100000",
    "sys/fs/cgroup/job/step/memory.max": "max",
    "sys/fs/cgroup/job/step/cpu.max": "150000 100000",
  });
  expect(readContainerLimits(unified)).toEqual({ cores: 1.5, memoryBytes: 2e9 });
  const legacy = createMachine({
    "proc/self/cgroup": "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n1:name=systemd:/",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": 5e8,
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": 400000,
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": 100000,
  });
  expect(readContainerLimits(legacy)).toEqual({ cores: 4, memoryBytes: 5e8 });
  expect(readContainerLimits(createTemporaryDirectory())).toEqual({ cores: Infinity, memoryBytes: Infinity });
});

test("a simulation that holds one period at a time gives the same derivatives", async () => {
  const engine = await loadTestEngine({ threads: 1 });
  const createFaces = (...values) => Float64Array.from(values, (value) => 100 * value);
  const specification = {
    grid: {
      xM: createFaces(-90, -30, -10, 0, 8, 30, 90),
      yM: createFaces(-80, -20, -5, 5, 25, 80),
      zM: createFaces(0, 1, 3, 8, 20, 60),
    },
    background: [{ top: 0, resistivity: 100 }],
    survey: { sites: [{ xM: -400, yM: 100, zM: 0 }], periodsSeconds: [0.01, 0.1, 1, 10] },
  };
  const { workload } = planSimulationMemory(engine, specification, { tolerance: 1e-8 });
  const maxMemory =
    estimateKernelBytes(workload, { workerCount: 1, restart: 10, keptOperators: 1, heldPeriods: 1 }) / 1e9;
  expect(planSimulationMemory(engine, specification, { tolerance: 1e-8, maxMemory }).plan.heldPeriods).toBe(1);
  const results = [];
  for (const limit of [{}, { maxMemory }]) {
    const simulation = prepareSimulation(engine, specification, { tolerance: 1e-8, ...limit });
    const random = createRandom(2);
    const [model, step] = [-4, 0].map((mean) =>
      new Float64Array(simulation.modelSize).map(() => mean + random.normal()),
    );
    await simulation.predict(model.map((value) => value - 1));
    const responses = await simulation.predict(model);
    results.push([responses, await simulation.jtvec(model, responses), await simulation.jvec(model, step)]);
    simulation.dispose();
  }
  for (const [n, whole] of results[0].entries())
    expect(Math.hypot(...whole.map((value, i) => value - results[1][n][i])) / Math.hypot(...whole)).toBeLessThan(1e-6);
});

test("what cannot fit is rejected before anything is written, with a figure that does fit", async () => {
  const directory = join(createTemporaryDirectory(), "run");
  const { status, last } = await runWithEvents(createTinyRunArguments(directory, "--max-memory", 0.05));
  expect([status, last.code, existsSync(directory)]).toEqual([2, "TOO_LARGE", false]);
  const [, needed] = /need ([\d.]+) GB.*--cell/.exec(last.message);
  const plan = (await runWithEvents(createTinyRunArguments(directory, "--max-memory", needed, "--dry-run"))).last;
  expect(plan.mostMemoryBytes).toBeLessThanOrEqual(needed * 1e9);
});
