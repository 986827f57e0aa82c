import { copyFileSync, linkSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readRun } from "../../src/run/reader.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { createTinyRunArguments, readHistory, readSummaryJson, SURVEY } from "../support/runs.ts";

const preloadMock = (preload, variables = {}) => ({
  env: {
    ...process.env,
    ...variables,
    NODE_OPTIONS: `--require ${JSON.stringify(getFixturePath(`faults/${preload}.cjs`))}`,
  },
});
const listTemporaryFiles = (directory) => readdirSync(directory).filter((name) => /while-open|\.tmp$/.test(name));

test("a table that is locked costs a run one warning, and none of its rows", async () => {
  const directory = createTemporaryDirectory();
  const createArguments = (iterations) =>
    createTinyRunArguments(directory, "--max-iterations", iterations, "--resume", "--no-report");
  const { status, stderr } = await runTellurion(createArguments(3), preloadMock("held-open", { HELD: "history.csv$" }));
  expect(status, stderr).toBe(0);
  expect(stderr.match(/warning: .*history\.csv is open in another program.*history\.while-open\.csv/g)).toHaveLength(1);
  expect(readSummaryJson(directory)).toMatchObject({ stop: "evaluation-limit", iterations: 3 });
  expect(readHistory(directory)).toHaveLength(1);
  expect(readRun(directory).history).toHaveLength(4);

  expect((await runTellurion(createArguments(4))).status).toBe(0);
  expect(readHistory(directory)).toHaveLength(5);
  expect(listTemporaryFiles(directory)).toEqual([]);
});

test("files that are locked briefly, as by a virus scanner, are waited for", async () => {
  const directory = createTemporaryDirectory();
  const lockedOptions = preloadMock("held-open", { HELD: "\\.(bin|csv|json|rho|dat)$", HELD_TRIES: "2" });
  const { status, stderr } = await runTellurion(
    createTinyRunArguments(directory, "--max-iterations", 3, "--no-report"),
    lockedOptions,
  );
  expect(status, stderr).toBe(0);
  expect(stderr).not.toContain("another program");
  expect(readHistory(directory)).toHaveLength(4);
  expect(listTemporaryFiles(directory)).toEqual([]);
});

test("an output that stays locked is left intact, and the error says to close it", async () => {
  const directory = createTemporaryDirectory();
  const output = join(directory, "table.csv");
  writeFileSync(output, "old");
  const lockedOptions = preloadMock("held-open", { HELD: "table.csv$" });
  const { status, stderr } = await runTellurion(["convert", SURVEY, "-o", output, "--overwrite"], lockedOptions);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^error: .*table\.csv: .*another program has it open.*close it/m);
  expect(readFileSync(output, "utf8")).toBe("old");
  expect(readdirSync(directory)).toEqual(["table.csv"]);
});

test.each([
  ["too large for a double", {}, "link.dat"],
  ["all zero", { NO_INODES: "1" }, "in.dat"],
])("outputs are told from inputs where inode numbers are %s", async (_, variables, alias) => {
  const cwd = createTemporaryDirectory();
  copyFileSync(SURVEY, join(cwd, "in.dat"));
  linkSync(join(cwd, "in.dat"), join(cwd, "link.dat"));
  writeFileSync(join(cwd, "out.dat"), "old");
  const runConvert = (output) =>
    runTellurion(["convert", "./in.dat", "-o", output, "--overwrite"], {
      cwd,
      ...preloadMock("large-inodes", variables),
    });
  expect(await runConvert("out.dat")).toMatchObject({ status: 0 });
  expect(readFileSync(join(cwd, "out.dat"), "utf8")).toContain("Full_Impedance");
  expect(await runConvert(alias)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("this file is an input"),
  });
});
