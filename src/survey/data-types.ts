import { DEGREES_PER_RADIAN } from "../core/angles.ts";
import { createEmptyRealData, REAL_KINDS } from "./sounding.ts";
import { COMPONENTS, MU0, RESPONSE_SIZE, type RealData, type Survey } from "./survey.ts";

/** Real numbers in one impedance tensor. */
export const IMPEDANCE_SIZE = 8;

/** Computes four real data from one impedance tensor, and their derivatives with respect to its eight numbers. */
type RealTransform = (z: Float64Array, periodSeconds: number, values: Float64Array, derivatives: Float64Array) => void;

/** Φ = X⁻¹Y for Z = X + iY, so δΦ = X⁻¹(δY - δX·Φ). */
export const computePhaseTensor: RealTransform = (z, _periodSeconds, values, derivatives) => {
  const determinant = z[0] * z[6] - z[2] * z[4];
  const inverse = [z[6] / determinant, -z[2] / determinant, -z[4] / determinant, z[0] / determinant];
  for (let n = 0; n < 4; n++) {
    const [row, column] = [n & 2, n & 1];
    values[n] = inverse[row] * z[2 * column + 1] + inverse[row + 1] * z[2 * column + 5];
  }
  for (let n = 0; n < 4; n++) {
    for (let entry = 0; entry < 4; entry++) {
      const factor = inverse[(n & 2) + (entry >> 1)];
      derivatives[n * IMPEDANCE_SIZE + 2 * entry] = -factor * values[2 * (entry & 1) + (n & 1)];
      derivatives[n * IMPEDANCE_SIZE + 2 * entry + 1] = (entry & 1) === (n & 1) ? factor : 0;
    }
  }
};

/** Apparent resistivity in Ωm and phase in degrees, of Zxy and then of Zyx. */
const computeRhoPhase: RealTransform = (z, periodSeconds, values, derivatives) => {
  const [scale, degrees] = [periodSeconds / (2 * Math.PI * MU0), DEGREES_PER_RADIAN];
  derivatives.fill(0);
  for (const n of [0, 2]) {
    const [re, im] = [z[n + 2], z[n + 3]];
    const squared = re * re + im * im;
    values[n] = scale * squared;
    values[n + 1] = degrees * Math.atan2(im, re);
    derivatives.set([2 * scale * re, 2 * scale * im], n * IMPEDANCE_SIZE + n + 2);
    derivatives.set([(-degrees * im) / squared, (degrees * re) / squared], (n + 1) * IMPEDANCE_SIZE + n + 2);
  }
};

export const REAL_TRANSFORMS = { phaseTensor: computePhaseTensor, rhoPhase: computeRhoPhase } as const;

/** Derives real data from impedances, with first-order error propagation. A datum with a missing input is missing. */
export function deriveRealData(survey: Survey, transform: RealTransform): RealData {
  const rowCount = survey.responses.length / RESPONSE_SIZE;
  const data = createEmptyRealData(rowCount);
  const derivatives = new Float64Array(4 * IMPEDANCE_SIZE);
  for (let row = 0; row < rowCount; row++) {
    const z = survey.responses.subarray(row * RESPONSE_SIZE, row * RESPONSE_SIZE + IMPEDANCE_SIZE);
    const periodSeconds = survey.periodsSeconds[Math.floor(row / survey.sites.length)];
    transform(z, periodSeconds, data.values.subarray(4 * row), derivatives);
    for (let n = 0; n < 4; n++) {
      let variance = 0;
      for (let k = 0; k < IMPEDANCE_SIZE; k++) {
        const derivative = derivatives[n * IMPEDANCE_SIZE + k];
        if (derivative !== 0) variance += (derivative * survey.errors[row * COMPONENTS.length + (k >> 1)]) ** 2;
      }
      if (Number.isFinite(data.values[4 * row + n])) data.errors[4 * row + n] = Math.sqrt(variance);
      else data.values[4 * row + n] = Number.NaN;
    }
  }
  return data;
}

/** Converts a survey's impedances to another data type. Tippers, and stored data of that type, are kept. */
export function convertDataType(survey: Survey, type: "impedance" | "phase-tensor" | "rho-phase"): Survey {
  if (type === "impedance") return survey;
  const kind = type === "phase-tensor" ? "phaseTensor" : "rhoPhase";
  const { values, errors } = deriveRealData(survey, REAL_TRANSFORMS[kind]);
  survey[kind]?.values.forEach((value, n) => {
    if (Number.isFinite(value)) [values[n], errors[n]] = [value, survey[kind]?.errors[n] ?? Number.NaN];
  });
  return {
    sites: survey.sites,
    periodsSeconds: survey.periodsSeconds,
    frame: survey.frame,
    responses: survey.responses.map((value, n) => (n % RESPONSE_SIZE < IMPEDANCE_SIZE ? Number.NaN : value)),
    errors: survey.errors.map((value, n) => (n % COMPONENTS.length < 4 ? Number.NaN : value)),
    [kind]: { values, errors },
  };
}

/** Converts `responses` to the data types of `observed`, with its missing values and its errors. */
export function createPredictedSurvey(observed: Survey, responses: Float64Array): Survey {
  const copyMissing = (values: Float64Array, reference: Float64Array): Float64Array => {
    const copy = values.slice();
    for (let n = 0; n < copy.length; n++) if (!Number.isFinite(reference[n])) copy[n] = Number.NaN;
    return copy;
  };
  const [phaseTensor, rhoPhase] = REAL_KINDS.map((kind) => {
    const data = observed[kind];
    if (!data) return undefined;
    const { values } = deriveRealData({ ...observed, responses }, REAL_TRANSFORMS[kind]);
    return { values: copyMissing(values, data.values), errors: data.errors };
  });
  return { ...observed, responses: copyMissing(responses, observed.responses), phaseTensor, rhoPhase };
}
