/** Maps the results of the formats' writers to paths. */

import type { Diagnostic } from "../core/diagnostics.ts";
import { createInputError } from "../core/errors.ts";
import { exists, isDirectory, replaceExtension } from "../files/input-files.ts";
import { join } from "../files/node/platform.ts";
import { type FileToWrite, writeOutputs } from "../files/output-files.ts";
import type { OutputFile, WriteResult } from "../formats/format.ts";
import { type OutputFormat, selectOutputFormat } from "../formats/registry.ts";
import { type SurveyRow, soundingsOf, surveyOf } from "../survey/assemble.ts";
import { checkGroundSite } from "../survey/magnetic.ts";
import type { Site, Survey } from "../survey/survey.ts";

/**
 * Assigns paths to the `files` that a writer made for the output `path`. Files of single sites go into the directory
 * `path`, unless there is one site and `path` names a file of that format.
 */
export function assignPaths(path: string, format: OutputFormat, files: readonly OutputFile[]): FileToWrite[] {
  const hasExtension = (extension: string): boolean => path.toLowerCase().endsWith(`.${extension}`);
  const [extension] = format.extensions;
  if (format.writes === "sites" && (exists(path) ? isDirectory(path) : !hasExtension(extension)))
    return files.map(({ stem, content }) => ({ path: join(path, `${stem}.${extension}`), content }));
  if (format.writes === "sites" && files.length > 1) {
    const template =
      "{path}: one .{extension} file holds one site, and there are {siteCount}; convert to a directory, with {option:to=$name}";
    throw createInputError("BAD_OUTPUT", template, {
      path,
      extension,
      siteCount: files.length,
      name: format.outputName,
    });
  }
  return files.map(({ extensions, content }) => ({
    path: !extensions || extensions.some(hasExtension) ? path : replaceExtension(path, `.${extensions[0]}`),
    content,
  }));
}

/** Fails as `writeSurvey` would for this path and these sites, before a long computation. */
export function checkSurveyOutput(path: string, sites: readonly Site[] = []): void {
  const { outputName } = selectOutputFormat("data", path);
  if (outputName !== "table" && outputName !== "modem") for (const site of sites) checkGroundSite(site, outputName);
}

/**
 * Writes a survey in the format of the path's extension, and returns the writer's diagnostics. `rows` selects and orders
 * the data. `interSite` has the inter-site tensors of the same sites and periods.
 */
export async function writeSurvey(
  path: string,
  survey: Survey,
  { rows, title, interSite }: { rows?: readonly SurveyRow[]; title?: string; interSite?: Survey } = {},
): Promise<readonly Diagnostic[]> {
  const format = selectOutputFormat("data", path);
  const serialiseSurvey = (): Promise<WriteResult> => {
    if (format.writes === "sites") return format.write({ soundings: soundingsOf(survey, rows) });
    if (format.writes === "surveys") {
      const surveys = [survey, interSite ?? []].flat().map((part) => (rows ? surveyOf(soundingsOf(part, rows)) : part));
      return format.write({ title, surveys });
    }
    const tensors = interSite ? soundingsOf(interSite).filter(({ base }) => base) : [];
    return format.write({ soundings: [...soundingsOf(survey), ...tensors], order: rows });
  };
  const { files, diagnostics = [] } = await serialiseSurvey();
  writeOutputs(assignPaths(path, format, files), [], true);
  return diagnostics;
}
