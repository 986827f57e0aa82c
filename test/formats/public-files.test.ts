import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { loadTopography } from "../../src/app/input/topography.ts";
import { describeFile } from "../../src/app/inspect/files.ts";
import { readInput } from "../../src/files/input-files.ts";
import { detectFormat, readData, rotateSounding, surveyOf, writeEdi, writeEmtfXml } from "../../src/formats/index.ts";
import { isDataFormat } from "../../src/formats/registry.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { expectClose, FIELD } from "./examples.ts";

const loadSoundings = async (context, path) => (await loadData([resolveFieldData(context, path)])).soundings;
const loadSample = async (context, path) => (await loadSoundings(context, join("samples", path)))[0];

/** The plain median of the Zxy phases, as the independent reader took it. */
function computeMedianPhase({ periodsSeconds, responses }) {
  const phases = periodsSeconds
    .map((_, row) => (Math.atan2(responses[12 * row + 3], responses[12 * row + 2]) * 180) / Math.PI)
    .filter(Number.isFinite)
    .sort();
  return (phases[(phases.length - 1) >> 1] + phases[phases.length >> 1]) / 2;
}

test("every row that an independent reader found in the samples is met", async (context) => {
  const [header, ...rows] = readFileSync(resolveFieldData(context, "samples/expected.tsv"), "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  expect(rows.length).toBeGreaterThan(20);
  for (const cells of rows) {
    const row = Object.fromEntries(header.map((key, i) => [key, cells[i]]));
    const site = await loadSample(context, row.file);
    const first = row.period_order === "decreasing" ? site.periodsSeconds.length - 1 : 0;
    const unit = row.zxy_units === "ohm" ? 1 : FIELD;
    const expectAgreement = (key, actual, tolerance) => {
      if (row[key] === "NA") return;
      expect
        .soft(Math.abs(actual - row[key]), `${row.file}: ${key} is ${actual}`)
        .toBeLessThanOrEqual(tolerance ?? 2e-6 * Math.abs(row[key]));
    };
    if (row.station !== "NA") expect.soft(site.name).toBe(row.station);
    // A position of 0, 0 is read as unknown, and so is a variance that is not above zero.
    expectAgreement("lat_deg", site.latitudeDeg ?? 0, 1e-8);
    expectAgreement("lon_deg", site.longitudeDeg ?? 0, 1e-5);
    expectAgreement("elev_m", site.elevationM);
    expectAgreement("n_periods", site.periodsSeconds.length);
    expectAgreement("first_period_s", site.periodsSeconds[first]);
    expectAgreement("zxy_re", site.responses[12 * first + 2] / unit);
    expectAgreement("zxy_im", site.responses[12 * first + 3] / unit);
    if (row.zxy_var <= 0) expect.soft(site.errors[6 * first + 1]).toBeNaN();
    else expectAgreement("zxy_var", (site.errors[6 * first + 1] / unit) ** 2);
    expectAgreement("median_phase_xy_deg", computeMedianPhase(site), 0.051);
    expectAgreement("rotation_deg", site.impedanceRotationDeg[first], 1e-9);
  }
});

test("every sample and every survey file loads", async (context) => {
  const files = ["samples", "surveys"]
    .flatMap((directory) =>
      readdirSync(resolveFieldData(context, directory), { recursive: true }).map((name) =>
        resolveFieldData(context, directory, name),
      ),
    )
    .filter((path) => statSync(path).isFile() && !/\.(tsv|txt|log|prj|cnv)$/.test(path));
  expect(files.length).toBeGreaterThan(150);
  for (const path of files) {
    const bytes = readInput(path);
    const format = detectFormat(bytes);
    const found = isDataFormat(format)
      ? (await readData(bytes, path)).soundings
      : Object.keys(await describeFile(path, format)).filter((key) => key !== "diagnostics");
    expect(found.length, path).toBeGreaterThan(0);
  }
});

/** The largest difference in Z, as a fraction of the largest element at its period, and alike in the tipper. */
function computeMaxDifference(a, b) {
  const relativeDifferences = [...a.periodsSeconds.keys()].flatMap((row) =>
    [
      [0, 8],
      [8, 12],
    ].map(([from, to]) => {
      const [first, second] = [a, b].map((site) => site.responses.slice(12 * row + from, 12 * row + to));
      return Math.hypot(...first.map((value, index) => value - second[index])) / Math.hypot(...first);
    }),
  );
  return Math.max(...relativeDifferences);
}

test.for([
  ["edi/trio_CAS04.edi", "emtf-xml/trio_CAS04.xml", 0],
  ["edi/trio_CAS04.edi", "zfile/trio_CAS04.zmm", 0],
  ["edi/pair_15125A_winglink_z.edi", "edi/pair_15125A_phoenix_spectra.edi", 0],
  // The converter that made the first file dropped the angle of 107°.
  ["edi/geotools_spectra_rot107_as_z.edi", "edi/geotools_spectra_rot107.edi", 107],
])("%s and %s agree, also after conversion", async ([reference, equivalent, angleDeg], context) => {
  const [expected, stored] = [await loadSample(context, reference), await loadSample(context, equivalent)];
  const converted = await Promise.all(
    [writeEdi, writeEmtfXml].map(async (write) => (await readData(write(stored))).soundings[0]),
  );
  for (const site of [stored, ...converted]) {
    expectClose(site.periodsSeconds, expected.periodsSeconds, 1e-5);
    expect(computeMaxDifference(expected, rotateSounding(site, angleDeg))).toBeLessThan(2e-6);
  }
});

test("errors that are rotated with their covariances equal those of the converted equivalent", async (context) => {
  const rotated = rotateSounding(await loadSample(context, "zfile/trio_CAS04.zmm"), 0);
  expectClose(rotated.errors, (await loadSample(context, "edi/trio_CAS04.edi")).errors, 2e-6);
});

test("Cascadia's WSINV3DMT data equal their ModEM equivalent", async (context) => {
  const [ws, modem] = [
    await loadSoundings(context, "samples/wsinv3dmt/cascadia_8resp.data"),
    await loadSoundings(context, "surveys/cascadia/cascad_errfl5_published.dat"),
  ].map(surveyOf);
  expectClose(ws.responses, modem.responses);
  expect(ws.sites.map(({ xM, yM }) => [xM, yM])).toEqual(modem.sites.map(({ xM, yM }) => [xM, yM]));
});

test("Gabbs Valley's EDI files, once prepared, agree with the file that was prepared independently", async (context) => {
  const { survey } = prepareSurvey(await loadSoundings(context, "surveys/gabbs-valley/edi"), {
    periods: "0.01:316.2:10",
    components: "z",
  });
  const expected = prepareSurvey(await loadSoundings(context, "surveys/gabbs-valley/prepared.dat")).survey;
  expect(survey.sites.map((site) => site.name)).toEqual(expected.sites.map((site) => site.name));
  // The other file ends at 316.2278 s, and its map is equirectangular, which differs by y² tan φ / 2R: 56 m here.
  expectClose(survey.periodsSeconds, expected.periodsSeconds, 1e-4);
  for (const key of ["xM", "yM", "zM"])
    expectClose(
      survey.sites.map((site) => site[key]),
      expected.sites.map((site) => site[key]),
      60,
      1,
    );
  expectClose(survey.errors, expected.errors, 1e-3);
  const normaliseByErrors = ({ responses }) => responses.map((value, index) => value / expected.errors[index >> 1]);
  expectClose(normaliseByErrors(survey), normaliseByErrors(expected), 0.01, 1);
});

test("Yellowstone's height grid matches the elevations of its sites", async (context) => {
  const { survey } = prepareSurvey(await loadSoundings(context, "surveys/yellowstone/edi"), { strike: 25 });
  const topography = await loadTopography(
    resolveFieldData(context, "surveys/yellowstone/modem/yellowstone.asc"),
    survey,
  );
  const differencesM = Float64Array.from(survey.sites, (site) =>
    Math.abs(topography.getElevation(site.xM, site.yM) - site.elevationM),
  ).sort();
  expect(differencesM[differencesM.length >> 1]).toBeLessThan(60);
});
