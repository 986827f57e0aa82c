import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { computeMean } from "../../core/statistics.ts";
import { formatNumber } from "../../core/text-format.ts";
import { type Grid, getGridShape } from "../grid.ts";

/** Which Green's operator a grid is solved with. */
export type OperatorKind = "uniform" | "stretched";

export interface OperatorChoice {
  readonly operator: OperatorKind;
  /** Why this operator was selected, as a phrase. */
  readonly reason: string;
}

/** The parameters that determine the cost of a simulation. */
export interface Workload {
  readonly operator: OperatorKind;
  readonly shape: readonly [nx: number, ny: number, nz: number];
  /** The shapes of the per-period meshes, if any. */
  readonly meshes?: readonly Workload["shape"][];
  /** Whether it is solved only occasionally, and keeps no state. */
  readonly once?: boolean;
  /** The number of conductivities per cell; 1 by default. */
  readonly componentCount?: number;
  /** The number of periods of one process. */
  readonly periodCount: number;
  readonly precision: "single" | "double";
}

/**
 * Estimates one-core seconds to build the operators, and for a cold solve of every period at conductivity `contrast`.
 * The constants are fitted to an AVX2 processor; decisions depend only on their ratios.
 */
export function estimateSeconds(workload: Workload, contrast: number): { setUp: number; solve: number } {
  const { operator, shape, meshes, periodCount, precision } = workload;
  if (meshes) {
    const estimates = meshes.map((mesh) => estimateSeconds({ ...workload, shape: mesh, meshes: undefined }, contrast));
    return { setUp: 0, solve: computeMean(estimates, ({ solve }) => solve) };
  }
  const [nx, ny, nz] = shape;
  const cellCount = nx * ny * nz * periodCount;
  const work = (precision === "single" ? 1 : 2) * cellCount;
  // Solve time is nanoseconds per cell and operator application, times the applications needed for this contrast.
  const decades = Math.log10(contrast);
  if (operator === "stretched")
    return { setUp: 0, solve: work * (115 + 0.55 * (nx + ny)) * 1e-9 * (3 + 2.3 * decades) };
  const setUp = 0.01 + cellCount * nz * 1e-7 + periodCount * nz * nz * 3e-5;
  return { setUp, solve: work * (80 + 11 * nz) * 1e-9 * (1 + 8 * decades + 1.25 * decades ** 2) };
}

/** The properties of a job that select its operator. Omitted ones have no effect. */
export interface OperatorCriteria {
  readonly graded?: boolean;
  readonly unequalCells?: boolean;
  readonly unevenSurface?: boolean;
  readonly airborne?: boolean;
  /** Whether some data refer to a base station, which may lie far from the sites. */
  readonly hasBases?: boolean;
  readonly profile?: boolean;
  /** Whether the resistivity along x differs from that along y. */
  readonly triaxial?: boolean;
  /** The largest ωε/σ in the layers. */
  readonly displacement?: number;
  readonly controlledSources?: boolean;
  readonly cutsBlocks?: boolean;
  readonly structureAtSides?: boolean;
  readonly sensesBeyondArray?: boolean;
  /** The largest ratio of resistivity within a layer. An inversion does not know it beforehand. */
  readonly contrast?: number;
  /** The grid for each operator, if they differ. */
  readonly candidates?: { readonly periods: number; grid(operator: OperatorKind): Grid };
}

/** The stretched mesh is quasi-static, and accepts layers with ωε/σ up to this value. */
export const NEGLIGIBLE_DISPLACEMENT = 2e-3;
/** Above this contrast the uniform grid's first-order error exceeds the stretched mesh's on equal cells. */
const UNIFORM_CONTRAST_LIMIT = 30;
/** The contrast that a field inversion typically reaches. */
export const EXPECTED_CONTRAST = 100;

const chooseStretched = (reason: string): OperatorChoice => ({ operator: "stretched", reason });
const chooseUniform = (reason: string): OperatorChoice => ({ operator: "uniform", reason });

function chooseByTime({ periods, grid }: NonNullable<OperatorCriteria["candidates"]>, contrast?: number) {
  const [uniformSeconds, stretchedSeconds] = (["uniform", "stretched"] as const).map((operator) => {
    try {
      const shape = getGridShape(grid(operator));
      const workload: Workload = { operator, shape, periodCount: periods, precision: "single" };
      const { setUp, solve } = estimateSeconds(workload, contrast ?? EXPECTED_CONTRAST);
      return contrast === undefined ? solve : setUp + solve;
    } catch (error) {
      if (error instanceof InputError) return Infinity;
      throw error;
    }
  });
  // At high contrast the uniform grid must be clearly faster. At low contrast its exact layers justify some extra time.
  if (contrast === undefined)
    return uniformSeconds <= stretchedSeconds / 2
      ? chooseUniform("the data sense little beyond the array, and it is much faster")
      : chooseStretched("it is the more accurate at high contrast, for about the same time");
  return uniformSeconds <= 1.5 * stretchedSeconds + 0.1
    ? chooseUniform("the blocks are compact and of low contrast, and it is exact for the layers")
    : chooseStretched("it is about as accurate here, and faster");
}

/** Returns the `requested` operator, or for "auto" that of the first matching rule. */
export function chooseOperator(requested: OperatorKind | "auto", criteria: OperatorCriteria): OperatorChoice {
  if (requested !== "auto") return { operator: requested, reason: "it was requested" };
  const { contrast = 1, displacement = 0, candidates } = criteria;
  if (criteria.graded) return chooseStretched("its growth or padding was specified");
  if (criteria.profile) return chooseStretched("a profile needs only two of its cells along strike");
  if (criteria.unequalCells) return chooseStretched("the model's cells differ in width");
  if (criteria.unevenSurface) return chooseStretched("the sites are not all on a flat surface");
  if (criteria.airborne) return chooseStretched("some sensors are airborne");
  if (criteria.hasBases) return chooseStretched("it reaches the base stations");
  if (criteria.triaxial) return chooseStretched("the resistivity differs between x and y");
  if (displacement > NEGLIGIBLE_DISPLACEMENT) return chooseUniform("it alone has displacement currents");
  if (criteria.controlledSources) return chooseStretched("it is accurate at any contrast");
  if (criteria.cutsBlocks) return chooseStretched("equal cells would not align with the blocks' faces");
  if (criteria.structureAtSides) return chooseStretched("the model's structure extends to its sides");
  if (criteria.sensesBeyondArray)
    return chooseStretched("the longest periods sense beyond the array, outside a uniform grid");
  if (contrast > UNIFORM_CONTRAST_LIMIT)
    return chooseStretched(`it is the more accurate at a contrast of ${formatNumber(contrast)}`);
  if (candidates) return chooseByTime(candidates, criteria.contrast);
  return chooseUniform("the model has equal cells, in a layered earth");
}

export function describeGrid({ operator, reason }: OperatorChoice, grid: Grid): Diagnostic {
  const values = { operator, shape: getGridShape(grid).join(" × "), reason };
  return createInfo("GRID_CHOSEN", "Using a {operator} grid of {shape} cells, because {reason}.", values);
}
