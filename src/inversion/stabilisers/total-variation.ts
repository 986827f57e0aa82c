/** The edge penalty: total variation and a penalty on extreme conductivity. docs/regularisation.md, eq. (3). */

import { clamp } from "../../core/clamp.ts";
import { type KernelMessage, toScalar } from "../../engine/messages.ts";
import { computeCellWidths } from "../../model/grid.ts";
import type { LinearOperator } from "../../optimize/objective.ts";
import { addScaled, scale } from "../../optimize/vectors.ts";
import { buildCovarianceStabiliser, computeLengthGrowth, getSmoothingLengths } from "./covariance.ts";
import { countFreeCells, getMinCellWidthM } from "./distances.ts";
import { bindKernels, computeCouplings, Roughener } from "./roughener.ts";
import type { Stabiliser, StabiliserContext, StabiliserSettings } from "./stabiliser.ts";

/**
 * Jumps of ln σ below `corner` are penalised quadratically. Horizontal jumps are multiplied by the layer's thickness in
 * cell widths, limited to a factor of `maxAspect` from 1.
 */
const VARIATION = { weight: 3, corner: 0.05, maxAspect: 2.5 };
/**
 * Total variation alone shrinks a conductor and raises its conductivity, which the data barely detect. So the soft
 * maximum of the departure from the reference, with this `exponent`, is penalised too, less the mean departure. A body
 * affects a few sites, and the misfit is a mean over all of them, so the weight is divided by their number.
 */
const PEAK = { weight: 0.26, exponent: 4 };
/**
 * The preconditioner adds `meanCoupling` to the squared smoothing lengths, distributed like the curvature of the total
 * variation, up to twice that in total. `sweepFactor` sets the cost of its solve, which need not be accurate.
 */
const SMOOTHER = { meanCoupling: 5, sweepFactor: 0.75 };

/** The edge penalty of models on one grid. The kernels run it. */
export class EdgePenalty {
  private readonly context: StabiliserContext;
  private readonly trustsReference: boolean;
  private readonly peakWeight: number;
  private readonly variationWeight: number;
  private readonly call: ReturnType<typeof bindKernels>;
  /** The entries that every call of the kernels needs. */
  private readonly entries: KernelMessage;
  /** The scale of the preconditioner's steps, whose square undoes the weight of each cell's variation. */
  private readonly stepScales: Float64Array;
  private readonly smootherCouplings: Float64Array;
  private readonly change: Float64Array;

  constructor(context: StabiliserContext, settings: StabiliserSettings) {
    const { grid, free } = context;
    const [{ maxAspect, corner }, unitM] = [VARIATION, getMinCellWidthM(context)];
    const aspects = computeCellWidths(grid.zM).map((zM) => clamp(zM / unitM, 1 / maxAspect, maxAspect));
    const weights = computeLengthGrowth(context, settings);
    this.stepScales = weights.map(Math.sqrt);
    for (let n = 0; n < weights.length; n++) weights[n] = free[n] / weights[n];
    this.entries = { aspects, weights, corner: toScalar(corner) };
    this.context = context;
    this.trustsReference = settings.trustsReference ?? false;
    this.peakWeight = PEAK.weight / (settings.siteCount ?? Infinity);
    this.variationWeight = VARIATION.weight / countFreeCells(context);
    this.call = bindKernels(context, computeCouplings(context, getSmoothingLengths(context, settings)));
    this.smootherCouplings = new Float64Array(3 * free.length);
    this.change = new Float64Array(free.length);
  }

  /** Returns `factor` times the penalty, and adds that multiple of its gradient to `gradient`. */
  add(model: Float64Array, factor: number, gradient: Float64Array): number {
    const result = toScalar(0);
    this.updateChange(model);
    this.call("addEdgePenalty", this.trustsReference ? this.change : model, gradient, {
      ...this.entries,
      change: this.change,
      variationWeight: toScalar(factor * this.variationWeight),
      peakWeight: toScalar(factor * this.peakWeight),
      peakExponent: toScalar(PEAK.exponent),
      result,
    });
    return result[0];
  }

  /** A smoother that weakens across the edges of `model`. It is valid until the next call of this method. */
  createInverseHessian(model: Float64Array): LinearOperator {
    const values = this.trustsReference ? this.updateChange(model) : model;
    const entries = { ...this.entries, meanCoupling: toScalar(SMOOTHER.meanCoupling) };
    const couplings = this.call("computeEdgeCouplings", values, this.smootherCouplings, entries);
    return new Roughener(this.context, couplings).createInverse(SMOOTHER.sweepFactor, this.stepScales, this.change);
  }

  /** Stores model - reference in `change`. */
  private updateChange(model: Float64Array): Float64Array {
    this.change.set(model);
    return addScaled(this.change, -1, this.context.reference);
  }
}

/** The weights in the total-variation stabiliser, at which it fits field data about as closely as the default does. */
const MIXTURE = { covariance: 0.15, edges: 4 };

/** The edge penalty as a stabiliser. A weak covariance sets the level where the data do not constrain it. */
export function buildTotalVariationStabiliser(context: StabiliserContext, settings: StabiliserSettings): Stabiliser {
  const [covariance, edges] = [buildCovarianceStabiliser(context, settings), new EdgePenalty(context, settings)];
  return {
    evaluate(model) {
      const { value, gradient } = covariance.evaluate(model);
      scale(gradient, MIXTURE.covariance);
      return { value: MIXTURE.covariance * value + edges.add(model, MIXTURE.edges, gradient), gradient };
    },
  };
}
