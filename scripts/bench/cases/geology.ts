import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { compareWell } from "../../../src/appraisal/compare-wells.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { writeWellTable } from "../../../src/formats/wells/well-table.ts";
import type { GriddedModel } from "../../../src/model/grid.ts";
import { createWell } from "../../../src/model/wells.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { EARTHS, type Truth, type View } from "../images/earths.ts";
import { computeCentres, createImageSampler, listDepthsM, sampleView, scoreImage } from "../images/score.ts";
import { applyNoise, createCleanSurvey } from "../images/surveys.ts";
import { formatTable } from "../markdown.ts";
import { type Arguments, timeInversion } from "../tellurion.ts";
import { loadSuppliedProblems } from "./images.ts";

interface Problem extends View {
  readonly name: string;
  readonly truth: Truth;
  readonly dataPath: string;
}

const WELL_DEPTH_M = 3000;

/** Each well is fitted in a run of its own. */
const WELLS = [
  {
    earth: "shield",
    spacingM: 5800,
    positions: [
      [0, 0],
      [-14_000, 9000],
      [15_300, 13_100],
    ],
  },
  {
    earth: "cap",
    spacingM: 800,
    positions: [
      [300, 100],
      [-1500, 900],
    ],
  },
];

/** The depth of the deepest fill of less than `maxOhmM` on a lattice, as the points of a horizon. */
function pickFloor({ truth, halfWidthM }: Problem, maxOhmM: number): number[][] {
  const [across, depthsM] = [computeCentres(-1.4 * halfWidthM, 1.4 * halfWidthM, 100), computeCentres(0, 3000, 300)];
  return across.flatMap((x) => across.map((y) => [x, y, depthsM.findLast((z) => truth(x, y, z) < maxOhmM) ?? 0]));
}

/** The constraints of each earth, by their description. */
const BREAKS: Readonly<Record<string, (problem: Problem) => Record<string, object>>> = {
  basin(problem) {
    const floor = pickFloor(problem, 26);
    const deeper = floor.map(([x, y, depthM]) => [x, y, 1.3 * depthM]);
    return { "True floor": { breaks: [{ horizon: floor }] }, "Floor 30% too deep": { breaks: [{ horizon: deeper }] } };
  },
  basins: (problem) => ({ "True floor": { breaks: [{ horizon: pickFloor(problem, 20) }] } }),
};

async function createProblem(name: string, directory: string): Promise<Problem> {
  const earth = EARTHS.find((candidate) => candidate.name === name);
  if (!earth) return loadSuppliedProblems().filter((problem) => problem.name === name)[0];
  const [clean, dataPath] = [
    await createCleanSurvey(await loadEngine({ threads: 1 }), earth),
    join(directory, `${name}.dat`),
  ];
  writeFileSync(dataPath, writeModemData(applyNoise(clean, { size: 0.4 }), name));
  return { ...earth, dataPath };
}

async function invertProblem(problem: Problem, directory: string, name: string, args: Arguments = []) {
  const { runDirectory, summary } = await timeInversion(directory, name, [problem.dataPath, "--no-report", ...args]);
  const model = readRunModel(runDirectory);
  const { error } = scoreImage(sampleView(createImageSampler(model), problem), sampleView(problem.truth, problem));
  return { model, figures: { error, rms: summary.rms, evaluations: summary.evaluations } };
}

function scorePoints(model: GriddedModel, truth: Truth, points: readonly number[][]): number {
  const [image, expected] = [createImageSampler(model), truth].map((earth) =>
    points.map(([x, y, z]) => Math.log10(earth(x, y, z))),
  );
  return scoreImage(image, expected).error;
}

