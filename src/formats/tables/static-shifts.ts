/** Tables of known static shifts, and of the TEM fits that gave them. */
import { toNameKey } from "../../core/text-format.ts";
import { type StaticShift, TEM_CURVES, type TemFitPoint } from "../../survey/static-shifts.ts";
import { LIMITS } from "../limits.ts";
import { type ColumnRule, createNameRule, deriveColumnRules, PERCENT_ERROR } from "../text/columns.ts";
import { escapeCell } from "../text/csv.ts";
import { type Assumptions, type Content, quoteText, TextFile } from "../text/text.ts";
import { isPositive, type NamedTable } from "./named-table.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { createCellRounder, formatTable } from "./table-writer.ts";

const GAIN_RANGE = [1e-3, 1e3];

/** "Shift" is no alias, because a static shift is as often a factor on apparent resistivity. */
const createGainRules = (axis: string): ColumnRule[] => [
  createNameRule(`gain_e${axis}`, new RegExp(`^(?:gain_?e?${axis}|e${axis}_?gain|c${axis}${axis})$`)),
];

const SCHEMA: TableSchema = {
  subject: "static shifts",
  required: ["site", "gain_ex", "gain_ey"],
  optional: ["error", "azimuth_deg"],
  aliases: {
    gain_ex: createGainRules("x"),
    gain_ey: createGainRules("y"),
    error: [...deriveColumnRules("error"), PERCENT_ERROR],
  },
};

/** `errorUnit` is the value of an error that equals the gain. */
function readShift(row: NamedTable, errorUnit: number): StaticShift {
  const readOptional = (column: string, isValid?: (value: number) => boolean, constraint?: string) =>
    Number.isNaN(row.readNumber(column)) ? undefined : row.requireNumber(column, isValid, constraint);
  const isGain = (value: number): boolean => value >= GAIN_RANGE[0] && value <= GAIN_RANGE[1];
  const gainRule = `a factor from ${GAIN_RANGE.join(" to ")}, or empty if it is unknown`;
  const site = row.readText("site").trim();
  if (site === "") throw row.createValueError("site", "a name");
  const error = readOptional(
    "error",
    (value) => value >= 0 && value < errorUnit,
    "a fraction of the gain, such as 0.05",
  );
  return {
    site,
    gainEx: readOptional("gain_ex", isGain, gainRule),
    gainEy: readOptional("gain_ey", isGain, gainRule),
    error: error && error / errorUnit,
    azimuthDeg: readOptional("azimuth_deg"),
  };
}

/** Reads one row per site. A row without either gain is skipped. */
export function readStaticShifts(content: Content, name = "static shifts"): { shifts: StaticShift[] } & Assumptions {
  const file = new TextFile(content, name, LIMITS.siteFileBytes);
  const table = openTable(file, SCHEMA);
  const errorUnit = table.hasPercentUnit("error") ? 100 : 1;
  const shifts = new Map<string, StaticShift>();
  for (const row of table) {
    const shift = readShift(row, errorUnit);
    if ((shift.gainEx ?? shift.gainEy) === undefined) continue;
    const first = shifts.getOrInsert(toNameKey(shift.site), shift);
    if (JSON.stringify({ ...first, site: shift.site }) !== JSON.stringify(shift))
      throw row.createError(`site ${quoteText(shift.site)} has two different rows; remove one`);
  }
  if (shifts.size === 0) throw table.createError("the table has no gains; add rows below its header", "NO_DATA");
  return { shifts: [...shifts.values()], ...file.assumptions };
}

const formatCell = createCellRounder(6);

export function writeStaticShifts(shifts: readonly StaticShift[]): string {
  const rows = shifts.map(({ site, gainEx, gainEy, error, azimuthDeg }) => [
    escapeCell(site),
    ...[gainEx, gainEy, error, azimuthDeg].map(formatCell),
  ]);
  return formatTable([...SCHEMA.required, ...(SCHEMA.optional ?? [])], rows);
}

const FIT_COLUMNS = ["site", "curve", "time_s", "observed_ohm_m", "layered_ohm_m"];

export function writeTemFits(points: readonly TemFitPoint[]): string {
  const rows = points.map(({ site, curve, seconds, observedOhmM, layeredOhmM }) => [
    ...[escapeCell(site), curve],
    ...[seconds, observedOhmM, layeredOhmM].map(formatCell),
  ]);
  return formatTable(FIT_COLUMNS, rows);
}

export function readTemFits(content: Content, name: string): TemFitPoint[] {
  return Array.from(openTable(new TextFile(content, name), { subject: "TEM fits", required: FIT_COLUMNS }), (row) => {
    const curve = TEM_CURVES.find((curve) => curve === row.getCell("curve"));
    if (!curve) throw row.createValueError("curve", `one of ${TEM_CURVES.join(", ")}`);
    const [seconds, observedOhmM, layeredOhmM] = FIT_COLUMNS.slice(2).map((column) =>
      row.requireNumber(column, isPositive, "greater than 0"),
    );
    return { site: row.readText("site"), curve, seconds, observedOhmM, layeredOhmM };
  });
}
