import { wellOptions } from "../../app/options.ts";
import { sampleOptions, sampleRun } from "../../app/sample.ts";
import { sampleWells } from "../../app/sample-wells.ts";
import { createOptionError } from "../../core/errors.ts";
import { formatCount } from "../../core/text-format.ts";
import { detectFileFormat } from "../../files/input-files.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, writeStdout } from "../output.ts";

export const command = defineCommand({
  arguments: [["<run>", "a run directory"]],
  options: sampleOptions.partial({ points: true }).extend(wellOptions.shape),
  examples: [
    "sample run --points well.csv -o well-model.csv",
    "sample run --points pads.csv --projection EPSG:32611 -o out.csv",
    "sample run --wells logs -o logs-model.csv",
  ],
  async run([directory], { points, wells, wellCurves, ...options }) {
    if ((points === undefined) === (wells === undefined))
      throw createOptionError("give either {option:points} or {option:wells}");
    if (points === undefined || detectFileFormat(points) === "las") {
      const result = await sampleWells(directory, { ...options, ...HOOKS, wells: wells ?? `${points}`, wellCurves });
      return writeStdout(`Wrote ${formatCount(result.wells.length, "well")} to ${options.output}\n`);
    }
    const { samples } = await sampleRun(directory, { ...options, ...HOOKS, points });
    writeStdout(`Wrote ${formatCount(samples.length, "point")} to ${options.output}\n`);
  },
});
