import * as fc from "fast-check";
import { expect, test } from "vitest";
import { formatScientific } from "../../src/formats/text/numbers.ts";
import { formatScientificRows } from "../../src/formats/text/scientific-rows.ts";

const formatRow = (values) => `\n${values.map((value) => formatScientific(value)).join("")}`;

test("rows of values equal their separate formatting, at ties, carries and extreme exponents too", () => {
  const edgeCases = [0, -0, 1, -10, 0.1, 9.99999995, 9.999999949, 99999999.5, 1.00000005, 1.5e-9, 1e-10, 1e8, -1e-300];
  const decimals = fc.tuple(fc.integer(), fc.integer({ min: -20, max: 3 })).map(([a, b]) => Number(`${a}e${b}`));
  const value = fc.oneof(decimals, fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constantFrom(...edgeCases));
  const rows = fc.array(fc.array(value, { minLength: 7, maxLength: 7 }), { minLength: 1 });
  fc.assert(
    fc.property(rows, (values) => {
      expect(formatScientificRows(Float64Array.from(values.flat()), 7)).toBe(values.map(formatRow).join(""));
    }),
  );
});
