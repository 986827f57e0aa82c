import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { chromiumPath, launchChromium, NO_CHROMIUM } from "../../scripts/chromium.ts";
import { servePage } from "../../src/cli/page-server.ts";
import { readModemData } from "../../src/formats/modem/modem-data.ts";
import { dragPointer, listDrawnFigures, locatePseudoCells, openPage } from "../report/pages.ts";
import { cliArguments, createTemporaryDirectory, runTellurion } from "../support/cli.ts";

test("the server listens on the loopback address, and answers only for its own files", async () => {
  const server = await servePage(0);
  onTestFinished(() => server.close().closeAllConnections());
  const { address, port } = server.address();
  expect(address).toBe("127.0.0.1");
  const requestStatus = async (path, options = {}) =>
    (await once(request({ host: address, port, path, ...options }).end(), "response"))[0].resume().statusCode;
  for (const path of ["/", "/?a=1", "/dist/browser/tellurion.wasm", "/examples/survey/GT01.edi"])
    expect(await requestStatus(path)).toBe(200);
  for (const path of ["/package.json", "/dist/browser/", "/dist/browser/../../package.json", "/dist/index.js"])
    expect(await requestStatus(path)).toBe(404);
  expect([
    await requestStatus("/", { method: "POST" }),
    await requestStatus("/", { headers: { host: "example.org" } }),
  ]).toEqual([405, 403]);
  expect(await runTellurion(["page", "--port", String(port)])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is in use"),
  });
});

test("the page's list of the example's files is whole", () => {
  expect(JSON.parse(readFileSync("examples/browser/example.json", "utf8")).files).toEqual(
    readdirSync("examples/survey"),
  );
});

test("tellurion page inverts the example at chosen periods and with a mask, and saves the whole report", async (context) => {
  if (!chromiumPath) context.skip(NO_CHROMIUM);
  const child = spawn(process.execPath, [...cliArguments, "page"]);
  onTestFinished(() => child.kill());
  const url = String((await once(child.stdout, "data"))[0]).trim();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const [page, errors] = [await browser.newPage(), []];
  page.setDefaultTimeout(240_000);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => errors.push(message.text()));
  await page.goto(url);
  await page.getByLabel("Look at the data before inverting").check();
  await page.getByRole("button", { name: "Try the example survey" }).click();
  await page.getByLabel("Order").selectOption("in the order of the files");
  const cell = await locatePseudoCells(page, 36, 1);
  await dragPointer(page, cell(0.6, -0.49), cell(1.4, 0.49));

  await page.getByLabel("Shortest period").fill("0.1");
  await page.getByRole("button", { name: "Invert" }).click();
  expect(await page.textContent("#status")).toContain("or leave all three empty");
  for (const [label, value] of [
    ["Longest period", "1"],
    ["Number of periods", "2"],
    ["Cell width", "2000"],
    ["Target RMS", "2.5"],
  ])
    await page.getByLabel(label).fill(value);
  await page.getByRole("button", { name: "Invert" }).click();
  await page.waitForSelector("#status[data-state=done]");
  await page.waitForSelector("[data-figure=roses] svg");
  const directory = createTemporaryDirectory();
  for (const name of ["observed.dat", "report.html"]) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.click(`a[download='${name}']`)]);
    await download.saveAs(join(directory, name));
  }
  const observed = readModemData(readFileSync(join(directory, "observed.dat")));
  expect([...observed[0].periodsSeconds]).toEqual([0.1, 1]);
  const missing = observed.flatMap(({ name, errors }) =>
    [...errors.keys()].filter((index) => Number.isNaN(errors[index])).map((index) => `${name} ${index}`),
  );
  expect(missing).toEqual(["GT02 1", "GT02 7"]);
  const saved = await openPage(context, join(directory, "report.html"));
  expect(await listDrawnFigures(saved)).toEqual(await listDrawnFigures(page));
  expect(await saved.locator(".mask [role=status]").textContent()).toBe("2 points masked");
  expect(errors).toEqual([]);
});
