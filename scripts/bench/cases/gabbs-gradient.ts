import { existsSync } from "node:fs";
import { join } from "node:path";
import { INVERSION_TOLERANCE } from "../../../src/inversion/accuracy.ts";
import type { Survey } from "../../../src/survey/survey.ts";
import { computeImpedanceError, type ImpedanceError } from "../accuracy.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatFigure, formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { CONVERGED, getModemPath, runModemForward, runModemInversion } from "../peers/modem.ts";
import { MissingPrerequisite } from "../prerequisites.ts";
import { readSurvey } from "../surveys.ts";
import { runFastestInterleaved, type Timing } from "../timing.ts";
import {
  getGabbsValleyPaths,
  INTERMEDIATE_MODEL_PATH,
  invertGabbsValley,
  MODEM_SEARCH,
  MODEM_SOLVER,
} from "./gabbs-valley.ts";

const ROUNDS = 5;
const CONVERGED_TOLERANCE = 1e-5;
/** Loosest first. */
const TOLERANCES = [1e-2, 7e-3, 5e-3, 4e-3, 3e-3, 2.5e-3, 2e-3, INVERSION_TOLERANCE];

interface Evaluation {
  readonly timing: Timing;
  readonly tolerance: number;
  readonly rms: number;
  /** Relative to the same code's converged solution. */
  readonly error: ImpedanceError;
}

interface Data {
  readonly ours: Evaluation;
  readonly oursByDefault: Evaluation;
  readonly modem: Evaluation;
}

async function runTellurion(directory: string, tolerance: number, converged?: Survey) {
  const flags = [
    "--max-evaluations",
    1,
    "--sensitivity-probes",
    0,
    "--no-report",
    "--lambda",
    1,
    "--solver-mesh",
    "model",
  ];
  const run = await invertGabbsValley(directory, INTERMEDIATE_MODEL_PATH, [...flags, "--tolerance", tolerance]);
  const predicted = readSurvey(join(run.runDirectory, "predicted.dat"));
  const error = computeImpedanceError(predicted, converged ?? predicted);
  return { evaluation: { timing: run.timing, tolerance, rms: run.summary.startRms, error }, predicted };
}

async function findMatchingTolerance(limit: ImpedanceError, run: (tolerance: number) => Promise<Evaluation>) {
  for (const tolerance of TOLERANCES) {
    const { error } = await run(tolerance);
    if (error.medianPercent <= limit.medianPercent && error.percentile90 <= limit.percentile90) return tolerance;
  }
  throw new Error(`no tolerance down to ${TOLERANCES.at(-1)} is as accurate as ModEM; add tighter ones`);
}

async function measure({ directory, logProgress }: Context): Promise<Data> {
  getModemPath();
  const { dataPath } = getGabbsValleyPaths();
  if (!existsSync(INTERMEDIATE_MODEL_PATH))
    throw new MissingPrerequisite("its model comes from the case gabbs-inversion; run that first");
  const job = {
    directory: join(directory, "modem"),
    modelPath: INTERMEDIATE_MODEL_PATH,
    dataPath,
    solver: MODEM_SOLVER,
  };
  logProgress("each code's error");
  const modemConverged = (await runModemForward({ ...job, solver: CONVERGED })).predicted;
  const modemError = computeImpedanceError((await runModemForward(job)).predicted, modemConverged);
  const converged = (await runTellurion(directory, CONVERGED_TOLERANCE)).predicted;
  const evaluate = async (tolerance: number) => (await runTellurion(directory, tolerance, converged)).evaluation;
  const tolerance = await findMatchingTolerance(modemError, evaluate);
  logProgress(`${ROUNDS} rounds`);
  const [ours, oursByDefault, modem] = await runFastestInterleaved(
    ROUNDS,
    () => evaluate(tolerance),
    () => evaluate(INVERSION_TOLERANCE),
    async (): Promise<Evaluation> => {
      const { timing, iterations } = await runModemInversion(job, { ...MODEM_SEARCH, targetRms: 1, maxIterations: 0 });
      return { timing, tolerance: MODEM_SOLVER.tolerance, rms: iterations[0].rms, error: modemError };
    },
  );
  return { ours, oursByDefault, modem };
}

const METHOD = `The same survey and mesh, at the model from halfway through ModEM's run above. Each code starts cold and stops after its first
gradient: ModEM with the settings above and no iterations allowed, Tellurion with
\`--max-evaluations 1 --sensitivity-probes 0 --no-report --lambda 1 --solver-mesh model\`, after which it still writes its run directory and checkpoint.

The error is the solver's: that of Z against the same code's converged solution. Tellurion takes the loosest tolerance at which it
is no larger than ModEM's. The errors of the gradients are not compared; the adjoint tolerance is 10 times the forward one in
ModEM, and 3 times in Tellurion.`;

function describe({ ours, oursByDefault, modem }: Data): Section {
  const computeSpeedup = ({ timing }: Evaluation) => modem.timing.cpuSeconds / timing.cpuSeconds;
  const rows = Object.entries({ Tellurion: ours, "Tellurion, by default": oursByDefault, ModEM: modem }).map(
    ([code, run]) => [
      code,
      String(run.tolerance),
      `${run.error.medianPercent.toFixed(2)} / ${run.error.percentile90.toFixed(2)}`,
      run.rms.toFixed(3),
      ...formatTimingCells(run.timing),
      run === modem ? "" : formatFigure(computeSpeedup(run)),
    ],
  );
  const header = ["Code", "Tolerance", "Error (%): median / 90th percentile", "RMS", ...TIMING_HEADER, "Ratio"];
  return {
    headlines: [
      {
        measure: "Gabbs Valley: one misfit and gradient, cold start",
        ours: formatSeconds(ours.timing.cpuSeconds),
        baseline: `ModEM ${formatSeconds(modem.timing.cpuSeconds)}`,
        ratio: computeSpeedup(ours),
      },
    ],
    markdown: `${METHOD}\n\n${formatTable(header, rows)}`,
  };
}

export const gabbsGradient: BenchCase<Data> = {
  name: "gabbs-gradient",
  title: "One misfit and gradient",
  measure,
  describe,
};
