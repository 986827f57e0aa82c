import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fromArrayBuffer } from "geotiff";
import { expect, test } from "vitest";
import { convertFiles } from "../../src/app/convert/convert-files.ts";
import { mapHorizon } from "../../src/app/horizon.ts";
import { loadModel } from "../../src/app/input/model.ts";
import { openRun, sampleModel } from "../../src/app/open-run.ts";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { readData, writeXyzTable } from "../../src/formats/index.ts";
import { createMapProjection } from "../../src/formats/models/map-projection.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { extractIsosurface } from "../../src/model/isosurface.ts";
import { MARKED, writeRunDirectory } from "../report/run-directory.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { getGroundElevationM, MARKED_FACTOR, writeMarkedRun } from "../support/marked-run.ts";

const FRAME = { originLatitudeDeg: 38.87, originLongitudeDeg: -118.19, rotationDeg: 30 };
const projection = "EPSG:32611";
/** The centre of the marked cell, by PROJ 9.1. The second is in US survey feet. */
const MARKED_POSITIONS = { [projection]: [395890.2, 4307906.46], "EPSG:3422": [1203900.64, 21204548.17] };

async function exportRun(run, name, options = {}) {
  const result = await convertFiles(run, { output: join(run, name), ...options });
  return { ...result, bytes: readFileSync(result.files[0]), codes: result.diagnostics.map(({ code }) => code) };
}

function parseTable(bytes) {
  const [names, ...rows] = String(bytes)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(names.map((name, n) => [name, Number.parseFloat(cells[n])])));
}

const listMarkedRows = (bytes) => parseTable(bytes).filter((row) => row.resistivity_ohm_m === MARKED.ohmM);
const computeMean = (rows, name) => rows.reduce((sum, row) => sum + row[name], 0) / rows.length;

test("a table gives each cell's easting, northing, depth below the ground and interval, and reads back", async () => {
  const run = writeMarkedRun(FRAME);
  const { bytes, files } = await exportRun(run, "cells.csv", { projection });
  const [easting, northing] = MARKED_POSITIONS[projection];
  expect(listMarkedRows(bytes)).toMatchObject([
    {
      easting_m: expect.closeTo(easting, 1),
      northing_m: expect.closeTo(northing, 1),
      elevation_m: -1200,
      depth_m: 700,
      lower_ohm_m: expect.closeTo(MARKED.ohmM / MARKED_FACTOR, 5),
      upper_ohm_m: expect.closeTo(MARKED.ohmM * MARKED_FACTOR, 5),
    },
  ]);
  expect(parseTable(bytes).filter((row) => row.depth_m < 0 !== (row.resistivity_ohm_m === 0.3))).toEqual([]);
  const restored = await loadModel(files[0]);
  expect(restored).not.toHaveProperty("warnings.0");
  expect(Math.max(...restored.uncertainty)).toBeCloseTo(MARKED_FACTOR, 4);
});

test("in a system in feet, a table has both units, and a table of blocks has only feet", async () => {
  const [run, [easting, northing]] = [writeMarkedRun(FRAME), MARKED_POSITIONS["EPSG:3422"]];
  const [cell] = listMarkedRows((await exportRun(run, "cells.csv", { projection: "EPSG:3422" })).bytes);
  const closeToFeet = (feet) => expect.closeTo(feet, -1);
  expect(cell).toMatchObject({ easting_ft: closeToFeet(easting), easting_m: closeToFeet((easting * 1200) / 3937) });
  const options = { projection: "EPSG:3422", to: "block-table", cell: 304.8006096, cellZ: 200, maxDepth: 1500 };
  const blocks = listMarkedRows((await exportRun(run, "blocks.csv", options)).bytes);
  const [east, north, up] = ["easting_ft", "northing_ft", "elevation_ft"].map((name) => computeMean(blocks, name));
  expect(Math.hypot(east - easting, north - northing)).toBeLessThan(500);
  expect([up * 0.3048, blocks[0].size_east_ft]).toEqual([expect.closeTo(-1200, 1), 1000]);
  expect((blocks.length * 304.8 ** 2 * 200) / (1500 ** 2 * 800)).toBeCloseTo(1, 0.7);
});

