import { dot, line, rectY, text } from "@observablehq/plot";
import { bisectCenter, extent, interpolateMagma, max, median, nice } from "d3";
import { clamp } from "../../core/clamp.ts";
import type { SiteData } from "../data.ts";
import { type Axis, createLogAxis, createRule, drawChart, getLogDomain } from "../drawing/chart.ts";
import { drawColourBar } from "../drawing/colour-scale.ts";
import { AMBER, BLUE, GREEN, PINK, RED } from "../drawing/colours.ts";
import { drawHeading, type SvgImage, stackImages } from "../drawing/image.ts";
import { createLineEntry } from "../drawing/legend.ts";
import { drawCircle, drawHaloText, FOREGROUND } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLocaleCount } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import { COMPONENT_LABELS, FAMILY_NAMES, groupMisfit, rankSites, type SiteResidual } from "../misfit.ts";
import { removeOutliers } from "../outliers.ts";
import { getPeriodSteps } from "../periods.ts";
import { drawOverlayLegend, drawSiteMap, type MapLayout } from "./site-map.ts";

const FAMILY_COLOURS = [AMBER, BLUE, GREEN, PINK, RED, "#56b4e9"];
export const getFamilyColour = (family: string): string => FAMILY_COLOURS[FAMILY_NAMES.indexOf(family)] ?? FOREGROUND;

/** A sequential ramp from pale to dark. */
export const getAmountColour = (fraction: number): string => interpolateMagma(0.97 - 0.85 * clamp(fraction, 0, 1));

export const formatMisfit = ({ rms, count }: { rms: number; count: number }): string =>
  `RMS ${formatFixed(rms)} over ${formatLocaleCount(count, "value")}`;

/** Linear from zero, or logarithmic if the maximum exceeds six times the median. */
export function createRmsAxis(values: readonly number[]): Axis {
  const maxRms = Math.max(1, max(values) ?? 1);
  if (maxRms <= 6 * Math.max(1, median(values) ?? 1)) return { label: "RMS", domain: [0, 1.22 * maxRms] };
  const [low, high] = getLogDomain([0.5, ...values.map((rms) => Math.max(0.1, rms))]);
  return { label: "RMS", domain: [low, high * (high / low) ** 0.12], log: true };
}

const MIN_RMS_SPAN = 0.4;

/** The limits of a colour bar that covers the RMS of the sites of some fits, ignoring outliers. */
export const getSiteRmsRange = (...fits: (readonly SiteResidual[])[]): Range => getRmsRange(fits.flatMap(rankSites));

type RankedSites = ReturnType<typeof rankSites>;

function getRmsRange(sites: RankedSites): Range {
  const [low = 0, high = 0] = extent(
    removeOutliers(
      sites.map(({ rms }) => rms),
      1,
    ),
  );
  return nice(low, Math.max(high, low + MIN_RMS_SPAN), 5);
}

/** The count of sites with the highest RMS whose names are drawn on the map. */
const LABEL_COUNT = 3;

export const drawMisfitMap = (
  layout: MapLayout,
  residuals: readonly SiteResidual[],
  width: number,
  title: string,
  domain?: Range,
): SvgImage =>
  drawRmsMap(layout, rankSites(residuals), { width, title, subtitle: "The sites that fit worst are named", domain });

/** Colours the sites of `ranked`, which is in descending order of RMS, and names the first few. */
export function drawRmsMap(
  layout: MapLayout,
  ranked: RankedSites,
  {
    width,
    title,
    subtitle,
    domain = getRmsRange(ranked),
  }: { width: number; title: string; subtitle: string; domain?: Range },
): SvgImage {
  const bySite = new Map(ranked.map((misfit, rank) => [misfit.key, { ...misfit, rank }]));
  const getRadius = (spacing: number): number => clamp(0.42 * spacing, 3, 9);
  const drawSymbol = (site: number, spacing: number): SVGElement => {
    const misfit = bySite.get(site);
    const fill = misfit ? getAmountColour((misfit.rms - domain[0]) / (domain[1] - domain[0])) : "none";
    return drawCircle(getRadius(spacing), fill, 0.6);
  };
  const drawLabel = (site: number, spacing: number): SVGElement | false =>
    (bySite.get(site)?.rank ?? LABEL_COUNT) < LABEL_COUNT &&
    drawHaloText(layout.sites[site].site.name, { y: -getRadius(spacing) - 3, "font-size": 11, "font-weight": "bold" });
  const describe = (site: number): string => {
    const misfit = bySite.get(site);
    return misfit ? formatMisfit(misfit) : "no data";
  };
  return stackImages(
    drawHeading(width, title, subtitle),
    drawSiteMap(layout, { width, maxHeight: Math.min(500, width + 60), symbols: [drawSymbol, drawLabel], describe }),
    drawColourBar(width, { label: "RMS", domain }, getAmountColour),
    drawOverlayLegend(layout, width),
  );
}

