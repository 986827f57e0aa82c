/** Scales the initial inverse Hessian by the curvature that the correction pairs show: docs/inversion.md, "Preconditioner". */

import { type CorrectionPair, scaleOperator } from "../optimize/inverse-hessian.ts";
import { PORTABLE_VECTOR_OPERATIONS } from "../optimize/vectors.ts";
import type { Preconditioner } from "./preconditioners.ts";
import type { InverseProblem } from "./problem.ts";
import { bindInverseHessian } from "./stabilisers/stabiliser.ts";

/** A variable whose squared gradient changes are far below this fraction of their mean keeps its step. */
const CURVATURE_FLOOR = 0.03;

/** The factor of the squared gradient changes of each pair that gives them a mean of 1 / `CURVATURE_FLOOR`. */
const pairWeights = new WeakMap<Float64Array, number>();

function computePairWeight(y: Float64Array, { lower, upper }: InverseProblem): number {
  let sum = 0;
  for (let n = 0; n < y.length; n++) if (lower[n] < upper[n]) sum += y[n] * y[n];
  return sum && y.length / (CURVATURE_FLOOR * sum);
}

/**
 * The data constrain a few cells, at the sites and in conductors, far more than the others, and those cells limit the
 * step. The gradient changes y = H·s are random probes of the Hessian H, so their mean square finds those cells at no
 * cost. The probes are few and correlated, so steps are divided only by its fourth root.
 */
function computeStepScales(problem: InverseProblem, pairs: readonly CorrectionPair[], out: Float64Array): void {
  const { addSquares } = problem.vectors ?? PORTABLE_VECTOR_OPERATIONS;
  out.fill(1);
  for (const { y } of pairs)
    addSquares(out, pairWeights.getOrInsertComputed(y, () => computePairWeight(y, problem)) / pairs.length, y);
  for (let n = 0; n < out.length; n++) out[n] = 1 / Math.sqrt(Math.sqrt(Math.sqrt(out[n])));
}

/** The fraction of its step that a variable on a bound keeps. */
const STEP_ON_BOUND = 0.01;

/**
 * A variable that the bound blocks stays, while its free neighbours take a whole smooth step, which would mottle a body
 * that lies on the bound. So steps shrink with the distance to the nearest bound, once that is below 1.
 */
function taperAtBounds(scales: Float64Array, model: Float64Array, { lower, upper }: InverseProblem): Float64Array {
  for (let n = 0; n < scales.length; n++) {
    const fraction = STEP_ON_BOUND + Math.min(upper[n] - model[n], model[n] - lower[n]);
    if (fraction < 1) scales[n] *= Math.sqrt(fraction);
  }
  return scales;
}

/** The preconditioner of `problem`, or else its stabiliser's, with those scales on both sides. */
export function createEquilibration(problem: InverseProblem): Preconditioner {
  const [scales, buffer] = [new Float64Array(problem.start.length), new Float64Array(problem.start.length)];
  return (state) => {
    const operator = problem.preconditioner?.(state) ?? bindInverseHessian(problem.stabiliser);
    computeStepScales(problem, state.correctionPairs, scales);
    return scaleOperator(operator, taperAtBounds(scales, state.model, problem), buffer);
  };
}
