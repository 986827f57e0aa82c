import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { findKernelObjects } from "../build/kernel-objects.ts";
import { resolveProjectPath } from "../project.ts";
import { MissingPrerequisite } from "./prerequisites.ts";

const COMPILER = process.env.CXX ?? "c++";

export function requireHeader(header: string, hint: string): void {
  const { status } = spawnSync(COMPILER, ["-E", "-x", "c++", "-"], {
    input: `#include <${header}>\n`,
    stdio: ["pipe", "ignore", "ignore"],
  });
  if (status !== 0) throw new MissingPrerequisite(`${COMPILER} does not find ${header}; ${hint}`);
}

/** Links a program of native/bench/ with the addon's object files, runs it, and parses its JSON lines. */
export function runNativeProgram<Line>(name: string, directory: string, libraries: readonly string[] = []): Line[] {
  const kernels = findKernelObjects();
  if (!kernels) throw new MissingPrerequisite("the kernels were not compiled here; run `npx node-gyp rebuild`");
  const program = join(directory, name);
  const flags = [
    "-std=c++20",
    "-O2",
    "-march=native",
    "-ffp-contract=fast",
    "-pthread",
    `-I${resolveProjectPath("native")}`,
  ];
  execFileSync(COMPILER, [
    ...flags,
    resolveProjectPath("native/bench", `${name}.cpp`),
    ...kernels,
    ...libraries,
    "-o",
    program,
  ]);
  const lines = execFileSync(program, { encoding: "utf8" }).trim().split("\n");
  return lines.map((line) => JSON.parse(line));
}
