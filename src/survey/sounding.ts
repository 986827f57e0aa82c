import { toRadians } from "../core/angles.ts";
import type { Diagnostic } from "../core/diagnostics.ts";
import type { Georeference, LatLon, Position, RealData, Site } from "./survey.ts";
import { MU0, RESPONSE_SIZE } from "./survey.ts";

/** Numbers per period in `Sounding.covariance`. */
export const COVARIANCE_SIZE = 7;

/** The data that are real numbers, four per period. */
export const REAL_KINDS = ["phaseTensor", "rhoPhase"] as const;
export type RealKind = (typeof REAL_KINDS)[number];

/** The clockwise deviation of each channel from orthogonal axes with x along Hx. */
export interface ChannelSkew {
  readonly hyDeg: number;
  readonly exDeg: number;
  readonly eyDeg: number;
}

/** One site as its file gives it, with its own periods and axes. Impedances are in ohms, with exp(+iωt). */
export interface Sounding extends Omit<Site, keyof Position>, Georeference {
  /** A second name in its file, used if `name` is that of the whole survey. */
  readonly secondName?: string;
  /** The file that it came from. */
  readonly source?: string;
  /** The position in a local frame, if the file has one. `base` is in the same frame. */
  readonly position?: Position;
  /** Set where the first four components are the inter-site tensor M, with H = M·H(base), in place of Z. */
  readonly interSite?: boolean;
  /** Ascending. A period that the file repeats is repeated here. */
  readonly periodsSeconds: Float64Array;
  /** Real then imaginary part of Zxx, Zxy, Zyx, Zyy, Tzx and Tzy: 12 numbers per period. NaN is a missing value. */
  readonly responses: Float64Array;
  /** Standard error of either part of each component: 6 numbers per period. NaN is unknown. */
  readonly errors: Float64Array;
  /** Direction of the x axis of the impedance, phase tensor and rho/phase at each period, clockwise from north. */
  readonly impedanceRotationDeg: Float64Array;
  readonly tipperRotationDeg: Float64Array;
  /** Present only if the channels are not at right angles. */
  readonly skew?: ChannelSkew;
  /**
   * For exact rotation of errors, if the file has it. Per period, the real parts of the inverse signal power (Sxx, Sxy,
   * Syy) and of the residual covariance (Nxx, Nxy, Nyy, Nzz), with var Zij = Nii Sjj.
   */
  readonly covariance?: Float64Array;
  /**
   * Present if the file gives variances: whether `errors` took them as those of each part, √VAR, or as those of the
   * complex value, √(VAR/2). EDI and XML are written in the same sense.
   */
  readonly variance?: "part" | "complex";
  readonly phaseTensor?: RealData;
  readonly rhoPhase?: RealData;
  /** The file's impedance unit and time sign, for display. */
  readonly conventions?: string;
  /** The file is ready for inversion: its periods and errors were chosen by the user, and are kept by default. */
  readonly prepared?: boolean;
  /** Set if its file lists eastings before northings, as UBC's do. */
  readonly isEastingFirst?: boolean;
  /** The angles already include the magnetic declination. */
  readonly declinationApplied?: boolean;
  /** The reader's assumptions, without the file's name. */
  readonly diagnostics?: readonly Diagnostic[];
  /** `diagnostics` as sentences. `prepareSurvey` also reports any that a program adds. */
  readonly warnings?: readonly string[];
}

type ResponseArrays = Pick<Sounding, "responses" | "errors">;
type DataArrays = ResponseArrays & Pick<Sounding, RealKind>;
type Datum = [real: number, imaginary: number, error: number];

/** Variance of a component from one period's `Sounding.covariance`: Nii Sjj. */
export const computeVariance = (covariance: ArrayLike<number>, component: number): number =>
  covariance[[3, 5, 6][component >> 1]] * covariance[2 * (component & 1)];

export const createNanArray = (length: number): Float64Array => new Float64Array(length).fill(Number.NaN);

export const createEmptyRealData = (rowCount: number): RealData => ({
  values: createNanArray(4 * rowCount),
  errors: createNanArray(4 * rowCount),
});

/** A sounding whose values are all missing, for a reader to fill. */
export function createEmptySounding(name: string, periodsSeconds: ArrayLike<number>, rotationDeg = 0): Sounding {
  const count = periodsSeconds.length;
  return {
    name,
    periodsSeconds: Float64Array.from(periodsSeconds),
    responses: createNanArray(RESPONSE_SIZE * count),
    errors: createNanArray(6 * count),
    impedanceRotationDeg: new Float64Array(count).fill(rotationDeg),
    tipperRotationDeg: new Float64Array(count).fill(rotationDeg),
  };
}

