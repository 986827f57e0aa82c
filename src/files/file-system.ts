/** What the application needs of a file system. Node's is in `node/`, and the browser page's in-memory one in `browser/`. */
import type { Diagnostic } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";

export interface FileStatus {
  /** "stream" is a pipe or a device, which can be read only once. */
  readonly kind: "file" | "directory" | "stream";
  readonly size: number;
  /** Changes whenever the content does. Undefined for a file with several hard links. */
  readonly version?: string;
}

export interface OpenFile extends Disposable {
  /** 0 for a stream. */
  readonly size: number;
  /** Reads until `buffer` is full or the file ends, and returns the byte count. A stream takes no `position`. */
  read(buffer: Uint8Array, position?: number): number;
}

/** Byte ranges to write into a file whose final length is `size`. */
export interface FilePatches {
  readonly size: number;
  readonly writes: readonly (readonly [position: number, bytes: Uint8Array])[];
}

export interface DirectoryLock extends Disposable {
  /** Throws if another process has removed this lock as stale, which can follow a long suspension. */
  check(): void;
}

/** The operations that only a file system that outlives the process has. */
export interface Persistence {
  /**
   * Moves `path` to `backupPath` and writes its successor, without a flush. With `reusesBackup`, the patches are applied
   * to the file at `backupPath` instead of an empty one.
   */
  rotateFile(path: string, backupPath: string, patches: FilePatches, reusesBackup: boolean): void;
  flushFile(path: string): Promise<void>;
  /** Makes this process the only writer of `directory`. */
  lockDirectory(directory: string, onDiagnostic: (diagnostic: Diagnostic) => void): Promise<DirectoryLock>;
}

/** Failed reads throw an error with an errno `code`; failed writes throw a `TellurionError`. */
export interface FileSystem {
  /** Follows links. Undefined if `path` does not exist. */
  getStatus(path: string): FileStatus | undefined;
  /** A key that is equal for all paths of one existing file, hard links included. */
  getFileId(path: string): string;
  /** The absolute path without symbolic links. */
  getRealPath(path: string): string;
  listDirectory(path: string): string[];
  openFile(path: string): OpenFile;
  /** Replaces the file atomically, and creates its directory if necessary. */
  writeFile(path: string, content: string | Uint8Array): void;
  /** Does nothing if `path` does not exist. */
  removeFile(path: string): void;
  readonly persistence?: Persistence;
}

/** A file cannot be replaced or removed. On Windows, the usual cause is another program that has it open. */
export class LockedFileError extends InputError {
  constructor(path: string, cause: unknown) {
    const reason = "another program has it open, or permission is denied";
    super("BAD_OUTPUT", `${path}: cannot be replaced, because ${reason}; close it and try again`, { cause });
  }
}
