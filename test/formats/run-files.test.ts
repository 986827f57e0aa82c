import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createWarning } from "../../src/core/diagnostics.ts";
import { readRunHistory, writeRunHistory } from "../../src/formats/results/run-history.ts";
import { readRunSummary, writeRunSummary } from "../../src/formats/results/run-summary.ts";
import { readOutlierTable, writeOutlierTable } from "../../src/formats/tables/outliers.ts";

const readFixture = (name) => readFileSync(globSync(`test/fixtures/run-format-1/**/${name}`).sort()[0], "utf8");
const summary = readRunSummary(readFixture("summary.json"));

test("a summary without diagnostics is read, and one with diagnostics and unknown keys round-trips", () => {
  expect(summary).not.toHaveProperty("diagnostics");
  const diagnostics = [createWarning("EXAMPLE", "{sites:count site} need {option:cellZ}.", { sites: ["a", "b"] })];
  const extended = { ...summary, diagnostics, laterKey: 1 };
  expect(readRunSummary(writeRunSummary(extended))).toEqual(extended);
});

test.each([
  [{ formatVersion: 2 }, "BAD_SUMMARY", /^summary.json: format version 2 is unknown/],
  [{ command: "test" }, "NOT_A_RUN", /summary of a test/],
  [{ sites: -1 }, "BAD_SUMMARY", /^summary.json: sites must be at least 0, got -1; /],
  [{ diagnostics: [{ code: 3 }] }, "BAD_SUMMARY", /diagnostics\.0\.code must be/],
])("a summary with %j is rejected", (changes, code, message) =>
  expect(() => readRunSummary(JSON.stringify({ ...summary, ...changes }))).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  ),
);

test("a stored history is rewritten unchanged", () => {
  const text = readFixture("history.csv");
  expect(writeRunHistory(readRunHistory(text))).toBe(text);
});

test("a table may have no rows, and an error names the missing column or the invalid cell", () => {
  const header = writeOutlierTable([]);
  expect(readOutlierTable(header)).toEqual([]);
  expect(() => readOutlierTable(header.replace(",weight", ""))).toThrow(/^outliers.csv:1: there is no column weight/);
  expect(() => readOutlierTable(`${header}a,1,zxy,,1,2\n`)).toThrow(/^outliers.csv:2: residual is empty; /);
});
