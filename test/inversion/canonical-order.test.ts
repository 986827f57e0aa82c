import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runInversion } from "../../src/app/invert/run-inversion.ts";
import { readFieldTable } from "../../src/formats/tables/fields.ts";
import { forward } from "../../src/forward/forward.ts";
import { addNoise } from "../../src/forward/noise.ts";
import { invert } from "../../src/inversion/invert.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { readRun } from "../../src/run/reader.ts";
import { soundingsOf } from "../../src/survey/assemble.ts";
import { pickSites, sortSurvey } from "../../src/survey/canonical-order.ts";
import { createTemporaryDirectory, getFixturePath } from "../support/cli.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const QUICK = { cell: 1000, cellZ: 300, maxIterations: 2, sensitivityProbes: 0, solverMesh: "model" };
const PERMUTATION = [4, 6, 0, 3, 5, 1, 2];

/** A regular array, whose distances and triangles tie, and a second sounding at one of its positions. */
const sites = [0, 1, 2, 3, 4, 5, 0].map((n, index) => ({
  name: `S${index}`,
  xM: 1000 * (n % 3),
  yM: 1000 * Math.floor(n / 3),
  zM: 0,
}));
const earth = {
  layers: [{ top: 0, resistivity: 100 }],
  blocks: [{ x: [0, 1000], y: [-500, 500], z: [200, 800], resistivity: 10 }],
};
const layout = { sites, periodsSeconds: Float64Array.of(0.1, 1) };
const survey = { ...layout, ...addNoise((await forward(engine, earth, layout, { cell: 500 })).responses, 0.05, 1) };

function shuffleAndRename(original) {
  const shuffled = pickSites(original, PERMUTATION);
  return { ...shuffled, sites: shuffled.sites.map((site, n) => ({ ...site, name: `other-${n}` })) };
}

describe("the order and the names of the data change no bit of the model, and outputs keep the input's order:", () => {
  test("impedances and tippers", async () => {
    const shuffled = shuffleAndRename(survey);
    const [first, second] = [await invert(engine, survey, QUICK), await invert(engine, shuffled, QUICK)];
    expect(first.rms).toBeLessThan(first.startRms);
    expect(second.model).toEqual(first.model);
    expect(second.observed.sites).toEqual(shuffled.sites);
    expect(second.observed.responses).toEqual(shuffled.responses);
    expect(second.predicted.responses).toEqual(pickSites(first.predicted, PERMUTATION).responses);
    expect([...second.distortion]).toEqual(PERMUTATION.flatMap((n) => [...first.distortion.slice(4 * n, 4 * n + 4)]));
  });

  test("airborne tippers", async () => {
    const magnetic = {
      ...survey,
      sites: sites.map((site) => ({ ...site, heightM: 60, base: { xM: -1000, yM: 500, zM: 0 } })),
      responses: survey.responses.map((value, n) => (n % 12 < 8 ? Number.NaN : value)),
    };
    const shuffled = shuffleAndRename(magnetic);
    const first = await invert(engine, undefined, { ...QUICK, magnetic });
    const second = await invert(engine, undefined, { ...QUICK, magnetic: shuffled });
    expect(first.rms).toBeLessThan(first.startRms);
    expect(second.model).toEqual(first.model);
    expect(second.magnetic.observed.responses).toEqual(shuffled.responses);
    expect(second.magnetic.predicted.responses).toEqual(pickSites(first.magnetic.predicted, PERMUTATION).responses);
  });

  test("controlled sources", async () => {
    const fields = readFieldTable(readFileSync(getFixturePath("release-1/inputs/marine.csv")));
    const reversed = {
      sources: fields.sources.toReversed(),
      data: fields.data.map((datum) => ({ ...datum, source: fields.sources.length - 1 - datum.source })).toReversed(),
    };
    const options = { cell: 1200, cellZ: 300, maxIterations: 1, sensitivityProbes: 0 };
    const first = await invert(engine, undefined, { ...options, fields });
    const second = await invert(engine, undefined, { ...options, fields: reversed });
    const listValues = (result) => result.fields.predicted.data.map(({ re, im }) => [re, im]);
    expect(first.rms).toBeLessThan(first.startRms);
    expect(second.model).toEqual(first.model);
    expect(second.fields.observed).toEqual(reversed);
    expect(listValues(second)).toEqual(listValues(first).toReversed());
  });

  test("the rows of a table, under the surface through its sites", async () => {
    const directory = createTemporaryDirectory();
    const header = "site,period_s,x_m,y_m,elevation_m,zxy_re,zxy_im,zyx_re,zyx_im";
    const rows = soundingsOf(survey)
      .slice(0, 6)
      .flatMap(({ name, position, periodsSeconds, responses }, n) =>
        Array.from(periodsSeconds, (period, row) => {
          const values = responses.subarray(12 * row + 2, 12 * row + 6);
          return [name, period, position.xM, position.yM, 500 + 70 * ((n * n) % 5), ...values].join();
        }),
      );
    const runTable = async (name, lines) => {
      const [path, output] = [join(directory, `${name}.csv`), join(directory, name)];
      writeFileSync(path, `${[header, ...lines].join("\n")}\n`);
      await runInversion(path, { ...QUICK, engine, topography: "sites", report: false, output });
      return readRun(output);
    };
    const [first, second] = [await runTable("first", rows), await runTable("second", rows.toReversed())];
    expect(second.model).toEqual(first.model);
    expect(second.predicted.map(({ name }) => name)).toEqual(["S5", "S4", "S3", "S2", "S1", "S0"]);
  });
});

test("the frame and the prepared data do not depend on the order of the soundings", () => {
  const microdegrees = fc.array(fc.integer({ min: 0, max: 99_999 }), { minLength: 14, maxLength: 14 });
  const permutations = fc.shuffledSubarray([...sites.keys()], { minLength: sites.length });
  const check = (offsets, order) => {
    const soundings = soundingsOf(survey).map(({ position: _, ...sounding }, n) => ({
      ...sounding,
      latitudeDeg: 44 + 1e-6 * offsets[2 * n],
      longitudeDeg: -110 + 1e-6 * offsets[2 * n + 1],
    }));
    const prepare = (list) => sortSurvey(prepareSurvey(list, { strike: "auto" }).survey).survey;
    expect(prepare(order.map((n) => soundings[n]))).toEqual(prepare(soundings));
  };
  fc.assert(fc.property(microdegrees, permutations, check), { numRuns: 40, seed: 1 });
});
