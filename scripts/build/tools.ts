/** Child processes and change detection for the build steps. */
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { resolveProjectPath } from "../project.ts";

/** Runs a program in the project's directory. Its output is printed only as part of the error, if it fails. */
export function runProgram(program: string, args: readonly string[]): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd: resolveProjectPath(), stdio: ["ignore", "pipe", "pipe"] });
    const output: Buffer[] = [];
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => output.push(chunk));
    child.on("error", (cause) => reject(new Error(`${program} did not start: ${cause.message}`)));
    child.on("close", (status) => {
      if (status === 0) resolve();
      else reject(new Error(`${Buffer.concat(output)}\n${program} ${args.join(" ")} failed`));
    });
  });
}

/** Runs a script of a development dependency without a shell, which Windows would need for node_modules/.bin. */
export const runTool = (script: string, args: readonly string[]): Promise<void> =>
  runProgram(process.execPath, [resolveProjectPath("node_modules", script), ...args]);

function listFiles(path: string): string[] {
  const stats = statSync(resolveProjectPath(path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(resolveProjectPath(path))
    .sort()
    .flatMap((name) => listFiles(`${path}/${name}`));
}

/** The SHA-256 digest of the names and contents of all files under `paths`, which are relative to the project. */
export function hashFiles(paths: readonly string[]): string {
  const hash = createHash("sha256");
  for (const file of paths.flatMap(listFiles)) hash.update(file).update(readFileSync(resolveProjectPath(file)));
  return hash.digest("hex");
}

const getStampPath = (name: string): string => resolveProjectPath("build-stamps", name);

/** Makes `runIfChanged` run the step again. */
export const invalidateStep = (name: string): void => rmSync(getStampPath(name), { force: true });

/** Runs `step` unless its outputs exist and no file under `inputs` has changed since it last succeeded. */
export async function runIfChanged(
  name: string,
  { inputs, outputs }: { inputs: readonly string[]; outputs: readonly string[] },
  step: () => Promise<void>,
): Promise<void> {
  const [stamp, digest] = [getStampPath(name), hashFiles(inputs)];
  const isBuilt = existsSync(stamp) && outputs.every((output) => existsSync(resolveProjectPath(output)));
  if (isBuilt && readFileSync(stamp, "utf8") === digest) return;
  invalidateStep(name);
  await step();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}
