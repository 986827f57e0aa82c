import { BOUNDED_PROBLEMS } from "../cases/bounded-problems.ts";
import { createPacificMinimisation } from "../cases/soundings.ts";
import { computeSum, type Experiment, formatFigure, MissingPrerequisite, type Row } from "../experiment.ts";
import { createLogAxis, drawPanels, type Panel } from "../figures.ts";
import { ACCURACY, compareWithScipy, findScipy } from "../scipy.ts";

const PAIRS = [5, 20];
type Comparison = Awaited<ReturnType<typeof compareWithScipy>>;

function createPanel({ values, least }: Comparison, title: string): Panel {
  const computeExcess = (trace: number[]) => {
    let best = Infinity;
    const points = trace.map((value, i): [number, number] => {
      best = Math.min(best, value);
      return [i + 1, (best - least) / (trace[0] - least)];
    });
    return points.filter(([, fraction]) => fraction > ACCURACY / 10);
  };
  const series = [
    { label: "LMQNB", points: computeExcess(values.ours) },
    { label: "L-BFGS-B", points: computeExcess(values.scipy) },
  ];
  return {
    title,
    x: { label: "Evaluations" },
    y: createLogAxis("Share of the excess left", { tickFormat: "~e" }),
    series,
  };
}

export const againstLbfgsb: Experiment = {
  id: "lbfgsb",
  title: "LMQNB against L-BFGS-B",
  baseline: "L-BFGS-B",
  async run() {
    const python = findScipy();
    if (!python) throw new MissingPrerequisite("it needs a Python with SciPy; install python3-scipy, or set PYTHON");
    const problems = [createPacificMinimisation(), ...BOUNDED_PROBLEMS];
    const comparisons: Comparison[][] = problems.map(() => []);
    for (const [k, problem] of problems.entries()) {
      for (const pairs of PAIRS) comparisons[k].push(await compareWithScipy(python, problem, pairs));
    }
    const rows = problems.map(
      ({ name }, k): Row => ({
        quantity: name,
        paper: comparisons[k].map((comparison) => comparison.scipy).join(", "),
        ours: comparisons[k].map((comparison) => comparison.ours).join(", "),
      }),
    );
    const [ours, scipy] = (["ours", "scipy"] as const).map((optimiser) =>
      PAIRS.map((_, i) => computeSum(comparisons.map((comparison) => comparison[i][optimiser]))),
    );
    const ratios = ours.map((count, i) => count / scipy[i]);
    rows.push({
      quantity: "Total",
      paper: scipy.join(", "),
      ours: ours.join(", "),
      reason: `Ratios of ${ratios.map((ratio) => formatFigure(ratio)).join(" and ")}. Avdeeva and Avdeev found that the two "converge in a similar way".`,
      holds: ratios.every((ratio) => ratio > 0 && ratio <= 1.2),
    });
    return {
      setup: `SciPy ${comparisons[0][0].version} and LMQNB call the same objective, with no preconditioner. Each cell counts the evaluations with
${PAIRS.join(" and with ")} pairs, until ${formatFigure(ACCURACY)} of the start's excess over the minimum is left. SciPy is started again if it
stops short of that. The long Rosenbrock chain is LMQNB's worst case here. Its count depends on how many variables the early
steps leave to settle one by one, and from other starts L-BFGS-B also needs 300 evaluations.`,
      rows,
      figures: [
        {
          name: "lbfgsb",
          caption: "The 1D MT problem, as in figure 3 of Avdeeva and Avdeev.",
          svg: drawPanels(comparisons[0].map((comparison, i) => createPanel(comparison, `${PAIRS[i]} pairs`))),
        },
      ],
    };
  },
};
