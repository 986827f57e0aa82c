/** Reads a JSON file of options: a run's config.json, or one that the user wrote. */

import { formatValue } from "../core/validation.ts";
import { readInput } from "../files/input-files.ts";
import { parseJson } from "../formats/text/json.ts";
import { TextFile } from "../formats/text/text.ts";

const FORMAT_VERSION = 1;
const MAX_BYTES = 2 ** 20;

export interface ConfigFile {
  readonly options: Readonly<Record<string, unknown>>;
  /** Formats the file, line and name of a key, for messages. */
  formatKey(key: string): string;
}

export function readConfig(path: string): ConfigFile {
  const file = new TextFile(readInput(path), path, MAX_BYTES);
  const createError = (offset: number | undefined, message: string) => file.createError(offset, message, "BAD_CONFIG");
  const parsed = parseJson(file, { errorCode: "BAD_CONFIG" });
  // Strings, with the colon that follows a key.
  const tokens = [...file.text.matchAll(/"((?:[^"\\]|\\.)*)"(\s*:)?/g)];
  if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed))
    throw createError(0, 'give one JSON object of options, such as {"floor": 0.05}');
  const { formatVersion = FORMAT_VERSION, ...options } = parsed as Record<string, unknown>;
  const findKey = (key: string) => tokens.findLast(([, name, colon]) => colon && name === key)?.index;
  const message = `format version ${formatValue(formatVersion)} is unknown; upgrade Tellurion`;
  if (formatVersion !== FORMAT_VERSION) throw createError(findKey("formatVersion"), message);
  return { options, formatKey: (key) => createError(findKey(key), formatValue(key)).message };
}
