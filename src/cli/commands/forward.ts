import {
  forwardPreviewOptions,
  previewForward,
  type RunForwardOptions,
  runForward,
} from "../../app/forward/run-forward.ts";
import { formatCount } from "../../core/text-format.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, printEvent, writeStdout } from "../output.ts";
import { trackPeriods } from "../progress.ts";
import { printPreview, runRootRank, solverFlags } from "../solver-flags.ts";
export const command = defineCommand({
  arguments: [["<model>", "a block model (.json) or a gridded one"]],
  options: forwardPreviewOptions.extend(solverFlags.shape),
  run: ([modelPath], { dryRun, json, mpi, ...options }) =>
    runRootRank({ ...options, mpi }, async (engine) => {
      if (dryRun) return printPreview(await previewForward(modelPath, { ...options, ...HOOKS, engine }), json);
      using progress = await trackPeriods();
      const request = { ...options, ...progress.hooks, engine } as RunForwardOptions;
      const { output, survey, grid, backend, products, rms } = await runForward(modelPath, request);
      progress.bar?.stop();
      if (json) return printEvent("result", { output, grid, backend, products, rms });
      const size = `${formatCount(survey.sites.length, "site")} at ${formatCount(survey.periodsSeconds.length, "period")}`;
      const misfit =
        rms === undefined ? "" : ` Against the data of ${options.sites}, the RMS is ${rms.toPrecision(4)}.`;
      writeStdout(`Wrote ${output}: ${size}.${misfit}\n`);
    }),
});
