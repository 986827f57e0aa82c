import { describe, expect, test } from "vitest";
import { soundingsOf } from "../../src/formats/index.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createLogRange } from "../../src/survey/periods.ts";
import { expectClose } from "../formats/examples.ts";
import { createSite, createSites, PERIODS } from "../survey/sites.ts";

/** One string per site: for each period, an x for each component that is present. */
const formatPresence = ({ sites: all, periodsSeconds, responses }) =>
  all.map((_, s) =>
    Array.from(periodsSeconds, (_, p) =>
      [0, 1, 2, 3, 4, 5].map((c) => (Number.isNaN(responses[12 * (p * all.length + s) + 2 * c]) ? "." : "x")).join(""),
    ).join(" "),
  );

describe("periods", () => {
  test("that the sites share are kept", () => {
    expect([
      ...prepareSurvey([
        createSite(0),
        createSite(
          1,
          PERIODS.map((period) => period * 1.0002),
        ),
      ]).survey.periodsSeconds,
    ]).toEqual(PERIODS);
  });

  test("that differ become round ones over the band that most sites cover, and a half-space stays exact", () => {
    const bands = [
      [0.008, 150],
      [0.009, 120],
      [0.0001, 5000],
      [1, 20],
    ];
    const { survey } = prepareSurvey(bands.map((band, i) => createSite(i, [...createLogRange(...band, 40)])));
    expectClose(survey.periodsSeconds, createLogRange(0.01, 100, 13));
    expectClose(soundingsOf(survey)[0].responses, createSite(0, [...survey.periodsSeconds]).responses, 1e-12);
  });

  test("are never extrapolated, and are interpolated across a long interval only on request", () => {
    const sparse = [createSite(0, [0.9, 2, 50, 110]), createSite(1, [...createLogRange(0.1, 1000, 13)])];
    expect(formatPresence(prepareSurvey(sparse, { periods: "0.1:1000:5", components: "zxy" }).survey)[0]).toBe(
      "...... .x.... ...... .x.... ......",
    );
    expect(
      formatPresence(prepareSurvey(sparse, { periods: "0.1:1000:5", components: "zxy", maxGap: 2 }).survey)[0],
    ).toBe("...... .x.... .x.... .x.... ......");
  });

  test("that repeat give the estimate with the smaller error", () => {
    const twice = createSite(0, [1, 1]);
    twice.responses[14] = 7;
    twice.errors[7] /= 2;
    expect(prepareSurvey([twice]).survey.responses[2]).toBe(7);
  });
});

describe("errors", () => {
  const size = Math.hypot(...createSite(0, [1]).responses.slice(2, 4));
  const computeErrors = (options, overrides = {}) => {
    const input = createSite(0, [1], overrides);
    input.responses.set([0.1, 0.1, 0.1, 0.1], 8);
    input.errors.set([Number.NaN, 0.5 * size], 0);
    input.errors.set([0.01, 0.2], 4);
    return prepareSurvey([input], options).survey.errors.map((error, i) => error / (i < 4 ? size : 1));
  };

  test("get the default floors", () => expectClose(computeErrors({}), [0.05, 0.5, 0.05, 0.05, 0.03, 0.2]));
  test("get floors by component", () =>
    expectClose(
      computeErrors({ floor: 0.03, componentFloors: "diagonal=0.1,tzy=0.3", tipperFloor: 0 }),
      [0.1, 0.5, 0.03, 0.1, 0.01, 0.3],
    ));
  test("are kept in a prepared file, unless they are unknown", () =>
    expectClose(computeErrors({}, { prepared: true }), [0.05, 0.5, 0.02, 0.02, 0.01, 0.2]));
  test("get an explicit floor in a prepared file", () =>
    expectClose(computeErrors({ floor: 0.1 }, { prepared: true }), [0.1, 0.5, 0.1, 0.1, 0.01, 0.2]));
});

test("sites, components and period ranges can be excluded", () => {
  const input = createSites(4, PERIODS, { asymmetric: true });
  const { survey } = prepareSurvey(input, { exclude: ["S1", "s2:tipper", "s3:zxx:1..10", "*:50.."] });
  expect(formatPresence(survey)).toEqual(["xxxxxx xxxxxx xxxxxx", "xxxx.. xxxx.. xxxx..", "xxxxxx .xxxxx .xxxxx"]);
  expect(() => prepareSurvey(input, { exclude: "s9" })).toThrow(/"s9" matches no site/);
  expect(() => prepareSurvey(input, { periods: "1000:2000:2" })).toThrow(/no site has any data/);
  expect(() => prepareSurvey(input, { periods: "10:1:5" })).toThrow(/MIN must be less than MAX/);
});

test("excluded data do not affect resampled neighbours", () => {
  const corrupted = createSite(0, [0.8, 0.95, 1.2]);
  corrupted.responses[14] = 99;
  expectClose(
    prepareSurvey([corrupted], { periods: "1:1:1", exclude: "s0:0.9..0.96" }).survey.responses,
    createSite(0, [1]).responses,
    1e-12,
  );
});

test("a declination rotates data that are in magnetic axes, but not twice", () => {
  const getResponses = (overrides, options) =>
    prepareSurvey([createSite(0, [1], { asymmetric: true, ...overrides })], options).survey.responses;
  expectClose(getResponses({}, { declination: 12 }), getResponses({ rotationDeg: 12 }));
  expectClose(
    getResponses({ rotationDeg: 12, declinationApplied: true }, { declination: 12 }),
    getResponses({ rotationDeg: 12 }),
  );
});

test("data with no diagonal rotate the grid, or are lost with a warning", () => {
  const [scalar, full] = createSites(2, [1], { rotationDeg: 20 });
  for (const index of [0, 6]) scalar.responses.fill(Number.NaN, index, index + 2);
  expect(prepareSurvey([scalar]).survey.frame.rotationDeg).toBe(20);
  expect(prepareSurvey([scalar, full]).warnings[0]).toMatch(/cannot be rotated.*s0 \(2 of 2, stored at 20°\)/);
});
