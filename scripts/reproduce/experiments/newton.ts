import { createRandom } from "../../../src/core/random.ts";
import { createReducedSystem, feasiblePoint } from "../../../src/optimize/constrained-problem.ts";
import { NEWTON_VARIANTS } from "../../../src/optimize/newton.ts";
import { addScaled, computeNorm, subtract } from "../../../src/optimize/vectors.ts";
import {
  computeFirstBeta,
  createTwoBumps,
  FACES_M,
  type InnerSolve,
  invertTwoBumps,
  solveAtBeta,
  TRUE_MODEL,
} from "../cases/two-bumps.ts";
import { computeUpperMedian, type Experiment, formatFigure, type Row } from "../experiment.ts";
import { BLACK, createLogAxis, drawPanels, type Panel } from "../figures.ts";

const SEEDS = [1, 2, 3];
const NAMES = NEWTON_VARIANTS.map((variant) => variant.toUpperCase());

const CASES = [
  { name: "Table 1, 2% noise", noise: 0.02, far: false, outer: "8, 8, 7, 7, 7, 7", total: "38, 31, 20, 30, 21, 22" },
  { name: "Table 1, 30% noise", noise: 0.3, far: false, outer: "6, 6, 6, 6, 6, 6", total: "178, 157, 19, 22, 19, 20" },
  { name: "Table 2, 2% noise", noise: 0.02, far: true, outer: "15, 10, 14, 9, 9, 10", total: "95, 64, 54, 36, 35, 37" },
  { name: "Table 2, 30% noise", noise: 0.3, far: true, outer: "11, 8, 11, 8, 8, 9", total: "233, 188, 30, 27, 27, 30" },
];

const REASONS = [
  [
    "The paper stops near β = 1000. With our reading of its model and of Tol, the data are fitted only at a smaller β.",
    "More values of β, each at about the paper's cost.",
  ],
  [
    "",
    "Newton is faster, but by less. Gauss-Newton converges linearly, at a rate set by the residual: about 0.1 a step here, where the paper's counts imply 0.6. Neither a smaller β (last row) nor one σ for all data slows ours that much, so the cause is open; the paper's true model and noise are not known exactly.",
  ],
  [
    "After a tenfold cut, Newton's Hessian is often indefinite, and a later full step fails, so β backtracks. The paper does not say how it treats that.",
    "The backtracking steps are counted.",
  ],
  ["As at 2%.", "As in table 1."],
];

/** How fast the remainder of the gradient's Taylor series falls as the step halves. Exact second derivatives give 2. */
export function computeTaylorOrder(secondOrder: boolean): number {
  const { problem } = createTwoBumps(0.3, 1);
  const linearise = (model: Float64Array) =>
    createReducedSystem(problem, problem.system(model), feasiblePoint(problem, model), 1, secondOrder);
  const random = createRandom(2);
  const [base, direction] = [linearise(TRUE_MODEL), TRUE_MODEL.map(random.normal)];
  const computeRemainder = (length: number) => {
    const { gradient } = linearise(addScaled(TRUE_MODEL.slice(), length, direction));
    return computeNorm(addScaled(subtract(gradient, base.gradient), -length, base.hessian(direction)));
  };
  return Math.log2(computeRemainder(2e-3) / computeRemainder(1e-3));
}

type Run = Awaited<ReturnType<typeof invertTwoBumps>>;

/** The runs of one case, by variant and seed. */
async function runCase(noise: number, far: boolean): Promise<Run[][]> {
  const runs: Run[][] = NEWTON_VARIANTS.map(() => []);
  for (const seed of SEEDS) {
    for (const [k, variant] of NEWTON_VARIANTS.entries())
      runs[k].push(await invertTwoBumps(createTwoBumps(noise, seed, far), variant));
  }
  return runs;
}

/** Inner iterations of GN2 and of N4 at each of two further tenfold cuts of β. */
async function countIterationsBeyondTarget(runs: Run[][]): Promise<string> {
  const counts: string[] = [];
  for (const variant of ["gn2", "n4"] as const) {
    let reached: InnerSolve[] = runs[NEWTON_VARIANTS.indexOf(variant)].map((run) => run.last);
    const medians = [computeUpperMedian(reached.map((inner) => inner.iterations))];
    for (let cut = 0; cut < 2; cut++) {
      reached = await Promise.all(
        reached.map((from, i) =>
          solveAtBeta(createTwoBumps(0.3, SEEDS[i]).problem, variant, from.beta / 10, from, true),
        ),
      );
      medians.push(computeUpperMedian(reached.map((inner) => inner.iterations)));
    }
    counts.push(`${variant.toUpperCase()}: ${medians.join(", ")}`);
  }
  return counts.join("; ");
}

