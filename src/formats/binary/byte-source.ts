import { InputError } from "../../core/errors.ts";
import { CoordinateSystemError } from "../../geodesy/projection-methods.ts";
import { sanitiseText } from "../text/text.ts";

/** Random access to a binary file, which may be far larger than the requested part. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  /** Returns fewer than `length` bytes at the end of the file. */
  read(offset: number, length: number): Uint8Array;
}

export const createByteSource = (bytes: Uint8Array, name: string): ByteSource => ({
  name,
  size: bytes.length,
  read(offset, length) {
    // A plain view, because the `slice` of a Node Buffer does not copy.
    const view = bytes.subarray(offset, offset + length);
    return new Uint8Array(view.buffer, view.byteOffset, view.length);
  },
});

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** An error in a binary file's content. `wrapFileErrors` adds the file name. */
export class ContentError extends InputError {
  constructor(message: string, code = "BAD_FILE") {
    super(code, message);
  }
}

/** Converts each exception from `callback`, including those of third-party parsers, to an InputError for `name`. */
export async function wrapFileErrors<Result>(
  name: string,
  kind: string,
  callback: () => Promise<Result>,
): Promise<Result> {
  try {
    return await callback();
  } catch (cause) {
    if (cause instanceof ContentError) throw new InputError(cause.code, `${name}: ${cause.message}`);
    if (cause instanceof CoordinateSystemError) {
      const hint = "reproject it with gdalwarp -t_srs EPSG:4326";
      throw new InputError(cause.code, `${name}: ${sanitiseText(cause.message)}; ${hint}`);
    }
    if (cause instanceof InputError) throw cause;
    const message = String((cause as Error)?.message ?? cause).trim();
    const detail = sanitiseText(message.slice(message.lastIndexOf("\n") + 1)).trim();
    const problem = `the ${kind} is corrupt or truncated (${detail.slice(0, 100)}); copy or export it again`;
    throw new InputError("BAD_FILE", `${name}: ${problem}`, { cause });
  }
}
