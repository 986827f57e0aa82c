import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatFigure } from "./markdown.ts";

const OURS = "#0072b2";
const OTHERS = ["#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555"];

/** A stand-alone SVG on white, so that it reads on dark pages too. */
export function renderSvg(options: Plot.PlotOptions): string {
  const { document } = parseHTML("<html></html>");
  const svg = Plot.plot({ document, width: 720, ...options });
  svg.setAttribute("style", "background:white;color:#222;font-size:13px");
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return `${svg.outerHTML}\n`;
}

/** The first series is ours, and has the same colour in every figure. */
function createColourScale(points: readonly { readonly series: string }[]): Plot.ScaleOptions {
  return { domain: [...new Set(points.map((point) => point.series))], range: [OURS, ...OTHERS] };
}

export interface Bar {
  readonly group: string;
  readonly series: string;
  readonly value: number;
}

/** Horizontal bars in groups, each labelled with its series and value. */
export function drawBarChart(bars: readonly Bar[], valueLabel: string): string {
  const channels = { x: "value", y: "series", fy: "group" };
  const color = createColourScale(bars);
  return renderSvg({
    height: 60 + 26 * bars.length,
    marginLeft: 130,
    marginRight: 130,
    marginBottom: 44,
    x: { label: valueLabel, grid: true, labelAnchor: "center" },
    y: { axis: null, domain: color.domain },
    fy: { label: null, axis: "left", padding: 0.25, domain: [...new Set(bars.map((bar) => bar.group))] },
    color,
    marks: [
      Plot.barX(bars, { ...channels, fill: "series" }),
      Plot.text(bars, {
        ...channels,
        text: (bar) => `${bar.series} ${formatFigure(bar.value)}`,
        textAnchor: "start",
        dx: 5,
      }),
    ],
  });
}

export interface Point {
  readonly series: string;
  readonly x: number;
  readonly y: number;
}

/** One line per series, named at its last point. */
export function drawLineChart(points: readonly Point[], x: Plot.ScaleOptions, y: Plot.ScaleOptions): string {
  const channels = { x: "x", y: "y", z: "series" };
  return renderSvg({
    height: 360,
    marginTop: 30,
    marginRight: 100,
    marginBottom: 44,
    x: { grid: true, labelAnchor: "center", ...x },
    y: { grid: true, ...y },
    color: createColourScale(points),
    marks: [
      Plot.line(points, { ...channels, stroke: "series" }),
      Plot.dot(points, { ...channels, fill: "series", r: 2 }),
      Plot.text(points, Plot.selectLast({ ...channels, text: "series", fill: "series", textAnchor: "start", dx: 6 })),
    ],
  });
}
