import { EngineError } from "../../core/errors.ts";
import {
  createDisposedError,
  type KernelMessage,
  listenForAbort,
  type Operation,
  type Session,
  toKernelError,
} from "../messages.ts";
import type { WorkerReply, WorkerRequest } from "./serve.ts";

/** A thread that runs `serveKernels`: the common interface of Node's and browsers' workers. */
interface KernelWorker {
  post(request: WorkerRequest): void;
  /** Whether the worker keeps the process alive. */
  setKeepAlive(keepAlive: boolean): void;
  terminate(): void;
}

export type StartWorker = (onReply: (reply: WorkerReply) => void, onExit: (reason: string) => void) => KernelWorker;

/** WASM memory never shrinks, so a worker with a larger heap is terminated with its session. */
const MAX_IDLE_BYTES = 64e6;
const IDLE_TIMEOUT_MS = 2000;

/** One worker and its pending calls, cancelled ones included. */
class Thread {
  heapBytes = 0;
  exitError: EngineError | undefined;
  readonly pending = new Map<number, PromiseWithResolvers<KernelMessage>>();
  readonly worker: KernelWorker;

  constructor(start: StartWorker) {
    const hint = "if memory ran out, use fewer threads or larger cells";
    const onExit = (reason: string) =>
      this.end(new EngineError("WORKER_LOST", `a WASM worker stopped (${reason}); ${hint}`));
    this.worker = start((reply) => this.receive(reply), onExit);
    this.worker.setKeepAlive(false);
  }

  end(reason: EngineError): void {
    if (this.exitError) return;
    this.exitError = reason;
    this.worker.terminate();
    for (const call of this.pending.values()) call.reject(reason);
    this.pending.clear();
  }

  private receive(reply: WorkerReply): void {
    const call = this.pending.get(reply.id);
    this.pending.delete(reply.id);
    this.heapBytes = reply.heapBytes;
    if ("output" in reply) call?.resolve(reply.output);
    else call?.reject(toKernelError(reply.failure));
  }
}

/** Keeps idle workers with small heaps for reuse, since starting one costs more than a small simulation. */
export class WorkerPool {
  private readonly start: StartWorker;
  private readonly idle = new Map<Thread, ReturnType<typeof setTimeout>>();

  constructor(start: StartWorker) {
    this.start = start;
  }

  acquire(): Thread {
    for (const [thread, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(thread);
      if (!thread.exitError) return thread;
    }
    return new Thread(this.start);
  }

  release(thread: Thread): void {
    const end = (): void => {
      this.idle.delete(thread);
      thread.end(createDisposedError());
    };
    if (thread.exitError || thread.pending.size > 0 || thread.heapBytes > MAX_IDLE_BYTES) {
      end();
      return;
    }
    thread.worker.post({ kind: "close" });
    const timer = setTimeout(end, IDLE_TIMEOUT_MS);
    timer.unref?.();
    this.idle.set(thread, timer);
  }
}

/** Terminates the worker of a session that was garbage-collected without disposal. */
const abandoned = new FinalizationRegistry<Thread>((thread) => thread.end(createDisposedError()));

/**
 * A session in one worker. A cancelled call rejects immediately. Without shared memory, as on a page that is not
 * cross-origin isolated, the worker cannot be notified: it finishes that call first, unless the session is disposed.
 */
export class WorkerSession implements Session {
  private readonly pool: WorkerPool;
  private readonly cancelledUpTo =
    typeof SharedArrayBuffer === "undefined" ? undefined : new Int32Array(new SharedArrayBuffer(4));
  private thread: Thread | undefined;
  private callCount = 0;

  constructor(pool: WorkerPool, module: WebAssembly.Module, setup: KernelMessage) {
    this.pool = pool;
    this.thread = pool.acquire();
    this.thread.worker.post({ kind: "open", module, setup, cancelledUpTo: this.cancelledUpTo });
    abandoned.register(this, this.thread, this);
  }

  async call(operation: Operation, input: KernelMessage, signal?: AbortSignal): Promise<KernelMessage> {
    signal?.throwIfAborted();
    const { thread } = this;
    if (!thread) throw createDisposedError();
    if (thread.exitError) throw thread.exitError;
    const id = ++this.callCount;
    const result = Promise.withResolvers<KernelMessage>();
    using _ = listenForAbort(signal, () => {
      if (this.cancelledUpTo) Atomics.store(this.cancelledUpTo, 0, id);
      result.reject(signal?.reason);
    });
    thread.worker.setKeepAlive(true);
    try {
      thread.worker.post({ kind: "call", id, operation, input });
      thread.pending.set(id, result);
      return await result.promise;
    } finally {
      // Reading `this` here also keeps the session from being collected during a call.
      if (id === this.callCount) this.thread?.worker.setKeepAlive(false);
    }
  }

  [Symbol.dispose](): void {
    abandoned.unregister(this);
    if (!this.thread) return;
    this.thread.worker.setKeepAlive(false);
    this.pool.release(this.thread);
    this.thread = undefined;
  }
}
