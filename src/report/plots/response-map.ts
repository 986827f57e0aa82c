import { Delaunay, quantile, range } from "d3";
import { clamp } from "../../core/clamp.ts";
import { type Quantity, type Response, UNITS } from "../curves.ts";
import { hasPredictions, type SiteData } from "../data.ts";
import { type ColourScale, createColourScale, roundLogRange } from "../drawing/colour-scale.ts";
import { getConductorColour, getResistivityColour, getSignedColour } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import type { Project } from "../drawing/map.ts";
import { clipShapes, FOREGROUND, formatPath } from "../drawing/shapes.ts";
import { formatDigits } from "../formatting.ts";
import { removeLogOutliers } from "../outliers.ts";
import { findNearestPeriod, formatStep, type PeriodStep } from "../periods.ts";
import type { Side } from "../tensors.ts";
import { drawOverlayLegend, drawSiteMap, type MapLayout } from "./site-map.ts";

/** Colours that suit a quantity over all sites and periods, so that panels and periods can be compared. */
export function createQuantityScale({ kind, getCurve }: Quantity, sites: readonly SiteData[]): ColourScale {
  const values = sites.flatMap((data) => getCurve(data).map(({ observed }) => observed)).filter(Number.isFinite);
  if (kind === "resistivity") {
    const inliers = removeLogOutliers(values, 1);
    const domain = roundLogRange((fraction) => quantile(inliers, fraction), 0.03);
    return createColourScale({ label: "Apparent resistivity (Ωm)", domain, log: true }, getResistivityColour);
  }
  if (kind === "phase")
    return createColourScale({ label: "Phase (°)", domain: [0, 90], ticks: range(0, 91, 15) }, getConductorColour);
  if (kind === "tangent") return createColourScale({ label: "Phase tensor", domain: [0, 2] }, getConductorColour);
  const typical = quantile(values, 0.95, Math.abs) ?? 0;
  const limit = [0.05, 0.1, 0.2, 0.4, 0.6].find((round) => round >= typical) ?? 1;
  return createColourScale({ label: "Tipper", domain: [-limit, limit] }, getSignedColour);
}

/** The Voronoi cells of the sites, clipped to discs whose radius is the median site spacing. */
function drawVoronoiCells({ sites }: MapLayout, fills: (string | undefined)[], project: Project, spacing: number) {
  const pixels = sites.map(({ site }) => project(site));
  const cells = Delaunay.from(pixels).voronoi([-1000, -1000, 3000, 3000]);
  const r = clamp(spacing, 6, 60);
  const getDiscPath = ([x, y]: number[]): string =>
    `M${(x - r).toFixed(1)},${y.toFixed(1)}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
  const discs = pixels.filter((_, site) => fills[site]).map(getDiscPath);
  const shapes = fills.map((fill, site) => {
    const corners = fill && cells.cellPolygon(site);
    return !!corners && createSvg("path", { d: `${formatPath(corners)}Z`, fill, stroke: fill });
  });
  return clipShapes(createSvg("path", { d: discs.join("") }), createSvg("g.cells", { "stroke-width": 0.6 }, shapes));
}

/** Maps of a response at one period, such as apparent resistivity beside phase. Nothing is interpolated. */
export function drawResponseMaps(layout: MapLayout, response: Response, step: PeriodStep, maxWidth: number): SvgImage {
  const [{ sites }, width] = [layout, Math.min(maxWidth, 1280)];
  const sides: Side[] = hasPredictions(sites) ? ["observed", "predicted"] : ["observed"];
  const createColumn = (quantity: Quantity) => (panelWidth: number) => {
    const colours = createQuantityScale(quantity, sites);
    const points = sites.map(
      (data) => quantity.getCurve(data)[findNearestPeriod(data, step.periodSeconds, step.tolerance)],
    );
    const maps = sides.map((side) => {
      const values = points.map((point) => (Number.isFinite(point?.observed) ? point[side] : Number.NaN));
      const formatValue = (value: number): string =>
        Number.isNaN(value) ? "no data at this period" : `${formatDigits(value, 4)}${UNITS[quantity.kind]}`;
      return drawSiteMap(layout, {
        title: `${side === "observed" ? "Observed" : "Predicted"} ${quantity.name}, ${formatStep(step)}`,
        width: panelWidth,
        maxHeight: Math.min(sides.length > 1 ? 400 : 500, panelWidth + 60),
        drawBackground: (project, spacing) => drawVoronoiCells(layout, values.map(colours.getColour), project, spacing),
        symbols: [() => createSvg("circle", { r: 1.4, fill: FOREGROUND })],
        describe: (site) => formatValue(values[site]),
      });
    });
    return stackImages(...maps, colours.drawBar(panelWidth));
  };
  return stackImages(drawRow(width, 320, response.quantities.map(createColumn)), drawOverlayLegend(layout, width));
}
