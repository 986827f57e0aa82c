/** WinGLink and EarthScope EMC models, and their alignment with a survey. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { alignModel } from "../../src/app/input/align-model.ts";
import { writeClassicNetcdf } from "../../src/formats/binary/netcdf-writer.ts";
import { readBlockModel, readModemModel, readNetcdf, readXyzTable, writeEdi } from "../../src/formats/index.ts";
import { readModel } from "../../src/formats/registry.ts";
import { createMapConverter } from "../../src/geodesy/map-converter.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { findCellIndex, findColumnIndex } from "../../src/model/grid.ts";
import { convertFiles, inspectFiles, runInversion } from "../../src/node/index.ts";
import { createDirectoryWith, getFixturePath } from "../support/cli.ts";
import { createHalfSpaceSite, expectClose } from "./examples.ts";

const sampleModel = ({ grid, resistivityOhmM }, { xM, yM }, depthM = 1) =>
  resistivityOhmM[findColumnIndex(grid, xM, yM) * (grid.zM.length - 1) + findCellIndex(grid.zM, depthM)];

test.each([
  ["winglink.out", "winglink-model", [3, 2, 2], [10, 100]],
  ["emc-model.nc", "netcdf", [3, 3, 3], [100, 100]],
])("info describes %s", async (name, format, cells, resistivityOhmM) => {
  const { files, warnings } = await inspectFiles(getFixturePath(`faults/${name}`));
  expect({ ...files[0], warnings }).toMatchObject({ format, cells, resistivityOhmM, warnings: [] });
});

test("a block model that nests too deeply is rejected by that limit", () => {
  const text = `{"layers":${"[".repeat(45_000)}${"]".repeat(45_000)}}`;
  expect(() => readBlockModel(text, "deep.json")).toThrow(/^deep\.json:1: brackets nest deeper than the limit of 16/);
});

describe("a WinGLink model", () => {
  const BODY = "\n4000 1000 1000\n2000 600\n100\n1\n11 12 13\n21 22 23\n";
  const createFooter = (rotationDeg) =>
    `WINGLINK\n 101 (site name)\n 1 1 (i j block numbers)\n 500.0 4428.0 (real world coordinates)\n ${rotationDeg} (rotation)\n 1.5 (top elevation)\n`;
  const read = async (content) => (await readModel({ content, name: "m.out" })).model;

  test.each(["3 2 1 10 VALUES", "3 2 1 0 VAL", "3 2 1"])("with %j runs east, then south", async (counts) => {
    const { grid, resistivityOhmM, mapOrigin } = await read(counts + BODY + createFooter(0));
    expect([grid.xM, grid.yM, resistivityOhmM].map((values) => [...values])).toEqual([
      [-1300, -700, 1300],
      [-3000, 1000, 2000, 3000],
      [21, 22, 23, 11, 12, 13],
    ]);
    expect(mapOrigin).toEqual({ eastingM: 501_000, northingM: 4_427_700, elevationM: 1500 });
  });

  test("from ModEM runs north, then east, from its corner", async () => {
    const { grid, resistivityOhmM } = await read(`3 2 1 10 VALUES LINEAR${BODY}ModEM\nsite\n1 1\n-3 -1 0\n0\n`);
    expect([grid.xM[0], grid.yM[0], ...resistivityOhmM]).toEqual([-3000, -1000, 11, 21, 12, 22, 13, 23]);
  });

  test("that is rotated anticlockwise by 90° has its first axis to the north, in a survey's frame", async () => {
    const [originLongitudeDeg, originLatitudeDeg] = createMapConverter("EPSG:32611").inverse([500_000, 4_428_000]);
    const model = await read(`3 2 1 10 VALUES${BODY}${createFooter(90)}`);
    const aligned = alignModel(model, "m.out", { originLatitudeDeg, originLongitudeDeg, rotationDeg: 0 }, []);
    const points = [
      [0, 0],
      [2500, 0],
      [3500, 0],
      [0, 1300],
    ];
    expect(points.map(([xM, yM]) => sampleModel(aligned, { xM, yM }))).toEqual([11, 12, 13, 21]);
    const distantFrame = { originLatitudeDeg: 41, originLongitudeDeg, rotationDeg: 0 };
    expect(() => alignModel(model, "m.out", distantFrame, [])).toThrow(/^m\.out: .* does not cover the survey/);
  });

  test("is georeferenced by `projection` on conversion", async () => {
    const directory = createDirectoryWith({ "m.out": `3 2 1 10 VALUES${BODY}${createFooter(0)}` });
    await convertFiles(join(directory, "m.out"), { output: join(directory, "m.csv"), projection: "EPSG:32611" });
    const { frame } = readXyzTable(readFileSync(join(directory, "m.csv")));
    const origin = createMapConverter("EPSG:32611").forward([frame.originLongitudeDeg, frame.originLatitudeDeg]);
    expectClose([...origin, frame.datumElevationM], [501_000, 4_427_700, 1500], 2, 1);
  });

  test.each([
    [`3 2 1 10 MAP${BODY}`, /resistivity codes is not supported/],
    [`3 2 2 10 VALUES${BODY}`, /^m\.out:\d+: the number of the next layer is 11/],
    [`3 2 1 10 VALUES${BODY}2\n1 1 1\n`, /^m\.out:8: there are more numbers/],
    [`3 2 1 10 VALUES${BODY}WINGLINK\nsite\n`, /truncated/],
  ])("is rejected by its cause: %#", (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe("an EMC model", () => {
  const AXES = { longitude: [242, 242.5, 243, 243.5], depth: [0.5, 2, 5], latitude: [40.5, 40, 39.5] };
  const UNITS = { longitude: "degrees_east", depth: "km", latitude: "degrees_north" };
  /** The digits of each resistivity count its cell from the north, the west and the top. */
  const getResistivity = (row, column, layer) => 100 * (row + 1) + 10 * column + layer;

  function createEmc(name, units, encode, axes = AXES) {
    const values = axes.longitude.flatMap((_, column) =>
      axes.depth.flatMap((_, layer) => axes.latitude.map((_, row) => encode(getResistivity(row, column, layer)))),
    );
    const entries = Object.entries(axes);
    return writeClassicNetcdf(Object.fromEntries(entries.map(([key, { length }]) => [key, length])), {}, [
      ...entries.map(([key, centres]) => ({
        name: key,
        dimensions: [key],
        values: Float64Array.from(centres),
        attributes: { units: UNITS[key] },
      })),
      { name, dimensions: Object.keys(axes), values: Float64Array.from(values), attributes: { units } },
    ]);
  }
  const sampleAt = (model, latitudeDeg, longitudeDeg, depthM) =>
    sampleModel(model, createProjection(model.frame).toLocal(latitudeDeg, longitudeDeg), depthM);

  test.each([
    ["log_10_sigma", "S/m", (ohmM) => -Math.log10(ohmM)],
    ["conductivity", "S m-1", (ohmM) => 1 / ohmM],
    ["resistivity", "log10(ohm-m)", Math.log10],
    ["ln_rho", "Ohm.m", Math.log],
  ])("of %s in %s has each value at its position, in any frame", async (name, units, encode) => {
    const model = await readNetcdf(createEmc(name, units, encode));
    expect([...model.grid.zM]).toEqual([0, 1000, 3000, 7000]);
    const frame = { originLatitudeDeg: 40.1, originLongitudeDeg: -117.1, rotationDeg: 90 };
    for (const placed of [model, alignModel(model, "m.nc", frame, [])])
      expectClose([sampleAt(placed, 40.5, -118, 500), sampleAt(placed, 39.5, -117, 5000)], [100, 322]);
  });

  test("has air where a value is missing above sea level, and else the nearest value", async () => {
    const encode = (ohmM) => ([100, 102].includes(ohmM) ? Number.NaN : ohmM);
    const model = await readNetcdf(createEmc("rho", "ohm m", encode, { ...AXES, depth: [-1, 1, 3] }));
    expect(sampleAt(model, 40.5, -118, -1000)).toBeGreaterThan(1e6);
    expect([112, 202]).toContain(sampleAt(model, 40.5, -118, 3000));
    expect(model.warnings).toEqual([expect.stringMatching(/^1 cell below the surface had no value/)]);
  });

  test.each([
    [["sigma", "mS/m", Number], /sigma is in "mS\/m"; expected S\/m or ohm m/],
    [["sigma", "S/m", (ohmM) => -Math.log10(ohmM)], /sigma has a value that is no resistivity/],
    [["sigma", "S/m", Number, { ...AXES, longitude: [0, 60, 120] }], /wider than 90°/],
  ])("is rejected by its cause: %#", (parts, message) =>
    expect(readNetcdf(createEmc(...parts))).rejects.toThrow(message),
  );

  test("starts an inversion on the survey's own grid", async () => {
    const createEdi = (name, latitudeDeg) =>
      writeEdi(createHalfSpaceSite(name, [1], { latitudeDeg, longitudeDeg: -117 }));
    const files = {
      "m.nc": createEmc("rho", "ohm m", Number),
      "edi/a.edi": createEdi("a", 40.22),
      "edi/b.edi": createEdi("b", 40.28),
    };
    const directory = createDirectoryWith(files);
    const [start, output] = ["m.nc", "run"].map((name) => join(directory, name));
    const options = { cell: 3000, cellZ: 400, maxIterations: 0, sensitivityProbes: 0, report: false, threads: 1 };
    await runInversion(join(directory, "edi"), { start, output, ...options });
    const model = readModemModel(readFileSync(join(output, "model.rho")));
    expect(model.grid.xM.length).toBeGreaterThan(8);
    expectClose(
      [-3000, 3000].map((xM) => sampleModel(model, { xM, yM: 0 }, 2000)),
      [221, 121],
      1e-4,
    );
  });
});
