import { copyFileSync } from "node:fs";
import { join } from "node:path";
import type { BenchCase, Context, Section } from "../case.ts";
import { drawLineChart } from "../charts.ts";
import { formatFigure, formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { getIterationModelPath, runModemInversion } from "../peers/modem.ts";
import { resolveFieldData } from "../prerequisites.ts";
import { createTellurionCommand, timeInversion } from "../tellurion.ts";
import type { Timing } from "../timing.ts";
import {
  computeRmsWithModem,
  getGabbsValleyPaths,
  INTERMEDIATE_MODEL_PATH,
  MODEM_SEARCH,
  MODEM_SOLVER,
} from "./gabbs-valley.ts";

const MODEM_CPU_LIMIT_SECONDS = 1800;

/** A survey that both codes invert from one model, without distortion. */
interface Comparison {
  readonly name: string;
  readonly title: string;
  readonly survey: string;
  /** What the data and the starting model are. */
  readonly description: string;
  readonly targetRms: number;
  prepareInputs(directory: string): Promise<Inputs>;
  /** The output path of the model from halfway through ModEM's run. */
  readonly middleModel?: string;
}

type Inputs = Record<"dataPath" | "startPath", string>;

interface Run {
  readonly timing: Timing;
  readonly evaluations: number;
  readonly rms: number;
  /** Of the final model, by a converged run of ModEM. */
  readonly checkedRms: number;
  /** At the start, and after each iteration. */
  readonly curve: readonly { readonly rms: number; readonly cpuSeconds: number }[];
}

interface Data {
  /** The comparison's target, or the RMS that ModEM reached within its CPU limit. */
  readonly targetRms: number;
  readonly ours: Run;
  readonly modem: Run;
}

async function runModem(
  { directory, logProgress }: Context,
  comparison: Comparison,
  { dataPath, startPath }: Inputs,
): Promise<Run> {
  const job = { directory: join(directory, "modem"), modelPath: startPath, dataPath, solver: MODEM_SOLVER };
  const search = {
    ...MODEM_SEARCH,
    targetRms: comparison.targetRms,
    maxIterations: 999,
    cpuLimitSeconds: MODEM_CPU_LIMIT_SECONDS,
  };
  const { timing, iterations, evaluations } = await runModemInversion(job, search, ({ rms, cpuSeconds }) =>
    logProgress(`ModEM has RMS ${rms.toFixed(3)} after ${formatSeconds(cpuSeconds)} of CPU time`),
  );
  const last = iterations.length - 1;
  if (comparison.middleModel)
    copyFileSync(getIterationModelPath(job.directory, Math.ceil(last / 2)), comparison.middleModel);
  const checkedRms = await computeRmsWithModem(directory, getIterationModelPath(job.directory, last), dataPath);
  return { timing, evaluations, rms: iterations[last].rms, checkedRms, curve: iterations };
}

/**
 * ModEM's long run averages over the varying speed of a shared machine. Tellurion's is short, so the median of several
 * is used.
 */
const RUN_COUNT = 5;

async function runTellurion({ directory }: Context, { dataPath, startPath }: Inputs, targetRms: number): Promise<Run> {
  const args = [dataPath, "--start", startPath, "--no-distortion", "--target-rms", targetRms];
  const runs = [];
  while (runs.length < RUN_COUNT) runs.push(await timeInversion(directory, "tellurion", args));
  runs.sort((a, b) => a.timing.cpuSeconds - b.timing.cpuSeconds);
  const { timing, runDirectory, summary, history } = runs[RUN_COUNT >> 1];
  if (!(summary.rms <= targetRms)) throw new Error(`Tellurion stopped at RMS ${summary.rms}: ${summary.stop}`);
  const checkedRms = await computeRmsWithModem(
    directory,
    join(runDirectory, "model.rho"),
    join(runDirectory, "observed.dat"),
  );
  // The history records wall time. Assume a constant ratio of CPU time to wall time.
  const cpuFraction = timing.cpuSeconds / timing.wallSeconds;
  const curve = history.map((row) => ({ rms: row.rms, cpuSeconds: cpuFraction * row.seconds }));
  return { timing, evaluations: summary.evaluations, rms: summary.rms, checkedRms, curve };
}

async function measure(context: Context, comparison: Comparison): Promise<Data> {
  // Fail now if the command is not built, before ModEM runs for half an hour.
  createTellurionCommand(context.directory, []);
  const inputs = await comparison.prepareInputs(context.directory);
  const modem = await runModem(context, comparison, inputs);
  const targetRms = Math.max(comparison.targetRms, modem.rms);
  context.logProgress(`Tellurion to RMS ${formatFigure(targetRms)}`);
  return { targetRms, modem, ours: await runTellurion(context, inputs, targetRms) };
}

const describeMethod = ({ description, targetRms }: Comparison): string => `${description}
Both codes run without distortion, on one core, and stop at RMS ${targetRms}. If ModEM has not reached it in ${MODEM_CPU_LIMIT_SECONDS / 60} minutes of CPU time,
the target is the RMS that it has then. Tellurion runs with its defaults, and its time, the median of ${RUN_COUNT} runs,
includes its sensitivities and its report.

ModEM runs L-BFGS at the best settings of several short trials on Gabbs Valley: λ = ${MODEM_SEARCH.lambda}, smoothing ${MODEM_SEARCH.smoothing}, a first step of ${MODEM_SEARCH.firstStep}, and tolerances of
${MODEM_SOLVER.tolerance.toExponential()} (forward) and ${MODEM_SOLVER.adjointTolerance?.toExponential()} (adjoint). Afterwards ModEM solves both final models at a tolerance of 1e-8, to check the RMS that each code claims.`;

function describe({ targetRms, ours, modem }: Data, comparison: Comparison): Section {
  const runs = Object.entries({ Tellurion: ours, ModEM: modem });
  const rows = runs.map(([code, run]) => [
    ...[code, run.evaluations, run.rms.toFixed(3), run.checkedRms.toFixed(3)],
    ...formatTimingCells(run.timing),
    formatFigure(run.timing.cpuSeconds / run.evaluations),
  ]);
  const header = ["Code", "Evaluations", "RMS", "RMS verified by ModEM", ...TIMING_HEADER, "CPU per evaluation (s)"];
  const points = runs.flatMap(([series, run]) =>
    run.curve.map(({ cpuSeconds, rms }) => ({ series, x: cpuSeconds, y: rms })),
  );
  return {
    headlines: [
      {
        measure: `${comparison.survey}: inversion to RMS ${targetRms.toFixed(2)}`,
        ours: formatSeconds(ours.timing.cpuSeconds),
        baseline: `ModEM ${formatSeconds(modem.timing.cpuSeconds)}`,
        ratio: modem.timing.cpuSeconds / ours.timing.cpuSeconds,
      },
    ],
    markdown: `${describeMethod(comparison)}\n\n${formatTable(header, rows)}`,
    figure: {
      caption: "RMS against CPU time",
      svg: drawLineChart(
        points,
        { type: "log", label: "CPU time (s)", tickFormat: "~f" },
        { label: "RMS", zero: true },
      ),
    },
  };
}

const createCase = (comparison: Comparison): BenchCase<Data> => ({
  name: comparison.name,
  title: comparison.title,
  measure: (context) => measure(context, comparison),
  describe: (data) => describe(data, comparison),
});

export const gabbsInversion = createCase({
  name: "gabbs-inversion",
  title: "Inverting a field survey against ModEM",
  survey: "Gabbs Valley",
  description: `The USGS survey of Gabbs Valley, Nevada: full impedances at 59 sites and 10 periods with a 5% floor, from a 30 Ωm half-space on
36 × 34 × 26 cells.`,
  targetRms: 3,
  prepareInputs: async () => getGabbsValleyPaths(),
  middleModel: INTERMEDIATE_MODEL_PATH,
});

export const gradualInversion = createCase({
  name: "gradual-inversion",
  title: "Inverting a synthetic survey against ModEM",
  survey: "Gradual model",
  description: `The synthetic survey \`images/gradual.dat\`, from the grid and the starting model that Tellurion chooses for it. The check
includes ModEM's own [error from the top cell](modem.md#where-the-responses-differ), which shows at so low an RMS.`,
  targetRms: 1,
  async prepareInputs(directory) {
    const flags = [
      "--no-distortion",
      "--target-rms",
      1,
      "--max-evaluations",
      1,
      "--sensitivity-probes",
      0,
      "--no-report",
    ];
    const { runDirectory } = await timeInversion(directory, "start", [
      resolveFieldData("images/gradual.dat"),
      ...flags,
    ]);
    return { dataPath: join(runDirectory, "observed.dat"), startPath: join(runDirectory, "model.rho") };
  },
});
