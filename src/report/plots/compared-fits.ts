import { dot, line, rectY } from "@observablehq/plot";
import type { ReportData } from "../data.ts";
import { createRule, drawChart } from "../drawing/chart.ts";
import { BLUE, GREEN, RED } from "../drawing/colours.ts";
import { drawHeading, type SvgImage } from "../drawing/image.ts";
import { createSwatch } from "../drawing/legend.ts";
import { FOREGROUND } from "../drawing/shapes.ts";
import { formatFixed, formatLocaleCount } from "../formatting.ts";
import { COMPONENT_LABELS, groupMisfit, listResiduals } from "../misfit.ts";
import { createRmsAxis, formatMisfit, type MisfitCurve } from "./misfit.ts";

/** One of several fits that are drawn together. */
export interface Fit extends MisfitCurve {
  readonly data: ReportData;
}

const FIT_COLOURS = [BLUE, RED, GREEN];

export function createFit(name: string, data: ReportData, index: number): Fit {
  return { name, colour: FIT_COLOURS[index], data, residuals: listResiduals(data.sites) };
}

export function drawComparedComponents(fits: readonly Fit[], width: number): SvgImage {
  const misfits = fits.map(({ residuals }) => groupMisfit(residuals, ({ component }) => component));
  const names = COMPONENT_LABELS.filter((name) => misfits.flat().some((misfit) => misfit.key === name));
  const barWidth = 0.7 / fits.length;
  const bars = misfits.flatMap((series, n) =>
    series.map((misfit) => {
      const x1 = names.indexOf(misfit.key) - 0.35 + n * barWidth;
      const text = `${fits[n].name} · ${misfit.key} · ${formatMisfit(misfit)}`;
      return { rms: misfit.rms, x1, x2: x1 + barWidth, fill: fits[n].colour, text };
    }),
  );
  const y = createRmsAxis(bars.map(({ rms }) => rms));
  return drawChart({
    title: "Misfit by component",
    width,
    height: 240,
    x: { domain: [-0.6, names.length - 0.4], ticks: [...names.keys()], format: (x) => names[x] },
    y,
    grid: false,
    marks: [rectY(bars, { x1: "x1", x2: "x2", y1: y.domain[0], y2: "rms", fill: "fill" }), createRule()],
    probe: (x) => bars.find(({ x1, x2 }) => x >= x1 && x <= x2),
    legend: fits.map(({ name, colour }) => createSwatch(name, colour)),
  });
}

/** The RMS of each site in the second fit against that in the first. Sites are matched by name. */
export function drawComparedSites([first, second]: readonly Fit[], width: number): SvgImage {
  const groupByName = ({ data, residuals }: Fit) => groupMisfit(residuals, ({ site }) => data.sites[site].site.name);
  const secondRms = new Map(groupByName(second).map(({ key, rms }) => [key, rms]));
  const points = groupByName(first).flatMap(({ key: name, rms: x }) => {
    const y = secondRms.get(name);
    if (y === undefined) return [];
    return { x, y, text: `${name} · RMS ${formatFixed(x)} in ${first.name}, ${formatFixed(y)} in ${second.name}` };
  });
  if (points.length === 0) return drawHeading(width, "Site against site", "The runs have no site of the same name.");
  const axis = createRmsAxis(points.flatMap(({ x, y }) => [x, y]));
  const better = points.filter(({ x, y }) => y < x).length;
  const diagonal = axis.domain.map((end) => [end, end]);
  return drawChart({
    title: "Site against site",
    subtitle: `${second.name} fits better at ${better} of ${formatLocaleCount(points.length, "shared site")}`,
    width,
    height: Math.min(400, width - 20),
    x: { ...axis, label: `RMS in ${first.name}` },
    y: { ...axis, label: `RMS in ${second.name}` },
    marks: [
      line(diagonal, { stroke: FOREGROUND, strokeDasharray: "4 3" }),
      dot(points, { x: "x", y: "y", r: 3, fill: ({ x, y }) => (y < x ? second : first).colour, fillOpacity: 0.8 }),
    ],
    points,
  });
}
