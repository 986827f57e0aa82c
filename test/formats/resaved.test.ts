import { describe, expect, test } from "vitest";
import {
  detectFormat,
  readBlockModel,
  readData,
  readMask,
  surveyOf,
  writeEdi,
  writeModemData,
} from "../../src/formats/index.ts";
import { readPositionTable } from "../../src/formats/tables/positions.ts";
import { createEdiText, createHalfSpaceSite, EXAMPLES } from "./examples.ts";

const encodeUtf16 = (text) => Buffer.from(text, "utf16le");
const isXml = (text) => text.startsWith("<?xml");
const isTable = (text) => text.startsWith("period_s");
const mapNumericRows = (text, change) => text.replace(/^ *-?\d.*$/gm, change);
const applyDecimalCommas = (text) => text.replace(/(?<=\d)\.(?=\d|\s)/g, ",");

const ENCODINGS = {
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => encodeUtf16(`\ufeff${text}`),
  "big-endian UTF-16": (text) => encodeUtf16(`\ufeff${text}`).swap16(),

  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "blank lines": (text) => `\n \n${text.replaceAll("\n", "\n\t\n")}`,
  "trailing blanks": (text) => text.replaceAll("\n", "  \n"),
  "no last line end": (text) => text.trimEnd(),
  "a DOS end mark": (text) => `${text}\x1a`,
};

const VARIANTS = {
  ...ENCODINGS,
  "Latin-1": (text) => Buffer.from(`Vallée du Rhône, 20 °C\n${text}`, "latin1"),
  tabs: (text) => text.replace(isTable(text) ? /,/g : / +/g, "\t"),
  "upper case": (text) => text.toUpperCase(),
  "lower case": (text) => text.toLowerCase(),
  "a title": (text) => `Survey of 2019, line 4: final data\n\n${text}`,
  "decimal commas": (text) => applyDecimalCommas(isTable(text) ? text.replaceAll(",", "\t") : text),
  "semicolons and decimal commas": (text) => {
    if (isXml(text)) return applyDecimalCommas(text).replace(/(?<=\d) (?=-?\d,)/g, ";");
    return mapNumericRows(applyDecimalCommas(isTable(text) ? text.replaceAll(",", ";") : text), (row) =>
      row.trim().replace(/ +/g, ";"),
    );
  },
  "commas between numbers": (text) => mapNumericRows(text, (row) => row.trim().replace(/ +/g, ",")),
  "D exponents": (text) => text.replace(/(?<=\d)e(?=[-+]\d)/gi, "D"),
  "three-digit exponents": (text) => text.replace(/(?<=\de[-+])(\d+)/gi, (digits) => digits.padStart(3, "0")),
  "exponents with no letter": (text) =>
    text.replace(/(?<=\d)e([-+])(\d+)/gi, (_, sign, digits) => sign + digits.padStart(3, "0")),
  "no zero before the point": (text) => text.replace(/(?<=[\s,>]-?)0\.(?=\d)/g, "."),
  "typographic minus signs": (text) => text.replace(/(?<=[\s,>])-(?=\d)/g, "\u2212"),
};

const stripDiagnostics = (results) =>
  results.map(({ warnings: _, diagnostics: __, name, ...rest }) => ({ ...rest, name: name?.toLowerCase() }));

describe.each(Object.entries(EXAMPLES))("%s", (_, { format, text, read }) => {
  test.each(Object.entries(VARIANTS))("reads the same with %s", async (_, resave) => {
    expect(detectFormat(resave(text))).toBe(format);
    expect(stripDiagnostics(await read(resave(text)))).toEqual(stripDiagnostics(await read(text)));
  });
});

test.each(Object.entries(ENCODINGS))("a block model reads the same with %s", (_, resave) => {
  const text = '{\n"layers": [{"top": 0, "resistivity": 10}]\n}\n';
  expect(detectFormat(resave(text))).toBe("block-model");
  expect(readBlockModel(resave(text))).toEqual({ layers: [{ top: 0, resistivity: 10 }], blocks: [] });
});

