import { expect, test } from "vitest";
import { BoxConstraints } from "../../src/optimize/bounds.ts";
import { lmqnbStep } from "../../src/optimize/lmqnb.ts";

/** A symmetric positive definite smoother: mostly the mean of all variables. */
function smooth(vector) {
  const mean = vector.reduce((sum, value) => sum + value) / vector.length;
  return vector.map((value) => 0.1 * value + mean);
}

test("a variable stays on its bound while the smoothed gradient points outwards", () => {
  const box = new BoxConstraints({ lower: 0 }, 4);
  const iterate = { x: Float64Array.of(0, 0, 0, 1), gradient: Float64Array.of(2, -1, 2, -1) };
  expect([...box.findActiveSet(iterate)]).toEqual([0, 2]);
  expect([...box.findActiveSet(iterate, smooth)]).toEqual([0, 1, 2]);
  expect([...box.findActiveSet({ ...iterate, gradient: Float64Array.of(1, -2, -2, 1) }, smooth)]).toEqual([0]);
});

test("a variable that the smoothed gradient holds is released once no other can move", async () => {
  const centre = Float64Array.of(-3, 0.5, -3, 0.5);
  function objective(x) {
    const gradient = x.map((value, n) => value - centre[n]);
    return { value: gradient.reduce((sum, value) => sum + value ** 2 / 2, 0), gradient };
  }
  const start = Float64Array.of(1, 1, 1, 5);
  let state = { x: start, ...objective(start), pairs: [] };
  for (let count = 0; count < 50; count++)
    state =
      (await lmqnbStep(objective, state, { lower: 0, inverseHessian: smooth, smoothsActiveSet: true })).state ?? state;
  expect([...state.x]).toEqual([0, expect.closeTo(0.5, 6), 0, expect.closeTo(0.5, 6)]);
});
