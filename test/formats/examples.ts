import { expect } from "vitest";
import * as formats from "../../src/formats/index.ts";
import { createEmptySounding, getResponse, setResponse } from "../../src/survey/sounding.ts";

export const MU0 = 4e-7 * Math.PI;
export const FIELD = 4e-4 * Math.PI;

/** Asserts that two lists have NaN at the same indices, and agree elsewhere within a fraction of `scale` or of each value. */
export function expectClose(actual, expected, tolerance = 1e-6, scale = 0) {
  expect(actual.length).toBe(expected.length);
  const mismatches = [...expected].flatMap((value, i) => {
    const close = Math.abs(actual[i] - value) <= tolerance * (scale || Math.abs(value));
    return close || (Number.isNaN(value) && Number.isNaN(actual[i])) ? [] : [`[${i}] ${actual[i]}, not ${value}`];
  });
  expect(mismatches.slice(0, 5)).toEqual([]);
}

/** A site over uniform ground, with 2% errors. `asymmetric` adds a diagonal and a tipper, so that rotation shows. */
export function createHalfSpaceSite(name, periods, { ohmM = 100, asymmetric = false, rotationDeg = 0, ...rest } = {}) {
  const site = { ...createEmptySounding(name, periods, rotationDeg), ...rest };
  periods.forEach((period, row) => {
    const part = Math.sqrt((Math.PI * MU0 * ohmM) / period);
    const factors = asymmetric ? [0.21, 1.3, -0.8, -0.13] : [0, 1, -1, 0];
    for (const [i, factor] of factors.entries())
      setResponse(site, row, i, [
        factor * part,
        factor * part * (asymmetric ? 0.9 + 0.03 * i : 1),
        0.02 * Math.SQRT2 * part,
      ]);
    if (asymmetric)
      for (const i of [4, 5]) setResponse(site, row, i, [0.05 * i - 0.01 * row, 0.013 * row - 0.03 * i, 0.004 * i]);
  });
  return site;
}

/** A minimal EDI file. `blocks` maps a block's title to its values. */
export function createEdiText(blocks, head = "LAT=10\nLONG=20") {
  const createDataExample = Object.entries(blocks).map(
    ([title, values]) => `>${title} //${values.length}\n${values.join(" ")}`,
  );
  return `>HEAD\nDATAID="a"\n${head}\n>=MTSECT\n${createDataExample.join("\n")}\n>END\n`;
}

/** One block of ModEM data with `rows`. */
export function createModemText(
  rows,
  { type = "Full_Impedance", sign = "+", unit = "Ohm", angle = 0, origin = "0 0", comment = "# test" } = {},
) {
  return `${comment}\n# columns\n> ${type}\n> exp(${sign}i\\omega t)\n> ${unit}\n> ${angle}\n> ${origin}\n> 1 1\n${rows.join("\n")}\n`;
}

/**
 * An EDI file of spectra from made-up samples of a known Z and tipper. The local H has noise that the remote pair
 * lacks, and that is exactly orthogonal to the signal, so only a remote estimate is unbiased.
 */
export function createSpectraText(transfer, remoteTypes = ["HX", "HY"]) {
  const createWave = (cycles, size) =>
    Array.from({ length: 16 }, (_, n) => [Math.cos, Math.sin].map((part) => size * part((Math.PI * cycles * n) / 8)));
  const mixSeries = (...terms) =>
    Array.from({ length: 16 }, (_, n) =>
      terms.reduce(
        ([re, im], [[a, b], series]) => [
          re + a * series[n][0] - b * series[n][1],
          im + a * series[n][1] + b * series[n][0],
        ],
        [0, 0],
      ),
    );
  const [hx, hy] = [createWave(1, 1), mixSeries([[1, 0], createWave(2, 1.5)], [[0.3, 0.2], createWave(1, 1)])];
  const [ex, ey, hz] = [0, 2, 4].map((index, i) =>
    mixSeries([transfer[index], hx], [transfer[index + 1], hy], [[1, 0], createWave(5 + i, 0.1)]),
  );
  const noisy = [hx, hy].map((series, i) => mixSeries([[1, 0], series], [[1, 0], createWave(3 + i, 0.5)]));
  const remote = [mixSeries([[0.9, 0.1], hx], [[0.2, 0], hy]), mixSeries([[1.1, -0.2], hy])];
  const channels = [ex, noisy[0], ey, hz, noisy[1], ...remote];
  const types = ["EX", "HX", "EY", "HZ", "HY", ...remoteTypes];
  const computeCrossPower = (a, b, part) =>
    a.reduce((sum, [re, im], n) => sum + (part === 0 ? re * b[n][0] + im * b[n][1] : im * b[n][0] - re * b[n][1]), 0);
  const matrix = channels.map((row, i) =>
    channels
      .map((column, j) =>
        (i >= j ? computeCrossPower(row, column, 0) : computeCrossPower(column, row, 1)).toExponential(9),
      )
      .join(" "),
  );
  const blocks = [8, 2].map((hertz) => `>SPECTRA FREQ=${hertz}.0 ROTSPEC=25.5 AVGT=16 //49\n${matrix.join("\n")}`);
  const measurements = types.map((type, i) => `>${type[0] === "E" ? "E" : "H"}MEAS ID=${i + 1}.001 CHTYPE=${type}`);
  const ids = types.map((_, i) => `${i + 1}.001`).join(" ");
  return `>HEAD\nDATAID=sp\nLAT=1.5\nLONG=2.5\n>=DEFINEMEAS\n${measurements.join("\n")}\n>=SPECTRASECT\nNFREQ=2\n//7\n${ids}\n${blocks.join("\n")}\n>END\n`;
}

