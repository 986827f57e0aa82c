import { Delaunay, median, quantile, range, tickStep } from "d3";
import type { MagneticData } from "../data.ts";
import { type ColourScale, createColourScale, RESIDUAL_LABEL } from "../drawing/colour-scale.ts";
import { getRatioColour, getSignedColour, type Ramp } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawHeading, drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import { drawLegend } from "../drawing/legend.ts";
import { drawMap, formatPosition, type Project } from "../drawing/map.ts";
import { drawCells, drawStroke } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLength, joinText } from "../formatting.ts";
import { containsPoint, getDistanceM, type MapPoint } from "../geometry.ts";
import { computeMagneticRms, formatComponent, getResidual } from "../magnetic.ts";
import { createMapOverlays, createOverlayEntry, type MapContext } from "./overlays.ts";
import { getMapExtent } from "./site-map.ts";

/** With more readings than this, their dots would hide their colours. */
const MAX_DOTS = 400;

/** Squares along the longer side of a map. This bounds the number of shapes for any number of readings. */
const LATTICE_SIZE = 130;

/** A lattice of squares, each assigned to the nearest of `readings` (at least one) within a search radius. */
function createReadingLattice({ xM, yM }: MagneticData, readings: readonly number[]) {
  const positions = readings.map((n) => ({ xM: xM[n], yM: yM[n] }));
  const extent = getMapExtent(positions);
  const [[south, north], [west, east]] = [extent.xM, extent.yM];
  const stepM = Math.max(north - south, east - west) / LATTICE_SIZE;
  const mesh = Delaunay.from(positions.map((point): [number, number] => [point.xM - south, point.yM - west]));

  // Readings are dense along a flight line, so the farthest neighbour measures the line spacing.
  const spacingsM = positions.map((point, n) =>
    Math.max(0, ...Array.from(mesh.neighbors(n), (other) => getDistanceM(point, positions[other] ?? point))),
  );
  const radiusM = Math.min(Math.max(0.55 * (median(spacingsM) ?? 0), 3 * stepM), (LATTICE_SIZE / 10) * stepM);
  let last = 0;
  const findReading = (point: MapPoint): number => {
    last = Math.max(0, mesh.find(point.xM - south, point.yM - west, last));
    return getDistanceM(point, positions[last]) <= radiusM ? readings[last] : -1;
  };
  // By row from the south, then by column: a reading, or -1.
  const squares = range(south + stepM / 2, north, stepM).map((x) =>
    Int32Array.from(range(west + stepM / 2, east, stepM), (y) => findReading({ xM: x, yM: y })),
  );
  return { positions, extent, stepM, squares, findReading };
}

/** Magnetic data and their surroundings. */
export type MagneticScene = MapContext & { readonly data: MagneticData };
type MagneticLayout = MagneticScene & ReturnType<typeof createReadingLattice>;

function drawSquares(layout: MagneticLayout, getFill: (reading: number) => string | undefined, project: Project) {
  const { squares, extent, stepM } = layout;
  const projectCorner = (row: number, column: number) =>
    project({ xM: extent.xM[0] + row * stepM, yM: extent.yM[0] + column * stepM });
  return drawCells((add) => {
    for (const [row, readings] of squares.entries()) {
      const fills = Array.from(readings, (reading) => (reading < 0 ? undefined : getFill(reading)));
      for (let from = 0, to = 1; from < fills.length; to++) {
        if (to < fills.length && fills[to] === fills[from]) continue;
        add(fills[from], ...projectCorner(row + 1, from), ...projectCorner(row, to));
        from = to;
      }
    }
  });
}

const drawBase = (x: number, y: number): SVGElement =>
  drawStroke(`M${x},${y - 6}l5,6l-5,6l-5,-6Z`, 1.4, { class: "base", fill: "#fff" });

function drawReadingMap(layout: MagneticLayout, width: number, getValue: (n: number) => number, colours: ColourScale) {
  const { data, placement, extent } = layout;
  const dotted = layout.positions.length <= MAX_DOTS ? layout.positions : [];
  const dotStyle = { "stroke-linecap": "round" };
  return drawMap({
    width,
    maxHeight: Math.min(420, width + 40),
    extent,
    placement,
    drawShapes: (project) => [
      drawSquares(layout, (reading) => colours.getColour(getValue(reading)), project),
      createSvg("g", { opacity: 0.6 }, ...createMapOverlays(layout.overlays.value).draw(project)),
      drawStroke(dotted.map((site) => `M${project(site).map(Math.round)}h0`).join(""), 2, dotStyle),
      ...data.bases.slice(0, MAX_DOTS).map((base) => drawBase(...project(base))),
    ],
    probe: (point) => {
      const reading = layout.findReading(point);
      const position = formatPosition(point, placement, extent);
      if (reading < 0) return { text: position };
      const value = Number.isNaN(getValue(reading)) ? "no data" : formatDigits(getValue(reading));
      const height = data.heightsM[reading] > 0 && `${formatLength(data.heightsM[reading])} above the ground`;
      return { text: joinText(" · ", value, data.names[reading], height, position) };
    },
  });
}

