import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTerrain } from "../../src/formats/results/terrain.ts";
import { sampleRun } from "../../src/node/index.ts";
import { getCentre, getFactor, getResistivity, MARKED, writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

/** On the central meridian of UTM zone 32, where 45° N has a northing of 4,982,950.4 m and the scale is 0.9996. */
const FRAME = { originLatitudeDeg: 45, originLongitudeDeg: 9, rotationDeg: 0 };

/** Samples the known run at the points in `text`. Returns the result with the lines of its table. */
async function samplePoints(text, options = {}, run = {}, prepareRun = () => {}) {
  const directory = createTemporaryDirectory();
  const [points, output] = [join(directory, "points.csv"), join(directory, "out.csv")];
  writeFileSync(points, text);
  prepareRun(writeRunDirectory(join(directory, "run"), { uncertainty: getFactor, frame: FRAME, ...run }));
  const result = await sampleRun(join(directory, "run"), { points, output, ...options });
  const codes = result.diagnostics.map(({ code }) => code);
  return { ...result, codes, lines: readFileSync(output, "utf8").trimEnd().split("\n") };
}

test("a cell's centre has its value and interval, and the midpoint of two has their geometric means", async () => {
  const { samples, lines } = await samplePoints("x_m,y_m,depth_m\n3750,-3250,1200\n3750,-3250,875\n");
  expect(lines.slice(0, 2)).toEqual([
    "x_m,y_m,depth_m,resistivity_ohm_m,lower_ohm_m,upper_ohm_m,region",
    "3750,-3250,1200,1.234,0.26255,5.7998,core",
  ]);
  const { resistivityOhmM, upperOhmM } = samples[1];
  expect(resistivityOhmM).toBeCloseTo(Math.sqrt(MARKED.ohmM * getResistivity(5, 2, 2)), 9);
  expect(upperOhmM / resistivityOhmM).toBeCloseTo(Math.sqrt(3.7 * 4.7), 9);
});

test("depths count from the hill, the seafloor and a sloping surface", async () => {
  const { samples } = await samplePoints("x_m,y_m,depth_m\n250,5500,100\n-3250,-5000,250\n");
  expect(samples.map(({ zM }) => zM)).toEqual([-100, 550]);
  expect(samples[0].resistivityOhmM).toBeCloseTo(getResistivity(3, 7, 0), 9);
  expect(samples[1].resistivityOhmM).toBeCloseTo(getResistivity(1, 1, 2), 9);
  const [xM, yM] = [Float64Array.of(-1e4, 1e4), Float64Array.of(-1e4, 1e4)];
  const terrain = { xM, yM, depthM: Float64Array.of(0, -200, 0, -200), flooded: new Uint8Array(4), seaOhmM: 0.3 };
  const addTerrain = (run) => writeFileSync(join(run, "ground.json"), writeTerrain(terrain));
  const sloping = await samplePoints("x_m,y_m,elevation_m\n250,5000,-550\n", {}, {}, addTerrain);
  expect(sloping.samples[0]).toMatchObject({ zM: 550, depthM: 700 });
});

test("degrees and UTM coordinates give the position in a rotated frame", async () => {
  const run = { frame: { ...FRAME, rotationDeg: 90 } };
  const utm = "Easting,Northing,Depth\n500999.6,4984949.6,500\n";
  const [projected] = (await samplePoints(utm, { projection: "EPSG:32632" }, run)).samples;
  expect([projected.xM, projected.yM].map(Math.round)).toEqual([1000, -2000]);
  const [geographic] = (await samplePoints("lat_deg,lon_deg,depth_m\n45.009,9,500\n", {}, run)).samples;
  expect([geographic.xM + 1e-3, geographic.yM].map(Math.round)).toEqual([0, -1000]);
  await expect(samplePoints(utm)).rejects.toThrow(/eastings and northings need their projection/);
  await expect(samplePoints(utm, { projection: "EPSG:32633" })).rejects.toThrow(/no point is within the model's grid/);
});

test("the user's columns are kept, from a spreadsheet's export in another locale and in feet", async () => {
  const text = 'Well;x_m;y_m;Depth (ft);Resistivity (ohm m);Note\r\n=A1;3750;-3250;3937,0079;-3;"clay, wet"\r\n';
  const { lines, warnings } = await samplePoints(`\ufeff${text}`);
  expect(lines).toEqual([
    "Well,x_m,y_m,Depth (ft),input_Resistivity (ohm m),Note,resistivity_ohm_m,lower_ohm_m,upper_ohm_m,region",
    `'=A1,3750,-3250,3937.0079,-3,"clay, wet",1.234,0.26255,5.7998,core`,
  ]);
  expect(warnings.join()).not.toMatch(/ignored/);
});

test("points in the air, in the sea, off the grid or without a position keep their rows, with no values", async () => {
  const rows = ["0,0,-50", "0,0,-5000", "-3250,-5000,-100", "20000,0,100", "0,0,9500", ",,100", "8000,0,100"];
  const { lines, codes } = await samplePoints(`x_m,y_m,depth_m\n${rows.join("\n")}\n`);
  const regions = ["air", "air", "sea", "outside", "outside", "missing"];
  expect(lines.slice(1, -1)).toEqual(regions.map((region, n) => `${rows[n]},,,,${region}`));
  expect(lines.at(-1)).toMatch(/^8000,0,100(,[\d.]+){3},padding$/);
  expect(codes).toEqual(["POINTS_AIR", "POINTS_SEA", "POINTS_OUTSIDE", "POINTS_MISSING", "POINTS_PADDING"]);
});

test("a position without a depth is a vertical well", async () => {
  const collar = "well,x_m,y_m\nA,3750,-3250\n";
  const { samples, lines } = await samplePoints(collar);
  expect(samples.map(({ depthM }) => depthM)).toEqual([1, 2, 3, 4].map((k) => getCentre("z", k)));
  expect(lines[3]).toBe("A,3750,-3250,1200,1.234,0.26255,5.7998,core");
  expect((await samplePoints(collar, { depths: [1200] })).lines).toEqual([lines[0], lines[3]]);
});

test("a run without intervals says so, and leaves their cells empty", async () => {
  const { lines, codes } = await samplePoints("x_m,y_m,depth_m\n3750,-3250,1200\n", {}, { uncertainty: undefined });
  expect([lines[1], codes]).toEqual(["3750,-3250,1200,1.234,,,core", ["NO_INTERVALS"]]);
});

test.each([
  ["x,y,depth\n0,0,100\n", {}, /no header with a position/],
  ["x_m,y_m,MD\n0,0,100\n", {}, /measured depths/],
  ["x_m,y_m,depth_m\n", {}, /no rows/],
  ["x_m,y_m,depth_m\n0,0,deep\n", {}, /points.csv:2.*depth_m is "deep"/],
  ["x_m,y_m,elevation_m\n0,0,100\n", {}, /no topography/],
  ["x_m,y_m,depth_m\n0,0,100\n", { depths: [5] }, /has depth_m; omit `depths`/],
])("%j is rejected", async (text, options, message) => {
  await expect(samplePoints(text, options)).rejects.toThrow(message);
});
