import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const resolveRelative = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Node's arguments for the command: the built one, or with TELLURION_TEST_SOURCE set, the sources. */
export const cliArguments = process.env.TELLURION_TEST_SOURCE
  ? [resolveRelative("../../src/cli/main.ts")]
  : [resolveRelative("../../dist/cli/main.js")];

/** Runs `tellurion` and resolves to its exit status and output. */
export function runTellurion(args, options = {}) {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [...cliArguments, ...args],
      { maxBuffer: 2 ** 28, ...options },
      (error, stdout, stderr) => resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** An empty directory that is removed when the calling test ends. */
export function createTemporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), "tellurion-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export const getFixturePath = (relative) => resolveRelative(`../fixtures/${relative}`);

/** A temporary directory with `files`, which maps relative paths to contents. */
export function createDirectoryWith(files) {
  const directory = createTemporaryDirectory();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}
