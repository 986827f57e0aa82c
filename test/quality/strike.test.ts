import { beforeAll, expect, test } from "vitest";
import { createRandom } from "../../src/core/random.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { fitSiteLine } from "../../src/geodesy/site-line.ts";
import { estimateStrike, forward, prepareSurvey, type Survey } from "../../src/index.ts";
import { soundingsOf, surveyOf } from "../../src/survey/assemble.ts";
import { createLogRange } from "../../src/survey/periods.ts";
import { rotatePosition, rotateSounding } from "../../src/survey/rotation.ts";
import { loadTestEngine } from "../support/engine.ts";

const periodsSeconds = createLogRange(0.02, 2, 10);
const sites = Array.from({ length: 30 }, (_, n) => ({ name: `s${n}`, xM: 0, yM: 200 * n - 2900, zM: 0 }));
let [long, short]: Float64Array[] = [];

beforeAll(async () => {
  const engine = await loadTestEngine();
  const computeResponses = async (x: [number, number]) => {
    const blocks = [{ x, y: [-1000, 1000], z: [250, 1250], resistivity: 5 }];
    const model = { layers: [{ top: 0, resistivity: 100 }], blocks };
    return (
      await forward(engine, model as never, { sites, periodsSeconds }, { cell: 500, cellZ: 250, tolerance: 1e-3 })
    ).responses;
  };
  [long, short] = [await computeResponses([-20000, 20000]), await computeResponses([500, 2500])];
}, 120_000);

/** Noisy, distorted data in axes with x to the north, where the model's x points to `strikeDeg`. */
function simulateSoundings(
  clean: Float64Array,
  strikeDeg: number,
  { tipper = true, moveSite = (site: (typeof sites)[0], _: number) => site } = {},
) {
  const random = createRandom(3);
  const distortions = sites.map(() => [1, 0, 0, 1].map((value) => value + 0.2 * random.normal()));
  const distorted = clean.map((value, index) => {
    const [row, n, c] = [index - (index % 12), index % 12, distortions[Math.floor(index / 12) % sites.length]];
    if (n >= 8) return tipper ? value : Number.NaN;
    return c[2 * (n >> 2)] * clean[row + (n % 4)] + c[2 * (n >> 2) + 1] * clean[row + 4 + (n % 4)];
  });
  const survey: Survey = { sites: sites.map(moveSite), periodsSeconds, ...addNoise(distorted, 0.03, 1) };
  return soundingsOf(survey).map((site) => {
    const rotated = rotateSounding(site, -strikeDeg);
    rotated.impedanceRotationDeg.fill(0);
    rotated.tipperRotationDeg.fill(0);
    return { ...rotated, position: site.position && rotatePosition(site.position, -strikeDeg) };
  });
}

const scatterSite = (site: (typeof sites)[0], n: number) => ({ ...site, xM: 700 * ((n * 7) % 10) });
const createObliqueLayout = (slope: number) => (site: (typeof sites)[0]) => ({ ...site, xM: slope * site.yM });

test.each([
  [35, {}, "arrows"],
  [-80, { moveSite: createObliqueLayout(2) }, "arrows"],
  [35, { tipper: false }, "line"],
  [-55, { tipper: false, moveSite: scatterSite }, "variation"],
  [10, { tipper: false, moveSite: createObliqueLayout(1) }, "phases"],
])("a long block that strikes at %d° is found despite noise and distortion: %#", (strikeDeg, options, settledBy) => {
  const estimate = estimateStrike(surveyOf(simulateSoundings(long, strikeDeg, options)));
  expect(Math.abs(estimate.strikeDeg - strikeDeg)).toBeLessThan(3);
  expect(estimate).toMatchObject({ settledBy, isTwoDimensional: true });
});

test("a block beside the line is not two-dimensional", () => {
  expect(estimateStrike(surveyOf(simulateSoundings(short, 35))).warnings.join()).toMatch(/not two-dimensional/);
});

test('"auto" rotates x along the strike, also where the tipper is not used', () => {
  const {
    survey,
    strikeDeg = 0,
    choices,
  } = prepareSurvey(simulateSoundings(long, 35), { strike: "auto", components: "z" });
  expect([Math.abs(strikeDeg - 35) < 3, survey.gridRotationDeg]).toEqual([true, strikeDeg]);
  expect(choices.join()).toMatch(/induction arrows point across it/);
  const line = fitSiteLine(survey.sites);
  expect([line.isLine, Math.round(line.lengthM), Math.abs(line.azimuthDeg - 90) < 3]).toEqual([true, 5800, true]);
  expect(fitSiteLine(sites.map(scatterSite)).isLine).toBe(false);
});

test("layers have no strike, so it is put across the line, with a warning", () => {
  const layered = long.map((_, index) => [0, 0, 1, 1, -1, -1, 0, 0, 0, 0, 0, 0][index % 12]);
  const { strikeDeg, warnings } = estimateStrike(surveyOf(simulateSoundings(layered, 20)));
  expect([strikeDeg, warnings]).toEqual([20, [expect.stringMatching(/agree on no strike/)]]);
});
