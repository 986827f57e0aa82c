import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import * as formats from "../../src/formats/index.ts";
import { createModemCodes } from "../../src/formats/modem/modem-data-writer.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { computeMedianResponse } from "../../src/quality/checks.ts";
import { createTemporaryDirectory, getFixturePath, runTellurion } from "../support/cli.ts";
import { createHalfSpaceSite, createModemText, expectClose, FIELD } from "./examples.ts";

const getFaultFixturePath = (name) => getFixturePath(`faults/${name}`);
const readFixture = (name) => readFileSync(getFaultFixturePath(name), "latin1");
const read = async (content) => (await formats.readData(content, "in")).soundings;
const readFirstSite = async (content) => (await read(content))[0];
const rotateToNorth = (site) => formats.rotateSounding(site, 0);
const joinWarnings = (site) => (site.warnings ?? []).join("\n");

describe("ModEM's own output", () => {
  test("has azimuths that count from the orientation line", async () => {
    const [rotated, plain] = (
      await Promise.all(["30", "0"].map((angle) => readFirstSite(readFixture(`modem-turned-${angle}.dat`))))
    ).map(rotateToNorth);
    expect(rotated.responses[0]).toBeCloseTo(-4.5e-6, 7);
    expectClose(rotated.responses.slice(0, 8), plain.responses.slice(0, 8), 1e-6, 0.03);
  });

  test("has fields that run together, or that overflow into stars", async () => {
    expect((await readFirstSite(readFixture("modem-joined-origin.dat"))).frame).toMatchObject({
      originLatitudeDeg: 44.5,
      originLongitudeDeg: -121.25,
    });
    const joined = await readFirstSite(
      createModemText(["1.0 A-1.5 44.500-121.250 10.000-1234567.000 0.000 ZXY 1.0E+00-2.0E+00 1.0E-01"]),
    );
    expect(joined).toMatchObject({ name: "A-1.5", longitudeDeg: -121.25, position: { xM: 10, yM: -1234567 } });
    expect([...joined.responses.slice(2, 4)]).toEqual([1, -2]);
    const stars = await readFirstSite(
      createModemText([`1.0 A ${"*".repeat(18)} 1 2 0 ZXY 1 1 0.1`], { origin: "*".repeat(18) }),
    );
    expect([stars.latitudeDeg, stars.frame, stars.position.yM]).toEqual([undefined, undefined, 2]);
  });

  test("has the azimuths of real-valued types in another order", async () => {
    const site = await readFirstSite(readFixture("modem-phase-tensor.dat"));
    expect([site.phaseTensor.values[0], site.skew]).toEqual([0.9334043, undefined]);
    const createSkewedEdi = (azimuths) =>
      readFirstSite(createModemText([`1 A 0 0 0 0 0 PTXX 1 0.1 ${azimuths}`], { type: "PT" }));
    for (const azimuths of ["1.000000E+01 15.000 100.000 100.000", "10 100 15 100"])
      expect((await createSkewedEdi(azimuths)).skew).toEqual({ hyDeg: 0, exDeg: 5, eyDeg: 0 });
  });

  test("has the errors of resistivity as a factor, and those of phase in radians", async () => {
    const rows = ["RHOXY 100 1.105171", "PHSXY 45 0.05"].map(
      (datum) => `1 A 0 0 0 0 0 ${datum} 0.000000E+00 0.000 90.000 90.000`,
    );
    expectClose(
      (await readFirstSite(createModemText(rows, { type: "RP" }))).rhoPhase.errors.slice(0, 2),
      [10, 2.864789],
      1e-5,
    );
  });

  test("may have short names, and blocks of other fields", async () => {
    expectClose((await readFirstSite(readFixture("modem-short-type.dat"))).responses.slice(0, 2), [FIELD, FIELD]);
    const blocks = [
      createModemText(["1 A 0 0 0 0 0 ZXY 1 2 0.1"], { type: "ZOFFDIAG" }),
      createModemText(["HED 1 1 0 0 0 0 0 A 0 0 0 Ex_Field 1 2 0.1"], { type: "Ex_Field", unit: "[V/m]" }),
      createModemText(["1 A 0 0 0 0 0 B 0 0 9 9 0 MXX 1 0 0.1"], { type: "M" }),
      createModemText(["1 A 0 0 0 0 0 TY 0.3 0.4 0.1"], { type: "T", unit: "[]" }),
    ];
    const site = await readFirstSite(blocks.join(""));
    expect([site.responses[3], site.responses[11]]).toEqual([2, 0.4]);
    expect(joinWarnings(site)).toMatch(/electric or magnetic fields are left out/);
  });
});

