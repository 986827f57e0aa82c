import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createLocator } from "../../src/app/input/locator.ts";
import { loadWells } from "../../src/app/input/wells.ts";
import { reportDiagnostics } from "../../src/core/diagnostics.ts";
import { detectFormat } from "../../src/formats/registry.ts";
import { readLas } from "../../src/formats/wells/las.ts";
import { createDirectoryWith } from "../support/cli.ts";

const formatLas = ({
  version = "2.0",
  wrap = "NO",
  well = "WELL. A-1 : WELL\nX.M 200 :\nY.M 100 :",
  curves = "DEPT.M :\nILD.OHMM :",
  data = "10 5\n20 6",
} = {}) =>
  `~VERSION\nVERS. ${version} :\nWRAP. ${wrap} :\n~WELL\nNULL. -999.25 :\n${well}\n~CURVE\n${curves}\n~A\n${data}\n`;

const readWell = (parts, curves?) => readLas(formatLas(parts), "a.las", curves).wells[0];

/** Loads `files` as the option `wells` would, into a frame whose x has `gridRotationDeg`. */
function loadFiles(files, gridRotationDeg = 0) {
  const [directory, diagnostics] = [createDirectoryWith(files), []];
  const paths = Object.keys(files).map((name) => join(directory, name));
  const wells = loadWells({ wells: paths }, createLocator({ gridRotationDeg }, diagnostics), diagnostics);
  return { wells, ...reportDiagnostics(diagnostics) };
}

describe("LAS", () => {
  test("a wrapped file in feet, with nulls, touching numbers and a kelly bushing, gives metres below the ground", () => {
    const content = formatLas({
      wrap: "YES",
      well: "WELL. A-1 :\nX.M 200 :\nY.M 100 :\n~PARAMETER\nEKB.F 1020 :\nEGL.F 1000 :",
      curves: "# MNEM.UNIT\nDEPT.F :\nGR.GAPI :\nSP.MV :\nILD.OHMM 07 120 46 00 : 4 DEEP",
      data: "320\n 55.0-999.25\n 8.5\n220\n -999.25 1.0\n -999.25\n120\n 50.0 -1.#IND 2.5",
    }).replaceAll("\n", "\r\n");
    expect(detectFormat(content)).toBe("las");
    const [{ name, xM, yM, depthM, resistivityOhmM }] = loadFiles({ "a.las": content }).wells;
    expect([name, xM[0], yM[0], ...resistivityOhmM]).toEqual(["A-1", 100, 200, 2.5, Number.NaN, 8.5]);
    expect([...depthM]).toEqual([30.48, 60.96, 91.44].map((metres) => expect.closeTo(metres, 9)));
  });

  test("the deepest-reading curves are spliced, and mud and shallow curves are not used", () => {
    const curves = "DEPT.M :\nRM.OHMM : MUD\nSFLU.OHMM :\nILM.OHMM :\nLLD.OHMM :\nCILD.MMHO/M :";
    const data = "10 1 2 3 40 20\n20 1 2 3 -999.25 20\n30 1 2 3 -999.25 -5";
    expect(readWell({ curves, data }).log.resistivityOhmM).toEqual([40, 50, Number.NaN]);
    expect(readWell({ curves, data }, ["ilm"]).log.resistivityOhmM).toEqual([3, 3, 3]);
    expect(() => readWell({ curves, data }, ["RT"])).toThrow(/choose from RM, SFLU, ILM, LLD, CILD/);
    expect(readWell({ curves: "DEPT.M :\nSIG.S/M :" }).log.resistivityOhmM[0]).toBe(0.2);
  });

  test.each([
    ["degrees", "LATI.DEG 38.5 :\nLONG.DEG -118.25 :", "2.0"],
    ["minutes", "LATI. 38° 30' 00.0\" N :\nLONG. 118:15:00 W : Longitude {hh:mm}", "2.0"],
    ["free text", "LOC. LAT: 38.5 N, LONG: 118.25 W : LOCATION", "2.0"],
    ["LAS 1.2", "LATI. Latitude: 38.5\nLONG. Longitude: -118.25", "1.2"],
  ])("the wellhead is read from %s", (_, well, version) => {
    expect(readWell({ well, version }).wellhead).toEqual({ latitudeDeg: 38.5, longitudeDeg: -118.25 });
  });

  test("NAD27 is shifted to WGS84, by about 85 m westward in Nevada", () => {
    const { longitudeDeg } = readWell({ well: "LATI. 38.5 :\nLONG. -118.25 :\nGDAT. NAD27 :" }).wellhead;
    expect((-118.25 - longitudeDeg) * 87_200).toBeGreaterThan(70);
    expect((-118.25 - longitudeDeg) * 87_200).toBeLessThan(100);
  });

  test.each([
    ["DREF. GL :\nEKB.M 110 :\nEGL.M 100 :", 0],
    ["LMF. DF :\nEKB.M 110 :\nEDF.M 109 :\nEGL.M 100 :", 9],
    ["PDAT. GROUND LEVEL :\nEPD.M 100 :\nAPD.M 6 :", 6],
    ["PDAT. MSL :\nAPD.M 25 :\nEPD.M 0 :\nWD.M 300 :", 325],
    ["EKB.M 50 :\nEGL.M 45 :\nWD.M 0 :", 5],
    ["EKB.M 1500 :\nEGL.M 0 :", 0],
  ])("the depth reference of %j is %d m above the ground", (well, heightM) => {
    expect(readWell({ well }).log.referenceHeightM).toBe(heightM);
  });

  test.each([
    [{ version: "3.0" }, /a.las:2: this is LAS 3/],
    [{ curves: "TIME.S :\nILD.OHMM :" }, /first curve is "TIME"/],
    [{ curves: "DEPT. :\nILD.OHMM :" }, /in no unit/],
    [{ curves: "DEPT.M :\nGR.GAPI :" }, /none of the curves GR/],
    [{ data: "10 5\n20\n30 7" }, /a.las:\d+: this row has 1 values for 2 curves/],
    [{ data: "10 5\n20" }, /seems truncated/],
  ])("%j is rejected", (parts, message) => {
    expect(() => readWell(parts)).toThrow(message);
  });
});

