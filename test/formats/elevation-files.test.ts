import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { readElevationFile } from "../../src/app/input/elevation-file.ts";
import { loadTopography } from "../../src/app/input/topography.ts";
import { createByteSource } from "../../src/formats/binary/byte-source.ts";
import { writeClassicNetcdf } from "../../src/formats/binary/netcdf-writer.ts";
import { readHorizontalReference, readVerticalReference } from "../../src/formats/raster/geokeys.ts";
import { openGeotiffRaster } from "../../src/formats/raster/geotiff.ts";
import { readTopography } from "../../src/formats/raster/topography.ts";
import { detectFormat } from "../../src/formats/registry.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { readRasterWindows } from "../../src/topography/raster-windows.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { listWarnings } from "../support/diagnostics.ts";

const getFaultPath = (name) => getFixturePath(`faults/${name}`);

/** One site, at the origin of its frame. */
const createGeometry = (originLatitudeDeg = 40, originLongitudeDeg = -117) => ({
  sites: [{ name: "K01", xM: 0, yM: 0, zM: 0 }],
  frame: { originLatitudeDeg, originLongitudeDeg, rotationDeg: 0 },
});

async function readAtOrigin(path, geometry = createGeometry()) {
  const field = await loadTopography(path, geometry);
  return { elevationM: Math.round(field.getElevation(0, 0)), warnings: listWarnings(field) };
}

/** Writes files to one directory, and returns the path of the first. */
function writeFiles(contents) {
  const directory = createTemporaryDirectory();
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(directory, name), content);
  return join(directory, Object.keys(contents)[0]);
}

describe("files that GDAL and netCDF4 wrote", () => {
  test.each([
    ["depth-lat.tif", -2000],
    ["wkt-vertical-feet.nc", 500],
    ["unsigned.nc", 4000],
    ["big-endian-predictor.tif", 500],
    ["double-predictor2.tif", 500],
    ["cf-mapping.nc", 500],
    ["standard-name.nc", -2000],
    ["nztm.tif", 500, createGeometry(-38.6, 176.1)],
    ["state-plane-feet.nc", 500, createGeometry(37.5, -122)],
  ])("%s has the surface at %d m", async (name, elevationM, geometry = undefined) =>
    expect(await readAtOrigin(getFaultPath(name), geometry)).toEqual({ elevationM, warnings: [] }),
  );

  test("the Tokyo datum, 450 m from WGS84 on a slope of 0.1, is shifted to within 10 m", async () => {
    const field = await loadTopography(getFaultPath("tokyo-datum.tif"), createGeometry(36, 139.5));
    expect([Math.abs(field.getElevation(0, 0) - 500) < 1, listWarnings(field)]).toEqual([true, []]);
  });

  test("negative depths are elevations, with the warning that a table gets", async () =>
    expect(await readAtOrigin(getFaultPath("depth-negative.nc"))).toEqual({
      elevationM: -2000,
      warnings: [expect.stringMatching(/most values of depth are negative/)],
    }));

  test.each(["masked.tif", "lerc-void.tif", "valid-range.nc"])("%s has nine voids about the site", async (name) => {
    const values = await readElevationFile(getFaultPath(name), ({ read }) => read([0, 31, 1], [0, 31, 1]));
    const valid = [...values].filter(Number.isFinite).map(Math.round);
    expect([values.length - valid.length, Math.min(...valid), Math.max(...valid)]).toEqual([9, 167, 833]);
    // A void takes the nearest value, and the nodes differ by 22 m.
    expect(Math.abs((await readAtOrigin(getFaultPath(name))).elevationM - 500)).toBeLessThanOrEqual(45);
  });

  test("of 400 million pixels, a small survey decompresses its own tiles and a sparse set of the others", async () => {
    const raster = await openGeotiffRaster(createByteSource(readFileSync(getFaultPath("lidar.tif")), "lidar.tif"));
    const decodedCounts: number[] = [];
    const read = async (columns, rows) => {
      decodedCounts.push(raster.countDecodedNodes(columns, rows));
      return Float64Array.of(0);
    };
    await readRasterWindows({ ...raster, read }, createGeometry(45, 3), 20_000);
    expect(decodedCounts.map((count) => count < 2 ** 28)).toEqual([true, true]);
    expect(await raster.read([0, 20_000, 10_000], [0, 20_000, 10_000])).toHaveLength(4);
  });
});

