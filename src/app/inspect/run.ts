import { isWarning, wrapStoredMessages } from "../../core/diagnostics.ts";
import { getRange } from "../../core/statistics.ts";
import { exists } from "../../files/input-files.ts";
import { join } from "../../files/node/platform.ts";
import { createRunReport } from "../../report/assembly/run.ts";
import { groupMisfit, listResiduals } from "../../report/misfit.ts";
import { readRun } from "../../run/reader.ts";
import { addFileName } from "../context.ts";

const WORST_SITE_COUNT = 5;

/** Describes a run directory: its summary, and where it fits worst. */
export function describeRun(directory: string) {
  const run = readRun(directory);
  const { sites, diagnostics } = createRunReport(directory, run);
  const residuals = listResiduals(sites);
  const report = join(directory, "report.html");
  const worstSites = groupMisfit(residuals, ({ site }) => sites[site].site.name)
    .sort((a, b) => b.rms - a.rms)
    .slice(0, WORST_SITE_COUNT)
    .map(({ key, rms }) => ({ site: key, rms }));
  const facts = {
    folder: directory,
    ...run.summary,
    worstSites,
    rmsByKind: groupMisfit(residuals, ({ family }) => family).map(({ key, rms }) => ({ kind: key, rms })),
    periodSeconds: residuals.length > 0 ? getRange(residuals.map(({ periodSeconds }) => periodSeconds)) : undefined,
    fieldValueCount: run.observedFields?.data.length,
    maskEntryCount: run.mask?.length,
    hasDistortion: run.distortion !== undefined,
    report: exists(report) ? report : undefined,
  };
  const stored = run.summary.diagnostics ?? wrapStoredMessages("warning", run.summary.warnings);
  return {
    facts,
    diagnostics: addFileName(directory, [...stored.filter(isWarning), ...diagnostics]),
  };
}

type RunFacts = ReturnType<typeof describeRun>["facts"];

/** The summary of a run, with its worst sites and its RMS by kind of data. */
export interface RunDescription extends RunFacts {}
