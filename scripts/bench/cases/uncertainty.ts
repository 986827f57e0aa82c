import { type Run, requireRunModel } from "../../../src/app/open-run.ts";
import { BAND_CALIBRATION } from "../../../src/appraisal/horizon.ts";
import { computeMean, computeSum, getRange } from "../../../src/core/statistics.ts";
import type { BenchCase, Context, Section } from "../case.ts";
import { formatTable } from "../markdown.ts";
import { getPathFromEnvironment } from "../prerequisites.ts";
import {
  createHorizonPairer,
  type HorizonScore,
  type IntervalScore,
  REGIONS,
  type Region,
  sampleErrors,
  scoreBestScale,
  scoreHorizon,
  scoreIntervals,
} from "../uncertainty/coverage.ts";
import { createRandomSurvey, type KnownEarth, SEEDS } from "../uncertainty/random-survey.ts";
import { openCachedRun, openSurveyRun, VARIANTS, type Variant } from "../uncertainty/runs.ts";
import { loadExampleProblems, loadSuppliedProblems } from "./images.ts";

const SUPPLIED = "supplied";
/** The conductors that are mapped in the earths that the generator did not make. */
const CONDUCTORS: Readonly<Record<string, KnownEarth["conductor"]>> = {
  basins: { resistivityOhmM: 20, maxDepthM: 5000 },
  clean: { resistivityOhmM: 20, maxDepthM: 1800 },
};
/** The first test earths, one of each family, are also inverted with half the sites and with twice the noise. */
const VARIED_EARTH_COUNT = 6;
const POINTS_ACROSS: Readonly<Record<Region, number>> = { resolved: 24, below: 12, beside: 16 };

type RegionScore = IntervalScore & { readonly bestScaleScore: number };

interface Result {
  readonly name: string;
  readonly family: string;
  readonly regions: Record<Region, RegionScore>;
  readonly horizons?: Record<"top" | "base", HorizonScore>;
  readonly variants?: Partial<Record<Variant, IntervalScore>>;
}

function scoreRegion(run: Run, earth: KnownEarth, region: Region): RegionScore {
  const model = requireRunModel(run);
  if (!model.uncertainty) throw new Error(`${run.directory} has no uncertainty.rho`);
  const logFactors = model.uncertainty.map(Math.log);
  const samples = sampleErrors(model, earth, region, POINTS_ACROSS[region]);
  const errors = samples.map(({ error }) => error);
  const halfWidths = samples.map(({ interpolate }) => interpolate(logFactors));
  return { ...scoreIntervals(errors, halfWidths), bestScaleScore: scoreBestScale(errors, halfWidths) };
}

function scoreRun(run: Run, earth: KnownEarth, family: string): Result {
  const { name, conductor } = earth;
  const [resolved, below, beside] = REGIONS.map((region) => scoreRegion(run, earth, region));
  const result = { name, family, regions: { resolved, below, beside } };
  if (!conductor) return result;
  const pairHorizons = createHorizonPairer(requireRunModel(run), earth, conductor.maxDepthM);
  const [top, base] = (["top", "base"] as const).map((boundary) =>
    scoreHorizon(pairHorizons({ ...conductor, boundary }), BAND_CALIBRATION[boundary]),
  );
  return { ...result, horizons: { top, base } };
}

async function measure({ directory: caseDirectory, isSelected, logProgress }: Context): Promise<Result[]> {
  const directory = process.env.TELLURION_RUN_CACHE
    ? getPathFromEnvironment("TELLURION_RUN_CACHE", "a directory that keeps the runs between measurements")
    : caseDirectory;
  const results: Result[] = [];
  const addResult = (result: Result): void => {
    logProgress(`${result.name}: coverage ${formatPercent(result.regions.resolved.coverage)}`);
    results.push(result);
  };
  const examples = loadExampleProblems().filter(({ name }) => name in CONDUCTORS);
  for (const problem of [...loadSuppliedProblems(), ...examples].filter(({ name }) => isSelected(name))) {
    const run = await openCachedRun(directory, problem.name, async () => [problem.dataPath]);
    addResult(scoreRun(run, { ...problem, conductor: CONDUCTORS[problem.name] }, SUPPLIED));
  }
  for (const [index, design] of SEEDS.test.map(createRandomSurvey).entries()) {
    if (!isSelected(design.name)) continue;
    const variants: Result["variants"] = {};
    for (const variant of index < VARIED_EARTH_COUNT ? VARIANTS.slice(1) : [])
      variants[variant] = scoreRegion(await openSurveyRun(directory, design, variant), design, "resolved");
    addResult({ ...scoreRun(await openSurveyRun(directory, design), design, design.family), variants });
  }
  return results;
}

const formatPercent = (fraction: number): string => (Number.isFinite(fraction) ? `${Math.round(100 * fraction)}%` : "");

/** The mean of fractions, with their range. */
function formatCoverages(fractions: readonly number[]): string {
  const known = fractions.filter(Number.isFinite);
  const [min, max] = getRange(known).map((fraction) => Math.round(100 * fraction));
  return `${formatPercent(computeMean(known, Number))} (${min} to ${max})`;
}

const isInRange = ({ regions: { resolved } }: Result): boolean =>
  resolved.coverage >= 0.795 && resolved.coverage < 0.985;
const formatScore = (results: readonly Result[], key: keyof RegionScore = "score"): string =>
  computeMean(results, ({ regions }) => regions.resolved[key]).toFixed(2);
