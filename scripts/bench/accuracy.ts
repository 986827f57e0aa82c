import { COMPONENTS, RESPONSE_SIZE, type Survey } from "../../src/survey/survey.ts";

const IMPEDANCE_SIZE = 8;

/**
 * Pairs each (period, site) of `reference` with the same period and position in `survey`, as `period * siteCount +
 * site`.
 */
function matchRows(survey: Survey, reference: Survey): [row: number, referenceRow: number][] {
  const sites = reference.sites.map((expected) =>
    survey.sites.findIndex((site) => Math.hypot(site.xM - expected.xM, site.yM - expected.yM) < 0.1),
  );
  return [...reference.periodsSeconds].flatMap((expected, referencePeriod) => {
    const period = survey.periodsSeconds.findIndex((value) => Math.abs(value / expected - 1) < 1e-4);
    if (period < 0 || sites.includes(-1)) throw new Error(`the responses lack a site, or the period ${expected} s`);
    return sites.map((site, referenceSite): [number, number] => [
      period * survey.sites.length + site,
      referencePeriod * reference.sites.length + referenceSite,
    ]);
  });
}

export interface ImpedanceError {
  readonly medianPercent: number;
  readonly percentile90: number;
}

function computeQuantile(sorted: Float64Array, fraction: number): number {
  const position = fraction * (sorted.length - 1);
  const low = Math.floor(position);
  return sorted[low] + (position - low) * (sorted[Math.ceil(position)] - sorted[low]);
}

/** ‖Z − Zref‖ / ‖Zref‖ (Frobenius) over every period and site at which the reference has a whole tensor. */
export function computeImpedanceError(survey: Survey, reference: Survey): ImpedanceError {
  const getTensor = (source: Survey, row: number) =>
    source.responses.subarray(RESPONSE_SIZE * row, RESPONSE_SIZE * row + IMPEDANCE_SIZE);
  const errors = matchRows(survey, reference).flatMap(([row, referenceRow]) => {
    const [actual, expected] = [getTensor(survey, row), getTensor(reference, referenceRow)];
    if (expected.some(Number.isNaN)) return [];
    if (actual.some(Number.isNaN)) throw new Error("the responses have a missing value where the reference has data");
    return (100 * Math.hypot(...actual.map((value, i) => value - expected[i]))) / Math.hypot(...expected);
  });
  const sorted = Float64Array.from(errors).sort();
  return { medianPercent: computeQuantile(sorted, 0.5), percentile90: computeQuantile(sorted, 0.9) };
}

/** √(χ²/N), with real and imaginary parts counted separately. Computed here to be independent of both codes. */
export function computeRmsMisfit(predicted: Survey, observed: Survey): number {
  let [sum, count] = [0, 0];
  for (const [row, observedRow] of matchRows(predicted, observed)) {
    for (let part = 0; part < RESPONSE_SIZE; part++) {
      const datum = observed.responses[RESPONSE_SIZE * observedRow + part];
      if (Number.isNaN(datum)) continue;
      const error = observed.errors[COMPONENTS.length * observedRow + (part >> 1)];
      sum += ((predicted.responses[RESPONSE_SIZE * row + part] - datum) / error) ** 2;
      count++;
    }
  }
  return Math.sqrt(sum / count);
}
