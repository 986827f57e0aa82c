/** Resistivity logs as a data set. Each datum is the mean of a log within one cell, and is linear in ln σ. */

import * as z from "zod";
import type { Simulation } from "../../forward/simulation.ts";
import { createListSchema, float64ArraySchema, floatSchema } from "../checkpoint/common-schemas.ts";
import type { Domain } from "../domain/domain.ts";
import type { DataKind, DataSet } from "./data-set.ts";
import { createHuberLoss } from "./loss.ts";

/** A redescending loss would reject a true conductor that the start model lacks, so logs have Huber's, which is convex. */
const HUBER_THRESHOLD = 2;

const wellSchema = z.strictObject({
  name: z.string(),
  xM: float64ArraySchema,
  yM: float64ArraySchema,
  depthM: float64ArraySchema,
  resistivityOhmM: float64ArraySchema,
});

const schema = z.strictObject({
  kind: z.literal("wells"),
  /** The logs as they were read, for the run's copy. */
  wells: createListSchema(wellSchema),
  /** The standard error of log10 ρ in a cell that a log passes right through. */
  wellError: floatSchema,
  /** ln σ of each datum, and its standard error. */
  observed: float64ArraySchema,
  errors: float64ArraySchema,
  /** The non-zero entries of the matrix from ln σ of the cells to the data. */
  matrix: z.strictObject({ rows: float64ArraySchema, cells: float64ArraySchema, weights: float64ArraySchema }),
});

export type StoredWells = z.output<typeof schema>;

/** Of an anisotropic cell, a log is compared with the last resistivity, the geometric mean of the horizontal ones. */
function createLogSimulation({ matrix, observed }: StoredWells, { start, free, operator }: Domain): Simulation {
  const { rows, cells, weights } = matrix;
  const offset = start.resistivityXOhmM ? 2 * free.length : 0;
  const modelSize = offset + free.length;
  const applyMatrix = (model: Float64Array): Float64Array => {
    const out = new Float64Array(observed.length);
    for (let n = 0; n < rows.length; n++) out[rows[n]] += weights[n] * model[offset + cells[n]];
    return out;
  };
  const applyTranspose = (values: Float64Array): Float64Array => {
    const out = new Float64Array(modelSize);
    for (let n = 0; n < rows.length; n++) out[offset + cells[n]] += weights[n] * values[rows[n]];
    return out;
  };
  const doNothing = (): void => undefined;
  return {
    ...{ operator, precision: "double", modelSize, responseSize: observed.length, counts: { solves: 0, products: 0 } },
    predict: async (model) => applyMatrix(model),
    async gradient(model, computeMisfit) {
      const responses = applyMatrix(model);
      const misfit = computeMisfit(responses);
      return { value: misfit.value, gradient: applyTranspose(misfit.gradient), responses, misfit };
    },
    jvec: async (_, step) => applyMatrix(step),
    jtvec: async (_, values) => applyTranspose(values),
    setTolerance: doNothing,
    dispose: doNothing,
    [Symbol.dispose]: doNothing,
  };
}

function openWells(stored: StoredWells): DataSet {
  const [{ observed, errors, wellError }, loss] = [stored, createHuberLoss(HUBER_THRESHOLD)];
  const count = observed.length;
  const computeResiduals = (predicted: Float64Array) => predicted.map((value, n) => (value - observed[n]) / errors[n]);
  return {
    count,
    isAuxiliary: true,
    periodsSeconds: [],
    usesResidualScale: false,
    resolvedOptions: { wellError },
    getWorkloads: () => [],
    createSimulation: (_, domain) => createLogSimulation(stored, domain),
    createMisfit: () => (predicted) => {
      const residuals = computeResiduals(predicted);
      const value = residuals.reduce((sum, residual) => sum + loss.computeCost(residual), 0) / count;
      const rms = Math.sqrt(residuals.reduce((sum, residual) => sum + residual ** 2, 0) / count);
      const gradient = residuals.map(
        (residual, n) => (2 * loss.computeWeight(residual) * residual) / errors[n] / count,
      );
      return { value, rms, predicted, gradient };
    },
    createJacobian(_, predicted) {
      const factors = computeResiduals(predicted).map(
        (residual, n) => Math.sqrt((2 * loss.computeWeight(residual)) / count) / errors[n],
      );
      const applyFactors = (values: Float64Array): Float64Array => values.map((value, n) => value * factors[n]);
      return { size: count, apply: applyFactors, adjoint: applyFactors };
    },
    getOutputs: () => ({}),
    listResiduals: () => [],
  };
}

/** Logs do not affect the design of the grid, so `constraints/plan-wells.ts` adds them to a finished plan. */
export const wellData: DataKind<StoredWells> = {
  name: "wells",
  schema,
  createPlanner: () => undefined,
  open: openWells,
};
