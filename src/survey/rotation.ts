import { toRadians, wrapDegrees } from "../core/angles.ts";
import { checkArguments } from "../core/arguments.ts";
import { type ChannelSkew, COVARIANCE_SIZE, copySounding, type Sounding } from "./sounding.ts";
import type { Position, RealData } from "./survey.ts";

/** A real 2 × 2 matrix, row by row. */
type Matrix = readonly [number, number, number, number];

/** Exact at multiples of 90°, so that such a rotation does not propagate a missing value to the other elements. */
function computeCosineAndSine(angleDeg: number): [cosine: number, sine: number] {
  const radians = toRadians(wrapDegrees(angleDeg));
  const snapToZero = (value: number) => (Math.abs(value) < 1e-12 ? 0 : value);
  return [snapToZero(Math.cos(radians)), snapToZero(Math.sin(radians))];
}

/** The matrix that projects a horizontal vector onto two channels at these azimuths. */
function createChannelMatrix(firstDeg: number, secondDeg: number): Matrix {
  return [...computeCosineAndSine(firstDeg), ...computeCosineAndSine(secondDeg)];
}

function invertMatrix([a, b, c, d]: Matrix): Matrix {
  const determinant = a * d - b * c;
  return [d / determinant, -b / determinant, -c / determinant, a / determinant];
}

const transposeMatrix = ([a, b, c, d]: Matrix): Matrix => [a, c, b, d];
const IDENTITY: Matrix = [1, 0, 0, 1];

/** The weight of each element of M in each element of L M R, as a 4 × 4 matrix. */
function computeProductWeights(left: Matrix, right: Matrix): Float64Array {
  const weights = new Float64Array(16);
  for (let to = 0; to < 4; to++)
    for (let from = 0; from < 4; from++)
      weights[4 * to + from] = left[(to & 2) + (from >> 1)] * right[2 * (from & 1) + (to & 1)];
  return weights;
}

/**
 * Applies `weights`, which has 4 columns, in place to one number per row, at stride `step` from `start`. Independent
 * errors add in quadrature. A number with zero weight is not read, so it may be NaN.
 */
function applyWeights(weights: Float64Array, numbers: Float64Array, start: number, step: number, areErrors = false) {
  const count = weights.length >> 2;
  const result = [0, 0, 0, 0];
  for (let to = 0; to < count; to++) {
    for (let from = 0; from < count; from++) {
      const term = weights[4 * to + from] === 0 ? 0 : weights[4 * to + from] * numbers[start + step * from];
      result[to] += areErrors ? term * term : term;
    }
  }
  for (let to = 0; to < count; to++) numbers[start + step * to] = areErrors ? Math.sqrt(result[to]) : result[to];
}

/** Applies `weights` to the complex components from index `first`, and to their errors. */
function transformComplex(weights: Float64Array, { responses, errors }: Sounding, first: number): void {
  applyWeights(weights, responses, 2 * first, 2);
  applyWeights(weights, responses, 2 * first + 1, 2);
  applyWeights(weights, errors, first, 1, true);
  for (let index = first; index < first + weights.length / 4; index++)
    if (Number.isNaN(responses[2 * index])) errors[index] = Number.NaN;
}

/** A M Aᵀ of a symmetric M. */
function computeCongruence(matrix: Matrix, xx: number, xy: number, yy: number): Float64Array {
  const product = Float64Array.of(xx, xy, xy, yy);
  applyWeights(computeProductWeights(matrix, transposeMatrix(matrix)), product, 0, 1);
  return product;
}

/** N' = L N Lᵀ and S' = Rᵀ S R, which give the errors exactly: var Zij = N'ii S'jj. */
function rotateCovariance(errors: Float64Array, covariance: Float64Array, row: number, { left, right }: RotationPlan) {
  const [sxx, sxy, syy, nxx, nxy, nyy, nzz] = covariance.subarray(COVARIANCE_SIZE * row);
  const s = computeCongruence(transposeMatrix(right), sxx, sxy, syy);
  const n = computeCongruence(left, nxx, nxy, nyy);
  covariance.set([s[0], s[1], s[3], n[0], n[1], n[3]], COVARIANCE_SIZE * row);
  for (let component = 0; component < 6; component++) {
    const variance = [n[0], n[3], nzz][component >> 1] * s[3 * (component & 1)];
    const index = 6 * row + component;
    if (variance > 0 && errors[index] > 0) errors[index] = Math.sqrt(variance);
  }
}

