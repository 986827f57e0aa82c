import { describe, expect, test } from "vitest";
import { toScalar } from "../../src/engine/messages.ts";
import { computeDistance, computeNorm, createNormalSamples } from "../support/models.ts";
import { BACKENDS, loadEngineOrSkip } from "./backends.ts";

/** Random couplings, and W as a sum over the edges of the graph. */
function createProblem(shape) {
  const [cellCount, strides] = [shape[0] * shape[1] * shape[2], [shape[1] * shape[2], shape[2], 1]];
  const couplings = createNormalSamples(3 * cellCount, 1).map((value, n) => {
    const [axis, cell] = [Math.floor(n / cellCount), n % cellCount];
    return Math.floor(cell / strides[axis]) % shape[axis] === shape[axis] - 1 ? 0 : Math.abs(value);
  });
  const multiply = (x) => {
    const product = x.slice();
    for (const [n, coupling] of couplings.entries()) {
      if (coupling === 0) continue;
      const [cell, next] = [n % cellCount, (n % cellCount) + strides[Math.floor(n / cellCount)]];
      product[cell] += coupling * (x[cell] - x[next]);
      product[next] += coupling * (x[next] - x[cell]);
    }
    return product;
  };
  const [nx, ny, nz] = shape.map(toScalar);
  return { multiply, arrays: { nx, ny, nz, couplings, input: createNormalSamples(cellCount, 2) } };
}

function callRegulariser(engine, operation, arrays) {
  const output = new Float64Array(arrays.input.length).fill(Number.NaN);
  engine.callRegulariser(operation, { ...arrays, output });
  return output;
}

const ACCURATE_SOLVE = { sweepFactor: toScalar(6), repeatCount: toScalar(2) };

describe.each(BACKENDS)("the roughener on %s", (backend) => {
  test.for([[[1, 1, 1]], [[1, 7, 3]], [[5, 1, 2]], [[3, 4, 1]], [[4, 5, 7]]])(
    "applies and inverts W on %j cells",
    async ([shape], context) => {
      const engine = await loadEngineOrSkip(context, backend);
      const { multiply, arrays } = createProblem(shape);
      const norm = computeNorm(arrays.input);
      const product = callRegulariser(engine, "apply", { ...arrays, factor: toScalar(1) });
      expect(computeDistance(product, multiply(arrays.input)) / norm).toBeLessThan(1e-14);
      const solution = callRegulariser(engine, "solve", { ...arrays, ...ACCURATE_SOLVE });
      expect(computeDistance(multiply(solution), arrays.input) / norm).toBeLessThan(1e-9);
    },
  );

  test("rejects couplings of the wrong length", async (context) => {
    const engine = await loadEngineOrSkip(context, backend);
    const arrays = { ...createProblem([2, 2, 2]).arrays, couplings: new Float64Array(8), factor: toScalar(1) };
    expect(() => callRegulariser(engine, "apply", arrays)).toThrow("couplings must have 24 values");
  });
});

test("the roughener's solve does not depend on the number of threads, bitwise", async (context) => {
  const arrays = { ...createProblem([61, 53, 43]).arrays, sweepFactor: toScalar(1), repeatCount: toScalar(1) };
  const solveOnThreads = async (threads) =>
    callRegulariser(await loadEngineOrSkip(context, "native", { threads }), "solve", arrays);
  expect(computeDistance(await solveOnThreads(3), await solveOnThreads(1))).toBe(0);
});
