/** The Hankel transform that gives the field of a rectangular loop from the earth's reflection coefficient. */

import type { TemGeometry } from "../../survey/static-shifts.ts";

/** The interpolation between samples at whole positions uses this many of them on each side. */
export const STENCIL_RADIUS = 4;

/** Adds `factor` times the Lagrange weights that interpolate at `position` to `weights`, which has one per sample. */
export function addInterpolationWeights(weights: Float64Array, position: number, factor: number): void {
  const first = Math.floor(position) - STENCIL_RADIUS + 1;
  const end = first + 2 * STENCIL_RADIUS;
  for (let n = first; n < end; n++) {
    let weight = factor;
    for (let other = first; other < end; other++) if (other !== n) weight *= (position - other) / (n - other);
    weights[n] += weight;
  }
}

const WAVENUMBERS_PER_DECADE = 12;
/** The integrand is tapered to zero towards this product of the wavenumber and the size of the array. */
const MAX_PHASE = 400;
/** The quadrature's step in that product, and for small products its step in their logarithm. */
const STEPS = { linear: 0.5, logarithmic: 0.05 };

const computeSinc = (x: number): number => (x === 0 ? 1 : Math.sin(x) / x);

/** The mean of J₀(λ·distance) over the loop's area and the receiver, from their Fourier transforms on a circle. */
function computeMeanBessel({ sidesM, offsetM, isCoincident }: TemGeometry, wavenumber: number, sizeM: number): number {
  const angleCount = 4 + Math.ceil((wavenumber * sizeM) / 3);
  let sum = 0;
  for (let n = 0; n < angleCount; n++) {
    const angle = ((n + 0.5) * Math.PI) / (2 * angleCount);
    const [kx, ky] = [wavenumber * Math.cos(angle), wavenumber * Math.sin(angle)];
    const loop = computeSinc((kx * sidesM[0]) / 2) * computeSinc((ky * sidesM[1]) / 2);
    sum += loop * (isCoincident ? loop : Math.cos(kx * offsetM[0]) * Math.cos(ky * offsetM[1]));
  }
  return sum / angleCount;
}

/**
 * Wavenumbers λ from `minWavenumber` up, and the weights that give Hz = A/4π ∫ r(λ) λ² ⟨J₀⟩ dλ from r at them, for a
 * loop of area A with 1 A. The smooth r is interpolated, so that only the weights have to resolve the oscillating ⟨J₀⟩.
 */
export function createLoopKernel(geometry: TemGeometry, minWavenumber: number) {
  const { sidesM, offsetM, isCoincident } = geometry;
  const sizeM = Math.hypot(...sidesM) / (isCoincident ? 1 : 2) + Math.hypot(...offsetM);
  const getPosition = (wavenumber: number): number =>
    STENCIL_RADIUS + WAVENUMBERS_PER_DECADE * Math.log10(wavenumber / minWavenumber);
  const weights = new Float64Array(Math.ceil(getPosition(MAX_PHASE / sizeM)) + STENCIL_RADIUS + 1);
  // The trapezoidal rule in s, where λ = scale · ln(1 + eˢ), is logarithmic for small λ and linear for large λ.
  const scale = STEPS.linear / STEPS.logarithmic / sizeM;
  for (let s = Math.log(Math.expm1(minWavenumber / scale)); ; s += STEPS.logarithmic) {
    const wavenumber = scale * Math.log1p(Math.exp(s));
    const fraction = (wavenumber * sizeM) / MAX_PHASE;
    if (fraction >= 1) break;
    const width = (STEPS.logarithmic * scale * Math.exp(-30 * fraction ** 6)) / (1 + Math.exp(-s));
    const kernel = sidesM[0] * sidesM[1] * wavenumber ** 2 * computeMeanBessel(geometry, wavenumber, sizeM);
    addInterpolationWeights(weights, getPosition(wavenumber), (width * kernel) / (4 * Math.PI));
  }
  const wavenumbers = weights.map((_, n) => minWavenumber * 10 ** ((n - STENCIL_RADIUS) / WAVENUMBERS_PER_DECADE));
  return { wavenumbers, weights };
}
