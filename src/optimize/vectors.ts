// V8 reloads the length and the address of each array in every iteration, so the hot loops are unrolled four times.

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  let i = 0;
  for (const end = a.length - 3; i < end; i += 4)
    sum += a[i] * b[i] + a[i + 1] * b[i + 1] + (a[i + 2] * b[i + 2] + a[i + 3] * b[i + 3]);
  for (; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function computeNorm(a: Float64Array): number {
  return Math.sqrt(dot(a, a));
}

export function computeMaxAbs(a: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i]));
  return largest;
}

/** target += factor · a, in place. */
export function addScaled(target: Float64Array, factor: number, a: Float64Array): Float64Array {
  let i = 0;
  for (const end = target.length - 3; i < end; i += 4) {
    target[i] += factor * a[i];
    target[i + 1] += factor * a[i + 1];
    target[i + 2] += factor * a[i + 2];
    target[i + 3] += factor * a[i + 3];
  }
  for (; i < target.length; i++) target[i] += factor * a[i];
  return target;
}

/** target += factor · a², in place. */
export function addSquares(target: Float64Array, factor: number, a: Float64Array): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * a[i] * a[i];
  return target;
}

/** target = exp(target), in place. */
function exponentiate(target: Float64Array): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] = Math.exp(target[i]);
  return target;
}

/** The operations that take most of an iteration's time outside the solver. The addon has faster ones. */
export const PORTABLE_VECTOR_OPERATIONS = { dot, addScaled, addSquares, exponentiate };

export type VectorOperations = typeof PORTABLE_VECTOR_OPERATIONS;

/** target *= factor, in place. */
export function scale(target: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] *= factor;
  return target;
}

/** a − b, as a new array. */
export function subtract(a: Float64Array, b: Float64Array): Float64Array {
  return addScaled(a.slice(), -1, b);
}

/** Sets the listed entries to zero, in place. */
export function zeroEntries(target: Float64Array, indices: Int32Array): Float64Array {
  for (let k = 0; k < indices.length; k++) target[indices[k]] = 0;
  return target;
}

/** a + factor · b, as a new array. */
export const computeScaledSum = (a: Float64Array, factor: number, b: Float64Array): Float64Array =>
  addScaled(a.slice(), factor, b);

/** The index of the first NaN or infinity, or -1. Multiplying is several times as fast as `Number.isFinite`. */
export function findNonFinite(a: Float64Array): number {
  for (let i = 0; i < a.length; i++) if (0 * a[i] !== 0) return i;
  return -1;
}

export function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** Multiplies `vector` by `factors` into `out`. Without `factors`, returns `vector` itself. */
export function multiplyPointwise(vector: Float64Array, factors?: Float64Array, out = vector): Float64Array {
  if (!factors) return vector;
  for (let n = 0; n < out.length; n++) out[n] = vector[n] * factors[n];
  return out;
}
