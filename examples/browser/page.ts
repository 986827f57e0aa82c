/** The script of index.html. It collects the files, and draws the results of page-worker.ts with the report's views. */

import type { Diagnostic } from "../../src/core/diagnostics.ts";
import { formatMessage, type Message } from "../../src/core/messages.ts";
import { createHtml } from "../../src/report/drawing/dom.ts";
import { formatDuration } from "../../src/report/formatting.ts";
import { renderHtml } from "../../src/report/html.ts";
import { guardUnload, Mask } from "../../src/report/masking/mask.ts";
import { STYLE } from "../../src/report/style.ts";
import { fetchExampleFiles, fetchPackageFile, formatTitle, listDroppedFiles, toEntry } from "./files.ts";
import type { InputEntry, Job, WorkerMessage } from "./messages.ts";
import { formatControl, mentionsControl, readInversionOptions } from "./settings.ts";
import { Tabs } from "./tabs.ts";

const getElement = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const status = getElement("status");
const form = getElement<HTMLFormElement>("settings");
const tabs = new Tabs(getElement("tabs"), getElement("views"));

/** The files of one drop, with the mask that the user has drawn on their data. */
interface Input {
  readonly title: string;
  readonly entries: readonly InputEntry[];
  readonly mask: Mask;
  isDrawn?: boolean;
}

/** Defined while a job runs. */
let worker: Worker | undefined;
/** What the button Invert acts on. Files that cannot be read with any setting do not replace it. */
let currentInput: Input | undefined;
let hasResult = false;

function setState(state: "waiting" | "running" | "done" | "failed", text: string, errorCode = ""): void {
  Object.assign(status.dataset, { state, code: errorCode });
  status.textContent = text;
  getElement<HTMLButtonElement>("cancel").disabled = state !== "running";
  getElement<HTMLButtonElement>("again").disabled = state === "running" || !currentInput;
  getElement("input-title").textContent = currentInput ? `Data: ${currentInput.title}` : "";
  if (state !== "running") stopWorker();
}

function stopWorker(): void {
  worker?.terminate();
  worker = undefined;
  tabs.removeProgress();
}

function showFailure(detail: Message | string, code?: string): void {
  const reason = formatMessage(detail, formatControl);
  setState("failed", hasResult ? `No new model: ${reason}. The last result is kept.` : `No model: ${reason}.`, code);
}

const formatProgress = (rms: number, iteration: number, seconds: number): string =>
  `RMS ${rms.toFixed(2)} at iteration ${iteration}, after ${formatDuration(seconds)}.`;

function showDiagnostics(diagnostics: readonly Diagnostic[]): void {
  const createList = (title: string, expected: Diagnostic["severity"], attributes = {}): HTMLElement[] => {
    const items = diagnostics
      .filter(({ severity }) => severity === expected)
      .map((diagnostic) =>
        createHtml("li", { "data-code": diagnostic.code }, formatMessage(diagnostic, formatControl)),
      );
    const summary = createHtml("summary", {}, `${title} (${items.length})`);
    return items.length > 0 ? [createHtml("details", attributes, summary, createHtml("ul", {}, ...items))] : [];
  };
  getElement("notes").replaceChildren(
    ...createList("Warnings", "warning", { class: "warnings" }),
    ...createList("What was chosen", "info"),
  );
}

function showDownloads(title: string, files: readonly File[]): void {
  for (const link of getElement("downloads").querySelectorAll("a")) URL.revokeObjectURL(link.href);
  const links = files.map((file) =>
    createHtml("a", { href: URL.createObjectURL(file), download: file.name }, file.name),
  );
  getElement("downloads").replaceChildren(createHtml("span.wraps", `Download the result for ${title}:`), ...links);
}

/** Loaded at once, so that a report can be saved after the server has stopped. */
const reportScript = fetchPackageFile("dist/report/page.bundle.js").then(
  (response) => response.text(),
  () => undefined,
);

