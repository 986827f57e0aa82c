import { describe, expect, onTestFinished, test } from "vitest";
import { forward } from "../../../src/forward/forward.ts";
import { createComplex, divideComplex, multiplyComplex } from "../../../src/forward/layered/complex.ts";
import { fields } from "../../../src/forward/sources/fields.ts";
import { prepareSourceSimulation } from "../../../src/forward/sources/simulation.ts";
import { rasterise } from "../../../src/model/rasterise.ts";
import { createReceiver, FIELD_COMPONENTS } from "../../../src/survey/dipoles.ts";
import { loadTestEngine } from "../../support/engine.ts";
import { addStep, createNormalSamples, createUnevenCase, dot } from "../../support/models.ts";
import { createMedium, MU } from "./closed-forms.ts";
import {
  computeRelativeError,
  computeRowErrors,
  createDipole,
  createLayeredModel,
  createPoint,
  SEA,
  toComplexRows,
} from "./surveys.ts";

const engine = await loadTestEngine();
const TIMEOUT_MS = 120_000;

describe.each(["uniform", "stretched"])("%s grid", (grid) => {
  const model = {
    layers: [
      { top: 0, resistivity: 30 },
      { top: 200, resistivity: 100, verticalResistivity: 300 },
    ],
    blocks: [{ x: [-300, 300], y: [-100, 400], z: [100, 400], resistivity: 3, verticalResistivity: 10 }],
  };

  test.each([
    ["the surface and a borehole", createPoint(-700, 130, 0), createPoint(520, -260, 330)],
    ["the air and the body itself", createPoint(-420, 310, -40), createPoint(130, 60, 260)],
  ])(
    "swapping source and receiver between %s changes nothing",
    async (_, first, second) => {
      const computeCoupling = async (from, to) => {
        const survey = {
          sources: FIELD_COMPONENTS.map((name) => createReceiver(from, name)),
          receivers: [to],
          frequenciesHz: [20],
        };
        const result = await fields(engine, model, survey, { grid, cell: 100, cellZ: 100, tolerance: 1e-10 });
        const plain = toComplexRows(await fields(engine, createLayeredModel(...model.layers), survey));
        expect(Math.max(...computeRowErrors(toComplexRows(result), plain))).toBeGreaterThan(0.1);
        // H meets a magnetic moment with the factor -iωμ.
        return toComplexRows(result).map((row) =>
          row.map((value, c) => (c < 3 ? value : multiplyComplex(value, createComplex(0, -40 * Math.PI * MU)))),
        );
      };
      const [there, back] = [await computeCoupling(first, second), await computeCoupling(second, first)];
      for (const [source, receiver] of [
        [0, 0],
        [0, 3],
        [3, 0],
        [3, 3],
      ]) {
        const collectBlock = (value) => [0, 1, 2].flatMap((s) => [0, 1, 2].map((r) => value(source + s, receiver + r)));
        expect(
          computeRelativeError(
            collectBlock((s, r) => there[s][r]),
            collectBlock((s, r) => back[r][s]),
          ),
        ).toBeLessThan(1e-7);
      }
    },
    TIMEOUT_MS,
  );
});

