import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Layer } from "../../src/model/layers.ts";

export interface Series {
  readonly label?: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly style?: "line" | "dashed" | "dots";
  /** By default, the next of the palette. */
  readonly colour?: string;
}

export interface Panel {
  readonly x: Plot.ScaleOptions;
  readonly y: Plot.ScaleOptions;
  readonly series?: readonly Series[];
  /** Any other marks of Observable Plot, drawn first, and the colour scale that they use. */
  readonly marks?: readonly Plot.Markish[];
  readonly color?: Plot.ScaleOptions;
  readonly title?: string;
  readonly legend?: "top-right" | "top-left" | "bottom-right" | "bottom-left";
}

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
export const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
export const BLACK = "#222222";
const [WIDTH, HEIGHT] = [420, 320];

/** A logarithmic axis. */
export function createLogAxis(label: string, options: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return { label, type: "log", ticks: 5, tickFormat: "~g", ...options };
}

/** A layered model as steps of resistivity against depth in km, between two depths. */
export function toStepPoints(layers: readonly Layer[], [topKm, bottomKm]: readonly number[]): Series["points"] {
  const clampDepthKm = (depthM: number) => Math.min(Math.max(depthM / 1000, topKm), bottomKm);
  return layers.flatMap(({ top, resistivity }, k) => {
    const [from, to] = [clampDepthKm(top), clampDepthKm(layers[k + 1]?.top ?? Infinity)];
    return from < to ? [[resistivity, from] as const, [resistivity, to] as const] : [];
  });
}

function createSeriesMarks({ series = [], legend = "top-right" }: Panel): Plot.Markish[] {
  const uncoloured = series.filter(({ colour }) => !colour);
  const labelled = series.filter(({ label }) => label);
  return series.flatMap((entry) => {
    const stroke = entry.colour ?? PALETTE[uncoloured.indexOf(entry) % PALETTE.length];
    const line = {
      stroke,
      strokeWidth: 1.6,
      strokeDasharray: entry.style === "dashed" ? "5 4" : undefined,
      clip: true,
    };
    const mark =
      entry.style === "dots" ? Plot.dot([...entry.points], { stroke, r: 2.5 }) : Plot.line([...entry.points], line);
    if (!entry.label) return [mark];
    const index = labelled.indexOf(entry);
    const dy = legend.startsWith("top") ? 8 + 15 * index : -8 - 15 * (labelled.length - 1 - index);
    const text = `${{ line: "━", dashed: "╍", dots: "○" }[entry.style ?? "line"]} ${entry.label}`;
    const frame = { frameAnchor: legend, dx: legend.endsWith("left") ? 8 : -8, dy };
    return [mark, Plot.text([text], { ...frame, fill: stroke, stroke: "white", strokeWidth: 3 })];
  });
}

/** Draws `panels` in rows of `columns`, as one SVG document with a white background. */
export function drawPanels(panels: readonly Panel[], columns = panels.length): string {
  const { document } = parseHTML("<html></html>");
  const drawn = panels.map((panel, k) => {
    const createAxis = (scale: Plot.ScaleOptions) =>
      ({ grid: true, labelAnchor: "center", labelArrow: "none", ...scale }) as const;
    const title = panel.title ? Plot.text([panel.title], { frameAnchor: "top", dy: -16, fontWeight: "bold" }) : null;
    const plot = Plot.plot({
      document,
      ...{ width: WIDTH, height: HEIGHT, marginLeft: 62, marginRight: 22, marginTop: 24, marginBottom: 42 },
      inset: panel.marks ? 0 : 8,
      x: createAxis(panel.x),
      y: createAxis(panel.y),
      color: panel.color,
      marks: [...(panel.marks ?? []), ...createSeriesMarks(panel), title, Plot.frame()],
    });
    plot.querySelector("style")?.remove();
    // Pixels need no more than one decimal, which keeps the files small.
    const content = plot.innerHTML.replace(/ (?:d|transform|cx|cy|x|y|width|height)="[^"]*"/g, (text) =>
      text.replace(/(\.\d)\d+/g, "$1"),
    );
    return `<g transform="translate(${WIDTH * (k % columns)},${HEIGHT * Math.floor(k / columns)})">${content}</g>`;
  });
  const [width, height] = [WIDTH * columns, HEIGHT * Math.ceil(panels.length / columns)];
  const style = `fill="currentColor" color="${BLACK}" font-family="sans-serif" font-size="12" text-anchor="middle"`;
  const opening = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" ${style}>`;
  return `${[opening, '<rect width="100%" height="100%" fill="white"/>', ...drawn, "</svg>"].join("\n")}\n`;
}
