import { hostname } from "node:os";
import { EngineError } from "../../core/errors.ts";
import { balancePeriods, computeMaxLoad } from "../balance.ts";
import { loadEngine } from "../engine.ts";
import type { Engine, EngineOptions } from "../interface.ts";
import { countMeshNodes, type KernelMessage, type Session, type SessionSetup } from "../messages.ts";
import { createTaskQueue } from "../queue.ts";
import { mergeOutputs, SUMMED_OUTPUT } from "../split.ts";
import { getMachineCoreCount, readSystemFile } from "./machine.ts";
import { Command, type Communicator, startCommunicator } from "./mpi-communicator.ts";
import { createRankGroup, type RankGroup, serveDirectMessage } from "./mpi-group.ts";
import { checkReply, type RankReply, type RankRequest, RankSolver } from "./rank-solver.ts";

const CANCEL_POLL_MS = 200;

/** The command loop of every rank except 0. */
async function serveRequests(world: Communicator, solver: RankSolver): Promise<void> {
  const solveUntilCancelled = async (request: RankRequest): Promise<RankReply> => {
    const controller = new AbortController();
    // Until this rank has replied, rank 0 sends no command except `cancel`.
    using _ = setInterval(() => world.poll() === Command.cancel && controller.abort(), CANCEL_POLL_MS);
    return await solver.solve(request, controller.signal);
  };
  let reply: RankReply | undefined;
  for (;;) {
    const command = await world.waitForCommand();
    if (command === Command.finish) return;
    if (command === Command.solve) {
      reply = await solveUntilCancelled(world.broadcast<RankRequest>());
      world.notify(0, Command.done);
    } else if (command === Command.direct) await serveDirectMessage(world, solver, solveUntilCancelled);
    else if (command === Command.collect) world.gather(reply);
    else if (command === Command.sum) solver.reduceSum(world);
    else if (command === Command.dispose) solver.closeSession(world.broadcast<number>());
  }
}

/** A reassigned rank loses its fields and operators, so rebalancing must save at least this fraction of the time. */
const MIN_REBALANCE_GAIN = 0.05;
/** Rebalancing is considered after this many models, and again whenever the model count has grown by this factor. */
const REBALANCE_FACTOR = 4;