/** Residuals that are drawn as one curve. */
export interface MisfitCurve {
  readonly name: string;
  readonly colour: string;
  readonly residuals: readonly SiteResidual[];
}

/** A curve for each kind of data and, if there are several, one for all. */
export function createFamilyCurves(residuals: readonly SiteResidual[]): MisfitCurve[] {
  const families = new Map<string, readonly SiteResidual[]>(Map.groupBy(residuals, ({ family }) => family));
  if (families.size > 1) families.set("All data", residuals);
  return Array.from(families, ([name, members]) => ({ name, colour: getFamilyColour(name), residuals: members }));
}

export function drawPeriodMisfit(sites: readonly SiteData[], fits: readonly MisfitCurve[], width: number): SvgImage {
  const steps = getPeriodSteps(sites).periodsSeconds;
  const logSteps = steps.map(Math.log);
  const getStep = ({ periodSeconds }: SiteResidual): number => steps[bisectCenter(logSteps, Math.log(periodSeconds))];
  const curves = fits.map(({ name, residuals }, curve) =>
    groupMisfit(residuals, getStep)
      .sort((a, b) => a.key - b.key)
      .map((bin) => ({
        x: bin.key,
        y: bin.rms,
        curve,
        text: `${name} · ${formatDigits(bin.key, 4)} s · ${formatMisfit(bin)}`,
      })),
  );
  const points = curves.flat();
  const [periods, values] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const marks = fits.map(({ name, colour }, n) => [
    line(curves[n], { x: "x", y: "y", stroke: colour, strokeWidth: name === "All data" ? 2.2 : 1.3 }),
    dot(curves[n], { x: "x", y: "y", r: 2.4, fill: colour }),
  ]);
  return drawChart({
    title: "Misfit by period",
    width,
    height: 240,
    x: createLogAxis("Period (s)", periods),
    y: createRmsAxis(values),
    marks: [createRule(), marks],
    points,
    legend: fits.map(({ name, colour }) => createLineEntry(name, colour)),
  });
}

export function drawComponentMisfit(residuals: readonly SiteResidual[], width: number): SvgImage {
  const families = new Map(residuals.map(({ component, family }) => [component, family]));
  const bars = groupMisfit(residuals, ({ component }) => component)
    .sort((a, b) => COMPONENT_LABELS.indexOf(a.key) - COMPONENT_LABELS.indexOf(b.key))
    .map((misfit, x) => ({ ...misfit, x, fill: getFamilyColour(families.get(misfit.key) ?? "") }));
  const y = createRmsAxis(bars.map(({ rms }) => rms));
  const margin = 0.6 + Math.max(0, 4 - bars.length) / 2;
  return drawChart({
    title: "Misfit by component",
    width,
    height: 200,
    margins: { bottom: 26 },
    x: { domain: [-margin, bars.length - 1 + margin], ticks: bars.map(({ x }) => x), format: (x) => bars[x].key },
    y,
    grid: false,
    marks: [
      rectY(bars, { x1: ({ x }) => x - 0.33, x2: ({ x }) => x + 0.33, y1: y.domain[0], y2: "rms", fill: "fill" }),
      createRule(),
      text(bars, { x: "x", y: "rms", text: ({ rms }) => formatFixed(rms), dy: -8, fill: FOREGROUND, stroke: "#fff" }),
    ],
    probe: (x) => {
      const bar = bars[Math.round(x)];
      return bar && { text: `${bar.key} · ${formatMisfit(bar)}` };
    },
  });
}
