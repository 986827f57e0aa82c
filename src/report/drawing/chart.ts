import { axisX, axisY, frame, gridX, gridY, type Markish, plot, ruleY } from "@observablehq/plot";
import { least, range, type ScaleContinuousNumeric, scaleLinear, scaleLog, ticks } from "d3";
import { getRange } from "../../core/statistics.ts";
import { chooseUnit, formatDigits } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import { type Child, createSvg } from "./dom.ts";
import {
  createScannedPanel,
  drawHeading,
  type ImagePanel,
  type PixelBox,
  type Probe,
  type SvgImage,
  stackImages,
  type Target,
} from "./image.ts";
import { drawLegend, type LegendEntries } from "./legend.ts";
import { clipShapes, drawStroke, FOREGROUND } from "./shapes.ts";

export interface Axis {
  readonly label?: string;
  /** From left to right, or from bottom to top. */
  readonly domain: readonly [number, number];
  readonly log?: boolean;
  /** The size of the label's unit, such as 1000 for an axis of metres that is labelled in km. */
  readonly unit?: number;
  readonly ticks?: readonly number[];
  readonly format?: (value: number) => string;
}

/** From data to pixels, and back. */
export type Scale = ScaleContinuousNumeric<number, number>;

/** The text above a chart, and the legend below it. */
export interface Captions {
  readonly title?: string;
  readonly subtitle?: string;
  readonly legend?: LegendEntries | false;
}

export interface ChartOptions extends Captions {
  readonly width: number;
  readonly height: number;
  readonly x: Axis;
  readonly y: Axis;
  readonly margins?: Partial<PixelBox>;
  readonly grid?: boolean;
  /** Observable Plot marks, clipped to the frame. */
  readonly marks?: readonly Markish[];
  /** Custom shapes in pixels: under the marks and clipped to the frame, or over everything and unclipped. */
  readonly drawUnder?: (x: Scale, y: Scale) => Child;
  readonly drawOver?: (x: Scale, y: Scale) => Child;
  /** Readouts for the pointer near these points. */
  readonly points?: readonly ChartPoint[];
  /** The readout at a position in the axes' units. `near` is the nearest of `points` within `POINTER_RADIUS`. */
  readonly probe?: (x: number, y: number, near?: Probe) => Probe | undefined;
}

export interface ChartPoint extends Probe {
  readonly x: number;
  readonly y: number;
  /** The index of its curve. The left and right arrow keys move along a curve, and the others between curves. */
  readonly curve?: number;
}

export const MARGINS: PixelBox = { top: 10, right: 16, bottom: 40, left: 58 };

/** Ticks for an axis with room for about `count` labels. A short logarithmic axis also labels 2 and 5. */
export function computeTicks({ domain, log }: Axis, count: number): { labelled: number[]; minor: number[] } {
  const [min, max] = [Math.min(...domain), Math.max(...domain)];
  if (!log) return { labelled: ticks(min, max, count), minor: [] };
  const decades = range(Math.floor(Math.log10(min)), Math.ceil(Math.log10(max)) + 1);
  const getMultiples = (digits: number[], step = 1): number[] =>
    decades
      .filter((decade) => decade % step === 0)
      .flatMap((decade) => digits.map((digit) => Number(`${digit}e${decade}`)))
      .filter((value) => value >= min * 0.9999 && value <= max * 1.0001);
  const decadeCount = Math.log10(max / min);
  if (decadeCount < 0.8) return { labelled: ticks(min, max, Math.min(count, 5)), minor: [] };
  const isShort = decadeCount < 2 || 3 * decadeCount <= count;
  const labelled = isShort ? getMultiples([1, 2, 5]) : getMultiples([1], Math.ceil(decadeCount / (1.5 * count)));
  return { labelled, minor: getMultiples(decadeCount <= 1.5 * count ? range(1, 10) : [1]) };
}

export function formatTick({ format, unit = 1, log }: Axis, value: number): string {
  const isDecade = log && Number.isInteger(Math.log10(value / unit));
  return format?.(value) ?? formatDigits(value / unit, 6, isDecade ? 1e4 : 1e5);
}

/** A logarithmic range that covers the positive values and is at least `minDecades` wide. */
export function getLogDomain(values: Iterable<number>, minDecades = 1): Range {
  const positive = [...values].filter((value) => value > 0 && value < Infinity);
  const [min, max] = positive.length > 0 ? getRange(positive) : [1, 1];
  const decadeCount = Math.log10(max / min);
  const margin = 10 ** Math.max(0.05 * decadeCount, (minDecades - decadeCount) / 2);
  return [min / margin, max * margin];
}

export const createLogAxis = (label: string, values: Iterable<number>, minDecades = 1): Axis => ({
  label,
  domain: getLogDomain(values, minDecades),
  log: true,
});

/** An axis of metres, labelled in the unit that suits `unitRange`. */
export function createLengthAxis(name: string, domain: Range, unitRange = domain): Axis {
  const unit = chooseUnit(unitRange);
  return { label: `${name} (${unit.name})`, domain, unit: unit.metres };
}

