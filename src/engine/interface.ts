import * as z from "zod";
import type { VectorOperations } from "../optimize/vectors.ts";
import type { CallRegulariser, Session, SessionSetup } from "./messages.ts";

/** The compiled kernels, which run simulations. An engine holds no resources and needs no disposal. */
export interface Engine {
  readonly backend: "native" | "wasm";
  /** Why this back end was selected, as a phrase. */
  readonly reason: string;
  /** The vector instructions in use, such as "avx2". */
  readonly instructionSet: string;
  readonly threads: number;
  /** The memory limit for planning a simulation. */
  readonly memoryBytes: number;
  /** @internal The number of MPI processes that share the periods. `threads` and `memoryBytes` are per process. */
  readonly ranks?: number;
  /** @internal */
  open(setup: SessionSetup): Session;
  /** @internal */
  readonly callRegulariser: CallRegulariser;
  /** @internal */
  readonly vectors: VectorOperations;
  /** @internal Divides the ranks, or without MPI the threads, equally among engines that can solve concurrently. */
  partition?(count: number): Engine[];
}

export const engineOptions = z.object({
  backend: z.enum(["auto", "native", "wasm"]).default("auto").meta({
    description: "the compiled addon, WebAssembly, or the first of them that loads",
  }),
  threads: z.int().min(1).max(4096).optional().meta({ description: "threads to use (default: all cores)", value: "N" }),
  instructionSet: z.enum(["avx512", "avx2", "portable"]).optional().meta({
    description: "vector instructions of the addon (default: the widest that the processor has)",
  }),
});

export type EngineOptions = z.input<typeof engineOptions>;
