// Inverts a synthetic marine survey from the command line, and prints the recovered position of the reservoir.
// Usage: node scripts/marine-inversion.ts DIRECTORY [flags for invert].
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readModemModel } from "../src/formats/modem/modem-model.ts";
import { computeCellCentres, computeCellWidths } from "../src/model/grid.ts";
import { forEachCell } from "../src/model/rasterise.ts";

const [directory, ...flags] = process.argv.slice(2);
if (!directory) throw new Error("usage: node scripts/marine-inversion.ts DIRECTORY [flags for invert]");

const RESERVOIR = { x: [-600, 2400], y: [-1500, 700], z: [1900, 2050], resistivity: 50 };
const MODEL = {
  layers: [
    { top: 0, resistivity: 0.3 },
    { top: 1000, resistivity: 1 },
  ],
  blocks: [RESERVOIR],
};
const LINES = [-1500, 0, 1500];
const createPositions = (count: number, step: number): number[] =>
  Array.from({ length: count }, (_, n) => (n - (count - 1) / 2) * step);

const COMMAND = fileURLToPath(new URL("../src/cli/main.ts", import.meta.url));
const runTellurion = (args: string[]): void =>
  void execFileSync(process.execPath, [...process.execArgv, COMMAND, ...args], { cwd: directory, stdio: "inherit" });

function writeSyntheticData(): void {
  const writeTable = (name: string, rows: string[]): void =>
    writeFileSync(join(directory, name), `${rows.join("\n")}\n`);
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, "model.json"), JSON.stringify(MODEL));
  const towed = LINES.flatMap((y) => createPositions(4, 2500).map((x) => `electric,${x},${y},950,0,0,200`));
  writeTable("sources.csv", ["type,x_m,y_m,z_m,azimuth_deg,dip_deg,length_m", ...towed]);
  writeTable("receivers.csv", [
    "x_m,y_m,z_m",
    ...LINES.flatMap((y) => createPositions(9, 1000).map((x) => `${x},${y},1000`)),
  ]);
  const survey = "fields model.json --sources sources.csv --receivers receivers.csv --frequencies 0.25,0.75";
  runTellurion(
    `${survey} --components ex,ey,hx,hy --cell 100 --cell-z 25 --noise 0.03 --electric-floor 1e-16 --magnetic-floor 1e-13 -o data.csv`.split(
      " ",
    ),
  );
}

if (!existsSync(join(directory, "data.csv"))) writeSyntheticData();
runTellurion(["invert", "data.csv", "--target-rms", "1.1", "-o", "run", ...flags]);

// The centre of the cells that have at least half of the greatest rise in log resistivity, weighted by that rise.
const { grid, resistivityOhmM } = readModemModel(readFileSync(join(directory, "run/model.rho")));
const [centres, widths] = [computeCellCentres, computeCellWidths].map((computeAxis) =>
  [grid.xM, grid.yM, grid.zM].map(computeAxis),
);
const peak = resistivityOhmM.reduce((a, b) => Math.max(a, b));
const moments = [0, 0, 0];
let total = 0;
forEachCell(grid, (cell, ...indices) => {
  if (resistivityOhmM[cell] < Math.sqrt(peak)) return;
  const weight = indices.reduce((product, n, axis) => product * widths[axis][n], Math.log(resistivityOhmM[cell]));
  total += weight;
  for (const [axis, n] of indices.entries()) moments[axis] += weight * centres[axis][n];
});
const truth = [RESERVOIR.x, RESERVOIR.y, RESERVOIR.z].map(([from, to]) => (from + to) / 2);
const estimatedCentre = moments.map((moment) => Math.round(moment / total));
process.stdout.write(
  `The resistor peaks at ${peak.toFixed(1)} Ωm, and is centred at ${estimatedCentre.join(", ")} m; the true centre is ${truth.join(", ")} m.\n`,
);
