import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeModemModel } from "../../src/formats/modem/modem-model.ts";
import { computeCellCentres, computeFacesFromWidths } from "../../src/model/grid.ts";
import { alignRuns } from "../../src/report/assembly/alignment.ts";
import { createTemporaryDirectory, runTellurion } from "../support/cli.ts";
import {
  dragPointer,
  expectValidPage,
  listDrawnFigures,
  openPage,
  PHONE,
  readAxes,
  readCellColour,
  readTooltip,
} from "./pages.ts";
import { getResistivity, MARKED, POSITIONS, writeRunDirectory } from "./run-directory.ts";

const FRAME = { originLatitudeDeg: 0, originLongitudeDeg: 30, rotationDeg: 0, datumElevationM: 0 };

/**
 * A run on small cubes, whose origin lies 1 km north and 2 km east of the default run's, whose x points to `azimuthDeg`,
 * and whose datum is 400 m higher. It has 100 Ωm, but 12.34 Ωm around the default run's conductor.
 */
function writeMovedRun(directory, azimuthDeg, isGeoreferenced) {
  const [cosine, sine] = [Math.cos, Math.sin].map((part) => part((azimuthDeg * Math.PI) / 180));
  const toRunFrame = (northM, eastM) => [
    cosine * (northM - 1000) + sine * (eastM - 2000),
    cosine * (eastM - 2000) - sine * (northM - 1000),
  ];
  const frame = {
    originLatitudeDeg: 1000 / 110_574,
    originLongitudeDeg: 30 + 2000 / 111_319,
    rotationDeg: azimuthDeg,
    datumElevationM: 400,
  };
  const core = { xM: [-8000, 8000], yM: [-8000, 8000], zM: [0, 3600] };
  const applyRotation = (survey) => (isGeoreferenced ? survey : { ...survey, gridRotationDeg: azimuthDeg });
  writeRunDirectory(directory, {
    positions: POSITIONS.map((position) => toRunFrame(...position)),
    frame: isGeoreferenced ? frame : undefined,
    alter: applyRotation,
    summary: { core, rms: 1.5 },
  });
  const faces = computeFacesFromWidths(-8000, Array(32).fill(500));
  const grid = { xM: faces, yM: faces, zM: computeFacesFromWidths(0, Array(9).fill(400)) };
  const [[x0, y0], centres] = [toRunFrame(MARKED.xM, MARKED.yM), [...computeCellCentres(faces)]];
  const values = centres.flatMap((x) =>
    centres.flatMap((y) =>
      [...computeCellCentres(grid.zM)].map((z) =>
        Math.hypot(x - x0, y - y0) < 700 && z === (isGeoreferenced ? 1800 : 1400) ? 12.34 : 100,
      ),
    ),
  );
  writeFileSync(join(directory, "model.rho"), writeModemModel({ grid, resistivityOhmM: Float64Array.from(values) }));
  rmSync(join(directory, "sensitivity.rho"));
}

async function openComparison(context, cwd, viewport = undefined) {
  const result = await runTellurion(["compare", "a", "b", "-o", "both.html"], { cwd });
  expect(result, result.stderr).toMatchObject({ status: 0, stdout: "both.html\n" });
  return { ...result, page: await openPage(context, join(cwd, "both.html"), viewport) };
}

const SCENES = ["run-a", "run-b", "b-over-a"];

async function readValues(page, northM, eastM) {
  const values = [];
  for (const scene of SCENES) {
    const { x, y } = await readAxes(page, `slice-${scene}`);
    values.push(Number.parseFloat(await readTooltip(page, `slice-${scene}`, x(eastM / 1000), y(northM / 1000))));
  }
  return values;
}

