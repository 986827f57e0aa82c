/** The options whose values are paths, and how a run records them. */
import { detectFileFormat, exists, isDirectory, isFile, listInputs, readInput } from "../files/input-files.ts";
import { computeSha256, fileSystem, join, resolve } from "../files/node/platform.ts";
import { decodeText } from "../formats/text/text.ts";
import { isRunDirectory } from "./directory.ts";

/** The options that take several files or directories. */
const LIST_OPTIONS = ["wells", "tem"];

export const FILE_OPTIONS: ReadonlySet<string> = new Set([
  ...["start", "prior", "background", "covariance", "topography", "modemControl"],
  ...["sources", "mask", "positions", "constraints", "staticShifts"],
  ...LIST_OPTIONS,
]);

type PathValue = string | readonly string[];

/** Whether an option's value names files. */
export const isFileOption = (key: string, value: unknown): value is PathValue =>
  FILE_OPTIONS.has(key) && (typeof value === "string" || (LIST_OPTIONS.includes(key) && Array.isArray(value)));

/** The paths of an array, or of a comma-separated string. An existing path is not split. */
export function listPathOption(value: PathValue): string[] {
  if (typeof value !== "string") return [...value];
  return exists(value) ? [value] : value.split(",").map((path) => path.trim());
}

/** The paths in `topography`, or none for "sites" and "flat". An existing path takes precedence. */
export const listTopographyPaths = (topography: string): string[] =>
  ["sites", "flat"].includes(topography) && !exists(topography) ? [] : listPathOption(topography);

function listPaths(key: string, value: PathValue): string[] {
  if (LIST_OPTIONS.includes(key)) return listPathOption(value);
  return key === "topography" ? listTopographyPaths(String(value)) : [String(value)];
}

/** Makes the paths in an option's value absolute. */
export function resolveOptionPaths(key: string, value: PathValue): PathValue {
  const paths = listPaths(key, value).map((path) => resolve(path));
  return LIST_OPTIONS.includes(key) ? paths : paths.join() || value;
}

const [SAMPLE_COUNT, SAMPLE_BYTES] = [256, 2 ** 16];

/** Yields a file's size, and then all of its bytes up to 16 MB, or evenly spaced samples of that total size. */
function* sampleFile(path: string): Generator<Uint8Array> {
  using file = fileSystem.openFile(path);
  yield new TextEncoder().encode(`${file.size}`);
  const buffer = new Uint8Array(SAMPLE_BYTES);
  const step = Math.max(SAMPLE_BYTES, Math.ceil(file.size / SAMPLE_COUNT));
  for (let position = 0; position < file.size; position += step) yield buffer.subarray(0, file.read(buffer, position));
}

/** Returns a text that depends on the content of an option's files, but not on their paths. Undefined for a pipe. */
export function readOptionFingerprint(key: string, value: PathValue): string | undefined {
  const paths = listPaths(key, key === "start" && isRunDirectory(`${value}`) ? join(`${value}`, "model.rho") : value);
  if (paths.length === 0) return `${value}`;
  const acceptsDirectories = key === "topography" || LIST_OPTIONS.includes(key);
  if (!paths.every((path) => isFile(path) || (acceptsDirectories && isDirectory(path)))) return undefined;
  const texts = listInputs(paths).map(({ path, isExplicit }) => {
    const isText = isExplicit && !["geotiff", "netcdf"].includes(detectFileFormat(path) ?? "");
    return isText ? decodeText(readInput(path)) : computeSha256(sampleFile(path)).toHex();
  });
  return texts.join("\n");
}
