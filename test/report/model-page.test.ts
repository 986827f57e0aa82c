import { expect, test } from "vitest";
import { getFigure, openRun, readAxes, readCellColour, readTooltip } from "./pages.ts";
import { findCell, getCentre, getResistivity, isAir, isSea, MARKED } from "./run-directory.ts";

const setLayer = (page, k) => page.getByRole("slider", { name: "Height" }).fill(String(k));
const getValueText = (text) => text.split(" · ")[0];

function getExpectedText(i, j, k) {
  return isAir(i, j, k) ? "Air" : `${isSea(i, j, k) ? "Sea, " : ""}${getResistivity(i, j, k)} Ωm`;
}

async function readSliceAxes(page) {
  const { x: across, y: down } = await readAxes(page, "slice");
  return (northM, eastM) => [across(eastM / 1000), down(northM / 1000)];
}

/** The model has topography, so the section's axis gives heights. */
async function readSectionAxes(page) {
  const { x: along, y: up } = await readAxes(page, "section");
  return { along, down: (depthKm) => up(-depthKm) };
}

test("a slice has north up and east right, and shows the model file's value under the pointer", async (context) => {
  const page = await openRun(context);
  await expect(getFigure(page, "slice").locator('[aria-label="x-axis label"]').textContent()).resolves.toBe(
    "East (km)",
  );
  await expect(getFigure(page, "slice").locator('[aria-label="y-axis label"]').textContent()).resolves.toBe(
    "North (km)",
  );
  for (const [k, title] of [
    [0, "Height 200 to 0 m"],
    [1, "Height 0 to −300 m"],
    [3, "Height −0.8 to −1.6 km"],
  ]) {
    await setLayer(page, k);
    expect(await getFigure(page, "slice").textContent()).toContain(title);
    const project = await readSliceAxes(page);
    const [[left, low], [right, high]] = [project(0, 0), project(1000, 1000)];
    expect(right - left).toBeGreaterThan(10);
    expect(low - high).toBeCloseTo(right - left, 0);
    for (const [i, j] of [
      [1, 1],
      [1, 7],
      [5, 1],
      [5, 7],
      [5, 2],
      [2, 5],
      [2, 2],
      [3, 6],
    ]) {
      expect(getValueText(await readTooltip(page, "slice", ...project(getCentre("x", i), getCentre("y", j))))).toBe(
        getExpectedText(i, j, k),
      );
    }
  }
});

test("the conductor is red where it lies and nowhere else, and cells of low sensitivity are grey", async (context) => {
  const page = await openRun(context);
  const readColour = async (k, northM, eastM) => {
    await setLayer(page, k);
    return readCellColour(page, ...(await readSliceAxes(page))(northM, eastM));
  };
  const isRed = ([red, green, blue]) => red > 140 && green < 60 && blue < 60;
  const isGrey = (colour) => Math.max(...colour) - Math.min(...colour) < 30;
  const { k, xM, yM } = MARKED;
  expect(isRed(await readColour(k, xM, yM))).toBe(true);
  for (const mirrored of [
    [k, -xM, yM],
    [k, xM, -yM],
    [k, yM, xM],
    [k - 1, xM, yM],
    [k + 1, xM, yM],
  ]) {
    expect(isRed(await readColour(...mirrored))).toBe(false);
  }
  expect(await readColour(0, 2000, -3000)).toBeNull();
  expect([isGrey(await readColour(4, 2000, -3000)), isGrey(await readColour(4, 2000, 3000))]).toEqual([false, true]);
  await page.getByLabel("Fade below sensitivity").selectOption("never");
  expect(isGrey(await readColour(4, 2000, 3000))).toBe(false);
  for (const feature of ["coast", "topography"]) {
    expect(await getFigure(page, "slice").locator(`.${feature}`).getAttribute("d")).toMatch(/^M.*L/);
  }
  expect(await getFigure(page, "slice").locator(".sites circle").count()).toBe(4);
});

test("a section follows the line that is dragged, from its start to its end and downward", async (context) => {
  const page = await openRun(context);
  const [start, end] = [
    [4200, -3800],
    [-3300, 6200],
  ];
  const project = await readSliceAxes(page);
  await page.mouse.move(...project(...start));
  await page.mouse.down();
  await page.mouse.move(...project(...end), { steps: 3 });
  await page.mouse.up();
  expect(await getFigure(page, "section").textContent()).toContain("12.5 km towards 127°");
  expect(Number(await page.getByLabel("A′ east").inputValue())).toBeCloseTo(6.2, 1);

  const { along, down } = await readSectionAxes(page);
  expect(down(2)).toBeGreaterThan(down(1));
  for (const distanceKm of [0.7, 3, 4.7, 7.3, 11.8]) {
    const [i, j] = ["x", "y"].map((axis, n) => findCell(axis, start[n] + ((end[n] - start[n]) * distanceKm) / 12.5));
    for (const k of [0, 3, 4]) {
      const shown = await readTooltip(page, "section", along(distanceKm), down(getCentre("z", k) / 1000));
      expect(getValueText(shown)).toBe(getExpectedText(i, j, k));
    }
  }
  const [red, green] = await readCellColour(page, along(0.7), down(1.2));
  expect(red - green).toBeGreaterThan(100);
  await page.mouse.click(along(5), down(2.5));
  expect(await getFigure(page, "slice").textContent()).toContain("Height −1.6 to −3 km");
});

