import { interpolatePuOr, quantile, range } from "d3";
import { toDegrees } from "../../core/angles.ts";
import { clamp } from "../../core/clamp.ts";
import type { SiteData } from "../data.ts";
import type { Axis } from "../drawing/chart.ts";
import { drawColourBar } from "../drawing/colour-scale.ts";
import { getConductorColour } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawHeading, drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import { drawLegend } from "../drawing/legend.ts";
import { drawStroke, FOREGROUND } from "../drawing/shapes.ts";
import { formatFixed, joinText } from "../formatting.ts";
import { getAngleDeg } from "../geometry.ts";
import { findNearestPeriod, formatStep, type PeriodStep } from "../periods.ts";
import { type Ellipse, getEllipse, getTipper, type Side } from "../tensors.ts";
import { type DrawSymbol, drawOverlayLegend, drawSiteMap, getSpacingPixels, type MapLayout } from "./site-map.ts";

const toPhaseDeg = (tangent: number): number => toDegrees(Math.atan(tangent));

interface Fill {
  readonly axis: Axis;
  getValue(ellipse: Ellipse): number;
  ramp(fraction: number): string;
}

/** A phase above 45° means that resistivity falls with depth, so it takes the conductors' red. */
function createPhaseFill(label: string, halfWidthDeg: number, getValue: Fill["getValue"]): Fill {
  const domain = [45 - halfWidthDeg, 45 + halfWidthDeg] as const;
  return { axis: { label, domain, ticks: range(domain[0], domain[1] + 1, 15) }, getValue, ramp: getConductorColour };
}

const ELLIPSE_FILLS = {
  least: createPhaseFill("Minimum principal phase, Φmin (°)", 45, ({ minor }) => toPhaseDeg(minor)),
  mean: createPhaseFill("Mean phase, Φ2 (°)", 30, ({ major, minor }) =>
    toPhaseDeg(Math.sign(minor) * Math.sqrt(Math.abs(major * minor))),
  ),
  skew: {
    axis: { label: "Skew, β (°)", domain: [-10, 10] },
    getValue: ({ skewDeg }) => skewDeg,
    ramp: interpolatePuOr,
  },
} satisfies Record<string, Fill>;

export interface TensorMapOptions extends PeriodStep {
  readonly width: number;
  readonly fill: keyof typeof ELLIPSE_FILLS;
  readonly arrows: "parkinson" | "wiese" | "none";
  readonly imaginary: boolean;
  /** Enlarges every symbol. */
  readonly size: number;
}

interface Symbols {
  readonly ellipse?: Ellipse;
  /** Real, then imaginary: along x and y, in the chosen convention. */
  readonly arrows: readonly (readonly number[] | undefined)[];
}

const ARROW_COLOURS = [FOREGROUND, "#8a94a3"];

function getSymbols(data: SiteData, side: Side, options: TensorMapOptions): Symbols {
  const period = findNearestPeriod(data, options.periodSeconds, options.tolerance);
  if (period < 0) return { arrows: [] };
  const parts = options.arrows === "none" ? [] : options.imaginary ? ([0, 1] as const) : ([0] as const);
  const sign = options.arrows === "parkinson" ? -1 : 1;
  return {
    ellipse: getEllipse(data, period, side),
    arrows: parts.map((part) => getTipper(data, period, side, part)?.map((value) => sign * value)),
  };
}

/** An arrow from (0, 0) that points `angleDeg` clockwise from up. */
function drawArrow(pixels: number, angleDeg: number, colour: string): SVGElement {
  const head = Math.min(6, pixels / 2);
  const d = `M0,0V${(head - pixels).toFixed(2)}m${(-head / 3).toFixed(2)},0L0,${(-pixels).toFixed(2)}l${(head / 3).toFixed(2)},${head.toFixed(2)}Z`;
  const halo = drawStroke(d, 2.4, { fill: colour, stroke: "#fff", "stroke-opacity": 0.6 });
  const arrow = drawStroke(d, 1.1, { fill: colour, stroke: colour });
  return createSvg("g.arrow", { transform: `rotate(${angleDeg.toFixed(1)})`, "stroke-linejoin": "round" }, halo, arrow);
}

function drawEllipse(ellipse: Ellipse, radius: number, { axis, getValue, ramp }: Fill): SVGElement {
  const [min, max] = axis.domain;
  return createSvg("ellipse", {
    rx: Math.max(0.4, (radius * Math.abs(ellipse.minor)) / ellipse.major),
    ry: radius,
    transform: `rotate(${ellipse.azimuthDeg.toFixed(1)})`,
    fill: ramp(clamp((getValue(ellipse) - min) / (max - min), 0, 1)),
    stroke: FOREGROUND,
    "stroke-width": 0.5,
  });
}

