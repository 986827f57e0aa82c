import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { readElevationFile } from "../../src/app/input/elevation-file.ts";
import { loadTopography } from "../../src/app/input/topography.ts";
import { formatMessage } from "../../src/core/messages.ts";
import { writeClassicNetcdf } from "../../src/formats/binary/netcdf-writer.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { readOptionFingerprint, resolveOptionPaths } from "../../src/run/file-options.ts";
import { getRangeLength } from "../../src/topography/elevation-data.ts";
import { createElevationField } from "../../src/topography/elevation-field.ts";
import { readRasterWindows } from "../../src/topography/raster-windows.ts";
import { createHalfSpaceSite, expectClose } from "../formats/examples.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { listWarnings } from "../support/diagnostics.ts";

/** The surface of the files that test/fixtures/heights/make.py writes. */
const getPlaneElevation = ({ latitudeDeg, longitudeDeg }) =>
  300 + 2000 * (longitudeDeg - 21.25) - 4000 * (latitudeDeg - 44.5);

function createSurvey(positions, getElevation = getPlaneElevation, periods = [1]) {
  const sites = positions.map(([latitudeDeg, longitudeDeg], n) =>
    createHalfSpaceSite(`s${n}`, periods, {
      latitudeDeg,
      longitudeDeg,
      elevationM: getElevation({ latitudeDeg, longitudeDeg }),
    }),
  );
  return prepareSurvey(sites, { strike: 25 }).survey;
}
const POSITIONS = [
  [44.45, 21.2],
  [44.531, 21.217],
  [44.468, 21.313],
  [44.55, 21.3],
];
const SURVEY = createSurvey(POSITIONS);
const sampleAtSites = (field, { sites } = SURVEY) => sites.map(({ xM, yM }) => field.getElevation(xM, yM));
const sampleElevation = (field, latitudeDeg, longitudeDeg, { frame } = SURVEY) =>
  field.getElevation(...Object.values(createProjection(frame).toLocal(latitudeDeg, longitudeDeg)));
const loadFaultSurvey = async (name) =>
  prepareSurvey((await loadData([getFixturePath(`faults/${name}`)])).soundings).survey;

function writeFiles(contents) {
  const directory = createTemporaryDirectory();
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(directory, name), content);
  return Object.keys(contents).map((name) => join(directory, name));
}

/** An ESRI grid of one height, in degrees. */
const createFlatGrid = (height, west, south, size, count = 4) =>
  `ncols ${count}\nnrows ${count}\nxllcorner ${west}\nyllcorner ${south}\ncellsize ${size / count}\n${`${height} `.repeat(count * count)}\n`;

