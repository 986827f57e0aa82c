import { convertFiles } from "../../app/convert/convert-files.ts";
import { convertOptions } from "../../app/convert/options.ts";
import { defineCommand } from "../command.ts";
import { HOOKS, writeStdout } from "../output.ts";
export const command = defineCommand({
  arguments: [["<input...>", "data files and directories, or one model, or a run directory"]],
  options: convertOptions,
  examples: [
    "convert edi/ -o data.csv",
    "convert run --projection EPSG:32611 --depths 500,1000 -o maps.tif",
    "convert run --max-depth 4000 --to block-table -o blocks.csv",
    "convert run --projection EPSG:32611 --resistivity 10 -o cap.ts",
  ],
  async run(paths, options) {
    const { files } = await convertFiles(paths, { ...options, ...HOOKS });
    writeStdout(`Wrote ${files.length > 2 ? `${files.length} files in ${options.output}` : files.join(" and ")}\n`);
  },
});
