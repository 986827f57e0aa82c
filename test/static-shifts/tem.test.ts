import { describe, expect, test } from "vitest";
import { applyGains } from "../../scripts/bench/static-shifts/gains.ts";
import { computeHalfSpaceVoltage } from "../../scripts/bench/static-shifts/synthetic-tem.ts";
import { computeMean } from "../../src/core/statistics.ts";
import { toLayeredEarth } from "../../src/forward/layered/earth.ts";
import { createTemSimulation } from "../../src/forward/layered/tem.ts";
import { getSiteCurve } from "../../src/inversion/layered/curve.ts";
import { estimateTemGains } from "../../src/inversion/layered/tem-gains.ts";
import { selectGates } from "../../src/inversion/layered/tem-gates.ts";
import { createTemResiduals } from "../../src/inversion/layered/tem-objective.ts";
import { addStep, createNormalSamples, dot } from "../support/models.ts";
import { createLayeredSurvey, LAYERS } from "./surveys.ts";

const TIMES = [3e-5, 1e-4, 1e-3, 1e-2, 1e-1];
const createGeometry = (sideM, more) => ({ sidesM: [sideM, sideM], offsetM: [0, 0], isCoincident: false, ...more });
const createSystem = (geometry, more) => ({ geometry, rampSeconds: 0, timesSeconds: TIMES, ...more });
const simulate = (system, layers) => createTemSimulation([system])(toLayeredEarth(layers)).map(([voltage]) => voltage);
const createHalfSpace = (resistivity) => [{ top: 0, resistivity }];
const getMaxError = (values, expected) => Math.max(...values.map((value, n) => Math.abs(value / expected[n] - 1)));

describe("the forward response", () => {
  test.each([20, 100, 400])("of a %d m loop is the closed form over a half-space", (sideM) => {
    for (const ohmM of [0.3, 10, 5000]) {
      const expected = TIMES.map((seconds) => computeHalfSpaceVoltage(sideM, ohmM, seconds));
      expect(getMaxError(simulate(createSystem(createGeometry(sideM)), createHalfSpace(ohmM)), expected)).toBeLessThan(
        3e-3,
      );
    }
  });

  // empymod 2.6.0: bipole() with four wires of 7 points each, signal=0 and no permittivity, times μ0.
  test.each([
    [createGeometry(200), [1.6338e-5, 7.1682e-6, 5.3976e-7, 3.8569e-9, 1.7215e-12]],
    [
      createGeometry(0, { sidesM: [100, 60], offsetM: [20, 10] }),
      [1.5472e-5, 4.2864e-6, 1.1761e-7, 5.9745e-10, 2.5845e-13],
    ],
  ])("of %j over layers is empymod's", (geometry, expected) => {
    const layers = [0, 30, 150, 350].map((top, n) => ({ top, resistivity: [200, 4, 60, 1000][n] }));
    expect(getMaxError(simulate(createSystem(geometry), layers), expected)).toBeLessThan(1e-4);
  });

  test("of a coincident loop is the mean over receivers within it", () => {
    const [timesSeconds, offsets] = [
      [1e-4, 1e-3],
      [6.25, 18.75, 31.25, 43.75],
    ];
    const simulateLoop = (more) => simulate(createSystem(createGeometry(100, more), { timesSeconds }), LAYERS);
    const rows = offsets.flatMap((x) => offsets.map((y) => simulateLoop({ offsetM: [x, y] })));
    const expected = timesSeconds.map((_, n) => computeMean(rows, (row) => row[n]));
    expect(getMaxError(simulateLoop({ isCoincident: true }), expected)).toBeLessThan(2e-3);
  });

  test("includes the ramp and the earlier pulses", () => {
    const system = createSystem(createGeometry(100), {
      rampSeconds: 2e-4,
      frequencyHz: 25,
      timesSeconds: [1e-4, 9e-3],
    });
    const getVoltage = (seconds) => computeHalfSpaceVoltage(100, 5, seconds);
    const expected = system.timesSeconds.map((seconds) => {
      const ramp = computeMean([...Array(50).keys()], (n) => getVoltage(seconds + (2e-4 * (n + 0.5)) / 50));
      const [on, off, previousOn, previousOff] = [1, 2, 3, 4].map((n) => getVoltage(seconds + 2e-4 + 0.01 * n));
      return ramp - on - off + previousOn + previousOff;
    });
    expect(getMaxError(simulate(system, createHalfSpace(5)), expected)).toBeLessThan(0.015);
  });
});

const system = createSystem(createGeometry(100), {
  timesSeconds: Array.from({ length: 21 }, (_, n) => 3e-5 * 10 ** (n / 8)),
});
const voltages = simulate(system, LAYERS);
const sweep = { ...system, voltages, errors: voltages.map(() => Number.NaN) };

function createCurves(gains, periods) {
  const survey = applyGains(createLayeredSurvey(1, periods), [gains]);
  return ["xy", "yx"].map((kind) => getSiteCurve(survey, 0, kind));
}

test("the residuals of TEM and MT have exact derivatives", () => {
  const topsM = Float64Array.of(0, 20, 90, 300);
  const computeResiduals = createTemResiduals({
    sweeps: [selectGates(sweep)],
    curves: createCurves([0.6, 1.3]),
    topsM,
  });
  const listResiduals = (unknowns) => [computeResiduals(unknowns)].flatMap(({ tem, mt }) => [...tem, ...mt]);
  const [unknowns, step] = [Float64Array.of(-4, -2, -5, -3, 0.2, -0.3), createNormalSamples(6, 1)];
  const [ahead, behind] = [1e-4, -1e-4].map((length) => listResiduals(addStep(unknowns, length, step)));
  const differences = ahead.map(({ value }, n) => (value - behind[n].value) / 2e-4);
  expect(
    getMaxError(
      listResiduals(unknowns).map(({ derivatives }) => dot(derivatives, step)),
      differences,
    ),
  ).toBeLessThan(1e-4);
});

describe("the estimate", () => {
  test("finds both gains, whatever the sign of the voltages and despite a bad gate", async () => {
    const reversed = { ...sweep, voltages: voltages.map((voltage, n) => (n === 9 ? -3 : -1) * voltage) };
    const { gains, error } = await estimateTemGains([selectGates(reversed)], createCurves([0.4, 1.7]));
    expect(getMaxError(gains, [0.4, 1.7])).toBeLessThan(0.02);
    expect(error).toBeLessThan(0.1);
  });

  test("has a large error if the periods sense far deeper than the gates", async () => {
    const { error } = await estimateTemGains([selectGates(sweep)], createCurves([1, 1], [30, 100]));
    expect(error).toBeGreaterThan(0.35);
  });
});

test("gates are used from the end of saturation to the first negative voltage", () => {
  const values = voltages.map((voltage, n) => (n < 3 ? 1 : n === 17 ? -voltage : voltage));
  const selected = selectGates({ ...sweep, voltages: values, frequencyHz: 1000 });
  expect(selected.voltages).toEqual(voltages.slice(3, 17));
  expect(selected.frequencyHz).toBeUndefined();
});
