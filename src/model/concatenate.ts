/** Concatenates `parts` into a new array of type `Kind`. */
export function concatenateAs<All extends Float64Array | Uint8Array>(
  Kind: new (length: number) => All,
  parts: readonly ArrayLike<number>[],
): All {
  const result = new Kind(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    result.set(part, offset);
    offset += part.length;
  }
  return result;
}

export const concatenate = (parts: readonly Float64Array[]): Float64Array => concatenateAs(Float64Array, parts);