function describeSymbols({ ellipse, arrows: [real] }: Symbols, rotationDeg: number): string {
  const getBearing = (angleDeg: number, periodDeg: number): number =>
    ((Math.round(angleDeg + rotationDeg) % periodDeg) + periodDeg) % periodDeg;
  const parts = [
    ellipse && `Φmin ${formatFixed(toPhaseDeg(ellipse.minor), 1)}°, Φmax ${formatFixed(toPhaseDeg(ellipse.major), 1)}°`,
    ellipse && `skew ${formatFixed(ellipse.skewDeg, 1)}°, long axis towards ${getBearing(ellipse.azimuthDeg, 180)}°`,
    real && `real arrow ${formatFixed(Math.hypot(...real))} towards ${getBearing(getAngleDeg(real[0], real[1]), 360)}°`,
  ];
  return joinText(" · ", ...parts) || "no data at this period";
}

/** A round tipper that is typical of the survey. It is the same at every period, so that periods can be compared. */
function getTypicalTipper(sites: readonly SiteData[]): number {
  const sizes = sites.flatMap((data) =>
    Array.from(data.periodsSeconds, (_, period) => Math.hypot(...(getTipper(data, period, "observed", 0) ?? [NaN]))),
  );
  const typical = quantile(sizes, 0.8) ?? 0;
  return [0.05, 0.1, 0.2, 0.3, 0.5].find((round) => round >= typical) ?? 1;
}

const CONVENTIONS = {
  parkinson: "Arrows in Parkinson's convention, −T: real arrows point towards conductors.",
  wiese: "Arrows in Wiese's convention, +T: real arrows point away from conductors.",
  none: "",
};

/** The size of the symbols: an ellipse's long half-axis, and the length of the arrow of a reference tipper. */
interface Sizes {
  readonly radius: number;
  readonly reference: number;
  readonly referencePixels: number;
}

function createSymbolDrawers(symbols: readonly Symbols[], sizes: Sizes, fill: Fill): DrawSymbol[] {
  const drawBody = (site: number): SVGElement => {
    const { ellipse } = symbols[site];
    return ellipse ? drawEllipse(ellipse, sizes.radius, fill) : createSvg("circle", { r: 1.5, fill: ARROW_COLOURS[1] });
  };
  const drawTipper = (part: number, vector?: readonly number[]) => {
    if (!vector) return undefined;
    const pixels = Math.min(1e4, (sizes.referencePixels * Math.hypot(...vector)) / sizes.reference);
    return drawArrow(pixels, getAngleDeg(vector[0], vector[1]), ARROW_COLOURS[part]);
  };
  return [drawBody, ...[1, 0].map((part) => (site: number) => drawTipper(part, symbols[site].arrows[part]))];
}

function drawTensorLegend(width: number, shown: readonly Symbols[], sizes: Sizes, options: TensorMapOptions): SvgImage {
  const { reference, referencePixels } = sizes;
  const [hasEllipses, hasArrows] = [shown.some(({ ellipse }) => ellipse), shown.some(({ arrows }) => arrows[0])];
  const createArrowEntry = (name: string, part: number) => {
    const arrow = drawArrow(referencePixels, 90, ARROW_COLOURS[part]);
    const symbol = createSvg("g", { transform: `translate(${-referencePixels / 2},0)` }, arrow);
    return { label: `${name} tipper of ${reference}`, symbol, size: referencePixels };
  };
  const ellipseNote = hasEllipses && "Phase-tensor ellipses, scaled to equal long axes.";
  const { axis, ramp } = ELLIPSE_FILLS[options.fill];
  return stackImages(
    hasEllipses && drawColourBar(width, axis, ramp),
    hasArrows &&
      drawLegend(width, [createArrowEntry("Real", 0), options.imaginary && createArrowEntry("Imaginary", 1)]),
    drawHeading(width, "", joinText(" ", ellipseNote, hasArrows && CONVENTIONS[options.arrows]), "middle"),
  );
}

/** Phase-tensor ellipses and induction arrows at one period, observed beside predicted. */
export function drawTensorMaps(layout: MapLayout, options: TensorMapOptions): SvgImage {
  const { sites, placement } = layout;
  const predicted = sites.some(({ responses, phaseTensor }) => responses?.predicted ?? phaseTensor?.predicted);
  const sides: Side[] = predicted ? ["observed", "predicted"] : ["observed"];
  const symbols = sides.map((side) => sites.map((data) => getSymbols(data, side, options)));
  const width = Math.min(options.width, 640 * sides.length);
  const panelWidth = width >= 320 * sides.length ? Math.floor(width / sides.length) : width;
  const maxHeight = Math.min(540, panelWidth + 60);
  const radius = options.size * clamp(0.5 * getSpacingPixels(layout, panelWidth, maxHeight), 3.5, 20);
  const referencePixels = Math.max(2.2 * radius, 12 * options.size);
  const sizes = { radius, reference: getTypicalTipper(sites), referencePixels };
  const panels = symbols.map((siteSymbols, side) => () => {
    const title = `${side === 0 ? "Observed" : "Predicted"} ${formatStep(options)}`;
    const describe = (site: number): string => describeSymbols(siteSymbols[site], placement.rotationDeg);
    const shapes = createSymbolDrawers(siteSymbols, sizes, ELLIPSE_FILLS[options.fill]);
    return drawSiteMap(layout, { title, width: panelWidth, maxHeight, symbols: shapes, describe });
  });
  return stackImages(
    drawRow(width, 320, panels),
    drawTensorLegend(width, symbols.flat(), sizes, options),
    drawOverlayLegend(layout, width),
  );
}
