import { reportDiagnostics } from "../../core/diagnostics.ts";
import { formatFlag } from "../../core/messages.ts";
import type { ComparisonData } from "../data.ts";
import { describeDataDifferences } from "../data-comparison.ts";
import { createHtml, createTable } from "../drawing/dom.ts";
import { createFigure, createStaticFigure } from "../drawing/figure.ts";
import { formatFixed, joinText } from "../formatting.ts";
import { createFit, drawComparedSites, type Fit } from "../plots/compared-fits.ts";
import { createComparedScenes } from "../plots/compared-scenes.ts";
import { drawComparedConvergence } from "../plots/convergence.ts";
import { drawMisfitMap, getSiteRmsRange } from "../plots/misfit.ts";
import type { Scene } from "../plots/scene.ts";
import { layOutSites } from "../plots/site-map.ts";
import type { ViewState } from "../state.ts";
import { formatRunSubject, formatVerdict } from "../verdict.ts";
import { createFitFigures } from "./fit.ts";
import { createModelView } from "./model.ts";
import { createModelSettings } from "./model-settings.ts";
import { createTiles, createWarningsView, listRunTiles } from "./overview.ts";
import { createOverlayToggles, createPage, type Part, RMS_NOTE } from "./page.ts";

function formatFitVerdict([a, b]: ComparisonData["runs"]): string {
  const [rmsA, rmsB] = [a, b].map(({ summary }) => formatFixed(summary?.rms ?? Number.NaN));
  return `A has an RMS of ${rmsA}, and B of ${rmsB}. ${describeDataDifferences(a, b)}`;
}

function createRunView({ name, colour, data }: Fit): HTMLElement {
  const { title, summary } = data;
  return createHtml(
    "div",
    createHtml("h2", createHtml("span", { style: `color: ${colour}` }, name), ` · ${title}`),
    summary && createHtml("p.note", `${formatRunSubject(summary)}. ${formatVerdict(summary)}`),
    summary && createTiles(listRunTiles(summary, data).filter(Boolean).slice(0, 3)),
  );
}

/** The misfits of two fits: by evaluation, period, component and site. */
function createComparedFitsView(fits: readonly Fit[], scene: Scene): HTMLElement {
  const sites = fits.flatMap(({ data }) => data.sites);
  const convergence = createStaticFigure("convergence", (width) => drawComparedConvergence(fits, width));
  if (fits.every(({ residuals }) => residuals.length === 0)) return convergence;
  const { extent } = layOutSites(sites, scene);
  const rmsRange = getSiteRmsRange(...fits.map(({ residuals }) => residuals));
  const maps = fits.map(({ name, data, residuals }) => {
    const layout = { ...layOutSites(data.sites, scene, scene), extent };
    const draw = (width: number) => drawMisfitMap(layout, residuals, width, `${name} · Misfit by site`, rmsRange);
    return createFigure({ name: `misfit-by-site-${name.toLowerCase()}`, watchLazily: [scene.overlays], draw });
  });
  const bySite = createStaticFigure("site-against-site", (width) => drawComparedSites(fits, width));
  return createHtml("div.columns.three", convergence, createFitFigures(fits, sites), maps, bySite);
}

/** Two runs side by side, and their difference. */
export function createComparisonView(data: ComparisonData, state: ViewState): HTMLElement {
  const { overlays, node: toggles } = createOverlayToggles(data.runs[0].overlays, state);
  const scenes = createComparedScenes(data, overlays);
  const fits = data.runs.map((run, n) => createFit("AB"[n], run, n));
  const { choices, warnings } = reportDiagnostics(data.diagnostics, formatFlag);
  const header = [
    createHtml("h1", data.title),
    createHtml("p.verdict", formatFitVerdict(data.runs)),
    createHtml("div.columns.runs", fits.map(createRunView)),
    data.differences.length > 0 && createTable(["Options that differ", "A", "B"], data.differences),
    createWarningsView(warnings),
  ];
  const note = "In the third plot, red is where B is the more conductive, and blue where it is the more resistive.";
  const models = createModelView(scenes, createModelSettings(scenes, state));
  const parts: Part[] = [
    ["model", "Models and their difference", models, joinText(" ", note, ...choices)],
    ["misfit", "Misfits", createComparedFitsView(fits, scenes[0]), RMS_NOTE],
  ];
  return createPage(header, parts, toggles);
}
