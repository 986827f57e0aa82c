/** Turns the known static shifts of some sites into the expected gains of all sites. */

import { DEGREES_PER_RADIAN } from "../../../core/angles.ts";
import { createInfo, createWarning, type Diagnostic } from "../../../core/diagnostics.ts";
import { createMessage } from "../../../core/messages.ts";
import { computeMean, computeMedian, getRange } from "../../../core/statistics.ts";
import { IMPEDANCE_SIZE } from "../../../survey/data-types.ts";
import { rotatePosition } from "../../../survey/rotation.ts";
import { DEFAULT_GAIN_ERROR, type StaticShift } from "../../../survey/static-shifts.ts";
import { getGridAzimuth, RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";
import { computeNeighbourOffsets } from "./distortion-scatter.ts";
import { predictLogGains } from "./regional-gain.ts";
import { measureGains, type SiteGains } from "./site-prior.ts";

/** Neighbouring sites are assumed to differ by at least this in ln|Z|. */
const MIN_OFFSET_SCATTER = 0.05;
/** A smaller error, such as zero, would make the fit of the distortion singular. */
const MIN_GAIN_ERROR = 0.001;
/** A mean split between the two gains within this many standard errors of zero is not passed on to other sites. */
const SPLIT_SIGNIFICANCE = 3;
/** A fitted gain contradicts a known one if it differs by more than this many errors, and by more than `fraction`. */
const CONTRADICTION = { errorCount: 3, fraction: 0.15 };

const isTied = ({ errors }: SiteGains): boolean => errors.some(Number.isFinite);

export const computeMeanGain = ({ gains: [x, y] }: SiteGains): number => Math.sqrt(x * y);

/** An unknown gain is expected to equal the other one. */
export function toSiteGains(
  { site, gainEx, gainEy, error = DEFAULT_GAIN_ERROR, azimuthDeg }: StaticShift,
  gridDeg: number,
) {
  const getError = (gain?: number): number => (gain === undefined ? Infinity : Math.max(error, MIN_GAIN_ERROR));
  return {
    site,
    gains: [Number(gainEx ?? gainEy), Number(gainEy ?? gainEx)],
    angleDeg: (azimuthDeg ?? gridDeg) - gridDeg,
    errors: [getError(gainEx), getError(gainEy)],
  } satisfies SiteGains;
}

/** The gains, with a product of 1, that stretch the electric field as all `ties` do, as far as that is significant. */
function estimateCommonSplit(ties: readonly SiteGains[]): Pick<SiteGains, "gains" | "angleDeg"> {
  // A split is a vector at twice the angle of its axes.
  const splits = ties
    .filter(({ errors }) => errors.every(Number.isFinite))
    .map(({ gains: [x, y], angleDeg }) => rotatePosition({ xM: Math.log(x / y) / 2, yM: 0 }, -2 * angleDeg));
  if (splits.length < 3) return { gains: [1, 1], angleDeg: 0 };
  const [x, y] = [computeMean(splits, ({ xM }) => xM), computeMean(splits, ({ yM }) => yM)];
  const variance = computeMean(splits, ({ xM, yM }) => (xM - x) ** 2 + (yM - y) ** 2) / (splits.length - 1);
  const size = Math.sqrt(Math.max(x ** 2 + y ** 2 - SPLIT_SIGNIFICANCE ** 2 * variance, 0));
  return { gains: [Math.exp(size), Math.exp(-size)], angleDeg: size && (DEGREES_PER_RADIAN * Math.atan2(y, x)) / 2 };
}

/** The gains of each site of `survey`, in its order. Every one of `shifts` must name a site. */
export function assignGains(survey: Survey, shifts: readonly StaticShift[]): SiteGains[] {
  const { sites } = survey;
  const ties = new Map(shifts.map((shift) => [shift.site, toSiteGains(shift, getGridAzimuth(survey))]));
  const untiedIndices = [...sites.keys()].filter((n) => !ties.has(sites[n].name));
  const offsets = computeNeighbourOffsets(survey, untiedIndices);
  const offsetScatter = Math.sqrt(MIN_OFFSET_SCATTER ** 2 + (computeMean(untiedIndices, (n) => offsets[n] ** 2) || 0));
  const samples = sites.flatMap(({ name, xM, yM }, n) => {
    const tie = ties.get(name);
    if (!tie) return [];
    return { xM, yM, tie, logGain: Math.log(computeMeanGain(tie)), error: Math.min(...tie.errors), offset: offsets[n] };
  });
  const logGains = predictLogGains(samples, offsetScatter, sites);
  const { gains: split, angleDeg } = estimateCommonSplit(samples.map(({ tie }) => tie));
  return sites.map(({ name: site }, n) => {
    const gain = Math.exp(logGains[n]);
    return (
      ties.get(site) ?? { site, gains: [gain * split[0], gain * split[1]], angleDeg, errors: [Infinity, Infinity] }
    );
  });
}

/** The inverse of `toSiteGains`, for the sites whose gains are known. */
export const listStaticShifts = (survey: Survey, sites: readonly SiteGains[]): StaticShift[] =>
  sites.filter(isTied).map(({ site, gains, angleDeg, errors }) => {
    const [gainEx, gainEy] = gains.map((gain, axis) => (Number.isFinite(errors[axis]) ? gain : undefined));
    return { site, gainEx, gainEy, error: Math.min(...errors), azimuthDeg: angleDeg + getGridAzimuth(survey) };
  });

/** Divides the impedances of each site by the geometric mean of its gains. */
export function removeMeanGains(survey: Survey, sites: readonly SiteGains[]): Survey {
  const { responses, errors, rhoPhase } = survey;
  const gains = sites.map(computeMeanGain);
  const divideValues = (values: Float64Array, rowSize: number, getPower: (column: number) => number) =>
    values.map((value, n) => value / gains[Math.floor(n / rowSize) % gains.length] ** getPower(n % rowSize));
  const divideResistivities = (values: Float64Array) => divideValues(values, 4, (column) => (column % 2 ? 0 : 2));
  return {
    ...survey,
    responses: divideValues(responses, RESPONSE_SIZE, (column) => Number(column < IMPEDANCE_SIZE)),
    errors: divideValues(errors, RESPONSE_SIZE / 2, (column) => Number(2 * column < IMPEDANCE_SIZE)),
    rhoPhase: rhoPhase && {
      values: divideResistivities(rhoPhase.values),
      errors: divideResistivities(rhoPhase.errors),
    },
  };
}

export function describeGains(sites: readonly SiteGains[]): Diagnostic {
  const { tied = [], untied = [] } = Object.groupBy(sites, (site) => (isTied(site) ? "tied" : "untied"));
  const [min, max] = getRange(untied.map(computeMeanGain)).map((gain) => gain.toPrecision(2));
  const others = `, and those of the other {untiedCount} are expected near {min}${min === max ? "" : " to {max}"}`;
  const template = `The gains of {tiedCount:count site} are known, with a median of {median}${untied.length > 0 ? others : ""}.`;
  const median = computeMedian(tied.map(computeMeanGain)).toPrecision(2);
  return createInfo("STATIC_SHIFTS", template, {
    tiedCount: tied.length,
    untiedCount: untied.length,
    median,
    min,
    max,
  });
}

/** Warns of the known gains that the fitted `matrices`, four values for each of `sites`, contradict. */
export function checkFittedGains(sites: readonly (SiteGains | undefined)[], matrices: Float64Array): Diagnostic[] {
  const formatGains = (gains: readonly number[]) => gains.map((gain) => gain.toPrecision(2)).join(" and ");
  const conflicts = sites.flatMap((site, n) => {
    if (!site) return [];
    const fitted = measureGains(site, matrices.subarray(4 * n));
    const isContradicted = (gain: number, axis: number): boolean =>
      Math.abs(fitted[axis] / gain - 1) >
      Math.max(CONTRADICTION.errorCount * site.errors[axis], CONTRADICTION.fraction);
    const values = { site: site.site, known: formatGains(site.gains), fitted: formatGains(fitted) };
    return site.gains.some(isContradicted) ? createMessage("{site} (given {known}, fitted {fitted})", values) : [];
  });
  const template =
    "The MT data contradict the static shifts of {conflicts:count site}: {conflicts}. Check that these are factors on the electric field, not on apparent resistivity, and not their reciprocals.";
  return conflicts.length > 0 ? [createWarning("STATIC_SHIFTS_CONTRADICTED", template, { conflicts })] : [];
}
