/** Tables of points at which a model is sampled. Their other columns are the user's, and are kept as text. */
import type { ModelSample } from "../../appraisal/sample.ts";
import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { LIMITS } from "../limits.ts";
import { createLengthRule, ELEVATION } from "../text/columns.ts";
import { escapeCell, findHeader, splitCells, type TableHeader, toColumnKey, unescapeCell } from "../text/csv.ts";
import { checkCount } from "../text/numbers.ts";
import { type Assumptions, type Content, TextFile } from "../text/text.ts";
import { GEOGRAPHIC, LOCAL, POSITION_SCHEMA, PROJECTED } from "./headers.ts";
import { readCoordinates } from "./positions.ts";
import { listSchemaColumns, openTable, resolveSchemaColumns, type TableSchema } from "./schema.ts";
import { createCellRounder, formatTable, roundToDigits } from "./table-writer.ts";

export const MAX_POINTS = 1_000_000;

/** The part of a schema that `readCoordinates` needs, with the aliases of a vertical depth below the ground. */
export const POINT_COLUMNS = {
  alternatives: [GEOGRAPHIC, PROJECTED, LOCAL],
  optional: ["epsg"],
  aliases: {
    ...POSITION_SCHEMA.aliases,
    depth_m: [createLengthRule("depth_m", "tvd|(?:true_)?vertical_depth"), createLengthRule("depth_m", "depth|dept")],
  },
} satisfies Partial<TableSchema>;

/** In order of precedence: beside a depth, an elevation is usually that of a well's collar. */
const VERTICAL_COLUMNS = ["depth_m", "z_m", "elevation_m"] as const;
export type VerticalColumn = (typeof VERTICAL_COLUMNS)[number];

const SCHEMA: TableSchema = {
  ...POINT_COLUMNS,
  subject: "points",
  required: [],
  optional: [...POINT_COLUMNS.optional, ...VERTICAL_COLUMNS],
  aliases: { ...POINT_COLUMNS.aliases, z_m: [], elevation_m: [ELEVATION] },
  expectsAliases: true,
};

const MEASURED_DEPTH = createLengthRule("md", "md|measured_depth");

export interface PointRow extends Coordinates {
  /** The value of the table's `verticalColumn`, or NaN. */
  readonly verticalM: number;
  /** One for each of the table's `columns`. Coordinates are numbers in the unit of their column. */
  readonly cells: readonly (string | number)[];
}

export interface PointTable extends Assumptions {
  /** The names in the header, as the file spells them. */
  readonly columns: readonly string[];
  readonly verticalColumn?: VerticalColumn;
  readonly rows: readonly PointRow[];
}

function findPointHeader(file: TextFile): TableHeader {
  const hasPosition = (keys: readonly string[]): boolean =>
    POINT_COLUMNS.alternatives.flat().some((name) => listSchemaColumns(SCHEMA, keys).includes(name));
  const header = findHeader(file, hasPosition);
  if (header) return header;
  const hint = "expected lat_deg,lon_deg or easting_m,northing_m or x_m,y_m (x is north), and depth_m";
  throw file.createError(0, `there is no header with a position; ${hint}`);
}

export function readPointTable(content: Content, name = "points"): PointTable {
  const file = new TextFile(content, name, LIMITS.decompressedBytes);
  const header = findPointHeader(file);
  const table = openTable(file, SCHEMA, header);
  const verticalColumn = VERTICAL_COLUMNS.find((column) => table.hasColumn(column));
  if (verticalColumn !== "depth_m" && verticalColumn !== "z_m" && header.columns.some(MEASURED_DEPTH))
    throw table.createError("measured depths along a well do not give its position; add depth_m, the vertical depth");
  const headerLine = file.text.slice(header.offset, file.findNextLine(header.offset)).replace(/^\s*#\s*/, "");
  const columns = splitCells(headerLine, header.delimiter).cells.map(unescapeCell);
  const resolved = resolveSchemaColumns(SCHEMA, header.columns);
  const rows: PointRow[] = [];
  for (const row of table) {
    const coordinates = readCoordinates(row);
    const verticalM = verticalColumn ? row.readElevation(verticalColumn) : Number.NaN;
    const { latitudeDeg, longitudeDeg, local, map } = coordinates;
    const values: Record<string, number | undefined> = {
      lat_deg: latitudeDeg,
      lon_deg: longitudeDeg,
      x_m: local?.xM,
      y_m: local?.yM,
      easting_m: map?.eastingM,
      northing_m: map?.northingM,
      ...(verticalColumn && { [verticalColumn]: verticalM }),
    };
    const cells = resolved.map((column, index) => {
      const value = column ? Number(values[column.name]) / column.factor : Number.NaN;
      return Number.isNaN(value) ? unescapeCell(row.getCellAt(index)) : roundToDigits(value, 14);
    });
    checkCount(file, row.offset, rows.push({ ...coordinates, verticalM, cells }), "the number of points", [
      1,
      MAX_POINTS,
    ]);
  }
  table.checkNotEmpty();
  const diagnostics = file.diagnostics.filter(({ code }) => code !== "COLUMNS_IGNORED");
  return { columns, verticalColumn, rows, diagnostics };
}

/** Numbers are not escaped, so that a negative one stays a number. */
const formatCell = (cell: string | number): string | number =>
  typeof cell === "number" || /^[-+]?[\d.]+(?:e[-+]?\d+)?$/i.test(cell) ? cell : escapeCell(cell);

const formatValue = createCellRounder(5);

type SampleRow = ModelSample & { readonly rowIndex: number; readonly depthM: number };

/** Writes each sample after the cells of its row. A column of `table` with the name of an added one gets a prefix. */
export function writeSampleTable(
  table: PointTable,
  samples: readonly SampleRow[],
  { hasDepths, isAnisotropic }: { readonly hasDepths: boolean; readonly isAnisotropic: boolean },
): { content: string; diagnostics: Diagnostic[] } {
  const added: Readonly<Record<string, (sample: SampleRow) => string | number>> = {
    ...(hasDepths && { depth_m: ({ depthM }) => (Number.isNaN(depthM) ? "" : Number(depthM.toFixed(3))) }),
    resistivity_ohm_m: (sample) => formatValue(sample.resistivityOhmM),
    lower_ohm_m: (sample) => formatValue(sample.lowerOhmM),
    upper_ohm_m: (sample) => formatValue(sample.upperOhmM),
    ...(isAnisotropic && {
      resistivity_x_ohm_m: (sample) => formatValue(sample.resistivityXOhmM),
      resistivity_y_ohm_m: (sample) => formatValue(sample.resistivityYOhmM),
    }),
    region: (sample) => sample.region,
  };
  const usedKeys = new Set([...Object.keys(added), ...table.columns.map(toColumnKey)]);
  const diagnostics: Diagnostic[] = [];
  const names = table.columns.map((name) => {
    if (!Object.hasOwn(added, toColumnKey(name))) return name;
    let newName = name;
    while (usedKeys.has(toColumnKey(newName))) newName = `input_${newName}`;
    diagnostics.push(createInfo("COLUMN_RENAMED", "The points' own {name} is kept as {newName}.", { name, newName }));
    return newName;
  });
  const rows = samples.map((sample) => [
    ...table.rows[sample.rowIndex].cells.map(formatCell),
    ...Object.values(added).map((getCell) => getCell(sample)),
  ]);
  return { content: formatTable([...names.map(escapeCell), ...Object.keys(added)], rows), diagnostics };
}
