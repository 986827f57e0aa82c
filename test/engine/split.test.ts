import { expect, test } from "vitest";
import { toScalar } from "../../src/engine/messages.ts";
import { splitByPeriod } from "../../src/engine/split.ts";

const setup = { periods: Float64Array.of(1, 2, 3, 4, 5), keptOperators: toScalar(2), x: Float64Array.of(7, 8) };

/** Returns each period's two weights times the period, and the sum of its periods as the gradient. */
const openEchoSession = ({ periods }) => ({
  call: async (_, { weights }) => ({
    fields: weights.map((weight, i) => weight * periods[i >> 1]),
    products: periods,
    gradient: toScalar(periods.reduce((sum, period) => sum + period)),
  }),
  [Symbol.dispose]() {},
});

test.each([1, 2, 3, 5, 40])("up to %i parts give the outputs of a single session", async (parts) => {
  const weights = Float64Array.of(1, -1, 2, -2, 3, -3, 4, -4, 5, -5);
  expect(await splitByPeriod(setup, parts, openEchoSession).call("adjoint", { weights })).toEqual({
    fields: Float64Array.of(1, -1, 4, -4, 9, -9, 16, -16, 25, -25),
    products: setup.periods,
    gradient: toScalar(15),
  });
});

test("periods and kept operators are assigned round-robin, and the rest of the setup goes to all", () => {
  const partSetups = [];
  splitByPeriod(setup, 3, (partSetup) => openEchoSession(partSetups[partSetups.push(partSetup) - 1]));
  expect(partSetups.map((partSetup) => [...partSetup.periods])).toEqual([[1, 4], [2, 5], [3]]);
  expect(partSetups.map((partSetup) => partSetup.keptOperators[0])).toEqual([1, 1, 0]);
  expect(partSetups.map((partSetup) => partSetup.x)).toEqual([setup.x, setup.x, setup.x]);
});

test("the first failure cancels the other parts, waits for them, and is the one reported", async () => {
  let ended = false;
  const rejectAfterAbort = (signal) =>
    new Promise((_, reject) => {
      signal.onabort = () =>
        setTimeout(() => {
          ended = true;
          reject(new Error("cancelled"));
        });
    });
  const session = splitByPeriod(setup, 2, ({ periods }) => ({
    call: (_operation, _input, signal) =>
      periods[0] === 1 ? rejectAfterAbort(signal) : Promise.reject(new Error("out of memory")),
  }));
  await expect(session.call("forward", {})).rejects.toThrow("out of memory");
  expect(ended).toBe(true);
});
