import { predictCurve } from "../../../src/inversion/layered/curve-survey.ts";
import { invertCurve } from "../../../src/inversion/layered/invert-curve.ts";
import { createLayeredLeastSquares, createLayeredObjective } from "../../../src/inversion/layered/objective.ts";
import { invert1dOptions } from "../../../src/inversion/layered/options.ts";
import { type MinimizeProgress, minimize, minimizeLeastSquares } from "../../../src/optimize/index.ts";
import { computeMaxAbs, subtract } from "../../../src/optimize/vectors.ts";
import { FOUR_LAYERS, FOUR_LAYER_SOUNDING as PROBLEM, toLayers } from "../cases/soundings.ts";
import { type Experiment, formatFigure } from "../experiment.ts";
import { BLACK, createLogAxis, drawPanels, toStepPoints } from "../figures.ts";

const PAIRS = 5;
const TOLERANCE = 1e-8;
const DEPTHS_KM = [0, 11];

/** Both methods at the λ that fits the data to their errors, with one rule for stopping. */
export async function compareOnFourLayers() {
  const options = invert1dOptions.parse({ method: "gauss-newton", start: 100 });
  const { lambda } = await invertCurve(PROBLEM.curve, { ...options, misfit: "rho", topsM: PROBLEM.topsM });
  const values: number[][] = [[], []];
  const createStoppingOptions = (method: number) => ({
    valueTolerance: TOLERANCE,
    onIteration: ({ value }: MinimizeProgress) => values[method].push(value),
  });
  const start = new Float64Array(PROBLEM.topsM.length);
  const exact = { linearTolerance: 1e-8, maxProducts: 500 };
  const gaussNewton = await minimizeLeastSquares(createLayeredLeastSquares(PROBLEM, lambda), start, {
    ...exact,
    ...createStoppingOptions(0),
  });
  const lbfgs = await minimize(createLayeredObjective(PROBLEM, lambda), start, {
    pairs: PAIRS,
    ...createStoppingOptions(1),
  });
  return { lambda, gaussNewton, lbfgs, values, largestDifference: computeMaxAbs(subtract(gaussNewton.x, lbfgs.x)) };
}

export const gaussNewtonAgainstLbfgs: Experiment = {
  id: "gauss-newton-1d",
  title: "Gauss-Newton against L-BFGS (Silva and Régis, 2019)",
  async run() {
    const { lambda, gaussNewton, lbfgs, values, largestDifference } = await compareOnFourLayers();
    const [layers, data] = [PROBLEM.topsM.length, PROBLEM.curve.length];
    const labels = ["Gauss-Newton", "L-BFGS"];
    const styles = ["line", "dashed"] as const;
    const models = [gaussNewton, lbfgs].map(({ x }) => toLayers(PROBLEM, x));
    const toPoints = (curve: typeof PROBLEM.curve) =>
      curve.map((point) => [point.periodSeconds, point.resistivityOhmM] as const);
    const createSeries = (points: (method: number) => readonly (readonly [number, number])[]) =>
      labels.map((label, i) => ({ label, style: styles[i], points: points(i) }));
    const svg = drawPanels([
      {
        x: { label: "Iteration" },
        y: createLogAxis("Decrease of φ", { tickFormat: "~e" }),
        series: createSeries((i) => values[i].slice(1).map((value, k) => [k + 1, values[i][k] - value])),
      },
      {
        x: createLogAxis("Resistivity (Ωm)"),
        y: { label: "Depth (km)", reverse: true },
        series: [
          { label: "true", colour: BLACK, points: toStepPoints(FOUR_LAYERS, DEPTHS_KM) },
          ...createSeries((i) => toStepPoints(models[i], DEPTHS_KM)),
        ],
        legend: "bottom-right",
      },
      {
        x: createLogAxis("Period (s)"),
        y: createLogAxis("Apparent resistivity (Ωm)"),
        series: [
          { label: "data", colour: BLACK, style: "dots", points: toPoints(PROBLEM.curve) },
          ...createSeries((i) => toPoints(predictCurve(PROBLEM.curve, models[i]))),
        ],
      },
    ]);
    return {
      setup: `Apparent resistivities of four layers at 61 frequencies are inverted for 50 layers. The paper gives no start, weight, damping
or tolerance. We take no noise, logarithms of data and unknowns, a 100 Ωm start, the weight that fits the data to 1%
(λ = ${formatFigure(lambda)}), and stop when φ falls by less than ${formatFigure(TOLERANCE)} of itself.`,
      rows: [
        {
          quantity: "Largest difference between the two models",
          paper: "virtually identical",
          ours: `${formatFigure(100 * largestDifference, 2)}%`,
          holds: largestDifference < 0.01,
        },
        {
          quantity: "Iterations of Gauss-Newton",
          paper: "23",
          ours: String(gaussNewton.iterations),
          reason:
            "The count depends on the damping, which the paper does not give. Ours starts at zero and rises only after a poor step.",
          holds: 2 * gaussNewton.iterations < lbfgs.iterations,
        },
        {
          quantity: `Iterations of L-BFGS with ${PAIRS} pairs`,
          paper: "88",
          ours: String(lbfgs.iterations),
          reason: "It converges linearly, so the count follows the tolerance, which the paper does not give.",
        },
        {
          quantity: "Numbers stored by Gauss-Newton",
          paper: "5550",
          ours: String(data * layers),
          reason: "The Jacobian alone: conjugate gradients need no Hessian.",
        },
        { quantity: "Numbers stored by L-BFGS", paper: "500", ours: String(2 * PAIRS * layers) },
      ],
      figures: [{ name: "gauss-newton-1d", caption: "The paper's figures 1 and 2: convergence, models and fit.", svg }],
    };
  },
};
