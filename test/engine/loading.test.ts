import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { VERSION } from "../../src/core/version.ts";
import { loadEngine } from "../../src/engine/engine.ts";
import { resolvePackagePath } from "../../src/engine/node/machine.ts";
import { loadAddon } from "../../src/engine/node/native.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

afterEach(() => vi.unstubAllEnvs());

function readTruncatedAddon(context) {
  const found = loadAddon();
  if (!found.addon) context.skip(found.problem);
  const bytes = readFileSync(process.env.TELLURION_ADDON ?? resolvePackagePath(found.name));
  return bytes.subarray(0, bytes.length >> 1);
}

test.for([
  ["missing", () => undefined],
  ["empty", () => ""],
  ["text", () => "version https://git-lfs.github.com/spec/v1\n".repeat(9)],
  ["truncated", readTruncatedAddon],
])("an addon that is %s falls back to WASM, unless it was requested", async ([, getContent], context) => {
  const [path, content] = [join(createTemporaryDirectory(), "tellurion.node"), getContent(context)];
  if (content !== undefined) writeFileSync(path, content);
  vi.stubEnv("TELLURION_ADDON", path);
  const engine = await loadEngine();
  expect(engine.backend).toBe("wasm");
  expect(engine.reason).toMatch(/^the native addon did not load \(.*tellurion\.node.*\)$/s);
  await expect(loadEngine({ backend: "native" })).rejects.toMatchObject({ name: "EngineError", code: "NO_ADDON" });
});

test("a native instruction set is rejected on WASM, not ignored", async () => {
  await expect(loadEngine({ backend: "wasm", instructionSet: "avx2" })).rejects.toThrow("needs the native addon");
});

test("the version in the code is the package's", () => {
  expect(VERSION).toBe(JSON.parse(readFileSync(resolvePackagePath("package.json"), "utf8")).version);
});
