import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readConfig } from "../../src/run/config.ts";
import { CONTROL_TEXT } from "../formats/examples.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { createTinyRunArguments, runWithEvents, SURVEY } from "../support/runs.ts";

test("a control file fills in what is not given, and config.json repeats the run without it", async () => {
  const [directory, other, control] = [
    createTemporaryDirectory(),
    createTemporaryDirectory(),
    join(createTemporaryDirectory(), "control.inv"),
  ];
  writeFileSync(control, CONTROL_TEXT.replace(/\b80\b/, "3"));
  const first = await runWithEvents(
    createTinyRunArguments(directory, "--modem-control", control, "--resume", "--max-minutes", 60),
  );
  expect(first.last).toMatchObject({ iterations: 3, targetRms: 0 });
  expect(first.stderr).toMatch(/From .*: --cooling 5\.\nFrom .*: --max-iterations 3\./);
  expect(first.stderr).toMatch(/Unused .*--target-rms 1.25.*Unused .*stall threshold/s);
  const config = JSON.parse(readFileSync(join(directory, "config.json"), "utf8"));
  expect(config).toMatchObject({ cooling: 5, maxIterations: 3, targetRms: 0 });
  for (const key of ["output", "threads", "resume", "maxMinutes", "json", "modemControl"])
    expect(config[key]).toBeUndefined();
  await runTellurion(["invert", SURVEY, "--config", join(directory, "config.json"), "-o", other]);
  for (const name of ["config.json", "model.rho", "predicted.dat"])
    expect(readFileSync(join(other, name), "utf8")).toBe(readFileSync(join(directory, name), "utf8"));
});

test.each([
  ['{\n"floor": 0.05,\n"cell": x\n}\n', 3],
  ['{\n"floor": 0.05\n"cell": 1\n}\n', 3],
  ['{\n"floor": 0.05,\n"distortion": true,\n}\n', 4],
  ['{\n"floor": 0.05,\n"formatVersion": 2}', 3],
  ["[1]", 1],
])("a config file's error is given with its line: %j", (text, line) => {
  const path = join(createTemporaryDirectory(), "config.json");
  writeFileSync(path, text);
  expect(() => readConfig(path)).toThrow(`${path}:${line}: `);
});

test("a config file may be UTF-16, and a bad value is given with its line", async () => {
  const path = join(createTemporaryDirectory(), "config.json");
  writeFileSync(path, '\ufeff{\r\n  "exclude": "pairs",\r\n  "pairs": -3\r\n}\r\n', "utf16le");
  const { status, stderr } = await runTellurion(["invert", SURVEY, "-o", "unused", "--config", path]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(`${path}:3: "pairs": must be at least 1, got -3`)]);
});

test("a dry run prints the grid, the memory and the time, and writes nothing", async () => {
  const directory = join(createTemporaryDirectory(), "run");
  const { status, stdout } = await runTellurion(createTinyRunArguments(directory, "--dry-run"));
  expect([status, existsSync(directory)]).toEqual([0, false]);
  expect(stdout).toMatch(/^Grid: \d+ × \d+ × \d+ cells.*\nMemory: about [\d.]+ GB.*\nTime: roughly \d+/);
});

test("a run that is kept among its data resumes", async () => {
  const directory = createTemporaryDirectory();
  copyFileSync(SURVEY, join(directory, "survey.dat"));
  const args = createTinyRunArguments(join(directory, "run"), "--resume").with(1, directory);
  await runWithEvents([...args, "--max-iterations", "0"]);
  expect((await runWithEvents([...args, "--max-iterations", "1"])).last).toMatchObject({ iterations: 1, sites: 5 });
});

test("without the MPI build, --mpi says how to get it", async () => {
  const env = { TELLURION_MPI_ADDON: join(createTemporaryDirectory(), "absent.node") };
  const { status, stderr } = await runWithEvents(createTinyRunArguments(createTemporaryDirectory(), "--mpi"), { env });
  expect([status, stderr]).toEqual([2, expect.stringContaining("cmake-js compile")]);
});
