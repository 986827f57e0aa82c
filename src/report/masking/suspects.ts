import { least, median, pairs, sum } from "d3";
import { RESPONSE_SIZE } from "../../survey/survey.ts";
import { getPhaseCurve } from "../curves.ts";
import type { SiteData } from "../data.ts";

/** The vertical field is seldom larger than the horizontal one, even at a coast. */
const MAX_TIPPER = 1;

/** The minimum spike: in ln Z, where 0.25 is 65% of resistivity or 14° of phase, and in the tipper. */
const MIN_SPIKE = { impedance: 0.25, tipper: 0.15 };

/** Minimum ratio of a spike to the median jump of its curve. */
const SPIKE_FACTOR = 4;

/** Above this period spacing, the minimum spike grows with the spacing squared, to allow for curvature. */
const COARSE_DECADES = 0.45;

interface Point {
  readonly row: number;
  readonly logPeriod: number;
  readonly parts: readonly [number, number];
}

/** A component in the form in which it is smooth: the tipper as it is, and the impedance as ln(±Z √T). */
function getSmoothCurve({ responses, periodsSeconds }: SiteData, component: number): Point[] {
  return Array.from(periodsSeconds, (period, row): Point => {
    const index = RESPONSE_SIZE * row + 2 * component;
    const sign = component === 2 ? -1 : 1;
    const [re, im] = [0, 1].map((part) => sign * (responses?.observed[index + part] ?? Number.NaN));
    const logarithm = [Math.log(Math.hypot(re, im) * Math.sqrt(period)), Math.atan2(im, re)] as const;
    return { row, logPeriod: Math.log(period), parts: component < 4 ? logarithm : [re, im] };
  }).filter(({ parts }) => Number.isFinite(parts[0] + parts[1]));
}

const getDistance = (a: Point["parts"], b: Point["parts"]): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** How far a point lies from the straight line through two others. */
function getDeviation(point: Point, a: Point, b: Point): number {
  const fraction = (point.logPeriod - a.logPeriod) / (b.logPeriod - a.logPeriod) || 0;
  const interpolate = (part: 0 | 1): number => a.parts[part] + fraction * (b.parts[part] - a.parts[part]);
  return getDistance(point.parts, [interpolate(0), interpolate(1)]);
}

/** Weight of the jump at an end point, which has neighbours on one side only. */
const END_WEIGHT = 0.6;

/** How far each point lies off the curve of its neighbours, and whether that is more than a slope or a step explains. */
function computeJumps(points: readonly Point[]): { size: number; isSpike: boolean }[] {
  return points.map((point, n) => {
    if (n > 0 && n < points.length - 1) {
      const size = getDeviation(point, points[n - 1], points[n + 1]);
      return { size, isSpike: size > 0.5 * getDistance(points[n - 1].parts, points[n + 1].parts) };
    }
    const [next, beyond] = n === 0 ? points.slice(1) : points.slice(-3, -1).reverse();
    const jump = Math.min(getDeviation(point, next, beyond), getDistance(point.parts, next.parts));
    return { size: END_WEIGHT * jump, isSpike: true };
  });
}

/** The rows of the spikes of a curve. Each is removed as it is found, so that its neighbours are not flagged. */
function findSpikes(curve: readonly Point[], minDenseSpike: number): number[] {
  const decades = (median(pairs(curve, (a, b) => b.logPeriod - a.logPeriod)) ?? 0) / Math.LN10;
  const minSpike = minDenseSpike * Math.max(1, decades / COARSE_DECADES) ** 2;
  const [points, found] = [[...curve], [] as number[]];
  while (points.length >= 5) {
    const sizes = computeJumps(points).map(({ size, isSpike }) => (isSpike ? size : 0));
    const largest = Math.max(...sizes);
    // A spike also displaces its neighbours from their lines. Pick the point whose removal smooths the curve most.
    const nearby = [0, -1, 1].map((step) => sizes.indexOf(largest) + step).filter((n) => sizes[n] > minSpike / 2);
    const spikeIndex = least(nearby, (n) => sum(computeJumps(points.toSpliced(n, 1)), ({ size }) => size));
    if (spikeIndex === undefined) break;
    const [{ row }] = points.splice(spikeIndex, 1);
    if (!(largest > Math.max(minSpike, SPIKE_FACTOR * (median(computeJumps(points), ({ size }) => size) ?? 0)))) break;
    found.push(row);
  }
  return found;
}

/** The suspect points of a site, as `6 * row + component`, with the reason for each. */
export function findSuspects(data: SiteData): Map<number, string> {
  const reasons = new Map<number, string>();
  for (const component of [1, 2, 4, 5]) {
    const flagRow = (row: number, reason: string) => reasons.set(6 * row + component, reason);
    const points = getSmoothCurve(data, component);
    if (component < 4) {
      for (const { row, observed } of getPhaseCurve(data, component === 1 ? "xy" : "yx"))
        if (observed < 0 || observed > 90) flagRow(row, "the phase is out of its quadrant");
    } else {
      for (const { row, parts } of points)
        if (Math.hypot(...parts) > MAX_TIPPER) flagRow(row, `the tipper is above ${MAX_TIPPER}`);
    }
    const rest = points.filter(({ row }) => !reasons.has(6 * row + component));
    for (const row of findSpikes(rest, MIN_SPIKE[component < 4 ? "impedance" : "tipper"]))
      flagRow(row, "it jumps away from its neighbours");
  }
  return reasons;
}
