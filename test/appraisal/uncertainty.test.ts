import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { addEnsembleSpread, estimateUncertainty } from "../../src/appraisal/uncertainty.ts";
import { computeDensities } from "../../src/appraisal/uncertainty-layers.ts";
import { computePredictors } from "../../src/appraisal/uncertainty-predictors.ts";
import { WindowMoments } from "../../src/appraisal/uncertainty-window.ts";
import { computeSum } from "../../src/core/statistics.ts";
import { applyTerrain } from "../../src/model/drape.ts";
import { computeCellCentres } from "../../src/model/grid.ts";
import { createGradedFaces, createUniformFaces, padFaces } from "../../src/model/mesh/axis.ts";
import { forEachCell, rasterise } from "../../src/model/rasterise.ts";
import { sampleLogLinear } from "../../src/model/sample-point.ts";
import { openRun, previewInversion, runInversion } from "../../src/node/index.ts";
import { convertDataType } from "../../src/survey/data-types.ts";
import { MU0 } from "../../src/survey/survey.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { SURVEY } from "../support/runs.ts";

const BLOCK = { x: [-1000, 1000], y: [-2000, 0], z: [500, 1500], resistivity: 5 };

function createModel({ cellM = 500, blocks = [BLOCK], topM = 0 } = {}) {
  const faces = padFaces(createUniformFaces([-4000, 4000], cellM, 0), 1.5, 4e4);
  const zM = createGradedFaces([topM, 6e4], [0, 500, 1500], (z) => 40 + 0.2 * Math.abs(z));
  return rasterise({ layers: [{ top: topM, resistivity: 100 }], blocks }, { xM: faces, yM: faces, zM });
}

/** A square array over 100 Ωm, whose impedances are all `noise` above their predictions. */
function createData({ spacingM = 1000, noise = 0.03, periods = [0.01, 1, 100] } = {}) {
  const positions = Array.from({ length: 6000 / spacingM + 1 }, (_, n) => n * spacingM - 3000);
  const sites = positions.flatMap((xM) => positions.map((yM) => ({ name: `${xM} ${yM}`, xM, yM, zM: 0 })));
  const sizes = periods.flatMap((seconds) => sites.map(() => Math.sqrt((Math.PI * MU0 * 100) / seconds)));
  const responses = Float64Array.from(sizes.flatMap((z) => [0, 0, z, z, -z, -z, 0, 0, 0, 0, 0, 0]));
  const errors = Float64Array.from(sizes.flatMap((z) => Array(6).fill(0.05 * z)));
  const predicted = { sites, periodsSeconds: Float64Array.from(periods), responses, errors };
  return { predicted, observed: { ...predicted, responses: responses.map((value) => value * (1 + noise)) } };
}

function createFactorSampler(model = createModel(), data = createData()) {
  const factors = estimateUncertainty({ model, ...data });
  return (xM, yM, zM) => sampleLogLinear(model, factors, xM, yM, zM);
}

test("the recursive window equals the explicit sum of products of couplings, without the masked cells", () => {
  const grid = { xM: Float64Array.of(0, 1, 3, 4), yM: Float64Array.of(0, 2, 3), zM: Float64Array.of(0, 1, 2, 4, 5) };
  const values = Float32Array.from({ length: 24 }, (_, n) => Math.sin(n * n));
  const mask = values.map((_, n) => Number(n % 5 > 0));
  const window = new WindowMoments(grid, values, mask);
  for (const axis of [0, 1, 2]) window.convolve(axis, new Float32Array(24).fill(axis + 1.5));
  const centres = [];
  forEachCell(grid, (_, ...indices) =>
    centres.push(
      [grid.xM, grid.yM, grid.zM].map((faces, axis) => (faces[indices[axis]] + faces[indices[axis] + 1]) / 2),
    ),
  );
  for (const cell of [1, 13, 23]) {
    const weights = centres.map((centre, n) =>
      centre.reduce((weight, u, axis) => weight * Math.exp(-Math.abs(u - centres[cell][axis]) / (axis + 1.5)), mask[n]),
    );
    const computeMean = (getValue) =>
      weights.reduce((sum, weight, n) => sum + weight * getValue(values[n]), 0) / computeSum(weights, Number);
    const mean = computeMean(Number);
    const expected = [mean, ...[2, 3].map((power) => computeMean((value) => (value - mean) ** power))];
    expect([window.getMean(cell), window.getVariance(cell), window.getThirdCentralMoment(cell)]).toEqual(
      expected.map((moment) => expect.closeTo(moment, 9)),
    );
  }
});

