import { describe, expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { computeCellWidths, computeFacesFromWidths } from "../../src/model/grid.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { checkSoundings, computeMedianResponse } from "../../src/quality/checks.ts";
import {
  createEdiText,
  createHalfSpaceSite,
  createModemText,
  createSpectraText,
  createZText,
  EXAMPLES,
  expectClose,
  FIELD,
  J_TEXT,
  TRANSFER,
} from "./examples.ts";

const readAll = async (text) => (await formats.readData(text, "in")).soundings;
const read = async (text) => (await readAll(text))[0];
const ONE = { FREQ: [1], ZXYR: [1], ZXYI: [1] };
const ORIGIN = { xM: 0, yM: 0, zM: 0 };

/** Each format's way to write some sites, as one text or one for each site. */
const WRITERS = {
  EDI: (sites) => sites.map(formats.writeEdi),
  "EMTF XML": (sites) => sites.map(formats.writeEmtfXml),
  table: (sites) => [formats.writeResponseTable(sites)],
  ModEM: (sites) => [formats.writeModemData(formats.surveyOf(sites))],
  WSINV3DMT: (sites) => [formats.writeWsData(formats.surveyOf(sites))],
};
const roundTrip = async (format, sites) => (await Promise.all(WRITERS[format](sites).map(readAll))).flat();
const GEOREFERENCED_FORMATS = ["EDI", "EMTF XML", "table", "ModEM"];

describe("a latitude in degrees, minutes and seconds", () => {
  const createXml = (latitude) => EXAMPLES["EMTF XML"].text.replace(/(?<=<Latitude>)[^<]*/, latitude);
  const createTexts = (latitude) => [
    createEdiText(ONE, `LAT=${latitude}\nLON=20`),
    createXml(latitude),
    J_TEXT.replace("-0.500", latitude),
    `period_s,lat_deg,lon_deg\n1,${latitude},20\n`,
  ];

  test.each([
    ["-0:07:28", -0.124444],
    ["30:14:60.00", 30.25],
    ["+00:30: 0.00", 0.5],
    ["0°07'28 S", -0.124444],
  ])("%s is %d in every format", async (latitude, degrees) => {
    for (const text of createTexts(latitude)) expect((await read(text)).latitudeDeg).toBeCloseTo(degrees, 6);
  });

  test.each(GEOREFERENCED_FORMATS)("keeps its sign, and never has 60 seconds, in written %s", async (format) => {
    const site = createHalfSpaceSite("a", [1], {
      latitudeDeg: -0.124444,
      longitudeDeg: -30.249999999,
      position: ORIGIN,
    });
    const [restored] = await roundTrip(format, [site]);
    expectClose([restored.latitudeDeg, restored.longitudeDeg], [-0.124444, -30.25], 1e-6, 1);
    expect(WRITERS[format]([site])[0]).not.toMatch(/:60\./);
  });
});

test.each(["EDI", "EMTF XML", "table"])(
  "data rotated by +40° and, after %s, by -40° are the first values at 0°",
  async (format) => {
    const site = createHalfSpaceSite("a", [1, 10], { asymmetric: true });
    const [rotated] = await roundTrip(format, [formats.rotateSounding(site, 40)]);
    expect([...rotated.impedanceRotationDeg, ...rotated.tipperRotationDeg]).toEqual([40, 40, 40, 40]);
    expect(rotated.responses[0]).not.toBeCloseTo(site.responses[0], 3);
    const restored = formats.rotateSounding(rotated, 0);
    expectClose(restored.responses, site.responses);
    expect([...restored.impedanceRotationDeg]).toEqual([0, 0]);
  },
);

test("a mesh rotated by 30° rotates positions and tensors the same way", async () => {
  // A two-dimensional earth that strikes at 30°, a site along the strike, and a tipper that points at that site.
  const along = { xM: 1000 * Math.cos(Math.PI / 6), yM: 1000 * Math.sin(Math.PI / 6), zM: 0 };
  const site = createHalfSpaceSite("a", [1], { rotationDeg: 30, position: along });
  site.responses.set([0, 0, 2, 2, -1, -1, 0, 0, 0.3, 0, 0, 0]);
  const { survey } = prepareSurvey([formats.rotateSounding(site, 0)], { strike: 30 });
  for (const rotated of [
    survey,
    formats.surveyOf(await readAll(formats.writeModemData(survey))),
    formats.surveyOf(await roundTrip("table", formats.soundingsOf(survey))),
  ]) {
    expectClose([rotated.sites[0].xM, rotated.sites[0].yM, rotated.gridRotationDeg], [1000, 0, 30], 1e-3, 1);
    expectClose(rotated.responses, site.responses, 1e-7, 1);
  }
});

test("with rising frequencies, each tipper, error and angle stays with its frequency", async () => {
  const blocks = {
    FREQ: [1, 2, 4],
    ZROT: [10, 20, 40],
    ZXYR: [1, 2, 4],
    ZXYI: [1, 1, 1],
    "TXR.EXP": [0.1, 0.2, 0.4],
    "TXI.EXP": [0, 0, 0],
    "TXVAR.EXP": [1, 4, 16],
  };
  const table =
    "period_s,x_m,y_m,tzx_re,tzx_im,tzx_err,rotation_deg\n1,0,0,0.1,0,1,10\n0.5,0,0,0.2,0,2,20\n0.25,0,0,0.4,0,4,40\n";
  for (const site of [await read(createEdiText(blocks)), await read(table)]) {
    expect(
      [0, 1, 2].map((row) => [
        site.periodsSeconds[row],
        site.responses[12 * row + 8],
        site.errors[6 * row + 4],
        site.tipperRotationDeg[row],
      ]),
    ).toEqual([
      [0.25, 0.4, 4, 40],
      [0.5, 0.2, 2, 20],
      [1, 0.1, 1, 10],
    ]);
  }
  const descending = createHalfSpaceSite("a", [4, 2, 1], { asymmetric: true, position: ORIGIN });
  const createTexts = [
    formats.writeEmtfXml(descending),
    ...[formats.writeModemData, formats.writeWsData].map((write) =>
      write({ ...descending, sites: [{ name: "a", ...ORIGIN }] }),
    ),
  ];
  for (const text of createTexts)
    expectClose((await read(text)).responses.slice(0, 12), descending.responses.slice(24));
});

test.each([
  ["HX", "HY"],
  ["RX", "RY"],
  ["rrhx", "rrhy"],
  ["EX", "EY"],
])("spectra use both remote channels, typed %s and %s, as the reference", async (...types) => {
  const site = await read(createSpectraText(TRANSFER, types));
  expectClose(
    site.responses.slice(0, 12),
    TRANSFER.flat().map((value, index) => value * (index < 8 ? FIELD : 1)),
  );
  expect(site.impedanceRotationDeg[0]).toBe(25.5);
});

test("a site name with a space is one token for ModEM, and still unique", async () => {
  const names = ["a 1", "a_1", "A\t1", "b/2,x"];
  const sites = names.map((name, i) => createHalfSpaceSite(name, [1], { position: { xM: i, yM: 0, zM: 0 } }));
  expect((await roundTrip("ModEM", sites)).map((site) => site.name)).toEqual(["a_1", "a_1_2", "A_1_3", "b_2_x"]);
});

test.each(["# Notes on these data:", "Notes without a hash:", "# Period(s) Code:", "# padded\0\0\0"])(
  "the ModEM comment %j is free text",
  async (comment) => {
    const createBlock = (row, type) => createModemText([row], { comment, type });
    const site = await read(
      createBlock("1 a 0 0 0 0 0 ZXY 1 2 0.1") +
        createBlock("1 a 0 0 0 0 0 TX 0.3 0.4 0.1", "Full_Vertical_Components"),
    );
    expect([site.responses[2], site.responses[8]]).toEqual([1, 0.3]);
  },
);

test("20 m core cells with padding stay positive and grow outward in every model format", () => {
  const padding = [1, 2, 3, 4, 5].map((step) => 20 * 1.013 ** step);
  const widths = [...padding.toReversed(), 20, 20, ...padding];
  const [xM, zM] = [computeFacesFromWidths(5_432_100.5, widths), Float64Array.of(0, 0.05)];
  const model = { grid: { xM, yM: xM, zM }, resistivityOhmM: new Float64Array(144).fill(10) };
  const grids = [
    ...[formats.writeModemModel, formats.writeWsModel].map((write) => formats.readModemModel(write(model)).grid),
    formats.readUbcMesh(formats.writeUbcMesh(model.grid)),
  ];
  for (const grid of grids)
    expectClose(
      [...computeCellWidths(grid.xM), ...computeCellWidths(grid.yM), ...computeCellWidths(grid.zM)],
      [...widths, ...widths, 0.05],
    );
});

test("a sea-floor site keeps its depth in every format", async () => {
  const site = createHalfSpaceSite("deep", [100], {
    latitudeDeg: 40,
    longitudeDeg: -130,
    position: { xM: 0, yM: 0, zM: 3250.5 },
  });
  for (const format of ["table", "ModEM"])
    expect(prepareSurvey(await roundTrip(format, [site])).survey.sites[0].zM).toBe(3250.5);
  for (const format of ["EDI", "EMTF XML"])
    expect(prepareSurvey(await roundTrip(format, [site])).survey.sites[0].elevationM).toBe(-3250.5);
});

test.each([
  ["in two UTM zones", 45, -114.5, -113.5, 78_846.3],
  ["either side of 180°", 0.0001, 179.5, -179.5, 111_319.5],
])("sites %s get one projection and true distances", (_, latitudeDeg, west, east, geodesicM) => {
  const sites = [west, east].map((longitudeDeg, i) => createHalfSpaceSite(`s${i}`, [1], { latitudeDeg, longitudeDeg }));
  for (const [projection, tolerance] of [
    [undefined, 2e-5],
    ["utm", 1.1e-3],
  ]) {
    const { survey, warnings } = prepareSurvey(sites, { projection });
    const [a, b] = survey.sites;
    expectClose([Math.hypot(b.xM - a.xM, b.yM - a.yM)], [geodesicM], tolerance);
    expect([b.yM > a.yM, warnings]).toEqual([true, []]);
  }
});

test.each(Object.keys(WRITERS))(
  "in %s, a frequency whose Z is all zeros has no Z, and keeps its tipper",
  async (format) => {
    const site = createHalfSpaceSite("a", [1, 2], { asymmetric: true, position: ORIGIN });
    site.responses.fill(0, 0, 8);
    const [restored] = await roundTrip(format, [site]);
    expectClose(
      restored.responses,
      site.responses.map((value, index) => (index < 8 ? Number.NaN : value)),
    );
  },
);

test.each(Object.keys(WRITERS))("in %s, a site with a tipper and no Z loads and joins a survey", async (format) => {
  const sites = [0, 1].map((i) =>
    createHalfSpaceSite(`s${i}`, [1], { asymmetric: true, position: { xM: 500 * i, yM: 0, zM: 0 } }),
  );
  sites[1].responses.fill(Number.NaN, 0, 8);
  const { survey } = prepareSurvey(await roundTrip(format, sites));
  expectClose(survey.responses, [...sites[0].responses, ...sites[1].responses]);
  expectClose(
    survey.errors.slice(10),
    [0.016, 0.02].map((error) => (format === "ModEM" ? error : 0.03)),
  );
});

test("EMTF XML loads without its optional sections", async () => {
  const entries =
    '<value name="Zxx">0 0</value><value name="Zxy">3 4</value><value name="Zyx">-3 -4</value><value name="Zyy">0 0</value>';
  const [site] = (
    await formats.readData(`<EM_TF><Data><Period value="5"><Z>${entries}</Z></Period></Data></EM_TF>`, "dir/bare.xml")
  ).soundings;
  expect(site.name).toBe("bare");
  expectClose(
    site.responses.slice(0, 8),
    [0, 0, 3, 4, -3, -4, 0, 0].map((value) => value * FIELD),
  );
});

test.each(Object.keys(WRITERS))(
  "in %s, a uniform half-space has phases of 45° and -135°, and no tipper",
  async (format) => {
    const [site] = await roundTrip(format, [createHalfSpaceSite("a", [0.1, 10], { ohmM: 30, position: ORIGIN })]);
    expectClose(Object.values(computeMedianResponse(site)), [45, -135, 30]);
    expect([...site.responses.slice(8, 12)]).toEqual([Number.NaN, Number.NaN, Number.NaN, Number.NaN]);
    expect(checkSoundings([site])).toEqual([]);
  },
);

test("channels that are not at right angles give the tensor that they measured", async () => {
  const azimuths = [10, 97, -5, 70];
  const site = formats.rotateSounding(await read(createZText(azimuths)), 0);
  // For any H, the stored tensor must take what the H channels saw to what the E channels saw.
  const projectOntoChannels = (first, [north, east]) =>
    azimuths
      .slice(first, first + 2)
      .map((deg) => ((deg + 8.5) * Math.PI) / 180)
      .map((index) => north * Math.cos(index) + east * Math.sin(index));
  const apply = (row, [x, y]) => row[0] * x + row[1] * y;
  const h = [0.7, -1.9];
  const real = [0, 4, 8].map((index) => [site.responses[index], site.responses[index + 2]]);
  const stored = [0, 2, 4].map((index) =>
    apply([TRANSFER[index][0], TRANSFER[index + 1][0]], projectOntoChannels(0, h)),
  );
  expectClose(
    [...projectOntoChannels(2, [apply(real[0], h) / FIELD, apply(real[1], h) / FIELD]), apply(real[2], h)],
    stored,
    1e-12,
  );
});
