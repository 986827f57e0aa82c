import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatMessage } from "../../src/core/messages.ts";
import { readOverlay } from "../../src/formats/tables/overlay.ts";
import { projectOverlay } from "../../src/report/assembly/overlays.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { expectValidPage, getFigure, listDrawnFigures, openPage, PHONE, readAxes, readTooltip } from "./pages.ts";
import { MARKED, writeRunDirectory } from "./run-directory.ts";

const FRAME = { originLatitudeDeg: 0, originLongitudeDeg: 30, rotationDeg: 0, datumElevationM: 500 };

/** On the equator a degree is 110,574 m of latitude and 111,319 m of longitude. */
const toDegrees = (northM, eastM) => [30 + eastM / 111_319, northM / 110_574];
const createFeature = (type, coordinates, properties = {}) => ({
  type: "Feature",
  properties,
  geometry: { type, coordinates },
});

test("faults, wells and earthquakes lie where their files put them, and their names stay text", async (context) => {
  const cwd = createTemporaryDirectory();
  writeRunDirectory(join(cwd, "run"), { frame: FRAME });
  const features = [
    createFeature("LineString", [toDegrees(-3000, 1000), toDegrees(3000, 3000)]),
    createFeature("Point", [...toDegrees(0, -2000), 0.7], { mag: 3.2, title: "<img src=x>" }),
    createFeature("Point", [-150, 0, 5], { mag: 7 }),
  ];
  writeFileSync(join(cwd, "geology.geojson"), JSON.stringify({ type: "FeatureCollection", features }));
  writeFileSync(join(cwd, "wells.csv"), "Name;x (m);y (m);Length (m)\nW1;0;5000;2000\n");
  const { status, stderr } = await runTellurion(["report", "run", "--overlay", "geology.geojson,wells.csv"], { cwd });
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^warning: geology.geojson: .* in km/)]);
  const page = await openPage(context, join(cwd, "run/report.html"), undefined, "#layer=3&line=0,-6000,0,7000");
  const map = await readAxes(page, "slice");
  expect(await readTooltip(page, "slice", map.x(-2), map.y(0))).toContain("<img src=x>, magnitude 3.2");
  expect(await readTooltip(page, "slice", map.x(5), map.y(0))).toContain("W1, 2 km deep");
  const { x, y } = await readAxes(page, "section");
  expect(await readTooltip(page, "section", x(4), y(-0.7))).toContain("magnitude 3.2");
  const readLineBox = (n) =>
    getFigure(page, "section")
      .locator(".overlay > :first-child")
      .nth(n)
      .evaluate((node) => node.getBoundingClientRect().toJSON());
  const [fault, well] = [await readLineBox(0), await readLineBox(1)];
  for (const [pixel, expected] of [
    [fault.x, x(8)],
    [well.x, x(11)],
    [well.top, y(0.7)],
    [well.bottom, y(-1.3)],
  ])
    expect(Math.abs(pixel - expected)).toBeLessThan(1.5);
  await page.getByRole("slider", { name: "Elevation" }).fill("2");
  const above = await readAxes(page, "slice");
  expect(await readTooltip(page, "slice", above.x(-2), above.y(0))).not.toContain("magnitude");
  await page.getByLabel("wells").uncheck();
  expect(await getFigure(page, "slice").textContent()).not.toContain("wells");
  expect(await page.locator("img").count()).toBe(0);
});

test.each([
  ["name,easting,northing\na,1,2\n", /^f:1: not an overlay/],
  ["lat,lon\n1,2\n4400000,500000\n", /^f:3: the row has no valid position/],
  ['{"type": "Point", "coordinates": [500000, 4400000]}', /^f: feature 1 .*WGS84/],
  [
    '{"features": [{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": 3}}]}',
    /^f: feature 1 has malformed/,
  ],
  ['{"features": [\n{]}', /^f:2: this is not valid JSON/],
])("the overlay %j is rejected with its location and a hint", (text, message) =>
  expect(() => readOverlay(text, "f")).toThrow(message),
);

test("an overlay that cannot be projected, or lies outside the survey, gives a warning", () => {
  const page = { sites: [{ site: { xM: 0, yM: 0 } }], placement: { rotationDeg: 0 } };
  const file = readOverlay("lat,lon,line\n50,30,a\n51,30,a\n");
  const { diagnostics } = projectOverlay("f", file, page);
  expect(diagnostics).toMatchObject([{ code: "OVERLAY_NO_FRAME", severity: "warning" }]);
  expect(formatMessage(diagnostics[0])).toMatch(/^f is not drawn.*no latitude and longitude/);
  const outside = projectOverlay("f", file, { ...page, placement: { frame: FRAME } }).diagnostics;
  expect(outside).toMatchObject([{ code: "OVERLAY_OUTSIDE", severity: "warning" }]);
  expect(formatMessage(outside[0])).toContain("none of it lies near");
});

test("a model, its data and its responses can be viewed without a run directory", async (context) => {
  const cwd = writeRunDirectory(createTemporaryDirectory());
  const runReport = (args) => runTellurion(["report", ...args.split(" ")], { cwd });
  expect(await runReport("model.rho observed.dat predicted.dat -o all.html")).toMatchObject({ status: 0, stderr: "" });
  const page = await openPage(context, join(cwd, "all.html"), PHONE, "#layer=3&padding=true");
  expect(await listDrawnFigures(page)).toEqual(
    expect.arrayContaining(["slice", "volume", "misfit-by-site", "pseudo-section"]),
  );
  // The mean square of 0.5 (s + 1) + 0.1 p + 0.2 c over 4 sites, 4 periods and 6 components is 4.05.
  expect(await page.locator("header").innerText()).toContain("RMS\n2.01");
  const { x, y } = await readAxes(page, "slice");
  expect(await readTooltip(page, "slice", x(MARKED.yM / 1000), y(MARKED.xM / 1000))).toMatch(/^1.234 Ωm/);
  await expectValidPage(page);
  expect((await runReport("model.rho -o alone.html")).status).toBe(0);
  expect(await listDrawnFigures(await openPage(context, join(cwd, "alone.html")))).toHaveLength(7);
  for (const args of [
    "model.rho",
    "model.rho sensitivity.rho -o a.html",
    "model.rho -o all.html",
    "model.rho -o model.rho --overwrite",
  ])
    expect(await runReport(args)).toMatchObject({ status: 2, stderr: expect.stringMatching(/^error: [^\n]*\n$/) });
});

test("the page of Cascadia's published model and data is under 5 MB", async (context) => {
  const [model, data] = ["cascad_half_inverse.ws", "cascad_errfl5.dat"].map((name) =>
    resolveFieldData(context, `surveys/cascadia/${name}`),
  );
  const path = join(createTemporaryDirectory(), "cascadia.html");
  expect((await runTellurion(["report", model, data, data, "-o", path])).status).toBe(0);
  expect(readFileSync(path).length).toBeLessThan(5e6);
});
