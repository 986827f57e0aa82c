import type { Grid } from "../../model/grid.ts";

/** Maps the unknowns of an inversion to ln σ of the simulated cells. The map is linear, apart from frozen cells. */
export interface ModelMap {
  /** There is one unknown for each cell of this grid, on which stabilisers are built. */
  readonly grid: Grid;
  /** 1 for each unknown that may change. */
  readonly free: Uint8Array;
  /** Cells of the domain in one cell of `grid`, along x, y and z. */
  readonly scale: readonly number[];
  /** Whether each cell of `grid` has a second unknown, ln(σx/σy) / 2. These are stored after all values of ln σ. */
  readonly isAnisotropic?: boolean;
  apply(unknowns: Float64Array): Float64Array;
  tangent(step: Float64Array): Float64Array;
  adjoint(gradient: Float64Array): Float64Array;
  /** The least-squares projection of a model onto the unknowns. */
  project(cells: Float64Array): Float64Array;
}

/** The inputs of a map. `start` holds the values of the frozen cells, in the layout of a simulation. */
export interface MapInputs {
  readonly grid: Grid;
  readonly free: Uint8Array;
  readonly start: Float64Array;
}
