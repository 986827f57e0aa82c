/** Resolves the header keys of response, position and elevation tables to canonical columns. */
import { COMPONENTS, INTER_SITE_COMPONENTS } from "../../survey/survey.ts";
import { parseImpedanceUnit } from "../sites/site-fields.ts";
import {
  type Column,
  type ColumnRule,
  createLengthRule,
  createNameRule,
  deriveColumnRules,
  EASTING,
  ELEVATION,
  LATITUDE,
  LONGITUDE,
  NORTHING,
  PART_SPELLINGS,
  resolveColumns,
  SITE_NAME,
  WATER_DEPTH,
} from "../text/columns.ts";
import { findHeader, type TableHeader } from "../text/csv.ts";
import type { TextFile } from "../text/text.ts";
import { listSchemaColumns, type TableSchema } from "./schema.ts";

export const TABLE_VERSION = 1;

export const PHASE_TENSOR = ["ptxx", "ptxy", "ptyx", "ptyy"];
export const RHO_PHASE = ["rhoxy", "phsxy", "rhoyx", "phsyx"];

const getComplexColumns = (name: string): string[] => [`${name}_re`, `${name}_im`, `${name}_err`];

/** The columns of data, in the order of `SLOTS`. */
export const DATA_COLUMNS = [
  ...COMPONENTS.flatMap(getComplexColumns),
  ...[...PHASE_TENSOR, ...RHO_PHASE].flatMap((name) => [name, `${name}_err`]),
  ...INTER_SITE_COMPONENTS.flatMap(getComplexColumns),
  "rotation_deg",
  "tipper_rotation_deg",
];
export const SKEW_COLUMNS = ["hy_skew_deg", "ex_skew_deg", "ey_skew_deg"];
export const SENSOR_COLUMNS = ["height_m", "sensor_elevation_m", "base_x_m", "base_y_m", "base_z_m"];
const POSITION_COLUMNS = ["x_m", "y_m", "z_m", "lat_deg", "lon_deg", "elevation_m", "grid_rotation_deg"];
export const SITE_COLUMNS = ["site", ...POSITION_COLUMNS, ...SKEW_COLUMNS, ...SENSOR_COLUMNS, "prepared"];
const CANONICAL_COLUMNS = new Set(["period_s", "format_version", ...SITE_COLUMNS, ...DATA_COLUMNS]);

/** The columns that a table gains for a projection. Beside x_m and y_m, they are not read. */
export const MAP_COLUMNS = ["easting_m", "northing_m", "easting_ft", "northing_ft", "westing_m", "southing_m"];

/** Columns that are only valid as a pair. */
export const COLUMN_PAIRS = [
  ["x_m", "y_m"],
  ["lat_deg", "lon_deg"],
  ["base_x_m", "base_y_m"],
  ...[...COMPONENTS, ...INTER_SITE_COMPONENTS].map((name) => [`${name}_re`, `${name}_im`]),
];

const [ELEMENT, PART] = ["[zm][xy][xy]|tz?[xy]", Object.values(PART_SPELLINGS).join("|")];
const findPart = (token: string) =>
  Object.entries(PART_SPELLINGS).find(([, list]) => list.split("|").includes(token))?.[0];
const RESPONSE = new RegExp(`^(?:(${ELEMENT})_?(${PART})|(${PART})_?(${ELEMENT}))(?:_(\\w+))?$`);

/** Such as tx_real, re_zxy, or "Zxy_im (mV/km/nT)". */
const matchComplexColumn: ColumnRule = (key) => {
  const [, first, second, third, fourth, unit] = RESPONSE.exec(key) ?? [];
  const element = (first ?? fourth)?.replace(/^t(?=[xy])/, "tz");
  const factor =
    unit === undefined ? 1 : element[0] === "z" ? parseImpedanceUnit(unit.replaceAll("_", "/")) : undefined;
  return element && factor ? { name: `${element}_${findPart(second ?? third)}`, factor } : undefined;
};

const REAL_COLUMN = /^(?:(rho_?a?|res|app_?res)|(phs|phase|phi)|pt)_?([xy][xy])(_err(?:or)?)?(?:_(?:ohm_?m|deg))?$/;

/** Such as rho_xy, or "Phase_yx_err (deg)". */
const matchRealColumn: ColumnRule = (key) => {
  const match = REAL_COLUMN.exec(key);
  const name = match && `${match[1] ? "rho" : match[2] ? "phs" : "pt"}${match[3]}${match[4] ? "_err" : ""}`;
  return name && CANONICAL_COLUMNS.has(name) ? { name, factor: 1 } : undefined;
};

const PERIOD = [
  createNameRule("period_s", /^(?:periods?(?:_(?:s|secs?|seconds))?|(?:per|t)_(?:s|secs?)|per)$/),
  createNameRule("period_s", /^period_ms$/, 1e-3),
];
const FREQUENCY = [
  createNameRule("frequency_hz", /^(?:(?:frequency|freq)(?:_hz)?|f_hz)$/),
  createNameRule("frequency_hz", /^(?:frequency|freq|f)_khz$/, 1e3),
];
const METRES = [createLengthRule("x_m", "x"), createLengthRule("y_m", "y"), NORTHING, EASTING];
const OTHER_RULES = [
  SITE_NAME,
  ELEVATION,
  WATER_DEPTH,
  createLengthRule("height_m", "(?:sensor|flight|bird)_height|(?:ground_)?clearance|height_agl"),
  createLengthRule("base_x_m", "base_x|base_north(?:ing)?"),
  createLengthRule("base_y_m", "base_y|base_east(?:ing)?"),
  createNameRule("rotation_deg", /^(?:z_?rot|rot|rotation|rot(?:ation)?_angle|azimuth)(?:_deg(?:rees)?)?$/),
  createNameRule("tipper_rotation_deg", /^(?:t_?rot|tipper_(?:rot|rotation|angle))(?:_deg(?:rees)?)?$/),
  matchComplexColumn,
  matchRealColumn,
];