/** Without the diagonal, only rotations by multiples of 90° are possible: 90° maps Zxy to -Zyx. */
function rotateRhoPhase({ values, errors }: RealData, row: number, angleDeg: number): void {
  const [cosine, sine] = computeCosineAndSine(angleDeg);
  if (sine === 0) return;
  const index = 4 * row;
  const [v, e] = [values.slice(index, index + 4), errors.slice(index, index + 4)];
  const missing = [Number.NaN, Number.NaN, Number.NaN, Number.NaN];
  values.set(cosine === 0 ? [v[2], wrapDegrees(v[3] + 180), v[0], wrapDegrees(v[1] + 180)] : missing, index);
  errors.set(cosine === 0 ? [e[2], e[3], e[0], e[1]] : missing, index);
}

/** Channels measure U E and V H, so Z = U⁻¹ Zm V and T = Tm V, for an impedance stored at `z` and a tipper at `t`. */
function planRotation(z: number, t: number, { hyDeg, exDeg, eyDeg }: ChannelSkew = { hyDeg: 0, exDeg: 0, eyDeg: 0 }) {
  const left = invertMatrix(createChannelMatrix(z + exDeg, z + 90 + eyDeg));
  const right = createChannelMatrix(z, z + 90 + hyDeg);
  const tipper = computeProductWeights(IDENTITY, createChannelMatrix(t, t + 90 + hyDeg)).subarray(0, 8);
  return { z, t, left, right, tensor: computeProductWeights(left, right), tipper };
}

type RotationPlan = ReturnType<typeof planRotation>;

/**
 * A copy of a sounding in orthogonal axes whose x points to `azimuthDeg`, clockwise from north. An element that depends
 * on a missing one becomes missing.
 */
export function rotateSounding(sounding: Sounding, azimuthDeg: number): Sounding {
  checkArguments("rotateSounding(sounding, azimuthDeg)", { sounding, number: azimuthDeg });
  const { skew, ...rotated } = copySounding(sounding);
  let plan: RotationPlan | undefined;
  for (let row = 0; row < rotated.periodsSeconds.length; row++) {
    const z = rotated.impedanceRotationDeg[row] - azimuthDeg;
    const t = rotated.tipperRotationDeg[row] - azimuthDeg;
    if (z === 0 && t === 0 && !skew) continue;
    if (plan?.z !== z || plan.t !== t) plan = planRotation(z, t, skew);
    transformComplex(plan.tensor, rotated, 6 * row);
    transformComplex(plan.tipper, rotated, 6 * row + 4);
    if (rotated.covariance) rotateCovariance(rotated.errors, rotated.covariance, row, plan);
    if (rotated.rhoPhase) rotateRhoPhase(rotated.rhoPhase, row, z);
    if (!rotated.phaseTensor) continue;
    applyWeights(plan.tensor, rotated.phaseTensor.values, 4 * row, 1);
    applyWeights(plan.tensor, rotated.phaseTensor.errors, 4 * row, 1, true);
  }
  rotated.impedanceRotationDeg.fill(azimuthDeg);
  rotated.tipperRotationDeg.fill(azimuthDeg);
  return rotated;
}

/** For formats that cannot store channel skew: the sounding in orthogonal axes with x along Hx. */
export const orthogonaliseAxes = (sounding: Sounding): Sounding =>
  sounding.skew ? rotateSounding(sounding, sounding.impedanceRotationDeg[0]) : sounding;

/** The coordinates of a point in axes rotated clockwise by `angleDeg`. */
export function rotatePosition<Point extends Pick<Position, "xM" | "yM">>(point: Point, angleDeg: number): Point {
  const [cosine, sine] = computeCosineAndSine(angleDeg);
  return { ...point, xM: cosine * point.xM + sine * point.yM + 0, yM: cosine * point.yM - sine * point.xM + 0 };
}
