import { distortResponses } from "../../../src/appraisal/synthetic.ts";
import { COMPONENTS, type Survey } from "../../../src/survey/survey.ts";

/** Multiplies each site's electric fields, and the errors of its impedances, by its two gains. */
export function applyGains(survey: Survey, gains: readonly (readonly number[])[]): Survey {
  const matrices = Float64Array.from(gains.flatMap(([x, y]) => [x, 0, 0, y]));
  const getGain = (n: number) =>
    gains[Math.floor(n / COMPONENTS.length) % gains.length][(n % COMPONENTS.length) >> 1] ?? 1;
  const errors = survey.errors.map((error, n) => error * getGain(n));
  return { ...survey, responses: distortResponses(survey.responses, gains.length, matrices), errors };
}
