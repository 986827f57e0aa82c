import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { waitForPaint } from "../../scripts/chromium.ts";
import { writeReport } from "../../src/app/report.ts";
import { writeOutlierTable } from "../../src/formats/tables/outliers.ts";
import { dragPointer, expectValidPage, getFigure, openPage, readAxes, swipeFinger } from "./pages.ts";
import { getCurves, getResidual, PERIODS, writeRunDirectory } from "./run-directory.ts";

const PHONE = { width: 390, height: 740 };

const directory = mkdtempSync(join(tmpdir(), "tellurion-"));
const reportPath = join(directory, "report.html");
beforeAll(async () => {
  writeRunDirectory(directory);
  // The library's sign is predicted minus observed, and the fixture's predictions lie below its data.
  const outlier = { site: "S3", periodSeconds: 1, component: "tzx", residual: -getResidual(3, 1, 4), weight: 0.2 };
  writeFileSync(join(directory, "outliers.csv"), writeOutlierTable([outlier]));
  await writeReport(directory);
});
afterAll(() => rmSync(directory, { recursive: true }));

const readMaskCount = (page) => page.locator(".mask [role=status]").textContent();
const readFigureTexts = (page) => page.locator("figure svg").allTextContents();
const readOutput = (page, name) => getFigure(page, name).locator("output").textContent();
const readScroll = (page) => page.evaluate(() => scrollY);

/** Scrolls a figure to the middle of the viewport, and returns the screen position of its centre. */
const centreFigure = (page, name) =>
  getFigure(page, name).evaluate((figure) => {
    figure.scrollIntoView({ block: "center" });
    const { x, y, width, height } = figure.getBoundingClientRect();
    return [x + width / 2, y + height / 2 - 40];
  });

async function expectTooltipNear(page, name, [x, y]) {
  const box = await getFigure(page, name).locator(".tooltip").boundingBox();
  const { width, height } = page.viewportSize();
  expect(Math.min(box.x, box.y, width - box.x - box.width, height - box.y - box.height)).toBeGreaterThanOrEqual(0);
  expect(Math.max(box.x - x, x - box.x - box.width)).toBeLessThan(0);
  const distance = Math.max(box.y - y, y - box.y - box.height);
  expect(distance).toBeGreaterThan(0);
  expect(distance).toBeLessThan(40);
}

describe("by touch", () => {
  test("a vertical swipe over a plot scrolls the page, and changes nothing", async (context) => {
    const page = await openPage(context, reportPath, PHONE);
    const texts = await readFigureTexts(page);
    for (const name of ["slice", "volume", "site", "pseudo-section"]) {
      const [x, y] = await centreFigure(page, name);
      const startScroll = await readScroll(page);
      // A finger starts slowly and drifts sideways. It rests at the end, so that no fling follows.
      const distances = [0, 3, 7, 12, 20, 60, 120, 121, 121, 121, 121, 121, 121, 121];
      await swipeFinger(
        page,
        distances.map((distance) => [x + distance / 3, y - distance]),
      );
      expect(await readScroll(page), name).toBeGreaterThan(startScroll + 60);
    }
    expect(await readFigureTexts(page)).toEqual(texts);
    expect(await readMaskCount(page)).toBe("0 points masked");

    const [x, y] = await centreFigure(page, "volume");
    const sideways = [0, 20, 50].map((distance) => [x + distance, y]);
    await swipeFinger(page, sideways, "touchCancel");
    expect(await readFigureTexts(page)).toEqual(texts);
    await swipeFinger(page, sideways);
    expect(await getFigure(page, "volume").textContent()).toContain("Seen from 170°");
  });

  test("a tap shows a value next to the finger, and only its buttons mask or scroll", async (context) => {
    const page = await openPage(context, reportPath, PHONE);
    const rho = await readAxes(page, "site", { logX: true, logY: true });
    const point = [rho.x(100), rho.y(getCurves(0, 3).rhoXy)];
    await page.touchscreen.tap(...point);
    expect(await readOutput(page, "site")).toMatch(/^xy at 100 s · observed 80 Ωm/);
    await expectTooltipNear(page, "site", point);
    await expectValidPage(page);
    expect(await readMaskCount(page)).toBe("0 points masked");
    await page.getByRole("button", { name: "Mask or unmask" }).tap();
    expect(await readMaskCount(page)).toBe("1 point masked");

    const map = await readAxes(page, "misfit-by-site");
    const startScroll = await readScroll(page);
    await page.touchscreen.tap(map.x(0.3), map.y(0.2));
    expect([await readOutput(page, "misfit-by-site"), await readScroll(page)]).toEqual([
      expect.stringMatching(/^S2 · RMS/),
      startScroll,
    ]);
    await page.getByRole("button", { name: "Show the curves" }).tap();
    const title = await getFigure(page, "site").getByText("Site S2").boundingBox();
    expect(title.y).toBeGreaterThan(0);
    expect(title.y).toBeLessThan(PHONE.height / 2);
  });
});

