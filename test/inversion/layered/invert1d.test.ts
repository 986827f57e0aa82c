import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readModemData } from "../../../src/formats/modem/modem-data.ts";
import { writeModemData } from "../../../src/formats/modem/modem-data-writer.ts";
import { readLayeredTable } from "../../../src/formats/tables/layers.ts";
import { readSoundingCurve } from "../../../src/formats/tables/sounding-curve.ts";
import { layeredImpedance } from "../../../src/forward/layered/earth.ts";
import { invert1d } from "../../../src/inversion/layered/invert1d.ts";
import { findLayer } from "../../../src/model/layers.ts";
import { surveyOf } from "../../../src/survey/assemble.ts";
import { createTemporaryDirectory, runTellurion } from "../../support/cli.ts";
import { resolveFieldData } from "../../support/field-data.ts";
import { CONDUCTOR_AT_DEPTH, createLayeredSurvey, createLogSpaced } from "./surveys.ts";

const PERIODS = createLogSpaced(0.01, 100, 9);
const createSurvey = (...rest) => createLayeredSurvey(CONDUCTOR_AT_DEPTH, PERIODS, ...rest);
const getResistivities = ({ sites }, site = 0) => sites[site].layers.map((layer) => layer.resistivity);

describe("invert1d", () => {
  test.each(["gauss-newton", "gn1", "gn2", "n1", "n2", "n3", "n4"])(
    "%s finds the model that lmqnb finds",
    async (method) => {
      const [lmqnb, other] = [await invert1d(createSurvey()), await invert1d(createSurvey(), { method })];
      expect(other).toMatchObject({ stop: "target-reached", rms: expect.closeTo(0.9975, 2) });
      expect(findLayer(other.sites[0].layers, 3500).resistivity).toBeLessThan(12);
      expect(
        Math.max(...getResistivities(other).map((value, k) => Math.abs(value / getResistivities(lmqnb)[k] - 1))),
      ).toBeLessThan(0.03);
    },
  );

  test("each response kind has its corresponding static shift", async () => {
    const shifted = createSurvey(1, () => [2, 0, 0, 0.5]);
    const invertTopLayer = async (response) => getResistivities(await invert1d(shifted, { response }))[0];
    for (const [response, ohmM] of [
      ["xy", 400],
      ["yx", 25],
      ["determinant", 100],
      ["ssq", 212],
    ]) {
      expect(Math.abs((await invertTopLayer(response)) / ohmM - 1)).toBeLessThan(0.15);
    }
  });

  test("respects bounds, and warns when they make the target unreachable", async () => {
    const result = await invert1d(createSurvey(), { minResistivity: 40, maxResistivity: 80 });
    expect([Math.min(...getResistivities(result)), Math.max(...getResistivities(result))]).toEqual([
      expect.closeTo(40, 9),
      expect.closeTo(80, 9),
    ]);
    expect(result.stop).toBe("stalled");
    expect(result.warnings.join()).toMatch(/levels off/);
  });

  test("recovers the true layers with their depths and no stabiliser", async () => {
    const result = await invert1d(createSurvey(), { depths: [2000, 6000], lambda: 0, parameters: "linear" });
    expect(getResistivities(result)).toEqual([100, 10, 300].map((value) => expect.closeTo(value, 2)));
    expect(result.stop).toBe("schedule-finished");
  });

  test("falls back to a site's single mode, and omits a site with none", async () => {
    const result = await invert1d(
      createSurvey(
        3,
        (site) =>
          [
            [1, 0, 0, 1],
            [NaN, NaN, NaN, 1],
            [NaN, NaN, NaN, NaN],
          ][site],
      ),
    );
    expect(result.sites.map(({ response }) => response)).toEqual(["determinant", "yx"]);
    expect(result.warnings).toEqual([expect.stringMatching(/Left out.*S2/), expect.stringMatching(/one mode.*S1/)]);
  });

  test("stops at the limit of evaluations, and on an abort from a timer", async () => {
    expect((await invert1d(createSurvey(), { maxEvaluations: 12 })).sites[0]).toMatchObject({
      stop: "evaluation-limit",
      evaluations: 12,
    });
    expect((await invert1d(createSurvey(50), { signal: AbortSignal.timeout(1) })).stop).toBe("cancelled");
  });

  test.each([
    [{ method: "n1", minResistivity: 1 }, /takes no bounds/],
    [{ layers: 5, depths: [1] }, /set one of them/],
    [{ depths: [5, 2] }, /ascending depths/],
    [{ smoothing: [0, 0, 0] }, /not all zero/],
    [{ start: 5, minResistivity: 10 }, /within the bounds/],
    [{ lamda: 1 }, /unknown/],
  ])("rejects %j", (options, message) => expect(invert1d(createSurvey(), options)).rejects.toThrow(message));
});

