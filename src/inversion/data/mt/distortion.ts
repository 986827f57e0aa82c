import { IMPEDANCE_SIZE } from "../../../survey/data-types.ts";
import { RESPONSE_SIZE } from "../../../survey/survey.ts";
import type { Loss } from "../loss.ts";
import { computeMatrixNorm } from "./distortion-prior.ts";
import type { Residuals } from "./residuals.ts";
import { type SitePrior, UNIT_MATRICES } from "./site-prior.ts";

/** The responses of one row: a site at a period. */
export const getRow = (values: Float64Array, row: number): Float64Array =>
  values.subarray(row * RESPONSE_SIZE, (row + 1) * RESPONSE_SIZE);

/** Copies one row into `out`. In a loop over all rows, this is faster than allocating a view of each. */
export function copyRow(values: Float64Array, row: number, out: Float64Array): Float64Array {
  for (let n = 0; n < RESPONSE_SIZE; n++) out[n] = values[row * RESPONSE_SIZE + n];
  return out;
}

/** out = C·Z, or CᵀZ, for one row of responses. The tipper is copied. */
export function applyDistortion(matrix: ArrayLike<number>, row: Float64Array, out: Float64Array, transposed = false) {
  const upper = matrix[transposed ? 2 : 1];
  const lower = matrix[transposed ? 1 : 2];
  for (let n = 0; n < 4; n++) {
    const first = row[n];
    const second = row[n + 4];
    out[n] = matrix[0] * first + upper * second;
    out[n + 4] = lower * first + matrix[3] * second;
  }
  for (let n = IMPEDANCE_SIZE; n < RESPONSE_SIZE; n++) out[n] = row[n];
}

/** Solves a 4 × 4 system with positive pivots in place. */
function solve4x4(matrix: Float64Array, right: Float64Array): void {
  for (let pivot = 0; pivot < 4; pivot++) {
    for (let row = 0; row < 4; row++) {
      if (row === pivot) continue;
      const factor = matrix[4 * row + pivot] / matrix[5 * pivot];
      for (let column = pivot; column < 4; column++) matrix[4 * row + column] -= factor * matrix[4 * pivot + column];
      right[row] -= factor * right[pivot];
    }
  }
  for (let row = 0; row < 4; row++) right[row] /= matrix[5 * row];
}

const MAX_STEPS = 200;
/** The fraction of the damping that keeps the undamped system regular if data are missing. */
const UNDAMPED_FRACTION = 1e-9;
/** The relative step at which the minimisation ends: for the undamped start, and for a result. */
const STEP_TOLERANCES = { undamped: 0.05, damped: 1e-8 };
/** A minimisation that comes within this relative distance of a known minimum would end there. */
const BASIN_RADIUS = 0.02;

/** A matrix and its cost. */
interface Minimum {
  readonly matrix: number[];
  readonly value: number;
}

const isInBasin = (matrix: readonly number[], known: Minimum): boolean =>
  computeMatrixNorm(matrix.map((entry, n) => entry - known.matrix[n])) < BASIN_RADIUS * computeMatrixNorm(matrix);

/**
 * The entries of C that are held at zero at a site. Without Zxx, Cxy acts only through the small Zyy of the model, and
 * would grow without bound to fit noise. The same holds for Cyx without Zyy.
 */
export function listFixedEntries(residuals: Residuals, site: number): number[] {
  const { sites, periodsSeconds } = residuals.survey;
  const hasData = (slot: number): boolean =>
    periodsSeconds.some((_, period) => residuals.getWeight(period * sites.length + site, slot) > 0);
  return [...(hasData(0) ? [] : [1]), ...(hasData(6) ? [] : [2])];
}

/**
 * The real matrix C per site that best explains its data as C·Z, theory.md eq. (18). It is re-estimated for each model,
 * so the gradient of the misfit may treat it as fixed.
 */
