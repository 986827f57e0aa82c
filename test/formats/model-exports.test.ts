import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { loadModel } from "../../src/app/input/model.ts";
import * as formats from "../../src/formats/index.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { expectClose, MODEL } from "./examples.ts";

const axis = fc
  .tuple(
    fc.integer({ min: -9000, max: 0 }),
    fc.array(fc.integer({ min: 300, max: 30_000 }), { minLength: 2, maxLength: 4 }),
  )
  .map(([start, widths]) =>
    computeFacesFromWidths(
      start / 7,
      widths.map((width) => width / 3),
    ),
  );
const frame = fc
  .record({
    originLatitudeDeg: fc.integer({ min: -700, max: 700 }).map((tenths) => tenths / 10 + 0.01),
    originLongitudeDeg: fc.constant(21.25),
    rotationDeg: fc.constantFrom(0, 30, -72.5),
    datumElevationM: fc.integer({ min: -100, max: 3000 }),
    inUtm: fc.boolean(),
  })
  .map(({ inUtm, ...rest }) => ({
    ...rest,
    ...(inUtm && { projection: rest.originLatitudeDeg < 0 ? "EPSG:32734" : "EPSG:32634" }),
  }));

/** Every cell differs, and the first column starts with air. */
const model = fc.tuple(axis, axis, axis, fc.option(frame, { nil: undefined })).map(([xM, yM, zM, modelFrame]) => {
  const length = (xM.length - 1) * (yM.length - 1) * (zM.length - 1);
  const resistivityOhmM = Float64Array.from({ length }, (_, cell) => (cell === 0 ? 1e10 : 1.5 ** (cell % 30) + cell));
  return {
    grid: { xM, yM, zM },
    resistivityOhmM,
    sensitivity: resistivityOhmM.map((_, cell) => cell / length),
    frame: modelFrame,
  };
});

const reverseRows = (table) =>
  table
    .trimEnd()
    .split("\n")
    .map((line, n, lines) => (n === 0 ? line : lines[lines.length - n]))
    .join("\n");

test.each([
  ["NetCDF", (original) => formats.readNetcdf(formats.writeNetcdf(original))],
  ["a table", (original) => formats.readXyzTable(formats.writeXyzTable(original))],
  ["a table with reversed rows", (original) => formats.readXyzTable(reverseRows(formats.writeXyzTable(original)))],
])("a model round-trips through %s, with its air cells and georeference", (_, roundTrip) =>
  fc.assert(
    fc.asyncProperty(model, async (original) => {
      const restored = await roundTrip(original);
      for (const key of ["xM", "yM", "zM"]) expectClose(restored.grid[key], original.grid[key], 2e-3, 1);
      for (const key of ["resistivityOhmM", "sensitivity"]) expectClose(restored[key], original[key], 1e-5);
      const toMatcher = ([key, value]) => [
        key,
        typeof value === "number" ? expect.closeTo(value, key === "datumElevationM" ? 2 : 5) : value,
      ];
      expect(restored.frame).toEqual(
        original.frame && Object.fromEntries(Object.entries(original.frame).map(toMatcher)),
      );
    }),
    { seed: 20_260_102, numRuns: 40 },
  ),
);

const lines = formats.writeXyzTable(MODEL).trimEnd().split("\n");

test.each([
  [lines.toSpliced(2, 1), /a subsurface cell has no resistivity/],
  [[...lines, lines[1]], /^in:14: this cell is a duplicate/],
  [lines.filter((line) => line.split(",")[1] !== lines[3].split(",")[1]), /do not adjoin/],
  [lines.map((line) => line.replace(/,1$/, ",2")), /^in:2: format version 2 is unknown/],
  [
    lines.map((line) => line.replace(",1.5,", ",-1.5,")),
    /^in:2: resistivity_ohm_m is "-1.5"; it must be greater than 0/,
  ],
])("an incomplete or invalid model table is rejected: %#", (changed, message) =>
  expect(() => formats.readXyzTable(`${changed.join("\n")}\n`, "in")).toThrow(message),
);

test("loadModel accepts NetCDF, a model table and the layers of one site", async () => {
  const directory = createTemporaryDirectory();
  const load = (content) => {
    writeFileSync(join(directory, "model"), content);
    return loadModel(join(directory, "model"));
  };
  for (const write of [formats.writeNetcdf, formats.writeXyzTable])
    expectClose((await load(write(MODEL))).resistivityOhmM, MODEL.resistivityOhmM);
  const layers = "site,top_m,resistivity_ohm_m\na,0,100\na,500,10\n";
  expect(await load(layers)).toEqual({
    layers: [
      { top: 0, resistivity: 100 },
      { top: 500, resistivity: 10 },
    ],
    blocks: [],
  });
  await expect(load(`${layers}b,0,5\n`)).rejects.toThrow(/layers of 2 sites; keep the rows of one/);
});
