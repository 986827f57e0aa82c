import { checkArguments } from "../../core/arguments.ts";
import { createOptionError } from "../../core/errors.ts";
import { listSurveyRows, type SurveyRow, soundingsOf } from "../../survey/assemble.ts";
import { pairSoundings } from "../../survey/magnetic.ts";
import { hasRowData, REAL_KINDS, type RealKind, type Sounding } from "../../survey/sounding.ts";
import { COMPONENTS, getGridAzimuth, INTER_SITE_COMPONENTS, type Survey } from "../../survey/survey.ts";
import { createMapColumns, createMapProjection } from "../models/map-projection.ts";
import { escapeCell } from "../text/csv.ts";
import { formatCompact } from "../text/numbers.ts";
import { PHASE_TENSOR, RHO_PHASE, SKEW_COLUMNS, TABLE_VERSION } from "./headers.ts";

/** One period of one sensor. `tensor` is the sounding that holds its inter-site tensor. */
type Row = { readonly sounding: Sounding; readonly tensor?: Sounding; readonly period: number };
type Column = readonly [name: string, getValue: (row: Row) => number | undefined];

/** The value columns and the error columns of complex `components`, read from the `source` of each row. */
function createComplexColumns(components: readonly string[], source: "sounding" | "tensor"): Column[][] {
  const valueNames = components.flatMap((name) => [`${name}_re`, `${name}_im`]);
  return [
    valueNames.map((name, i) => [name, (row) => row[source]?.responses[12 * row.period + i]]),
    components.map((name, i) => [`${name}_err`, (row) => row[source]?.errors[6 * row.period + i]]),
  ];
}

const createRealColumns = (kind: RealKind): Column[] =>
  (kind === "phaseTensor" ? PHASE_TENSOR : RHO_PHASE).flatMap((name, i): Column[] => [
    [name, ({ sounding, period }) => sounding[kind]?.values[4 * period + i]],
    [`${name}_err`, ({ sounding, period }) => sounding[kind]?.errors[4 * period + i]],
  ]);

const [RESPONSE_COLUMNS, ERROR_COLUMNS] = createComplexColumns(COMPONENTS, "sounding");

const REQUIRED_COLUMNS: readonly Column[] = [
  ["period_s", ({ sounding, period }) => sounding.periodsSeconds[period]],
  ["x_m", ({ sounding }) => sounding.position?.xM],
  ["y_m", ({ sounding }) => sounding.position?.yM],
  ...RESPONSE_COLUMNS,
];

/** Column groups that are written if any row has a value in them. */
const OPTIONAL_GROUPS: readonly (readonly Column[])[] = [
  [
    ["lat_deg", ({ sounding }) => sounding.latitudeDeg],
    ["lon_deg", ({ sounding }) => sounding.longitudeDeg],
  ],
  [["elevation_m", ({ sounding }) => sounding.elevationM]],
  ERROR_COLUMNS,
];

const GRID_ROTATION: Column = ["grid_rotation_deg", ({ sounding }) => getGridAzimuth(sounding)];

/** Column groups that are written if any row has a nonzero value in them. */
const NONZERO_GROUPS: readonly (readonly Column[])[] = [
  [["z_m", ({ sounding }) => sounding.position?.zM]],
  [GRID_ROTATION],
  (["hyDeg", "exDeg", "eyDeg"] as const).map((key, i) => [SKEW_COLUMNS[i], ({ sounding }) => sounding.skew?.[key]]),
];

const ANGLES: readonly Column[] = [
  ["rotation_deg", ({ sounding, period }) => sounding.impedanceRotationDeg[period]],
  ["tipper_rotation_deg", ({ sounding, period }) => sounding.tipperRotationDeg[period]],
];

/** Column groups for airborne sensors and base stations, written if any row has a value in them. */
const SENSOR_GROUPS: readonly (readonly Column[])[] = [
  [["height_m", ({ sounding }) => sounding.heightM]],
  [["sensor_elevation_m", ({ sounding }) => sounding.sensorElevationM]],
  [
    ["base_x_m", ({ sounding }) => sounding.base?.xM],
    ["base_y_m", ({ sounding }) => sounding.base?.yM],
  ],
  [["base_z_m", ({ sounding }) => sounding.base?.zM || undefined]],
  ...createComplexColumns(INTER_SITE_COMPONENTS, "tensor"),
];

