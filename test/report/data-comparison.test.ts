import { expect, test } from "vitest";
import { createRunReport } from "../../src/report/assembly/run.ts";
import { describeDataDifferences } from "../../src/report/data-comparison.ts";
import { readRun } from "../../src/run/reader.ts";
import { createTemporaryDirectory } from "../support/cli.ts";
import { getResidual, POSITIONS, writeRunDirectory } from "./run-directory.ts";

const createReport = (options = {}) =>
  createRunReport("", readRun(writeRunDirectory(createTemporaryDirectory(), options)));

const SAME = "Both fitted the same data with the same errors.";

test("runs with and without reversed Hz differ in their tippers, and are compared on their impedances", () => {
  const reverseHz = (survey) => ({
    ...survey,
    responses: survey.responses.map((value, n) => (n % 12 < 8 ? value : -value)),
  });
  const indices = [0, 1, 2, 3];
  const residuals = indices.flatMap((site) =>
    indices.flatMap((period) => indices.map((n) => getResidual(site, period, n))),
  );
  const rms = (Math.hypot(...residuals) / Math.sqrt(residuals.length)).toFixed(2);
  expect(describeDataDifferences(createReport(), createReport({ alter: reverseHz }))).toBe(
    `Their data differ: 64 values changed (Tzx, Tzy). So the lower RMS need not mean the better model. On the 128 values that they share, A has an RMS of ${rms}, and B of ${rms}.`,
  );
});

test("only equal values, errors and positions count as the same data", () => {
  const first = createReport();
  const describeSecond = (options) => describeDataDifferences(first, createReport(options));
  expect(describeSecond({})).toBe(SAME);
  expect(describeSecond({ periods: [0.1, 1, 10] })).toContain("only A has 48 values.");
  expect(describeSecond({ names: ["p", "q", "r", "s"] })).toContain("They share no value.");
  expect(describeSecond({ positions: POSITIONS.with(0, [0, -4500]) })).toContain("1 site moved.");
  const halveErrors = (survey) => ({ ...survey, errors: survey.errors.map((error) => error / 2) });
  expect(describeSecond({ alter: halveErrors })).toMatch(
    /^Their errors differ for 192 values\..* with the errors of A, A has an RMS of ([\d.]+), and B of \1\.$/,
  );
});

test("airborne and controlled-source values are compared too, and runs without predictions are not", () => {
  const createSeries = (value) => ({
    observed: Float32Array.of(value, 1),
    predicted: Float32Array.of(0, 0),
    errors: [1],
  });
  const createAirborne = (value) => ({
    sites: [],
    magnetic: {
      names: ["r"],
      heightsM: [50],
      periodsSeconds: [0.01],
      components: [{ name: "tzx", ...createSeries(value) }],
    },
  });
  const layout = {
    receivers: [{ xM: 1, yM: 2, zM: 0 }],
    receiver: [0],
    component: [0],
    offsetsM: [9],
    frequenciesHz: [1],
  };
  const createFields = (value) => ({ sites: [], fields: { ...layout, ...createSeries(value) } });
  for (const create of [createAirborne, createFields]) {
    expect(describeDataDifferences(create(7), create(7))).toBe(SAME);
    expect(describeDataDifferences(create(7), create(-7))).toMatch(/1 value changed .* A has an RMS of 1.00/);
  }
  expect(describeDataDifferences({ sites: [] }, { sites: [] })).toContain("cannot be compared");
});
