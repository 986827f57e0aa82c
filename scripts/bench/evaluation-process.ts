// The child process of `timeEvaluations`: its argument is an `EvaluationJob`, and it prints `Evaluations`, both as
// JSON.
import { loadavg } from "node:os";
import { loadEngine } from "../../src/engine/engine.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import type { SimulationSpecification } from "../../src/forward/specification.ts";
import { computeCellCentres, computeFacesFromWidths, type Grid } from "../../src/model/grid.ts";
import { RESPONSE_SIZE } from "../../src/survey/survey.ts";
import type { EvaluationJob, Evaluations, EvaluationTime, SyntheticSurvey } from "./evaluation.ts";

const CELL_M = 3000;
const BACKGROUND_OHM_M = 30;
const background = [{ top: 0, resistivity: BACKGROUND_OHM_M }];

function createSpecification({
  operator,
  shape: [nx, ny, nz],
  periods,
  sites,
}: SyntheticSurvey): SimulationSpecification {
  const padding = operator === "stretched" ? 6 : 0;
  const createHorizontalFaces = (n: number) => {
    const widths = Array.from({ length: n }, (_, i) => CELL_M * 1.7 ** Math.max(0, padding - i, i + padding + 1 - n));
    return computeFacesFromWidths(-widths.reduce((sum, width) => sum + width) / 2, widths);
  };
  const thicknesses = Array.from({ length: nz }, (_, k) => 30 * 1800 ** (k / (nz - 1)));
  const getCorePositionM = (n: number, fraction: number) => ((fraction % 1) - 0.5) * (n - 2 * padding - 1) * CELL_M;
  return {
    grid: { xM: createHorizontalFaces(nx), yM: createHorizontalFaces(ny), zM: computeFacesFromWidths(0, thicknesses) },
    background,
    operator,
    survey: {
      sites: Array.from({ length: sites }, (_, n) => ({
        xM: getCorePositionM(nx, n / sites),
        yM: getCorePositionM(ny, n * 0.618034),
        zM: 0,
      })),
      periodsSeconds: Array.from(
        { length: periods },
        (_, n) => 10 ** (-2 + 4.5 * (periods > 1 ? n / (periods - 1) : 0.5)),
      ),
    },
  };
}

/** Bodies of 3 to 300 Ωm, some 15 km wide, which drift a little with each step. The padding is the background. */
function createModel({ xM, yM, zM }: Grid, step: number): Float64Array {
  const computeCoreCentres = (faces: Float64Array) =>
    computeCellCentres(faces).map((centre, i) => (faces[i + 1] - faces[i] < 2 * CELL_M ? centre : Number.NaN));
  const [xs, ys, zs] = [computeCoreCentres(xM), computeCoreCentres(yM), computeCellCentres(zM)];
  const model = new Float64Array(xs.length * ys.length * zs.length);
  let cell = 0;
  for (const x of xs) {
    for (const y of ys) {
      for (const z of zs) {
        const shape = Math.sin(x / 5000 + Math.log(z) + 0.05 * step) * Math.cos(y / 6000 - 0.5 * Math.log(z));
        model[cell++] = Math.LN10 * (shape || 0) - Math.log(BACKGROUND_OHM_M);
      }
    }
  }
  return model;
}

/** Σ ln ‖Z‖ over sites and periods: a misfit whose gradient is scaled by the size of each impedance. */
function computeMisfit(responses: Float64Array) {
  const gradient = new Float64Array(responses.length);
  let value = 0;
  for (let first = 0; first < responses.length; first += RESPONSE_SIZE) {
    const impedance = responses.subarray(first, first + 8);
    const squares = impedance.reduce((sum, part) => sum + part * part, 0);
    value += Math.log(squares) / 2;
    for (let n = 0; n < 8; n++) gradient[first + n] = impedance[n] / squares;
  }
  return { value, gradient };
}

async function evaluate(job: EvaluationJob): Promise<Evaluations> {
  const specification = createSpecification(job.survey);
  const engine = await loadEngine(job.engine);
  const bytesBefore = process.memoryUsage.rss();
  const options = { tolerance: 1e-3, adjointTolerance: 3e-3, maxMemory: job.maxMemoryGB };
  const simulation = prepareSimulation(engine, specification, options);
  const times: EvaluationTime[] = [];
  let value = 0;
  for (let step = 0; step <= job.steps; step++) {
    const model = createModel(specification.grid, step);
    const [start, cpuBefore, { products }] = [performance.now(), process.cpuUsage(), simulation.counts];
    ({ value } = await simulation.gradient(model, computeMisfit));
    const { user, system } = process.cpuUsage(cpuBefore);
    const wallSeconds = (performance.now() - start) / 1000;
    times.push({ wallSeconds, cpuSeconds: (user + system) / 1e6, products: simulation.counts.products - products });
  }
  simulation.dispose();
  const computeMean = (key: keyof EvaluationTime) =>
    times.slice(1).reduce((sum, time) => sum + time[key], 0) / job.steps;
  const warm = {
    wallSeconds: computeMean("wallSeconds"),
    cpuSeconds: computeMean("cpuSeconds"),
    products: computeMean("products"),
  };
  const peakBytes = process.resourceUsage().maxRSS * 1024;
  return { first: times[0], warm, peakBytes, addedBytes: peakBytes - bytesBefore, misfit: value, load: loadavg()[0] };
}

console.log(JSON.stringify(await evaluate(JSON.parse(process.argv[2]))));
