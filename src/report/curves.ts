import { DEGREES_PER_RADIAN } from "../core/angles.ts";
import { MU0, RESPONSE_SIZE } from "../survey/survey.ts";
import type { FloatArray, Series, SiteData } from "./data.ts";
import { formatDigits } from "./formatting.ts";

/** One period of a sounding curve. NaN is a missing value or an unknown error. */
export interface SoundingPoint {
  /** Index into the site's periods. */
  readonly row: number;
  readonly periodSeconds: number;
  readonly observed: number;
  /** The ends of the error bar: one standard error either way. */
  readonly low: number;
  readonly high: number;
  readonly predicted: number;
}

/** Tensor elements in storage order. */
export const ELEMENTS = ["xx", "xy", "yx", "yy"] as const;
export type TensorElement = (typeof ELEMENTS)[number];

/** Returns the value at one period of an observed or predicted array. */
type ReadValue = (values: FloatArray, period: number) => number;
/** Returns the error bar of the observed `value` at one period. */
type GetBar = (value: number, series: Series, period: number) => [low: number, high: number];

function createCurve(data: SiteData, series: Series | undefined, read: ReadValue, getBar: GetBar): SoundingPoint[] {
  if (!series) return [];
  const points = Array.from(data.periodsSeconds, (periodSeconds, period) => {
    const observed = read(series.observed, period);
    const [low, high] = getBar(observed, series, period);
    const predicted = series.predicted ? read(series.predicted, period) : NaN;
    return { row: period, periodSeconds, observed, low, high, predicted };
  });
  return points.some(({ observed }) => Number.isFinite(observed)) ? points : [];
}

const getLinearBar = (value: number, error: number): [number, number] => [value - error, value + error];
const getLogBar = (value: number, factor: number): [number, number] => [value / factor, value * factor];
const keepPositive = (value: number): number => (value > 0 ? value : Number.NaN);
const toResistivity = (squaredZ: number, seconds: number) => keepPositive((squaredZ * seconds) / (2 * Math.PI * MU0));

function getImpedance(values: FloatArray, period: number, element: TensorElement): [re: number, im: number] {
  const index = RESPONSE_SIZE * period + 2 * ELEMENTS.indexOf(element);
  return [values[index], values[index + 1]];
}

/** δZ / |Z|. */
function getRelativeError({ observed, errors }: Series, period: number, element: TensorElement): number {
  return errors[6 * period + ELEMENTS.indexOf(element)] / Math.hypot(...getImpedance(observed, period, element));
}

/** Offset of an element's resistivity in a row of `rhoPhase`. Its phase follows it. */
const RHO_OFFSET: Partial<Record<TensorElement, number>> = { xy: 0, yx: 2 };

/** ρa = |Z|² / ωμ0. The error bar is symmetric on a logarithmic axis: δ(ln ρa) = 2 δZ / |Z|. */
export function getResistivityCurve(data: SiteData, element: TensorElement): SoundingPoint[] {
  const read: ReadValue = (values, period) =>
    toResistivity(Math.hypot(...getImpedance(values, period, element)) ** 2, data.periodsSeconds[period]);
  const fromImpedance = createCurve(data, data.responses, read, (value, series, period) =>
    getLogBar(value, Math.exp(2 * getRelativeError(series, period, element))),
  );
  const offset = RHO_OFFSET[element];
  if (fromImpedance.length > 0 || offset === undefined) return fromImpedance;
  const readStored: ReadValue = (values, period) => keepPositive(values[4 * period + offset]);
  const getBar: GetBar = (rho, { errors }, period) => getLogBar(rho, Math.exp(errors[4 * period + offset] / rho));
  return createCurve(data, data.rhoPhase, readStored, getBar);
}

/** arg Z in degrees, with δφ = asin(δZ / |Z|). The yx phase is shifted by 180°, to lie beside the xy phase. */
export function getPhaseCurve(data: SiteData, element: TensorElement): SoundingPoint[] {
  const wrapPhase = (degrees: number): number => {
    const shifted = element === "yx" ? degrees + 180 : degrees;
    return shifted - 360 * Math.round(shifted / 360);
  };
  const read: ReadValue = (values, period) => {
    const [re, im] = getImpedance(values, period, element);
    return re === 0 && im === 0 ? Number.NaN : wrapPhase(DEGREES_PER_RADIAN * Math.atan2(im, re));
  };
  const fromImpedance = createCurve(data, data.responses, read, (value, series, period) =>
    getLinearBar(value, DEGREES_PER_RADIAN * Math.asin(Math.min(1, getRelativeError(series, period, element)))),
  );
  const offset = RHO_OFFSET[element];
  if (fromImpedance.length > 0 || offset === undefined) return fromImpedance;
  const readStored: ReadValue = (values, period) => wrapPhase(values[4 * period + offset + 1]);
  const getBar: GetBar = (value, { errors }, period) => getLinearBar(value, errors[4 * period + offset + 1]);
  return createCurve(data, data.rhoPhase, readStored, getBar);
}

