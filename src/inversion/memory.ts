import { computeSum } from "../core/statistics.ts";
import type { Engine } from "../engine/engine.ts";
import { type Estimate, estimateWork } from "../forward/estimate.ts";
import { RUNTIME_BYTES } from "../forward/memory.ts";
import { openDataSet, type StoredData } from "./data/index.ts";
import type { Domain } from "./domain/domain.ts";
import type { InversionSettings } from "./options.ts";

interface Job {
  readonly domain: Domain;
  readonly data: readonly StoredData[];
}

/** Each worker of the WASM engine. Measured on Linux x64. */
const WASM_WORKER_BYTES = 15e6;
/** The number of per-cell arrays besides the correction pairs: the plan, the stabiliser, and temporaries. */
const MODEL_ARRAYS = { typical: 34, max: 44 };
/** Per real datum: its fields, its weights and the text of the data files. */
const DATUM_BYTES = 500;

/** The memory that an inversion holds outside the kernels, in one process or on rank 0. */
export function estimateHostBytes(
  engine: Engine,
  { domain, data }: Job,
  settings: InversionSettings,
  bound: "typical" | "max",
): number {
  const sets = data.map(openDataSet);
  const periodCount = computeSum(sets, (set) => set.periodsSeconds.length);
  const workerBytes = engine.backend === "wasm" ? Math.min(engine.threads, periodCount) * WASM_WORKER_BYTES : 0;
  // A correction pair is two arrays, and a third while λ changes.
  const arrayCount = MODEL_ARRAYS[bound] + 3 * Math.min(settings.pairs, settings.maxEvaluations - 1);
  // An anisotropic cell has two unknowns, and three values in a simulation.
  const modelBytes = domain.start.resistivityOhmM.byteLength * arrayCount * (domain.start.resistivityXOhmM ? 2.5 : 1);
  return RUNTIME_BYTES[bound] + workerBytes + modelBytes + DATUM_BYTES * computeSum(sets, ({ count }) => count);
}

/** Estimates the memory and time of an inversion. Throws if it exceeds the memory limit. */
export function estimateInversion(engine: Engine, plan: Job, settings: InversionSettings): Estimate {
  const workloads = plan.data.flatMap((stored) => openDataSet(stored).getWorkloads(engine, plan.domain, settings));
  const typicalBytes = estimateHostBytes(engine, plan, settings, "typical");
  const maxBytes = estimateHostBytes(engine, plan, settings, "max");
  const { maxMemory, maxEvaluations } = settings;
  return estimateWork(engine, workloads, { typicalBytes, maxBytes, maxMemory, evaluations: maxEvaluations });
}
