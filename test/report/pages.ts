import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { afterAll, expect, onTestFinished } from "vitest";
import { chromiumPath, launchChromium, NO_CHROMIUM, waitForPaint } from "../../scripts/chromium.ts";
import { writeReport } from "../../src/app/report.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { writeRunDirectory } from "./run-directory.ts";

let browser = null;
afterAll(async () => (await browser)?.close());

/** The browser that the tests of a file share. Skips the test if there is none. */
export function getBrowser(context) {
  if (!chromiumPath) context.skip(`${NO_CHROMIUM}, to run this test`);
  browser ??= launchChromium();
  return browser;
}

const browserContexts = new Map();

/** Pages are tabs of one window, which a blank tab keeps open. A new window costs as much as drawing a report. */
async function createBrowserContext(browser, hasTouch) {
  const browserContext = await browser.newContext({ offline: true, hasTouch });
  await browserContext.newPage();
  return browserContext;
}

/** Opens a file with the network off. The test fails if the page logs, throws, opens a dialog or makes a request. */
export async function openPage(context, path, viewport = { width: 1366, height: 900 }, hash = "") {
  const browser = await getBrowser(context);
  const hasTouch = viewport.width < 500;
  const page = await (
    await browserContexts.getOrInsertComputed(hasTouch, () => createBrowserContext(browser, hasTouch))
  ).newPage();
  await page.setViewportSize(viewport);
  const [errors, url] = [[], pathToFileURL(path).href];
  page.on("console", (message) => errors.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => errors.push(`error: ${error.stack}`));
  page.on("dialog", (dialog) => errors.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    "request",
    (request) => request.url().split("#")[0] === url || request.url().startsWith("blob:") || errors.push(request.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  page.setDefaultTimeout(30_000);
  await page.goto(url + hash);
  await waitForPaint(page);
  return page;
}

export async function openRun(context, options = {}, viewport = undefined, hash = "") {
  const { path } = await writeReport(writeRunDirectory(createTemporaryDirectory(), options));
  return openPage(context, path, viewport, hash);
}

export const getFigure = (page, name) => page.locator(`figure[data-figure="${name}"]`);

/** The names of the figures that have something drawn in them. */
export const listDrawnFigures = (page) =>
  page.locator("figure:has(svg path)").evaluateAll((figures) => figures.map((figure) => figure.dataset.figure));

/** The scales from values to screen pixels, derived from the tick labels of a figure's panel. */
export async function readAxes(page, name, { panel = 0, logX = false, logY = false } = {}) {
  const ticks = await getFigure(page, name).evaluate((figure, panel) => {
    figure.scrollIntoView({ block: "center" });
    const read = (axis) =>
      [...figure.querySelectorAll(`[aria-label="${axis}-axis tick label"]`)[panel].children].map((text) => {
        const { e, f } = text.getScreenCTM();
        const shift = text.parentNode.transform.baseVal.consolidate()?.matrix ?? { e: 0, f: 0 };
        return [Number(text.textContent.replace("−", "-")), axis === "x" ? e - shift.e : f - shift.f];
      });
    return { x: read("x"), y: read("y") };
  }, panel);
  const createScale = (list, log) => {
    const [[first, start], [last, end]] = [list[0], list.at(-1)];
    const warp = log ? Math.log : (value) => value;
    return (value) => start + ((end - start) * (warp(value) - warp(first))) / (warp(last) - warp(first));
  };
  return { x: createScale(ticks.x, logX), y: createScale(ticks.y, logY) };
}

/** A figure's readout when the pointer is at the screen position (x, y). */
export async function readTooltip(page, name, x, y) {
  await page.mouse.move(x, y);
  return getFigure(page, name).locator("output").textContent();
}

/** The red, green and blue of the cell that is drawn at a screen position, or null. */
export const readCellColour = (page, x, y) =>
  page.evaluate(
    ([x, y]) => {
      const cell = document.elementsFromPoint(x, y).find((element) => element.parentElement?.matches(".cells"));
      return cell ? getComputedStyle(cell).fill.match(/\d+/g).map(Number) : null;
    },
    [x, y],
  );

export async function savePlot(page, name, format) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    getFigure(page, name)
      .getByRole("button", { name: `Save as ${format}` })
      .dispatchEvent("click"),
  ]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export const PHONE = { width: 360, height: 740 };

/** Fails if a page is wider than its screen, or contains NaN, undefined or Infinity. */
export async function expectValidPage(page) {
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    page.viewportSize().width,
  );
  expect(
    await page.locator("main").evaluate((main) => /.{40}(NaN|undefined|Infinity)/.exec(main.innerHTML)?.[0]),
  ).toBeUndefined();
}

/** Where the cells of the first pseudo-section lie on the screen, if its periods are evenly spaced. */
export async function locatePseudoCells(page, columns, rows) {
  // One evaluation, because a debounced redraw could replace the cells between two.
  const { x, y, width, height } = await getFigure(page, "pseudo-section")
    .locator(".image:has(.cells)")
    .evaluate((image) => {
      const cells = image.querySelector(".cells");
      cells.scrollIntoView({ block: "center" });
      return cells.getBoundingClientRect().toJSON();
    });
  return (column, row) => [x + ((column + 0.5) * width) / columns, y + ((row + 0.5) * height) / rows];
}

export async function dragPointer(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 2 });
  await page.mouse.up();
}

/** Moves one finger through `points`, as a touch screen reports it. */
export async function swipeFinger(page, points, lastEvent = "touchEnd") {
  const session = await page.context().newCDPSession(page);
  for (const [n, [x, y]] of points.entries()) {
    await session.send("Input.dispatchTouchEvent", {
      type: n === 0 ? "touchStart" : "touchMove",
      touchPoints: [{ x, y }],
    });
    await waitForPaint(page);
  }
  await session.send("Input.dispatchTouchEvent", { type: lastEvent, touchPoints: [] });
  await waitForPaint(page);
}

export async function saveMask(page, path) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Save mask" }).click(),
  ]);
  await download.saveAs(path);
  return readFileSync(path, "utf8");
}
