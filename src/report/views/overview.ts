import { extent } from "d3";
import { reportDiagnostics } from "../../core/diagnostics.ts";
import { formatFlag } from "../../core/messages.ts";
import { getRange } from "../../core/statistics.ts";
import { formatList } from "../../core/text-format.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { getGridShape } from "../../model/grid.ts";
import { getUsedSites, listPeriods, type MagneticData, type ReportData, type SiteData } from "../data.ts";
import { type Child, createDetails, createHtml, createList } from "../drawing/dom.ts";
import { formatDigits, formatDuration, formatFixed, formatLength, formatLocaleCount, joinText } from "../formatting.ts";
import { MAP_AXES } from "../geometry.ts";
import { computeMagneticRms } from "../magnetic.ts";
import { forEachDatum, groupMisfit, rankSites, type SiteResidual } from "../misfit.ts";
import { formatRunSubject, formatVerdict, getWithheldRms } from "../verdict.ts";

/** Names the sites that fit far worse than the rest, because one bad site can distort a whole model. */
function listBadSiteWarnings(sites: readonly SiteData[], residuals: readonly SiteResidual[]): string[] {
  const bySite = rankSites(residuals);
  const limit = Math.max(3, 2.5 * (bySite[bySite.length >> 1]?.rms ?? 0));
  const bad = bySite.filter(({ rms }) => rms > limit);
  if (bad.length === 0) return [];
  const names = formatList(bad.map(({ key, rms }) => `${sites[key].site.name} (RMS ${formatFixed(rms, 1)})`));
  return [`The fit is far worse than elsewhere at ${names}. Look at the curves before you trust the model there.`];
}

/** A key figure in the header of a page. */
export type Tile = readonly [name: string, value: string, detail: string, className?: string] | false | undefined;

export function createTiles(tiles: readonly Tile[]): HTMLElement {
  const elements = tiles
    .filter((tile) => !!tile)
    .map(([name, value, detail, className]) => {
      // Phrases do not wrap, so that no number is separated from its unit.
      const phrases = detail.split(/(?<=[,;]) /).map((phrase) => [createHtml("span", phrase), " "]);
      const content = [createHtml("dt", name), createHtml("dd", value), createHtml("dd", phrases)];
      return createHtml("div", { class: className }, content);
    });
  return createHtml("dl.tiles", elements);
}

function formatPeriodRange(sites: readonly SiteData[]): string {
  const [shortest, longest] = extent(listPeriods(sites));
  if (shortest === undefined) return "";
  return `${formatDigits(shortest)}${shortest === longest ? "" : ` to ${formatDigits(longest)}`} s`;
}

function getMagneticTile(magnetic: MagneticData): Tile {
  const { names, periodsSeconds, heightsM, components } = magnetic;
  const rms = computeMagneticRms(magnetic, components);
  const rmsText = Number.isFinite(rms) && `RMS ${formatFixed(rms)}`;
  const isAirborne = heightsM.some((heightM) => heightM > 0);
  const count = formatLocaleCount(names.length, isAirborne ? "reading" : "site");
  const details = joinText(", ", formatLocaleCount(periodsSeconds.length, "period"), rmsText);
  return [isAirborne ? "Airborne" : "Inter-site", count, details];
}

export function listRunTiles(summary: RunSummary, { sites, fields, magnetic }: ReportData): Tile[] {
  const withheld = getWithheldRms(summary);
  const { rms, startRms, targetRms, phiD = Number.NaN, cells, grid } = summary;
  const levels = joinText(", ", `from ${formatFixed(startRms)}`, targetRms > 0 && `target ${formatDigits(targetRms)}`);
  const periods = joinText(", ", formatLocaleCount(summary.periods, "period"), formatPeriodRange(sites));
  const sources = fields && formatLocaleCount(fields.sourceCount, "source");
  const layout = fields ? `${sources}, ${formatLocaleCount(fields.receivers.length, "receiver")}` : "";
  const effort = `${formatLocaleCount(summary.evaluations, "evaluation")}, last λ ${formatDigits(summary.lambda)}`;
  return [
    withheld !== undefined && ["Withheld RMS", formatFixed(withheld), "of data excluded from the fit", "primary"],
    ["RMS", formatFixed(rms), joinText("; ", levels, !Number.isNaN(phiD) && `φd ${formatDigits(phiD)}`)],
    fields && ["Fields", formatLocaleCount(fields.errors.length, "value"), layout],
    summary.sites > 0 && ["Data", formatLocaleCount(summary.sites, "site"), periods],
    magnetic && getMagneticTile(magnetic),
    grid === "layered"
      ? ["Model", formatLocaleCount(cells[2], "layer"), "layered earth"]
      : ["Cells", cells.join(" × "), `${grid} grid`],
    ["Iterations", summary.iterations.toLocaleString("en"), effort],
    ["Time", formatDuration(summary.seconds), grid === "layered" ? "" : `${summary.backend} engine`],
  ];
}

