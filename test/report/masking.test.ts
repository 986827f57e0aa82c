import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeResponseTable } from "../../src/formats/tables/response-writer.ts";
import { createSiteData } from "../../src/report/assembly/sites.ts";
import { Mask } from "../../src/report/masking/mask.ts";
import { Masking } from "../../src/report/masking/masking.ts";
import { findSuspects } from "../../src/report/masking/suspects.ts";
import { soundingsOf } from "../../src/survey/assemble.ts";
import { computeImpedance, createEmptySounding } from "../../src/survey/sounding.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import {
  dragPointer,
  expectValidPage,
  getFigure,
  locatePseudoCells,
  openPage,
  PHONE,
  readAxes,
  readTooltip,
  saveMask,
} from "./pages.ts";
import { createSurveys, getCurves } from "./run-directory.ts";

/** The last name is not one that a ModEM file can hold. */
const NAMES = ["S0", "S1", "S2", "far west, 3"];

function createSurveyDirectory(alter = (soundings) => soundings) {
  const cwd = createTemporaryDirectory();
  writeFileSync(
    join(cwd, "survey.csv"),
    writeResponseTable(alter(soundingsOf(createSurveys({ names: NAMES }).observed))),
  );
  const run = async (args) => {
    const result = await runTellurion(args.split(" "), { cwd });
    expect(result, result.stderr).toMatchObject({ status: 0 });
    return result;
  };
  return { cwd, run };
}

const QUICK = "--max-evaluations 1 --sensitivity-probes 0 --cell 3000 --no-distortion";

/** The lines of a run's observed.dat, each as "code component period". */
const readObserved = (directory) =>
  readFileSync(join(directory, "observed.dat"), "utf8")
    .split("\n")
    .filter((line) => /^\d/.test(line))
    .map((line) => line.split(/\s+/))
    .map((args) => `${args[1].replace(/^far.*/, "far")} ${args[7]} ${Number(args[0])}`);

const readMaskCount = (page) => page.locator(".mask [role=status]").textContent();

test("points that are masked interactively, and no others, are removed from the next run's data", async (context) => {
  const { cwd, run } = createSurveyDirectory();
  await run(`invert survey.csv -o whole --no-report ${QUICK}`);
  const listRemoved = (name) => {
    const [before, after] = ["whole", name].map((directory) => readObserved(join(cwd, directory)));
    expect(before).toEqual(expect.arrayContaining(after));
    return before.filter((datum) => !after.includes(datum)).sort();
  };
  await run("info survey.csv --report survey.html");
  const page = await openPage(context, join(cwd, "survey.html"), undefined, "#site=S1");
  const rho = await readAxes(page, "site", { logX: true, logY: true });
  const click = (seconds, period) => page.mouse.click(rho.x(seconds), rho.y(getCurves(1, period).rhoXy));
  await click(1, 1);
  await click(100, 3);
  await click(100, 3);
  expect(await readTooltip(page, "site", rho.x(1), rho.y(getCurves(1, 1).rhoXy))).toMatch(/^xy at 1 s .* masked$/);
  await page.getByRole("button", { name: "Next", exact: true }).click();
  const tipper = await readAxes(page, "site", { panel: 3, logX: true });
  await dragPointer(page, [tipper.x(5), tipper.y(0.18)], [tipper.x(130), tipper.y(0.1)]);
  expect(await readMaskCount(page)).toBe("3 points masked");
  expect(await saveMask(page, join(cwd, "mask.csv"))).toBe(
    "# Tellurion mask version 1\nsite,component,from_s,to_s,azimuth_deg\nS1,zxy,1,1,0\nS2,tzy,10,100,0\n",
  );
  await run(`invert survey.csv --mask mask.csv -o first ${QUICK}`);
  expect(listRemoved("first")).toEqual(["S1 ZXY 1", "S2 TY 10", "S2 TY 100"]);

  // The report still shows them. One is unmasked, and two more are masked on the pseudo-section.
  const report = await openPage(context, join(cwd, "first/report.html"), undefined, "#site=S2&pseudo=yx&order=file");
  expect(await readMaskCount(report)).toBe("3 points masked");
  const again = await readAxes(report, "site", { panel: 3, logX: true });
  await report.mouse.click(again.x(100), again.y(0.15));
  const locateCell = await locatePseudoCells(report, 4, 4);
  await dragPointer(report, locateCell(2.7, -0.3), locateCell(3.3, 1.3));
  await saveMask(report, join(cwd, "mask.csv"));
  const { stderr } = await run(`invert survey.csv --mask mask.csv -o second --no-report ${QUICK}`);
  expect(listRemoved("second")).toEqual(["S1 ZXY 1", "S2 TY 10", "far ZYX 0.1", "far ZYX 1"]);
  expect(stderr).not.toMatch(/warning: .*mask/);
  expect(
    (await runTellurion(`invert survey.csv --mask mask.csv -o first --resume ${QUICK}`.split(" "), { cwd })).stderr,
  ).toContain("the file of --mask has changed");
});

