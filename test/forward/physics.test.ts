import { describe, expect, test } from "vitest";
import { forward } from "../../src/forward/forward.ts";
import { layeredImpedance } from "../../src/forward/layered/earth.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { logConductivity } from "../../src/model/grid.ts";
import { createGradedFaces, createUniformFaces, padFaces } from "../../src/model/mesh/axis.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { computeImpedanceErrors, computePercentile, computeTipperMagnitudes } from "../support/accuracy.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const createSite = (xM, yM, zM = 0) => ({ xM, yM, zM });

function computeLayeredResponses(layers, { sites, periodsSeconds }) {
  return Float64Array.from(
    periodsSeconds.flatMap((period) => {
      const { re, im } = layeredImpedance(layers, period);
      return sites.flatMap(() => [0, 0, re, im, -re, -im, 0, 0, 0, 0, 0, 0]);
    }),
  );
}

async function predict(specification, model, options) {
  using simulation = prepareSimulation(engine, specification, options);
  return await simulation.predict(logConductivity(model));
}

const LAYERS = [
  { top: 0, resistivity: 100 },
  { top: 200, resistivity: 10 },
  { top: 600, resistivity: 100 },
];

describe.each(["uniform", "stretched"])("%s operator", (operator) => {
  test("layers given as 3D cells in a half-space have the 1D response, and no tipper", async () => {
    const core = createUniformFaces([-24_000, 24_000], 4000, 0);
    const faces = operator === "uniform" ? core : padFaces(core, 2, 50_000);
    const survey = { sites: [createSite(0, 0), createSite(1500, -2500)], periodsSeconds: [0.005, 0.05] };
    const background = [{ top: 0, resistivity: 100 }];
    const exact = computeLayeredResponses(LAYERS, survey);
    const run = (refinement) => {
      const zM = createGradedFaces(
        [0, operator === "uniform" ? 600 : 6000],
        [200, 600],
        (z) => (15 + z / 12) / refinement,
      );
      const grid = { xM: faces, yM: faces, zM };
      return predict({ grid, operator, survey, background }, rasterise({ layers: LAYERS, blocks: [] }, grid));
    };
    const responses = await run(2);
    const [coarse, fine] = [await run(1), responses].map((values) =>
      Math.max(...computeImpedanceErrors(values, exact)),
    );
    expect(Math.min(...computeImpedanceErrors(computeLayeredResponses(background, survey), exact))).toBeGreaterThan(25);
    // What is left is the error of the cells' thickness, which is second order.
    expect(fine).toBeLessThan(Math.min(0.2, coarse / 3));
    expect(Math.max(...computeTipperMagnitudes(responses))).toBeLessThan(2e-4);
  });

  test("a block model with no blocks has the 1D response from 1e-4 s to 1e4 s", async () => {
    const survey = { sites: [createSite(0, 0), createSite(300, 700)], periodsSeconds: [1e-4, 1e-2, 1, 1e2, 1e4] };
    const { responses } = await forward(engine, { layers: LAYERS, blocks: [] }, survey, { grid: operator });
    const maxError = Math.max(...computeImpedanceErrors(responses, computeLayeredResponses(LAYERS, survey)));
    expect(maxError).toBeLessThan(1e-4);
  });

  test("a model rotated by 90° gives the rotated response", async () => {
    const blocks = [
      { x: [-600, 0], y: [-200, 800], z: [0, 400], resistivity: 5 },
      { x: [200, 800], y: [-600, 0], z: [200, 800], resistivity: 900 },
    ];
    const sites = [createSite(-250, 130), createSite(420, -310), createSite(90, 950)];
    const options = { grid: operator, cell: 200, cellZ: 200, tolerance: 1e-9 };
    const run = async (model, positions) =>
      (await forward(engine, model, { sites: positions, periodsSeconds: [0.03, 3] }, options)).responses;
    const first = await run({ layers: LAYERS, blocks }, sites);
    // (x, y) becomes (-y, x).
    const rotated = await run(
      { layers: LAYERS, blocks: blocks.map((block) => ({ ...block, x: [-block.y[1], -block.y[0]], y: block.x })) },
      sites.map(({ xM, yM }) => createSite(-yM, xM)),
    );
    const [sources, signs] = [
      [3, 2, 1, 0, 5, 4],
      [1, -1, -1, 1, -1, 1],
    ];
    const expected = first.map(
      (_, n) => signs[(n % 12) >> 1] * first[n - (n % 12) + 2 * sources[(n % 12) >> 1] + (n % 2)],
    );
    expect(Math.max(...computeImpedanceErrors(rotated, expected))).toBeLessThan(1e-4);
    expect(Math.max(...computeTipperMagnitudes(rotated.map((value, n) => value - expected[n])))).toBeLessThan(1e-6);
    expect(Math.min(...computeTipperMagnitudes(first))).toBeGreaterThan(1e-3);
  });
});

