import { createWarning } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import type { Engine } from "../engine/interface.ts";
import type { Workload } from "../model/mesh/operator.ts";

/** How a simulation uses memory. */
export interface MemoryPlan {
  /** Periods solved at a time. */
  readonly workerCount: number;
  /** Largest Krylov basis. */
  readonly restart: number;
  /** Periods whose Green's operator is kept from one solve to the next. */
  readonly keptOperators: number;
  /** Periods whose fields are in memory. If not all are, none is kept from one solve to the next. */
  readonly heldPeriods: number;
}

/** Node itself, with the code loaded and compiled. Measured on Linux x64. */
export const RUNTIME_BYTES = { typical: 105e6, max: 120e6 };

export const FULL_RESTART = 40;
const MEDIUM_RESTART = 20;
const SHORT_RESTART = 8;
const MIN_RESTART = 4;

/** The sizes in bytes of the kernels' main arrays, for one period on a mesh of the given shape. */
function estimateArrayBytes(workload: Workload, [nx, ny, nz]: Workload["shape"]) {
  const { operator, shape, meshes, precision, componentCount = 1 } = workload;
  const bytesPerValue = precision === "single" ? 4 : 8;
  const modelBytes = 48 * componentCount * shape[0] * shape[1] * shape[2];
  if (operator === "stretched") {
    const field = nx * ny * (nz + 4) * 12 * bytesPerValue;
    const [held, work] = [2 * field, 3.8 * field];
    if (!meshes) return { field, held, operator: 0.85 * field, work, shared: 2.7 * field + modelBytes };
    // A per-period mesh also stores its conductivities, its multigrid levels and its mapping from the model's grid.
    const mappingBytes = nx * ny * (32 * nz + 8 * shape[2]);
    return { field, held: held + mappingBytes, operator: 2.7 * field, work: work + field / 2, shared: modelBytes };
  }
  const field = nx * ny * Math.ceil(0.75 * nz) * 16 * bytesPerValue;
  const tileCount = (nz * (nz + 1)) / 2 + 2 * nz;
  const operatorBytes = 1.04 * (nx + 1) * (ny + 1) * tileCount * 18 * bytesPerValue;
  const work = 2.2 * field + tileCount * 5e4;
  return { field, held: 2 * field, operator: operatorBytes, work, shared: field + modelBytes };
}

/** The peak memory of the kernels for gradients under `plan`. */
export function estimateKernelBytes(workload: Workload, plan: MemoryPlan): number {
  const all = (workload.meshes ?? [workload.shape])
    .map((shape) => estimateArrayBytes(workload, shape))
    .sort((a, b) => b.field - a.field);
  const sumLargest = (count: number, part: "held" | "operator"): number => {
    let sum = 0;
    for (let n = 0; n < count; n++) sum += all[Math.min(n, all.length - 1)][part];
    return sum;
  };
  const { field, operator, work, shared } = all[0];
  const temporaryOperatorBytes = plan.keptOperators < plan.heldPeriods ? operator : 0;
  const perWorker = (plan.restart + 4) * field + work + temporaryOperatorBytes;
  // With `once`, a period's fields are freed after its solve.
  const held = workload.once ? plan.workerCount : plan.heldPeriods;
  return shared + sumLargest(held, "held") + sumLargest(plan.keptOperators, "operator") + plan.workerCount * perWorker;
}

/** Worker counts and basis sizes in order of decreasing speed and memory. */
function* generateSolverPlans(maxWorkers: number, minRestart: number) {
  for (let restart = FULL_RESTART; restart > MEDIUM_RESTART; restart--) yield { workerCount: maxWorkers, restart };
  for (let workers = maxWorkers; workers > 1; workers--) yield { workerCount: workers, restart: MEDIUM_RESTART };
  for (let restart = MEDIUM_RESTART; restart >= minRestart; restart--) yield { workerCount: 1, restart };
}