export const TRANSFER = [
  [0.5, -0.25],
  [4, 3],
  [-5, -2],
  [-0.75, 0.5],
  [0.1, -0.05],
  [-0.2, 0.15],
];

const createZBand = (period) => `period : ${period} decimation level 1 freq. band from 5 to 9
number of data point 100 sampling freq. 1.000 Hz
 Transfer Functions
 -0.5000E+01 -0.2000E+01 -0.7500E+00  0.5000E+00
  0.1000E+00 -0.5000E-01 -0.2000E+00  0.1500E+00
  0.5000E+00 -0.2500E+00  0.4000E+01  0.3000E+01
 Inverse Coherent Signal Power Matrix
  0.4000E+01  0.0000E+00
  0.1000E+01  0.5000E+00  0.9000E+01  0.0000E+00
 Residual Covariance
  0.4000E-01  0.0000E+00
  0.1000E-03  0.2000E-03  0.1000E-03  0.0000E+00
  0.5000E-02  0.1000E-02  0.3000E-03  0.1000E-03  0.1000E-01  0.0000E+00
`;

/** A Z-file of `TRANSFER`, with its outputs in an unusual order. */
export const createZText = ([hx, hy, ex, ey] = [0, 90, 0, 90]) => `TRANSFER FUNCTIONS IN MEASUREMENT COORDINATES
station :z01
coordinate 12.500 250.250 declination 8.50
number of channels 5 number of frequencies 2
 orientations and tilts of each channel
 1 ${hx.toFixed(2)} 0.00 z01 Hx
 2 ${hy.toFixed(2)} 0.00 z01 Hy
 3 ${ey.toFixed(2)} 0.00 z01 Ey
 4 0.00 0.00 z01 Hz
 5 ${ex.toFixed(2)} 0.00 z01 Ex

${createZBand("16.00000")}${createZBand("4.00000")}`;

/** A J-file whose impedances are in field units under an S.I. label. |Zxy| = 5, so ρ = 0.2 T |Z|² = 5 T. */
export const J_TEXT = `# made up
>AZIMUTH = 15.0
>LATITUDE = -0.500
>LONGITUDE = 30.250
>ELEVATION = 120.5
j01
RXY
3
-4.000 1.250 36.87 1.300 1.200 37.87 35.87 1.00 1.00
2.000 10.00 36.87 11.00 9.000 37.87 35.87 1.00 1.00
-999. -999. -999. -999. -999. -999. -999. -999. -999.
ZXY S.I.
3
-4.000 4.000 3.000 0.100 1.00
2.000 4.000 3.000 0.200 1.00
8.000 4.000 3.000 0.300 -1.00
ZYX S.I.
2
2.000 -5.000 -2.000 0.400 1.00
8.000 -5.000 -2.000 0.500 1.00
`;

export const CONTROL_TEXT = `Model and data output file name    : trial
Initial damping factor lambda      : 100.
To update lambda divide by         : 5.0
Initial search step in model units : 10.0
Restart when rms diff is less than : 1.0e-3
Exit search when rms is less than  : 1.25
Exit when lambda is less than      : 1.0e-6
Maximum number of iterations       : 80
`;

export const GRID = {
  xM: Float64Array.of(-150.5, -50.5, 75),
  yM: Float64Array.of(1000, 1040.25, 1100, 1300),
  zM: Float64Array.of(-20, 0, 30.5),
};
export const MODEL = { grid: GRID, resistivityOhmM: Float64Array.from({ length: 12 }, (_, cell) => 1.5 * 2 ** cell) };

export const COVARIANCE = {
  shape: [2, 3, 2],
  regions: Uint8Array.of(0, 1, 0, 2, 9, 1, 1, 1, 3, 3, 9, 9),
  smoothingX: Float64Array.of(0.3, 0.25),
  smoothingY: Float64Array.of(0.1, 0),
  smoothingZ: 0.2,
  passes: 2,
  exceptions: [{ regions: [2, 3], smoothing: 0 }],
};

