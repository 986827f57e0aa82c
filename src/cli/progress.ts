/** Progress is a bar on a terminal, and plain lines anywhere else. */

import type { InversionPreview, MemberProgress } from "../app/invert/execute.ts";
import type { Diagnostic } from "../core/diagnostics.ts";
import type { HistoryRow } from "../formats/results/run-history.ts";
import { HOOKS, logInfo, printDiagnostic, printEvent } from "./output.ts";

export function formatRoundedDuration(seconds: number): string {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Returns the bar, if stderr is a terminal, and hooks that end it before they print a diagnostic. */
async function createProgressBar() {
  const library = process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
  const options = { format: "{bar} {status}", barsize: 16, stream: process.stderr };
  const bar = library && new library.SingleBar(options, library.Presets.shades_classic);
  const onDiagnostic = (diagnostic: Diagnostic): void => {
    bar?.stop();
    printDiagnostic(diagnostic);
  };
  const showStatus = (value: number, total: number, status: string): void => {
    if (!bar) logInfo(status);
    else if (bar.isActive) bar.update(value, { status });
    else bar.start(total, value, { status });
  };
  return { bar, showStatus, hooks: { ...HOOKS, onDiagnostic }, [Symbol.dispose]: () => bar?.stop() };
}

export async function trackPeriods() {
  const progress = await createProgressBar();
  const startTime = performance.now();
  const onProgress = (solvedCount: number, periodCount: number): void => {
    if (!progress.bar && (solvedCount === 0 || solvedCount === periodCount)) return;
    const seconds = solvedCount && ((performance.now() - startTime) / 1000) * (periodCount / solvedCount - 1);
    const remaining = seconds > 0 ? `, about ${formatRoundedDuration(seconds)} left` : "";
    progress.showStatus(solvedCount, periodCount, `${solvedCount} of ${periodCount} periods${remaining}`);
  };
  return { ...progress, hooks: { ...progress.hooks, onProgress } };
}

/** With `json`, prints events instead. The remaining time is that of the whole evaluation limit. */
export async function trackIterations(json?: boolean) {
  const progress = await createProgressBar();
  let maxEvaluations = 0;
  let first: HistoryRow | undefined;
  const onPlan = (preview: InversionPreview): void => {
    maxEvaluations = preview.maxEvaluations;
    first = undefined;
    if (json) printEvent("plan", preview);
    else progress.bar?.start(maxEvaluations, 0, { status: "solving the start model" });
  };
  const onIteration = (row: HistoryRow): void => {
    if (json) return void printEvent("iteration", row);
    first ??= row;
    const seconds =
      ((row.seconds - first.seconds) / (row.evaluations - first.evaluations)) * (maxEvaluations - row.evaluations);
    const remaining = seconds > 0 && Number.isFinite(seconds) ? `, at most ${formatRoundedDuration(seconds)} left` : "";
    const status = `iteration ${row.iteration}: RMS ${row.rms.toFixed(3)}, λ ${Number(row.lambda.toPrecision(2))}`;
    progress.showStatus(row.evaluations, maxEvaluations, status + remaining);
  };
  const onMemberProgress = (state: MemberProgress): void => {
    if (state.member === undefined) return;
    if (json) return void printEvent("member", state);
    const { member, memberCount, finishedCount, iteration, rms } = state;
    const status = `member ${member} of ${memberCount}, iteration ${iteration}: RMS ${rms.toFixed(3)}`;
    progress.showStatus(finishedCount, memberCount, status);
  };
  return { ...progress, onMemberProgress, hooks: { ...progress.hooks, onPlan, onIteration, startTime: 0 } };
}
