import { detectFileFormat } from "../../files/input-files.ts";
import { getFormat } from "../../formats/registry.ts";
import { listPathOption } from "../../run/file-options.ts";
import type { RunSettings } from "./options.ts";

/** The list options that have the name of their kind of format. */
const KEYS = ["wells", "tem"] as const;

/**
 * A shell expands a pattern after a flag to several arguments, of which the flag gets only the first. Moves each of
 * `paths` whose format belongs to a list option in `options` to that option.
 */
export function moveOptionFiles(paths: readonly string[], options: Partial<RunSettings>) {
  const keys = KEYS.filter((key) => options[key] !== undefined);
  const { data = [], ...moved } = Object.groupBy(paths, (path) => {
    const format = keys.length > 0 && detectFileFormat(path);
    return keys.find((key) => format && getFormat(format).kind === key) ?? "data";
  });
  const lists = keys.flatMap((key) =>
    moved[key] ? [[key, [...listPathOption(options[key] ?? []), ...moved[key]]]] : [],
  );
  return { paths: data, options: Object.fromEntries(lists) as Partial<RunSettings> };
}
