import type { IterationRecord } from "../../inversion/snapshot.ts";
import { openTable } from "../tables/schema.ts";
import { formatTable } from "../tables/table-writer.ts";
import { type Content, TextFile } from "../text/text.ts";

/** One row of a run directory's history.csv. An unavailable value is NaN, stored as an empty cell. */
export interface HistoryRow extends Omit<IterationRecord, "estimated"> {
  /** The elapsed time since the start of the run. */
  readonly seconds: number;
  /** Additional columns, by their names in the file. */
  readonly extra?: Readonly<Record<string, number>>;
}

const COLUMNS = {
  iteration: "iteration",
  evaluations: "evaluations",
  rms: "rms",
  phi_d: "phiD",
  roughness: "roughness",
  lambda: "lambda",
  objective: "objective",
  seconds: "seconds",
} as const;

export function writeRunHistory(rows: readonly HistoryRow[]): string {
  const extras = [...new Set(rows.flatMap((row) => Object.keys(row.extra ?? {})))];
  const cells = rows.map((row) => {
    const values = [...Object.values(COLUMNS).map((key) => row[key]), ...extras.map((name) => row.extra?.[name])];
    return values.map((value) => (Number.isFinite(value) ? String(value) : ""));
  });
  return formatTable([...Object.keys(COLUMNS), ...extras], cells);
}

/** Reads history.csv. Unknown columns are preserved in `extra`. */
export function readRunHistory(content: Content, name = "history.csv"): HistoryRow[] {
  const file = new TextFile(content, name);
  const schema = { subject: "iterations", required: Object.keys(COLUMNS) };
  const { header } = openTable(file, schema);
  const extras = header.columns.filter((column) => column !== "" && !Object.hasOwn(COLUMNS, column));
  return Array.from(openTable(file, { ...schema, optional: extras }, header), (row) => {
    const entries = Object.entries(COLUMNS).map(([column, key]) => [key, row.readNumber(column)]);
    const extra = Object.fromEntries(extras.map((column) => [column, Number(row.getCell(column) || Number.NaN)]));
    return { ...Object.fromEntries(entries), ...(extras.length > 0 && { extra }) };
  });
}
