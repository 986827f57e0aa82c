/** The application's platform in a Web Worker: the counterpart of `../node/platform.ts`, with files in memory. */
import { sha256 } from "@noble/hashes/sha2.js";
import { Gunzip } from "fflate";
import { basename, resolve } from "pathe";
import type { FileSystem } from "../file-system.ts";

export { basename, dirname, join, resolve } from "pathe";

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** Contents by absolute path. The working directory is "/". A user's `File` is read only in the parts that are needed. */
const blobs = new Map<string, Blob>();
/** The entry names of each directory. */
const directories = new Map<string, Set<string>>();

export function mountFile(path: string, blob: Blob): void {
  blobs.set(resolve(path), blob);
  let parent = "/";
  for (const name of resolve(path).split("/").slice(1)) {
    directories.set(parent, (directories.get(parent) ?? new Set<string>()).add(name));
    parent = resolve(parent, name);
  }
}

export function getBlob(path: string): Blob {
  const blob = blobs.get(resolve(path));
  if (blob) return blob;
  throw Object.assign(new Error(`${path} is not a file`), {
    code: directories.has(resolve(path)) ? "EISDIR" : "ENOENT",
  });
}

export const fileSystem: FileSystem = {
  getStatus(path) {
    if (directories.has(resolve(path))) return { kind: "directory", size: 0 };
    return blobs.has(resolve(path)) ? { kind: "file", size: getBlob(path).size } : undefined;
  },
  getFileId: resolve,
  getRealPath: resolve,
  listDirectory: (path) => [...(directories.get(resolve(path)) ?? [])],
  openFile(path) {
    const blob = getBlob(path);
    return {
      size: blob.size,
      read(buffer, position = 0) {
        const bytes = new FileReaderSync().readAsArrayBuffer(blob.slice(position, position + buffer.length));
        buffer.set(new Uint8Array(bytes));
        return bytes.byteLength;
      },
      [Symbol.dispose]: () => undefined,
    };
  },
  writeFile: (path, content) => mountFile(path, new Blob([content as BlobPart])),
  removeFile(path) {
    if (blobs.delete(resolve(path))) directories.get(resolve(path, ".."))?.delete(basename(path));
  },
};

/** Deflate expands at most 1,032-fold, so one input chunk cannot exceed the limit by more than 68 MB. */
const GZIP_CHUNK_BYTES = 2 ** 16;

/** Throws a `RangeError` if the result exceeds `maxBytes`. */
export function decompressGzip(bytes: Uint8Array, maxBytes: number): Uint8Array {
  const chunks: BlobPart[] = [];
  let size = 0;
  const stream = new Gunzip((chunk) => {
    size += chunk.length;
    if (size > maxBytes) throw new RangeError(`the decompressed size exceeds ${maxBytes} bytes`);
    chunks.push(chunk as BlobPart);
  });
  for (let start = 0; start < bytes.length; start += GZIP_CHUNK_BYTES)
    stream.push(bytes.subarray(start, start + GZIP_CHUNK_BYTES), start + GZIP_CHUNK_BYTES >= bytes.length);
  return new Uint8Array(new FileReaderSync().readAsArrayBuffer(new Blob(chunks)));
}

export function computeSha256(parts: Iterable<Uint8Array>): Uint8Array {
  const hash = sha256.create();
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** The script of report.html, from the package that serves this bundle. */
export const loadReportScript = async (): Promise<string> =>
  (await fetch(new URL("../report/page.bundle.js", import.meta.url))).text();

/** The compressed sea depths of the world, which are next to this module in dist/browser/. */
export async function loadSeaDepthFile(): Promise<Uint8Array> {
  const response = await fetch(new URL("./sea-depths.bin", import.meta.url));
  if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
  return response.bytes();
}

/** Browsers expose no garbage collector. */
export const createGarbageCollector = (): (() => void) | undefined => undefined;
