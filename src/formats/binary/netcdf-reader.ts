import { InputError } from "../../core/errors.ts";
import { getRangeLength, type IndexRange } from "../../topography/elevation-data.ts";
import { LIMITS } from "../limits.ts";
import { type ByteSource, ContentError, wrapFileErrors } from "./byte-source.ts";
import {
  type AttributeLists,
  type Dataset,
  findDataset,
  getFirstValues,
  openHdf5,
  readAttributeLists,
  readAttributes,
} from "./hdf5.ts";

export type { AttributeLists };

/** A numeric variable of a classic or NetCDF-4 file. */
export interface NetcdfVariable {
  readonly name: string;
  readonly dimensions: readonly string[];
  readonly shape: readonly number[];
  readonly attributes: ReadonlyMap<string, string | number>;
  /** Reads all values, or one range per dimension, with scale_factor and add_offset applied. Missing values are NaN. */
  read(ranges?: readonly IndexRange[]): Float64Array;
}

export interface NetcdfFile {
  readonly attributes: ReadonlyMap<string, string | number>;
  readonly variables: readonly NetcdfVariable[];
  /** The attributes of every variable by name, including non-numeric ones: a CF grid mapping may have any type. */
  readonly mappings: ReadonlyMap<string, AttributeLists>;
}

const countValues = (ranges: readonly IndexRange[]): number =>
  ranges.reduce((product, range) => product * getRangeLength(range), 1);

type RawReader = (ranges: readonly IndexRange[]) => ArrayLike<number | bigint>;

/** The first value of an attribute as text, which is empty if it is absent. */
export const getAttributeText = ({ attributes }: NetcdfVariable, key: string): string =>
  String(attributes.get(key) ?? "").trim();

/** The type of stored values. */
interface StoredType {
  readonly bytes: number;
  readonly kind: "float" | "signed" | "unsigned";
}

/** The fill values that apply without a _FillValue. Bytes have none. */
const DEFAULT_FILL: Readonly<Record<string, number>> = {
  signed2: -32_767,
  unsigned2: 65_535,
  signed4: -2_147_483_647,
  unsigned4: 4_294_967_295,
  float4: 9.969209968386869e36,
  float8: 9.969209968386869e36,
};

/** Converts stored values as sections 2.5.1 and 8.1 of the CF conventions specify, and by the attribute _Unsigned. */
function createUnpacker(lists: AttributeLists, { bytes, kind }: StoredType): (stored: number) => number {
  const getNumbers = (key: string) => lists.get(key)?.map(Number);
  const isUnsigned = kind === "signed" && /^true$/i.test(String(lists.get("_Unsigned")));
  const range = 2 ** (8 * bytes);
  /** Gives an attribute the precision and the sign of the values that it is compared with. */
  const cast = (value: number): number => {
    if (kind === "float") return bytes === 4 ? Math.fround(value) : value;
    return isUnsigned && value < 0 ? value + range : value;
  };
  const fill = getNumbers("_FillValue") ?? [DEFAULT_FILL[`${kind}${bytes}`]];
  const voids = [...fill, ...(getNumbers("missing_value") ?? [])].map(cast);
  const bounds = getNumbers("valid_range") ?? [getNumbers("valid_min")?.[0], getNumbers("valid_max")?.[0]];
  const [min = -Infinity, max = Infinity] = bounds.map((bound) => bound && cast(bound));
  const [scale = 1, offset = 0] = ["scale_factor", "add_offset"].map((key) => getNumbers(key)?.[0]);
  return (stored) => {
    const value = cast(stored);
    return value < min || value > max || voids.includes(value) ? Number.NaN : scale * value + offset;
  };
}

type VariableHeader = Omit<NetcdfVariable, "read" | "attributes">;

function createVariable(header: VariableHeader, lists: AttributeLists, type: StoredType, readRaw: RawReader) {
  const { shape, name } = header;
  const read = (ranges: readonly IndexRange[] = shape.map((size) => [0, size, 1])) => {
    const count = countValues(ranges);
    if (count > LIMITS.cells)
      throw new ContentError(`${name} exceeds the limit of ${LIMITS.cells} values; crop the file`, "TOO_LARGE");
    const [raw, values, unpack] = [
      count > 0 ? readRaw(ranges) : [],
      new Float64Array(count),
      createUnpacker(lists, type),
    ];
    for (let index = 0; index < count; index++) values[index] = unpack(Number(raw[index]));
    return values;
  };
  return { ...header, attributes: getFirstValues(lists), read };
}

const CLASSIC_TYPES = new Map<string, readonly [bytes: number, get: (view: DataView, index: number) => number]>([
  ["byte", [1, (view, index) => view.getInt8(index)]],
  ["short", [2, (view, index) => view.getInt16(index)]],
  ["int", [4, (view, index) => view.getInt32(index)]],
  ["float", [4, (view, index) => view.getFloat32(index)]],
  ["double", [8, (view, index) => view.getFloat64(index)]],
]);

