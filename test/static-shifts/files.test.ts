import { describe, expect, test } from "vitest";
import { detectFormat } from "../../src/formats/registry.ts";
import { readStaticShifts, writeStaticShifts } from "../../src/formats/tables/static-shifts.ts";
import { readTemTable } from "../../src/formats/tem/tem-table.ts";
import { readUsf } from "../../src/formats/tem/usf.ts";

const closeTo = (values) => values.map((value) => expect.toSatisfy((actual) => Math.abs(actual / value - 1) < 1e-3));
const formatUsf = (keywords, table = "TIME, VOLTAGE\n1e-3, 2e-8\n2e-3, 4e-9") =>
  `//USF: Universal Sounding Format\n//END\n/LOOP_SIZE: 100, 100\n${keywords}\n/END\n${table}\n/END\n`;
const readSweep = (...args) => readUsf(formatUsf(...args)).soundings[0].sweeps[0];

describe("USF", () => {
  test("sweeps in ABEM's layout are calibrated and stacked by channel, without noise sweeps and rejected gates", () => {
    const formatSweep = (channel, isNoise, voltage) =>
      `/SWEEP_NUMBER: 1\n/FREQUENCY: 30\n/SWEEP_IS_NOISE: ${isNoise}\n/FIELD_SHIFT_FACTOR: 1.05\n/TIME_DELAY: -2E-6\n/RAMP_TIME: 5E-6
/TX_TURNONTIME: -0.008\n/CHANNEL: ${channel}\n/END\n\n  TIME,  VOLTAGE  ,QUALITY\n 1E-05, 9E-04  0\n 1E-04, ${voltage}  1\n 2E-04, dummy  1\n/END\n`;
    const sweeps = [
      [1, 0, 1e-6],
      [1, 0, 2e-6],
      [1, 0, 3e-6],
      [2, 0, 5e-6],
      [3, 1, 7e-6],
    ].map((row) => formatSweep(...row));
    const header =
      "//EPSG: 32614\n//DUMMY: dummy\n//END\n/ARRAY: FIXED LOOP TEM\n/LOOP_SIZE: 40,40\n/SOUNDING_NAME: Station1";
    const text = [header, "/LOCATION: 430000.5, 5500000, 390\n/VOLTAGE_UNITS: V/AM2", ...sweeps].join("\n");
    const { soundings, warnings } = readUsf(text.replaceAll("\n", "\r\n"));
    expect([detectFormat(text), warnings]).toEqual(["usf", undefined]);
    expect(soundings).toMatchObject([
      {
        name: "Station1",
        coordinates: { map: { eastingM: 430000.5, northingM: 5500000, projection: "EPSG:32614" } },
        sweeps: [
          {
            pulseSeconds: 0.008,
            timesSeconds: closeTo([93e-6]),
            voltages: closeTo([2.1e-6]),
            errors: closeTo([1.05e-6 / Math.sqrt(3)]),
          },
          { voltages: closeTo([5.25e-6]) },
        ],
      },
    ]);
  });

  test("the pulses of TX_RAMP take precedence over FREQUENCY", () => {
    const waveform = "-6e-3, -0.0, -5.9e-3, -1, -4e-3, -0.0, -2e-3, 0, -1.9e-3, 1, 0, 1, 5e-6, 0";
    expect(readSweep(`/FREQUENCY: 250\n/TX_RAMP: ${waveform}`)).toMatchObject({ frequencyHz: 125, pulseSeconds: 2e-3 });
  });

  test.each([
    ["/VOLTAGE_UNITS: V/AM2\n/CURRENT: 10\n/COIL_SIZE: 50", 1],
    ["/VOLTAGE_UNITS: nV/Am^2", 1e-9],
    ["/VOLTAGE_UNITS: V/M2\n/CURRENT: 10", 0.1],
    ["/VOLTAGE_UNITS: T/SEC\n/CURRENT: 10\n/LOOP_TURNS: 2", 0.05],
    ["/VOLTAGE_UNITS: µV/A\n/COIL_SIZE: 50", 2e-8],
    ["/VOLTAGE_UNITS: V\n/CURRENT: 10\n/COIL_SIZE: 50", 2e-3],
    ["/VOLTAGE_UNITS: V/AMP\n/ARRAY: COINCIDENT LOOP TEM", 1e-4],
  ])("%j scales voltages by %d", (keywords, factor) => {
    expect(readSweep(keywords).voltages).toEqual(closeTo([2e-8 * factor, 4e-9 * factor]));
  });

  test.each([
    ["ERROR_BAR", 5],
    ["ERROR_BAR", 1e-9],
    ["ST_DEV", 1e-9],
  ])("%s of %d is a twentieth of 2e-8", (column, value) => {
    expect(readSweep("", `INDEX,\tTIME,\tVOLTAGE\t${column}\n1,\t1e-3,\t2e-8,\t${value}`).errors).toEqual(
      closeTo([1e-9]),
    );
  });

  test("a second sounding inherits nothing from the first", () => {
    const second =
      '/SOUNDING_NAME: "B 2"\n/LOOP_SIZE: 100\n/LENGTH_UNITS: FT\n/LOCATION: 0, 0, 0\n/END\nTIME VOLTAGE\n1e-3 1e-8\n';
    const { soundings, warnings } = readUsf(formatUsf("/SOUNDING_NAME: A\n/RAMP_TIME: 1e-4") + second);
    expect(soundings[0].sweeps[0]).toMatchObject({ rampSeconds: 1e-4, timesSeconds: [1e-3, 2e-3] });
    expect(soundings[1]).toMatchObject({
      name: "B 2",
      sweeps: [{ rampSeconds: 0, geometry: { sidesM: closeTo([30.48, 30.48]) } }],
    });
    expect([soundings[1].coordinates, warnings]).toEqual([{}, [expect.stringMatching(/no \/VOLTAGE_UNITS/)]]);
  });

  test.each([
    [formatUsf("/VOLTAGE_UNITS: V/AMP"), /:6: a positive \/COIL_SIZE is needed/],
    [formatUsf("/VOLTAGE_UNITS: PPM"), /:4: the unit "PPM" is unknown/],
    [formatUsf("/ARRAY: SCHLUMBERGER"), /no TEM loop/],
    [formatUsf("/RAMP_TIME: 120"), /the ramp time is 120 s/],
    [formatUsf("", "TIME, VOLTAGE\n1e-3, 2e-8, 1\n2e-3, 1e-9"), /:7: the row has 3 values/],
    [formatUsf("/POINTS: 9").replace(/\/END\n$/, ""), /seems truncated/],
    ["//USF: Universal Sounding Format\n", /no table/],
  ])("rejects %j", (text, message) => {
    expect(() => readUsf(text)).toThrow(message);
  });
});

