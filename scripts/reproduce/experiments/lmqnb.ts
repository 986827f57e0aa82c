import { getModulus, subtractComplex } from "../../../src/forward/layered/complex.ts";
import { layeredImpedance, toLayeredEarth } from "../../../src/forward/layered/earth.ts";
import { LayeredIntegralEquation } from "../../../src/forward/layered/integral-equation.ts";
import { invertCurve } from "../../../src/inversion/layered/invert-curve.ts";
import { computeMisfit, createLayeredObjective } from "../../../src/inversion/layered/objective.ts";
import { invert1dOptions } from "../../../src/inversion/layered/options.ts";
import { findLayer } from "../../../src/model/layers.ts";
import { type MinimizeOptions, minimize } from "../../../src/optimize/index.ts";
import { computeNorm, subtract } from "../../../src/optimize/vectors.ts";
import {
  createPacificMinimisation,
  PACIFIC,
  PACIFIC_BOUNDS_OHM_M,
  PACIFIC_LAMBDA,
  PACIFIC_LAYERS,
  toLayers,
} from "../cases/soundings.ts";
import { computeUpperMedian, type Experiment, formatFigure, type Row } from "../experiment.ts";
import { BLACK, createLogAxis, drawPanels, type Panel, type Series, toStepPoints } from "../figures.ts";

const PAIRS = [2, 5, 20, 25];
const DEPTHS_KM = [0, 900];

/** Minimises at one λ, and keeps φ and φd against the number of evaluations. */
export async function invertPacific(lambda: number, options: Omit<MinimizeOptions, "onIteration">) {
  const { objective, start, lower, upper } = createPacificMinimisation(lambda);
  const [values, misfits]: [number, number][][] = [[], []];
  const result = await minimize(objective, start, {
    lower,
    upper,
    valueTolerance: 1e-9,
    ...options,
    onIteration({ evaluations, value, evaluation }) {
      values.push([evaluations, value]);
      misfits.push([evaluations, evaluation.misfit]);
    },
  });
  return { ...result, values, misfits, layers: toLayers(PACIFIC, result.x) };
}
type Run = Awaited<ReturnType<typeof invertPacific>>;

/** The paper's "straightforward" gradient, from N + 1 forward solves. */
export function computeForwardDifferences(m: Float64Array, step = 1e-7): Float64Array {
  const misfit = computeMisfit(PACIFIC, m);
  return m.map((value, k) => (computeMisfit(PACIFIC, m.with(k, value + step)) - misfit) / step);
}

function measureCpuMicroseconds(task: () => unknown, repeats: number): number {
  const before = process.cpuUsage();
  for (let i = 0; i < repeats; i++) task();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / repeats;
}

function createSolverRows(model: Float64Array): Row[] {
  const layers = Array.from(PACIFIC.topsM, (top) => ({ ...findLayer(PACIFIC_LAYERS, top), top }));
  const equation = new LayeredIntegralEquation(toLayeredEarth(layers));
  const differences = PACIFIC.curve.map(({ periodSeconds }) => {
    const exact = layeredImpedance(PACIFIC_LAYERS, periodSeconds);
    return getModulus(subtractComplex(equation.solve(periodSeconds), exact)) / getModulus(exact);
  });
  const [adjoint, m] = [createLayeredObjective(PACIFIC, 0), model.map((value) => value / 2)];
  const error =
    computeNorm(subtract(computeForwardDifferences(m), adjoint(m).gradient)) / computeNorm(adjoint(m).gradient);
  const measureSpeedup = () =>
    measureCpuMicroseconds(() => computeForwardDifferences(m), 1) / measureCpuMicroseconds(() => adjoint(m), 150);
  const speedUp = computeUpperMedian(Array.from({ length: 15 }, measureSpeedup));
  return [
    {
      quantity: "Integral equation against the recursion, largest relative difference",
      paper: "",
      ours: formatFigure(Math.max(...differences)),
      holds: Math.max(...differences) < 1e-6,
    },
    {
      quantity: "Adjoint gradient against forward differences, relative",
      paper: "",
      ours: formatFigure(error),
      reason: "What remains is the error of the differences.",
      holds: error < 1e-5,
    },
    {
      quantity: "Speed-up of the adjoint gradient",
      paper: "130",
      ours: formatFigure(speedUp),
      reason: "CPU time of 202 forward solves over that of one forward and one adjoint solve; median of 15.",
      holds: speedUp >= 130,
    },
  ];
}

const countEvaluationsTo = (run: Run, value: number) =>
  run.values.find(([, reached]) => reached <= value)?.[0] ?? Infinity;

