import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readRunHistory } from "../../src/formats/results/run-history.ts";
import { readRunSummary } from "../../src/formats/results/run-summary.ts";
import { resolveProjectPath } from "../project.ts";
import { getPathFromEnvironment, MissingPrerequisite } from "./prerequisites.ts";
import { type Command, timeProcess } from "./timing.ts";

export type Arguments = readonly (string | number)[];

/** The built `tellurion` command, as a user runs it, or the script that TELLURION_MAIN names. */
export function createTellurionCommand(directory: string, args: Arguments): Command {
  const main = process.env.TELLURION_MAIN
    ? getPathFromEnvironment("TELLURION_MAIN", "the cli/main.js or cli/main.ts of another build")
    : resolveProjectPath("dist/cli/main.js");
  if (!existsSync(main)) throw new MissingPrerequisite("the command is not built; run `npm run build`");
  // Where this variable is set, Node spends 50 ms on certificates at every start. The command opens no connection.
  const environment = { NODE_EXTRA_CA_CERTS: "" };
  return { program: process.execPath, args: [main, ...args.map(String)], directory, environment };
}

/** Runs `tellurion invert` on one thread into the run directory `name`, and reads its summary and history. */
export async function timeInversion(directory: string, name: string, args: Arguments) {
  const runDirectory = join(directory, name);
  rmSync(runDirectory, { recursive: true, force: true });
  const timing = await timeProcess(
    createTellurionCommand(directory, ["invert", ...args, "--threads", 1, "-o", runDirectory]),
  );
  const readOutput = <T>(file: string, reader: (text: string, file: string) => T) =>
    reader(readFileSync(join(runDirectory, file), "utf8"), file);
  return {
    timing,
    runDirectory,
    summary: readOutput("summary.json", readRunSummary),
    history: readOutput("history.csv", readRunHistory),
  };
}

export type Inversion = Awaited<ReturnType<typeof timeInversion>>;

/** Prints the peak resident set size in KiB when the process exits. */
const PRINT_PEAK = `process.on("exit", () => console.log(JSON.stringify({ event: "peak", kib: process.resourceUsage().maxRSS })));`;

/** Times a command that has `--json`, and returns its peak memory and a lookup of its output lines by event name. */
export async function timeWithPeakMemory(command: Command) {
  const preload = join(command.directory, "peak.cjs");
  writeFileSync(preload, PRINT_PEAK);
  const lines: string[] = [];
  const onLine = (line: string): void => void lines.push(line);
  const timing = await timeProcess({ ...command, args: ["--require", preload, ...command.args], onLine });
  const findEvent = (name: string) => JSON.parse(lines.find((line) => line.startsWith(`{"event":"${name}"`)) ?? "");
  return { timing, event: findEvent, peakBytes: 1024 * findEvent("peak").kib };
}
