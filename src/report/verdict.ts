import type { RunSummary } from "../formats/results/run-summary.ts";
import { formatDigits, formatFixed } from "./formatting.ts";

const STOP_REASONS: Readonly<Record<string, string>> = {
  running: "This run is unfinished: it was still running, or was killed, when its files were last written.",
  "target-reached": "The run stopped because it reached its target misfit.",
  converged: "The run stopped because the model converged.",
  stalled: "The run stopped because the misfit no longer fell.",
  "evaluation-limit": "The run stopped at its evaluation limit, and the misfit may fall further if it is resumed.",
  "time-limit": "The run stopped at its time limit, and the misfit may fall further if it is resumed.",
  cancelled: "The run was cancelled. This is the last model that it reached.",
  "schedule-finished": "The run stopped because it had tried every λ of its schedule.",
};

/** The RMS of the data that a run's ensemble withheld, or that a run of release 2 did. */
export const getWithheldRms = ({ withheldRms }: RunSummary): number | undefined =>
  Number.isFinite(withheldRms) ? withheldRms : undefined;

/** Why a run stopped, and whether it reached its target, in sentences. */
export function formatVerdict(summary: RunSummary): string {
  const { stop, stopReason, rms, targetRms, ensemble } = summary;
  if (ensemble?.runStop) {
    const own = { ...summary, stop: ensemble.runStop, stopReason: ensemble.runStopReason, ensemble: undefined };
    return `${formatVerdict(own)} Its ensemble is unfinished, and has no part in this report yet.`;
  }
  const defaultReason = Object.hasOwn(STOP_REASONS, stop) ? STOP_REASONS[stop] : `The run stopped (${stop}).`;
  const isAmbiguous = stop === "stalled" || stop === "target-reached";
  const reason = stopReason && isAmbiguous ? `The run stopped because ${stopReason}.` : defaultReason;
  if (stop === "target-reached" || !(rms > 1.05 * targetRms)) return reason;
  if (stop === "converged")
    return `${reason} The remaining misfit, at RMS ${formatFixed(rms)}, is noise above the stated errors, or structure too fine for the grid and the regularisation.`;
  return `${reason} At RMS ${formatFixed(rms)} against a target of ${formatDigits(targetRms)}, the model does not explain all of the data.`;
}

export function formatRunSubject({ command, version, data, profile }: RunSummary): string {
  const files = data.length > 3 ? `${data.slice(0, 2).join(", ")} and ${data.length - 2} more` : data.join(", ");
  return `${command === "invert1d" ? "Layered" : profile === true ? "Profile" : "3D"} inversion of ${files}, by Tellurion ${version}`;
}