describe("x and y that contradict latitude and longitude", () => {
  test.each(["modem-zero-xy.dat", "modem-swapped-xy.dat"])("are replaced in %s", async (name) => {
    const site = await readFirstSite(readFixture(name));
    expectClose([site.position.xM, site.position.yM], [-1000, -3000], 2, 1);
    expect(joinWarnings(site)).toMatch(/X and Y contradict the latitudes and longitudes/);
  });

  const createTable = (getPosition) =>
    `period_s,lat_deg,lon_deg,x_m,y_m\n${[
      [0, 0],
      [2000, 0],
      [0, 6000],
    ]
      .map(([x, y]) => [1, 44.5001 + x / 111_120, 21.2501 + y / 79_520, ...getPosition(x, y)])
      .join("\n")}\n`;

  test("are replaced in a table whose x is an easting", async () => {
    const [a, b] = await read(createTable((x, y) => [500_000 + y, 4_900_000 + x]));
    expectClose([b.position.xM - a.position.xM, b.position.yM - a.position.yM], [2000, 0], 3, 1);
  });

  test("are reported, and stand, where they are kilometres; a rotation or a shift is no contradiction", async () => {
    const [, site] = await read(createTable((x, y) => [x / 1000, y / 1000]));
    expect([site.position.xM, joinWarnings(site)]).toEqual([
      2,
      expect.stringMatching(/contradict.*check that they are metres/),
    ]);
    expect((await readFirstSite(createTable((x, y) => [7000 + y, -x]))).warnings).toBeUndefined();
  });
});

describe("the axes of an EDI file", () => {
  const layout = readFixture("layout-30.edi");
  const addZrot = (angle) => layout.replace(">ZXXR", `>ZROT //1\n${angle}\n>ZXXR`).replaceAll("ROT=NONE", "ROT=ZROT");

  test.each([
    ["ROT=NONE", layout],
    ["no ROT", layout.replaceAll("ROT=NONE", "")],
    ["ROT=NONE beside a ZROT of 0", layout.replace(">ZXXR", ">ZROT //1\n0\n>ZXXR")],
    ["electrodes alone", layout.replace(/ AZM=\d+/g, "")],
    ["a ZROT that agrees", addZrot(30)],
  ])("are those of the sensors with %s", async (_, edi) => {
    expect(rotateToNorth(await readFirstSite(edi)).responses[2]).toBeCloseTo(0.062832, 5);
  });

  test("follow electrodes that are skewed, and report one that is reversed", async () => {
    expect((await readFirstSite(layout.replace("X2=43.3 Y2=25.0", "AZM=40"))).skew).toEqual({
      hyDeg: 0,
      exDeg: 10,
      eyDeg: 0,
    });
    const reversed = await readFirstSite(layout.replace("X2=43.3 Y2=25.0", "AZM=210"));
    expect([reversed.skew, joinWarnings(reversed)]).toEqual([undefined, expect.stringMatching(/`reverse`/)]);
  });

  test.each([
    [addZrot(0), /not the azimuth of the sensors/],
    [
      readFixture("plain.edi").replace(">INFO", " COORDINATE_SYSTEM=Geomagnetic North\n DECLINATION=12.5\n>INFO"),
      /north is magnetic.*`declination: 12.5`/,
    ],
    [readFixture("plain.edi").replace(">INFO", ">INFO\n Elevation: 200 M. DECL: -4.000"), /`declination: -4`/],
    [readFixture("plain.edi").replace(">INFO", ">INFO\n ROTATION=35"), /rotation of 35°/],
  ])("are not guessed from a header that says more, but that is reported: %#", async (edi, warning) => {
    const site = await readFirstSite(edi);
    expect([site.impedanceRotationDeg[0], joinWarnings(site)]).toEqual([0, expect.stringMatching(warning)]);
  });
});

