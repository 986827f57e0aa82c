/** Chooses how many inversions of one size run at a time, and divides the engine among them. */

import type { Engine } from "../../engine/interface.ts";
import type { Estimate } from "../../forward/estimate.ts";
import { getMemoryLimitBytes, RUNTIME_BYTES } from "../../forward/memory.ts";
import { estimateHostBytes, estimateInversion } from "../../inversion/memory.ts";
import type { InversionPreview } from "./execute.ts";
import type { PreparedRun } from "./prepare.ts";

/** Doubling the threads or ranks of one inversion makes it about 1.7 times as fast. */
const SPEED_UP_EXPONENT = 0.75;
/** Allows for meshes that grow beyond their estimate. */
const MEMORY_MARGIN = 1.25;

export interface Concurrency {
  readonly jobCount: number;
  /** The memory limit of each job, including the runtime that they share. */
  readonly limitBytes: number;
  /** The time of all inversions, as a multiple of that of one with the whole engine. */
  readonly relativeTime: number;
  /** The estimated peak memory of the process, or of rank 0, if several jobs run at a time. */
  readonly peak?: Pick<Estimate, "memoryBytes" | "mostMemoryBytes">;
}

/**
 * The fastest way to run `inversionCount` inversions like `run`. Several run at a time only if each has the memory for its
 * fastest plan, since a smaller Krylov basis would make the results depend on the thread count.
 */
export function planConcurrency({ engine, plan, settings }: PreparedRun, inversionCount: number): Concurrency {
  const { threads, ranks = 1 } = engine;
  const processorCount = ranks > 1 ? ranks : threads;
  const totalBytes = getMemoryLimitBytes(engine, settings.maxMemory);
  const hostBytes = estimateHostBytes(engine, plan, settings, "max") - RUNTIME_BYTES.max;
  const maxJobCount = engine.partition ? Math.min(inversionCount, processorCount) : 1;
  const candidates = Array.from({ length: maxJobCount }, (_, index) => {
    const jobCount = index + 1;
    const jobProcessorCount = Math.floor(processorCount / jobCount);
    const slowdown = (processorCount / jobProcessorCount) ** SPEED_UP_EXPONENT;
    return { jobCount, jobProcessorCount, relativeTime: Math.ceil(inversionCount / jobCount) * slowdown };
  });
  for (const { jobCount, jobProcessorCount, relativeTime } of candidates.toSorted(
    (a, b) => a.relativeTime - b.relativeTime,
  )) {
    if (jobCount === 1) break;
    const unlimited = { ...engine, [ranks > 1 ? "ranks" : "threads"]: jobProcessorCount, memoryBytes: Infinity };
    const job = estimateInversion(unlimited, plan, { ...settings, maxMemory: undefined });
    // Rank 0 holds the optimiser of every job, but the kernels of only one.
    const addOtherJobs = (bytes: number): number =>
      bytes + (jobCount - 1) * (ranks > 1 ? hostBytes : bytes - RUNTIME_BYTES.typical);
    const maxBytes = MEMORY_MARGIN * job.mostMemoryBytes;
    const spareBytes = totalBytes - addOtherJobs(maxBytes);
    const peak = { memoryBytes: addOtherJobs(job.memoryBytes), mostMemoryBytes: addOtherJobs(job.mostMemoryBytes) };
    if (spareBytes >= 0) return { jobCount, limitBytes: maxBytes + spareBytes / jobCount, relativeTime, peak };
  }
  return { jobCount: 1, limitBytes: totalBytes, relativeTime: inversionCount };
}

/** Adds the time and the memory of the inversions that follow a run to its preview. */
export const addJobCost = (preview: InversionPreview, { relativeTime, peak }: Concurrency): InversionPreview => ({
  ...preview,
  mostSeconds: preview.mostSeconds * (1 + relativeTime),
  memoryBytes: Math.max(preview.memoryBytes, peak?.memoryBytes ?? 0),
  mostMemoryBytes: Math.max(preview.mostMemoryBytes, peak?.mostMemoryBytes ?? 0),
});

/** One engine for each job. */
export function divideEngine(engine: Engine, { jobCount, limitBytes }: Concurrency): Engine[] {
  if (jobCount === 1 || !engine.partition) return [engine];
  return engine.partition(jobCount).map((part) => ({ ...part, memoryBytes: limitBytes }));
}
