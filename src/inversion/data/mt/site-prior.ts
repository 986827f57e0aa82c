/** The prior of one site's distortion matrix, centred on known or expected gains: static-shifts.md eq. (1). */

import * as z from "zod";
import { computeSum } from "../../../core/statistics.ts";
import { rotatePosition } from "../../../survey/rotation.ts";
import { floatSchema, intervalSchema } from "../../checkpoint/common-schemas.ts";
import { type DistortionPenalty, type DistortionPrior, IDENTITY } from "./distortion-prior.ts";

export const siteGainsSchema = z.strictObject({
  site: z.string(),
  /** The factors on the electric fields along two perpendicular axes. */
  gains: intervalSchema,
  /** The direction of the first axis, clockwise from the grid's x. */
  angleDeg: floatSchema,
  /** The relative standard error of each gain that is known. It is Infinity for one that follows the other sites. */
  errors: intervalSchema,
});

export type SiteGains = z.output<typeof siteGainsSchema>;

type Matrices = readonly (readonly number[])[];

export const UNIT_MATRICES: Matrices = [0, 1, 2, 3].map((entry) => [0, 1, 2, 3].map((n) => (n === entry ? 1 : 0)));

/** The indices of Cxx and Cyy. */
const DIAGONAL = [0, 3];

/** The penalty of a known gain is logarithmic beyond about this many errors, so that a wrong one has little influence. */
const TIE_THRESHOLD = 3;

export interface SitePrior {
  /** The matrix that costs nothing. */
  readonly centre: readonly number[];
  /** The coordinates of a matrix are its inner products with these. Those of `centre` are the identity. */
  readonly basis: Matrices;
  /** `stiffnesses` has half the curvature of the cost along each coordinate. */
  evaluate(matrix: ArrayLike<number>): Omit<DistortionPenalty, "stiffness"> & { stiffnesses: readonly number[] };
}

/** The outer products of the two axes of `site`, in the order xx, xy, yx, yy. */
function listAxisProducts({ angleDeg }: SiteGains): number[][] {
  const axes = [0, 1].map((axis) => rotatePosition({ xM: 1 - axis, yM: axis }, -angleDeg));
  return axes.flatMap((a) => axes.map((b) => [a.xM * b.xM, a.xM * b.yM, a.yM * b.xM, a.yM * b.yM]));
}

/** The distortion matrix, in the grid's axes, that applies only the gains of `site`. */
export function getGainMatrix(site?: SiteGains): readonly number[] {
  if (!site) return IDENTITY;
  const [xx, , , yy] = listAxisProducts(site);
  return xx.map((entry, n) => site.gains[0] * entry + site.gains[1] * yy[n]);
}

/** The coordinates in `basis` are the entries of a matrix in the axes of `site`, with each row divided by its gain. */
const createBasis = (site: SiteGains): Matrices =>
  listAxisProducts(site).map((product, n) => product.map((entry) => entry / site.gains[n >> 1]));

const computeCoordinates = (basis: Matrices, matrix: ArrayLike<number>): number[] =>
  basis.map((row) => row[0] * matrix[0] + row[1] * matrix[1] + row[2] * matrix[2] + row[3] * matrix[3]);

/** The two gains of `matrix` along the axes of `site`. */
export function measureGains(site: SiteGains, matrix: ArrayLike<number>): number[] {
  const coordinates = computeCoordinates(createBasis(site), matrix);
  return DIAGONAL.map((entry, axis) => site.gains[axis] * coordinates[entry]);
}

/** Each known gain has Cauchy's penalty. `prior` applies to the other coordinates, or without `site` to the matrix. */
export function createSitePrior(prior: DistortionPrior, site?: SiteGains, residualScale = 1): SitePrior {
  if (!site) {
    const evaluate: SitePrior["evaluate"] = (matrix) => {
      const { cost, slope, stiffness } = prior(matrix);
      return { cost, slope, stiffnesses: [stiffness, stiffness, stiffness, stiffness] };
    };
    return { centre: IDENTITY, basis: UNIT_MATRICES, evaluate };
  }
  const basis = createBasis(site);
  const tiedEntries = DIAGONAL.filter((_, axis) => Number.isFinite(site.errors[axis]));
  const evaluate: SitePrior["evaluate"] = (matrix) => {
    const coordinates = computeCoordinates(basis, matrix);
    const untied = prior(coordinates.map((value, n) => (tiedEntries.includes(n) ? 1 : value)));
    const [slopes, stiffnesses] = [[...untied.slope], IDENTITY.map(() => untied.stiffness)];
    let { cost } = untied;
    for (const entry of tiedEntries) {
      const [departure, error] = [coordinates[entry] - 1, site.errors[entry >> 1]];
      const ratio = (departure / (TIE_THRESHOLD * error)) ** 2;
      cost += (residualScale * TIE_THRESHOLD) ** 2 * Math.log1p(ratio);
      stiffnesses[entry] = (residualScale / error) ** 2 / (1 + ratio);
      slopes[entry] = stiffnesses[entry] * departure;
    }
    const slope = IDENTITY.map((_, n) => computeSum([0, 1, 2, 3], (entry) => slopes[entry] * basis[entry][n]));
    return { cost, slope, stiffnesses };
  };
  return { centre: getGainMatrix(site), basis, evaluate };
}
