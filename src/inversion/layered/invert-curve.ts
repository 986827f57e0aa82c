import { getRange } from "../../core/statistics.ts";
import type { Layer } from "../../model/layers.ts";
import { feasiblePoint } from "../../optimize/constrained-problem.ts";
import { continueInLambda, type Stage } from "../../optimize/continuation.ts";
import { type MinimizeProgress, minimize, minimizeLeastSquares } from "../../optimize/index.ts";
import { minimizeConstrained, type NewtonProgress, type NewtonVariant } from "../../optimize/newton.ts";
import { dot, subtract } from "../../optimize/vectors.ts";
import type { IterationRecord } from "../snapshot.ts";
import type { Stop } from "../termination.ts";
import type { MisfitKind, SoundingCurve } from "./curve.ts";
import { computeTypicalResistivityOhmM, filterResistivitiesOhmM } from "./mean-curve.ts";
import { toConstrainedProblem } from "./midpoint-system.ts";
import {
  computeCurveResiduals,
  computeMisfit,
  createEarth,
  createLayeredLeastSquares,
  createLayeredObjective,
  createUniformUnknowns,
  type LayeredEvaluation,
  type LayeredProblem,
} from "./objective.ts";
import { isNewtonVariant, type LayeredOptions } from "./options.ts";
import { createLayeredStabiliser } from "./stabiliser.ts";

/** An iterate at one λ. The counts cover only that λ. */
interface StageProgress {
  readonly unknowns: Float64Array;
  readonly misfit: number;
  readonly roughness: number;
  readonly iterations: number;
  readonly evaluations: number;
}

interface StageRequest {
  readonly lambda: number;
  readonly from: Float64Array;
  /** Whether to use a line search and the full iteration limit. Otherwise the first rejected step fails the solve. */
  readonly forceSolve: boolean;
  readonly maxEvaluations: number;
  readonly onIteration: (progress: StageProgress) => void;
  readonly signal?: AbortSignal;
}

/** Minimises φd + λφs at one λ. */
type StageMethod = (request: StageRequest) => Promise<StageProgress & { readonly failed?: boolean }>;

/** Tolerances at which φd has converged to well within the acceptance interval of the search for λ. */
const QUASI_NEWTON_TOLERANCE = 1e-7;
const GAUSS_NEWTON_TOLERANCE = 1e-6;
const NEWTON_GRADIENT_TOLERANCE = 1e-4;

function createBoundedMethod(problem: LayeredProblem, options: LayeredOptions, boundsOhmM: number[]): StageMethod {
  const [upper, lower] = boundsOhmM.map((ohmM) => createUniformUnknowns(problem, ohmM));
  const toStageProgress = ({ x, evaluation, iterations, evaluations }: MinimizeProgress<LayeredEvaluation>) => {
    return { unknowns: x, misfit: evaluation.misfit, roughness: evaluation.roughness, iterations, evaluations };
  };
  const { inverse } = problem.stabiliser;
  return async ({ lambda, from, maxEvaluations, onIteration, signal }) => {
    const onProgress = (progress: MinimizeProgress<LayeredEvaluation>) => onIteration(toStageProgress(progress));
    const maxChange = problem.parameters === "log" ? 1 : undefined;
    const shared = { lower, upper, maxChange, maxEvaluations, signal, onIteration: onProgress };
    if (options.method === "lmqnb") {
      const inverseHessian = options.precondition ? inverse : undefined;
      const settings = { ...shared, inverseHessian, pairs: options.pairs, valueTolerance: QUASI_NEWTON_TOLERANCE };
      return toStageProgress(await minimize(createLayeredObjective(problem, lambda), from, settings));
    }
    const linear = { inverseHessian: inverse, linearTolerance: 1e-3, maxProducts: 2 * from.length };
    const settings = { ...shared, ...linear, valueTolerance: GAUSS_NEWTON_TOLERANCE };
    return toStageProgress(await minimizeLeastSquares(createLayeredLeastSquares(problem, lambda), from, settings));
  };
}

function createConstrainedMethod(problem: LayeredProblem, variant: NewtonVariant): StageMethod {
  const constrained = toConstrainedProblem(problem);
  // The misfit uses the exact response, not the finite differences, so that the RMS holds for the output model.
  const toStageProgress = ({ point, modelNorm, iterations, evaluations }: NewtonProgress): StageProgress => {
    const unknowns = subtract(point.model, constrained.reference);
    return { unknowns, misfit: computeMisfit(problem, unknowns), roughness: modelNorm, iterations, evaluations };
  };
  return async ({ lambda, from, forceSolve, maxEvaluations, onIteration, signal }) => {
    const model = from.map((value, k) => value + constrained.reference[k]);
    const result = await minimizeConstrained(constrained, feasiblePoint(constrained, model), {
      variant,
      beta: lambda,
      gradientTolerance: NEWTON_GRADIENT_TOLERANCE,
      maxIterations: forceSolve ? 50 : 10,
      maxEvaluations,
      lineSearch: forceSolve,
      onIteration: (progress) => onIteration(toStageProgress(progress)),
      signal,
    });
    return { ...toStageProgress(result), failed: !forceSolve && result.stop === "no-decrease" };
  };
}