test("a section can be typed in, and its inputs reject a line of no length", async (context) => {
  const page = await openRun(context);
  const typeValue = async (label, value) => {
    await page.getByLabel(label, { exact: true }).fill(String(value));
    await page.keyboard.press("Enter");
  };
  for (const [label, value] of [
    ["A north", -3],
    ["A′ north", 4],
    ["A east", -3],
    ["A′ east", -3],
  ])
    await typeValue(label, value);
  expect(await getFigure(page, "section").textContent()).toContain("7 km towards 0°");
  await typeValue("A′ north", -3);
  expect(await page.getByLabel("A′ north").inputValue()).toBe("4");
  await page.getByLabel("Depth scale").selectOption("true");
  const { along, down } = await readSectionAxes(page);
  expect(down(2) - down(0)).toBeCloseTo(along(2) - along(0), 0);
  expect(getValueText(await readTooltip(page, "section", along(6.7), down(1.2)))).toBe("1.234 Ωm");
  expect(getValueText(await readTooltip(page, "section", along(1), down(0.15)))).toBe("Sea, 0.3 Ωm");
});

test("in a rotated frame, the axes, the north arrow and the latitudes all say so", async (context) => {
  const page = await openRun(context, { frame: { originLatitudeDeg: -33, originLongitudeDeg: 151, rotationDeg: 90 } });
  expect(await getFigure(page, "slice").locator('[aria-label="y-axis label"]').textContent()).toBe(
    "x, towards 90° (km)",
  );
  // With x to the east and up the page, north is to the left.
  const [arrow, letter] = await Promise.all(
    ["path", "text"].map((tag) => getFigure(page, "slice").locator(`.north ${tag}`).first().boundingBox()),
  );
  expect(letter.x + letter.width).toBeLessThan(arrow.x + arrow.width / 2);
  expect(Math.abs(letter.y + letter.height / 2 - arrow.y - arrow.height / 2)).toBeLessThan(3);
  // x = 4 km is east and y = 6 km is south. At 33°S a degree is 110.90 km of latitude and 93.45 km of longitude.
  const [, south, east] = /([\d.]+)°S ([\d.]+)°E/.exec(
    await readTooltip(page, "slice", ...(await readSliceAxes(page))(4000, 6000)),
  );
  expect(Number(south)).toBeCloseTo(33 + 6 / 110.9, 3);
  expect(Number(east)).toBeCloseTo(151 + 4 / 93.45, 3);
});

const FRAME = { originLatitudeDeg: 45, originLongitudeDeg: 10, rotationDeg: 0, datumElevationM: 1500 };

test("under topography the axes give elevations, and a flat model has depths", async (context) => {
  const page = await openRun(context, { frame: FRAME }, undefined, "#layer=3&line=3750,-6000,3750,7000");
  expect(await getFigure(page, "slice").textContent()).toContain("Elevation 700 to −100 m");
  expect(await getFigure(page, "section").locator('[aria-label="y-axis label"]').textContent()).toBe("Elevation (km)");
  const { x, y } = await readAxes(page, "section");
  expect(await readTooltip(page, "section", x(2.75), y(0.3))).toMatch(/^1.234 Ωm .* elevation (29\d|30\d) m/);
  const flat = await openRun(context, { frame: FRAME, resistivity: () => 100 });
  // This grid's top is at z = -200 m, so z is not the depth below the ground.
  const label = await getFigure(flat, "section").locator('[aria-label="y-axis label"]').textContent();
  expect(label).toBe("Depth below the model's datum (km)");
  expect(await flat.locator("main").innerHTML()).not.toMatch(/NaN|undefined|Infinity/);
});

