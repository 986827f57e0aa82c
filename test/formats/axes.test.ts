/** One site gives one answer, whichever way its file states the axes. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readData, rotateSounding } from "../../src/formats/index.ts";
import { applyCorrections } from "../../src/survey/corrections.ts";
import { surveyOptions } from "../../src/survey/options.ts";
import { setResponse } from "../../src/survey/sounding.ts";
import { getFixturePath } from "../support/cli.ts";
import { createMth5 } from "./containers.ts";
import { createHalfSpaceSite, expectClose, FIELD } from "./examples.ts";

const readFixture = (name, encoding?) => readFileSync(getFixturePath(`faults/${name}`), encoding);
const readSite = async (content) => (await readData(content, "in")).soundings[0];
const getNorthRealParts = (site) => [0, 2, 4, 6].map((index) => rotateSounding(site, 0).responses[index]);
const listCodes = ({ diagnostics = [] }) => diagnostics.map(({ code }) => code);

test.each(["350.000 80.000 0.000 90.000", "-10.000 80.000 0.000 90.000", "350.000 440.000 360.000 90.000"])(
  "ModEM's azimuths %s give one inter-site tensor",
  async (azimuths) => {
    const text = readFixture("modem-interstation-350.dat", "utf8").replaceAll("350.000 80.000 0.000 90.000", azimuths);
    expectClose(getNorthRealParts(await readSite(text)), [1.2, 0, 0, 0.9], 1e-5, 1);
  },
);

const readModemSite = (type, row, azimuths) =>
  readSite(`#\n#\n> ${type}\n> exp(+i\\omega t)\n> []\n> 0\n> 0 0\n> 1 1\n1 A 0 0 9 0 0 ${row} ${azimuths}\n`);

test.each(["350 80 0 90", "-10 80 360 90", "350 0 80 90", "-10 360 440 90"])(
  "ModEM's azimuths %s give a phase tensor one layout, in either order of Hy and Ex",
  async (azimuths) => {
    const { skew } = await readModemSite("Phase_Tensor", "PTXX 1 0.1", azimuths);
    expect(skew).toEqual({ hyDeg: 0, exDeg: 10, eyDeg: 10 });
  },
);

test("the azimuths of an inter-site tensor are never reordered", async () => {
  const { skew } = await readModemSite("Full_Interstation_TF", "B 0 0 0 0 0 MXX 0.1 0 0.1", "0 90 170 260");
  expect(skew).toEqual({ hyDeg: 0, exDeg: -170, eyDeg: -170 });
});

test.each([
  ["mth5-source.zrr", []],
  ["mth5-from-z-file.h5", ["MTH5_Z_FILE_ROTATED"]],
  ["mth5-geomagnetic.h5", ["MTH5_MAGNETIC_NORTH"]],
  ["mth5-askew.h5", ["MTH5_SKEW_CORRECTED"]],
])("%s gives the same impedance", async (name, codes) => {
  const site = await readSite(readFixture(name));
  expectClose(getNorthRealParts(site), [0, 0.019869, -0.006283, 0], 1e-4, 0.02);
  expect(listCodes(site)).toEqual(codes);
});

const toChannels = (...azimuths) =>
  Object.fromEntries(["hx", "hy", "ex", "ey"].map((name, index) => [name, { measurement_azimuth: azimuths[index] }]));

test("an MTH5 copy of a Z-file with skewed channels and a declination equals its source", async () => {
  const text = readFixture("mth5-source.zrr", "utf8")
    .replace("2   120.00", "2   105.00")
    .replace("4    30.00", "4    41.00")
    .replace("declination     0.00", "declination    12.00");
  // The first period as mth5 0.6.4 and mt_metadata 1.0.4 stored it from that text.
  const stored = createHalfSpaceSite("K01", [1]);
  for (const [component, value] of [1.0516652, 12.947608, -5.9526525, 3.1113365].entries())
    setResponse(stored, 0, component, [value * FIELD, value * FIELD, FIELD]);
  for (const [index, value] of [0.2249738, -0.04324607].entries()) setResponse(stored, 0, 4 + index, [value, 0, 0.01]);
  const station = { "provenance.software.name": "EMTF", "location.declination.value": 12 };
  const copy = await readSite(await createMth5([stored], { station, channels: toChannels(30, 105, 41, 120) }));
  const expected = rotateSounding(await readSite(text), 0).responses.slice(0, 12);
  expectClose(rotateSounding(copy, 0).responses, expected, 1e-6, 0.02);
});

test.each([
  ["an older copy of a Z-file", { "provenance.software.name": "EMTF" }, "0.4.9", 30, 39, "MTH5_Z_FILE_UNROTATED"],
  ["an imported file", {}, "0.6.4", 50, 30, "MTH5_SKEW_IGNORED"],
  [
    "a processed station in geomagnetic axes",
    { "provenance.software.name": "Aurora", "orientation.reference_frame": "geomagnetic" },
    "0.6.4",
    30,
    39,
    "MTH5_DECLINATION_APPLIED",
  ],
])("the axes of %s are named in a warning", async (_, attributes, version, exDeg, expectedDeg, code) => {
  const station = { "location.declination.value": 9, ...attributes };
  const options = { station, version, channels: toChannels(30, 120, exDeg, 120) };
  const site = await readSite(await createMth5([createHalfSpaceSite("a", [1, 2])], options));
  expect([site.impedanceRotationDeg[0], site.skew]).toEqual([expectedDeg, undefined]);
  expect(listCodes(site)).toContain(code);
});

test("assumeAzimuth replaces the angles of the sites that it names, and no value", async () => {
  const site = await readSite(readFixture("mth5-askew.h5"));
  const applyOption = (assumeAzimuth) => applyCorrections(site, surveyOptions.parse({ assumeAzimuth, declination: 2 }));
  expect([30, "0,k0*:-15", "other:5"].map((list) => applyOption(list).tipperRotationDeg[0])).toEqual([32, -13, 2]);
  expect([applyOption(30).responses, applyOption(30).skew]).toEqual([site.responses, undefined]);
  expect(() => applyOption("K01:north")).toThrow(/must be \[SITE:\]DEGREES/);
});
