import { memory64, relaxedSimd } from "wasm-feature-detect";
import { EngineError, InputError } from "../../core/errors.ts";
import { PORTABLE_VECTOR_OPERATIONS } from "../../optimize/vectors.ts";
import type { Engine, EngineOptions } from "../interface.ts";
import {
  createDisposedError,
  type KernelMessage,
  type Session,
  type SessionSetup,
  toKernelError,
  toScalar,
} from "../messages.ts";
import { openInBatches, splitByPeriod } from "../split.ts";
import { KernelInstance } from "./instance.ts";
import { WASM_FILES, type WasmVariant } from "./modules.ts";
import { type StartWorker, WorkerPool, WorkerSession } from "./worker-session.ts";

/** What the WASM engine needs from Node or from a browser. */
export interface WasmHost {
  readModule(variant: WasmVariant): Promise<BufferSource>;
  readonly startWorker: StartWorker;
  readonly cores: number;
  readonly memoryBytes: number;
}

/** What an instance can address, 2³² or 2³⁴ bytes, less an allowance for heap fragmentation. */
const INSTANCE_BYTES = { memory32: 4e9, memory64: 16e9 };

const ONE_THREAD = { instructionSet: toScalar(0), threads: toScalar(1), workers: toScalar(1) };

/** A compiled module, and the workers that have instantiated it. */
interface LoadedModule {
  readonly module: WebAssembly.Module;
  readonly pool: WorkerPool;
}

const loadedModules = new WeakMap<WasmHost, Partial<Record<WasmVariant, LoadedModule>>>();

async function loadModule(host: WasmHost, variant: WasmVariant): Promise<LoadedModule> {
  const loaded = loadedModules.getOrInsert(host, {});
  try {
    loaded[variant] ??= {
      module: await WebAssembly.compile(await host.readModule(variant)),
      pool: new WorkerPool(host.startWorker),
    };
    return loaded[variant];
  } catch (cause) {
    const hint = `it needs ${WASM_FILES[variant]} of this package, and WebAssembly with SIMD and exceptions`;
    const message = `the WASM module did not load (${(cause as Error).message}); ${hint}`;
    throw new EngineError("NO_WASM", message, { cause });
  }
}

function openWorkers({ module, pool }: LoadedModule, setup: SessionSetup): Session {
  const openWorker = (part: KernelMessage) => new WorkerSession(pool, module, { ...part, ...ONE_THREAD });
  return openInBatches(setup, (batch) => splitByPeriod(batch, batch.workers[0], openWorker));
}

const needsMemory64 = ({ estimatedBytes }: KernelMessage): boolean => estimatedBytes?.[0] > INSTANCE_BYTES.memory32;

/** Opens a session on the 64-bit module, which its first call loads. */
function openMemory64Workers(host: WasmHost, setup: SessionSetup): Session {
  let session: Session | undefined;
  let isDisposed = false;
  return {
    async call(...request) {
      const loaded = await loadModule(host, "memory64");
      if (isDisposed) throw createDisposedError();
      session ??= openWorkers(loaded, setup);
      return session.call(...request);
    },
    [Symbol.dispose]() {
      isDisposed = true;
      session?.[Symbol.dispose]();
    },
  };
}

/** Workers share no memory, so each has its own instance of the module and a subset of the periods. */
export async function loadWasmEngine(host: WasmHost, options: EngineOptions, reason: string): Promise<Engine> {
  const { threads = host.cores, instructionSet = "portable" } = options;
  if (instructionSet !== "portable") {
    throw new InputError("BAD_OPTION", `${instructionSet} needs the native addon, and WASM runs because ${reason}`);
  }
  const hasRelaxedSimd = await relaxedSimd();
  const hasMemory64 = hasRelaxedSimd && (await memory64());
  const loaded = await loadModule(host, hasRelaxedSimd ? "relaxed" : "baseline");
  let localInstance: KernelInstance | undefined;
  const engine: Engine = {
    backend: "wasm",
    reason,
    instructionSet: hasRelaxedSimd ? "relaxed-simd" : "simd128",
    threads,
    memoryBytes: Math.min(hasMemory64 ? INSTANCE_BYTES.memory64 : INSTANCE_BYTES.memory32, host.memoryBytes),
    open: (setup) => (needsMemory64(setup) ? openMemory64Workers(host, setup) : openWorkers(loaded, setup)),
    callRegulariser(operation, arrays) {
      localInstance ??= new KernelInstance(loaded.module);
      try {
        localInstance.callRegulariser(operation, { ...arrays, ...ONE_THREAD });
      } catch (cause) {
        throw toKernelError(cause);
      }
    },
    // Copying a vector into the module's memory takes as long as operating on it in JavaScript.
    vectors: PORTABLE_VECTOR_OPERATIONS,
  };
  return { ...engine, partition: (count) => Array(count).fill({ ...engine, threads: Math.floor(threads / count) }) };
}
