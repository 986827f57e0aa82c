import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { createByteSource } from "../../src/formats/binary/byte-source.ts";
import { openNetcdf } from "../../src/formats/binary/netcdf-reader.ts";
import * as formats from "../../src/formats/index.ts";
import { openGeotiffRaster } from "../../src/formats/raster/geotiff.ts";
import { openNetcdfRaster } from "../../src/formats/raster/netcdf.ts";
import { createElevationField } from "../../src/topography/elevation-field.ts";
import { getFixturePath } from "../support/cli.ts";
import { createMth5, createZip } from "./containers.ts";
import { createHalfSpaceSite, J_TEXT, MODEL } from "./examples.ts";

const readFixture = (name) => new Uint8Array(readFileSync(getFixturePath(`heights/${name}`)));
const readWholeRaster = ({ read }) => read([0, 40, 1], [0, 40, 1]);
const readTiff = async (bytes) => readWholeRaster(await openGeotiffRaster(createByteSource(bytes, "in")));
const readGrid = async (bytes) =>
  openNetcdf(createByteSource(bytes, "in"), async (file) => readWholeRaster(await openNetcdfRaster(file, "in")));
const readData = (bytes) => formats.readData(bytes, "in");

const FILES = {
  zip: [() => createZip({ "a.j": J_TEXT }), readData],
  MTH5: [() => createMth5([createHalfSpaceSite("a", [1, 2])]), readData],
  "a NetCDF model": [() => formats.writeNetcdf(MODEL), (bytes) => formats.readNetcdf(bytes, "in")],
  ...Object.fromEntries(
    ["tiled-deflate.tif", "big-zstd.tif", "voids-lzw.tif", "utm.tif"].map((name) => [
      name,
      [() => readFixture(name), readTiff],
    ]),
  ),
  ...Object.fromEntries(["gebco-classic.nc", "gebco-4.nc"].map((name) => [name, [() => readFixture(name), readGrid]])),
};

const readOrCatch = (read, bytes) => read(bytes).catch((error) => error);

function applyChanges(bytes, changes) {
  const copy = bytes.slice();
  for (const [index, value] of changes) copy[index] = value;
  return copy;
}

test.each(Object.entries(FILES))(
  "%s with changed bytes is read or rejected, and never crashes",
  async (_, [createBytes, read]) => {
    const bytes = await createBytes();
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 }),
        async (changes) => {
          const outcome = await readOrCatch(read, applyChanges(bytes, changes));
          expect(!(outcome instanceof Error) || outcome instanceof formats.InputError, outcome.stack).toBe(true);
        },
      ),
      { seed: 20_260_106, numRuns: Number(process.env.TELLURION_DAMAGE_RUNS ?? 40) },
    );
  },
);

test.each(Object.entries(FILES))("%s that is truncated is rejected", async (_, [createBytes, read]) => {
  const bytes = await createBytes();
  for (const fraction of [0.01, 0.2, 0.5, 0.9, 0.99]) {
    const outcome = await readOrCatch(read, bytes.slice(0, Math.ceil(fraction * bytes.length)));
    expect(outcome, `at ${fraction}`).toBeInstanceOf(formats.InputError);
  }
});

// Fuzzing found these. The library's own decoders, or its loop over tiles, never ended on them.
test.each([
  ["big-zstd.tif", [[1224, 0o75]]],
  [
    "voids-lzw.tif",
    [
      [428, 0o264],
      [608, 0o335],
    ],
  ],
  ["tiled-deflate.tif", [[119, 3]]],
  ["tiled-deflate.tif", [[10, 144]]],
  ["utm.tif", [[70, 0o221]]],
])("%s with the bytes %j is rejected", (name, changes) =>
  expect(readTiff(applyChanges(readFixture(name), changes))).rejects.toThrow(
    /^in: the GeoTIFF is corrupt or truncated/,
  ),
);

test("heights at coordinates that overflow are rejected", () => {
  const survey = {
    sites: [{ name: "a", xM: 0, yM: 0, zM: 0, elevationM: 5 }],
    frame: { originLatitudeDeg: 44.5, originLongitudeDeg: 21.25, rotationDeg: 0 },
  };
  expect(() => formats.readTopography("lon,lat,elev\n21,44,5\n1e308,45,5\n", "in")).toThrow(
    /^in:3: .* not on the earth/,
  );
  expect(() => createElevationField([formats.readTopography("0 0 5\n-1e308 9 5\n9 1e308 5\n", "in")], survey)).toThrow(
    /^in: .* too large/,
  );
});
