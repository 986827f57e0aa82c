import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { dirname } from "node:path";
import { resolveProjectPath } from "../project.ts";

const FORMAT_VERSION = 1;

/** The last measurement of one case. */
export interface StoredResult {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly date: string;
  readonly commit: string;
  readonly machine: string;
  readonly data: unknown;
}

const getResultPath = (name: string) => resolveProjectPath("scripts/bench/results", `${name}.json`);

export function saveResult(name: string, data: unknown, path = getResultPath(name)): void {
  const git = spawnSync("git", ["rev-parse", "--short", "HEAD"], { cwd: resolveProjectPath(), encoding: "utf8" });
  const hardware = `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB`;
  const result: StoredResult = {
    formatVersion: FORMAT_VERSION,
    date: new Date().toISOString().slice(0, 10),
    commit: git.status === 0 ? git.stdout.trim() : "unknown",
    machine: `${hardware}, ${type()} ${process.arch}, Node ${process.versions.node}`,
    data,
  };
  const roundToSixDigits = (_key: string, value: unknown) =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${JSON.stringify(result, roundToSixDigits, 2)}\n`);
}

export function loadResult(name: string): StoredResult | undefined {
  if (!existsSync(getResultPath(name))) return undefined;
  const result = JSON.parse(readFileSync(getResultPath(name), "utf8"));
  if (result.formatVersion !== FORMAT_VERSION) {
    throw new Error(`${getResultPath(name)} has format ${result.formatVersion}, not ${FORMAT_VERSION}; run it again`);
  }
  return result;
}
