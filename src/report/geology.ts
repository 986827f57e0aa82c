/** The data of a page's wells and constraints. */

import type { ComparedInterval, WellComparison } from "../appraisal/compare-wells.ts";
import type { Break, Region } from "../model/constraints.ts";
import type { Range } from "./geometry.ts";

export interface WellData extends WellComparison {
  readonly intervals: readonly (ComparedInterval & { readonly topZM: number; readonly baseZM: number })[];
  /** Whether the run fitted this log. */
  readonly isFitted: boolean;
  /** The samples of the log, decimated if they are many. */
  readonly depthM: Float32Array;
  readonly logOhmM: Float32Array;
}

export interface ConstraintData {
  /** Each with the range and the geometric mean of the model in its cells. */
  readonly regions: readonly (Omit<Region, "top" | "base" | "polygon"> & {
    readonly cellCount: number;
    readonly rangeOhmM: Range;
    readonly meanOhmM: number;
  })[];
  readonly breaks: readonly (Pick<Break, "name" | "dip" | "dipDirection"> & {
    readonly isFault: boolean;
    readonly cellCount: number;
  })[];
  /** Faces as `3 * cell + axis`, each between that cell and the next: around the regions, and without smoothing. */
  readonly boundaryFaces: Float64Array;
  readonly breakFaces: Float64Array;
}

export interface GeologyData {
  readonly wells: readonly WellData[];
  readonly constraints?: ConstraintData;
}
