import type { Outlier } from "../../inversion/data/data-set.ts";
import { escapeCell } from "../text/csv.ts";
import { type Content, TextFile } from "../text/text.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { formatTable, roundToDigits } from "./table-writer.ts";

const COLUMNS = ["site", "period_s", "component", "residual", "weight"];

/** Version 1 has no column format_version, and its residuals are (predicted − observed) / error, as in `Outlier`. */
const FORMAT_VERSION = 2;
const SCHEMA: TableSchema = { subject: "outliers", required: COLUMNS, version: FORMAT_VERSION };

/** Writes each residual as (observed − predicted) / error, which is the sign of the report. */
export function writeOutlierTable(rows: readonly Outlier[]): string {
  const cells = rows.map(({ site, periodSeconds, component, residual, weight }) => {
    return [
      escapeCell(site),
      periodSeconds,
      component,
      roundToDigits(-residual, 4),
      roundToDigits(weight, 4),
      FORMAT_VERSION,
    ];
  });
  return formatTable([...COLUMNS, "format_version"], cells);
}

export function readOutlierTable(content: Content, name = "outliers.csv"): Outlier[] {
  return Array.from(openTable(new TextFile(content, name), SCHEMA), (row) => {
    const [periodSeconds, stored, weight] = ["period_s", "residual", "weight"].map((key) => row.requireNumber(key));
    const residual = row.hasColumn("format_version") ? -stored : stored;
    return { site: row.readText("site"), periodSeconds, component: row.getCell("component"), residual, weight };
  });
}
