import { tickStep, ticks } from "d3";
import { toRadians } from "../../core/angles.ts";
import { clamp } from "../../core/clamp.ts";
import type { Geography, Placement } from "../data.ts";
import { chooseUnit, formatDigits, formatFixed, formatLatitude, formatLongitude } from "../formatting.ts";
import { containsPoint, interpolatePoint, type MapExtent, type MapPoint, type Range } from "../geometry.ts";
import { type Captions, type ChartPoint, createLengthAxis, drawChart, MARGINS } from "./chart.ts";
import { type Child, createSvg } from "./dom.ts";
import type { Probe, SvgImage } from "./image.ts";
import { drawHaloText, drawStroke, FOREGROUND, MUTED } from "./shapes.ts";

/** Converts a map position to pixels. */
export type Project = (point: MapPoint) => [x: number, y: number];

export interface MapOptions extends Captions {
  readonly width: number;
  readonly maxHeight: number;
  readonly extent: MapExtent;
  readonly placement: Placement;
  /** The map's content, clipped to the frame. */
  readonly drawShapes?: (project: Project) => Child;
  readonly points?: readonly (Omit<ChartPoint, "x" | "y"> & { readonly point: MapPoint })[];
  readonly probe?: (point: MapPoint, near?: Probe) => Probe | undefined;
}

/** Minimum ratio of a map's shorter side to its longer one, even for a single line of sites. */
const MIN_ASPECT = 0.4;

export function widenRange([min, max]: Range, span: number): Range {
  const margin = Math.max(0, span - (max - min)) / 2;
  return [min - margin, max + margin];
}

/** Bilinear interpolation in the lattice, with linear extrapolation beyond it. */
function lookUpGeography(geography: Geography, point: MapPoint): [latitudeDeg: number, longitudeDeg: number] {
  const { size } = geography;
  const locateNode = ([min, max]: Range, value: number): [node: number, fraction: number] => {
    const position = ((value - min) / (max - min)) * (size - 1);
    const node = Math.max(0, Math.min(size - 2, Math.floor(position)));
    return [node, position - node];
  };
  const [[i, u], [j, v]] = [locateNode(geography.xM, point.xM), locateNode(geography.yM, point.yM)];
  const interpolate = (table: ArrayLike<number>): number => {
    const interpolateRow = (n: number): number => (1 - v) * table[n * size + j] + v * table[n * size + j + 1];
    return (1 - u) * interpolateRow(i) + u * interpolateRow(i + 1);
  };
  return [interpolate(geography.latitudesDeg), interpolate(geography.longitudesDeg)];
}

/** The names of the frame's axes. They are north and east only if the frame is not rotated. */
export function getAxisNames({ rotationDeg }: Placement): { x: string; y: string } {
  const formatBearing = (degrees: number): string => `${formatDigits(((degrees % 360) + 360) % 360, 4)}°`;
  if (rotationDeg % 360 === 0) return { x: "North", y: "East" };
  return { x: `x, towards ${formatBearing(rotationDeg)}`, y: `y, towards ${formatBearing(rotationDeg + 90)}` };
}

/** Formats the coordinates of a point, and its latitude and longitude if they are known. */
export function formatPosition(point: MapPoint, { rotationDeg, geography }: Placement, { yM }: MapExtent): string {
  const unit = chooseUnit(yM);
  const span = yM[1] - yM[0];
  const formatCoordinate = (metres: number): string =>
    `${formatFixed(metres / unit.metres, Math.max(0, 3 - Math.floor(Math.log10(3 * (span / unit.metres)))))} ${unit.name}`;
  const [x, y] = rotationDeg % 360 === 0 ? ["north", "east"] : ["x", "y"];
  const local = `${x} ${formatCoordinate(point.xM)}, ${y} ${formatCoordinate(point.yM)}`;
  if (!geography) return local;
  const [latitudeDeg, longitudeDeg] = lookUpGeography(geography, point);
  const decimals = span > 200e3 ? 2 : span > 20e3 ? 3 : 4;
  return `${local} · ${formatLatitude(latitudeDeg, decimals)} ${formatLongitude(longitudeDeg, decimals)}`;
}

function drawNorthArrow(pixelX: number, pixelY: number, rotationDeg: number): SVGGElement {
  const angle = toRadians(rotationDeg);
  const shape = { d: "M0,-11L5,8L0,4L-5,8Z", fill: FOREGROUND, stroke: "#fff", "stroke-width": 1 };
  const arrow = createSvg("path", shape, { transform: `rotate(${-rotationDeg})` });
  const label = drawHaloText("N", { x: -18 * Math.sin(angle), y: 4 - 18 * Math.cos(angle), "font-weight": "bold" });
  return createSvg("g.north", { transform: `translate(${pixelX},${pixelY})` }, arrow, label);
}

