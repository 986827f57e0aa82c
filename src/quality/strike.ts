import { DEGREES_PER_RADIAN, wrapAxialDegrees } from "../core/angles.ts";
import { checkArguments } from "../core/arguments.ts";
import { createInfo, createWarning, type DiagnosticReport, reportDiagnostics } from "../core/diagnostics.ts";
import { InputError } from "../core/errors.ts";
import { createMessage } from "../core/messages.ts";
import { computeQuantile, computeSum } from "../core/statistics.ts";
import { fitSiteLine, type SiteLine } from "../geodesy/site-line.ts";
import { getGridAzimuth, type Site, type Survey } from "../survey/survey.ts";
import type { StrikeSamples, TensorSample } from "./strike-samples.ts";
import { computeMedianDeviation, fitAxes, sampleSurveys } from "./strike-samples.ts";

/** The geoelectric strike of a survey, and how two-dimensional its data are. */
export interface StrikeEstimate extends DiagnosticReport {
  /** Clockwise from north, above -90° and up to 90°. */
  readonly strikeDeg: number;
  /** The evidence that resolved the 90° ambiguity of the strike. */
  readonly settledBy: "arrows" | "line" | "variation" | "phases";
  /** The median deviation of the best-determined axes from the strike. */
  readonly scatterDeg: number;
  /** The median magnitude of the phase tensors' skew angle β, if there are phase tensors. */
  readonly skewDeg?: number;
  /** The ratio of the noise-corrected RMS tipper along the strike to that across it, if there are tippers. */
  readonly alongStrikeTipper?: number;
  readonly isTwoDimensional: boolean;
}

/** Data that exceed these limits by more than their noise are not 2D. The skew limit is from Booker (2014). */
const LIMITS_2D = { skewDeg: 3, scatterDeg: 12, alongStrikeTipper: 0.4 };

/** `scatterDeg` is computed from this fraction of the samples, those with the largest weights. */
const BEST_SAMPLE_FRACTION = 0.15;

/** A lower significance may result from noise alone. */
const MIN_SIGNIFICANCE = 2.5;

/** The sums of squares of the error-normalised arrows along and across an axis, and whether they differ. */
function computeArrowPower(arrows: StrikeSamples["arrows"], axis: number) {
  const sumPower = (part: (angle: number) => number) =>
    computeSum(arrows, (arrow) => Math.min((arrow.amplitude / arrow.error) ** 2, 400) * part(arrow.angle - axis) ** 2);
  const [along, across] = [sumPower(Math.cos), sumPower(Math.sin)];
  // Each arrow adds the difference of two squared noise terms, whose standard deviation is twice the noise variance.
  const noise = Math.min(along, across) / Math.max(1, arrows.length);
  return { along, across, isSignificant: Math.abs(along - across) > 8 * noise * Math.sqrt(arrows.length) };
}

/** The phases, in radians, of the modes whose electric field lies along an axis and across it. */
function computeModePhases({ tensor: [xx, xy, yx, yy] }: TensorSample, axis: number): [along: number, across: number] {
  const [mean, split] = [(xx + yy) / 2, ((xx - yy) * Math.cos(2 * axis) + (xy + yx) * Math.sin(2 * axis)) / 2];
  return [Math.atan(mean - split), Math.atan(mean + split)];
}

/** Pairs of samples at one period from sites that are adjacent when sorted by `offsets`. */
function listAdjacentPairs(tensors: readonly TensorSample[], offsets: readonly number[]): TensorSample[][] {
  const sorted = tensors.toSorted((a, b) => a.period - b.period || offsets[a.site] - offsets[b.site]);
  return sorted.flatMap((sample, n) => (sorted[n - 1]?.period === sample.period ? [[sample, sorted[n - 1]]] : []));
}

/** The summed phase difference between adjacent sites, sorted perpendicular to `axis`. */
function computeRoughness(sites: readonly Site[], tensors: readonly TensorSample[], axis: number): number {
  const offsets = sites.map(({ xM, yM }) => yM * Math.cos(axis) - xM * Math.sin(axis));
  return listAdjacentPairs(tensors, offsets)
    .map((pair) => pair.map((sample) => computeModePhases(sample, axis)))
    .reduce((sum, [a, b]) => sum + Math.hypot(a[0] - b[0], a[1] - b[1]), 0);
}

/**
 * The site-to-site variation of the mode with E along `axis`, divided by that of the other mode. Charges on a contact
 * make the mode across the strike discontinuous, whereas the mode along it is smooth.
 */
