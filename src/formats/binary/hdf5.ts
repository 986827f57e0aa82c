import type { Dataset, Group } from "h5wasm";
import { type ByteSource, wrapFileErrors } from "./byte-source.ts";

export type { Dataset, Group };

/** The members of an Emscripten file-system node that are overridden, so that h5wasm reads a source without a copy. */
interface FileNode {
  usedBytes: number;
  stream_ops: object;
}

let openCount = 0;

/**
 * Opens an HDF5 file for the duration of `callback`. h5wasm is large and is imported lazily. Its virtual file system
 * contains only this file, so external links do not resolve.
 */
export async function openHdf5<Result>(
  source: ByteSource,
  callback: (root: Group) => Result | Promise<Result>,
): Promise<Result> {
  const library = await import("h5wasm");
  const module = await library.ready;
  module.activate_throwing_error_handler();
  const path = `/source-${openCount++}`;
  module.FS.writeFile(path, new Uint8Array());
  const node = module.FS.lookupPath(path, {}).node as unknown as FileNode;
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_stream: unknown, memory: Int8Array, offset: number, length: number, position: number) {
      const bytes = source.read(Number(position), length);
      memory.set(bytes, offset);
      return bytes.length;
    },
  };
  return wrapFileErrors(source.name, "HDF5 file", async () => {
    let file: InstanceType<typeof library.File> | undefined;
    try {
      file = new library.File(path, "r");
      return await callback(file);
    } finally {
      module.FS.unlink(path);
      file?.close();
    }
  });
}

const findEntry = (parent: Group | undefined, name: string) =>
  parent?.keys().includes(name) ? parent.get(name) : null;
const isGroup = (entry: object | null | undefined): entry is Group => !!entry && "keys" in entry;
const isDataset = (entry: object | null): entry is Dataset => !!entry && "slice" in entry;

export const findGroup = (parent: Group | undefined, name: string) => [findEntry(parent, name)].find(isGroup);
export const findDataset = (parent: Group | undefined, name: string) => [findEntry(parent, name)].find(isDataset);
export const listGroups = (parent?: Group) => (parent?.keys() ?? []).map((name) => parent?.get(name)).filter(isGroup);

/** The values of each string or numeric attribute. */
export type AttributeLists = ReadonlyMap<string, readonly (string | number)[]>;

export function readAttributeLists(owner: Group | Dataset | undefined): AttributeLists {
  const entries = Object.entries(owner?.attrs ?? {}).flatMap(([name, attribute]) => {
    // HDF5's classes 0, 1 and 3 are integers, reals and strings.
    if (![0, 1, 3].includes(attribute.metadata.type) || attribute.metadata.total_size > 1000) return [];
    const values = [attribute.json_value]
      .flat()
      .filter((value) => typeof value === "string" || typeof value === "number");
    return values.length > 0 ? [[name, values] as const] : [];
  });
  return new Map(entries);
}

export const getFirstValues = (lists: AttributeLists): Map<string, string | number> =>
  new Map(Array.from(lists, ([name, [value]]) => [name, value]));

/** Reads the string and numeric attributes of `owner`. An array attribute yields its first element. */
export const readAttributes = (owner: Group | Dataset | undefined) => getFirstValues(readAttributeLists(owner));
