import type { Layer } from "../../model/layers.ts";
import { escapeCell } from "../text/csv.ts";
import { type Content, TextFile } from "../text/text.ts";
import { isPositive } from "./named-table.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { formatTable, roundToDigits } from "./table-writer.ts";

/** The layered earth beneath one site. */
export interface SiteLayers {
  readonly site: string;
  readonly layers: readonly Layer[];
}

const COLUMNS = ["site", "top_m", "resistivity_ohm_m"];
const SCHEMA: TableSchema = { subject: "layers", required: COLUMNS.slice(1), optional: ["site"] };

export function writeLayeredTable(models: readonly SiteLayers[]): string {
  const rows = models.flatMap(({ site, layers }) =>
    layers.map(({ top, resistivity }) => [escapeCell(site), roundToDigits(top, 8), roundToDigits(resistivity, 8)]),
  );
  return formatTable(COLUMNS, rows);
}

/** The `site` column is optional, and each site's layers are ordered from the top down. */
export function readSiteLayers(file: TextFile): SiteLayers[] {
  const models = new Map<string, Layer[]>();
  for (const row of openTable(file, SCHEMA)) {
    const site = row.readName("site");
    const layers = models.getOrInsert(site, []);
    const previousTop = layers.at(-1)?.top ?? -Infinity;
    const top = row.requireNumber("top_m", (value) => value > previousTop, "below the top of the previous layer");
    layers.push({ top, resistivity: row.requireNumber("resistivity_ohm_m", isPositive, "greater than 0") });
  }
  return Array.from(models, ([site, layers]) => ({ site, layers }));
}

/** Reads a run's model.csv. */
export const readLayeredTable = (content: Content, name = "model.csv"): SiteLayers[] =>
  readSiteLayers(new TextFile(content, name));