/** A colour scale centred on `middle`, with a round half-width that covers 99% of `values`. */
function createCentredScale(middle: number, values: number[], minHalfWidth: number, label: string, ramp: Ramp) {
  const spread = Math.max(minHalfWidth, quantile(values, 0.99, (value) => Math.abs(value - middle)) ?? 0);
  const halfWidth = tickStep(0, spread, 5) * Math.ceil(spread / tickStep(0, spread, 5));
  return createColourScale({ label, domain: [middle - halfWidth, middle + halfWidth] }, ramp);
}

/** Observed, predicted and residual maps of the real and the imaginary part of one component at one period. */
export function drawMagneticMaps(scene: MagneticScene, component: number, period: number, width: number): SvgImage {
  const { data } = scene;
  const series = data.components[component];
  const [readings, name] = [range(data.names.length), formatComponent(series.name)];
  const [seconds, rms] = [data.periodsSeconds[period], computeMagneticRms(data, [series], period)];
  const title = `${name} at ${formatDigits(seconds)} s (${formatDigits(1 / seconds)} Hz)`;
  const filled = readings.filter((reading) => !Number.isNaN(series.observed[2 * (period * readings.length + reading)]));
  if (filled.length === 0) return drawHeading(width, title, "There are no such data at this period.");
  const layout = { ...scene, ...createReadingLattice(data, filled) };
  const { extent } = layout;
  const drawPart = (part: number): SvgImage => {
    const label = `${part === 0 ? "Re" : "Im"} ${name}`;
    const getIndex = (reading: number): number => 2 * (period * readings.length + reading) + part;
    const getObserved = (reading: number): number => series.observed[getIndex(reading)];
    const getPredicted = (reading: number): number =>
      Number.isNaN(getObserved(reading)) ? Number.NaN : (series.predicted?.[getIndex(reading)] ?? Number.NaN);
    const getPartResidual = (reading: number): number => getResidual(series, getIndex(reading));
    // Over a layered earth, M is the identity.
    const middle = part === 0 && ["mxx", "myy"].includes(series.name) ? 1 : 0;
    const ramp: Ramp = (fraction) => getRatioColour(1 - fraction);
    const colours = createCentredScale(middle, readings.map(getObserved), 0.005, label, ramp);
    const createPanel = (prefix: string, getValue: typeof getObserved, scale: ColourScale) => (panelWidth: number) =>
      stackImages(
        drawHeading(panelWidth, `${prefix} ${label}`),
        drawReadingMap(layout, panelWidth, getValue, scale),
        scale.drawBar(panelWidth),
      );
    if (!series.predicted)
      return createPanel("Observed", getObserved, colours)(width < 640 ? width : Math.floor(width / 2));
    const residualColours = createCentredScale(0, readings.map(getPartResidual), 3, RESIDUAL_LABEL, getSignedColour);
    return drawRow(width, 280, [
      createPanel("Observed", getObserved, colours),
      createPanel("Predicted", getPredicted, colours),
      createPanel("Residual of", getPartResidual, residualColours),
    ]);
  };
  const beyond = data.bases.filter((base) => !containsPoint(extent, base));
  const details = [
    Number.isFinite(rms) && `The RMS is ${formatFixed(rms)}.`,
    beyond.length > 0 &&
      `A base station lies off the map, at ${formatPosition(beyond[0], { rotationDeg: layout.placement.rotationDeg }, extent)}.`,
  ];
  const rows = [0, 1].map(drawPart);
  return stackImages(
    drawHeading(width, title, joinText(" ", ...details)),
    ...(series.predicted || width < 640 ? rows : [rows]),
    drawLegend(width, [
      beyond.length < data.bases.length && { label: "Base station", symbol: drawBase(0, 0) },
      ...layout.overlays.value.map(createOverlayEntry),
    ]),
  );
}
