import { describe, expect, onTestFinished, test, vi } from "vitest";
import { toScalar } from "../../src/engine/messages.ts";
import { nodeHost } from "../../src/engine/node/wasm-host.ts";
import { loadWasmEngine } from "../../src/engine/wasm/wasm-engine.ts";
import { computeDistance, computeNorm, createNormalSamples } from "../support/models.ts";
import { computeHalfSquaredNorm, createFivePeriodCase, createTestSimulation, loadEngineOrSkip } from "./backends.ts";

async function computeAllOutputs(engine, specification, model, options) {
  const simulation = createTestSimulation(engine, specification, options);
  const { responses, gradient } = await simulation.gradient(model, computeHalfSquaredNorm);
  const jvec = await simulation.jvec(model, createNormalSamples(model.length, 2));
  const jtvec = await simulation.jtvec(model, createNormalSamples(responses.length, 3));
  return { responses, gradient, jvec, jtvec };
}

function expectAgreement(actual, expected, tolerance) {
  for (const name of Object.keys(expected)) {
    expect(computeDistance(actual[name], expected[name]) / computeNorm(expected[name]), name).toBeLessThan(tolerance);
  }
}

describe.each([
  ["uniform", "model"],
  ["stretched", "model"],
  ["stretched", "period"],
])("%s operator, on the mesh of the %s", (operator, solverMesh) => {
  const { specification, model: horizontal } = createFivePeriodCase(operator);
  const model = Float64Array.of(...horizontal, ...horizontal.toReversed());
  const tight = { tolerance: 1e-12, anisotropic: true, solverMesh };

  test("WASM agrees with the addon to 1e-9 in double precision", async (context) => {
    const native = await computeAllOutputs(await loadEngineOrSkip(context, "native"), specification, model, tight);
    expectAgreement(
      await computeAllOutputs(await loadEngineOrSkip(context, "wasm"), specification, model, tight),
      native,
      1e-9,
    );
  });

  test("WASM agrees with the addon to the tolerance in single precision", async (context) => {
    const options = { tolerance: 1e-5, anisotropic: true, solverMesh };
    const native = await computeAllOutputs(await loadEngineOrSkip(context, "native"), specification, model, options);
    expectAgreement(
      await computeAllOutputs(await loadEngineOrSkip(context, "wasm"), specification, model, options),
      native,
      3e-4,
    );
  });

  test("the number of the addon's threads changes only the rounding of sums", async (context) => {
    const runOnThreads = async (threads) =>
      computeAllOutputs(await loadEngineOrSkip(context, "native", { threads }), specification, model, tight);
    expectAgreement(await runOnThreads(3), await runOnThreads(1), 1e-11);
  });

  test("the number of WASM workers changes only the rounding of sums, and a run is reproducible bit for bit", async (context) => {
    const runOnThreads = async (threads) =>
      computeAllOutputs(await loadEngineOrSkip(context, "wasm", { threads }), specification, model, tight);
    const [one, three] = [await runOnThreads(1), await runOnThreads(3)];
    expect(three.responses).toEqual(one.responses);
    expectAgreement(three, one, 1e-13);
    expect(await runOnThreads(3)).toEqual(three);
  });
});

describe("the WASM modules", () => {
  const { specification, model } = createFivePeriodCase("stretched");

  /** An engine with a module cache of its own, and the spy that records the modules that it reads. */
  async function loadRecordingEngine() {
    const readModule = vi.fn(nodeHost.readModule);
    return { readModule, engine: await loadWasmEngine({ ...nodeHost, readModule }, { threads: 1 }, "a test") };
  }

  async function expectAgreementWithDefault(context, engine) {
    const options = { tolerance: 1e-12 };
    const expected = await computeAllOutputs(await loadEngineOrSkip(context, "wasm"), specification, model, options);
    expectAgreement(await computeAllOutputs(engine, specification, model, options), expected, 1e-9);
  }

  test("a job above 4 GB loads the module with 64-bit addresses", async (context) => {
    const { readModule, engine } = await loadRecordingEngine();
    expect(readModule.mock.calls).toEqual([["relaxed"]]);
    const open = (setup) => engine.open({ ...setup, estimatedBytes: toScalar(5e9) });
    await expectAgreementWithDefault(context, { ...engine, open });
    expect(readModule.mock.calls).toEqual([["relaxed"], ["memory64"]]);
  });

  test("without relaxed SIMD and memory64, the baseline module runs within 4 GB", async (context) => {
    const validate = vi.spyOn(WebAssembly, "validate").mockReturnValue(false);
    onTestFinished(() => validate.mockRestore());
    const { readModule, engine } = await loadRecordingEngine();
    validate.mockRestore();
    expect(readModule.mock.calls).toEqual([["baseline"]]);
    expect(engine.memoryBytes).toBeLessThanOrEqual(4e9);
    await expectAgreementWithDefault(context, engine);
  });
});
