import { concatenate } from "../../model/concatenate.ts";
import type { LinearOperator } from "../../optimize/objective.ts";
import { scale } from "../../optimize/vectors.ts";
import { countFreeCells } from "./distances.ts";
import { bindInverseHessian, type Stabiliser, type StabiliserContext, type StabiliserSettings } from "./stabiliser.ts";
import { EdgePenalty } from "./total-variation.ts";

/** The penalty on the magnitude is quadratic up to this value and linear beyond, which keeps unneeded anisotropy at 0. */
const CORNER = 0.05;
/** The weight of the second unknown's roughness, relative to the first's. */
const ROUGHNESS_WEIGHT = 2;
/**
 * The weight of its magnitude. That has more curvature than the roughness, so the inverse Hessian is scaled by
 * `stepFraction`. A λ that follows the misfit is far larger than a cooled one, and under the same weight its minimum
 * would confine the anisotropy to a few cells.
 */
const WEIGHTS = {
  cooled: { size: 150, stepFraction: 0.06 },
  tied: { size: 15, stepFraction: 0.3 },
};

function createRatioPenalty(roughness: Stabiliser, context: StabiliserContext, isTied: boolean): Stabiliser {
  const weights = WEIGHTS[isTied ? "tied" : "cooled"];
  const [{ free, reference }, perCell] = [context, weights.size / countFreeCells(context)];
  const inverse = bindInverseHessian(roughness);
  return {
    evaluate(unknowns) {
      const rough = roughness.evaluate(unknowns);
      const gradient = scale(rough.gradient, ROUGHNESS_WEIGHT);
      let value = ROUGHNESS_WEIGHT * rough.value;
      for (let n = 0; n < unknowns.length; n++) {
        const deviation = free[n] * (unknowns[n] - reference[n]);
        const size = Math.sqrt(deviation * deviation + CORNER ** 2);
        value += perCell * (size - CORNER);
        gradient[n] += (perCell * deviation) / size;
      }
      return { value, gradient };
    },
    inverseHessian: inverse && ((vector) => scale(inverse(vector), weights.stepFraction)),
  };
}

const getHalf = (values: Float64Array, n: number): Float64Array =>
  values.subarray((n * values.length) / 2, ((n + 1) * values.length) / 2);

/** The block-diagonal operator of one operator per half. An undefined one is the identity. */
const joinOperators =
  (operators: readonly (LinearOperator | undefined)[]): LinearOperator =>
  (vector) =>
    concatenate(operators.map((operator, n) => operator?.(getHalf(vector, n)) ?? getHalf(vector, n)));

/** The roughness of the first half of the unknowns, ln σ, plus a penalty on the second half, the anisotropy. */
export function createAnisotropicStabiliser(
  context: StabiliserContext,
  ratioContext: StabiliserContext,
  buildStabiliser: (context: StabiliserContext) => Stabiliser,
  isTied: boolean,
): Stabiliser {
  const parts = [buildStabiliser(context), createRatioPenalty(buildStabiliser(ratioContext), ratioContext, isTied)];
  return {
    evaluate(unknowns) {
      const [first, second] = parts.map((part, n) => part.evaluate(getHalf(unknowns, n)));
      return { value: first.value + second.value, gradient: concatenate([first.gradient, second.gradient]) };
    },
    inverseHessian: joinOperators(parts.map(bindInverseHessian)),
  };
}

/** The edge penalty of ln σ, plus the total variation of the anisotropy, whose two signs are equivalent. */
export function createAnisotropicEdgePenalty(
  context: StabiliserContext,
  ratioContext: StabiliserContext,
  settings: StabiliserSettings,
): Pick<EdgePenalty, "add" | "createInverseHessian"> {
  const mean = new EdgePenalty(context, settings);
  const ratio = new EdgePenalty(ratioContext, { ...settings, siteCount: undefined });
  return {
    add: (unknowns, factor, gradient) =>
      mean.add(getHalf(unknowns, 0), factor, getHalf(gradient, 0)) +
      ratio.add(getHalf(unknowns, 1), ROUGHNESS_WEIGHT * factor, getHalf(gradient, 1)),
    createInverseHessian(unknowns) {
      const [first, second] = [mean, ratio].map((part, n) => part.createInverseHessian(getHalf(unknowns, n)));
      return joinOperators([first, (vector) => scale(second(vector), WEIGHTS.tied.stepFraction)]);
    },
  };
}
