import { lab, pairs } from "d3";
import { expect, test } from "vitest";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { checkGeoreference, getCoreExtent } from "../../src/formats/models/placed-model.ts";
import { readRunHistory, writeRunHistory } from "../../src/formats/results/run-history.ts";
import { readRunSummary, writeRunSummary } from "../../src/formats/results/run-summary.ts";
import { readDistortionTable, writeDistortionTable } from "../../src/formats/tables/distortion.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { findSurfaceLayers } from "../../src/model/surface-layers.ts";
import { createColourScale } from "../../src/report/drawing/colour-scale.ts";
import { getResistivityColour, RESISTIVITY_COLOURS } from "../../src/report/drawing/colours.ts";
import { getEllipse } from "../../src/report/tensors.ts";
import { createBoxVerdict } from "../../src/report/test-verdict.ts";
import { CORE, HISTORY, SUMMARY } from "./run-directory.ts";

test("a summary keeps unknown fields and NaN, and errors name the invalid field", () => {
  const summary = { ...SUMMARY, rms: Number.NaN, memoryGb: 3 };
  expect(readRunSummary(writeRunSummary(summary))).toEqual(summary);
  expect(() => readRunSummary(JSON.stringify({ ...SUMMARY, cells: [1, 2] }), "a.json")).toThrow(/^a.json: cells /);
  expect(() => readRunSummary('{"formatVersion": 2}')).toThrow("upgrade Tellurion");
  for (const text of ["null", "{", "[]"])
    expect(() => readRunSummary(text)).toThrow(expect.objectContaining({ name: "InputError" }));
});

test("a history and a distortion table read back as written", () => {
  const history = HISTORY.map((row, n) => ({ ...row, phiD: n ? 1e-21 : Number.NaN, extra: { site_index: n } }));
  expect(readRunHistory(writeRunHistory(history))).toEqual(history);
  expect(() => readRunHistory(writeRunHistory(history).replace("4.25", "four"))).toThrow(/^history.csv:3: rms/);
  const rows = ["=1+1", 'a "b", c', "'quoted"].map((createSite, n) => ({
    site: createSite,
    xM: n,
    yM: -2.5,
    matrix: [1, 0.25, -0.5, 2],
  }));
  expect(readDistortionTable(writeDistortionTable(rows))).toEqual(rows);
});

test("equal steps of the resistivity scale are equal steps of colour", () => {
  const colours = RESISTIVITY_COLOURS.filter((_, n) => n % 4 === 0).map((colour) => lab(colour));
  const steps = pairs(colours, (p, q) => Math.hypot(p.l - q.l, p.a - q.a, p.b - q.b));
  expect(Math.max(...steps) / Math.min(...steps)).toBeLessThan(1.15);
});

test("the ellipse is the image of the unit circle under the phase tensor, whatever the distortion", () => {
  const multiply = ([a, b, c, d], [p, q, r, s]) => [a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s];
  const phi = [1.4, 0.5, 0.1, 0.7];
  const real = multiply([1.3, -0.4, 0.2, 0.6], [0.1, 1, -2, 0.3]);
  const observed = Float64Array.from(real.flatMap((value, n) => [value, multiply(real, phi)[n]]));
  const ellipse = getEllipse({ responses: { observed } }, 0, "observed");
  const image = Array.from({ length: 3600 }, (_, n) => multiply(phi, [Math.cos(n / 1146), 0, Math.sin(n / 1146), 0]))
    .map(([x, , y]) => ({ size: Math.hypot(x, y), azimuthDeg: (Math.atan(y / x) * 180) / Math.PI }))
    .sort((a, b) => a.size - b.size);
  expect(ellipse.minor).toBeCloseTo(image[0].size, 5);
  expect(ellipse.major).toBeCloseTo(image.at(-1).size, 5);
  expect(ellipse.azimuthDeg).toBeCloseTo(image.at(-1).azimuthDeg, 1);
});

test("inverted cells are not taken for sea or air", () => {
  const grid = {
    xM: Float64Array.of(0, 1),
    yM: computeFacesFromWidths(0, [1, 1, 1, 1, 1]),
    zM: Float64Array.of(0, 1, 2),
  };
  const classify = (tops, below) => findSurfaceLayers({ grid, resistivityOhmM: tops.flatMap((top) => [top, below]) });
  expect(classify([0.3, 0.31, 0.29, 2e6, 3e6], 10)).toMatchObject({ hasAir: false, hasSea: false });
  expect(classify([0.3, 0.3, 0.3, 0.3, 0.3], 0.3).hasSea).toBe(false);
  expect([...classify([0.3, 0.3, 0.3, 0.3, 0.25], 10).subsurface]).toEqual([1, 1, 1, 1, 0]);
  expect([...classify([1e6, 1e6, 1e6, 1e6, 2e6], 10).surface]).toEqual([1, 1, 1, 1, 0]);
});

test("the core of a model without metadata lies inside its padding cells", () => {
  const grid = {
    xM: computeFacesFromWidths(0, [8, 4, 2, 2, 2, 3, 9]),
    yM: computeFacesFromWidths(0, [5, 5, 5]),
    zM: Float64Array.of(0, 1, 9),
  };
  expect(getCoreExtent({ grid })).toEqual({ xM: [12, 18], yM: [0, 15], zM: [0, 9] });
});

test("sites whose degrees disagree with their metres give a warning", () => {
  const frame = { originLatitudeDeg: 0, originLongitudeDeg: 30, rotationDeg: 0 };
  const createSite = (xM) => ({ latitudeDeg: 0.1, longitudeDeg: 30, position: { xM, yM: 0, zM: 0 } });
  expect(checkGeoreference(frame, [createSite(11_057)])).toEqual([]);
  const formatWarnings = (options) =>
    checkGeoreference(frame, [createSite(8057)], options).map((warning) => formatMessage(warning, formatFlag));
  expect(formatWarnings({})).toEqual([expect.stringMatching(/up to 3 km.* Invert with --projection utm/)]);
  expect(formatWarnings({ canReproject: false })).toEqual([expect.stringMatching(/up to 3 km.* and exports\.$/)]);
});

test("a test's verdict names options as its front end does, and does not parse site names", () => {
  const results = { baseRms: 1, rms: 2, limitRms: 1.1, beforeOhmM: 24, resistivityOhmM: 1, needed: true };
  const verdict = createBoxVerdict({ ...results, box: CORE, worseSites: ["{limit}", "S2"] });
  expect(formatMessage(verdict, formatFlag)).toBe(
    "Needed. With 1 Ωm in place of about 24 Ωm, the RMS goes from 1.00 to 2.00. That is above the limit of 1.10 that noise allows, and the fit is significantly worse at 2 sites: {limit}, S2. --refit shows whether other cells can compensate.",
  );
  expect(formatMessage(verdict)).toContain("`refit: true` shows");
});

test.each([false, true])("a missing value has no colour, not that of a conductor (log: %s)", (log) => {
  const { getColour } = createColourScale({ domain: [1, 100], log }, getResistivityColour);
  expect([Number.NaN, 1, 1000].map(getColour)).toEqual([undefined, RESISTIVITY_COLOURS[0], RESISTIVITY_COLOURS.at(-1)]);
});
