/** Plots of the RMS increase from a run's model to a changed one. */

import { cross, max, nice } from "d3";
import { clamp } from "../../core/clamp.ts";
import type { SiteData } from "../data.ts";
import { type Axis, drawChart, MARGINS, type Scale } from "../drawing/chart.ts";
import { drawColourBar } from "../drawing/colour-scale.ts";
import { drawHeading, measureText, type SvgImage, stackImages } from "../drawing/image.ts";
import { drawLegend } from "../drawing/legend.ts";
import { drawCells, drawCircle } from "../drawing/shapes.ts";
import { formatDigits, formatFixed, formatLocaleCount } from "../formatting.ts";
import { groupMisfit, type SiteResidual } from "../misfit.ts";
import { sortUnique } from "../periods.ts";
import { getAmountColour, type MisfitCurve } from "./misfit.ts";
import { type DrawSymbol, drawSiteMap, type MapLayout } from "./site-map.ts";

/** The RMS of each group of residuals, before and after. */
function groupChanges<Key>([before, after]: readonly MisfitCurve[], getKey: (residual: SiteResidual) => Key) {
  const baseRms = new Map(groupMisfit(before.residuals, getKey).map(({ key, rms }) => [key, rms]));
  const changes = groupMisfit(after.residuals, getKey).map(({ key, rms }) => {
    const base = baseRms.get(key) ?? Number.NaN;
    const text = `RMS ${formatFixed(base)} in the run, ${formatFixed(rms)} ${after.name.toLowerCase()}`;
    return [key, { increase: rms - base, text }] as const;
  });
  return new Map(changes);
}

/** The axis reaches at least 0.5, so that an increase far below the errors stays pale. */
function createIncreaseAxis(changes: Iterable<{ increase: number }>): Axis {
  return { label: "RMS increase", domain: nice(0, Math.max(0.5, max(changes, ({ increase }) => increase) ?? 0), 5) };
}

/** `fits` are the run's and the changed model's. The sites in `marked` get a ring. */
export function drawIncreaseMap(layout: MapLayout, fits: MisfitCurve[], marked: readonly string[], width: number) {
  const changes = groupChanges(fits, ({ site }) => site);
  const axis = createIncreaseAxis(changes.values());
  const getRadius = (spacing: number): number => clamp(0.3 * spacing, 3, 9);
  const getFill = (site: number): string => getAmountColour((changes.get(site)?.increase ?? 0) / axis.domain[1]);
  const symbols: DrawSymbol[] = [
    (site, spacing) => drawCircle(getRadius(spacing), getFill(site), 0.6),
    (site, spacing) => marked.includes(layout.sites[site].site.name) && drawCircle(getRadius(spacing) + 3, "none", 1.6),
  ];
  const describe = (site: number): string => changes.get(site)?.text ?? "no data";
  return stackImages(
    drawHeading(width, `${fits[1].name} · RMS increase by site`),
    drawSiteMap(layout, { width, maxHeight: Math.min(460, width + 60), symbols, describe }),
    drawColourBar(width, axis, getAmountColour),
    marked.length > 0 && drawLegend(width, [{ label: "Significantly worse", symbol: drawCircle(5, "none", 1.6) }]),
  );
}

const MAX_ROWS = 20;
const ROW_PIXELS = 17;

/** A row for each of the sites with the largest increase, and a column for each period. */
export function drawIncreaseGrid(sites: readonly SiteData[], fits: readonly MisfitCurve[], width: number): SvgImage {
  const ranked = [...groupChanges(fits, ({ site }) => site)].sort(([, a], [, b]) => b.increase - a.increase);
  const rows = ranked.slice(0, MAX_ROWS).map(([site]) => site);
  const periods = sortUnique(fits[0].residuals.map(({ periodSeconds }) => periodSeconds));
  const changes = groupChanges(fits, ({ site, periodSeconds }) => `${site} ${periodSeconds}`);
  const getChange = (row: number, column: number) => changes.get(`${rows[row]} ${periods[column]}`);
  const axis = createIncreaseAxis(changes.values());
  const shortenName = (name: string): string => (name.length > 14 ? `${name.slice(0, 13)}…` : name);
  const names = rows.map((site) => shortenName(sites[site].site.name));
  const left = 14 + Math.max(...names.map((name) => measureText(name)));
  const step = Math.ceil((periods.length * 48) / (width - left - MARGINS.right));
  const drawUnder = (x: Scale, y: Scale): SVGElement =>
    drawCells((add) => {
      for (const [row, column] of cross(rows.keys(), periods.keys())) {
        const change = getChange(row, column);
        const fill = change && getAmountColour(change.increase / axis.domain[1]);
        add(fill, x(column - 0.5), y(row - 0.5), x(column + 0.5), y(row + 0.5));
      }
    });
  const subtitle =
    rows.length < ranked.length ? `the ${formatLocaleCount(rows.length, "site")} with the largest increase` : undefined;
  return stackImages(
    drawHeading(width, `${fits[1].name} · RMS increase by site and period`, subtitle),
    drawChart({
      width,
      height: MARGINS.top + MARGINS.bottom + ROW_PIXELS * rows.length,
      margins: { left },
      grid: false,
      x: {
        label: "Period (s)",
        domain: [-0.5, periods.length - 0.5],
        ticks: [...periods.keys()].filter((column) => column % step === 0),
        format: (column) => formatDigits(periods[column], 2),
      },
      y: { domain: [rows.length - 0.5, -0.5], ticks: [...rows.keys()], format: (row) => names[row] },
      drawUnder,
      probe(x, y) {
        const [row, column] = [y, x].map(Math.round);
        const change = getChange(row, column);
        if (!change) return undefined;
        return { text: `${sites[rows[row]].site.name} · ${formatDigits(periods[column], 4)} s · ${change.text}` };
      },
    }),
    drawColourBar(width, axis, getAmountColour),
  );
}