test("the binned densities equal the explicit kernel sums over each layer", () => {
  const logs = Float32Array.from({ length: 60 }, (_, n) => (n % 2) * 5 + Math.sin(n * n));
  const weights = logs.map((_, n) => n % 7);
  const { density, layerDensity } = computeDensities(logs, weights, 2);
  for (const layer of [0, 1]) {
    const cells = [...logs.keys()].filter((n) => n % 2 === layer);
    const computeMean = (getValue) =>
      computeSum(cells, (n) => weights[n] * getValue(n)) / computeSum(cells, (n) => weights[n]);
    const computeExpected = (cell) => 0.03 + computeMean((n) => Math.exp(-Math.abs(logs[n] - logs[cell]) / 0.1));
    for (const cell of cells) expect(density[cell] / computeExpected(cell)).toBeCloseTo(1, 0.8);
    expect(Math.log(layerDensity[layer])).toBeCloseTo(
      computeMean((n) => Math.log(computeExpected(n))),
      1,
    );
  }
});

test("factors grow at a boundary and under a conductor, and reach the prior below and beside the survey", () => {
  const sampleFactor = createFactorSampler();
  expect(sampleFactor(0, 0, 1000)).toBeGreaterThan(2 * sampleFactor(2500, 2500, 1000));
  expect(sampleFactor(0, -1000, 2500)).toBeGreaterThan(sampleFactor(2500, 2500, 2500));
  expect(sampleFactor(2500, 2500, 100)).toBeLessThan(1.5);
  for (const factor of [sampleFactor(0, 0, 3e4), sampleFactor(2e4, 0, 500)]) expect(factor).toBeGreaterThan(9.5);
});

test("fewer sites, more noise and a shorter band widen the interval of the same model", () => {
  const sampleWidth = (data) => Math.log(createFactorSampler(createModel(), createData(data))(1500, 500, 1000));
  for (const data of [{ spacingM: 2000 }, { noise: 0.06 }, { periods: [0.001, 0.01] }])
    expect(sampleWidth(data)).toBeGreaterThan(1.2 * sampleWidth());
});

test("structure throughout the array widens the interval of a uniform cell far from it", () => {
  const model = createModel({ blocks: [] });
  const sampleWidth = () => Math.log(createFactorSampler(model)(2750, 2750, 300));
  const uniformWidth = sampleWidth();
  const xs = computeCellCentres(model.grid.xM);
  forEachCell(model.grid, (cell, i, j) => {
    if (Math.min(xs[i], xs[j]) < 1000) model.resistivityOhmM[cell] *= 4 ** Math.sin(i + 2 * j);
  });
  expect(sampleWidth()).toBeGreaterThan(2 * uniformWidth);
});

test("a layer that is more resistive than the sides of the grid has a wider interval than a more conductive one", () => {
  const [resistive, conductive] = [300, 100 / 3].map((resistivity) => {
    const blocks = [{ x: [-4000, 4000], y: [-4000, 4000], z: [500, 1500], resistivity }];
    return Math.log(createFactorSampler(createModel({ blocks }))(0, 0, 1000));
  });
  expect(resistive).toBeGreaterThan(1.2 * conductive);
});

test("a resistor under a conductive cover is shielded, and a conductor under a resistive one is not", () => {
  const [conductive, resistive] = [1, 1e4].map((resistivity) => {
    const model = createModel({ blocks: [{ x: [-1e6, 1e6], y: [-1e6, 1e6], z: [0, 500], resistivity }] });
    const { shielding } = computePredictors({ model, ...createData({ periods: [1e-4, 100] }) }).cells;
    return Math.log(sampleLogLinear(model, Float64Array.from(shielding, Math.exp), 0, 0, 5000));
  });
  // The cover has 500 S, and the host above the point 45 S.
  expect(Math.abs(conductive - Math.log((100 * 545) / 5000))).toBeLessThan(0.3);
  expect(resistive).toBe(0);
});

test("a laterally uniform model has wide intervals at its boundaries", () => {
  const sampleFactor = createFactorSampler(createModel({ blocks: [{ ...BLOCK, x: [-1e6, 1e6], y: [-1e6, 1e6] }] }));
  expect(sampleFactor(0, 0, 1500)).toBeGreaterThan(Math.sqrt(100 / BLOCK.resistivity));
});

