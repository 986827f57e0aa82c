import { EngineError, TellurionError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Engine } from "../interface.ts";
import {
  type KernelMessage,
  type Operation,
  type Session,
  type SessionSetup,
  toKernelError,
  toScalar,
} from "../messages.ts";
import { type Assignment, SUMMED_OUTPUT, selectPeriods } from "../split.ts";
import type { Communicator } from "./mpi-communicator.ts";

/** One call, as broadcast to every rank. */
export interface RankRequest {
  readonly sessionId: number;
  /** Present only in the first call of a session. */
  readonly setup?: SessionSetup;
  /** The periods of each rank. */
  readonly assignments: readonly Assignment[];
  readonly operation: Operation;
  readonly input: KernelMessage;
}

/** A rank's per-period outputs. The summed output stays on the rank until `reduceSum`. */
export interface RankReply {
  readonly rows: KernelMessage;
  readonly failure?: Pick<TellurionError, "code" | "detail">;
}

/** Solves the periods of one rank, rank 0 included, on its local engine. */
export class RankSolver {
  /** The summed output of the last call, if it had one. */
  partialSum: Float64Array | undefined;
  private readonly sessions = new Map<number, { setup: SessionSetup; assignmentKey?: string; session?: Session }>();
  private readonly engine: Engine;
  private readonly rank: number;

  constructor(engine: Engine, rank: number) {
    this.engine = engine;
    this.rank = rank;
  }

  /** Never rejects: a failure is returned in the reply, so that the ranks stay synchronised. */
  async solve(request: RankRequest, signal?: AbortSignal): Promise<RankReply> {
    try {
      const { [SUMMED_OUTPUT]: partialSum, ...rows } = await this.call(request, signal);
      this.partialSum = partialSum;
      return { rows };
    } catch (error) {
      const { code, detail } = error instanceof TellurionError ? error : toKernelError(error);
      return { rows: {}, failure: { code, detail } };
    }
  }

  /** Collective: returns the sum of `partialSum` over all ranks on rank 0. A rank without periods adds zeros. */
  reduceSum(world: Communicator): Float64Array {
    const length = world.broadcast(this.partialSum?.length ?? 0);
    const values = this.partialSum ?? new Float64Array(length);
    if (length > 0) world.sum(values);
    return values;
  }

  closeSession(sessionId: number): void {
    this.sessions.get(sessionId)?.session?.[Symbol.dispose]();
    this.sessions.delete(sessionId);
  }

  private async call({ sessionId, setup, assignments, operation, input }: RankRequest, signal?: AbortSignal) {
    if (setup) this.sessions.set(sessionId, { setup });
    const [entry, assignment] = [this.sessions.get(sessionId), assignments[this.rank]];
    if (!entry || assignment.length === 0) return {} as KernelMessage;
    const { periods, keptOperators, workers } = entry.setup;
    if (!entry.session || entry.assignmentKey !== String(assignment)) {
      entry.session?.[Symbol.dispose]();
      entry.assignmentKey = String(assignment);
      entry.session = this.engine.open({
        ...selectPeriods(entry.setup, periods.length, assignment),
        keptOperators: toScalar(Math.min(keptOperators[0], assignment.length)),
        workers: toScalar(Math.min(workers[0], assignment.length)),
      });
    }
    return entry.session.call(operation, selectPeriods(input, periods.length, assignment), signal);
  }
}

/** Throws the failure of a rank, if it had one. */
export function checkReply({ failure }: RankReply, rank: number): void {
  if (failure) throw new EngineError(failure.code, createMessage("rank {rank}: {detail}", { rank, ...failure }));
}
