import { compareOptions, compareRuns } from "../../app/compare-runs.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, writeStdout } from "../output.ts";
export const command = defineCommand({
  arguments: [
    ["<first>", "a run directory, whose map is used"],
    ["<second>", "another run directory, on any grid"],
  ],
  options: compareOptions,
  examples: ["compare run finer-run -o compare.html"],
  async run([first, second], options) {
    writeStdout(`${(await compareRuns(first, second, { ...options, ...HOOKS })).path}\n`);
  },
});
