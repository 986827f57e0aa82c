import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as app from "../../src/node/index.ts";
import { createDirectoryWith, createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { SURVEY } from "../support/runs.ts";

const TINY = { cell: 1200, cellZ: 250, threads: 1, sensitivityProbes: 0, report: false, maxIterations: 15 };
const HEADER = "well,x_m,y_m,depth_m,resistivity_ohm_m\n";
const formatLog = (name, xM, yM, ohmM) => `${name},${xM},${yM},0,${ohmM}\n${name},${xM},${yM},1000,${ohmM}\n`;
const listCodes = ({ diagnostics }) => diagnostics.map(({ code }) => code);

/** Inverts with `files` as the options of their names without extension. Objects are written as JSON. */
async function invertWith(files, options = {}, data = SURVEY) {
  const texts = Object.entries(files).map(([name, value]) => [
    name,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  const [inputs, output] = [createDirectoryWith(Object.fromEntries(texts)), createTemporaryDirectory()];
  const paths = texts.map(([name]) => [name.split(".")[0], join(inputs, name)]).filter(([key]) => key !== "floor");
  const summary = await app.runInversion(data, { ...TINY, ...Object.fromEntries(paths), output, ...options });
  return { summary, inputs, output, run: await app.openRun(output) };
}

test("a run fits its log and keeps its bounds, and continues with both after their files are gone", async () => {
  const regions = [
    {
      box: [
        [-5000, -5000],
        [5000, -600],
      ],
      top: 250,
      base: "floor.csv",
      minResistivity: 150,
      maxResistivity: 150,
    },
  ];
  const { summary, inputs, output, run } = await invertWith({
    "wells.csv": HEADER + formatLog("A", 900, 1300, 120) + formatLog("far", 9e6, 0, 50),
    "constraints.json": {
      regions,
      breaks: [
        {
          name: "distant",
          fault: [
            [9e6, 0],
            [9e6, 10],
          ],
        },
      ],
    },
    "floor.csv": "x_m,y_m,depth_m\n-9000,-9000,2000\n9000,-9000,2000\n0,9000,2000\n",
  });
  expect(summary.warnings.join("\n")).toMatch(/distant lies off the grid.*well far lies off the grid/s);
  const checkRun = async (directory) => {
    const { wells } = await app.sampleWells(directory, { wells: join(output, "used-wells.csv") });
    expect(wells.map(({ name, rmsLog10 }) => [name, rmsLog10 < 0.1])).toEqual([["A", true]]);
    expect(app.sampleModel(await app.openRun(directory), { xM: 0, yM: -2000, depthM: 900 })).toBeCloseTo(150, 1);
  };
  await checkRun(output);
  rmSync(inputs, { recursive: true });
  const restart = createTemporaryDirectory();
  await app.runInversion([], { start: output, output: restart, maxIterations: 1, sensitivityProbes: 0, report: false });
  await checkRun(restart);
  expect((await app.openRun(restart)).constraints).toEqual(run.constraints);
  expect((await app.runInversion([], { output, resume: true, maxIterations: 16, report: false })).iterations).toBe(16);
  await checkRun(output);
  const { warnings } = await app.previewInversion(SURVEY, { start: output });
  expect(warnings.join()).toMatch(/was run with `wells`, and this run is not/);
});

test("a log and a bound that contradict the data are named", async () => {
  const regions = [
    {
      name: "granite",
      box: [
        [-3000, -3000],
        [3000, 3000],
      ],
      base: 3000,
      minResistivity: 1000,
    },
  ];
  const bounded = await invertWith({ "constraints.json": { regions } });
  expect(bounded.summary.warnings.join()).toMatch(/granite contradicts the data.*more conductive/);
  const logged = await invertWith({ "wells.csv": HEADER + formatLog("A", 0, 0, 0.2) });
  expect(logged.summary.warnings.join()).toMatch(/log of A contradicts the other data.*as conductive/);
});

test("with a strike, x_m and y_m stay with the sites", async () => {
  const [site] = (await app.loadSurvey(SURVEY)).survey.sites;
  const { run } = await invertWith(
    { "wells.csv": HEADER + formatLog("A", site.xM, site.yM, 80) },
    { strike: 35, maxIterations: 0 },
  );
  const { xM, yM } = run.observed.find(({ name }) => name === site.name).position;
  expect(Math.hypot(xM - site.xM, yM - site.yM)).toBeGreaterThan(100);
  expect(Math.hypot(run.wells[0].xM[0] - xM, run.wells[0].yM[0] - yM)).toBeLessThan(0.01);
});

test("a box in degrees lies below the ground of a rotated grid with topography", async () => {
  const inputs = getFixturePath("release-2/inputs");
  const constraints = {
    coordinates: "lat_deg,lon_deg",
    regions: [
      {
        box: [
          [45, 10],
          [45.1, 10.1],
        ],
        top: 300,
        base: 1500,
        prior: 7,
      },
    ],
  };
  const options = {
    topography: join(inputs, "heights.csv"),
    strike: 60,
    cell: 800,
    cellZ: 100,
    maxIterations: 0,
    start: 100,
  };
  const { run } = await invertWith({ "constraints.json": constraints }, options, join(inputs, "edi"));
  const points = [
    [45.012, 10.017, 900],
    [45.012, 10.017, 20],
    [44.988, 10.017, 900],
    [45.012, 9.983, 900],
  ];
  const values = points.map(([latitudeDeg, longitudeDeg, depthM]) =>
    app.sampleModel(run, { latitudeDeg, longitudeDeg, depthM }),
  );
  expect(values.map(Math.round)).toEqual([7, 100, 100, 100]);
});

test.each([{ anisotropy: "horizontal" }, { coarsen: [2, 2, 1] }, { method: "gauss-newton", maxIterations: 2 }])(
  "a heavy prior and a log hold with %j",
  async (options) => {
    const regions = [{ top: 1500, prior: 110, weight: 100, break: true }];
    const files = { "wells.csv": HEADER + formatLog("A", 900, 1300, 120), "constraints.json": { regions } };
    const { run, output } = await invertWith(files, { maxIterations: 8, ...options });
    expect(app.sampleModel(run, { xM: 0, yM: 0, depthM: 3000 }) / 110).toBeCloseTo(1, 1);
    expect((await app.sampleWells(output, { wells: join(output, "used-wells.csv") })).wells[0].rmsLog10).toBeLessThan(
      0.25,
    );
  },
);

test("it is an error if every well or every constraint is off the grid", async () => {
  await expect(invertWith({ "wells.csv": HEADER + formatLog("A", 4e6, 5e5, 5) })).rejects.toThrow(
    /well A lies off the grid/,
  );
  await expect(invertWith({ "constraints.json": { breaks: [{ horizon: 9e6 }] } })).rejects.toThrow(
    /break 1 lies off the grid/,
  );
});

test("logs among the data arguments join the option, and an unused log is compared cell by cell", async () => {
  const inputs = createDirectoryWith({
    "a.csv": HEADER + formatLog("A", 0, 0, 50),
    "b.csv": HEADER + formatLog("B", 0, 900, 10),
  });
  const [first, second, table] = ["a.csv", "b.csv", "out.csv"].map((name) => join(inputs, name));
  const preview = await app.previewInversion([SURVEY, second], { ...TINY, wells: first });
  expect(preview.choices.join()).toMatch(/logs of 2 wells/);
  const { output } = await invertWith({}, { start: 100, maxIterations: 0 });
  const result = await app.sampleWells(output, { wells: second, output: table });
  expect(listCodes(result)).toContain("WELL_COMPARED");
  expect(result.wells[0].rmsLog10).toBeCloseTo(1, 4);
  expect(readFileSync(table, "utf8")).toMatch(
    /^well,x_m,y_m,depth_m,top_m,base_m,log_ohm_m,.*\nB,0,900,[\d.]+,0,[\d.]+,10,100,/,
  );
});
