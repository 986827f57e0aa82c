import type { Coordinates } from "../../geodesy/site-positions.ts";
import type { PathPoint } from "../../model/wells.ts";
import type { Assumptions } from "../text/text.ts";

/** The samples of a log, as a file has them. */
export interface LogSamples {
  /** Along the hole, unless `isVertical` is set. */
  readonly depthsM: readonly number[];
  readonly isVertical: boolean;
  /** The height above the ground of the point from which depths are measured, such as the kelly bushing. */
  readonly referenceHeightM: number;
  /** NaN is a missing value. */
  readonly resistivityOhmM: readonly number[];
  /** The position of each sample. With these, each depth is below the ground at its own position. */
  readonly positions?: readonly Coordinates[];
}

/** What one file says about one well. Another file may supply its wellhead or its path. */
export interface WellRecord {
  readonly name: string;
  readonly log?: LogSamples;
  readonly wellhead?: Coordinates;
  readonly path?: readonly PathPoint[];
}

export interface WellFile extends Assumptions {
  readonly wells: readonly WellRecord[];
}

/** The limit on the samples of one file. */
export const MAX_SAMPLES = 2_000_000;

export const hasPosition = ({ latitudeDeg, map, local }: Coordinates): boolean =>
  (latitudeDeg ?? map ?? local) !== undefined;
