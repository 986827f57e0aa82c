import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import { WASM_FILES } from "../wasm/modules.ts";
import type { WasmHost } from "../wasm/wasm-engine.ts";
import { getMachineCoreCount, getMachineMemoryBytes, resolvePackagePath } from "./machine.ts";

/** The parent's flags are not passed on: some, such as --input-type, would stop a worker from starting. */
const createWorker = (): Worker =>
  new Worker(new URL(`./worker${extname(import.meta.url)}`, import.meta.url), { execArgv: [] });

export const nodeHost: WasmHost = {
  readModule: (variant) => readFile(resolvePackagePath(`wasm/${WASM_FILES[variant]}`)),
  cores: getMachineCoreCount(),
  memoryBytes: getMachineMemoryBytes(),
  startWorker(onReply, onExit) {
    const worker = createWorker()
      .on("message", onReply)
      .on("error", (error: Error) => onExit(error.message))
      .on("exit", (status) => onExit(`exit status ${status}`));
    return {
      post: (request) => worker.postMessage(request),
      setKeepAlive: (keepAlive) => (keepAlive ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  },
};
