import {
  addComplex,
  createComplex,
  divideComplex,
  multiplyComplex,
  ONE,
  scaleComplex,
  squareComplex,
  subtractComplex,
} from "../../../src/forward/layered/complex.ts";
import {
  computeIntrinsicImpedance,
  computeLayerImpedances,
  computeLayerTanh,
} from "../../../src/forward/layered/earth.ts";

/** The impedance and its derivatives by ln σ, by the chain rule through the recursion (Constable et al., 1987). */
export function computeLayeredResponse(earth, periodSeconds) {
  const { thicknessesM, conductivitiesSm } = earth;
  const impedances = computeLayerImpedances(earth, periodSeconds);
  const derivatives = [];
  let chain = ONE; // ∂Z(0) / ∂Z(top of layer k)
  for (let k = 0; k < thicknessesM.length; k++) {
    const [zeta, below] = [computeIntrinsicImpedance(conductivitiesSm[k], periodSeconds), impedances[k + 1]];
    const a = zeta.re * conductivitiesSm[k] * thicknessesM[k];
    const t = computeLayerTanh(a);
    const sech2 = subtractComplex(ONE, squareComplex(t));
    const common = divideComplex(
      multiplyComplex(chain, zeta),
      squareComplex(addComplex(zeta, multiplyComplex(below, t))),
    );
    // By ln σ, ζ changes by −ζ/2 and t by γh·sech²/2.
    const byTanh = multiplyComplex(
      subtractComplex(squareComplex(zeta), squareComplex(below)),
      multiplyComplex(sech2, createComplex(a, a)),
    );
    const byZeta = multiplyComplex(
      t,
      addComplex(
        addComplex(squareComplex(zeta), squareComplex(below)),
        scaleComplex(multiplyComplex(multiplyComplex(zeta, below), t), 2),
      ),
    );
    derivatives.push(scaleComplex(multiplyComplex(common, subtractComplex(byTanh, byZeta)), 0.5));
    chain = multiplyComplex(common, multiplyComplex(zeta, sech2));
  }
  derivatives.push(scaleComplex(multiplyComplex(chain, impedances[thicknessesM.length]), -0.5));
  return { impedance: impedances[0], derivatives };
}
