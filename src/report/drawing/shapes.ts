import { type Child, createSvg, type DomAttributes } from "./dom.ts";

export const FOREGROUND = "#1c2430";
/** For subtitles and secondary labels. */
export const MUTED = "#566170";

export type Pixels = readonly (readonly number[])[];

export const formatPixel = (pixel: readonly number[]): string => String(pixel.map((value) => value.toFixed(1)));

/** The path data of a line through `pixels`. */
export const formatPath = (pixels: Pixels): string => `M${pixels.map(formatPixel).join("L")}`;

/** An unfilled path. */
export const drawStroke = (d: string, width = 1, attributes: DomAttributes = {}): SVGElement =>
  createSvg("path", { d, fill: "none", stroke: FOREGROUND, "stroke-width": width }, attributes);

/** A circle at (0, 0), unless `attributes` move it. */
export const drawCircle = (r: number, fill: string, strokeWidth: number, attributes: DomAttributes = {}): SVGElement =>
  createSvg("circle", { r, fill, stroke: FOREGROUND, "stroke-width": strokeWidth }, attributes);

/** Text that stays legible over any colour. The halo is a second text, because not every editor knows paint-order. */
export function drawHaloText(text: string, attributes: DomAttributes): SVGGElement {
  const halo = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", "aria-hidden": "true" };
  return createSvg("g", createSvg("text", attributes, halo, text), createSvg("text", attributes, text));
}

let clipCount = 0;

export function clipShapes(outline: SVGElement, shapes: Child): SVGGElement {
  const id = `clip-${++clipCount}`;
  return createSvg("g", createSvg("clipPath", { id }, outline), createSvg("g", { "clip-path": `url(#${id})` }, shapes));
}

type AddCell = (fill: string | undefined, left: number, top: number, right: number, bottom: number) => void;

/** Draws the rectangles that `addCells` adds as one path per colour, which keeps rendering fast and files small. */
export function drawCells(addCells: (add: AddCell) => void): SVGGElement {
  const paths = new Map<string, string>();
  const round = (pixels: number): number => Math.round(100 * pixels) / 100;
  addCells((fill, left, top, right, bottom) => {
    if (fill === undefined) return;
    const box = `M${round(left)},${round(top)}H${round(right)}V${round(bottom)}H${round(left)}Z`;
    paths.set(fill, (paths.get(fill) ?? "") + box);
  });
  // A hairline in the fill colour closes the seams that a PDF viewer would show between cells.
  const shapes = Array.from(paths, ([fill, d]) => createSvg("path", { d, fill, stroke: fill }));
  return createSvg("g.cells", { "stroke-width": 0.6 }, shapes);
}
