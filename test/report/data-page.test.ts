import { expect, test } from "vitest";
import {
  getFigure,
  listDrawnFigures,
  locatePseudoCells,
  openRun,
  readAxes,
  readTooltip,
  savePlot,
  swipeFinger,
} from "./pages.ts";
import { getCurves, getResidual, PERIODS, POSITIONS } from "./run-directory.ts";

const FIGURES = [
  "slice",
  "section",
  "horizon-map",
  "horizon-section",
  "depth-panel",
  "conductance",
  "volume",
  "convergence",
  "misfit-by-site",
  "misfit-by-period",
  "misfit-by-component",
  "site",
  "sites",
  "pseudo-section",
  "response-maps",
  "phase-tensors",
  "roses",
];

/** The RMS over some sites, periods and components, to two decimals. */
function computeRms(sites, periods, components) {
  const squares = sites.flatMap((s) => periods.flatMap((p) => components.map((c) => getResidual(s, p, c) ** 2)));
  return Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length).toFixed(2);
}
const [FOUR, SIX] = [
  [0, 1, 2, 3],
  [0, 1, 2, 3, 4, 5],
];

test("the header gives the inputs, the termination reason and the misfit", async (context) => {
  const summary = { warnings: ["Two sites share a place."], skipped: [{ file: "bad.edi", reason: "it is cut off" }] };
  const page = await openRun(context, { summary });
  expect(await listDrawnFigures(page)).toEqual(FIGURES);
  const header = await page.locator("header").innerText();
  for (const text of [
    "3D inversion of edi",
    "no longer fell",
    "1.88\nfrom 9.50, target 1",
    "7 × 9 × 6",
    "0.1 to 100 s",
    "Two sites share a place.",
    "bad.edi: it is cut off",
  ]) {
    expect(header).toContain(text);
  }
  for (const [panel, value, text] of [
    [0, 2.5, "RMS 2.5"],
    [1, 24, "Roughness 24"],
    [2, 0.5, "λ 0.5"],
  ]) {
    const { x, y } = await readAxes(page, "convergence", { panel, logY: panel !== 1 });
    expect(await readTooltip(page, "convergence", x(2), y(value))).toBe(`${text} · iteration 2 · 5 evaluations · 6 s`);
  }
});

test("the misfit by site, period and component is that of the data files", async (context) => {
  const page = await openRun(context);
  const period = await readAxes(page, "misfit-by-period", { logX: true });
  const tipperRms = computeRms(FOUR, [2], [4, 5]);
  expect(await readTooltip(page, "misfit-by-period", period.x(10), period.y(Number(tipperRms)))).toBe(
    `Tipper · 10 s · RMS ${tipperRms} over 16 values`,
  );
  const bars = await getFigure(page, "misfit-by-component").locator('[aria-label="text"] text').allTextContents();
  expect(bars).toEqual(SIX.map((component) => computeRms(FOUR, FOUR, [component])));
  const { x, y } = await readAxes(page, "misfit-by-site");
  for (const [site, [northM, eastM]] of POSITIONS.entries()) {
    const shown = await readTooltip(page, "misfit-by-site", x(eastM / 1000), y(northM / 1000));
    expect(shown).toBe(`S${site} · RMS ${computeRms([site], FOUR, SIX)} over 48 values`);
  }
  await page.mouse.click(x(5.5), y(-2));
  expect(await getFigure(page, "site").textContent()).toContain("Site S1");
});

