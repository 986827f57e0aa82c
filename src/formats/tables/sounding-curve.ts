import { createEmptyRealData, createEmptySounding, type Sounding, sortByPeriod } from "../../survey/sounding.ts";
import { getProvenance } from "../sites/estimates.ts";
import { type Column, createNameRule, deriveColumnRules, resolveColumns, SITE_NAME } from "../text/columns.ts";
import { findHeader, type TableHeader } from "../text/csv.ts";
import { type Content, TextFile } from "../text/text.ts";
import { NamedTable } from "./named-table.ts";

const NAMES = ["period_s", "log10_rho", "log10_rho_error", "phase", "phase_error"];
const RULES = [
  ...deriveColumnRules("period_s"),
  createNameRule("period_s", /^periods$/),
  createNameRule("log10_rho", /^(?:log(?:10)?_?)?rho_?a?$/),
  createNameRule("log10_rho_error", /rho.*err|err.*rho|^e_?rho/),
  createNameRule("phase", /^ph(?:s|i|ase)(?:_deg)?$/),
  createNameRule("phase_error", /ph.*err|err.*ph|^e_?ph/),
];
/** A larger |log10 ρa| shows that the column holds linear values. */
const MAX_DECADES = 8;

/** An error column that does not name its quantity belongs to the column before it. */
function resolveCurveColumns(keys: readonly string[]): (Column | undefined)[] {
  const columns = resolveColumns(keys, new Set(), RULES);
  return columns.map((column, index) => {
    const name = `${columns[index - 1]?.name}_error`;
    return column ?? (/err/.test(keys[index]) && NAMES.includes(name) ? { name, factor: 1 } : undefined);
  });
}

/** A table with site names holds several curves, and is not of this format. */
export function findCurveHeader(file: TextFile): TableHeader | undefined {
  return findHeader(file, (keys) => {
    const names = keys.length < NAMES.length ? [] : resolveCurveColumns(keys).map((column) => column?.name);
    return NAMES.every((name) => names.includes(name)) && !keys.some(SITE_NAME);
  });
}

/**
 * Reads one sounding curve as Occam's inversion tabulates it: period in seconds, log10 of apparent resistivity, its
 * error in log10, phase and its error in degrees. The curve is used for both modes of a layered earth.
 */
export function readSoundingCurve(content: Content, name = "sounding"): Sounding[] {
  const file = new TextFile(content, name);
  const header = findCurveHeader(file);
  if (!header) throw file.createError(0, 'there is no header; start with "# period log10_rho error phase error"');
  const rows = Array.from(new NamedTable(file, header, resolveCurveColumns(header.columns)), (row) => {
    const values = NAMES.map((column) => row.readNumber(column));
    if (!(values[0] > 0))
      throw row.createError(`the period is ${values[0]}; it must be greater than 0 s`, "BAD_PERIOD");
    if (Math.abs(values[1]) > MAX_DECADES) throw row.createValueError("log10_rho", "log10 of the apparent resistivity");
    return values;
  });
  if (rows.length === 0) throw file.createTruncationError("after its header");
  const rhoPhase = createEmptyRealData(rows.length);
  const validateError = (error: number) => (error > 0 && error < Infinity ? error : NaN);
  rows.forEach(([, logRho, logError, phaseDeg, phaseErrorDeg], row) => {
    const errors = [validateError(10 ** logRho * Math.LN10 * logError), validateError(phaseErrorDeg)];
    rhoPhase.values.set([10 ** logRho, phaseDeg, 10 ** logRho, phaseDeg - 180], 4 * row);
    rhoPhase.errors.set([...errors, ...errors], 4 * row);
  });
  const site = name.replace(/^.*[\\/]/, "").replace(/\..*$/, "") || "sounding";
  const periods = rows.map(([period]) => period);
  return [sortByPeriod({ ...createEmptySounding(site, periods), ...getProvenance(file), rhoPhase, prepared: true })];
}
