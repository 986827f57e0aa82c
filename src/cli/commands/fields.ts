import { fieldRunOptions, runFields } from "../../app/forward/run-fields.ts";
import { createSwitchOption } from "../../app/options.ts";
import { formatCount } from "../../core/text-format.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, printEvent, writeStdout } from "../output.ts";
export const command = defineCommand({
  arguments: [["<model>", "a block model (.json) or a gridded one"]],
  options: fieldRunOptions.extend({ json: createSwitchOption("print the result as one line of JSON") }),
  async run([modelPath], { json, ...options }) {
    const { output, grid, backend, products, ...counts } = await runFields(modelPath, { ...options, ...HOOKS });
    if (json) return printEvent("result", { output, grid, backend, products });
    const rows = formatCount(counts.sampleCount * counts.sourceCount * counts.receiverCount, "row");
    const size = `${formatCount(counts.sourceCount, "source")} and ${formatCount(counts.receiverCount, "receiver")}`;
    writeStdout(`Wrote ${output}: ${rows} for ${size}.\n`);
  },
});