function compareModeVariation(survey: Survey, tensors: readonly TensorSample[], axis: number, lineDeg: number): number {
  const offsets = survey.sites.map(
    ({ xM, yM }) => xM * Math.cos(lineDeg / DEGREES_PER_RADIAN) + yM * Math.sin(lineDeg / DEGREES_PER_RADIAN),
  );
  const [c, s] = [Math.cos(axis), Math.sin(axis)];
  const computeLogAmplitude = ({ site, period }: TensorSample, weights: readonly number[]) => {
    const z = survey.responses.subarray(12 * (period * survey.sites.length + site));
    return Math.log(Math.hypot(...[0, 1].map((part) => weights.reduce((sum, w, k) => sum + w * z[2 * k + part], 0))));
  };
  const sumSquaredSteps = (mode: number, weights: readonly number[]) =>
    computeSum(listAdjacentPairs(tensors, offsets), ([a, b]) => {
      const step = computeLogAmplitude(a, weights) - computeLogAmplitude(b, weights);
      const phaseStep = computeModePhases(a, axis)[mode] - computeModePhases(b, axis)[mode];
      return (Number.isNaN(step) ? phaseStep : step) ** 2;
    });
  return sumSquaredSteps(0, [-c * s, c * c, -s * s, c * s]) / sumSquaredSteps(1, [-c * s, -s * s, c * c, c * s]);
}

/** Resolves the 90° ambiguity. `isFirst` is set if the strike is `axis`, and not its perpendicular. */
function resolveAmbiguity(survey: Survey, line: SiteLine, { tensors, arrows }: StrikeSamples, axis: number) {
  const { along, across, isSignificant } = computeArrowPower(arrows, axis);
  if (isSignificant) return { isFirst: along < across, settledBy: "arrows" } as const;
  const offLine = Math.abs(Math.sin(axis - line.azimuthDeg / DEGREES_PER_RADIAN));
  // A line of sites at about 45° to both axes is inconclusive.
  if (line.isLine && (Math.abs(offLine ** 2 - 0.5) > 0.1 || tensors.length === 0))
    return { isFirst: offLine ** 2 > 0.5, settledBy: "line" } as const;
  const [first, second] = [axis, axis + Math.PI / 2].map((strike) => computeRoughness(survey.sites, tensors, strike));
  if (!line.isLine && Math.abs(first - second) > 0.05 * (first + second))
    return { isFirst: first < second, settledBy: "variation" } as const;
  const ratio = compareModeVariation(survey, tensors, axis, line.azimuthDeg);
  return { isFirst: !(ratio > 1), settledBy: "phases" } as const;
}

const REASONS = {
  arrows: "the induction arrows point across it",
  line: "it lies more nearly across the line of sites; no induction arrows say otherwise",
  variation: "the phases change from site to site across it, and less along it",
  phases: "the mode with its electric field along it changes more smoothly from site to site",
};

/** Dimensionality statistics, and the `LIMITS_2D` that they significantly exceed. */
function assessDimensionality({ tensors, arrows, angles }: StrikeSamples, strike: number) {
  const skews = tensors.map(({ tensor: [xx, xy, yx, yy], error }) => ({
    angleDeg: (DEGREES_PER_RADIAN * Math.abs(Math.atan((xy - yx) / (xx + yy)))) / 2,
    noiseDeg: (DEGREES_PER_RADIAN * error) / Math.abs(xx + yy) / 2,
  }));
  const skewDeg = skews.length > 0 ? computeQuantile(skews.map(({ angleDeg }) => angleDeg)) : undefined;
  const skewedFraction =
    skews.filter(({ angleDeg, noiseDeg }) => angleDeg > LIMITS_2D.skewDeg + noiseDeg).length / skews.length;
  // Samples near the noise level have random directions.
  const best = angles.toSorted((a, b) => b.weight - a.weight).slice(0, Math.ceil(BEST_SAMPLE_FRACTION * angles.length));
  const scatterDeg = DEGREES_PER_RADIAN * computeMedianDeviation(best, strike);
  const noiseDeg = DEGREES_PER_RADIAN * Math.sqrt(best.length / computeSum(best, ({ weight }) => weight));
  const strong = arrows.filter(({ amplitude, error }) => amplitude > 3 * error);
  const { along, across } = computeArrowPower(strong, strike);
  const alongStrikeTipper =
    strong.length > 0.02 * arrows.length + 2 ? Math.sqrt(Math.max(0, along - strong.length) / across) : undefined;
  const violations = [
    skewedFraction > 0.25 &&
      `${Math.round(100 * skewedFraction)}% of the phase tensors have a skew above ${LIMITS_2D.skewDeg}°`,
    scatterDeg > Math.max(LIMITS_2D.scatterDeg, 2 * noiseDeg) && "the strike changes with site or period",
    (alongStrikeTipper ?? 0) > LIMITS_2D.alongStrikeTipper && "the induction arrows have large parts along the strike",
  ].filter((violation) => violation !== false);
  return { skewDeg, scatterDeg, alongStrikeTipper, violations };
}

