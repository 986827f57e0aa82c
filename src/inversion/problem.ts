/**
 * The problem that the inversion loop solves, and its state. Both are independent of data kinds and grids.
 * The state is defined by schemas, because a checkpoint stores it with the same keys.
 */

import * as z from "zod";
import type { DefectCorrection } from "../forward/corrected.ts";
import type { VectorOperations } from "../optimize/vectors.ts";
import {
  correctionSchema,
  countSchema,
  createListSchema,
  float64ArraySchema,
  floatSchema,
} from "./checkpoint/common-schemas.ts";
import { dataSetFitSchema } from "./data/data-set.ts";
import type { Preconditioner } from "./preconditioners.ts";
import type { Jacobian } from "./sensitivity.ts";
import type { Stabiliser } from "./stabilisers/stabiliser.ts";

/** The misfit of one model, per datum, and its gradient. */
const misfitSchema = z.strictObject({
  value: floatSchema,
  rms: floatSchema,
  phiD: floatSchema,
  gradient: float64ArraySchema,
  /** The fit of each data set. */
  parts: createListSchema(dataSetFitSchema),
});

export type MisfitEvaluation = Readonly<z.output<typeof misfitSchema>>;

/** The defect correction of each data set; null for one without coarse solves. */
export type DefectCorrections = readonly (DefectCorrection | null)[];

/** Everything that a misfit depends on, apart from the model. */
export interface EvaluationContext {
  /** The assumed RMS of the residuals. It changes rarely. */
  readonly residualScale?: number;
  readonly tolerance?: number;
  readonly corrections?: DefectCorrections;
  readonly signal?: AbortSignal;
}

/** How λ follows the misfit. */
export interface LambdaTie {
  readonly ratio: number;
  /** λ falls no further below this misfit. */
  readonly minMisfit: number;
  /** If set, λ only starts at its tied value and is then cooled. The target counts once the objective stagnates. */
  readonly isCooled?: boolean;
}

/** A misfit, a stabiliser and bounds. Frozen unknowns have equal bounds. */
export interface InverseProblem {
  evaluate(model: Float64Array, context: EvaluationContext): Promise<MisfitEvaluation>;
  linearise(model: Float64Array, context: EvaluationContext): Promise<Jacobian>;
  /** With coarse solves: the correction that makes `evaluate` exact at `model`. `interim` also rebuilds the meshes. */
  computeCorrections?(model: Float64Array, context: EvaluationContext, interim: boolean): Promise<DefectCorrections>;
  /** Whether `evaluate` depends on `residualScale`. */
  readonly usesResidualScale: boolean;
  /** Whether outliers are down-weighted. */
  readonly isRobust?: boolean;
  readonly stabiliser: Stabiliser;
  /** Returns the penalty that `evaluate` includes at a fixed weight, and adds its gradient to `gradient`. */
  addEdgePenalty?(model: Float64Array, gradient: Float64Array): number;
  /** Unless it is absent or cooled, the loop runs to convergence. Otherwise λ is cooled to a target. */
  readonly lambdaTie?: LambdaTie;
  /** Replaces the stabiliser's inverse Hessian. */
  readonly preconditioner?: Preconditioner;
  readonly start: Float64Array;
  /** Whether the stabiliser's reference model differs from `start`. */
  readonly hasPrior?: boolean;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** If regions have bounds or priors: the same problem without them. */
  readonly withoutRegions?: InverseProblem;
  readonly vectors?: VectorOperations;
  /** Ends the loop with its last finished iteration. */
  readonly signal?: AbortSignal;
}

/** The defect correction of coarse solves, the iteration of its last update, and that of the next. */
const correctionStateSchema = z.strictObject({
  parts: createListSchema(correctionSchema.nullable()),
  iteration: countSchema,
  nextIteration: countSchema,
  /** The fraction by which the last fine RMS exceeded its estimate. */
  estimateBias: floatSchema.optional(),
});

export const loopStateSchema = z.strictObject({
  model: float64ArraySchema,
  fit: misfitSchema,
  roughness: floatSchema,
  correctionPairs: createListSchema(z.strictObject({ s: float64ArraySchema, y: float64ArraySchema })),
  lambda: floatSchema,
  residualScale: floatSchema,
  toleranceReductionCount: countSchema,
  /** The model from which an IRLS stabiliser's current weights were computed. */
  weightedAt: float64ArraySchema.optional(),
  correction: correctionStateSchema.optional(),
  iterationCount: countSchema,
  evaluationCount: countSchema,
  /** The objective at the start and after each iteration since λ was last cooled. */
  objectives: createListSchema(floatSchema),
  /** The misfit at the start of each λ of cooling. */
  coolingMisfits: createListSchema(floatSchema),
  /** The misfit of the start model, and the least so far. Absent if the start may already explain the signal. */
  misfitRange: z.strictObject({ start: floatSchema, min: floatSchema }).optional(),
});

export type LoopState = Readonly<z.output<typeof loopStateSchema>>;

/** The tie that λ follows in every iteration, if any. */
export const getActiveTie = ({ lambdaTie }: InverseProblem): LambdaTie | undefined =>
  lambdaTie?.isCooled ? undefined : lambdaTie;

export const computeObjective = ({ fit, lambda, roughness }: LoopState): number => fit.value + lambda * roughness;

/** The number of iterations over which progress is measured. */
export const PROGRESS_WINDOW = 3;

/** The mean relative decrease of the objective in the last `iterationCount` iterations; Infinity if there are fewer. */
export function computeProgress(state: LoopState, iterationCount = PROGRESS_WINDOW): number {
  const { objectives } = state;
  const decrease = (objectives.at(-1 - iterationCount) ?? Infinity) - objectives[objectives.length - 1];
  return decrease && decrease / (iterationCount * computeObjective(state));
}

/** Offsets the objective history by the jump from `before` to `after`, so that the jump does not count as progress. */
export function offsetObjectiveHistory(before: LoopState, after: LoopState): LoopState {
  const offset = computeObjective(after) - computeObjective(before);
  return { ...after, objectives: before.objectives.map((value) => value + offset) };
}

const reweightedCache = new WeakMap<Float64Array, Stabiliser>();

/** The stabiliser with the weights of a state. */
export function getStabiliser(problem: InverseProblem, { weightedAt }: Pick<LoopState, "weightedAt">): Stabiliser {
  const source = problem.stabiliser;
  if (!weightedAt || !source.reweighted) return problem.stabiliser;
  return reweightedCache.getOrInsertComputed(weightedAt, source.reweighted.bind(source));
}

/** Whether the state's misfit comes from a fine solve. */
export const isAccurate = ({ correction, iterationCount }: LoopState): boolean =>
  !correction || correction.iteration === iterationCount;