function createPanels(curves: Series[], models: Series[], label: string): Panel[] {
  const truth = {
    label: "true",
    points: toStepPoints(PACIFIC_LAYERS, DEPTHS_KM),
    colour: BLACK,
    style: "dashed",
  } as const;
  return [
    { x: createLogAxis("Evaluations"), y: createLogAxis(label), series: curves },
    {
      x: createLogAxis("Resistivity (Ωm)"),
      y: { label: "Depth (km)", reverse: true },
      series: [truth, ...models],
      legend: "bottom-right",
    },
  ];
}

export const layeredLmqnb: Experiment = {
  id: "lmqnb-1d",
  title: "LMQNB in 1D (Avdeeva and Avdeev, 2006; thesis, chapter 3)",
  async run() {
    const runs: Run[] = [];
    for (const pairs of PAIRS) runs.push(await invertPacific(PACIFIC_LAMBDA, { pairs }));
    const fullMemory = await invertPacific(PACIFIC_LAMBDA, { pairs: 10_000 });
    const preconditioned = await invertPacific(PACIFIC_LAMBDA, {
      pairs: 5,
      inverseHessian: PACIFIC.stabiliser.inverse,
    });
    const unregularised = await invertPacific(0, { pairs: 5, maxEvaluations: 1000 });
    const options = invert1dOptions.parse({ parameters: "linear", start: 10, pairs: 5, ...PACIFIC_BOUNDS_OHM_M });
    const chosen = await invertCurve(PACIFIC.curve, { ...options, misfit: "impedance", topsM: PACIFIC.topsM });

    const five = runs[1];
    const countEvaluationsToMinimum = (run: Run) => countEvaluationsTo(run, 1.001 * fullMemory.value);
    const spread = Math.max(
      ...runs.flatMap((run) =>
        run.layers.map((layer, k) => Math.abs(layer.resistivity / fullMemory.layers[k].resistivity - 1)),
      ),
    );
    const { misfit } = five.evaluation;
    const rows: Row[] = [
      ...createSolverRows(five.x),
      {
        quantity: "φd at λ = 320",
        paper: "just under 1",
        ours: formatFigure(misfit),
        reason: "The noise is another random draw.",
        holds: Math.abs(misfit - 1) < 0.3,
      },
      {
        quantity: "The largest λ with φd ≤ 1",
        paper: "320",
        ours: `${formatFigure(chosen.lambda)} (φd ${formatFigure(chosen.rms ** 2)})`,
        reason: "As above.",
      },
      {
        quantity: "φd at λ = 0, after 1,000 evaluations",
        paper: "in a figure only",
        ours: formatFigure(unregularised.evaluation.misfit),
        reason: "Below the 0.25 of the noise itself, which is being fitted.",
      },
      {
        quantity: `Evaluations to within 0.1% of the minimum φ, with ${PAIRS.join(", ")} pairs`,
        paper: "2 is worst; 5 is enough",
        ours: runs.map(countEvaluationsToMinimum).join(", "),
        holds: runs.every((run) => countEvaluationsToMinimum(run) < Infinity),
      },
      {
        quantity: "Largest difference between their models",
        paper: "mostly on top of each other",
        ours: `${formatFigure(100 * spread, 2)}%`,
      },
      {
        quantity: "The same count with every pair kept",
        paper: "similar (Gill et al.'s method)",
        ours: String(countEvaluationsToMinimum(fullMemory)),
        reason: "Full-memory BFGS substitutes for that code.",
      },
      {
        quantity: "The same count with 5 pairs and the stabiliser as preconditioner",
        paper: "",
        ours: String(countEvaluationsToMinimum(preconditioned)),
        reason: "Not in the paper. `invert1d` does this by default.",
      },
    ];
    const createModelSeries = (label: string, run: Run) => ({ label, points: toStepPoints(run.layers, DEPTHS_KM) });
    const byLambda = createPanels(
      [
        { label: "λ = 320", points: five.misfits },
        { label: "λ = 0", points: unregularised.misfits },
      ],
      [createModelSeries("λ = 320", five), createModelSeries("λ = 0", unregularised)],
      "φd",
    );
    const labels = PAIRS.map((pairs) => `${pairs} pairs`);
    const byPairs = createPanels(
      runs.map((run, i) => ({ label: labels[i], points: run.values })),
      runs.map((run, i) => createModelSeries(labels[i], run)),
      "φ",
    );
    return {
      setup: `The seven-layer model is split into 201 layers and sounded at 30 periods from 10 to 10,800 s, with 0.5% noise and errors
of 1%. The unknowns are σ/σ⁰, from a 10 Ωm half-space. The paper gives the weights β twice; we take 2/(Mε²|d|²), as the
thesis does. It names no bounds; ours are 0.1 to 10,000 Ωm. Its comparison with L-BFGS-B is in the next section.`,
      rows,
      figures: [
        {
          name: "lmqnb-1d",
          caption: "The paper's figures 1 and 2: with and without the stabiliser, and by the number of pairs.",
          svg: drawPanels([...byLambda, ...byPairs], 2),
        },
      ],
    };
  },
};
