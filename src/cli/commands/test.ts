import { testOptions } from "../../app/appraisal/options.ts";
import { type TestRunOptions, testRun } from "../../app/appraisal/test-run.ts";
import { sanitiseText } from "../../formats/text/text.ts";
import { defineCommand } from "../command.ts";
import { printEvent, reportErrorEvent, writeStdout } from "../output.ts";
import { trackIterations } from "../progress.ts";
import { handleStopSignals } from "../signals.ts";
import { solverFlags } from "../solver-flags.ts";
import { setInversionFlags } from "../v8-flags.ts";

async function printTest(directory: string, options: TestRunOptions, json?: boolean): Promise<void> {
  setInversionFlags();
  using progress = await trackIterations(json);
  using interrupt = handleStopSignals(progress.bar);
  interrupt.listen();
  const result = await testRun(directory, { ...options, ...progress.hooks, signal: interrupt.signal });
  progress.bar?.stop();
  if (json) printEvent("result", result);
  else writeStdout(`${sanitiseText(result.verdict)}\n${result.report}\n`);
}

export const command = defineCommand({
  arguments: [["<run>", "a run directory"]],
  options: testOptions.extend({ json: solverFlags.shape.json }),
  examples: ["test run --box 0,900,0,900,200,800 --resistivity 100 -o needed", "test run --checkerboard -o resolved"],
  run: ([directory], { json, ...options }) => reportErrorEvent(json, printTest(directory, options, json)),
});
