import { dot, line, type Markish, ruleX } from "@observablehq/plot";
import { clamp } from "../../core/clamp.ts";
import { describeValues } from "../curves.ts";
import { hasPredictions, type SiteData } from "../data.ts";
import { drawChart, getLogDomain, type Scale } from "../drawing/chart.ts";
import { OMITTED_COLOUR, SUSPECT_COLOUR } from "../drawing/colours.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import { drawHeading, drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import { createDotEntry, createLineEntry, drawLegend, type LegendEntry } from "../drawing/legend.ts";
import { drawCircle, drawStroke, FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, joinText } from "../formatting.ts";
import { isWithin, type Range } from "../geometry.ts";
import { isOmitted, type Masking } from "../masking/masking.ts";
import { groupMisfit, listResiduals } from "../misfit.ts";
import { type Curve, createPanelColumns, type Panel } from "./sounding-panels.ts";

function createCurveMarks({ points, colour, symbol }: Curve, { axis, unit }: Panel): Markish[] {
  const [min, max] = axis.domain;
  const x = "periodSeconds";
  const visible = points.filter(({ observed }) => isWithin(observed, axis.domain));
  const modelled = points.filter(({ predicted }) => Number.isFinite(predicted));
  // A phase that wraps round starts a new line.
  let wraps = 0;
  const pieces = modelled.map(({ predicted }, n) =>
    unit === "°" && n > 0 && Math.abs(predicted - modelled[n - 1].predicted) > 180 ? ++wraps : wraps,
  );
  const createSymbols = (omitted: boolean, stroke: string, fill: string): Markish => {
    const subset = visible.filter(({ status }) => isOmitted(status) === omitted);
    if (subset.length === 0) return null;
    return [
      ruleX(subset, { x, y1: ({ low }) => Math.max(min, low), y2: ({ high }) => Math.min(max, high), stroke }),
      dot(subset, { x, y: "observed", symbol, r: visible.length > 40 ? 2.3 : 3, fill, stroke, strokeWidth: 1.3 }),
    ];
  };
  return [
    createSymbols(true, OMITTED_COLOUR, OMITTED_COLOUR),
    createSymbols(false, colour, "#fff"),
    modelled.length === 1
      ? dot(modelled, { x, y: "predicted", symbol: "times", r: 4, stroke: colour })
      : line(modelled, { x, y: "predicted", z: pieces, stroke: colour, strokeWidth: 1.6 }),
  ];
}

const drawSuspectRing = (cx: number, cy: number): SVGElement =>
  createSvg("circle.suspect", { cx, cy, r: 6.5, fill: "none", stroke: SUSPECT_COLOUR, "stroke-width": 2 });

/** An arrowhead whose tip is on the edge of a panel. `up` is 1 for the top edge, and -1 for the bottom one. */
const drawOffScaleMark = (x: number, y: number, up: number, fill: string): SVGElement =>
  createSvg("path.off-scale", { d: `M${x},${y}l-4.5,${8 * up}h9Z`, fill });

/** Rings around a curve's suspect points, and arrowheads for those beyond the axis. */
function drawFlags({ points, colour }: Curve, { axis }: Panel, x: Scale, y: Scale): Child {
  return points.map(({ periodSeconds, observed, status }) => {
    if (!Number.isFinite(observed)) return [];
    const clamped = clamp(observed, ...axis.domain);
    const [pixelX, pixelY, up] = [x(periodSeconds), y(clamped), Math.sign(observed - clamped)];
    return [
      up !== 0 && drawOffScaleMark(pixelX, pixelY, up, isOmitted(status) ? OMITTED_COLOUR : colour),
      status === "suspect" && drawSuspectRing(pixelX, pixelY + 5 * up),
    ];
  });
}

