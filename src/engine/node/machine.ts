import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism, totalmem } from "node:os";
import { dirname, join } from "node:path";

/** A path in this package. Resolving the package by name works from the sources and from any bundle. */
export const resolvePackagePath = (...parts: string[]): string =>
  join(dirname(createRequire(import.meta.url).resolve("tellurion/package.json")), ...parts);

/** The text of a file in /proc or /sys, or "" if it is missing or unreadable. */
export function readSystemFile(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** No limit is written as "max" or as -1. */
const toLimit = (value: number): number => (value > 0 ? value : Infinity);

function readGroupLimits(directory: string, controllers: readonly string[]) {
  const read = (name: string): string => readSystemFile(join(directory, name));
  const unified = controllers[0] === "";
  const [quota, period] = unified ? read("cpu.max").split(" ") : [read("cpu.cfs_quota_us"), read("cpu.cfs_period_us")];
  return {
    cores: toLimit(Number(quota) / Number(period)),
    memoryBytes: toLimit(Number(read(unified ? "memory.max" : "memory.limit_in_bytes"))),
  };
}

/**
 * The limits of this process's control groups and all their ancestors, for cgroup v1 and v2. Node (libuv 1.52) reads
 * only the leaf group's memory limit, which misses Slurm's limit on the parent job group. For CPU quotas it takes the
 * outermost under v2 rather than the smallest, and builds a wrong path under v1. Infinity means no limit.
 */
export function readContainerLimits(root = "/") {
  const found = readSystemFile(join(root, "proc/self/cgroup"))
    .split("\n")
    .flatMap((line) => {
      const [, names, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      const controllers = names?.split(",") ?? [];
      if (!controllers.some((name) => ["", "cpu", "memory"].includes(name))) return [];
      const steps = path.split("/");
      const mount = join(root, "sys/fs/cgroup", names);
      return steps.map((_, n) => readGroupLimits(join(mount, ...steps.slice(0, n + 1)), controllers));
    });
  return {
    cores: Math.min(...found.map(({ cores }) => cores)),
    memoryBytes: Math.min(...found.map(({ memoryBytes }) => memoryBytes)),
  };
}

/** Address space that Node and its threads reserve during a job, beyond resident memory. */
const SPARE_ADDRESS_BYTES = 1e9;

/** The memory available under `ulimit -v` and `ulimit -d` on Linux, which also count reserved, unused addresses. */
function getAddressLimitBytes(): number {
  const [limits, status] = ["limits", "status"].map((name) => readSystemFile(`/proc/self/${name}`));
  const parseField = (text: string, label: string): number =>
    Number(new RegExp(`^${label}\\s+(\\d+)`, "m").exec(text)?.[1] ?? Infinity);
  const getRemainingBytes = (limit: string, usage: string, spare: number): number =>
    parseField(limits, limit) - 1024 * (parseField(status, usage) - parseField(status, "VmRSS:")) - spare;
  const bytes = [
    getRemainingBytes("Max address space", "VmSize:", SPARE_ADDRESS_BYTES),
    getRemainingBytes("Max data size", "VmData:", SPARE_ADDRESS_BYTES / 8),
  ];
  return Math.max(0, Math.min(...bytes.filter((each) => !Number.isNaN(each))));
}

/** The minimum of physical memory, the container's limit and this process's resource limits. */
export function getMachineMemoryBytes(): number {
  const containerBytes = Math.min(process.constrainedMemory() || Infinity, readContainerLimits().memoryBytes);
  return Math.min(totalmem(), containerBytes, getAddressLimitBytes());
}

/** The cores that this process may run on, or the container's quota if that is less. */
export const getMachineCoreCount = (): number =>
  Math.min(availableParallelism(), Math.ceil(readContainerLimits().cores));