describe("a table's columns", () => {
  test("are found under names that are aliases", async () => {
    const site = await readFirstSite(readFixture("near-miss-columns.csv"));
    expect(site).toMatchObject({ name: "Alder", elevationM: 310 });
    expect(rotateToNorth(site).responses[2]).toBeCloseTo(0.06283, 5);
    expect(rotateToNorth(site).responses[8]).toBeCloseTo(0.1, 4);
    expect((await readFirstSite(readFixture("frequency-column.csv"))).periodsSeconds[0]).toBe(0.1);
  });

  test("keep their units, and are named if they are ignored", async () => {
    const header = "Freq (kHz),Northing (km),Easting (km),Elev (ft),Re Zxy (mV/km/nT),Im Zxy (mV/km/nT),zxy_var,note";
    const site = await readFirstSite(`${header}\n2,1.5,3,1000,50,60,4,dry\n`);
    expect(site).toMatchObject({ position: { xM: 1500, yM: 3000 }, elevationM: 304.8 });
    expectClose([site.periodsSeconds[0], ...site.responses.slice(2, 4)], [5e-4, 50 * FIELD, 60 * FIELD]);
    expect(joinWarnings(site)).toMatch(/ignored: zxy_var, note\./);
  });

  test("with canonical names take precedence", async () => {
    const site = await readFirstSite(
      "frequency_hz,period_s,lat_deg,lon_deg,easting,northing,elev,elevation_m\n5,2,44,21,1,2,3,4\n",
    );
    expect([site.periodsSeconds[0], site.position, site.elevationM]).toEqual([2, undefined, 4]);
  });

  test("show a table of heights, but not the comment of a mesh", () => {
    expect(formats.detectFormat(readFixture("dry-basin-heights.csv"))).toBe("height-table");
    expect(formats.detectFormat("! easting northing elevation\n1 1 1\n0 0 0\n5\n5\n5\n")).toBe("ubc-mesh");
  });
});

