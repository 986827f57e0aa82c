import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSites } from "../../src/app/input/sites.ts";
import { computeImpedanceErrors } from "../support/accuracy.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { createTinyRunArguments, runWithEvents } from "../support/runs.ts";

const STRETCHED = ["--grid", "stretched", "--no-distortion", "--no-report", "--tolerance", 1e-6];
const CONTACT = [
  "forward",
  getFixturePath("faults/contact-narrow.rho"),
  "--sites",
  getFixturePath("faults/contact-sites.csv"),
];

test("an inversion estimates its misfit on the way, and writes the responses of a fine solve", async () => {
  const directory = createTemporaryDirectory();
  const { iterations, last } = await runWithEvents(
    createTinyRunArguments(directory, ...STRETCHED, "--max-iterations", 5),
  );
  expect(iterations.map((row) => Boolean(row.estimated))).toEqual([false, true, true, true, true, false]);
  expect(last.rms).toBe(iterations.at(-1).rms);
  const [model, predicted, again] = ["model.rho", "predicted.dat", "again.csv"].map((name) => join(directory, name));
  await runWithEvents([
    "forward",
    model,
    "--sites",
    predicted,
    "--grid",
    "stretched",
    "--tolerance",
    "1e-6",
    "-o",
    again,
  ]);
  const responses = await Promise.all([predicted, again].map(async (path) => (await loadSites(path)).survey.responses));
  expect(Math.max(...computeImpedanceErrors(...responses))).toBeLessThan(1);
});

test("--solver-mesh model estimates nothing, and comes to much the same misfit", async () => {
  const runOnMesh = (mesh) =>
    runWithEvents(
      createTinyRunArguments(createTemporaryDirectory(), ...STRETCHED, "--max-iterations", 4, "--solver-mesh", mesh),
    );
  const [whole, own] = [await runOnMesh("model"), await runOnMesh("period")];
  expect(whole.iterations.filter((row) => row.estimated)).toEqual([]);
  expect(own.last.rms / whole.last.rms).toBeCloseTo(1, 1);
});

test("a dry run of forward says the grid and the memory, and needs no output", async () => {
  const { status, last } = await runWithEvents([...CONTACT, "--dry-run"]);
  expect([status, last]).toMatchObject([0, { event: "plan", cells: [18, 18, 17], periods: 3 }]);
  expect(last.memoryBytes).toBeGreaterThan(5e7);
});

test.skipIf(process.platform !== "linux")(
  "what `ulimit -v` leaves no room for is rejected up front (Linux)",
  async () => {
    const directory = join(createTemporaryDirectory(), "run");
    const launcher = ["bash", "-c", `ulimit -v 2300000; exec "$@"`, "--"];
    const args = createTinyRunArguments(directory, "--grid", "stretched", "--cell", 20, "--cell-z", 10);
    expect((await runWithEvents([...args, "--dry-run"])).last.memoryBytes).toBeGreaterThan(1e9);
    const { status, last } = await runWithEvents([...args, "--max-minutes", "0.2"], {
      launcher,
    });
    expect([status, last.code, existsSync(directory)]).toEqual([2, "TOO_LARGE", false]);
  },
);

test("where only the model's grid fits in memory, it is solved with a warning, unless the meshes were asked for", async () => {
  const previewRun = async (...flags) =>
    (
      await runWithEvents(
        createTinyRunArguments(createTemporaryDirectory(), "--grid", "stretched", "--cell", 200, "--dry-run", ...flags),
      )
    ).last;
  const [, needed] = /need ([\d.]+) GB/.exec(
    (await previewRun("--solver-mesh", "model", "--max-memory", 0.05)).message,
  );
  expect((await previewRun("--max-memory", needed)).warnings.join()).toContain("per-period meshes do not fit");
  expect((await previewRun("--max-memory", needed, "--solver-mesh", "period")).code).toBe("TOO_LARGE");
});
