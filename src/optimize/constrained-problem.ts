import { checkArguments } from "../core/arguments.ts";
import type { Factorisation } from "./banded.ts";
import { solveConjugateGradients } from "./conjugate-gradients.ts";
import type { LinearOperator } from "./objective.ts";
import { addScaled, scale, subtract } from "./vectors.ts";

/** A sparse matrix, represented by its matrix-vector products. Each returns a new array. */
export interface SparseMap {
  readonly apply: LinearOperator;
  readonly adjoint: LinearOperator;
}

/** A(m) at one model, with its derivatives. The notation follows Haber, Ascher and Oldenburg (2000). */
export interface ForwardSystem extends Factorisation {
  /** A·u */
  multiply(fields: Float64Array): Float64Array;
  /** G = ∂(Au)/∂m */
  fieldCoupling(fields: Float64Array): SparseMap;
  /** K = ∂(Aᵀλ)/∂m */
  multiplierCoupling(multipliers: Float64Array): SparseMap;
  /** R = ∂(Gᵀλ)/∂m */
  modelCurvature(fields: Float64Array, multipliers: Float64Array): LinearOperator;
}

/** Minimise ½‖Qu − b‖² + ½β‖W(m − reference)‖² subject to A(m)u = q (their eq. 6). */
export interface ConstrainedProblem {
  system(model: Float64Array): ForwardSystem;
  /** q */
  readonly source: Float64Array;
  /** Q */
  readonly observation: SparseMap;
  /** b */
  readonly data: Float64Array;
  readonly reference: Float64Array;
  /** The product with WᵀW. */
  readonly stabiliser: LinearOperator;
  /** Approximates the inverse of WᵀW, to precondition the reduced system. */
  readonly inverseStabiliser: LinearOperator;
}

/** The unknowns m, u and λ, or a step in them. */
export interface ConstrainedPoint {
  readonly model: Float64Array;
  readonly fields: Float64Array;
  readonly multipliers: Float64Array;
}

/** Qu − b */
export function computeDataResidual({ observation, data }: ConstrainedProblem, fields: Float64Array): Float64Array {
  return subtract(observation.apply(fields), data);
}

/** λ = A⁻ᵀQᵀ(b − Qu), eq. 18. */
export function solveAdjoint(problem: ConstrainedProblem, system: ForwardSystem, fields: Float64Array): Float64Array {
  return scale(system.solveTransposed(problem.observation.adjoint(computeDataResidual(problem, fields))), -1);
}

/** Returns `model` with the fields and multipliers that solve its forward and adjoint equations. */
export function feasiblePoint(problem: ConstrainedProblem, model: Float64Array): ConstrainedPoint {
  checkArguments("feasiblePoint(problem, model)", { problem, numbers: model });
  const system = problem.system(model);
  const fields = system.solve(problem.source);
  return { model, fields, multipliers: solveAdjoint(problem, system, fields) };
}

/** Newton's equations at one point with δu and δλ eliminated: C·δm = −p (eq. 14 to 16). */
export interface ReducedSystem {
  /** p. At a feasible point it is the gradient of the unconstrained objective. */
  readonly gradient: Float64Array;
  /** C·v, at the cost of one solve with A and one with Aᵀ. Neither J nor S is formed. */
  readonly hessian: LinearOperator;
  /** Recovers δu and δλ from δm. */
  expandStep(modelStep: Float64Array): ConstrainedPoint;
}

/** Without `secondOrder`, K and R are dropped, which gives Gauss-Newton (eq. 19). */
export function createReducedSystem(
  problem: ConstrainedProblem,
  system: ForwardSystem,
  { model, fields, multipliers }: ConstrainedPoint,
  beta: number,
  secondOrder: boolean,
): ReducedSystem {
  const { observation: Q, stabiliser } = problem;
  const G = system.fieldCoupling(fields);
  const K = secondOrder ? system.multiplierCoupling(multipliers) : undefined;
  const R = secondOrder ? system.modelCurvature(fields, multipliers) : undefined;

  // The first-order changes of u and λ for δm = v.
  const linearise = (v: Float64Array) => {
    const du = scale(system.solve(G.apply(v)), -1);
    const adjointSource = Q.adjoint(Q.apply(du));
    if (K) addScaled(adjointSource, 1, K.apply(v));
    return { du, dLambda: scale(system.solveTransposed(adjointSource), -1) };
  };
  // With δm = 0 the step leads to the exact fields and their multipliers.
  const exactFields = system.solve(problem.source);
  const exactMultipliers = solveAdjoint(problem, system, exactFields);
  const fieldCorrection = subtract(exactFields, fields);
  const gradient = addScaled(G.adjoint(exactMultipliers), beta, stabiliser(subtract(model, problem.reference)));
  return {
    gradient: K ? addScaled(gradient, 1, K.adjoint(fieldCorrection)) : gradient,
    hessian(v) {
      const { du, dLambda } = linearise(v);
      const product = addScaled(G.adjoint(dLambda), beta, stabiliser(v));
      return K && R ? addScaled(addScaled(product, 1, K.adjoint(du)), 1, R(v)) : product;
    },
    expandStep(modelStep) {
      const { du, dLambda } = linearise(modelStep);
      addScaled(dLambda, 1, subtract(exactMultipliers, multipliers));
      return { model: modelStep, fields: addScaled(du, 1, fieldCorrection), multipliers: dLambda };
    },
  };
}

/** Solves the reduced system by conjugate gradients. Returns undefined if C is not positive definite. */
export async function computeNewtonDirection(problem: ConstrainedProblem, reduced: ReducedSystem) {
  const descent = scale(reduced.gradient.slice(), -1);
  // The tolerance is small enough to preserve Newton's quadratic convergence for every `gradientTolerance` in use.
  const options = { precondition: problem.inverseStabiliser, tolerance: 1e-8, maxProducts: 4 * descent.length };
  const { solution, isPositiveDefinite } = await solveConjugateGradients(reduced.hessian, descent, options);
  return isPositiveDefinite ? reduced.expandStep(solution) : undefined;
}
