import { arc, range, sum } from "d3";
import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { getRange } from "../../core/statistics.ts";
import { listPeriods, type SiteData } from "../data.ts";
import { BLUE, GREEN } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { createScannedPanel, drawGrid, drawHeading, type SvgImage, stackImages } from "../drawing/image.ts";
import { drawCircle, MUTED } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLocaleCount } from "../formatting.ts";
import { getAngleDeg, type Range } from "../geometry.ts";
import { getEllipse, getTipper } from "../tensors.ts";

/** Below this difference of principal phases, or this tipper magnitude, the direction is not significant. */
const MIN_SPLIT_DEG = 3;
const MIN_TIPPER = 0.05;

/** A direction that the data show at one site and period, clockwise from north. */
interface Bearing {
  readonly periodSeconds: number;
  readonly degrees: number;
}

/** The long axis of a phase tensor, clockwise from x. The strike is along it or across it. */
function findStrikeDeg(data: SiteData, row: number): number | undefined {
  const ellipse = getEllipse(data, row, "observed");
  const splitDeg = ellipse ? DEGREES_PER_RADIAN * (Math.atan(ellipse.major) - Math.atan(ellipse.minor)) : 0;
  return splitDeg >= MIN_SPLIT_DEG ? ellipse?.azimuthDeg : undefined;
}

/** The real induction arrow in Parkinson's convention. It points across the strike, towards conductors. */
function findArrowDeg(data: SiteData, row: number): number | undefined {
  const [x, y] = getTipper(data, row, "observed", 0) ?? [0, 0];
  return Math.hypot(x, y) >= MIN_TIPPER ? DEGREES_PER_RADIAN * Math.atan2(-y, -x) : undefined;
}

function collectBearings(sites: readonly SiteData[], { findAngleDeg }: Kind, rotationDeg: number): Bearing[] {
  return sites.flatMap((data) =>
    Array.from(data.periodsSeconds).flatMap((periodSeconds, row) => {
      const angleDeg = findAngleDeg(data, row);
      return angleDeg === undefined ? [] : { periodSeconds, degrees: (((angleDeg + rotationDeg) % 360) + 360) % 360 };
    }),
  );
}

/** The circular mean of directions modulo `periodDeg`. `agreement` is the mean resultant length R, from 0 to 1. */
function averageBearings(bearings: readonly Bearing[], periodDeg: number): { degrees: number; agreement: number } {
  const angles = bearings.map(({ degrees }) => (2 * Math.PI * degrees) / periodDeg);
  const [sine, cosine] = [Math.sin, Math.cos].map((getPart) => sum(angles, getPart) / angles.length);
  const degrees = (periodDeg * Math.atan2(sine, cosine)) / (2 * Math.PI);
  return { degrees: (degrees + periodDeg) % periodDeg, agreement: Math.hypot(sine, cosine) };
}

const MAX_BANDS = 4;

/** Bands of whole decades that cover a range of periods. A boundary belongs to the band that starts at it. */
function createPeriodBands([shortest, longest]: Range): Range[] {
  const first = Math.floor(Math.log10(shortest) + 1e-4);
  const decades = Math.max(1, Math.ceil(Math.log10(longest) - 1e-4) - first);
  const step = Math.ceil(decades / MAX_BANDS);
  const getBandStart = (band: number): number => Number(`1e${Math.min(first + decades, first + step * band)}`);
  return Array.from({ length: Math.ceil(decades / step) }, (_, band) => [getBandStart(band), getBandStart(band + 1)]);
}

const PETAL_DEG = 10;
const PETALS = 360 / PETAL_DEG;

const KINDS = [
  {
    title: "Strike from the phase tensors",
    detail: `The long axes of the ellipses whose phases differ by ${MIN_SPLIT_DEG}° or more. The strike is along them or across them.`,
    findAngleDeg: findStrikeDeg,
    colour: BLUE,
    /** An axis points both ways. */
    offsetsDeg: [0, 180],
    periodDeg: 90,
    formatMean: (degrees: number) => `${degrees % 90}° or ${(degrees % 90) + 90}°`,
  },
  {
    title: "Real induction arrows",
    detail: `Arrows of ${MIN_TIPPER} or more, in Parkinson's convention. They point across the strike, towards conductors.`,
    findAngleDeg: findArrowDeg,
    colour: GREEN,
    offsetsDeg: [0],
    periodDeg: 360,
    formatMean: (degrees: number) => `towards ${degrees % 360}°`,
  },
];
type Kind = (typeof KINDS)[number];

/** Below this agreement, a mean direction would mislead. */
const MIN_AGREEMENT = 0.2;

