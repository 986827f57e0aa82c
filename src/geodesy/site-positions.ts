import { createInfo, createWarning } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { formatList, toNameKey } from "../core/text-format.ts";
import { getFileStem } from "../survey/site-names.ts";
import { hasLatLon, type Sounding } from "../survey/sounding.ts";
import type { Frame, LatLon } from "../survey/survey.ts";
import { checkDatumShift, createMapConverter } from "./map-converter.ts";
import { createProjection, unprojectSite } from "./projection.ts";

/** A horizontal position in a table, with at most one kind of coordinates. */
export interface Coordinates extends Partial<LatLon> {
  readonly map?: {
    readonly eastingM: number;
    readonly northingM: number;
    readonly projection?: string;
    /** Set if the table names no unit, so that the coordinates are in that of the projection, which may be feet. */
    readonly isInMapUnit?: boolean;
  };
  /** North and east. */
  readonly local?: { readonly xM: number; readonly yM: number };
}

/** One row of a table of site positions. */
export interface SitePosition extends Coordinates {
  readonly site: string;
  readonly elevationM?: number;
}

/** Creates a function that converts eastings and northings in `projection` to degrees. `label` names one in the error. */
export function createUnprojector(projection: string, source: string, frame?: Frame) {
  if (/^utm$/i.test(projection)) {
    const template =
      "{source}: eastings and northings need their UTM zone; name it, as in {option:projection=EPSG:32611}";
    throw new InputError("BAD_PROJECTION", createMessage(template, { source }));
  }
  const converter = createMapConverter(projection, frame);
  return ({ eastingM, northingM, isInMapUnit }: NonNullable<Coordinates["map"]>, label: string): LatLon => {
    const scale = isInMapUnit ? Math.abs(converter.metresPerUnit) : 1;
    return unprojectSite(converter, [scale * eastingM, scale * northingM], `${source}: ${label}`, projection);
  };
}

/** Converts a row's easting and northing to degrees or, if their projection is unknown, to local coordinates. */
function unprojectRow({ map, ...row }: SitePosition, source: string, defaultProjection?: string): SitePosition {
  if (!map) return row;
  const { eastingM, northingM, projection = defaultProjection } = map;
  if (projection === undefined) return { ...row, local: { xM: northingM, yM: eastingM } };
  return { ...row, ...createUnprojector(projection, source)(map, `site ${row.site}`) };
}

function moveSounding(sounding: Sounding, row: SitePosition): Sounding {
  const elevation = row.elevationM === undefined ? {} : { elevationM: row.elevationM };
  const { position, latitudeDeg: _, longitudeDeg: __, frame, gridRotationDeg: ___, ...unpositioned } = sounding;
  const zM = position?.zM ?? 0;
  if (row.local) return { ...unpositioned, ...elevation, position: { ...row.local, zM } };
  if (!hasLatLon(row)) return { ...sounding, ...elevation };
  if (sounding.base && !frame) {
    const template =
      "{source}: the base of site {site} has only x and y, so the site cannot be positioned in degrees; give it x_m and y_m in {option:positions}";
    const values = { source: String(sounding.source), site: sounding.name };
    throw new InputError("MIXED_FRAMES", createMessage(template, values));
  }
  const { latitudeDeg, longitudeDeg } = row;
  const projected = position && frame && createProjection(frame).toLocal(latitudeDeg, longitudeDeg);
  const local = projected && { frame, position: { ...projected, zM } };
  return { ...unpositioned, ...elevation, latitudeDeg, longitudeDeg, ...local };
}

/** Applies a table of positions to soundings, matched by site name or else by file name. */
export function applySitePositions(
  originals: readonly Sounding[],
  rows: readonly SitePosition[],
  source: string,
  projection?: string,
) {
  const rowsByName = new Map(rows.map((row) => [toNameKey(row.site), row]));
  const matches = originals.map((site) =>
    [site.name, getFileStem(site), site.source?.replace(/^.*[\\/]/, "")]
      .map((name) => rowsByName.get(toNameKey(name ?? "")))
      .find(Boolean),
  );
  const missing = originals.filter((_, i) => !matches[i]).map(({ name }) => name);
  const siteCount = originals.length - missing.length;
  if (siteCount === 0) {
    const hint = `use their names, which are ${formatList(missing)}`;
    throw new InputError("BAD_FILE", `${source}: no row names a site of the data; ${hint}`);
  }
  const positions = matches.map((row) => row && unprojectRow(row, source, projection));
  const soundings = originals.map((site, i) => (positions[i] ? moveSounding(site, positions[i]) : site));
  const isLocal = positions.some((row) => row?.local);
  const geographic = isLocal && soundings.find((site) => !site.position && hasLatLon(site));
  if (geographic) {
    const problem = `its metres cannot be mixed with the latitude and longitude of site ${geographic.name}`;
    throw new InputError("MIXED_FRAMES", `${source}: ${problem}; list every site, or add an epsg column`);
  }
  const unused = Array.from(new Set(rows).difference(new Set(matches)), ({ site }) => site);
  const diagnostics = [
    createInfo("POSITIONS_APPLIED", "{source} gives the positions of {siteCount:count site}.", { source, siteCount }),
  ];
  const sitesByProjection = Map.groupBy(
    soundings,
    (_, i) => matches[i]?.map && (matches[i].map.projection ?? projection),
  );
  for (const [name, sites] of sitesByProjection)
    if (name) diagnostics.push(...checkDatumShift(name, sites.filter(hasLatLon), source));
  if (missing.length > 0) {
    const template = "{source} has no row for {missing}, which keep the positions in their files.";
    diagnostics.push(createWarning("POSITIONS_INCOMPLETE", template, { source, missing }));
  }
  if (unused.length > 0) {
    const template = "{source} names sites that are not among the data: {unused}.";
    diagnostics.push(createWarning("POSITIONS_UNUSED", template, { source, unused }));
  }
  if (isLocal && rows.some((row) => row.map)) {
    const template =
      "{source} does not name its projection, so the survey is not georeferenced; add an epsg column, or set one such as {option:projection=EPSG:32611}.";
    diagnostics.push(createWarning("POSITIONS_WITHOUT_PROJECTION", template, { source }));
  }
  return { soundings, diagnostics };
}
