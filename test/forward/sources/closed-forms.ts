// Closed forms with exp(+iωt) and γ² = iωμ(σ + iωε). They share no code with the kernels.
import {
  addComplex,
  createComplex,
  createPolarComplex,
  divideComplex,
  multiplyComplex,
  scaleComplex,
  subtractComplex,
} from "../../../src/forward/layered/complex.ts";

export const MU = 4e-7 * Math.PI;
const EPSILON = 8.8541878128e-12;

const computeDecay = (z) => createPolarComplex(Math.exp(-z.re), -z.im);
const evaluatePolynomial = (z, factors) =>
  factors.reduceRight((sum, a) => addComplex(multiplyComplex(sum, z), createComplex(a)), createComplex(0));
const evaluateDamped = (z, factors) => multiplyComplex(computeDecay(z), evaluatePolynomial(z, factors));
const computeCrossProduct = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);

export function createMedium(resistivity, hertz, relativePermittivity = 0) {
  const omega = 2 * Math.PI * hertz;
  const [eta, zeta] = [
    createComplex(1 / resistivity, omega * EPSILON * relativePermittivity),
    createComplex(0, omega * MU),
  ];
  const square = multiplyComplex(eta, zeta);
  return {
    eta,
    zeta,
    gamma: createPolarComplex(Math.hypot(square.re, square.im) ** 0.5, Math.atan2(square.im, square.re) / 2),
  };
}

/** All six components at `offset` from a dipole along `moment`. */
export function computeWholeSpaceFields({ eta, zeta, gamma }, type, moment, offset) {
  const r = Math.hypot(...offset);
  const [unit, z] = [offset.map((value) => value / r), scaleComplex(gamma, r)];
  const along = moment.reduce((sum, value, i) => sum + value * unit[i], 0);
  const direct = unit.map((value, i) =>
    scaleComplex(
      subtractComplex(
        scaleComplex(evaluateDamped(z, [3, 3, 1]), along * value),
        scaleComplex(evaluateDamped(z, [1, 1, 1]), moment[i]),
      ),
      1 / (4 * Math.PI * r ** 3),
    ),
  );
  const curl = computeCrossProduct(moment, unit).map((value) =>
    scaleComplex(evaluateDamped(z, [1, 1]), value / (4 * Math.PI * r * r)),
  );
  return type === "electric"
    ? [...direct.map((value) => divideComplex(value, eta)), ...curl]
    : [...curl.map((value) => scaleComplex(multiplyComplex(value, zeta), -1)), ...direct];
}

/** On the surface of a half-space: an electric dipole along x, and a vertical magnetic one. */
export function computeHalfSpaceFields({ eta, gamma }, x, y) {
  const r = Math.hypot(x, y);
  const [z, cosine, sine] = [scaleComplex(gamma, r), x / r, y / r];
  const computeGalvanicTerm = (value) => scaleComplex(divideComplex(value, eta), 1 / (2 * Math.PI * r ** 3));
  const ring = subtractComplex(createComplex(3), evaluateDamped(z, [3, 3, 1]));
  return {
    electric: {
      ex: computeGalvanicTerm(addComplex(createComplex(3 * cosine ** 2 - 2), evaluateDamped(z, [1, 1]))),
      ey: computeGalvanicTerm(createComplex(3 * sine * cosine)),
      hz: scaleComplex(divideComplex(ring, multiplyComplex(z, z)), sine / (2 * Math.PI * r * r)),
    },
    magnetic: {
      ex: scaleComplex(computeGalvanicTerm(ring), sine / r),
      ey: scaleComplex(computeGalvanicTerm(ring), -cosine / r),
      hz: scaleComplex(
        divideComplex(subtractComplex(createComplex(9), evaluateDamped(z, [9, 9, 4, 1])), multiplyComplex(z, z)),
        -1 / (2 * Math.PI * r ** 3),
      ),
    },
  };
}

/** Ex and Ez of electric dipoles along x and along z in a uniaxial whole space, by differences of their potentials. */
export function computeUniaxialFields({ eta, zeta, gamma }, anisotropy, offset) {
  const step = 2e-4 * Math.hypot(...offset);
  const differentiate = (axis, f) => (point) => {
    const evaluateBeside = (side) => f(point.with(axis, point[axis] + side * step));
    return scaleComplex(subtractComplex(evaluateBeside(1), evaluateBeside(-1)), 0.5 / step);
  };
  const computeScaledDistance = ([x, y, z]) => Math.hypot(x / anisotropy, y / anisotropy, z);
  const computeWave = (r) => scaleComplex(computeDecay(scaleComplex(gamma, r)), 1 / (4 * Math.PI * r));
  const computePotential = (point) => computeWave(computeScaledDistance(point));
  const computeMixingTerm = (point) => {
    const difference = subtractComplex(
      computeDecay(scaleComplex(gamma, Math.hypot(...point))),
      computeDecay(scaleComplex(gamma, computeScaledDistance(point))),
    );
    return scaleComplex(divideComplex(difference, gamma), point[0] / (4 * Math.PI * (point[0] ** 2 + point[1] ** 2)));
  };
  const computeGalvanicTerm = (a, b) =>
    divideComplex(differentiate(a, differentiate(b, computePotential))(offset), eta);
  return {
    xx: subtractComplex(
      computeGalvanicTerm(0, 0),
      multiplyComplex(
        zeta,
        addComplex(computeWave(Math.hypot(...offset)), differentiate(0, computeMixingTerm)(offset)),
      ),
    ),
    xz: computeGalvanicTerm(0, 2),
    zz: subtractComplex(computeGalvanicTerm(2, 2), multiplyComplex(zeta, computePotential(offset))),
  };
}

/** Σ c(n)·(-u²)ⁿ/n! · 2u/√π, a form in which late times lose no digits. It needs u < 4. */
function sumSeries(u, coefficient) {
  let sum = 0;
  for (let n = 0, term = 1; n < 90; term *= (-u * u) / ++n) sum += coefficient(n) * term;
  return (sum * 2 * u) / Math.sqrt(Math.PI);
}

/**
 * Step-off responses on a half-space, with u² = μσr²/4t: the in-line Ex of an electric dipole,
 * (erf u - 2u·exp(-u²)/√π) / 2πσr³, and Hz of a vertical magnetic one,
 * ((9/2u² - 1)·erf u - (9/u + 4u)·exp(-u²)/√π) / 4πr³.
 */
export function computeStepOff(resistivity, r, seconds) {
  const u = r * Math.sqrt(MU / (4 * resistivity * seconds));
  return {
    ex: (sumSeries(u, (n) => 1 / (2 * n + 1) - 1) * resistivity) / (2 * Math.PI * r ** 3),
    hz: sumSeries(u, (n) => (n === 0 ? 0 : 9 / (2 * n + 3) - 1 / (2 * n + 1) - 2)) / (4 * Math.PI * r ** 3),
  };
}
