import { DEGREES_PER_RADIAN } from "../../core/angles.ts";
import { computeMean } from "../../core/statistics.ts";
import {
  addComplex,
  type Complex,
  createComplex,
  createPolarComplex,
  divideComplex,
  getArgument,
  getModulus,
  multiplyComplex,
  scaleComplex,
  squareComplex,
  subtractComplex,
} from "../../forward/layered/complex.ts";
import { computeOmegaMu } from "../../forward/layered/earth.ts";
import { COMPONENTS, RESPONSE_SIZE, type Survey } from "../../survey/survey.ts";

/** One scalar response at one period, oriented like Zxy: a half-space has 45°. NaN is a missing value or error. */
export interface CurvePoint {
  readonly periodSeconds: number;
  /** Apparent resistivity. */
  readonly resistivityOhmM: number;
  readonly phaseDeg: number;
  /** Standard error of ln ρa, which is twice the relative error of |Z|. */
  readonly resistivityError: number;
  readonly phaseErrorDeg: number;
}

/** What a layered inversion fits: apparent resistivity and phase against period. */
export type SoundingCurve = readonly CurvePoint[];

/**
 * The scalar response of a tensor: √(ZxxZyy − ZxyZyx), Zxy, −Zyx, or √(ΣZij²/2). The first and last are rotation
 * invariants; galvanic distortion biases the first downwards, but not the last (Rung-Arunwan et al., 2016).
 */
export const RESPONSE_KINDS = ["determinant", "xy", "yx", "ssq"] as const;
export type ResponseKind = (typeof RESPONSE_KINDS)[number];

/** ln|Z| and arg Z, with their standard errors. */
type LogResponse = Readonly<Record<"values" | "errors", readonly [logSize: number, angle: number]>>;

const createLogResponse = (logSize: number, angle: number, error: number): LogResponse => ({
  values: [logSize, angle],
  errors: [error, error],
});

/** The angle nearest to `centre` that equals `angle` modulo 2π. */
function unwrapAngle(angle: number, centre: number): number {
  return angle - 2 * Math.PI * Math.round((angle - centre) / (2 * Math.PI));
}

const createDiagonal = (re: number, im: number): Complex =>
  Number.isFinite(re + im) ? createComplex(re, im) : createComplex(0);

/**
 * A missing diagonal counts as zero. An invariant's error is the mean of the off-diagonal errors, not reduced by
 * averaging: errors are mostly floors, which represent what a layered model cannot explain.
 */
function readImpedance({ responses, errors }: Survey, row: number, kind: ResponseKind): LogResponse {
  const first = RESPONSE_SIZE * row;
  const xy = createComplex(responses[first + 2], responses[first + 3]);
  const yx = createComplex(responses[first + 4], responses[first + 5]);
  const xyError = errors[COMPONENTS.length * row + 1];
  const yxError = errors[COMPONENTS.length * row + 2];
  if (kind === "xy") return createLogResponse(Math.log(getModulus(xy)), getArgument(xy), xyError / getModulus(xy));
  if (kind === "yx")
    return createLogResponse(Math.log(getModulus(yx)), getArgument(yx) + Math.PI, yxError / getModulus(yx));
  const xx = createDiagonal(responses[first], responses[first + 1]);
  const yy = createDiagonal(responses[first + 6], responses[first + 7]);
  const squared =
    kind === "ssq"
      ? [xx, xy, yx, yy].map(squareComplex).reduce(addComplex)
      : subtractComplex(multiplyComplex(xx, yy), multiplyComplex(xy, yx));
  const size = Math.sqrt(getModulus(squared) / (kind === "ssq" ? 2 : 1));
  const angle = unwrapAngle(getArgument(squared), Math.PI / 2) / 2;
  return createLogResponse(Math.log(size), angle, (xyError + yxError) / (2 * size));
}

/** The invariants are the geometric mean of the two modes. */
function readRhoPhase({ rhoPhase, periodsSeconds, sites }: Survey, row: number, kind: ResponseKind) {
  if (!rhoPhase) return undefined;
  const modes = (kind === "xy" ? [0] : kind === "yx" ? [2] : [0, 2]).map((offset) => 4 * row + offset);
  const { values, errors } = rhoPhase;
  const factor = computeOmegaMu(periodsSeconds[Math.floor(row / sites.length)]);
  const getAngle = (n: number) =>
    unwrapAngle((values[n + 1] + (n % 4 === 2 ? 180 : 0)) / DEGREES_PER_RADIAN, Math.PI / 4);
  return {
    values: [computeMean(modes, (n) => Math.log(values[n] * factor) / 2), computeMean(modes, getAngle)],
    errors: [
      computeMean(modes, (n) => errors[n] / values[n] / 2),
      computeMean(modes, (n) => errors[n + 1] / DEGREES_PER_RADIAN),
    ],
  } satisfies LogResponse;
}

