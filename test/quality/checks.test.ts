import { describe, expect, test } from "vitest";
import { createWarning } from "../../src/core/diagnostics.ts";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { checkSoundings } from "../../src/quality/checks.ts";
import { conjugateResponses, scaleImpedance } from "../../src/survey/sounding.ts";
import { expectClose, FIELD } from "../formats/examples.ts";
import { createSite, createSites, PERIODS } from "../survey/sites.ts";

describe("checks", () => {
  const corruptSite = (change) => {
    const input = createSites(6);
    input[2] = { ...input[2], ...change(input[2]) };
    return input;
  };

  test("find nothing in good data", () => expect(checkSoundings(createSites(6))).toEqual([]));

  test.each([
    ["TIME_SIGN", conjugateResponses],
    ["PHASE_QUADRANT", (s) => ({ responses: s.responses.map(Math.abs) })],
    ["UNITS", (s) => scaleImpedance(s, FIELD)],
    ["UNITS", (s) => scaleImpedance(s, 1 / FIELD)],
    ["MISSING_ERRORS", (s) => ({ errors: s.errors.with(1, Number.NaN) })],
    ["MISSING_POSITION", () => ({ latitudeDeg: undefined, longitudeDeg: undefined })],
    ["DUPLICATE_POSITION", () => ({ latitudeDeg: 50 })],
    ["DUPLICATE_NAME", () => ({ name: "S0" })],
    ["FAR_OFF_SITE", () => ({ longitudeDeg: -8 })],
    ["MIXED_ROTATIONS", (s) => ({ impedanceRotationDeg: s.impedanceRotationDeg.with(0, 30) })],
  ])("find %s, and a preparation repeats it", (code, change) => {
    const input = corruptSite(change);
    const found = checkSoundings(input);
    expect(found.map((warning) => warning.code)).toEqual([code]);
    expect(found[0].sites).toContain(input[2].name);
    expect(prepareSurvey(input).warnings).toContain(found[0].message);
  });

  test("are silent once the user has corrected the labels", () => {
    const input = createSite(0);
    conjugateResponses(input);
    scaleImpedance(input, FIELD);
    const { survey, warnings } = prepareSurvey([input], { assumeUnits: "ohm", assumeTimeSign: "minus" });
    expectClose(survey.responses, createSite(0).responses);
    expect(warnings).toEqual([]);
  });
});

test("reader diagnostics and a program's own warnings reach the result once each", () => {
  const diagnostic = createWarning("UNITS_UNKNOWN", "no unit; see {option:assumeUnits}");
  const warnings = [formatMessage(diagnostic), "edited {by} hand"];
  const prepared = prepareSurvey(
    createSites(2, PERIODS).map((site) => ({ ...site, source: "a.dat", diagnostics: [diagnostic], warnings })),
  );
  expect(prepared.warnings).toEqual(["a.dat: no unit; see `assumeUnits`", "a.dat: edited {by} hand"]);
  expect(prepared.findings).toMatchObject(
    prepared.warnings.map((message) => ({ code: "FILE", severity: "warning", message, sites: ["s0", "s1"] })),
  );
  expect(prepared.diagnostics.slice(0, 2)).toEqual(prepared.findings);
  expect(formatMessage(prepared.findings[0], formatFlag)).toBe("a.dat: no unit; see --assume-units");
});
