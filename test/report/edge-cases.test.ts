import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeReport } from "../../src/app/report.ts";
import { readLayeredTable } from "../../src/formats/tables/layers.ts";
import { writeResponseTable } from "../../src/formats/tables/response-writer.ts";
import { soundingsOf } from "../../src/survey/assemble.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { getFigure, listDrawnFigures, openPage, openRun, readAxes, readTooltip, savePlot } from "./pages.ts";
import { createSurveys, POSITIONS, writeRunDirectory } from "./run-directory.ts";

const DATA_FIGURES = ["pseudo-section", "response-maps", "phase-tensors", "roses"];

const HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1", "<!--<script>", "$&`x`"];

async function expectNamesStayText(page) {
  expect(await page.getByLabel("Site", { exact: true }).locator("option").allTextContents()).toEqual(HOSTILE);
  for (const [index, name] of HOSTILE.slice(0, 2).entries()) {
    await page.getByLabel("Site", { exact: true }).selectOption({ index });
    expect(await getFigure(page, "site").textContent()).toContain(`Site ${name}`);
    const file = await savePlot(page, "site", "SVG");
    expect(file.name).toMatch(/^site-[\w-]+\.svg$/);
    expect(file.bytes.toString()).toContain(name.replaceAll("<", "&lt;").replaceAll(">", "&gt;"));
  }
  const { x, y } = await readAxes(page, "sites");
  expect(await readTooltip(page, "sites", x(-4.5), y(3))).toContain(HOSTILE[0]);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
}

test("site names and messages stay text in a run's report and tables", async (context) => {
  const summary = { data: HOSTILE, warnings: HOSTILE, choices: HOSTILE, stop: HOSTILE[0] };
  const directory = writeRunDirectory(join(createTemporaryDirectory(), "&amp; run"), { names: HOSTILE, summary });
  const page = await openPage(context, (await writeReport(directory)).path);
  expect(await page.title()).toBe("&amp; run · Tellurion");
  expect(await page.locator(".warnings li").allTextContents()).toEqual(HOSTILE);
  await page.getByLabel("Site names").check();
  expect(await getFigure(page, "slice").textContent()).toContain(HOSTILE[0]);
  await expectNamesStayText(page);
  expect(readFileSync(join(directory, "distortion.csv"), "utf8")).toContain("\n'=1+1,");
});

test("info --report shows a survey without a model, and its names stay text", async (context) => {
  const directory = createTemporaryDirectory();
  writeFileSync(
    join(directory, "survey.csv"),
    writeResponseTable(soundingsOf(createSurveys({ names: HOSTILE }).observed)),
  );
  expect((await runTellurion(["info", "survey.csv", "--report", "look.html"], { cwd: directory })).status).toBe(0);
  const page = await openPage(context, join(directory, "look.html"));
  expect(await listDrawnFigures(page)).toEqual(["all-sites", "coverage", "site", "sites", ...DATA_FIGURES]);
  expect(await page.locator("main").textContent()).not.toContain("Predicted");
  const { x, y } = await readAxes(page, "coverage", { logX: true });
  expect(await readTooltip(page, "coverage", x(10), y(4))).toContain("10 s · 4 sites");
  await expectNamesStayText(page);
});

const clearValues = (numbers) => numbers.map(() => Number.NaN);
const createRealData = (survey, row) => {
  const values = Float64Array.from({ length: survey.errors.length / 1.5 }, (_, n) => row[n % 4]);
  return { values, errors: values.map(() => 0.1) };
};

const KINDS = [
  [
    "tipper",
    (s) => ({ ...s, responses: s.responses.map((value, n) => (n % 12 < 8 ? Number.NaN : value)) }),
    ["Tipper Tzx", "Tipper Tzy"],
    [0, 8],
  ],
  [
    "phase tensor",
    (s) => ({ ...s, responses: clearValues(s.responses), phaseTensor: createRealData(s, [1.2, 0.1, 0, 0.8]) }),
    ["Phase tensor"],
    [8, 0],
  ],
  [
    "resistivity and phase",
    (s) => ({ ...s, responses: clearValues(s.responses), rhoPhase: createRealData(s, [50, 40, 70, -130]) }),
    ["Apparent resistivity (Ωm)", "Phase (°), yx + 180°"],
    [0, 0],
  ],
] as const;

test.for(KINDS)(
  "a run of %s alone gets the plots that it has data for",
  async ([, alter, labels, symbols], context) => {
    const page = await openRun(context, { alter });
    expect(await getFigure(page, "site").locator('[aria-label="y-axis label"]').allTextContents()).toEqual(labels);
    expect([await page.locator("ellipse").count(), await page.locator("[data-site] .arrow").count()]).toEqual(symbols);
    expect(await listDrawnFigures(page)).toContain("misfit-by-component");
    expect(await page.locator("main").innerHTML()).not.toMatch(/NaN|undefined|Infinity/);
  },
);

