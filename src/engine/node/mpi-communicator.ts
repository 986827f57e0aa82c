import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { deserialize, serialize } from "node:v8";
import { EngineError, InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import { resolvePackagePath } from "./machine.ts";

/** See native/mpi/mpi.cpp. */
interface MpiAddon {
  start(): { rank: number; size: number };
  finish(): void;
  notify(rank: number, command: number): void;
  poll(): Command | undefined;
  send(rank: number, bytes: Uint8Array): void;
  receive(rank: number): Uint8Array | undefined;
  broadcast(bytes?: Uint8Array): Uint8Array;
  gather(bytes: Uint8Array): Uint8Array[];
  sum(values: Float64Array): void;
}

/** Commands from rank 0 to the other ranks, and `done`, their reply to `solve`. `direct` precedes a message for one rank. */
export const Command = { solve: 1, cancel: 2, done: 3, collect: 4, sum: 5, dispose: 6, finish: 7, direct: 8 } as const;
export type Command = (typeof Command)[keyof typeof Command];

const BUILD_HINT =
  "install Open MPI (on Debian: libopenmpi-dev and openmpi-bin) and make the server build with " +
  `"npx cmake-js compile --out build-cmake" in Tellurion's directory`;

function loadMpiAddon(): MpiAddon {
  const path = resolve(process.env.TELLURION_MPI_ADDON || resolvePackagePath("build-cmake/Release/tellurion-mpi.node"));
  const template = `{option:mpi} needs {path}, which does not exist; ${BUILD_HINT}`;
  if (!existsSync(path)) throw new InputError("NO_MPI", createMessage(template, { path }));
  try {
    return createRequire(import.meta.url)(path);
  } catch (cause) {
    const reason = (cause as Error).message.split("\n")[0];
    throw new EngineError("NO_MPI", `the MPI addon did not load (${reason}); ${BUILD_HINT}`, { cause });
  }
}

/** Polls with an interval that grows from 1 ms to 20 ms. */
async function pollUntilDefined<Value>(poll: () => Value | undefined, signal?: AbortSignal): Promise<Value> {
  for (const start = performance.now(); ; await sleep(Math.min(20, 1 + (performance.now() - start) / 100))) {
    const value = poll();
    if (value !== undefined) return value;
    signal?.throwIfAborted();
  }
}

export type Communicator = ReturnType<typeof startCommunicator>;

/** Joins the MPI job, and returns this process's handle on it. All ranks must make each collective call. */
export function startCommunicator() {
  const addon = loadMpiAddon();
  const { rank, size } = addon.start();
  return {
    rank,
    size,
    notifyOthers(command: Command): void {
      for (let other = 1; other < size; other++) addon.notify(other, command);
    },
    poll: () => addon.poll(),
    notify: (rank: number, command: Command) => addon.notify(rank, command),
    waitForCommand: (signal?: AbortSignal): Promise<Command> => pollUntilDefined(() => addon.poll(), signal),
    send: (rank: number, value: unknown) => addon.send(rank, serialize(value)),
    /** Waits for the next value that `rank` sends. */
    receive: async <Value>(rank: number): Promise<Value> =>
      deserialize(await pollUntilDefined(() => addon.receive(rank))),
    /** Collective: rank 0's value. */
    broadcast<Value>(value?: Value): Value {
      if (rank > 0) return deserialize(addon.broadcast());
      addon.broadcast(serialize(value));
      return value as Value;
    },
    /** Collective: every rank's value on rank 0, and none elsewhere. */
    gather: <Value>(value: Value): Value[] => addon.gather(serialize(value)).map((bytes) => deserialize(bytes)),
    /** Collective: adds the `values` of the other ranks to those of rank 0, in place. */
    sum: (values: Float64Array) => addon.sum(values),
    finish: () => addon.finish(),
  };
}
