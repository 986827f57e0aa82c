import { InputError } from "../../../core/errors.ts";
import { createMessage } from "../../../core/messages.ts";
import { IMPEDANCE_SIZE, REAL_TRANSFORMS } from "../../../survey/data-types.ts";
import { REAL_KINDS } from "../../../survey/sounding.ts";
import { RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";

/** Residuals of one site at one period: twelve of responses, then four for each kind of real data. */
const ROW_RESIDUALS = RESPONSE_SIZE + 4 * REAL_KINDS.length;

/** The reciprocal of each error; zero for a missing value. */
function computeWeights(survey: Survey): Float64Array {
  const { sites, periodsSeconds } = survey;
  const weights = new Float64Array((survey.responses.length / RESPONSE_SIZE) * ROW_RESIDUALS);
  // Each row has `size` values from `firstSlot` on, and `parts` of them share an error.
  const fill = (values: Float64Array, errors: Float64Array, firstSlot: number, size: number, parts: number): void => {
    for (let n = 0; n < values.length; n++) {
      if (!Number.isFinite(values[n])) continue;
      const row = Math.floor(n / size);
      const error = errors[Math.floor(n / parts)];
      weights[row * ROW_RESIDUALS + firstSlot + (n % size)] = 1 / error;
      if (error > 0) continue;
      const [{ name }, period] = [sites[row % sites.length], periodsSeconds[Math.floor(row / sites.length)]];
      const message = `site ${name} has a datum with no error at ${period} s; set errors above 0, or a floor`;
      throw new InputError("BAD_ERROR", message);
    }
  };
  fill(survey.responses, survey.errors, 0, RESPONSE_SIZE, 2);
  REAL_KINDS.forEach((kind, k) => {
    const real = survey[kind];
    if (real) fill(real.values, real.errors, RESPONSE_SIZE + 4 * k, 4, 1);
  });
  return weights;
}

/**
 * The residuals (predicted - observed) / error of every data type, one row (a site at a period) at a time, with their
 * derivatives. Apparent resistivity is compared by its logarithm, as in ModEM, and phase modulo 360°.
 */
export class Residuals {
  /** The number of real-valued data in the survey. */
  readonly count: number;
  readonly rowCount: number;
  /** The residuals of the last computed row; zero for missing values. */
  readonly values = new Float64Array(ROW_RESIDUALS);
  /** The number of slots of `values` that can be in use. */
  readonly slotCount: number;
  private readonly weights: Float64Array;
  private readonly derivatives = REAL_KINDS.map(() => new Float64Array(4 * IMPEDANCE_SIZE));
  private readonly derived = new Float64Array(4);
  private row = 0;
  readonly survey: Survey;

  constructor(survey: Survey) {
    this.survey = survey;
    this.weights = computeWeights(survey);
    this.rowCount = survey.responses.length / RESPONSE_SIZE;
    this.count = this.weights.reduce((sum, weight) => sum + (weight > 0 ? 1 : 0), 0);
    this.slotCount = REAL_KINDS.some((kind) => survey[kind]) ? ROW_RESIDUALS : RESPONSE_SIZE;
    const template = "no data to invert; check {option:components} and {option:dataType}";
    if (this.count === 0) throw new InputError("NO_DATA", createMessage(template));
  }

  /** The reciprocal of a datum's error; zero for a missing value. */
  getWeight(row: number, slot: number): number {
    return this.weights[row * ROW_RESIDUALS + slot];
  }

  /** Computes one row from its twelve predicted responses. */
  computeRow(row: number, predicted: Float64Array): void {
    const { survey, weights, values, derived } = this;
    const first = row * ROW_RESIDUALS;
    this.row = row;
    for (let n = 0; n < RESPONSE_SIZE; n++) {
      const weight = weights[first + n];
      values[n] = weight > 0 ? weight * (predicted[n] - survey.responses[row * RESPONSE_SIZE + n]) : 0;
    }
    if (this.slotCount === RESPONSE_SIZE) return;
    REAL_KINDS.forEach((kind, k) => {
      const observed = survey[kind]?.values;
      if (!observed) return;
      const derivatives = this.derivatives[k];
      const periodSeconds = survey.periodsSeconds[Math.floor(row / survey.sites.length)];
      REAL_TRANSFORMS[kind](predicted, periodSeconds, derived, derivatives);
      for (let n = 0; n < 4; n++) {
        const slot = RESPONSE_SIZE + 4 * k + n;
        const [weight, datum] = [weights[first + slot], observed[4 * row + n]];
        let [difference, factor] = [derived[n] - datum, weight];
        if (kind === "rhoPhase" && n % 2 === 1) difference -= 360 * Math.round(difference / 360);
        else if (kind === "rhoPhase")
          [difference, factor] = [datum * Math.log(derived[n] / datum), (weight * datum) / derived[n]];
        values[slot] = weight > 0 ? weight * difference : 0;
        for (let index = n * IMPEDANCE_SIZE; index < (n + 1) * IMPEDANCE_SIZE; index++)
          derivatives[index] = weight > 0 ? factor * derivatives[index] : 0;
      }
    });
  }

  /** The change of one residual of the last row for a change of its twelve responses. */
  computeDerivative(slot: number, change: Float64Array): number {
    if (slot < RESPONSE_SIZE) return this.weights[this.row * ROW_RESIDUALS + slot] * change[slot];
    const derivatives = this.derivatives[(slot - RESPONSE_SIZE) >> 2];
    let sum = 0;
    for (let n = 0; n < IMPEDANCE_SIZE; n++) sum += derivatives[(slot & 3) * IMPEDANCE_SIZE + n] * change[n];
    return sum;
  }

  /** The transpose: adds `factor` times the gradient of one residual to twelve sums. */
  addGradient(slot: number, factor: number, sums: Float64Array): void {
    if (slot < RESPONSE_SIZE) {
      sums[slot] += factor * this.weights[this.row * ROW_RESIDUALS + slot];
      return;
    }
    const derivatives = this.derivatives[(slot - RESPONSE_SIZE) >> 2];
    for (let n = 0; n < IMPEDANCE_SIZE; n++) sums[n] += factor * derivatives[(slot & 3) * IMPEDANCE_SIZE + n];
  }
}
