import { EngineError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Engine, EngineOptions } from "../interface.ts";
import type { WasmVariant } from "../wasm/modules.ts";
import { loadWasmEngine, type WasmHost } from "../wasm/wasm-engine.ts";

/** These files and the worker are next to this module in dist/browser/. Bundlers copy the file of a literal `new URL`. */
const MODULE_URLS: Readonly<Record<WasmVariant, URL>> = {
  baseline: new URL("./tellurion.wasm", import.meta.url),
  relaxed: new URL("./tellurion-relaxed.wasm", import.meta.url),
  memory64: new URL("./tellurion-64.wasm", import.meta.url),
};

/** The memory that is assumed in a browser without `navigator.deviceMemory`, and the least that is assumed in any. */
const MEMORY_GB = { assumed: 8, min: 4 };
const { deviceMemory = MEMORY_GB.assumed } = (globalThis.navigator ?? {}) as { deviceMemory?: number };

const browserHost: WasmHost = {
  async readModule(variant) {
    const response = await fetch(MODULE_URLS[variant]);
    if (!response.ok) throw new Error(`${response.url} answered ${response.status}`);
    return response.arrayBuffer();
  },
  cores: globalThis.navigator?.hardwareConcurrency || 1,
  memoryBytes: Math.max(deviceMemory, MEMORY_GB.min) * 1e9,
  startWorker(onReply, onExit) {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }) => onReply(data);
    worker.onerror = (event) => {
      event.preventDefault();
      onExit(event.message ?? "its script did not load");
    };
    return { post: (request) => worker.postMessage(request), setKeepAlive() {}, terminate: () => worker.terminate() };
  },
};

/** Replaces ../node/platform.ts in the browser build. */
export async function loadPlatformEngine(options: EngineOptions): Promise<Engine> {
  const reason = "a browser cannot load the native addon";
  if (options.backend === "native")
    throw new EngineError("NO_ADDON", createMessage(`${reason}; use {option:backend=wasm}`));
  return loadWasmEngine(browserHost, options, options.backend === "wasm" ? "it was requested" : reason);
}
