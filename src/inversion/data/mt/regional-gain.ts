/** Predicts the gain of every site from the known gains of some: static-shifts.md, "How the ties act". */

import { clamp } from "../../../core/clamp.ts";
import { computeMean, computeSum } from "../../../core/statistics.ts";
import type { Position } from "../../../survey/survey.ts";
import { computeRobustMean } from "../../layered/mean-curve.ts";

type Point = Pick<Position, "xM" | "yM">;

export interface GainSample extends Point {
  readonly logGain: number;
  /** The standard error of `logGain`. */
  readonly error: number;
  /** How far the site's ln|Z| lies above that of its untied neighbours, by its own gain and by real structure. */
  readonly offset: number;
}

/** The candidates for the fraction of an offset that is the site's own gain. */
const GALVANIC_FRACTIONS = [0, 0.25, 0.5, 0.75, 1];
/** The candidates for the length over which the gain varies, as fractions of the distance between two typical samples. */
const LENGTH_FRACTIONS = [0.15, 0.3, 0.6];
/** The prior weight of each of those lengths, relative to that of a gain that is the same everywhere. */
const TREND_WEIGHT = 0.02;
/** The weight of the mean of all samples in a local mean, relative to that of a sample at the point itself. */
const MEAN_WEIGHT = 0.2;
/** A sample whose error is this has half the weight of an exact one. */
const HALF_WEIGHT_ERROR = 0.1;

const computeSquaredDistance = (a: Point, b: Point): number => (a.xM - b.xM) ** 2 + (a.yM - b.yM) ** 2;

/** Creates the Gaussian-weighted mean of `values` around a point, without the sample `omitted`. Outliers are clipped. */
function createLocalMean(samples: readonly GainSample[], values: readonly number[], lengthM: number) {
  const { mean, error } = computeRobustMean(values);
  const maxDeviation = 2 * Math.max(error * Math.sqrt(values.length), HALF_WEIGHT_ERROR);
  const deviations = values.map((value) => clamp(value - mean, -maxDeviation, maxDeviation));
  return (point: Point, omitted = -1): number => {
    const sums = { local: 0, localWeight: 0, all: 0, allWeight: 0 };
    for (const [n, sample] of samples.entries()) {
      if (n === omitted) continue;
      const weight = 1 / (1 + (sample.error / HALF_WEIGHT_ERROR) ** 2);
      const localWeight = weight * Math.exp(-computeSquaredDistance(point, sample) / (2 * lengthM ** 2));
      sums.local += localWeight * deviations[n];
      sums.localWeight += localWeight;
      sums.all += weight * deviations[n];
      sums.allWeight += weight;
    }
    return mean + (sums.local + MEAN_WEIGHT * (sums.all / sums.allWeight || 0)) / (sums.localWeight + MEAN_WEIGHT);
  };
}

/**
 * ln of the gain that the sites around each of `points` share. It is the mean of the predictions of all candidate
 * fractions and lengths, each weighted by the likelihood of its leave-one-out errors under a Laplace distribution.
 *
 * The rest of each offset is structure, whose RMS is at most `offsetScatter` and whose mean is zero. Its likelihood
 * keeps the gains of a few conspicuous sites from being passed on to all others.
 */
export function predictLogGains(samples: readonly GainSample[], offsetScatter: number, points: readonly Point[]) {
  const meanSquare = computeMean(samples, (a) => computeMean(samples, (b) => computeSquaredDistance(a, b)));
  const trendLengthsM = meanSquare > 0 ? LENGTH_FRACTIONS.map((fraction) => fraction * Math.sqrt(meanSquare)) : [];
  const meanOffset = computeMean(samples, ({ offset }) => offset);
  const candidates = GALVANIC_FRACTIONS.flatMap((fraction) => {
    const values = samples.map(({ logGain, offset }) => logGain - fraction * offset);
    const structureCost = (samples.length * (((1 - fraction) * meanOffset) / offsetScatter) ** 2) / 2;
    return [Infinity, ...trendLengthsM].map((lengthM) => {
      const predict = createLocalMean(samples, values, lengthM);
      const meanError = computeMean([...samples.keys()], (n) =>
        Math.hypot(values[n] - predict(samples[n], n), samples[n].error / 2),
      );
      const logPrior = lengthM < Infinity ? Math.log(TREND_WEIGHT) : 0;
      return { predict, logWeight: logPrior - structureCost - (samples.length - 1) * Math.log(meanError) };
    });
  });
  const maxLogWeight = Math.max(...candidates.map(({ logWeight }) => logWeight));
  const weighted = candidates.map(({ predict, logWeight }) => ({
    predict,
    weight: Math.exp(logWeight - maxLogWeight),
  }));
  const totalWeight = computeSum(weighted, ({ weight }) => weight);
  return points.map((point) => computeSum(weighted, ({ predict, weight }) => weight * predict(point)) / totalWeight);
}