test("distortion at most sites widens the intervals, and distortion at one site does not", () => {
  const data = createData();
  const [none, one, all] = [0, 1, Infinity].map((distortedCount) => {
    const matrices = data.observed.sites.flatMap((_, n) => (n < distortedCount ? [1.5, 0.3, -0.3, 0.7] : [1, 0, 0, 1]));
    const distortion = Float64Array.from(matrices);
    return Math.log(createFactorSampler(createModel(), { ...data, distortion })(2500, 2500, 1000));
  });
  expect(one).toBe(none);
  expect(all).toBeGreaterThan(1.2 * none);
});

test("cells half as wide give a similar interval for the same smooth conductor", () => {
  const [coarse, fine] = [500, 250].map((cellM) => {
    const model = createModel({ cellM, blocks: [] });
    const [xs, ys, zs] = [model.grid.xM, model.grid.yM, model.grid.zM].map(computeCellCentres);
    forEachCell(model.grid, (cell, i, j, k) => {
      model.resistivityOhmM[cell] /= 20 ** Math.exp(-((Math.hypot(xs[i], ys[j], 2 * zs[k] - 2000) / 1200) ** 2));
    });
    return Math.log(createFactorSampler(model)(0, 500, 700));
  });
  expect(Math.abs(fine / coarse - 1)).toBeLessThan(0.2);
});

test("air and sea have a factor of 1, and are no boundary for the cells below them", () => {
  const [xM, yM] = [Float64Array.of(-3000, 3000), Float64Array.of(-1e4, 1e4)];
  const terrain = {
    xM,
    yM,
    depthM: Float64Array.of(200, 200, -200, -200),
    flooded: Uint8Array.of(1, 1, 0, 0),
    seaOhmM: 0.3,
  };
  const model = applyTerrain(createModel({ blocks: [], topM: -300 }), terrain);
  const factors = estimateUncertainty({ model, ...createData() });
  expect(new Set(factors.filter((_, n) => model.resistivityOhmM[n] !== 100))).toEqual(new Set([1]));
  expect(factors.filter((_, n) => model.resistivityOhmM[n] === 100).every((factor) => factor > 1)).toBe(true);
  const flatFactor = createFactorSampler(createModel({ blocks: [] }))(2000, 0, 20);
  expect(sampleLogLinear(model, factors, 2000, 0, -110)).toBeCloseTo(flatFactor, 2);
});

test("data without amplitudes leave the level uncertain, and apparent resistivities do not", () => {
  const sampleCell = (type) => {
    const [observed, predicted] = [createData().observed, createData().predicted].map((survey) =>
      convertDataType(survey, type),
    );
    return createFactorSampler(createModel(), { observed, predicted })(2500, 2500, 100);
  };
  expect(sampleCell("phase-tensor")).toBeGreaterThan(3);
  expect(sampleCell("rho-phase")).toBeCloseTo(sampleCell("impedance"), 6);
});

test("a single site gives finite factors", () => {
  const factors = estimateUncertainty({ model: createModel(), ...createData({ spacingM: 1e4 }) });
  expect(factors.every((factor) => factor > 1 && factor < 1e3)).toBe(true);
});

test("half of an ensemble's 90% half-width adds to ln f in quadrature", () => {
  const factor = Math.exp(0.3);
  const [same, wider] = addEnsembleSpread(Float64Array.of(factor, factor), Float64Array.of(0, 0.8 / 1.645));
  expect([same, wider]).toEqual([factor, Math.exp(0.5)].map((expected) => expect.closeTo(expected, 9)));
});

const TINY_RUN = { cell: 1200, cellZ: 250, threads: 1, maxEvaluations: 3, sensitivityProbes: 0, report: false };

test("a run writes its factors, even without sensitivities", async () => {
  const output = createTemporaryDirectory();
  await runInversion(SURVEY, { ...TINY_RUN, output });
  const { model } = await openRun(output);
  expect(model.uncertainty).toHaveLength(model.resistivityOhmM.length);
  expect(model.uncertainty.every((factor) => factor > 1 && factor < 1e3)).toBe(true);
});

test("an anisotropic run and a profile say that they have no intervals", async () => {
  const output = createTemporaryDirectory();
  const { choices } = await runInversion(SURVEY, { ...TINY_RUN, anisotropy: "horizontal", output });
  expect(choices.join()).toContain("has not been measured for an anisotropic model");
  expect(existsSync(join(output, "uncertainty.rho"))).toBe(false);
  const preview = await previewInversion(SURVEY, { cell: 1200, profile: true, strike: 0 });
  expect(preview.choices.join()).toContain("has not been measured for a profile");
});
