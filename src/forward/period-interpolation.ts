/**
 * Interpolates responses from few periods to many: theory.md eq. (21).
 *
 * Z/√(iω), the tipper and the inter-site tensor are causal, so each is a sum of relaxations a/(1 + iωτ) with real a.
 * That couples the real and imaginary parts, so each period gives two constraints. The weights give the expected value
 * for random a.
 */

import { getRange } from "../core/statistics.ts";
import { BandedMatrix } from "../optimize/banded.ts";
import { areEqual, dot } from "../optimize/vectors.ts";
import { IMPEDANCE_SIZE } from "../survey/data-types.ts";
import type { Layout } from "../survey/layout.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";

/** Relaxation times per decade, and the decades by which they extend beyond the periods. */
const RELAXATIONS = { perDecade: 6, beyond: 2 };
/** The constant term is unconstrained: its prior standard deviation is this many times that of one relaxation. */
const CONSTANT_TERM_SCALE = 10;
/** The assumed error of the solved responses, in the same unit. It regularises the weights. */
const NOISE = 0.01;

/** At least three log-spaced periods over the range of `periodsSeconds`, or a copy of it if that is no longer. */
export function subsamplePeriods(periodsSeconds: ArrayLike<number>, perDecade: number): Float64Array {
  const [shortest, longest] = getRange(periodsSeconds);
  const decades = Math.log10(longest / shortest);
  const count = Math.max(3, Math.round(perDecade * decades + 1));
  if (!(count < periodsSeconds.length) || decades === 0) return Float64Array.from(periodsSeconds);
  return Float64Array.from({ length: count }, (_, n) => shortest * 10 ** ((decades * n) / (count - 1)));
}

/** Two rows per period: the contribution of each relaxation to the real part and to the imaginary part. */
function evaluateRelaxations(periodsSeconds: ArrayLike<number>, taus: readonly number[]): Float64Array[] {
  return Array.from(periodsSeconds).flatMap((period) => {
    const products = taus.map((tau) => tau / period);
    return [
      Float64Array.of(CONSTANT_TERM_SCALE, ...products.map((x) => 1 / (1 + x * x))),
      Float64Array.of(0, ...products.map((x) => -x / (1 + x * x))),
    ];
  });
}

/** Interpolation weights for a causal function, as [target part][solved part]. */
function computeCausalWeights(solvedPeriods: ArrayLike<number>, targetPeriods: ArrayLike<number>): Float64Array[] {
  const [first, last] = getRange(Array.from(solvedPeriods, Math.log10));
  const { perDecade, beyond } = RELAXATIONS;
  const count = Math.ceil((last - first + 2 * beyond) * perDecade) + 1;
  const taus = Array.from({ length: count }, (_, n) => 10 ** (first - beyond + n / perDecade));
  const known = evaluateRelaxations(solvedPeriods, taus);
  const covariance = new BandedMatrix(known.length, known.length - 1);
  for (const [i, a] of known.entries())
    for (const [j, b] of known.entries()) covariance.add(i, j, dot(a, b) + (i === j ? NOISE ** 2 : 0));
  const { solve } = covariance.factorise();
  return evaluateRelaxations(targetPeriods, taus).map((target) =>
    solve(Float64Array.from(known, (other) => dot(target, other))),
  );
}

/** Adds the responses of one period to those of another, each through a real 2 × 2 block: Z's, and then the tipper's. */
function addBlocks(blocks: Float64Array, source: Float64Array, target: Float64Array): void {
  for (let offset = 0; offset < source.length; offset += 2) {
    const n = offset % RESPONSE_SIZE < IMPEDANCE_SIZE ? 0 : 4;
    target[offset] += blocks[n] * source[offset] + blocks[n + 1] * source[offset + 1];
    target[offset + 1] += blocks[n + 2] * source[offset] + blocks[n + 3] * source[offset + 1];
  }
}

export type PeriodInterpolation = Record<"apply" | "adjoint", (values: Float64Array) => Float64Array>;

const TRANSPOSED = [0, 2, 1, 3, 4, 6, 5, 7];

/** The linear map from responses at `solvedPeriods` to those at the periods of `layout`, and its transpose. */
export function createPeriodInterpolation(solvedPeriods: Float64Array, layout: Layout): PeriodInterpolation {
  const { periodsSeconds: targetPeriods, sites, interSite } = layout;
  if (areEqual(solvedPeriods, Float64Array.from(targetPeriods))) {
    const copy = (values: Float64Array): Float64Array => values.slice();
    return { apply: copy, adjoint: copy };
  }
  const weights = computeCausalWeights(solvedPeriods, targetPeriods);
  const links = Array.from(targetPeriods).flatMap((period, to) =>
    Array.from(solvedPeriods, (known, from) => {
      const [a, b, c, d] = [0, 1].flatMap((row) => [0, 1].map((part) => weights[2 * to + row][2 * from + part]));
      // An impedance is rotated by −45° and scaled by √period before interpolation, and transformed back afterwards.
      const scale = Math.sqrt(known / period) / 2;
      const impedanceBlock = [a - b - c + d, a + b - c - d, a - b + c - d, a + b + c + d].map((sum) => scale * sum);
      const blocks = Float64Array.of(...(interSite ? [a, b, c, d] : impedanceBlock), a, b, c, d);
      return { from, to, blocks, transposed: Float64Array.from(TRANSPOSED, (n) => blocks[n]) };
    }),
  );
  const width = sites.length * RESPONSE_SIZE;
  const getPeriodRow = (values: Float64Array, n: number): Float64Array => values.subarray(n * width, (n + 1) * width);
  const applyLinks = (values: Float64Array, isTransposed: boolean): Float64Array => {
    const out = new Float64Array((isTransposed ? solvedPeriods : targetPeriods).length * width);
    for (const { from, to, blocks, transposed } of links)
      if (isTransposed) addBlocks(transposed, getPeriodRow(values, to), getPeriodRow(out, from));
      else addBlocks(blocks, getPeriodRow(values, from), getPeriodRow(out, to));
    return out;
  };
  return { apply: (values) => applyLinks(values, false), adjoint: (values) => applyLinks(values, true) };
}
