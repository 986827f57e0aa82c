import { createRandom } from "../core/random.ts";
import { COMPONENTS, RESPONSE_SIZE } from "../survey/survey.ts";

/**
 * Adds Gaussian noise to each real and imaginary part, and returns its standard deviation as `errors`: `relativeError`
 * times √|Zxy·Zyx| for impedances, and `relativeError` itself for tippers and for `interSite` tensors, which use a
 * separate random sequence.
 */
export function addNoise(clean: Float64Array, relativeError: number, seed: number, interSite = false) {
  const random = createRandom(interSite ? ~seed : seed);
  const errors = new Float64Array(clean.length / 2).map((_, n) => {
    const offset = Math.floor(n / COMPONENTS.length) * RESPONSE_SIZE;
    if (n % COMPONENTS.length >= 4 || interSite) return relativeError;
    const getModulus = (index: number): number => Math.hypot(clean[offset + index], clean[offset + index + 1]);
    return relativeError * Math.sqrt(getModulus(2) * getModulus(4));
  });
  return { responses: clean.map((value, i) => value + errors[i >> 1] * random.normal()), errors };
}