describe("ordinary files", () => {
  test("may pad a value with zero bytes", async () => {
    for (const content of [readFixture("nul-position.j"), readFixture("nul-position.j").replace(/^#.*\n/, "")]) {
      const site = await readFirstSite(content);
      expect([site.latitudeDeg, site.warnings]).toEqual([undefined, undefined]);
      expect(computeMedianResponse(site).resistivityOhmM).toBeCloseTo(100, 1);
    }
    expect(
      (await readFirstSite(`${readFixture("plain.edi").replace("LAT=44.5", "LAT=44.5\0\0")}\0\0\0`)).latitudeDeg,
    ).toBe(44.5);
  });

  test("may lack their end marker, but nothing more", async () => {
    expect(joinWarnings(await readFirstSite(readFixture("no-end.edi")))).toMatch(/without >END/);
    await expect(read(readFixture("no-end.edi").split(">ZYYR")[0])).rejects.toMatchObject({ code: "CUT_OFF" });
    const xml = formats.writeEmtfXml(createHalfSpaceSite("a", [1, 2]));
    expect(joinWarnings(await readFirstSite(xml.replace("</EM_TF>", "")))).toMatch(/without <\/EM_TF>/);
    await expect(read(xml.split("</Data>")[0])).rejects.toMatchObject({ code: "CUT_OFF" });
  });

  test.each([
    [readFixture("elev-with-unit.edi"), 310],
    [readFixture("elev-with-unit.edi").replace("310 m", "1000ft"), 304.8],
    [readFixture("nul-position.j").replace(/ELEVATION = \0+/, "ELEVATION = 310 m a.s.l."), 310],
    [formats.writeEmtfXml(createHalfSpaceSite("a", [1], { elevationM: 7 })).replace("7.000<", "0.31 km<"), 310],
    ["period_s,x_m,y_m,elevation_m\n1,0,0,310 m\n", 310],
  ])("may put a unit after the elevation: %#", async (content, metres) => {
    expect((await readFirstSite(content)).elevationM).toBeCloseTo(metres, 9);
  });

  test("may have a local position inside <Location> or after <Site> in XML", async () => {
    const position = { xM: 5, yM: -6, zM: 7 };
    const xml = formats.writeEmtfXml(createHalfSpaceSite("a", [1], { position }));
    const [element] = /<LocalPosition.*/.exec(xml);
    for (const content of [xml, xml.replace(element, "").replace("</Location>", `${element}</Location>`)])
      expect((await readFirstSite(content)).position).toEqual(position);
  });

  test("may all bear the survey's name", async () => {
    const getSiteNames = (soundings) => prepareSurvey(soundings).survey.sites.map(({ name }) => name);
    expect((await loadData([getFaultFixturePath("survey-dataid")])).soundings.map(({ name }) => name)).toEqual([
      "K01",
      "K02",
    ]);
    const createSites = (latitudes) =>
      latitudes.map((latitudeDeg, n) =>
        createHalfSpaceSite("Tarn", [1], { source: `d/s${n}.xml`, latitudeDeg, longitudeDeg: 21 }),
      );
    expect(getSiteNames(createSites([44, 44.1]))).toEqual(["s0", "s1"]);
    expect(getSiteNames(createSites([44, 44]))).toEqual(["Tarn", "Tarn_2"]);
  });
});

describe("a tensor with a missing element", () => {
  test("survives the rotation to the map's north", async () => {
    const { survey, warnings, choices } = prepareSurvey(await read(readFixture("wide-one-partial.csv")));
    expect([survey.sites.length, warnings]).toEqual([6, []]);
    expect(survey.responses[2]).toBe(0.0019869);
    expect(choices.join()).toMatch(/stay unrotated.*K01 \(1\.\d°\)/);
  });

  test("survives any small rotation, also off a right angle, but is lost to a large one", async () => {
    const sites = await read(readFixture("wide-one-partial.csv"));
    expect(prepareSurvey(sites, { strike: 92 }).survey.responses[2]).toBe(0.0019869);
    expect(prepareSurvey(sites, { strike: 30 }).warnings.join()).toMatch(
      /cannot be rotated, so data are lost at 1 site: K01/,
    );
  });
});

describe("a reversed channel", () => {
  test("is corrected by --reverse", async () => {
    const { stdout } = await runTellurion([
      "info",
      getFaultFixturePath("yx-first-quadrant.edi"),
      "--reverse",
      "K01:ey",
      "--json",
    ]);
    const { sites, warnings } = JSON.parse(stdout);
    expect([sites[0].medianPhaseDeg.map(Math.round), warnings]).toEqual([[45, -135], []]);
  });

  test.each([
    ["ex", [-1, -1, 1, 1, 1, 1]],
    ["a*:ey", [1, 1, -1, -1, 1, 1]],
    ["hx", [-1, 1, -1, 1, -1, 1]],
    ["hy,hz", [1, -1, 1, -1, -1, 1]],
  ])("changes the signs that belong to %s, and its errors rotate as those of a channel at 180°", (reverse, signs) => {
    const site = {
      ...createHalfSpaceSite("a1", [1], { asymmetric: true }),
      covariance: Float64Array.of(1, 0.5, 2, 1e-6, 4e-7, 2e-6, 1e-3),
      prepared: true,
    };
    expectClose(
      prepareSurvey([site], { reverse }).survey.responses,
      site.responses.map((value, index) => value * signs[index >> 1]),
    );
    if (reverse !== "ex") return;
    const [reversed, createSkewedEdi] = [
      prepareSurvey([site], { reverse, strike: 20 }),
      prepareSurvey([{ ...site, skew: { hyDeg: 0, exDeg: 180, eyDeg: 0 } }], { strike: 20 }),
    ];
    expectClose(reversed.survey.errors, createSkewedEdi.survey.errors);
  });

  test("must name a site and a channel", () => {
    expect(() => prepareSurvey([createHalfSpaceSite("a", [1])], { reverse: "b:ex" })).toThrow(/"b:ex" matches no site/);
    expect(() => prepareSurvey([createHalfSpaceSite("a", [1])], { reverse: "zxy" })).toThrow(/\[SITE:\]CHANNEL/);
  });
});

describe("data for ModEM", () => {
  test("have codes whose first 20 bytes differ", () => {
    const names = [
      "Geothermal_Survey_2024_001",
      "Geothermal_Survey_2024_002",
      "Geothermal_Survey_2025_A_0000000001",
      "Geothermal_Survey_2025_B_0000000001",
      "Долина_гейзеров_1",
      "Долина_гейзеров_2",
      "A_long_name_that_no_other_has",
    ];
    const starts = createModemCodes(names).map((code) => Buffer.from(code).toString("hex", 0, 20));
    expect(new Set(starts).size).toBe(names.length);
    expect(createModemCodes(names).filter((_, n) => n === 0 || n === 6)).toEqual(["Geotherma~y_2024_001", names[6]]);
  });

  test.each([
    ["long-names.csv", /warning: ModEM reads only the first 20 bytes/],
    ["near-periods.csv", /warning: ModEM merges periods .* 0.0001 and 0.0001008 s/],
  ])("from forward on %s come with a warning", async (sites, warning) => {
    const coarse = ["--cell", "500", "--cell-z", "500", "--growth", "2"];
    const { stderr } = await runTellurion([
      "forward",
      getFaultFixturePath("blocks.json"),
      "--sites",
      getFaultFixturePath(sites),
      ...coarse,
      "-o",
      join(createTemporaryDirectory(), "out.dat"),
    ]);
    expect(stderr).toMatch(warning);
  });
});
