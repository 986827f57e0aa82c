import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadEngine } from "../../src/engine/engine.ts";
import { convertFiles, openRun, runInversion, writeReport } from "../../src/node/index.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { runWithEvents } from "../support/runs.ts";

/** Copies a stored run, with the inputs of its release beside it. */
function copyStoredRun(release, name) {
  const root = createTemporaryDirectory();
  const [cwd, directory] = [join(root, "inputs"), join(root, "run")];
  cpSync(getFixturePath(`${release}/inputs`), cwd, { recursive: true });
  cpSync(getFixturePath(`${release}/${name}`), directory, { recursive: true });
  const config = join(directory, "config.json");
  writeFileSync(config, readFileSync(config, "utf8").replaceAll("INPUTS", cwd.replaceAll("\\", "/")));
  return { cwd, directory };
}

/**
 * Release 1 measured the solver's error mostly in the air, so its gradients were less accurate in these runs. Once one of
 * its line searches needs an extra trial, the iterates differ, and ours must end no worse.
 */
const WITH_AIR = ["edi-topography", "modem-project", "gauss-newton"].map((name) => `release-1/${name}`);

/**
 * The releases' solves of these runs stopped after one GMRES step, and their RMS drifts by up to 0.8% from that of exact
 * solves. The last test of this file checks that ours does not.
 */
const WITH_SOURCES = ["controlled-sources", "joint"];

/**
 * These runs minimised another objective: they had stages, or another prior for distortion. They resume from their
 * model, and their iterates differ from their release's.
 */
const WITH_STAGES = ["l2-stage", "total-variation-stage", "refit-stage"];
const hasNewObjective = (release, name) =>
  WITH_STAGES.includes(name) || JSON.parse(readFileSync(getFixturePath(`${release}/${name}/config.json`))).distortion;

