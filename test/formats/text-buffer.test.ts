import * as fc from "fast-check";
import { expect, test } from "vitest";
import { TextBuffer } from "../../src/formats/text/text-buffer.ts";

function buildText(fill) {
  const buffer = new TextBuffer();
  fill(buffer);
  return new TextDecoder().decode(buffer.toBytes());
}

test("a number with six significant digits is written as String() writes it", () => {
  const numbers = fc
    .tuple(fc.integer({ min: -999_999, max: 999_999 }), fc.integer({ min: -30, max: 20 }))
    .map(([digits, exponent]) => Number(`${digits}e${exponent}`));
  fc.assert(
    fc.property(fc.array(numbers, { minLength: 50 }), (values) => {
      const text = buildText((buffer) => {
        for (const value of values) buffer.appendCell(value);
      });
      expect(text).toBe(`,${values.join(",")}`);
    }),
  );
});

test("numbers are rounded, and NaN is an empty cell", () => {
  const text = buildText((buffer) => {
    buffer.appendDecimal(-0.04, 1);
    for (const value of [Number.NaN, 9.9999996, -1.23456789, 0.00000099999996, Infinity]) buffer.appendCell(value);
  });
  expect(text).toBe("0,,10,-1.23457,0.000001,Infinity");
});

test("text of any characters is kept across chunks", () => {
  const lines = ["Ωm é 🌍\n", "x".repeat(2 ** 20), "plain\n", "y".repeat(2 ** 21)];
  const text = buildText((buffer) => {
    for (const line of lines) buffer.append(line);
  });
  expect(text === lines.join("")).toBe(true);
});