describe("rasters that GDAL and netCDF4 wrote", () => {
  test.each([
    "tiled-deflate.tif",
    "big-zstd.tif",
    "feet.tif",
    "scaled.tif",
    "overviews.tif",
    "utm.tif",
    "utm-gdal.nc",
    "gebco-classic.nc",
    "gebco-4.nc",
    "etopo-4.nc",
    "depth-feet.nc",
  ])("%s gives the elevations at the sites", async (name) => {
    const field = await loadTopography(getFixturePath(`heights/${name}`), SURVEY);
    // Heights are rounded to a metre, and a shift of half a pixel would make 5 m or more.
    expectClose(sampleAtSites(field), SURVEY.sites.map(getPlaneElevation), 0.51, 1);
    expect(listWarnings(field)).toEqual(name === "depth-feet.nc" ? [expect.stringMatching(/read as land/)] : []);
  });

  test("voids are filled from beside them, and counted", async () => {
    const field = await loadTopography(getFixturePath("heights/voids-lzw.tif"), SURVEY);
    expect(formatMessage(field.diagnostics[0])).toMatch(/6 voids are filled/);
    expectClose(
      [sampleElevation(field, 44.5025, 21.2625)],
      [getPlaneElevation({ latitudeDeg: 44.5025, longitudeDeg: 21.2625 })],
      11,
      1,
    );
  });

  test("another datum is shifted, and a .prj file overrides the map", async () => {
    // The file has the heights of utm.tif under the label ED50. By PROJ, that adds 60 m to eastings and 187 m to northings.
    const field = await loadTopography(getFixturePath("heights/utm-ed50.tif"), SURVEY);
    expectClose(
      sampleAtSites(field),
      SURVEY.sites.map((site) => getPlaneElevation(site) - 5.2),
      1,
      1,
    );
    await expect(loadTopography(getFixturePath("heights/national-grid.tif"), SURVEY)).rejects.toThrow(
      /covers no site as .* EPSG:27700/,
    );
    const [path] = writeFiles({
      "a.tif": readFileSync(getFixturePath("heights/national-grid.tif")),
      "a.prj": "EPSG:32634",
    });
    expectClose(sampleAtSites(await loadTopography(path, SURVEY)), SURVEY.sites.map(getPlaneElevation), 0.51, 1);
  });

  test.each(["voids-lzw.tif", "tiled-deflate.tif", "gebco-classic.nc", "gebco-4.nc", "depth-feet.nc"])(
    "any window of %s is that part of the whole",
    (name) =>
      readElevationFile(getFixturePath(`heights/${name}`), async ({ read }) => {
        const whole = await read([0, 40, 1], [0, 40, 1]);
        const rangeArbitrary = fc
          .tuple(fc.nat(39), fc.nat(39), fc.integer({ min: 1, max: 19 }))
          .map(([a, b, step]) => [Math.min(a, b), Math.max(a, b) + 1, step]);
        const isWithin = ([first, end, step], index) => index >= first && index < end && (index - first) % step === 0;
        await fc.assert(
          fc.asyncProperty(rangeArbitrary, rangeArbitrary, async (columns, rows) => {
            expect(await read(columns, rows)).toEqual(
              whole.filter((_, index) => isWithin(columns, index % 40) && isWithin(rows, Math.floor(index / 40))),
            );
          }),
          { seed: 20_260_105, numRuns: 30 },
        );
      }),
  );

  test("a thinned window comes from an overview, whose pixels are means", () =>
    readElevationFile(getFixturePath("heights/overviews.tif"), async ({ read }) => {
      const [[own], [thinned]] = [await read([8, 9, 1], [8, 9, 1]), await read([8, 9, 4], [8, 9, 4])];
      expect(thinned - own).toBe(1.5 * (10 + 20));
    }));
});

describe("a raster of the whole earth", () => {
  const [columns, rows] = [86_400, 43_200];
  const getWaveElevation = ({ latitudeDeg, longitudeDeg }) =>
    1000 * Math.sin((longitudeDeg * Math.PI) / 2) + 50 * latitudeDeg;

  test.each([-180, 0])(
    "that starts at %d° is read only round the survey, in full detail at the sites, and across its seam",
    async (west) => {
      let nodesRead = 0;
      const raster = {
        source: "earth",
        axes: "longitude-latitude",
        nodes: { start: [west + 1 / 480, -90 + 1 / 480], step: [1 / 240, 1 / 240], counts: [columns, rows] },
        async read(across, along) {
          expect([across[0] >= 0, across[1] <= columns]).toEqual([true, true]);
          const width = getRangeLength(across);
          nodesRead += width * getRangeLength(along);
          return new Float64Array(width * getRangeLength(along)).map((_, index) =>
            getWaveElevation({
              longitudeDeg: west + (across[0] + (index % width) * across[2] + 0.5) / 240,
              latitudeDeg: (along[0] + Math.floor(index / width) * along[2] + 0.5) / 240 - 90,
            }),
          );
        },
      };
      const survey = createSurvey(
        [
          [-17, west + 359.7 - 360 * Number(west === 0)],
          [-16.5, west + 0.4],
        ],
        getWaveElevation,
      );
      const { grids } = await readRasterWindows(raster, survey, 600_000);
      expect([grids.map(({ step }) => 240 * step[0] > 1), nodesRead < 2.5e6]).toEqual([[false, true], true]);
      const field = createElevationField(
        grids.map((heights) => ({ ...raster, heights })),
        survey,
      );
      expectClose(sampleAtSites(field, survey), survey.sites.map(getWaveElevation), 0.01, 1);
      expectClose(
        [sampleElevation(field, -20, west + 4.5, survey)],
        [getWaveElevation({ latitudeDeg: -20, longitudeDeg: west + 4.5 })],
        0.2,
        1,
      );
    },
  );
});