describe("GeoKeys", () => {
  test.each([
    [5866, -1],
    [6357, -1],
    [6358, -1200 / 3937],
    [5831, -1],
    [8050, 0.3048],
    [8051, -0.3048],
    [5703, 1],
  ])("the vertical system %d has %d m per unit", (code, metres) =>
    expect(readVerticalReference({ VerticalCSTypeGeoKey: code }).metresPerHeight).toBeCloseTo(metres, 9),
  );

  test("a height above the ellipsoid is recognised", () =>
    expect(readVerticalReference({ VerticalCSTypeGeoKey: 4979 }).isEllipsoidal).toBe(true));

  test.each([
    [{ VerticalCSTypeGeoKey: 1234 }, /vertical system EPSG:1234/],
    [{ VerticalUnitsGeoKey: 9005 }, /unit 9005 of VerticalUnitsGeoKey/],
    [{ GTModelTypeGeoKey: 3 }, /geocentric/],
    [{ ProjectedCSTypeGeoKey: 1234 }, /EPSG:1234/],
    [{ GeographicTypeGeoKey: 4807 }, /EPSG:4807 has angles that are not degrees/],
    [{ GTModelTypeGeoKey: 1, ProjCoordTransGeoKey: 23 }, /ProjCoordTransGeoKey 23/],
  ])("%j are refused by name", (keys, message) =>
    expect(() => [readHorizontalReference(keys), readVerticalReference(keys)]).toThrow(message),
  );
});

describe("NetCDF", () => {
  /** A grid of 2 × 2 nodes at 700 m, about the origin of `createGeometry`. */
  function writeGrid({ unit = "m", x = [-500, 500], y = x, attributes = {}, others = [] }) {
    const createVariable = (name, dimensions, values, units, extra = {}) => ({
      name,
      dimensions,
      values: Float64Array.from(values),
      attributes: { units, ...extra },
    });
    const variables = [
      createVariable("x", ["x"], x, unit),
      createVariable("y", ["y"], y, unit),
      createVariable("z", ["y", "x"], [700, 700, 700, 700], "m", attributes),
      ...others.map(([name, extra]) => createVariable(name, ["y", "x"], [1, 1, 1, 1], "1", extra)),
    ];
    return writeFiles({ "a.nc": writeClassicNetcdf({ x: 2, y: 2 }, {}, variables) });
  }

  test.each([
    [{ attributes: { grid_mapping: "crs" } }, /a\.nc: the grid mapping "crs" is missing/],
    [{ others: [["crs", { grid_mapping_name: "geostationary" }]] }, /a\.nc: .*"geostationary" is not supported/],
    [{ unit: "degrees", others: [["crs", { grid_mapping_name: "rotated_latitude_longitude" }]] }, /rotated_latitude/],
    [{ others: [["lon"], ["lat"]] }, /latitudes and longitudes are 2D/],
    [{ unit: "rad" }, /x is in "rad"/],
    [{ attributes: { positive: "sideways" } }, /positive is "sideways"/],
  ])("%j is refused by name", (settings, message) =>
    expect(readAtOrigin(writeGrid(settings))).rejects.toThrow(message),
  );

  test("longitudes may wrap at 180°", async () => {
    const path = writeGrid({ unit: "degrees_east", x: [179.9, -179.9], y: [39, 41] });
    expect(await readElevationFile(path, async ({ nodes }) => nodes.step[0])).toBeCloseTo(0.2, 9);
  });

  test("a second grid of heights is named", async () =>
    expect(await readAtOrigin(writeGrid({ others: [["bed", { standard_name: "bedrock_altitude" }]] }))).toEqual({
      elevationM: 700,
      warnings: [expect.stringMatching(/read from "z", and not from "bed"/)],
    }));
});

