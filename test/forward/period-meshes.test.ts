import { expect, test } from "vitest";
import { readModelFile } from "../../src/app/input/model.ts";
import { loadSites } from "../../src/app/input/sites.ts";
import { forward } from "../../src/forward/forward.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { createPeriodMeshes } from "../../src/model/mesh/periods/index.ts";
import { MESH_RULES } from "../../src/model/mesh/periods/rule.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { computeImpedanceErrors, computeTipperMagnitudes } from "../support/accuracy.ts";
import { getFixturePath } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";
import { createCoastCase } from "../support/models.ts";

const engine = await loadTestEngine();

test("the meshes are smaller than the model at short periods, larger at long ones, and keep the sites' faces", () => {
  const { specification, model } = createCoastCase();
  const { grid, survey } = specification;
  const halfSpace = model.map(() => 0.1);
  const [short, long] = createPeriodMeshes(
    grid,
    halfSpace,
    { ...survey, periodsSeconds: [0.003, 30] },
    MESH_RULES.fine,
  );
  for (const axis of ["xM", "zM"]) {
    expect(short[axis].at(-1)).toBeLessThan(grid[axis].at(-1));
    expect(long[axis].at(-1)).toBeGreaterThan(grid[axis].at(-1));
  }
  expect(grid.zM.filter((face) => !long.zM.includes(face)).length).toBeGreaterThan(0);
  for (const { zM } of [short, long])
    expect([...zM]).toEqual(expect.arrayContaining(survey.sites.map((site) => site.zM)));
});

test("a contact that extends beyond a narrow grid has the responses of a wide one", async (context) => {
  const { model } = await readModelFile(getFixturePath("faults/contact-narrow.rho"));
  const { survey } = await loadSites(getFixturePath("faults/contact-wide.csv"));
  const solve = async (options) => (await forward(engine, model, survey, options)).responses;
  const responses = await solve({});
  const computeMaxError = (actual) =>
    Math.max(
      ...[2, 4].flatMap((part) =>
        Array.from({ length: actual.length / 12 }, (_, row) => {
          const [narrow, wide] = [actual, survey.responses].map((values) =>
            values.subarray(12 * row + part, 12 * row + part + 2),
          );
          return (100 * Math.hypot(narrow[0] - wide[0], narrow[1] - wide[1])) / Math.hypot(...wide);
        }),
      ),
    );
  await context.annotate(`${computeMaxError(responses).toFixed(2)}%`);
  expect(computeMaxError(responses)).toBeLessThan(1.5);
  expect(Math.max(...computeTipperMagnitudes(responses.map((value, n) => value - survey.responses[n])))).toBeLessThan(
    0.015,
  );
  expect(computeMaxError(await solve({ solverMesh: "model" }))).toBeGreaterThan(30);
});

test.for([
  ["audio frequencies", 1, [1e-4, 1e-3, 1e-2, 0.1]],
  ["long periods", 300, [10, 100, 1000, 10_000]],
])("at %s the meshes agree with the whole of a well-padded grid", async ([, scale, periodsSeconds], context) => {
  const applyScale = (values) => values.map((value) => scale * value);
  const padding = Array.from({ length: 8 }, (_, n) => 50 * 1.8 ** (n + 1));
  const widths = applyScale([...padding.toReversed(), ...Array(10).fill(50), ...padding]);
  const horizontalFaces = computeFacesFromWidths(-widths.reduce((sum, width) => sum + width) / 2, widths);
  const zM = computeFacesFromWidths(0, applyScale(Array.from({ length: 34 }, (_, k) => 3 * 1.22 ** k)));
  const createBlock = (x, y, z, resistivity) => ({ x: applyScale(x), y: applyScale(y), z: applyScale(z), resistivity });
  const earth = {
    layers: [
      { top: 0, resistivity: 100 },
      { top: scale * 400, resistivity: 20, verticalResistivity: 60 },
    ],
    blocks: [createBlock([-150, 50], [-100, 1e5], [30, 150], 5), createBlock([50, 200], [-200, 0], [0, 100], 2000)],
  };
  const model = rasterise(earth, { xM: horizontalFaces, yM: horizontalFaces, zM });
  const sites = [-175, -25, 125].flatMap((x) => [-125, 75].map((y) => ({ xM: scale * x, yM: scale * y, zM: 0 })));
  const solve = async (solverMesh) =>
    (await forward(engine, model, { sites, periodsSeconds }, { solverMesh })).responses;
  const errors = computeImpedanceErrors(await solve("period"), await solve("model"));
  await context.annotate(`${Math.max(...errors).toFixed(2)}%`);
  expect(Math.max(...errors)).toBeLessThan(1);
});