async function measureWells(
  { earth, spacingM, positions }: (typeof WELLS)[number],
  { directory, logProgress }: Context,
) {
  const problem = await createProblem(earth, directory);
  const base = await invertProblem(problem, directory, earth);
  const results = [];
  const offsets = computeCentres(-spacingM, spacingM, 20);
  const disc = offsets.flatMap((x) => offsets.flatMap((y) => (Math.hypot(x, y) <= spacingM ? [[x, y]] : [])));
  for (const [n, [xM, yM]] of positions.entries()) {
    const depthsM = computeCentres(0, WELL_DEPTH_M, 600);
    const well = createWell(
      "W",
      depthsM.map((depthM) => ({ xM, yM, depthM, resistivityOhmM: problem.truth(xM, yM, depthM) })),
    );
    const path = join(directory, `${earth}-well-${n}.csv`);
    writeFileSync(path, writeWellTable([well]));
    const fitted = await invertProblem(problem, directory, `${earth}-well-${n}`, ["--wells", path]);
    const levelsM = listDepthsM({ ...problem, depthM: WELL_DEPTH_M });
    const nearby = disc.flatMap(([x, y]) => levelsM.map((z) => [xM + x, yM + y, z]));
    const [before, after] = [base, fitted].map(({ model, figures }) => ({
      ...figures,
      byCell: compareWell(model, well).rmsLog10,
      along: scorePoints(
        model,
        problem.truth,
        depthsM.map((z) => [xM, yM, z]),
      ),
      near: scorePoints(model, problem.truth, nearby),
    }));
    logProgress(`${earth} at ${xM}, ${yM}: ${JSON.stringify({ before, after })}`);
    results.push({ earth, xM, yM, before, after });
  }
  return results;
}

async function measureBreaks(earth: string, { directory, logProgress }: Context) {
  const problem = await createProblem(earth, directory);
  const { figures: before } = await invertProblem(problem, directory, earth);
  const results = [];
  for (const [n, [label, constraints]] of Object.entries(BREAKS[earth](problem)).entries()) {
    const path = join(directory, `${earth}-break-${n}.json`);
    writeFileSync(path, JSON.stringify(constraints));
    const { figures: after } = await invertProblem(problem, directory, `${earth}-break-${n}`, ["--constraints", path]);
    logProgress(`${earth}, ${label}: ${JSON.stringify({ before, after })}`);
    results.push({ earth, label, before, after });
  }
  return results;
}

async function measure(context: Context) {
  const [wells, breaks] = [
    WELLS.filter(({ earth }) => context.isSelected(earth)),
    Object.keys(BREAKS).filter(context.isSelected),
  ];
  return {
    wells: (await Array.fromAsync(wells, (entry) => measureWells(entry, context))).flat(),
    breaks: (await Array.fromAsync(breaks, (earth) => measureBreaks(earth, context))).flat(),
  };
}

type Data = Awaited<ReturnType<typeof measure>>;

const formatChange = <Key extends string>(
  result: Record<"before" | "after", Record<Key, number>>,
  key: Key,
  digits = 3,
) => [result.before, result.after].map((figures) => figures[key].toFixed(digits)).join(" → ");

const METHOD = `Each entry is an RMS error in log10 ρ, without and then with [the log or the break](constraints.md), on the [known earths](#images-of-known-earths).
A log is the true resistivity every 5 m to 3 km, and each is fitted in a run of its own. "By cell" compares the model with the log's mean in each cell, as
\`sample --wells\` does. "By sample" compares it with every sample, so it includes the contacts that a cell cannot resolve. "Nearby" is within one site spacing of the well, to 3 km.`;

function describe({ wells, breaks }: Data): Section {
  const wellRows = wells.map((result) => [
    ...[result.earth, `${result.xM}, ${result.yM}`],
    ...(["byCell", "along", "near"] as const).map((key) => formatChange(result, key)),
    formatChange(result, "rms", 2),
  ]);
  const breakRows = breaks.map((result) => [
    ...[result.earth, result.label, formatChange(result, "error")],
    ...[formatChange(result, "rms", 2), formatChange(result, "evaluations", 0)],
  ]);
  const markdown = [
    METHOD,
    formatTable(["Model", "Well at x, y (m)", "By cell", "By sample", "Nearby", "RMS of the MT data"], wellRows),
    "A basin's floor is picked from the true model on a lattice of 100 × 100 points, and given as a break with no resistivities.",
    formatTable(["Model", "Break", "Image error", "RMS of the MT data", "Evaluations"], breakRows),
  ];
  return { headlines: [], markdown: markdown.join("\n\n") };
}

export const geology: BenchCase<Data> = { name: "geology", title: "Wells and breaks", measure, describe };
