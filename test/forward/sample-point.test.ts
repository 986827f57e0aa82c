import { expect, test } from "vitest";
import { applyTerrain } from "../../src/model/drape.ts";
import { computeCellCentres } from "../../src/model/grid.ts";
import { forEachCell, rasterise } from "../../src/model/rasterise.ts";
import { sampleResistivityOhmM, sampleSurfaceDepthM } from "../../src/model/sample-point.ts";

const grid = {
  xM: Float64Array.of(0, 100, 300, 400, 900),
  yM: Float64Array.of(0, 200, 250, 600, 800),
  zM: Float64Array.of(-200, -100, 0, 50, 200, 1000),
};

test("a log-linear model is reproduced between cell centres, is constant beyond them, and is NaN outside", () => {
  const getExpected = (x, y, z) => Math.exp(3 + x / 400 - y / 700 + z / 300);
  const [xs, ys, zs] = Object.values(grid).map(computeCellCentres);
  const model = { grid, resistivityOhmM: new Float64Array(80) };
  forEachCell(grid, (cell, i, j, k) => {
    model.resistivityOhmM[cell] = getExpected(xs[i], ys[j], zs[k]);
  });
  const sample = (...point) => sampleResistivityOhmM(model, ...point);
  expect(sample(310, 130, 77) / getExpected(310, 130, 77)).toBeCloseTo(1, 12);
  expect(sample(900, 0, 1000) / getExpected(650, 100, 600)).toBeCloseTo(1, 12);
  expect([sample(-1, 100, 0), sample(100, 801, 0), sample(100, 100, -201), sample(0, 0, NaN)]).toEqual(
    Array(4).fill(NaN),
  );
  expect([sampleSurfaceDepthM(model, 100, 100), sampleSurfaceDepthM(model, 901, 100)]).toEqual([-200, NaN]);
});

test("air and sea cells do not enter subsurface values", () => {
  const layers = [
    { top: -200, resistivity: 1e10 },
    { top: 0, resistivity: 0.3 },
    { top: 200, resistivity: 50 },
  ];
  const land = { x: [0, 300], y: [0, 800], z: [-100, 200], resistivity: 50 };
  const model = rasterise({ layers, blocks: [land] }, grid);
  expect([299, 301].map((x) => sampleSurfaceDepthM(model, x, 100))).toEqual([-100, 200]);
  for (const [x, z] of [
    [299, -100],
    [299, 20],
    [500, 200],
  ])
    expect(sampleResistivityOhmM(model, x, 100, z)).toBeCloseTo(50, 10);
  expect([-1, 199].map((z) => sampleResistivityOhmM(model, 301, 100, z))).toEqual([1e10, 0.3]);
});

test("a terrain separates air, sea and subsurface inside a cell", () => {
  const terrain = {
    xM: Float64Array.of(0, 900),
    yM: Float64Array.of(0, 800),
    depthM: Float64Array.of(-180, -180, 180, 180),
    flooded: Uint8Array.of(1, 1, 1, 1),
    seaOhmM: 0.25,
  };
  const model = applyTerrain(rasterise({ layers: [{ top: -200, resistivity: 50 }], blocks: [] }, grid), terrain);
  for (const [x, surfaceM, aboveOhmM] of [
    [110, -136, 1e10],
    [500, 20, 0.25],
  ]) {
    expect(sampleSurfaceDepthM(model, x, 300)).toBeCloseTo(surfaceM, 10);
    expect(sampleResistivityOhmM(model, x, 300, surfaceM - 1)).toBe(aboveOhmM);
    expect(sampleResistivityOhmM(model, x, 300, surfaceM + 1)).toBeCloseTo(50, 10);
  }
});
