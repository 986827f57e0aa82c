import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";

const LAYERS = [{ top: 0, resistivity: 100 }];
const BLOCK = { x: [-500, 500], y: [-500, 500], z: [250, 750], resistivity: 5 };

function createWorkspace(files: Record<string, string>) {
  const cwd = createTemporaryDirectory();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const runCommand = async (line: string) => {
    const result = await runTellurion(line.split(" "), { cwd });
    expect(result.status, result.stderr).toBe(0);
    return result;
  };
  const readTable = (name: string) => {
    const [header, ...rows] = readFileSync(join(cwd, name), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    return rows.map((cells) => Object.fromEntries(header.map((column, n) => [column, Number(cells[n] || Number.NaN)])));
  };
  return { cwd, runCommand, readTable };
}

test("forward computes, writes and fits the data of sensors with heights and bases", async () => {
  const positions = ["0,0,,,", "0,0,,900,0", "0,0,60,900,0", "600,0,60,900,0"];
  const { cwd, runCommand, readTable } = createWorkspace({
    "model.json": JSON.stringify({ layers: LAYERS, blocks: [BLOCK] }),
    "sites.csv": `period_s,x_m,y_m,height_m,base_x_m,base_y_m\n${positions.map((position) => `0.1,${position}\n`).join("")}`,
  });
  const forward = "forward model.json --cell 250 --cell-z 250 --sites";
  expect((await runCommand(`${forward} sites.csv -o clean.csv`)).stderr).not.toContain("warning");
  const [local, based, airborne] = readTable("clean.csv");
  expect([local.mxx_re, airborne.zxy_re, airborne.height_m]).toEqual([Number.NaN, Number.NaN, 60]);
  // Above the block's middle, Z against the base is the local Z times M, and M is largest on the ground.
  expect(based.zxy_re).toBeCloseTo(local.zxy_re * based.myy_re - local.zxy_im * based.myy_im, 5);
  expect(based.myy_re > airborne.myy_re && airborne.myy_re > 1.02).toBe(true);
  await runCommand(`${forward} sites.csv -o noisy.dat --noise 0.02`);
  const { rms } = JSON.parse((await runCommand(`${forward} noisy.dat -o again.csv --json`)).stdout);
  expect(Math.abs(rms - 1)).toBeLessThan(0.3);
  expect(readTable("again.csv").map((row) => row.myy_re)).toEqual(readTable("clean.csv").map((row) => row.myy_re));
  const rejected = await runTellurion(`${forward} sites.csv -o out.data`.split(" "), { cwd });
  expect([rejected.status, rejected.stderr]).toEqual([
    2,
    expect.stringContaining("has a base station, which wsinv3dmt cannot hold"),
  ]);
});

test("forward puts a bare table's sites on a topography", async () => {
  const heights = [-5000, 5000].flatMap((x) => [-5000, 5000].map((y) => `${x},${y},${300 + x / 100}\n`));
  const { runCommand, readTable } = createWorkspace({
    "model.json": JSON.stringify({ layers: LAYERS, blocks: [] }),
    "sites.csv": "period_s,x_m,y_m\n0.1,0,0\n0.1,1000,0\n",
    "ground.csv": `x_m,y_m,elevation_m\n${heights.join("")}`,
  });
  const { stderr } = await runCommand(
    "forward model.json --sites sites.csv --topography ground.csv --cell 500 -o out.csv",
  );
  expect(stderr).toMatch(/^Heights come from ground.csv(?!.*warning)/s);
  expect(readTable("out.csv").map((row) => [row.elevation_m, row.z_m].map(Math.round))).toEqual([
    [300, -300],
    [310, -310],
  ]);
});

test("forward takes two horizontal resistivities, and points to a run's own", async () => {
  const widths = "9000 3000 1000 1000 3000 9000\n";
  const createHalfSpace = (ohmM: number) =>
    `#\n6 6 12 0\n${widths}${widths}30 40 60 80 110 160 220 300 450 700 1500 5000\n${`${ohmM} `.repeat(432)}\n-13000 -13000 0\n0\n`;
  const { runCommand, readTable } = createWorkspace({
    "model.rho": createHalfSpace(100),
    "model-x.rho": createHalfSpace(25),
    "model-y.rho": createHalfSpace(400),
    "sites.csv": "period_s,x_m,y_m\n0.01,0,0\n",
  });
  expect((await runCommand("forward model.rho --sites sites.csv --dry-run")).stderr).toContain(
    "add --resistivity-x model-x.rho",
  );
  await runCommand(
    "forward model.rho --sites sites.csv --resistivity-x model-x.rho --resistivity-y model-y.rho -o out.csv",
  );
  const [{ zxy_re, zyx_re }] = readTable("out.csv");
  expect(Math.abs(zyx_re / zxy_re + 4)).toBeLessThan(0.2);
});
