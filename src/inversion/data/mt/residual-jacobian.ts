import { addScaled, computeNorm, dot, scale } from "../../../optimize/vectors.ts";
import { RESPONSE_SIZE, type Survey } from "../../../survey/survey.ts";
import type { MisfitJacobian } from "../data-set.ts";
import { applyDistortion, getRow, listFixedEntries } from "./distortion.ts";
import { IDENTITY } from "./distortion-prior.ts";
import { createMisfitTerms, type SurveySettings } from "./misfit.ts";
import { type SitePrior, UNIT_MATRICES } from "./site-prior.ts";

/** The number of entries of a distortion matrix. */
const ENTRY_COUNT = IDENTITY.length;

/**
 * The matrix R for which RᵀR is the Gauss-Newton Hessian of a misfit with respect to the responses: the derivatives of
 * the residuals, with the robust weights held fixed.
 *
 * A site's distortion is re-estimated for each model, so it absorbs part of any change. R removes that part by
 * projecting out the four directions in which the matrix changes the site's residuals and its penalty (Kaufman's form
 * of variable projection). Each site therefore has its residual rows, followed by four penalty rows. The last
 * row is that of the common gain.
 */
export function createMisfitJacobian(data: Survey, options: SurveySettings, responses: Float64Array): MisfitJacobian {
  const { residuals, loss, priors, fitMatrices, estimateCommonGain } = createMisfitTerms(data, options);
  const matrices = fitMatrices(responses);
  const { survey, slotCount, rowCount, count } = residuals;
  const siteCount = survey.sites.length;
  const rowsPerSite = survey.periodsSeconds.length * slotCount + ENTRY_COUNT;
  // The misfit is a mean of costs, whose curvature in a residual is twice its weight.
  const getWeight = (slot: number): number => Math.sqrt((2 * loss.computeWeight(residuals.values[slot])) / count);

  /** Visits the site's rows of `values` after computing their residuals. `first` is the offset in the site's block. */
  function forEachRow(site: number, values: Float64Array, visit: (row: Float64Array, first: number) => void): void {
    const predicted = new Float64Array(RESPONSE_SIZE);
    for (let row = site, first = 0; row < rowCount; row += siteCount, first += slotCount) {
      applyDistortion(matrices[site], getRow(responses, row), predicted);
      residuals.computeRow(row, predicted);
      visit(getRow(values, row), first);
    }
  }

  /** The change of a site's weighted residuals when its predictions change by matrix · change. */
  function computeDerivatives(site: number, matrix: ArrayLike<number>, change: Float64Array): Float64Array {
    const [out, distorted] = [new Float64Array(rowsPerSite), new Float64Array(RESPONSE_SIZE)];
    forEachRow(site, change, (row, first) => {
      applyDistortion(matrix, row, distorted);
      for (let slot = 0; slot < slotCount; slot++)
        out[first + slot] = getWeight(slot) * residuals.computeDerivative(slot, distorted);
    });
    return out;
  }

  /** An orthonormal basis of the directions that a site's distortion absorbs. */
  function computeDistortionBasis(site: number, prior: SitePrior): Float64Array[] {
    const { stiffnesses } = prior.evaluate(matrices[site]);
    // The tipper is unchanged by any matrix, even the zero matrix, so its contribution is subtracted.
    const tipperPart = computeDerivatives(site, [0, 0, 0, 0], responses);
    const fixedEntries = listFixedEntries(residuals, site);
    const basis: Float64Array[] = [];
    for (const [entry, unit] of UNIT_MATRICES.entries()) {
      if (fixedEntries.includes(entry)) continue;
      const direction = addScaled(computeDerivatives(site, unit, responses), -1, tipperPart);
      const penaltyRows = stiffnesses.map((stiffness, n) => Math.sqrt((2 * stiffness) / count) * prior.basis[n][entry]);
      direction.set(penaltyRows, rowsPerSite - ENTRY_COUNT);
      projectOut(basis, direction);
      basis.push(scale(direction, 1 / computeNorm(direction)));
    }
    return basis;
  }

  const bases = survey.sites.map((_, site) => (priors ? computeDistortionBasis(site, priors[site]) : []));
  const commonRow = estimateCommonGain && scale(estimateCommonGain(responses).derivatives, Math.sqrt(2 / count));
  const size = siteCount * rowsPerSite + (commonRow ? 1 : 0);
  return {
    size,
    apply(change) {
      const out = new Float64Array(size);
      if (commonRow) out[size - 1] = dot(commonRow, change);
      for (const [site, basis] of bases.entries())
        out.set(projectOut(basis, computeDerivatives(site, matrices[site], change)), site * rowsPerSite);
      return out;
    },
    adjoint(weights) {
      const out = new Float64Array(responses.length);
      for (const [site, basis] of bases.entries()) {
        const projected = projectOut(basis, weights.slice(site * rowsPerSite, (site + 1) * rowsPerSite));
        forEachRow(site, out, (sums, first) => {
          for (let slot = 0; slot < slotCount; slot++)
            residuals.addGradient(slot, getWeight(slot) * projected[first + slot], sums);
          applyDistortion(matrices[site], sums, sums, true);
        });
      }
      return commonRow ? addScaled(out, weights[size - 1], commonRow) : out;
    },
  };
}

/** Removes from `values`, in place, its components along an orthonormal `basis`. */
function projectOut(basis: readonly Float64Array[], values: Float64Array): Float64Array {
  for (const direction of basis) addScaled(values, -dot(direction, values), direction);
  return values;
}
