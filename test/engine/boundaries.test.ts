import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { EngineError } from "../../src/core/errors.ts";
import { createMessage } from "../../src/core/messages.ts";
import { toScalar } from "../../src/engine/messages.ts";
import { RankSolver } from "../../src/engine/node/rank-solver.ts";

test("a rank's reply keeps the code and the structured detail of an error", async () => {
  const detail = createMessage("{count} is too many; reduce {option:threads}", { count: 3 });
  const open = () => ({ call: () => Promise.reject(new EngineError("OUT_OF_MEMORY", detail)) });
  const setup = { periods: toScalar(1), keptOperators: toScalar(1), workers: toScalar(1) };
  const request = { sessionId: 0, setup, assignments: [[0]], operation: "forward", input: {} };
  const reply = await new RankSolver({ open }, 0).solve(request);
  expect(deserialize(serialize(reply)).failure).toEqual({ code: "OUT_OF_MEMORY", detail });
});

test("a bundle disposes simulations and sessions in a runtime without Symbol.dispose", async () => {
  const contents = `
    import { prepareSimulation } from "./simulation.ts";
    const faces = Float64Array.of(0, 1, 2);
    const grid = { xM: faces, yM: faces, zM: faces };
    const survey = { sites: [{ xM: 1, yM: 1, zM: 0 }], periodsSeconds: [1] };
    const open = () => ({ [Symbol.dispose]: () => events.push("disposed") });
    const engine = { backend: "wasm", threads: 1, memoryBytes: 1e9, open };
    using simulation = prepareSimulation(engine, { grid, survey, background: [{ top: 0, resistivity: 1 }] });
    events.push(Symbol.keyFor(Symbol.dispose));`;
  const resolveDir = fileURLToPath(new URL("../../src/forward", import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    bundle: true,
    write: false,
    target: "es2022",
  });
  const { for: getSymbol, keyFor, iterator, toStringTag } = Symbol;
  const events = [];
  const symbolWithoutDispose = Object.assign((name) => Symbol(name), { for: getSymbol, keyFor, iterator, toStringTag });
  runInNewContext(outputFiles[0].text, { events, Symbol: symbolWithoutDispose });
  expect(events).toEqual(["Symbol.dispose", "disposed"]);
});
