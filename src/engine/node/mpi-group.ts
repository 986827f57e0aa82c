/** A subset of the ranks that solves independently of the others, through direct messages instead of collectives. */

import { type KernelMessage, listenForAbort } from "../messages.ts";
import { createTaskQueue } from "../queue.ts";
import { mergeOutputs, SUMMED_OUTPUT } from "../split.ts";
import { Command, type Communicator } from "./mpi-communicator.ts";
import { checkReply, type RankReply, type RankRequest, type RankSolver } from "./rank-solver.ts";

/** Ranks that share the periods of a session, as rank 0 addresses them. */
export interface RankGroup {
  readonly size: number;
  /** Runs `task` after the group's earlier tasks. */
  enqueue<Result>(task: () => Result | Promise<Result>): Promise<Result>;
  /** Solves one call, within a task. `request.assignments` has an entry for each rank of the group. */
  exchange(request: RankRequest, signal?: AbortSignal): Promise<KernelMessage>;
  closeSession(sessionId: number): void;
}

/** A call, or the id of a session to close. */
type DirectMessage = RankRequest | number;

/** Adds the summed output of the solver's last call to its reply. */
const addPartialSum = (reply: RankReply, { partialSum }: RankSolver): RankReply => ({
  ...reply,
  rows: { ...reply.rows, ...(partialSum && { [SUMMED_OUTPUT]: partialSum }) },
});

/** Handles the message that follows `Command.direct`, on a rank other than 0. */
export async function serveDirectMessage(
  world: Communicator,
  solver: RankSolver,
  solve: (request: RankRequest) => Promise<RankReply>,
): Promise<void> {
  const message = await world.receive<DirectMessage>(0);
  if (typeof message === "number") solver.closeSession(message);
  else world.send(0, addPartialSum(await solve(message), solver));
}

/** Creates the group of the consecutive `ranks` on rank 0, whose own solver is `solver`. Its tasks wait for `ready`. */
export function createRankGroup(
  world: Communicator,
  solver: RankSolver,
  ranks: readonly number[],
  ready: Promise<void>,
): RankGroup {
  const enqueue = createTaskQueue();
  void enqueue(() => ready);
  const sendMessage = (rank: number, message: DirectMessage): void => {
    world.notify(rank, Command.direct);
    world.send(rank, message);
  };
  const solveOnRank = async (rank: number, request: RankRequest, signal?: AbortSignal): Promise<RankReply> => {
    if (rank === 0) return addPartialSum(await solver.solve(request, signal), solver);
    sendMessage(rank, request);
    using _ = listenForAbort(signal, () => world.notify(rank, Command.cancel));
    return await world.receive<RankReply>(rank);
  };
  return {
    size: ranks.length,
    enqueue,
    async exchange(request, signal) {
      const { assignments } = request;
      const byWorldRank = { ...request, assignments: [...Array(ranks[0]).fill([]), ...assignments] };
      // One dependent signal per rank, because Node warns when a signal has many listeners.
      const replies = await Promise.all(
        ranks.map((rank) => solveOnRank(rank, byWorldRank, signal && AbortSignal.any([signal]))),
      );
      signal?.throwIfAborted();
      for (const [index, reply] of replies.entries()) checkReply(reply, ranks[index]);
      const hasPeriods = (_: unknown, index: number): boolean => assignments[index].length > 0;
      return mergeOutputs(replies.map(({ rows }) => rows).filter(hasPeriods), assignments.filter(hasPeriods));
    },
    closeSession(sessionId) {
      solver.closeSession(sessionId);
      void enqueue(() => {
        for (const rank of ranks) if (rank > 0) sendMessage(rank, sessionId);
      });
    },
  };
}
