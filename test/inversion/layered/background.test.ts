import { expect, test } from "vitest";
import { createRandom } from "../../../src/core/random.ts";
import { layeredImpedance, toApparentResistivity } from "../../../src/forward/layered/earth.ts";
import { fitLayeredBackground } from "../../../src/inversion/layered/background.ts";
import { findLayer } from "../../../src/model/layers.ts";
import { CONDUCTOR_AT_DEPTH, createLayeredSurvey, createLogSpaced } from "./surveys.ts";

const PERIODS = createLogSpaced(0.01, 1000, 16);
const computeApparentOhmM = (layers, period) => toApparentResistivity(layeredImpedance(layers, period), period);
const computeMaxRatio = (layers) =>
  Math.exp(
    Math.max(
      ...PERIODS.map((period) =>
        Math.abs(Math.log(computeApparentOhmM(layers, period) / computeApparentOhmM(CONDUCTOR_AT_DEPTH, period))),
      ),
    ),
  );

/** The same survey with only ρ and φ, or only the phase tensor. */
function createDerivedSurvey(field, entries) {
  const survey = createLayeredSurvey(CONDUCTOR_AT_DEPTH, PERIODS);
  const values = Float64Array.from(
    [...PERIODS].flatMap((period) => entries(layeredImpedance(CONDUCTOR_AT_DEPTH, period), period)),
  );
  return { ...survey, responses: survey.responses.fill(NaN), [field]: { values, errors: values.map(() => NaN) } };
}

test("a half-space is recovered exactly", async () => {
  const layers = await fitLayeredBackground(createLayeredSurvey([{ top: 0, resistivity: 37 }], PERIODS, 3));
  for (const layer of layers) expect(layer.resistivity).toBeCloseTo(37, 6);
});

test("finds a conductor despite distortion, missing values, an outlying site and an outlying period", async () => {
  const random = createRandom(4);
  const survey = createLayeredSurvey(CONDUCTOR_AT_DEPTH, PERIODS, 40, (site) => {
    const [gain, twist] = [site === 0 ? 1e3 : 1.5 ** ((site % 5) - 2), 0.4 * random.normal()];
    return [Math.cos(twist), -Math.sin(twist), Math.sin(twist), Math.cos(twist)].map((value) => gain * value);
  });
  for (let row = 0; row < 16 * 40; row++) {
    const [period, site, values] = [Math.floor(row / 40), row % 40, survey.responses.subarray(12 * row, 12 * row + 12)];
    if (random.uniform() < 0.1 || (site % 5 > 2 && period > 9)) values.fill(NaN);
    if (period === 6) values.set(values.map((value) => 10 * value));
  }
  const layers = await fitLayeredBackground(survey);
  expect(computeMaxRatio(layers)).toBeLessThan(1.3);
  expect(findLayer(layers, 3500).resistivity).toBeLessThan(20);
  for (const { resistivity } of layers) expect(resistivity > 5 && resistivity < 500).toBe(true);
});

test("works from one mode, and from apparent resistivity and phase", async () => {
  const oneMode = createLayeredSurvey(CONDUCTOR_AT_DEPTH, PERIODS, 1, () => [NaN, NaN, NaN, 1]);
  expect(computeMaxRatio(await fitLayeredBackground(oneMode))).toBeLessThan(1.2);
  const rhoPhase = createDerivedSurvey("rhoPhase", (z, period) => {
    const [ohmM, degrees] = [toApparentResistivity(z, period), (Math.atan2(z.im, z.re) * 180) / Math.PI];
    return [ohmM, degrees, ohmM, degrees - 180];
  });
  expect(computeMaxRatio(await fitLayeredBackground(rhoPhase))).toBeLessThan(1.2);
});

test("phase tensors give the shape, about the default level", async () => {
  const layers = await fitLayeredBackground(
    createDerivedSurvey("phaseTensor", (z) => [z.im / z.re, 0, 0, z.im / z.re]),
  );
  const values = layers.map((layer) => layer.resistivity);
  expect(Math.min(...values)).toBeLessThan(Math.min(values[0], values.at(-1)) / 3);
  for (const value of values) expect(value > 10 && value < 1000).toBe(true);
});

test("one period gives its apparent resistivity, and no impedance the default", async () => {
  const survey = createLayeredSurvey(CONDUCTOR_AT_DEPTH, Float64Array.of(3), 2);
  expect(await fitLayeredBackground(survey)).toEqual([
    { top: 0, resistivity: expect.closeTo(computeApparentOhmM(CONDUCTOR_AT_DEPTH, 3), 8) },
  ]);
  survey.responses.fill(NaN);
  expect(await fitLayeredBackground(survey)).toEqual([{ top: 0, resistivity: 100 }]);
});
