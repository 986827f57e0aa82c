/** Whether noise alone could explain a result: docs/appraisal.md. */

/** The false-positive probability of each test. */
export const SIGNIFICANCE_LEVEL = 0.05;

/** The z that a standard normal variable exceeds with `probability` ≤ 1/2: Abramowitz and Stegun, eq. 26.2.23. */
function computeNormalQuantile(probability: number): number {
  const t = Math.sqrt(-2 * Math.log(probability));
  return t - (2.515517 + 0.802853 * t + 0.010328 * t ** 2) / (1 + 1.432788 * t + 0.189269 * t ** 2 + 0.001308 * t ** 3);
}

/** The χ² of `dataCount` data that noise exceeds with `probability`, by the Wilson-Hilferty approximation. */
export function computeChiSquaredQuantile(dataCount: number, probability: number): number {
  const variance = 2 / (9 * dataCount);
  return dataCount * (1 - variance + computeNormalQuantile(probability) * Math.sqrt(variance)) ** 3;
}

/**
 * The maximum RMS that is not significantly worse than `baseRms`, given the χ² that noise adds to `dataCount` data with
 * `probability`. If `baseRms` exceeds 1, the noise is assumed to be as large as the residuals.
 */
export function computeRmsLimit(baseRms: number, dataCount: number, probability: number): number {
  const excess = computeChiSquaredQuantile(dataCount, probability) / dataCount - 1;
  return Math.sqrt(baseRms ** 2 + Math.max(1, baseRms ** 2) * excess);
}
