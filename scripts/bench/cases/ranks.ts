import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { readRunHistory } from "../../../src/formats/results/run-history.ts";
import { readRunSummary } from "../../../src/formats/results/run-summary.ts";
import { resolveProjectPath } from "../../project.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatFigure, formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { createLocalMpirunCommand } from "../mpirun.ts";
import { MissingPrerequisite } from "../prerequisites.ts";
import { createTellurionCommand } from "../tellurion.ts";
import { type Timing, timeProcess } from "../timing.ts";
import { writeArraySurvey } from "./array-survey.ts";

const [SIDE, PERIODS, EVALUATIONS] = [6, 24, 14];

interface Run {
  readonly timing: Timing;
  /** From the end of iteration 0 to that of the last, with their checkpoints. */
  readonly iteratingSeconds: number;
  readonly rms: number;
  readonly cells: readonly number[];
}

async function measure({ directory, logProgress }: Context): Promise<Run[]> {
  const addon = process.env.TELLURION_MPI_ADDON ?? resolveProjectPath("build-cmake/Release/tellurion-mpi.node");
  if (!existsSync(addon))
    throw new MissingPrerequisite("MPI is not built; run `npm run build:server`, or set TELLURION_MPI_ADDON");
  const data = await writeArraySurvey(directory, SIDE, PERIODS);
  const runs: Run[] = [];
  for (const count of [1, 2]) {
    logProgress(`mpirun -np ${count}`);
    const output = join(directory, `ranks-${count}`);
    const flags = ["--cell", 400, "--periods", "all", "--max-evaluations", EVALUATIONS, "--target-rms", 0];
    const command = createTellurionCommand(directory, [
      "invert",
      data,
      "-o",
      output,
      "--mpi",
      "--threads",
      1,
      ...flags,
    ]);
    const [program, ...args] = [...createLocalMpirunCommand(count), command.program, ...command.args];
    const environment = { ...command.environment, TELLURION_MPI_ADDON: resolve(addon) };
    const timing = await timeProcess({ ...command, program, args, environment });
    const history = readRunHistory(readFileSync(join(output, "history.csv"), "utf8"));
    const { rms, cells } = readRunSummary(readFileSync(join(output, "summary.json"), "utf8"));
    runs.push({ timing, iteratingSeconds: history[history.length - 1].seconds - history[0].seconds, rms, cells });
  }
  return runs;
}

function describe([one, two]: Run[]): Section {
  const method = `\`mpirun -np N tellurion invert --mpi --threads 1\` on ${SIDE ** 2} synthetic sites at ${PERIODS} periods and ${one.cells.join(" × ")} cells, for
${EVALUATIONS} evaluations. The ratio is of the whole command's wall time, so it needs two idle cores.`;
  const rows = [one, two].map((run, n) => [
    n + 1,
    run.rms.toFixed(4),
    formatFigure(run.iteratingSeconds),
    ...formatTimingCells(run.timing),
  ]);
  const headline = {
    measure: "MPI: speed of two ranks, over one",
    ours: formatSeconds(two.timing.wallSeconds),
    against: `one rank ${formatSeconds(one.timing.wallSeconds)}`,
    ratio: one.timing.wallSeconds / two.timing.wallSeconds,
  };
  return {
    headlines: [headline],
    markdown: `${method}\n\n${formatTable(["Ranks", "RMS", "Iterating (s)", ...TIMING_HEADER], rows)}`,
  };
}

export const ranks: BenchCase<Run[]> = { name: "ranks", title: "Two MPI ranks against one", measure, describe };