test(
  "a gridded model gives the fields of its blocks, and a hill may hold the source",
  async () => {
    const createFaces = (...inner) => Float64Array.of(-9000, -4000, -2000, -1200, ...inner, 1200, 2000, 4000, 9000);
    const across = createFaces(...Array.from({ length: 17 }, (_, n) => 100 * n - 800));
    const zM = Float64Array.of(-400, -200, -100, -50, 0, 50, 100, 150, 200, 300, 450, 700, 1200, 2500, 6000);
    const hill = { x: [-700, -300], y: [-200, 200], z: [-100, 0], resistivity: 50 };
    const body = { x: [-200, 200], y: [-200, 200], z: [100, 200], resistivity: 500 };
    const layers = [
      { top: -400, resistivity: 1e10 },
      { top: 0, resistivity: 50 },
    ];
    const createGriddedModel = (...blocks) => rasterise({ layers, blocks }, { xM: across, yM: across, zM });
    const createSurvey = (zM) => ({
      sources: [createDipole("electric", createPoint(-500, 0, zM))],
      receivers: [createPoint(600, 100, 0)],
      frequenciesHz: [5],
    });
    const meshed = await fields(engine, { layers: [layers[1]], blocks: [body] }, createSurvey(0), {
      cell: 100,
      cellZ: 50,
    });
    const gridded = toComplexRows(await fields(engine, createGriddedModel(body), createSurvey(0)));
    expect(computeRowErrors(gridded, toComplexRows(meshed))[0]).toBeLessThan(0.005);
    // On top of a small hill less of the current reaches the surrounding subsurface.
    const [uphill] = toComplexRows(await fields(engine, createGriddedModel(body, hill), createSurvey(-100)));
    const ratio = divideComplex(uphill[0], gridded[0][0]);
    expect([ratio.re > 0.3, ratio.re < 1]).toEqual([true, true]);
  },
  TIMEOUT_MS,
);

describe("a wide slab of cells gives the layered answer", () => {
  async function computeSlabError(layers, z, material, survey, options = {}, halfWidth = 15_000) {
    const below = { ...layers.at(-1), top: z[1] };
    const slab = { ...layers.at(-1), top: z[0], ...material };
    const exact = toComplexRows(
      await fields(engine, createLayeredModel(...layers.filter(({ top }) => top < z[0]), slab, below), survey),
    );
    const blocks = [{ x: [-halfWidth, halfWidth], y: [-halfWidth, halfWidth], z, ...material }];
    expect(
      Math.max(...computeRowErrors(toComplexRows(await fields(engine, createLayeredModel(...layers), survey)), exact)),
    ).toBeGreaterThan(0.3);
    return Math.max(
      ...computeRowErrors(toComplexRows(await fields(engine, { layers, blocks }, survey, options)), exact),
    );
  }

  test(
    "a reservoir under the sea, with default cells",
    async () => {
      const sources = [
        createDipole("electric", createPoint(-2500, 0, 950), 0, 0, { lengthM: 250 }),
        createDipole("magnetic", createPoint(-2500, 0, 950), 60, 30),
      ];
      const receivers = [-1500, -500, 500, 1500, 2500].map((x) => createPoint(x, 200, 1000));
      const material = { resistivity: 50, verticalResistivity: 100 };
      expect(
        await computeSlabError(SEA, [2000, 2100], material, { sources, receivers, frequenciesHz: [0.5] }),
      ).toBeLessThan(0.01);
    },
    TIMEOUT_MS,
  );

  test(
    "a conductor that holds the source and the receivers",
    async () => {
      const sources = [
        createDipole("electric", createPoint(-1000, 0, 0), 20),
        createDipole("magnetic", createPoint(-1000, 0, -30), 0, 90),
      ];
      const survey = { sources, receivers: [-500, 0, 1000].map((x) => createPoint(x, 100, 0)), frequenciesHz: [10] };
      expect(
        await computeSlabError([{ top: 0, resistivity: 100 }], [0, 100], { resistivity: 10 }, survey),
      ).toBeLessThan(0.02);
    },
    TIMEOUT_MS,
  );

  test(
    "on the uniform grid, in layers with displacement currents",
    async () => {
      const survey = {
        sources: [createDipole("electric", createPoint(-6, 0, 2))],
        receivers: [createPoint(6, 1, 2), createPoint(0, 5, 0)],
        frequenciesHz: [3e5],
      };
      const layers = [{ top: 0, resistivity: 600, relativePermittivity: 30 }];
      expect(
        await computeSlabError(layers, [4, 8], { resistivity: 200 }, survey, { cell: 1, cellZ: 1 }, 40),
      ).toBeLessThan(0.02);
    },
    TIMEOUT_MS,
  );
});

