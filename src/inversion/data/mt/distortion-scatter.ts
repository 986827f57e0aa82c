import { computeMean, computeQuantile } from "../../../core/statistics.ts";
import { RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";
import { computeRobustMean } from "../../layered/mean-curve.ts";

/**
 * Quantities of one row that expose the distortion of a layered response: ln|Zxy| and ln|Zyx| contain Cxx and Cyy, and
 * the real parts of Zxx/Zyx and Zyy/Zxy contain Cxy and Cyx. NaN where data are missing.
 */
function computeDistortionIndicators({ responses, rhoPhase }: Survey, row: number): number[] {
  const z = responses.subarray(row * RESPONSE_SIZE);
  const getLogModulus = (offset: number, n: number): number =>
    Number.isFinite(z[offset])
      ? Math.log(Math.hypot(z[offset], z[offset + 1]))
      : Math.log(rhoPhase?.values[4 * row + n] ?? Number.NaN) / 2;
  const getRealRatio = (a: number, b: number): number =>
    (z[a] * z[b] + z[a + 1] * z[b + 1]) / (z[b] ** 2 + z[b + 1] ** 2);
  return [getLogModulus(2, 0), getLogModulus(4, 2), getRealRatio(0, 4), getRealRatio(6, 2)];
}

/**
 * The typical size of an element of C - I, from the period-independent difference between each site and its nearest
 * neighbour. Resolvable structure varies smoothly between sites; distortion does not. Zero without such pairs.
 *
 * It is the lower quartile over the pairs, which ignores a minority of shifted sites and the edges of outcrops. For
 * independent Gaussian elements, that quartile is within 2% of their standard deviation.
 */
export function estimateDistortionScatter(survey: Survey): number {
  const { sites, periodsSeconds } = survey;
  const stride = Math.ceil(sites.length / 500);
  const differences = sites.flatMap((site, a) => {
    if (a % stride !== 0 || sites.length < 2) return [];
    const getDistance = (b: number): number =>
      b === a ? Infinity : Math.hypot(sites[b].xM - site.xM, sites[b].yM - site.yM);
    const b = sites.reduce((nearest, _, n) => (getDistance(n) < getDistance(nearest) ? n : nearest), a);
    const byPeriod = Array.from(periodsSeconds, (_, period) => {
      const [local, neighbour] = [a, b].map((n) => computeDistortionIndicators(survey, period * sites.length + n));
      return local.map((indicator, n) => indicator - neighbour[n]);
    });
    // Only the period-independent part of a difference can be galvanic.
    const offsets = [0, 1, 2, 3].map((n) => {
      const sorted = Float64Array.from(byPeriod.map((row) => row[n]).filter(Number.isFinite)).sort();
      const quarter = sorted.length >> 2;
      return Math.max(sorted[quarter], -sorted[sorted.length - 1 - quarter], 0);
    });
    const finite = offsets.filter(Number.isFinite);
    return finite.length === 0 ? [] : Math.sqrt(computeMean(finite, (offset) => offset ** 2));
  });
  return computeQuantile(differences, 0.25) || 0;
}

const OFFSET_SAMPLE = { neighbourCount: 6, periodCount: 4 };

/**
 * How far each site's ln|Z| lies above that of its neighbours among the sites at `referenceIndices`, at its shortest
 * periods. Zero if that is unknown.
 */
export function computeNeighbourOffsets(survey: Survey, referenceIndices: readonly number[]): number[] {
  const { sites, periodsSeconds } = survey;
  const curves = sites.map((_, site) =>
    Array.from(periodsSeconds, (_, period) => {
      const [xy, yx] = computeDistortionIndicators(survey, period * sites.length + site);
      return computeRobustMean([xy, yx]).mean;
    }),
  );
  return sites.map(({ xM, yM }, site) => {
    const others = referenceIndices.filter((n) => n !== site);
    const distancesM = others.map((n) => Math.hypot(sites[n].xM - xM, sites[n].yM - yM));
    const maxDistanceM = Float64Array.from(distancesM).sort()[OFFSET_SAMPLE.neighbourCount - 1] ?? Infinity;
    const neighbours = others.filter((_, n) => distancesM[n] <= maxDistanceM);
    const offsets = curves[site].map(
      (value, period) => value - computeRobustMean(neighbours.map((n) => curves[n][period])).mean,
    );
    return computeRobustMean(offsets.filter(Number.isFinite).slice(0, OFFSET_SAMPLE.periodCount)).mean || 0;
  });
}
