/** The table and the labelled lines that `info` prints for MT data. */

import type { SiteDescription } from "../../app/inspect/data.ts";
import type { Inspection } from "../../app/inspect/inspect-files.ts";
import { getRange } from "../../core/statistics.ts";
import { formatCount, formatList, formatNumber } from "../../core/text-format.ts";
import { getFormat } from "../../formats/registry.ts";
import { formatInterval, formatMetres, type Properties } from "./properties.ts";

/** "A (3), B (1)": how often each text occurs, or the text alone if all are equal. */
function formatFrequencies(texts: readonly string[]): string {
  const groups = Map.groupBy(texts, (text) => text);
  const entries = Array.from(groups, ([text, { length }]) => (groups.size > 1 ? `${text} (${length})` : text));
  return formatList(entries, 8);
}

function formatAngles({ rotationDeg }: SiteDescription): string {
  const angles = rotationDeg.map((angle) => `${angle}°`);
  return formatList(angles, 2) || "none";
}

function formatComponents({ components }: SiteDescription): string {
  const text = components
    .join(" ")
    .replace("zxx zxy zyx zyy", "Z")
    .replace("mxx mxy myx myy", "M")
    .replace("tzx tzy", "tipper");
  return text.replace("phaseTensor", "phase-tensor").replace("rhoPhase", "rho/phase").replaceAll(" ", "+") || "none";
}

export function listDataProperties(inspection: Inspection): Properties {
  const { files, sites = [], periods, periodSeconds = [], gridRotationDeg = 0 } = inspection;
  const formatSites = (key: keyof SiteDescription, unit = " m", format = formatMetres, selected = sites) => {
    const values = selected.map((site) => site[key]).filter((value) => typeof value === "number");
    return values.length > 0 && formatInterval(getRange(values), unit, format);
  };
  const [latitudes, longitudes] = (["latitudeDeg", "longitudeDeg"] as const).map((key) =>
    formatSites(key, "°", (angle) => angle.toFixed(4)),
  );
  const [x, y, z] = (["xM", "yM", "zM"] as const).map((key) => formatSites(key));
  const airborne = sites.filter(({ heightM }) => heightM);
  const bases = new Set(
    sites.flatMap(({ base }) => (base ? `(${formatMetres(base.xM)}, ${formatMetres(base.yM)}) m` : [])),
  );
  return {
    format: formatFrequencies(files.map(({ format }) => getFormat(format).title)),
    sites: String(sites.length),
    periods: `${periods}, from ${formatInterval(periodSeconds, " s")}; ${formatSites("periods", " at each site", String)}`,
    components: formatFrequencies(sites.map(formatComponents)),
    units: formatFrequencies(sites.flatMap((site) => site.storedAs ?? [])) || "none",
    rotation: `${formatFrequencies(sites.map(formatAngles))}, clockwise from north`,
    position: latitudes && `latitude ${latitudes}, longitude ${longitudes}`,
    "local frame": x && `x ${x}, y ${y}, z ${z}; x points to ${formatNumber(gridRotationDeg)}°`,
    sensors:
      airborne.length > 0 &&
      `${airborne.length} in the air, ${formatSites("heightM", " m", formatMetres, airborne)} high`,
    bases: formatList([...bases], 3),
    elevation: formatSites("elevationM"),
  };
}

const MAX_LISTED_SITES = 200;

export function formatSiteTable(sites: readonly SiteDescription[]): string[] {
  const formatCell = (value: number | undefined, format: (value: number) => string) =>
    value === undefined || Number.isNaN(value) ? "-" : format(value);
  const isLocal = sites.every((site) => site.latitudeDeg === undefined) && sites.some((site) => site.xM !== undefined);
  const rows = sites.slice(0, MAX_LISTED_SITES).map((site) => {
    const position = isLocal
      ? [site.xM, site.yM, (site.zM ?? Number.NaN) - (site.heightM ?? 0)]
      : [site.latitudeDeg, site.longitudeDeg, site.elevationM];
    return [
      site.name,
      ...position.map((value, axis) => formatCell(value, (number) => number.toFixed(isLocal || axis === 2 ? 0 : 5))),
      String(site.periods),
      ...site.periodSeconds.map(formatNumber),
      formatAngles(site),
      formatCell(site.medianResistivityOhmM, (ohmM) => String(Number(ohmM.toPrecision(3)))),
      ...site.medianPhaseDeg.map((phase) => formatCell(phase, (angle) => `${Math.round(angle)}°`)),
      formatComponents(site),
    ];
  });
  const axes = isLocal ? ["x (m)", "y (m)", "z (m)"] : ["latitude", "longitude", "elev. (m)"];
  const table = [["site", ...axes, "periods", "from (s)", "to (s)", "axes", "ρa (Ωm)", "φxy", "φyx", "data"], ...rows];
  const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
  const padCell = (cell: string, column: number) =>
    column === 0 || column === widths.length - 1 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const omittedCount = sites.length - rows.length;
  const footer = omittedCount > 0 ? [`and ${formatCount(omittedCount, "more site")}; --json lists them all`] : [];
  return [...table.map((row) => row.map(padCell).join("  ").trimEnd()), ...footer];
}
