import { describe, expect, test } from "vitest";
import {
  addComplex,
  createComplex,
  divideComplex,
  scaleComplex,
  subtractComplex,
} from "../../../src/forward/layered/complex.ts";
import { fields } from "../../../src/forward/sources/fields.ts";
import { computeDirection, getPointAlong } from "../../../src/survey/dipoles.ts";
import { loadTestEngine } from "../../support/engine.ts";
import {
  computeHalfSpaceFields,
  computeStepOff,
  computeUniaxialFields,
  computeWholeSpaceFields,
  createMedium,
  MU,
} from "./closed-forms.ts";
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
const computeSpectrum = async (model, sources, receivers, hertz) =>
  toComplexRows(await fields(engine, model, { sources, receivers, frequenciesHz: [hertz] }));
const ORIGIN = createPoint(0, 0, 0);
const OFFSETS = [
  [300, -200, 150],
  [2500, 900, 0],
  [0, 0, -400],
  [0.5, 0.2, 0],
  [10, 0, 3000],
  [-4000, 100, -20],
];

describe.each(["electric", "magnetic"])("%s dipole", (type) => {
  test.each([
    ["a steady field", 10, 1e-6, 0, 1],
    ["sea water", 0.3, 0.5, 0, 1],
    ["rock", 100, 30, 0, 1],
    ["radio waves", 2000, 3e6, 9, 0.02],
  ])("in a whole space: %s", async (_, resistivity, hertz, permittivity, size) => {
    const model = createLayeredModel({
      top: -1e8,
      resistivity,
      ...(permittivity && { relativePermittivity: permittivity }),
    });
    const source = createDipole(type, ORIGIN, 35, -50);
    const offsets = OFFSETS.map((offset) => offset.map((value) => value * size));
    const actual = await computeSpectrum(
      model,
      [source],
      offsets.map((offset) => createPoint(...offset)),
      hertz,
    );
    const exact = offsets.map((r) =>
      computeWholeSpaceFields(createMedium(resistivity, hertz, permittivity), type, computeDirection(source), r),
    );
    expect(Math.max(...computeRowErrors(actual, exact))).toBeLessThan(1e-6);
  });

  test.each([0.1, 30, 1e4])("on a half-space at %d Hz", async (hertz) => {
    const receivers = [createPoint(60, 80, 0), createPoint(-900, 400, 0), createPoint(3000, -7000, 0)];
    const source = createDipole(type, ORIGIN, 0, type === "electric" ? 0 : 90);
    const actual = await computeSpectrum(createLayeredModel({ top: 0, resistivity: 20 }), [source], receivers, hertz);
    receivers.forEach(({ xM, yM }, n) => {
      const { ex, ey, hz } = computeHalfSpaceFields(createMedium(20, hertz), xM, yM)[type];
      expect(computeRelativeError(actual[n].slice(0, 2), [ex, ey])).toBeLessThan(1e-6);
      expect(computeRelativeError([actual[n][5]], [hz])).toBeLessThan(1e-6);
    });
  });

  test("over a half-space as resistive as air, it radiates as in free space", async () => {
    const source = createDipole(type, createPoint(0, 0, -100), 20, 30);
    const model = createLayeredModel({ top: 0, resistivity: 1e15, relativePermittivity: 1 });
    const [actual] = await computeSpectrum(model, [source], [createPoint(300, 200, -50)], 1e6);
    const exact = computeWholeSpaceFields(
      createMedium(Infinity, 1e6, 1),
      type,
      computeDirection(source),
      [300, 200, 50],
    );
    expect(computeRowErrors([actual], [exact])[0]).toBeLessThan(1e-6);
  });
});

test.each([4, 0.25])("a uniaxial whole space with ρv/ρh = %d", async (ratio) => {
  const model = createLayeredModel({ top: -1e8, resistivity: 2, verticalResistivity: 2 * ratio });
  const offsets = [
    [300, -200, 150],
    [1500, 900, 1],
    [100, 50, -900],
  ];
  const sources = [createDipole("electric", ORIGIN), createDipole("electric", ORIGIN, 0, 90)];
  const actual = await computeSpectrum(
    model,
    sources,
    offsets.map((offset) => createPoint(...offset)),
    1,
  );
  offsets.forEach((offset, n) => {
    const { xx, xz, zz } = computeUniaxialFields(createMedium(2, 1), Math.sqrt(ratio), offset);
    expect(computeRelativeError([actual[n][0], actual[n][2]], [xx, xz])).toBeLessThan(1e-5);
    expect(computeRelativeError([actual[n + 3][0], actual[n + 3][2]], [xz, zz])).toBeLessThan(1e-5);
  });
});

