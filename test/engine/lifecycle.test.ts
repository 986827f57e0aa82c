import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EngineError, InputError } from "../../src/core/errors.ts";
import { toScalar } from "../../src/engine/messages.ts";
import { nodeHost } from "../../src/engine/node/wasm-host.ts";
import { loadWasmEngine } from "../../src/engine/wasm/wasm-engine.ts";
import { createSessionSetup } from "../../src/forward/setup.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { simulationOptions } from "../../src/forward/specification.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { computeDistance, computeNorm, createNormalSamples, createUnevenCase } from "../support/models.ts";
import { BACKENDS, createFivePeriodCase, createTestSimulation, loadEngineOrSkip } from "./backends.ts";

const { specification, model } = createFivePeriodCase("stretched");

const expectRejection = (promise, type, code) =>
  expect(promise).rejects.toSatisfy((error) => error instanceof type && error.code === code);

function createCubeSpecification(cellCount, layerCount, operator) {
  const createFaces = (count, start) => computeFacesFromWidths(start, Array(count).fill(100));
  const grid = {
    xM: createFaces(cellCount, -50 * cellCount),
    yM: createFaces(cellCount, -50 * cellCount),
    zM: createFaces(layerCount, 0),
  };
  const survey = { sites: [{ xM: 0, yM: 0, zM: 0 }], periodsSeconds: [1, 10] };
  return { grid, background: [{ top: 0, resistivity: 100 }], survey, operator };
}

/** A solve that would take minutes: extreme contrasts at the minimum tolerance. A smooth model solves quickly. */
function prepareLongSolve(engine) {
  const simulation = createTestSimulation(engine, createCubeSpecification(20, 6, "uniform"), {
    tolerance: 1e-13,
    maxProducts: 1e8,
  });
  const smooth = new Float64Array(simulation.modelSize).fill(-Math.log(100));
  return { simulation, smooth, wild: createNormalSamples(simulation.modelSize, 4).map((value) => 12 * value) };
}

describe.each(BACKENDS)("%s", (backend) => {
  test("the engine reports why its back end was selected", async (context) => {
    const engine = await loadEngineOrSkip(context, backend);
    expect(engine.reason).toMatch(backend === "native" ? /addon loaded \(.*\.node/ : /requested/);
  });

  test("bad arrays throw typed errors, and leave the simulation usable", async (context) => {
    const simulation = createTestSimulation(await loadEngineOrSkip(context, backend), specification);
    const bad = [model.slice(1), Float32Array.from(model), Array.from(model), model.with(3, Number.NaN), undefined];
    for (const array of bad) await expectRejection(simulation.predict(array), InputError, "BAD_ARRAY");
    await expectRejection(simulation.jvec(model, model.slice(1)), InputError, "BAD_ARRAY");
    await expectRejection(simulation.jtvec(model, model), InputError, "BAD_ARRAY");
    expect((await simulation.predict(model)).every(Number.isFinite)).toBe(true);
  });

  test("the kernels check messages themselves, and their errors keep code and text", async (context) => {
    const engine = await loadEngineOrSkip(context, backend);
    const session = engine.open(createSessionSetup(engine, specification, simulationOptions.parse({})));
    onTestFinished(() => session[Symbol.dispose]());
    const call = (conductivity) => session.call("forward", { conductivity, tolerance: toScalar(1e-4) });
    await expect(call(new Float64Array(3))).rejects.toThrow(`conductivity has 3 values, not ${model.length}`);
    await expectRejection(call(model.map(() => Number.NaN)), EngineError, "BAD_ARGUMENT");
    expect((await call(model.map(Math.exp))).residuals).toHaveLength(5);
  });

  test("use after dispose throws, also for a call in progress", async (context) => {
    const { simulation, smooth, wild: extreme } = prepareLongSolve(await loadEngineOrSkip(context, backend));
    await simulation.predict(smooth);
    const running = expectRejection(simulation.predict(extreme), EngineError, "DISPOSED");
    await sleep(50);
    simulation.dispose();
    simulation.dispose();
    await running;
    await expectRejection(simulation.predict(smooth), EngineError, "DISPOSED");
  });

  test("a cancelled solve stops, and the next one is correct", async (context) => {
    const { simulation, smooth, wild: extreme } = prepareLongSolve(await loadEngineOrSkip(context, backend));
    const before = await simulation.predict(smooth);
    const signal = AbortSignal.timeout(100);
    await expect(simulation.predict(extreme, { signal })).rejects.toSatisfy((reason) => reason === signal.reason);
    expect(computeDistance(await simulation.predict(smooth), before) / computeNorm(before)).toBeLessThan(1e-10);
  });

  test("memory is flat over 1,000 cycles of prepare, predict and dispose", async (context) => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const engine = await loadEngineOrSkip(context, backend);
    const cases = { uniform: createUnevenCase("uniform"), stretched: createUnevenCase("stretched") };
    const residentMb = [];
    for (let cycle = 1; cycle <= 1000; cycle++) {
      const chosen = cases[cycle % 50 === 1 ? "uniform" : "stretched"];
      {
        using simulation = prepareSimulation(engine, chosen.specification, { tolerance: 0.01 });
        await simulation.predict(chosen.model);
      }
      if (cycle % 50 !== 0 || cycle < 200) continue;
      collect();
      residentMb.push(process.memoryUsage.rss() / 1e6);
    }
    await context.annotate(`resident MB from cycle 200 on: ${residentMb.map(Math.round).join(" ")}`);
    // A session holds about 1 MB, so a leak of a thirtieth of each would be detected.
    expect(Math.max(...residentMb) - residentMb[0]).toBeLessThan(25);
  });
});

