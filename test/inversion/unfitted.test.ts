import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { readModemData } from "../../src/formats/modem/modem-data.ts";
import { writeResponseTable } from "../../src/formats/tables/response-writer.ts";
import { describeUnfittedData } from "../../src/inversion/data/unfitted.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { readSummaryJson, SURVEY } from "../support/runs.ts";

/** Describes five sites at six periods and three components, whose residuals have the size `getSize(datum)`. */
function describeSurvey(getSize, outcome = {}) {
  const residuals = ["a", "b", "c", "d", "e"].flatMap((site) =>
    [0.01, 0.1, 1, 10, 100, 1000].flatMap((periodSeconds) =>
      ["zxy", "zyx", "tzx"].map((component) => {
        const size = getSize({ site, periodSeconds, component });
        return { site, periodSeconds, component, parts: [size, -size] };
      }),
    ),
  );
  const diagnostics = describeUnfittedData(residuals, { rms: 2, stop: "converged", isLambdaTied: true, ...outcome });
  return diagnostics.map((diagnostic) => formatMessage(diagnostic, formatFlag));
}

test("the worst sites are listed in order, with the RMS of the others", () => {
  const [sites, hint, ...rest] = describeSurvey(({ site }) => ({ b: 4, d: 9 })[site] ?? 1.25);
  expect(sites).toBe("Sites that fit worst: d (RMS 9.0), b (RMS 4.0). Without them, the RMS is 1.25.");
  expect(hint).toMatch(/--exclude.*--lambda-ratio.*--target-rms/);
  expect(rest).toEqual([]);
});

test("neighbouring periods form a band, and a bad site adds no period", () => {
  const getSize = ({ site, periodSeconds }) => {
    if (site === "a") return periodSeconds === 1 ? 100 : 1;
    return periodSeconds >= 100 ? 3 : periodSeconds === 0.01 ? 5 : 1;
  };
  expect(describeSurvey(getSize)[1]).toBe(
    "Periods that fit worst at the other sites: 0.01 s (RMS 5.0), 100 to 1000 s (RMS 3.0).",
  );
});

test("a component that fits badly everywhere is named", () => {
  const [components] = describeSurvey(({ component }) => (component === "tzx" ? 4 : 1));
  expect(components).toBe("Components that fit worst: tzx (RMS 4.0).");
});

test("an even misfit names no data, and the hint follows the termination reason", () => {
  expect(describeSurvey(() => 2, { stop: "evaluation-limit" })).toEqual([
    expect.stringMatching(/^No site, period or component/),
    expect.stringMatching(/^To fit closer.*--resume/),
  ]);
  expect(describeSurvey(() => 2, { stop: "stalled", isLambdaTied: false })[1]).not.toMatch(/--lambda-ratio/);
});

test.each([{ rms: 1.1 }, { stop: "target-reached" }, { stop: "cancelled" }])("nothing is said after %j", (outcome) => {
  expect(describeSurvey(({ site }) => (site === "a" ? 9 : 1), outcome)).toEqual([]);
});

test("the command and its summary name a site whose phases no model fits", async () => {
  const directory = createTemporaryDirectory();
  const [path, output] = [join(directory, "data.csv"), join(directory, "run")];
  const soundings = readModemData(readFileSync(SURVEY));
  const conjugated = soundings[2].responses.map((value, n) => (n % 2 === 1 ? -value : value));
  writeFileSync(path, writeResponseTable(soundings.with(2, { ...soundings[2], responses: conjugated })));
  const flags = ["--cell", 1200, "--cell-z", 250, "--max-iterations", 3, "--sensitivity-probes", 0];
  const { stdout } = await runTellurion(["invert", path, "-o", output, ...flags]);
  const [sentence] = readSummaryJson(output).unfittedData;
  expect(sentence).toContain(`Sites that fit worst: ${soundings[2].name} (RMS`);
  expect(stdout.split("\n")[1]).toBe(sentence);
  expect(stdout.trimEnd()).toMatch(/report\.html$/);
});
