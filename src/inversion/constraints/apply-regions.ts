/** Applies the bounds and the priors of regions to an inverse problem. */

import { concatenate } from "../../model/concatenate.ts";
import { scaleOperator } from "../../optimize/inverse-hessian.ts";
import { multiplyPointwise } from "../../optimize/vectors.ts";
import type { ModelMap } from "../maps/model-map.ts";
import type { InversionPlan } from "../plan.ts";
import type { InverseProblem } from "../problem.ts";
import { countFreeCells } from "../stabilisers/distances.ts";
import { bindInverseHessian, type Stabiliser } from "../stabilisers/stabiliser.ts";
import { computeCellBounds, fillPriors, fillRegions, hasBounds } from "./regions.ts";

/**
 * A prior of weight w adds `scale` · w · (m - prior)² per free cell to the roughness. The preconditioner's steps are
 * divided by 1 + `stiffness` · w there, which keeps a heavy prior from slowing convergence.
 */
const PRIOR = { scale: 100, stiffness: 1 };

/** Adds Σ weights · (m - targets)² to a stabiliser, over the unknowns that have a weight. */
export function addPriorPenalty(stabiliser: Stabiliser, targets: Float64Array, weights: Float64Array): Stabiliser {
  return {
    evaluate(model) {
      let { value, gradient } = stabiliser.evaluate(model);
      for (let n = 0; n < weights.length; n++) {
        const departure = model[n] - targets[n];
        value += weights[n] * departure * departure;
        gradient[n] += 2 * weights[n] * departure;
      }
      return { value, gradient };
    },
    inverseHessian: bindInverseHessian(stabiliser),
  };
}

/** Of an anisotropic model, the regions constrain the first unknown: the geometric mean of the horizontal resistivities. */
export function applyRegions(problem: InverseProblem, plan: InversionPlan, map: ModelMap): InverseProblem {
  const { constraints, domain, boundsOhmM } = plan;
  if (!constraints?.definition.regions.some((region) => hasBounds(region) || region.prior)) return problem;
  const [cellCount, { free }] = [domain.free.length, map];
  const projectCells = (values: Float64Array): Float64Array =>
    map.project(map.isAnisotropic ? concatenate([values, values, values]) : values).subarray(0, free.length);
  const [lower, upper] = computeCellBounds(cellCount, boundsOhmM, constraints).map((cellBounds, side) => {
    const bounds = projectCells(cellBounds);
    return [problem.lower, problem.upper][side].map((value, n) => (free[n] ? bounds[n] : value));
  });
  const bounded = { ...problem, lower, upper, withoutRegions: problem };
  const cellWeights = fillRegions(new Float64Array(cellCount), constraints, ({ prior, weight = 1 }) => prior && weight);
  if (!cellWeights.some(Boolean)) return bounded;
  const weights = projectCells(cellWeights);
  const weightedPriors = multiplyPointwise(
    fillPriors(new Float64Array(cellCount), cellCount, constraints),
    cellWeights,
  );
  const targets = projectCells(weightedPriors).map((value, n) => value / (weights[n] || 1));
  const perCell = PRIOR.scale / countFreeCells(map);
  const stabiliser = addPriorPenalty(
    problem.stabiliser,
    targets,
    weights.map((weight) => perCell * weight),
  );
  const factors = problem.start.map((_, n) => (1 + PRIOR.stiffness * (weights[n] ?? 0)) ** -0.5);
  const buffer = new Float64Array(factors.length);
  const preconditioner: InverseProblem["preconditioner"] = (state) =>
    scaleOperator(problem.preconditioner ? problem.preconditioner(state) : stabiliser.inverseHessian, factors, buffer);
  return { ...bounded, stabiliser, preconditioner };
}
