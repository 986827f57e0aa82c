import { existsSync, linkSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { convertFiles } from "../../src/app/convert/convert-files.ts";
import { loadData } from "../../src/app/input/data.ts";
import { readModelFile } from "../../src/app/input/model.ts";
import { loadSites } from "../../src/app/input/sites.ts";
import { writeSurvey } from "../../src/app/output.ts";
import { createWarning } from "../../src/core/diagnostics.ts";
import { writeAtomic } from "../../src/files/node/atomic-write.ts";
import * as formats from "../../src/formats/index.ts";
import { computeCellWidths } from "../../src/model/grid.ts";
import { createHalfSpaceSite, EXAMPLES, expectClose, MODEL } from "../formats/examples.ts";
import { writeRunDirectory } from "../report/run-directory.ts";
import { createDirectoryWith, runTellurion } from "../support/cli.ts";
import { listWarnings } from "../support/diagnostics.ts";

const convertTo = (inputs, output, options = {}) => convertFiles(inputs, { output, ...options });

const createSite = (name, i, rest = {}) =>
  createHalfSpaceSite(name, [1, 10], { asymmetric: true, latitudeDeg: 45 + 0.01 * i, longitudeDeg: 7, ...rest });
const readSoundings = async (path) => (await loadData([path])).soundings;

const MIXED = {
  "line 1/a.EDI": formats.writeEdi(createSite("a", 0)),
  "line 2/b.txt": formats.writeEmtfXml(createSite("b", 1)),
  "c.edi.gz": gzipSync(formats.writeEdi(createSite("c", 2))),
  "README.txt": "Collected in June.\n",
  "photo.jpg": Buffer.from([0xff, 0xd8, 0xff, 0, 0, 16]),
  "model.rho": formats.writeModemModel(MODEL),
  "._a.edi": "\0\x05\x16\x07",
  "a.edi.bak": formats.writeEdi(createSite("a", 0)),
  "empty.log": "",
};

test("a directory may mix formats, subdirectories and unrecognised files, and a file named twice counts once", async () => {
  const directory = createDirectoryWith(MIXED);
  const { soundings, diagnostics } = await loadData([directory, join(directory, "c.edi.gz")]);
  expect(soundings.map(({ name }) => name)).toEqual(["c", "a", "b"]);
  expect(listWarnings({ diagnostics })).toEqual([expect.stringMatching(/^Ignored 4 files with no MT data/)]);
});

test("info stops at a bad file and names it, and with --skip-bad records it", async () => {
  const cwd = createDirectoryWith({ ...MIXED, "bad.edi": formats.writeEdi(createSite("bad", 3)).slice(0, 900) });
  const stopped = await runTellurion(["info", "."], { cwd });
  expect([stopped.status, stopped.stdout]).toEqual([2, ""]);
  expect(stopped.stderr).toMatch(/^error: bad.edi:\d+: .*truncated.*--skip-bad[^\n]*\n$/);
  const report = JSON.parse((await runTellurion(["info", ".", "model.rho", "--json", "--skip-bad"], { cwd })).stdout);
  expect(report).toMatchObject({
    formatVersion: 1,
    periods: 2,
    skipped: [{ file: "bad.edi" }],
    frame: { originLatitudeDeg: 45.01 },
  });
  expect(report.sites[0]).toMatchObject({ name: "c", storedAs: "mV/km/nT, exp(+iωt)", rotationDeg: [0] });
  expect(report.files.at(-1)).toMatchObject({ format: "modem-model", cells: [2, 3, 2] });
});

test("info reports a damaged covariance or mesh as such, and lists only the files that it skipped itself", async () => {
  const cwd = createDirectoryWith({ "a.cov": "junk\n", "a.msh": "junk\n" });
  const diagnostics = [createWarning("FILE_SKIPPED", "Skipped {reason}.", { file: "old.edi", reason: "old.edi" })];
  writeRunDirectory(join(cwd, "run"), { summary: { diagnostics } });
  const { stdout } = await runTellurion(["info", "run", "a.cov", "a.msh", "--skip-bad", "--json"], { cwd });
  expect(JSON.parse(stdout).skipped).toEqual([
    { file: "a.cov", reason: expect.stringContaining("Nx Ny Nz") },
    { file: "a.msh", reason: expect.stringMatching(/^a\.msh:1: /) },
  ]);
});

test("info shows sites, periods, frame, units and warnings", async () => {
  const cwd = createDirectoryWith({
    "a.edi": formats.writeEdi(createSite("a", 0)),
    "b.edi": formats.writeEdi(createSite("b", 0, { rotationDeg: 30 })),
  });
  const { status, stdout } = await runTellurion(["info", "a.edi", "b.edi"], { cwd });
  expect(status).toBe(0);
  for (const line of [
    /sites +2/,
    /periods +2, from 1 to 10 s/,
    /units +mV\/km\/nT/,
    /transverse Mercator about 45.0+°/,
    /warning: Duplicate positions/,
    /warning: Rotations are mixed/,
  ])
    expect(stdout).toMatch(line);
});

test("convert rotates a table to north, unless told to keep the rotation", async () => {
  const stored = createSite("a", 0, { rotationDeg: 25 });
  const cwd = createDirectoryWith({ "a.edi": formats.writeEdi(stored) });
  expect(await runTellurion(["convert", "a.edi", "-o", "kept.csv", "--keep-rotation"], { cwd })).toEqual({
    status: 0,
    stdout: "Wrote kept.csv\n",
    stderr: expect.stringMatching(/^Variances are taken as those of each part[^\n]*\n$/),
  });
  await convertTo([join(cwd, "kept.csv")], join(cwd, "north.csv"));
  expectClose((await readSoundings(join(cwd, "kept.csv")))[0].responses, stored.responses);
  expectClose((await readSoundings(join(cwd, "north.csv")))[0].responses, formats.rotateSounding(stored, 0).responses);
  expect(readFileSync(join(cwd, "north.csv"), "utf8")).not.toContain("rotation_deg");
});

test("a chain through every data format keeps values, errors and positions", async () => {
  const directory = createDirectoryWith({ "0.csv": EXAMPLES["response table"].text });
  const steps = [["0.csv"], ["1.dat"], ["2", "edi"], ["3", "xml"], ["4.data"], ["5.txt", "table"]];
  for (const [i, [name, to]] of steps.entries())
    if (i > 0) await convertTo([join(directory, steps[i - 1][0])], join(directory, name), { to });
  const [first, last] = [
    await readSoundings(join(directory, "0.csv")),
    await readSoundings(join(directory, "5.txt")),
  ].map(formats.surveyOf);
  for (const key of ["periodsSeconds", "responses", "errors"]) expectClose(last[key], first[key]);
  expect(last.sites.map(({ xM, yM }) => [xM, yM])).toEqual(first.sites.map(({ xM, yM }) => [xM, yM]));
});

test("a model goes to UBC and back, and gives a covariance with its air and sea", async () => {
  const model = { ...MODEL, resistivityOhmM: Float64Array.of(1e8, 5, 0.3, 7, 0.3, 9, 0.3, 11, 0.3, 13, 15, 0.3) };
  const directory = createDirectoryWith({ "a.rho": formats.writeModemModel(model) });
  for (const [from, to] of [
    ["a.rho", "b.msh"],
    ["b.con", "c.ws"],
    ["c.ws", "d.cov"],
  ])
    await convertTo([join(directory, from)], join(directory, to));
  const back = (await readModelFile(join(directory, "c.ws"))).model;
  expectClose(back.resistivityOhmM, model.resistivityOhmM);
  expect(back.grid).toEqual(model.grid);
  expect([...formats.readModemCovariance(readFileSync(join(directory, "d.cov"))).regions]).toEqual([
    0, 1, 9, 1, 9, 1, 9, 1, 9, 1, 1, 1,
  ]);
});

test("a block model becomes a padded grid that holds its blocks exactly", async () => {
  const block = { x: [-300, 100], y: [200, 1000], z: [150, 400], resistivity: 3 };
  const directory = createDirectoryWith({
    "a.json": JSON.stringify({ layers: [{ top: 0, resistivity: 100 }], blocks: [block] }),
  });
  await convertTo([join(directory, "a.json")], join(directory, "a.rho"), { cell: 200, periods: "0.01:10:4" });
  const { grid, resistivityOhmM } = (await readModelFile(join(directory, "a.rho"))).model;
  const [dx, dy, dz] = [grid.xM, grid.yM, grid.zM].map((faces) => [...computeCellWidths(faces)]);
  const volumes = dx.flatMap((x) => dy.flatMap((y) => dz.map((z) => x * y * z)));
  expectClose(
    [volumes.reduce((sum, volume, cell) => sum + (resistivityOhmM[cell] < 3.001 ? volume : 0), 0)],
    [400 * 800 * 250],
  );
  // The skin depth at 10 s is 15.9 km.
  expect(grid.zM.at(-1)).toBeGreaterThan(45_000);
});

test("convert never replaces an input, and an output only with --overwrite", async () => {
  const { text } = EXAMPLES["response table"];
  const directory = createDirectoryWith({ "in.csv": text, "out.dat": "mine", "sites/a2.edi": "mine" });
  const resolveName = (name) => join(directory, name);
  linkSync(resolveName("in.csv"), resolveName("link.csv"));
  await expect(convertTo([resolveName("in.csv")], resolveName("link.csv"), { overwrite: true })).rejects.toThrow(
    /is an input/,
  );
  await expect(convertTo([resolveName("in.csv")], resolveName("out.dat"))).rejects.toThrow(/exists.*`overwrite`/);
  await expect(convertTo([resolveName("in.csv")], resolveName("sites"), { to: "edi" })).rejects.toThrow(
    /a2.edi: the file exists/,
  );
  await expect(convertTo([resolveName("in.csv")], resolveName("one.edi"))).rejects.toThrow(
    /holds one site, and there are 2/,
  );
  await expect(convertTo([resolveName("in.csv")], resolveName("out.rho"))).rejects.toThrow(/names no format for data/);
  expect([
    readFileSync(resolveName("in.csv"), "utf8"),
    readFileSync(resolveName("out.dat"), "utf8"),
    readdirSync(resolveName("sites")),
  ]).toEqual([text, "mine", ["a2.edi"]]);
  await convertTo([resolveName("in.csv")], resolveName("out.dat"), { overwrite: true });
  expect(await readSoundings(resolveName("out.dat"))).toHaveLength(2);
});

test("a site's name stays text in a table, a file name and XML", async () => {
  const names = ["=1+1", "../x", "<b>", '-a,"b"', "NUL", "'@x"];
  const directory = createDirectoryWith({
    "in.csv": formats.writeResponseTable(names.map((name, i) => createSite(name, i))),
  });
  expect(readFileSync(join(directory, "in.csv"), "utf8")).toContain(",'=1+1,");
  await convertTo([join(directory, "in.csv")], join(directory, "out"), { to: "emtf-xml" });
  expect(readdirSync(directory).sort()).toEqual(["in.csv", "out"]);
  expect(readdirSync(join(directory, "out")).sort()).toEqual([
    "_._x.xml",
    "_1+1.xml",
    "_NUL.xml",
    "__x.xml",
    "_a__b_.xml",
    "_b_.xml",
  ]);
  expect(readFileSync(join(directory, "out/_b_.xml"), "utf8")).toContain("<Id>&lt;b&gt;</Id>");
  expect((await readSoundings(join(directory, "out"))).map(({ name }) => name).sort()).toEqual(names.toSorted());
});

test("a table of sites is written back row for row", async () => {
  const rows = ["10,5,0.1", "0.3333333333333333,-7,2", "10,-7,2", "2,5,0.1", "10,5,0.1"];
  const directory = createDirectoryWith({ "sites.csv": `period_s,x_m,y_m\n${rows.join("\n")}\n` });
  const { survey, rows: order } = await loadSites(join(directory, "sites.csv"));
  expect([survey.sites.length, survey.periodsSeconds.length]).toEqual([2, 3]);
  await writeSurvey(join(directory, "out.csv"), survey, { rows: order });
  const written = readFileSync(join(directory, "out.csv"), "utf8").trimEnd().split("\n").slice(1);
  expect(written.map((line) => line.split(",").slice(0, 3).join())).toEqual(rows);
});

test("a write that fails says why and leaves nothing behind", (context) => {
  const directory = createDirectoryWith({ file: "" });
  expect(() => writeAtomic(join(directory, "file/inside"), "text")).toThrow(/a part of the path is a file/);
  expect(readdirSync(directory)).toEqual(["file"]);
  if (!existsSync("/dev/full")) context.skip("this system has no /dev/full to stand for a full disk");
  expect(() => writeAtomic("/dev/full", "text")).toThrow(/the disk is full/);
});
