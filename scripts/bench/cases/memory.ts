import type { BenchCase, Context, Section } from "../case.ts";
import { formatFigure, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { createTellurionCommand, timeWithPeakMemory } from "../tellurion.ts";
import type { Timing } from "../timing.ts";
import { writeArraySurvey } from "./array-survey.ts";

const PERIODS = 20;

/** The smallest size runs until its history of correction pairs is full. */
const SIZES = [
  ["--cell", 1000, "--max-evaluations", 24],
  ["--cell", 500, "--max-evaluations", 4],
  ["--cell", 220, "--max-evaluations", 2],
] as const;

interface Run {
  readonly cells: readonly number[];
  readonly evaluations: number;
  readonly rms: number;
  readonly estimateBytes: number;
  readonly peakBytes: number;
  readonly capBytes?: number;
  readonly timing: Timing;
}

async function measure({ directory, logProgress }: Context): Promise<Run[]> {
  const data = await writeArraySurvey(directory, 5, PERIODS);
  const runs: Run[] = [];
  const runInversion = async (size: readonly (string | number)[], capBytes?: number): Promise<void> => {
    const flags = [...size, ...(capBytes ? ["--max-memory", capBytes / 1e9] : [])];
    logProgress(flags.join(" "));
    const common = ["--threads", 2, "--target-rms", 0, "--sensitivity-probes", 1, "--json"];
    const command = createTellurionCommand(directory, [
      "invert",
      data,
      "-o",
      `run-${runs.length}`,
      ...common,
      ...flags,
    ]);
    const plan = (await timeWithPeakMemory({ ...command, args: [...command.args, "--dry-run"] })).event("plan");
    const { timing, event, peakBytes } = await timeWithPeakMemory(command);
    const { cells, evaluations, rms } = event("result");
    runs.push({ cells, evaluations, rms, estimateBytes: plan.memoryBytes, peakBytes, capBytes, timing });
  };
  for (const size of SIZES) await runInversion(size);
  await runInversion(SIZES[2], Math.floor(0.7 * runs[2].peakBytes));
  return runs;
}

function describe(runs: Run[]): Section {
  const formatMegabytes = (bytes: number): string => `${formatFigure(bytes / 1e6)} MB`;
  const computeRelativeError = ({ estimateBytes, peakBytes }: Run): number => Math.abs(estimateBytes / peakBytes - 1);
  const worst = runs
    .slice(0, SIZES.length)
    .reduce((a, b) => (computeRelativeError(a) > computeRelativeError(b) ? a : b));
  const { peakBytes, capBytes = Number.NaN } = runs[SIZES.length];
  const rows = runs.map((run) => [
    run.cells.join(" × "),
    run.evaluations,
    run.capBytes ? formatMegabytes(run.capBytes) : "none",
    formatMegabytes(run.estimateBytes),
    formatMegabytes(run.peakBytes),
    run.rms.toFixed(3),
    ...formatTimingCells(run.timing),
  ]);
  return {
    headlines: [
      {
        measure: "Dry run: relative error of the memory estimate, worst of three sizes",
        ours: formatMegabytes(worst.estimateBytes),
        baseline: `peak ${formatMegabytes(worst.peakBytes)}`,
        ratio: computeRelativeError(worst),
      },
      {
        measure: "With a limit of 70% of the unlimited peak: peak memory over the limit",
        ours: formatMegabytes(peakBytes),
        baseline: `limit ${formatMegabytes(capBytes)}`,
        ratio: peakBytes / capBytes,
      },
    ],
    markdown: `The peak resident memory of whole runs of \`tellurion invert --threads 2\`, on 25 synthetic sites at ${PERIODS} periods.

${formatTable(["Cells", "Evaluations", "`--max-memory`", "Dry run", "Peak", "RMS", ...TIMING_HEADER], rows)}`,
  };
}

export const memory: BenchCase<Run[]> = {
  name: "memory",
  title: "Peak memory against its estimate",
  measure,
  describe,
};
