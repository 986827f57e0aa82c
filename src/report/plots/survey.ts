import { dot, line } from "@observablehq/plot";
import { median, range } from "d3";
import { clamp } from "../../core/clamp.ts";
import { describeValues, getPhaseCurve, getResistivityCurve, type SoundingPoint } from "../curves.ts";
import { listPeriods, type SiteData } from "../data.ts";
import { type Axis, type ChartPoint, createLogAxis, drawChart, type Scale } from "../drawing/chart.ts";
import { OMITTED_COLOUR } from "../drawing/colours.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import { drawHeading, drawRow, type SvgImage, stackImages } from "../drawing/image.ts";
import { createDotEntry, createLineEntry, drawLegend } from "../drawing/legend.ts";
import { drawStroke, FOREGROUND, formatPixel } from "../drawing/shapes.ts";
import { formatDigits, formatLocaleCount, joinText } from "../formatting.ts";
import { isOmitted, type Masking } from "../masking/masking.ts";
import { forEachDatum } from "../misfit.ts";
import { removeLogOutliers, removeOutliers } from "../outliers.ts";
import { findNearestPeriod, getPeriodSteps } from "../periods.ts";
import { getFamilyColour } from "./misfit.ts";
import { createPhaseAxis, ELEMENT_STYLES } from "./sounding-panels.ts";

/** How many sites have each kind of data, period by period. */
export function drawCoverage(sites: readonly SiteData[], width: number): SvgImage {
  const { periodsSeconds, tolerance } = getPeriodSteps(sites);
  const counts = new Map<string, number[]>();
  for (const data of sites) {
    const periodsByFamily = new Map<string, Set<number>>();
    forEachDatum(data, ({ family }, period) =>
      periodsByFamily.getOrInsertComputed(family, () => new Set()).add(period),
    );
    const nearest = periodsSeconds.map((period) => data.periodsSeconds[findNearestPeriod(data, period, tolerance)]);
    for (const [family, periods] of periodsByFamily) {
      const sums = nearest.map((period, step) => (counts.get(family)?.[step] ?? 0) + Number(periods.has(period)));
      counts.set(family, sums);
    }
  }
  const curves = Array.from(counts, ([family, sums], curve) => {
    const describe = (x: number, y: number) => `${family} · ${formatDigits(x, 4)} s · ${formatLocaleCount(y, "site")}`;
    const points = periodsSeconds.map((x, step) => ({ x, y: sums[step], curve, text: describe(x, sums[step]) }));
    return { family, colour: getFamilyColour(family), points };
  });
  // Curves often coincide, so each is thinner than the one under it.
  const marks = curves.map(({ colour, points }, n) => {
    const strokeWidth = 1.2 + (3.6 * (curves.length - 1 - n)) / Math.max(2, curves.length - 1);
    const dots =
      points.length === 1 ? dot(points, { x: "x", y: "y", r: 2 + 2 * (curves.length - n), fill: colour }) : null;
    return [line(points, { x: "x", y: "y", stroke: colour, strokeWidth }), dots];
  });
  const ticks = sites.length < 8 ? range(sites.length + 1) : undefined;
  return drawChart({
    title: "Sites with data, by period",
    width,
    height: Math.min(400, 0.7 * width),
    x: createLogAxis("Period (s)", periodsSeconds),
    y: { label: "Sites", domain: [0, 1.08 * sites.length], ticks },
    marks,
    points: curves.flatMap(({ points }) => points),
    legend: curves.map(({ family, colour }) => createLineEntry(family, colour)),
  });
}

interface CurveSet {
  readonly element: "xy" | "yx";
  readonly curves: readonly SoundingPoint[][];
  readonly x: Axis;
  readonly y: Axis;
}

function drawCurveSet(masking: Masking, { element, curves, x, y }: CurveSet, width: number, selected: number) {
  const { sites } = masking;
  // A value beyond the axis is drawn at its edge, where it can still be masked.
  const all = curves.map((points, site) =>
    points
      .filter(({ observed }) => Number.isFinite(observed))
      .map((point) => {
        const { row, periodSeconds, observed } = point;
        const datum = { site, row, components: [element === "xy" ? 1 : 2] };
        const position = { x: periodSeconds, y: clamp(observed, ...y.domain), curve: site };
        const values = describeValues(sites[site].site.name, y.log ? " Ωm" : "°", point);
        const text = joinText(" · ", ...values, masking.describe(datum));
        return { ...position, site, datum, omitted: isOmitted(masking.getStatus(datum)), text };
      }),
  );
  const used = all.map((points) => points.filter(({ omitted }) => !omitted));
  const isSingle = used.every((points) => points.length < 2);
  const drawUnder = (xScale: Scale, yScale: Scale): Child => {
    const toPath = (points: readonly ChartPoint[]): string[] =>
      points.map((point, n) => {
        const pixel = formatPixel([xScale(point.x), yScale(point.y)]);
        return n === 0 || (!y.log && Math.abs(point.y - points[n - 1].y) > 180) ? `M${pixel}h0` : `L${pixel}`;
      });
    const opacity = Math.min(0.8, 2.5 / Math.sqrt(sites.length));
    const faint = { stroke: ELEMENT_STYLES[element].colour, "stroke-opacity": opacity };
    const omittedDots = all.flat().flatMap((point) => (point.omitted ? toPath([point]) : []));
    return createSvg("g", { "stroke-linecap": "round", "stroke-linejoin": "round" }, [
      drawStroke(omittedDots.join(""), 4, { class: "omitted", stroke: OMITTED_COLOUR }),
      used.map((points) => drawStroke(toPath(points).join(""), isSingle ? 5 : 1, faint)),
      drawStroke(toPath(used[selected] ?? []).join(""), isSingle ? 6 : 1.8),
    ]);
  };
  return drawChart({ width, height: 250, x, y, drawUnder, points: all.flat() });
}

/** Every site's resistivity and phase in one plot, where a wrong unit, sign or static shift stands out. */
export function drawAllSoundings(masking: Masking, width: number, selected: number): SvgImage {
  const { sites, used } = masking;
  const elements = ["xy", "yx"] as const;
  const [rho, phase] = [getResistivityCurve, getPhaseCurve].map((read) =>
    elements.flatMap((element) => used.map((data) => read(data, element).map(({ observed }) => observed))),
  );
  // Outliers may fall outside the plot, but never a whole site.
  const levels = rho.map((values) => median(values) ?? Number.NaN);
  const x = createLogAxis("Period (s)", listPeriods(sites));
  const rhoAxis = createLogAxis("Apparent resistivity (Ωm)", [...removeLogOutliers(rho.flat(), 1), ...levels], 2);
  const phases = removeOutliers(phase.flat(), 45);
  const createColumn = (element: "xy" | "yx") => (panelWidth: number) => {
    const draw = (read: typeof getPhaseCurve, y: Axis): SvgImage =>
      drawCurveSet(masking, { element, curves: sites.map((data) => read(data, element)), x, y }, panelWidth, selected);
    return stackImages(
      drawHeading(panelWidth, `All sites, ${element}`),
      draw(getResistivityCurve, rhoAxis),
      draw(getPhaseCurve, createPhaseAxis(phases, element === "yx" ? "Phase (°), yx + 180°" : "Phase (°)")),
    );
  };
  return stackImages(
    drawRow(width, 300, elements.map(createColumn)),
    drawLegend(width, [
      sites[selected] && createLineEntry(`Site ${sites[selected].site.name}`, FOREGROUND),
      used.some((data, site) => data !== sites[site]) && createDotEntry("Masked or excluded", OMITTED_COLOUR),
    ]),
  );
}