/** Apparent resistivity or phase of √(Zxx Zyy − Zxy Zyx), which is the same in any axes. */
function getDeterminantCurve(data: SiteData, quantity: "resistivity" | "phase"): SoundingPoint[] {
  const read: ReadValue = (values, period) => {
    const [[a, p], [b, q], [c, r], [d, s]] = ELEMENTS.map((element) => getImpedance(values, period, element));
    // Missing diagonal elements count as zero.
    const [re, im] = [(a * d - p * s || 0) - (b * c - q * r), (a * s + p * d || 0) - (b * r + q * c)];
    if (quantity === "resistivity") return toResistivity(Math.hypot(re, im), data.periodsSeconds[period]);
    return 45 + (DEGREES_PER_RADIAN * Math.atan2(-re, im)) / 2;
  };
  return createCurve(data, data.responses, read, (value, series, period) => {
    const error = Math.hypot(getRelativeError(series, period, "xy"), getRelativeError(series, period, "yx")) / 2;
    return quantity === "resistivity"
      ? getLogBar(value, Math.exp(2 * error))
      : getLinearBar(value, DEGREES_PER_RADIAN * error);
  });
}

export function getTipperCurve(data: SiteData, axis: "x" | "y", part: "real" | "imaginary"): SoundingPoint[] {
  const component = axis === "x" ? 4 : 5;
  const read: ReadValue = (values, period) =>
    values[RESPONSE_SIZE * period + 2 * component + (part === "real" ? 0 : 1)];
  const getBar: GetBar = (value, { errors }, period) => getLinearBar(value, errors[6 * period + component]);
  return createCurve(data, data.responses, read, getBar);
}

export function getPhaseTensorCurve(data: SiteData, element: TensorElement): SoundingPoint[] {
  const read: ReadValue = (values, period) => values[4 * period + ELEMENTS.indexOf(element)];
  const getBar: GetBar = (value, { errors }, period) => getLinearBar(value, read(errors, period));
  return createCurve(data, data.phaseTensor, read, getBar);
}

/** One real number that a site has at each period. */
export interface Quantity {
  readonly name: string;
  readonly kind: "resistivity" | "phase" | "tipper" | "tangent";
  getCurve(data: SiteData): SoundingPoint[];
}

/** A response as the two quantities that are shown side by side. */
export interface Response {
  /** Its value in the URL fragment. */
  readonly key: string;
  readonly name: string;
  /** The components that are masked with it, as indices into `COMPONENTS`. */
  readonly components: readonly number[];
  readonly quantities: readonly [Quantity, Quantity];
}

export const UNITS = { resistivity: " Ωm", phase: "°", tipper: "", tangent: "" } as const;

const IMPEDANCE = [0, 1, 2, 3];

const createImpedanceResponse = (key: "xy" | "yx", component: number): Response => ({
  key,
  name: `Z${key}`,
  components: [component],
  quantities: [
    { name: `apparent resistivity, ${key}`, kind: "resistivity", getCurve: (data) => getResistivityCurve(data, key) },
    { name: `phase, ${key === "yx" ? "yx + 180°" : key}`, kind: "phase", getCurve: (data) => getPhaseCurve(data, key) },
  ],
});

const createDeterminant = (name: string, kind: "resistivity" | "phase"): Quantity => ({
  name: `${name}, determinant`,
  kind,
  getCurve: (data) => getDeterminantCurve(data, kind),
});

const createTipperResponse = (axis: "x" | "y", component: number): Response => ({
  key: `tz${axis}`,
  name: `Tipper Tz${axis}`,
  components: [component],
  quantities: [
    { name: `real Tz${axis}`, kind: "tipper", getCurve: (data) => getTipperCurve(data, axis, "real") },
    { name: `imaginary Tz${axis}`, kind: "tipper", getCurve: (data) => getTipperCurve(data, axis, "imaginary") },
  ],
});

const RESPONSES: readonly Response[] = [
  createImpedanceResponse("xy", 1),
  createImpedanceResponse("yx", 2),
  {
    key: "determinant",
    name: "Determinant of Z",
    components: IMPEDANCE,
    quantities: [createDeterminant("apparent resistivity", "resistivity"), createDeterminant("phase", "phase")],
  },
  {
    key: "phase-tensor",
    name: "Phase tensor",
    components: IMPEDANCE,
    quantities: [
      { name: "Φxx", kind: "tangent", getCurve: (data) => getPhaseTensorCurve(data, "xx") },
      { name: "Φyy", kind: "tangent", getCurve: (data) => getPhaseTensorCurve(data, "yy") },
    ],
  },
  createTipperResponse("x", 4),
  createTipperResponse("y", 5),
];

/** The responses that any of the sites has. */
export const listResponses = (sites: readonly SiteData[]): Response[] =>
  RESPONSES.filter(({ quantities }) => sites.some((data) => quantities[0].getCurve(data).length > 0));

/** The parts of a point's readout. `errorBar` follows the observed value. */
export function describeValues(name: string, unit: string, point: SoundingPoint, errorBar = "") {
  return [
    `${name} at ${formatDigits(point.periodSeconds, 4)} s`,
    Number.isFinite(point.observed) && `observed ${formatDigits(point.observed, 4)}${unit}${errorBar}`,
    Number.isFinite(point.predicted) && `predicted ${formatDigits(point.predicted, 4)}${unit}`,
  ];
}

/** (observed − predicted) / error. Apparent resistivity is compared as its logarithm. */
export function computeResidual({ kind }: Quantity, { observed, predicted, high }: SoundingPoint): number {
  if (kind === "resistivity") return Math.log(observed / predicted) / Math.log(high / observed);
  const difference = observed - predicted;
  return (kind === "phase" ? difference - 360 * Math.round(difference / 360) : difference) / (high - observed);
}
