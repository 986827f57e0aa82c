import type { Site } from "../../survey/survey.ts";
import { escapeCell } from "../text/csv.ts";
import { type Content, TextFile } from "../text/text.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { formatTable } from "./table-writer.ts";

/** The galvanic distortion of one site: the observed impedance is C·Z, in the axes of the model's frame. */
export interface SiteDistortion {
  readonly site: string;
  readonly xM: number;
  readonly yM: number;
  readonly matrix: readonly [cxx: number, cxy: number, cyx: number, cyy: number];
}

const COLUMNS = ["site", "x_m", "y_m", "cxx", "cxy", "cyx", "cyy"];
const SCHEMA: TableSchema = { subject: "distortion matrices", required: COLUMNS };

export function writeDistortionTable(rows: readonly SiteDistortion[]): string {
  const cells = rows.map(({ site, xM, yM, matrix }) => [escapeCell(site), xM, yM, ...matrix]);
  return formatTable(COLUMNS, cells);
}

export function readDistortionTable(content: Content, name = "distortion.csv"): SiteDistortion[] {
  return Array.from(openTable(new TextFile(content, name), SCHEMA), (row) => {
    const [xM, yM, cxx, cxy, cyx, cyy] = COLUMNS.slice(1).map((column) => row.requireNumber(column));
    return { site: row.readText("site"), xM, yM, matrix: [cxx, cxy, cyx, cyy] };
  });
}

/** Creates one row per site from `matrices`, which has four values per site. */
export function createSiteDistortions(sites: readonly Site[], matrices: Float64Array): SiteDistortion[] {
  return sites.map(({ name, xM, yM }, n) => {
    const [cxx, cxy, cyx, cyy] = matrices.subarray(4 * n, 4 * n + 4);
    return { site: name, xM, yM, matrix: [cxx, cxy, cyx, cyy] };
  });
}
