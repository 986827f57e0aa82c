/**
 * Builds the modules in wasm/ with emscripten, and records the digest of their sources. With --check it needs no
 * emscripten and changes nothing, and fails if the sources have changed since.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { WASM_FILES } from "../../src/engine/wasm/modules.ts";
import { resolveProjectPath } from "../project.ts";
import { hashFiles, runProgram } from "./tools.ts";

const DIGEST_PATH = resolveProjectPath("wasm/sources.sha256");
const KERNEL_SOURCES = ["base", "build.json", "dipoles", "dispatch", "linalg", "operators", "session"];

/** The digest includes the modules, so that a module from another commit is stale too. */
const computeDigest = (): string =>
  hashFiles([
    ...KERNEL_SOURCES.map((name) => `native/${name}`),
    ...["CMakeLists.txt", "entry.cpp", ...Object.values(WASM_FILES)].map((name) => `wasm/${name}`),
  ]);

async function buildModules(directory: string, flags: readonly string[], fileNames: readonly string[]): Promise<void> {
  if (!existsSync(resolveProjectPath(directory, "wasm/cmake_install.cmake"))) {
    await runProgram("emcmake", ["cmake", "-S", ".", "-B", directory, "-DCMAKE_BUILD_TYPE=Release", ...flags]);
  }
  await runProgram("cmake", ["--build", directory, "--parallel", process.env.JOBS ?? String(availableParallelism())]);
  for (const name of fileNames)
    writeFileSync(resolveProjectPath("wasm", name), readFileSync(resolveProjectPath(directory, "wasm", name)));
}

try {
  if (!process.argv.includes("--check")) {
    await buildModules("build-wasm/32", [], [WASM_FILES.baseline, WASM_FILES.relaxed]);
    await buildModules("build-wasm/64", ["-DTELLURION_MEMORY64=ON"], [WASM_FILES.memory64]);
    writeFileSync(DIGEST_PATH, `${computeDigest()}\n`);
  } else if (readFileSync(DIGEST_PATH, "utf8").trim() !== computeDigest()) {
    throw new Error("the modules in wasm/ are stale; run npm run build:wasm");
  }
  console.log("the modules in wasm/ are up to date");
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
