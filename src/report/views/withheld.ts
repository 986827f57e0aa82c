/** The part of a report on how an ensemble's members predict the sites that they did not fit. */

import { dot, line } from "@observablehq/plot";
import type { WithheldMisfit } from "../../appraisal/ensemble.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import type { ReportData } from "../data.ts";
import { createLogAxis, drawChart } from "../drawing/chart.ts";
import { BLUE } from "../drawing/colours.ts";
import { createDetails, createHtml, createTable } from "../drawing/dom.ts";
import { createFigure } from "../drawing/figure.ts";
import { createSiteAction } from "../drawing/gestures.ts";
import type { SvgImage } from "../drawing/image.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatFixed } from "../formatting.ts";
import { rankSites, type SiteResidual } from "../misfit.ts";
import { drawRmsMap } from "../plots/misfit.ts";
import type { Scene } from "../plots/scene.ts";
import { layOutSites } from "../plots/site-map.ts";
import type { Part, ShowSite } from "./page.ts";

const NOTE =
  "Each site was left out of one more inversion, whose model then predicted its data. A site that is fitted well but predicted badly lies over structure that only it senses, so the model between sites is unreliable there. A site that is bad in both has bad data, or structure too fine for the grid.";

interface SiteComparison extends WithheldMisfit {
  /** The index in the page's sites, and the RMS against the run's own model. Magnetic readings have neither. */
  readonly index?: number;
  readonly fittedRms?: number;
}

function drawRmsComparison(sites: readonly SiteComparison[], width: number): SvgImage {
  const points = sites.flatMap(({ site, rms: y, fittedRms: x }, row) =>
    x ? { x, y, site: row, text: `${site} · fitted RMS ${formatFixed(x)} · withheld RMS ${formatFixed(y)}` } : [],
  );
  const axis = createLogAxis(
    "RMS when fitted",
    points.flatMap(({ x, y }) => [x, y]),
    0.5,
  );
  const diagonal = axis.domain.map((rms) => [rms, rms]);
  return drawChart({
    title: "Withheld against fitted",
    subtitle: "On the line, a site is predicted as well as it is fitted",
    width,
    height: Math.min(440, width + 20),
    x: axis,
    y: { ...axis, label: "RMS when withheld" },
    marks: [
      line(diagonal, { stroke: FOREGROUND, strokeDasharray: "4 3" }),
      dot(points, { x: "x", y: "y", fill: BLUE }),
    ],
    points,
  });
}

function createMemberTable({ ensemble }: RunSummary): HTMLElement {
  const rows = (ensemble?.members ?? []).map(({ rms, withheldRms, withheldSites, evaluations, stop }, index) =>
    [index + 1, withheldSites, formatFixed(rms), formatFixed(withheldRms), evaluations, stop].map(String),
  );
  const head = ["Member", "Sites withheld", "RMS", "Withheld RMS", "Evaluations", "Stop"];
  return createDetails("The members", createTable(head, rows));
}

export function createWithheldPart(
  { withheld = [], summary, sites }: ReportData,
  scene: Scene | undefined,
  residuals: readonly SiteResidual[],
  showSite: ShowSite,
): Part {
  const [id, title] = ["withheld", "Withheld sites"];
  if (!summary || !scene || withheld.length === 0) return [id, title, undefined];
  const fitted = new Map(
    rankSites(residuals).map(({ key, rms }) => [sites[key].site.name, { index: key, fittedRms: rms }]),
  );
  const rows = withheld.map((row): SiteComparison => ({ ...row, ...fitted.get(row.site) }));
  const positions = rows.map(({ site: name, xM, yM }) => ({
    site: { name, xM, yM, zM: 0 },
    periodsSeconds: new Float32Array(),
  }));
  const layout = layOutSites(positions, scene, scene);
  const ranked = rows.map(({ rms, dataCount }, key) => ({ key, rms, count: dataCount })).sort((a, b) => b.rms - a.rms);
  const click = {
    ...createSiteAction("Show the curves", (row) => showSite(rows[row].index ?? 0)),
    isAvailable: ({ site }: { site?: number }) => site !== undefined && rows[site].index !== undefined,
  };
  const captions = { title: "RMS when withheld", subtitle: "The sites that are predicted worst are named" };
  const figures = [
    createFigure({
      name: "withheld-by-site",
      hint: "Click a site to see its curves.",
      watchLazily: [scene.overlays],
      draw: (width) => drawRmsMap(layout, ranked, { width, ...captions }),
      click,
    }),
    fitted.size > 0 &&
      createFigure({ name: "withheld-against-fitted", draw: (width) => drawRmsComparison(rows, width), click }),
  ];
  return [id, title, createHtml("div", createHtml("div.columns", figures), createMemberTable(summary)), NOTE];
}