describe("UBC's topography", () => {
  const loadUbcSurvey = async () => prepareSurvey((await loadData([getFaultPath("ubc-mt.dat")])).soundings).survey;
  async function sampleAtSites(name, survey) {
    const { getElevation } = await loadTopography(getFaultPath(name), survey);
    return Object.fromEntries(survey.sites.map((site) => [site.name, Math.round(getElevation(site.xM, site.yM))]));
  }
  const EXPECTED = { S001: 500, S002: 600, S003: 500, S004: 600 };

  test.each(["ubc-topo.txt", "ubc-topo-bare.txt"])("%s has eastings first, as UBC's data do", async (name) => {
    const survey = await loadUbcSurvey();
    const sites = survey.sites.map((site) => ({ ...site, elevationM: undefined }));
    expect(await sampleAtSites(name, { ...survey, sites })).toEqual(EXPECTED);
  });

  test("with other data, the sites' elevations give the order of unnamed columns", async () =>
    expect(await sampleAtSites("ubc-topo-bare.txt", { sites: (await loadUbcSurvey()).sites })).toEqual(EXPECTED));

  test("is detected, and must have as many points as it counts", () => {
    const text = readFileSync(getFaultPath("ubc-topo.txt"), "utf8");
    expect(detectFormat(`! Topography\n${text}`)).toBe("ubc-topography");
    expect(() => readTopography(text.replace("25", "26"), "in")).toThrow(/counts 26 points, but the file has 25/);
  });
});

describe("a .prj file", () => {
  const formatTable = (header, corners, value) => `${header}\n${corners.map((xy) => `${xy},${value}\n`).join("")}`;
  /** About 37.5° N, 122° W in EPSG:2227, by PROJ. */
  const CORNERS_FT = [-1000, 1000].flatMap((dx) => [-1000, 1000].map((dy) => [6_126_548 + dx, 2_008_013 + dy]));

  test.each([
    ["x,y,elevation_m", 1],
    ["easting_ft,northing_ft,elevation_m", 1],
    ["easting_m,northing_m,elevation_m", 1200 / 3937],
  ])("in feet applies to %s", async (header, factor) => {
    const corners = CORNERS_FT.map((corner) => corner.map((feet) => feet * factor));
    const path = writeFiles({ "a.csv": formatTable(header, corners, 80), "a.prj": "EPSG:2227" });
    expect(await readAtOrigin(path, createGeometry(37.5, -122))).toEqual({ elevationM: 80, warnings: [] });
  });

  test("in feet gives a warning if the heights have no unit", () =>
    expect(readTopography(formatTable("x,y,z", CORNERS_FT, 80), "a.csv", "EPSG:2227").diagnostics).toMatchObject([
      { code: "HEIGHT_UNIT_ASSUMED" },
    ]));

  test("on a datum without a known shift gives a warning", async () => {
    const corners = [-118, -116].flatMap((longitudeDeg) => [39, 41].map((latitudeDeg) => [longitudeDeg, latitudeDeg]));
    const path = writeFiles({ "a.csv": formatTable("x,y,z", corners, 80), "a.prj": "+proj=longlat +ellps=intl" });
    expect((await readAtOrigin(path)).warnings).toEqual([expect.stringMatching(/a\.csv: .* unknown.*\+towgs84/)]);
  });

  test.each([
    ['LOCAL_CS["Mine grid",UNIT["metre",1]]', /^a\.prj: .*Mine grid.* is not a projected or geographic system/],
    ["Projection UTM\nZone 11\nXshift 500\n", /^a\.prj:3: the shift 500/],
    ["Projection UTM\nZone 11\nDatum OLD\n", /^a\.prj:3: the datum "OLD" is unknown/],
  ])("of %j is refused by name", (prj, message) =>
    expect(() => readTopography("0 0 1\n", "a.csv", prj)).toThrow(message),
  );
});

