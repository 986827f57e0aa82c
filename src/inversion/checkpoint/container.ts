/**
 * The binary layout of a checkpoint: a header, typed arrays in little-endian order, and a final line of JSON with the
 * offset and SHA-256 of each array. The header holds the length of the JSON and the SHA-256 of the version and the
 * JSON, so that no size is trusted before it is verified. Format 1 has the JSON first, and one hash at the end.
 */

const HEADER = /^Tellurion checkpoint (\d+) (\d+) ([0-9a-f]{64})\n/;
const HEADER_BYTES = 200;
const HASH_BYTES = 32;

/** The SHA-256 of the concatenation of `parts`. */
export type Digest = (parts: readonly Uint8Array[]) => Promise<Uint8Array>;

/** Random-access input. Arrays are read directly into their final buffers, since a checkpoint may take gigabytes. */
export interface CheckpointSource {
  readonly size: number;
  fill(bytes: Uint8Array, position: number): void;
}

const ARRAY_TYPES = { Float64Array, Uint8Array } as const;
type NumberArray = Float64Array | Uint8Array;

const viewBytes = ({ buffer, byteOffset, byteLength }: NumberArray) => new Uint8Array(buffer, byteOffset, byteLength);
const encodeUtf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

/** Stored arrays are immutable, and most occur in many checkpoints, so their hashes are cached. */
const hashes = new WeakMap<NumberArray, string>();

/** The byte range of an array in a file. */
interface Slot {
  readonly position: number;
  readonly length: number;
  readonly hash: string;
}

/** The writes that produce a file of `size` bytes. */
export interface WritePlan {
  readonly size: number;
  readonly writes: readonly (readonly [position: number, bytes: Uint8Array])[];
  /** The byte ranges of current and obsolete arrays. */
  readonly slots: readonly Slot[];
}

/** JSON in which each typed array is an index into `arrays`. */
export interface EncodedObject {
  readonly json: string;
  readonly arrays: readonly NumberArray[];
}

/** Encodes the fields of `content` after those of `base`, so that the constant part of a checkpoint is encoded once. */
export function encodeObject(content: object, base: EncodedObject = { json: "{}", arrays: [] }): EncodedObject {
  const arrayIndices = new Map(base.arrays.map((array, index) => [array, index]));
  const json = JSON.stringify(content, (_, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    if (!(value instanceof Float64Array || value instanceof Uint8Array)) return value;
    const index = arrayIndices.getOrInsert(value, arrayIndices.size);
    return { $array: index, type: value[Symbol.toStringTag], length: value.length };
  });
  const fields = [base.json, json].map((text) => text.slice(1, -1)).filter(Boolean);
  return { json: `{${fields.join(",")}}`, arrays: [...arrayIndices.keys()] };
}

/**
 * Arrays are not copied, and one that occurs twice is stored once. When a file with `existingSlots` is overwritten,
 * only the arrays that it lacks are written. These are few: most of a checkpoint is unchanged correction pairs.
 */
export async function serialise(
  version: number,
  { json, arrays }: EncodedObject,
  digest: Digest,
  existingSlots: readonly Slot[] = [],
): Promise<WritePlan> {
  for (const array of arrays) if (!hashes.has(array)) hashes.set(array, (await digest([viewBytes(array)])).toHex());
  const requiredHashes = new Set(arrays.map((array) => hashes.get(array)));
  const [slots, writes] = [[...existingSlots], [] as [number, Uint8Array][]];
  let end = Math.max(HEADER_BYTES, ...slots.map(({ position, length }) => position + length));
  const usedSlots = arrays.map((array) => {
    const [hash, length] = [hashes.get(array) as string, array.byteLength];
    const matchingSlot = slots.find((slot) => slot.hash === hash);
    if (matchingSlot) return matchingSlot;
    const freeIndex = slots.findIndex((slot) => slot.length === length && !requiredHashes.has(slot.hash));
    const slot = { position: slots[freeIndex]?.position ?? end, length, hash };
    slots[freeIndex < 0 ? slots.length : freeIndex] = slot;
    end = Math.max(end, slot.position + length);
    writes.push([slot.position, viewBytes(array)]);
    return slot;
  });
  const text = encodeUtf8(`{"slots":${JSON.stringify(usedSlots)},"content":${json}}`);
  const headerHash = (await digest([encodeUtf8(`${version}`), text])).toHex();
  const header = encodeUtf8(`Tellurion checkpoint ${version} ${text.length} ${headerHash}\n`.padEnd(HEADER_BYTES));
  return { size: end + text.length, writes: [...writes, [end, text], [0, header]], slots };
}

/** The inverse of `serialise`; undefined if the bytes are corrupt. A version above `maxVersion` has no `content`. */
export async function deserialise(source: CheckpointSource, maxVersion: number, digest: Digest) {
  let position = 0;
  const readBytes = (bytes: Uint8Array, from = position): Uint8Array => {
    source.fill(bytes, from);
    position = from + bytes.length;
    return bytes;
  };
  const start = String.fromCharCode(...readBytes(new Uint8Array(HEADER_BYTES)));
  const [header, versionText, length, expectedHash] = HEADER.exec(start) ?? [];
  if (!header || Number(length) > source.size) return undefined;
  const version = Number(versionText);
  const text = readBytes(new Uint8Array(Number(length)), version === 1 ? header.length : source.size - Number(length));
  if ((await digest([encodeUtf8(versionText), text])).toHex() !== expectedHash) return undefined;
  if (version > maxVersion) return { version };
  const arrays: NumberArray[] = [];
  const parsed = JSON.parse(new TextDecoder().decode(text), (_, value) => {
    if (value?.$number !== undefined) return Number(value.$number);
    if (value?.$array === undefined) return value;
    arrays[value.$array] ??= new ARRAY_TYPES[value.type as keyof typeof ARRAY_TYPES](value.length);
    return arrays[value.$array];
  });
  if (version === 1) {
    const blocks = arrays.map((array) => readBytes(viewBytes(array)));
    const hash = await digest([encodeUtf8(header), text, ...blocks]);
    const isIntact = hash.toHex() === readBytes(new Uint8Array(HASH_BYTES)).toHex();
    return isIntact && position === source.size ? { version, content: parsed as unknown } : undefined;
  }
  for (const [n, slot] of (parsed.slots as Slot[]).entries())
    if ((await digest([readBytes(viewBytes(arrays[n]), slot.position)])).toHex() !== slot.hash) return undefined;
  return start === header.padEnd(HEADER_BYTES) ? { version, content: parsed.content as unknown } : undefined;
}
