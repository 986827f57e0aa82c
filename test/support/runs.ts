import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { readRunHistory } from "../../src/formats/results/run-history.ts";
import { cliArguments, getFixturePath } from "./cli.ts";

/** Five sites at three periods above a conductive block, with 2% of noise, from `tellurion forward`. */
export const SURVEY = getFixturePath("run-format-1/survey.dat");

/** The arguments of an inversion whose evaluations take milliseconds, and whose target is out of reach. */
export const createTinyRunArguments = (directory, ...more) => [
  ...["invert", SURVEY, "-o", directory, "--cell", "1200", "--cell-z", "250", "--threads", "1"],
  ...["--target-rms", "0", "--sensitivity-probes", "0", ...more.map(String)],
];

/** A run that goes on until it is stopped. */
export const ENDLESS_FLAGS = ["--max-evaluations", 1e6, "--stall-tolerance", 0, "--lambda", 1e3, "--cooling", 1.01];

export const readSummaryJson = (directory) => JSON.parse(readFileSync(join(directory, "summary.json"), "utf8"));
export const readHistory = (directory) => readRunHistory(readFileSync(join(directory, "history.csv"), "utf8"));
export const readAllFiles = (directory) =>
  Object.fromEntries(readdirSync(directory).map((name) => [name, readFileSync(join(directory, name), "latin1")]));

/** Starts the command with --json, behind a launcher if one is given, and follows its events. */
export function startWithEvents(args, { launcher = [], env = {}, cwd } = {}) {
  const [program, ...rest] = [...launcher, process.execPath, ...cliArguments, ...args, "--json"];
  const child = spawn(program, rest, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  const events = [];
  const lines = createInterface(child.stdout).on("line", (line) => line[0] === "{" && events.push(JSON.parse(line)));
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  const listIterations = () => events.filter(({ event }) => event === "iteration");
  const ended = new Promise((resolve) =>
    child.on("close", (status, signal) =>
      resolve({ status: status ?? signal, stderr, events, iterations: listIterations(), last: events.at(-1) }),
    ),
  );
  /** Resolves once `count` events have come, or the process has ended. The first event is the plan. */
  const waitForEvents = (count) =>
    Promise.race([ended, new Promise((resolve) => lines.on("line", () => events.length >= count && resolve()))]);
  return { child, ended, waitForEvents };
}

export const runWithEvents = (args, options) => startWithEvents(args, options).ended;
