import { addScaled, computeNorm, dot, scale } from "../../optimize/vectors.ts";

export const WAVEFORMS = ["impulse", "step-on", "step-off"] as const;
export type Waveform = (typeof WAVEFORMS)[number];

/** The response at time t is computed from the frequencies with ωt in this range, and from the steady field. */
const WINDOW = [0.03, 100] as const;
const PER_DECADE = 5;

/** Keeps the 1-norm of the weights near ten, so that they do not amplify the solver's error. */
const DAMPING = 1e-5;

/** Relaxation times over t, at which the weights are fitted. */
const RELAXATIONS = Array.from({ length: 160 }, (_, n) => 10 ** (-4 + (9 * n) / 159));

/** The x that minimises |Σ x·columns − target|² + DAMPING²·|x|², by Gram-Schmidt with a second sweep. */
function solveDampedLeastSquares(columns: readonly number[][], target: readonly number[]): number[] {
  const augment = (values: readonly number[], dampedIndex: number): Float64Array =>
    Float64Array.from([...values, ...columns.map((_, n) => (n === dampedIndex ? DAMPING : 0))]);
  const basis: Float64Array[] = [];
  const orthogonalise = (vector: Float64Array): Float64Array => {
    for (const basisVector of [...basis, ...basis]) addScaled(vector, -dot(basisVector, vector), basisVector);
    return vector;
  };
  for (const [n, column] of columns.entries()) {
    const vector = orthogonalise(augment(column, n));
    scale(vector, 1 / computeNorm(vector));
    basis.push(vector);
  }
  // The residual of the target is [target − Σ x·columns, −DAMPING·x].
  return Array.from(orthogonalise(augment(target, -1)).subarray(target.length), (value) => -value / DAMPING);
}

/** Fits the weights at `omegas` for the step-off or the impulse response at t = 1. */
function fitWeights(omegas: readonly number[], isImpulse: boolean): number[] {
  const sampleWeighted = (value: (tau: number) => number): number[] =>
    RELAXATIONS.map((tau) => value(tau) * (1 + tau ** -2));
  const columns = omegas.flatMap((omega) => [
    sampleWeighted((tau) => 1 / (1 + (omega * tau) ** -2)),
    sampleWeighted((tau) => (-omega * tau) / (1 + (omega * tau) ** 2)),
  ]);
  const target = sampleWeighted((tau) => Math.exp(-1 / tau) / (isImpulse ? tau : 1));
  return solveDampedLeastSquares(columns, target);
}

/**
 * Transforms fields at a few dozen frequencies into transients. `decaySeconds` bounds the decay time of any field.
 *
 * A diffusing field is a sum of relaxations a/(1 + iωτ), whose step-off response is a·exp(−t/τ). So weights on F(0) −
 * Re F(ω) and Im F(ω) that give exp(−t/τ) for every τ give the response of any earth. They are fitted by least squares,
 * weighted towards τ ≪ t, because late responses are many decades below early ones.
 */
export function createTransientTransform(timesSeconds: readonly number[], waveform: Waveform, decaySeconds: number) {
  const windows = timesSeconds.map((time) => {
    const [low, high] = WINDOW.map((end) => PER_DECADE * Math.log10(end / time));
    return Array.from({ length: Math.floor(high) - Math.ceil(low) + 1 }, (_, n) => Math.ceil(low) + n);
  });
  const steps = [...new Set(windows.flat())].sort((a, b) => a - b);
  // The first frequency is low enough to represent the steady field.
  const steady = 1e-6 / timesSeconds.reduce((a, b) => Math.max(a, b), decaySeconds);
  const omegas = [steady, ...steps.map((step) => 10 ** (step / PER_DECADE))];
  // For each time, weights on the real and imaginary part at each frequency.
  const weightsByTime = timesSeconds.map((time, n) => {
    const indices = windows[n].map((step) => steps.indexOf(step) + 1);
    const scaledOmegas = indices.map((index) => omegas[index] * time);
    const fitted = fitWeights(scaledOmegas, waveform === "impulse");
    const factor = { impulse: 1 / time, "step-on": -1, "step-off": 1 }[waveform];
    const weights = new Float64Array(2 * omegas.length);
    weights[0] = waveform === "step-on" ? 1 : 0;
    indices.forEach((index, k) => {
      weights[0] += factor * fitted[2 * k];
      weights[2 * index] = -factor * fitted[2 * k];
      weights[2 * index + 1] = factor * fitted[2 * k + 1];
    });
    return weights;
  });

  /** From [frequency][channel] complex numbers to [time][channel] real ones. */
  const apply = (spectra: Float64Array): Float64Array => {
    const channelCount = spectra.length / (2 * omegas.length);
    const out = new Float64Array(timesSeconds.length * channelCount);
    for (const [time, weights] of weightsByTime.entries())
      for (const [n, weight] of weights.entries()) {
        const first = 2 * (n >> 1) * channelCount + (n & 1);
        for (let c = 0; weight !== 0 && c < channelCount; c++)
          out[time * channelCount + c] += weight * spectra[first + 2 * c];
      }
    return out;
  };
  return { frequenciesHz: Float64Array.from(omegas, (omega) => omega / (2 * Math.PI)), apply };
}
