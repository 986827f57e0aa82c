/** The messages between page.ts and page-worker.ts. */
import type { RunInversionOptions } from "../../src/app/invert/run-inversion.ts";
import type { Diagnostic } from "../../src/core/diagnostics.ts";
import type { Message } from "../../src/core/messages.ts";
import type { HistoryRow } from "../../src/formats/results/run-history.ts";
import type { RunSummary } from "../../src/formats/results/run-summary.ts";
import type { ModelData, ReportData } from "../../src/report/data.ts";
import type { Site } from "../../src/survey/survey.ts";

/** A file with its path inside whatever the user dropped or chose. */
export interface InputEntry {
  readonly path: string;
  readonly file: File;
}

export interface Job {
  readonly title: string;
  readonly entries: readonly InputEntry[];
  readonly skipBad: boolean;
  /** Without it, the files are only read. */
  readonly inversion?: Pick<RunInversionOptions, "periods" | "floor" | "mask" | "cell" | "targetRms">;
}

/** What the page draws during a run. */
export interface Progress {
  readonly history: readonly HistoryRow[];
  readonly startRms: number;
  readonly targetRms: number;
  readonly model: ModelData;
  readonly sites: readonly Site[];
  readonly rotationDeg: number;
}

export type WorkerMessage =
  | { readonly kind: "read"; readonly survey?: ReportData; readonly diagnostics: readonly Diagnostic[] }
  | { readonly kind: "planned"; readonly diagnostics: readonly Diagnostic[] }
  | { readonly kind: "iteration"; readonly progress: Progress }
  | {
      readonly kind: "done";
      readonly report: ReportData;
      readonly summary: RunSummary;
      readonly files: readonly File[];
    }
  | { readonly kind: "failed"; readonly code: string; readonly detail: Message | string };
