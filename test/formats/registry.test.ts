import { describe, expect, test } from "vitest";
import { formatFlag, formatMessage } from "../../src/core/messages.ts";
import { createByteSource } from "../../src/formats/binary/byte-source.ts";
import { readArchiveMembers, readData } from "../../src/formats/data.ts";
import { surveyOf } from "../../src/formats/index.ts";
import { LOCAL_MAP } from "../../src/formats/models/map-projection.ts";
import { detectFormat, FORMATS, readModel, selectOutputFormat } from "../../src/formats/registry.ts";
import { createMth5, createZip } from "./containers.ts";
import { createHalfSpaceSite, EXAMPLES, expectClose, J_TEXT, MODEL } from "./examples.ts";

const SITES = ["a/1", "con"].map((name, i) =>
  createHalfSpaceSite(name, [1, 4], { position: { xM: 100 * i, yM: 0, zM: 0 } }),
);

test("every format has a unique id, and every detector has an order", () => {
  expect(new Set(FORMATS.map(({ id }) => id)).size).toBe(FORMATS.length);
  expect(FORMATS.filter(({ detector }) => detector && !Number.isInteger(detector.order))).toEqual([]);
});

test("readData reports the format of MTH5 and zip files", async () => {
  expect((await readData(await createMth5([createHalfSpaceSite("a", [1, 2])]))).format).toBe("mth5");
  expect((await readData(await createZip({ "a.j": J_TEXT }))).format).toBe("zip");
});

describe("writers", () => {
  test.each(["table", "modem", "wsinv3dmt", "edi", "emtf-xml"])("%s data are detected and read back", async (to) => {
    const format = selectOutputFormat("data", "out", to);
    const { files } = await format.write({ soundings: SITES, surveys: [surveyOf(SITES)] });
    const results = await Promise.all(files.map(({ content }) => readData(content)));
    expect(results.map((result) => result.format)).toEqual(files.map(() => format.id));
    expectClose(results.flatMap(({ soundings }) => soundings)[1].responses, SITES[1].responses);
    if (format.writes === "sites") expect(files.map(({ stem }) => stem)).toEqual(["a_1", "_con"]);
  });

  test.each(["m.rho", "m.con", "m.nc", "m.XYZ"])("the model %s is detected and read back", async (name) => {
    const [first, ...others] = (await selectOutputFormat("model", name).write({ model: MODEL })).files;
    const sidecars = others.map(({ content }) => ({ name, content }));
    const { model } = await readModel({ content: first.content, name, sidecars });
    expectClose(model.resistivityOhmM, MODEL.resistivityOhmM);
  });

  test("report what the format cannot store", async () => {
    const model = { ...MODEL, resistivityXOhmM: MODEL.resistivityOhmM.map((ohmM) => 2 * ohmM) };
    const { diagnostics } = await selectOutputFormat("model", "m", "wsinv3dmt").write({ model });
    expect(diagnostics.map(({ code }) => code)).toEqual(["ANISOTROPY_NOT_WRITTEN", "WS_GRID_SHIFTED"]);
    const write = selectOutputFormat("model", "m.tif").write({ model, map: LOCAL_MAP, options: {} });
    await expect(write).rejects.toMatchObject({ code: "NO_FRAME" });
  });

  test("an unknown output format is rejected with the choices", () => {
    expect(() => selectOutputFormat("data", "out.nc")).toThrow(/out.nc: the extension names no format.* edi \(.edi\)/);
  });
});

test("a file of another kind is rejected with the option that takes it", async () => {
  const error = await readData(EXAMPLES["ESRI grid"].text, "in").catch((cause) => cause);
  expect(formatMessage(error.detail, formatFlag)).toMatch(/^in: .* ESRI ASCII grid, which is for --topography/);
  expect(detectFormat("notes")).toBeUndefined();
});

test("an archive yields the data or the error of each member", async () => {
  const zip = await createZip({ "a.j": J_TEXT, "a.j.bak": J_TEXT, "b.edi": "damaged", "notes.txt": "text" });
  const members = await Array.fromAsync(readArchiveMembers(createByteSource(zip, "z")));
  expect(members.map(({ name, data, error }) => [name, data?.format, error?.code])).toEqual([
    ["z/a.j", "j-file", undefined],
    ["z/b.edi", undefined, "UNKNOWN_FORMAT"],
    ["z/notes.txt", undefined, undefined],
  ]);
  await expect(readData(zip, "z")).rejects.toThrow(/^z\/b.edi: /);
});
