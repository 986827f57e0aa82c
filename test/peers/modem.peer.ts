import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { computeImpedanceError, computeRmsMisfit } from "../../scripts/bench/accuracy.ts";
import { FASTEST_SETTINGS } from "../../scripts/bench/cases/reference-settings.ts";
import { CONVERGED, runModemForward } from "../../scripts/bench/peers/modem.ts";
import { createModemMesh } from "../../scripts/bench/peers/modem-mesh.ts";
import { loadReference, readSurvey } from "../../scripts/bench/surveys.ts";
import { writeModemData } from "../../src/formats/modem/modem-data-writer.ts";
import { readModemModel, writeModemModel } from "../../src/formats/modem/modem-model.ts";
import { computePercentile } from "../support/accuracy.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { BLOCK, createHillFixture, createSurfaceRows, SITE_POSITIONS } from "../support/hill.ts";

beforeEach((context) => {
  if (!process.env.MODEM_BIN) context.skip("set MODEM_BIN to ModEM's serial Mod3DMT to run this test");
});

async function runModem(modelPath, dataPath) {
  return (await runModemForward({ directory: createTemporaryDirectory(), modelPath, dataPath, solver: CONVERGED }))
    .predicted;
}

async function runSuccessfully(args) {
  const { status, stderr } = await runTellurion(args);
  expect(status, stderr).toBe(0);
}

/**
 * ModEM ends its mesh with a perfect conductor, where Tellurion carries the last layer on for ever. Repeating the last
 * layer down to several skin depths makes the two models the same.
 */
function extendToDepth({ grid, resistivityOhmM }, depthM) {
  const zM = [...grid.zM];
  while (zM.at(-1) < depthM) zM.push(zM.at(-1) + 1.3 * (zM.at(-1) - zM.at(-2)));
  const [before, after] = [grid.zM.length - 1, zM.length - 1];
  const values = Float64Array.from(
    { length: (resistivityOhmM.length / before) * after },
    (_, cell) => resistivityOhmM[Math.floor(cell / after) * before + Math.min(cell % after, before - 1)],
  );
  return { grid: { ...grid, zM: Float64Array.from(zM) }, resistivityOhmM: values };
}

test("ModEM runs our Gabbs Valley result unchanged, and finds our RMS to within 10%", async (context) => {
  const [data, start] = ["prepared.dat", "start.rho"].map((name) =>
    resolveFieldData(context, "surveys/gabbs-valley", name),
  );
  const run = join(createTemporaryDirectory(), "run");
  const flags = ["--no-distortion", "--grid", "stretched", "--max-evaluations", "60"];
  await runSuccessfully(["invert", data, "--start", start, ...flags, "-o", run]);
  const summary = JSON.parse(readFileSync(join(run, "summary.json"), "utf8"));
  // Agreement on a model that is still nearly a half-space would show nothing.
  expect(summary.rms).toBeLessThan(summary.startRms / 3);

  const observed = join(run, "observed.dat");
  const rms = computeRmsMisfit(await runModem(join(run, "model.rho"), observed), readSurvey(observed));
  await context.annotate(`RMS ${summary.rms.toFixed(3)} by Tellurion, ${rms.toFixed(3)} by ModEM`);
  expect(Math.abs(rms / summary.rms - 1)).toBeLessThan(0.1);
});

test("responses over Yellowstone's topography are within 3% of ModEM's on the same mesh", async (context) => {
  const [shallow, data] = ["ynp_sm02_topo.rho", "ynp_z05_t02_topo.dat"].map((name) =>
    resolveFieldData(context, "surveys/yellowstone/modem", name),
  );
  const [model, output] = ["deep.rho", "responses.dat"].map((name) => join(createTemporaryDirectory(), name));
  // The mesh is 44 km deep, and the skin depth at the longest period is 160 km.
  writeFileSync(model, writeModemModel(extendToDepth(readModemModel(readFileSync(shallow), shallow), 500_000)));
  await runSuccessfully(["forward", model, "--sites", data, "-o", output]);
  const { medianPercent, percentile90 } = computeImpedanceError(readSurvey(output), await runModem(model, data));
  await context.annotate(
    `error of Z: median ${medianPercent.toFixed(2)}%, 90th percentile ${percentile90.toFixed(2)}%`,
  );
  expect(medianPercent).toBeLessThan(3);
});

test("inter-site tensors are within 0.005 of ModEM's on a reference model", async (context) => {
  const { model, survey } = loadReference("asymmetric");
  const base = { xM: -2600, yM: -2200, zM: 0 };
  const sites = survey.sites.map((site) => ({ ...site, base }));
  const gridded = createModemMesh(model, [...sites, base], { ...FASTEST_SETTINGS.asymmetric.modem, topCellM: 15 });
  const [modelPath, dataPath, output] = ["model.rho", "data.dat", "ours.dat"].map((name) =>
    join(createTemporaryDirectory(), name),
  );
  const responses = survey.responses.map((_, n) => (n % 12 < 8 ? 0.1 : Number.NaN));
  writeFileSync(modelPath, writeModemModel(gridded));
  writeFileSync(
    dataPath,
    writeModemData({ ...survey, sites, responses, errors: survey.errors.map(() => 0.01), interSite: true }),
  );
  await runSuccessfully(["forward", modelPath, "--sites", dataPath, "-o", output]);
  const [ours, modemResult] = [readSurvey(output), await runModem(modelPath, dataPath)].map((candidate) =>
    candidate.responses.filter(Number.isFinite),
  );
  const computeMagnitudes = (getValue) =>
    Array.from({ length: ours.length / 2 }, (_, n) => Math.hypot(getValue(2 * n), getValue(2 * n + 1)));
  const [differences, anomalies] = [
    computeMagnitudes((n) => ours[n] - modemResult[n]),
    computeMagnitudes((n) => modemResult[n] - Number(n % 8 === 0 || n % 8 === 6)),
  ];
  await context.annotate(
    `differences: median ${computePercentile(differences, 50).toFixed(5)}, worst ${Math.max(...differences).toFixed(4)}; largest anomaly ${Math.max(...anomalies).toFixed(2)}`,
  );
  expect(Math.max(...anomalies)).toBeGreaterThan(0.1);
  expect(computePercentile(differences, 50)).toBeLessThan(0.005);
});

test("ModEM runs the steps of a run on a hill, and finds the responses that we find on those steps", async (context) => {
  const { cwd, run } = createHillFixture(BLOCK, createSurfaceRows(SITE_POSITIONS, [0.1, 1]));
  await run("forward model.json --topography hill.csv --sites sites.csv --cell 400 --noise 0.02 -o data.csv");
  await run("invert data.csv --topography hill.csv --cell 400 --max-iterations 5 --no-report -o run");
  cpSync(join(cwd, "run/model.rho"), join(cwd, "steps.rho"));
  await run("forward steps.rho --sites run/observed.dat -o steps.dat");
  const modemResult = await runModem(join(cwd, "run/model.rho"), join(cwd, "run/observed.dat"));
  const [steps, slopes] = ["steps.dat", "run/predicted.dat"].map(
    (name) => computeImpedanceError(readSurvey(join(cwd, name)), modemResult).medianPercent,
  );
  await context.annotate(`median error of Z: ${steps.toFixed(2)}% on the steps, ${slopes.toFixed(2)}% on the slopes`);
  expect(steps).toBeLessThan(3);
});
