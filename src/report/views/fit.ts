import type { HistoryRow } from "../../formats/results/run-history.ts";
import type { OutlierSummary, SiteData } from "../data.ts";
import { createButton } from "../drawing/controls.ts";
import { type Child, createHtml, createLongTable } from "../drawing/dom.ts";
import { createFigure, createStaticFigure } from "../drawing/figure.ts";
import { formatDigits, formatFixed, formatLocaleCount } from "../formatting.ts";
import { formatComponent } from "../magnetic.ts";
import type { SiteResidual } from "../misfit.ts";
import { drawComparedComponents, type Fit } from "../plots/compared-fits.ts";
import { drawConvergence, type RmsLevels } from "../plots/convergence.ts";
import { createFamilyCurves, drawComponentMisfit, drawMisfitMap, drawPeriodMisfit } from "../plots/misfit.ts";
import type { Setting } from "../state.ts";
import { createShowSiteAction, type DataContext, type ShowSite } from "./page.ts";
import { createWorstSitesView } from "./worst-sites.ts";

/** The convergence of a run. A layered run inverts each site separately, and the rows of `site` are shown. */
export function createConvergenceView(history: readonly HistoryRow[], levels: RmsLevels, site?: Setting<number>) {
  const isSelected = ({ extra }: HistoryRow): boolean => !site || (extra?.site_index ?? site.value) === site.value;
  const draw = (width: number) => drawConvergence(history.filter(isSelected), width, levels);
  return createFigure({ name: "convergence", watch: site && [site], draw });
}

/** Misfit by site, period and component. */
export function createMisfitView(context: DataContext, residuals: readonly SiteResidual[]) {
  const { layout } = context;
  const drawByPeriod = (width: number) => drawPeriodMisfit(layout.sites, createFamilyCurves(residuals), width);
  const byComponent = createStaticFigure("misfit-by-component", (width) => drawComponentMisfit(residuals, width));
  const charts = [createStaticFigure("misfit-by-period", drawByPeriod), byComponent];
  if (layout.sites.length === 1) return createHtml("div.columns", ...charts);
  const bySite = createFigure({
    name: "misfit-by-site",
    hint: "Click a site to see its curves.",
    watchLazily: [layout.overlays],
    draw: (width) => drawMisfitMap(layout, residuals, width, "Misfit by site"),
    click: createShowSiteAction(context),
  });
  const figures = createHtml("div.columns", bySite, createHtml("div", ...charts));
  return createHtml("div", figures, createWorstSitesView(context, residuals));
}

/** The misfit of several fits, by period and by component. */
export const createFitFigures = (fits: readonly Fit[], sites: readonly SiteData[]): Child => [
  createStaticFigure("misfit-by-period", (width) => drawPeriodMisfit(sites, fits, width)),
  createStaticFigure("misfit-by-component", (width) => drawComparedComponents(fits, width)),
];

/** The data that a robust misfit down-weighted, largest residual first. Site names link to their curves. */
export function createOutliersView(outliers: OutlierSummary, sites: readonly SiteData[], showSite: ShowSite) {
  const { count, siteCount, worst } = outliers;
  const indexByName = new Map(sites.map(({ site }, n) => [site.name, n]));
  const rows = worst.map(({ site, periodSeconds, component, residual, weight }) => [
    indexByName.has(site) ? createButton(site, () => showSite(indexByName.get(site) ?? 0)) : site,
    `${formatDigits(periodSeconds)} s`,
    formatComponent(component || "?"),
    // `Outlier` has the sign of the objective's residuals, which is the opposite of that in pages and files.
    formatFixed(-residual, 1),
    `${formatDigits(100 * weight, 2)}%`,
  ]);
  const head = ["Site", "Period", "Datum", "Residual", "Weight"];
  const lead = `${formatLocaleCount(count, "point")} at ${formatLocaleCount(siteCount, "site")} had such large residuals that the robust misfit down-weighted them. Scattered ones are bad data. Many at one site or period may indicate structure that the model lacks.`;
  return createHtml(
    "div",
    createHtml("p.note", `${lead} A residual is (observed − predicted) / error. outliers.csv lists them all.`),
    createLongTable(head, rows),
  );
}
