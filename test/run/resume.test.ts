import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createRandom } from "../../src/core/random.ts";
import { Checkpoints } from "../../src/run/checkpoints.ts";
import { readRun } from "../../src/run/reader.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import {
  createTinyRunArguments,
  ENDLESS_FLAGS,
  readAllFiles,
  readHistory,
  readSummaryJson,
  runWithEvents,
  SURVEY,
  startWithEvents,
} from "../support/runs.ts";

/** A copy of the run that this format's first release wrote, and the arguments that resume it. */
function copyStoredRun() {
  const directory = join(createTemporaryDirectory(), "run");
  cpSync(getFixturePath("run-format-1/run"), directory, { recursive: true });
  const getResumeArgs = (data = SURVEY) => [
    "invert",
    data,
    "-o",
    directory,
    "--config",
    getFixturePath("run-format-1/run/config.json"),
    "--resume",
  ];
  return { directory, getResumeArgs, iterations: readSummaryJson(directory).iterations };
}

function flipByte(path, fraction) {
  const bytes = readFileSync(path);
  bytes[Math.floor(fraction * (bytes.length - 1))] ^= 1;
  writeFileSync(path, bytes);
}

test("a run killed at 20 random moments ends like an unbroken one, and never meets a torn file", async () => {
  const [unbroken, broken] = [createTemporaryDirectory(), createTemporaryDirectory()];
  const lambdas = Array.from({ length: 24 }, (_, n) => (30 * 0.85 ** n).toPrecision(3));
  // These data are fitted to below their noise. At the usual tolerance the last line searches would fail by chance.
  const limits = ["--max-evaluations", 1000, "--lambdas", lambdas.join(), "--tolerance", 1e-5];
  const reference = await runWithEvents(createTinyRunArguments(unbroken, ...limits));
  const random = createRandom(8);
  let reached = 0;
  for (let kill = 0; kill < 20; kill++) {
    const { child, waitForEvents, ended } = startWithEvents(createTinyRunArguments(broken, ...limits, "--resume"));
    await waitForEvents(1 + Math.floor(5 * random.uniform()));
    await sleep(15 * random.uniform());
    child.kill("SIGKILL");
    const { status, stderr, events, iterations } = await ended;
    expect(status).toBe("SIGKILL");
    expect(stderr).not.toMatch(/warning|error/);
    expect(events[0].resumedFrom ?? 0).toBeGreaterThanOrEqual(reached);
    reached = iterations.at(-1)?.iteration ?? reached;
    if (existsSync(join(broken, "summary.json"))) expect(readRun(broken).diagnostics).toEqual([]);
  }
  expect(reached).toBeGreaterThan(10);
  const { status, last } = await runWithEvents(createTinyRunArguments(broken, ...limits, "--resume"));
  expect(status).toBe(0);
  expect(Math.abs(last.rms / reference.last.rms - 1)).toBeLessThan(0.02);
  expect(last.stop).toBe("schedule-finished");
  expect(last.evaluations).toBeLessThan(1.5 * reference.last.evaluations);
  expect(readHistory(broken).map((row) => row.iteration)).toEqual([...Array(last.iterations + 1).keys()]);
  expect(readdirSync(broken).sort()).toEqual(readdirSync(unbroken).sort());
}, 900_000);

test("a run of format 1 opens, stays as it is once finished, and resumes with a higher evaluation limit", async () => {
  const { directory, getResumeArgs, iterations } = copyStoredRun();
  expect(readRun(directory).diagnostics).toEqual([]);
  const before = { summary: readSummaryJson(directory), history: readHistory(directory) };
  const more = [...getResumeArgs(), "--max-evaluations", "9", "--threads", "2"];
  const { status, events, last } = await runWithEvents(more);
  expect(status).toBe(0);
  expect(events[0].resumedFrom).toBe(iterations);
  expect(last).toMatchObject({ event: "result", evaluations: 9, startRms: before.summary.startRms });
  expect(last.rms).toBeLessThan(before.summary.rms);
  expect(readHistory(directory).slice(0, iterations + 1)).toEqual(before.history);
  const finished = readAllFiles(directory);
  expect((await runWithEvents(more)).events).toEqual([last]);
  expect(readAllFiles(directory)).toEqual(finished);
});