/** A Zonge AVG file of a site whose axes point to `headingDeg`, as MTEdit lays it out. */
export function createAvgText(site, headingDeg = 0) {
  const blocks = ["Zxx", "Zxy", "Zyx", "Zyy", "Tzx", "Tzy"].flatMap((name, component) => {
    const rows = [...site.periodsSeconds].flatMap((period, row) => {
      const [real, imaginary, error] = getResponse(site, row, component).map(
        (part) => part / (component < 4 ? FIELD : 1),
      );
      const size = Math.hypot(real, imaginary);
      const numbers = [
        1 / period,
        size,
        1000 * Math.atan2(imaginary, real),
        component < 4 ? 0.2 * period * size ** 2 : size,
      ];
      const errors = [(200 * error) / size, 1000 * Math.asin(Math.min(error / size, 0.84))];
      const tokens = [...numbers, ...errors].map((number) => (Number.isNaN(number) ? "*" : number.toExponential(9)));
      return Number.isNaN(size) ? [] : [["2", ...tokens, "0.950"].join(",  ")];
    });
    return rows.length > 0 ? [`$Rx.Cmp = ${name}`, ...rows] : [];
  });
  const location = [`$GPS.Lat=${site.latitudeDeg ?? 0}`, `$GPS.Lon=${site.longitudeDeg ?? 0}`];
  const header = [
    "\\ made up",
    "$Survey.Type=MT",
    `$Rx.GdpStn= ${site.name}`,
    `$Rx.HPR=${headingDeg}, 0, 180`,
    ...location,
  ];
  return [...header, "Skp, Freq, Z.mag, Z.phz, ARes.mag, ARes.%err, Z.perr, Coher", ...blocks, ""].join("\n");
}

const createPositionedSite = (name, xM, yM) =>
  createHalfSpaceSite(name, [0.25, 2, 16], { asymmetric: true, position: { xM, yM, zM: 0 } });
const SITES = [createPositionedSite("a1", -120.5, 310.25), createPositionedSite("a2", 840, -77.5)];
const FIELD_SITE = createHalfSpaceSite("f1", [0.25, 2, 16], {
  asymmetric: true,
  rotationDeg: 12.5,
  latitudeDeg: -0.25,
  longitudeDeg: 36.75,
  elevationM: 1204.5,
});

const createDataExample = (format, text, hasIndependentRows = false) => ({
  format,
  text,
  hasIndependentRows,
  read: async (content) => (await formats.readData(content, "in")).soundings,
});
const createModelExample = (format, text, read) => ({ format, text, read: async (content) => [read(content, "in")] });

/** A small file in every format, and how to read it as a list of things. */
export const EXAMPLES = {
  "EDI impedances": createDataExample("edi", formats.writeEdi(FIELD_SITE)),
  "EDI spectra": createDataExample("edi", createSpectraText(TRANSFER)),
  "EDI resistivities": createDataExample(
    "edi",
    createEdiText({
      FREQ: ["4.0", "0.5"],
      RHOROT: ["20.5", "20.5"],
      "RHOXY ROT=RHOROT": ["10.5", "20.5"],
      PHSXY: ["40.5", "50.5"],
      RHOYX: ["12.5", "22.5"],
      PHSYX: ["41.5", "51.5"],
    }),
  ),
  "EMTF XML": createDataExample("emtf-xml", formats.writeEmtfXml(FIELD_SITE)),
  "Z-file": createDataExample("z-file", createZText()),
  "J-file": createDataExample("j-file", J_TEXT, true),
  "Zonge AVG": createDataExample("zonge-avg", createAvgText(FIELD_SITE, 12.5), true),
  "ModEM data": createDataExample("modem-data", formats.writeModemData(formats.surveyOf(SITES))),
  "WSINV3DMT data": createDataExample("ws-data", formats.writeWsData(formats.surveyOf(SITES))),
  "response table": createDataExample("table", formats.writeResponseTable(SITES), true),
  "ModEM model": createModelExample("modem-model", formats.writeModemModel(MODEL), formats.readModemModel),
  "WSINV3DMT model": createModelExample("modem-model", formats.writeWsModel(MODEL), formats.readModemModel),
  "ModEM covariance": createModelExample(
    "modem-covariance",
    formats.writeModemCovariance(COVARIANCE),
    formats.readModemCovariance,
  ),
  "ModEM control": createModelExample("modem-control", CONTROL_TEXT, (content, name) => {
    const { unused: _, ...control } = formats.readModemControl(content, name);
    return control;
  }),
  "UBC mesh": createModelExample("ubc-mesh", formats.writeUbcMesh(GRID), formats.readUbcMesh),
  "UBC model": createModelExample("ubc-model", formats.writeUbcModel(MODEL), (content, name) =>
    formats.readUbcModel(content, GRID, name),
  ),
  "ESRI grid": createModelExample(
    "esri-grid",
    "ncols 3\nnrows 2\nxllcorner 10.5\nyllcorner 40.25\ncellsize 0.125\n101.50 102.50 103.50\n104.50 105.50 106.50\n",
    formats.readTopography,
  ),
};
