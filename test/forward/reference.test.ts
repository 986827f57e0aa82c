import { expect, test } from "vitest";
import { readModelFile } from "../../src/app/input/model.ts";
import { loadSites } from "../../src/app/input/sites.ts";
import { forward } from "../../src/forward/forward.ts";
import { meshBlockModel } from "../../src/forward/meshing.ts";
import { countCells } from "../../src/model/grid.ts";
import { computeImpedanceErrors, computePercentile, computeTipperMagnitudes } from "../support/accuracy.ts";
import { getFixturePath } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();

// The measured median and 90th percentile of the error in Z, in percent, and the same percentile of the tipper's error
// as a share of the tipper's. They include the references' own errors, of about 0.5%.
const CASES = [
  ["asymmetric", 250, 125, { uniform: [1.23, 4.6, 0.026], stretched: [1.62, 8.3, 0.036] }],
  ["asymmetric", 125, 62.5, { uniform: [0.68, 1.8, 0.015], stretched: [0.76, 4.1, 0.02] }],
  ["dyke", 100, 100, { uniform: [2.12, 6.3, 0.171], stretched: [1.05, 3.4, 0.087] }],
  ["dyke", 50, 50, { uniform: [1.15, 3.6, 0.094], stretched: [0.49, 1.5, 0.051] }],
  ["commemi-3d1a", 250, 125, { uniform: [3.48, 27.2, 0.163], stretched: [2.9, 10, 0.112] }],
  ["commemi-3d1a", 125, 62.5, { uniform: [1.18, 10.8, 0.066], stretched: [1.07, 3.6, 0.032] }],
  ["two-blocks", 2500, 1000, { uniform: [0.31, 3.2, 0.03], stretched: [0.52, 1.9, 0.04] }],
  ["two-blocks", 1250, 500, { uniform: [0.28, 1.6, 0.014], stretched: [0.21, 1.1, 0.0114] }],
];
/** What rounding, another instruction set and the solver's tolerance may add. */
const TOLERANCE_FACTOR = 1.15;

test.for(
  CASES.flatMap(([name, cell, cellZ, limits]) => Object.entries(limits).map((entry) => [name, cell, ...entry, cellZ])),
)("%s with %s m cells on the %s grid agrees with ModEM", async ([name, cell, grid, measured, cellZ], context) => {
  const { model } = await readModelFile(getFixturePath(`reference/${name}.model.json`));
  const { survey } = await loadSites(getFixturePath(`reference/${name}.csv`));
  const { responses } = await forward(engine, model, survey, { grid, cell, cellZ });
  const errors = computeImpedanceErrors(responses, survey.responses);
  const tipperErrors = computeTipperMagnitudes(responses.map((value, n) => value - survey.responses[n]));
  const relativeTipperError =
    computePercentile(tipperErrors, 90) / computePercentile(computeTipperMagnitudes(survey.responses), 90);
  const actual = [computePercentile(errors, 50), computePercentile(errors, 90), relativeTipperError];
  await context.annotate(actual.map((value) => value.toPrecision(3)).join(" / "));
  for (const [n, value] of actual.entries()) expect(value).toBeLessThanOrEqual(TOLERANCE_FACTOR * measured[n]);
});

test.for([
  ["asymmetric", 0.96],
  ["dyke", 0.2],
  ["commemi-3d1a", 1.43],
  ["two-blocks", 0.64],
])("%s on a graded mesh has under half the cells, and still agrees with ModEM", async ([name, median], context) => {
  const { model } = await readModelFile(getFixturePath(`reference/${name}.model.json`));
  const { survey } = await loadSites(getFixturePath(`reference/${name}.csv`));
  const countMeshCells = (options) => countCells(meshBlockModel(model, survey, options).specification.grid);
  expect(countMeshCells({ grid: "auto", growth: 1.3 })).toBeLessThan(countMeshCells({ grid: "stretched" }) / 2);
  const { responses, operator } = await forward(engine, model, survey, { growth: 1.3 });
  const errors = computeImpedanceErrors(responses, survey.responses);
  await context.annotate(`${computePercentile(errors, 50).toFixed(2)} / ${computePercentile(errors, 90).toFixed(1)}`);
  expect(operator).toBe("stretched");
  expect(computePercentile(errors, 50)).toBeLessThan(TOLERANCE_FACTOR * median);
});
