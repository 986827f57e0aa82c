import { type Complex, createComplex, divideComplex, multiplyComplex, ONE, squareComplex } from "./complex.ts";
import { computeOmegaMu, type LayeredEarth } from "./earth.ts";

/** Per layer: r, then the real and imaginary parts of w, e² and 1/(1 + r·w·e²). */
const STRIDE = 7;

/**
 * The 1D integral equation and its adjoint (Avdeeva and Avdeev, 2006, appendices A and B). With H(0) = 1 and the
 * basement as background σb,
 *
 *     E(z) = E⁰(z) − iωμ ∫ G(z, ξ)(σ − σb)E(ξ) dξ,    G = (exp(−γb|z − ξ|) + exp(−γb(z + ξ))) / 2γb.
 *
 * G separates, so a layer feels all sources above it as one down-going wave D, and all below as one up-going wave U.
 * In a layer of thickness h put E = a·(exp(−γs) + w·exp(−γ(2h − s))), s from its top. The integrals are then closed
 * forms, and the equation holds at every depth if, with r = (γb − γ)/(γb + γ) and e = exp(−γh),
 *
 *     (1 + r)·D = a(1 + r·w·e²),  U/D = (r + w·e²)/(1 + r·w·e²) at its top,  and U/D = (r + w)/(1 + r·w) at its bottom.
 *
 * One sweep up and one down solve this exactly. Only decaying exponentials occur, where the paper's cosh and sinh
 * overflow in thick layers.
 */
export class LayeredIntegralEquation {
  private readonly earth: LayeredEarth;
  private readonly rootConductivities: Float64Array;
  private readonly waves: Float64Array;
  /** From the latest solve: √(ωμ/2), so that γ = (1 + i)·wavenumber·√σ, and D at the surface. */
  private wavenumber = 0;
  private incident = ONE;

  constructor(earth: LayeredEarth) {
    this.earth = earth;
    this.rootConductivities = earth.conductivitiesSm.map(Math.sqrt);
    this.waves = new Float64Array(STRIDE * earth.thicknessesM.length);
  }

  /** The surface impedance Zxy in ohms, with exp(+iωt). */
  solve(periodSeconds: number): Complex {
    const { rootConductivities: roots, waves } = this;
    const { thicknessesM } = this.earth;
    const wavenumber = Math.sqrt(computeOmegaMu(periodSeconds) / 2);
    const background = roots[thicknessesM.length];
    let upRe = 0; // U/D, which is zero in the basement
    let upIm = 0;
    for (let k = thicknessesM.length - 1; k >= 0; k--) {
      const r = (background - roots[k]) / (background + roots[k]);
      const inverseNorm = 1 / ((1 - r * upRe) ** 2 + (r * upIm) ** 2);
      const wRe = ((upRe - r) * (1 - r * upRe) - r * upIm * upIm) * inverseNorm;
      const wIm = upIm * (1 - r * r) * inverseNorm;
      const angle = 2 * wavenumber * roots[k] * thicknessesM[k];
      const decay = Math.exp(-angle);
      const e2Re = decay * Math.cos(angle);
      const e2Im = -decay * Math.sin(angle);
      const reflectedRe = wRe * e2Re - wIm * e2Im;
      const reflectedIm = wRe * e2Im + wIm * e2Re;
      const gain = 1 / ((1 + r * reflectedRe) ** 2 + (r * reflectedIm) ** 2);
      const gainRe = (1 + r * reflectedRe) * gain;
      const gainIm = -r * reflectedIm * gain;
      upRe = (r + reflectedRe) * gainRe - reflectedIm * gainIm;
      upIm = (r + reflectedRe) * gainIm + reflectedIm * gainRe;
      const offset = STRIDE * k;
      waves[offset] = r;
      waves[offset + 1] = wRe;
      waves[offset + 2] = wIm;
      waves[offset + 3] = e2Re;
      waves[offset + 4] = e2Im;
      waves[offset + 5] = gainRe;
      waves[offset + 6] = gainIm;
    }
    // At the surface D = E⁰ + U, the image term of G, and E⁰ is the background's impedance.
    const primary = createComplex(wavenumber / background, wavenumber / background);
    this.wavenumber = wavenumber;
    this.incident = divideComplex(primary, createComplex(1 - upRe, -upIm));
    return multiplyComplex(this.incident, createComplex(1 + upRe, upIm));
  }

  /**
   * Adds Re(weight · ∂Z/∂ln σₖ) of the latest solve to `gradient`. The adjoint source lies where the real one does, so
   * the adjoint field is E itself, and ∂Z/∂σₖ = −∫E² dz over layer k (eq. A-15).
   */
  addAdjoint(weight: Complex, gradient: Float64Array): void {
    const { rootConductivities: roots, waves, wavenumber } = this;
    const { thicknessesM } = this.earth;
    const last = thicknessesM.length;
    let { re: downRe, im: downIm } = multiplyComplex(weight, squareComplex(this.incident)); // weight · D²
    const quarter = 1 / (4 * wavenumber);
    for (let k = 0; k < last; k++) {
      const offset = STRIDE * k;
      const r = waves[offset];
      const wRe = waves[offset + 1];
      const wIm = waves[offset + 2];
      const e2Re = waves[offset + 3];
      const e2Im = waves[offset + 4];
      const gain2Re = waves[offset + 5] ** 2 - waves[offset + 6] ** 2;
      const gain2Im = 2 * waves[offset + 5] * waves[offset + 6];
      // weight · a² / (1 + r)² at the layer's top, and the same times e² at its bottom.
      const topRe = downRe * gain2Re - downIm * gain2Im;
      const topIm = downRe * gain2Im + downIm * gain2Re;
      const bottomRe = topRe * e2Re - topIm * e2Im;
      const bottomIm = topRe * e2Im + topIm * e2Re;
      const reflectedRe = bottomRe * wRe - bottomIm * wIm;
      const reflectedIm = bottomRe * wIm + bottomIm * wRe;
      const reflected2Re = reflectedRe * wRe - reflectedIm * wIm;
      const reflected2Im = reflectedRe * wIm + reflectedIm * wRe;
      // ∫E² = a²·((1 + w²e²)(1 − e²)/2γ + 2h·w·e²), and 1/2γ = (1 − i) / (4·wavenumber·√σ).
      const boundaryTerm = (topRe + reflected2Re) * (1 - e2Re - e2Im) + (topIm + reflected2Im) * (1 - e2Re + e2Im);
      gradient[k] -= (1 + r) ** 2 * roots[k] * (boundaryTerm * quarter + 2 * thicknessesM[k] * roots[k] * reflectedRe);
      // The next layer's D is a·e·(1 + r·w)/(1 + r).
      downRe = bottomRe + r * (2 * reflectedRe + r * reflected2Re);
      downIm = bottomIm + r * (2 * reflectedIm + r * reflected2Im);
    }
    gradient[last] -= roots[last] * (downRe + downIm) * quarter;
  }
}