/** Stores one component. It is missing unless both parts are finite, and a non-positive error is unknown. */
export function setResponse(target: ResponseArrays, row: number, component: number, datum: Readonly<Datum>): void {
  const { 0: real, 1: imaginary, 2: error } = datum;
  const index = 6 * row + component;
  const present = Number.isFinite(real) && Number.isFinite(imaginary);
  target.responses[2 * index] = present ? real : Number.NaN;
  target.responses[2 * index + 1] = present ? imaginary : Number.NaN;
  target.errors[index] = present && error > 0 && Number.isFinite(error) ? error : Number.NaN;
}

/** One component as `setResponse` takes it. */
export function getResponse(source: ResponseArrays, row: number, component: number): Datum {
  const index = 6 * row + component;
  return [source.responses[2 * index], source.responses[2 * index + 1], source.errors[index]];
}

export const hasResponse = (source: Pick<Sounding, "responses">, row: number, component: number): boolean =>
  !Number.isNaN(source.responses[RESPONSE_SIZE * row + 2 * component]);

/** Whether a sounding has any of `components`, at any period. */
export const hasAnyComponent = (sounding: Sounding, components: readonly number[]): boolean =>
  sounding.periodsSeconds.some((_, row) => components.some((component) => hasResponse(sounding, row, component)));

/** Whether a sounding has Zxy, Zyx or rho/phase but no diagonal, so that it can be rotated only by multiples of 90°. */
export const isMissingDiagonal = (sounding: Sounding): boolean =>
  !hasAnyComponent(sounding, [0, 3]) && (hasAnyComponent(sounding, [1, 2]) || !!sounding.rhoPhase);

/** Whether a row holds any datum at all. */
export function hasRowData(source: Pick<Sounding, "responses" | RealKind>, row: number): boolean {
  for (let component = 0; component < 6; component++) if (hasResponse(source, row, component)) return true;
  return REAL_KINDS.some((kind) => source[kind]?.values.subarray(4 * row, 4 * row + 4).some(Number.isFinite));
}

/** The number of complex and real data that are present, and whose error satisfies `acceptError`. */
export function countData({ responses, errors, phaseTensor, rhoPhase }: Sounding, acceptError = (_: number) => true) {
  let count = 0;
  for (let n = 0; n < errors.length; n++) if (!Number.isNaN(responses[2 * n]) && acceptError(errors[n])) count++;
  for (const real of [phaseTensor, rhoPhase])
    count += real?.values.filter((value, n) => !Number.isNaN(value) && acceptError(real.errors[n])).length ?? 0;
  return count;
}

/** Maps an array that has `rowSize` numbers per row. */
type ArrayMapper = (numbers: Float64Array, rowSize: number) => Float64Array;

/** Picks rows by index. A negative index gives a row of NaN. */
export const createRowPicker =
  (rows: readonly number[]): ArrayMapper =>
  (numbers, rowSize) => {
    const picked = createNanArray(rowSize * rows.length);
    // Consecutive rows, the usual case, are copied as one block.
    for (let first = 0, end = 1; first < rows.length; first = end++) {
      if (rows[first] < 0) continue;
      while (end < rows.length && rows[end] === rows[end - 1] + 1) end++;
      picked.set(numbers.subarray(rowSize * rows[first], rowSize * (rows[end - 1] + 1)), rowSize * first);
    }
    return picked;
  };

function mapData({ responses, errors, phaseTensor, rhoPhase }: DataArrays, map: ArrayMapper): DataArrays {
  const mapReal = (real: RealData) => ({ values: map(real.values, 4), errors: map(real.errors, 4) });
  return {
    responses: map(responses, RESPONSE_SIZE),
    errors: map(errors, 6),
    ...(phaseTensor && { phaseTensor: mapReal(phaseTensor) }),
    ...(rhoPhase && { rhoPhase: mapReal(rhoPhase) }),
  };
}

/** Maps every per-period array except `periodsSeconds`. */
const mapSounding = (sounding: Sounding, map: ArrayMapper): Sounding => ({
  ...sounding,
  ...mapData(sounding, map),
  impedanceRotationDeg: map(sounding.impedanceRotationDeg, 1),
  tipperRotationDeg: map(sounding.tipperRotationDeg, 1),
  ...(sounding.covariance && { covariance: map(sounding.covariance, COVARIANCE_SIZE) }),
});