/** The columns of the sites' positions on a map. They need the sites' frame. */
function listMapColumns(soundings: readonly Sounding[], projection: string | undefined): Column[] {
  const frame = soundings.find((sounding) => sounding.frame)?.frame;
  if (projection === undefined) return [];
  if (!frame)
    throw createOptionError("{option:projection} needs sites with latitudes and longitudes in one region; omit it");
  const { names, formatCells } = createMapColumns(createMapProjection(frame, projection));
  const cells = new Map(
    soundings.map((site) => [site, site.position && formatCells(site.position.xM, site.position.yM)]),
  );
  return names.map((name, n) => [name, ({ sounding }) => Number(cells.get(sounding)?.[n] || Number.NaN)]);
}

/** Periods and positions are written at full precision, so that rows can be matched with the input file. */
const isExact = (name: string): boolean => /^(?:period_s|(?:base_)?[xy]_m)$/.test(name);

/** Reuses the text of the previous value if it repeats, as a site's values do down its rows. Formatting is slow. */
function createRepeatCache<Value>(format: (value: Value) => string): (value: Value) => string {
  let previous: Value | undefined;
  let text = "";
  return (value) => {
    if (value !== previous) text = format(value);
    previous = value;
    return text;
  };
}

function createCellFormatter([name, getValue]: Column): (row: Row) => string {
  const formatValue = createRepeatCache<number>(isExact(name) ? String : formatCompact);
  return (row) => {
    const value = getValue(row) ?? Number.NaN;
    return Number.isFinite(value) ? formatValue(value) : "";
  };
}

function formatResponseTable(
  soundings: readonly Sounding[],
  order: readonly SurveyRow[],
  { isPrepared = false, mapColumns = [] as Column[] } = {},
): string {
  const pairs = pairSoundings(soundings);
  const rows = order.flatMap(({ site, period }) => {
    const pair = pairs[site];
    return pair ? { sounding: pair.primary, tensor: pair.tensor, period } : [];
  });
  const createGroupFilter = (test: (value: number | undefined) => boolean) => (group: readonly Column[]) =>
    group.some(([, getValue]) => rows.some((row) => test(getValue(row))));
  const real = REAL_KINDS.filter((kind) => soundings.some((sounding) => sounding[kind])).map(createRealColumns);
  const isRotated = createGroupFilter(Boolean)([...ANGLES, GRID_ROTATION]);
  const extra = [
    ...[...OPTIONAL_GROUPS, ...real].filter(createGroupFilter(Number.isFinite)),
    ...NONZERO_GROUPS.filter(createGroupFilter(Boolean)),
    isRotated ? ANGLES : [],
    ...SENSOR_GROUPS.filter(createGroupFilter(Number.isFinite)),
    mapColumns,
    isPrepared ? [["prepared", () => 1] as const] : [],
  ].flat();
  const [leadingFormatters, extraFormatters] = [REQUIRED_COLUMNS, extra].map((columns) =>
    columns.map(createCellFormatter),
  );
  const getSiteCell = createRepeatCache(escapeCell);
  const formatters = [...leadingFormatters, (row: Row) => getSiteCell(row.sounding.name), ...extraFormatters];
  const cells = [...formatters.map(() => ""), TABLE_VERSION];
  const lines = rows.map((row) => {
    for (let n = 0; n < formatters.length; n++) cells[n] = formatters[n](row);
    return cells.join(",");
  });
  const header = [...REQUIRED_COLUMNS.map(([name]) => name), "site", ...extra.map(([name]) => name), "format_version"];
  return `${header.join(",")}\n${lines.join("\n")}\n`;
}

/**
 * Writes one row for each entry of `order`, or for each period of each site. The impedance and the inter-site tensor of
 * one sensor share their rows. With `projection`, the table gains each site's easting and northing in that system.
 */
export function writeResponseTable(
  soundings: readonly Sounding[],
  order?: readonly SurveyRow[],
  projection?: string,
): string {
  checkArguments("writeResponseTable(soundings)", { soundings });
  return formatResponseTable(soundings, order ?? listSurveyRows(soundings), {
    mapColumns: listMapColumns(soundings, projection),
  });
}

/** Writes a prepared survey. The `prepared` column makes readers keep its periods and errors unchanged. */
export function writeSurveyTable(survey: Survey): string {
  const soundings = soundingsOf(survey);
  const rows = listSurveyRows(soundings).filter(({ site, period }) => hasRowData(soundings[site], period));
  return formatResponseTable(soundings, rows, { isPrepared: true });
}
