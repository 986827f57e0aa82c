import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { formatControl } from "../../examples/browser/settings.ts";
import { runInversion } from "../../src/app/invert/run-inversion.ts";
import { formatMessage } from "../../src/core/messages.ts";
import { resolvePackagePath } from "../../src/engine/node/machine.ts";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { createZip } from "../formats/containers.ts";
import { getBrowser } from "../report/pages.ts";
import { createDirectoryWith, createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { writeSmallSurvey } from "../support/small-survey.ts";
import { serveDirectory } from "../support/web-server.ts";

/** The example page, on a server with no special headers. `errors` gathers errors and requests that leave it. */
async function openPage(context) {
  const browser = await getBrowser(context);
  const { url, requests } = await serveDirectory(resolvePackagePath());
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  page.setDefaultTimeout(240_000);
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => request.url().includes(url) || errors.push(request.url()));
  await page.goto(`${url}/examples/browser/`);
  await page.waitForSelector("#status[data-state=waiting]", { state: "attached" });
  return { page, requests, errors };
}

const readFiles = (paths) => paths.map((path) => [basename(path), readFileSync(path, "utf8")]);

async function dropFiles(page, files) {
  const dataTransfer = await page.evaluateHandle((contents) => {
    const transfer = new DataTransfer();
    for (const [name, text] of contents) transfer.items.add(new File([text], name));
    return transfer;
  }, files);
  await page.evaluate(() => document.getElementById("status").removeAttribute("data-state"));
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

const waitForOutcome = (page) => page.textContent("#status:is([data-state=done], [data-state=failed])");

async function downloadFile(page, name) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`a[download='${name}']`)]);
  return readFileSync(await download.path());
}

const downloadModel = async (page) => readModemModel(await downloadFile(page, "model.rho"), "model.rho");

test("dropped EDI files invert to the model that Node finds, and nothing is uploaded", async (context) => {
  const { page, requests, errors } = await openPage(context);
  const directory = createTemporaryDirectory();
  const paths = await writeSmallSurvey(join(directory, "edi"));
  expect(await page.evaluate("crossOriginIsolated")).toBe(false);
  // Two versions of V8 round differently, and the many iterations of a run with no target would magnify that.
  await page.$eval("input[name=targetRms]", (input) => {
    input.value = "1";
  });
  await dropFiles(page, [...readFiles(paths), ["notes.txt", "Day 1: rain."]]);
  expect(await waitForOutcome(page)).toMatch(/^RMS (0\.\d\d|1\.00) at iteration \d+/);
  await page.waitForSelector("[data-figure=slice] .cells path");
  for (const name of ["convergence", "section-uncertainty", "depth-profile", "horizon-map"])
    await page.waitForSelector(`[data-figure=${name}] svg`);
  expect(await page.textContent("#notes")).toContain("notes.txt");
  const found = await downloadModel(page);

  const flags = ["-o", join(directory, "run"), "--backend", "wasm", "--target-rms", "1"];
  expect(await runTellurion(["invert", join(directory, "edi"), ...flags])).toMatchObject({ status: 0 });
  const expected = readModemModel(readFileSync(join(directory, "run/model.rho")), "model.rho");
  // The layers follow the fitted start model, so they agree to its rounding error.
  expect([found.grid.xM, found.grid.yM]).toEqual([expected.grid.xM, expected.grid.yM]);
  expect([...found.grid.zM]).toEqual(Array.from(expected.grid.zM, (zM) => expect.closeTo(zM, 2)));
  const differences = found.resistivityOhmM.map((value, n) => Math.abs(Math.log(value / expected.resistivityOhmM[n])));
  await context.annotate(`largest difference from Node: ${Math.max(...differences)}`);
  expect(Math.max(...differences)).toBeLessThan(1e-3);
  // The host has 100 Ωm, and a run that stops at its target only begins to show the conductor.
  expect(Math.min(...found.resistivityOhmM)).toBeLessThan(50);
  expect(
    requests.filter((request) => !/^GET \/((examples|dist)\/browser|dist\/report)\/[\w.-]*$/.test(request)),
  ).toEqual([]);
  expect(errors).toEqual([]);
});

