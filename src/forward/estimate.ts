/** Estimates the memory and time of a job, for dry runs and to reject it before any solve. */

import { computeSum } from "../core/statistics.ts";
import type { Engine } from "../engine/interface.ts";
import { EXPECTED_CONTRAST, estimateSeconds, type Workload } from "../model/mesh/operator.ts";
import {
  estimateKernelBytes,
  estimateMinKernelBytes,
  fitsConcurrently,
  getMemoryLimitBytes,
  planMemory,
} from "./memory.ts";

export interface Estimate {
  /** The typical and the maximum memory. */
  readonly memoryBytes: number;
  readonly mostMemoryBytes: number;
  readonly periodsAtOnce: number;
  readonly keepsFields: boolean;
  readonly setUpSeconds: number;
  /** Includes the amortised cost of occasional fine solves. */
  readonly secondsPerEvaluation: number;
}

/** The caller's memory outside the kernels, and the number of evaluations, which a forward job omits. */
interface Job {
  readonly typicalBytes: number;
  readonly maxBytes: number;
  readonly maxMemory?: number;
  readonly evaluations?: number;
}

/** The cost of an evaluation and its step, in cold solves. Without kept fields it has 3 solves and no warm start. */
const SOLVES_PER_EVALUATION = { warm: 2.5, cold: 6, once: 0.1 };
const WASM_SLOWDOWN = 2.5;

/** The Krylov basis is allocated on demand, and grows as the model gains contrast. */
function estimateTypicalBasisSize({ operator }: Workload, evaluations = Infinity): number {
  return Math.min(2 + evaluations / 4, 10) * (operator === "uniform" ? 3 : 1);
}

/** Throws if any of the workloads cannot fit. */
export function estimateWork(engine: Engine, workloads: readonly Workload[], job: Job): Estimate {
  const limitBytes = getMemoryLimitBytes(engine, job.maxMemory);
  // A TOO_LARGE error must state a limit that suffices for all workloads.
  const [largestWorkload] = workloads.toSorted((a, b) => estimateMinKernelBytes(b) - estimateMinKernelBytes(a));
  planMemory(largestWorkload, engine.threads, limitBytes, job.maxBytes);
  const parts = workloads.map((workload) => {
    const plan = planMemory(workload, engine.threads, limitBytes, job.maxBytes);
    const { setUp, solve } = estimateSeconds(workload, EXPECTED_CONTRAST);
    const keepsFields = plan.heldPeriods >= workload.periodCount;
    const rebuiltFraction = keepsFields ? 1 - plan.keptOperators / workload.periodCount : 1;
    const rebuildSeconds = workload.once ? 0 : 2 * setUp * rebuiltFraction;
    const start = keepsFields ? "warm" : "cold";
    const solveCount = job.evaluations ? SOLVES_PER_EVALUATION[workload.once ? "once" : start] : 1;
    const speed = engine.backend === "wasm" ? plan.workerCount / WASM_SLOWDOWN : engine.threads;
    const restart = Math.min(plan.restart, estimateTypicalBasisSize(workload, job.evaluations));
    return {
      plan,
      keepsFields,
      typicalBytes: estimateKernelBytes(workload, { ...plan, restart }),
      maxBytes: estimateKernelBytes(workload, plan),
      // An inversion has a fine solve at its start and at its end.
      setUp: (setUp + (workload.once ? solve * Math.min(job.evaluations ?? 0, 2) : 0)) / speed,
      seconds: (solve * solveCount + rebuildSeconds) / speed,
    };
  });
  const sumParts = (key: "typicalBytes" | "maxBytes" | "setUp" | "seconds") => computeSum(parts, (part) => part[key]);
  // Fine and coarse solves alternate if both do not fit.
  const isConcurrent =
    !workloads.some(({ once }) => once) || fitsConcurrently(workloads, engine.threads, limitBytes, job.maxBytes);
  const kernelBytes = isConcurrent ? sumParts("typicalBytes") : Math.max(...parts.map((part) => part.typicalBytes));
  return {
    memoryBytes: Math.round(job.typicalBytes + kernelBytes),
    mostMemoryBytes: Math.round(isConcurrent ? job.maxBytes + sumParts("maxBytes") : limitBytes),
    periodsAtOnce: parts[0].plan.workerCount,
    keepsFields: parts.every((part) => part.keepsFields),
    setUpSeconds: sumParts("setUp"),
    secondsPerEvaluation: sumParts("seconds"),
  };
}
