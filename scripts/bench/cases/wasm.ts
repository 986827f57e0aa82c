import { readFileSync } from "node:fs";
import { loadavg } from "node:os";
import { type Engine, loadEngine } from "../../../src/engine/engine.ts";
import { readModemModel } from "../../../src/formats/modem/modem-model.ts";
import { prepareSimulation } from "../../../src/forward/simulation.ts";
import { INVERSION_TOLERANCE } from "../../../src/inversion/accuracy.ts";
import { surveyMisfit } from "../../../src/inversion/data/mt/misfit.ts";
import { invert } from "../../../src/inversion/invert.ts";
import { inversionOptions } from "../../../src/inversion/options.ts";
import { type InversionPlan, planInversion } from "../../../src/inversion/plan.ts";
import { logConductivity } from "../../../src/model/grid.ts";
import type { Survey } from "../../../src/survey/survey.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatSeconds, formatTable, formatTimingCells, TIMING_HEADER } from "../markdown.ts";
import { readSurvey } from "../surveys.ts";
import { runFastestInterleaved, type Timing } from "../timing.ts";
import { getGabbsValleyPaths } from "./gabbs-valley.ts";

const ROUNDS = 3;
const EVALUATIONS_BEFORE = 12;

interface Evaluation {
  readonly timing: Timing;
  readonly instructionSet: string;
  readonly rms: number;
  readonly products: number;
}

interface Data {
  readonly native: Evaluation;
  readonly wasm: Evaluation;
}

/** The CPU time of the process includes the addon's threads and the WASM workers. */
async function evaluate(engine: Engine, { domain }: InversionPlan, survey: Survey): Promise<Evaluation> {
  const [wall, cpu] = [performance.now(), process.cpuUsage()];
  const simulation = prepareSimulation(
    engine,
    { ...domain, grid: domain.start.grid, survey },
    { tolerance: INVERSION_TOLERANCE },
  );
  const { misfit } = await simulation.gradient(logConductivity(domain.start), surveyMisfit(survey));
  const { user, system } = process.cpuUsage(cpu);
  const timing = {
    wallSeconds: (performance.now() - wall) / 1e3,
    cpuSeconds: (user + system) / 1e6,
    load: loadavg()[0],
  };
  simulation.dispose();
  return { timing, instructionSet: engine.instructionSet, rms: misfit.rms, products: simulation.counts.products };
}

async function measure({ logProgress }: Context): Promise<Data> {
  const { dataPath, startPath } = getGabbsValleyPaths();
  const survey = readSurvey(dataPath);
  const native = await loadEngine({ backend: "native", threads: 1 });
  const wasm = await loadEngine({ backend: "wasm", threads: 1 });
  logProgress("inverting for a model with structure");
  const start = readModemModel(readFileSync(startPath), startPath);
  const { model } = await invert(native, survey, { start, maxEvaluations: EVALUATIONS_BEFORE, sensitivityProbes: 0 });
  const plan = await planInversion(native, survey, { start: model }, inversionOptions.parse({}));
  logProgress(`${ROUNDS} rounds`);
  const best = await runFastestInterleaved(
    ROUNDS,
    () => evaluate(native, plan, survey),
    () => evaluate(wasm, plan, survey),
  );
  return { native: best[0], wasm: best[1] };
}

const METHOD = `One misfit and gradient of Gabbs Valley from a cold start, on one thread, at the model that ${EVALUATIONS_BEFORE} evaluations reach from the
survey's start model. Preparing the simulation counts, and so does starting the WASM worker. Reading and writing files do not.`;

function describe({ native, wasm }: Data): Section {
  const rows = Object.entries({ Addon: native, WASM: wasm }).map(([name, run]) => [
    name,
    run.instructionSet,
    run.rms.toFixed(4),
    run.products,
    ...formatTimingCells(run.timing),
  ]);
  const headline = {
    measure: "Gabbs Valley: one evaluation on WASM, over the addon",
    ours: formatSeconds(wasm.timing.cpuSeconds),
    against: `addon ${formatSeconds(native.timing.cpuSeconds)}`,
    ratio: wasm.timing.cpuSeconds / native.timing.cpuSeconds,
  };
  const results = formatTable(["Back end", "Vectors", "RMS", "Operator applications", ...TIMING_HEADER], rows);
  return { headlines: [headline], markdown: `${METHOD}\n\n${results}` };
}

export const wasm: BenchCase<Data> = { name: "wasm", title: "WASM against the addon", measure, describe };
