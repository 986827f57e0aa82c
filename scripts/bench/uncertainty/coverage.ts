/** Compares a run's intervals and horizons with a known earth. */

import {
  type BandCalibration,
  computeBandM,
  type HorizonQuery,
  locateBoundaries,
} from "../../../src/appraisal/horizon.ts";
import { findBoundary } from "../../../src/appraisal/horizon-column.ts";
import { computeMean, computeMedian, computeSum } from "../../../src/core/statistics.ts";
import type { PlacedModel } from "../../../src/formats/models/placed-model.ts";
import type { GriddedModel } from "../../../src/model/grid.ts";
import { computePointWeights, sampleSurfaceDepthM } from "../../../src/model/sample-point.ts";
import type { View } from "../images/earths.ts";
import { computeCentres, listDepthsM } from "../images/score.ts";
import type { KnownEarth } from "./random-survey.ts";

export const REGIONS = ["resolved", "below", "beside"] as const;
export type Region = (typeof REGIONS)[number];

/** "below" extends to this multiple of the view's depth, and "beside" spans these multiples of its half-width. */
const SURROUNDINGS = { maxDepth: 4, widths: [1.2, 2.5] };

function listPoints(view: View, region: Region, countAcross: number): [xM: number, yM: number, depthM: number][] {
  const { halfWidthM, depthM } = view;
  const [innerM, outerM] = region === "beside" ? SURROUNDINGS.widths.map((n) => n * halfWidthM) : [0, halfWidthM];
  const across = computeCentres(-outerM, outerM, countAcross);
  const depthsM = listDepthsM(
    region === "below" ? { minDepthM: depthM, depthM: SURROUNDINGS.maxDepth * depthM } : view,
  );
  return across.flatMap((x) =>
    across.flatMap((y) =>
      Math.max(Math.abs(x), Math.abs(y)) < innerM ? [] : depthsM.map((z): [number, number, number] => [x, y, z]),
    ),
  );
}

/** The absolute error of ln ρ at a point, and a function that interpolates other cell values there. */
interface ErrorSample {
  readonly error: number;
  interpolate(values: ArrayLike<number>): number;
}

/** Samples the points of a region that lie within the model's grid. */
export function sampleErrors(
  model: GriddedModel,
  earth: KnownEarth,
  region: Region,
  countAcross: number,
): ErrorSample[] {
  const logs = model.resistivityOhmM.map(Math.log);
  return listPoints(earth, region, countAcross).flatMap(([xM, yM, depthM]) => {
    const weights = computePointWeights(model, xM, yM, sampleSurfaceDepthM(model, xM, yM) + depthM);
    if (weights.length === 0) return [];
    const interpolate = (values: ArrayLike<number>) => computeSum(weights, ([cell, weight]) => weight * values[cell]);
    return { error: Math.abs(interpolate(logs) - Math.log(earth.truth(xM, yM, depthM))), interpolate };
  });
}

/** The mean interval score of central 90% intervals: the width, plus 2/α = 20 times the distance of a miss. */
function computeIntervalScore(errors: ArrayLike<number>, getHalfWidth: (n: number) => number): number {
  let sum = 0;
  for (let n = 0; n < errors.length; n++) sum += 2 * getHalfWidth(n) + 20 * Math.max(errors[n] - getHalfWidth(n), 0);
  return sum / errors.length;
}

export interface IntervalScore {
  readonly coverage: number;
  /** The interval score, over that of a normal interval with the true RMS error as its standard deviation. */
  readonly score: number;
  /** The RMS error of log10 ρ. */
  readonly error: number;
  /** The geometric mean of the factors. */
  readonly factor: number;
}

/** Scores the half-widths ln f against the absolute errors of ln ρ. */
export function scoreIntervals(errors: readonly number[], halfWidths: ArrayLike<number>): IntervalScore {
  const rms = Math.sqrt(computeMean(errors, (error) => error ** 2));
  let [coveredCount, widthSum] = [0, 0];
  for (let n = 0; n < errors.length; n++) {
    coveredCount += Number(errors[n] <= halfWidths[n]);
    widthSum += halfWidths[n];
  }
  return {
    coverage: coveredCount / errors.length,
    score: computeIntervalScore(errors, (n) => halfWidths[n]) / computeIntervalScore(errors, () => 1.645 * rms),
    error: rms / Math.LN10,
    factor: Math.exp(widthSum / errors.length),
  };
}

