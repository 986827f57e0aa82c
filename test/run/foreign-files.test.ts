import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readModemCovariance, writeModemCovariance } from "../../src/formats/index.ts";
import { runInversion } from "../../src/node/index.ts";
import { createDirectoryWith, createTemporaryDirectory } from "../support/cli.ts";
import { SURVEY } from "../support/runs.ts";

test("a run neither replaces a user's model.cov and background.json, nor takes them for its own", async () => {
  const quick = { maxIterations: 0, sensitivityProbes: 0, report: false, threads: 1 };
  const options = { ...quick, cell: 1200, cellZ: 250, region: [-2000, 0, -2000, 2000, 0, 1500] };
  const [clean, next] = [createTemporaryDirectory(), createTemporaryDirectory()];
  const readFile = (directory, name) => readFileSync(join(directory, name), "utf8");
  await runInversion(SURVEY, { ...options, output: clean });
  const covariance = readModemCovariance(readFile(clean, "model.cov"));
  expect(covariance.regions).toContain(9);

  const userFiles = {
    "model.cov": writeModemCovariance({ ...covariance, regions: covariance.regions.map(() => 1) }),
    "background.json": '{"layers": [{"top": 0, "resistivity": 1}]}',
  };
  const shared = createDirectoryWith(userFiles);
  await runInversion(SURVEY, { ...options, output: shared });
  await runInversion([], { ...quick, start: shared, output: next });
  for (const [name, content] of Object.entries(userFiles)) expect(readFile(shared, name)).toBe(content);
  expect(readModemCovariance(readFile(next, "model.cov")).regions).toEqual(covariance.regions);
  expect(readFile(next, "background.json")).toBe(readFile(clean, "background.json"));
});