test("a damaged file is named and can be skipped, and a run that is cancelled still gives its last model", async (context) => {
  const { page, errors } = await openPage(context);
  const files = readFiles(await writeSmallSurvey(createTemporaryDirectory()));
  await dropFiles(page, [...files, ["<b>cut.edi", files[0][1].slice(0, 200)]]);
  expect(await waitForOutcome(page)).toContain("<b>cut.edi");

  expect(await page.textContent("#status")).toContain("“Skip unreadable files”");
  await page.fill("[name=targetRms]", "0");
  // The page itself clicks, as soon as it shows an iteration, so that the run cannot end first.
  await page.evaluate(() => {
    const [status, cancel] = ["status", "cancel"].map((id) => document.getElementById(id));
    new MutationObserver(() => status.textContent.includes("iteration 1") && cancel.click()).observe(status, {
      childList: true,
    });
  });
  await page.getByLabel("Skip unreadable files").check();
  await page.click("#again");
  expect(await waitForOutcome(page)).toMatch(/^RMS .* Cancelled\.$/);
  await page.waitForSelector("[data-figure=slice] .cells path");
  expect((await downloadModel(page)).resistivityOhmM.every((value) => value > 0)).toBe(true);
  expect(errors).toEqual([]);
});

describe("the page and the command agree on the sites and the diagnostics", () => {
  const readEdi = (name) => readFileSync(getFixturePath(`release-2/inputs/edi/${name}.edi`));
  const FILES = {
    ...Object.fromEntries(["S1", "S2", "S3", "S4"].map((name) => [`survey/${name}.edi`, readEdi(name)])),
    "survey/line 2/S5.edi.gz": gzipSync(readEdi("S5")),
    "survey/S1.edi.bak": readEdi("S1"),
    "survey/S2.edi~": readEdi("S2"),
    "survey/._S3.edi": "\0\x05\x16\x07",
    "survey/notes.txt": "Day 1: rain.",
  };
  const listDiagnostics = (page) =>
    page.$$eval("#notes li", (items) => items.map((item) => [item.dataset.code, item.textContent]));
  const toPageList = (diagnostics) =>
    ["warning", "info"]
      .flatMap((expected) => diagnostics.filter(({ severity }) => severity === expected))
      .map((diagnostic) => [diagnostic.code, formatMessage(diagnostic, formatControl)]);

  test.for([
    ["a zip", "survey.zip", "#files"],
    ["a directory with backup files", "survey", "#directory"],
  ])("for %s", async ([, name, input], context) => {
    const { page, errors } = await openPage(context);
    const cwd = createDirectoryWith({ ...FILES, "survey.zip": await createZip(FILES) });
    const info = JSON.parse((await runTellurion(["info", name, "--json"], { cwd })).stdout);
    expect(info.sites).toHaveLength(5);
    await page.check("#look-first");
    await page.setInputFiles(input, join(cwd, name));
    await page.getByText("The data are below").waitFor();
    expect(await listDiagnostics(page)).toEqual(toPageList(info.diagnostics));
    expect(await page.textContent("#notes")).toContain("notes.txt");

    await page.fill("[name=cell]", "1500");
    await page.fill("[name=targetRms]", "3");
    await page.click("#again");
    await page.waitForSelector("#status[data-state=done]");
    const flags = "-o run --cell 1500 --target-rms 3 --backend wasm --json".split(" ");
    const result = JSON.parse(
      (await runTellurion(["invert", name, ...flags], { cwd })).stdout.trim().split("\n").at(-1),
    );
    expect(await listDiagnostics(page)).toEqual(toPageList(result.diagnostics));
    expect(await downloadFile(page, "observed.dat")).toEqual(readFileSync(join(cwd, "run/observed.dat")));
    const { warnings, choices } = JSON.parse(await downloadFile(page, "summary.json"));
    expect({ warnings, choices }).toEqual({ warnings: result.warnings, choices: result.choices });
    expect(await page.locator("body > main").innerText()).not.toMatch(/--\w/);
    const names = await page.$$eval("#downloads a", (links) => links.map((link) => link.download));
    expect(names.sort()).toEqual(readdirSync(join(cwd, "run")).filter((file) => !file.startsWith("checkpoint")));
    expect(errors).toEqual([]);
  });
});

