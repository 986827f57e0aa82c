import { checkArguments } from "../core/arguments.ts";
import { parseOptions } from "../core/options.ts";
import { type Engine, type EngineOptions, engineOptions } from "./interface.ts";
import { loadPlatformEngine } from "./node/platform.ts";

export { type Engine, type EngineOptions, engineOptions };

/** Loads the kernels: the native addon if possible, else WebAssembly. A requested back end never falls back. */
export async function loadEngine(options: EngineOptions = {}): Promise<Engine> {
  checkArguments("loadEngine(options)", { options });
  return loadPlatformEngine(parseOptions(engineOptions, options));
}
