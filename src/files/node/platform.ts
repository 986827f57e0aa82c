/**
 * The application's platform on Node. Browser bundles replace this module with `../browser/platform.ts`. Node's larger
 * modules are loaded on first use, because most commands need none of them.
 */

import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from "node:fs";
import { resolvePackagePath } from "../../engine/node/machine.ts";
import type { FileSystem } from "../file-system.ts";
import { flushFile, getStats, removeFile, writeAtomic } from "./atomic-write.ts";
import { lockDirectory } from "./lock.ts";

export { basename, dirname, join, resolve } from "node:path";

export const fileSystem: FileSystem = {
  getStatus(path) {
    const stats = getStats(path);
    if (!stats) return undefined;
    const kind = stats.isFile() ? "file" : stats.isDirectory() ? "directory" : "stream";
    const version = stats.nlink === 1 ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : undefined;
    return { kind, size: stats.size, version };
  },
  getFileId(path) {
    // Inode numbers on Lustre and NTFS exceed 2^53, and some drives report 0 for every file.
    const { dev, ino } = statSync(path, { bigint: true });
    return ino === 0n ? realpathSync.native(path) : `${dev} ${ino}`;
  },
  getRealPath: (path) => realpathSync.native(path),
  listDirectory: (path) => readdirSync(path),
  openFile(path) {
    const descriptor = openSync(path, "r");
    return {
      size: fstatSync(descriptor).size,
      read(buffer, position) {
        let length = 0;
        for (let count = 1; count > 0 && length < buffer.length; length += count) {
          const start = position === undefined ? null : position + length;
          count = readSync(descriptor, buffer, length, buffer.length - length, start);
        }
        return length;
      },
      [Symbol.dispose]: () => closeSync(descriptor),
    };
  },
  writeFile: writeAtomic,
  removeFile,
  persistence: {
    rotateFile: (path, backupPath, patches, reusesBackup) =>
      writeAtomic(path, patches, { backupPath, reusesBackup, flush: false }),
    flushFile,
    lockDirectory,
  },
};

/** Throws a `RangeError` if the result exceeds `maxBytes`. */
export const decompressGzip = (bytes: Uint8Array, maxBytes: number): Uint8Array =>
  process.getBuiltinModule("node:zlib").gunzipSync(bytes, { maxOutputLength: maxBytes });

export function computeSha256(parts: Iterable<Uint8Array>): Uint8Array {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** The script of report.html, which `npm run build` bundles. */
export const loadReportScript = async (): Promise<string> =>
  readFileSync(resolvePackagePath("dist/report/page.bundle.js"), "utf8");

/** The compressed sea depths of the world. */
export const loadSeaDepthFile = async (): Promise<Uint8Array> =>
  readFileSync(resolvePackagePath("data/sea-depths.bin"));

/** Returns a function that runs a full garbage collection, if this build of Node has an inspector. */
export function createGarbageCollector(): (() => void) | undefined {
  if (!process.features.inspector) return undefined;
  // An in-process session opens no port.
  const session = new (process.getBuiltinModule("node:inspector").Session)();
  session.connect();
  return () => session.post("HeapProfiler.collectGarbage");
}