function listSurveyTiles(sites: readonly SiteData[]): Tile[] {
  const families = new Set<string>();
  let values = 0;
  for (const data of sites) {
    forEachDatum(data, ({ family }) => {
      families.add(family.endsWith(" Z") ? "impedance" : family.toLowerCase());
      values++;
    });
  }
  const ranges = MAP_AXES.map((axis) => getRange(sites.map(({ site }) => site[axis])));
  const size = ranges.map(([min, max]) => formatLength(max - min));
  const [minCount, maxCount] = extent(sites, ({ periodsSeconds }) => periodsSeconds.length);
  return [
    ["Sites", sites.length.toLocaleString("en"), sites.length > 1 ? `over ${size.join(" by ")}` : ""],
    ["Periods", formatPeriodRange(sites), `${minCount === maxCount ? "" : `${minCount} to `}${maxCount} at each site`],
    ["Values", values.toLocaleString("en"), [...families].join(", ")],
  ];
}

/** The tiles of a page that has no run summary. */
function listDataTiles({ sites, model, magnetic }: ReportData, residuals: readonly SiteResidual[]): Tile[] {
  const [misfit] = groupMisfit(residuals, () => 0);
  return [
    misfit && ["RMS", formatFixed(misfit.rms), `over ${formatLocaleCount(misfit.count, "value")}`],
    ...(sites.length > 0 ? listSurveyTiles(getUsedSites(sites)) : []),
    magnetic && getMagneticTile(magnetic),
    model && ["Cells", getGridShape(model.grid).join(" × "), ""],
  ];
}

const MAX_LIST_LENGTH = 6;

/** A list of warnings, whose items after `MAX_LIST_LENGTH` are collapsed. */
export function createWarningsView(warnings: readonly string[]): Child {
  const count = warnings.length > MAX_LIST_LENGTH + 1 ? MAX_LIST_LENGTH : warnings.length;
  const [heading, rest] = [createHtml("h3", formatLocaleCount(warnings.length, "warning")), warnings.slice(count)];
  const collapsed = rest.length > 0 && createDetails(`${rest.length} more`, createList(rest));
  return count > 0 && createHtml("div.warnings", heading, createList(warnings.slice(0, count)), collapsed);
}

function createChoicesView({ choices, grid, gridReason, backend, backendReason }: RunSummary): Child {
  const reasons = [
    gridReason && `Grid (${grid}): ${gridReason}`,
    backendReason && `Engine (${backend}): ${backendReason}`,
  ];
  const lines = [...choices, ...reasons].filter(Boolean);
  return lines.length > 0 && createDetails("What was chosen, and why", createList(lines));
}

const describeWithheldRms = (rms: number, memberCount?: number): string =>
  `${memberCount ? `Sites withheld from ${memberCount} more inversions` : "Data withheld from the inversion"} were predicted to RMS ${formatFixed(rms)}. That is the better measure of the model, since the misfit of the other data also falls when noise is fitted.`;

/** The page header: the inputs, the termination reason, the misfit and the warnings. */
export function createOverview(data: ReportData, residuals: readonly SiteResidual[]): Child {
  const { title, subject = "A survey as it was read, by Tellurion", summary, sites } = data;
  const { warnings } = reportDiagnostics(data.diagnostics, formatFlag);
  const withheldRms = summary && getWithheldRms(summary);
  const badSites = listBadSiteWarnings(sites, residuals);
  const skipped = (summary?.skipped ?? []).map(
    ({ file, reason }) => `Left out ${reason.startsWith(file) ? reason : `${file}: ${reason}`}`,
  );
  return [
    createHtml("h1", title),
    createHtml("p.note", summary ? formatRunSubject(summary) : subject),
    summary && createHtml("p.verdict", formatVerdict(summary)),
    withheldRms !== undefined && createHtml("p", describeWithheldRms(withheldRms, summary?.ensemble?.memberCount)),
    createTiles(summary ? listRunTiles(summary, data) : listDataTiles(data, residuals)),
    !!summary?.unfittedData?.length && [createHtml("h3", "What is not fitted"), createList(summary.unfittedData)],
    createWarningsView([
      ...badSites,
      ...(summary?.warnings ?? []),
      ...(summary?.ensemble?.warnings ?? []),
      ...skipped,
      ...warnings,
    ]),
    summary && createChoicesView(summary),
  ];
}