describe("a table of TEM soundings", () => {
  test.each([
    "site,time_s,voltage_v_am2,error,loop_side_m\nA,0.001,1.590e-10,7.95e-12,100",
    "Station;Time (ms);Voltage (V);Error (%);Loop area (m2);Current (A);Coil area (m2)\nA;1,0;1,590e-7;5;10000;10;100",
    "sounding,time_us,rhoa,error,loop_radius_m\nA,1000,1000,33.33,56.42",
  ])("reads %j", (text) => {
    expect(detectFormat(text)).toBe("tem-table");
    const sweeps = [
      {
        geometry: { sidesM: closeTo([100, 100]) },
        timesSeconds: [1e-3],
        voltages: closeTo([1.59e-10]),
        errors: closeTo([7.95e-12]),
      },
    ];
    expect(readTemTable(text).soundings).toMatchObject([{ name: "A", sweeps }]);
  });

  test.each([
    ["site,time_s,voltage,loop_side_m\nA,1e-3,1e-9,100", /volts need current_a and coil_area_m2/],
    ["site,time_s,voltage_v_am2\nA,1e-3,1e-9", /the size of the loop is missing/],
  ])("rejects %j", (text, message) => {
    expect(() => readTemTable(text)).toThrow(message);
  });
});

describe("a table of static shifts", () => {
  test("is read as a spreadsheet saves it, and as it is written", () => {
    const { shifts } = readStaticShifts(
      "\ufeffStation;Gain Ex;Gain Ey;Error (%)\r\nA 1;0,6;0,75;4\r\nB;;1,2;\r\nC;;;\r\n",
    );
    expect(shifts).toEqual([
      { site: "A 1", gainEx: 0.6, gainEy: 0.75, error: 0.04 },
      { site: "B", gainEy: 1.2 },
    ]);
    expect(readStaticShifts(writeStaticShifts(shifts)).shifts).toEqual(shifts);
  });

  test.each([
    ["A,0,1,", /gain_ex is "0"; it must be a factor/],
    ["A,1,1,5", /error is "5"; it must be a fraction/],
    ["A,1,1,\na,2,1,", /:3: site "a" has two different rows/],
    ["A,,,", /no gains/],
  ])("rejects %j", (rows, message) => {
    expect(() => readStaticShifts(`site,gain_ex,gain_ey,error\n${rows}\n`)).toThrow(message);
  });
});