test.for([
  ["another origin and datum", 0, true, "by latitude and longitude"],
  ["a rotated frame", 40, true, "is rotated against"],
  ["a rotated frame with no georeference", 40, false, "by the sites that they share"],
])(
  "a run on another grid, with %s, is aligned with the first",
  async ([, azimuthDeg, isGeoreferenced, note], context) => {
    const cwd = createTemporaryDirectory();
    writeRunDirectory(join(cwd, "a"), { frame: isGeoreferenced ? FRAME : undefined });
    writeMovedRun(join(cwd, "b"), azimuthDeg, isGeoreferenced);
    const { page, stderr } = await openComparison(context, cwd);
    expect(stderr).toContain(note);
    expect(stderr).not.toContain("warning");
    const section = await readAxes(page, "section-run-b");
    await page.mouse.click(section.x(5), section.y(-1.4));
    expect(await readValues(page, MARKED.xM, MARKED.yM)).toEqual([1.234, 12.34, 10]);
    expect(await readValues(page, 2000, 1500)).toEqual([
      getResistivity(4, 5, 3),
      100,
      Number((100 / 445).toPrecision(4)),
    ]);

    // A line that is drawn on one slice cuts all three sections.
    const { x, y } = await readAxes(page, "slice-b-over-a");
    const [red, , blue] = await readCellColour(page, x(1.5), y(2));
    expect(red).toBeGreaterThan(blue + 30);
    await dragPointer(page, [x(-5.25), y(3.75)], [x(2), y(3.75)]);
    for (const [n, scene] of SCENES.entries()) {
      const { x: along, y: up } = await readAxes(page, `section-${scene}`);
      expect(Number.parseFloat(await readTooltip(page, `section-${scene}`, along(2), up(-1.4)))).toBe(
        [1.234, 12.34, 10][n],
      );
    }
  },
);

test("two runs on one grid show their misfits and the options in which they differ, on a phone too", async (context) => {
  const cwd = createTemporaryDirectory();
  const halveErrors = (survey) => ({ ...survey, errors: survey.errors.map((error) => error / 2) });
  for (const [name, floor, options] of [
    ["a", 0.05, {}],
    ["b", "<b>", { alter: halveErrors }],
  ]) {
    writeRunDirectory(join(cwd, name), options);
    writeFileSync(join(cwd, name, "config.json"), JSON.stringify({ formatVersion: 1, floor, cell: 500 }));
  }
  const { page, stderr } = await openComparison(context, cwd, PHONE);
  expect(stderr).toBe("");
  expect(await listDrawnFigures(page)).toHaveLength(12);
  expect(await page.locator("td").allTextContents()).toEqual(["--floor", "0.05", "<b>"]);
  expect(await page.locator(".verdict").textContent()).toContain("errors differ");
  expect((await readValues(page, 2000, 1500))[2]).toBe(1);
  const { x, y } = await readAxes(page, "site-against-site");
  expect(await readTooltip(page, "site-against-site", x(2.17), y(4.34))).toBe("S2 · RMS 2.18 in A, 4.36 in B");
  await expectValidPage(page);
});

test("a flat model is aligned with the other run's sites, not with its sea level", () => {
  const createRun = (levelsM, datumElevationM) => ({
    sites: levelsM.map((zM, n) => ({ site: { name: `S${n}`, xM: 1000 * n, yM: 0, zM } })),
    placement: { rotationDeg: 0, datumElevationM },
  });
  const [hilly, flat] = [createRun([-2100, -2900, -2400], 0), createRun([0, 0, 0], undefined)];
  const diagnostics = [{ code: "LEVELLED_BY_SITES", severity: "info", values: { shift: "2.4 km up" } }];
  expect(alignRuns(hilly, flat, 500)).toMatchObject({ depthShiftM: -2400, diagnostics });
  expect(alignRuns(flat, hilly, 500).depthShiftM).toBe(2400);
});

test("compare rejects what it cannot draw, and replaces no file", async () => {
  const cwd = createTemporaryDirectory();
  writeRunDirectory(join(cwd, "a"), { frame: FRAME });
  writeRunDirectory(join(cwd, "far"), { frame: { ...FRAME, originLatitudeDeg: 5 }, names: ["p", "q", "r", "s"] });
  rmSync(join(writeRunDirectory(join(cwd, "bare")), "model.rho"));
  for (const [args, message] of [
    ["a far -o x.html", "do not overlap"],
    ["a bare -o x.html", "bare: model.rho is missing"],
    ["a nowhere -o x.html", "nowhere: there is no such directory"],
    ["a a", "--output: must be the path to write to"],
    ["a a -o a/model.rho --overwrite", "this file is an input"],
  ]) {
    expect(await runTellurion(["compare", ...args.split(" ")], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  }
});