describe("several files", () => {
  test("combine with the finest first, whatever their order, and a coarser one fills its voids", async () => {
    const [coarse] = writeFiles({ "wide.asc": createFlatGrid(-70, 20, 43, 3) });
    const fine = getFixturePath("heights/voids-lzw.tif");
    for (const option of [`${coarse},${fine}`, `${fine}, ${coarse}`]) {
      const field = await loadTopography(option, SURVEY);
      expectClose(
        [...sampleAtSites(field), sampleElevation(field, 44.8, 21.25), sampleElevation(field, 44.5025, 21.2625)],
        [...SURVEY.sites.map(getPlaneElevation), -70, -70],
        0.51,
        1,
      );
      expect(formatMessage(field.diagnostics[0])).toMatch(/finest file .*voids-lzw.tif .*wide.asc/);
    }
  });

  test("may be tiles in a directory, and the sea of a land model gives way to a sea bed", async () => {
    const [tile] = writeFiles({
      "w.asc": createFlatGrid(200, 21, 44, 0.25, 8),
      "sea.asc": createFlatGrid(0, 21.25, 44.5, 0.25, 8),
      "n.asc": createFlatGrid(400, 21, 44.5, 0.25, 8),
      "bed.asc": createFlatGrid(-900, 20, 43, 3),
      "notes.txt": "Rain.",
    });
    const field = await loadTopography(join(tile, ".."), SURVEY);
    expectClose(
      [sampleElevation(field, 44.1, 21.1), sampleElevation(field, 44.6, 21.1), sampleElevation(field, 44.6, 21.4)],
      [200, 400, -900],
    );
  });

  test("count for a stored run by what they hold", () => {
    const bytes = readFileSync(getFixturePath("heights/utm.tif"));
    const [a, b, moved, changed] = writeFiles({
      a: bytes,
      b: createFlatGrid(1, 0, 0, 1),
      c: bytes,
      d: Buffer.from(bytes).fill(7, 900, 901),
    });
    const readFingerprint = (...paths) => readOptionFingerprint("topography", paths.join());
    expect(
      [readFingerprint(moved, b), readFingerprint(changed, b), readFingerprint("sites")].map(
        (other) => other === readFingerprint(a, b),
      ),
    ).toEqual([true, false, false]);
    expect(["sites", "a,b"].map((value) => resolveOptionPaths("topography", value))).toEqual([
      "sites",
      `${join(process.cwd(), "a")},${join(process.cwd(), "b")}`,
    ]);
  });
});