test("options that are not named come from the run, and its stopping criteria too if no data are named", async () => {
  const directory = createTemporaryDirectory();
  const mask = join(createTemporaryDirectory(), "mask.csv");
  writeFileSync(mask, "site,component\nS2,zxx\n");
  await runWithEvents(
    createTinyRunArguments(
      directory,
      "--pairs",
      7,
      "--floor",
      0.04,
      "--mask",
      mask,
      "--max-iterations",
      1,
      "--no-report",
    ),
  );
  rmSync(mask);
  const readStoredConfig = () => JSON.parse(readFileSync(join(directory, "config.json"), "utf8"));
  const [before, resume] = [
    readStoredConfig(),
    ["invert", "-o", directory, "--resume", "--no-report", "--threads", "1"],
  ];
  expect((await runWithEvents(resume)).stderr).toContain("already finished");
  expect((await runWithEvents([...resume, "--max-iterations", "2"])).last).toMatchObject({
    iterations: 2,
    data: [SURVEY],
  });
  expect(readStoredConfig()).toEqual({ ...before, maxIterations: 2 });
  expect((await runWithEvents([...resume, "--pairs", "8"])).stderr).toContain("--pairs was 7 and is 8");
  expect((await runWithEvents([...resume, SURVEY, "--target-rms", "0", "--max-evaluations", "6"])).status).toBe(0);
  expect(readStoredConfig()).toMatchObject({ pairs: 7, floor: 0.04, cell: 1200, mask });
  expect(readStoredConfig().maxIterations).toBeUndefined();
  const nothing = await runWithEvents(["invert", "-o", join(directory, "absent"), "--resume"]);
  expect([nothing.status, nothing.last.message]).toEqual([2, expect.stringContaining("holds no run to resume")]);
});

test.for([1, 4])(
  "a change anywhere in a checkpoint of format %i is noticed, and the one before is read",
  async (format) => {
    const stored = copyStoredRun();
    if (format === 4) await runWithEvents([...stored.getResumeArgs(), "--max-evaluations", "9"]);
    expect(readFileSync(join(stored.directory, "checkpoint.bin"), "latin1")).toMatch(`Tellurion checkpoint ${format} `);
    const corruptions = [0, 0.0001, 0.001, 0.5, 1].map((fraction) => (path) => flipByte(path, fraction));
    for (const corrupt of [...corruptions, (path) => truncateSync(path, 50000), (path) => truncateSync(path, 0)]) {
      const [directory, warnings] = [createTemporaryDirectory(), []];
      cpSync(stored.directory, directory, { recursive: true });
      corrupt(join(directory, "checkpoint.bin"));
      const { state } = await new Checkpoints(directory).read(({ code }) => warnings.push(code));
      expect(state.loop.iterationCount).toBe(readSummaryJson(directory).iterations - 1);
      expect(warnings).toEqual(["CHECKPOINT_DAMAGED"]);
    }
  },
);

test("a damaged checkpoint costs one iteration, and two are rejected with nothing overwritten", async () => {
  const { directory, getResumeArgs, iterations } = copyStoredRun();
  flipByte(join(directory, "checkpoint.bin"), 0.7);
  const { status, stderr, events } = await runWithEvents([...getResumeArgs(), "--max-evaluations", "6"]);
  expect([status, events[0].resumedFrom]).toEqual([0, iterations - 1]);
  expect(stderr).toContain("is damaged");
  for (const name of ["checkpoint.bin", "checkpoint-previous.bin"]) flipByte(join(directory, name), 0.7);
  const before = readAllFiles(directory);
  expect(await runWithEvents(getResumeArgs())).toMatchObject({
    status: 2,
    last: { event: "error", code: "BAD_CHECKPOINT" },
  });
  expect(readAllFiles(directory)).toEqual(before);
});

test("changed data and settings are rejected by name", async () => {
  const { directory, getResumeArgs } = copyStoredRun();
  const [before, changed] = [readAllFiles(directory), join(createTemporaryDirectory(), "changed.dat")];
  const lines = readFileSync(SURVEY, "utf8").split("\n");
  writeFileSync(
    changed,
    lines.map((line) => (/ S3 .* ZXY /.test(line) ? line.replace(/\S+$/, "9.0") : line)).join("\n"),
  );
  const { status, stderr } = await runTellurion([...getResumeArgs(changed), "--cell", "1100", "--floor", "0.1"]);
  expect(status).toBe(2);
  for (const part of ["--cell was 1200 and is 1100", "--floor was not set and is 0.1", /site S3 of \S+ has changed/])
    expect(stderr).toMatch(part);
  expect(stderr).not.toContain("S2");
  expect((await runTellurion(createTinyRunArguments(directory))).stderr).toContain("set --resume");
  expect(readAllFiles(directory)).toEqual(before);
});