/** Plans that first shrink the Krylov basis and the worker count, then rebuild operators, and last keep no fields. */
function* generateMemoryPlans({ periodCount, once }: Workload, threads: number): Generator<MemoryPlan> {
  const workers = Math.min(threads, periodCount);
  if (once) {
    for (const plan of generateSolverPlans(workers, MIN_RESTART))
      yield { ...plan, keptOperators: 0, heldPeriods: periodCount };
    return;
  }
  for (const plan of generateSolverPlans(workers, SHORT_RESTART))
    yield { ...plan, keptOperators: periodCount, heldPeriods: periodCount };
  for (let keptOperators = periodCount - 1; keptOperators >= 0; keptOperators--)
    yield { workerCount: 1, restart: SHORT_RESTART, keptOperators, heldPeriods: periodCount };
  for (const plan of generateSolverPlans(workers, MIN_RESTART))
    yield { ...plan, keptOperators: plan.workerCount, heldPeriods: plan.workerCount };
}

export const getMemoryLimitBytes = (engine: Engine, maxMemoryGb = Infinity): number =>
  Math.min(engine.memoryBytes, maxMemoryGb * 1e9);

/** The kernels' memory under the smallest plan. */
export const estimateMinKernelBytes = (workload: Workload): number =>
  Math.min(...Array.from(generateMemoryPlans(workload, 1), (plan) => estimateKernelBytes(workload, plan)));

/** The fastest plan that fits in `limitBytes` together with `otherBytes`. Throws TOO_LARGE if there is none. */
export function planMemory(workload: Workload, threads: number, limitBytes: number, otherBytes = 0): MemoryPlan {
  for (const plan of generateMemoryPlans(workload, threads))
    if (estimateKernelBytes(workload, plan) <= limitBytes - otherBytes) return plan;
  const template =
    "{shape} cells at {periodCount:count period} need {required} of memory, and the limit is {limitGb} GB; " +
    `use larger cells ({option:cell}, {option:cellZ})${workload.operator === "uniform" ? " or {option:grid=stretched}" : ""}, ` +
    "or raise the limit ({option:maxMemory}, ulimit -v; on WASM, {option:backend=native})";
  const required = formatGigabytes(otherBytes + estimateMinKernelBytes(workload));
  const { shape, periodCount } = workload;
  const values = { shape: shape.join(" × "), periodCount, required, limitGb: limitBytes / 1e9 };
  throw new InputError("TOO_LARGE", createMessage(template, values));
}

/** Whether the workloads fit in memory at the same time, each with its fastest plan. */
export function fitsConcurrently(workloads: readonly Workload[], threads: number, limitBytes: number, otherBytes = 0) {
  const bytes = workloads.map((each) => estimateKernelBytes(each, planMemory(each, threads, limitBytes, otherBytes)));
  return bytes.reduce((sum, each) => sum + each, otherBytes) <= limitBytes;
}

/** Rounds up to three digits, so that the value suffices as `maxMemory`. */
export function formatGigabytes(bytes: number): string {
  const unit = 10 ** (Math.floor(Math.log10(bytes)) - 2);
  return `${Number(((Math.ceil(bytes / unit - 1e-9) * unit) / 1e9).toPrecision(3))} GB`;
}

/** Whether `plan` completes without a TOO_LARGE error. */
function fitsMemory(plan: () => unknown): boolean {
  try {
    plan();
    return true;
  } catch (error) {
    if (error instanceof InputError && error.code === "TOO_LARGE") return false;
    throw error;
  }
}

/** Whether a job fits in memory only without per-period meshes. If so, the caller reports `NO_ROOM_FOR_MESHES`. */
export const needsModelGrid = (plan: (usePeriodMeshes: boolean) => unknown): boolean =>
  !fitsMemory(() => plan(true)) && fitsMemory(() => plan(false));

export const NO_ROOM_FOR_MESHES = createWarning(
  "PERIOD_MESHES_TOO_LARGE",
  "The per-period meshes do not fit in memory, so the model's grid is solved directly. That is slower, and inaccurate where structure extends beyond the grid; raise the limit ({option:maxMemory}).",
);
