/** Writes the self-contained HTML pages. */
import * as z from "zod";
import type { DiagnosticReport } from "../core/diagnostics.ts";
import { createOptionError } from "../core/errors.ts";
import { isFile, parseFile } from "../files/input-files.ts";
import { basename, fileSystem, join, loadReportScript, resolve } from "../files/node/platform.ts";
import { checkOutputs } from "../files/output-files.ts";
import { writeVtkRectilinear } from "../formats/models/vtk-writer.ts";
import { readOverlay } from "../formats/tables/overlay.ts";
import { createFilesReport } from "../report/assembly/files.ts";
import { projectOverlay } from "../report/assembly/overlays.ts";
import { createRunReport } from "../report/assembly/run.ts";
import type { PageData, ReportData } from "../report/data.ts";
import { renderHtml } from "../report/html.ts";
import { listProtectedFiles } from "../run/directory.ts";
import { readRun } from "../run/reader.ts";
import { type Hooks, type Paths, parsePaths, parseRequest } from "./context.ts";
import { createOutputOption, overwriteOption, wellOptions } from "./options.ts";

export const overlayOption = z
  .array(z.string().min(1))
  .optional()
  .meta({ description: "GeoJSON files or tables of faults, wells or earthquakes to draw on the maps", value: "LIST" });

export const reportOptions = z.object({
  output: createOutputOption("write the page to this file, and leave the run directory unchanged", "FILE").optional(),
  overlay: overlayOption,
  ...wellOptions.shape,
  overwrite: overwriteOption,
});

export interface ReportOptions extends z.input<typeof reportOptions>, Hooks {}

export interface PageResult extends DiagnosticReport {
  /** The page that was written. */
  readonly path: string;
}

export async function writePage(path: string, data: PageData): Promise<void> {
  fileSystem.writeFile(path, renderHtml(data, await loadReportScript()));
}

/** The last two components of a path, because a directory's own name is often just "edi". */
export function abbreviatePath(path: string): string {
  const components = path.split(/[\\/]/).filter((part) => !/^\.*$/.test(part));
  return components.slice(-2).join("/") || basename(resolve(path));
}

export function addOverlays<Page extends ReportData>(page: Page, paths: readonly string[] = []): Page {
  const projected = paths.map((path) => projectOverlay(path, parseFile(path, readOverlay), page));
  const diagnostics = [...page.diagnostics, ...projected.flatMap((file) => file.diagnostics)];
  return { ...page, diagnostics, overlays: projected.flatMap(({ overlay }) => overlay ?? []) };
}

/**
 * Writes a run's report.html and model.vtr or, with `output`, only that page. Returns the diagnostics of the run's files
 * and of the overlays.
 */
export async function writeRunReport(directory: string, { output, overlay, wells, wellCurves }: ReportOptions = {}) {
  const run = readRun(directory);
  const path = output ?? join(directory, "report.html");
  const report = createRunReport(basename(resolve(directory)), run);
  const compared =
    wells && (await import("./sample-wells.ts")).addReportWells(report, directory, run, { wells, wellCurves });
  const page = addOverlays(compared || report, overlay);
  await writePage(path, page);
  if (run.model && output === undefined)
    fileSystem.writeFile(join(directory, "model.vtr"), writeVtkRectilinear(run.model));
  return { path, diagnostics: [...run.diagnostics, ...page.diagnostics.slice(report.diagnostics.length)] };
}

/**
 * Writes the report of a run directory, or of another program's model, data and responses, as `tellurion report` does.
 * Files need `output`.
 */
export async function writeReport(paths: Paths, options: ReportOptions = {}): Promise<PageResult> {
  const inputs = parsePaths("writeReport(paths)", paths);
  const { options: settings, context } = parseRequest(reportOptions, options);
  const { output, overlay = [], overwrite } = settings;
  if (inputs.length === 1 && !isFile(inputs[0])) {
    if (output !== undefined) checkOutputs([output], [...listProtectedFiles(inputs[0]), ...overlay], overwrite);
    const { path, diagnostics } = await writeRunReport(inputs[0], settings);
    context.emit(...diagnostics);
    return { path, ...context.formatDiagnostics() };
  }
  if (output === undefined) throw createOptionError("{option:output} is missing: name the page, such as model.html");
  if (settings.wells) throw createOptionError("{option:wells} needs a run directory; omit it");
  const results = await (await import("./input/external-results.ts")).loadExternalResults(inputs);
  checkOutputs([output], [...results.inputs, ...overlay], overwrite);
  const page = addOverlays(createFilesReport(basename(inputs[0]), results), overlay);
  await writePage(output, page);
  context.emit(...page.diagnostics);
  return { path: output, ...context.formatDiagnostics() };
}
