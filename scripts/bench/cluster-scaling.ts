/**
 * Measures what an evaluation costs per cell, per datum and per byte sent, and predicts a continental survey on a
 * cluster: the tables of docs/servers.md. It counts CPU time, and needs Linux and TELLURION_FIELD_DATA.
 */
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { balancePeriods, computeMaxLoad } from "../../src/engine/balance.ts";
import { type Engine, loadEngine } from "../../src/engine/engine.ts";
import { FIELD_SIZE } from "../../src/engine/messages.ts";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { executeInversion } from "../../src/inversion/invert.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { planInversion } from "../../src/inversion/plan.ts";
import { getGridShape } from "../../src/model/grid.ts";
import { estimateSeconds } from "../../src/model/mesh/operator.ts";
import { Checkpoints } from "../../src/run/checkpoints.ts";
import { getGabbsValleyPaths } from "./cases/gabbs-valley.ts";
import { formatFigure, formatTable } from "./markdown.ts";
import { resolveCaseDirectory } from "./prerequisites.ts";
import { readSurvey } from "./surveys.ts";

/** The survey has 30 periods over five decades, and its surrogate solves use seven. */
const CONTINENT = { sites: 1000, periods: 7, shape: [100, 100, 40] } as const;
/** Assumed, not measured. */
const NETWORK_BYTES_PER_SECOND = 1.25e9;
const SPEEDUP_PER_THREAD_DOUBLING = 1.7;
/**
 * Evaluations are timed after `WARM_UP`, when the history of correction pairs is nearly full. They include the final
 * fine solve.
 */
const [EVALUATIONS, WARM_UP] = [30, 14];

const getProcessSeconds = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

/** Fields 14 and 15 of the main thread's stat, in hundredths of a second. The kernels run on other threads. */
function getMainThreadSeconds(): number {
  const fromField3 = readFileSync("/proc/thread-self/stat", "utf8").split(") ")[1].split(" ");
  return (Number(fromField3[11]) + Number(fromField3[12])) / 100;
}

/** Wraps `engine` to add the operator applications of each surrogate period to `products`. */
function addProductCounter(engine: Engine, products: number[]): Engine {
  return {
    ...engine,
    open(setup) {
      const session = engine.open(setup);
      if ("keepFields" in setup) return session;
      return {
        async call(...request) {
          const output = await session.call(...request);
          for (const [period, count] of output.products.entries()) products[period] = (products[period] ?? 0) + count;
          return output;
        },
        [Symbol.dispose]: () => session[Symbol.dispose](),
      };
    },
  };
}

/** An inversion of Gabbs Valley on one thread, with distortion and checkpoints. */
async function measureCosts() {
  const { dataPath, startPath } = getGabbsValleyPaths();
  const engine = await loadEngine({ backend: "native", threads: 1 });
  const settings = inversionOptions.parse({ maxEvaluations: EVALUATIONS, sensitivityProbes: 0, distortion: true });
  const start = readModemModel(readFileSync(startPath), startPath);
  const plan = await planInversion(engine, readSurvey(dataPath), { start }, settings);
  const directory = resolveCaseDirectory("cluster-scaling");
  mkdirSync(directory, { recursive: true });
  const checkpoints = new Checkpoints(directory);
  const samples: { evaluations: number; all: number; main: number }[] = [];
  const products: number[] = [];
  await executeInversion(addProductCounter(engine, products), plan, settings, {
    async onState({ evaluations }, state) {
      await checkpoints.write({ settings, hasCustomStabiliser: false, plan, state });
      if (evaluations >= WARM_UP) samples.push({ evaluations, all: getProcessSeconds(), main: getMainThreadSeconds() });
    },
  });
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const computeSecondsPerEvaluation = (key: "all" | "main"): number =>
    (last[key] - first[key]) / (last.evaluations - first.evaluations);
  const [shape, cells] = [getGridShape(plan.domain.start.grid), plan.domain.free.length];
  return {
    shape,
    products,
    solveSecondsPerCellAndPeriod:
      (computeSecondsPerEvaluation("all") - computeSecondsPerEvaluation("main")) / cells / products.length,
    serialSecondsPerCell: computeSecondsPerEvaluation("main") / cells,
    checkpointBytesPerCell: statSync(join(directory, "checkpoint.bin")).size / cells,
  };
}

