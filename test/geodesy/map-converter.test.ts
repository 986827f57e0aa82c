import { expect, test } from "vitest";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { checkDatumShift, createMapConverter } from "../../src/geodesy/map-converter.ts";
import { applySitePositions } from "../../src/geodesy/site-positions.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createHalfSpaceSite } from "../formats/examples.ts";

// The coordinates are those of PROJ 9.8.1 without grid files, in each system's own units and directions.
test.each([
  [2193, [176.1, -38.6], [1869968.7, 5723051.4]],
  [27700, [-3, 54], [334547.2, 456459.6]],
  [2056, [8, 46.8], [2642854.3, 1183357.1]],
  [2227, [-122, 37.5], [6126548.2, 2008012.8]],
  [3031, [160, -78], [447507.2, -1229516.1]],
  [3413, [-45, 72], [0.0, -1965440.7]],
  [2048, [19.5, -33], [-46726.9, 3652859.1]],
  [3375, [102, 4], [445072.3, 442508.9]],
  [26711, [-117, 40], [500079.3, 4427558.6]],
  [3857, [-117, 40], [-13024380.4, 4865942.3]],
])("EPSG:%d maps %j to within 3 m of PROJ, and back", (code, point, expected) => {
  const { forward, inverse, metresPerUnit } = createMapConverter(`EPSG:${code}`);
  const metres = forward(point);
  expect(Math.hypot(...metres.map((value, axis) => value - expected[axis] * metresPerUnit))).toBeLessThan(3);
  expect(Math.hypot(...inverse(metres).map((angleDeg, axis) => angleDeg - point[axis]))).toBeLessThan(1e-7);
});

// The coordinates are those of PROJ 9.1.1.
test.each([
  [26734, [-150, 62], [500391.7, 2923227.8]],
  [26716, [-88, 15], [392481.5, 1658366.0]],
  [23029, [-8, 39.5], [586102.8, 4372946.8]],
  [28409, [52, 44], [9580299.2, 4874388.4]],
])("EPSG:%d has the datum shift of the region of %j", (code, point, expected) => {
  const { forward, inverse, metresPerUnit } = createMapConverter(`EPSG:${code}`);
  const metres = expected.map((value) => value * metresPerUnit);
  expect(forward(point)).toEqual(metres.map((value) => expect.closeTo(value, 0)));
  expect(inverse(metres)).toEqual(point.map((angleDeg) => expect.closeTo(angleDeg, 5)));
  expect(checkDatumShift(`EPSG:${code}`, [{ longitudeDeg: point[0], latitudeDeg: point[1] }], "in")).toEqual([]);
});

test("the map of a frame is continuous across the boundary between two shifts", () => {
  // NAD27's shift for Alaska ends at 54.34° N, where that for the Aleutian Islands starts.
  const computeStepM = ({ forward }) => {
    const [south, north] = [54.339999, 54.340001].map((latitudeDeg) => forward([-165, latitudeDeg]));
    return Math.hypot(north[0] - south[0], north[1] - south[1]);
  };
  const frame = { originLatitudeDeg: 54.4, originLongitudeDeg: -165, rotationDeg: 0 };
  expect(computeStepM(createMapConverter("EPSG:26703"))).toBeGreaterThan(10);
  expect(computeStepM(createMapConverter("EPSG:26703", frame))).toBeCloseTo(0.22, 2);
});

test("a stated shift overrides those of the list", () => {
  const { forward } = createMapConverter("+proj=longlat +datum=NAD27 +towgs84=0,1000,0");
  expect(forward([0, 0])[0]).toBeCloseTo(-1000 / 111_320, 5);
});

test.each([
  ["+proj=utm +zone=32 +ellps=intl", "DATUM_ASSUMED"],
  ["+proj=utm +zone=32 +datum=NAD27", "DATUM_AMBIGUOUS"],
])("%s gives the warning %s for a table of positions and for a survey", (projection, code) => {
  const { positions } = readPositionTable("site,easting,northing\na,500000,5000000\n");
  const { soundings, diagnostics } = applySitePositions([createHalfSpaceSite("a", [1])], positions, "in", projection);
  expect(diagnostics).toContainEqual(expect.objectContaining({ code }));
  expect(prepareSurvey(soundings, { projection }).diagnostics).toContainEqual(expect.objectContaining({ code }));
});

test("Esri's WKT gets the shift of its datum by name", () => {
  const wkt =
    'GEOGCS["GCS_Tokyo",DATUM["D_Tokyo",SPHEROID["Bessel_1841",6377397.155,299.1528128]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]';
  const [longitudeDeg, latitudeDeg] = createMapConverter(wkt).forward([139.5, 36]);
  expect([longitudeDeg, latitudeDeg]).toEqual([expect.closeTo(139.5032, 4), expect.closeTo(35.9968, 4)]);
});

test.each([
  ["EPSG:5513", /EPSG:5513.*"Krovak" is not supported/],
  ["EPSG:5703", /"EPSG:5703" is unknown/],
  ["+proj=utm +zone=11 +nadgrids=conus", /\+nadgrids=conus is not supported/],
  ['PROJCS["a",GEOGCS["b"],PROJECTION["Robinson"]]', /"Robinson" is not supported/],
  ['PROJCS["a",GEOGCS["b"],PROJECTION["Mercator"],PARAMETER["Tilt",3]]', /unsupported parameter Tilt/],
  ['PROJCS["a",GEOGCS["b"', /malformed/],
])("%s is refused by name", (name, message) => expect(() => createMapConverter(name)).toThrow(message));

test.each([
  ["EPSG:2227", 37.5, -122],
  ["EPSG:2048", -33, 19],
])("a survey in %s has x north, in metres", (projection, latitudeDeg, longitudeDeg) => {
  const sites = [0, 0.01].map((offsetDeg, n) =>
    createHalfSpaceSite(`s${n}`, [1], { latitudeDeg: latitudeDeg + offsetDeg, longitudeDeg }),
  );
  const [south, north] = prepareSurvey(sites, { projection }).survey.sites;
  expect(Math.abs(north.xM - south.xM - 1109)).toBeLessThan(2);
});

test.each([
  ["easting,northing", "6126548.2,2008012.8"],
  ["easting_m,northing_m", "1867375.6,612043.5"],
])("the positions %s in a system of feet are in its unit unless they name another", (header, row) => {
  const { positions } = readPositionTable(`site,${header},epsg\na,${row},2227\n`);
  const [site] = applySitePositions([createHalfSpaceSite("a", [1])], positions, "in").soundings;
  expect([site.latitudeDeg, site.longitudeDeg]).toEqual([expect.closeTo(37.5, 5), expect.closeTo(-122, 5)]);
});
