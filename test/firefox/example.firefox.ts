import { readFileSync } from "node:fs";
import { join } from "node:path";
import { launch } from "puppeteer-core";
import { expect, onTestFinished, test } from "vitest";
import { findExecutable } from "../../scripts/chromium.ts";
import { runInversion } from "../../src/app/invert/run-inversion.ts";
import { servePage } from "../../src/cli/page-server.ts";
import { resolvePackagePath } from "../../src/engine/node/machine.ts";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { createTemporaryDirectory } from "../support/cli.ts";

test("Firefox inverts the example to the model that Node finds, and its report answers the keyboard", async () => {
  const executablePath = process.env.TELLURION_FIREFOX ?? findExecutable(["firefox-esr", "firefox"]);
  expect(executablePath, "install Firefox, or set TELLURION_FIREFOX to it").toBeDefined();
  const server = await servePage(0);
  onTestFinished(() => server.close().closeAllConnections());
  // Playwright needs its own build of Firefox, or protocol commands that the ESR lacks.
  const browser = await launch({ browser: "firefox", executablePath, timeout: 120_000 });
  onTestFinished(() => browser.close());
  const [page, errors] = [await browser.newPage(), []];
  page.setDefaultTimeout(240_000);
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const settings = { shortest: "0.1", longest: "1", count: "2", cell: "2000", targetRms: "2.5" };
  for (const [name, value] of Object.entries(settings)) await page.type(`[name=${name}]`, value);
  // The page's Content-Security-Policy forbids fetching its downloads, so their blobs are recorded.
  await page.evaluate(() => {
    const createObjectUrl = URL.createObjectURL;
    globalThis.files = new Map();
    URL.createObjectURL = (file) => globalThis.files.set(file.name, file) && createObjectUrl(file);
  });
  await page.click("#example");
  const readText = async (selector) => (await page.waitForSelector(selector)).evaluate((node) => node.textContent);
  expect(await readText("#status:is([data-state=done], [data-state=failed])")).toMatch(/^RMS/);
  const found = readModemModel(await page.evaluate(() => globalThis.files.get("model.rho").text()), "model.rho");

  const output = join(createTemporaryDirectory(), "run");
  const options = { output, periods: "0.1:1:2", cell: 2000, targetRms: 2.5, backend: "wasm", report: false };
  await runInversion(resolvePackagePath("examples/survey"), options);
  const expected = readModemModel(readFileSync(join(output, "model.rho")), "model.rho");
  expect(found.grid).toEqual(expected.grid);
  const differences = found.resistivityOhmM.map((value, n) => Math.abs(Math.log(value / expected.resistivityOhmM[n])));
  expect(Math.max(...differences)).toBeLessThan(1e-3);

  await page.waitForSelector("[data-figure=roses] svg");
  expect(await page.$$("figure:not(:has(svg path))")).toEqual([]);
  await page.focus("[data-figure=site] .image");
  for (const key of ["ArrowRight", "m"]) await page.keyboard.press(key);
  expect(await readText("[data-figure=site] output")).toMatch(/^xy at 1 s · observed .* masked$/);
  expect(errors).toEqual([]);
});
