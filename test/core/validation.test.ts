import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as z from "zod";
import { COMMANDS } from "../../src/cli/commands/index.ts";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { parseOptions } from "../../src/core/options.ts";
import { readBlockModel, readData } from "../../src/formats/index.ts";
import { readRunSummary } from "../../src/formats/results/run-summary.ts";
import { fields, forward, InputError, invert, loadEngine, prepareSurvey } from "../../src/index.ts";
import { readConfig } from "../../src/run/config.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { SURVEY } from "../support/runs.ts";

const ZOD_WORDING = /Invalid|Too (small|big)|received|Unrecognized|[<>]=/;
const createNestedArray = (depth) => "[".repeat(depth) + "]".repeat(depth);
const INVALID_VALUES = [-1, 0, 0.5, 1e300, Number.NaN, Infinity, "", "x", true, null, [], [-1], ["x", 2], {}, 5n];

function getErrorMessage(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return formatMessage(error.detail, formatFlag);
  }
}

test.each(Object.keys(COMMANDS))(
  "every invalid value of every option of %s is rejected without zod's wording",
  async (name) => {
    const { options } = (await COMMANDS[name].load()).command;
    for (const key of Object.keys(options.shape)) {
      const messages = [...INVALID_VALUES, JSON.parse(createNestedArray(10_000))].flatMap(
        (value) => getErrorMessage(() => parseOptions(options.pick({ [key]: true }), { [key]: value })) ?? [],
      );
      expect(messages.length, key).toBeGreaterThan(3);
      for (const message of messages) {
        expect(message).toMatch(new RegExp(`^${formatFlag(key)}: .*must .*, got .{1,130}$`));
        expect(message).not.toMatch(ZOD_WORDING);
      }
    }
  },
);

test.each([
  [{ threads: 0 }, "`threads`: must be at least 1, got 0"],
  [{ threads: 1e300 }, "must be at most 4096, got 1e+300"],
  [{ threads: 1.5 }, "must be an integer, got 1.5"],
  [{ backend: "gpu" }, 'must be auto, native or wasm, got "gpu"'],
])("the error for %j states the constraint", async (options, message) => {
  await expect(loadEngine(options)).rejects.toThrow(message);
});

test("a custom message is a template, and a label replaces the option's name", () => {
  const schema = z.object({ cellZ: z.array(z.number().positive("must be greater than 0, as {option:maxGap} is")) });
  const getError = (label) => getErrorMessage(() => parseOptions(schema, { cellZ: [1, -2] }, label));
  expect(getError()).toBe("--cell-z: must be greater than 0, as --max-gap is, got -2 in [1,-2]");
  expect(getError((key) => `{value}.json:3: ${key}`)).toMatch(/^\{value\}.json:3: cellZ: must be/);
});

test("block models and summaries are rejected without zod's wording", () => {
  const model = {
    layers: [{ top: 0, resistivity: 1, name: "a" }],
    blocks: [{ x: [0, 1], y: [0, 1], z: [0, 1], resistivity: 1 }],
  };
  const summary = JSON.parse(readFileSync(getFixturePath("run-format-1/run/summary.json"), "utf8"));
  /** Each variant of `value` in which one node is replaced by `invalid`. */
  const listMutations = (value, invalid) => [
    invalid,
    ...Object.entries(typeof value === "object" && value ? value : {}).flatMap(([key, part]) =>
      listMutations(part, invalid).map((changed) => Object.assign(structuredClone(value), { [key]: changed })),
    ),
  ];
  for (const [read, valid] of [
    [readBlockModel, model],
    [readRunSummary, summary],
  ]) {
    const texts = [null, "x", -1, [], {}]
      .flatMap((invalid) => listMutations(valid, invalid))
      .map((mutation) => JSON.stringify(mutation));
    const messages = [...texts, createNestedArray(10_000)].flatMap((text) => getErrorMessage(() => read(text)) ?? []);
    expect(messages.length).toBeGreaterThan(50);
    expect(messages.filter((message) => ZOD_WORDING.test(message))).toEqual([]);
  }
});

test("a config nested 10,000 deep is rejected with its line and the limit, but brackets in text are not counted", () => {
  const path = join(createTemporaryDirectory(), "config.json");
  writeFileSync(path, `{\n"floor": ${createNestedArray(10_000)}}`);
  expect(() => readConfig(path)).toThrow(`${path}:2: brackets nest deeper than the limit of 16;`);
  const exclude = `"${"[".repeat(99)}`;
  writeFileSync(path, JSON.stringify({ exclude }));
  expect(readConfig(path).options).toEqual({ exclude });
});

test.each([
  ["--cell", "1e12", /^error: --cell: must be at most 10000000, got 1000000000000\n$/],
  ["--cell-z", "1e12", /^error: --cell-z: must be at most 10000000, got 1000000000000\n$/],
  ["--cell", "50000", /^error: --cell is 50000, so one cell would contain the survey.* use at most \d{4} m/m],
])("invert rejects %s %s", async (flag, value, message) => {
  const result = await runTellurion(["invert", SURVEY, "--dry-run", flag, value]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test.each(["1e12", "1e6"])("convert rejects a block model on cells of %s m", async (cell) => {
  const args = [
    "convert",
    "examples/geothermal.json",
    "--periods",
    "1:10:2",
    "-o",
    join(createTemporaryDirectory(), "a.rho"),
  ];
  const { status, stderr } = await runTellurion([...args, "--cell", cell]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^error: --cell(: must be| is .* use) at most \d+/m);
});

test("cells may be as wide as the survey and the blocks, and no wider", async () => {
  const engine = await loadEngine();
  const layers = [{ top: 0, resistivity: 100 }];
  const model = { layers, blocks: [{ x: [0, 400], y: [0, 400], z: [100, 300], resistivity: 10 }] };
  const site = { xM: 900, yM: 0, zM: 0 };
  const layout = { sites: [site], periodsSeconds: [1] };
  await forward(engine, model, layout, { cell: 900 });
  await forward(engine, { layers, blocks: [] }, layout, { cell: 1e5 });
  await expect(forward(engine, model, layout, { cell: 901 })).rejects.toThrow(/`cell` is 901.*at most 900 m/);
  const sources = [{ type: "electric", xM: -100, yM: 0, zM: 0, azimuthDeg: 0, dipDeg: 0 }];
  const survey = { sources, receivers: [site], frequenciesHz: [1] };
  await expect(fields(engine, model, survey, { cell: 1001 })).rejects.toThrow(/`cell` is 1001.*at most 1000 m/);
});

test("a single site has no width, so its cells may be as wide as its data sense", async () => {
  const { survey } = prepareSurvey((await readData(readFileSync(SURVEY))).soundings.slice(0, 1));
  const options = { cell: 500, maxIterations: 1, sensitivityProbes: 0 };
  expect((await invert(await loadEngine(), survey, options)).rms).toBeGreaterThan(0);
});
