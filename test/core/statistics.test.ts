import * as fc from "fast-check";
import { expect, test } from "vitest";
import { selectByRank } from "../../src/core/statistics.ts";

test("selecting by rank equals indexing the sorted values, with repeats, infinities and NaN", () => {
  const value = fc.oneof(fc.integer({ min: 1, max: 4 }), fc.double({ min: 1 }), fc.constant(Number.NaN));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 40, size: "max" }), (values) => {
      const expected = [undefined, ...Float64Array.from(values).sort(), undefined];
      expect(expected.map((_, n) => selectByRank(values, n - 1))).toEqual(expected);
    }),
  );
});