test("a sounding curve is read from logarithms, and a column of plain resistivities is rejected", () => {
  const [{ periodsSeconds, rhoPhase }] = readSoundingCurve(
    "# periods rho erho phs ephs\n10 1 0.1 30 2\n1 2 0.1 50 3\n",
  );
  expect([...periodsSeconds]).toEqual([1, 10]);
  expect([...rhoPhase.values.subarray(0, 4), ...rhoPhase.errors.subarray(0, 2)]).toEqual([
    100,
    50,
    100,
    -130,
    expect.closeTo(23.03, 2),
    3,
  ]);
  expect(() => readSoundingCurve("period rho err phase err\n1 100 5 45 2\n", "a.txt")).toThrow(/a.txt:2: .*log10/);
});

describe("the command", () => {
  const readText = (...path) => readFileSync(join(...path), "utf8");

  test("writes a run whose files agree, repeats it from its config, and overwrites nothing", async () => {
    const directory = createTemporaryDirectory();
    const [data, run, repeat] = ["data.dat", "run", "again"].map((name) => join(directory, name));
    writeFileSync(data, writeModemData(createSurvey(2, (site) => [1 + site, 0, 0, 1 + site])));
    const first = await runTellurion(["invert1d", data, "-o", run, "--target-rms", "1.5", "--json"]);
    expect(first.status, first.stderr).toBe(0);
    expect(JSON.parse(first.stdout)).toEqual(JSON.parse(readText(run, "summary.json")));

    const models = readLayeredTable(readText(run, "model.csv"));
    const [observed, predicted] = ["observed.dat", "predicted.dat"].map((name) =>
      surveyOf(readModemData(readText(run, name))),
    );
    const squares = [...observed.responses]
      .map((value, index) => ((value - predicted.responses[index]) / observed.errors[index >> 1]) ** 2)
      .filter(Number.isFinite);
    expect(Math.sqrt(squares.reduce((sum, value) => sum + value) / squares.length)).toBeCloseTo(
      JSON.parse(first.stdout).rms,
      4,
    );
    expect(JSON.parse(first.stdout).rms).toBeCloseTo(1.495, 1);
    expect(models.map(({ site }) => site)).toEqual(["S0", "S1"]);
    expect(predicted.responses[12 + 2] / layeredImpedance(models[1].layers, PERIODS[0]).re).toBeCloseTo(1, 5);
    expect(existsSync(join(run, "report.html"))).toBe(true);

    expect((await runTellurion(["invert1d", data, "-o", repeat, "--config", join(run, "config.json")])).status).toBe(0);
    const refused = await runTellurion(["invert1d", data, "-o", run]);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/holds another run/) });
    expect(readText(run, "model.csv")).toBe(readText(repeat, "model.csv"));
  });

  test("fits the Australian shield sounding with a smooth model", async (context) => {
    const [data, run] = [
      resolveFieldData(context, "benchmarks/occam1d-aushield/aushield.dat"),
      createTemporaryDirectory(),
    ];
    expect(JSON.parse((await runTellurion(["invert1d", data, "-o", run, "--json"])).stdout).rms).toBeCloseTo(1, 2);
    const logs = readLayeredTable(readText(run, "model.csv"))[0].layers.map((layer) => Math.log10(layer.resistivity));
    expect(Math.max(...logs.slice(1).map((value, k) => Math.abs(value - logs[k])))).toBeLessThan(0.2);
  });
});