/** Resolves the columns of a response table. A period overrides a frequency, and degrees override map coordinates. */
export function resolveResponseColumns(keys: readonly string[]): (Column | undefined)[] {
  const hasMatch = (rules: readonly ColumnRule[]) => keys.some((key) => rules.some((rule) => rule(key)));
  const periodRules = hasMatch(PERIOD) ? PERIOD : FREQUENCY;
  const positionRules = [LATITUDE, LONGITUDE, ...(hasMatch([LATITUDE]) ? [] : METRES)];
  const names = keys.includes("x_m") ? CANONICAL_COLUMNS.union(new Set(MAP_COLUMNS)) : CANONICAL_COLUMNS;
  const columns = resolveColumns(keys, names, [...periodRules, ...positionRules, ...OTHER_RULES]);
  const isUnpaired = (name = "") =>
    COLUMN_PAIRS.some(
      (pair) => pair.includes(name) && !pair.every((part) => columns.some((other) => other?.name === part)),
    );
  return columns.map((column, index) =>
    column?.name !== keys[index] && isUnpaired(column?.name) ? undefined : column,
  );
}

function isResponseHeader(keys: readonly string[]): boolean {
  if (keys.includes("period_s") && keys.filter((key) => CANONICAL_COLUMNS.has(key)).length > 1) return true;
  if (!keys.some((key) => /^(?:per|f|t_s)/.test(key))) return false;
  const names = resolveResponseColumns(keys).map((column) => column?.name ?? "");
  const [hasData, hasPosition] = [/^(?:[zm][xy]|tz|pt|rho)/, /^(?:x_m|lat_deg)$/].map((kind) =>
    names.some((name) => kind.test(name)),
  );
  // Station lists and controlled-source tables also have frequencies and positions.
  const isSiteTable = hasPosition && keys.every((key, index) => key === "" || names[index] !== "");
  return (names.includes("period_s") || names.includes("frequency_hz")) && (hasData || isSiteTable);
}

/** The header of a response table, if the file has one. */
export const findResponseHeader = (file: TextFile): TableHeader | undefined => findHeader(file, isResponseHeader);

function findColumn(columns: readonly (Column | undefined)[], name?: string) {
  const index = columns.findIndex((column) => column && (name === undefined || column.name === name));
  const column = columns[index];
  return column && { ...column, index };
}

const HEIGHT = createLengthRule("elevation_m", "height|topo|topography|bathymetry|bathy|dem");

export const GEOGRAPHIC = ["lat_deg", "lon_deg"];
export const PROJECTED = ["northing_m", "easting_m"];
export const LOCAL = ["x_m", "y_m"];

/** Only the exact names x_m and y_m denote the survey's local axes. Zonge's older files name the columns dot, e, n and h. */
export const POSITION_SCHEMA: TableSchema = {
  subject: "site positions",
  required: ["site"],
  optional: ["elevation_m", "epsg"],
  alternatives: [GEOGRAPHIC, PROJECTED, LOCAL],
  aliases: {
    site: [SITE_NAME, createNameRule("site", /^(?:id|code|dot|file(?:_?name)?)$/)],
    elevation_m: [ELEVATION, HEIGHT, WATER_DEPTH, createLengthRule("elevation_m", "h")],
    northing_m: [...deriveColumnRules("northing_m"), createLengthRule("northing_m", "n")],
    easting_m: [...deriveColumnRules("easting_m"), createLengthRule("easting_m", "e")],
    x_m: [],
    y_m: [],
  },
  expectsAliases: true,
  version: 1,
};

export function isPositionHeader(keys: readonly string[]): boolean {
  const names = listSchemaColumns(POSITION_SCHEMA, keys);
  return names.includes("site") && ["lat_deg", "northing_m", "x_m", "elevation_m"].some((name) => names.includes(name));
}

/** Coordinate column pairs in order of precedence, with the axes that they imply. */
const COORDINATE_PAIRS = [
  { rules: [LONGITUDE, LATITUDE], axes: "longitude-latitude" },
  { rules: [createNameRule("first", /^x_m$/), createNameRule("second", /^y_m$/)], axes: "local" },
  { rules: [EASTING, NORTHING], axes: "east-north" },
  { rules: [createLengthRule("first", "x"), createLengthRule("second", "y")], axes: undefined },
] as const;

/** Resolves the columns of an elevation table. The precedence is elevation, then depth, then z. */
export function resolveElevationColumns(keys: readonly string[]) {
  const heights = resolveColumns(keys, new Set(), [ELEVATION, HEIGHT, WATER_DEPTH, createLengthRule("z", "z")]);
  const height = findColumn(heights, "elevation_m") ?? findColumn(heights, "z");
  if (!height) return undefined;
  for (const { rules, axes } of COORDINATE_PAIRS) {
    const [first, second] = rules.map((rule) => findColumn(keys.map(rule)));
    if (first && second) return { first, second, height, axes };
  }
  return undefined;
}
