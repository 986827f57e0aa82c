import { describe, expect, test } from "vitest";
import { computeDistance, computeNorm, createNormalSamples } from "../support/models.ts";
import { BACKENDS, loadEngineOrSkip } from "./backends.ts";

describe.each(BACKENDS)("the vector operations of %s", (backend) => {
  test.for([1, 7, 8, 1003])("match their definitions for %i values", async (length, context) => {
    const { vectors } = await loadEngineOrSkip(context, backend);
    // A view with an offset is not aligned for SIMD.
    const [a, b] = [1, 2].map((seed) => createNormalSamples(length + 1, seed).subarray(1));
    const expectClose = (actual, expected) =>
      expect(computeDistance(actual, expected)).toBeLessThan(1e-15 * computeNorm(expected));
    expect(vectors.dot(a, b)).toBeCloseTo(
      a.reduce((sum, value, n) => sum + value * b[n], 0),
      11,
    );
    expectClose(
      vectors.addScaled(a.slice(), -0.3, b),
      a.map((value, n) => value - 0.3 * b[n]),
    );
    expectClose(
      vectors.addSquares(a.slice(), 2, b),
      a.map((value, n) => value + 2 * b[n] ** 2),
    );
    expectClose(vectors.exponentiate(a.slice()), a.map(Math.exp));
  });
});

test("the addon rejects vectors of unequal length or of another type", async (context) => {
  const { vectors } = await loadEngineOrSkip(context, "native");
  expect(() => vectors.addScaled(new Float64Array(2), 1, new Float64Array(3))).toThrow(/same length/);
  expect(() => vectors.dot(new Float32Array(2), new Float64Array(2))).toThrow(/Float64Array/);
});
