import { describe, expect, test } from "vitest";
import * as formats from "../../src/formats/index.ts";
import {
  CONTROL_TEXT,
  createEdiText,
  createModemText,
  createZText,
  EXAMPLES,
  expectClose,
  FIELD,
  J_TEXT,
  MU0,
  TRANSFER,
} from "./examples.ts";

const readAll = async (text) => (await formats.readData(text, "in")).soundings;
const read = async (text) => (await readAll(text))[0];
const { NaN: MISSING } = Number;

describe("EDI", () => {
  const Z = { FREQ: [2], ZXYR: [3], ZXYI: [4], "ZXY.VAR": [4] };

  test("impedances become ohms, with errors of √VAR", async () => {
    const site = await read(createEdiText(Z));
    expectClose(
      [site.periodsSeconds[0], site.responses[2], site.responses[3], site.errors[1]],
      [0.5, 3 * FIELD, 4 * FIELD, 2 * FIELD],
    );
  });

  test("follows the header's feet, missing-value marker and time sign", async () => {
    const head =
      "ELEV=1000 UNITS=FT\nEMPTY=-999.0\n>INFO\nSIGNCONVENTION=exp(- i\\omega t)\n>=DEFINEMEAS\nREFLAT=-5:30\nREFLON=350";
    const site = await read(createEdiText({ FREQ: [2, 1], ZXYR: [3, "9.99E2"], ZXYI: [4, 1] }, head));
    expectClose(
      [site.elevationM, site.latitudeDeg, site.longitudeDeg, site.responses[3], site.responses[14]],
      [304.8, -5.5, -10, -4 * FIELD, MISSING],
    );
  });

  test.each([
    [{ ZROT: [10] }, "", [10, 10]],
    [{ ZROT: [10], "TROT.EXP": [20] }, " ROT=TROT", [10, 20]],
    [{ ZROT: [10] }, " ROT=TROT", [10, 10]],
    [{ ZROT: [10] }, " ROT=NORTH", [10, 0]],
    [{}, " ROT=-35.5", [0, -35.5]],
  ])("takes its angles from %j and%s", async (rotations, option, angles) => {
    const site = await read(createEdiText({ ...Z, ...rotations, [`TXR.EXP${option}`]: [0.1], "TXI.EXP": [0.2] }));
    expect([site.impedanceRotationDeg[0], site.tipperRotationDeg[0]]).toEqual(angles);
  });

  test.each([-150, 30])(
    "a yx phase of %d° and a resistivity give an impedance in the third quadrant",
    async (phase) => {
      const site = await read(
        createEdiText({ FREQ: [2], RHOYX: [10], "RHOYX.ERR": [0.01], PHSYX: [phase], "PHSYX.ERR": [1.8 / Math.PI] }),
      );
      expectClose(
        [site.responses[4], site.responses[5], site.errors[2]],
        [-5 * Math.sqrt(3), -5, 0.1].map((value) => value * FIELD),
      );
    },
  );

  test("takes repeat counts, touching columns and comments within a block", async () => {
    const site = await read(
      ">HEAD\n>=MTSECT\n>FREQ //3\n4 2\n>! note\n1\n>ZXYR //3\n2*1.5 ****\n>ZXYI //3\n1.0E+00-2.0E+00-3.0E+00\n>END\n",
    );
    expectClose(
      [2, 3, 14, 15, 26].map((index) => site.responses[index] / FIELD),
      [1.5, 1, 1.5, -2, MISSING],
    );
  });

  test.each([
    [createEdiText({ ...Z, ZXYI: [4, 5] }), /in:10: >ZXYI counts 2 values where 1 are needed/],
    [createEdiText({ FREQ: [2], ZXYR: [3] }), /in:8: >ZXYR has no >ZXYI/],
    [createEdiText({ ...Z, FREQ: [0] }), /in:6: a period is Infinity/],
    [createEdiText(Z, "LAT=120\nLONG=40"), /in:3: latitude 120 .* check their order/],
    [createEdiText(Z).replace(">END\n", ""), /truncated/],
  ])("names the line of error %#", (text, message) => expect(read(text)).rejects.toThrow(message));
});

