import { expect, test } from "vitest";
import { createRandom } from "../../src/core/random.ts";
import { createEdgeFinder } from "../../src/topography/nearest-edge.ts";

test("finds the nearest point of a regular polygon, and reads few of its vertices", () => {
  const count = 4096;
  let readCount = 0;
  const [us, vs] = [Math.cos, Math.sin].map((wave) => {
    const values = Array.from({ length: count }, (_, n) => wave((2 * Math.PI * n) / count));
    return new Proxy(values, { get: (target, key) => ++readCount && target[key] });
  });
  const [findEdge, random] = [createEdgeFinder(us, vs), createRandom(1)];
  for (let trial = 0; trial < 50; trial++) {
    const [turns, radius] = [random.uniform(), 1 + random.uniform()];
    readCount = 0;
    const { edge, fraction } = findEdge(radius * Math.cos(2 * Math.PI * turns), radius * Math.sin(2 * Math.PI * turns));
    expect(Math.abs(edge + fraction - count * turns)).toBeLessThan(0.5);
    expect(readCount).toBeLessThan(count / 4);
  }
});
