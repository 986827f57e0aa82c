import { type FileEntry, Reader, ZipReader } from "@zip.js/zip.js/lib/zip-core-native.js";
import { InputError } from "../../core/errors.ts";
import { LIMITS } from "../limits.ts";
import { DETECTION_BYTES, isIgnoredFile } from "../registry.ts";
import { createTooLargeError, sanitiseText } from "../text/text.ts";
import { type ByteSource, isGzip, wrapFileErrors } from "./byte-source.ts";

/** One file in an archive. `name` is the archive's name, a slash and the member's path; it is never an output path. */
export interface ArchiveMember {
  readonly name: string;
  /** Reads the start of the file, or all of it if the result is shorter than `DETECTION_BYTES`. */
  readHeader(): Promise<Uint8Array>;
  read(): Promise<Uint8Array>;
}

/** The bytes that may still be decompressed. An archive shares its budget with the archives inside it. */
export interface ByteBudget {
  remainingBytes: number;
}

class SourceReader extends Reader<ByteSource> {
  readonly #source: ByteSource;

  constructor(source: ByteSource) {
    super(source);
    this.#source = source;
    this.size = source.size;
  }

  override async readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    return this.#source.read(offset, length).slice();
  }
}

/** Collects what `writeTo` writes, and aborts it once there are more than `maxBytes`. */
async function collectBytes(maxBytes: number, writeTo: (sink: WritableStream<Uint8Array>) => Promise<unknown>) {
  const chunks: BlobPart[] = [];
  let length = 0;
  const write = (chunk: Uint8Array): void => {
    chunks.push(chunk.slice());
    length += chunk.length;
    if (length > maxBytes) throw new RangeError(`more than ${maxBytes} bytes`);
  };
  await writeTo(new WritableStream({ write })).catch((error) => length > maxBytes || Promise.reject(error));
  return new Blob(chunks).bytes();
}

/** Decompresses a member, and then its gzip content. A result that is longer than `maxBytes` may be incomplete. */
async function decompressEntry(entry: FileEntry, name: string, maxBytes: number): Promise<Uint8Array> {
  if (entry.encrypted)
    throw new InputError("BAD_FILE", `${name}: the file needs a password; extract the archive first`);
  return wrapFileErrors(name, "zip archive", async () => {
    // The margin lets gzip content that did not compress reach `maxBytes` before its input ends.
    const stored = await collectBytes(maxBytes + DETECTION_BYTES, (sink) =>
      entry.getData(sink, { checkSignature: true }),
    );
    if (!isGzip(stored)) return stored;
    const stream = new Blob([stored]).stream().pipeThrough(new DecompressionStream("gzip"));
    return collectBytes(maxBytes, (sink) => stream.pipeTo(sink));
  });
}

function createMember(entry: FileEntry, name: string, budget: ByteBudget): ArchiveMember {
  const readBytes = async (maxBytes: number, freeBytes = 0): Promise<Uint8Array> => {
    const bytes = await decompressEntry(entry, name, maxBytes);
    budget.remainingBytes -= Math.max(0, bytes.length - freeBytes);
    return bytes;
  };
  return {
    name,
    // Headers count only as far as they exceed their members, so an archive may hold any amount of time series.
    readHeader: () => readBytes(DETECTION_BYTES, entry.compressedSize),
    async read() {
      const maxBytes = LIMITS.decompressedBytes;
      const bytes = entry.uncompressedSize > maxBytes ? undefined : await readBytes(maxBytes);
      if (!bytes || bytes.length > maxBytes) throw createTooLargeError(name, maxBytes);
      return bytes;
    },
  };
}

/** Lists the files of a zip archive in order of name, without ignored files. Each is decompressed as far as it is read. */
export function listArchive(source: ByteSource, budget: ByteBudget): Promise<ArchiveMember[]> {
  const { name } = source;
  return wrapFileErrors(name, "zip archive", async () => {
    const reader = new ZipReader(new SourceReader(source), { useWebWorkers: false, filenameValidation: "tolerant" });
    const members: ArchiveMember[] = [];
    let entryCount = 0;
    for await (const entry of reader.getEntriesGenerator()) {
      if (++entryCount > LIMITS.files)
        throw new InputError(
          "TOO_LARGE",
          `${name}: it has more than the limit of ${LIMITS.files} files; extract it first`,
        );
      const parts = entry.filename.split(/[\\/]/).filter((part) => !/^\.*$/.test(part));
      if (entry.directory || parts.some(isIgnoredFile)) continue;
      members.push(createMember(entry, `${name}/${sanitiseText(parts.join("/")).slice(0, 1000)}`, budget));
    }
    const { compare } = new Intl.Collator("en", { numeric: true });
    return members.sort((a, b) => compare(a.name, b.name));
  });
}
