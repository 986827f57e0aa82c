import { expect, test } from "vitest";
import { createLengthUnits, parseNumber, parseNumberList } from "../../src/report/drawing/number-parser.ts";

const KILOMETRES = createLengthUnits(1000);

test.for([
  ["500, 1000", [500, 1000]],
  ["0,5 1,5", [0.5, 1.5]],
  ["0,5; 1,5;", [0.5, 1.5]],
  ["0,125, 2", [0.125, 2]],
  ["0.5,1.5", [0.5, 1.5]],
  ["100,200,300", [100, 200, 300]],
  ["−1,-2", [-1, -2]],
  ["500, 1000 m", [0.5, 1]],
  ["500m 2 KM", [0.5, 2]],
  ["500m,2km", [0.5, 2]],
  ["1e-1 .5", [0.1, 0.5]],
])("the list %s is read as meant", ([text, expected]) => {
  expect(parseNumberList(text, KILOMETRES)).toEqual(expected);
});

test.for([
  ["0,5", "write 0.5 or 0, 5"],
  ["500,1000", "write 500.1000 or 500, 1000"],
  ["1,500 2,500", "write 1500 or 1.500"],
  ["1 000", "without thousands separators"],
  ["1,000.5", "without thousands separators"],
  ["1 to 2", "the unit must be m or km"],
  ["300 ft", "the unit must be m or km"],
  ["1-2", "is not a number"],
  [" ", "a number is required"],
])("the list %s is rejected with its cause", ([text, cause]) => {
  expect(() => parseNumberList(text, KILOMETRES)).toThrow(cause);
});

test("a single number may have a decimal comma, unless that could separate thousands", () => {
  expect(["0,5", " −2.5e3 ", "0,125"].map((text) => parseNumber(text))).toEqual([0.5, -2500, 0.125]);
  for (const text of ["1,500", "1 2", "0x10", "1e999", "Infinity", "5 m", ""])
    expect(() => parseNumber(text), text).toThrow(expect.objectContaining({ code: "BAD_OPTION" }));
});
