/** The synthetic sounding of Haber, Ascher and Oldenburg (2000, section 5), and its inversion by continuation. */

import { createRandom } from "../../../src/core/random.ts";
import { createComplex, ONE } from "../../../src/forward/layered/complex.ts";
import {
  createMidpointSource,
  createMidpointSystem,
  createSurfaceObservation,
} from "../../../src/inversion/layered/midpoint-system.ts";
import { createLayeredStabiliser } from "../../../src/inversion/layered/stabiliser.ts";
import {
  type ConstrainedProblem,
  createReducedSystem,
  feasiblePoint,
} from "../../../src/optimize/constrained-problem.ts";
import { continueInLambda } from "../../../src/optimize/continuation.ts";
import { minimizeConstrained, type NewtonResult, type NewtonVariant } from "../../../src/optimize/newton.ts";
import { dot } from "../../../src/optimize/vectors.ts";

const CELLS = 90;
const STEP = Math.log(3e5) / CELLS;

export const FACES_M = Float64Array.from({ length: CELLS + 1 }, (_, i) => (i === 0 ? 0 : Math.exp(i * STEP)));

export const MESH = {
  periodsSeconds: Float64Array.from({ length: 10 }, (_, k) => 10 ** (-2 + (4 * k) / 9)),
  widthsM: FACES_M.slice(1).map((face, i) => face - FACES_M[i]),
  layerOfCell: Int32Array.from({ length: CELLS }, (_, i) => i),
};

/** Eq. 24, with t as log depth scaled to [0, 1] and η = 1. With the printed η = 10⁴ neither bump is in range. */
export const TRUE_MODEL = Float64Array.from({ length: CELLS }, (_, i) => {
  const t = (i + 0.5) / CELLS;
  return -1 + 3 * Math.exp(-((t - 0.18) ** 2) / 0.01) + 1.5 * Math.exp(-((t - 0.6) ** 2) / 0.02);
});

export interface TwoBumps {
  readonly problem: ConstrainedProblem;
  /** Tol² */
  readonly targetMisfit: number;
}

/**
 * Unweighted data with Gaussian noise of the fraction `noise` of each datum. `farStart` selects table 2's reference
 * model.
 */
export function createTwoBumps(noise: number, seed: number, farStart = false): TwoBumps {
  const random = createRandom(seed);
  const samples = [...MESH.periodsSeconds.keys()].flatMap((period) =>
    [ONE, createComplex(0, -1)].map((weight) => ({ period, weight })),
  );
  const [source, observation] = [createMidpointSource(MESH), createSurfaceObservation(MESH, samples)];
  const exact = observation.apply(createMidpointSystem(MESH, TRUE_MODEL).solve(source));
  const errors = exact.map((value) => noise * value * random.normal());
  const stabiliser = createLayeredStabiliser([1.5, 3 / STEP, 10 / STEP ** 2], CELLS);
  const problem = {
    system: (model: Float64Array) => createMidpointSystem(MESH, model),
    source,
    observation,
    data: exact.map((value, i) => value + errors[i]),
    reference: TRUE_MODEL.map(() => (farStart ? -5 + random.normal() : -0.5)),
    stabiliser: stabiliser.apply,
    inverseStabiliser: stabiliser.inverse,
  };
  return { problem, targetMisfit: noise ** 2 * dot(exact, exact) };
}

/** 10⁴ times the largest generalised eigenvalue of JᵀJ and WᵀW at the start, from one step of the power method. */
export function computeFirstBeta(problem: ConstrainedProblem): number {
  const { reference } = problem;
  const { hessian } = createReducedSystem(
    problem,
    problem.system(reference),
    feasiblePoint(problem, reference),
    0,
    false,
  );
  const vector = problem.inverseStabiliser(hessian(reference.map(() => 1)));
  return (1e4 * dot(vector, hessian(vector))) / dot(vector, problem.stabiliser(vector));
}

export const FIRST_BETA = 2.5e9;

/** The paper states a limit of 10, but its tables average up to 30 inner iterations per β, so it cannot have applied. */
const MAX_INNER_ITERATIONS = 100;

/** One inner minimisation, with ‖p‖ at each of its iterates. */
export interface InnerSolve extends NewtonResult {
  readonly beta: number;
  readonly gradientNorms: readonly number[];
}

export async function solveAtBeta(
  problem: ConstrainedProblem,
  variant: NewtonVariant,
  beta: number,
  from: InnerSolve | undefined,
  lineSearch: boolean,
): Promise<InnerSolve> {
  const gradientNorms: number[] = [];
  const result = await minimizeConstrained(problem, from?.point ?? feasiblePoint(problem, problem.reference), {
    variant,
    beta,
    lineSearch,
    maxIterations: MAX_INNER_ITERATIONS,
    onIteration: ({ gradientNorm }) => gradientNorms.push(gradientNorm),
  });
  return { ...result, beta, gradientNorms };
}

/** Section 4. The values of β that were accepted are the outer iterations; the total counts rejected steps too. */
export async function invertTwoBumps({ problem, targetMisfit }: TwoBumps, variant: NewtonVariant) {
  const outer: InnerSolve[] = [];
  let iterations = 0;
  const solve = async (beta: number, from: InnerSolve | undefined, forceSolve: boolean) => {
    const inner = await solveAtBeta(problem, variant, beta, from, forceSolve);
    iterations += inner.iterations;
    if (!forceSolve && inner.stop !== "converged") return undefined;
    outer.push(inner);
    return inner;
  };
  const result = await continueInLambda(solve, { firstLambda: FIRST_BETA, targetMisfit, refine: false });
  return { outer, last: outer[outer.length - 1], iterations, reached: result?.reached === true };
}
