import { reportOptions, writeReport } from "../../app/report.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, writeStdout } from "../output.ts";
export const command = defineCommand({
  arguments: [["<run...>", "a run directory, finished or not; or the files of a model, its data and its responses"]],
  options: reportOptions,
  examples: [
    "report run --overlay faults.geojson,earthquakes.csv",
    "report model.rho data.dat responses.dat -o model.html",
  ],
  run: async (paths, options) => writeStdout(`${(await writeReport(paths, { ...options, ...HOOKS })).path}\n`),
});