/** The CPU time to serialise and deserialise `bytes`, which every message but the gradient requires. */
function timeSerialisation(bytes: number): number {
  const [values, before] = [new Float64Array(bytes / 8).fill(1), getProcessSeconds()];
  for (let round = 0; round < 10; round++) deserialize(serialize({ values }));
  return (getProcessSeconds() - before) / 10;
}

const costs = await measureCosts();
const { sites, periods, shape } = CONTINENT;
const cells = shape[0] * shape[1] * shape[2];
const [modelBytes, fieldBytes] = [8 * cells, 8 * FIELD_SIZE * sites * periods];
const productRatio = Math.max(...costs.products) / Math.min(...costs.products);
// A product's dense transforms grow with the width of the grid, which the cost model allows for.
const [narrow, wide] = [costs.shape, shape].map(
  ([nx, ny]) =>
    estimateSeconds({ operator: "stretched", shape: [nx, ny, 1], periodCount: periods, precision: "single" }, 1).solve /
    (nx * ny),
);
const solveSeconds = (costs.solveSecondsPerCellAndPeriod * cells * periods * wide) / narrow;
const serialSeconds = costs.serialSecondsPerCell * cells;
const periodCosts = Array.from(
  { length: periods },
  (_, n) => costs.products[Math.floor((n * costs.products.length) / periods)],
);
const serialisationSeconds = timeSerialisation(modelBytes + 2 * fieldBytes);

function predictRow(ranks: number, threads: number) {
  const loadFraction =
    computeMaxLoad(balancePeriods(periodCosts, ranks), periodCosts) / periodCosts.reduce((a, b) => a + b);
  // Each thread solves one period. Threads beyond the period count work within a period.
  const concurrentPeriodCount = Math.min(threads, Math.ceil(periods / ranks));
  const parallelSolveSeconds =
    (solveSeconds * loadFraction) /
    concurrentPeriodCount /
    SPEEDUP_PER_THREAD_DOUBLING ** Math.log2(threads / concurrentPeriodCount);
  // The model, the weights and the gradient pass along a tree. The fields all come to rank 0.
  const bytes = Math.ceil(Math.log2(ranks)) * (2 * modelBytes + fieldBytes) + fieldBytes;
  const messageSeconds = ranks === 1 ? 0 : serialisationSeconds + bytes / NETWORK_BYTES_PER_SECOND;
  const total = parallelSolveSeconds + serialSeconds + messageSeconds;
  const times = [parallelSolveSeconds, serialSeconds, messageSeconds, total, (solveSeconds + serialSeconds) / total];
  return [ranks * threads, `${ranks} × ${threads}`, ...times.map((value) => formatFigure(value, 2))];
}

const measured = [
  ["Solves, per model cell and surrogate period", `${formatFigure(1e6 * costs.solveSecondsPerCellAndPeriod, 2)} µs`],
  [
    "Rank 0 alone (misfit, stabiliser, optimiser, checkpoint), per cell",
    `${formatFigure(1e6 * costs.serialSecondsPerCell, 2)} µs`,
  ],
  ["Operator applications per period, maximum over minimum", formatFigure(productRatio, 2)],
  ["Checkpoint, per cell", `${formatFigure(costs.checkpointBytesPerCell, 2)} bytes`],
  ["Serialising and deserialising the large survey's messages", `${formatFigure(1e3 * serialisationSeconds, 2)} ms`],
];
const layouts = [
  [1, 1],
  [7, 1],
  [7, 4],
  [7, 16],
];
const header = [
  "Cores",
  "Ranks × threads",
  "Solves (s)",
  "Rank 0 alone (s)",
  "Messages (s)",
  "Evaluation (s)",
  "Speed-up",
];
console.log(formatTable(["Measured, for one evaluation", "Cost"], measured));
console.log(
  `\n${formatTable(
    header,
    layouts.map(([ranks, threads]) => predictRow(ranks, threads)),
  )}`,
);
