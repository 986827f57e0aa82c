/** Grids for models that are invariant along x: two cells, so long that the ends do not affect the central node. */

import type { Grid } from "./grid.ts";

/** Two hundred skin depths of 10,000 Ωm at 10,000 s. */
const HALF_LENGTH_M = 1e9;

export const createStrikeFaces = (): Float64Array => Float64Array.of(-HALF_LENGTH_M, 0, HALF_LENGTH_M);

export const isAlongStrike = ({ xM }: Pick<Grid, "xM">): boolean => xM.length === 3 && xM[2] === HALF_LENGTH_M;
