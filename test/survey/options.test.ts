import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import {
  createHalfSpaceSite,
  createSpectraText,
  createZText,
  expectClose,
  FIELD,
  J_TEXT,
  TRANSFER,
} from "../formats/examples.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";

const SITE = createHalfSpaceSite("a", [0.1, 0.3, 1, 3, 10], { asymmetric: true });
const readSoundings = async (content) => (await formats.readData(content)).soundings;

describe("a variance", () => {
  test.each([
    ["EDI", formats.writeEdi(SITE), Math.SQRT1_2],
    ["spectra", createSpectraText(TRANSFER), Math.SQRT1_2],
    ["EMTF XML", formats.writeEmtfXml(SITE), Math.SQRT1_2],
    ["a Z-file", createZText(), Math.SQRT1_2],
    ["a J-file, which has none,", J_TEXT, 1],
    ["a table, which has none,", formats.writeResponseTable([{ ...SITE, position: { xM: 0, yM: 0, zM: 0 } }]), 1],
  ])("in %s is that of each part by default", async (_, text, ratio) => {
    const soundings = await readSoundings(text);
    const [byDefault, part, complex] = [undefined, "part", "complex"].map((variance) =>
      prepareSurvey(soundings, { variance, floor: 0, tipperFloor: 0, strike: ratio < 1 ? 17 : undefined }),
    );
    expect(part.survey.errors).toEqual(byDefault.survey.errors);
    expectClose(
      complex.survey.errors,
      byDefault.survey.errors.map((error) => ratio * error),
    );
    const reported = [byDefault, complex].map(
      ({ choices }) => /an error is (√VAR|√\(VAR\/2\))/.exec(choices.join())?.[1],
    );
    expect(reported).toEqual(ratio < 1 ? ["√VAR", "√(VAR/2)"] : [undefined, undefined]);
  });

  test.each(["edi", "xml"])(
    "is written to .%s in the chosen convention, which the file then states",
    async (extension) => {
      const cwd = createTemporaryDirectory();
      writeFileSync(join(cwd, "in.csv"), formats.writeResponseTable([{ ...SITE, position: { xM: 0, yM: 0, zM: 0 } }]));
      await runTellurion(["convert", "in.csv", "-o", `out.${extension}`, "--variance", "complex"], { cwd });
      const written = readFileSync(join(cwd, `out.${extension}`), "utf8");
      const stored = Number(/(?:>ZXX\.VAR.*\n\s*|<Z\.VAR.*\n.*?>)([\d.E+-]+)/.exec(written)[1]);
      expectClose([stored], [2 * (SITE.errors[0] / FIELD) ** 2]);
      expectClose((await readSoundings(written))[0].errors, SITE.errors);
    },
  );
});

describe("periods", () => {
  test.each([
    ["10, 0.1,1", [0.1, 1, 10]],
    [
      [3, 0.5],
      [0.5, 3],
    ],
    ["2", [2]],
    ["0.1:10:3,1,5", [0.1, 1, 5, 10]],
  ])("may be listed as %j", (periods, expected) => {
    expectClose(prepareSurvey([SITE], { periods }).survey.periodsSeconds, expected);
  });

  test.each([
    ["1:10:1000000000", "must be at most 1000 periods"],
    ["1:10:600,11:20:600", "must be at most 1000 periods"],
    ["0:10:3", "minimum must be greater than 0 s"],
    ["0,1", "minimum must be greater than 0 s"],
    ["1,,2", "minimum must be greater than 0 s"],
    ["1:1e13:2", "must be from 1e-12 to 1e12 s"],
    ["10:1:5", "MIN must be less than MAX"],
    ["1:10", "must be MIN:MAX:COUNT"],
    ["1;2", "must be MIN:MAX:COUNT"],
  ])("are rejected as %s, with the constraint", (periods, constraint) => {
    expect(() => prepareSurvey([SITE], { periods })).toThrow(
      new RegExp(`^.periods.: ${constraint}.*, got "${periods}"$`),
    );
  });
});

test("prepareSurvey rejects an unknown key", () => {
  expect(() => prepareSurvey([SITE], { flor: 0.1 })).toThrow(/"flor" is unknown; choose .*floor/);
  expect(() => prepareSurvey([SITE], { targetRms: 1 })).toThrow(/"targetRms"/);
});

test("forward gives the RMS of the data that --sites holds", async () => {
  const cwd = createTemporaryDirectory();
  writeFileSync(join(cwd, "uniform.json"), '{"layers":[{"top":0,"resistivity":121}]}');
  const computeRms = async (sites, ...extraArgs) => {
    const { stdout } = await runTellurion(
      [
        "forward",
        "uniform.json",
        "--sites",
        getFixturePath(`faults/${sites}`),
        "-o",
        "out.csv",
        "--overwrite",
        "--json",
        ...extraArgs,
      ],
      { cwd },
    );
    return JSON.parse(stdout).rms;
  };
  // Zxy and Zyx are 10% too large, the diagonal fits, and the errors are 5% or 10% of |Z|.
  expect(await computeRms("land.csv")).toBeCloseTo(1, 3);
  expect(await computeRms("land.csv", "--floor", "0.1")).toBeCloseTo(0.5, 3);
  expect(await computeRms("long-names.csv")).toBeUndefined();
});
