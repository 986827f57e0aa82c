import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { getRange } from "../../../src/core/statistics.ts";
import { loadEngine } from "../../../src/engine/engine.ts";
import { readBlockModel } from "../../../src/formats/models/block-model.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { readModemModel } from "../../../src/formats/modem/modem-model.ts";
import { readRunModel } from "../../../src/run/reader.ts";
import { resolveProjectPath } from "../../project.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { EARTHS, HALF_SPACE, type Truth, type View } from "../images/earths.ts";
import {
  createBlockSampler,
  createGridSampler,
  createImageSampler,
  type Score,
  sampleView,
  scoreImage,
} from "../images/score.ts";
import { drawSections, renderSection } from "../images/sections.ts";
import { applyNoise, createCleanSurvey, type Noise } from "../images/surveys.ts";
import { formatFigure, formatTable } from "../markdown.ts";
import { resolveFieldData } from "../prerequisites.ts";
import { computeGeometricMean } from "../statistics.ts";
import { loadReference } from "../surveys.ts";
import { timeInversion } from "../tellurion.ts";

/** Cases are averaged within the first two groups. */
const GROUPS = ["Supplied models", "Additional models", "Other noise", "The example"] as const;

interface Problem extends View {
  readonly name: string;
  readonly group: (typeof GROUPS)[number];
  readonly truth: Truth;
  readonly dataPath: string;
}

function loadGriddedTruth(file: string): Truth {
  const content = readFileSync(resolveFieldData("images", file));
  return createGridSampler(readModemModel(file.endsWith(".gz") ? gunzipSync(content) : content));
}

export function loadSuppliedProblems(): Problem[] {
  const loadBlockTruth = (name: string): Truth => createBlockSampler(loadReference(name).model);
  const gradual = { truth: loadGriddedTruth("gradual.rho"), halfWidthM: 9000, depthM: 8000 };
  const regional = { halfWidthM: 27e3, minDepthM: 100, depthM: 25e3 };
  return [
    { name: "two-blocks", truth: loadBlockTruth("two-blocks"), halfWidthM: 40e3, depthM: 20e3 },
    { name: "asymmetric", truth: loadBlockTruth("asymmetric"), halfWidthM: 2400, depthM: 3000, sectionYM: 1000 },
    { name: "dyke", truth: loadBlockTruth("dyke"), halfWidthM: 600, depthM: 1000 },
    { name: "gradual", ...gradual },
    { name: "basins", truth: loadGriddedTruth("basins.rho.gz"), ...regional },
    { name: "shield", truth: loadGriddedTruth("shield.rho.gz"), ...regional },
    { name: "gradual-dirty", ...gradual, group: GROUPS[2] },
  ].map((problem) => ({ group: GROUPS[0], ...problem, dataPath: resolveFieldData(`images/${problem.name}.dat`) }));
}

/** The example survey, the same with a gain at one site and at six, and a cube under a similar array. */
export function loadExampleProblems(): Problem[] {
  const resolveData = (file: string): string => resolveFieldData("faults/defaults", file);
  return ["clean", "gain1", "gain6", "cube"].map((name) => {
    const path = name === "cube" ? resolveData("cube.json") : resolveProjectPath("examples/geothermal.json");
    const truth = createBlockSampler(readBlockModel(readFileSync(path), path));
    const view = { halfWidthM: 3900, minDepthM: 50, depthM: 4000, sectionYM: -500 };
    return { name, group: GROUPS[3], truth, dataPath: resolveData(`${name}.csv`), ...view };
  });
}

/** The default noise is 0.4 of the stated errors, since error floors exceed the noise. `OTHER_NOISE` adds variants. */
const DEFAULT_NOISE: Noise = { size: 0.4 };
const OTHER_NOISE: Record<string, Record<string, Noise>> = {
  cap: { exact: { size: 1 }, correlated: { size: 0.6, correlation: 0.8 }, distorted: { size: 0.4, distortion: 0.2 } },
  "half-space": { exact: { size: 1 } },
};

async function createSyntheticProblems({ directory, isSelected }: Context): Promise<Problem[]> {
  const [engine, problems] = [await loadEngine({ threads: 1 }), [] as Problem[]];
  for (const earth of [...EARTHS, HALF_SPACE]) {
    const group = earth === HALF_SPACE ? GROUPS[2] : GROUPS[1];
    const others = Object.entries(OTHER_NOISE[earth.name] ?? {});
    const variants = [
      { name: earth.name, group, noise: DEFAULT_NOISE },
      ...others.map(([kind, noise]) => ({ name: `${earth.name}-${kind}`, group: GROUPS[2], noise })),
    ].filter(({ name }) => isSelected(name));
    if (variants.length === 0) continue;
    const clean = await createCleanSurvey(engine, earth);
    for (const { name, group, noise } of variants) {
      const dataPath = join(directory, `${name}.dat`);
      writeFileSync(dataPath, writeModemData(applyNoise(clean, noise), name));
      problems.push({ ...earth, name, group, dataPath });
    }
  }
  return problems;
}

