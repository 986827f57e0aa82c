import * as z from "zod";
import type { Diagnostic } from "../../core/diagnostics.ts";
import { isWarning } from "../../core/diagnostics.ts";
import { createOptionError, InputError } from "../../core/errors.ts";
import { formatList } from "../../core/text-format.ts";
import { detectFileFormat, ignoreInputError, isDirectory, listInputs } from "../../files/input-files.ts";
import { basename } from "../../files/node/platform.ts";
import { checkOutputs } from "../../files/output-files.ts";
import { type FileFormat, findFormatByExtension, isDataFormat } from "../../formats/registry.ts";
import type { DataWarning } from "../../quality/checks.ts";
import { FIELD_FILES, isRunDirectory, listObservedFiles } from "../../run/directory.ts";
import { surveyOptions } from "../../survey/options.ts";
import type { Frame } from "../../survey/survey.ts";
import { addFileName, type Hooks, type Paths, parsePaths, parseRequest } from "../context.ts";
import { createSkipWarning, listMaskFiles, loadData, loadMask, loadOptions } from "../input/data.ts";
import { createPathOption, overwriteOption } from "../options.ts";
import { describeData, type SiteDescription } from "./data.ts";
import type { FileFacts } from "./files.ts";
import type { RunDescription } from "./run.ts";
export const inspectOptions = z.object({
  report: createPathOption("also write a web page with the sites and their curves"),
  overwrite: overwriteOption,
  ...loadOptions.shape,
  ...surveyOptions.shape,
});

export interface InspectOptions extends z.input<typeof inspectOptions>, Hooks {}

/** A file that was read. Only files other than data have members beyond `file` and `format`. */
export interface FileDescription extends FileFacts {
  readonly file: string;
  readonly format: FileFormat;
}

/** What `tellurion info --json` prints. The members from `sites` to `frame` exist if there are data. */
export interface Inspection {
  readonly formatVersion: 1;
  readonly files: FileDescription[];
  readonly skipped: { readonly file: string; readonly reason: string }[];
  readonly sites?: SiteDescription[];
  readonly periods?: number;
  readonly periodSeconds?: number[];
  /** The azimuth of the x axis of the sites' own x and y. */
  readonly gridRotationDeg?: number;
  readonly frame?: Frame;
  readonly runs?: RunDescription[];
  readonly diagnostics: Diagnostic[];
  /** What an inversion would choose, as sentences. */
  readonly choices: string[];
  /** The warnings among `diagnostics`, under the code of their check, or "FILE" or "PREPARATION". */
  readonly warnings: Pick<DataWarning, "code" | "message" | "sites">[];
}

/** The format of a file whose content is not recognised, so that the reader of that format can report the damage. */
function inferFormatFromName(path: string): FileFormat | undefined {
  if (/\.cov$/i.test(path)) return "modem-covariance";
  return /\.msh$/i.test(path) ? "ubc-mesh" : findFormatByExtension(path);
}

/** Separates the files that hold something other than data. A directory stands for its data, if it has any. */
function classifyInputs(paths: readonly string[]) {
  const dataPaths: string[] = [];
  const others: { file: string; format: FileFormat }[] = [];
  // A file that cannot be read counts as data, whose loader reports or skips it.
  const probeFormat = (file: string) => ignoreInputError(() => detectFileFormat(file));
  for (const path of paths) {
    const files = isDirectory(path) ? listInputs([path]).map((input) => input.path) : [path];
    const found = (files.some((file) => isDataFormat(probeFormat(file))) ? [] : files).flatMap((file) => {
      const format = probeFormat(file) ?? (file === path ? inferFormatFromName(file) : undefined);
      return format && !isDataFormat(format) ? { file, format } : [];
    });
    if (found.length === 0) dataPaths.push(path);
    others.push(...found);
  }
  return { dataPaths, others };
}

