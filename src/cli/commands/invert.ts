import { loadOptions } from "../../app/input/data.ts";
import { fieldInputOptions } from "../../app/input/survey.ts";
import type { InversionPreview, MemberProgress } from "../../app/invert/execute.ts";
import {
  geologyOptions,
  invocationOptions,
  modelInputOptions,
  previewOptions,
  staticShiftOptions,
} from "../../app/invert/options.ts";
import {
  previewInversion,
  type RunInversionOptions,
  type RunResult,
  runInversion,
} from "../../app/invert/run-inversion.ts";
import { formatCount } from "../../core/text-format.ts";
import { type Engine, engineOptions } from "../../engine/interface.ts";
import { sanitiseText } from "../../formats/text/text.ts";
import { meshOptions } from "../../forward/meshing.ts";
import { solverOptions } from "../../forward/specification.ts";
import { misfitOptions } from "../../inversion/data/loss.ts";
import { inversionOptions, loopOptions } from "../../inversion/options.ts";
import { surveyOptions } from "../../survey/options.ts";
import { type CommandHelp, defineCommand } from "../command.ts";
import { HOOKS, printEvent, reportErrorEvent, writeStdout } from "../output.ts";
import { formatRoundedDuration, trackIterations } from "../progress.ts";
import { handleStopSignals, STOP_SIGNALS } from "../signals.ts";
import { printPreview, runRootRank, solverFlags } from "../solver-flags.ts";
import { setInversionFlags } from "../v8-flags.ts";

/** A new option joins the group of the schema that it is added to. */
const help: CommandHelp = {
  examples: ["invert edi -o run", "invert edi --mask mask.csv --periods 0.01:100:9 --cell 500 -o run2"],
  common: "output periods floor exclude mask cell start topography targetRms maxEvaluations dryRun resume".split(" "),
  groups: [
    {
      name: "run",
      title: "Running, resuming and output",
      schemas: [invocationOptions, solverFlags],
      keys: ["config", "sensitivityProbes", "ensemble"],
    },
    { name: "data", title: "Selecting and correcting the data", schemas: [surveyOptions, loadOptions] },
    {
      name: "grid",
      title: "The grid, the start model and topography",
      schemas: [meshOptions, modelInputOptions],
      keys: ["seaResistivity"],
    },
    {
      name: "misfit",
      title: "The misfit and galvanic distortion",
      schemas: [misfitOptions, staticShiftOptions],
      keys: ["dataType", "outlierThreshold", "distortion", "distortionDamping"],
    },
    { name: "optimiser", title: "The optimiser, λ and stopping criteria", schemas: [loopOptions] },
    {
      name: "solver",
      title: "The solver, threads and memory",
      schemas: [solverOptions, engineOptions],
      keys: ["mpi", "loosening"],
    },
    { name: "model", title: "Regularisation, bounds and the unknowns", schemas: [inversionOptions] },
    { name: "geology", title: "Wells and geological constraints", schemas: [geologyOptions] },
    { name: "sources", title: "Controlled sources", schemas: [fieldInputOptions] },
  ],
};

function formatOutcome({ rms, startRms, evaluations, seconds, stop, stopReason }: RunResult): string {
  const effort = `${formatCount(evaluations, "evaluation")} and ${formatRoundedDuration(seconds)}`;
  const hint = stop === "cancelled" || stop === "time-limit" ? " --resume continues from here." : "";
  return `RMS ${rms.toFixed(2)} (from ${startRms.toFixed(2)}) after ${effort}. Stopped because ${stopReason}.${hint}`;
}

function printOutcome(result: RunResult, path?: string): void {
  const unfittedLines = (result.unfittedData ?? []).map((line) => sanitiseText(line));
  const { ensemble, withheldRms = Number.NaN } = result;
  const withheldLine = `The ${ensemble?.memberCount} members of the ensemble predict their withheld sites to RMS ${withheldRms.toFixed(2)}.`;
  writeStdout(
    `${[formatOutcome(result), ...unfittedLines, ...(ensemble?.members ? [withheldLine] : []), path].join("\n")}\n`,
  );
}

export const command = defineCommand({
  arguments: [["[data...]", "data files or directories; --resume and --start RUN need none"]],
  options: previewOptions.extend(solverFlags.shape),
  ...help,
  run(data, { dryRun, json, mpi, ...options }) {
    const runRoot = async (engine?: Engine): Promise<void> => {
      if (dryRun) return printPreview(await previewInversion(data, { ...options, ...HOOKS, engine }), json);
      setInversionFlags();
      using progress = await trackIterations(json);
      using interrupt = handleStopSignals(progress.bar);
      const onPlan = (preview: InversionPreview): void => {
        interrupt.listen();
        progress.hooks.onPlan(preview);
      };
      const onMemberProgress = (state: MemberProgress): void => {
        interrupt.listen();
        progress.onMemberProgress(state);
      };
      const request = { ...options, ...progress.hooks, onPlan, onMemberProgress, engine, signal: interrupt.signal };
      const result = await runInversion(data, request as RunInversionOptions);
      progress.bar?.stop();
      if (json) printEvent("result", result);
      else printOutcome(result, result.report ?? options.output);
      if (result.stop === "cancelled") process.exitCode = 1;
    };
    return reportErrorEvent(json, runRootRank({ ...options, mpi }, runRoot, STOP_SIGNALS));
  },
});