test("slices at depths follow the ground or the seafloor, and slices at elevations are horizontal", async () => {
  const run = writeMarkedRun(FRAME);
  const { bytes } = await exportRun(run, "s.tif", { projection, depths: [0, 700], elevations: [-100, -700] });
  const image = await (await fromArrayBuffer(Uint8Array.from(bytes).buffer)).getImage();
  const [bands, [west, north], [pixelM]] = [await image.readRasters(), image.getOrigin(), image.getResolution()];
  const readPixel = (xM, yM) => {
    const [easting, northing] = createMapProjection(FRAME, projection).toMap(xM, yM);
    const [column, row] = [easting - west, north - northing];
    return Array.from(bands, (band) => band[Math.floor(row / pixelM) * image.getWidth() + Math.floor(column / pixelM)]);
  };
  const expectValues = (values) => values.map((ohmM) => (ohmM ? expect.closeTo(ohmM, 3) : Number.NaN));
  const resistivities = [352, MARKED.ohmM, undefined, 352];
  const factors = [2, MARKED_FACTOR, 1, 2];
  expect(readPixel(MARKED.xM, MARKED.yM)).toEqual(
    [0, -1, 1].flatMap((power) => expectValues(resistivities.map((ohmM, n) => ohmM * factors[n] ** power))),
  );
  expect(readPixel(-3250, MARKED.yM).slice(0, 4)).toEqual(expectValues([312, 412, 0.3, 312]));
  expect(readPixel(2000, 5500).slice(0, 4)).toEqual(expectValues([147, 347, 247, 347]));
});

test("a NetCDF file that is resampled on a map in feet reads back at the same positions", async () => {
  const run = writeMarkedRun(FRAME);
  const { files, codes } = await exportRun(run, "model.nc", { projection: "EPSG:3422", cell: 300 });
  const location = createProjection(FRAME).toGeographic(MARKED.xM, MARKED.yM);
  expect(sampleModel(await loadModel(files[0]), { ...location, zM: MARKED.zM })).toBeCloseTo(MARKED.ohmM, 3);
  expect(codes).toEqual(["EXPORT_PROJECTION", "EXPORT_RESAMPLED"]);
});

test("a format with one value per cell takes either end of the interval", async () => {
  const { files } = await exportRun(writeMarkedRun(FRAME), "lower.rho", { bound: "lower" });
  const values = (await loadModel(files[0])).resistivityOhmM.filter((ohmM) => ohmM > 0.31);
  expect(Math.min(...values)).toBeCloseTo(MARKED.ohmM / MARKED_FACTOR, 5);
});

test("a flat run is placed at its sites' median elevation, or at the one given", async () => {
  const flat = { frame: FRAME, resistivity: () => 100 };
  const run = writeRunDirectory(createTemporaryDirectory(), { ...flat, summary: { siteDatumsM: [1300, 1500, 1900] } });
  const placed = await exportRun(run, "a.csv");
  expect([parseTable(placed.bytes)[0].elevation_m, placed.codes]).toEqual([
    1600,
    ["DATUM_FROM_SITES", "RELIEF_NOT_MODELLED"],
  ]);
  const stated = await exportRun(run, "b.csv", { datumElevation: 1000 });
  expect([parseTable(stated.bytes)[0].elevation_m, stated.codes]).toEqual([1100, []]);
  const unknown = await exportRun(writeRunDirectory(createTemporaryDirectory(), flat), "c.vts");
  expect(unknown.codes).toContain("DATUM_UNKNOWN");
});

test.for([
  ["m.csv", { depths: [500] }, "--depths has no effect on table; omit it. It applies to geotiff"],
  ["m.nc", { cell: 500 }, "--cell has no effect on netcdf; omit it. It applies with --projection, or to"],
  ["m.cov", { projection }, "--projection has no effect on covariance"],
  ["m.rho", { origin: [1, 2] }, "--origin has no effect on modem"],
  ["m.vts", { bound: "upper" }, "--bound has no effect on vts"],
  ["m.csv", { ubcValues: "resistivity" }, "--ubc-values is for a UBC model"],
  ["m.csv", { datumElevation: 5 }, "z = 0 is sea level"],
  ["m.csv", { projection: "EPSG:4326" }, "is in degrees"],
  ["m.csv", { projection: "EPSG:3031" }, "does not reach the survey"],
  ["m.tif", { projection: "+proj=utm +zone=11 +datum=WGS84" }, "names its projection by an EPSG code"],
  ["m.tif", { elevations: [500] }, "the elevation 500 m is outside the model; expected -9000 to 200 m"],
  ["m.tif", { depths: [-5] }, "the depth -5 m is outside the model"],
  ["m.ts", {}, "--resistivity is missing"],
  ["m.obj", { resistivity: 0.5 }, "no cell of the exported part is below 0.5 Ωm"],
  ["m.sgy", { cellZ: 50 }, "SEG-Y's samples are 0.001 to 32.77 m apart"],
  ["m.sgy", { section: [0, 0, 1000, 0] }, "--section misses the model, which spans eastings 3"],
  ["m.sgy", { cell: 1 }, "million values, and the limit is 200 million"],
  ["m.msh", { projection, cell: 1 }, "and the limit is 10 million"],
  ["m.csv", { to: "block-table", cellZ: 0.001, cell: 500 }, "and the limit is 10 million"],
])("%s with %j is an error that names the cause", async ([name, options, message]) => {
  const error = await exportRun(writeMarkedRun(FRAME), name, options).catch((cause) => cause);
  expect(formatMessage(error.detail, formatFlag)).toMatch(message);
});

