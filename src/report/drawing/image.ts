import { range } from "d3";
import type { DatumIndex } from "../data.ts";
import type { MapPoint } from "../geometry.ts";
import { createSvg } from "./dom.ts";
import { FOREGROUND, MUTED } from "./shapes.ts";

export type Pixel = readonly [x: number, y: number];

/** The readout and the data under the pointer. */
export interface Probe {
  readonly text: string;
  /** Index into the list of sites. */
  readonly site?: number;
  readonly point?: MapPoint;
  /** The z of a point on a section, and of the ground above it. */
  readonly depthM?: number;
  readonly groundZM?: number;
  readonly datum?: DatumIndex;
  /** The position of the symbol that the probe describes, if it has one. */
  readonly pixel?: Pixel;
}

/** A position that the keyboard cursor can visit, and a box can select. */
export type Target = Probe & { readonly pixel: Pixel };

/** One pair of axes in an image, at the offset (`left`, `top`). */
export interface ImagePanel {
  readonly left: number;
  readonly top: number;
  /** Its targets in its own pixels: a row for each curve or scan line, from left to right. */
  listRows(): Target[][];
}

const translateProbe = <Kind extends Probe>(probe: Kind, left: number, top: number): Kind =>
  probe.pixel ? { ...probe, pixel: [probe.pixel[0] + left, probe.pixel[1] + top] } : probe;

/** A panel's targets in the pixels of its image. Of those with the same readout, only the first is listed. */
export function listPanelRows({ left, top, listRows }: ImagePanel): Target[][] {
  const seenTexts = new Set([""]);
  return listRows()
    .map((row) => row.filter(({ text }) => !seenTexts.has(text) && seenTexts.add(text)))
    .filter((row) => row.length > 0)
    .map((row) => row.map((target) => translateProbe(target, left, top)));
}

const SCAN_STEP_PIXELS = 10;

/** A panel without discrete points, whose targets are the samples of `probe` on a lattice over `box`. */
export function createScannedPanel(box: PixelBox, probe: NonNullable<SvgImage["probe"]>): ImagePanel {
  const listSteps = (from: number, to: number): number[] => range(from + SCAN_STEP_PIXELS / 2, to, SCAN_STEP_PIXELS);
  const listRow = (y: number): Target[] =>
    listSteps(box.left, box.right).map((x) => ({ text: "", ...probe(x, y), pixel: [x, y] }));
  return { left: 0, top: 0, listRows: () => listSteps(box.top, box.bottom).map(listRow) };
}

/** A rectangle in pixels. */
export interface PixelBox {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

/** An SVG group of a known size in pixels. Titles and legends are images too, so that a saved plot is complete. */
export interface SvgImage {
  readonly node: SVGGElement;
  readonly width: number;
  readonly height: number;
  probe?(x: number, y: number): Probe | undefined;
  readonly panels?: readonly ImagePanel[];
}

const FONT_FAMILY = 'Helvetica, Arial, "Liberation Sans", sans-serif';
const FONT_SIZE = 12;

/** Stacks rows of images vertically. Falsy rows are skipped. */
export function stackImages(...rows: (SvgImage | false | undefined | readonly SvgImage[])[]): SvgImage {
  const children: { image: SvgImage; left: number; top: number }[] = [];
  let [width, height] = [0, 0];
  for (const row of rows) {
    const top = height;
    let left = 0;
    for (const image of row ? [row].flat() : []) {
      children.push({ image, left, top });
      left += image.width;
      [width, height] = [Math.max(width, left), Math.max(height, top + image.height)];
    }
  }
  const parts = children.map(({ image, left, top }) =>
    createSvg("g", { transform: `translate(${left},${top})` }, image.node),
  );
  const probe = (x: number, y: number): Probe | undefined => {
    const hit = children.find(
      ({ image, left, top }) => x >= left && x < left + image.width && y >= top && y < top + image.height,
    );
    const found = hit?.image.probe?.(x - hit.left, y - hit.top);
    return hit && found && translateProbe(found, hit.left, hit.top);
  };
  const panels = children.flatMap(({ image, left, top }) =>
    (image.panels ?? []).map((panel) => ({ ...panel, left: panel.left + left, top: panel.top + top })),
  );
  return { node: createSvg("g", parts), width, height, probe, panels };
}

/** Draws panels side by side if each gets `minWidth` pixels, or else stacked. */
export function drawRow(width: number, minWidth: number, panels: readonly ((width: number) => SvgImage)[]): SvgImage {
  const panelWidth = Math.floor(width / panels.length);
  return panelWidth >= minWidth
    ? stackImages(panels.map((draw) => draw(panelWidth)))
    : stackImages(...panels.map((draw) => draw(width)));
}

/** Draws panels in rows of equal length, with as many columns as get `minWidth` pixels. */
export function drawGrid(width: number, minWidth: number, panels: readonly ((width: number) => SvgImage)[]): SvgImage {
  const rows = Math.ceil(panels.length / Math.max(1, Math.floor(width / minWidth)));
  const columns = Math.ceil(panels.length / rows);
  const drawn = panels.map((draw) => draw(Math.floor(width / columns)));
  return stackImages(...Array.from({ length: rows }, (_, row) => drawn.slice(row * columns, (row + 1) * columns)));
}

/** An image as an SVG document that needs no style sheet. */
export function toSvg({ node, width, height }: SvgImage): SVGSVGElement {
  const style = { "font-family": FONT_FAMILY, "font-size": FONT_SIZE, color: FOREGROUND, fill: FOREGROUND };
  const background = createSvg("rect", { width, height, fill: "#fff" });
  return createSvg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, ...style }, background, node);
}

let measureContext: CanvasRenderingContext2D | null | undefined;

export function measureText(text: string, font = `${FONT_SIZE}px`): number {
  measureContext ??= document.createElement("canvas").getContext("2d");
  if (!measureContext) return 0.6 * FONT_SIZE * text.length;
  measureContext.font = `${font} ${FONT_FAMILY}`;
  return measureContext.measureText(text).width;
}

function wrapText(text: string, width: number, font: string): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && measureText(longer, font) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** A bold title with an optional grey subtitle, both wrapped to `width`. */
export function drawHeading(width: number, title: string, detail = "", anchor: "start" | "middle" = "start"): SvgImage {
  const x = anchor === "start" ? 4 : width / 2;
  let y = 0;
  const drawLines = (text: string, size: number, weight: string, fill: string): SVGTextElement[] =>
    (text ? wrapText(text, width - 8, `${weight} ${size}px`) : []).map((line) => {
      y += size + 4;
      return createSvg("text", { x, y, "text-anchor": anchor, "font-size": size, "font-weight": weight, fill }, line);
    });
  const lines = [drawLines(title, 14, "bold", FOREGROUND), drawLines(detail, FONT_SIZE, "normal", MUTED)];
  return { node: createSvg("g", lines), width, height: y + 6 };
}