test("a result survives every refused input, which gets the command's diagnosis, and leaving needs confirmation", async (context) => {
  const { page, errors } = await openPage(context);
  await page.getByLabel("Cell width").fill("1,5 km");
  await page.getByLabel("Target RMS").fill("3");
  await page.setInputFiles("#directory", getFixturePath("release-2/inputs/edi"));
  expect(await waitForOutcome(page)).toMatch(/^RMS/);
  expect(JSON.parse(await downloadFile(page, "config.json")).cell).toBe(1500);
  const model = await downloadFile(page, "model.rho");
  const readResult = () =>
    page.evaluate(() => ({
      links: [...document.querySelectorAll("#downloads a")].map((link) => link.href),
      texts: ["#notes", "#views header", "[data-figure=slice]"].map(
        (name) => document.querySelector(name)?.textContent,
      ),
    }));
  await page.waitForSelector("[data-figure=slice] .cells path");
  const result = await readResult();
  const readRefusal = async (act) => {
    await page.evaluate(() => document.getElementById("status").removeAttribute("data-state"));
    await act();
    const status = await waitForOutcome(page);
    expect(await readResult()).toEqual(result);
    return /^No new model: (.*)\. The last result is kept\.$/.exec(status)?.[1] ?? status;
  };

  const files = { "a.edi": "", "photo.png": Buffer.from("\x89PNG\r\n\x1a\n\0\0", "latin1"), "model.rho": model };
  const cwd = createDirectoryWith(files);
  mkdirSync(join(cwd, "empty"));
  const session = await page.context().newCDPSession(page);
  const dropPaths = async (...names) => {
    const data = { items: [], files: names.map((name) => join(cwd, name)), dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, x: 300, y: 150, data });
  };
  for (const name of [...Object.keys(files), "empty"]) {
    const error = await runInversion(join(cwd, name), { output: join(cwd, "run") }).catch((cause) => cause);
    const expected = formatMessage(error.detail, formatControl).replaceAll(cwd + sep, "");
    expect(await readRefusal(() => dropPaths(name))).toBe(expected);
    expect(await page.getAttribute("#status", "data-code")).toBe(error.code);
  }
  expect(await readRefusal(() => dropPaths("photo.png", "empty"))).toMatch(/^photo.png, empty: there is no MT data/);
  expect(await page.textContent("#input-title")).toBe("Data: edi");

  for (const [values, pattern] of [
    [{ shortest: "0", longest: "10", count: "3" }, /^“Periods”: minimum must be greater than 0 s/],
    [{ shortest: "20" }, /^the shortest period must be less than the longest/],
    [{ shortest: "1", floor: "150" }, /^“Error floor” must be from 0% to 100%, got 150%$/],
    [{ floor: "", cell: "1,500" }, /^Cell width cannot be “1,500”: .*write 1500 or 1.500$/],
  ]) {
    for (const [name, value] of Object.entries(values)) await page.fill(`[name=${name}]`, value);
    expect(await readRefusal(() => page.click("#again"))).toMatch(pattern);
  }

  const dialogPromise = page.waitForEvent("dialog");
  await page.evaluate(() => void setTimeout(() => location.reload()));
  const dialog = await dialogPromise;
  expect(dialog.type()).toBe("beforeunload");
  await dialog.dismiss();
  expect(await downloadFile(page, "model.rho")).toEqual(model);

  await page.fill("[name=cell]", "2000");
  const linksWhileRunning = await page.evaluate(() => {
    document.getElementById("again").click();
    return [...document.querySelectorAll("#downloads a")].map((link) => link.href);
  });
  expect(linksWhileRunning).toEqual(result.links);
  expect(await waitForOutcome(page)).toMatch(/^RMS/);
  expect(JSON.parse(await downloadFile(page, "config.json")).cell).toBe(2000);
  expect(errors).toEqual([]);
});