test("slices and the conductance follow the ground, and sections give depths below it", async (context) => {
  const fragment = "#follows=true&depth=400&ground-depths=400&ground-conductance=0,500&line=-3250,-6000,-3250,7000";
  const page = await openRun(context, { frame: FRAME }, undefined, fragment);
  const readAt = async (name, northKm, eastKm) => {
    const { x, y } = await readAxes(page, name);
    return readTooltip(page, name, x(eastKm), y(northKm));
  };
  for (const name of ["slice", "depth-panel"]) {
    expect(await getFigure(page, name).textContent()).toContain("Depth 400 m");
    // The ground is at z = 0 in the north-west, at -200 m on the hill, and at 300 m under the sea.
    expect(await readAt(name, 3.75, -3.25)).toMatch(/^352 Ωm .* elevation 1.1 km/);
    expect(await readAt(name, 3.75, 3.25)).toMatch(/^256 Ωm .* elevation 1.3 km/);
    expect(await readAt(name, -3.25, -3.25)).toMatch(/^312 Ωm .* elevation 800 m/);
  }
  expect(Number.parseFloat(await readAt("conductance", 3.75, 3.25))).toBeCloseTo(200 / 156 + 300 / 256, 2);
  const { x, y } = await readAxes(page, "section");
  expect(await readTooltip(page, "section", x(2.75), y(0.6))).toMatch(/ (5[89]|6[01])\d m below the seafloor/);
  await page.mouse.click(...(await Promise.all([x(9.25), y(-0.3)])));
  await getFigure(page, "slice").getByText("Depth 2 km").waitFor();
});

test("clicks bend a section, and the URL fragment restores the view", async (context) => {
  const page = await openRun(context, {}, undefined, "#line=-3000,5000,-3000,-3000&layer=99&colours=5,1");
  expect(await page.getByLabel("Lowest resistivity").inputValue()).not.toBe("5");
  await page.getByLabel("Click the map to add bends").check();
  await page.mouse.click(...(await readSliceAxes(page))(4000, -3000));
  await setLayer(page, 3);
  await page.getByLabel("Site", { exact: true }).selectOption("S2");
  await page.getByRole("button", { name: "Rotate right" }).click();
  await page.getByRole("link", { name: "Strike" }).click();
  await page.waitForURL(/at=strike/);
  // The figures of other sections are redrawn after a delay.
  await getFigure(page, "horizon-section").getByText("with 1 bend").waitFor();
  await getFigure(page, "horizon-map").getByText("B", { exact: true }).first().waitFor();
  const readTexts = (shown) => shown.locator("figure svg").allTextContents();
  const before = await readTexts(page);

  const again = await openRun(context, {}, undefined, new URL(page.url()).hash);
  expect(await readTexts(again)).toEqual(before);
  expect(await getFigure(again, "section").textContent()).toContain("15 km with 1 bend");
  const { along, down } = await readSectionAxes(again);
  expect(getValueText(await readTooltip(again, "section", along(3), down(1.2)))).toBe(getExpectedText(1, 5, 3));
  expect(getValueText(await readTooltip(again, "section", along(14.5), down(1.2)))).toBe("1.234 Ωm");
  await again.evaluate(() => location.assign("#layer=1"));
  await getFigure(again, "slice").getByText("Height 0 to −300 m").waitFor();
});

test("the panel of depths, the conductance and the 3D view all find the conductor", async (context) => {
  const page = await openRun(
    context,
    {},
    undefined,
    "#conductance-follows=false&conductance=0,1000&level=30&view=180,89",
  );
  await page.getByLabel("Slices by").selectOption("height");
  await page.getByLabel("Heights of the slices").fill("-0.5, -1.2");
  await page.keyboard.press("Enter");
  const { xM, yM, i, j } = MARKED;
  for (const panel of [0, 1]) {
    const { x, y } = await readAxes(page, "depth-panel", { panel });
    expect(getValueText(await readTooltip(page, "depth-panel", x(yM / 1000), y(xM / 1000)))).toBe(
      getExpectedText(i, j, 2 + panel),
    );
  }
  const { x, y } = await readAxes(page, "conductance");
  const readConductance = async (northM, eastM) =>
    Number.parseFloat(await readTooltip(page, "conductance", x(eastM / 1000), y(northM / 1000)));
  expect(await readConductance(xM, yM)).toBeCloseTo(300 / 252 + 500 / 352 + 200 / MARKED.ohmM, 1);
  // Here the second layer is sea, which does not count.
  expect(await readConductance(-3000, -5000)).toBeCloseTo(500 / 311 + 200 / 411, 3);

  // Seen from above with north up, the body lies 750 m north and 1,250 m east of the first site.
  const readCentre = async (selector, n = 0) => {
    const box = await getFigure(page, "volume").locator(selector).nth(n).boundingBox();
    return [box.x + box.width / 2, box.y + box.height / 2];
  };
  const [body, first, second] = [
    await readCentre(".bodies"),
    await readCentre(".sites circle"),
    await readCentre(".sites circle", 1),
  ];
  const metresPerPixel = 10_000 / (second[0] - first[0]);
  expect(Math.abs((body[0] - first[0]) * metresPerPixel - 1250)).toBeLessThan(150);
  expect(Math.abs((first[1] - body[1]) * metresPerPixel - 750)).toBeLessThan(250);
  await page.mouse.move(...body);
  await page.mouse.down();
  await page.mouse.move(body[0] + 50, body[1]);
  await page.mouse.up();
  expect(await getFigure(page, "volume").textContent()).toContain("Seen from 200°");
});