const formatRegion = (results: readonly Result[], region: Region): string =>
  formatCoverages(results.map(({ regions }) => regions[region].coverage));

function formatFamilyTable(results: Result[]): string {
  const groups = [...Map.groupBy(results, ({ family }) => family), ["all", results] as const];
  return formatTable(
    ["Family", "Earths", "With 80 to 98%", "Coverage", "Below", "Beside", "Score", "At the best scale"],
    groups.map(([family, group]) => [
      ...[family, group.length, group.filter(isInRange).length],
      ...REGIONS.map((region) => formatRegion(group, region)),
      formatScore(group),
      formatScore(group, "bestScaleScore"),
    ]),
  );
}

function formatEarthTable(results: Result[]): string {
  const listed = results.filter((result) => result.family === SUPPLIED || !isInRange(result));
  return formatTable(
    ["Earth", "Error", "Factor", "Coverage", "Below", "Beside", "Score"],
    listed.map(({ name, regions }) => [
      ...[name, regions.resolved.error.toFixed(2), regions.resolved.factor.toFixed(1)],
      ...REGIONS.map((region) => formatPercent(regions[region].coverage)),
      regions.resolved.score.toFixed(2),
    ]),
  );
}

function formatHorizonTable(results: Result[]): string {
  const rows = results.flatMap(({ name, horizons }) => {
    if (!horizons) return [];
    const { top, base } = horizons;
    const fractions = [base.foundFraction, base.falseFraction, base.error, base.width, base.coverage];
    return [[name, base.columnCount, ...fractions.map(formatPercent), formatPercent(top.coverage)]];
  });
  const formatPooledCoverage = (boundary: "top" | "base"): string => {
    const scores = results.flatMap(({ horizons }) => horizons?.[boundary] ?? []);
    const coveredCount = computeSum(scores, ({ coverage, columnCount }) => columnCount && coverage * columnCount);
    return formatPercent(coveredCount / computeSum(scores, ({ columnCount }) => columnCount));
  };
  rows.push(["all columns", ...Array(5).fill(""), formatPooledCoverage("base"), formatPooledCoverage("top")]);
  return formatTable(["Earth", "Columns", "Found", "False", "Error", "Width", "Coverage", "Coverage of the top"], rows);
}

/** The mean half-width ln f of a variant over that of the full survey, with the variant's coverage. */
const listWidenings = (results: Result[], variant: Variant) =>
  results.flatMap(({ regions, variants }) => {
    const score = variants?.[variant];
    return score ? { ...score, ratio: Math.log(score.factor) / Math.log(regions.resolved.factor) } : [];
  });

const formatWidening = (results: Result[], variant: Variant): string => {
  const ratios = listWidenings(results, variant).map(({ ratio }) => ratio);
  const [min, max] = getRange(ratios).map((ratio) => ratio.toFixed(2));
  return `${computeMean(ratios, Number).toFixed(2)} (${min} to ${max})`;
};

const METHOD = `Each earth is inverted with the defaults, and \`uncertainty.rho\` is compared with the true error at points of a box under the sites.
No constant was [fitted](uncertainty.md#calibration) to these earths. The "supplied" ones are those of [the images](#images-of-known-earths), with their boxes;
the others are seeds of the generator that had no part in the choice of the formulas. "Below" reaches four times the box's depth, and "beside" is 1.2 to 2.5 half-widths from its centre.
Coverage is the mean over earths, with their range. The score is the 90% interval score, over that of a constant interval of 1.645 times that earth's true RMS error; lower is better.
"At the best scale" multiplies each earth's ln f by the one number that minimises its score, which only the true earth supplies.
Set \`TELLURION_RUN_CACHE\` to a directory to keep the runs between measurements.`;

const EARTHS = `The supplied earths, and the generated ones whose coverage is outside 80 to 98%. The error is the RMS in log10 ρ, and the factor is the geometric mean of f.`;

const HORIZONS = `The base of each basin or cap. "Found" is the fraction of the true horizon's columns in which the model has it, and "false" the fraction of the model's in which the earth has none.
The other figures are for the columns that both have. The error and the width of P10 to P90 are medians, relative to the depth.`;

function describe(results: Result[]): Section {
  const bases = results.flatMap(({ horizons }) => horizons?.base ?? []);
  const variantRows = VARIANTS.slice(1).map((variant) => [
    variant,
    formatWidening(results, variant),
    formatCoverages(listWidenings(results, variant).map(({ coverage }) => coverage)),
  ]);
  return {
    headlines: [
      { measure: `Coverage of the 90% interval on ${results.length} earths`, ours: formatRegion(results, "resolved") },
      { measure: "Interval score, over that of the best constant", ours: formatScore(results) },
      { measure: "Coverage of a horizon's P10 to P90", ours: formatCoverages(bases.map(({ coverage }) => coverage)) },
    ],
    markdown: [
      ...[METHOD, formatFamilyTable(results), EARTHS, formatEarthTable(results), HORIZONS, formatHorizonTable(results)],
      `The first ${VARIED_EARTH_COUNT} generated earths, with every other site removed, and with the noise and the errors doubled:`,
      formatTable(["Survey", "Mean ln f, over that of the full survey", "Coverage"], variantRows),
    ].join("\n\n"),
  };
}

export const uncertainty: BenchCase<Result[]> = {
  name: "uncertainty",
  title: "Coverage of the intervals",
  measure,
  describe,
};
