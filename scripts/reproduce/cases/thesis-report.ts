/** The rows and curves that the thesis's experiments share. */
import { formatFigure, type Row } from "../experiment.ts";
import { createLogAxis, type Panel } from "../figures.ts";
import { countEvaluationsTo, type ThesisRun } from "./thesis-runs.ts";

/** Where the thesis's inversion ended, as far as its text says. */
export interface Reported {
  readonly phiD?: number;
  readonly evaluations?: number;
  /** Replaces `phiD` and `evaluations` in the table. */
  readonly text?: string;
}

/**
 * Compares `run` with the thesis. `holds` is true if it reached the thesis's φd, in fewer evaluations if those are
 * reported.
 */
export function createRunRow(quantity: string, run: ThesisRun, thesis: Reported = {}, reason = ""): Row {
  const { phiD, evaluations } = thesis;
  const evaluationCount = phiD === undefined ? undefined : countEvaluationsTo(run, phiD);
  const remark =
    evaluationCount !== undefined && evaluationCount < run.evaluations
      ? `Below ${phiD} after ${evaluationCount}. `
      : "";
  return {
    quantity,
    paper: thesis.text ?? (phiD === undefined ? "" : `φd ${phiD}${evaluations ? ` after ${evaluations}` : ""}`),
    ours: `φd ${formatFigure(run.phiD, 2)} after ${run.evaluations}; error ${run.imageError.toFixed(2)}`,
    reason: remark + reason,
    holds:
      evaluationCount === undefined
        ? undefined
        : run.phiD <= (phiD ?? 0) && evaluationCount < (evaluations ?? Infinity),
  };
}

export function createConvergencePanel(runs: Readonly<Record<string, ThesisRun>>): Panel {
  return {
    x: { label: "Evaluations" },
    y: createLogAxis("φd"),
    series: Object.entries(runs).map(([label, { history }]) => ({
      label,
      points: history.map(({ evaluations, phiD }) => [evaluations, phiD]),
    })),
  };
}