/** A dashed horizontal line, by default at an RMS of 1. */
export const createRule = (y = 1): Markish => ruleY([y], { stroke: FOREGROUND, strokeDasharray: "4 3" });

export function createScale({ domain, log }: Axis, from: number, to: number): Scale {
  return (log ? scaleLog() : scaleLinear()).domain(domain).range([from, to]);
}

function createAxisMarks(side: "x" | "y", axis: Axis, labelled: readonly number[], grid: boolean): Markish[] {
  const values = [...(axis.ticks ?? labelled)];
  // Given as a tick format, Plot would blank some labels of a logarithmic axis.
  const formatLabel = (value: number): string => formatTick(axis, value);
  const { label = null } = axis;
  const options = { tickSize: 5, text: formatLabel, label, labelAnchor: "center", labelArrow: "none" } as const;
  const style = { stroke: "#e6e9ee", strokeOpacity: 1 };
  if (side === "x") return [grid ? gridX(values, style) : null, axisX(values, { ...options, labelOffset: 35 })];
  return [grid ? gridY(values, style) : null, axisY(values, { ...options, labelOffset: 52 })];
}

const POINTER_RADIUS = 14;

const toTarget = (point: ChartPoint, x: Scale, y: Scale): Target => ({ ...point, pixel: [x(point.x), y(point.y)] });

/** A chart of data is navigated by its points, and one of a continuous quantity by samples of its probe. */
function createPanel(options: ChartOptions, x: Scale, y: Scale): ImagePanel {
  const { points = [], probe } = options;
  const [[left, right], [bottom, top]] = [x.range(), y.range()];
  if (probe && !points[0]?.datum) return createScannedPanel({ left, top, right, bottom }, createProbe(options, x, y));
  const listRows = (): Target[][] =>
    [...Map.groupBy(points, ({ curve = 0 }) => curve)]
      .sort(([a], [b]) => a - b)
      .map(([, members]) =>
        members
          .map((point) => toTarget(point, x, y))
          .filter(({ pixel }) => pixel.every(Number.isFinite))
          .sort((a, b) => a.pixel[0] - b.pixel[0]),
      );
  return { left: 0, top: 0, listRows };
}

function createProbe({ points = [], probe }: ChartOptions, x: Scale, y: Scale) {
  return (px: number, py: number): Probe | undefined => {
    const getDistance = (point: { x: number; y: number }): number => Math.hypot(x(point.x) - px, y(point.y) - py);
    // A maskable datum takes priority over a prediction at the same position.
    const nearest = least(points, (point) => getDistance(point) - (point.datum ? 4 : 0));
    const near = nearest && getDistance(nearest) <= POINTER_RADIUS ? toTarget(nearest, x, y) : undefined;
    return probe ? probe(x.invert(px), y.invert(py), near) : near;
  };
}

/** A framed pair of axes with its marks. */
export function drawChart(options: ChartOptions): SvgImage {
  const { width, height, grid = true } = options;
  const { top, right, bottom, left } = { ...MARGINS, ...options.margins };
  const [x, y] = [createScale(options.x, left, width - right), createScale(options.y, height - bottom, top)];
  const inside = { x: left, y: top, width: width - left - right, height: height - top - bottom };
  const toPlotScale = ({ domain, log }: Axis) => ({ domain, type: log ? "log" : "linear", axis: null }) as const;
  const xTicks = computeTicks(options.x, Math.max(3, inside.width / 70));
  const yTicks = computeTicks(options.y, Math.max(3, inside.height / 45));
  const minorTicks = [
    ...xTicks.minor.map((value) => `M${x(value).toFixed(2)},${height - bottom}v2.5`),
    ...yTicks.minor.map((value) => `M${left},${y(value).toFixed(2)}h-2.5`),
  ];
  const drawn = plot({
    width,
    height,
    marginTop: top,
    marginRight: right,
    marginBottom: bottom,
    marginLeft: left,
    clip: true,
    x: toPlotScale(options.x),
    y: toPlotScale(options.y),
    marks: [
      createAxisMarks("x", options.x, xTicks.labelled, grid),
      createAxisMarks("y", options.y, yTicks.labelled, grid),
      () => drawStroke(minorTicks.join(""), 1, { transform: "translate(0.5,0.5)" }),
      () => createSvg("g.under"),
      ...(options.marks ?? []),
      frame({ stroke: FOREGROUND, clip: false }),
    ],
  });
  drawn.querySelector("style")?.remove();
  const { drawUnder, drawOver, title, legend } = options;
  drawn.querySelector(".under")?.replaceWith(drawUnder ? clipShapes(createSvg("rect", inside), drawUnder(x, y)) : "");
  const node = createSvg("g", { "text-anchor": "middle" }, ...drawn.children, drawOver?.(x, y));
  const image = { node, width, height, probe: createProbe(options, x, y), panels: [createPanel(options, x, y)] };
  const heading = !!title && drawHeading(width, title, options.subtitle);
  return stackImages(heading, image, legend && drawLegend(width, legend));
}
