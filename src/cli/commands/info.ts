import * as z from "zod";
import { type Inspection, inspectInputs, inspectOptions } from "../../app/inspect/inspect-files.ts";
import { createSwitchOption } from "../../app/options.ts";
import { formatFlag } from "../../core/messages.ts";
import { formatList } from "../../core/text-format.ts";
import { isDataFormat } from "../../formats/registry.ts";
import { sanitiseText } from "../../formats/text/text.ts";
import { defineCommand } from "../command.ts";
import { formatSiteTable, listDataProperties } from "../info/data.ts";
import { formatParagraph, listFileProperties, listRunProperties } from "../info/properties.ts";
import { logInfo, writeStdout } from "../output.ts";

function formatInspection(inspection: Inspection, paths: readonly string[], dataPaths: readonly string[]): string {
  const { runs = [], sites, choices, warnings } = inspection;
  const { dataFiles = [], otherFiles = [] } = Object.groupBy(inspection.files, ({ format }) =>
    isDataFormat(format) ? "dataFiles" : "otherFiles",
  );
  const paragraphs = [
    ...runs.map((run) => formatParagraph(run.folder, listRunProperties(run))),
    ...otherFiles.map((file) => formatParagraph(file.file, listFileProperties(file))),
  ];
  if (sites) {
    const title = dataFiles.length === 1 ? dataFiles[0].file : `${formatList(dataPaths, 3)}: ${dataFiles.length} files`;
    const properties = listDataProperties({ ...inspection, files: dataFiles });
    paragraphs.push(formatSiteTable(sites), formatParagraph(title, properties));
    if (choices.length > 0) paragraphs.push(["For an inversion:", ...choices.map((choice) => `  ${choice}`)]);
  }
  if (warnings.length > 0) paragraphs.push(warnings.map(({ message }) => `warning: ${message}`));
  else if (runs.length < paths.length) paragraphs.push(["Nothing looks wrong."]);
  return paragraphs.map((lines) => lines.map(sanitiseText).join("\n")).join("\n\n");
}

export const command = defineCommand({
  arguments: [["<file...>", "data files and directories, runs, models, covariances, control files or elevation grids"]],
  options: z.object({ json: createSwitchOption("print one JSON object"), ...inspectOptions.shape }),
  async run(paths, { json, ...options }) {
    // A run's data are listed only for programs, or for a page.
    const scope = json || options.report !== undefined ? "all" : "files";
    const { inspection, dataPaths } = await inspectInputs(paths, { ...options, formatOption: formatFlag }, scope);
    if (options.report !== undefined) logInfo(`Wrote ${options.report}`);
    writeStdout(`${json ? JSON.stringify(inspection, null, 2) : formatInspection(inspection, paths, dataPaths)}\n`);
  },
});
