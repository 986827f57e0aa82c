import { buildCovarianceStabiliser, getSmoothingLengths } from "./covariance.ts";
import { gradient, laplacian } from "./differences.ts";
import type { StabiliserKind } from "./stabiliser.ts";
import { buildTotalVariationStabiliser } from "./total-variation.ts";

const covariance: StabiliserKind = { getLengths: getSmoothingLengths, build: buildCovarianceStabiliser };
const totalVariation: StabiliserKind = { getLengths: getSmoothingLengths, build: buildTotalVariationStabiliser };
const none: StabiliserKind = {
  getLengths: getSmoothingLengths,
  build: () => ({ evaluate: (model) => ({ value: 0, gradient: new Float64Array(model.length) }) }),
};

/** The built-in stabilisers, by the value of the option `stabiliser`. */
export const STABILISERS = { covariance, laplacian, gradient, none, "total-variation": totalVariation };

/** Whether a stabiliser measures the change from a reference model. */
export const usesReference = (name: keyof typeof STABILISERS): boolean =>
  name === "covariance" || name === "total-variation";

export const STABILISER_NAMES = Object.keys(STABILISERS) as (keyof typeof STABILISERS)[];
