import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { createByteSource } from "../../src/formats/binary/byte-source.ts";
import { readArchiveMembers } from "../../src/formats/data.ts";
import * as formats from "../../src/formats/index.ts";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createMth5, createZip } from "../formats/containers.ts";
import { createAvgText, createHalfSpaceSite, expectClose, J_TEXT } from "../formats/examples.ts";
import { createDirectoryWith, getFixturePath, runTellurion } from "../support/cli.ts";
import { listWarnings } from "../support/diagnostics.ts";

const createSite = (name, latitudeDeg) =>
  createHalfSpaceSite(name, [1, 10], { asymmetric: true, latitudeDeg, longitudeDeg: latitudeDeg && 21.25 });
const createEdi = (name, latitudeDeg) => formats.writeEdi(createSite(name, latitudeDeg));
const listNames = ({ soundings }) => soundings.map(({ name }) => name);

/** Writes `files`, and returns a function that resolves names in their directory. */
function writeFiles(files) {
  const directory = createDirectoryWith(files);
  return (name = "") => join(directory, name);
}

describe("a zip archive", () => {
  const FILES = {
    "line/s10.edi": createEdi("s10", 44.6),
    "line/s2.avg": createAvgText(createSite("s2", 44.5)),
    "__MACOSX/line/._s10.edi": "x",
    "notes.txt": "Rain.",
  };

  test("is read as a directory is, stored or deflated", async () => {
    for (const options of [{ level: 0 }, { zip64: true }, {}]) {
      const bytes = await createZip(FILES, options);
      const loaded = await loadData([writeFiles({ "a.zip": bytes })("a.zip")]);
      expect([listNames(loaded), loaded.files.map(({ format }) => format)]).toEqual([
        ["s2", "s10"],
        ["zonge-avg", "edi"],
      ]);
      expect(listWarnings(loaded)).toEqual([
        expect.stringMatching(/Ignored 1 file with no MT data: .*a\.zip\/notes\.txt/),
      ]);
      expect(listNames(await formats.readData(bytes))).toEqual(["s2", "s10"]);
    }
  });

  test("in a directory is read only if nothing else there is data", async () => {
    const bytes = await createZip(FILES);
    expect(listNames(await loadData([writeFiles({ "a.zip": bytes })()]))).toEqual(["s2", "s10"]);
    const beside = await loadData([writeFiles({ "a.zip": bytes, "s10.edi": FILES["line/s10.edi"] })()]);
    expect([listNames(beside), listWarnings(beside)]).toEqual([["s10"], [expect.stringMatching(/Ignored 1 archive/)]]);
  });

  test("names the member that is bad, which --skip-bad leaves out", async () => {
    const path = writeFiles({ "a.zip": await createZip({ ...FILES, "cut.edi": createEdi("cut", 44).slice(0, 1200) }) })(
      "a.zip",
    );
    await expect(loadData([path])).rejects.toThrow(/a\.zip\/cut\.edi:\d+: .*truncated/);
    expect(listNames(await loadData([path], { skipBad: true }))).toEqual(["s2", "s10"]);
  });

  test("is rejected if it has a password or a changed digit, or decompresses to more than it may or claims", async () => {
    const readArchive = (bytes) => formats.readData(bytes, "in");
    await expect(readArchive(await createZip(FILES, { password: "p", zipCrypto: true }))).rejects.toThrow(
      /needs a password/,
    );
    const stored = Buffer.from(await createZip(FILES, { level: 0 }));
    await expect(readArchive(stored.fill("7", stored.indexOf("44:36"), stored.indexOf("44:36") + 1))).rejects.toThrow(
      /s10\.edi: the zip archive is corrupt/,
    );
    const readWithDeclaredSize = async (size) => {
      const bytes = Buffer.from(await createZip({ "a.edi": createEdi("a", 44) + " ".repeat(2 ** 20) }));
      bytes.writeUInt32LE(size, bytes.indexOf("PK\x01\x02") + 24);
      return readArchive(bytes);
    };
    await expect(readWithDeclaredSize(2 ** 27)).rejects.toThrow(/^in\/a\.edi: .* limit of 64 MB/);
    await expect(readWithDeclaredSize(5000)).rejects.toThrow(/corrupt/);
  });

  test("may hold gzip files, large files of other kinds, time series and other archives", async () => {
    const packed = await loadData([getFixturePath("faults/gzip-members.zip")]);
    expect(listNames(packed)).toEqual(["K01", "K02"]);
    const inner = await createZip({ "inner.edi": createEdi("inner", 44) });
    const others = {
      "a.ts": new Uint8Array(2 ** 26 + 1),
      "b.ts.gz": gzipSync(randomBytes(200_000)),
      "c.h5": await createMth5([]),
      "d.zip": inner,
    };
    const bytes = await createZip({ ...others, ...FILES }, { level: 0 });
    const loaded = await loadData([writeFiles({ "a.zip": bytes })("a.zip")]);
    expect([listNames(loaded), listWarnings(loaded)]).toEqual([
      ["s2", "s10"],
      [expect.stringMatching(/Ignored 5 files/)],
    ]);
    expect(listNames(await formats.readData(await createZip({ "c.h5": others["c.h5"], "d.zip": inner })))).toEqual([
      "inner",
    ]);
  });

  test("is rejected once its data have used up the limit", async () => {
    const source = createByteSource(await createZip(FILES), "in");
    const members = readArchiveMembers(source, { remainingBytes: 10 });
    await expect(Array.fromAsync(members)).rejects.toThrow(/^in: its data decompress to more than the limit of 400 MB/);
  });

  test("is never extracted to the disk, nor overwritten", async () => {
    const resolveName = writeFiles({ "a.csv": await createZip({ "../../up.edi": createEdi("a", 44) }) });
    expect(listNames(await loadData([resolveName("a.csv")]))).toEqual(["a"]);
    expect(
      (await runTellurion(["convert", resolveName("a.csv"), "-o", resolveName("a.csv"), "--overwrite"])).status,
    ).toBe(2);
    expect(readdirSync(resolveName())).toEqual(["a.csv"]);
  });
});

