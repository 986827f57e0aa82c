import * as fc from "fast-check";
import { expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { createMth5 } from "./containers.ts";
import { createHalfSpaceSite, expectClose, FIELD } from "./examples.ts";

const SITE = createHalfSpaceSite("a", [0.25, 2], { asymmetric: true, latitudeDeg: 44.5, longitudeDeg: 21.25 });
const read = async (sites, attributes) => (await formats.readData(await createMth5(sites, attributes), "in")).soundings;

test("any sites are read back, with zeros as missing values", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.integer({ min: 1, max: 9 }), fc.boolean()), { minLength: 1, maxLength: 3 }),
      fc.nat(359),
      async (kinds, angle) => {
        const sites = kinds.map(([count, asymmetric], n) =>
          createHalfSpaceSite(
            `s${n}`,
            Array.from({ length: count }, (_, row) => 3 ** (row - n)),
            { asymmetric, ohmM: 1 + angle, rotationDeg: angle },
          ),
        );
        const restored = await read(sites, { station: { "orientation.angle_to_geographic_north": angle } });
        expect(restored.map(({ name, warnings }) => [name, warnings])).toEqual(
          sites.map(({ name }) => [name, undefined]),
        );
        for (const key of ["periodsSeconds", "responses", "errors", "impedanceRotationDeg"])
          for (const [n, site] of sites.entries()) expectClose(restored[n][key], site[key]);
      },
    ),
    { seed: 20_260_103, numRuns: 25 },
  ));

test.each([
  [{ channels: { hx: { measurement_azimuth: 5, translated_azimuth: -12.5 } } }, -12.5, /along its channel hx/],
  [
    { channels: { hx: { measurement_azimuth: 0 } }, station: { "location.declination.value": 9 } },
    0,
    /`declination: 9`/,
  ],
  [
    {
      channels: { hx: { measurement_azimuth: 0 } },
      station: { "location.declination.value": 9, "orientation.reference_frame": "geomagnetic" },
    },
    0,
    /its north is magnetic.*`declination: 9`/,
  ],
  [{ channels: { hx: { measurement_azimuth: 9 } }, station: { "orientation.angle_to_geographic_north": 0 } }, 0, /^$/],
  [{}, 0, /taken to face north/],
])("the axes follow %j", async (attributes, angle, warning) => {
  const [site] = await read([SITE], attributes);
  expect([site.impedanceRotationDeg[0], (site.warnings ?? []).join()]).toEqual([angle, expect.stringMatching(warning)]);
});

test("the unit and the time sign are honoured", async () => {
  const [site] = await read([SITE], { transfer: { units: "ohm", sign_convention: "exp(- i\\omega t)" } });
  expectClose(site.responses.slice(2, 4), [SITE.responses[2] / FIELD, -SITE.responses[3] / FIELD]);
});

test.each([
  [[], {}, /^in: the file holds no transfer functions/],
  [[SITE], { transfer: { units: "furlong" } }, /^in: the unit "furlong" is unknown/],
  [[SITE], { periods: Float64Array.of(1, 2, 3) }, /shape 2 × 3 × 2, which does not fit 3 periods/],
  [[SITE], { periods: new Float64Array(10_001).fill(1) }, /limit of 10000/],
])("an error is named: %#", (sites, attributes, message) => expect(read(sites, attributes)).rejects.toThrow(message));