async function describeOtherFiles(others: ReturnType<typeof classifyInputs>["others"], skipBad: boolean) {
  const meshPath = others.find(({ format }) => format === "ubc-mesh")?.file;
  const files: Inspection["files"] = [];
  const diagnostics: Diagnostic[] = [];
  for (const { file, format } of others) {
    try {
      const { diagnostics: found, ...facts } = await (await import("./files.ts")).describeFile(file, format, meshPath);
      files.push({ file, format, ...facts });
      diagnostics.push(...addFileName(file, found));
    } catch (error) {
      if (!skipBad || !(error instanceof InputError)) throw error;
      diagnostics.push(createSkipWarning(file, error));
    }
  }
  return { files, diagnostics };
}

/**
 * `inspectFiles`, with a function that creates the page of the data. The `scope` "files" omits the data of runs, and
 * "data" reads every path as data, as an inversion does.
 */
export async function inspectInputs(paths: Paths, options: InspectOptions, scope: "all" | "files" | "data" = "all") {
  const inputs = parsePaths("inspectFiles(paths)", paths);
  const { options: settings, context } = parseRequest(inspectOptions, options);
  const selection = loadMask(settings);
  const runs = await Array.fromAsync(inputs.filter(isRunDirectory), async (path) =>
    (await import("./run.ts")).describeRun(path),
  );
  const listRunData = (path: string) =>
    listObservedFiles(path).filter((file) => scope === "all" && basename(file) !== FIELD_FILES.observed);
  const { dataPaths, others } =
    scope === "data"
      ? { dataPaths: inputs, others: [] }
      : classifyInputs(inputs.flatMap((path) => (isRunDirectory(path) ? listRunData(path) : path)));
  const described = await describeOtherFiles(others, settings.skipBad);
  const loaded = dataPaths.length > 0 ? await loadData(dataPaths, settings) : undefined;
  const description = loaded && describeData(loaded.soundings, selection);
  const { findings = [], diagnostics: preparation = [], ...data } = description ?? {};
  const fileDiagnostics = [...runs, described, loaded ?? []].flat().flatMap(({ diagnostics }) => diagnostics);
  context.emit(...fileDiagnostics, ...preparation);
  const { diagnostics, choices } = context.formatDiagnostics();
  const toWarning = (diagnostic: Diagnostic, code: string) => {
    const finding = findings.find((other) => other === diagnostic);
    return { code: finding?.code ?? code, message: context.formatMessage(diagnostic), sites: finding?.sites ?? [] };
  };
  const inspection: Inspection = {
    formatVersion: 1,
    files: [...(loaded?.files ?? []), ...described.files],
    skipped: context.listSkippedFiles([...described.diagnostics, ...(loaded?.diagnostics ?? [])]),
    ...data,
    runs: runs.length > 0 ? runs.map(({ facts }) => facts) : undefined,
    diagnostics,
    choices,
    warnings: [
      ...fileDiagnostics.filter(isWarning).map((diagnostic) => toWarning(diagnostic, "FILE")),
      ...preparation.filter(isWarning).map((diagnostic) => toWarning(diagnostic, "PREPARATION")),
    ],
  };
  const createPage = async (title: string) => {
    if (!loaded) throw createOptionError("{option:report} draws data, and none were given");
    const { createSurveyReport } = await import("../../report/assembly/survey.ts");
    return createSurveyReport(title, loaded.soundings, diagnostics.filter(isWarning), selection);
  };
  if (settings.report !== undefined) {
    checkOutputs([settings.report], [...(loaded?.inputs ?? []), ...listMaskFiles(settings)], settings.overwrite);
    const { abbreviatePath, writePage } = await import("../report.ts");
    await writePage(settings.report, await createPage(formatList(dataPaths.map(abbreviatePath), 3)));
  }
  return { inspection, dataPaths, createPage };
}

/** Describes data, runs, models and other files, and checks them, as `tellurion info` does. */
export const inspectFiles = async (paths: Paths, options: InspectOptions = {}): Promise<Inspection> =>
  (await inspectInputs(paths, options)).inspection;
