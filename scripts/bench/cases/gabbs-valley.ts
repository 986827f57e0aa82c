import { join } from "node:path";
import { computeRmsMisfit } from "../accuracy.ts";
import { CONVERGED, type ModemSolver, runModemForward } from "../peers/modem.ts";
import { resolveCaseDirectory, resolveFieldData } from "../prerequisites.ts";
import { readSurvey } from "../surveys.ts";
import { type Arguments, timeInversion } from "../tellurion.ts";

export const getGabbsValleyPaths = () => ({
  dataPath: resolveFieldData("surveys/gabbs-valley/prepared.dat"),
  startPath: resolveFieldData("surveys/gabbs-valley/start.rho"),
});

/** The model from halfway through ModEM's run, which the inversion case writes and the gradient case reads. */
export const INTERMEDIATE_MODEL_PATH = join(resolveCaseDirectory("gabbs-inversion"), "middle.rho");

export const MODEM_SOLVER: ModemSolver = { ...CONVERGED, tolerance: 1e-5, adjointTolerance: 1e-4 };
export const MODEM_SEARCH = { lambda: 0.01, firstStep: 100, smoothing: 0.3, smoothingZ: 0.3 };

/** Runs `tellurion invert` on one thread without distortion. */
export const invertGabbsValley = (directory: string, startPath: string, flags: Arguments) =>
  timeInversion(directory, "tellurion", [
    getGabbsValleyPaths().dataPath,
    "--start",
    startPath,
    "--no-distortion",
    ...flags,
  ]);

/** A model's RMS by a converged run of ModEM, whichever code made the model. */
export async function computeRmsWithModem(directory: string, modelPath: string, dataPath: string): Promise<number> {
  const { predicted } = await runModemForward({
    directory: join(directory, "check"),
    modelPath,
    dataPath,
    solver: CONVERGED,
  });
  return computeRmsMisfit(predicted, readSurvey(dataPath));
}
