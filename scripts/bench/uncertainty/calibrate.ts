/**
 * Fits the constants of the intervals and of the horizons' bands to the calibration earths, and prints them:
 * `node scripts/bench/uncertainty/calibrate.ts DIR`. DIR keeps the runs, so a second fit only reads them.
 */

import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { requireRunModel } from "../../../src/app/open-run.ts";
import { BAND_CALIBRATION, type BandCalibration, computeBandM } from "../../../src/appraisal/horizon.ts";
import { CALIBRATION, type Calibration, computeLogFactors } from "../../../src/appraisal/uncertainty.ts";
import { type CellPredictors, computePredictors } from "../../../src/appraisal/uncertainty-predictors.ts";
import { clamp } from "../../../src/core/clamp.ts";
import { computeMean, computeMedian, computeSum } from "../../../src/core/statistics.ts";
import { surveyOf } from "../../../src/survey/assemble.ts";
import { createHorizonPairer, REGIONS, sampleErrors, scoreIntervals, selectScoredPairs } from "./coverage.ts";
import { createRandomSurvey, type RandomSurvey, SEEDS } from "./random-survey.ts";
import { openSurveyRun } from "./runs.ts";

/** Minimises `computeLoss` by a compass search, whose steps are fractions of `getScale` of each constant. */
function fitConstants<Constants extends Record<string, number>>(
  start: Constants,
  getScale: (value: number) => number,
  computeLoss: (constants: Constants) => number,
): Constants {
  let [best, bestLoss] = [start, computeLoss(start)];
  for (let step = 0.2; step > 0.02;) {
    const previous = best;
    for (const key of Object.keys(start))
      for (const sign of [1, -1]) {
        const trial = { ...best, [key]: Number((best[key] + sign * step * getScale(best[key])).toFixed(4)) };
        const loss = computeLoss(trial);
        if (loss < bestLoss - 1e-4) [best, bestLoss] = [trial, loss];
      }
    if (best === previous) step /= 2;
  }
  return best;
}

async function loadCalibrationRun(directory: string, design: RandomSurvey) {
  const run = await openSurveyRun(directory, design);
  const model = requireRunModel(run);
  const [observed, predicted] = [run.observed, run.predicted].map((soundings = []) => surveyOf(soundings));
  const distortion = Float64Array.from(run.distortion?.flatMap(({ matrix }) => matrix) ?? []);
  return { design, model, predictors: computePredictors({ model, observed, predicted, distortion }) };
}

type CalibrationRun = Awaited<ReturnType<typeof loadCalibrationRun>>;

/** The errors and the predictors at the points of each region of a run. */
function sampleRegions({ design, model, predictors }: CalibrationRun) {
  return REGIONS.map((region) => {
    const samples = sampleErrors(model, design, region, region === "resolved" ? 6 : 3);
    const entries = Object.entries(predictors.cells).map(([key, values]) => [
      key,
      Float32Array.from(samples, ({ interpolate }) => interpolate(values)),
    ]);
    const cells: CellPredictors = Object.fromEntries(entries);
    return { family: design.family, region, cells, model: predictors.model, errors: samples.map(({ error }) => error) };
  }).filter(({ errors }) => errors.length > 0);
}

/** The range of each earth's coverage with a margin, and the weight of the square of a deficit. */
const COVERAGE = { min: 0.84, max: 0.965, squareWeight: 6 };

/** The mean over the families of the interval score under the array, plus each region's distance from `COVERAGE`. */
function computeIntervalLoss(regions: ReturnType<typeof sampleRegions>, constants: Calibration): number {
  return computeMean([...Map.groupBy(regions, ({ family }) => family).values()], (group) => {
    const lossSum = computeSum(group, ({ region, cells, model, errors }) => {
      const { score, coverage } = scoreIntervals(errors, computeLogFactors(cells, model, constants));
      const deficit = Math.max(COVERAGE.min - coverage, 0);
      const resolvedLoss = region === "resolved" ? score + Math.max(coverage - COVERAGE.max, 0) : 0;
      return resolvedLoss + deficit + COVERAGE.squareWeight * deficit ** 2;
    });
    return lossSum / group.filter(({ region }) => region === "resolved").length;
  });
}

