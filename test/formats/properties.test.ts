import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { scanPlainNumbers } from "../../src/formats/text/plain-numbers.ts";
import { TextFile } from "../../src/formats/text/text.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { checkSoundings } from "../../src/quality/checks.ts";
import { createEmptySounding, setResponse } from "../../src/survey/sounding.ts";
import { EXAMPLES, expectClose } from "./examples.ts";

const SEEDED = { seed: 20_240_607, numRuns: 60 };
/** Trials of each kind of damage. For a longer search, set TELLURION_DAMAGE_RUNS. */
const RUNS = Number(process.env.TELLURION_DAMAGE_RUNS ?? 120);
const createRange = (min, max) => fc.integer({ min: 0, max: 1e9 }).map((step) => min + ((max - min) * step) / 1e9);
const size = createRange(-7, 3).map((power) => 10 ** power);
const signed = fc.tuple(size, fc.boolean()).map(([value, negative]) => (negative ? -value : value));
const createArrays = (length, item) => fc.array(item, { minLength: length, maxLength: length });
const angle = createRange(-360, 360);
const periods = fc
  .uniqueArray(fc.integer({ min: -50, max: 50 }), { minLength: 1, maxLength: 6 })
  .map((steps) => steps.sort((a, b) => a - b).map((step) => 10 ** (step / 10)));

/** Random data at some periods. If `gaps` is set, any component but Zxy, and any error, may be missing. */
const createSoundings = (seconds, gaps = true) => {
  const makeOptional = (item) => (gaps ? fc.option(item, { nil: Number.NaN }) : item);
  return createArrays(
    6 * seconds.length,
    fc.tuple(signed, signed, makeOptional(size), makeOptional(fc.constant(1))),
  ).map((data) => {
    const sounding = createEmptySounding("s", seconds);
    for (const [index, [real, imaginary, error, kept]] of data.entries()) {
      setResponse(sounding, Math.floor(index / 6), index % 6, [index % 6 === 1 ? real : kept * real, imaginary, error]);
    }
    return sounding;
  });
};

const fieldSite = fc
  .record({
    data: periods.chain((seconds) => createSoundings(seconds)),
    name: fc.stringMatching(/^[\w=+<&'@.é-][\w =+<>&'@.,;/é-]{0,12}[\w>]$/).filter((name) => !name.includes("//")),
    latitudeDeg: createRange(-89, 89),
    longitudeDeg: createRange(-179, 179),
    elevationM: createRange(-5000, 5000),
    rotationDeg: angle,
  })
  .map(({ data, rotationDeg, ...rest }) => {
    data.impedanceRotationDeg.fill(rotationDeg);
    data.tipperRotationDeg.fill(rotationDeg);
    return { ...data, ...rest };
  });

const survey = periods
  .chain((seconds) =>
    fc.array(fc.tuple(createSoundings(seconds), createArrays(3, createRange(-1e6, 1e6))), {
      minLength: 1,
      maxLength: 4,
    }),
  )
  .map((sites) =>
    formats.surveyOf(sites.map(([data, [xM, yM, zM]], i) => ({ ...data, name: `s${i}`, position: { xM, yM, zM } }))),
  );

const model = createArrays(
  3,
  fc.tuple(createRange(-1e5, 1e5), fc.array(createRange(1, 1e4), { minLength: 1, maxLength: 4 })),
).chain((axes) => {
  const [xM, yM, zM] = axes.map(([start, widths]) => computeFacesFromWidths(start, widths));
  const cells = axes.reduce((count, [, widths]) => count * widths.length, 1);
  return createArrays(cells, size).map((values) => ({
    grid: { xM, yM, zM },
    resistivityOhmM: Float64Array.from(values, (value) => 1e5 * value),
  }));
});

function expectSameData(actual, expected) {
  for (const key of ["periodsSeconds", "responses", "errors"]) expectClose(actual[key], expected[key], 2e-7);
}

