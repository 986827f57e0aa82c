import type { LayeredEarth } from "./earth.ts";

/** Layers below this attenuation of the field, in nepers, have no effect. */
const MAX_ATTENUATION = 12;

/**
 * Creates a function that adds `weight` times the TE reflection coefficient r of the surface to `sums[offset]`, and times
 * ∂r/∂ln σ of each layer to the entries after it. All are complex, with exp(+iωt).
 *
 * In a layer, E = A·(exp(-uz) + B·exp(uz)) with u² = λ² + iωμσ, and δr = -iωμ/2λ ∫ δσ E² dz for a unit incident field.
 * The arithmetic is written out, because one sounding takes about a million steps through a layer.
 */
export function createReflectionAccumulator({ thicknessesM, conductivitiesSm }: LayeredEarth) {
  const layerCount = conductivitiesSm.length;
  // Per layer: u, e = exp(-uh), the reflection coefficient R at its bottom, and 1 + B = 1 + R·e².
  const [uRe, uIm, eRe, eIm, rRe, rIm, bRe, bIm] = Array.from({ length: 8 }, () => new Float64Array(layerCount));
  return (wavenumber: number, omegaMu: number, weight: number, sums: Float64Array, offset: number): void => {
    let last = 0;
    for (let attenuation = 0; ; last++) {
      const [square, induction] = [wavenumber ** 2, omegaMu * conductivitiesSm[last]];
      uRe[last] = Math.sqrt((Math.sqrt(square ** 2 + induction ** 2) + square) / 2);
      uIm[last] = induction / (2 * uRe[last]);
      attenuation += last < layerCount - 1 ? uRe[last] * thicknessesM[last] : Infinity;
      if (!(attenuation < MAX_ATTENUATION)) break;
      const decay = Math.exp(-uRe[last] * thicknessesM[last]);
      eRe[last] = decay * Math.cos(uIm[last] * thicknessesM[last]);
      eIm[last] = -decay * Math.sin(uIm[last] * thicknessesM[last]);
    }
    eRe[last] = eIm[last] = rRe[last] = rIm[last] = bIm[last] = 0;
    bRe[last] = 1;
    // Upwards, to the air at k = -1: R = (u·(1 + B′) - u′·(1 - B′)) / (u·(1 + B′) + u′·(1 - B′)), with ′ for the layer below.
    let re = 0;
    let im = 0;
    for (let k = last - 1; k >= -1; k--) {
      const upperRe = k < 0 ? wavenumber : uRe[k];
      const upperIm = k < 0 ? 0 : uIm[k];
      const pRe = upperRe * bRe[k + 1] - upperIm * bIm[k + 1];
      const pIm = upperRe * bIm[k + 1] + upperIm * bRe[k + 1];
      const qRe = uRe[k + 1] * (2 - bRe[k + 1]) + uIm[k + 1] * bIm[k + 1];
      const qIm = uIm[k + 1] * (2 - bRe[k + 1]) - uRe[k + 1] * bIm[k + 1];
      const norm = (pRe + qRe) ** 2 + (pIm + qIm) ** 2;
      re = ((pRe - qRe) * (pRe + qRe) + (pIm - qIm) * (pIm + qIm)) / norm;
      im = ((pIm - qIm) * (pRe + qRe) - (pRe - qRe) * (pIm + qIm)) / norm;
      if (k < 0) break;
      const e2Re = eRe[k] ** 2 - eIm[k] ** 2;
      const e2Im = 2 * eRe[k] * eIm[k];
      rRe[k] = re;
      rIm[k] = im;
      bRe[k] = 1 + re * e2Re - im * e2Im;
      bIm[k] = re * e2Im + im * e2Re;
    }
    sums[offset] += weight * re;
    sums[offset + 1] += weight * im;
    // Downwards, with E at the top of each layer in `re` and `im`.
    re += 1;
    for (let k = 0; k <= last; k++) {
      const norm = bRe[k] ** 2 + bIm[k] ** 2;
      const aRe = (re * bRe[k] + im * bIm[k]) / norm;
      const aIm = (im * bRe[k] - re * bIm[k]) / norm;
      // ∫E² dz / A² = (1 - e²)·(1 + R·B) / 2u + 2h·B
      const [dRe, dIm] = [1 - eRe[k] ** 2 + eIm[k] ** 2, -2 * eRe[k] * eIm[k]];
      const cRe = 1 + rRe[k] * (bRe[k] - 1) - rIm[k] * bIm[k];
      const cIm = rRe[k] * bIm[k] + rIm[k] * (bRe[k] - 1);
      const [nRe, nIm] = [dRe * cRe - dIm * cIm, dRe * cIm + dIm * cRe];
      const [uNorm, twiceM] = [2 * (uRe[k] ** 2 + uIm[k] ** 2), k < last ? 2 * thicknessesM[k] : 0];
      const sRe = (nRe * uRe[k] + nIm * uIm[k]) / uNorm + twiceM * (bRe[k] - 1);
      const sIm = (nIm * uRe[k] - nRe * uIm[k]) / uNorm + twiceM * bIm[k];
      const [a2Re, a2Im] = [aRe ** 2 - aIm ** 2, 2 * aRe * aIm];
      const factor = (weight * omegaMu * conductivitiesSm[k]) / (2 * wavenumber);
      sums[offset + 2 * k + 2] += factor * (a2Re * sIm + a2Im * sRe);
      sums[offset + 2 * k + 3] -= factor * (a2Re * sRe - a2Im * sIm);
      const [tRe, tIm] = [aRe * eRe[k] - aIm * eIm[k], aRe * eIm[k] + aIm * eRe[k]];
      re = tRe * (1 + rRe[k]) - tIm * rIm[k];
      im = tRe * rIm[k] + tIm * (1 + rRe[k]);
    }
  };
}
