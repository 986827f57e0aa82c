import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readBlockModel } from "../../src/formats/models/block-model.ts";
import { forward } from "../../src/forward/forward.ts";
import { fields } from "../../src/forward/sources/fields.ts";
import { createGradedFaces, createUniformFaces, padFaces } from "../../src/model/mesh/axis.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { computeImpedanceErrors, computePercentile } from "../support/accuracy.ts";
import { loadTestEngine } from "../support/engine.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { computeDistance, computeNorm } from "../support/models.ts";

const engine = await loadTestEngine();

test("anisotropic layers on a rotated grid agree with Pek and Santos", async (context) => {
  const lines = readFileSync(
    resolveFieldData(context, "benchmarks/anisotropic-layers/Pek1DModel_31Freqs.resp"),
    "utf8",
  ).split("\n");
  const layers = [
    { top: 0, resistivity: 10_000 },
    { top: 10_000, resistivity: 200, resistivityY: 20_000 },
    { top: 28_000, resistivity: 1000, resistivityX: 2000 },
    { top: 128_000, resistivity: 100 },
  ];
  const model = readBlockModel(JSON.stringify({ layers }));
  const layout = { sites: [{ xM: 300, yM: 900, zM: 0 }], periodsSeconds: lines.slice(3, 34).map((hertz) => 1 / hertz) };
  const computeMaxError = ({ responses }) =>
    Math.max(
      ...lines.slice(36, 67).map((line, p) => {
        const expected = line.trim().split(/\s+/).map(Number);
        return (100 * computeDistance(expected, responses.subarray(12 * p))) / computeNorm(expected);
      }),
    );
  const blockResult = await forward(engine, model, layout, { strike: 15 });
  // A block model has its 1D discretisation error removed. The same cells as a gridded model show that of the solver alone.
  const faces = blockResult.grid.zM;
  const zM = Float64Array.from({ length: 2 * faces.length - 1 }, (_, n) => (faces[n >> 1] + faces[(n + 1) >> 1]) / 2);
  const maxErrors = [
    blockResult,
    await forward(engine, rasterise(model, { ...blockResult.grid, zM }), layout, { strike: 15 }),
  ].map(computeMaxError);
  await context.annotate(`worst errors of Z, in percent: ${maxErrors.map((value) => value.toPrecision(2))}`);
  expect(maxErrors[0]).toBeLessThan(0.01);
  expect(maxErrors[1]).toBeLessThan(1);
});

test("ever finer isotropic sheets converge on an anisotropic block", async ({ annotate }) => {
  const [host, box] = [[{ top: 0, resistivity: 100 }], { x: [-800, 800], y: [-800, 800], z: [300, 1100] }];
  const [low, high] = [5, 195];
  const block = { ...box, resistivity: 2 / (1 / low + 1 / high), resistivityX: (low + high) / 2 };
  const grid = {
    xM: padFaces(createUniformFaces([-900, 900], 12.5, 0), 1.6, 20_000),
    // The current passes from the sheets to the host within a sheet's width of the block's faces.
    yM: createGradedFaces([-20_000, 20_000], box.y, (y) => 5 + Math.abs(Math.abs(y) - 800)),
    zM: createGradedFaces([0, 16_000], box.z, (z) => 5 + Math.min(Math.abs(z - 300), Math.abs(z - 1100), 50 + z)),
  };
  const sites = [-700, -250, 100, 500, 880].flatMap((xM) => [0, 700].map((yM) => ({ xM, yM, zM: 0 })));
  const solve = async (blocks) =>
    (
      await forward(
        engine,
        rasterise({ layers: host, blocks }, grid),
        { sites, periodsSeconds: [0.3] },
        { solverMesh: "model" },
      )
    ).responses;
  const anisotropic = await solve([block]);
  const computeMedianError = async (pairCount) => {
    const width = 1600 / pairCount;
    const sheets = Array.from({ length: pairCount }, (_, n) => ({
      ...box,
      x: [0.25, 0.75].map((fraction) => (n + fraction) * width - 800),
      resistivity: low,
    }));
    return computePercentile(
      computeImpedanceErrors(await solve([{ ...box, resistivity: high }, ...sheets]), anisotropic),
      50,
    );
  };
  const errors = [await computeMedianError(2), await computeMedianError(8), await computeMedianError(32)];
  const isotropic = computePercentile(
    computeImpedanceErrors(await solve([{ ...block, resistivityX: undefined }]), anisotropic),
    50,
  );
  await annotate(
    `median errors with 2, 8 and 32 pairs of sheets: ${errors.map((e) => e.toFixed(2))}%; isotropic: ${isotropic.toFixed(1)}%`,
  );
  expect([errors[1] < errors[0] / 2, errors[2] < errors[1] / 2, errors[2] < isotropic / 20]).toEqual([
    true,
    true,
    true,
  ]);
});

test("the uniform grid and controlled sources reject triaxial resistivity", async () => {
  const model = { layers: [{ top: 0, resistivity: 10, resistivityX: 100 }], blocks: [] };
  const layout = { sites: [{ xM: 0, yM: 0, zM: 0 }], periodsSeconds: [1] };
  await expect(forward(engine, model, layout, { grid: "uniform" })).rejects.toThrow(
    /between x and y; use `grid: "stretched"`/,
  );
  const source = { type: "electric", xM: 0, yM: 0, zM: 1, azimuthDeg: 0, dipDeg: 0 };
  const survey = { sources: [source], receivers: [{ xM: 500, yM: 0, zM: 1 }], frequenciesHz: [1] };
  await expect(fields(engine, model, survey)).rejects.toThrow(/between x and y/);
});
