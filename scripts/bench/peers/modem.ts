import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeModemCovariance } from "../../../src/formats/modem/modem-covariance.ts";
import { readModemModel } from "../../../src/formats/modem/modem-model.ts";
import { countCells, getGridShape } from "../../../src/model/grid.ts";
import type { Survey } from "../../../src/survey/survey.ts";
import { getPathFromEnvironment } from "../prerequisites.ts";
import { readSurvey } from "../surveys.ts";
import { type Command, type Timing, timeProcess } from "../timing.ts";
import { PEER_ENVIRONMENT } from "./launch.ts";

export interface ModemSolver {
  readonly tolerance: number;
  readonly adjointTolerance?: number;
  readonly airLayers: number;
  readonly airHeightM: number;
}

/**
 * ModEM's default air layers, and a tolerance that leaves under 0.1% of error: for checking results, not for timing.
 */
export const CONVERGED: ModemSolver = { tolerance: 1e-8, airLayers: 12, airHeightM: 1e6 };

export interface ModemJob {
  /** Emptied first. */
  readonly directory: string;
  readonly modelPath: string;
  readonly dataPath: string;
  readonly solver: ModemSolver;
}

export interface ModemSearch {
  readonly lambda: number;
  readonly firstStep: number;
  /** Horizontal and vertical coefficients of the recursive smoothing filter. */
  readonly smoothing: number;
  readonly smoothingZ: number;
  readonly targetRms: number;
  readonly maxIterations: number;
  readonly cpuLimitSeconds?: number;
}

/** The start, then the end of each iteration. */
export interface ModemIteration {
  readonly rms: number;
  readonly cpuSeconds: number;
}

export const getModemPath = () =>
  getPathFromEnvironment("MODEM_BIN", "ModEM's serial Mod3DMT, built with the SP2 solver");

// ModEM reads control files by column, and scales a real that has no decimal point.
const formatReal = (value: number) => value.toExponential(4);
const formatControlFile = (labelColumns: number, lines: readonly (readonly [string, string | number])[]) =>
  lines.map(([label, value]) => `${label.padEnd(labelColumns - 1)}:${value}\n`).join("");

function formatForwardControl(solver: ModemSolver): string {
  return formatControlFile(48, [
    ["Iterations per restart", 300],
    ["Restarts", 10],
    ["Divergence iterations", 100],
    ["Forward tolerance", formatReal(solver.tolerance)],
    ["Adjoint tolerance", formatReal(solver.adjointTolerance ?? solver.tolerance)],
    ["Divergence tolerance", formatReal(1e-5)],
    ["# No nested solution", "#"],
    ["Air layers", "fixed height"],
    ["Their number, and their height in km", `${solver.airLayers} ${formatReal(solver.airHeightM / 1000)}`],
    ["Solver", "BICG"],
  ]);
}

function formatInversionControl(search: ModemSearch): string {
  return formatControlFile(36, [
    ["Output name", "run"],
    ["First lambda", formatReal(search.lambda)],
    ["Its divisor", formatReal(10)],
    ["First step", formatReal(search.firstStep)],
    // Lambda is small from the start, so lowering it on a slow iteration would only throw away the L-BFGS memory.
    ["Least gain before a restart", formatReal(1e-5)],
    ["Target RMS", formatReal(search.targetRms)],
    ["Least lambda", formatReal(1e-8)],
    ["Iterations", search.maxIterations],
  ]);
}

function formatCovarianceFile(modelPath: string, search: ModemSearch): string {
  const { grid } = readModemModel(readFileSync(modelPath), modelPath);
  const shape = getGridShape(grid);
  const horizontalSmoothing = new Float64Array(shape[2]).fill(search.smoothing);
  return writeModemCovariance({
    shape,
    regions: new Uint8Array(countCells(grid)).fill(1),
    smoothingX: horizontalSmoothing,
    smoothingY: horizontalSmoothing,
    smoothingZ: search.smoothingZ,
    passes: 1,
    exceptions: [],
  });
}

/** Copies the inputs into the job's directory, because ModEM truncates long paths. */
function stageInputs(job: ModemJob, args: string[]): Command {
  const program = getModemPath();
  rmSync(job.directory, { recursive: true, force: true });
  mkdirSync(job.directory, { recursive: true });
  copyFileSync(job.modelPath, join(job.directory, "model.rho"));
  copyFileSync(job.dataPath, join(job.directory, "data.dat"));
  writeFileSync(join(job.directory, "control.fwd"), formatForwardControl(job.solver));
  return { program, args, directory: job.directory, environment: PEER_ENVIRONMENT };
}

export async function runModemForward(
  job: ModemJob,
): Promise<{ timing: Timing; predicted: Survey; solverIterations: number[] }> {
  // A one-character name for the field file disables that output.
  const command = stageInputs(job, ["-F", "model.rho", "data.dat", "predicted.dat", "n", "control.fwd"]);
  const solverIterations: number[] = [];
  const onLine = (line: string) => {
    const count = /finished solving:\s*(\d+)/.exec(line)?.[1];
    if (count) solverIterations.push(Number(count));
  };
  const timing = await timeProcess({ ...command, onLine });
  return { timing, predicted: readSurvey(join(job.directory, "predicted.dat")), solverIterations };
}

/** Runs L-BFGS. With no iterations, that is one misfit and one gradient. */
export async function runModemInversion(
  job: ModemJob,
  search: ModemSearch,
  onIteration?: (iteration: ModemIteration) => void,
): Promise<{ timing: Timing; iterations: ModemIteration[]; evaluations: number }> {
  const args = ["-I", "LBFGS", "model.rho", "data.dat", "control.inv", "control.fwd", "model.cov", "-v", "compact"];
  const command = stageInputs(job, args);
  writeFileSync(join(job.directory, "control.inv"), formatInversionControl(search));
  writeFileSync(join(job.directory, "model.cov"), formatCovarianceFile(job.modelPath, search));
  const iterations: ModemIteration[] = [];
  let evaluations = 0;
  const onLine = (line: string, getCpuSeconds: () => number) => {
    const [, label, rms] = /^\s*(\w+): f=.* rms=\s*(\S+)/.exec(line) ?? [];
    if (label === "START" || label?.endsWith("LS")) evaluations++;
    if (label !== "START" && label !== "with") return;
    iterations.push({ rms: Number(rms), cpuSeconds: getCpuSeconds() });
    onIteration?.(iterations[iterations.length - 1]);
  };
  const timing = await timeProcess({ ...command, onLine, cpuLimitSeconds: search.cpuLimitSeconds });
  // ModEM exits with status 0 even if it rejects its input.
  if (iterations.length === 0) throw new Error(`ModEM printed no misfit; see ${join(job.directory, "process.log")}`);
  const timed = iterations.map(({ rms, cpuSeconds }) => ({ rms, cpuSeconds: cpuSeconds || timing.cpuSeconds }));
  return { timing, iterations: timed, evaluations };
}

/** The path of the model that `runModemInversion` wrote after `iteration`. */
export function getIterationModelPath(directory: string, iteration: number): string {
  return join(directory, `run_LBFGS_${String(iteration).padStart(3, "0")}.rho`);
}