const LAYOUTS = [
  ["one site at one period", { positions: [[0, 0]], periods: [10] }],
  [
    "sites in a line, with missing values",
    {
      positions: [0, 1, 2, 3].map((n) => [0, 900 * n]),
      alter: (s) => ({ ...s, responses: s.responses.map((value, n) => ((n >> 1) % 5 ? value : Number.NaN)) }),
    },
  ],
  [
    "a thousand sites",
    { positions: Array.from({ length: 1000 }, (_, n) => [200 * (n % 40) - 4000, 400 * Math.floor(n / 40) - 5000]) },
  ],
] as const;

test.for(LAYOUTS)("a run of %s is drawn completely", async ([, layout], context) => {
  const page = await openRun(context, layout);
  expect(await listDrawnFigures(page)).toHaveLength(layout.positions.length > 1 ? 17 : 13);
  expect(await getFigure(page, "slice").locator(".sites circle").count()).toBe(layout.positions.length);
  expect(
    await page.locator("main").evaluate((main) => /NaN|undefined|Infinity/.exec(main.innerHTML)?.[0]),
  ).toBeUndefined();
});

test("report draws the partial results of a killed run, and warns of damaged files", async (context) => {
  const directory = writeRunDirectory(createTemporaryDirectory(), { summary: { stop: "running", rms: Number.NaN } });
  for (const name of ["predicted.dat", "sensitivity.rho", "distortion.csv"]) rmSync(join(directory, name));
  writeFileSync(join(directory, "history.csv"), readFileSync(join(directory, "history.csv")).subarray(0, 90));
  const { status, stdout, stderr } = await runTellurion(["report", directory]);
  expect([status, stdout]).toEqual([0, `${join(directory, "report.html")}\n`]);
  expect(stderr).toMatch(/^warning: history.csv cannot be read.*history.csv:2.*\n$/);
  expect(readFileSync(join(directory, "model.vtr"), "utf8")).toContain('Name="resistivity"');
  const page = await openPage(context, join(directory, "report.html"));
  expect(await page.locator("header").innerText()).toMatch(/unfinished[\s\S]*history.csv cannot be read/);
  expect(await listDrawnFigures(page)).toEqual([
    "slice",
    "section",
    "horizon-map",
    "horizon-section",
    "depth-panel",
    "conductance",
    "volume",
    "site",
    "sites",
    ...DATA_FIGURES,
  ]);
});

test("report rejects a directory that is not a run, and an output that is one of the run's results", async () => {
  const [empty, run] = [createTemporaryDirectory(), writeRunDirectory(createTemporaryDirectory())];
  expect(await runTellurion(["report", empty])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no summary.json"),
  });
  const model = readFileSync(join(run, "model.rho"), "utf8");
  expect((await runTellurion(["report", run, "-o", join(run, "model.rho"), "--overwrite"])).status).toBe(2);
  expect(readFileSync(join(run, "model.rho"), "utf8")).toBe(model);
});

test("a layered run shows each site's model beside its fit", async (context) => {
  const directory = createTemporaryDirectory();
  const { observed } = createSurveys({ positions: POSITIONS.slice(0, 2) });
  writeFileSync(join(directory, "survey.csv"), writeResponseTable(soundingsOf(observed)));
  expect((await runTellurion(["invert1d", "survey.csv", "-o", "run"], { cwd: directory })).status).toBe(0);
  const page = await openPage(context, join(directory, "run", "report.html"));
  expect((await listDrawnFigures(page)).slice(0, 4)).toEqual(["layers", "site", "sites", "convergence"]);
  const models = readLayeredTable(readFileSync(join(directory, "run", "model.csv")));
  expect(models.map(({ site }) => site)).toEqual(["S0", "S1"]);
  await page.getByLabel("Logarithmic depth").uncheck();
  for (const { site, layers } of models) {
    await page.getByLabel("Site", { exact: true }).selectOption(site);
    const k = layers.findLastIndex(({ top }) => top < 20_000);
    const { x, y } = await readAxes(page, "layers", { logX: true });
    const shown = await readTooltip(
      page,
      "layers",
      x(layers[k].resistivity),
      y((layers[k].top + layers[k + 1].top) / 2000),
    );
    expect(Number.parseFloat(shown) / layers[k].resistivity).toBeCloseTo(1, 3);
  }
});
