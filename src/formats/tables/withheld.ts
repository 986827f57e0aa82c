/** A run directory's withheld.csv: how well each site is predicted by the ensemble member that did not fit it. */
import type { WithheldMisfit } from "../../appraisal/ensemble.ts";
import { escapeCell } from "../text/csv.ts";
import { type Content, TextFile } from "../text/text.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { formatTable, roundToDigits } from "./table-writer.ts";

const COLUMNS = ["site", "x_m", "y_m", "member", "data_count", "withheld_rms"];
const FORMAT_VERSION = 1;
const SCHEMA: TableSchema = { subject: "withheld sites", required: COLUMNS, version: FORMAT_VERSION };

export function writeWithheldTable(rows: readonly WithheldMisfit[]): string {
  const cells = rows.map(({ site, xM, yM, member, dataCount, rms }) => {
    return [escapeCell(site), xM.toFixed(2), yM.toFixed(2), member, dataCount, roundToDigits(rms, 5), FORMAT_VERSION];
  });
  return formatTable([...COLUMNS, "format_version"], cells);
}

export function readWithheldTable(content: Content, name = "withheld.csv"): WithheldMisfit[] {
  return Array.from(openTable(new TextFile(content, name), SCHEMA), (row) => {
    const [xM, yM, member, dataCount, rms] = COLUMNS.slice(1).map((key) => row.requireNumber(key));
    return { site: row.readText("site"), xM, yM, member, dataCount, rms };
  });
}
