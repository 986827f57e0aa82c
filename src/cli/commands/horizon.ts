import { horizonOptions, mapHorizon } from "../../app/horizon.ts";
import { formatCount } from "../../core/text-format.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, writeStdout } from "../output.ts";

export const command = defineCommand({
  arguments: [["<run>", "a run directory"]],
  options: horizonOptions,
  examples: [
    "horizon run --resistivity 10 --boundary base -o cap-base.csv",
    "horizon run --resistivity 20 --boundary base -o basin-floor.tif",
    "horizon run --resistivity 10 --boundary top -o cap-top.ts",
  ],
  async run([directory], options) {
    const { points, files } = await mapHorizon(directory, { ...options, ...HOOKS });
    const foundCount = points.filter(({ depthM }) => depthM >= 0).length;
    const columns = formatCount(points.length, "column");
    writeStdout(`Found the ${options.boundary} in ${foundCount} of ${columns}, and wrote ${files.join(", ")}\n`);
  },
});