describe("in five layers", () => {
  const model = createLayeredModel(
    ...SEA,
    { top: 1400, resistivity: 50, verticalResistivity: 120 },
    { top: 1500, resistivity: 2 },
  );

  test.each([-30, 500, 1450, 1800])("the fields obey Faraday's law at a depth of %d m", async (depth) => {
    const sources = [
      createDipole("electric", createPoint(0, 0, 950), 20, 30),
      createDipole("magnetic", createPoint(0, 0, -50), 70, 40),
    ];
    const around = [0, 1, 2].flatMap((axis) =>
      [1, -1].map((side) => createPoint(...[700, 400, depth].map((v, n) => v + (n === axis ? side / 10 : 0)))),
    );
    for (const source of sources) {
      const rows = await computeSpectrum(model, [source], [...around, createPoint(700, 400, depth)], 0.5);
      const computeSlope = (axis, c) => scaleComplex(subtractComplex(rows[2 * axis][c], rows[2 * axis + 1][c]), 5);
      const curl = [0, 1, 2].map((c) =>
        subtractComplex(computeSlope((c + 1) % 3, (c + 2) % 3), computeSlope((c + 2) % 3, (c + 1) % 3)),
      );
      expect(
        computeRelativeError(
          curl.map((value) => divideComplex(value, createComplex(0, -Math.PI * MU))),
          rows[6].slice(3),
        ),
      ).toBeLessThan(1e-4);
    }
  });

  test("a point on the seafloor is in the sea, and one on the surface in the subsurface", async () => {
    const depths = [1000, 1000 - 1e-6, 0, 1e-9];
    const rows = await computeSpectrum(
      model,
      [createDipole("electric", createPoint(0, 0, 1000), 0, 40)],
      depths.map((z) => createPoint(900, 300, z)),
      0.5,
    );
    expect(Math.max(...computeRowErrors([rows[0], rows[2]], [rows[1], rows[3]]))).toBeLessThan(1e-6);
  });

  test("a wire through the seafloor is the sum of its parts", async () => {
    const wire = createDipole("electric", createPoint(0, 0, 1000), 30, 20, { lengthM: 400 });
    const parts = Array.from({ length: 100 }, (_, n) =>
      createDipole("electric", getPointAlong(wire, 4 * n - 198), 30, 20),
    );
    const [whole, ...each] = await computeSpectrum(model, [wire, ...parts], [createPoint(500, -100, 990)], 2);
    const sum = whole.map((_, c) => scaleComplex(each.map((row) => row[c]).reduce(addComplex), 0.01));
    expect(computeRowErrors([whole], [sum])[0]).toBeLessThan(1e-4);
  });

  test("a table of offsets gives what single transforms give", async () => {
    const receivers = Array.from({ length: 400 }, (_, n) => createPoint(100 + 19 * n, 50, 1000));
    const source = [createDipole("electric", createPoint(0, 0, 950), 20, 30)];
    const [many, few] = [
      await computeSpectrum(model, source, receivers, 1),
      await computeSpectrum(
        model,
        source,
        receivers.filter((_, n) => n % 40 === 0),
        1,
      ),
    ];
    expect(
      Math.max(
        ...computeRowErrors(
          many.filter((_, n) => n % 40 === 0),
          few,
        ),
      ),
    ).toBeLessThan(1e-6);
  });
});

test("half a metre from a long wire, the steady field is that of its two electrodes", async () => {
  const wire = createDipole("electric", ORIGIN, 0, 0, { lengthM: 1000 });
  const [row] = await computeSpectrum(
    createLayeredModel({ top: 0, resistivity: 100 }),
    [wire],
    [createPoint(120, 0.5, 0)],
    1e-8,
  );
  const exact = (-100 / 1000 / (2 * Math.PI)) * (1 / 380 ** 2 + 1 / 620 ** 2);
  expect(computeRelativeError([row[0]], [createComplex(exact)])).toBeLessThan(1e-4);
});

describe("transients on a half-space", () => {
  const timesSeconds = Array.from({ length: 21 }, (_, n) => 3e-6 * 10 ** (n / 4));
  const cases = [
    ["ex", createDipole("electric", ORIGIN)],
    ["hz", createDipole("magnetic", ORIGIN, 0, 90)],
  ];
  const computeTransient = async (name, source, waveform) => {
    const survey = { sources: [source], receivers: [createPoint(100, 0, 0)], timesSeconds, waveform };
    return (await fields(engine, createLayeredModel({ top: 0, resistivity: 100 }), survey, { components: [name] }))
      .values;
  };
  const computeMaxError = (actual, exact) =>
    Math.max(...timesSeconds.map((time, n) => Math.abs(actual[n] / exact(time) - 1)));

  test.each(cases)("%s over five decades, for every waveform", async (name, source) => {
    const getStepOff = (time) => computeStepOff(100, 100, time)[name];
    const steady = name === "ex" ? 100 / (Math.PI * 1e6) : -1 / (4 * Math.PI * 1e6);
    expect(computeMaxError(await computeTransient(name, source, "step-off"), getStepOff)).toBeLessThan(1e-4);
    expect(
      computeMaxError(await computeTransient(name, source, "step-on"), (time) => steady - getStepOff(time)),
    ).toBeLessThan(1e-3);
    const computeImpulse = (time) => (getStepOff(0.9999 * time) - getStepOff(1.0001 * time)) / (0.0002 * time);
    expect(computeMaxError(await computeTransient(name, source, "impulse"), computeImpulse)).toBeLessThan(1e-2);
  });
});
