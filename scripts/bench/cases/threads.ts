import { availableParallelism } from "node:os";
import type { BenchCase, Context, Headline, Section } from "../case.ts";
import {
  describeSurvey,
  type Evaluations,
  GABBS_SIZE,
  type SyntheticSurvey,
  timeFastestEvaluations,
} from "../evaluation.ts";
import { formatFigure, formatSeconds, formatTable } from "../markdown.ts";
import { MissingPrerequisite } from "../prerequisites.ts";

const ROUNDS = 5;
const UNIFORM: SyntheticSurvey = { ...GABBS_SIZE, operator: "uniform", shape: [28, 26, 20] };
const SURVEYS = [GABBS_SIZE, UNIFORM].flatMap((survey) => [survey, { ...survey, periods: 1 }]);

interface Pair {
  readonly survey: SyntheticSurvey;
  readonly one: Evaluations;
  readonly two: Evaluations;
}

async function measure({ logProgress }: Context): Promise<Pair[]> {
  if (availableParallelism() < 2) throw new MissingPrerequisite("this machine has one core");
  return SURVEYS.map((survey) => {
    logProgress(describeSurvey(survey));
    const steps = survey.periods === 1 ? 12 : 3;
    const [one, two] = timeFastestEvaluations(
      ROUNDS,
      [1, 2].map((threads) => ({ survey, engine: { backend: "native", threads }, steps })),
    );
    if (one.misfit !== two.misfit)
      throw new Error(`the misfit is ${one.misfit} on one thread and ${two.misfit} on two`);
    return { survey, one, two };
  });
}

const METHOD = `Wall time of one misfit and gradient through the library, from the fields of a model that is a small step away. The model has
bodies of 3 to 300 Ωm, and the tolerances are those of an inversion. Both runs give the same misfit to the last bit. This case needs an idle machine:
on a virtual one, two separate processes can slow each other by up to half, and so can two threads.`;

function describe(pairs: readonly Pair[]): Section {
  const computeSpeedup = ({ one, two }: Pair) => one.warm.wallSeconds / two.warm.wallSeconds;
  const headlines = pairs.map(
    (pair): Headline => ({
      measure: `Two threads against one: ${pair.survey.operator}, ${pair.survey.periods > 1 ? "many periods" : "one period"}`,
      ours: formatSeconds(pair.two.warm.wallSeconds),
      baseline: `one thread ${formatSeconds(pair.one.warm.wallSeconds)}`,
      ratio: computeSpeedup(pair),
    }),
  );
  const rows = pairs.map((pair) => [
    describeSurvey(pair.survey),
    ...[pair.one.warm.products, pair.one.warm.wallSeconds, pair.two.warm.wallSeconds, computeSpeedup(pair)].map(
      (value) => formatFigure(value),
    ),
    pair.two.load.toFixed(1),
  ]);
  return {
    headlines,
    markdown: `${METHOD}\n\n${formatTable(["Problem", "Operator applications", "One thread (s)", "Two threads (s)", "Ratio", "Load"], rows)}`,
  };
}

export const threads: BenchCase<readonly Pair[]> = {
  name: "threads",
  title: "Two threads against one",
  measure,
  describe,
};
