import { describe, expect, test } from "vitest";
import { layeredImpedance } from "../../src/forward/layered/earth.ts";
import { misfitOptions } from "../../src/inversion/data/loss.ts";
import { applyDistortion } from "../../src/inversion/data/mt/distortion.ts";
import { surveyMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { createMisfitJacobian } from "../../src/inversion/data/mt/residual-jacobian.ts";
import { createBlockMap } from "../../src/inversion/maps/blocks.ts";
import { createGaussianFilter, createHessianScaling } from "../../src/inversion/preconditioners.ts";
import { createCovarianceRoot } from "../../src/inversion/stabilisers/covariance.ts";
import { createGradientStabiliser, createLaplacianStabiliser } from "../../src/inversion/stabilisers/differences.ts";
import { createRoughener } from "../../src/inversion/stabilisers/roughener.ts";
import { computeCellCentres, countCells } from "../../src/model/grid.ts";
import { forEachCell } from "../../src/model/rasterise.ts";
import { convertDataType } from "../../src/survey/data-types.ts";
import { loadTestEngine } from "../support/engine.ts";
import {
  addStep,
  computeDistance,
  computeNorm,
  createNormalSamples,
  createUnevenCase,
  dot,
} from "../support/models.ts";

const { specification, model } = createUnevenCase("stretched");
const { grid, background } = specification;
const free = Uint8Array.from(createNormalSamples(model.length, 4), (value, n) => (value < 1 && n >= 35 ? 1 : 0));
const { callRegulariser } = await loadTestEngine();
const context = { grid, free, callRegulariser, reference: createNormalSamples(model.length, 5) };
const step = createNormalSamples(model.length, 2);

const sampleCells = (targetGrid, getValue) => {
  const [x, y, z] = [targetGrid.xM, targetGrid.yM, targetGrid.zM].map(computeCellCentres);
  const values = new Float64Array(countCells(targetGrid));
  forEachCell(targetGrid, (cell, i, j, k) => {
    values[cell] = getValue(x[i], y[j], z[k]);
  });
  return values;
};
const createFreeContext = (targetGrid) => ({
  grid: targetGrid,
  free: new Uint8Array(countCells(targetGrid)).fill(1),
  reference: sampleCells(targetGrid, () => 0),
});

describe("stabilisers", () => {
  test.each([
    ["weak Laplacian", createLaplacianStabiliser(context)],
    ["strong Laplacian", createLaplacianStabiliser(context, background)],
    ["weak gradient", createGradientStabiliser(context)],
    ["strong gradient", createGradientStabiliser(context, background)],
  ])("the %s leaves a second-order remainder, and ignores frozen cells", (_, stabiliser) => {
    const { value, gradient } = stabiliser.evaluate(model);
    const computeRemainder = (length) =>
      stabiliser.evaluate(addStep(model, length, step)).value - value - length * dot(gradient, step);
    expect(computeRemainder(1e-3) / computeRemainder(5e-4)).toBeCloseTo(4, 2);
    expect(gradient.filter((_, n) => !free[n]).every((slope) => slope === 0)).toBe(true);
  });

  test("a slope has no weak Laplacian on uneven cells, and the gradient's integral", () => {
    const slope = sampleCells(grid, (x) => 1e-3 * x);
    const tilted = sampleCells(grid, (x, y, z) => 1e-3 * (x - 2 * y + 3 * z));
    expect(createLaplacianStabiliser(createFreeContext(grid)).evaluate(tilted).value).toBeLessThan(1e-20);
    const x = computeCellCentres(grid.xM);
    const volume = (x.at(-1) - x[0]) * (grid.yM.at(-1) - grid.yM[0]) * grid.zM.at(-1);
    const minWidthM = 250;
    const { value } = createGradientStabiliser(createFreeContext(grid)).evaluate(slope);
    expect(value).toBeCloseTo((1e-6 * volume) / minWidthM / slope.length, 10);
  });

  test.each([createLaplacianStabiliser, createGradientStabiliser])(
    "only the strong boundary ties to the background",
    (build) => {
      const halfSpace = [{ top: 0, resistivity: 30 }];
      const computeRoughness = (resistivity, outside) =>
        build(context, outside).evaluate(sampleCells(grid, () => -Math.log(resistivity))).value;
      expect([computeRoughness(30, halfSpace), computeRoughness(5)]).toEqual([0, 0]);
      expect(computeRoughness(5, halfSpace)).toBeGreaterThan(0.1);
    },
  );
});

describe("preconditioners and the coarse grid", () => {
  const blocks = createBlockMap({ grid, free, start: model }, [2, 3, 1]);
  const probes = [6, 7, 8].map((seed) => createNormalSamples(model.length, seed));
  const createScaling = (root?) =>
    createHessianScaling(context, createGradientStabiliser(context), model.map(Math.abs), root)(0.5);
  test.each([
    ["Gaussian filter", createGaussianFilter(context, 1.5)],
    ["Hessian diagonal", createScaling()],
    ["smoothed Hessian diagonal", createScaling(createCovarianceRoot(context, () => 2))],
  ])("the %s is symmetric and positive", (_, apply) => {
    expect(dot(model, apply(step)) / dot(step, apply(model))).toBeCloseTo(1, 10);
    for (const probe of probes) expect(dot(probe, apply(probe))).toBeGreaterThan(0);
  });

  test.each([0, 0.3, 2, 20])("half of the smoother's solve gives its exact norm, at couplings of %s", (coupling) => {
    const scales = model.map((value) => 1 + Math.abs(value));
    const inverse = createRoughener(context, () => coupling).createInverse(0.75, scales, model.slice());
    expect(dot(model, inverse(step)) / dot(step, inverse(model))).toBeCloseTo(1, 10);
    for (const probe of probes)
      expect(inverse.applyHalf(probe).squaredNorm / dot(probe, inverse(probe))).toBeCloseTo(1, 10);
  });

  test("the filter spreads a cell as a Gaussian within its layer", () => {
    const createFaces = (cells) => Float64Array.from({ length: cells + 1 }, (_, n) => n - cells / 2);
    const uniformGrid = { xM: createFaces(31), yM: createFaces(27), zM: createFaces(3) };
    const spike = sampleCells(uniformGrid, (x, y, z) => (x === 0 && y === 0 && z === 0 ? 1 : 0));
    const gaussian = sampleCells(uniformGrid, (x, y, z) =>
      z === 0 ? Math.exp(-(x * x + y * y) / 8) / (8 * Math.PI) : 0,
    );
    expect(
      computeDistance(createGaussianFilter(createFreeContext(uniformGrid), 2)(spike), gaussian) / computeNorm(gaussian),
    ).toBeLessThan(1e-4);
  });

  test("the map of blocks has its tangent and its transpose, and keeps frozen cells", () => {
    const [values, change] = [9, 10].map((seed) => createNormalSamples(countCells(blocks.grid), seed));
    const cells = blocks.apply(values);
    expect(
      computeDistance(blocks.apply(addStep(values, 1, change)), addStep(cells, 1, blocks.tangent(change))),
    ).toBeLessThan(1e-12);
    expect(dot(blocks.tangent(values), step)).toBeCloseTo(dot(values, blocks.adjoint(step)), 10);
    expect(cells.filter((_, n) => !free[n])).toEqual(model.filter((_, n) => !free[n]));
    expect(computeDistance(blocks.apply(blocks.project(cells)), cells)).toBeLessThan(1e-12);
  });
});

describe("misfits", () => {
  const sites = [0, 1, 2].map((n) => ({ name: `S${n}`, xM: n, yM: 0, zM: 0 }));
  const periodsSeconds = Float64Array.of(0.1, 1, 10, 100);
  const getMagnitude = (n) => (n % 12 < 8 ? layeredImpedance(background, periodsSeconds[Math.floor(n / 36)]).re : 0.1);
  const layered = [0, 0, 1, 1, -1, -1, 0, 0, 0, 0, 0, 0];
  const responses = createNormalSamples(144, 1).map((value, n) => getMagnitude(n) * (layered[n % 12] + 0.2 * value));
  const change = createNormalSamples(144, 2).map((value, n) => getMagnitude(n) * value);
  const errors = new Float64Array(72).map((_, n) => 0.05 * getMagnitude(2 * n));
  const survey = { sites, periodsSeconds, responses, errors };

  test.each([[[1, 1, 1, 1]], [[3, 1, 0.5, 0]]])("φd with weights %j is that of eqs. 4.3 and D.1", (traceWeights) => {
    let expected = 0;
    for (let offset = 0; offset < 144; offset += 12) {
      const tensor = responses.subarray(offset, offset + 8);
      const beta = 2 / (12 * 0.03 ** 2 * dot(tensor, tensor));
      const weighted = change.slice(offset, offset + 8).map((value, n) => traceWeights[n >> 1] * value);
      expected += (beta * dot(weighted, weighted)) / 2;
    }
    const misfit = surveyMisfit(survey, { misfit: "trace", traceError: 0.03, traceWeights });
    const { value, phiD, gradient } = misfit(addStep(responses, 1, change));
    expect([value / expected, phiD / expected]).toEqual([expect.closeTo(1, 12), expect.closeTo(1, 12)]);
    expect(dot(gradient, change) / expected).toBeCloseTo(2, 12);
  });

  describe.each([
    ["impedance", { misfit: "chi-squared" }],
    ["impedance", { misfit: "trace" }],
    ["impedance", { misfit: "huber" }],
    ["phase-tensor", {}],
    ["rho-phase", {}],
    ["impedance", { distortionDamping: 30 }],
    ["rho-phase", { distortionDamping: 30 }],
  ])("the Jacobian for %s with %j", (type, caseOptions) => {
    const [data, options] = [convertDataType(survey, type), { ...misfitOptions.parse({}), ...caseOptions }];

    test("passes the dot-product test away from the data", () => {
      const distorted = addStep(responses, 0.1, change);
      for (let offset = 0; offset < 144; offset += 12)
        applyDistortion([1.5, 0.2, -0.3, 0.7], distorted.slice(offset), distorted.subarray(offset));
      const jacobian = createMisfitJacobian(data, options, distorted);
      const weights = createNormalSamples(jacobian.size, 3);
      expect(dot(weights, jacobian.apply(change)) / dot(change, jacobian.adjoint(weights))).toBeCloseTo(1, 10);
    });

    test("gives the misfit's Hessian where the data are fitted", () => {
      const [jacobian, misfit] = [createMisfitJacobian(data, options, responses), surveyMisfit(data, options)];
      const computeGradient = (length) => misfit(addStep(responses, length, change)).gradient;
      const differences = addStep(computeGradient(1e-5), -1, computeGradient(-1e-5)).map((value) => value / 2e-5);
      expect(
        computeDistance(jacobian.adjoint(jacobian.apply(change)), differences) / computeNorm(differences),
      ).toBeLessThan(1e-4);
    });
  });
});