export function createDistortionFitter(residuals: Residuals, loss: Loss, priors: readonly SitePrior[]) {
  const distorted = new Float64Array(RESPONSE_SIZE);
  const changes = UNIT_MATRICES.map(() => new Float64Array(RESPONSE_SIZE));
  const derivatives = new Float64Array(4);
  const curvature = new Float64Array(16);
  const descent = new Float64Array(4);
  const step = new Float64Array(4);
  /** Per impedance of the current site, by rows of C: the two mixed responses and the datum, over the error. */
  const terms = new Float64Array(3 * IMPEDANCE_SIZE * residuals.survey.periodsSeconds.length);
  /** The terms of row r of C lie between the entries r and r + 1. */
  const termOffsets = new Int32Array(3);
  const fixedEntries = priors.map((_, site) => listFixedEntries(residuals, site));

  /**
   * The cost can have one local minimum near the prior's centre and another near the undamped solution. Taking the lower one
   * keeps the misfit continuous in the model.
   */
  function fit(site: number, responses: Float64Array): number[] {
    gatherTerms(site, responses);
    const start = priors[site].centre.map((entry, n) => (fixedEntries[site].includes(n) ? 0 : entry));
    const near = minimiseCost(site, responses, start, "damped");
    const far = minimiseCost(site, responses, minimiseCost(site, responses, start, "undamped").matrix, "damped", near);
    return (far.value < near.value ? far : near).matrix;
  }

  function gatherTerms(site: number, responses: Float64Array): void {
    const { sites, responses: observed } = residuals.survey;
    for (let matrixRow = 0, end = 0; matrixRow < 2; matrixRow++) {
      for (let row = site; row < residuals.rowCount; row += sites.length) {
        for (let n = 0, first = row * RESPONSE_SIZE; n < 4; n++) {
          const weight = residuals.getWeight(row, 4 * matrixRow + n);
          if (weight === 0) continue;
          terms[end++] = weight * responses[first + n];
          terms[end++] = weight * responses[first + n + 4];
          terms[end++] = weight * observed[first + 4 * matrixRow + n];
        }
      }
      termOffsets[matrixRow + 1] = end;
    }
  }

  /** Iteratively reweighted Gauss-Newton with backtracking. It returns `known` as soon as it approaches that minimum. */
  function minimiseCost(
    site: number,
    responses: Float64Array,
    from: number[],
    mode: keyof typeof STEP_TOLERANCES,
    known?: Minimum,
  ): Minimum {
    const dampingFraction = mode === "damped" ? 1 : UNDAMPED_FRACTION;
    let matrix = from;
    let value = linearise(site, responses, matrix, dampingFraction);
    for (let stepCount = 0; stepCount < MAX_STEPS; stepCount++) {
      if (known && value >= known.value && isInBasin(matrix, known)) return known;
      for (const entry of fixedEntries[site]) {
        for (let other = 0; other < 4; other++) curvature[4 * entry + other] = Number(other === entry);
        descent[entry] = 0;
      }
      solve4x4(curvature, descent);
      step.set(descent);
      if (!(computeMatrixNorm(step) > STEP_TOLERANCES[mode] * computeMatrixNorm(matrix))) break;
      for (let length = 1; ; length /= 2) {
        const trial = matrix.map((entry, n) => entry + length * step[n]);
        const trialValue = linearise(site, responses, trial, dampingFraction);
        if (trialValue <= value * (1 + 1e-13)) {
          matrix = trial;
          value = trialValue;
          break;
        }
        if (length < 1e-3) return { matrix, value };
      }
    }
    return { matrix, value };
  }

  /** Returns the cost of the impedances that one row of `matrix` mixes, and adds them to the normal equations. */
  function addImpedances(matrix: readonly number[], matrixRow: number): number {
    const a = 2 * matrixRow;
    const firstEntry = matrix[a];
    const secondEntry = matrix[a + 1];
    let value = 0;
    let firstSlope = 0;
    let secondSlope = 0;
    let firstSquare = 0;
    let crossTerm = 0;
    let secondSquare = 0;
    for (let offset = termOffsets[matrixRow], end = termOffsets[matrixRow + 1]; offset < end; offset += 3) {
      const first = terms[offset];
      const second = terms[offset + 1];
      const residual = firstEntry * first + secondEntry * second - terms[offset + 2];
      const weight = loss.computeWeight(residual);
      value += weight === 1 ? residual * residual : loss.computeCost(residual);
      firstSlope += weight * first * residual;
      secondSlope += weight * second * residual;
      firstSquare += weight * first * first;
      crossTerm += weight * first * second;
      secondSquare += weight * second * second;
    }
    descent[a] -= firstSlope;
    descent[a + 1] -= secondSlope;
    curvature[5 * a] += firstSquare;
    curvature[5 * a + 1] += crossTerm;
    curvature[5 * a + 4] += crossTerm;
    curvature[5 * a + 5] += secondSquare;
    return value;
  }

  /** Returns the site's cost at `matrix` and assembles the normal equations, with `dampingFraction` of the prior. */
  function linearise(
    site: number,
    responses: Float64Array,
    matrix: readonly number[],
    dampingFraction: number,
  ): number {
    const { cost, slope, stiffnesses } = priors[site].evaluate(matrix);
    curvature.fill(0);
    for (let a = 0; a < 4; a++) {
      const direction = priors[site].basis[a];
      const stiffness = dampingFraction * stiffnesses[a];
      for (let b = 0; b < 4; b++)
        for (let c = 0; direction[b] !== 0 && c < 4; c++)
          curvature[4 * b + c] += stiffness * direction[b] * direction[c];
      descent[a] = -dampingFraction * slope[a];
    }
    let value = dampingFraction * cost + addImpedances(matrix, 0) + addImpedances(matrix, 1);
    // Phase tensors, apparent resistivities and phases are not linear in C.
    if (residuals.slotCount === RESPONSE_SIZE) return value;
    for (let row = site; row < residuals.rowCount; row += residuals.survey.sites.length) {
      const rowResponses = getRow(responses, row);
      applyDistortion(matrix, rowResponses, distorted);
      residuals.computeRow(row, distorted);
      for (let a = 0; a < 4; a++) applyDistortion(UNIT_MATRICES[a], rowResponses, changes[a]);
      for (let slot = RESPONSE_SIZE; slot < residuals.slotCount; slot++) {
        if (residuals.getWeight(row, slot) === 0) continue;
        const residual = residuals.values[slot];
        const weight = loss.computeWeight(residual);
        value += loss.computeCost(residual);
        for (let a = 0; a < 4; a++) derivatives[a] = residuals.computeDerivative(slot, changes[a]);
        for (let a = 0; a < 4; a++) {
          if (derivatives[a] === 0) continue;
          descent[a] -= weight * derivatives[a] * residual;
          for (let b = 0; b < 4; b++) curvature[4 * a + b] += weight * derivatives[a] * derivatives[b];
        }
      }
    }
    return value;
  }

  return fit;
}