function createPanels([quiet, noisy]: Run[][][]): Panel[] {
  const { problem } = createTwoBumps(0.02, SEEDS[0]);
  const getDataPoints = (offset: number) =>
    Array.from({ length: 10 }, (_, k) => [10 ** (2 - (4 * k) / 9), Math.abs(problem.data[2 * k + offset])] as const);
  const toProfile = (model: Float64Array) => Array.from(model, (value, i) => [FACES_M[i + 1], value] as const);
  const [newton, noisyNewton] = [quiet, noisy].map((runs) => runs[NEWTON_VARIANTS.indexOf("n4")][0]);
  const getOuterPoints = (field: "misfit" | "modelNorm") =>
    newton.outer.map((inner, k) => [k + 1, inner[field]] as const);
  return [
    {
      title: "Data, 2% noise",
      x: createLogAxis("Frequency (Hz)"),
      y: createLogAxis("Size of E(0), in m"),
      series: [
        { label: "real", points: getDataPoints(0), style: "dots" },
        { label: "imaginary", points: getDataPoints(1), style: "dots" },
      ],
    },
    {
      title: "The last β, 30% noise",
      x: { label: "Inner iteration", tickFormat: "d", interval: 1 },
      y: createLogAxis("Gradient, relative to the first", { tickFormat: "~e" }),
      series: noisy.map(([{ last }], k) => ({
        label: NAMES[k],
        points: last.gradientNorms.map((size, i) => [i, size / last.gradientNorms[0]]),
      })),
    },
    {
      title: "N4, 2% noise",
      x: { label: "Outer iteration" },
      y: createLogAxis("Squared norm", { tickFormat: "~e" }),
      series: [
        { label: "misfit", points: getOuterPoints("misfit") },
        { label: "model", points: getOuterPoints("modelNorm") },
      ],
      legend: "bottom-right",
    },
    {
      title: "Models",
      x: createLogAxis("Depth (m)"),
      y: { label: "ln σ" },
      series: [
        { label: "true", colour: BLACK, style: "dashed", points: toProfile(TRUE_MODEL) },
        { label: "2% noise", points: toProfile(newton.last.point.model) },
        { label: "30% noise", points: toProfile(noisyNewton.last.point.model) },
      ],
    },
  ];
}

export const newtonVariants: Experiment = {
  id: "newton-1d",
  title: "Newton-type methods (Haber, Ascher and Oldenburg, 2000)",
  async run() {
    const order = computeTaylorOrder(true);
    const rows: Row[] = [
      {
        quantity: "Order of the gradient's Taylor remainder",
        paper: "",
        ours: order.toFixed(2),
        reason: `Without K and R it is ${computeTaylorOrder(false).toFixed(2)}.`,
        holds: Math.abs(order - 2) < 0.05,
      },
      {
        quantity: "First β by the paper's rule",
        paper: "2.5e9",
        ours: formatFigure(computeFirstBeta(createTwoBumps(0.02, 1).problem)),
        reason: "One step of the power method depends on its start vector. The runs use the paper's value.",
      },
    ];
    const all: Run[][][] = [];
    for (const [k, { name, noise, far, outer, total }] of CASES.entries()) {
      const runs = await runCase(noise, far);
      const computeMedians = (getValue: (run: Run) => number) =>
        runs.map((seeds) => computeUpperMedian(seeds.map(getValue)));
      const totals = computeMedians((run) => run.iterations);
      const isNewtonFaster = noise < 0.3 || Math.max(...totals.slice(2)) < 0.75 * Math.min(...totals.slice(0, 2));
      rows.push(
        {
          quantity: `${name}: outer iterations`,
          paper: outer,
          ours: computeMedians((run) => run.outer.length).join(", "),
          reason: REASONS[k][0],
          holds: runs.flat().every((run) => run.reached),
        },
        {
          quantity: `${name}: total iterations`,
          paper: total,
          ours: totals.join(", "),
          reason: REASONS[k][1],
          holds: isNewtonFaster,
        },
      );
      all.push(runs);
    }
    rows.push({
      quantity: "Table 1, 30% noise: inner iterations at the last β, and at a tenth and a hundredth of it",
      paper: "GN2: 26, N4: 3.3 on average",
      ours: await countIterationsBeyondTarget(all[1]),
    });
    return {
      setup: `Counts are for ${NAMES.join(", ")}, each the median over ${SEEDS.length} draws of the noise. Where the paper is misprinted or silent:

- Eq. 24 has no bump in range with η = 10⁴. We read t as log depth scaled to [0, 1], and η = 1.
- The noise is a fraction of each datum, and Tol² is the sum of its variances. Eq. 3 as printed would accept the start model at 30%.
- The limit of 10 inner iterations is not applied, because the paper's own tables average up to 30.
- Where Newton's Hessian is indefinite, the step is Gauss-Newton's.
- The merit function weights each equation by its own multiplier, and a rejected step is tried once more with exact fields.
  With one μ for all equations, GN1 hardly advances on this mesh.`,
      rows,
      figures: [
        {
          name: "newton-1d",
          caption: "The paper's figures 1 to 4, for the first draw.",
          svg: drawPanels(createPanels(all), 2),
        },
      ],
    };
  },
};