test("a second process is kept out, and SIGTERM leaves the last iteration's model", async () => {
  const directory = createTemporaryDirectory();
  const first = startWithEvents(createTinyRunArguments(directory, ...ENDLESS_FLAGS));
  await first.waitForEvents(3);
  // Suspended, it holds the directory for as long as the test needs.
  first.child.kill("SIGSTOP");
  const second = await runWithEvents(createTinyRunArguments(directory, ...ENDLESS_FLAGS, "--resume"));
  expect(second).toMatchObject({ status: 2, last: { code: "FOLDER_IN_USE" } });
  expect(second.stderr).toContain(`process ${first.child.pid}`);
  first.child.kill("SIGTERM");
  first.child.kill("SIGCONT");
  const { status, stderr, iterations, last } = await first.ended;
  expect(stderr).toContain("Received SIGTERM: stopping");
  expect(status).toBe(1);
  expect(last).toMatchObject({
    stop: "cancelled",
    stopReason: "it received SIGTERM",
    iterations: iterations.at(-1).iteration,
  });
  // The last iteration's estimate has been replaced by a fine solve.
  expect(readHistory(directory).at(-1).rms).toBe(last.rms);
  expect(last.rms / iterations.at(-1).rms).toBeCloseTo(1, 1);
  const { model, diagnostics, history } = readRun(directory);
  expect([diagnostics, history.length]).toEqual([[], iterations.length]);
  expect(new Set(model.resistivityOhmM).size).toBeGreaterThan(100);
  expect(readdirSync(directory)).toContain("report.html");
});

test.skipIf(process.platform === "win32")("Ctrl-C ends a run that is blocked in reading its input", async () => {
  const directory = createTemporaryDirectory();
  const pipePath = join(directory, "data.dat");
  execFileSync("mkfifo", [pipePath]);
  const { child, ended } = startWithEvents(["invert", pipePath, "-o", join(directory, "run")]);
  // This resolves once the command has opened the pipe for reading.
  await using _writer = await open(pipePath, "w");
  child.kill("SIGINT");
  expect((await ended).status).toBe("SIGINT");
});

test("--max-minutes ends a run in good order, and an old lock from another machine does not block", async () => {
  const { directory, getResumeArgs } = copyStoredRun();
  const lock = join(directory, ".lock-0123");
  writeFileSync(lock, JSON.stringify({ host: "node17", pid: process.pid, scope: "node17" }));
  utimesSync(lock, 1e9, 1e9);
  // The wait for the lock's heartbeat uses up the time.
  const { status, last } = await runWithEvents([
    ...getResumeArgs(),
    "--max-evaluations",
    "1000",
    "--max-minutes",
    "0.02",
  ]);
  expect([status, last.stop]).toEqual([0, "time-limit"]);
  expect(readRun(directory).diagnostics).toEqual([]);
  expect(existsSync(lock)).toBe(false);
});

test("a full disk gives one error, and loses no finished iteration", async () => {
  const directory = createTemporaryDirectory();
  // A limit on the size of files, in kB, which the checkpoint outgrows as it gains correction pairs.
  const launcher = ["bash", "-c", 'ulimit -f 300 && exec "$@"', "bash"];
  const full = await runWithEvents(createTinyRunArguments(directory, ...ENDLESS_FLAGS), { launcher });
  const { iteration, rms, evaluations } = full.iterations.at(-1);
  expect([full.status, full.last.code]).toEqual([1, "DISK_FULL"]);
  expect(iteration).toBeGreaterThan(0);
  expect(full.stderr.match(/^error.*|^\s+at /gm)).toEqual([
    expect.stringMatching(`disk is full.*Iteration ${iteration} is saved`),
  ]);
  expect(readdirSync(directory).filter((name) => name.startsWith("."))).toEqual([]);
  const again = await runWithEvents(
    createTinyRunArguments(directory, ...ENDLESS_FLAGS, "--resume", "--max-evaluations", evaluations + 2),
  );
  expect([again.status, again.iterations[0].iteration, again.iterations[0].rms]).toEqual([0, iteration, rms]);
});
