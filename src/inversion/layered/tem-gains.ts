/** Estimates a site's gains by inverting its TEM sweeps and its shortest periods together: static-shifts.md. */

import { clamp } from "../../core/clamp.ts";
import { computeMean, computeMedian, computeSum, getRange } from "../../core/statistics.ts";
import { computeLayerImpedances, toApparentResistivity } from "../../forward/layered/earth.ts";
import { computeLateTimeVoltage, MAX_TEM_OHM_M } from "../../forward/layered/tem.ts";
import { computeSkinDepthM } from "../../model/layers.ts";
import { BandedMatrix } from "../../optimize/banded.ts";
import { type Linearised, minimizeLeastSquares } from "../../optimize/index.ts";
import { addScaled, dot, scale } from "../../optimize/vectors.ts";
import { PERIOD_PER_TIME, type TemFitPoint, type TemGeometry, type TemSweep } from "../../survey/static-shifts.ts";
import { createRedescendingLoss, OUTLIER_THRESHOLD } from "../data/loss.ts";
import type { SoundingCurve } from "./curve.ts";
import { createLogSpacedTopsM } from "./mean-curve.ts";
import { createTemResiduals, type TemProblem, type TemResidual, toLayers } from "./tem-objective.ts";

/** The periods that are fitted span at least this factor, even if no gate reaches them. */
const MIN_PERIOD_RATIO = 4;
/** Errors of MT grow as this power of the period, because longer periods are less often layered. */
const ERROR_GROWTH = 0.25;
const LAYERS_PER_DECADE = 7;
/** The prior standard deviations of the step in ln σ between two layers. The first gives the start for the second. */
const STEP_DEVIATIONS = [0.1, 0.6];
/** The prior standard deviation of ln gain. It only keeps the gain of a missing curve defined. */
const GAIN_DEVIATION = 10;
/** The relative error of a gain from calibration and from structure that is not layered. */
const SYSTEMATIC_ERROR = 0.03;
const MIN_OHM_M = 0.03;
const OPTIMISER_OPTIONS = {
  maxChange: 1.5,
  maxIterations: 25,
  valueTolerance: 0.005,
  maxProducts: 200,
  linearTolerance: 1e-4,
};
/** Stated errors are mostly floors, so residuals beyond this many of them are outliers. */
const loss = createRedescendingLoss(OUTLIER_THRESHOLD);

export interface TemGains {
  /** Undefined for a curve without data. */
  readonly gains: readonly (number | undefined)[];
  /** The larger of their relative standard errors. */
  readonly error: number;
  /** The larger of the robust RMS of the gates and that of the MT curves. */
  readonly rms: number;
  readonly points: readonly Omit<TemFitPoint, "site">[];
}

const toLateTimeOhmM = (geometry: TemGeometry, seconds: number, voltage: number): number =>
  (computeLateTimeVoltage(geometry, seconds) / voltage) ** (2 / 3);

/** The shortest periods of each curve, with errors that grow with the period. */
function selectPeriods(curves: readonly SoundingCurve[], lastGateSeconds: number): SoundingCurve[] {
  const isUsable = ({ resistivityOhmM, phaseDeg }: SoundingCurve[number]) =>
    resistivityOhmM > 0 && phaseDeg > 0 && phaseDeg < 90;
  return curves.map((curve) => {
    const usable = curve.filter(isUsable);
    const minSeconds = usable[0]?.periodSeconds;
    const maxSeconds = Math.max(PERIOD_PER_TIME * lastGateSeconds, MIN_PERIOD_RATIO * minSeconds);
    return usable.flatMap((point) => {
      const factor = (point.periodSeconds / minSeconds) ** ERROR_GROWTH;
      const errors = { resistivityError: factor * point.resistivityError, phaseErrorDeg: factor * point.phaseErrorDeg };
      return point.periodSeconds <= maxSeconds ? { ...point, ...errors } : [];
    });
  });
}

/** The prior as residuals: steps between layers, and the gains themselves. */
function listPriorResiduals({ topsM }: TemProblem, unknowns: Float64Array, stepDeviation: number): TemResidual[] {
  return Array.from(unknowns.subarray(1), (_, n) => {
    const derivatives = new Float64Array(unknowns.length);
    if (n + 1 < topsM.length) derivatives.set([-1 / stepDeviation, 1 / stepDeviation], n);
    else derivatives[n + 1] = 1 / GAIN_DEVIATION;
    return { value: dot(derivatives, unknowns), derivatives };
  });
}

/** Half of the robust χ² of `data` and of the plain χ² of `prior`, with the rows of its Gauss-Newton Jacobian. */
function sumResiduals(data: readonly TemResidual[], prior: readonly TemResidual[]) {
  const weighted = data.map(({ value, derivatives }) => {
    const weight = Math.sqrt(loss.computeWeight(value));
    return { value: weight * value, derivatives: scale(derivatives.slice(), weight) };
  });
  const residuals = [...weighted, ...prior];
  const rows = residuals.map(({ derivatives }) => derivatives);
  const jacobian = {
    apply: (step) => Float64Array.from(rows, (row) => dot(row, step)),
    adjoint: (weights) =>
      rows.reduce((sum, row, n) => addScaled(sum, weights[n], row), new Float64Array(rows[0].length)),
  } satisfies Linearised;
  const chiSquared =
    computeSum(data, ({ value }) => loss.computeCost(value)) + computeSum(prior, ({ value }) => value ** 2);
  return {
    value: chiSquared / 2,
    gradient: jacobian.adjoint(Float64Array.from(residuals, ({ value }) => value)),
    jacobian,
    rows,
  };
}

