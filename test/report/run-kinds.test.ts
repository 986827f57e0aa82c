import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeReport } from "../../src/app/report.ts";
import { writeSurveyTable } from "../../src/formats/tables/response-writer.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { expectValidPage, getFigure, listDrawnFigures, openPage, PHONE, readAxes, readTooltip } from "./pages.ts";
import { formatModel, getResistivity, MARKED, writeRunDirectory } from "./run-directory.ts";

const isMarked = (i, j, k) => i === MARKED.i && j === MARKED.j && k === MARKED.k;

/** Readings on 20 lines, whose Tzy is a thousandth of their y in hundreds of metres, and is predicted two errors lower. */
function writeReadings(directory: string): void {
  const sites = Array.from({ length: 1000 }, (_, n) => ({
    name: `A${n}`,
    xM: 100 * (n % 50) - 2500,
    yM: 400 * Math.floor(n / 50) - 4000,
    zM: 0,
    heightM: 80,
    base: { xM: 0, yM: 0, zM: 0 },
  }));
  for (const [name, lower] of [
    ["observed", 0],
    ["predicted", 0.02],
  ] as const) {
    const responses = Float64Array.from(
      sites.flatMap(({ yM }) => [...new Array(10).fill(Number.NaN), yM / 1e5 - lower, -lower]),
    );
    const errors = new Float64Array(6 * sites.length).fill(0.01);
    const survey = { sites, periodsSeconds: Float64Array.of(0.02), responses, errors, interSite: true };
    writeFileSync(join(directory, `${name}-magnetic.csv`), writeSurveyTable(survey));
  }
}

test("a sharp, anisotropic run that withheld data shows each of these", async (context) => {
  const stopReason = "a closer fit did not predict withheld data any better";
  const frame = { originLatitudeDeg: 0, originLongitudeDeg: 0, rotationDeg: 35 };
  const directory = writeRunDirectory(createTemporaryDirectory(), {
    frame,
    summary: { withheldRms: 2.125, stopReason },
  });
  const formatScaledModel = (factor: number) =>
    formatModel((i, j, k) => getResistivity(i, j, k) * (isMarked(i, j, k) ? factor : 1));
  const history = readFileSync(join(directory, "history.csv"), "utf8").trim().split("\n");
  const files = {
    "model-smooth.rho": formatScaledModel(10),
    "model-x.rho": formatScaledModel(3),
    "model-y.rho": formatScaledModel(1 / 3),
    "history.csv": history.map((line, n) => `${line},${n === 0 ? "withheld_rms" : 10 - n}\n`).join(""),
    "outliers.csv": "site,period_s,component,residual,weight\nS1,1,zxy,6,0.2\n<b>x</b>,10,tzx,-9,0.1\n",
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  const page = await openPage(context, (await writeReport(directory)).path);
  expect(await page.locator(".tiles > div").first().textContent()).toMatch(/^Withheld RMS2\.13/);
  expect(await page.locator(".verdict").textContent()).toMatch(/withheld data any better\. At RMS 1\.88/);
  expect(await getFigure(page, "convergence").textContent()).toContain("Withheld data");
  const outliers = await page.locator("#outliers tr").allTextContents();
  expect(outliers.slice(1)).toEqual(["<b>x</b>10 sTzx9.010%", "S11 sZxy−6.020%"]);
  // The page opens at the one conductor's depth.
  for (const [name, pattern] of [
    ["sharp", /^1\.234 Ωm/],
    ["smooth", /^12\.34 Ωm/],
    ["ratio", /^Ratio 9, conducting best towards 125°/],
  ] as const) {
    const { x, y } = await readAxes(page, `slice-${name}`);
    expect(await readTooltip(page, `slice-${name}`, x(MARKED.yM / 1000), y(MARKED.xM / 1000))).toMatch(pattern);
  }
  expect(await page.getByLabel("A x", { exact: true }).first().inputValue()).toBe("3.75");
  await expectValidPage(page);
});

test("an airborne profile leads with its section, and maps its readings", async (context) => {
  const directory = writeRunDirectory(createTemporaryDirectory(), { summary: { sites: 0, profile: true } });
  for (const name of ["observed.dat", "predicted.dat", "distortion.csv"]) rmSync(join(directory, name));
  writeReadings(directory);
  const { path, warnings } = await writeReport(directory);
  const page = await openPage(context, path, PHONE);
  expect([warnings, (await listDrawnFigures(page))[0]]).toEqual([[], "section"]);
  expect(await page.locator(".tiles").textContent()).toMatch(/1,000 readings1 period, RMS 2\.00/);
  const readings = [];
  for (const panel of [0, 1, 2]) {
    await getFigure(page, "magnetic").locator(".cells").nth(panel).scrollIntoViewIfNeeded();
    const box = await getFigure(page, "magnetic").locator(".cells").nth(panel).boundingBox();
    readings.push((await readTooltip(page, "magnetic", box.x + 3, box.y + box.height / 2)).split(" · ")[0]);
  }
  expect(readings).toEqual(["−0.04", "−0.06", "2"]);
  await expectValidPage(page);
});

test("a run with a high RMS says which data are not fitted", async (context) => {
  const unfittedData = ["Sites that fit worst: <b>S1</b> (RMS 7.0).", "To fit closer, lower --lambda-ratio."];
  const directory = writeRunDirectory(createTemporaryDirectory(), { summary: { unfittedData } });
  const page = await openPage(context, (await writeReport(directory)).path);
  expect(await page.locator('h3:text("What is not fitted") + ul li').allTextContents()).toEqual(unfittedData);
});
