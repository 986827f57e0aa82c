/** The pages of `tellurion test`. */

import type { BoxSummary, CheckerboardSummary } from "../../formats/results/test-summary.ts";
import { findCellIndex } from "../../model/grid.ts";
import type { ReportData, TestData } from "../data.ts";
import { type Child, createHtml, createTable } from "../drawing/dom.ts";
import { createStaticFigure } from "../drawing/figure.ts";
import { formatDigits, formatFixed, formatLength, formatLengthRange, formatLocaleCount } from "../formatting.ts";
import { getMidpoint } from "../geometry.ts";
import { createFit, type Fit } from "../plots/compared-fits.ts";
import { drawIncreaseGrid, drawIncreaseMap } from "../plots/misfit-increase.ts";
import { createRatioScene, createScene, type Scene } from "../plots/scene.ts";
import { layOutSites } from "../plots/site-map.ts";
import { hasDepthAxis } from "../plots/vertical.ts";
import type { ViewState } from "../state.ts";
import { formatRms } from "../test-verdict.ts";
import { createFitFigures } from "./fit.ts";
import { summariseGround } from "./level-controls.ts";
import { createModelView } from "./model.ts";
import { createModelSettings } from "./model-settings.ts";
import { createTiles, createWarningsView, type Tile } from "./overview.ts";
import { createPage, type Part, RMS_NOTE } from "./page.ts";

function createScenes(models: readonly ReportData[]): Scene[] {
  return models.flatMap(({ title, model, sites, placement }) => {
    const positions = sites.map(({ site }) => site);
    return model ? { ...createScene(model, positions, placement), label: title } : [];
  });
}

/** The ratio of a test's model to the run's, cell by cell. */
function divideByRun(run: Scene, scene: Scene, label = scene.label): Scene {
  const ratio = createRatioScene(run, label, scene.model.resistivityOhmM, run.model.resistivityOhmM);
  return { ...ratio, ratioTo: "the run" };
}

const createHeader = (title: string, test: TestData["test"], tiles: readonly Tile[], note: string): Child => [
  createHtml("h1", title),
  createHtml("p.verdict", test.verdict),
  createTiles(tiles),
  createHtml("p.note", note),
  createWarningsView(test.warnings),
];

const LIMIT_NOTE =
  "Noise alone makes the χ² of N data vary by about √(2N). The limit is the run's χ² plus the excess that noise exceeds with a probability of 2.5%. Each site has a limit too, set so that noise exceeds any of them with the same probability. Where the run's RMS is above 1, the noise is taken to be that much larger than the errors.";

/** In a flat model, the depths of the replaced cells. With relief they vary, so the requested range is given. */
function describeBoxLevels({ box, depthsM, elevationsM }: BoxSummary, scene: Scene): string {
  if (elevationsM) return `elevation ${formatLengthRange(...elevationsM)}`;
  if (!hasDepthAxis(scene) && depthsM) return `${formatLengthRange(...depthsM)} below the ground`;
  return box ? `depth ${formatLengthRange(...box.zM)}` : "";
}

function listBoxTiles(test: BoxSummary, scene: Scene): Tile[] {
  const { box, refitRms, refit } = test;
  const [x, y] = box ? [box.xM, box.yM].map((ends) => formatLengthRange(...ends)) : [];
  const refitEffort = formatLocaleCount(refit?.evaluations ?? 0, "evaluation");
  return [
    ["Run's RMS", formatRms(test.baseRms, test), formatLocaleCount(test.dataCount, "value")],
    ["Changed", formatRms(test.rms, test), `with ${formatDigits(test.resistivityOhmM)} Ωm`],
    refitRms !== undefined && ["Refitted", formatRms(refitRms, test), refitEffort],
    ["Limit", formatRms(test.limitRms, test), "what noise allows"],
    [
      "Box",
      formatLocaleCount(test.cells, "cell"),
      box ? `x ${x}, y ${y}, ${describeBoxLevels(test, scene)}` : "below the model",
    ],
  ];
}

