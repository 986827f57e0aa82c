import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { getFixturePath } from "../support/cli.ts";
import { loadEngineOrSkip } from "./backends.ts";

test.for([
  ["native", "terminate"],
  ["native", "exit-worker"],
  ["native", "throw"],
  ["native", "exit"],
  ["wasm", "terminate"],
])("a solve on %s ends with its thread, by %s, without crashing the process", async ([backend, method], context) => {
  await loadEngineOrSkip(context, backend);
  const args = [getFixturePath("faults/end-solve.mjs"), backend, method];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { signal: context.signal });
  expect(stdout + stderr).toBe("alive\n");
});