function drawPanel(masking: Masking, panel: Panel, periods: Range, width: number, isLast: boolean): SvgImage {
  const points = panel.curves.flatMap(({ name, points }, curve) =>
    points.flatMap((point) => {
      const bar = Number.isFinite(point.low) ? ` (${formatDigits(point.low)} to ${formatDigits(point.high)})` : "";
      const text = joinText(" · ", ...describeValues(name, panel.unit, point, bar), masking.describe(point.datum));
      const observed = { y: clamp(point.observed, ...panel.axis.domain), datum: point.datum };
      return [observed, { y: point.predicted }]
        .filter(({ y }) => Number.isFinite(y))
        .map((position) => ({ ...position, x: point.periodSeconds, curve, text }));
    }),
  );
  return drawChart({
    width,
    height: (width < 380 ? 180 : 215) + (isLast ? 40 : 22),
    margins: isLast ? {} : { bottom: 22 },
    x: { label: isLast ? "Period (s)" : undefined, domain: periods, log: true },
    y: panel.axis,
    marks: panel.curves.map((curve) => createCurveMarks(curve, panel)),
    drawOver: (x, y) => panel.curves.map((curve) => drawFlags(curve, panel, x, y)),
    points,
  });
}

function createCurveEntry({ name, colour, symbol }: Curve): LegendEntry {
  const shape = { x: -3, y: -3, width: 6, height: 6, rx: symbol === "circle" ? 3 : 0 };
  const style = { fill: "#fff", stroke: colour, "stroke-width": 1.4 };
  return { label: name, symbol: createSvg("rect", shape, style), size: 8 };
}

function describeSite(data: SiteData): string {
  const [misfit] = groupMisfit(listResiduals([data]), () => 0);
  const [xx, xy, yx, yy] = data.distortion?.map((value) => formatFixed(value)) ?? [];
  const distortion = xx && `distortion C = [${xx}, ${xy}; ${yx}, ${yy}]`;
  return joinText(" · ", data.unused && "excluded entirely", misfit && `RMS ${formatFixed(misfit.rms)}`, distortion);
}

/** The observed and predicted curves of one site: whichever of resistivity, phase, phase tensor and tipper it has. */
export function drawSounding(masking: Masking, site: number, maxWidth: number, diagonal: boolean): SvgImage {
  const data = masking.sites[site];
  const periods = getLogDomain(data.periodsSeconds);
  const columns = createPanelColumns(masking, site, diagonal);
  const listObserved = ({ axis, curves }: Panel) =>
    curves
      .flatMap(({ points }) => points.filter(({ observed }) => Number.isFinite(observed)))
      .map(({ observed, status }) => ({ status, isOffScale: !isWithin(observed, axis.domain) }));
  const observed = columns.flat().flatMap(listObserved);
  const width = Math.min(maxWidth, 600 * Math.max(1, columns.length));
  const drawColumn = (panels: readonly Panel[]) => (panelWidth: number) => {
    const { curves } = panels.reduce((a, b) => (b.curves.length > a.curves.length ? b : a));
    const images = panels.map((panel, n) => drawPanel(masking, panel, periods, panelWidth, n === panels.length - 1));
    return stackImages(...images, drawLegend(panelWidth, curves.map(createCurveEntry)));
  };
  const bar = createSvg("g", drawStroke("M0,-7V7"), drawCircle(3, "#fff", 1));
  const cross = { label: "Predicted", symbol: drawStroke("M-3,-3L3,3M-3,3L3,-3"), size: 8 };
  const offScale = { label: "Beyond the axis", symbol: drawOffScaleMark(0, -4, 1, FOREGROUND), size: 9 };
  return stackImages(
    drawHeading(width, `Site ${data.site.name}`, columns.length > 0 ? describeSite(data) : "This site has no data"),
    drawRow(width, 290, columns.map(drawColumn)),
    columns.length > 0 &&
      drawLegend(width, [
        { label: "Observed, ± one standard error", symbol: bar, size: 8 },
        hasPredictions([data]) && (data.periodsSeconds.length > 1 ? createLineEntry("Predicted", FOREGROUND) : cross),
        observed.some(({ status }) => isOmitted(status)) && createDotEntry("Masked or excluded", OMITTED_COLOUR),
        observed.some(({ status }) => status === "suspect") && { label: "Looks bad", symbol: drawSuspectRing(0, 0) },
        observed.some(({ isOffScale }) => isOffScale) && offScale,
      ]),
  );
}
