/**
 * Your own optimiser on Tellurion's gradient. This one is steepest descent with Barzilai and Borwein's step length,
 * and it finds a conductor from the impedances above it.
 *
 *     node examples/own-optimiser.ts
 */
import { loadEngine, type Misfit, prepareSimulation, RESPONSE_SIZE } from "tellurion";

const [nx, ny, nz] = [8, 8, 4];
const createFaces = (cellCount: number): Float64Array =>
  Float64Array.from({ length: cellCount + 1 }, (_, i) => 500 * (i - cellCount / 2));
const positionsM = [-1250, -250, 250, 1250];

using simulation = prepareSimulation(await loadEngine(), {
  grid: { xM: createFaces(nx), yM: createFaces(ny), zM: Float64Array.of(0, 200, 500, 900, 1500) },
  background: [{ top: 0, resistivity: 100 }],
  survey: {
    sites: positionsM.flatMap((xM) => positionsM.map((yM) => ({ xM, yM, zM: 0 }))),
    periodsSeconds: [0.01, 0.1, 1],
  },
});

// A model is the natural logarithm of each cell's conductivity, with z running fastest.
const getCellIndex = (i: number, j: number, k: number): number => (i * ny + j) * nz + k;
const start = new Float64Array(simulation.modelSize).fill(Math.log(1 / 100));
const truth = start.slice();
for (const i of [3, 4]) for (const j of [3, 4]) truth[getCellIndex(i, j, 1)] = Math.log(1 / 10);
const observed = await simulation.predict(truth);

/** The mean squared residual. Errors are 2% of |Zxy| for the impedances, and 0.02 for the tipper. */
const misfit: Misfit = (responses) => {
  let value = 0;
  const gradient = responses.map((response, n) => {
    const first = n - (n % RESPONSE_SIZE);
    const error = 0.02 * (n - first < 8 ? Math.hypot(observed[first + 2], observed[first + 3]) : 1);
    const residual = (response - observed[n]) / error;
    value += residual ** 2 / responses.length;
    return (2 * residual) / error / responses.length;
  });
  return { value, gradient };
};

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

let model = start;
let evaluation = await simulation.gradient(model, misfit);
let stepLength = Infinity;
console.log(`start: RMS ${Math.sqrt(evaluation.value).toFixed(2)}`);
for (let step = 1; step <= 100 && evaluation.value > 0.1 ** 2; step++) {
  const { gradient } = evaluation;
  // No cell changes by more than a factor of e in one step.
  stepLength = Math.min(stepLength, 1 / Math.max(...gradient.map(Math.abs)));
  model = model.map((value, i) => value - stepLength * gradient[i]);
  evaluation = await simulation.gradient(model, misfit);
  const change = evaluation.gradient.map((value, i) => value - gradient[i]);
  stepLength = Math.abs((stepLength * dot(gradient, change)) / dot(change, change));
  if (step % 5 === 0) console.log(`step ${step}: RMS ${Math.sqrt(evaluation.value).toFixed(2)}`);
}

const formatOhmM = (index: number): string => Math.exp(-model[index]).toFixed(0);
console.log(`end: RMS ${Math.sqrt(evaluation.value).toFixed(2)}`);
console.log(
  `${formatOhmM(getCellIndex(3, 3, 1))} ohm-m in the conductor (true value 10), ${formatOhmM(getCellIndex(1, 1, 1))} beside it (true value 100)`,
);