describe("WASM workers", () => {
  test("a job that cannot fit in 16 GB is rejected before it starts, with a hint", async (context) => {
    const engine = await loadEngineOrSkip(context, "wasm");
    expect(engine.memoryBytes).toBeLessThanOrEqual(16e9);
    expect(() => prepareSimulation(engine, createCubeSpecification(900, 60, "stretched"))).toThrow(
      /need .* GB.*use larger cells/,
    );
  });

  test("an instance that runs out of memory despite the plan reports OUT_OF_MEMORY", async (context) => {
    const engine = { ...(await loadEngineOrSkip(context, "wasm")), memoryBytes: Infinity };
    const setup = createSessionSetup(
      engine,
      createCubeSpecification(2000, 60, "stretched"),
      simulationOptions.parse({}),
    );
    const session = engine.open({ ...setup, estimatedBytes: toScalar(0) });
    onTestFinished(() => session[Symbol.dispose]());
    await expectRejection(session.call("forward", { tolerance: toScalar(1e-4) }), EngineError, "OUT_OF_MEMORY");
  });

  test("without shared memory, cancelling still rejects immediately", async (context) => {
    vi.stubGlobal("SharedArrayBuffer", undefined);
    onTestFinished(() => vi.unstubAllGlobals());
    const { simulation, wild: extreme } = prepareLongSolve(await loadEngineOrSkip(context, "wasm"));
    await expect(simulation.predict(extreme, { signal: AbortSignal.timeout(100) })).rejects.toHaveProperty(
      "name",
      "TimeoutError",
    );
  });

  test("a terminated worker gives WORKER_LOST, and the engine stays usable", async () => {
    const workers = [];
    const startWorker = (...handlers) => workers[workers.push(nodeHost.startWorker(...handlers)) - 1];
    const engine = await loadWasmEngine({ ...nodeHost, startWorker }, { threads: 2 }, "it is under test");
    const { simulation, smooth, wild: extreme } = prepareLongSolve(engine);
    await simulation.predict(smooth);
    const running = expectRejection(simulation.predict(extreme), EngineError, "WORKER_LOST");
    workers[1].terminate();
    await running;
    await expectRejection(simulation.predict(smooth), EngineError, "WORKER_LOST");
    simulation.dispose();
    expect((await createTestSimulation(engine, specification).predict(model)).every(Number.isFinite)).toBe(true);
  });
});