test("a site's curves have the files' values, with error bars, predictions and its distortion", async (context) => {
  const page = await openRun(context);
  await page.getByLabel("Site", { exact: true }).selectOption("S1");
  await page.getByRole("button", { name: "Next" }).click();
  expect(await getFigure(page, "site").textContent()).toContain("distortion C = [3.10, 0.20; −0.30, 0.90]");
  const { rhoXy, phaseYx } = getCurves(2, 1);
  const rho = await readAxes(page, "site", { logX: true, logY: true });
  // The prediction is the observed Zxy, at 31°, less 1.8 errors of 5% in each part.
  const [re, im] = [Math.cos, Math.sin].map((part) => part((31 * Math.PI) / 180) - 0.05 * getResidual(2, 1, 1));
  const predicted = rhoXy * (re ** 2 + im ** 2);
  expect(await readTooltip(page, "site", rho.x(1), rho.y(rhoXy))).toBe(
    `xy at 1 s · observed 120 Ωm (109 to 133) · predicted ${Number(predicted.toPrecision(4))} Ωm`,
  );
  const [symbol, bar] = await Promise.all(
    ['[aria-label="dot"] circle', '[aria-label="rule"] line'].map((mark) =>
      getFigure(page, "site")
        .locator(mark)
        .nth(1)
        .evaluate((node) => node.getBoundingClientRect().toJSON()),
    ),
  );
  expect(Math.hypot(symbol.x + symbol.width / 2 - rho.x(1), symbol.y + symbol.height / 2 - rho.y(rhoXy))).toBeLessThan(
    1,
  );
  expect(bar.height).toBeCloseTo(rho.y(109) - rho.y(133), 0);
  const phase = await readAxes(page, "site", { panel: 1, logX: true });
  expect(await readTooltip(page, "site", phase.x(1), phase.y(phaseYx))).toContain(
    "yx at 1 s · observed 62° (59.1 to 64.9)",
  );
  const tipper = await readAxes(page, "site", { panel: 3, logX: true });
  expect(await readTooltip(page, "site", tipper.x(10), tipper.y(0.15))).toContain(
    "imaginary at 10 s · observed 0.15 (0.12 to 0.18)",
  );
});

test("ellipses and arrows point as their conventions say, observed beside predicted", async (context) => {
  const page = await openRun(context);
  const plot = getFigure(page, "phase-tensors");
  await page.getByRole("slider", { name: "Period" }).fill("3");
  expect(await plot.textContent()).toMatch(
    new RegExp(`Observed at ${PERIODS[3]} s.*Predicted at ${PERIODS[3]} s.*Parkinson`),
  );
  // Over a 2D earth Φ = diag(tan φyx, tan φxy), so with the greater yx phase the long axis is north.
  const ellipse = await plot
    .locator('[data-site="0"] ellipse')
    .first()
    .evaluate((node) => node.getBoundingClientRect().toJSON());
  const getTangent = (degrees) => Math.tan((degrees * Math.PI) / 180);
  expect(ellipse.width / ellipse.height).toBeCloseTo(getTangent(33) / getTangent(60), 2);
  const readArrowDirection = () =>
    plot
      .locator('[data-site="0"] .arrow')
      .first()
      .evaluate((node) => {
        const { c, d } = node.getScreenCTM();
        return { north: Math.round(10 * d), east: Math.round(-10 * c) };
      });
  // The real tipper is 0.2 to the north and 0.1 to the west.
  expect(await readArrowDirection()).toEqual({ north: -9, east: 4 });
  await page.getByLabel("Arrows").selectOption("Wiese");
  expect(await readArrowDirection()).toEqual({ north: 9, east: -4 });
  expect(await plot.textContent()).toContain("away from conductors");
  const { x, y } = await readAxes(page, "phase-tensors");
  expect(await readTooltip(page, "phase-tensors", x(-4.5), y(3))).toBe(
    "S0 · Φmin 33.0°, Φmax 60.0° · skew 0.0°, long axis towards 0° · real arrow 0.22 towards 333°",
  );
});

