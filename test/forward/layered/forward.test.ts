import { expect, test } from "vitest";
import { createRandom } from "../../../src/core/random.ts";
import {
  addComplex,
  createPolarComplex,
  divideComplex,
  getModulus,
  multiplyComplex,
  scaleComplex,
  subtractComplex,
} from "../../../src/forward/layered/complex.ts";
import {
  computeIntrinsicImpedance,
  computeLayerImpedances,
  computeOmegaMu,
  layeredImpedance,
  toApparentResistivity,
  toLayeredEarth,
} from "../../../src/forward/layered/earth.ts";
import { LayeredIntegralEquation } from "../../../src/forward/layered/integral-equation.ts";
import { CONDUCTOR_AT_DEPTH } from "../../inversion/layered/surveys.ts";
import { computeLayeredResponse } from "./reference.ts";

const computeRelativeError = (a, b) => getModulus(subtractComplex(a, b)) / getModulus(b);

test("a half-space has its own resistivity and a phase of +45°", () => {
  const z = layeredImpedance([{ top: 0, resistivity: 100 }], 1);
  expect(z.re).toBeCloseTo(2 * Math.PI * Math.sqrt(1e-5), 14);
  expect(z.im).toBe(z.re);
});

test("the limits hold: a thin sheet, a perfect conductor at depth, and a layer of a million skin depths", () => {
  const createTwoLayers = (upper, depth, lower) => [
    { top: 0, resistivity: upper },
    { top: depth, resistivity: lower },
  ];
  expect(
    computeRelativeError(layeredImpedance(createTwoLayers(0.1, 10, 1e14), 100), { re: 1 / 100, im: 0 }),
  ).toBeLessThan(1e-4);
  expect(
    computeRelativeError(layeredImpedance(createTwoLayers(1e12, 1000, 1e-12), 1), { re: 0, im: 8e-4 * Math.PI ** 2 }),
  ).toBeLessThan(1e-5);
  expect(toApparentResistivity(layeredImpedance(createTwoLayers(0.3, 1e7, 1e4), 1e-4), 1e-4)).toBeCloseTo(0.3, 12);
});

test.each([1e-3, 1, 1e3])("the derivatives equal central differences at %f s", (period) => {
  const earth = toLayeredEarth(CONDUCTOR_AT_DEPTH);
  const { impedance, derivatives } = computeLayeredResponse(earth, period);
  derivatives.forEach((derivative, k) => {
    const computePerturbed = (step) => {
      const conductivitiesSm = earth.conductivitiesSm.map((value, i) => (i === k ? value * Math.exp(step) : value));
      return computeLayerImpedances({ ...earth, conductivitiesSm }, period)[0];
    };
    expect(
      getModulus(
        divideComplex(
          subtractComplex(
            scaleComplex(subtractComplex(computePerturbed(1e-5), computePerturbed(-1e-5)), 5e4),
            derivative,
          ),
          impedance,
        ),
      ),
    ).toBeLessThan(1e-9);
  });
});

test("the integral equation and its adjoint equal the recursion on harsh random models", () => {
  const random = createRandom(7);
  for (let trial = 0; trial < 200; trial++) {
    const count = 1 + (trial % 40);
    const conductivitiesSm = Float64Array.from({ length: count }, () => 10 ** (-6 + 8 * random.uniform()));
    const earth = { conductivitiesSm, thicknessesM: conductivitiesSm.slice(1).map(() => 10 ** (6 * random.uniform())) };
    const period = 10 ** (-5 + 10 * random.uniform());
    const { impedance, derivatives } = computeLayeredResponse(earth, period);
    const equation = new LayeredIntegralEquation(earth);
    expect(computeRelativeError(equation.solve(period), impedance)).toBeLessThan(1e-9);
    const [weight, gradient] = [{ re: random.normal(), im: random.normal() }, new Float64Array(count)];
    equation.addAdjoint(weight, gradient);
    const errors = derivatives.map((derivative, k) => Math.abs(gradient[k] - multiplyComplex(weight, derivative).re));
    expect(Math.max(...errors) / getModulus(impedance)).toBeLessThan(1e-8);
  }
});

test("its sweeps solve the equation that plain quadrature and iteration solve", () => {
  const earth = { thicknessesM: Float64Array.of(300, 500), conductivitiesSm: Float64Array.of(0.015, 0.006, 0.01) };
  const [period, background, cell] = [0.05, 0.01, 10];
  const wavenumber = Math.sqrt((computeOmegaMu(period) * background) / 2);
  const computeWave = (depth) =>
    multiplyComplex(
      createPolarComplex(Math.exp(-wavenumber * depth), -wavenumber * depth),
      computeIntrinsicImpedance(background, period),
    );
  const depths = Array.from({ length: 80 }, (_, i) => (i + 0.5) * cell);
  const contrasts = depths.map((depth) => earth.conductivitiesSm[depth < 300 ? 0 : 1] - background);
  // iωμ·G is half the background's impedance times the direct and the mirrored wave.
  const computeTotalField = (z, fields) =>
    depths.reduce((sum, source, i) => {
      const green = addComplex(computeWave(Math.abs(z - source)), computeWave(z + source));
      return subtractComplex(sum, scaleComplex(multiplyComplex(green, fields[i]), (contrasts[i] * cell) / 2));
    }, computeWave(z));
  let fields = depths.map(computeWave);
  for (let pass = 0; pass < 15; pass++) fields = depths.map((z) => computeTotalField(z, fields));
  expect(computeRelativeError(computeTotalField(0, fields), computeWave(0))).toBeGreaterThan(0.05);
  expect(
    computeRelativeError(computeTotalField(0, fields), new LayeredIntegralEquation(earth).solve(period)),
  ).toBeLessThan(1e-4);
});