describe("text that is not UTF-8", () => {
  const readLatin1 = async (text) => (await readData(Buffer.from(text, "latin1"), "in")).soundings[0];

  test("keeps its values if only comments and degree signs are affected", async () => {
    const site = await readLatin1(
      createEdiText({ FREQ: [1], ZXYR: [1], ZXYI: [1] }, "LAT=44°30'\nLONG=21°15'\nLOC=Rhône"),
    );
    expect([site.latitudeDeg, site.longitudeDeg, site.warnings]).toEqual([44.5, 21.25, undefined]);
    expect((await readLatin1("period_s;x_m;y_m\n0,5;1\xa0234,5;7\n")).position.xM).toBe(1234.5);
  });

  test("gives a warning if the site name of a single-site file is affected", async () => {
    const site = await readLatin1(writeEdi(createHalfSpaceSite("Bärenhöhle", [1])));
    expect(site.name).toBe("B\ufffdrenh\ufffdhle");
    expect(site.diagnostics).toMatchObject([{ code: "INVALID_ENCODING" }]);
    expect(site.warnings[0]).toMatch(/save the file as UTF-8/);
  });

  const NAMES = ["Bär", "Bör"];
  const TABLE = `site,period_s,x_m,y_m\n${NAMES.map((name, i) => `${name},${i + 1},0,0\n`).join("")}`;
  const ENCODING_ERROR = /:\d+: the site name "B\ufffdr" is ambiguous .*save the file as UTF-8/;

  test("is rejected if a table has site names that differ only in an accented letter", async () => {
    await expect(readLatin1(TABLE)).rejects.toThrow(ENCODING_ERROR);
    expect((await readData(Buffer.from(TABLE))).soundings.map(({ name }) => name)).toEqual(NAMES);
  });

  test("is rejected wherever else rows are matched by site name", async () => {
    const sites = NAMES.map((name, i) => createHalfSpaceSite(name, [1], { position: { xM: i, yM: 0, zM: 0 } }));
    await expect(readLatin1(writeModemData(surveyOf(sites)))).rejects.toThrow(ENCODING_ERROR);
    const avg = "$Stn.Name=Bär\n$Rx.Cmp=Zxy\nFreq,Z.mag,Z.phz\n1,2,3\n";
    await expect(readLatin1(avg)).rejects.toThrow(ENCODING_ERROR);
    expect(() => readMask(Buffer.from("site,component\nBär,zxy\n", "latin1"))).toThrow(ENCODING_ERROR);
    const positions = Buffer.from("site,x_m,y_m\nBär,1,2\n", "latin1");
    expect(() => readPositionTable(positions, "in")).toThrow(ENCODING_ERROR);
  });

  test("is distinguished from a valid table that has U+FFFD in a site name", async () => {
    const { soundings } = await readData(Buffer.from("site,period_s,x_m,y_m\nB\ufffdr,1,0,0\n"));
    expect(soundings[0].name).toBe("B\ufffdr");
  });

  test("is named as the cause if a number is affected", async () => {
    await expect(readLatin1("period_s,x_m,y_m\n1,\x965,7\n")).rejects.toThrow(/^in:2: .*save the file as UTF-8/);
  });

  test.each(Object.entries(EXAMPLES))(
    "is named as the cause for %s in UTF-16 without a byte-order mark",
    (_, example) => expect(example.read(encodeUtf16(example.text))).rejects.toThrow(/save (?:that|the file) as UTF-8/),
  );
});

describe("a table from a spreadsheet", () => {
  const read = async (text) => (await readData(text, "t.csv")).soundings;

  test("may have quotes, notes over two lines, its own column order and grouped digits", async () => {
    const [site] = await read('sep=,\n"Y (m)",note,"Period (s)",X_M,,\n"1,234.5","a, b\nc",10,-5,,\n,,,,,\n');
    expect([site.position, [...site.periodsSeconds]]).toEqual([{ xM: -5, yM: 1234.5, zM: 0 }, [10]]);
  });

  test.each([
    'site, period_s, x_m, y_m\n "a, ""b""" , 1, 2, "3"\n',
    '"site"  "period_s" "x_m" "y_m"\n"a, ""b"""   1\t2 3',
  ])("may pad quoted cells with spaces: %j", async (text) => {
    expect(await read(text)).toMatchObject([{ name: 'a, "b"', position: { xM: 2, yM: 3 } }]);
  });

  test.each([
    ['site,period_s,x_m,y_m\n"a\nb",1,2,3\n"c,1,2,3\n', /t.csv:4: a quotation mark is never closed/],
    ['site,period_s,x_m,y_m\n"a"b,1,2,3\n"c",1,2,3\n', /t.csv:2: a quotation mark is never closed/],
    ["period_s,x_m,y_m\n0,5,100,200\n", /t.csv:2: .*with decimal commas, separate cells by semicolons/],
    ["period_s;x_m;y_m\n0.5;1,200;7\n", /t.csv:2: "1,200" may have a decimal separator or a thousands separator/],
    ["period_s;x_m;y_m\n0,5;1.200;7\n", /t.csv:2: "1.200" may have/],
    ["period_s,x_m,y_m,x_m\n1,2,3,4\n", /t.csv:1: there are two columns named x_m/],
    ["period_s,x_m,y_m,zxy_re,zxy_im\n1,2,3,4,\n", /t.csv:2: only one of zxy_re and zxy_im/],
    ["period_s,x_m,y_m\n1,2,3\n-1,2,3\n", /t.csv:3: a period is -1 s/],
    ["period_s,x_m,y_m\n1,0x10,3\n", /t.csv:2: x_m is "0x10"/],
  ])("is rejected with the cause if it is invalid or ambiguous: %j", async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });
});
