/** The flags that `invert` and `forward` have beyond the application's options. */

import * as z from "zod";
import type { JobPreview } from "../app/engine.ts";
import { createSwitchOption } from "../app/options.ts";
import { formatCount } from "../core/text-format.ts";
import { type Engine, type EngineOptions, engineOptions } from "../engine/interface.ts";
import { formatGigabytes } from "../forward/memory.ts";
import { printEvent, writeStdout } from "./output.ts";
import { formatRoundedDuration } from "./progress.ts";

export const solverFlags = z.object({
  dryRun: createSwitchOption("print the grid, the memory and the time, and solve nothing"),
  json: createSwitchOption("print progress and the result as JSON lines"),
  mpi: createSwitchOption("distribute the periods over the ranks of mpirun"),
});

/** Under MPI, only rank 0 calls `runRoot`. The other ranks solve what it sends them, and ignore `ignoredSignals`. */
export async function runRootRank(
  { mpi, ...options }: EngineOptions & { mpi?: boolean },
  runRoot: (engine?: Engine) => Promise<void>,
  ignoredSignals: readonly NodeJS.Signals[] = [],
): Promise<void> {
  if (!mpi) return runRoot();
  const { runOnRanks } = await import("../engine/node/mpi.ts");
  await runOnRanks(engineOptions.parse(options), runRoot, () => {
    for (const name of ignoredSignals) process.on(name, () => undefined);
  });
}

/** Prints the result of a dry run. */
export function printPreview(preview: JobPreview & { maxEvaluations?: number }, json?: boolean): void {
  if (json) return void printEvent("plan", preview);
  const { cells, sites, periods, threads, ranks, periodsAtOnce, maxEvaluations } = preview;
  const machine = `on ${ranks > 1 ? `${ranks} ranks of ` : ""}${formatCount(threads, "thread")}`;
  const scope = maxEvaluations
    ? `for all ${formatCount(maxEvaluations, "evaluation")} ${machine}; a run that reaches its target ends sooner`
    : machine;
  const memory = `about ${formatGigabytes(preview.memoryBytes)}, at most ${formatGigabytes(preview.mostMemoryBytes)}${ranks > 1 ? " a rank" : ""}`;
  const lines = [
    `Grid: ${cells.join(" × ")} cells, ${preview.grid}, for ${formatCount(sites, "site")} and ${formatCount(periods, "period")}`,
    `Memory: ${memory}, solving ${formatCount(periodsAtOnce, "period")} at a time${preview.keepsFields ? "" : " and keeping no fields"}`,
    `Time: roughly ${formatRoundedDuration(preview.mostSeconds)} ${scope}`,
  ];
  writeStdout(`${lines.join("\n")}\n`);
}
