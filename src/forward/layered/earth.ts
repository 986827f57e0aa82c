import { checkArguments } from "../../core/arguments.ts";
import { type Layer, listTops } from "../../model/layers.ts";
import { computeApparentResistivity } from "../../survey/sounding.ts";
import { MU0 } from "../../survey/survey.ts";
import { addComplex, type Complex, createComplex, divideComplex, multiplyComplex, ONE } from "./complex.ts";

/** A layered earth in solver form. The last conductivity is the half-space's, which has no thickness. */
export interface LayeredEarth {
  readonly thicknessesM: Float64Array;
  readonly conductivitiesSm: Float64Array;
}

export function computeThicknesses(topsM: ArrayLike<number>): Float64Array {
  return Float64Array.from({ length: topsM.length - 1 }, (_, k) => topsM[k + 1] - topsM[k]);
}

/** A plane wave drives no vertical current, so only the horizontal resistivity counts. */
export function toLayeredEarth(layers: readonly Layer[]): LayeredEarth {
  return {
    thicknessesM: computeThicknesses(listTops(layers)),
    conductivitiesSm: Float64Array.from(layers, (layer) => 1 / layer.resistivity),
  };
}

/** ωμ₀, in ohms per metre. */
export function computeOmegaMu(periodSeconds: number): number {
  return (2 * Math.PI * MU0) / periodSeconds;
}

export function toApparentResistivity({ re, im }: Complex, periodSeconds: number): number {
  return computeApparentResistivity(re, im, periodSeconds);
}

/** ζ = √(iωμ/σ), the impedance of a half-space. */
export function computeIntrinsicImpedance(conductivitySm: number, periodSeconds: number): Complex {
  const part = Math.sqrt(computeOmegaMu(periodSeconds) / (2 * conductivitySm));
  return createComplex(part, part);
}

/** tanh((1 + i)·a) for a layer that is `a` skin depths thick. It is 1 to rounding long before cosh overflows. */
export function computeLayerTanh(a: number): Complex {
  if (a > 20) return ONE;
  const denominator = Math.cosh(2 * a) + Math.cos(2 * a);
  return createComplex(Math.sinh(2 * a) / denominator, Math.sin(2 * a) / denominator);
}

/** The impedance at the top of each layer, by Z = ζ(Z′ + ζt)/(ζ + Z′t) with t = tanh γh and Z′ the impedance below. */
export function computeLayerImpedances({ thicknessesM, conductivitiesSm }: LayeredEarth, periodSeconds: number) {
  const last = thicknessesM.length;
  const impedances = new Array<Complex>(last + 1);
  impedances[last] = computeIntrinsicImpedance(conductivitiesSm[last], periodSeconds);
  for (let k = last - 1; k >= 0; k--) {
    const [zeta, below] = [computeIntrinsicImpedance(conductivitiesSm[k], periodSeconds), impedances[k + 1]];
    const t = computeLayerTanh(zeta.re * conductivitiesSm[k] * thicknessesM[k]);
    const numerator = addComplex(below, multiplyComplex(zeta, t));
    impedances[k] = multiplyComplex(zeta, divideComplex(numerator, addComplex(zeta, multiplyComplex(below, t))));
  }
  return impedances;
}

/** The surface impedance Zxy = −Zyx of a layered earth, in ohms, with exp(+iωt). */
export function layeredImpedance(layers: readonly Layer[], periodSeconds: number): Complex {
  checkArguments("layeredImpedance(layers, periodSeconds)", { layers, number: periodSeconds });
  return computeLayerImpedances(toLayeredEarth(layers), periodSeconds)[0];
}