/** Round latitudes or longitudes along one edge of a map, whichever of the two the edge crosses more steeply. */
function computeDegreeTicks(geography: Geography, from: MapPoint, to: MapPoint, count: number) {
  const [start, end] = [lookUpGeography(geography, from), lookUpGeography(geography, to)];
  const eastward = Math.abs(end[1] - start[1]) * Math.cos(toRadians(start[0]));
  const coordinate = eastward > Math.abs(end[0] - start[0]) ? 1 : 0;
  const [first, last] = [start[coordinate], end[coordinate]];
  const decimals = clamp(-Math.floor(Math.log10(Math.abs(tickStep(first, last, count)))), 0, 6);
  return ticks(first, last, count).map((degrees) => {
    let [low, high] = [0, 1];
    while (high - low > 1e-4) {
      const middle = (low + high) / 2;
      const value = lookUpGeography(geography, interpolatePoint(from, to, middle))[coordinate];
      if (value < degrees === first < last) low = middle;
      else high = middle;
    }
    const label = (coordinate === 0 ? formatLatitude : formatLongitude)(degrees, decimals);
    return { point: interpolatePoint(from, to, low), label };
  });
}

/** Latitude and longitude on the top and right edges. */
function drawDegreeTicks(geography: Geography, { xM, yM }: MapExtent, project: Project): Child {
  const corner = { xM: xM[1], yM: yM[1] };
  const measureToCorner = (point: MapPoint): number =>
    Math.hypot(project(point)[0] - project(corner)[0], project(point)[1] - project(corner)[1]);
  const drawEdge = (from: MapPoint, rotationDeg: number): Child => {
    const labels = computeDegreeTicks(geography, from, corner, Math.max(2, measureToCorner(from) / 110));
    const distances = labels.map(({ point }) => measureToCorner(point));
    return labels.map(({ point, label }, n) => {
      if (!(distances[n] > 18 && (n === 0 || distances[n - 1] - distances[n] > 44))) return false;
      const shapes = [drawStroke("M0,0v-4"), createSvg("text", { y: -7, "font-size": 11, fill: MUTED }, label)];
      return createSvg("g", { transform: `translate(${project(point)}) rotate(${rotationDeg})` }, shapes);
    });
  };
  return [drawEdge({ xM: xM[1], yM: yM[0] }, 0), drawEdge({ xM: xM[0], yM: yM[1] }, 90)];
}

/** The displayed extent of a map, its margins, and its pixels per metre. */
export function fitMap({ width, maxHeight, extent, placement }: MapOptions) {
  const longer = Math.max(extent.xM[1] - extent.xM[0], extent.yM[1] - extent.yM[0]);
  const [xM, yM] = [widenRange(extent.xM, MIN_ASPECT * longer), widenRange(extent.yM, MIN_ASPECT * longer)];
  const { top, right, bottom, left } = placement.geography ? { ...MARGINS, top: 22, right: 24 } : MARGINS;
  const scale = Math.min((width - left - right) / (yM[1] - yM[0]), (maxHeight - top - bottom) / (xM[1] - xM[0]));
  const spare = Math.round(width - left - right - scale * (yM[1] - yM[0]));
  const shift = Math.max(0, Math.floor((spare - left + right) / 2));
  const margins = { top, bottom, left: left + shift, right: right + spare - shift };
  return { shown: { xM, yM }, margins, scale, height: Math.round(top + bottom + scale * (xM[1] - xM[0])) };
}

/** A map with equal scales, with the frame's x axis up and its y axis to the right. */
export function drawMap(options: MapOptions): SvgImage {
  const { width, placement, probe } = options;
  const { shown, margins, height } = fitMap(options);
  const [names, { geography, rotationDeg }] = [getAxisNames(placement), placement];
  return drawChart({
    ...options,
    height,
    margins,
    grid: false,
    x: createLengthAxis(names.y, shown.yM),
    y: createLengthAxis(names.x, shown.xM, shown.yM),
    drawUnder: (x, y) => options.drawShapes?.(({ xM, yM }) => [x(yM), y(xM)]),
    drawOver: (x, y) => [
      geography && drawDegreeTicks(geography, shown, ({ xM, yM }) => [x(yM), y(xM)]),
      drawNorthArrow(width - margins.right - (rotationDeg ? 28 : 16), margins.top + 28, rotationDeg),
    ],
    points: options.points?.map((entry) => ({ ...entry, x: entry.point.yM, y: entry.point.xM })),
    probe:
      probe &&
      ((yM, xM, near) => {
        if (containsPoint(shown, { xM, yM })) return probe({ xM, yM }, near);
        return { text: "", point: { xM: clamp(xM, ...shown.xM), yM: clamp(yM, ...shown.yM) } };
      }),
  });
}
