/** The values of `Stop`, most severe first. */
export const STOPS = [
  "cancelled",
  "evaluation-limit",
  "stalled",
  "schedule-finished",
  "converged",
  "target-reached",
] as const;

/** Why an inversion ended. */
export type Stop = (typeof STOPS)[number];

export interface Termination {
  readonly stop: Stop;
  /** The reason as text. */
  readonly reason: string;
}

/** The result of `task`, or of `fallback` if `signal` aborts it. */
export function catchAbort<Result>(task: Promise<Result>, signal: AbortSignal | undefined, fallback: () => Result) {
  return task.catch((error) => {
    if (signal?.aborted && error === signal.reason) return fallback();
    throw error;
  });
}