test("a mask from the report of a resampled and rotated run removes exactly its points", async (context) => {
  const { cwd, run } = createSurveyDirectory();
  const flags = `--periods 0.3:30:3 --max-gap 1.1 --strike 30 --exclude S0 ${QUICK}`;
  await run(`invert survey.csv -o first ${flags}`);
  const page = await openPage(context, join(cwd, "first/report.html"), undefined, "#site=S0&order=file");
  expect(await getFigure(page, "site").textContent()).toContain("excluded entirely");
  const locateCell = await locatePseudoCells(page, 4, 3);
  await dragPointer(page, locateCell(0.7, 0.7), locateCell(1.3, 1.3));
  await saveMask(page, join(cwd, "mask.csv"));
  await run(`invert survey.csv -o second --mask mask.csv --no-report ${flags}`);
  const after = readObserved(join(cwd, "second"));
  expect(readObserved(join(cwd, "first")).filter((datum) => !after.includes(datum))).toEqual(["S2 ZXY 3"]);
});

const GREY = "#a9afb8";

test("a survey's page shows in grey what --exclude and --mask leave out, and only the mask can be undone", async (context) => {
  const { cwd, run } = createSurveyDirectory();
  writeFileSync(join(cwd, "mask.csv"), "site,component,from_s\nS1,zxy,100\n");
  await run("info survey.csv --exclude S0,S1:zyx:..1 --mask mask.csv --report survey.html");
  const page = await openPage(context, join(cwd, "survey.html"), { ...PHONE, height: 1100 });
  const countGreySymbols = () => getFigure(page, "site").locator(`[aria-label="dot"] [fill="${GREY}"] > *`).count();
  // Each is drawn as a resistivity and as a phase.
  expect(await countGreySymbols()).toBe(2 * 3);
  const rho = await readAxes(page, "site", { logX: true, logY: true });
  const toggleByTouch = async (seconds, ohmM) => {
    await page.touchscreen.tap(rho.x(seconds), rho.y(ohmM));
    await page.getByRole("button", { name: "Mask or unmask" }).tap();
  };
  await toggleByTouch(0.1, getCurves(1, 0).rhoYx);
  await toggleByTouch(100, getCurves(1, 3).rhoXy);
  expect([await countGreySymbols(), await readMaskCount(page)]).toEqual([2 * 2, "0 points masked"]);
  await page.getByRole("button", { name: "Undo" }).click();
  expect(await countGreySymbols()).toBe(2 * 3);
  await page.getByLabel("Site", { exact: true }).selectOption("S0");
  expect(await countGreySymbols()).toBe(4 * 8);
  await page
    .getByLabel("Mask file")
    .setInputFiles({ name: "m.csv", mimeType: "text/csv", buffer: Buffer.from("site,component\nS2,<b>\n") });
  await page
    .getByRole("alert")
    .getByText(/^m.csv:2: component.*"<b>"/)
    .waitFor();
  await expectValidPage(page);
});

