import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { convertFiles } from "../../src/app/convert/convert-files.ts";
import { MARKED } from "../report/run-directory.ts";
import { writeMarkedRun } from "../support/marked-run.ts";

/** `.ci/run exports` installs the last two: conda-forge's discretize, and YouWol's reader of GOCAD files from npm. */
const DEBIAN_PYTHON = process.env.TELLURION_GDAL_PYTHON ?? "/usr/bin/python3";
const PEER_DIRECTORY = join(import.meta.dirname, "../../build-ci");
const CONDA_PYTHON = process.env.TELLURION_MTPY_PYTHON ?? join(PEER_DIRECTORY, "python/bin/python");
const { decodeGocadTS } = createRequire(join(PEER_DIRECTORY, "tsurf/"))("@youwol/io/dist/@youwol/io.js");

const createCase = (title, projection, originLatitudeDeg, originLongitudeDeg, rotationDeg, frame = {}) => ({
  title,
  projection,
  frame: { originLatitudeDeg, originLongitudeDeg, rotationDeg, ...frame },
  xM: MARKED.xM,
  yM: MARKED.yM,
});

const CASES = [
  createCase("UTM", "EPSG:32611", 38.87, -118.19, 30),
  createCase("US survey feet", "EPSG:2227", 37.5, -121, -50),
  createCase("northing first, in the south", "EPSG:2193", -38.6, 176.2, 125),
  createCase("across the antimeridian", "EPSG:3460", -16.8, 179.99, 200),
  createCase("westing and southing", "EPSG:2053", -26, 28.5, 15),
  createCase("grid convergence of 14°", "EPSG:32633", 78, 0.5, 0),
  createCase("the run's own system", "EPSG:25832", 60, 11.5, 0, { projection: "EPSG:25832" }),
];

function runReaders(python, readers, cases) {
  const commandArguments = ["-W", "ignore", join(import.meta.dirname, "find-marked-cell.py")];
  const request = JSON.stringify({ readers, cases });
  return JSON.parse(execFileSync(python, [...commandArguments, request], { encoding: "utf8" }));
}

async function writeExports({ frame, projection }, [easting, northing]) {
  const directory = writeMarkedRun(frame);
  const outputs = {
    "slices.tif": { depths: [100, 700, 1300], elevations: [-700, -1200] },
    "blocks.csv": { to: "block-table", cellZ: 80 },
    "volume.sgy": { cellZ: 5 },
    "section.sgy": { section: [easting - 4000, northing - 3000, easting + 8000, northing + 6000] },
    "body.ts": { resistivity: 1.5 },
    "body.obj": { resistivity: 1.5 },
    // GDAL needs equal cells, which the core of this model lacks unless it is resampled.
    "model.nc": { cell: 750 },
    ...Object.fromEntries(["msh", "vtr", "vts"].map((extension) => [`model.${extension}`, {}])),
  };
  for (const [name, options] of Object.entries(outputs))
    await convertFiles(directory, { output: join(directory, name), projection, ...options });
  return directory;
}

function readTsurfCentre(path) {
  const [{ series }] = decodeGocadTS(readFileSync(path, "utf8"));
  expect([series.positions.count, series.indices.count]).toEqual([6, 8]);
  return [0, 1, 2].map((axis) => {
    const coordinates = Array.from<number>(series.positions.array).filter((_, n) => n % 3 === axis);
    return (Math.min(...coordinates) + Math.max(...coordinates)) / 2;
  });
}

/** The marked cell is 1,500 m wide and 800 m thick. */
const [MAX_HORIZONTAL_ERROR_M, MAX_VERTICAL_ERROR_M] = [1500 / 3, 30];

test("other programs find a marked cell at its true easting, northing and elevation, in each export", async () => {
  const truths = runReaders(DEBIAN_PYTHON, ["proj"], CASES);
  const cases = await Array.fromAsync(CASES, async (entry, n) => ({
    ...entry,
    directory: await writeExports(entry, truths[n].position),
  }));
  const results = runReaders(DEBIAN_PYTHON, ["gdal", "segyio", "vtk"], cases);
  const meshes = runReaders(CONDA_PYTHON, ["discretize"], cases);
  const maxErrorsM = [0, 0];
  for (const [n, { title, directory }] of cases.entries()) {
    const [{ position, metresPerUnit }, { geotiff, netcdf, ...volumes }] = [truths[n], results[n]];
    expect.soft([geotiff.isSameSystem, netcdf.isSameSystem], title).toEqual([true, true]);
    // The ground is 500 m below sea level, and the cell lies from 300 to 1,100 m below it.
    expect.soft(Object.keys(geotiff.bands), title).toEqual(["Depth 700 m below the ground", "Elevation -1200 m"]);
    expect.soft(Object.keys(netcdf.bands), title).toEqual([String(MARKED.zM)]);
    const tsurf = readTsurfCentre(join(directory, "body.ts"));
    const centres = { ...geotiff.bands, netcdf: netcdf.bands[MARKED.zM], ...volumes, ...meshes[n], tsurf };
    for (const [format, [easting, northing, elevation]] of Object.entries<number[]>(centres)) {
      const horizontalM = metresPerUnit * Math.hypot(easting - position[0], northing - position[1]);
      const verticalM = elevation === undefined ? 0 : Math.abs(metresPerUnit * elevation + MARKED.zM);
      expect.soft(horizontalM, `${title}: ${format}`).toBeLessThan(MAX_HORIZONTAL_ERROR_M);
      expect.soft(verticalM, `${title}: ${format}`).toBeLessThan(MAX_VERTICAL_ERROR_M);
      maxErrorsM.splice(0, 2, Math.max(maxErrorsM[0], horizontalM), Math.max(maxErrorsM[1], verticalM));
    }
  }
  console.log(`Largest errors: ${maxErrorsM[0].toFixed(0)} m horizontally, ${maxErrorsM[1].toFixed(0)} m vertically`);
});
