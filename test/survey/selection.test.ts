import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { reportDiagnostics } from "../../src/core/diagnostics.ts";
import { readMask, writeMask } from "../../src/formats/tables/mask.ts";
import { convertSoundings } from "../../src/preparation/conversion.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createEmptySounding } from "../../src/survey/sounding.ts";
import { COMPONENTS } from "../../src/survey/survey.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";

const PERIODS = [1, 10 ** (2 / 3), 10 ** (4 / 3), 100];

function createSites(names = ["a", "b"]) {
  return names.map((name, n) => {
    const sounding = { ...createEmptySounding(name, PERIODS), position: { xM: 1000 * n, yM: 0, zM: 0 } };
    for (const row of PERIODS.keys()) {
      const size = 0.02 / Math.sqrt(PERIODS[row]);
      sounding.responses.set(
        [0.1, 0.1, 1, 1, -1, -1, 0.1, 0.1].map((part) => size * part).concat(0.1, 0, 0.1, 0),
        12 * row,
      );
    }
    return sounding;
  });
}

/** Every missing value of a survey, as "site component row". */
function listMissingValues({ survey }) {
  return [...survey.errors.keys()]
    .filter((index) => Number.isNaN(survey.responses[2 * index]))
    .map((index) => {
      const row = Math.floor(index / 6);
      return `${survey.sites[row % survey.sites.length].name} ${COMPONENTS[index % 6]} ${Math.floor(row / survey.sites.length)}`;
    });
}

test.each(["21.5", "21.54", "21.5443", "21.5..21.5", "5..21.5"])("the period 21.544 s is matched by %s", (printed) => {
  expect(listMissingValues(prepareSurvey(createSites(), { exclude: `b:zxy:${printed}` }))).toEqual(["b zxy 2"]);
});

test("an exclusion that removes nothing gives a warning, and one that overlaps another does not", () => {
  const exclude = ["a:22", "a:zxy:1", "a:zxy:1..1", "b:tipper:200.."];
  const listUnusedRules = (warnings) =>
    warnings.flatMap((text) => /^`exclude` "(.*)" removes nothing/.exec(text)?.[1] ?? []);
  expect(listUnusedRules(prepareSurvey(createSites(), { exclude }).warnings)).toEqual(["a:22", "b:tipper:200.."]);
  expect(
    listUnusedRules(reportDiagnostics(convertSoundings(createSites(), { exclude }, true).diagnostics).warnings),
  ).toEqual(["a:22", "b:tipper:200.."]);
});

test("a site whose name ends like a period is still excluded entirely", () => {
  const { survey } = prepareSurvey(createSites(["L1", "L1:100"]), { exclude: "L1:100" });
  expect([survey.sites.map(({ name }) => name), listMissingValues({ survey })]).toEqual([["L1"], []]);
});

test("a mask excludes what it lists, matches names literally, and warns of lines that remove nothing", () => {
  const mask = [
    { site: "A*", component: "zyx", fromSeconds: 4.64, toSeconds: 21.5, azimuthDeg: 180 },
    { site: "ab", component: "tipper", fromSeconds: 100 },
    { site: "ab", component: "zxx", fromSeconds: 2, toSeconds: 2 },
    { site: "c" },
    { site: "gone" },
  ];
  const prepared = prepareSurvey(createSites(["a*", "ab", "c"]), { mask });
  expect(listMissingValues(prepared)).toEqual(["a* zyx 1", "a* zyx 2", "ab tzx 3", "ab tzy 3"]);
  expect(prepared.survey.sites).toHaveLength(2);
  expect(prepared.warnings.filter((text) => text.includes("mask"))).toEqual([
    expect.stringMatching(/not among the data: gone\.$/),
    expect.stringMatching(/1 line of the mask.*: ab:zxx:2\.$/),
  ]);
  expect(() => prepareSurvey(createSites(), { mask: "mask.csv" })).toThrow("readMask");
  expect(() => prepareSurvey(createSites(), { mask: [{ site: "a", component: "xy" }] })).toThrow("`mask`: must be");
});

test("in rotated axes, masking an element excludes its whole tensor", () => {
  const mask = [{ site: "a", component: "zxy", fromSeconds: 1, toSeconds: 1, azimuthDeg: 0 }];
  const prepared = prepareSurvey(createSites(), { mask, strike: 30 });
  expect(listMissingValues(prepared)).toEqual(["a zxx 0", "a zxy 0", "a zyx 0", "a zyy 0"]);
  expect(prepared.warnings.join()).toContain("other axes");
});

test("a mask reads back as written, also after a spreadsheet has saved it", () => {
  const entries = [
    { site: '=a, "b"', component: "zxy", fromSeconds: 0.0215443, toSeconds: 4.5, azimuthDeg: -30 },
    { site: "#2" },
  ];
  expect(readMask(writeMask(entries))).toEqual(entries);
  expect(readMask(writeMask([]))).toEqual([]);
  const resaved = "\ufeff# Tellurion mask version 1;;;\r\nSite;Component;From (s);Note\r\ns1;Tipper;0,5;fence\r\n";
  expect(readMask(resaved)).toEqual([{ site: "s1", component: "tipper", fromSeconds: 0.5 }]);
});

test.each([
  ["# Tellurion mask version 2\nsite\n", /^m.csv:1: .*upgrade/],
  ["a,zxy,1,2\n", /^m.csv:1: there is no header/],
  ["site,period\na,1\n", /^m.csv:1: the column "period" is unknown/],
  ["site,component\na,zxy\nb,xy\n", /^m.csv:3: component is "xy"/],
  ["site,from_s,to_s\na,2,1\n", /^m.csv:2: from_s is "2"; it must be at most to_s/],
  ["site,from_s\na,-2\n", /^m.csv:2: from_s .*"-2"/],
  ["site,from_s\n,2\n", /^m.csv:2: site is empty/],
])("the mask %j is rejected at its line", (text, message) => expect(() => readMask(text, "m.csv")).toThrow(message));

test("every command that takes --exclude takes --mask, and none writes over the mask", async () => {
  const cwd = createTemporaryDirectory();
  const data = ["GT01", "GT02"].map((name) => join(process.cwd(), "examples/survey", `${name}.edi`));
  writeFileSync(join(cwd, "mask.csv"), writeMask([{ site: "GT01", component: "zxy", fromSeconds: 1e6 }]));
  const runCommand = (commandLine) => runTellurion([...commandLine.split(" "), ...data, "--mask", "mask.csv"], { cwd });
  for (const commandLine of [
    "info",
    "convert -o a.csv",
    "convert -o a.dat",
    "invert1d -o layers",
    "invert --dry-run",
  ]) {
    const { status, stdout, stderr } = await runCommand(commandLine);
    expect([status, stdout + stderr]).toEqual([0, expect.stringContaining("Nothing is removed by 1 line")]);
  }
  expect(await runCommand("convert -o mask.csv --overwrite")).toMatchObject({ status: 2 });
});