async function showResult({ report, summary, files }: WorkerMessage & { kind: "done" }, input: Input): Promise<void> {
  const script = await reportScript;
  const { rms, iterations, seconds, stop, stopReason } = summary;
  const reportFiles = script ? [new File([renderHtml(report, script)], "report.html", { type: "text/html" })] : [];
  showDownloads(input.title, [...reportFiles, ...files]);
  showDiagnostics(summary.diagnostics ?? []);
  tabs.setReport(report, input.mask);
  hasResult = true;
  const termination = stop === "cancelled" ? "Cancelled." : `Stopped because ${stopReason}.`;
  const warning = script ? "" : " The report cannot be saved, because dist/report/page.bundle.js did not load.";
  setState("done", `${formatProgress(rms, iterations, seconds)} ${termination}${warning}`);
}

function selectInput(input: Input): void {
  if (input !== currentInput) tabs.setSurvey(undefined, input.mask);
  currentInput = input;
}

function handleMessage(message: WorkerMessage, { inversion }: Job, input: Input): void {
  if (message.kind === "read" && !input.isDrawn) {
    selectInput(input);
    input.isDrawn = true;
    tabs.setSurvey(message.survey, input.mask);
    showDiagnostics(message.diagnostics);
    if (inversion) return;
    tabs.selectTab("survey");
    setState("waiting", "The data are below. Mask any bad points, then press Invert.");
  } else if (message.kind === "planned") {
    showDiagnostics(message.diagnostics);
    setState("running", "Solving for the start model…");
  } else if (message.kind === "iteration") {
    const { rms, iteration, seconds } = message.progress.history[message.progress.history.length - 1];
    tabs.setProgress(message.progress);
    setState("running", formatProgress(rms, iteration, seconds));
  } else if (message.kind === "done") {
    void showResult(message, input);
  } else if (message.kind === "failed") {
    if (mentionsControl(message.detail)) selectInput(input);
    showFailure(message.detail, message.code);
  }
}

function startJob(input: Input, shouldInvert: boolean): void {
  const { title, entries, mask } = input;
  let inversion: Job["inversion"];
  try {
    if (shouldInvert)
      inversion = { ...readInversionOptions(form), mask: mask.entries.length > 0 ? [...mask.entries] : undefined };
  } catch (error) {
    selectInput(input);
    showFailure((error as Error).message, "BAD_OPTION");
    return;
  }
  const job: Job = { title, entries, skipBad: new FormData(form).has("skipBad"), inversion };
  stopWorker();
  worker = new Worker(new URL("./page-worker.js", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }) => handleMessage(data, job, input);
  worker.onerror = ({ message = "the worker did not load; check that tellurion page is still running" }) =>
    showFailure(message);
  worker.postMessage(job);
  setState("running", "Reading the files…");
}

/** An error in listing the files must not end an inversion that is running. */
const showInputError = ({ message }: Error): void => (worker ? alert(message) : showFailure(message));

const hasUnsavedMask = (): boolean => currentInput?.mask.isSaved === false;

function openFiles(entries: readonly InputEntry[], title = formatTitle(entries)): void {
  if (entries.length === 0) {
    showInputError(new Error("there is no file in what was chosen; give data files, a directory or a zip archive"));
    return;
  }
  if (worker && !confirm("Discard the inversion that is running, and open the new files?")) return;
  if (hasUnsavedMask() && !confirm("The mask has not been saved. Discard it, and open the new files?")) return;
  startJob({ title, entries, mask: new Mask() }, !getElement<HTMLInputElement>("look-first").checked);
}

document.head.append(createHtml("style", {}, STYLE));
for (const name of ["dragover", "dragleave", "drop"] as const) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop" && event.dataTransfer) listDroppedFiles(event.dataTransfer).then(openFiles, showInputError);
  });
}
for (const input of ["files", "directory"].map(getElement<HTMLInputElement>)) {
  input.addEventListener("change", () => {
    openFiles(Array.from(input.files ?? [], toEntry));
    input.value = "";
  });
}
getElement("choose-directory").addEventListener("click", () => getElement("directory").click());
getElement("example").addEventListener("click", () =>
  fetchExampleFiles().then((entries) => openFiles(entries, "example survey"), showInputError),
);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (currentInput) startJob(currentInput, true);
});
getElement("cancel").addEventListener("click", () => worker?.postMessage("cancel"));
guardUnload(() => hasResult || worker !== undefined || hasUnsavedMask());
setState("waiting", "");