function createBoxMisfitView({ worseSites }: BoxSummary, fits: readonly Fit[], scene: Scene): HTMLElement | false {
  const [run, { sites }] = [fits[0], fits[0].data];
  if (sites.length === 0) return false;
  const layout = layOutSites(sites, scene, scene);
  const increases = fits.slice(1).flatMap((fit) => {
    const [name, marked] = [fit.name.toLowerCase(), fit === fits.at(-1) ? worseSites : []];
    return [
      createStaticFigure(`${name}-by-site`, (width) => drawIncreaseMap(layout, [run, fit], marked, width)),
      createStaticFigure(`${name}-by-site-and-period`, (width) => drawIncreaseGrid(sites, [run, fit], width)),
    ];
  });
  return createHtml("div.columns", increases, createFitFigures(fits, sites));
}

function createBoxView({ title, models }: TestData, test: BoxSummary, state: ViewState): HTMLElement {
  const [run, changed, refitted] = createScenes(models);
  const scenes = [run, changed, refitted ?? divideByRun(run, changed, "Ratio")];
  const { box } = test;
  const focus = box && {
    layer: findCellIndex(run.model.grid.zM, getMidpoint(box.zM)),
    depthM: test.depthsM && getMidpoint(test.depthsM),
    through: { xM: getMidpoint(box.xM), yM: getMidpoint(box.yM) },
  };
  const fits = models.map((data, n) => createFit(data.title, data, n));
  const parts: Part[] = [
    ["model", "Models", createModelView(scenes, createModelSettings(scenes, state, focus))],
    ["misfit", "Where the misfit changes", createBoxMisfitView(test, fits, run), RMS_NOTE],
  ];
  const header = createHeader(`Do the data of ${title} need this feature?`, test, listBoxTiles(test, run), LIMIT_NOTE);
  return createPage(header, parts);
}

const CHECKER_NOTE =
  "The pattern was superimposed on the run's model. Its responses, with noise as large as the run's errors, were inverted from the run's model until they fitted as well as the pattern does. Real data have systematic errors too, so they may resolve less.";
const TIER_NOTE =
  "A tier is detectable if removing it from the pattern raises the RMS above a limit that noise exceeds with a probability of 5%. Such a tier is resolved if half of its contrast is recovered, for the data then outweigh the start model, and faint if a tenth is.";

function createTiersView({ tiers, limitRms }: CheckerboardSummary): HTMLElement {
  const rmsHead = `RMS without it (limit ${formatFixed(limitRms, 3)})`;
  const head = ["Depth", "Width", rmsHead, "Contrast recovered", "Verdict"];
  const rows = tiers.map(({ topM, bottomM, widthM, verdict, share, withoutRms }) => {
    const size = [formatLengthRange(topM, bottomM), formatLength(widthM)];
    return [...size, formatFixed(withoutRms, 3), `${formatFixed(100 * share, 0)}%`, verdict];
  });
  return Object.assign(createTable(head, rows), { className: "tiers" });
}

function createCheckerboardView({ title, models }: TestData, test: CheckerboardSummary, state: ViewState): HTMLElement {
  const [run, pattern, recovered] = createScenes(models);
  const scenes = [divideByRun(run, pattern), divideByRun(run, recovered), run];
  const formatDepth = (metres: number | null): string => (metres === null ? "nowhere" : formatLength(metres));
  const tiles: Tile[] = [
    ["Deepest resolved", formatDepth(test.resolvedDepthM), "half of the contrast"],
    ["Deepest visible", formatDepth(test.faintDepthM), "a tenth of it"],
    ["Checkers", formatLocaleCount(test.tiers.length, "tier"), `with a contrast of ${test.contrast}`],
    ["RMS", formatFixed(test.rms), `from ${formatFixed(test.startRms)}, noise ${formatFixed(test.noiseRms)}`],
  ];
  const { topM = 0, bottomM = 0 } = test.tiers[0] ?? {};
  const depthM = getMidpoint([topM, bottomM]);
  const layer = findCellIndex(run.model.grid.zM, summariseGround(run).medianZM + depthM);
  const focus = { layer, depthM, ratio: test.contrast };
  const parts: Part[] = [
    ["depth", "Recovery by depth", createTiersView(test), TIER_NOTE],
    ["model", "Recovered model", createModelView(scenes, createModelSettings(scenes, state, focus))],
  ];
  const header = createHeader(`What could the survey of ${title} resolve?`, test, tiles, CHECKER_NOTE);
  return createPage(header, parts);
}

export const createTestView = (data: TestData, state: ViewState): HTMLElement =>
  data.test.test === "box" ? createBoxView(data, data.test, state) : createCheckerboardView(data, data.test, state);
