import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { createRequire } from "node:module";
import { relative, resolve } from "node:path";
import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Engine, EngineOptions } from "../interface.ts";
import {
  type CallRegulariser,
  type KernelMessage,
  listenForAbort,
  type Session,
  toKernelError,
  toScalar,
} from "../messages.ts";
import { openInBatches } from "../split.ts";
import { getMachineCoreCount, getMachineMemoryBytes, resolvePackagePath } from "./machine.ts";

interface AddonSession {
  call(operation: string, input: KernelMessage): Promise<KernelMessage>;
  cancel(): void;
  dispose(): void;
}

interface Addon {
  /** The instruction sets that this processor supports, widest first. */
  readonly instructionSets: readonly string[];
  readonly usesFftw: boolean;
  readonly Session: new (setup: KernelMessage) => AddonSession;
  readonly callRegulariser: CallRegulariser;
  readonly vectors: Engine["vectors"];
}

interface LoadedAddon {
  readonly addon: Addon;
  /** The addon's path, relative to the package directory. */
  readonly name: string;
}

const require = createRequire(import.meta.url);

/** Search order: TELLURION_ADDON, the server build, a node-gyp build, a prebuild. */
function findAddon(): string | undefined {
  if (process.env.TELLURION_ADDON) return resolve(process.env.TELLURION_ADDON);
  const built = ["build-cmake", "build"]
    .map((name) => resolvePackagePath(name, "Release/tellurion.node"))
    .find(existsSync);
  if (built) return built;
  try {
    return require("node-gyp-build").resolve(resolvePackagePath());
  } catch {
    return undefined;
  }
}

/** Loading a truncated 64-bit ELF file kills the process with SIGBUS. The section table is at the end of the file. */
function isTruncatedElf(path: string): boolean {
  const [head, descriptor] = [Buffer.alloc(64), openSync(path, "r")];
  try {
    if (readSync(descriptor, head) < 64 || head.toString("latin1", 0, 6) !== "\x7fELF\x02\x01") return false;
    const end = Number(head.readBigUInt64LE(40)) + head.readUInt16LE(58) * head.readUInt16LE(60);
    return fstatSync(descriptor).size < end;
  } finally {
    closeSync(descriptor);
  }
}

/** Loads the addon, or returns the reason for the failure. */
export function loadAddon(): LoadedAddon | { problem: string } {
  const path = findAddon();
  if (!path) return { problem: `the package has no build for ${process.platform}-${process.arch}` };
  const name = process.env.TELLURION_ADDON || relative(resolvePackagePath(), path);
  try {
    if (isTruncatedElf(path)) return { problem: `${name} is truncated` };
    const addon = require(path);
    return addon.vectors ? { addon, name } : { problem: `${name} is not the addon of this version of Tellurion` };
  } catch (error) {
    return { problem: (error as Error).message.split("\n")[0].replaceAll(path, name) };
  }
}

/** The addon runs each call on threads of its own, so the event loop stays free. */
function wrapAddonSession(session: AddonSession): Session {
  return {
    async call(operation, input, signal) {
      signal?.throwIfAborted();
      using _ = listenForAbort(signal, () => session.cancel());
      try {
        return await session.call(operation, input);
      } catch (cause) {
        throw signal?.aborted ? signal.reason : toKernelError(cause);
      }
    },
    [Symbol.dispose]: () => session.dispose(),
  };
}

export function createNativeEngine({ addon, name }: LoadedAddon, options: EngineOptions): Engine {
  const { threads = getMachineCoreCount(), instructionSet } = options;
  const instructionSetIndex = instructionSet === undefined ? 0 : addon.instructionSets.indexOf(instructionSet);
  if (instructionSetIndex < 0) {
    const template = "this processor does not support {option:instructionSet=$instructionSet}; choose from {supported}";
    const values = { instructionSet: String(instructionSet), supported: addon.instructionSets };
    throw new InputError("BAD_OPTION", createMessage(template, values));
  }
  const settings = { instructionSet: toScalar(instructionSetIndex), threads: toScalar(threads) };
  return {
    backend: "native",
    reason: `the native addon loaded (${name}${addon.usesFftw ? ", with FFTW" : ""})`,
    instructionSet: addon.instructionSets[instructionSetIndex],
    threads,
    memoryBytes: getMachineMemoryBytes(),
    open: (setup) => openInBatches(setup, (batch) => wrapAddonSession(new addon.Session({ ...batch, ...settings }))),
    callRegulariser(operation, arrays) {
      try {
        addon.callRegulariser(operation, { ...arrays, ...settings });
      } catch (cause) {
        throw toKernelError(cause);
      }
    },
    vectors: addon.vectors,
    partition: (count) =>
      Array(count).fill(createNativeEngine({ addon, name }, { ...options, threads: Math.floor(threads / count) })),
  };
}
