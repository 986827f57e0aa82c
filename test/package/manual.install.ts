import { cpSync, existsSync, globSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { beforeAll, expect, inject, test } from "vitest";
import { resolveProjectPath } from "../../scripts/project.ts";
import { getCapDepthsM, PROSPECT_FRAME } from "../../scripts/prospect-earth.ts";
import { computeMedian } from "../../src/core/statistics.ts";
import { createMapConverter } from "../../src/geodesy/map-converter.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { createProject, runProgram } from "./consumer.ts";
import { MANUAL_PAGES, readCodeBlocks, readShellCommands } from "./manual-pages.ts";

const project = createProject(inject("temporaryDirectory"));
const installedExamples = join(project, "node_modules/tellurion/examples");

beforeAll(() => runProgram(project, "npm", ["install", "--prefer-offline", "--no-audit", inject("tarball")]));

/** A subdirectory of the project, with a copy of the installed `examples/`, and the example survey as `edi/`. */
function createWorkingDirectory() {
  const directory = mkdtempSync(join(project, "page-"));
  cpSync(installedExamples, join(directory, "examples"), { recursive: true });
  cpSync(join(installedExamples, "survey"), join(directory, "edi"), { recursive: true });
  return directory;
}

const readSummary = (...segments) => JSON.parse(readFileSync(join(...segments, "summary.json"), "utf8"));

/** Runs the page's commands, and returns their working directory. */
async function runPageCommands(page) {
  const directory = createWorkingDirectory();
  // npx must fail if it does not find the installed command, and not fetch a package of that name.
  for (const command of readShellCommands(page)) {
    await runProgram(directory, "sh", ["-c", command], { npm_config_yes: "false" });
  }
  return directory;
}

/** As `runPageCommands`, and checks the inversion of the example survey that the commands write to `run/`. */
async function runShellCommands(page) {
  const directory = await runPageCommands(page);
  const summary = readSummary(directory, "run");
  expect(summary).toMatchObject({ formatVersion: 1, stop: "target-reached", sites: 36 });
  expect(summary.startRms).toBeGreaterThan(3);
  const files = "model.rho model.vtr observed.dat predicted.dat history.csv config.json report.html".split(" ");
  expect(readdirSync(join(directory, "run"))).toEqual(expect.arrayContaining(files));
  return directory;
}

test("the commands of the README fit the example survey", async () => {
  await runShellCommands("README.md");
});

test("the commands of the walk-through fit the example survey, and give the verdicts that it describes", async () => {
  const directory = await runShellCommands("docs/walkthrough.md");
  const [run, fine, cap, checkers] = ["run", "fine", "cap", "checkers"].map((name) => readSummary(directory, name));
  expect(fine).toMatchObject({ sites: 35, frame: run.frame });
  expect(cap.needed).toBe(true);
  expect(checkers.tiers[0].verdict).not.toBe("lost");
});

test("the commands of the geothermal walk-through find the base of the cap in UTM", async () => {
  const directory = await runPageCommands("docs/geothermal.md");
  expect(readSummary(directory, "run").warnings).toEqual([]);
  const table = readFileSync(join(directory, "cap-base.csv"), "utf8");
  const { data } = Papa.parse(table, { header: true, dynamicTyping: true, skipEmptyLines: true });
  const [utm, projection] = [createMapConverter("EPSG:32611"), createProjection(PROSPECT_FRAME)];
  const columns = data.flatMap((row) => {
    const [longitudeDeg, latitudeDeg] = utm.inverse([row.easting_m, row.northing_m]);
    const { xM, yM } = projection.toLocal(latitudeDeg, longitudeDeg);
    return Math.hypot(xM, yM) < 2400 ? { ...row, trueM: getCapDepthsM(xM, yM).baseM } : [];
  });
  expect(columns.length).toBeGreaterThan(30);
  expect(computeMedian(columns.map((row) => Math.abs(row.depth_m / row.trueM - 1)))).toBeLessThan(0.1);
  const covered = columns.filter((row) => row.depth_p10_m <= row.trueM && row.trueM <= row.depth_p90_m);
  expect(covered.length / columns.length).toBeGreaterThan(0.8);
  expect(readdirSync(directory)).toEqual(expect.arrayContaining(["cap-base-p90.ts", "blocks.csv", "well.csv"]));
});

test.each(MANUAL_PAGES.filter((page) => readCodeBlocks(page, "js").length > 0))(
  "the programs of %s run",
  async (page) => {
    const directory = createWorkingDirectory();
    for (const [index, source] of readCodeBlocks(page, "js").entries()) {
      const path = `block-${index + 1}.js`;
      writeFileSync(join(directory, path), source);
      await runProgram(directory, "node", [path]);
    }
  },
);

const EXAMPLE_CHECKS = {
  "own-optimiser.ts"(output) {
    const [, insideOhmM, besideOhmM] = /(\d+) ohm-m in the conductor.* (\d+) beside it/.exec(output);
    expect(Number(insideOhmM)).toBeLessThan(20);
    expect(Math.abs(Math.log(besideOhmM / 100))).toBeLessThan(0.2);
  },
  "own-stabiliser.ts"(output) {
    const contrasts = output.matchAll(/target-reached.* factor of ([\d.]+)/g).map((match) => Number(match[1]));
    const [withoutFault, withFault] = contrasts;
    expect(withFault).toBeGreaterThan(1.5 * withoutFault);
  },
};

// Node does not strip types under node_modules, so users run a copy.
test.each(globSync("*.ts", { cwd: resolveProjectPath("examples") }))("a copy of examples/%s runs", async (name) => {
  const { stdout } = await runProgram(createWorkingDirectory(), "node", [join("examples", name)]);
  EXAMPLE_CHECKS[name]?.(stdout);
});

test("the package includes the manual and the changelog", () => {
  const pages = [...MANUAL_PAGES, "CHANGELOG.md"];
  expect(pages.filter((page) => !existsSync(join(project, "node_modules/tellurion", page)))).toEqual([]);
});
