/** Run under mpirun, prints the misfit and gradient of the last of a few models, and those of one process alone. */

import { createRandom } from "../../src/core/random.ts";
import { loadEngine } from "../../src/engine/engine.ts";
import { runOnRanks } from "../../src/engine/node/mpi.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";

const createFaces = (...values) => Float64Array.from(values, (value) => 100 * value);
const specification = {
  grid: {
    xM: createFaces(-90, -30, -10, 0, 8, 30, 90),
    yM: createFaces(-80, -20, -5, 5, 25, 80),
    zM: createFaces(0, 1, 3, 8, 20, 60),
  },
  background: [{ top: 0, resistivity: 100 }],
  survey: {
    sites: [-400, 300].map((xM) => ({ xM, yM: xM / 3, zM: 0 })),
    periodsSeconds: JSON.parse(process.argv[2]),
  },
};

const misfit = (responses) => ({
  value: responses.reduce((sum, value, n) => sum + (n + 1) * value ** 2, 0),
  gradient: responses.map((value, n) => 2 * (n + 1) * value),
});

/** Six models take the run past its first rebalancing of the periods. */
async function evaluate(engine) {
  using simulation = prepareSimulation(engine, specification, { tolerance: 1e-8, solverMesh: process.argv[3] });
  const random = createRandom(3);
  const models = Array.from({ length: 6 }, () =>
    new Float64Array(simulation.modelSize).map(() => 1.5 * random.normal() - 4),
  );
  let result;
  for (const model of models) result = await simulation.gradient(model, misfit);
  const change = await simulation.jvec(models[5], models[0]);
  const arrays = { value: [result.value], gradient: [...result.gradient], change: [...change] };
  return { arrays, products: simulation.counts.products };
}

await runOnRanks({ threads: 1 }, async (engine) => {
  const [shared, alone] = [await evaluate(engine), await evaluate(await loadEngine({ threads: 1 }))];
  console.log(JSON.stringify({ ranks: engine.ranks, shared, alone }));
});