/** One iteration at one site. The counts are cumulative over all values of λ. */
export type LayeredIteration = Pick<IterationRecord, "iteration" | "evaluations" | "rms" | "roughness" | "lambda">;

export interface CurveInversion extends Omit<LayeredIteration, "iteration"> {
  readonly layers: Layer[];
  readonly startRms: number;
  /** The N of the RMS: the number of real-valued data. */
  readonly dataCount: number;
  readonly iterations: number;
  readonly stop: Stop;
}

interface CurveSettings extends LayeredOptions {
  readonly misfit: MisfitKind;
  readonly topsM: Float64Array;
  readonly onIteration?: (record: LayeredIteration) => void;
  readonly signal?: AbortSignal;
}

/** The user's bounds, or defaults that are active only for unphysical data. */
function chooseBoundsOhmM(curve: SoundingCurve, { minResistivity, maxResistivity, start }: LayeredOptions): number[] {
  const explicitOhmM = [start, minResistivity, maxResistivity].filter((ohmM) => ohmM !== undefined);
  const [lowest, highest] = getRange([...filterResistivitiesOhmM(curve), ...explicitOhmM]);
  return [minResistivity ?? Math.min(0.01, lowest / 10), maxResistivity ?? Math.max(1e5, highest * 10)];
}

/** A λ at which the smoothest change of order one costs ten times the misfit, so the model stays nearly uniform. */
function computeInitialLambda({ stabiliser, topsM }: LayeredProblem, startMisfit: number): number {
  const smoothestMode = topsM.map((_, k) => Math.cos((Math.PI * k) / (topsM.length - 1)));
  return (10 * Math.max(startMisfit, 1)) / (dot(smoothestMode, stabiliser.apply(smoothestMode)) || 1);
}

/** The smoothest layered earth that fits one curve to the target RMS, or the minimum of φd + λφs at a given λ. */
export async function invertCurve(curve: SoundingCurve, settings: CurveSettings): Promise<CurveInversion> {
  const { topsM, misfit, parameters, smoothing, targetRms } = settings;
  const bounds = chooseBoundsOhmM(curve, settings);
  const startOhmM = settings.start ?? Math.min(Math.max(computeTypicalResistivityOhmM(curve), bounds[0]), bounds[1]);
  const stabiliser = createLayeredStabiliser(smoothing, topsM.length);
  const problem = { curve, topsM, startSm: topsM.map(() => 1 / startOhmM), misfit, parameters, stabiliser };
  const unknowns = new Float64Array(topsM.length);
  const start = { unknowns, misfit: computeMisfit(problem, unknowns), roughness: 0, iterations: 0, evaluations: 0 };

  const solveStage = isNewtonVariant(settings.method)
    ? createConstrainedMethod(problem, settings.method)
    : createBoundedMethod(problem, settings, bounds);
  const { signal, maxEvaluations } = settings;
  let [iterations, evaluations] = [0, 0];
  const getInterruption = (): Stop | undefined =>
    signal?.aborted ? "cancelled" : evaluations >= maxEvaluations ? "evaluation-limit" : undefined;
  const reportProgress = (lambda: number, progress: StageProgress): void => {
    const counts = { iteration: iterations + progress.iterations, evaluations: evaluations + progress.evaluations };
    settings.onIteration?.({ ...counts, rms: Math.sqrt(progress.misfit), roughness: progress.roughness, lambda });
  };
  const solve = async (lambda: number, from: StageProgress | undefined, forceSolve: boolean) => {
    // Yield to the event loop, so that an abort can be delivered.
    if (signal) await new Promise((resolve) => setTimeout(resolve));
    if (getInterruption()) return undefined;
    const onIteration = (progress: StageProgress): void => {
      if (progress.iterations > 0 || !from) reportProgress(lambda, progress);
    };
    const limits = { forceSolve, maxEvaluations: maxEvaluations - evaluations, signal };
    const result = await solveStage({ lambda, from: from?.unknowns ?? unknowns.slice(), onIteration, ...limits });
    iterations += result.iterations;
    evaluations += result.evaluations;
    return result.failed ? undefined : result;
  };
  const first = settings.lambda ?? computeInitialLambda(problem, start.misfit);
  const targetMisfit = settings.lambda === undefined ? targetRms ** 2 : Infinity;
  const found = await continueInLambda(solve, { firstLambda: first, targetMisfit });
  const { lambda, solution }: Stage<StageProgress> = found ?? { lambda: first, solution: start };
  reportProgress(lambda, { ...solution, iterations: 0, evaluations: 0 });

  const stop = settings.lambda !== undefined ? "schedule-finished" : found?.reached ? "target-reached" : "stalled";
  const { conductivitiesSm } = createEarth(problem, solution.unknowns);
  return {
    layers: Array.from(topsM, (top, k) => ({ top, resistivity: 1 / conductivitiesSm[k] })),
    rms: Math.sqrt(solution.misfit),
    startRms: Math.sqrt(start.misfit),
    dataCount: computeCurveResiduals(problem, unknowns).flat().length,
    roughness: solution.roughness,
    lambda,
    iterations,
    evaluations,
    stop: getInterruption() ?? stop,
  };
}
