/**
 * Opens a table from a declaration of its columns. The declaration is all that a table needs to get the shared rules:
 * any delimiter and locale, a title above the header, aliases and units, and a warning that names each ignored column.
 * Its reader returns `file.assumptions`, so that the warnings reach the user.
 */
import { type Column, type ColumnRule, deriveColumnRules, resolveColumns } from "../text/columns.ts";
import { findHeader, type TableHeader } from "../text/csv.ts";
import { quoteText, type TextFile } from "../text/text.ts";
import { NamedTable, reportAliases } from "./named-table.ts";

type Names = readonly string[];

/** Columns have canonical names, which end in their unit and imply their aliases: see `deriveColumnRules`. */
export interface TableSchema {
  /** What the rows are, in the plural, for messages. */
  readonly subject: string;
  readonly required: Names;
  readonly optional?: Names;
  /** Optional columns that are only valid together. */
  readonly pairs?: readonly Names[];
  /** Pairs that give one quantity, such as a position. The first that is complete is read, and the others are ignored. */
  readonly alternatives?: readonly Names[];
  /** Rules that replace the aliases of some columns. */
  readonly aliases?: Readonly<Record<string, readonly ColumnRule[]>>;
  /** For a table that other programs write, whose columns normally have other names. */
  readonly expectsAliases?: boolean;
  /** For a table in which a misspelt column would change the meaning of each row. */
  readonly rejectsUnknownColumns?: boolean;
  /** The highest value of the optional column `format_version`. */
  readonly version?: number;
}

type ColumnResolver = (keys: Names) => (Column | undefined)[];

const resolvers = new WeakMap<TableSchema, ColumnResolver>();

function createResolver({ required, optional = [], pairs = [], alternatives = [], aliases, version }: TableSchema) {
  const names = new Set([required, optional, ...pairs, ...alternatives, version ? "format_version" : []].flat());
  const rules = [...names].flatMap((name) => aliases?.[name] ?? deriveColumnRules(name));
  return (keys: Names) => {
    const columns = resolveColumns(keys, names, rules);
    const hasColumn = (name: string) => columns.some((column) => column?.name === name);
    const chosen = alternatives.find((pair) => pair.every(hasColumn));
    const unused = chosen ? alternatives.filter((pair) => pair !== chosen).flat() : [];
    return columns.map((column) => (column && !unused.includes(column.name) ? column : undefined));
  };
}

/** The column of `schema` that each key of a header denotes, or undefined for an ignored one. */
export const resolveSchemaColumns = (schema: TableSchema, keys: Names): (Column | undefined)[] =>
  resolvers.getOrInsertComputed(schema, createResolver)(keys);

/** The canonical names of the columns of `schema` among the keys of a header. */
export const listSchemaColumns = (schema: TableSchema, keys: Names): string[] =>
  resolveSchemaColumns(schema, keys).flatMap((column) => column?.name ?? []);

/** Finds the first line with every required column. If there is none, the error names a missing column. */
function findSchemaHeader(file: TextFile, schema: TableSchema): TableHeader {
  const { required, subject } = schema;
  const listMissing = (keys: Names) => new Set(required).difference(new Set(listSchemaColumns(schema, keys)));
  const header = findHeader(file, (keys) => listMissing(keys).size === 0);
  if (header) return header;
  const partial = findHeader(file, (keys) => required.length - listMissing(keys).size >= 2);
  const [missing] = listMissing(partial?.columns ?? []);
  const hint = `a table of ${subject} needs ${required.join(",")}`;
  throw file.createError(partial?.offset ?? 0, `there is no ${partial ? `column ${missing}` : "header"}; ${hint}`);
}

/** Opens a table. Pass `header` if the required columns do not suffice to find it. */
export function openTable(file: TextFile, schema: TableSchema, header = findSchemaHeader(file, schema)): NamedTable {
  const { subject, required, optional = [], pairs = [], alternatives = [] } = schema;
  const columns = resolveSchemaColumns(schema, header.columns);
  const unknown = schema.rejectsUnknownColumns && header.columns.find((key, index) => key !== "" && !columns[index]);
  if (unknown) {
    const hint = `a table of ${subject} has the columns ${[...required, ...optional].join(",")}`;
    throw file.createError(header.offset, `the column ${quoteText(unknown)} is unknown; ${hint}`);
  }
  if (!schema.expectsAliases) reportAliases(file, header, columns);
  const table = new NamedTable(file, header, columns, schema.version);
  for (const pair of [...pairs, ...alternatives]) table.checkColumnPair(pair);
  return table;
}
