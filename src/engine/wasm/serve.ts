import type { KernelMessage, Operation } from "../messages.ts";
import { KernelFailure, KernelInstance } from "./instance.ts";

/** A request to a worker. Requests are handled in order, and only calls get a reply. */
export type WorkerRequest =
  | {
      readonly kind: "open";
      readonly module: WebAssembly.Module;
      readonly setup: KernelMessage;
      /** The id of the last cancelled call. Absent without shared memory. */
      readonly cancelledUpTo?: Int32Array;
    }
  | { readonly kind: "call"; readonly id: number; readonly operation: Operation; readonly input: KernelMessage }
  | { readonly kind: "close" };

export type WorkerReply = { readonly id: number; readonly heapBytes: number } & (
  | { readonly output: KernelMessage }
  | { readonly failure: string }
);

/** Returns the request handler of a worker, in Node or a browser. An error that the handler throws is fatal. */
export function serveKernels(reply: (reply: WorkerReply, transfer: ArrayBuffer[]) => void) {
  let instance: KernelInstance;
  let cancelledUpTo: Int32Array | undefined;
  let pendingSetup: KernelMessage | undefined;

  function call(id: number, operation: Operation, input: KernelMessage): void {
    const isCancelled = (): boolean => cancelledUpTo !== undefined && Atomics.load(cancelledUpTo, 0) >= id;
    try {
      // The session opens in its first call, so that a failure to open has a reply to go into.
      if (pendingSetup) instance.open(pendingSetup);
      pendingSetup = undefined;
      const output = instance.call(operation, input, isCancelled);
      const buffers = Object.values(output).map((values) => values.buffer as ArrayBuffer);
      reply({ id, heapBytes: instance.heapBytes, output }, buffers);
    } catch (error) {
      if (!(error instanceof KernelFailure)) throw error;
      reply({ id, heapBytes: instance.heapBytes, failure: error.message }, []);
    }
  }

  return (request: WorkerRequest): void => {
    if (request.kind === "call") call(request.id, request.operation, request.input);
    else if (request.kind === "close") instance.close();
    else {
      instance ??= new KernelInstance(request.module);
      ({ cancelledUpTo, setup: pendingSetup } = request);
    }
  };
}