test("a projection needs a georeference, and one that distorts the survey gives a warning", async () => {
  await expect(exportRun(writeMarkedRun(undefined), "m.csv", { projection })).rejects.toMatchObject({
    code: "NO_FRAME",
  });
  const { codes } = await exportRun(writeMarkedRun(FRAME), "m.csv", { projection: "EPSG:3857" });
  expect(codes).toContain("PROJECTION_DISTORTED");
});

test("a table of data gains eastings and northings, and reads back without a warning", async () => {
  const run = writeRunDirectory(createTemporaryDirectory(), {
    frame: FRAME,
    positions: [
      [MARKED.xM, MARKED.yM],
      [0, 0],
    ],
  });
  const output = join(run, "data.csv");
  await convertFiles(join(run, "observed.dat"), { output, projection });
  const [{ easting_m, northing_m }] = parseTable(readFileSync(output));
  expect([easting_m, northing_m]).toEqual(MARKED_POSITIONS[projection].map((metres) => expect.closeTo(metres, 0)));
  expect((await readData(readFileSync(output))).soundings.flatMap(({ warnings = [] }) => warnings)).toEqual([]);
});

test("a horizon's surfaces face upwards, and lie at its depths below the ground", async () => {
  const run = writeMarkedRun(FRAME);
  const options = { resistivity: 450, boundary: "base", projection };
  await mapHorizon(run, { ...options, output: join(run, "base.csv") });
  const rows = parseTable(readFileSync(join(run, "base.csv")));
  const { files } = await mapHorizon(run, { ...options, output: join(run, "base.obj") });
  expect(files).toEqual(["base.obj", "base-p10.obj", "base-p90.obj"].map((name) => join(run, name)));
  for (const [n, column] of ["depth_m", "depth_p10_m", "depth_p90_m"].entries()) {
    const lines = readFileSync(files[n], "utf8")
      .split("\n")
      .map((line) => line.split(" "));
    const [vertices, faces] = ["v", "f"].map((key) =>
      lines.filter(([first]) => first === key).map((line) => line.slice(1).map(Number)),
    );
    expect(faces.length).toBeGreaterThan(10);
    for (const [easting, northing, elevation] of vertices) {
      const row = rows.find(({ easting_m, northing_m }) => easting_m === easting && northing_m === northing);
      expect(elevation).toBeCloseTo(getGroundElevationM(Math.min(row.y_m, 4500)) - row[column], 1);
    }
    for (const [a, b, c] of faces.map((face) => face.map((index) => vertices[index - 1])))
      expect((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).toBeGreaterThan(0);
  }
});

test("the library's table of a run has the command's rows", async () => {
  const run = writeMarkedRun(FRAME);
  expect(writeXyzTable((await openRun(run)).model)).toBe(String((await exportRun(run, "cells.csv")).bytes));
});

const createLattice = (coordinates, getValue) => ({
  coordinates,
  values: coordinates[0].flatMap((x) => coordinates[1].flatMap((y) => coordinates[2].map((z) => getValue(x, y, z)))),
});

test("the isosurface of a ball faces outward and encloses the ball's volume, on unequal cells", () => {
  const coordinates = [21, 17, 25].map((length) =>
    Array.from({ length }, (_, n) => Math.sinh((2.4 * n) / (length - 1) - 1.2)),
  );
  const { vertices, triangles } = extractIsosurface(
    createLattice(coordinates, (x, y, z) => Math.hypot(x - 0.2, y, z + 0.1) - 1),
  );
  const corners = triangles.flatMap((vertex) => vertices.slice(3 * vertex, 3 * vertex + 3));
  let volume = 0;
  for (let n = 0; n < corners.length; n += 9) {
    const [a, b, c, d, e, f, g, h, i] = corners.slice(n, n + 9);
    volume += (a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)) / 6;
  }
  expect(volume / ((4 / 3) * Math.PI)).toBeCloseTo(1, 1);
});

test("the isosurface of noise is closed: each edge is used once in each direction", () => {
  const axis = Array.from({ length: 20 }, (_, n) => n);
  const getNoise = (...node) =>
    node.some((n) => n % 19 === 0) ? 1 : Math.sin(1e4 * Math.sin(node[0] + 20 * node[1] + 400 * node[2]));
  const { triangles } = extractIsosurface(createLattice([axis, axis, axis], getNoise));
  const edges = triangles.map((vertex, n) => [vertex, triangles[n % 3 === 2 ? n - 2 : n + 1]]);
  const keys = new Set(edges.map(String));
  expect(keys.size).toBe(edges.length);
  expect(edges.filter(([from, to]) => !keys.has(`${to},${from}`))).toEqual([]);
  expect(edges.length).toBeGreaterThan(30_000);
});