describe("text files", () => {
  test.each([
    ["land.csv", "heights-old-prj.asc", 310],
    ["land.csv", "heights-utm-xy.csv", 310],
    ["seafloor.csv", "bathymetry-depth.csv", -3000],
  ])("%s lies on %s", async (data, heights, metres) => {
    const survey = await loadFaultSurvey(data);
    const field = await loadTopography(getFixturePath(`faults/${heights}`), survey);
    expectClose(
      sampleAtSites(field, survey),
      survey.sites.map(() => metres),
    );
    expect(listWarnings(field)).toEqual([]);
  });

  const createTable = (header, value) =>
    `${header}\n${["21,44", "22,44", "21,45", "22,45"].map((position) => `${position},${value}`).join("\n")}\n`;

  test.each([
    [{ "a.csv": createTable("Longitude,Latitude,Elevation (ft)", 1000) }, 304.8],
    [{ "a.csv": createTable("lon,lat,water_depth_km", 2.5) }, -2500],
    [{ "a.csv": createTable("lon,lat,depth", -2500) }, -2500],
    [{ "a.csv": createTable("lon,lat,bathymetry", 2500) }, -2500],
    [{ "a.csv": createTable("X,Y,Z (feet)", 1000) }, 304.8],
    [
      {
        "a.asc": createFlatGrid(1000, 21, 44, 1),
        "a.prj": "Projection GEOGRAPHIC\nDatum WGS84\nZunits FEET\nUnits DD\n",
      },
      304.8,
    ],
    [
      {
        "a.asc": createFlatGrid(1000, 21, 44, 1),
        "a.prj": 'GEOGCS["GCS_WGS_1984"],VERTCS["NAVD",PARAMETER["Direction",-1.0],UNIT["Foot",0.3048]]',
      },
      -304.8,
    ],
  ])("honour the name and the unit of their heights: %#", async (files, metres) => {
    expectClose(
      sampleAtSites(await loadTopography(writeFiles(files)[0], SURVEY)),
      SURVEY.sites.map(() => metres),
    );
  });

  test("may be in a southern zone of ArcInfo's", async () => {
    const survey = createSurvey(
      [
        [-33, 21],
        [-33.01, 21.01],
      ],
      () => 55,
    );
    const [path] = writeFiles({
      "a.asc": createFlatGrid(55, 490_000, 6_340_000, 20_000),
      "a.prj": "Projection UTM\nZone 34\nYshift 10000000.0\n",
    });
    expectClose(sampleAtSites(await loadTopography(path, survey), survey), [55, 55]);
  });

  test.each([
    [1000 / 0.3048, /disagree at 4 sites: s0 \(at 1000 m, surface at 3281 m\).* seems to be in feet/],
    [-1000, /seems to hold depths/],
    [1300, /Check the file's units/],
  ])("with a surface at %d m under sites at 1000 m are reported", async (height, warning) => {
    const field = await loadTopography(
      writeFiles({ "a.asc": createFlatGrid(height, 21, 44, 1) })[0],
      createSurvey(POSITIONS, () => 1000),
    );
    expect(listWarnings(field)).toEqual([expect.stringMatching(warning)]);
  });

  test("that miss some sites are reported, and those that miss all are rejected", async () => {
    const [part, none] = writeFiles({
      "a.asc": createFlatGrid(400, 21, 44.25, 0.25),
      "b.asc": createFlatGrid(1, 30, 30, 1),
    });
    expect(listWarnings(await loadTopography(part, SURVEY))).toEqual([expect.stringMatching(/do not cover 3 sites/)]);
    await expect(loadTopography(none, SURVEY)).rejects.toThrow(/covers no site/);
    await expect(loadTopography(getFixturePath("heights/gebco-4.nc"), createSurvey([[10, 10]]))).rejects.toThrow(
      /covers no site/,
    );
  });
});

test("a NetCDF grid of something else is rejected", async () => {
  const createAxis = (name, values) => ({
    name,
    dimensions: [name],
    values: Float64Array.from(values),
    attributes: {},
  });
  const grid = { name: "sst", dimensions: ["lat", "lon"], values: new Float32Array(4), attributes: { units: "K" } };
  const [path] = writeFiles({
    "a.nc": writeClassicNetcdf({ lat: 2, lon: 2 }, {}, [
      createAxis("lat", [44, 45]),
      createAxis("lon", [21, 22]),
      grid,
    ]),
  });
  await expect(loadTopography(path, SURVEY)).rejects.toThrow(/sst is in "K"; expected metres or feet/);
});

describe("the sites' own elevations", () => {
  test("make a surface that passes through them", async () => {
    const field = await loadTopography("sites", SURVEY);
    expectClose(
      [...sampleAtSites(field), sampleElevation(field, 44.5, 21.25)],
      [...SURVEY.sites.map(getPlaneElevation), 300],
      0.2,
      1,
    );
    for (const positions of [POSITIONS.slice(0, 1), POSITIONS.slice(0, 2)]) {
      const few = createSurvey(positions);
      expectClose(sampleAtSites(await loadTopography("sites", few), few), few.sites.map(getPlaneElevation));
    }
    await expect(
      loadTopography(
        "sites",
        createSurvey(POSITIONS, () => undefined),
      ),
    ).rejects.toThrow(/needs the sites' elevations/);
  });
});

test("invert takes --topography more than once, and info describes each kind of file", async () => {
  const cwd = createTemporaryDirectory();
  cpSync(getFixturePath("heights"), cwd, { recursive: true });
  const { status, stderr } = await runTellurion(
    ["invert", getFixturePath("faults/land.csv"), "--topography", "gebco-4.nc", "--topography", "utm.tif", "--dry-run"],
    { cwd },
  );
  expect([status, stderr]).toEqual([0, expect.stringMatching(/finest file that has them: gebco-4.nc .*utm.tif/)]);
  const { stdout } = await runTellurion(
    ["info", "gebco-4.nc", "voids-lzw.tif", getFixturePath("faults/dry-basin-heights.csv"), "--json"],
    { cwd },
  );
  expect(JSON.parse(stdout).files).toMatchObject([
    { format: "netcdf", heights: 1600, elevationM: [-285, 885] },
    { format: "geotiff", voids: 6 },
    { format: "height-table", elevationM: [-90, -90] },
  ]);
});