function describeEstimate(estimate: Omit<StrikeEstimate, keyof DiagnosticReport>, sources: string) {
  const { strikeDeg, settledBy, scatterDeg, skewDeg, alongStrikeTipper: ratio, isTwoDimensional } = estimate;
  const otherDeg = Number((strikeDeg + (strikeDeg > 0 ? -90 : 90)).toFixed(1));
  const result = `The {sources} give a strike of {strikeDeg}° clockwise from north. It is not {otherDeg}°, since ${REASONS[settledBy]}.`;
  const verdict = isTwoDimensional
    ? "Within their errors the data are two-dimensional"
    : "The data depart from two dimensions";
  const skew = skewDeg === undefined ? "" : " and the skew is {skewDeg}°";
  const tipper = ratio === undefined ? "" : " Beyond its errors, the tipper along it is {percent}% of that across it.";
  const dimensionality = `${verdict}: at the median, the best-determined axes lie {scatterDeg}° from it${skew}.${tipper}`;
  const ambiguity =
    "No induction arrows resolve the strike, so it is hard to tell from {otherDeg}°; check it against the geology.";
  return [
    createInfo("STRIKE_ESTIMATED", result, { sources, strikeDeg, otherDeg }),
    createInfo("DIMENSIONALITY", dimensionality, {
      scatterDeg: scatterDeg.toFixed(1),
      ...(skewDeg !== undefined && { skewDeg: skewDeg.toFixed(1) }),
      ...(ratio !== undefined && { percent: Math.round(100 * ratio) }),
    }),
    ...(settledBy === "phases" ? [createWarning("STRIKE_AMBIGUOUS", ambiguity, { otherDeg })] : []),
  ];
}

function describeAssumption(strikeDeg: number, sources: string, { isLine }: SiteLine) {
  const info = `The strike is taken to be {strikeDeg}° clockwise from north${isLine ? ", across the line of sites" : ""}.`;
  const hint =
    "The {sources} agree on no strike, as over layers or a three-dimensional earth; set {option:strike} in degrees if you know it.";
  return [createInfo("STRIKE_ASSUMED", info, { strikeDeg }), createWarning("STRIKE_UNDETERMINED", hint, { sources })];
}

/** Estimates the geoelectric strike from the phase tensors and tippers of `survey` and `magnetic`. */
export function estimateStrike(survey: Survey, magnetic?: Survey): StrikeEstimate {
  checkArguments("estimateStrike(survey, magnetic)", { survey, surveyIfAny: magnetic });
  const surveys = magnetic ? [survey, magnetic] : [survey];
  const samples = sampleSurveys(surveys);
  const { tensors, arrows, angles } = samples;
  if (angles.length === 0) {
    const template =
      "the strike is estimated from complete impedance tensors or tippers, and the data have none; set {option:strike} in degrees";
    throw new InputError("NO_DATA", createMessage(template));
  }
  const fit = fitAxes(angles);
  const isSignificant = fit.significance > Math.min(MIN_SIGNIFICANCE, 0.8 * Math.sqrt(angles.length));
  const line = fitSiteLine(surveys.flatMap((part) => part.sites));
  const followsLine = !isSignificant && line.isLine;
  const axis = followsLine ? (line.azimuthDeg + 90) / DEGREES_PER_RADIAN : fit.axis;
  const { isFirst, settledBy } = followsLine
    ? ({ isFirst: true, settledBy: "line" } as const)
    : resolveAmbiguity(survey, line, samples, axis);
  const strike = isFirst ? axis : axis + Math.PI / 2;
  const strikeDeg =
    Number((90 - wrapAxialDegrees(90 - (DEGREES_PER_RADIAN * strike + getGridAzimuth(survey)))).toFixed(1)) + 0;
  const { violations, ...statistics } = assessDimensionality(samples, strike);
  const sources = [tensors.length > 0 && "phase tensors", arrows.length > 0 && "tippers"].filter(Boolean).join(" and ");
  const estimate = { strikeDeg, settledBy, ...statistics, isTwoDimensional: violations.length === 0 };
  const diagnostics = isSignificant
    ? describeEstimate(estimate, sources)
    : describeAssumption(strikeDeg, sources, line);
  if (violations.length > 0) {
    const template =
      "The data are not two-dimensional: {violations}. A profile may show bodies that lie beside the line as if they were under it.";
    diagnostics.push(createWarning("NOT_TWO_DIMENSIONAL", template, { violations: violations.join(", and ") }));
  }
  return { ...estimate, ...reportDiagnostics(diagnostics) };
}