/** The data, without periods and angles, of some rows of a sounding or a survey. */
export const pickData = (source: DataArrays, rows: readonly number[]) => mapData(source, createRowPicker(rows));

/** A copy with only the periods at the indices `rows`. */
export function pickPeriods(sounding: Sounding, rows: readonly number[]): Sounding {
  const pickRows = createRowPicker(rows);
  return { ...mapSounding(sounding, pickRows), periodsSeconds: pickRows(sounding.periodsSeconds, 1) };
}

export const copySounding = (sounding: Sounding): Sounding => mapSounding(sounding, (numbers) => numbers.slice());

/** The indices that sort `periods` in ascending order. The sort is stable. */
export const getAscendingOrder = (periods: ArrayLike<number>): number[] =>
  Array.from(periods, (_, row) => row).sort((a, b) => periods[a] - periods[b]);

export function sortByPeriod(sounding: Sounding): Sounding {
  const periods = sounding.periodsSeconds;
  const sorted = periods.every((period, row) => row === 0 || period >= periods[row - 1]);
  return sorted ? sounding : pickPeriods(sounding, getAscendingOrder(periods));
}

/** ρa = |Z|² / ωμ0. */
export const computeApparentResistivity = (real: number, imaginary: number, periodSeconds: number): number =>
  ((real * real + imaginary * imaginary) * periodSeconds) / (2 * Math.PI * MU0);

/** Z and its error from apparent resistivity and phase: |Z| = √(ωμ0 ρa), and δZ = |Z| δφ. */
export function computeImpedance(rhoOhmM: number, phaseDeg: number, phaseErrorDeg: number, seconds: number): Datum {
  const size = rhoOhmM > 0 ? Math.sqrt((2 * Math.PI * MU0 * rhoOhmM) / seconds) : Number.NaN;
  const phase = toRadians(phaseDeg);
  return [size * Math.cos(phase), size * Math.sin(phase), size * toRadians(phaseErrorDeg)];
}

/** Converts rho/phase data to Zxy and Zyx where those are missing. */
export function convertRhoPhaseToImpedance(sounding: Sounding): Sounding {
  if (!sounding.rhoPhase) return sounding;
  const { values, errors } = sounding.rhoPhase;
  const { rhoPhase: _, ...copy } = copySounding(sounding);
  sounding.periodsSeconds.forEach((period, row) => {
    for (const component of [1, 2]) {
      const index = 4 * row + 2 * (component - 1);
      if (hasResponse(copy, row, component)) continue;
      setResponse(copy, row, component, computeImpedance(values[index], values[index + 1], errors[index + 1], period));
    }
  });
  return copy;
}

/** Multiplies the impedances and their errors, in place. */
export function scaleImpedance(sounding: Sounding, factor: number): void {
  for (let row = 0; !sounding.interSite && row < sounding.periodsSeconds.length; row++) {
    for (let i = 0; i < 8; i++) sounding.responses[RESPONSE_SIZE * row + i] *= factor;
    for (let i = 0; i < 4; i++) sounding.errors[6 * row + i] *= factor;
    if (sounding.covariance) for (let i = 3; i < 6; i++) sounding.covariance[COVARIANCE_SIZE * row + i] *= factor ** 2;
  }
}

/** The factor from a squared error to a variance in the sounding's convention. */
export const getVarianceFactor = ({ variance }: Pick<Sounding, "variance">): number => (variance === "complex" ? 2 : 1);

/** Recomputes errors that came from variances, for another variance convention. */
export function reinterpretVariance(stored: Sounding, variance: Sounding["variance"]): Sounding {
  if (!stored.variance || !variance || stored.variance === variance) return stored;
  const ratio = getVarianceFactor(stored) / getVarianceFactor({ variance });
  const covariance = stored.covariance?.map((value, index) => (index % COVARIANCE_SIZE < 3 ? value : ratio * value));
  const errors = stored.errors.map((error) => Math.sqrt(ratio) * error);
  return { ...stored, variance, errors, ...(covariance && { covariance }) };
}

/** Changes the time sign convention, in place. */
export function conjugateResponses(sounding: Sounding): void {
  for (let i = 1; i < sounding.responses.length; i += 2) sounding.responses[i] *= -1;
}

export const hasLatLon = <Point extends Partial<LatLon>>(point: Point): point is Point & LatLon =>
  point.latitudeDeg !== undefined && point.longitudeDeg !== undefined;
