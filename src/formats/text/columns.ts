import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { parseLengthUnit } from "../sites/location.ts";

/** A resolved column: its canonical name, and the factor that converts its values to the canonical unit. */
export interface Column {
  readonly name: string;
  readonly factor: number;
}

/** Resolves a column from its key, such as elev_ft. */
export type ColumnRule = (key: string) => Column | undefined;

export const createNameRule =
  (name: string, pattern: RegExp, factor = 1): ColumnRule =>
  (key) =>
    pattern.test(key) ? { name, factor } : undefined;

/** A rule for a length with an optional unit suffix. The default unit is the metre. */
export const createLengthRule = (name: string, names: string, sign = 1): ColumnRule => {
  const pattern = new RegExp(`^(?:${names})(?:_?(?:in_)?([a-z_]+?))??(?:_(?:asl|amsl|msl|bsl))?$`);
  return (key) => {
    const found = pattern.exec(key);
    const metres = found ? parseLengthUnit(found[1] ?? "m") : undefined;
    return metres === undefined ? undefined : { name, factor: sign * metres };
  };
};

const DEGREES = "(?:_(?:deg|degs|degrees?|dd|wgs_?84|decimal|decimal_degrees|degrees_east|degrees_north))*";
const SITE_KEY = /^(?:(?:site|station|stn|sta|sounding)(?:_?(?:name|id|code|no|number))?|name|dataid)$/;
const LONGITUDE_KEY = new RegExp(`^(?:gg_|gps_)?(?:lon|long|lng|longitude)(?:_e|_east)?${DEGREES}$`);

const NORTHING_STEM = "(?:utm_?|grid_?)?(?:northing|north)|(?:utm_?|grid_?)n|utm_?y";
const EASTING_STEM = "(?:utm_?|grid_?)?(?:easting|east)|(?:utm_?|grid_?)e|utm_?x";

export const SITE_NAME = createNameRule("site", SITE_KEY);
export const LATITUDE = createNameRule("lat_deg", new RegExp(`^(?:gg_|gps_)?lat(?:itude)?(?:_n|_north)?${DEGREES}$`));
export const LONGITUDE = createNameRule("lon_deg", LONGITUDE_KEY);
export const ELEVATION = createLengthRule("elevation_m", "elevation|elev|altitude|alt");
export const WATER_DEPTH = createLengthRule("elevation_m", "(?:water_|sea_?floor_|sea_?bed_)?depth", -1);
/** An alias of the column "error", for a reader that checks `hasPercentUnit`. */
export const PERCENT_ERROR = createNameRule("error", /^err(?:or)?_?(?:percent|pct)$/);
export const NORTHING = createLengthRule("x_m", NORTHING_STEM);
export const EASTING = createLengthRule("y_m", EASTING_STEM);

/** The spellings of the parts of a complex datum. */
export const PART_SPELLINGS = {
  re: "real|re|r",
  im: "imaginary|imag|im|i",
  err: "error|err|stderr|stdev|std|sd|sigma",
};

/** Other spellings of the tokens of canonical names. */
const TOKEN_SPELLINGS = new Map(
  Object.entries({
    ...PART_SPELLINGS,
    error: PART_SPELLINGS.err,
    x: `x|${NORTHING_STEM}`,
    y: `y|${EASTING_STEM}`,
    z: "z|depth",
    northing: NORTHING_STEM,
    easting: EASTING_STEM,
    azimuth: "azimuth|azim?|az|bearing",
    component: "component|comp",
    frequency: "frequency|freq",
    length: "length|len",
    magnitude: "magnitude|mag",
    resistivity: "resistivity|rho|res",
    source: "source|src",
  }),
);

/** For each unit suffix of a canonical name other than metres: the spellings of its units, with their factors. */
const UNIT_FACTORS: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  deg: { "degs?|degrees?": 1, "rad|radians?": DEGREES_PER_RADIAN },
  hz: { hz: 1, khz: 1e3 },
  s: { "s|secs?|seconds": 1, ms: 1e-3 },
  ohm_m: { "(?:ohm|ω)_?m": 1 },
};

/**
 * The aliases that a canonical name implies: other spellings of its tokens, in any unit of its kind or without one.
 * `length_m` accepts "Length (ft)" and "len", and `ex_re` accepts "Ex real" and "re_ex".
 */
export function deriveColumnRules(name: string): ColumnRule[] {
  const rule = { site: SITE_NAME, lat_deg: LATITUDE, lon_deg: LONGITUDE, elevation_m: ELEVATION }[name];
  if (rule) return [rule];
  const [, stem, unit] = /^(.+?)(?:_(ohm_m|m|deg|hz|s))?$/.exec(name) ?? [];
  const tokens = stem.split("_").map((token) => `(?:${TOKEN_SPELLINGS.get(token) ?? token})`);
  const orders = tokens.length === 2 && !unit ? [tokens, tokens.toReversed()] : [tokens];
  const spellings = orders.map((order) => order.join("_?")).join("|");
  if (unit === "m") return [createLengthRule(name, spellings)];
  const unitRules = Object.entries(UNIT_FACTORS[unit] ?? {}).map(([suffix, factor]) =>
    createNameRule(name, new RegExp(`^(?:${spellings})_?(?:in_)?(?:${suffix})$`), factor),
  );
  return [...unitRules, createNameRule(name, new RegExp(`^(?:${spellings})$`))];
}

/**
 * Resolves each key of a header; undefined is an ignored column. Of two columns for one quantity, the one with the
 * canonical name takes precedence, and then that of the earlier rule.
 */
export function resolveColumns(keys: readonly string[], knownNames: ReadonlySet<string>, rules: readonly ColumnRule[]) {
  const columns = keys.map((name): Column | undefined => (knownNames.has(name) ? { name, factor: 1 } : undefined));
  const usedNames = new Set(keys.filter((key) => knownNames.has(key)));
  for (const rule of rules) {
    keys.forEach((key, index) => {
      const column = columns[index] || key.length > 60 ? undefined : rule(key);
      if (!column || usedNames.has(column.name)) return;
      columns[index] = column;
      usedNames.add(column.name);
    });
  }
  return columns;
}
