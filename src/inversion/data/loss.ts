import * as z from "zod";

const WEIGHTS_RULE = "must be four weights of at least 0, not all zero, such as 2,1,1,2";

export const misfitOptions = z.object({
  misfit: z.enum(["chi-squared", "huber", "trace"]).default("chi-squared").meta({
    description: "data misfit: squared residuals, their Huber norm, or the trace misfit φd",
  }),
  huberThreshold: z.number().positive().default(1.5).meta({
    description: "normalised residual beyond which the Huber misfit grows linearly",
    value: "R",
  }),
  traceError: z.number().positive().default(0.05).meta({
    description: "relative error ε of the whole impedance tensor in the trace misfit",
    value: "FRACTION",
  }),
  traceWeights: z
    .array(z.number(WEIGHTS_RULE).min(0, WEIGHTS_RULE), WEIGHTS_RULE)
    .refine((weights) => weights.length === 4 && weights.some((weight) => weight > 0), WEIGHTS_RULE)
    .optional()
    .meta({ description: "weights of Zxx, Zxy, Zyx and Zyy in the trace misfit (default: 1,1,1,1)", value: "W,W,W,W" }),
});

/** The cost of one residual r, and the weight w for which its derivative is 2wr. */
export class Loss {
  /** The cost is quadratic up to this residual. */
  readonly #threshold: number;
  readonly #tail: "linear" | "logarithmic";

  constructor(threshold: number, tail: "linear" | "logarithmic") {
    this.#threshold = threshold;
    this.#tail = tail;
  }

  computeCost(residual: number): number {
    const threshold = this.#threshold;
    const size = Math.abs(residual);
    if (size <= threshold) return size * size;
    if (this.#tail === "linear") return threshold * (2 * size - threshold);
    return threshold * threshold * (1 + 2 * Math.log(size / threshold));
  }

  computeWeight(residual: number): number {
    if (Math.abs(residual) <= this.#threshold) return 1;
    const ratio = this.#threshold / Math.abs(residual);
    return this.#tail === "linear" ? ratio : ratio * ratio;
  }
}

/** Quadratic up to `threshold` and linear beyond, which bounds the influence of an outlier. */
export const createHuberLoss = (threshold: number): Loss => new Loss(threshold, "linear");

/** Quadratic up to `limit` and logarithmic beyond, so that the influence of an outlier falls with its residual. */
export const createRedescendingLoss = (limit: number): Loss => new Loss(limit, "logarithmic");

/** The default of `outlierThreshold`. It reduces the total weight of Gaussian noise by less than 1%. */
export const OUTLIER_THRESHOLD = 2.5;
/** A datum whose weight is below this is listed as an outlier. */
export const OUTLIER_WEIGHT = 0.5;

/** The misfit options, with the weighting of the data at one point of an inversion. */
export interface MisfitSettings extends z.output<typeof misfitOptions> {
  /** The assumed RMS of the residuals. If undefined, there is no distortion correction and no down-weighting. */
  readonly residualScale?: number;
  /** Residuals beyond this multiple of `residualScale` are down-weighted. */
  readonly outlierThreshold?: number;
}

export function createLoss({ misfit, huberThreshold, residualScale, outlierThreshold }: MisfitSettings): Loss {
  if (residualScale && outlierThreshold) return createRedescendingLoss(outlierThreshold * residualScale);
  return createHuberLoss(misfit === "huber" ? huberThreshold : Infinity);
}