/** A petal's area, not its radius, is proportional to its count. */
function drawRose(width: number, name: string, bearings: readonly Bearing[], kind: Kind): SvgImage {
  const getPetal = (degrees: number): number => Math.round(degrees / PETAL_DEG + PETALS) % PETALS;
  const counts = range(PETALS).map(() => 0);
  for (const { degrees } of bearings) for (const offsetDeg of kind.offsetsDeg) counts[getPetal(degrees + offsetDeg)]++;
  const radius = Math.min(80, width / 2 - 20);
  const [pixelX, pixelY, maxCount] = [width / 2, radius + 16, Math.max(1, ...counts)];
  const petals = counts.flatMap((count, petal) => {
    const [startAngle, endAngle] = [-0.5, 0.5].map((side) => (2 * Math.PI * (petal + side)) / PETALS);
    const d = arc()({ startAngle, endAngle, innerRadius: 0, outerRadius: radius * Math.sqrt(count / maxCount) }) ?? "";
    return count > 0 ? [createSvg("path", { d, "data-bearing": PETAL_DEG * petal })] : [];
  });
  const spokes = range(0, 180, 30).map((angleDeg) =>
    createSvg("path", { d: `M0,${-radius}V${radius}`, transform: `rotate(${angleDeg})` }),
  );
  const labels = [..."NESW"].map((label, n) => {
    const [x, y] = [Math.sin, Math.cos].map((getPart) => (radius + 9) * getPart((n * Math.PI) / 2));
    return createSvg("text", { x, y: 4 - y, "text-anchor": "middle", "font-size": 11 }, label);
  });
  const shapes = [
    createSvg("g", { fill: "none", stroke: "#d9dee5" }, spokes, createSvg("circle", { r: radius / 2 })),
    createSvg("g.petals", { fill: kind.colour, stroke: "#fff", "stroke-width": 0.5 }, petals),
    drawCircle(radius, "none", 1),
  ];
  const node = createSvg("g", { transform: `translate(${pixelX},${pixelY})` }, shapes, labels);
  const probe = (x: number, y: number) => {
    const petal = getPetal(getAngleDeg(pixelY - y, x - pixelX));
    const text = `${name} · ${formatLocaleCount(counts[petal], "value")} within ${PETAL_DEG / 2}° of ${PETAL_DEG * petal}°`;
    return Math.hypot(x - pixelX, y - pixelY) <= radius ? { text } : undefined;
  };
  const { degrees, agreement } = averageBearings(bearings, kind.periodDeg);
  const mean = agreement >= MIN_AGREEMENT ? kind.formatMean(Math.round(degrees)) : "no clear direction";
  const summary = `${formatLocaleCount(bearings.length, "value")}, R ${formatFixed(agreement)}`;
  const caption = (bearings.length > 0 ? [name, mean, summary] : [name, "no values"]).map((line, n) => {
    const style = n === 0 ? { "font-weight": "bold" } : { fill: MUTED };
    return createSvg("text", { x: pixelX, y: 2 * pixelY + 14 + 15 * n }, style, line);
  });
  const panels = [createScannedPanel({ left: 0, top: 0, right: width, bottom: 2 * pixelY }, probe)];
  const image = createSvg("g", { "text-anchor": "middle" }, node, ...caption);
  return { node: image, width, height: 2 * pixelY + 60, probe, panels };
}

/** Roses of strike and of induction arrows, for all periods and band by band. North is up, whatever the grid's axes. */
export function drawRoses(sites: readonly SiteData[], rotationDeg: number, width: number): SvgImage {
  const bands = createPeriodBands(getRange(listPeriods(sites)));
  const getBand = ({ periodSeconds }: Bearing) => bands.findLastIndex(([from]) => periodSeconds >= 0.999 * from);
  const rows = KINDS.flatMap((kind) => {
    const all = collectBearings(sites, kind, rotationDeg);
    if (all.length === 0) return [];
    const roses = [(roseWidth: number) => drawRose(roseWidth, "All periods", all, kind)];
    for (const [band, [from, to]] of bands.length > 1 ? bands.entries() : []) {
      const name = `${formatDigits(from, 1, 1e7)} to ${formatDigits(to, 1, 1e7)} s`;
      const members = all.filter((bearing) => getBand(bearing) === band);
      roses.push((roseWidth) => drawRose(roseWidth, name, members, kind));
    }
    return [drawHeading(width, kind.title, kind.detail), drawGrid(Math.min(width, 260 * roses.length), 150, roses)];
  });
  if (rows.length === 0) return drawHeading(width, "The data show no direction", "They are those of a layered earth.");
  return stackImages(...rows);
}
