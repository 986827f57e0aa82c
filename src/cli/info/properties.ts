/** The labelled lines that `info` prints for runs and for files other than data. */

import type { Inspection } from "../../app/inspect/inspect-files.ts";
import type { RunDescription } from "../../app/inspect/run.ts";
import { formatCount, formatList, formatNumber } from "../../core/text-format.ts";
import { getFormat } from "../../formats/registry.ts";
import { formatDuration, formatFixed, formatLengthRange } from "../../report/formatting.ts";
import { formatRunSubject, formatVerdict } from "../../report/verdict.ts";

/** Texts by label. A list is printed on one line per item, and a falsy value not at all. */
export type Properties = Record<string, string | readonly string[] | false | undefined>;

export function formatParagraph(title: string, properties: Properties): string[] {
  const lines = Object.entries(properties).flatMap(([label, texts]) =>
    [texts || []].flat().map((text) => `  ${label.padEnd(13)}${text}`),
  );
  return [title, ...lines];
}

/** "MIN to MAX UNIT", or one value if both are formatted alike. */
export const formatInterval = ([min, max]: readonly number[], unit: string, format = formatNumber): string =>
  (format(min) === format(max) ? format(min) : `${format(min)} to ${format(max)}`) + unit;

export const formatMetres = (metres: number): string => String(Number(metres.toFixed(1)));

const formatExtent = (rangeM: readonly number[]): string => formatInterval(rangeM, " m", formatMetres);

export function listFileProperties(file: Inspection["files"][number]): Properties {
  const { cells, cellWidthsM, resistivityOhmM, airCells = 0, seaCells, smoothing, elevationM, projection } = file;
  const { layers = 0, blocks = 0, passes = 0, exceptions = [], voids = 0 } = file;
  const [x, y, z] = [file.xM, file.yM, file.zM].map(
    (extent, axis) =>
      extent && cellWidthsM && `${formatExtent(extent)}, in cells of ${formatExtent(cellWidthsM[axis])}`,
  );
  const resistivity = resistivityOhmM?.every(Number.isFinite)
    ? formatInterval(resistivityOhmM, " Ωm")
    : "no subsurface";
  const application = `applied ${formatCount(passes, "time")}, with ${formatCount(exceptions.length, "exception")}`;
  const map = projection && projection.length < 40 ? ` in ${projection}` : "";
  const sample = file.isSampled ? " in a sample" : "";
  return {
    format: getFormat(file.format).title,
    cells: cells && cells.join(" × ") + (smoothing ? `, of which ${airCells} are air and ${seaCells} sea` : ""),
    "x (north)": x,
    "y (east)": y,
    "z (down)": z,
    parts: layers > 0 && `${formatCount(layers, "layer")} and ${formatCount(blocks, "block")}`,
    resistivity: resistivityOhmM && resistivity + (cells ? `, and ${formatCount(airCells, "cell")} of air` : ""),
    smoothing: smoothing && `${formatInterval(smoothing, "")}, ${application}`,
    used: Object.entries(file.options ?? {}).map(([key, value]) => `${key} = ${value}`),
    "not used": file.unused,
    heights: elevationM && `${file.heights}, by ${file.axes ?? "unnamed axes"}${map}`,
    elevation: elevationM && `${formatExtent(elevationM)}, with ${formatCount(voids, "void")}${sample}`,
    sites: file.positions !== undefined && `${file.positions}, for --positions`,
    soundings: file.soundings && `${file.soundings.length} (${formatList(file.soundings)}), for --tem`,
    wells: file.wells && `${file.wells.length} (${formatList(file.wells)}), for --wells`,
    entries: file.entries !== undefined && `${file.entries}, for the data file beside it`,
  };
}

export function listRunProperties(run: RunDescription): Properties {
  const { core, cells, frame, rmsByKind, worstSites, periodSeconds, fieldValueCount, maskEntryCount } = run;
  const band = periodSeconds ? ` from ${periodSeconds.map(formatNumber).join(" to ")} s` : "";
  const extent = `x ${formatLengthRange(...core.xM)}, y ${formatLengthRange(...core.yM)}, z ${formatLengthRange(...core.zM)}`;
  const origin = frame && `${frame.originLatitudeDeg.toFixed(5)}°, ${frame.originLongitudeDeg.toFixed(5)}°`;
  const counts = `${formatCount(run.iterations, "iteration")}, ${formatCount(run.evaluations, "evaluation")}`;
  return {
    run: formatRunSubject(run),
    state: formatVerdict(run),
    RMS: `${formatFixed(run.rms)}, from ${formatFixed(run.startRms)} at the start`,
    withheld: run.withheldRms !== undefined && run.withheldRms >= 0 && `RMS ${formatFixed(run.withheldRms)}`,
    "by kind": rmsByKind.length > 1 && rmsByKind.map(({ kind, rms }) => `${kind} ${formatFixed(rms)}`).join(", "),
    "worst sites": worstSites.length > 1 && worstSites.map(({ site, rms }) => `${site} ${formatFixed(rms)}`).join(", "),
    data: run.sites > 0 && `${formatCount(run.sites, "site")}, ${formatCount(run.periods, "period")}${band}`,
    fields: fieldValueCount !== undefined && formatCount(fieldValueCount, "controlled-source value"),
    mask: maskEntryCount !== undefined && formatCount(maskEntryCount, "line"),
    distortion: run.hasDistortion && "solved for at each site",
    model: run.grid === "layered" ? formatCount(cells[2], "layer") : `${cells.join(" × ")} cells on a ${run.grid} grid`,
    core: run.grid !== "layered" && extent,
    origin: frame && `${origin}; x points to ${formatNumber(frame.rotationDeg)}°`,
    effort: `${counts}, ${formatDuration(run.seconds)}`,
    report: run.report ?? "not written yet; tellurion report writes it",
  };
}