interface Result extends View, Score, Pick<Problem, "name" | "group"> {
  /** The sections through the true and the recovered model. */
  readonly sections: [truth: string, image: string];
  /** The minimum resistivity of all cells. */
  readonly minOhmM: number;
  readonly rms: number;
  readonly evaluations: number;
  readonly cpuSeconds: number;
}

async function solveProblem(problem: Problem, directory: string): Promise<Result> {
  const { name, group, halfWidthM, minDepthM, depthM, dataPath, truth } = problem;
  const { timing, runDirectory, summary } = await timeInversion(directory, name, [dataPath]);
  const model = readRunModel(runDirectory);
  const image = createImageSampler(model);
  return {
    ...{ name, group, halfWidthM, minDepthM, depthM },
    ...scoreImage(sampleView(image, problem), sampleView(truth, problem)),
    minOhmM: getRange(model.resistivityOhmM)[0],
    ...{ rms: summary.rms, evaluations: summary.evaluations, cpuSeconds: timing.cpuSeconds },
    sections: [renderSection(truth, problem), renderSection(image, problem)],
  };
}

async function measure(context: Context): Promise<Result[]> {
  const stored = [...loadSuppliedProblems(), ...loadExampleProblems()].filter(({ name }) => context.isSelected(name));
  const problems = [...stored, ...(await createSyntheticProblems(context))];
  const results: Result[] = [];
  for (const problem of GROUPS.flatMap((name) => problems.filter(({ group }) => group === name))) {
    const result = await solveProblem(problem, context.directory);
    const fit = `RMS ${result.rms.toFixed(2)}, ${result.evaluations} evaluations`;
    context.logProgress(`${problem.name}: image error ${result.error.toFixed(3)} at ${fit}`);
    results.push(result);
  }
  return results;
}

const METHOD = `Each row is a run of \`tellurion invert DATA -o DIR --threads 1\`. The error is the RMS of the difference from the true model in log10 ρ, at
48 × 48 × 32 points of a box under the sites, with the recovered model interpolated linearly between its cell centres. The depths are on a log scale for
\`basins\` and \`shield\` (0.1 to 25 km) and for the example (50 to 4,000 m), and equally spaced otherwise.
[Regularisation](regularisation.md) explains the method.

The data come from meshes at least twice as fine as the inversion's. Their errors are 5% of √|Zxy·Zyx| and 0.03 in the tipper, and their noise is
0.4 of that, or equal to it for "exact". "Correlated" noise is 0.6 of the errors, with a correlation of 0.8 between neighbouring periods. "Distorted" sites
have 20% of distortion, and \`gradual-dirty\` also has 3% of rows that are 50% off. The defaults were chosen on these models.
\`scripts/bench/images/earths.ts\` defines the additional ones.

\`basins\` and \`shield\` resemble field data: they have structure finer than the cells, heavy-tailed distortion, uneven noise and missing values. \`clean\` is the example survey;
\`gain1\` and \`gain6\` multiply the electric fields of one and of six of its sites by 0.3 to 2. \`cube\` is a block of 10 Ωm in 100 Ωm.`;

function describe(results: Result[]): Section {
  const headlines = GROUPS.slice(0, 2).flatMap((group) => {
    const errors = results.filter((result) => result.group === group).map(({ error }) => error);
    const measure = `Image error in log10 ρ, geometric mean: ${group.toLowerCase()}`;
    return errors.length > 0 ? { measure, ours: computeGeometricMean(errors).toFixed(3) } : [];
  });
  const rows = results.map(({ name, group, error, worst, correlation, minOhmM, rms, evaluations, cpuSeconds }) => [
    ...[group, name, error.toFixed(3)],
    name.startsWith(HALF_SPACE.name) ? `maximum error ${worst.toFixed(3)}` : correlation.toFixed(2),
    ...[formatFigure(minOhmM, 2), rms.toFixed(2), evaluations, formatFigure(cpuSeconds, 2)],
  ]);
  const panels = results.map(({ name, halfWidthM, minDepthM, depthM, sections }) => ({
    labels: [name, `${halfWidthM / 500} × ${depthM / 1000} km`, ...(minDepthM ? ["log depth"] : [])],
    sections,
  }));
  const header = ["Group", "Model", "Error", "Correlation", "Minimum (Ωm)", "RMS", "Evaluations", "CPU (s)"];
  return {
    headlines,
    markdown: [METHOD, formatTable(header, rows)].join("\n\n"),
    figure: {
      caption: "Sections along x through each true model and its recovered model",
      svg: drawSections(["Truth", "model.rho"], panels),
    },
  };
}

export const images: BenchCase<Result[]> = { name: "images", title: "Images of known earths", measure, describe };
