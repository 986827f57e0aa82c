import type { BenchCase, Context, Section } from "../case.ts";
import { describeSurvey, type Evaluations, type SyntheticSurvey, timeEvaluations } from "../evaluation.ts";
import { formatFigure, formatTable } from "../markdown.ts";

const BASES: readonly SyntheticSurvey[] = [
  { operator: "stretched", shape: [36, 34, 26], periods: 3, sites: 60 },
  { operator: "uniform", shape: [24, 22, 16], periods: 3, sites: 60 },
];

const scaleCellCount = (cells: number) => Math.round(cells * Math.sqrt(10));

const CHANGES: Record<string, (base: SyntheticSurvey) => Partial<SyntheticSurvey>> = {
  base: () => ({}),
  "cells × 10": ({ shape: [nx, ny, nz] }) => ({ shape: [scaleCellCount(nx), scaleCellCount(ny), nz] }),
  "sites × 10": ({ sites }) => ({ sites: 10 * sites }),
  "periods × 10": ({ periods }) => ({ periods: 10 * periods }),
};

interface Run {
  readonly change: string;
  readonly survey: SyntheticSurvey;
  readonly result: Evaluations;
}

async function measure({ logProgress }: Context): Promise<Run[][]> {
  return BASES.map((base) =>
    Object.entries(CHANGES).map(([change, apply]) => {
      const survey = { ...base, ...apply(base) };
      logProgress(describeSurvey(survey));
      const steps = "shape" in apply(base) || "periods" in apply(base) ? 1 : 6;
      return { change, survey, result: timeEvaluations({ survey, engine: { backend: "native", threads: 1 }, steps }) };
    }),
  );
}

const METHOD = `With N = Nx · Ny columns, S sites and P periods, the methods need:

| Operator | Time per operator application | Sampling, once per solve | Memory | Ten times the columns |
|---|---|---|---|---|
| stretched | N · Nz · (a + b(Nx + Ny)) | N · S and about one application | (P + basis) · N · Nz | time × 10 to 32, memory × 10 |
| uniform | N · Nz · (a log N + b Nz) | S and under one application | P · N · Nz² | time × 10 to 13, memory × 10 |

So more sites or periods do not change the time of an application, and memory grows at most in proportion to the periods. Measured on one
thread: the time is that of a whole misfit and gradient divided by its applications, so it includes sampling and the Krylov solver.
Memory is the increase in resident set size after loading the kernels.`;

function describe(groups: readonly (readonly Run[])[]): Section {
  const computeMillisecondsPerProduct = ({ warm }: Evaluations) => (1000 * warm.cpuSeconds) / warm.products;
  const rows = groups.flatMap((runs) =>
    runs.map(({ change, survey, result }) => [
      describeSurvey(survey),
      change,
      formatFigure(result.warm.products / survey.periods),
      formatFigure(computeMillisecondsPerProduct(result)),
      formatFigure(computeMillisecondsPerProduct(result) / computeMillisecondsPerProduct(runs[0].result), 2),
      formatFigure(result.addedBytes / 1e6),
      formatFigure(result.addedBytes / runs[0].result.addedBytes, 2),
    ]),
  );
  const header = [
    "Problem",
    "Change",
    "Applications per period",
    "CPU per application (ms)",
    "Growth",
    "Memory (MB)",
    "Growth",
  ];
  return { headlines: [], markdown: `${METHOD}\n\n${formatTable(header, rows)}` };
}

export const scaling: BenchCase<readonly (readonly Run[])[]> = {
  name: "scaling",
  title: "Ten times the cells, the sites and the periods",
  measure,
  describe,
};
