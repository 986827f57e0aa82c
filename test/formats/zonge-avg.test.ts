import * as fc from "fast-check";
import { expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { computeMedianResponse } from "../../src/quality/checks.ts";
import { createAvgText, createHalfSpaceSite, expectClose, FIELD } from "./examples.ts";

const read = async (text) => (await formats.readData(text, "in")).soundings;
const SITE = createHalfSpaceSite("24", [0.25, 2], { asymmetric: true, latitudeDeg: 32.5, longitudeDeg: -107.25 });

test("any site is read back from its magnitudes and phases", () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: -20, max: 50 }),
      fc.integer({ min: -180, max: 360 }),
      fc.nat(359),
      async (power, heading, angleDeg) => {
        const site = formats.rotateSounding(
          createHalfSpaceSite("s", [0.01, 1, 300], { asymmetric: true, ohmM: 10 ** (power / 10) }),
          angleDeg,
        );
        const data = await formats.readData(createAvgText(site, heading));
        expect(data.format).toBe("zonge-avg");
        const [restored] = data.soundings;
        expectClose(restored.responses, site.responses, 1e-5);
        expectClose(restored.errors, site.errors);
        expect([restored.impedanceRotationDeg[0], restored.tipperRotationDeg[2], restored.warnings]).toEqual([
          heading,
          heading,
          undefined,
        ]);
      },
    ),
    { seed: 20_260_101, numRuns: 60 },
  ));

test("a row has its frequency in hertz, Z in mV/km/nT and phases in milliradians", async () => {
  const text =
    "$Rx.GdpStn= 7\n$Rx.HPR=0,0,180\n$Rx.Cmp = Zxy\n$Rx.Center=311288:4281879:1548.1 m\nSkp,Freq,Z.mag,Z.phz,ARes.mag,ARes.%err,Z.perr\n2,4,20,500,20,6,30\n1,2,9,500,8.1,6,30\n";
  const [site] = await read(text);
  expect(site).toMatchObject({ name: "7", elevationM: 1548.1, periodsSeconds: Float64Array.of(0.25) });
  expectClose(
    [...site.responses.slice(2, 4), site.errors[1]],
    [17.55165, 9.588511, 0.6].map((value) => value * FIELD),
  );
  expect(site.warnings.join()).toMatch(/skip flag/);
});

test("with no roll, z is up and y lies anticlockwise from x", async () => {
  const signs = [1, -1, -1, 1, -1, 1];
  const upward = { ...SITE, responses: SITE.responses.map((value, index) => value * signs[(index % 12) >> 1]) };
  const [site] = await read(createAvgText(upward).replace(", 180", ", 0"));
  expectClose(site.responses, SITE.responses);
});

test("the channels' own azimuths go before the heading, and a remote estimate before a local one", async () => {
  const remote = createAvgText(SITE, 11)
    .replace("Zxy\n", "Zxyr\n$Ch.Azimuth=13.3,101.3\n")
    .replace("Zyx\n", "Zyx\n$Ch.Azimuth=101.3,11.3\n");
  const [site] = await read(`${remote}$Rx.Cmp=Zxy\n2,4,1,1,0.05,1,1,0.950\n$Rx.Cmp=Rxxr\n2,4,1,1,1,1,1,0.950\n`);
  expectClose(site.responses, SITE.responses);
  expect([site.impedanceRotationDeg[0], site.skew]).toEqual([11.3, { hyDeg: 0, exDeg: 2, eyDeg: 0 }]);
  expect(site.warnings.join()).toMatch(/ignored: "rxxr".*remote reference/);
});

test("a line of stations is read from either layout", async () => {
  const older =
    "\\ AMTAVG 7.76\n$ ASPACE= 50.0m\nskp Station Freq Comp Resistivity Phase %Rho sPhz\n\\-++---+\n 2 150.0 8 ExHy 100 785.4 4 20\n 2 200.0 8 ExHy 30 523.6 4 20\n 2 150.0 4 ExHy 100 785.4 * *\n";
  const newer =
    "$Survey.Type=CSAMT\n$Rx.Stn=150\n$Rx.Cmp=ExHy\nZ.mwgt,Freq,ARes.mag,Z.phz\n1,8,100,785.4\n1,4,100,785.4\n0,2,9,0\n$Rx.Stn=200\n1,8,30,523.6\n";
  for (const text of [older, newer]) {
    const sites = await read(text);
    expect(sites.map(({ name, periodsSeconds }) => [name, periodsSeconds.length])).toEqual([
      ["150", 2],
      ["200", 1],
    ]);
    expectClose(
      sites.map(computeMedianResponse).flatMap((found) => [found.resistivityOhmM, found.phaseXyDeg]),
      [100, 45, 30, 30],
      1e-5,
    );
  }
});

test("files that were joined give a site each, with its own position", async () => {
  const sites = await read(createAvgText(SITE) + createAvgText({ ...SITE, name: "25", latitudeDeg: 32.6 }, 40));
  expect(sites.map((site) => [site.name, site.latitudeDeg, site.impedanceRotationDeg[0]])).toEqual([
    ["24", 32.5, 0],
    ["25", 32.6, 40],
  ]);
});

test.each([
  [createAvgText(SITE).replace(",  0.950", ""), /^in:9: the row has 7 fields, not 8/],
  [createAvgText(SITE).replace("Zyx", "Zxy"), /^in:15: .*second zxy block/],
  [createAvgText(SITE) + "2,1,1,1,1,1,1,1\n".repeat(10_000), /rows in a block .* limit of 10000/],
  [createAvgText(SITE) + " ".repeat(2 ** 24), /limit of 16 MB/],
])("an error is named with its line or its limit: %#", (text, message) => expect(read(text)).rejects.toThrow(message));