describe("by keyboard alone", () => {
  const pressKeys = async (page, ...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  async function tabTo(page, locator) {
    for (let count = 0; !(await locator.evaluate((node) => node === document.activeElement)); count++) {
      expect(count).toBeLessThan(16);
      await page.keyboard.press("Tab");
    }
  }

  test("points are read, masked and saved", async (context) => {
    const page = await openPage(context, reportPath);
    await tabTo(page, page.getByRole("link", { name: "Site by site" }));
    await pressKeys(page, "Enter", "Tab");
    expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("Site");
    await pressKeys(page, "ArrowDown");
    await tabTo(page, getFigure(page, "site").getByRole("application"));
    expect(await readOutput(page, "site")).toMatch(/^xy at 0.1 s · observed 40 Ωm/);
    await pressKeys(page, "ArrowRight", "Enter");
    expect(await readOutput(page, "site")).toMatch(/^xy at 1 s · observed 80 Ωm .* masked$/);
    await pressKeys(page, "ArrowDown");
    expect(await readOutput(page, "site")).toMatch(/^yx at 1 s · observed 350 Ωm/);
    await pressKeys(page, "PageDown", "PageDown", "PageDown", "End", "Shift+ArrowLeft", "m");
    expect(await readMaskCount(page)).toBe("3 points masked");
    await tabTo(page, page.getByRole("button", { name: "Save mask" }));
    const [download] = await Promise.all([page.waitForEvent("download"), pressKeys(page, "Enter")]);
    expect(readFileSync(await download.path(), "utf8")).toMatch(/\nS1,zxy,1,1,0\nS1,tzy,10,100,0\n$/);
  });

  test("every plot takes the focus and answers the arrow keys", async (context) => {
    const page = await openPage(context, reportPath, PHONE);
    await pressKeys(page, "Tab");
    for (const figure of await page.locator("figure:not([data-figure=volume])").all()) {
      await figure.getByRole("application").focus();
      const first = await figure.locator("output").textContent();
      await pressKeys(page, "ArrowRight", "ArrowDown");
      const name = await figure.getAttribute("data-figure");
      expect(new Set(["", first, await figure.locator("output").textContent()]).size, name).toBe(3);
      const marker = await figure.locator(".marker").boundingBox();
      await expectTooltipNear(page, name, [marker.x + marker.width / 2, marker.y + marker.height / 2]);
    }
    await getFigure(page, "volume").getByRole("application").focus();
    await pressKeys(page, "ArrowRight");
    expect(await getFigure(page, "volume").textContent()).toContain("Seen from 160°");

    await getFigure(page, "misfit-by-site").getByRole("application").focus();
    // The last row has the southernmost site.
    await pressKeys(page, "ArrowDown", "ArrowDown", "End", "Enter");
    expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("Plot: site S3");
  });
});

test("the value at the top of a plot that is taller than the window is in view, and has the sign of outliers.csv", async (context) => {
  const page = await openPage(context, reportPath, { width: 1366, height: 500 }, "#pseudo=tzx&order=file");
  const cells = getFigure(page, "pseudo-section").locator(".cells").first();
  await cells.evaluate((node) => node.scrollIntoView());
  const { x, y, width, height } = await cells.boundingBox();
  for (const row of [0, 1]) {
    const position = [x + (3.5 * width) / 4, y + ((row + 0.2) * height) / 4];
    await page.mouse.move(...position);
    await expectTooltipNear(page, "pseudo-section", position);
  }
  expect(await readOutput(page, "pseudo-section")).toMatch(
    /^S3 at 1 s · observed 0.2 · predicted 0.113 · residual 2.9$/,
  );
  expect(readFileSync(join(directory, "outliers.csv"), "utf8")).toContain("\nS3,1,tzx,2.9,0.2,");
  expect(await page.locator("#outliers td").allTextContents()).toEqual(["S3", "1 s", "Tzx", "2.9", "20%"]);
});

test("an address opens at the section that was last used or scrolled to", async (context) => {
  const page = await openPage(context, reportPath);
  await page.getByRole("link", { name: "Strike" }).click();
  await page.waitForURL(/at=strike/);
  await page.locator("#depths").evaluate((section) => section.scrollIntoView());
  await page.waitForURL(/at=depths/);
  const { x, y } = await readAxes(page, "slice");
  await dragPointer(page, [x(-4), y(2)], [x(5), y(2)]);
  // A slow drag also stores its intermediate lines.
  await page.waitForURL(({ hash }) => {
    const [, startY, , endY] = (new URLSearchParams(hash.slice(1)).get("line") ?? "").split(",");
    return endY - startY > 8900;
  });
  const again = await openPage(context, reportPath, undefined, new URL(page.url()).hash);
  await waitForPaint(again);
  expect(await getFigure(again, "section").textContent()).toContain("9 km towards 90°");
  expect(Math.abs((await again.locator("#model").boundingBox()).y)).toBeLessThan(1);
});

test("typed values and mask files take effect as meant, or get a message", async (context) => {
  const page = await openPage(context, reportPath);
  const typeText = async (label, text) => {
    const input = page.getByLabel(label, { exact: true });
    await input.fill(text);
    await input.press("Enter");
    return [await input.inputValue(), ...(await page.locator(".controls [role=alert]").allTextContents())];
  };
  await page.getByLabel("Slices by").selectOption("height");
  const heights = "Heights of the slices";
  expect(await typeText(heights, "-0,5 -1,5")).toEqual(["-0.5, -1.5"]);
  expect(await typeText(heights, "-500, -1000")).toEqual([
    "-0.5, -1.5",
    `${heights} cannot be “-500, -1000”: give at most 12 values from 0.2 to −9 km, in km or with a unit, as in 500 m.`,
  ]);
  expect(await typeText(heights, "-500, -1000 m")).toEqual(["-0.5, -1"]);
  expect(await typeText("Lowest resistivity", "0,5")).toEqual(["0.5"]);
  expect(await typeText("Highest resistivity", "0.1")).toEqual([
    expect.anything(),
    expect.stringContaining("below the highest"),
  ]);

  const buffer = Buffer.from("site,component,from_s\nS9,,\nS1,zxy,5000\n");
  await page.getByLabel("Mask file").setInputFiles({ name: "m.csv", mimeType: "text/csv", buffer });
  expect(await page.locator(".mask [role=alert]:not(:empty)").textContent()).toBe(
    "m.csv has 2 lines, and masks 0 more points. It names sites that have no curves here: S9. No point here has the component and periods of 1 line, for S1.",
  );
});

test("the sites are ranked by RMS, and the worst are named on the map", async (context) => {
  const page = await openPage(context, reportPath, PHONE);
  const computeRms = (site) => {
    const residuals = PERIODS.flatMap((_, period) => [0, 1, 2, 3, 4, 5].map((n) => getResidual(site, period, n)));
    return Math.hypot(...residuals) / Math.sqrt(residuals.length);
  };
  const rows = await page
    .locator(".worst-sites tr:has(td)")
    .evaluateAll((list) => list.map((row) => [...row.cells].map((cell) => cell.textContent)));
  expect(rows).toEqual(
    [3, 2, 1, 0].map((site, rank) => [
      `${rank + 1}`,
      `S${site}`,
      computeRms(site).toFixed(2),
      expect.stringMatching(/%$/),
      "Tzy",
      "100 s",
    ]),
  );
  const map = getFigure(page, "misfit-by-site");
  expect(await map.locator("[data-site] text:not([aria-hidden])").allTextContents()).toEqual(["S1", "S2", "S3"]);
  await page.locator(".worst-sites").getByRole("button", { name: "S3" }).click();
  expect(await getFigure(page, "site").textContent()).toContain("Site S3");
});