test.each([
  ["DSAA\n2 2\n0 1\n0 1\n5 6\n5 5 6 6\n", /a Surfer grid/],
  ["north: 41\nsouth: 39\n", /a GRASS ASCII grid/],
])("%j is refused by name", (text, message) => expect(() => readTopography(text)).toThrow(message));

test("a table may have GMT's header", () =>
  expect(readTopography("# longitude [degrees_east]\tlatitude [degrees_north]\tz\n1\t2\t3\n")).toMatchObject({
    axes: "longitude-latitude",
  }));

test("an SRTM tile is positioned by its name", async () => {
  const tile = new DataView(new ArrayBuffer(2 * 1201 ** 2));
  // Row 300 and column 900 are at 40.75° N, 117.25° W.
  tile.setInt16(2 * (300 * 1201 + 900), 1234);
  const path = writeFiles({ "N40W118.hgt": new Uint8Array(tile.buffer) });
  expect(await readAtOrigin(join(path, ".."), createGeometry(40.75, -117.25))).toEqual({
    elevationM: 1234,
    warnings: [],
  });
  await expect(readAtOrigin(writeFiles({ "N40W118.hgt": "short" }))).rejects.toThrow(/corrupt or truncated/);
});

describe("sidecar files", () => {
  const GRID =
    "ncols 2\nnrows 2\nxllcenter 499000\nyllcenter 4427000\ncellsize 2000\nnodata_value -1\n100 100\n100 100\n";
  const readFixture = (name) => readFileSync(getFaultPath(name));
  const formatAuxiliary = (band, dataset = "") =>
    `<PAMDataset>${dataset}<PAMRasterBand band="1">${band}</PAMRasterBand></PAMDataset>`;

  test.each([
    ["<UnitType>ft</UnitType><NoDataValue>-1</NoDataValue>", 30],
    ['<Metadata><MDI key="positive">down</MDI></Metadata>', -100],
    ['<Metadata><MDI key="STATISTICS_MEAN">7</MDI></Metadata>', 100],
  ])("%s in the .aux.xml of an ESRI grid gives %d m", async (band, elevationM) => {
    const path = writeFiles({ "a.asc": GRID, "a.asc.aux.xml": formatAuxiliary(band) });
    expect(await readAtOrigin(path)).toEqual({ elevationM, warnings: [] });
  });

  test.each([
    ["a.asc", GRID, "a.asc.aux.xml", formatAuxiliary("", "<SRS>EPSG:32612</SRS>")],
    ["a.nc", readFixture("cf-mapping.nc"), "a.nc.aux.xml", formatAuxiliary("", "<SRS>EPSG:32612</SRS>")],
    ["a.nc", readFixture("cf-mapping.nc"), "a.prj", "EPSG:32612"],
  ])("case %#: %s takes the system of its sidecar file", async (name, content, sidecarName, sidecar) => {
    const path = writeFiles({ [name]: content, [sidecarName]: sidecar });
    expect(await readElevationFile(path, async (raster) => raster)).toMatchObject({ projection: "EPSG:32612" });
  });

  test("a .prj file without a vertical system leaves a NetCDF file its own", async () => {
    const path = writeFiles({ "a.nc": readFixture("wkt-vertical-feet.nc"), "a.prj": "EPSG:26911" });
    expect(await readAtOrigin(path)).toEqual({ elevationM: 500, warnings: [] });
  });

  test.each([
    [
      "a.asc",
      formatAuxiliary("<Scale>0.1</Scale><NoDataValue>0</NoDataValue>"),
      /a\.asc\.aux\.xml: Scale.*NoDataValue/,
    ],
    ["a.nc", formatAuxiliary("", "<GeoTransform>0,1,0,0,0,-1</GeoTransform>"), /a\.nc\.aux\.xml: GeoTransform/],
  ])("an override of %s that is not applied is refused by name", async (name, auxiliary, message) => {
    const content = name === "a.asc" ? GRID : readFixture("cf-mapping.nc");
    await expect(readAtOrigin(writeFiles({ [name]: content, [`${name}.aux.xml`]: auxiliary }))).rejects.toThrow(
      message,
    );
  });
});