test("an outlier is suggested, does not flatten its plot, and can be masked at the plot's edge", async (context) => {
  const { cwd, run } = createSurveyDirectory((soundings) => {
    soundings[0].responses[12 * 2 + 8] = 80;
    return soundings;
  });
  await run("info survey.csv --report survey.html");
  const page = await openPage(context, join(cwd, "survey.html"));
  const { y } = await readAxes(page, "site", { panel: 2, logX: true });
  expect(y(0) - y(0.2)).toBeGreaterThan(60);
  const mark = await getFigure(page, "site").locator(".off-scale").first().boundingBox();
  expect(await readTooltip(page, "site", mark.x + 4, mark.y + 4)).toMatch(
    /observed 80 .* looks bad: the tipper is above 1$/,
  );
  expect(await page.locator(".mask").innerText()).toContain("1 point at 1 site looks bad");
  await page.getByRole("button", { name: "Mask them all" }).click();
  expect(await saveMask(page, join(cwd, "mask.csv"))).toContain("\nS0,tzx,10,10,0\n");
  await page.mouse.click(
    ...(await getFigure(page, "site")
      .locator(".off-scale")
      .first()
      .boundingBox()
      .then((box) => [box.x + 4, box.y + 4])),
  );
  expect(await readMaskCount(page)).toBe("0 points masked");
});

/** A site over a conductor, whose resistivity falls a hundredfold and rises again. */
function createSmoothSite() {
  const periods = Array.from({ length: 21 }, (_, row) => 10 ** (row / 4 - 2));
  const sounding = createEmptySounding("a", periods);
  periods.forEach((period, row) => {
    const angle = (Math.PI * row) / 10;
    const [re, im] = computeImpedance(10 ** (1 + Math.cos(angle)), 45 + 30 * Math.sin(angle), 1, period);
    sounding.responses.set(
      [0, 0, re, im, -re, -im, 0, 0, 0.4 * Math.sin(angle), 0.1, 0, 0.2 * Math.cos(angle)],
      12 * row,
    );
  });
  return sounding;
}

test("spikes and phases out of quadrant are suggested, but not their neighbours, a steep curve or a step", () => {
  const sounding = createSmoothSite();
  expect([...findSuspects(createSiteData(sounding))]).toEqual([]);
  const scale = (row, component, factor) =>
    [0, 1].map((part) => (sounding.responses[12 * row + 2 * component + part] *= factor));
  scale(7, 1, 2);
  scale(20, 1, 0.1);
  scale(3, 2, -1);
  for (let row = 12; row < 21; row++) scale(row, 2, 1.6);
  sounding.responses[12 * 10 + 10] = 0.5;
  const found = [...findSuspects(createSiteData(sounding)).keys()].map((point) => [Math.floor(point / 6), point % 6]);
  expect(found.sort((a, b) => a[0] - b[0])).toEqual([
    [3, 2],
    [7, 1],
    [10, 5],
    [20, 1],
  ]);
});

test("editing a mask keeps the entries that a page cannot show, and merges adjacent points into one entry", () => {
  const unseen = [{ site: "a", component: "zxy", fromSeconds: 0.012, toSeconds: 0.013 }, { site: "other" }];
  const masking = new Masking([createSiteData(createSmoothSite())], 0, new Mask(unseen));
  for (const row of [8, 10, 9]) masking.toggle([{ site: 0, row, components: [4, 5] }]);
  const getNewEntries = () => masking.mask.entries.filter((entry) => !unseen.includes(entry));
  expect(getNewEntries()).toEqual([{ site: "a", component: "tipper", fromSeconds: 1, toSeconds: 10 ** 0.5 }]);
  masking.toggle([{ site: 0, row: 9, components: [4] }]);
  expect([getNewEntries().length, masking.maskedCount, masking.mask.entries.length]).toEqual([3, 5, 5]);
});