/** The coordinator on rank 0. Its exchanges with the other ranks run in sequence. */
function createCoordinator(world: Communicator, solver: RankSolver) {
  const queue = createTaskQueue();
  let busyRankCount = 0;
  let sessionCount = 0;

  async function waitForOthers(signal?: AbortSignal): Promise<void> {
    for (; busyRankCount > 0; busyRankCount--) await world.waitForCommand(signal);
  }

  const enqueue = <Result>(task: () => Result | Promise<Result>) => queue(() => waitForOthers().then(task));

  /** An abort does not wait for the other ranks, so that the model is saved even if one of them has crashed. */
  async function exchange(request: RankRequest, signal?: AbortSignal): Promise<KernelMessage> {
    world.notifyOthers(Command.solve);
    world.broadcast(request);
    busyRankCount = world.size - 1;
    const rootReply = await solver.solve(request, signal);
    try {
      signal?.throwIfAborted();
      if (rootReply.failure) throw new EngineError(rootReply.failure.code, rootReply.failure.detail);
      await waitForOthers(signal);
    } catch (error) {
      world.notifyOthers(Command.cancel);
      throw error;
    }
    world.notifyOthers(Command.collect);
    const replies = world.gather(rootReply);
    replies.forEach(checkReply);
    const outputs = replies.map(({ rows }) => rows);
    const merged = mergeOutputs(outputs, request.assignments);
    if (!solver.partialSum) return merged;
    world.notifyOthers(Command.sum);
    return { ...merged, [SUMMED_OUTPUT]: solver.reduceSum(world) };
  }

  /** Opens a session whose periods are assigned by mesh size at first, and later by measured cost. */
  function open(group: RankGroup, setup: SessionSetup): Session {
    const sessionId = sessionCount++;
    let costs = countMeshNodes(setup);
    let assignments = balancePeriods(costs, group.size);
    let [modelCount, nextRebalance, isSetupSent] = [0, REBALANCE_FACTOR, false];
    const call: Session["call"] = async (operation, input, signal) => {
      signal?.throwIfAborted();
      if (operation === "forward" && modelCount++ === nextRebalance) {
        const rebalanced = balancePeriods(costs, group.size);
        const thresholdLoad = (1 - MIN_REBALANCE_GAIN) * computeMaxLoad(assignments, costs);
        if (computeMaxLoad(rebalanced, costs) < thresholdLoad) assignments = rebalanced;
        [costs, nextRebalance] = [costs.map(() => 1), REBALANCE_FACTOR * nextRebalance];
      }
      const request = { sessionId, setup: isSetupSent ? undefined : setup, assignments, operation, input };
      isSetupSent = true;
      const output = await group.exchange(request, signal);
      costs = costs.map((cost, period) => cost + (output.costs ?? output.products)[period]);
      return output;
    };
    return {
      call: (...request) => group.enqueue(() => call(...request)),
      [Symbol.dispose]: () => group.closeSession(sessionId),
    };
  }

  function closeSession(sessionId: number): void {
    solver.closeSession(sessionId);
    void enqueue(() => {
      world.notifyOthers(Command.dispose);
      world.broadcast(sessionId);
    });
  }

  const groups: RankGroup[] = [];
  return {
    open: (setup: SessionSetup) => open({ size: world.size, enqueue, exchange, closeSession }, setup),
    /** Returns the `open` of `size` ranks from `firstRank` on, which solve independently of the others. */
    addGroup(firstRank: number, size: number): Engine["open"] {
      const ranks = Array.from({ length: size }, (_, index) => firstRank + index);
      const group = createRankGroup(
        world,
        solver,
        ranks,
        enqueue(() => undefined),
      );
      groups.push(group);
      return (setup) => open(group, setup);
    },
    async finish(): Promise<void> {
      for (const group of groups) await group.enqueue(() => undefined);
      await enqueue(() => world.notifyOthers(Command.finish));
    },
  };
}

/** Collective: the number of ranks on this rank's host, and the number of those with the same CPU affinity. */
function countColocatedRanks(world: Communicator): { onMachine: number; onCores: number } {
  const status = readSystemFile("/proc/self/status");
  const self = { host: hostname(), cores: /^Cpus_allowed:.*/m.exec(status)?.[0] };
  const local = world.broadcast(world.gather(self)).filter(({ host }) => host === self.host);
  return { onMachine: local.length, onCores: local.filter(({ cores }) => cores === self.cores).length };
}

/**
 * Joins the job of mpirun. Rank 0 calls `runRoot` with an engine that distributes each simulation's periods over all
 * ranks. The others call `onServing` and serve until `runRoot` settles. Ranks on one host divide its cores and memory.
 */
export async function runOnRanks(
  options: EngineOptions,
  runRoot: (engine: Engine) => Promise<void>,
  onServing?: () => void,
): Promise<void> {
  const world = startCommunicator();
  const { onMachine, onCores } = countColocatedRanks(world);
  const requestedThreads = options.threads ?? Math.max(1, Math.floor(getMachineCoreCount() / onCores));
  // All ranks share one memory plan, so all use the minimum thread count.
  const threads = world.broadcast(Math.min(...world.gather(requestedThreads)));
  const local = await loadEngine({ ...options, threads });
  const memoryBytes = Math.min(...world.gather(local.memoryBytes / onMachine));
  const solver = new RankSolver(local, world.rank);
  if (world.rank > 0) {
    onServing?.();
    await serveRequests(world, solver);
    return world.finish();
  }
  const root = createCoordinator(world, solver);
  const partition = (count: number): Engine[] => {
    const ranks = Math.floor(world.size / count);
    return Array.from({ length: count }, (_, n) => ({
      ...local,
      ranks,
      memoryBytes,
      open: root.addGroup(n * ranks, ranks),
    }));
  };
  try {
    await runRoot({
      ...local,
      ranks: world.size,
      memoryBytes,
      open: root.open,
      ...(world.size > 1 && local.partition && { partition }),
    });
  } finally {
    await root.finish();
    world.finish();
  }
}