describe("paths and tables", () => {
  test("a quarter circle eastward ends a radius east and a radius down, in a rotated frame", () => {
    const rows = [0, 1, 2, 3].map((n) => `${(n * 1000 * Math.PI) / 6} 5 ${30 * n} 90`);
    const las = formatLas({ curves: "DEPT.M :\nRT.OHMM :\nINC.DEG :\nAZI.DEG :", data: rows.join("\n") });
    const [{ xM, yM, depthM }] = loadFiles({ "a.las": las }, 90).wells;
    expect([xM[3] - xM[0], yM[3] - yM[0], depthM[3]].map((metres) => Math.round(metres + 1e-6))).toEqual([
      1000, 0, 1000,
    ]);
  });

  const loadPositions = (curves, rows) => {
    const data = rows.map((row) => `${row.join(" ")} 5`).join("\n");
    const [{ xM, yM, depthM }] = loadFiles({ "a.las": formatLas({ curves: `${curves}\nILD.OHMM :`, data }) }).wells;
    return [xM.at(-1) - 100, yM.at(-1) - 200, depthM.at(-1)];
  };

  test("the path follows the azimuth of the hole, not that of a pad", () => {
    const rows = [0, 100].map((depthM) => [depthM, 30, 180, 90]);
    const position = loadPositions("DEPT.M :\nDEVI.DEG :\nAZIM.DEG :\nHAZI.DEG :", rows);
    expect(position).toEqual([0, 50, 86.603].map((metres) => expect.closeTo(metres, 2)));
  });

  test("a log against TVD follows the arc that its inclinations describe", () => {
    const rows = Array.from({ length: 61 }, (_, degrees) => [1000 * Math.sin((degrees * Math.PI) / 180), degrees, 0]);
    const position = loadPositions("TVD.M :\nINC.DEG :\nAZI.DEG :", rows);
    expect(position).toEqual([500, 0, 866.03].map((metres) => expect.closeTo(metres, 0)));
  });

  test("negative vertical depths are below the wellhead", () => {
    const rows = [100, 200].map((depthM) => [-depthM, -0.8 * depthM, 0.6 * depthM, 0]);
    const position = loadPositions("DEPT.M :\nTVD.M :\nNORTH.M :\nEAST.M :", rows);
    expect(position).toEqual([120, 0, 160].map((metres) => expect.closeTo(metres, 9)));
  });

  test("a table supplies the wellhead and the survey of a LAS file", () => {
    const las = formatLas({ well: "WELL. A 1 :", data: "100 5\n300 6" });
    expect(() => loadFiles({ "a.las": las })).toThrow(/well A 1 has no position/);
    const survey = "Well,x_m,y_m,MD (ft),Inc,Azimuth\na_1,50,70,0,60,0\na_1,,,500,60,0\nB,0,0,0,0,0\n";
    const { wells, warnings } = loadFiles({ "a.las": las, "survey.csv": survey });
    expect(wells[0].xM[1]).toBeCloseTo(50 + 300 * Math.sin(Math.PI / 3), 9);
    expect(wells[0].depthM[1]).toBeCloseTo(150, 9);
    expect(warnings).toContain("No log has the name of these wellheads or surveys: B.");
  });

  test("shuffled rows are put in order, a null is missing, and only an isolated spike is removed", () => {
    const values = [10, 10, 0.01, 10, -999.25, 10, 1, 1, 10];
    const rows = values.map((ohmM, n) => `W,${n},0,${n},${ohmM}`);
    const table = ["well,x_m,y_m,depth_m,resistivity_ohm_m", ...rows.slice(5), ...rows.slice(0, 5), ""].join("\n");
    const { wells, warnings } = loadFiles({ "w.csv": table });
    expect([...wells[0].resistivityOhmM]).toEqual([10, 10, 10, 10, Number.NaN, 10, 1, 1, 10]);
    expect(warnings).toEqual(["Removed 1 spike of one sample from the log of W."]);
  });
});
