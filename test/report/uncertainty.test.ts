import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTerrain } from "../../src/formats/results/terrain.ts";
import { mapHorizon, writeReport } from "../../src/node/index.ts";
import { formatLength, formatLengthRange } from "../../src/report/formatting.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import {
  expectValidPage,
  getFigure,
  openPage,
  openRun,
  PHONE,
  readAxes,
  readCellColour,
  readTooltip,
} from "./pages.ts";
import { getFactor, getResistivity, isSea, MARKED, POSITIONS, writeRunDirectory } from "./run-directory.ts";

const MEMBER = { rms: 1.8, withheldRms: 3.5, withheldSites: 2, stop: "converged", evaluations: 9, seconds: 1 };
/** A section from west to east through the conductor. */
const VIEW = `#layer=${MARKED.k}&line=${MARKED.xM},-6000,${MARKED.xM},7000&horizon-level=20&under=S0&under-log=false`;

/** A run with intervals and an ensemble, under a surface that lies between the faces of its cells. */
function writeEnsembleRun() {
  const summary = { withheldRms: 3.5, ensemble: { memberCount: 2, members: [MEMBER, MEMBER] } };
  // The terrain is dry, so sea water would count as a conductor.
  const resistivity = (i, j, k) => getResistivity(i, j, isSea(i, j, k) ? k + 1 : k);
  const directory = writeRunDirectory(createTemporaryDirectory(), { resistivity, uncertainty: getFactor, summary });
  const rows = POSITIONS.map(([xM, yM], n) => `S${n},${xM},${yM},${1 + (n % 2)},48,${[2, 7.25, 3, 2.5][n]}\n`);
  writeFileSync(join(directory, "withheld.csv"), `site,x_m,y_m,member,data_count,withheld_rms\n${rows.join("")}`);
  const nodes = Float64Array.of(-2e4, 2e4);
  const terrain = {
    xM: nodes,
    yM: nodes,
    depthM: new Float64Array(4).fill(70),
    flooded: new Uint8Array(4),
    seaOhmM: 0.3,
  };
  writeFileSync(join(directory, "ground.json"), writeTerrain(terrain));
  return directory;
}

test("a report shows intervals, the horizon of the command with its band, and the withheld sites", async (context) => {
  const directory = writeEnsembleRun();
  const page = await openPage(context, (await writeReport(directory)).path, undefined, VIEW);
  const readMap = async (name, { xM, yM }) => {
    const { x, y } = await readAxes(page, name);
    const pixel = [x(yM / 1000), y(xM / 1000)];
    return { text: await readTooltip(page, name, ...pixel), colour: await readCellColour(page, ...pixel) };
  };
  const interval = "1.234 Ωm · 90% interval 0.26 to 5.8 Ωm";
  expect((await readMap("slice", MARKED)).text).toContain(interval);
  const narrow = await readMap("slice-uncertainty", MARKED);
  const wide = await readMap("slice-uncertainty", { xM: MARKED.xM, yM: 5500 });
  expect([narrow.text, wide.text]).toEqual([
    expect.stringContaining(`${interval} · factor 4.7`),
    expect.stringContaining("factor 5.2"),
  ]);
  expect(wide.colour[1]).toBeLessThan(narrow.colour[1]);

  const profile = await readAxes(page, "depth-profile", { logX: true });
  // Site S0 is over cell (5, 1), where the third layer has 351 Ωm and a factor of 3.6.
  expect(await readTooltip(page, "depth-profile", profile.x(300), profile.y(500))).toMatch(
    /^351 Ωm · 90% interval 98 to 1300 Ωm/,
  );

  const { points } = await mapHorizon(directory, { resistivity: 20, boundary: "base" });
  const [{ depthM, depthP10M, depthP90M, surfaceZM }, ...others] = points.filter((point) => point.depthM > 0);
  expect([surfaceZM, others]).toEqual([70, []]);
  expect((await readMap("horizon-map", MARKED)).text).toContain(
    `Base at ${formatLength(depthM)} (P10 to P90: ${formatLengthRange(depthP10M, depthP90M)})`,
  );
  expect((await readMap("horizon-map", { xM: 0, yM: 2000 })).text).toMatch(/^No base/);
  const section = await readAxes(page, "horizon-section");
  const measureBox = (selector) =>
    getFigure(page, "horizon-section")
      .locator(selector)
      .first()
      .evaluate((path) => path.getBoundingClientRect().toJSON());
  const [band, trace] = [await measureBox(".band"), await measureBox(".horizon")];
  const label = await getFigure(page, "horizon-section").locator('[aria-label="y-axis label"]').textContent();
  const toPixel = (belowM) => section.y(-(surfaceZM + belowM) / (label.endsWith("(km)") ? 1000 : 1));
  const expected = [toPixel(depthP10M), toPixel(depthP90M), toPixel(depthM), section.x(2), section.x(3.5)];
  for (const [n, pixel] of [band.top, band.bottom, trace.top, band.left, band.right].entries())
    expect(Math.abs(pixel - expected[n])).toBeLessThan(2.5);

  const [xM, yM] = POSITIONS[1];
  expect((await readMap("withheld-by-site", { xM, yM })).text).toContain("S1 · RMS 7.25 over 48 values");
  expect(await page.locator("header").textContent()).toContain(
    "withheld from 2 more inversions were predicted to RMS 3.50",
  );
  expect(await page.locator("#uncertainty").textContent()).toMatch(/intervals cover.*2 more inversions.*do not cover/);
  await page.setViewportSize(PHONE);
  await page.waitForFunction(() => document.documentElement.scrollWidth <= innerWidth);
  await expectValidPage(page);
});

test("a run without intervals says why, and its horizon has no band", async (context) => {
  const summary = { stop: "running", ensemble: { memberCount: 2, runStop: "converged" } };
  const page = await openRun(context, { summary }, undefined, VIEW);
  expect(await page.locator("#uncertainty").textContent()).toMatch(/has no uncertainty intervals, because/);
  expect(await page.locator("#horizon").textContent()).toContain("no P10 and P90");
  expect(await Promise.all([".horizon", ".band", "#withheld"].map((name) => page.locator(name).count()))).toEqual([
    1, 0, 0,
  ]);
  expect(await page.locator(".verdict").textContent()).toMatch(/model converged.*ensemble is unfinished/);
});