test("every plot saves as SVG and as PNG", async (context) => {
  const page = await openRun(context);
  for (const name of FIGURES) {
    const [svg, png] = [await savePlot(page, name, "SVG"), await savePlot(page, name, "PNG")];
    expect([svg.name, png.name]).toEqual(
      ["svg", "png"].map((extension) => expect.stringMatching(`^${name}.*\\.${extension}$`)),
    );
    const parsed = await page.evaluate((text) => {
      const file = new DOMParser().parseFromString(text, "image/svg+xml");
      return {
        root: file.documentElement.localName,
        broken: !!file.querySelector("parsererror"),
        text: file.documentElement.textContent,
      };
    }, svg.bytes.toString());
    const shown = getFigure(page, name).locator(".image > svg");
    expect(parsed).toEqual({ root: "svg", broken: false, text: await shown.textContent() });
    expect(png.bytes.toString("latin1", 1, 4)).toBe("PNG");
    expect(png.bytes.readUInt32BE(16)).toBe(4 * Number(await shown.getAttribute("width")));
    const foregroundCount = await page.evaluate(async (base64) => {
      const image = Object.assign(new Image(), { src: `data:image/png;base64,${base64}` });
      await image.decode();
      const canvas = new OffscreenCanvas(100, 100).getContext("2d");
      canvas.imageSmoothingQuality = "high";
      canvas.drawImage(image, 0, 0, 100, 100);
      return canvas.getImageData(0, 0, 100, 100).data.filter((value, n) => n % 4 === 1 && value < 240).length;
    }, png.bytes.toString("base64"));
    expect(foregroundCount).toBeGreaterThan(200);
    expect(foregroundCount).toBeLessThan(9000);
    // Chromium drops downloads that come faster than ten a second.
    await page.waitForTimeout(200);
  }
});

test("on a phone nothing is wider than the screen, a touch shows a value, and a finger draws a section", async (context) => {
  const page = await openRun(context, {}, { width: 360, height: 740 });
  expect(await listDrawnFigures(page)).toEqual(FIGURES);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  await page.getByRole("slider", { name: "Height" }).fill("3");
  const { x, y } = await readAxes(page, "slice");
  await page.touchscreen.tap(x(-3.25), y(3.75));
  expect(await getFigure(page, "slice").locator("output").textContent()).toMatch(/^1.234 Ωm/);
  await swipeFinger(
    page,
    [-4, -2, 1, 5].map((eastKm) => [x(eastKm), y(2)]),
  );
  expect(await getFigure(page, "section").textContent()).toContain("9 km towards 90°");
});

test("the convergence plot starts at the RMS that the header gives", async (context) => {
  const page = await openRun(context, { summary: { startRms: 19 } });
  expect(await page.locator("header").innerText()).toContain("from 19.00");
  const { x, y } = await readAxes(page, "convergence", { logY: true });
  expect(await readTooltip(page, "convergence", x(0), y(19))).toBe("RMS 19 · start model, before fitting distortion");
});

test("pseudo-sections, maps and roses show the files' values, in a rotated frame too", async (context) => {
  const frame = { originLatitudeDeg: 45, originLongitudeDeg: 10, rotationDeg: 30 };
  const page = await openRun(context, { frame }, undefined, "#pseudo=tzx&map=determinant&map-period=10");
  // Along y, the third of the four sites is S2.
  const locateCell = await locatePseudoCells(page, 4, 4);
  expect(await readTooltip(page, "pseudo-section", ...locateCell(2, 2))).toBe(
    `S2 at 10 s · observed 0.2 · predicted 0.125 · residual ${getResidual(2, 2, 4).toFixed(1)}`,
  );
  const { rhoXy, rhoYx, phaseXy, phaseYx } = getCurves(1, 2);
  for (const [panel, expected] of [
    [0, Math.sqrt(rhoXy * rhoYx)],
    [2, (phaseXy + phaseYx) / 2],
  ]) {
    const { x, y } = await readAxes(page, "response-maps", { panel });
    const [name, value] = (await readTooltip(page, "response-maps", x(5.5), y(-2))).split(" · ");
    expect([name, Number.parseFloat(value)]).toEqual(["S1", Number(expected.toPrecision(4))]);
  }
  // The ellipses lie along x, and the arrows point to 153° from it.
  const readPetals = (rose) =>
    getFigure(page, "roses")
      .locator(".petals")
      .nth(rose)
      .locator("path")
      .evaluateAll((all) => all.map((petal) => petal.dataset.bearing));
  expect([await readPetals(0), await readPetals(4)]).toEqual([["30", "210"], ["180"]]);
  expect(await getFigure(page, "roses").textContent()).toMatch(/30° or 120°.*towards 183°/);
});