test("an AVG or MTH5 file in a directory adds the sites that no other file there has", async () => {
  const files = {
    "a.edi": createEdi("A", 44.5),
    "a.avg": createAvgText(createSite("1", 44.5)),
    "all.h5": await createMth5([createSite("A", 44.5), createSite("B", 44.6)]),
    "series.h5": await createMth5([]),
  };
  const loaded = await loadData([writeFiles(files)()]);
  expect(listNames(loaded)).toEqual(["A", "B"]);
  expect(listWarnings(loaded)).toEqual([
    expect.stringMatching(/series\.h5/),
    expect.stringMatching(/Ignored 2 sites that files of another format hold too/),
  ]);
});

describe("a table of positions", () => {
  const load = (table, options = {}) => {
    const resolveName = writeFiles({
      "a.edi": createEdi("A"),
      "second.edi": createEdi("B", 40),
      "c.edi": createEdi("C", 44.7),
      "where.csv": table,
    });
    return loadData([resolveName()], { positions: resolveName("where.csv"), ...options });
  };
  const listCoordinates = ({ soundings }) => soundings.flatMap((found) => [found.latitudeDeg, found.longitudeDeg]);

  test("supplies or overrides positions, by the name of a site or its file, and says what it did not match", async () => {
    const loaded = await load(
      "Station;Latitude;Longitude;Elev (ft);Crew\na;44,5;21,3;1000;x\nsecond;44:36:00 N;21:24:00 E;;y\nD;1;2;3;z\n",
    );
    expectClose(listCoordinates(loaded), [44.5, 21.3, 44.7, 21.25, 44.6, 21.4]);
    expect(loaded.soundings.map(({ elevationM }) => elevationM)).toEqual([304.8, undefined, undefined]);
    expect(listWarnings(loaded).join("\n")).toMatch(/ignored: crew.*\n.*no row for C.*\n.*not among the data: D/);
  });

  test("may have eastings and northings, on a map that it or --projection names", async () => {
    const formatRow = (extra) => `A,500000,4927393.33${extra}\n`;
    for (const loaded of [
      await load(`site,easting,northing,epsg\n${formatRow(",32634")}`),
      await load(`site,easting,northing\n${formatRow("")}`, { projection: "EPSG:32634" }),
    ])
      expectClose(listCoordinates(loaded).slice(0, 2), [44.5, 21], 2e-4, 1);
    await expect(load(`site,easting,northing\n${formatRow("")}`)).rejects.toThrow(/cannot be mixed/);
  });

  test("may have the survey's own x and y", async () => {
    const { survey } = prepareSurvey((await load("site,x_m,y_m\nA,1,2\nB,300,4\nC,5,600\n")).soundings);
    expect(survey.sites.map(({ xM, yM }) => [xM, yM])).toEqual([
      [1, 2],
      [5, 600],
      [300, 4],
    ]);
  });

  test.each([
    ["site,lat,lon\nX,1,2\n", /no row names a site of the data; .* A, C, B/],
    ["site,lat,lon\nA,1,2\na,1,3\n", /where\.csv:3: site "a" has two different rows/],
    ["site,lat,lon\nA,121,44\n", /where\.csv:2: .* check their order/],
    ["site,lat,lon\nA,44,21\nTotal,44,21\n", /where\.csv:3: .*spreadsheet's total/],
    ["site,lat,lon\nA,44,\n", /where\.csv:2: only one of lat_deg and lon_deg/],
  ])("is rejected with the cause: %j", (table, message) => expect(load(table)).rejects.toThrow(message));

  test("is read back whatever its delimiter and its order of columns", () => {
    const row = fc.record({
      latitudeDeg: fc.integer({ min: 1, max: 8900 }).map((n) => n / 100),
      longitudeDeg: fc.integer({ min: -17_900, max: -1 }).map((n) => n / 100),
      elevationM: fc.integer({ min: -5000, max: 5000 }),
    });
    const columns = fc.shuffledSubarray(
      Object.entries({ site: "name", latitudeDeg: "lat", longitudeDeg: "long", elevationM: "altitude" }),
      { minLength: 4 },
    );
    const checkRoundTrip = (rows, order, delimiter) => {
      const positions = rows.map((position, n) => ({ site: `s${n}`, ...position }));
      const lines = [
        order.map(([, title]) => title),
        ...positions.map((position) => order.map(([key]) => position[key])),
      ];
      expect(readPositionTable(`${lines.map((cells) => cells.join(delimiter)).join("\n")}\n`)).toEqual({ positions });
    };
    fc.assert(
      fc.property(
        fc.array(row, { minLength: 1, maxLength: 5 }),
        columns,
        fc.constantFrom(",", ";", "\t", " "),
        checkRoundTrip,
      ),
      { seed: 20_260_104, numRuns: 60 },
    );
  });

  test("reaches the commands, which never write over it", async () => {
    const resolveName = writeFiles({ "k.j": J_TEXT, "where.csv": "site,lat,lon\nk,44.5,21.25\n" });
    const runConvert = (output) =>
      runTellurion([
        "convert",
        resolveName("k.j"),
        "--positions",
        resolveName("where.csv"),
        "-o",
        resolveName(output),
        "--overwrite",
      ]);
    expect((await runConvert("out.csv")).stderr).toMatch(/gives the positions of 1 site/);
    expect(readFileSync(resolveName("out.csv"), "utf8")).toContain(",44.5,21.25");
    expect((await runConvert("where.csv")).status).toBe(2);
  });
});
