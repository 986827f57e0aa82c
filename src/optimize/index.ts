/** General-purpose optimisers on typed arrays, independent of magnetotellurics. */
export type { Bounds } from "./bounds.ts";
export {
  type ConstrainedPoint,
  type ConstrainedProblem,
  type ForwardSystem,
  feasiblePoint,
} from "./constrained-problem.ts";
export {
  type ContinuationOptions,
  type ContinuationResult,
  continueInLambda,
  type RegularisedSolver,
} from "./continuation.ts";
export {
  type GaussNewtonState,
  type GaussNewtonStepOptions,
  gaussNewtonStep,
  type LeastSquaresCurvature,
  type LeastSquaresEvaluation,
} from "./gauss-newton.ts";
export type { CorrectionPair } from "./inverse-hessian.ts";
export { type LmqnbState, type LmqnbStepOptions, lmqnbStep } from "./lmqnb.ts";
export {
  type LeastSquaresOptions,
  type MinimizeOptions,
  type MinimizeProgress,
  type MinimizeResult,
  type MinimizeStop,
  minimize,
  minimizeLeastSquares,
} from "./minimize.ts";
export { minimizeConstrained, type NewtonOptions, type NewtonResult, type NewtonVariant } from "./newton.ts";
export type { Evaluation, Linearised, LinearOperator, Objective, StepResult } from "./objective.ts";
