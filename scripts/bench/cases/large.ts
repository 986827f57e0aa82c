import { availableParallelism, totalmem } from "node:os";
import type { BenchCase, Section } from "../case.ts";
import { describeSurvey, type Evaluations, type SyntheticSurvey, timeEvaluations } from "../evaluation.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { MissingPrerequisite } from "../prerequisites.ts";

const SURVEY: SyntheticSurvey = { operator: "stretched", shape: [128, 128, 48], periods: 16, sites: 500 };
const LIMIT_GB = 16;

interface Data extends Evaluations {
  readonly threads: number;
}

async function measure(): Promise<Data> {
  if (totalmem() < 8e9) throw new MissingPrerequisite("this machine has less than 8 GB of memory");
  const threads = Math.min(2, availableParallelism());
  const engine = { backend: "native", threads } as const;
  return { ...timeEvaluations({ survey: SURVEY, engine, steps: 1, maxMemoryGB: LIMIT_GB }), threads };
}

function describe({ first, warm, peakBytes, load, threads }: Data): Section {
  const rows = Object.entries({ "Cold start": first, "Warm start": warm }).map(([name, time]) => [
    name,
    ...[time.products, time.cpuSeconds, time.wallSeconds].map((value) => formatFigure(value)),
    load.toFixed(1),
  ]);
  const method = `One misfit and gradient on ${threads} threads (${describeSurvey(SURVEY)}), with bodies of 3 to 300 Ωm.
Memory is the peak resident set size of the process.`;
  return {
    headlines: [
      {
        measure: `Memory at ${SURVEY.shape.join(" × ")} cells, ${SURVEY.periods} periods`,
        ours: `${formatFigure(peakBytes / 1e9)} GB`,
        baseline: `limit ${LIMIT_GB} GB`,
        ratio: peakBytes / 1e9 / LIMIT_GB,
      },
    ],
    markdown: `${method}\n\n${formatTable(["Evaluation", "Operator applications", "CPU (s)", "Wall (s)", "Load"], rows)}`,
  };
}

export const large: BenchCase<Data> = { name: "large", title: "A large model", measure, describe };
