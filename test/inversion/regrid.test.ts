import { expect, test } from "vitest";
import { createDomainCovariance, getFreeMask } from "../../src/inversion/domain/frozen.ts";
import { regridHorizontalAxis, regridModel, regridVerticalAxis } from "../../src/inversion/domain/regrid.ts";
import { getCovarianceLengths } from "../../src/inversion/stabilisers/covariance.ts";
import { computeCellWidths } from "../../src/model/grid.ts";
import { padFaces } from "../../src/model/mesh/axis.ts";

const FACES = padFaces(Float64Array.of(-200, -100, 0, 100, 200, 300, 400), 1.5, 5000);
const LAYERS = Float64Array.of(0, 10, 22, 37, 56, 80, 110, 200, 500);
const regridLayers = (thicknessM, isBoundary = (face) => face === 8) =>
  Array.from(regridVerticalAxis(LAYERS, { thicknessM, sitesM: [0, 0], bottomM: 110, isBoundary }));

test("finer cells keep every old face, and cells of the same size change nothing", () => {
  expect(regridHorizontalAxis(FACES, [-200, 400], -200, 100)).toEqual(FACES);
  const finer = Array.from(regridHorizontalAxis(FACES, [-200, 400], -200, 50));
  expect(finer).toEqual(expect.arrayContaining(Array.from(FACES)));
  expect(finer.filter((face) => face >= -200 && face <= 400)).toHaveLength(13);
  expect(finer.length - 13).toBeLessThan(1.5 * (FACES.length - 7));
  expect(regridLayers(10)).toEqual(Array.from(LAYERS));
  expect(regridLayers(5).slice(0, 3)).toEqual([0, 5, 10]);
  expect(regridLayers(5)).toEqual(expect.arrayContaining(Array.from(LAYERS)));
});

test("coarser cells cover the same extent, and keep the faces that are boundaries", () => {
  const coarser = regridHorizontalAxis(FACES, [-200, 400], -200, 250);
  expect(Math.min(...computeCellWidths(coarser))).toBeGreaterThan(245);
  expect([coarser[0], coarser.at(-1)]).toEqual([FACES[0], FACES.at(-1)]);
  expect(regridLayers(40)[1]).toBe(37);
  expect(regridLayers(40, (face) => face === 1 || face === 8)[1]).toBe(10);
});

test("a coarser cell gets the geometric mean of its subsurface cells, excluding air and sea", () => {
  const column = { yM: Float64Array.of(0, 1), zM: Float64Array.of(0, 1) };
  const model = {
    grid: { xM: Float64Array.of(0, 1, 2, 3, 4, 6, 7), ...column },
    resistivityOhmM: Float64Array.of(10, 1000, 1e10, 5, 0.3, 7),
  };
  const grid = { xM: Float64Array.of(0, 3, 7), ...column };
  const [subsurface, sea] = regridModel(model, Uint8Array.of(1, 1, 0, 1, 0, 1), grid).resistivityOhmM;
  expect(subsurface).toBeCloseTo(100, 9);
  expect(sea).toBe(0.3);
});

test("a domain's covariance has its frozen cells and its smoothing length", () => {
  const grid = { xM: Float64Array.of(0, 1, 2), yM: Float64Array.of(0, 1), zM: Float64Array.of(0, 1, 2, 3) };
  const free = Uint8Array.of(0, 1, 1, 1, 0, 1);
  const start = { grid, resistivityOhmM: Float64Array.of(1e10, 9, 9, 9, 9, 9) };
  const covariance = createDomainCovariance({ start, free }, 1.7);
  expect(Array.from(covariance.regions)).toEqual([0, 1, 1, 1, 9, 1]);
  expect(getFreeMask(covariance)).toEqual(free);
  expect(Math.sqrt(getCovarianceLengths(covariance)(0, 2, 2, 5))).toBeCloseTo(1.7, 3);
});