describe("what is written is read back", () => {
  test.each([
    ["EDI", formats.writeEdi],
    ["EMTF XML", formats.writeEmtfXml],
    ["a table", (site) => formats.writeResponseTable([site])],
  ])("from %s", (_, write) =>
    fc.assert(
      fc.asyncProperty(fieldSite, async (site) => {
        const [restored] = (await formats.readData(write(site))).soundings;
        expectSameData(restored, site);
        expect(restored.name).toBe(site.name);
        expectClose([restored.latitudeDeg, restored.longitudeDeg], [site.latitudeDeg, site.longitudeDeg], 1e-7, 1);
        expectClose(
          [restored.elevationM, ...restored.impedanceRotationDeg],
          [site.elevationM, ...site.impedanceRotationDeg],
          1e-3,
          1,
        );
      }),
      SEEDED,
    ),
  );

  test.each([
    ["ModEM data", formats.writeModemData, ["xM", "yM", "zM"]],
    [
      "a table of a survey",
      (original) => formats.writeResponseTable(formats.soundingsOf(original)),
      ["xM", "yM", "zM"],
    ],
    ["WSINV3DMT data", formats.writeWsData, ["xM", "yM"]],
  ])("from %s", (_, write, keys) =>
    fc.assert(
      fc.asyncProperty(survey, async (original) => {
        const restored = formats.surveyOf((await formats.readData(write(original))).soundings);
        expectSameData(restored, original);
        const getPositions = ({ sites }) => sites.flatMap((site) => keys.map((key) => site[key]));
        expectClose(getPositions(restored), getPositions(original), 1e-3, 1);
      }),
      SEEDED,
    ),
  );

  test.each([
    ["a ModEM model", (original) => formats.readModemModel(formats.writeModemModel(original)), true],
    ["a WSINV3DMT model", (original) => formats.readModemModel(formats.writeWsModel(original)), false],
    [
      "a UBC model",
      (original) =>
        formats.readUbcModel(formats.writeUbcModel(original), formats.readUbcMesh(formats.writeUbcMesh(original.grid))),
      true,
    ],
  ])("from %s", (_, roundTrip, keepsCorner) =>
    fc.assert(
      fc.property(model, (original) => {
        const restored = roundTrip(original);
        expectClose(restored.resistivityOhmM, original.resistivityOhmM);
        for (const axis of ["xM", "yM", "zM"]) {
          const getFaces = ({ grid }) => grid[axis].map((face) => face - (keepsCorner ? 0 : grid[axis][0]));
          expectClose(getFaces(restored), getFaces(original), 1e-6, 1);
        }
      }),
      SEEDED,
    ),
  );

  test("from a ModEM covariance", () => {
    const [smoothing, region] = [fc.nat(99).map((percent) => percent / 100), fc.nat(9)];
    const settings = createArrays(3, fc.integer({ min: 1, max: 4 })).chain((shape) => {
      const perLayer = createArrays(shape[2], smoothing).map((values) => Float64Array.from(values));
      const regions = createArrays(shape[0] * shape[1] * shape[2], region).map((values) => Uint8Array.from(values));
      const exceptions = fc.array(fc.record({ regions: createArrays(2, region), smoothing }), { maxLength: 3 });
      return fc.record({
        shape: fc.constant(shape),
        regions,
        smoothingX: perLayer,
        smoothingY: perLayer,
        smoothingZ: smoothing,
        passes: fc.nat(4),
        exceptions,
      });
    });
    const roundTrip = (original) =>
      expect(formats.readModemCovariance(formats.writeModemCovariance(original))).toEqual(original);
    fc.assert(
      fc.property(settings, (original) => void roundTrip(original)),
      SEEDED,
    );
  });

  test("from a block model", () => {
    const extent = fc.tuple(signed, size).map(([from, width]) => [from, from + width]);
    const blocks = fc.array(
      fc.record({ x: extent, y: extent, z: extent, resistivity: size, verticalResistivity: size }),
    );
    const roundTrip = (original) => expect(formats.readBlockModel(formats.writeBlockModel(original))).toEqual(original);
    fc.assert(
      fc.property(
        blocks,
        size,
        (boxes, resistivity) => void roundTrip({ layers: [{ top: 0, resistivity }], blocks: boxes }),
      ),
      SEEDED,
    );
  });
});

test("the quick scan of plain numbers gives what Number gives", () => {
  const formatted = fc
    .tuple(fc.double({ noNaN: true, min: -1e40, max: 1e40 }), fc.nat(17), fc.boolean())
    .map(([value, digits, fixed]) => (fixed ? value.toFixed(digits) : value.toExponential(digits)));
  const expectSameNumbers = (tokens) =>
    void expect([
      ...scanPlainNumbers(new TextFile(tokens.join(" \n"), ""), 0, tokens.join(" \n").length, tokens.length),
    ]).toEqual(tokens.map(Number));
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          formatted,
          signed.map((value) => value.toExponential(6)),
        ),
      ),
      expectSameNumbers,
    ),
    { ...SEEDED, numRuns: 300 },
  );
  for (const token of ["1.2.3", "-", "e5", "1e", "1e+", "0x1", "1 2", "", "1e999"])
    expect(scanPlainNumbers(new TextFile(token, ""), 0, token.length, 1)).toBeUndefined();
});