/** A miss counts up to this distance in ln depth. Beyond it, the model's conductor is another body than the earth's. */
const MAX_MISS = 1;
/** The nominal coverage, with a margin for earths that the constants were not fitted to. */
const BAND_COVERAGE = 0.81;
/** The weights of each horizon's distance from `BAND_COVERAGE`, of the squared distance of their mean, and of excess width. */
const BAND_WEIGHTS = { horizon: 2, mean: 100, width: 2 };
/** The limit of the median of P90 − P10 over the depth of a base, with a margin. */
const MAX_BASE_WIDTH = 0.9;

/** The interval score of P10 to P90 in ln depth, its coverage, and its median width over the depth. */
function scoreBand(pairs: ReturnType<typeof selectScoredPairs>, constants: BandCalibration) {
  const columns = pairs.map(({ boundary, trueDepthM }) => {
    const [p10M, p90M] = computeBandM(boundary, constants);
    const computeDistance = (fromM: number, toM: number) =>
      Math.log((toM + boundary.offsetM) / (fromM + boundary.offsetM));
    const miss = clamp(Math.max(computeDistance(trueDepthM, p10M), computeDistance(p90M, trueDepthM)), 0, MAX_MISS);
    return { miss, score: computeDistance(p10M, p90M) + 10 * miss, width: (p90M - p10M) / boundary.depthM };
  });
  return {
    score: computeMean(columns, ({ score }) => score),
    coverage: computeMean(columns, ({ miss }) => Number(miss === 0)),
    width: computeMedian(columns.map(({ width }) => width)),
  };
}

/** The mean score of the horizons, with the penalties of `BAND_WEIGHTS`. */
function computeBandLoss(bands: ReturnType<typeof scoreBand>[], maxWidth: number): number {
  return (
    computeMean(bands, ({ score }) => score) +
    BAND_WEIGHTS.horizon * computeMean(bands, ({ coverage }) => Math.abs(coverage - BAND_COVERAGE)) +
    BAND_WEIGHTS.mean * (computeMean(bands, ({ coverage }) => coverage) - BAND_COVERAGE) ** 2 +
    BAND_WEIGHTS.width * computeMean(bands, ({ width }) => Math.max(width - maxWidth, 0))
  );
}

/** Each conductor is mapped at these multiples of its threshold. */
const THRESHOLD_FACTORS = [0.7, 1, 1.5];
const MIN_COLUMN_COUNT = 30;

const directory = resolve(process.argv[2] ?? "build-bench/calibration");
mkdirSync(directory, { recursive: true });
const designs = [
  ...SEEDS.calibration.map(createRandomSurvey),
  ...SEEDS.horizons.map(createRandomSurvey).filter(({ conductor }) => conductor),
];
const runs = await Array.fromAsync(designs, (design) => loadCalibrationRun(directory, design));

const regions = runs.flatMap(sampleRegions);
const calibration = fitConstants(CALIBRATION, Math.abs, (trial) => computeIntervalLoss(regions, trial));
console.log("CALIBRATION", calibration);

const conductors = runs.flatMap(({ design, model, predictors }) => {
  const { conductor } = design;
  if (!conductor) return [];
  const uncertainty = computeLogFactors(predictors.cells, predictors.model, calibration).map(Math.exp);
  return { conductor, pairHorizons: createHorizonPairer({ ...model, uncertainty }, design, conductor.maxDepthM) };
});
for (const boundary of ["top", "base"] as const) {
  const horizons = conductors
    .flatMap(({ conductor, pairHorizons }) =>
      THRESHOLD_FACTORS.map((factor) =>
        selectScoredPairs(
          pairHorizons({ ...conductor, boundary, resistivityOhmM: factor * conductor.resistivityOhmM }),
        ),
      ),
    )
    .filter((pairs) => pairs.length >= MIN_COLUMN_COUNT);
  const getScale = (value: number): number => Math.max(Math.abs(value), 0.2);
  // The P10 of a top that may reach the ground is 0, so its band is always wider than its depth.
  const maxWidth = boundary === "base" ? MAX_BASE_WIDTH : Infinity;
  const computeLoss = (trial: BandCalibration): number =>
    computeBandLoss(
      horizons.map((pairs) => scoreBand(pairs, trial)),
      maxWidth,
    );
  console.log(boundary, fitConstants(BAND_CALIBRATION[boundary], getScale, computeLoss));
}
