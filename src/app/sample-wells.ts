/** Compares a run's model with resistivity logs, whether or not it fitted them. */

import * as z from "zod";
import { compareWell, type WellComparison } from "../appraisal/compare-wells.ts";
import { describeMissingUncertainty } from "../appraisal/uncertainty.ts";
import { createInfo, type Diagnostic, type DiagnosticReport } from "../core/diagnostics.ts";
import { listInputs } from "../files/input-files.ts";
import { checkOutputs, writeOutputs } from "../files/output-files.ts";
import { writeWellComparisons } from "../formats/wells/well-table.ts";
import { selectUsableWells } from "../inversion/constraints/plan-wells.ts";
import { referToLocalGround } from "../model/wells.ts";
import { createWellData, rasteriseRunConstraints } from "../report/assembly/geology.ts";
import type { RunRecord } from "../report/assembly/run.ts";
import type { ReportData } from "../report/data.ts";
import { listRunFiles } from "../run/directory.ts";
import { listPathOption } from "../run/file-options.ts";
import { getGridAzimuth } from "../survey/survey.ts";
import { type Hooks, parsePaths, parseRequest } from "./context.ts";
import { createLocator } from "./input/locator.ts";
import { loadWells, type WellSelection } from "./input/wells.ts";
import { completeRun, openRun, type Run, requireRunModel } from "./open-run.ts";
import { wellOptions } from "./options.ts";
import { sampleOptions } from "./sample.ts";

const sampleWellsOptions = z.object({
  ...wellOptions.required({ wells: true }).shape,
  ...sampleOptions.pick({ output: true, projection: true, overwrite: true }).partial({ output: true }).shape,
});

export interface SampleWellsOptions extends z.input<typeof sampleWellsOptions>, Hooks {}

export interface SampleWellsResult extends DiagnosticReport {
  readonly wells: readonly WellComparison[];
}

/** Reads logs into the frame of a run, and compares them with its model. Those that miss its grid are reported and left out. */
function compareRunWells(run: Run, options: WellSelection & { projection?: string }, diagnostics: Diagnostic[]) {
  const model = requireRunModel(run);
  const gridRotationDeg = getGridAzimuth(run.observed?.[0] ?? run.observedMagnetic?.[0] ?? {});
  const locator = createLocator({ frame: model.frame, gridRotationDeg }, diagnostics, {
    defaultProjection: options.projection,
  });
  const wells = loadWells(options, locator, diagnostics).map((well) => referToLocalGround(well, model));
  const breaks = rasteriseRunConstraints(run, model)?.breaks;
  const compared = wells.map((well) => ({ well, ...compareWell(model, well, breaks) }));
  return selectUsableWells(compared, { grid: model.grid, core: run.summary.core }, diagnostics);
}

function describeComparison({ name, intervals, rmsLog10, coveredCount }: WellComparison): Diagnostic {
  const coverage = coveredCount === undefined ? "" : " The 90% interval contains it in {coveredCount} of them.";
  const template = `The log of {name} differs from the model by {rms} in log10 ρ (RMS), over {cellCount:count cell}.${coverage}`;
  const values = { name, rms: rmsLog10.toFixed(2), cellCount: intervals.length, coveredCount: coveredCount ?? 0 };
  return createInfo("WELL_COMPARED", template, values);
}

/** Averages logs to the cells of a run and compares them with its model, as `tellurion sample --wells` does. */
export async function sampleWells(directory: string, options: SampleWellsOptions): Promise<SampleWellsResult> {
  parsePaths("sampleWells(directory)", [directory]);
  const { options: settings, context } = parseRequest(sampleWellsOptions, options);
  const { output, overwrite } = settings;
  const run = await openRun(directory);
  const inputs = listInputs(listPathOption(settings.wells)).map(({ path }) => path);
  if (output !== undefined) checkOutputs([output], [...inputs, ...listRunFiles(directory)], overwrite);
  const [model, diagnostics] = [requireRunModel(run), [...run.diagnostics]];
  const wells = compareRunWells(run, settings, diagnostics).map(({ well: _, ...comparison }) => comparison);
  diagnostics.push(...wells.map(describeComparison), ...(model.uncertainty ? [] : [describeMissingUncertainty(run)]));
  if (output !== undefined) writeOutputs([{ path: output, content: writeWellComparisons(wells) }], [], true);
  context.emit(...diagnostics);
  return { wells, ...context.formatDiagnostics() };
}

/** Adds logs that a run did not fit to its report. */
export function addReportWells(
  page: ReportData,
  directory: string,
  record: RunRecord,
  selection: WellSelection,
): ReportData {
  const [run, diagnostics] = [completeRun(directory, record), [...page.diagnostics]];
  const added = compareRunWells(run, selection, diagnostics).map(({ well, ...comparison }) =>
    createWellData(requireRunModel(run), well, comparison, false),
  );
  return { ...page, geology: { ...page.geology, wells: [...(page.geology?.wells ?? []), ...added] }, diagnostics };
}
