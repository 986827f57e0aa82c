import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readElevationFile } from "../../src/app/input/elevation-file.ts";
import { loadTopography } from "../../src/app/input/topography.ts";
import { wrapDegrees } from "../../src/core/angles.ts";
import { checkDatumShift, createMapConverter, resolveDefinition } from "../../src/geodesy/map-converter.ts";
import { listWarnings } from "../support/diagnostics.ts";

/** Debian's python3-gdal, python3-netcdf4 and python3-pyproj install for this interpreter. */
const PYTHON = process.env.TELLURION_GDAL_PYTHON ?? "/usr/bin/python3";

const directory = mkdtempSync(join(tmpdir(), "tellurion-rasters-"));
afterAll(() => rmSync(directory, { recursive: true }));

function runPython(script, argument) {
  const commandArguments = ["-W", "ignore", join(import.meta.dirname, script), argument];
  return JSON.parse(execFileSync(PYTHON, commandArguments, { encoding: "utf8", maxBuffer: 2 ** 28 }));
}

const { cases, overviews } = runPython("write-rasters.py", directory);

async function readAllNodes(path) {
  const result = await readElevationFile(path, ({ nodes, read }) =>
    read([0, nodes.counts[0], 1], [0, nodes.counts[1], 1]),
  );
  return "heights" in result ? result.heights.elevationsM : result;
}

/** Compares every node with the peer's, and the surface at four sites with the plane that the file holds. */
async function checkFile({ name, centre, elevationsM, toleranceM }) {
  const values = await readAllNodes(join(directory, name));
  const isEqual = (expected, n) =>
    expected === null ? Number.isNaN(values[n]) : Math.abs(values[n] - expected) < 2e-3;
  const index = elevationsM.findIndex((expected, n) => !isEqual(expected, n));
  if (index >= 0) throw new Error(`node ${index} is ${values[index]}, not ${elevationsM[index]}`);
  const sites = [-300, 300].flatMap((xM) => [-300, 300].map((yM) => ({ name: "s", xM, yM, zM: 0 })));
  const frame = { originLongitudeDeg: centre[0], originLatitudeDeg: centre[1], rotationDeg: 0 };
  const field = await loadTopography(join(directory, name), { sites, frame });
  const errorM = Math.max(
    ...sites.map(({ xM, yM }) => Math.abs(field.getElevation(xM, yM) - 500 - 0.1 * yM - 0.05 * xM)),
  );
  if (!(errorM < toleranceM)) throw new Error(`the surface is ${errorM} m off`);
  const warnings = listWarnings(field).filter((warning) => !/its map is in feet|it declares depths/.test(warning));
  if (warnings.length > 0) throw new Error(warnings.join());
}

test.each(Object.entries(Object.groupBy(cases, ({ group }) => String(group))))(
  "%s: every file has the peer's values, voids and position",
  async (_, files = []) => {
    const failures: string[] = [];
    for (const file of files)
      await checkFile(file).catch(({ message }) => failures.push(`${(file as { name: string }).name}: ${message}`));
    expect(failures).toEqual([]);
    expect(files.length).toBeGreaterThan(20);
  },
);

test("a subsampled window has the values of the .ovr file", async () => {
  expect(overviews).toHaveLength(6);
  for (const { name, rows } of overviews) {
    const values = await readElevationFile(join(directory, name), ({ read }) => read([0, 45, 4], [0, 37, 4]));
    const getPixel = (index, count, overviewCount) => Math.floor(((4 * index + 0.5) * overviewCount) / count);
    const expected = Array.from({ length: 120 }, (_, n) => {
      const value = rows[getPixel(Math.floor(n / 12), 37, rows.length)][getPixel(n % 12, 45, rows[0].length)];
      return value === null ? Number.NaN : expect.closeTo(value, 2);
    });
    expect([...(values as Float64Array)], name).toEqual(expected);
  }
});

test("EPSG codes and each dialect of WKT project as PROJ does, or are refused", () => {
  const points = runPython("project-points.py", "unshifted");
  const [failures, refusals] = [[], []] as string[][];
  for (const { names, point, expected } of points) {
    for (const name of names) {
      try {
        const { forward, metresPerUnit } = createMapConverter(
          resolveDefinition(name).replace(/ \+(?:towgs84|shift_code)=\S+/g, ""),
        );
        const errorM = Math.hypot(...forward(point).map((metres, axis) => metres - expected[axis] * metresPerUnit));
        if (!(errorM < 0.05)) failures.push(`${names[0]} as ${name.slice(0, 8)}: ${errorM} m`);
      } catch (error) {
        expect(error).toMatchObject({ code: "BAD_PROJECTION" });
        refusals.push(names[0]);
      }
    }
  }
  expect(failures).toEqual([]);
  expect(refusals.length).toBeLessThan(0.02 * 4 * points.length);
});

test("no EPSG code is over 25 m from PROJ without a warning", () => {
  const systems = runPython("project-points.py", "shifted");
  const [failures, warnedNames, refusedNames] = [[], new Set(), []] as [string[], Set<string>, string[]];
  for (const { name, points, expected } of systems) {
    try {
      const { forward, inverse, metresPerUnit, isGeographic } = createMapConverter(name);
      for (const [n, point] of points.entries()) {
        const [longitudeDeg, latitudeDeg] = point;
        const computeDistanceM = ([lon, lat]: number[], [otherLon, otherLat]: number[]) =>
          111_320 * Math.hypot(wrapDegrees(lon - otherLon) * Math.cos((latitudeDeg * Math.PI) / 180), lat - otherLat);
        const coordinates = expected[n].map((value) => value * metresPerUnit);
        const forwardErrorM = isGeographic
          ? computeDistanceM(forward(point), coordinates)
          : Math.hypot(...forward(point).map((metres, axis) => metres - coordinates[axis]));
        const errorM = Math.max(forwardErrorM, computeDistanceM(inverse(coordinates), point));
        if (checkDatumShift(name, [{ latitudeDeg, longitudeDeg }], name).length > 0) warnedNames.add(name);
        else if (!(errorM <= 25)) failures.push(`${name} at ${point}: ${errorM} m`);
      }
    } catch (error) {
      expect(error).toMatchObject({ code: "BAD_PROJECTION" });
      refusedNames.push(name);
    }
  }
  expect(failures).toEqual([]);
  expect(systems.length).toBeGreaterThan(5000);
  expect(warnedNames.size + refusedNames.length).toBeLessThan(0.2 * systems.length);
});
