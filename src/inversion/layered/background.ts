import type { Layer } from "../../model/layers.ts";
import { minimizeLeastSquares } from "../../optimize/index.ts";
import type { Survey } from "../../survey/survey.ts";
import type { SoundingCurve } from "./curve.ts";
import {
  computeMeanCurve,
  computeSkinDepthRangeM,
  computeTypicalResistivityOhmM,
  createLogSpacedTopsM,
  filterResistivitiesOhmM,
} from "./mean-curve.ts";
import { computeCurveResiduals, createLayeredLeastSquares, type LayeredProblem } from "./objective.ts";
import { createLayeredStabiliser, FIRST_DIFFERENCES } from "./stabiliser.ts";

const LAYERS_PER_DECADE = 6;
/** The maximum factor by which a layer may exceed the range of the apparent resistivities. */
const MAX_OVERSHOOT = 5;
/** From nearly uniform down to the roughest that a start model should be. */
const LAMBDAS = [100, 30, 10, 3, 1, 0.3];
/** Residuals beyond this many times the typical one count as outliers. */
const OUTLIER_THRESHOLD = 2;

/** Inflates the errors of outlying periods to bound their influence. */
function downweightOutliers(problem: LayeredProblem, m: Float64Array): SoundingCurve {
  const sizes = computeCurveResiduals(problem, m).map((values) => Math.hypot(...values) / Math.sqrt(values.length));
  const limit = OUTLIER_THRESHOLD * Math.max(1, sizes.toSorted((a, b) => a - b)[(sizes.length - 1) >> 1]);
  return problem.curve.map((point, i) => {
    const factor = Math.max(1, sizes[i] / limit);
    return { ...point, resistivityError: factor * point.resistivityError, phaseErrorDeg: factor * point.phaseErrorDeg };
  });
}

/** Sublayers per fitted layer, which makes them much thinner than the layers of a 3D grid. */
const SUBLAYER_COUNT = 12;

/**
 * Interpolates ln ρ linearly in log depth between the centres of log-spaced layers. The steps of the fitted layers
 * would otherwise show in the 3D model, and move by whole cells when the data change slightly.
 */
function subdivideLayers(topsM: Float64Array, logOhmM: Float64Array): Layer[] {
  const last = topsM.length - 1;
  const thicknessRatio = topsM[2] / topsM[1];
  // A position is a fractional layer index. The first and the last layer are given the same ratio as the others.
  const sublayers = Array.from({ length: last * SUBLAYER_COUNT }, (_, n) => {
    const [position, k] = [n / SUBLAYER_COUNT, Math.floor(n / SUBLAYER_COUNT)];
    const fraction = position - k + 0.5 / SUBLAYER_COUNT;
    return {
      top: n === 0 ? 0 : topsM[1] * thicknessRatio ** (position - 0.5),
      resistivity: Math.exp(logOhmM[k] + fraction * (logOhmM[k + 1] - logOhmM[k])),
    };
  });
  return [...sublayers, { top: topsM[last] * Math.sqrt(thicknessRatio), resistivity: Math.exp(logOhmM[last]) }];
}

/**
 * A smooth layered model that fits the survey's mean response: the default start of a 3D inversion. It is uniform above
 * and below the sensed depth range. Phases alone do not constrain the resistivity level, so the model then varies about
 * 100 Ωm; tippers alone give a half-space of that value.
 */
export async function fitLayeredBackground(survey: Survey): Promise<Layer[]> {
  const curve = computeMeanCurve(survey);
  const typical = computeTypicalResistivityOhmM(curve);
  if (curve.length < 2) return [{ top: 0, resistivity: typical }];
  const [shallowM, deepM] = computeSkinDepthRangeM(curve);
  const count = 2 + Math.ceil(LAYERS_PER_DECADE * Math.log10(deepM / (shallowM / 4)));
  const topsM = createLogSpacedTopsM(shallowM / 4, deepM, count);
  const startSm = topsM.map(() => 1 / typical);
  const stabiliser = createLayeredStabiliser(FIRST_DIFFERENCES, count);
  const problem: LayeredProblem = { curve, topsM, startSm, misfit: "rho-phase", parameters: "log", stabiliser };
  const filtered = filterResistivitiesOhmM(curve);
  const options = {
    lower: Math.log(typical / (Math.max(...filtered) * MAX_OVERSHOOT)),
    upper: Math.log(typical / (Math.min(...filtered) / MAX_OVERSHOOT)),
    inverseHessian: stabiliser.inverse,
    maxChange: 2,
    maxIterations: 3,
    valueTolerance: 0.01,
    linearTolerance: 0.02,
  };
  let m: Float64Array = new Float64Array(count);
  for (const lambda of LAMBDAS) {
    const objective = createLayeredLeastSquares({ ...problem, curve: downweightOutliers(problem, m) }, lambda);
    m = (await minimizeLeastSquares(objective, m, options)).x;
  }
  return subdivideLayers(
    topsM,
    m.map((value) => Math.log(typical) - value),
  );
}
