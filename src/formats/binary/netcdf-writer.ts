/** The container of NetCDF's classic format with 64-bit offsets (CDF-2), for arrays of fixed size. */

export type NetcdfAttributes = Readonly<Record<string, string | number | Float32Array | undefined>>;

export interface OutputVariable {
  readonly name: string;
  /** Ordered from the slowest-varying to the fastest-varying. */
  readonly dimensions: readonly string[];
  readonly values: Float32Array | Float64Array;
  readonly attributes: NetcdfAttributes;
}

const TAG = { dimensions: 10, variables: 11, attributes: 12 };
const TYPE = { text: 2, float32: 5, float64: 6 };

const getTypeCode = (values: Float32Array | Float64Array): number =>
  values instanceof Float32Array ? TYPE.float32 : TYPE.float64;

/** Swaps the byte order of little-endian `values`: the format is big-endian throughout. */
function toBigEndian(values: Float32Array | Float64Array | Uint32Array): Uint8Array {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const [swapped, mask] = [new Uint8Array(bytes.length), values.BYTES_PER_ELEMENT - 1];
  for (let index = 0; index < bytes.length; index++) swapped[index] = bytes[index ^ mask];
  return swapped;
}

const encodeIntegers = (...values: number[]): number[] => [...toBigEndian(Uint32Array.from(values))];

/** A length, then the bytes, padded to a multiple of four. */
function encodeText(value: string): number[] {
  const bytes = new TextEncoder().encode(value);
  return [...encodeIntegers(bytes.length), ...bytes, ...new Uint8Array(-bytes.length & 3)];
}

const encodeList = (tag: number, items: number[][]): number[] =>
  encodeIntegers(items.length > 0 ? tag : 0, items.length).concat(...items);

function encodeAttributes(attributes: NetcdfAttributes): number[] {
  const items = Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === "string") return [[...encodeText(name), ...encodeIntegers(TYPE.text), ...encodeText(value)]];
    const values = typeof value === "number" ? Float64Array.of(value) : value;
    return [[...encodeText(name), ...encodeIntegers(getTypeCode(values), values.length), ...toBigEndian(values)]];
  });
  return encodeList(TAG.attributes, items);
}

export function writeClassicNetcdf(
  dimensions: Readonly<Record<string, number>>,
  attributes: NetcdfAttributes,
  variables: readonly OutputVariable[],
): Uint8Array {
  const names = Object.keys(dimensions);
  const offsets = [0];
  for (const { values } of variables) offsets.push(offsets[offsets.length - 1] + values.byteLength);
  const encodeVariable = (variable: OutputVariable, offset: number): number[] => [
    ...encodeText(variable.name),
    ...encodeIntegers(variable.dimensions.length, ...variable.dimensions.map((name) => names.indexOf(name))),
    ...encodeAttributes(variable.attributes),
    ...encodeIntegers(getTypeCode(variable.values), variable.values.byteLength, offset / 2 ** 32, offset),
  ];
  const signature = [...new TextEncoder().encode("CDF\x02"), ...encodeIntegers(0)];
  const dimensionItems = names.map((name) => [...encodeText(name), ...encodeIntegers(dimensions[name])]);
  const encodeHeader = (dataStart: number): number[] => {
    const variableItems = variables.map((variable, index) => encodeVariable(variable, dataStart + offsets[index]));
    const dimensionList = encodeList(TAG.dimensions, dimensionItems);
    return [signature, dimensionList, encodeAttributes(attributes), encodeList(TAG.variables, variableItems)].flat();
  };
  const dataStart = encodeHeader(0).length;
  const file = new Uint8Array(dataStart + offsets[variables.length]);
  file.set(encodeHeader(dataStart));
  for (const [index, { values }] of variables.entries()) file.set(toBigEndian(values), dataStart + offsets[index]);
  return file;
}
