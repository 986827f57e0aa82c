/**
 * Stores small runs of a release as fixtures, with the iterations that this release computes when it resumes each.
 * Usage: node scripts/pin/main.ts BUILT_CHECKOUT test/fixtures/release-N
 */
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { writeInputs } from "./inputs.ts";

const [checkout, directory] = process.argv.slice(2).map((path) => resolve(path));
if (!directory) throw new Error("usage: node scripts/pin/main.ts BUILT_CHECKOUT FIXTURE_DIRECTORY");
const [program, inputDirectory] = [join(checkout, "dist/cli/main.js"), join(directory, "inputs")];

interface PinnedRun {
  readonly arguments: string;
  /** The last iteration that is stored. */
  readonly iteration: number;
  /** The signal that stops the run. Without one, it finishes at its iteration limit. */
  readonly signal?: NodeJS.Signals;
}

const ARRAY = "array.dat --cell 900 --cell-z 150";
const RUNS: Record<string, PinnedRun> = {
  "l2-stage": { arguments: ARRAY, iteration: 4, signal: "SIGTERM" },
  "total-variation-stage": { arguments: ARRAY, iteration: 40, signal: "SIGKILL" },
  "refit-stage": { arguments: ARRAY, iteration: 66, signal: "SIGKILL" },
  "edi-topography": {
    arguments: "edi --topography heights.csv --distortion --mask mask.csv --cell 1500 --cell-z 100 --target-rms 0.5",
    iteration: 2,
  },
  anisotropy: {
    arguments: "land.dat --anisotropy horizontal --cell 1500 --cell-z 300 --target-rms 0.5",
    iteration: 2,
    signal: "SIGTERM",
  },
  joint: {
    arguments: "marine.csv marine-mt.dat --start marine-start.json --cell 1200 --cell-z 300 --target-rms 0.5",
    iteration: 2,
  },
};
const RESUMED_ITERATION_COUNT = 4;

const runCommand = (line: string): string =>
  execFileSync(process.execPath, [program, ...line.split(" ")], { cwd: inputDirectory, encoding: "utf8" });

/** Runs the command with a preloaded module that sends `signal` as soon as the event of `iteration` is printed. */
function runUntilSignal(line: string, { iteration, signal }: PinnedRun): void {
  const preload = `const write = process.stdout.write.bind(process.stdout);
    process.stdout.write = (text) => {
      if (JSON.parse(text).iteration === ${iteration}) process.kill(process.pid, "${signal}");
      return write(text);
    };`;
  const nodeOptions = ["--import", `data:text/javascript,${encodeURIComponent(preload)}`];
  spawnSync(process.execPath, [...nodeOptions, program, ...line.split(" "), "--json"], { cwd: inputDirectory });
}

const parseEvents = (output: string) =>
  output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

rmSync(directory, { recursive: true, force: true });
await writeInputs(checkout, inputDirectory, runCommand);
const manifest: Record<string, object> = {};
for (const [name, run] of Object.entries(RUNS)) {
  const formatLine = (output: string): string => `invert ${run.arguments} --threads 1 --no-report -o ../${output}`;
  if (run.signal) runUntilSignal(formatLine(name), run);
  else runCommand(`${formatLine(name)} --max-iterations ${run.iteration}`);
  const [stored, copy] = [join(directory, name), join(directory, "copy")];
  // A lock file names its machine, and config.json has absolute paths.
  for (const path of globSync([".*", "checkpoint-previous.bin"], { cwd: stored })) rmSync(join(stored, path));
  cpSync(stored, copy, { recursive: true });
  const [{ resumedFrom }] = parseEvents(runCommand(`${formatLine("copy")} --resume --dry-run --json`));
  const limit = resumedFrom + RESUMED_ITERATION_COUNT;
  const further = parseEvents(runCommand(`${formatLine("copy")} --resume --max-iterations ${limit} --json`))
    .filter(({ event }) => event === "iteration")
    .map(({ iteration, evaluations, rms, lambda, roughness }) => ({ iteration, evaluations, rms, lambda, roughness }));
  rmSync(copy, { recursive: true });
  const configPath = join(stored, "config.json");
  writeFileSync(configPath, readFileSync(configPath, "utf8").replaceAll(inputDirectory, "INPUTS"));
  manifest[name] = { arguments: run.arguments.split(" "), finished: !run.signal, further };
}
runCommand("invert1d edi/S1.edi edi/S2.edi -o ../layered");
for (const name of ["report.html", "model.vtr"]) rmSync(join(directory, "layered", name));
writeFileSync(join(directory, "runs.json"), `${JSON.stringify(manifest, null, 2)}\n`);
