import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { findKernelObjects } from "../scripts/build/kernel-objects.ts";

const root = fileURLToPath(new URL("..", import.meta.url));
const compiler = process.env.CXX ?? "c++";
const files = readdirSync(join(root, "native/test")).map((name) => join(root, "native/test", name));
const sources = files.filter((path) => path.endsWith(".cpp"));
const names = sources.flatMap((path) => [...readFileSync(path, "utf8").matchAll(/Test \w+\(\s*"(.+?)"/g)]);
const kernels = findKernelObjects();

function getSkipReason() {
  if (process.platform === "win32") return "on Windows, build the CMake target kernel-tests";
  if (spawnSync(compiler, ["--version"]).status !== 0) return `there is no C++ compiler called ${compiler}`;
  return kernels ? undefined : "the kernels were not compiled here; run `npx node-gyp rebuild`";
}

const skipReason = getSkipReason();

describe("the C++ unit tests", () => {
  const directory = mkdtempSync(join(tmpdir(), "tellurion-kernels-"));
  const program = join(directory, "kernel-tests");
  const compile = (...args) => promisify(execFile)(compiler, ["-std=c++20", "-O1", "-Wno-psabi", "-pthread", ...args]);

  // Parsing the standard headers dominates, so use a unity build. widest_kernels has its own vector types and stays
  // separate.
  beforeAll(async () => {
    if (skipReason) return;
    const [separateSources, unitySources] = [true, false].map((expected) =>
      sources.filter((path) => /widest_kernels/.test(path) === expected),
    );
    const unityPath = join(directory, "all.cpp");
    writeFileSync(unityPath, unitySources.map((path) => `#include "${path}"\n`).join(""));
    await compile(`-I${join(root, "native")}`, unityPath, ...separateSources, ...kernels, "-o", program);
  });
  afterAll(() => rmSync(directory, { recursive: true }));

  test.for(names.map(([, name]) => [name]))("%s", ([name], { skip }) => {
    if (skipReason) skip(skipReason);
    const { status, stdout, stderr } = spawnSync(program, [name], { encoding: "utf8" });
    expect(stdout + stderr).toContain(`ok: ${name}`);
    expect(status).toBe(0);
  });
});