test("the two operators converge to each other", async () => {
  const model = { layers: LAYERS, blocks: [{ x: [-400, 400], y: [-400, 800], z: [200, 600], resistivity: 1 }] };
  const survey = {
    sites: [createSite(0, 0), createSite(300, 500), createSite(-600, 100), createSite(500, -500)],
    periodsSeconds: [0.1, 3],
  };
  const differences = [];
  for (const cell of [400, 200, 100]) {
    const run = async (grid) => (await forward(engine, model, survey, { grid, cell, cellZ: cell / 2 })).responses;
    differences.push(computePercentile(computeImpedanceErrors(await run("uniform"), await run("stretched")), 50));
  }
  expect(differences[1]).toBeLessThan(0.6 * differences[0]);
  expect(differences[2]).toBeLessThan(0.6 * differences[1]);
  expect(differences[2]).toBeLessThan(1.5);
});

describe("sea and air", () => {
  test("a site on the seafloor has the impedance of the layers below it", async () => {
    const subsurface = [
      { top: 0, resistivity: 5 },
      { top: 2000, resistivity: 200 },
    ];
    const layers = [{ top: 0, resistivity: 0.3 }, ...subsurface.map((layer) => ({ ...layer, top: layer.top + 1000 }))];
    const survey = { sites: [createSite(0, 0, 1000)], periodsSeconds: [10, 300] };
    const { grid, operator } = await forward(engine, { layers, blocks: [] }, survey);
    const { responses } = await forward(engine, rasterise({ layers, blocks: [] }, grid), survey);
    expect(operator).toBe("stretched");
    expect(Math.max(...computeImpedanceErrors(responses, computeLayeredResponses(subsurface, survey)))).toBeLessThan(
      0.6,
    );
  });

  /** A half-space of 100 Ωm under 500 m of air, with a hill of that height and the given half-width. */
  function createHillModel(halfWidth, air) {
    const faces = padFaces(createUniformFaces([-1500, 1500], 250, 0), 2, 200_000);
    const grid = { xM: faces, yM: faces, zM: createGradedFaces([-500, 40_000], [0], (z) => 62.5 + Math.max(z, 0) / 3) };
    const layers = [
      { top: -500, resistivity: air },
      { top: 0, resistivity: 100 },
    ];
    const side = [-halfWidth, halfWidth];
    return rasterise({ layers, blocks: [{ x: side, y: side, z: [-500, 0], resistivity: 100 }] }, grid);
  }

  test("sites on a wide plateau, in a background of air, have the half-space response", async () => {
    const survey = { sites: [createSite(100, -300)], periodsSeconds: [0.01, 0.3] };
    const { responses } = await forward(engine, createHillModel(60_000, 1e10), survey);
    expect(
      Math.max(...computeImpedanceErrors(responses, computeLayeredResponses([{ top: 0, resistivity: 100 }], survey))),
    ).toBeLessThan(0.6);
  });

  test("a site at the foot of a step, in cells far wider than a skin depth, has the half-space response", async () => {
    const faces = padFaces(createUniformFaces([-8000, 8000], 4000, 0), 2, 20_000);
    const grid = { xM: faces, yM: faces, zM: createGradedFaces([-100, 4000], [0], (z) => 100 + Math.max(z, 0) / 10) };
    const subsurface = { top: 0, resistivity: 100 };
    const step = { x: [4000, 1e6], y: [-1e6, 1e6], z: [-100, 0], resistivity: 100 };
    const model = rasterise({ layers: [{ top: -100, resistivity: 1e10 }, subsurface], blocks: [step] }, grid);
    const survey = { sites: [createSite(2000, 2000)], periodsSeconds: [0.01] };
    const { responses } = await forward(engine, model, survey);
    // Omitting the current in the step beside the site adds an error of 4%.
    expect(computeImpedanceErrors(responses, computeLayeredResponses([subsurface], survey))[0]).toBeLessThan(1.5);
  });

  test("air's resistivity no longer matters at the cap of 1e8 Ωm", async () => {
    const survey = {
      sites: [createSite(600, 100), createSite(1100, 300), createSite(-400, -1400)],
      periodsSeconds: [0.01, 1],
    };
    const run = async (air) =>
      (await forward(engine, createHillModel(750, air), survey, { tolerance: 1e-8 })).responses;
    const capped = await run(1e12);
    const computeMaxError = async (air) => Math.max(...computeImpedanceErrors(await run(air), capped));
    const [coarse, fine] = [await computeMaxError(1e6), await computeMaxError(1e7)];
    // The error is in proportion to air's conductivity, so that of the cap is a ninth of the last one.
    expect(coarse / fine).toBeCloseTo(11, 0);
    expect(fine / 9).toBeLessThan(0.01);
  });
});
