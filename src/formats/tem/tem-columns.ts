/** The columns of a table of TEM soundings. */
import { GEOGRAPHIC, LOCAL, POSITION_SCHEMA, PROJECTED } from "../tables/headers.ts";
import { listSchemaColumns, type TableSchema } from "../tables/schema.ts";
import {
  type ColumnRule,
  createLengthRule,
  createNameRule,
  deriveColumnRules,
  PERCENT_ERROR,
} from "../text/columns.ts";

/** In order of precedence. */
export const VALUE_COLUMNS = ["voltage_v_am2", "voltage_v", "resistivity_ohm_m"];
const LOOP_COLUMNS = ["loop_side_m", "loop_area_m2", "loop_radius_m"];

/** A bare name is in seconds. */
const createTimeRules = (name: string, stem: string): ColumnRule[] =>
  Object.entries({ "(?:_(?:s|secs?|seconds))?": 1, "_ms(?:ec)?": 1e-3, "_[uµμ]s(?:ec)?": 1e-6 }).map(
    ([suffix, factor]) => createNameRule(name, new RegExp(`^(?:${stem})${suffix}$`), factor),
  );

export const TEM_SCHEMA: TableSchema = {
  subject: "TEM gates",
  required: ["time_s"],
  optional: [
    ...["site", "epsg", ...VALUE_COLUMNS, "error"],
    ...[...LOOP_COLUMNS, "ramp_s", "frequency_hz", "current_a", "coil_area_m2"],
  ],
  alternatives: [GEOGRAPHIC, PROJECTED, LOCAL],
  aliases: {
    ...POSITION_SCHEMA.aliases,
    error: [...deriveColumnRules("error"), PERCENT_ERROR],
    time_s: createTimeRules("time_s", "(?:gate_?)?time"),
    ramp_s: createTimeRules("ramp_s", "ramp(?:_?time)?"),
    voltage_v_am2: [createNameRule("voltage_v_am2", /^(?:(?:voltage_|dbz?_?dt_)?v_(?:per_)?a_?m_?[2²]|dbz?_?dt)$/)],
    voltage_v: [createNameRule("voltage_v", /^voltage$/)],
    resistivity_ohm_m: [
      ...deriveColumnRules("resistivity_ohm_m"),
      createNameRule("resistivity_ohm_m", /^(?:rho_?a|app(?:arent)?_?res(?:istivity)?)(?:_ohm_?m)?$/),
    ],
    loop_side_m: [createLengthRule("loop_side_m", "(?:tx_)?loop(?:_?(?:side|size))?")],
    loop_area_m2: [createNameRule("loop_area_m2", /^(?:loop|tx)_?area(?:_m[2²])?$/)],
    coil_area_m2: [createNameRule("coil_area_m2", /^(?:coil|rx|receiver)_?area(?:_m[2²])?$/)],
    current_a: [createNameRule("current_a", /^current$/)],
  },
};

export function isTemHeader(keys: readonly string[]): boolean {
  const names = listSchemaColumns(TEM_SCHEMA, keys);
  return names.includes("time_s") && LOOP_COLUMNS.some((name) => names.includes(name));
}
