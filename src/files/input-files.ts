/** Finds and reads input files. Every failure is an `InputError` that names the file. */
import { InputError } from "../core/errors.ts";
import { type ByteSource, createByteSource, isGzip } from "../formats/binary/byte-source.ts";
import { LIMITS } from "../formats/limits.ts";
import { DETECTION_BYTES, detectFormat, type FileFormat, getMaxBytes, isIgnoredFile } from "../formats/registry.ts";
import { createTooLargeError } from "../formats/text/text.ts";
import { decompressGzip, fileSystem, join } from "./node/platform.ts";

/** The files that identify the directory of a 3D inversion, from its first iteration. */
export const CHECKPOINT_FILES = ["checkpoint.bin", "checkpoint-previous.bin"] as const;

export const exists = (path: string): boolean => fileSystem.getStatus(path) !== undefined;
export const isFile = (path: string): boolean => fileSystem.getStatus(path)?.kind === "file";
export const isDirectory = (path: string): boolean => fileSystem.getStatus(path)?.kind === "directory";

const READ_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or directory; check the path",
  ENOTDIR: "there is no such file or directory; check the path",
  EACCES: "there is no permission to read it; change that, or copy it",
  EISDIR: "this is a directory; give one file",
};

function createReadError(path: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  const { code = "", message } = cause as Error & { code?: string };
  const reason = READ_FAILURES[code] ?? `cannot be read (${message}); check the path`;
  return new InputError("UNREADABLE", `${path}: ${reason}`, { cause });
}

/** Reads up to `maxBytes` of a file or pipe. With `isComplete`, a longer file is an error. */
function readBytes(path: string, maxBytes: number, isComplete: boolean): Uint8Array {
  try {
    using file = fileSystem.openFile(path);
    if (isComplete && file.size >= maxBytes) throw createTooLargeError(path, maxBytes);
    // The size of a pipe is unknown, so it gets the lower limit of decompressed data.
    const buffer = new Uint8Array(Math.min(maxBytes, file.size || LIMITS.decompressedBytes));
    const length = file.read(buffer);
    if (isComplete && file.size === 0 && length === buffer.length) throw createTooLargeError(path, length);
    return buffer.subarray(0, length);
  } catch (cause) {
    throw createReadError(path, cause);
  }
}

/** Reads a file's bytes, and decompresses gzip. */
export function readInput(path: string): Uint8Array {
  // The size limit depends on the format, which is detected before a large file is read.
  const isLarge = (fileSystem.getStatus(path)?.size ?? 0) > LIMITS.siteFileBytes;
  const format = isLarge ? detectFormat(readBytes(path, DETECTION_BYTES, false)) : undefined;
  const bytes = readBytes(path, format ? getMaxBytes(format) : LIMITS.decompressedBytes, true);
  if (bytes.length === 0) throw new InputError("EMPTY_FILE", `${path}: the file is empty; copy or export it again`);
  if (!isGzip(bytes)) return bytes;
  try {
    return decompressGzip(bytes, LIMITS.decompressedBytes);
  } catch (cause) {
    const reason = `it decompresses to more than the limit of ${LIMITS.decompressedBytes / 2 ** 20} MB; decompress it first`;
    if (cause instanceof RangeError) throw new InputError("TOO_LARGE", `${path}: ${reason}`, { cause });
    throw new InputError("BAD_FILE", `${path}: the gzip data are damaged or truncated; copy the file again`, { cause });
  }
}

/** Reads a file with a reader that takes its content and its name. */
export const parseFile = <Result>(path: string, read: (content: Uint8Array, name: string) => Result): Result =>
  read(readInput(path), path);

/** Reads enough to detect the format, so that time series and images in a directory are never read in full. */
export function readHeader(path: string): Uint8Array {
  const bytes = readBytes(path, DETECTION_BYTES, false);
  return isGzip(bytes) ? readInput(path) : bytes;
}

/** The format of a regular file. A pipe can be read only once, so it has none. */
export const detectFileFormat = (path: string): FileFormat | undefined =>
  isFile(path) ? detectFormat(readHeader(path)) : undefined;

/** Returns undefined if `read` throws an `InputError`. For probing a file whose own reader reports errors later. */
export function ignoreInputError<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Opens a binary file of any size for random access. A pipe or a gzip file is read in full. */
export function openByteSource(path: string): ByteSource & Disposable {
  if (!isFile(path) || isGzip(readBytes(path, 2, false)))
    return { ...createByteSource(readInput(path), path), [Symbol.dispose]: () => undefined };
  const file = fileSystem.openFile(path);
  const read = (offset: number, requestedLength: number): Uint8Array => {
    const length = Math.max(0, Math.min(requestedLength, file.size - offset));
    if (length > LIMITS.fileBytes) throw createTooLargeError(path, LIMITS.fileBytes);
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, file.read(bytes, offset));
  };
  return { ...file, name: path, read };
}

export interface InputFile {
  readonly path: string;
  /** Whether the user named this file. One that was found in a directory need not hold data. */
  readonly isExplicit: boolean;
}

/** Lists a directory's entries in natural order, without backup and system files. */
export function listEntries(directory: string): string[] {
  try {
    const names = fileSystem.listDirectory(directory).filter((name) => !isIgnoredFile(name));
    return names.sort(new Intl.Collator("en", { numeric: true }).compare).map((name) => join(directory, name));
  } catch (cause) {
    throw createReadError(directory, cause);
  }
}

/** Expands directories recursively, and lists each file once. */
export function listInputs(paths: readonly string[]): InputFile[] {
  const files: InputFile[] = [];
  const visited = new Set<string>();
  const visitPath = (path: string, isExplicit: boolean): void => {
    const kind = fileSystem.getStatus(path)?.kind;
    if (isExplicit && !kind) throw createReadError(path, { code: "ENOENT" });
    if (!isExplicit && kind === "stream") return;
    // A run directory inside the data directory must not change the data when the run resumes.
    if (!isExplicit && kind === "directory" && CHECKPOINT_FILES.some((name) => exists(join(path, name)))) return;
    const id = kind && kind !== "stream" ? fileSystem.getRealPath(path) : path;
    if (visited.has(id)) return;
    visited.add(id);
    if (kind === "directory") for (const entry of listEntries(path)) visitPath(entry, false);
    else if (files.push({ path, isExplicit }) > LIMITS.files) {
      const hint = "name only the directories with data";
      throw new InputError("TOO_LARGE", `${path}: there are more than the limit of ${LIMITS.files} files; ${hint}`);
    }
  };
  for (const path of paths) visitPath(path, true);
  return files;
}

/** Replaces a path's extension, together with any ".gz". */
export const replaceExtension = (path: string, extension: string): string =>
  path.replace(/(?:\.[^./\\]*)??(?:\.gz)?$/i, extension);

/** Finds the file that differs from `path` only in having one of `extensions`, in lower or upper case. */
export const findSibling = (path: string, extensions: readonly string[]): string | undefined =>
  extensions
    .flatMap((extension) => [extension, extension.toUpperCase()])
    .map((extension) => replaceExtension(path, extension))
    .find(isFile);
