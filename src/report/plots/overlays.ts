import { pairs } from "d3";
import { clamp } from "../../core/clamp.ts";
import type { OverlayData, OverlayPoint, Placement } from "../data.ts";
import { createSvg } from "../drawing/dom.ts";
import { createLineEntry, type LegendEntry } from "../drawing/legend.ts";
import type { Project } from "../drawing/map.ts";
import { drawStroke, formatPath, formatPixel, type Pixels } from "../drawing/shapes.ts";
import { formatFixed, formatLength, joinText } from "../formatting.ts";
import { isWithin, type Range, toPoints } from "../geometry.ts";
import { findIntersections, projectOnLine, type SectionLine } from "../section-line.ts";
import type { Setting } from "../state.ts";

/** The overlay of one file, with the colour that it keeps while others are turned on and off. */
export interface StyledOverlay extends OverlayData {
  readonly colour: string;
}

/** What all maps of a page share: their georeference, and the enabled overlays. */
export interface MapContext {
  readonly placement: Placement;
  readonly overlays: Setting<readonly StyledOverlay[]>;
}

/** Dark enough to stand out from every colour of the resistivity scale. */
const COLOURS = ["#111111", "#7b1fa2", "#00695c", "#6d4c41"];

export const assignColours = (overlays: readonly OverlayData[] = []): StyledOverlay[] =>
  overlays.map((overlay, n) => ({ ...overlay, colour: COLOURS[n % COLOURS.length] }));

/** A ring, scaled by magnitude, for a point with a depth or a magnitude, and a diamond for any other. */
function getSymbolPath({ magnitude, zM }: OverlayPoint, pixel: readonly number[]): string {
  if (magnitude === undefined && zM === undefined) return `M${formatPixel(pixel)}m0,-5l4,5l-4,5l-4,-5Z`;
  const r = Number(clamp(0.8 + 0.85 * (magnitude ?? 2), 1.3, 9).toFixed(1));
  return `M${formatPixel(pixel)}m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
}

type PlacedPoint = readonly [point: OverlayPoint, pixel: readonly number[]];

/** Lines through pixels, and the symbols of points at pixels. */
export function drawOverlay({ colour }: StyledOverlay, lines: Pixels[], points: PlacedPoint[]): SVGElement {
  const traces = drawStroke(lines.map(formatPath).join(""), 1.4, { stroke: colour });
  const d = points.map(([point, pixel]) => getSymbolPath(point, pixel)).join("");
  const symbols = drawStroke(d, 1, { stroke: colour, fill: "#fff", "fill-opacity": 0.55 });
  return createSvg("g.overlay", { "stroke-linejoin": "round" }, traces, symbols);
}

export function createOverlayEntry(overlay: StyledOverlay): LegendEntry {
  const { name, points, colour } = overlay;
  if (points.length === 0) return createLineEntry(name, colour);
  const sample = { ...points[0], magnitude: points[0].magnitude === undefined ? undefined : 3 };
  return { label: name, symbol: drawOverlay(overlay, [], [[sample, [0, 0]]]), size: 9 };
}

function describePoint(overlay: OverlayData, { name, magnitude, lengthM }: OverlayPoint): string {
  const size = magnitude !== undefined && `magnitude ${formatFixed(magnitude, 1)}`;
  return joinText(", ", name ?? overlay.name, size, lengthM && `${formatLength(lengthM)} deep`);
}

/** Overlays on a map. Points that have a depth are shown only within `depthsM` below the z of `getOffsetM`. */
export function createMapOverlays(
  overlays: readonly StyledOverlay[],
  depthsM: Range = [-Infinity, Infinity],
  getOffsetM = (_: OverlayPoint) => 0,
) {
  const shown = overlays.map(({ points }) =>
    points.filter((point) => point.zM === undefined || isWithin(point.zM - getOffsetM(point), depthsM)),
  );
  const draw = (project: Project): SVGElement[] =>
    overlays.map((overlay, n) => {
      const lines = overlay.lines.map((line) => toPoints(line).map(project));
      const points = shown[n].map((point) => [point, project(point)] as const);
      return drawOverlay(overlay, lines, points);
    });
  const points = overlays.flatMap((overlay, n) =>
    shown[n].map((point) => ({ point, text: describePoint(overlay, point) })),
  );
  return { draw, points };
}

/** Length of the mark where a line, such as a fault, crosses a section. Its dip is not known. */
const CROSSING_PIXELS = 16;

/** Overlays on a section: points within `maxOffsetM` of it, wells to their depth, and marks where lines cross it. */
export function createSectionOverlays(
  overlays: readonly StyledOverlay[],
  line: SectionLine,
  maxOffsetM: number,
  getSurfaceM: (alongM: number) => number,
) {
  const near = overlays.map((overlay) =>
    overlay.points.flatMap((point) => {
      const { alongM, offsetM } = projectOnLine(line, point);
      return offsetM <= maxOffsetM ? [{ point, alongM, depthM: point.zM ?? getSurfaceM(alongM) }] : [];
    }),
  );
  const draw = (project: (alongM: number, depthM: number) => [number, number]): SVGElement[] =>
    overlays.map((overlay, n) => {
      const crossings = overlay.lines
        .flatMap((corners) => pairs(toPoints(corners), (a, b) => findIntersections(line, a, b)).flat())
        .map((alongM) => project(alongM, getSurfaceM(alongM)))
        .map(([x, y]) => [0, CROSSING_PIXELS].map((below) => [x, y + below]));
      const wells = near[n].flatMap(({ point: { lengthM }, alongM }) =>
        lengthM ? [[0, lengthM].map((below) => project(alongM, getSurfaceM(alongM) + below))] : [],
      );
      const points = near[n].map(({ point, alongM, depthM }) => [point, project(alongM, depthM)] as const);
      return drawOverlay(overlay, [...crossings, ...wells], points);
    });
  const points = overlays.flatMap((overlay, n) =>
    near[n].map(({ point, alongM, depthM }) => ({ alongM, depthM, text: describePoint(overlay, point) })),
  );
  return { draw, points };
}
