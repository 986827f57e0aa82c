import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { convertFiles } from "../../src/app/convert/convert-files.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import {
  CORE,
  formatModel,
  getCentre,
  getResistivity,
  getSensitivity,
  MARKED,
  writeRunDirectory,
} from "./run-directory.ts";

const HAS_READERS =
  "import importlib.util as u; assert all(map(u.find_spec, ['vtkmodules', 'netCDF4', 'osgeo', 'pyproj']))";
const python = [process.env.TELLURION_PYTHON, "python3", "/usr/bin/python3"].find(
  (name) => name && spawnSync(name, ["-c", HAS_READERS]).status === 0,
);

const exportAs = (run, output, options = {}) => convertFiles(run, { output, ...options });

const FRAMES = [
  ["north-up", 32611, { originLatitudeDeg: 38.7, originLongitudeDeg: -118.2, rotationDeg: 0 }],
  ["rotated, across the date line", 32760, { originLatitudeDeg: -38.5, originLongitudeDeg: 179.99, rotationDeg: 125 }],
  [
    "north-up in a named zone",
    32733,
    { originLatitudeDeg: -25, originLongitudeDeg: 19, rotationDeg: 0, projection: "EPSG:32733" },
  ],
  [
    "rotated in a named zone",
    25832,
    { originLatitudeDeg: 60, originLongitudeDeg: 11.5, rotationDeg: -30, projection: "EPSG:25832" },
  ],
  ["near the pole", 5042, { originLatitudeDeg: -85, originLongitudeDeg: 140, rotationDeg: 10 }],
] as const;

/** The marked cell, a cell far from it along every axis, and a cell of air. */
const CELLS = [
  [MARKED.i, MARKED.j, MARKED.k],
  [1, 7, 0],
  [3, 1, 0],
];

test.for(FRAMES)("VTK, netCDF4 and GDAL find each cell at its position: %s", async ([, epsg, origin], context) => {
  if (!python)
    context.skip("install Python's VTK, netCDF4, GDAL and pyproj, or set TELLURION_PYTHON, to run this test");
  const frame = { ...origin, datumElevationM: 1500 };
  const [run, directory] = [writeRunDirectory(createTemporaryDirectory(), { frame }), createTemporaryDirectory()];
  // The marked cell alone conducts four times as well along y as along x.
  for (const [axis, factor] of Object.entries({ x: 2, y: 0.5 })) {
    const getValue = (i, j, k) => getResistivity(i, j, k) * (getResistivity(i, j, k) === MARKED.ohmM ? factor : 1);
    writeFileSync(join(run, `model-${axis}.rho`), formatModel(getValue));
  }
  for (const extension of ["vtr", "vts", "nc", "tif", "csv"])
    await exportAs(run, join(directory, `model.${extension}`));
  const positions = CELLS.map(([i, j, k]) => ({ xM: getCentre("x", i), yM: getCentre("y", j), zM: getCentre("z", k) }));
  const script = fileURLToPath(new URL("read-exports.py", import.meta.url));
  const [marked, hill, air] = JSON.parse(
    execFileSync(python, [script, JSON.stringify({ directory, frame, positions })], { encoding: "utf8" }),
  );
  for (const format of ["vtr", "vts", "nc", "tif", "csv"]) {
    expect(marked[format].resistivity, format).toBeCloseTo(MARKED.ohmM, 6);
    expect(hill[format].resistivity, format).toBe(getResistivity(1, 7, 0));
    expect(air[format].resistivity, format).toBeNull();
    expect(marked[format]).toMatchObject({ anisotropy_ratio: 4, anisotropy_azimuth: (frame.rotationDeg + 90) % 180 });
    expect(hill[format]).toMatchObject({ anisotropy_ratio: 1, anisotropy_azimuth: null });
  }
  for (const format of ["vtr", "vts", "nc"])
    expect(marked[format].sensitivity).toBe(getSensitivity(MARKED.i, MARKED.j, MARKED.k));
  expect(marked.vtr).toMatchObject({ log10_resistivity: expect.closeTo(Math.log10(MARKED.ohmM), 6), core: 1 });
  expect(marked.nc).toMatchObject({ missM: expect.closeTo(0, 2), heightM: 300, conventions: "CF-1.8" });
  expect(marked.nc.mappingMissM).toEqual(frame.rotationDeg === 0 ? expect.closeTo(0, 2) : undefined);
  expect(marked.tif).toMatchObject({ epsg, band: "Elevation 700 to -100 m", noDataIsNan: true });
  expect(marked.csv.heightM).toBe(300);
});

test("a model with no georeference exports without latitudes, and not as a map", async () => {
  const [run, directory] = [writeRunDirectory(createTemporaryDirectory()), createTemporaryDirectory()];
  await exportAs(run, join(directory, "model.csv"));
  expect(readFileSync(join(directory, "model.csv"), "utf8")).toContain(
    "\n3750,-3250,1200,,,,1.234,0.25,1500,1500,800,1200,1\n",
  );
  await expect(exportAs(run, join(directory, "model.tif"))).rejects.toThrow(/`origin/);
});

test("a slice below the model is rejected, with the model's depth range", async () => {
  const run = writeRunDirectory(createTemporaryDirectory(), { frame: FRAMES[0][2] });
  await expect(exportAs(run, join(run, "model.tif"), { depths: [500, 9500] })).rejects.toThrow(
    "the depth 9500 m is outside the model; expected 0 to 9200 m",
  );
});

test("the core alone is the same cells without the padding", async () => {
  const run = writeRunDirectory(createTemporaryDirectory());
  const exportRows = async (extent) => {
    await exportAs(run, join(run, `${extent}.csv`), { extent });
    return readFileSync(join(run, `${extent}.csv`), "utf8")
      .trim()
      .split("\n")
      .slice(1);
  };
  const isInCore = (row) =>
    Object.values(CORE).every(([min, max], axis) => row.split(",")[axis] > min && row.split(",")[axis] < max);
  const [all, core] = [await exportRows("all"), await exportRows("core")];
  expect([all.length, core.length]).toEqual([7 * 9 * 6 - 7 * 6, 5 * 7 * 5 - 5 * 5]);
  expect(core).toEqual(all.filter(isInCore));
});
