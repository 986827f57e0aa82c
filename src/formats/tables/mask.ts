import { checkArguments } from "../../core/arguments.ts";
import { COMPONENT_GROUP_NAMES, type MaskEntry, parseComponents } from "../../survey/selection.ts";
import { LIMITS } from "../limits.ts";
import { createNameRule } from "../text/columns.ts";
import { escapeCell } from "../text/csv.ts";
import { type Content, quoteText, TextFile } from "../text/text.ts";
import { isPositive, type NamedTable } from "./named-table.ts";
import { openTable, type TableSchema } from "./schema.ts";
import { createCellRounder, formatTable } from "./table-writer.ts";

const MASK_FORMAT_VERSION = 1;
const COLUMNS = ["site", "component", "from_s", "to_s", "azimuth_deg"];
/** A misspelt column would read as empty cells, which exclude all data. */
const SCHEMA: TableSchema = {
  subject: "masked data",
  required: ["site"],
  optional: [...COLUMNS.slice(1), "note"],
  aliases: { note: [createNameRule("note", /^(?:note|comment|remark)s?$/)] },
  rejectsUnknownColumns: true,
};

/** Writes a mask: a table with one row per excluded period range. */
export function writeMask(entries: readonly MaskEntry[]): string {
  checkArguments("writeMask(entries)", { mask: entries });
  const formatCell = createCellRounder(6);
  const rows = entries.map(({ site, component = "", fromSeconds, toSeconds, azimuthDeg }) => {
    return [escapeCell(site), escapeCell(component), ...[fromSeconds, toSeconds, azimuthDeg].map(formatCell)];
  });
  return `# Tellurion mask version ${MASK_FORMAT_VERSION}\n${formatTable(COLUMNS, rows)}`;
}

function openMask(file: TextFile): NamedTable {
  const version = /^[ \t"]*# *Tellurion mask\W*version (\w+)/im.exec(file.text);
  if (version && Number(version[1]) !== MASK_FORMAT_VERSION)
    throw file.createError(version.index, `mask version ${quoteText(version[1])} is unknown; upgrade Tellurion`);
  return openTable(file, SCHEMA);
}

/** Reads a mask for the `mask` option of `prepareSurvey`. An empty cell means all components, or an unbounded range. */
export function readMask(content: Content, name = "mask"): MaskEntry[] {
  checkArguments("readMask(content, name)", { content });
  return Array.from(openMask(new TextFile(content, name, LIMITS.siteFileBytes)), (row) => {
    const [site, component] = [row.readText("site"), row.getCell("component").toLowerCase() || undefined];
    if (site === "") throw row.createValueError("site", "a name");
    if (component && !parseComponents(component))
      throw row.createValueError("component", `one of ${COMPONENT_GROUP_NAMES.join(", ")}, or empty for all`);
    const [fromSeconds, toSeconds] = ["from_s", "to_s"].map((column) =>
      row.getCell(column) ? row.requireNumber(column, isPositive, "greater than 0 or empty") : undefined,
    );
    if ((fromSeconds ?? 0) > (toSeconds ?? Infinity)) throw row.createValueError("from_s", "at most to_s");
    const azimuthDeg = row.getCell("azimuth_deg") ? row.requireNumber("azimuth_deg") : undefined;
    return { site, component, fromSeconds, toSeconds, azimuthDeg };
  });
}
