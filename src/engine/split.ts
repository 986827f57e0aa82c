/** Distributes the periods of a session over parts: WASM workers, memory batches or MPI ranks. */

import { concatenate } from "../model/concatenate.ts";
import {
  createDisposedError,
  type KernelMessage,
  listenForAbort,
  type Session,
  type SessionSetup,
  toScalar,
} from "./messages.ts";
import { createTaskQueue } from "./queue.ts";

/** The period indices of one part, ascending. */
export type Assignment = readonly number[];

/** Setup entries and inputs laid out [period][...]. Every part gets all other entries whole. */
const PERIOD_ENTRIES: ReadonlySet<string> = new Set(["periods", "meshes", "weights"]);

/** The output that is a sum over periods. All other outputs are laid out [period][...]. */
export const SUMMED_OUTPUT = "gradient";

const mapEntries = (message: KernelMessage, map: (values: Float64Array, name: string) => Float64Array): KernelMessage =>
  Object.fromEntries(Object.entries(message).map(([name, values]) => [name, map(values, name)]));

/** Restricts a setup or an input with `periodCount` periods to those of `assignment`. */
export function selectPeriods<Input extends KernelMessage>(input: Input, periodCount: number, assignment: Assignment) {
  return mapEntries(input, (values, name) => {
    if (!PERIOD_ENTRIES.has(name)) return values;
    const width = values.length / periodCount;
    return concatenate(assignment.map((period) => values.subarray(period * width, (period + 1) * width)));
  }) as Input;
}

/** Joins the outputs of all parts. Sums are taken in part order, so that a run is reproducible bit for bit. */
export function mergeOutputs(outputs: readonly KernelMessage[], assignments: readonly Assignment[]): KernelMessage {
  return mapEntries(outputs[0], (first, name) => {
    if (name === SUMMED_OUTPUT) {
      const sum = first.slice();
      for (const { [name]: part } of outputs.slice(1)) for (let i = 0; i < sum.length; i++) sum[i] += part[i];
      return sum;
    }
    const width = first.length / assignments[0].length;
    const values = new Float64Array(assignments.flat().length * width);
    for (const [part, assignment] of assignments.entries())
      for (const [n, period] of assignment.entries())
        values.set(outputs[part][name].subarray(n * width, (n + 1) * width), period * width);
    return values;
  });
}

/**
 * One session made of up to `maxParts` sessions. Periods are assigned round-robin, since adjacent ones cost about the
 * same. The first failure cancels the other parts, and a call settles only after all parts have, so that they are idle.
 */
export function splitByPeriod(
  setup: SessionSetup,
  maxParts: number,
  open: (partSetup: SessionSetup) => Session,
): Session {
  const periods = [...setup.periods.keys()];
  const partCount = Math.min(maxParts, periods.length);
  const assignments = periods.slice(0, partCount).map((part) => periods.filter((n) => n % partCount === part));
  const sessions = assignments.map((assignment) => {
    const keptOperators = toScalar(assignment.filter((period) => period < setup.keptOperators[0]).length);
    return open({ ...selectPeriods(setup, periods.length, assignment), keptOperators });
  });
  if (partCount === 1) return sessions[0];
  return {
    async call(operation, input, signal) {
      signal?.throwIfAborted();
      const controller = new AbortController();
      using _ = listenForAbort(signal, () => controller.abort(signal?.reason));
      const calls = sessions.map((session, part) => {
        const partInput = selectPeriods(input, periods.length, assignments[part]);
        // One dependent signal per part, because Node warns when a signal has many listeners.
        const partSignal = AbortSignal.any([controller.signal]);
        return session.call(operation, partInput, partSignal).catch((error) => controller.abort(error));
      });
      const outputs = await Promise.all(calls);
      controller.signal.throwIfAborted();
      return mergeOutputs(outputs as KernelMessage[], assignments);
    },
    [Symbol.dispose]() {
      for (const session of sessions) session[Symbol.dispose]();
    },
  };
}

/**
 * Opens a session with at most `setup.heldPeriods` periods in memory. If there are more, batches of periods run in
 * sequence and keep no state between calls, so each derivative first repeats the last forward solve.
 */
export function openInBatches(setup: SessionSetup, open: (batchSetup: SessionSetup) => Session): Session {
  const batchCount = "heldPeriods" in setup ? Math.ceil(setup.periods.length / setup.heldPeriods[0]) : 1;
  if (batchCount <= 1) return open(setup);
  const enqueue = createTaskQueue();
  return splitByPeriod(setup, batchCount, (batchSetup) => {
    let model: KernelMessage | undefined;
    let activeSession: Session | undefined;
    let isDisposed = false;
    const solve: Session["call"] = async (operation, input, signal) => {
      signal?.throwIfAborted();
      if (isDisposed) throw createDisposedError();
      using session = open({ ...batchSetup, keptOperators: toScalar(batchSetup.periods.length) });
      activeSession = session;
      if (operation === "forward") model = input;
      const repeated = operation !== "forward" && model ? await session.call("forward", model, signal) : undefined;
      const output = await session.call(operation, input, signal);
      return { ...output, products: output.products.map((count, n) => count + (repeated?.products[n] ?? 0)) };
    };
    return {
      call: (...request) => enqueue(() => solve(...request)),
      [Symbol.dispose]() {
        isDisposed = true;
        activeSession?.[Symbol.dispose]();
      },
    };
  });
}