/** The posterior standard deviation of the unknown at `index`, from the inverse of JᵀJ. */
function computeDeviation(rows: readonly Float64Array[], index: number): number {
  const size = rows[0].length;
  const matrix = new BandedMatrix(size, size - 1);
  for (const row of rows)
    for (let n = 0; n < size ** 2; n++)
      matrix.add(Math.floor(n / size), n % size, row[Math.floor(n / size)] * row[n % size]);
  return Math.sqrt(matrix.factorise().solve(new Float64Array(size).with(index, 1))[index]);
}

/** Every gate of `sweeps`, with its late-time apparent resistivity. */
const listGates = (sweeps: readonly TemSweep[]) =>
  sweeps.flatMap(({ geometry, timesSeconds, voltages }) =>
    timesSeconds.map((seconds, n) => ({ geometry, seconds, ohmM: toLateTimeOhmM(geometry, seconds, voltages[n]) })),
  );

/** Selects the periods, and spaces the layers from a tenth of the smallest skin depth to twice the largest. */
function createProblem(sweeps: readonly TemSweep[], allCurves: readonly SoundingCurve[], ohmM: number): TemProblem {
  const timeRange = getRange(sweeps.flatMap(({ timesSeconds }) => timesSeconds));
  const curves = selectPeriods(allCurves, timeRange[1]);
  const periods = [
    ...timeRange.map((seconds) => PERIOD_PER_TIME * seconds),
    ...curves.flat().map((point) => point.periodSeconds),
  ];
  const [firstM, lastM] = getRange(periods).map((seconds, n) => [0.1, 2][n] * computeSkinDepthM(ohmM, seconds));
  const layerCount = 2 + Math.ceil(LAYERS_PER_DECADE * Math.log10(lastM / firstM));
  return { sweeps, curves, topsM: createLogSpacedTopsM(firstM, lastM, layerCount) };
}

/** Minimises from a half-space of `startOhmM`, under each of `STEP_DEVIATIONS` in turn. */
async function fitLayers(problem: TemProblem, startOhmM: number) {
  const computeResiduals = createTemResiduals(problem);
  const createUnknowns = (ohmM: number, logGains: readonly number[]) =>
    Float64Array.of(...problem.topsM.map(() => -Math.log(ohmM)), ...logGains);
  const lower = createUnknowns(MAX_TEM_OHM_M, [-Infinity, -Infinity]);
  const upper = createUnknowns(MIN_OHM_M, [Infinity, Infinity]);
  const minimise = (start: Float64Array, stepDeviation: number) => {
    const evaluate = (unknowns: Float64Array) => {
      const fit = computeResiduals(unknowns);
      return { ...sumResiduals([...fit.tem, ...fit.mt], listPriorResiduals(problem, unknowns, stepDeviation)), fit };
    };
    return minimizeLeastSquares(evaluate, start, { ...OPTIMISER_OPTIONS, lower, upper });
  };
  const logGains = problem.curves.map((curve) => Math.log(curve[0]?.resistivityOhmM / startOhmM) / 2 || 0);
  const smooth = await minimise(createUnknowns(startOhmM, logGains), STEP_DEVIATIONS[0]);
  return minimise(smooth.x, STEP_DEVIATIONS[1]);
}

function listFitPoints(problem: TemProblem, unknowns: Float64Array, voltages: readonly number[]): TemGains["points"] {
  const earth = toLayers(problem, unknowns);
  const temPoints = listGates(problem.sweeps).map(({ geometry, seconds, ohmM }, n) => ({
    curve: "tem" as const,
    seconds,
    observedOhmM: ohmM,
    layeredOhmM: toLateTimeOhmM(geometry, seconds, Math.abs(voltages[n])),
  }));
  const mtPoints = (["xy", "yx"] as const).flatMap((curve, axis) =>
    problem.curves[axis].map(({ periodSeconds: seconds, resistivityOhmM: observedOhmM }) => ({
      curve,
      seconds,
      observedOhmM,
      layeredOhmM: toApparentResistivity(computeLayerImpedances(earth, seconds)[0], seconds),
    })),
  );
  return [...temPoints, ...mtPoints];
}

const computeRms = (residuals: readonly TemResidual[]): number =>
  Math.sqrt(computeMean(residuals, ({ value }) => loss.computeCost(value))) || 0;

/** `sweeps` are from `selectGates`, and have at least one gate. `allCurves` are those of Zxy and Zyx. */
export async function estimateTemGains(
  sweeps: readonly TemSweep[],
  allCurves: readonly SoundingCurve[],
): Promise<TemGains> {
  const startOhmM = clamp(computeMedian(listGates(sweeps).map(({ ohmM }) => ohmM)), MIN_OHM_M, MAX_TEM_OHM_M);
  const problem = createProblem(sweeps, allCurves, startOhmM);
  const { x: unknowns, evaluation } = await fitLayers(problem, startOhmM);
  const { tem, mt, voltages } = evaluation.fit;
  const rms = Math.max(computeRms(tem), computeRms(mt));
  const indices = problem.curves.map((curve, axis) => (curve.length > 0 ? problem.topsM.length + axis : undefined));
  const deviations = indices.map((index) => (index === undefined ? 0 : computeDeviation(evaluation.rows, index)));
  return {
    gains: indices.map((index) => (index === undefined ? undefined : Math.exp(unknowns[index]))),
    error: Math.hypot(Math.max(1, rms) * Math.max(...deviations), SYSTEMATIC_ERROR),
    rms,
    points: listFitPoints(problem, unknowns, voltages),
  };
}