/** Phase alone. Along strike, Φyy = tan φxy and Φxx = tan φyx; the invariant phase is atan √det Φ. */
function readPhaseTensor({ phaseTensor }: Survey, row: number, kind: ResponseKind): LogResponse | undefined {
  if (!phaseTensor) return undefined;
  const [xx, xy, yx, yy] = phaseTensor.values.subarray(4 * row, 4 * row + 4);
  const [xxError, , , yyError] = phaseTensor.errors.subarray(4 * row, 4 * row + 4);
  const invariant = [Math.sqrt(xx * yy - (xy * yx || 0)), (xxError + yyError) / 2];
  const [tangent, error] = kind === "xy" ? [yy, yyError] : kind === "yx" ? [xx, xxError] : invariant;
  return createLogResponse(NaN, Math.atan(tangent), error / (1 + tangent ** 2));
}

/** A site's response at each period of the survey, from its impedance, else its ρ and φ, else its phase tensor. */
export function getSiteCurve(survey: Survey, site: number, kind: ResponseKind): SoundingCurve {
  return Array.from(survey.periodsSeconds, (periodSeconds, period) => {
    const row = period * survey.sites.length + site;
    const impedance = readImpedance(survey, row, kind);
    const found = Number.isFinite(impedance.values[0])
      ? impedance
      : [readRhoPhase(survey, row, kind), readPhaseTensor(survey, row, kind)].find((r) =>
          r?.values.some(Number.isFinite),
        );
    const { values, errors } = found ?? createLogResponse(NaN, NaN, NaN);
    return {
      periodSeconds,
      resistivityOhmM: Number.isFinite(values[0]) ? Math.exp(2 * values[0]) / computeOmegaMu(periodSeconds) : NaN,
      phaseDeg: unwrapAngle(values[1], Math.PI / 4) * DEGREES_PER_RADIAN,
      resistivityError: 2 * errors[0],
      phaseErrorDeg: errors[1] * DEGREES_PER_RADIAN,
    };
  });
}

export const hasPointData = ({ resistivityOhmM, phaseDeg }: CurvePoint): boolean =>
  Number.isFinite(resistivityOhmM) || Number.isFinite(phaseDeg);

/**
 * What is compared with the data d. "impedance": the two parts of Z/d − 1, which is ModEM's misfit and that of Avdeeva
 * and Avdeev (2006). "rho-phase": ln ρa and phase. "rho": ln ρa alone. They agree to first order in Z − d.
 */
export const MISFIT_KINDS = ["impedance", "rho-phase", "rho"] as const;
export type MisfitKind = (typeof MISFIT_KINDS)[number];

/** One residual in standard errors. A change δZ changes it by Re(slope · δZ). */
interface PointResidual {
  readonly value: number;
  readonly slope: Complex;
}

/** The residuals of one period: none, one or two. A point that lacks ρa or phase has no complex value to fit. */
export function computePointResiduals(point: CurvePoint, impedance: Complex, kind: MisfitKind): PointResidual[] {
  const size = Math.sqrt(point.resistivityOhmM * computeOmegaMu(point.periodSeconds));
  const angle = point.phaseDeg / DEGREES_PER_RADIAN;
  let deviation = createComplex(Math.log(getModulus(impedance) / size), unwrapAngle(getArgument(impedance) - angle, 0));
  let slope = divideComplex(createComplex(1), impedance);
  if (kind === "impedance" && Number.isFinite(size + angle)) {
    slope = createPolarComplex(1 / size, -angle);
    const ratio = multiplyComplex(impedance, slope);
    deviation = createComplex(ratio.re - 1, ratio.im);
  }
  const [sizeWeight, angleWeight] = [2 / point.resistivityError, DEGREES_PER_RADIAN / point.phaseErrorDeg];
  const sizeResidual = { value: sizeWeight * deviation.re, slope: scaleComplex(slope, sizeWeight) };
  const angleSlope = multiplyComplex(slope, createComplex(0, -angleWeight));
  const residuals = Number.isFinite(size) ? [sizeResidual] : [];
  if (Number.isFinite(angle) && kind !== "rho")
    residuals.push({ value: angleWeight * deviation.im, slope: angleSlope });
  return residuals;
}