type ClassicAttribute = { name: string; type: string; value: string | number | number[] };

/** An upper bound on the header size of a grid file. */
const HEADER_BYTES = 2 ** 20;

/** netcdfjs parses the header. It can only read entire variables, so index ranges are read here. */
async function openClassic(source: ByteSource): Promise<NetcdfFile> {
  const { NetCDFReader } = await import("netcdfjs");
  const reader = new NetCDFReader(source.read(0, HEADER_BYTES).slice());
  // netcdfjs reads the signed bytes of an attribute as unsigned.
  const toAttributeLists = (list: unknown): AttributeLists =>
    new Map(
      (list as ClassicAttribute[]).map(({ name, type, value }) => [
        name,
        type === "byte" ? [...Int8Array.from(value as number[])] : [value].flat(),
      ]),
    );
  const variables = reader.variables.flatMap(({ name, type, dimensions: ids, offset, record, attributes }) => {
    const [bytes, get] = CLASSIC_TYPES.get(type) ?? [];
    if (!bytes || !get) return [];
    const shape = ids.map((id, axis) =>
      record && axis === 0 ? reader.recordDimension.length : reader.dimensions[id].size,
    );
    const strides = shape.map((_, axis) =>
      record && axis === 0
        ? (reader.recordDimension.recordStep ?? 0)
        : shape.slice(axis + 1).reduce((product, size) => product * size, bytes),
    );
    if (shape.reduce((end, size, axis) => end + (size - 1) * strides[axis], offset + bytes) > source.size)
      throw new Error(`${name} extends past the end of the file`);
    const readRaw: RawReader = (ranges) => {
      const values = new Float64Array(countValues(ranges));
      let filled = 0;
      const visit = (axis: number, start: number): void => {
        const [[first, end, step], stride] = [ranges[axis] ?? [0, 1, 1], strides[axis] ?? bytes];
        if (axis < ranges.length - 1) {
          for (let index = first; index < end; index += step) visit(axis + 1, start + index * stride);
          return;
        }
        const row = source.read(start + first * stride, (end - first - 1) * stride + bytes);
        const view = new DataView(row.buffer, row.byteOffset, row.byteLength);
        for (let index = 0; index < end - first; index += step) values[filled++] = get(view, index * stride);
      };
      visit(0, offset);
      return values;
    };
    const dimensions = ids.map((id) => reader.dimensions[id].name);
    const kind = type === "float" || type === "double" ? "float" : "signed";
    return [createVariable({ name, dimensions, shape }, toAttributeLists(attributes), { bytes, kind }, readRaw)];
  });
  const mappings = new Map(reader.variables.map(({ name, attributes }) => [name, toAttributeLists(attributes)]));
  return { attributes: getFirstValues(toAttributeLists(reader.globalAttributes)), variables, mappings };
}

function createHdf5Variable(name: string, dataset: Dataset): NetcdfVariable {
  const shape = dataset.shape ?? [];
  const dimensions = shape.map((_, axis) => dataset.get_attached_scales(axis)[0]?.replace(/.*\//, "") ?? name);
  const readRaw: RawReader = (ranges) => {
    // HDF5's own filters have the ids 1 to 6, and the others are plugins.
    const plugin = dataset.filters.find(({ id }) => id > 6);
    if (plugin) {
      const filter = plugin.name || `filter ${plugin.id}`;
      throw new ContentError(
        `${name} is compressed with ${filter}, which is not supported; convert it with nccopy -F none`,
      );
    }
    return (
      ranges.length > 0 ? dataset.slice(ranges.map((range) => [...range])) : [dataset.value]
    ) as ArrayLike<number>;
  };
  const { type, size: bytes, signed } = dataset.metadata;
  const kind = type === 1 ? "float" : signed ? "signed" : "unsigned";
  return createVariable({ name, dimensions, shape }, readAttributeLists(dataset), { bytes, kind }, readRaw);
}

/** Opens a classic or NetCDF-4 file for the duration of `callback`. */
export function openNetcdf<Result>(
  source: ByteSource,
  callback: (file: NetcdfFile) => Result | Promise<Result>,
): Promise<Result> {
  const [firstByte, , , version] = source.read(0, 4);
  if (firstByte === 0x43 && version === 5)
    throw new InputError("BAD_FILE", `${source.name}: CDF-5 is not supported; convert it with nccopy -k nc4`);
  if (firstByte === 0x43)
    return wrapFileErrors(source.name, "NetCDF file", async () => callback(await openClassic(source)));
  return openHdf5(source, (root) => {
    const variables = root.keys().flatMap((name) => {
      const dataset = findDataset(root, name);
      // HDF5's classes 0 and 1 are integers and reals.
      return dataset && dataset.metadata.type <= 1 ? [createHdf5Variable(name, dataset)] : [];
    });
    const mappings = new Map(root.keys().map((name) => [name, readAttributeLists(findDataset(root, name))]));
    return callback({ attributes: readAttributes(root), variables, mappings });
  });
}
