import { computeMean } from "../../core/statistics.ts";
import { addComplex, type Complex, scaleComplex, ZERO } from "../../forward/layered/complex.ts";
import { computeThicknesses, type LayeredEarth } from "../../forward/layered/earth.ts";
import { LayeredIntegralEquation } from "../../forward/layered/integral-equation.ts";
import type { Evaluation, LeastSquaresEvaluation, Linearised } from "../../optimize/index.ts";
import { addScaled, dot, scale } from "../../optimize/vectors.ts";
import { computePointResiduals, type MisfitKind, type SoundingCurve } from "./curve.ts";
import type { SmoothingMatrix } from "./stabiliser.ts";

/** The unknowns m: ln(σ/σ⁰), or σ/σ⁰ − 1, which is the choice of Avdeeva and Avdeev (2006). The start σ⁰ is m = 0. */
export const PARAMETER_KINDS = ["log", "linear"] as const;

export interface LayeredProblem {
  readonly curve: SoundingCurve;
  readonly topsM: Float64Array;
  /** σ⁰ of each layer. */
  readonly startSm: Float64Array;
  readonly misfit: MisfitKind;
  readonly parameters: (typeof PARAMETER_KINDS)[number];
  readonly stabiliser: SmoothingMatrix;
}

export interface LayeredEvaluation extends Evaluation {
  /** φd = χ²/N, the square of the RMS. */
  readonly misfit: number;
  /** φs = ‖Wm‖² */
  readonly roughness: number;
}

/** The unknowns of a uniform earth. */
export function createUniformUnknowns({ startSm, parameters }: LayeredProblem, resistivityOhmM: number): Float64Array {
  return startSm.map((start) =>
    parameters === "log" ? -Math.log(resistivityOhmM * start) : 1 / (resistivityOhmM * start) - 1,
  );
}

export function createEarth({ topsM, startSm, parameters }: LayeredProblem, m: Float64Array): LayeredEarth {
  const conductivitiesSm = startSm.map((start, k) => start * (parameters === "log" ? Math.exp(m[k]) : 1 + m[k]));
  return { thicknessesM: computeThicknesses(topsM), conductivitiesSm };
}

/** Each period's residuals in standard errors, by forward solves alone. */
export function computeCurveResiduals(problem: LayeredProblem, m: Float64Array): number[][] {
  const equation = new LayeredIntegralEquation(createEarth(problem, m));
  return problem.curve.map((point) =>
    computePointResiduals(point, equation.solve(point.periodSeconds), problem.misfit).map(({ value }) => value),
  );
}

/** φd alone. */
export function computeMisfit(problem: LayeredProblem, m: Float64Array): number {
  return computeMean(computeCurveResiduals(problem, m).flat(), (value) => value ** 2);
}

/** Converts derivatives with respect to ln σ into derivatives with respect to m, times `factor`, in place. */
function applyChainRule({ parameters }: LayeredProblem, m: Float64Array, derivatives: Float64Array, factor: number) {
  for (let k = 0; k < m.length; k++) derivatives[k] *= parameters === "log" ? factor : factor / (1 + m[k]);
  return derivatives;
}

function addStabiliser(problem: LayeredProblem, lambda: number, m: Float64Array, misfit: number, slopes: Float64Array) {
  const roughened = problem.stabiliser.apply(m);
  const roughness = dot(m, roughened);
  return { value: misfit + lambda * roughness, gradient: addScaled(slopes, 2 * lambda, roughened), misfit, roughness };
}

/** φ = φd + λφs (Avdeeva and Avdeev, 2006, eq. 1 to 3). One adjoint sweep per period gives the gradient (eq. A-16). */
export function createLayeredObjective(problem: LayeredProblem, lambda: number) {
  return (m: Float64Array): LayeredEvaluation => {
    const equation = new LayeredIntegralEquation(createEarth(problem, m));
    const gradient = new Float64Array(m.length);
    let [chiSquared, count] = [0, 0];
    for (const point of problem.curve) {
      let weight: Complex = ZERO;
      const impedance = equation.solve(point.periodSeconds);
      for (const { value, slope } of computePointResiduals(point, impedance, problem.misfit)) {
        weight = addComplex(weight, scaleComplex(slope, value));
        chiSquared += value ** 2;
        count++;
      }
      equation.addAdjoint(weight, gradient);
    }
    return addStabiliser(problem, lambda, m, chiSquared / count, applyChainRule(problem, m, gradient, 2 / count));
  };
}

/** The same objective with its Jacobian stored, row by row, for Gauss-Newton. */
export function createLayeredLeastSquares(problem: LayeredProblem, lambda: number) {
  const penaltyHessian = (vector: Float64Array) => scale(problem.stabiliser.apply(vector), 2 * lambda);
  return (m: Float64Array): LayeredEvaluation & LeastSquaresEvaluation => {
    const equation = new LayeredIntegralEquation(createEarth(problem, m));
    const [values, rows]: [number[], Float64Array[]] = [[], []];
    for (const point of problem.curve) {
      const impedance = equation.solve(point.periodSeconds);
      for (const { value, slope } of computePointResiduals(point, impedance, problem.misfit)) {
        const row = new Float64Array(m.length);
        equation.addAdjoint(slope, row);
        values.push(value);
        rows.push(row);
      }
    }
    // Scaled by √(2/N), the residuals r have φd = ½‖r‖².
    const weight = Math.sqrt(2 / values.length);
    const residuals = scale(new Float64Array(values), weight);
    for (const row of rows) applyChainRule(problem, m, row, weight);
    const jacobian = {
      apply: (step) => new Float64Array(rows.map((row) => dot(row, step))),
      adjoint: (weights) => rows.reduce((sum, row, i) => addScaled(sum, weights[i], row), new Float64Array(m.length)),
    } satisfies Linearised;
    const misfit = dot(residuals, residuals) / 2;
    return { ...addStabiliser(problem, lambda, m, misfit, jacobian.adjoint(residuals)), jacobian, penaltyHessian };
  };
}
