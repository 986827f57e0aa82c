import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readModelFile } from "../../src/app/input/model.ts";
import { loadSites } from "../../src/app/input/sites.ts";
import { forward } from "../../src/forward/forward.ts";
import { surveyMisfit } from "../../src/inversion/data/mt/misfit.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { forEachCell } from "../../src/model/rasterise.ts";
import { computeApparentResistivity } from "../../src/survey/sounding.ts";
import { computeImpedanceErrors, computePercentile } from "../support/accuracy.ts";
import { loadTestEngine } from "../support/engine.ts";
import { resolveFieldData } from "../support/field-data.ts";

const engine = await loadTestEngine();

async function run(context, directory, modelName, dataName, options) {
  const { model } = await readModelFile(resolveFieldData(context, directory, modelName));
  const { survey } = await loadSites(resolveFieldData(context, directory, dataName));
  return { survey, ...(await forward(engine, model, survey, options)) };
}

test("BLOCK2 has ModEM's signs, units and origin", async (context) => {
  const { survey, responses } = await run(context, "benchmarks/block2", "m1.ws", "d1.dat");
  const [errors, sites] = [computeImpedanceErrors(responses, survey.responses), survey.sites.length];
  const medians = Array.from(survey.periodsSeconds, (_, p) =>
    computePercentile(errors.slice(p * sites, (p + 1) * sites), 50),
  );
  await context.annotate(`median errors: ${medians.map((value) => value.toFixed(2))}`);
  expect(Math.max(...medians)).toBeLessThanOrEqual(5);
});

/** The numbers that follow a label in one of EM3DANI's files. */
function parseNumbersAfter(text, label) {
  const tokens = text
    .slice(text.indexOf(label) + label.length)
    .replace(/^#.*$/gm, "")
    .trim()
    .split(/\s+/)
    .map(Number);
  const end = tokens.findIndex(Number.isNaN);
  return end < 0 ? tokens : tokens.slice(0, end);
}

test("COMMEMI 3D-2 agrees with EM3DANI on its own mesh", async (context) => {
  const read = (name) => readFileSync(resolveFieldData(context, "benchmarks/commemi3d2-em3dani", name), "utf8");
  const [mesh, reference] = [read("commemi3d2.mod"), read("commemi3d2_RhoPhs.resp")];
  const origin = parseNumbersAfter(mesh, "Origin (m):");
  const [xM, yM, zM] = ["NX:", "NY:", "NZ:"].map((label, n) =>
    computeFacesFromWidths(-origin[n], parseNumbersAfter(mesh, label).slice(1)),
  );
  const [grid, sigma] = [{ xM, yM, zM }, parseNumbersAfter(mesh, "sigma:")];
  const resistivityOhmM = new Float64Array(sigma.length);
  forEachCell(grid, (cell, i, j, k) => {
    resistivityOhmM[cell] = 1 / sigma[(k * (yM.length - 1) + j) * (xM.length - 1) + i];
  });
  const [count, ...coordinates] = parseNumbersAfter(reference, "Receiver Location (m):");
  const sites = Array.from({ length: count }, (_, n) => ({
    xM: coordinates[3 * n],
    yM: coordinates[3 * n + 1],
    zM: 0,
  }));
  const periodsSeconds = parseNumbersAfter(reference, "Frequencies (Hz):")
    .slice(1)
    .map((frequency) => 1 / frequency);
  const { responses } = await forward(engine, { grid, resistivityOhmM }, { sites, periodsSeconds });
  const table = parseNumbersAfter(reference, "Data Block:").slice(1);
  for (const [p, period] of periodsSeconds.entries()) {
    const differences = sites.flatMap((_, site) =>
      [2, 4].map((offset) => {
        const [row, z] = [
          table.slice(10 * (p * count + site) + 2),
          responses.subarray(12 * (p * count + site) + offset),
        ];
        const phase = Math.abs((Math.atan2(z[1], z[0]) * 180) / Math.PI - row[offset + 1]);
        return [100 * Math.abs(computeApparentResistivity(z[0], z[1], period) / row[offset] - 1), phase];
      }),
    );
    const [rho, phase] = [0, 1].map((n) =>
      computePercentile(
        differences.map((pair) => pair[n]),
        50,
      ),
    );
    await context.annotate(`${period} s: ${rho.toFixed(2)}% and ${phase.toFixed(3)}°`);
    expect(rho).toBeLessThanOrEqual(1);
    expect(phase).toBeLessThanOrEqual(0.2);
  }
});

test("Cascadia's prior, with its sea, has the RMS in ModEM's log", async (context) => {
  const { survey, responses } = await run(context, "surveys/cascadia", "cascad_half_prior.ws", "cascad_errfl5.dat");
  const { rms } = surveyMisfit(survey)(responses);
  await context.annotate(`RMS ${rms}`);
  expect(Math.abs(rms / 18.1 - 1)).toBeLessThan(0.02);
});

test("ModEM's final Cascadia model, of 0.002 to 2e9 Ωm, converges unmodified", async (context) => {
  const { survey, responses, products } = await run(
    context,
    "surveys/cascadia",
    "cascad_half_inverse.ws",
    "cascad_errfl5.dat",
  );
  const { rms } = surveyMisfit(survey)(responses);
  await context.annotate(`RMS ${rms}, ${products} products`);
  expect(products).toBeLessThan(50 * survey.periodsSeconds.length);
  // ModEM's log ends at 1.84.
  expect(Math.abs(rms / 1.84 - 1)).toBeLessThan(0.02);
});

test("DTM1 agrees with the median of ten codes", async (context) => {
  const { survey, responses } = await run(context, "benchmarks/dtm1", "dtm1.model.json", "median.csv");
  const median = computePercentile(computeImpedanceErrors(responses, survey.responses).filter(Number.isFinite), 50);
  await context.annotate(`${median.toFixed(2)}%`);
  expect(median).toBeLessThanOrEqual(0.4);
});
