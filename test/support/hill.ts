import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { createTemporaryDirectory, runTellurion } from "./cli.ts";
import { readSummaryJson } from "./runs.ts";

/** A temporary directory with a hill, a block model and a site table, and a function that runs commands in it. */
export function createHillFixture(block, rows) {
  const cwd = createTemporaryDirectory();
  const coordinates = Array.from({ length: 41 }, (_, n) => 200 * n - 4000);
  const heights = coordinates.flatMap((x) =>
    coordinates.map((y) => `${x},${y},${500 + 400 * Math.exp(-(x * x + y * y) / 2e6)}`),
  );
  writeFileSync(join(cwd, "hill.csv"), `x_m,y_m,elevation_m\n${heights.join("\n")}\n`);
  writeFileSync(join(cwd, "model.json"), JSON.stringify({ layers: [{ top: 0, resistivity: 100 }], blocks: [block] }));
  writeFileSync(join(cwd, "sites.csv"), `period_s,x_m,y_m,height_m,base_x_m,base_y_m\n${rows.join("\n")}\n`);
  const run = async (command) => {
    const { status, stdout, stderr } = await runTellurion(command.split(" "), { cwd });
    expect(status, stderr).toBe(0);
    return { stderr, result: /--json/.test(command) ? JSON.parse(stdout.trim().split("\n").at(-1)) : undefined };
  };
  return { cwd, run, summary: (name) => readSummaryJson(join(cwd, name)) };
}

export const BLOCK = { x: [-800, 400], y: [-400, 800], z: [300, 1100], resistivity: 8 };
export const SITE_POSITIONS = [-1200, 0, 1200].flatMap((x) => [-1200, 0, 1200].map((y) => [x, y]));
export const createSurfaceRows = (positions, periods = [0.03, 0.3, 3]) =>
  periods.flatMap((period) => positions.map(([x, y]) => `${period},${x},${y},,,`));
export const createAirborneRows = (positions, periods = [0.005, 0.02]) =>
  positions.flatMap(([x, y]) => periods.map((period) => `${period},${x + 300},${y - 200},80,-2500,-2500`));

/** The arguments of a short inversion with every kind of earth and data at once, for comparing engines. */
export async function prepareCombinedRun(flag) {
  const { cwd, run } = createHillFixture({ ...BLOCK, resistivityX: 60 }, [
    ...createSurfaceRows(SITE_POSITIONS, [0.1, 1]),
    ...createAirborneRows(SITE_POSITIONS, [0.02]),
  ]);
  await run("forward model.json --topography hill.csv --sites sites.csv --cell 600 --noise 0.02 -o data.csv");
  return (name) => [
    ...["invert", join(cwd, "data.csv"), "--topography", join(cwd, "hill.csv"), "-o", join(cwd, name), flag],
    ..."--anisotropy horizontal --strike 0 --cell 1200 --cell-z 150 --max-iterations 2 --target-rms 0 --tolerance 1e-5".split(
      " ",
    ),
    ..."--threads 1 --sensitivity-probes 0 --no-report".split(" "),
  ];
}