describe("EMTF XML", () => {
  const { text } = EXAMPLES["EMTF XML"];

  test("survives a bare ampersand, and takes the root's own site", async () => {
    const remote = "<Notes>Smith & Jones, T < 10 s</Notes><Remote><Site><Id>far</Id></Site></Remote><Site>";
    expect(await read(text.replace("<Site>", remote))).toEqual(await read(text));
  });

  test("follows its units and time sign", async () => {
    const [plain, other] = [
      await read(text),
      await read(text.replaceAll("[mV/km]/[nT]", "[V/m]/[T]").replace("exp(+", "exp(-")),
    ];
    expectClose(
      other.responses.slice(0, 12),
      plain.responses.slice(0, 12).map((value, index) => (value * (index % 2 ? -1 : 1)) / (index < 8 ? 1000 : 1)),
    );
  });

  test("uses the channels' azimuths only where Orientation says so", async () => {
    const layout = text
      .replace(/orientation="12.5"/g, 'orientation="50"')
      .replace(/orientation="102.5"/g, 'orientation="140"');
    expect((await read(layout)).impedanceRotationDeg[0]).toBe(12.5);
    expect((await read(layout.replace("orthogonal", "sitelayout"))).impedanceRotationDeg[0]).toBe(50);
  });
});

test("a Z-file finds its outputs by name, adds the declination, and rotates its errors exactly", async () => {
  const site = await read(createZText());
  expect([site.name, site.longitudeDeg, ...site.periodsSeconds, site.impedanceRotationDeg[0]]).toEqual([
    "z01",
    -109.75,
    4,
    16,
    8.5,
  ]);
  expectClose(
    site.responses.slice(0, 12),
    TRANSFER.flat().map((value, index) => value * (index < 8 ? FIELD : 1)),
  );
  expectClose(site.errors.slice(0, 6), [0.2 * FIELD, 0.3 * FIELD, 0.4 * FIELD, 0.6 * FIELD, 0.02, 0.03]);
  // At 45°, Nxx becomes (0.01 + 0.04) / 2 + 0.005, and Sxx becomes (4 + 9) / 2 + 1.
  expectClose([formats.rotateSounding(site, 53.5).errors[0]], [Math.sqrt(0.03 * 7.5) * FIELD]);
});

test("a J-file infers its units from its R blocks, and matches blocks of different lengths", async () => {
  const site = await read(J_TEXT);
  expect([...site.periodsSeconds, site.impedanceRotationDeg[0]]).toEqual([0.25, 2, 8, 15]);
  expectClose(
    [2, 4, 14, 16, 26, 28].map((index) => site.responses[index] / FIELD),
    [4, MISSING, 4, -5, MISSING, -5],
  );
  expectClose([site.errors[1]], [0.1 * FIELD]);
  expect(site.warnings[0]).toMatch(/labelled S.I., but the R blocks show them to be in mV/);
  await expect(read("s\nZXY\n1\n1 2 3 0.1 1\n")).rejects.toThrow(/unit of the Z blocks is unclear/);
});