test(
  "the transient over a wide slab is that of the layers",
  async () => {
    const survey = {
      sources: [createDipole("electric", createPoint(-1500, 0, 950))],
      receivers: [createPoint(1500, 0, 1000)],
      timesSeconds: [0.5, 1, 2, 4],
      waveform: "impulse",
    };
    const run = async (model, options) =>
      (await fields(engine, model, survey, { components: ["ex"], ...options })).values;
    const exact = await run(createLayeredModel(...SEA, { top: 1800, resistivity: 50 }, { top: 2000, resistivity: 1 }));
    const blocks = [{ x: [-2e4, 2e4], y: [-2e4, 2e4], z: [1800, 2000], resistivity: 50 }];
    const actual = await run({ layers: SEA, blocks }, { cell: 300, cellZ: 70 });
    for (const [n, value] of exact.entries()) expect(Math.abs(actual[n] / value - 1)).toBeLessThan(0.03);
  },
  TIMEOUT_MS,
);

test("plane waves depend on the permittivity of layers", async () => {
  const layers = [{ top: 0, resistivity: 5000, relativePermittivity: 20 }];
  const layout = { sites: [createPoint(0, 0, 0)], periodsSeconds: [1e-5] };
  const { responses } = await forward(engine, createLayeredModel(...layers), layout, { cell: 10 });
  const { zeta, gamma } = createMedium(5000, 1e5, 20);
  expect(computeRelativeError([createComplex(responses[2], responses[3])], [divideComplex(zeta, gamma)])).toBeLessThan(
    1e-6,
  );
  await expect(forward(engine, createLayeredModel(...layers), layout, { grid: "stretched" })).rejects.toThrow(
    /`grid: "uniform"`/,
  );
});

describe.each([
  ["uniform", false],
  ["uniform", true],
  ["stretched", false],
  ["stretched", true],
])("derivatives on the %s grid, anisotropic %s", (operator, anisotropic) => {
  const { specification, model: horizontal } = createUnevenCase(operator);
  const sources = [
    createDipole("electric", createPoint(-420, 110, 0), 30, 0, { lengthM: 200 }),
    createDipole("magnetic", createPoint(100, -300, -30), 10, 70),
    createDipole("electric", createPoint(250, 200, 410), 100, 45),
  ];
  const receivers = [createPoint(330, 420, 0), createPoint(-150, -380, 200)].flatMap((point) =>
    FIELD_COMPONENTS.map((name) => createReceiver(point, name)),
  );
  const links = sources.flatMap((_, source) => receivers.map((_, n) => [source, sources.length + n]));
  const layout = { frequenciesHz: [100, 0.3], dipoles: [...sources, ...receivers], links };
  const model = anisotropic ? Float64Array.of(...horizontal, ...horizontal.toReversed()) : horizontal;
  const step = createNormalSamples(model.length, 2);

  test(
    "pass the dot-product and Taylor tests",
    async () => {
      const active = new Uint8Array(horizontal.length).fill(1);
      const simulation = prepareSourceSimulation(
        engine,
        { ...specification, active, layout },
        { tolerance: 1e-12, anisotropic },
      );
      onTestFinished(() => simulation.dispose());
      // Every datum counts alike, although they differ by many decades.
      const fields = await simulation.predict(model);
      const weights = createNormalSamples(fields.length, 3).map(
        (value, n) => value / Math.hypot(fields[n & ~1], fields[n | 1]),
      );
      const slope = dot(weights, await simulation.jvec(model, step));
      expect(Math.abs(dot(step, await simulation.jtvec(model, weights)) / slope - 1)).toBeLessThan(1e-7);
      const evaluate = async (length) => dot(weights, await simulation.predict(addStep(model, length, step)));
      const computeRemainder = async (length) => (await evaluate(length)) - dot(weights, fields) - length * slope;
      expect((await computeRemainder(4e-3)) / (await computeRemainder(2e-3))).toBeCloseTo(4, 1);
    },
    TIMEOUT_MS,
  );
});
