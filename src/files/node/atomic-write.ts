import fs, { type Stats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError, TellurionError } from "../../core/errors.ts";
import { type FilePatches, LockedFileError } from "../file-system.ts";

/** The errno codes that another output path would avoid, with their causes. */
const BAD_PATH_REASONS: Readonly<Record<string, string>> = {
  EACCES: "there is no permission to write there",
  EPERM: "there is no permission to write there",
  EROFS: "the disk is read-only",
  EISDIR: "it is a directory",
  ENOTDIR: "a part of the path is a file",
  EEXIST: "a part of the path is a file",
  ENOENT: "its directory cannot be created",
  ENAMETOOLONG: "the name is too long",
};

function createWriteError(path: string, cause: NodeJS.ErrnoException): Error {
  const reason = BAD_PATH_REASONS[cause.code ?? ""];
  const pathMessage = `${path}: cannot be written, because ${reason}; choose another path`;
  if (reason) return new InputError("BAD_OUTPUT", pathMessage, { cause });
  const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes(cause.code ?? "");
  const message = isFull
    ? "the disk is full; free some space. Any earlier version of the file is intact"
    : cause.message;
  return new TellurionError(isFull ? "DISK_FULL" : "WRITE_FAILED", `${path}: cannot be written: ${message}`, { cause });
}

const LOCKED_FILE_CODES = ["EPERM", "EBUSY", "EACCES"];
/** Virus scanners, indexers and programs that monitor a run close a file within about a second. */
const RETRY_DELAYS_MS = [10, 30, 100, 300, 600];

function retryWithBackoff(path: string, operation: () => void): void {
  for (let attempt = 0; ; attempt++) {
    try {
      operation();
      return;
    } catch (cause) {
      if (!LOCKED_FILE_CODES.includes((cause as NodeJS.ErrnoException).code ?? "")) throw cause;
      if (attempt === RETRY_DELAYS_MS.length) throw new LockedFileError(path, cause);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_DELAYS_MS[attempt]);
    }
  }
}

export const removeFile = (path: string): void => retryWithBackoff(path, () => fs.rmSync(path, { force: true }));

/** Follows links. Undefined if `path` does not exist or is inaccessible. */
export function getStats(path: string): Stats | undefined {
  try {
    return fs.statSync(path);
  } catch {
    return undefined;
  }
}

export async function flushFile(path: string): Promise<void> {
  try {
    await using file = await fs.promises.open(path, "r+");
    await file.sync();
  } catch (cause) {
    throw createWriteError(path, cause as NodeJS.ErrnoException);
  }
}

/** Matches the name of the temporary file that remains if a process is killed during a write. */
export const TEMPORARY_FILE = /^\..*\.\d+\.tmp$/;

function applyPatches(descriptor: number, { size, writes }: FilePatches): void {
  for (const [position, bytes] of writes)
    for (let offset = 0; offset < bytes.length;)
      offset += fs.writeSync(descriptor, bytes, offset, Math.min(bytes.length - offset, 2 ** 30), position + offset);
  fs.ftruncateSync(descriptor, size);
}

/** Writes a temporary file in the target's directory, and renames it. `Persistence.rotateFile` explains the options. */
export function writeAtomic(
  path: string,
  content: string | Uint8Array | FilePatches,
  { backupPath, reusesBackup, flush = true }: { backupPath?: string; reusesBackup?: boolean; flush?: boolean } = {},
): void {
  const isComplete = typeof content === "string" || content instanceof Uint8Array;
  const existing = getStats(path);
  let createdPath: string | undefined;
  try {
    // A pipe or a device such as /dev/stdout must be written to, not replaced.
    if (existing && !existing.isFile() && isComplete) return void fs.writeFileSync(path, content);
    const target = existing ? fs.realpathSync(path) : path;
    fs.mkdirSync(dirname(target), { recursive: true });
    const temporaryPath = join(dirname(target), `.${basename(target).slice(0, 50)}.${process.pid}.tmp`);
    if (reusesBackup && backupPath) retryWithBackoff(backupPath, () => fs.renameSync(backupPath, temporaryPath));
    const descriptor = fs.openSync(temporaryPath, reusesBackup ? "r+" : "w", existing?.mode);
    createdPath = temporaryPath;
    try {
      if (isComplete) fs.writeFileSync(descriptor, content);
      else applyPatches(descriptor, content);
      if (flush) fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    if (backupPath && existing) retryWithBackoff(path, () => fs.renameSync(target, backupPath));
    retryWithBackoff(path, () => fs.renameSync(temporaryPath, target));
  } catch (cause) {
    if (createdPath) fs.rmSync(createdPath, { force: true });
    throw cause instanceof LockedFileError ? cause : createWriteError(path, cause as NodeJS.ErrnoException);
  }
}
