import { clamp } from "../core/clamp.ts";
import { InputError } from "../core/errors.ts";
import type { Iterate, LinearOperator } from "./objective.ts";

/** Box constraints: a scalar for all variables, or one value per variable. Omitted or infinite means unbounded. */
export interface Bounds {
  readonly lower?: number | Float64Array;
  readonly upper?: number | Float64Array;
}

/** Whether `value` is on the bound in the direction of `change`. Testing the bounds first keeps branches predictable. */
const isBlocked = (value: number, change: number, lower: number, upper: number): boolean =>
  (value <= lower && change < 0) || (value >= upper && change > 0);

function broadcastBound(name: string, bound: number | Float64Array, size: number): Float64Array {
  if (typeof bound === "number") return new Float64Array(size).fill(bound);
  if (bound.length === size) return bound;
  throw new InputError("BAD_BOUNDS", `${name} has ${bound.length} entries, expected ${size} (one per variable)`);
}

/** Validated bounds, one pair per variable. */
export class BoxConstraints {
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;

  constructor(bounds: Bounds, size: number) {
    const lower = broadcastBound("lower", bounds.lower ?? -Infinity, size);
    const upper = broadcastBound("upper", bounds.upper ?? Infinity, size);
    let i = 0;
    while (i < size && lower[i] <= upper[i]) i++;
    if (i < size) {
      const message = `the bounds of variable ${i} are ${lower[i]} to ${upper[i]}; expected lower ≤ upper`;
      throw new InputError("BAD_BOUNDS", message);
    }
    this.lower = lower;
    this.upper = upper;
  }

  /** Whether every variable has both bounds. */
  get isFinite(): boolean {
    return this.lower.every(Number.isFinite) && this.upper.every(Number.isFinite);
  }

  clamp(i: number, value: number): number {
    return clamp(value, this.lower[i], this.upper[i]);
  }

  /** The projection of x + length · direction onto the box. */
  projectStep(x: Float64Array, length: number, direction: Float64Array): Float64Array {
    const { lower, upper } = this;
    const moved = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) moved[i] = clamp(x[i] + length * direction[i], lower[i], upper[i]);
    return moved;
  }

  /** The right derivative at x along the projected path. Variables blocked by a bound do not contribute. */
  computePathSlope(x: Float64Array, gradient: Float64Array, direction: Float64Array): number {
    const { lower, upper } = this;
    let slope = 0;
    for (let i = 0; i < x.length; i++)
      if (!isBlocked(x[i], direction[i], lower[i], upper[i])) slope += gradient[i] * direction[i];
    return slope;
  }

  /**
   * The indices of the variables that are fixed (lower = upper), or on a bound that blocks steepest descent.
   *
   * With `smooth`, a variable also stays on a bound that blocks the descent along the smoothed gradient. A rough
   * gradient alone releases scattered variables from a region that lies on a bound, which makes that region mottled.
   */
  findActiveSet({ x, gradient }: Iterate, smooth?: LinearOperator): Int32Array {
    const { lower, upper } = this;
    const active: number[] = [];
    let smoothed: Float64Array | undefined;
    for (let i = 0; i < x.length; i++) {
      if (x[i] > lower[i] && x[i] < upper[i]) continue;
      let slope = gradient[i];
      if (smooth && lower[i] < upper[i] && isBlocked(x[i], slope, lower[i], upper[i])) {
        smoothed ??= smooth(this.zeroFixed(gradient.slice()));
        slope = smoothed[i];
      }
      if (lower[i] === upper[i] || isBlocked(x[i], -slope, lower[i], upper[i])) active.push(i);
    }
    return new Int32Array(active);
  }

  /** The infinity norm of the gradient over the free variables. It is zero at a minimum. */
  computeProjectedGradientNorm({ x, gradient }: Iterate): number {
    const { lower, upper } = this;
    let largest = 0;
    for (let i = 0; i < x.length; i++)
      if (!isBlocked(x[i], -gradient[i], lower[i], upper[i])) largest = Math.max(largest, Math.abs(gradient[i]));
    return largest;
  }

  /** Whether that norm is zero. It returns at the first variable that can descend. */
  isStationary({ x, gradient }: Iterate): boolean {
    return gradient.every((slope, i) => slope === 0 || isBlocked(x[i], -slope, this.lower[i], this.upper[i]));
  }

  private zeroFixed(values: Float64Array): Float64Array {
    const { lower, upper } = this;
    for (let i = 0; i < values.length; i++) if (lower[i] === upper[i]) values[i] = 0;
    return values;
  }
}
