import { EngineError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Engine, EngineOptions } from "../interface.ts";
import { createNativeEngine, loadAddon } from "./native.ts";

async function loadNodeWasmEngine(options: EngineOptions, reason: string): Promise<Engine> {
  const [wasm, { nodeHost }] = await Promise.all([import("../wasm/wasm-engine.ts"), import("./wasm-host.ts")]);
  return wasm.loadWasmEngine(nodeHost, options, reason);
}

/** Loads the addon if possible, else WASM. The browser build replaces this file with ../browser/platform.ts. */
export async function loadPlatformEngine(options: EngineOptions): Promise<Engine> {
  if (options.backend === "wasm") return loadNodeWasmEngine(options, "it was requested");
  const found = loadAddon();
  if ("addon" in found) return createNativeEngine(found, options);
  const reason = `the native addon did not load (${found.problem})`;
  if (options.backend !== "native") return loadNodeWasmEngine(options, reason);
  const template = "{reason}; use {option:backend=wasm}, or build the addon (see docs/install.md)";
  throw new EngineError("NO_ADDON", createMessage(template, { reason }));
}