describe.for(["release-1", "release-2"])("a run of %s", (release) => {
  const runs = JSON.parse(readFileSync(getFixturePath(`${release}/runs.json`), "utf8"));
  const [changed, unchanged] = [true, false].map((isChanged) =>
    Object.entries(runs).filter(([name]) => hasNewObjective(release, name) === isChanged),
  );
  const hasAir = (name) => WITH_AIR.includes(`${release}/${name}`);
  const getToleranceFactor = (name) => (hasAir(name) || WITH_SOURCES.includes(name) ? 10 : 1);

  test.for([...Object.keys(runs), "layered"])("%s is opened, reported and converted whole", async (name) => {
    const { cwd, directory } = copyStoredRun(release, name);
    const { diagnostics, model, history, summary } = await openRun(directory);
    expect([diagnostics, history.length > 0]).toEqual([[], true]);
    expect(JSON.parse(JSON.stringify(summary))).toMatchObject(
      JSON.parse(readFileSync(join(directory, "summary.json"), "utf8")),
    );
    const report = await writeReport(directory);
    expect(report.diagnostics).toEqual([]);
    expect(readFileSync(report.path, "utf8")).toContain(`"rms":${summary.rms}`);
    const { files } = await convertFiles(directory, { output: join(cwd, "model.vtr") });
    expect(readFileSync(files[0], "utf8")).toContain(`0 ${model.grid.zM.length - 1}"`);
  });

  test.for(unchanged)("%s resumes by its whole command, as its release would", async ([name, pinned]) => {
    const { cwd, directory } = copyStoredRun(release, name);
    const resumeRun = async (iterationCount) => {
      const flags = ["-o", directory, "--resume", "--no-report", "--threads", 1, "--max-iterations", iterationCount];
      const result = await runWithEvents(["invert", ...pinned.arguments, ...flags], { cwd });
      expect(result.status, result.stderr).toBe(0);
      return result;
    };
    const [first, last] = [pinned.further[0], pinned.further.at(-1)];
    if (pinned.finished) expect((await resumeRun(first.iteration)).stderr).toContain("already finished");
    const { iterations: rows } = await resumeRun(last.iteration);
    expect(rows.map(({ iteration }) => iteration)).toEqual(pinned.further.map(({ iteration }) => iteration));
    const savings = rows.map(({ evaluations }, n) => pinned.further[n].evaluations - evaluations);
    expect(savings.filter((count) => (hasAir(name) ? count < 0 : count !== 0))).toEqual([]);
    const matching = rows.filter((_, n) => savings.slice(0, n + 1).every((count) => count === 0));
    expect(matching.length).toBeGreaterThan(1);
    expect(rows.at(-1).rms / last.rms).toBeLessThan(1 + 1e-3 * getToleranceFactor(name));
    // Each solve differs within its tolerance between preconditioners and processors, which affects the roughness most.
    for (const [key, tolerance] of Object.entries({ rms: 1e-3, lambda: 1e-3, roughness: 3e-3 })) {
      const maxError = Math.max(...matching.map((row, n) => Math.abs(row[key] / pinned.further[n][key] - 1)));
      expect(maxError, key).toBeLessThan(tolerance * getToleranceFactor(name));
    }
  });

  test.for(unchanged)("%s resumes from another directory with no data named", async ([name, pinned]) => {
    const { directory } = copyStoredRun(release, name);
    // Only the last iteration's misfit is never an estimate.
    const { iteration, rms } = pinned.further.at(release === "release-1" ? 1 : -1);
    const options = { output: directory, resume: true, report: false, threads: 1, maxIterations: iteration };
    const result = await runInversion([], options);
    expect(result.iterations).toBe(iteration);
    expect(Math.abs(result.rms / rms - 1)).toBeLessThan(1e-3 * getToleranceFactor(name));
  });

  test.for(changed)("%s resumes from its model, and lowers the present objective", async ([name, pinned]) => {
    const { cwd, directory } = copyStoredRun(release, name);
    const [first, last] = [pinned.further[0], pinned.further.at(-1)];
    const flags = ["-o", directory, "--resume", "--no-report", "--threads", 1, "--max-iterations", last.iteration];
    const {
      status,
      stderr,
      iterations: rows,
    } = await runWithEvents(["invert", ...pinned.arguments, ...flags], { cwd });
    expect(status, stderr).toBe(0);
    expect(stderr).not.toContain("Withholding");
    expect(rows.map(({ iteration }) => iteration)).toEqual(pinned.further.map(({ iteration }) => iteration));
    expect(rows[0].rms).toBeCloseTo(first.rms, 6);
    expect(rows.at(-1).objective).toBeLessThan(rows[1].objective);
    expect(rows.at(-1).rms).toBeLessThan(1.25 * last.rms);
    expect((await openRun(directory)).history).toHaveLength(last.iteration + 1);
  });
});

test.for(WITH_SOURCES)("a resumed run of %s follows the iterates of 100 times as accurate solves", async (name) => {
  const engine = await loadEngine({ threads: 1 });
  const resumeWithToleranceFactor = async (factor) => {
    const scaleTolerance = (input) =>
      input.tolerance ? { ...input, tolerance: input.tolerance.map((value) => factor * value) } : input;
    const open = (setup) => {
      const session = engine.open(setup);
      return { ...session, call: (operation, input, signal) => session.call(operation, scaleTolerance(input), signal) };
    };
    const { further } = JSON.parse(readFileSync(getFixturePath("release-1/runs.json"), "utf8"))[name];
    const options = { output: copyStoredRun("release-1", name).directory, resume: true, report: false };
    return (
      await runInversion([], { ...options, maxIterations: further.at(-1).iteration, engine: { ...engine, open } })
    ).rms;
  };
  expect(Math.abs((await resumeWithToleranceFactor(1)) / (await resumeWithToleranceFactor(0.01)) - 1)).toBeLessThan(
    1e-3,
  );
});