/** The least score that one multiplier of all `halfWidths` gives. It is the weighted 90% quantile of error / ln f. */
export function scoreBestScale(errors: readonly number[], halfWidths: readonly number[]): number {
  const samples = errors.map((error, n) => ({ ratio: error / halfWidths[n], weight: halfWidths[n] }));
  let remainingWeight = 0.9 * computeSum(halfWidths, Number);
  let scale = 1;
  for (const { ratio, weight } of samples.sort((a, b) => a.ratio - b.ratio)) {
    if (remainingWeight > 0) scale = ratio;
    remainingWeight -= weight;
  }
  return scoreIntervals(
    errors,
    halfWidths.map((width) => scale * width),
  ).score;
}

/** The samples of a true column, down to 1.1 times the horizon's maximum depth. */
const TRUE_SAMPLE_COUNT = 300;

/**
 * Creates a function that pairs each column of the model within the view with the true depth of a horizon there, if it
 * has one. The true columns are sampled once.
 */
export function createHorizonPairer(model: PlacedModel, { truth, halfWidthM }: KnownEarth, maxDepthM: number) {
  const depthsM = computeCentres(0, 1.1 * maxDepthM, TRUE_SAMPLE_COUNT);
  const trueColumns: number[][] = [];
  return (query: HorizonQuery) =>
    locateBoundaries(model, query)
      .filter(({ xM, yM }) => Math.max(Math.abs(xM), Math.abs(yM)) < halfWidthM)
      .map(({ xM, yM, boundary }, index) => {
        trueColumns[index] ??= depthsM.map((depthM) => truth(xM, yM, depthM));
        return { boundary, trueDepthM: findBoundary({ depthsM, resistivityOhmM: trueColumns[index] }, query)?.depthM };
      });
}

type HorizonPairs = ReturnType<ReturnType<typeof createHorizonPairer>>;

/** The columns in which both the earth and the model have the horizon, and the model's is below the ground. */
export const selectScoredPairs = (pairs: HorizonPairs) =>
  pairs.flatMap(({ boundary, trueDepthM }) =>
    boundary?.depthM && trueDepthM !== undefined ? { boundary, trueDepthM } : [],
  );

export interface HorizonScore {
  readonly columnCount: number;
  /** Of the earth's columns with the horizon, the fraction in which the model has it too. */
  readonly foundFraction: number;
  /** Of the model's columns with the horizon, the fraction in which the earth has none. */
  readonly falseFraction: number;
  readonly coverage: number;
  /** The medians of P90 − P10 and of the absolute error, each over the model's depth. */
  readonly width: number;
  readonly error: number;
}

export function scoreHorizon(pairs: HorizonPairs, constants: BandCalibration): HorizonScore {
  const [found, expected] = [
    pairs.filter((pair) => pair.boundary),
    pairs.filter((pair) => pair.trueDepthM !== undefined),
  ];
  const matchCount = expected.filter((pair) => pair.boundary).length;
  const scored = selectScoredPairs(pairs).map(({ boundary, trueDepthM }) => {
    const [p10, p90, truth] = [...computeBandM(boundary, constants), trueDepthM].map(
      (depthM) => depthM / boundary.depthM,
    );
    return { isCovered: truth >= p10 && truth <= p90, width: p90 - p10, error: Math.abs(truth - 1) };
  });
  return {
    columnCount: scored.length,
    foundFraction: matchCount / expected.length,
    falseFraction: 1 - matchCount / found.length,
    coverage: computeMean(scored, ({ isCovered }) => Number(isCovered)),
    width: computeMedian(scored.map(({ width }) => width)),
    error: computeMedian(scored.map(({ error }) => error)),
  };
}
