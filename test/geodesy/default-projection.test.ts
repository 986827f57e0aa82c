import { expect, test } from "vitest";
import { computeSphericalOffset } from "../../src/geodesy/sphere.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createHalfSpaceSite } from "../formats/examples.ts";

/** Prepares 5 × 8 sites over a box, each with a second site 0.1° to the north of it. */
function prepareBox([south, north], [west, east]) {
  const soundings = Array.from({ length: 80 }, (_, n) =>
    createHalfSpaceSite(`s${n}`, [100], {
      latitudeDeg: south + ((north - south) * (n >> 4)) / 4 + 0.1 * (n % 2),
      longitudeDeg: west + ((east - west) * ((n >> 1) % 8)) / 7,
    }),
  );
  const { survey, diagnostics } = prepareSurvey(soundings);
  const findSite = (n) => survey.sites.find(({ name }) => name === `s${n}`);
  const scaleErrors = Array.from({ length: 40 }, (_, n) => {
    const [a, b] = [findSite(2 * n), findSite(2 * n + 1)];
    return Math.hypot(a.xM - b.xM, a.yM - b.yM) / computeSphericalOffset(a, b).xM - 1;
  });
  return { frame: survey.frame, codes: diagnostics.map(({ code }) => code), scaleErrors };
}

// The tolerances include 0.6% for the sphere that is the reference.
test.each([
  ["the United States", [28, 48], [-124, -68], /lcc/, 0.014],
  ["the equator", [-10.05, 9.95], [10, 60], /=merc/, 0.014],
  ["a meridian", [-50, 10], [-80, -57], /tmerc/, 0.017],
  ["180°", [-48, -28], [152, 208], /lcc/, 0.014],
])(
  "a survey across %s gets a projection with a balanced, stated scale error",
  (_, latitudes, longitudes, method, max) => {
    const { frame, codes, scaleErrors } = prepareBox(latitudes, longitudes);
    expect(frame.projection).toMatch(method);
    expect(Math.max(...scaleErrors.map(Math.abs))).toBeLessThan(max);
    expect([codes.includes("PROJECTION_SCALE"), codes.includes("FAR_OFF_SITE")]).toEqual([true, false]);
  },
);

test("a regional survey keeps transverse Mercator", () => {
  const { frame, codes } = prepareBox([42, 48], [-124, -116]);
  expect([frame.projection, codes.includes("PROJECTION_SCALE")]).toEqual([undefined, false]);
});
