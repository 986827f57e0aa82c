/** Runs the application on files in memory, off the page's thread. The engine starts further workers for the solves. */

import { inspectInputs } from "../../src/app/inspect/inspect-files.ts";
import { Interruption, type InversionPreview } from "../../src/app/invert/execute.ts";
import { runInversion } from "../../src/app/invert/run-inversion.ts";
import { isWarning } from "../../src/core/diagnostics.ts";
import { InputError } from "../../src/core/errors.ts";
import { formatFlag } from "../../src/core/messages.ts";
import { fileSystem, getBlob, mountFile } from "../../src/files/browser/platform.ts";
import { writeVtkRectilinear } from "../../src/formats/models/vtk-writer.ts";
import type { HistoryRow } from "../../src/formats/results/run-history.ts";
import { DEFAULT_TARGET_RMS } from "../../src/inversion/options.ts";
import { createRunReport } from "../../src/report/assembly/run.ts";
import { createSurveyReport } from "../../src/report/assembly/survey.ts";
import { readRun } from "../../src/run/reader.ts";
import { getGridAzimuth } from "../../src/survey/survey.ts";
import type { InputEntry, Job, WorkerMessage } from "./messages.ts";

/** No dropped file can have this name, since directory listings ignore those that start with a dot. */
const RUN_DIRECTORY = ".run";

/** The files name options by their flags, so that they equal those of the command. */
const FIXED_OPTIONS = { output: RUN_DIRECTORY, report: false, backend: "wasm", formatOption: formatFlag } as const;

const postToPage = (message: WorkerMessage): void => self.postMessage(message);

/** Returns the path that the command would be given: a single file or directory, or else the directory of all of them. */
function mountEntries(entries: readonly InputEntry[]): string {
  for (const { path, file } of entries) {
    if (fileSystem.getStatus(path))
      throw new InputError("BAD_INPUT", `${path}: two files have this name; rename one, or drop their directories`);
    mountFile(path, file);
  }
  const names = fileSystem.listDirectory(".");
  return names.length === 1 ? names[0] : ".";
}

async function invertData(path: string, { title, skipBad, inversion }: Job, signal: AbortSignal): Promise<void> {
  const history: HistoryRow[] = [];
  const targetRms = inversion?.targetRms ?? DEFAULT_TARGET_RMS;
  let preview: InversionPreview;
  const summary = await runInversion(path, {
    ...inversion,
    ...FIXED_OPTIONS,
    skipBad,
    signal,
    onRead({ soundings, diagnostics }) {
      const survey =
        soundings.length > 0 ? createSurveyReport(title, soundings, diagnostics.filter(isWarning)) : undefined;
      postToPage({ kind: "read", survey, diagnostics });
    },
    onPlan(plan) {
      preview = plan;
      postToPage({ kind: "planned", diagnostics: plan.diagnostics });
    },
    onIteration(row, { startRms, model, observed }) {
      history.push(row);
      const scene = { sites: observed.sites, rotationDeg: getGridAzimuth(observed) };
      const progress = { history, startRms, targetRms, model: { ...model, core: preview.core }, ...scene };
      postToPage({ kind: "iteration", progress });
    },
  });
  const run = readRun(RUN_DIRECTORY);
  if (run.model) fileSystem.writeFile(`${RUN_DIRECTORY}/model.vtr`, writeVtkRectilinear(run.model));
  const files = fileSystem
    .listDirectory(RUN_DIRECTORY)
    .map((name) => new File([getBlob(`${RUN_DIRECTORY}/${name}`)], name));
  const report = createRunReport(title, { ...run, summary: { ...run.summary, data: [title] } });
  postToPage({ kind: "done", report, summary, files });
}

async function runJob(job: Job, signal: AbortSignal): Promise<void> {
  const path = mountEntries(job.entries);
  if (job.inversion) return invertData(path, job, signal);
  const { inspection, createPage } = await inspectInputs(path, { skipBad: job.skipBad }, "data");
  postToPage({ kind: "read", survey: await createPage(job.title), diagnostics: inspection.diagnostics });
}

const controller = new AbortController();

self.onmessage = ({ data }: MessageEvent<Job | "cancel">) => {
  if (data === "cancel") return controller.abort(new Interruption("cancelled", "it was cancelled"));
  runJob(data, controller.signal).catch(({ code = "FAILED", message, detail = message }) => {
    // The user has not seen the path that `mountEntries` returned.
    const named = detail.values?.paths ? { ...detail, values: { ...detail.values, paths: data.title } } : detail;
    postToPage({ kind: "failed", code, detail: named });
  });
};