describe("ModEM data", () => {
  const ROW = "10 a 0 0 100 -200 30 ZXY 3 4 0.5";

  test.each([
    ["Ohm", 1],
    ["[V/m]/[A/m]", 1],
    ["[mV/km]/[nT]", FIELD],
    ["[V/m]/[T]", MU0],
  ])("in %s with exp(-iωt) become ohms", async (unit, ohms) => {
    const site = await read(createModemText([ROW], { unit, sign: "-" }).replace("> Full", "+ MT\n> Full"));
    expectClose([site.responses[2], site.responses[3], site.errors[1]], [3 * ohms, -4 * ohms, 0.5 * ohms]);
    expect(site.position).toEqual({ xM: 100, yM: -200, zM: 30 });
  });

  test("at an orientation of 90° are rotated back to the grid", async () => {
    const survey = formats.surveyOf(await readAll(createModemText([ROW], { angle: 90 })));
    expectClose(survey.responses.slice(2, 6), [MISSING, MISSING, -3, -4]);
  });

  test.each([
    ["a comment", { comment: "# data rotated 90.0_deg clockwise from N" }],
    ["the orientation", { angle: 90 }],
    ["nothing but the positions", {}],
  ])("that were rotated with their grid, as %s shows, stay in its axes", async (_, header) => {
    const positions = ["0.01 10 0 0", "0.01 10.01 1113 0", "0.02 10 0 -1106"];
    const survey = formats.surveyOf(
      await readAll(
        createModemText(
          positions.map((position, i) => `1 s${i} ${position} 0 ZXY 3 4 1`),
          { origin: "0.01 10", ...header },
        ),
      ),
    );
    expect([survey.frame.rotationDeg, survey.responses[2]]).toEqual([90, 3]);
  });

  test("of rho and phase are read in their old form and their new one, and written in the new", async () => {
    const createText = (...values) =>
      createModemText(
        ["RHOXY", "PHSXY", "RHOYX", "PHSYX"].map((name, i) => `1 a 0 0 0 0 0 ${name} ${values[i]}`),
        { type: "Off_Diagonal_Rho_Phase", unit: "[]" },
      );
    const old = createText(`${Math.log(8)} 0.1`, "40 2", `${Math.log(5)} 0.1`, "50 2");
    for (const content of [
      createText("8 0.8", "40 2", "5 0.5", "-130 2"),
      old,
      formats.writeModemData(formats.surveyOf(await readAll(old))),
    ]) {
      const { values, errors } = (await read(content)).rhoPhase;
      expectClose([...values, ...errors], [8, 40, 5, -130, 0.8, 2, 0.5, 2]);
    }
  });

  test("of phase tensors pass through ModEM files and tables, and dummy errors are unknown", async () => {
    const sites = await readAll(
      createModemText(["1 a 0 0 0 0 0 PTXX 1.5 0.1", "1 a 0 0 0 0 0 PTYX -0.25 2E15"], {
        type: "Phase_Tensor",
        unit: "[]",
      }),
    );
    for (const text of [formats.writeModemData(formats.surveyOf(sites)), formats.writeResponseTable(sites)]) {
      const { values, errors } = (await read(text)).phaseTensor;
      expectClose([...values, ...errors], [1.5, MISSING, -0.25, MISSING, 0.1, MISSING, MISSING, MISSING]);
    }
  });

  test("keep their frame through a file", async () => {
    const frame = {
      originLatitudeDeg: -12.5,
      originLongitudeDeg: 131.25,
      rotationDeg: -20,
      projection: "EPSG:32752",
      datumElevationM: 812.5,
    };
    expect(
      (await read(formats.writeModemData({ ...formats.surveyOf(await readAll(createModemText([ROW]))), frame }))).frame,
    ).toEqual(frame);
  });

  test.each([
    [createModemText([ROW, ROW]), /in:10: ZXY of site "a" at 10 s is given twice/],
    [createModemText([ROW.replace(" a ", " a b ")]), /in:9: .*no space in a site's code/],
    [createModemText([ROW], { unit: "[]" }), /in:5: the unit "\[\]" is unknown/],
  ])("name the line of error %#", (text, message) => expect(read(text)).rejects.toThrow(message));
});

test("WSINV3DMT data are conjugated, weighted by ERMAP and disabled by 999", async () => {
  const blocks = "DATA_Period: 5\n1 2 3 -4 -5 6 7 8\nERROR_Period: 5\n8*0.1\nERMAP_Period: 5\n999 999 2 2 1 1 1 1\n";
  const site = await read(`1 1 8\nStation_Location: N-S\n10\nStation_Location: E-W\n20\n${blocks}`);
  expectClose(
    [...site.responses.slice(0, 6), site.errors[1], site.position.xM, site.position.yM],
    [MISSING, MISSING, 3, 4, -5, -6, 0.2, 10, 20],
  );
});

describe("models", () => {
  /** Values by [x index][y index][z index]. */
  const toNestedArray = ({ resistivityOhmM: values }) =>
    [0, 1].map((i) => [0, 1].map((j) => [0, 1].map((k) => values[(i * 2 + j) * 2 + k])));

  test("of ModEM run north to south, then west to east, then down, and are centred without a corner", () => {
    const model = formats.readModemModel("# m\n2 2 2 0\n10 30\n5 5\n1 2\n1 2\n3 4\n\n5 6\n7 8\n");
    expect(toNestedArray(model)).toEqual([
      [
        [2, 6],
        [4, 8],
      ],
      [
        [1, 5],
        [3, 7],
      ],
    ]);
    expect([[...model.grid.xM], [...model.grid.zM]]).toEqual([
      [-20, -10, 20],
      [0, 1, 3],
    ]);
    const cornered = formats.readModemModel("#\n1 1 1 0 LOG10\n10\n10\n10\n2\n0 0 -5\n30\n");
    expect([cornered.resistivityOhmM[0], cornered.grid.xM[0], cornered.grid.zM[0], cornered.rotationDeg]).toEqual([
      100, 0, -5, 30,
    ]);
  });

  test("of WSINV3DMT may be indexed", () => {
    const model = formats.readModemModel("# m\n2 2 2 2\n1 1\n1 1\n1 1\n10 99\n1 1\n2 1\n1 1\n2 2\n4*2\n");
    expect(toNestedArray(model)).toEqual([
      [
        [10, 99],
        [10, 99],
      ],
      [
        [99, 99],
        [10, 99],
      ],
    ]);
  });

  test("of UBC run down, then east, then north, in S/m, from an elevation", () => {
    const grid = formats.readUbcMesh("! mesh\n2 2 2\n500 7000 100 ! corner\n2*10\n20 30\n1 2\n");
    expect([grid.xM, grid.yM, grid.zM].map((faces) => [...faces])).toEqual([
      [7000, 7020, 7050],
      [500, 510, 520],
      [-100, -99, -97],
    ]);
    expect(toNestedArray(formats.readUbcModel("1e-8\n0.5\n0.25\n0.125\n1\n2\n4\n8\n", grid))).toEqual([
      [
        [1e8, 2],
        [4, 8],
      ],
      [
        [1, 0.5],
        [0.25, 0.125],
      ],
    ]);
  });

  test("have masks with the north row first, under a header of exactly 16 lines", () => {
    const settings = formats.readModemCovariance(`${"|\n".repeat(16)}2 3 1\n0.3\n0.3\n0.3\n1\n0\n1 1\n9 0 1\n2 3 4\n`);
    expect([...settings.regions]).toEqual([2, 3, 4, 9, 0, 1]);
    expect(formats.writeModemCovariance(settings).split("\n").slice(15, 18)).toEqual([
      `+${"-".repeat(77)}+`,
      "",
      "2 3 1",
    ]);
  });

  test.each([
    ["#\n1 1 2 0\n1\n1\n1 1\n5\n-5\n", /m:7: one of the resistivities is "-5"/],
    ["#\n1 1 1 0\n1\n0\n1\n5\n", /m:4: one of the cell widths along y is "0"/],
    ["#\n2 1 1 0\n1 1\n1\n1\n5 5 5\n0 0 0\n", /do not end after 2 × 1 × 1 cells/],
  ])("name the line of error %#", (text, message) => expect(() => formats.readModemModel(text, "m")).toThrow(message));

  test.each([
    [{ layers: [{ top: 0, resistivity: -1 }] }, /layers\[0\].resistivity is -1; it must be greater than 0/],
    [{ layers: [{ top: 0, resistivty: 1 }] }, /unknown key "resistivty"/],
    [
      {
        layers: [
          { top: 5, resistivity: 1 },
          { top: 5, resistivity: 2 },
        ],
      },
      /increasing tops/,
    ],
    [{ formatVersion: 2, layers: [{ top: 0, resistivity: 1 }] }, /upgrade/],
  ])("of blocks name the key of error %#", (model, message) =>
    expect(() => formats.readBlockModel(JSON.stringify(model))).toThrow(message),
  );
});

test("a ModEM control file gives the settings that have a meaning, and lists the others", () => {
  const { options, unused } = formats.readModemControl(CONTROL_TEXT);
  expect(options).toEqual({ cooling: 5, targetRms: 1.25, maxIterations: 80 });
  expect(unused.map((line) => line.split(":")[0])).toEqual([
    "output name (trial)",
    "initial λ (100.)",
    "initial step (10.0)",
    expect.stringMatching(/^stall threshold/),
    "minimum λ (1.0e-6)",
  ]);
  const forward = formats.readModemControl(
    [40, 20, 100, 1e-7, 1e-7, 1e-5].map((value) => `${"label".padEnd(46)}: ${value}\n`).join(""),
  );
  expect([forward.kind, forward.options, forward.unused.length]).toEqual(["forward", {}, 6]);
});

describe("input past the limits is rejected at its header", () => {
  const ENTITIES = '<!DOCTYPE EM_TF [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><EM_TF>&b;</EM_TF>';
  test.each([
    ["a billion cells", () => formats.readModemModel("#\n1000 1000 1000 0\n1000*1\n1000*1\n1000*1\n1000000000*1\n")],
    ["a billion cells in a mesh", () => formats.readUbcMesh("1000 1000 1000\n0 0 0\n1000*1\n1000*1\n1000*1\n")],
    ["a billion cells in a covariance", () => formats.readModemCovariance("1000 1000 1000\n")],
    ["a billion heights", () => formats.readTopography("ncols 40000\nnrows 40000\n")],
    ["a billion frequencies", () => read(">HEAD\n>=MTSECT\n>FREQ //1000000000\n1000000000*1\n>END\n")],
    ["a billion J rows", () => read(">AZIMUTH = 0\ns\nZXY SI\n1000000000\n")],
    ["a billion Z-file periods", () => read(createZText().replace("frequencies 2", "frequencies 1000000000"))],
    ["a billion ModEM sites", () => read(createModemText([]).replace("> 1 1", "> 1 1000000000"))],
    ["a billion WSINV3DMT data", () => read("100000 10000 8\nStation_Location: N-S\n")],
    ["a repeat count of millions", () => formats.readModemModel("#\n300 300 300 0\n900*1\n27000000*1\n")],
    ["a million EDI blocks", () => read(`>HEAD\n${">A\n".repeat(1e6)}>END\n`)],
    ["a million XML escapes", () => read(`<EM_TF>${"&".repeat(1e6)}</EM_TF>`)],
    ["a million brackets", () => formats.readBlockModel("[".repeat(1e6))],
    ["an endless row", () => read(`period_s,x_m,y_m\n1,2,3${",".repeat(1e6)}`)],
    ["XML entities", () => read(ENTITIES)],
    ["deep XML", () => read(`<EM_TF>${"<a>".repeat(1e5)}${"</a>".repeat(1e5)}</EM_TF>`)],
    ["a huge site file", () => read(`>HEAD\n${" ".repeat(2 ** 24)}`)],
  ])("%s", (_, load) =>
    expect((async () => load())()).rejects.toMatchObject({ name: "InputError", code: "TOO_LARGE" }),
  );
});
