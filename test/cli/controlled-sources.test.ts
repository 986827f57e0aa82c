import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readModemModel } from "../../src/formats/modem/modem-model.ts";
import { readFieldTable, writeFieldTable } from "../../src/formats/tables/fields.ts";
import { findCellIndex, getGridShape } from "../../src/model/grid.ts";
import { computeHalfSpaceFields, computeStepOff, createMedium } from "../forward/sources/closed-forms.ts";
import { SEA } from "../forward/sources/surveys.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";

const TIMEOUT_MS = 240_000;
const SOURCE_HEADER = "type,x_m,y_m,z_m,azimuth_deg,dip_deg,length_m";

/** A directory with these files in it, and a way to run commands there. */
function createWorkspace(files) {
  const cwd = createTemporaryDirectory();
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(cwd, name), Array.isArray(content) ? `${content.join("\n")}\n` : JSON.stringify(content));
  }
  return {
    cwd,
    run: (line) => runTellurion(line.split(" "), { cwd }),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

const FIELDS = "fields model.json --sources sources.csv --receivers receivers.csv";

describe("fields", () => {
  const files = {
    "model.json": { layers: [{ top: 0, resistivity: 100 }] },
    "sources.csv": [SOURCE_HEADER, "electric,0,0,0,0,0,", "magnetic,0,0,0,0,90,"],
    "receivers.csv": ["x_m,y_m,z_m", "100,0,0", "60,80,0"],
  };

  test(
    "writes frequencies and transients in the promised columns",
    async () => {
      const { run, read } = createWorkspace(files);
      expect((await run(`${FIELDS} --frequencies 1,1000 -o f.csv`)).status).toBe(0);
      const [header, ...rows] = read("f.csv").trim().split("\n");
      expect(header).toBe(
        "frequency_hz,source,x_m,y_m,z_m,ex_re,ex_im,ey_re,ey_im,ez_re,ez_im,hx_re,hx_im,hy_re,hy_im,hz_re,hz_im",
      );
      const last = rows[7].split(",").map(Number);
      expect(last.slice(0, 5)).toEqual([1000, 2, 60, 80, 0]);
      expect(last[16] / computeHalfSpaceFields(createMedium(100, 1000), 60, 80).magnetic.hz.im).toBeCloseTo(1, 6);
      expect((await run(`${FIELDS} --times 1e-5:1e-1:5 --waveform step-off -o t.csv`)).status).toBe(0);
      const lines = read("t.csv").trim().split("\n");
      expect(lines[0]).toBe("time_s,source,x_m,y_m,z_m,ex,ey,ez,hx,hy,hz");
      expect(Number(lines[17].split(",")[5]) / computeStepOff(100, 100, 0.1).ex).toBeCloseTo(1, 3);
    },
    TIMEOUT_MS,
  );

  test.each([
    [{ "receivers.csv": ["x_m,y_m,z_m", "5,5,5", "0,0,0"] }, "--frequencies 1", /receiver 2 .* lies on source 1/],
    [{ "sources.csv": [SOURCE_HEADER, "electric,0,0,0,0,0,400"] }, "--frequencies 1", /receiver 1 .* lies on source 1/],
    [{ "sources.csv": [SOURCE_HEADER, "loop,0,0,0,0,0,"] }, "--frequencies 1", /sources.csv:2: type is "loop"/],
    [{ "receivers.csv": ["x_m,y_m", "1,2"] }, "--frequencies 1", /receivers.csv:1: there is no column z_m/],
    [{}, "--frequencies 0", /--frequencies: must .*, got "?0/],
    [{}, "--times 1", /needs --waveform/],
    [
      { "sources.csv": [SOURCE_HEADER, "electric,0,0,-5,0,0,"], "receivers.csv": ["x_m,y_m,z_m", "9,9,-5"] },
      "--times 1 --waveform step-off",
      /both in the air/,
    ],
  ])(
    "rejects what has no answer, case %#",
    async (changed, flags, message) => {
      const { run, cwd } = createWorkspace({ ...files, ...changed });
      const { status, stderr } = await run(`${FIELDS} ${flags} -o out.csv`);
      expect([status, existsSync(join(cwd, "out.csv"))]).toEqual([2, false]);
      expect(stderr).toMatch(message);
    },
    TIMEOUT_MS,
  );
});

describe("a table of data", () => {
  const header = "frequency_hz,source,x_m,y_m,z_m,ex_re,ex_im,hy_re,hy_im,ex_err";
  const sourceList = [{ type: "electric", xM: 1, yM: 2, zM: 3, azimuthDeg: 40, dipDeg: 5, lengthM: 60 }];

  test("keeps missing, repeats and its sources through writing and reading", () => {
    const data = readFieldTable(
      `${header}\n1,1,500,0,9,1e-12,-2e-12,,,3e-14\n1,1,500,0,9,2e-12,0,4e-9,5e-9,\n`,
      "d.csv",
      sourceList,
    );
    expect(data.data.map(({ component }) => component)).toEqual(["ex", "ex", "hy"]);
    expect(readFieldTable(writeFieldTable(data))).toEqual(data);
  });

  test.each([
    [`${header}\n1,2,500,0,9,1,1,,,\n`, sourceList, /d.csv:2: source is "2"/],
    [`${header}\n1,1,500,0,9,1,,,,\n`, sourceList, /d.csv:2: ex_im is empty/],
    [`${header}\n1,1,500,0,9,1,1,,,\n`, undefined, /source table with `sources`/],
    [`${header},format_version\n1,1,500,0,9,1,1,,,,2\n`, sourceList, /format version 2 is unknown/],
  ])("names what is wrong, case %#", (text, sources, message) => {
    expect(() => readFieldTable(text, "d.csv", sources)).toThrow(message);
  });
});

describe("invert", () => {
  const line = [-2000, -1000, 0, 1000, 2000];
  const files = {
    "model.json": { layers: SEA, blocks: [{ x: [-200, 1400], y: [-1000, 1000], z: [1500, 1700], resistivity: 30 }] },
    "start.json": { layers: SEA },
    "sources.csv": [SOURCE_HEADER, ...[-2500, -1500, 1500, 2500].map((x) => `electric,${x},0,950,0,0,`)],
    "receivers.csv": ["x_m,y_m,z_m", ...line.map((x) => `${x},0,1000`)],
    "sites.csv": ["period_s,x_m,y_m,z_m", ...line.map((x) => `3,${x},0,1000`)],
  };
  const synthetic = `${FIELDS} --frequencies 0.5 --components ex,hy --noise 0.03 --cell 150 -o data.csv`;

  test(
    "fits a marine line with no start model, and finds the resistor",
    async () => {
      const { run, read } = createWorkspace(files);
      await run(synthetic);
      const { status, stderr } = await run("invert data.csv --cell 400 --target-rms 1.1 -o run");
      expect(stderr).toMatch(/a sea of 0.3 Ωm, down to the receivers at 1000 m/);
      expect(status).toBe(0);
      const { rms, startRms } = JSON.parse(read("run/summary.json"));
      expect(startRms).toBeGreaterThan(4);
      expect(rms).toBeLessThanOrEqual(1.1);
      const [observed, predicted] = ["observed", "predicted"].map(
        (name) => readFieldTable(read(`run/${name}-fields.csv`)).data,
      );
      const squares = observed.map(
        ({ re, im, error }, n) => (Math.hypot(re - predicted[n].re, im - predicted[n].im) / error) ** 2,
      );
      expect(Math.sqrt(squares.reduce((a, b) => a + b) / (2 * squares.length))).toBeCloseTo(rms, 5);
      const { grid, resistivityOhmM } = readModemModel(read("run/model.rho"));
      const [, ny, nz] = getGridShape(grid);
      const getResistivity = (x, z) =>
        resistivityOhmM[(findCellIndex(grid.xM, x) * ny + findCellIndex(grid.yM, 1)) * nz + findCellIndex(grid.zM, z)];
      expect(getResistivity(600, 500)).toBeCloseTo(0.3, 4);
      expect(getResistivity(600, 1600)).toBeGreaterThan(
        2 * Math.max(getResistivity(-1500, 1600), getResistivity(600, 1020)),
      );
      expect(read("run/report.html")).toContain('"offsetsM"');
    },
    TIMEOUT_MS,
  );

  test("a run that is resumed ends like an unbroken one", async () => {
    const { run, read } = createWorkspace(files);
    await run(synthetic);
    const invert = "invert data.csv --cell 1000 --target-rms 0 --tolerance 1e-7 --no-report --max-iterations";
    for (const rest of ["4 -o whole", "2 -o parts", "4 -o parts --resume"]) await run(`${invert} ${rest}`);
    const [whole, parts] = ["whole", "parts"].map((name) => JSON.parse(read(`${name}/summary.json`)));
    expect([parts.iterations, parts.rms / whole.rms]).toEqual([4, expect.closeTo(1, 4)]);
  });

  test(
    "fits them together with MT data",
    async () => {
      const { run, read } = createWorkspace(files);
      await run(synthetic);
      await run("forward model.json --sites sites.csv --cell 300 --noise 0.03 -o mt.dat");
      const { status } = await run(
        "invert data.csv mt.dat --start start.json --no-distortion --cell 400 --target-rms 1.1 -o run",
      );
      expect(status).toBe(0);
      const { rms, startRms, sites } = JSON.parse(read("run/summary.json"));
      expect([sites, startRms > 3, rms <= 1.1]).toEqual([5, true, true]);
      expect(read("run/predicted.dat")).toContain("ZXY");
    },
    TIMEOUT_MS,
  );
});
