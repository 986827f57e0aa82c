import { describe, expect, test } from "vitest";
import { readTopography } from "../../src/formats/index.ts";
import { createElevationField } from "../../src/topography/elevation-field.ts";
import { expectClose } from "../formats/examples.ts";

describe("topography", () => {
  const frame = { originLatitudeDeg: 0.001, originLongitudeDeg: 9, rotationDeg: 90 };
  const survey = { sites: [{ name: "a", xM: 0, yM: 0, zM: 0 }], frame };
  // A slope that rises 0.1 to the east and 0.02 to the north. In the rotated frame, x is east and y is south.
  const corners = [
    [-2000, -1500],
    [2500, -2000],
    [2000, 2000],
    [-1800, 2200],
    [100, 300],
    [-700, -200],
  ];
  const createTable = (header, toCoordinates) =>
    `${header}${corners.map(([east, north]) => `${toCoordinates(east, north)},${500 + 0.1 * east + 0.02 * north}\n`).join("")}`;
  const toDegrees = (east, north) => [9 + east / 111_319.5, 0.001 + north / 110_574.3];

  test.each([
    ["local points", createTable("x_m,y_m,elevation_m\n", (east, north) => [east, -north])],
    ["points named x and y", createTable("x,y,elevation\n", (east, north) => [east, -north])],
    [
      "longitudes and latitudes",
      createTable("Latitude,Longitude,Height\n", (east, north) => toDegrees(east, north).reverse()),
    ],
    ["bare degrees", createTable("", toDegrees)],
    ["UTM points", createTable("x,y,z\n", (east, north) => [500_000 + 0.9996 * east, 110.53 + 0.9996 * north])],
    ["a local grid", "ncols 2\nnrows 2\nxllcorner -2000\nyllcorner -2000\ncellsize 2000\n420 620\n380 580\n"],
    ["a UTM grid", "ncols 2\nnrows 2\nxllcenter 499000.4\nyllcenter -889.07\ncellsize 1999.2\n420 620\n380 580\n"],
  ])("reproduces a plane from %s", (_, text) => {
    const { getElevation } = createElevationField([readTopography(text)], survey);
    expectClose([getElevation(0, 0), getElevation(800, -600), getElevation(-900, 400)], [500, 592, 402], 0.01, 1);
    expect(getElevation(9e4, 0)).toBeGreaterThan(590);
    expect(getElevation(9e4, 0)).toBeLessThan(720);
  });

  test("fills a void from its neighbour, and rejects data that cover no site", () => {
    const readGrid = (west) =>
      readTopography(
        `ncols 2\nnrows 1\nxllcorner ${west}\nyllcorner -0.25\ncellsize 0.5\nNODATA_value -1\n-1 -350\n`,
        "dem.asc",
      );
    expect(createElevationField([readGrid(8.5)], survey).getElevation(-20_000, 0)).toBeCloseTo(-350);
    expect(() => createElevationField([readGrid(40)], survey)).toThrow(
      /dem.asc: the heights span 40 to 41 .* covers no site/,
    );
    expect(() => createElevationField([readGrid(8.5)], { sites: survey.sites })).toThrow(/sites have no latitude/);
  });
});