test("rotations compose, and keep the determinant", () =>
  fc.assert(
    fc.property(createSoundings([1], false), angle, angle, (site, first, second) => {
      const scale = Math.hypot(...site.responses);
      const once = formats.rotateSounding(site, first + second);
      // Relabelled as north, so that the second rotation is by its own angle and not to an azimuth.
      const halfway = { ...site, responses: formats.rotateSounding(site, first).responses };
      expectClose(formats.rotateSounding(halfway, second).responses, once.responses, 1e-10, scale);
      expectClose(formats.rotateSounding(once, 0).responses, site.responses, 1e-10, scale);
      const computeDeterminant = ({ responses: z }) => [z[0] * z[6] - z[1] * z[7] - z[2] * z[4] + z[3] * z[5]];
      expectClose(computeDeterminant(once), computeDeterminant(site), 1e-10, scale ** 2);
    }),
    { ...SEEDED, numRuns: 200 },
  ));

/** Every number that a reader gave, by what it means. Sites go by their order, and periods by their value. */
function collectValues(results) {
  const found = new Map();
  const visit = (value, path) => {
    if (typeof value === "number" && !Number.isNaN(value)) found.set(path, value);
    else if (typeof value === "object")
      for (const [key, inner] of Object.entries(value)) visit(inner, `${path}.${key}`);
  };
  if (!results[0].periodsSeconds) visit(results, "");
  else
    results.forEach((result, site) => {
      visit(result.position, `${site} position`);
      const north = result.impedanceRotationDeg[0];
      result.periodsSeconds.forEach((period, row) => {
        visit({ values: result.responses.slice(12 * row, 12 * row + 12), north }, `${site} ${period}`);
      });
    });
  return found;
}

const getWarnings = (results) =>
  results[0].responses ? checkSoundings(results).map(({ message }) => message) : (results[0].warnings ?? []);

async function readReference({ text, read }) {
  const results = await read(text);
  return { numbers: collectValues(results), warnings: getWarnings(results) };
}

/** Right values, or an input error, or a warning. Only if rows are independent may whole rows be lost without a warning. */
async function expectNoSilentError({ read, hasIndependentRows }, damaged, reference) {
  const results = await read(damaged).catch((error) => {
    if (!(error instanceof formats.InputError)) throw error;
    expect(error.message).toMatch(/^in(:\d+)?: .*; /);
  });
  if (!results) return;
  if (getWarnings(results).some((warning) => !reference.warnings.includes(warning))) return;
  const found = collectValues(results);
  expect([...found].filter(([path, value]) => reference.numbers.get(path) !== value)).toEqual([]);
  if (!hasIndependentRows) expect(found.size).toBe(reference.numbers.size);
}

describe.each(Object.entries(EXAMPLES))("%s", (_, example) => {
  const { text } = example;

  test("truncated anywhere gives no wrong value and no silently missing value", async () => {
    const reference = await readReference(example);
    const step = Math.ceil(text.length / 300);
    for (let length = text.length - 1; length > 0; length -= length > text.length - 100 ? 1 : step) {
      await expectNoSilentError(example, text.slice(0, length), reference).catch((error) => {
        throw new Error(`cut after ${JSON.stringify(text.slice(Math.max(0, length - 60), length))}: ${error.message}`);
      });
    }
  });

  test("overwritten anywhere gives no wrong value and no silently missing value", async () => {
    const reference = await readReference(example);
    const damage = fc.tuple(
      fc.nat(text.length - 1),
      fc.integer({ min: 1, max: 80 }),
      fc.constantFrom("\0", "\ufffd", "?"),
    );
    await fc.assert(
      fc.asyncProperty(damage, ([index, length, filler]) =>
        expectNoSilentError(
          example,
          text.slice(0, index) + filler.repeat(length) + text.slice(index + length),
          reference,
        ),
      ),
      { ...SEEDED, numRuns: RUNS },
    );
  });

  test("with any text spliced in is read or rejected, and never crashes", () => {
    const junk = fc.oneof(
      fc.string({ unit: "binary", maxLength: 4 }),
      fc.constantFrom("\n", " ", "-", "0", "1e308", "999999999", "NaN", ">", "<", '"', "//", "9*", ","),
    );
    const splices = fc.array(fc.tuple(fc.nat(text.length), fc.nat(30), junk), { minLength: 1, maxLength: 3 });
    return fc.assert(
      fc.asyncProperty(splices, async (changes) => {
        const damaged = changes.reduce(
          (current, [index, length, insertion]) => current.slice(0, index) + insertion + current.slice(index + length),
          text,
        );
        const outcome = await example.read(damaged).catch((error) => error);
        expect(Array.isArray(outcome) || outcome instanceof formats.InputError, outcome.stack).toBe(true);
      }),
      { ...SEEDED, numRuns: RUNS },
    );
  });
});
