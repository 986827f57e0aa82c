import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { loadavg } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";

export interface Timing {
  readonly wallSeconds: number;
  /** User and system time of the process, its threads and its children. */
  readonly cpuSeconds: number;
  /** The machine's one-minute load average when the process ended, the process included. */
  readonly load: number;
}

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  /** The working directory. The output is saved there as `process.log`. */
  readonly directory: string;
  readonly environment?: Readonly<Record<string, string>>;
  /** Ends the process after this much CPU time, which does not count as a failure. */
  readonly cpuLimitSeconds?: number;
  /** Called with each output line, and a function that returns the CPU time used so far. */
  readonly onLine?: (line: string, getCpuSeconds: () => number) => void;
}

// Node does not report a child's CPU time, but bash's `times` does. Descriptor 3 receives the child's id, then those
// times.
// The stack limit is raised because ModEM keeps large arrays on the stack.
const WRAPPER = `(ulimit -s "$(ulimit -Hs)" -c 0 -t "$0"; echo $BASHPID >&3; exec "$@" 2>&1 3>&-); s=$?; times >&3; exit $s`;
const TICKS_PER_SECOND = 100;

/** Times a whole process, including its start-up, input and output. */
export async function timeProcess(command: Command): Promise<Timing> {
  const { program, args, directory, cpuLimitSeconds } = command;
  const start = performance.now();
  const child = spawn("bash", ["-c", WRAPPER, String(cpuLimitSeconds ?? "unlimited"), program, ...args], {
    cwd: directory,
    env: { ...process.env, LC_ALL: "C", ...command.environment },
    stdio: ["ignore", "pipe", "ignore", "pipe"],
  });
  const outputLines: string[] = [];
  const wrapperLines: string[] = [];
  createInterface(child.stdio[3] as Readable).on("line", (line) => wrapperLines.push(line));
  createInterface(child.stdout as Readable).on("line", (line) => {
    outputLines.push(line);
    command.onLine?.(line, () => readCpuSeconds(wrapperLines[0]));
  });
  const status = await new Promise((resolve, reject) => child.on("close", resolve).on("error", reject));
  const wallSeconds = (performance.now() - start) / 1000;
  writeFileSync(join(directory, "process.log"), `${outputLines.join("\n")}\n`);

  const userAndSystem = [...(wrapperLines.at(-1) ?? "").matchAll(/(\d+)m([\d.]+)s/g)];
  const cpuSeconds = userAndSystem.reduce((sum, [, minutes, seconds]) => sum + 60 * +minutes + +seconds, 0);
  const reachedLimit = cpuLimitSeconds !== undefined && cpuSeconds > 0.99 * cpuLimitSeconds;
  if (status !== 0 && !reachedLimit) {
    throw new Error(`${program} ${args.join(" ")} ended with status ${status}:\n${outputLines.slice(-10).join("\n")}`);
  }
  return { wallSeconds, cpuSeconds, load: loadavg()[0] };
}

/** From fields 14 and 15 of Linux's `/proc/PID/stat`. NaN if the process has exited. */
function readCpuSeconds(processId: string): number {
  try {
    const fromField3 = readFileSync(`/proc/${processId}/stat`, "utf8").split(") ")[1].split(" ");
    return (Number(fromField3[11]) + Number(fromField3[12])) / TICKS_PER_SECOND;
  } catch {
    return Number.NaN;
  }
}

/**
 * Interleaves the `candidates` for `rounds` rounds, so that all run under the same load, and returns each one's run
 * with the minimum CPU time: other load can only increase it.
 */
export async function runFastestInterleaved<Runs extends { readonly timing: Timing }[]>(
  rounds: number,
  ...candidates: { [Index in keyof Runs]: () => Promise<Runs[Index]> }
): Promise<Runs> {
  const best: { readonly timing: Timing }[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [index, candidate] of candidates.entries()) {
      const run = await candidate();
      if (round === 0 || run.timing.cpuSeconds < best[index].timing.cpuSeconds) best[index] = run;
    }
  }
  return best as Runs;
}
