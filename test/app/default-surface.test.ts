import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { addTopography } from "../../src/app/input/survey.ts";
import { chooseSurface } from "../../src/app/invert/default-surface.ts";
import { resolvePackagePath } from "../../src/engine/node/machine.ts";
import { createProjection } from "../../src/geodesy/projection.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { getPlanSurvey, planInversion } from "../../src/inversion/plan.ts";
import { computeCellWidths, findCellIndex } from "../../src/model/grid.ts";
import { getSurfaceDepthM, isFlooded } from "../../src/model/terrain.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { createHalfSpaceSite } from "../formats/examples.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();

/** Latitudes and longitudes of `count` × `count` sites, from the south-western one. */
const createArray = ([latitudeDeg, longitudeDeg], stepDeg, count = 3) =>
  Array.from({ length: count ** 2 }, (_, n) => [
    latitudeDeg + stepDeg * Math.floor(n / count),
    longitudeDeg + stepDeg * (n % count),
  ]);

/** Plans an inversion of sites over 100 Ωm, each given as latitude, longitude and perhaps elevation. */
async function planSites(positions, periods, { topography, ...options } = {}) {
  const soundings = positions.map(([latitudeDeg, longitudeDeg, elevationM], n) =>
    createHalfSpaceSite(`s${n}`, periods, { latitudeDeg, longitudeDeg, elevationM }),
  );
  const { survey } = prepareSurvey(soundings);
  const [settings, diagnostics] = [inversionOptions.parse(options), []];
  const data = await addTopography({ survey, soundings, diagnostics: [] }, topography);
  const surface = await chooseSurface(data, {}, { ...settings, topography }, diagnostics);
  const plan = await planInversion(engine, survey, surface, settings);
  const { grid } = plan.domain.start;
  const { sites, frame } = getPlanSurvey(plan);
  const getDepthM = ({ xM, yM }) => getSurfaceDepthM(grid.terrain, xM, yM);
  const getWaterM = (point) => (isFlooded(grid.terrain, point.xM, point.yM) ? Math.max(0, getDepthM(point)) : 0);
  const sampleWaterM = (...position) => getWaterM(createProjection(frame).toLocal(...position));
  return { grid, sites, frame, codes: diagnostics.map(({ code }) => code), getDepthM, getWaterM, sampleWaterM };
}

const OREGON = createArray([44, -123.4], 0.4);

describe("the world's sea", () => {
  test("is stored in at most 2 MB", () => {
    expect(statSync(resolvePackagePath("data/sea-depths.bin")).size).toBeLessThan(2e6);
  });

  test("is added beside flat land within three skin depths", async () => {
    const { codes, sites, frame, getDepthM, sampleWaterM } = await planSites(OREGON, [1000]);
    expect([codes, frame.datumElevationM]).toEqual([["WORLD_SEA"], undefined]);
    expect(sites.map((site) => Math.abs(getDepthM(site)))).toEqual(sites.map(() => 0));
    // The Cascadia Basin is 2,800 to 3,000 m deep.
    expect(sampleWaterM(44.5, -126.5)).toBeGreaterThan(2600);
    expect(sampleWaterM(44.5, -126.5)).toBeLessThan(3200);
    expect(sampleWaterM(44.5, -120)).toBe(0);
  });

  test("is reached by the padding of a small survey", async () => {
    const { sampleWaterM } = await planSites(createArray([44.5, -122], 0.005), [300]);
    expect(sampleWaterM(44.5, -126)).toBeGreaterThan(1000);
  });

  test.each([
    ["it is beyond the longest period's range", [1], {}, []],
    ["it is turned off", [1000], { sea: "none" }, []],
    ["the grid is uniform", [1000], { grid: "uniform" }, ["SEA_OMITTED"]],
  ])("is left out if %s", async (_, periods, options, expectedCodes) => {
    const { codes, grid } = await planSites(OREGON, periods, options);
    expect([codes, grid.terrain]).toEqual([expectedCodes, undefined]);
  });

  test("is left out if it would cover land sites", async () => {
    const { codes, grid } = await planSites(
      createArray([30, -150], 0.4).map((position) => [...position, 800]),
      [1000],
    );
    expect([codes, grid.terrain]).toEqual([["SEA_COVERS_SITES"], undefined]);
  });

  test.each([
    ["on a shore", [[-34.971, 135.99, 20], ...createArray([-34.3, 135.6], 0.3, 2)]],
    ["in a polder", [[52.6, 4.7, -4], ...createArray([52.2, 4.9], 0.3, 2)]],
  ])("keeps a site %s dry, and warns that the coast is close", async (_, positions) => {
    const { codes, sites, getWaterM } = await planSites(positions, [100]);
    expect(codes).toEqual(["WORLD_SEA", "COAST_UNRESOLVED"]);
    expect(sites.map(getWaterM)).toEqual(sites.map(() => 0));
  });

  test("leaves the Dead Sea's basin dry", async () => {
    const positions = createArray([31.8, 35.45], 0.05).map((position) => [...position, -380]);
    const { codes, sites, getWaterM, sampleWaterM } = await planSites(positions, [300]);
    expect(codes).toEqual(["WORLD_SEA", "SITES_BELOW_SEA_LEVEL"]);
    expect([...sites.map(getWaterM), sampleWaterM(31.4, 35.5)]).toEqual([...sites.map(() => 0), 0]);
    expect(sampleWaterM(32.3, 34)).toBeGreaterThan(500);
  });

  test.each([
    ["across 180°", createArray([10, 179.97], 0.03), 5600],
    ["across 0°", createArray([-10, -0.03], 0.03), 5000],
    ["around the north pole", [0, 90, 180, 270].map((longitudeDeg) => [89.97, longitudeDeg]), 4200],
  ])("covers seafloor sites %s to their own depth", async (_, positions, depthM) => {
    const { codes, sites, frame, getWaterM } = await planSites(
      positions.map((position) => [...position, -depthM]),
      [1000],
    );
    expect([codes, frame.datumElevationM]).toEqual([["WORLD_SEA"], 0]);
    for (const site of sites) expect(getWaterM(site)).toBeCloseTo(depthM, -2);
  });

  test("is in a profile only if its line reaches it", async () => {
    const createLine = (latitudeDeg, westDeg) => [0, 1, 2, 3].map((n) => [latitudeDeg, westDeg + 0.3 * n]);
    const across = await planSites(createLine(44.5, -123.5), [1000], { profile: true });
    expect([across.codes, across.sites.map(across.getWaterM)]).toEqual([["WORLD_SEA"], [0, 0, 0, 0]]);
    expect(across.sampleWaterM(44.5, -126)).toBeGreaterThan(2000);
    const along = await planSites(createLine(-30.8, 128), [1000], { profile: true });
    expect([along.codes, along.grid.terrain]).toEqual([[], undefined]);
  });
});

describe("the sites' elevations", () => {
  /** Sites about 1.1 km apart from south to north, which rise by `riseM` from row to row. */
  const createSlope = (origin, riseM, baseM = 1000) =>
    createArray(origin, 0.01, 4).map((position, n) => [...position, baseM + riseM * Math.floor(n / 4)]);
  const INLAND = [45, 100];

  test("make the surface where it is steep", async () => {
    const positions = createSlope(INLAND, 200);
    const { codes, sites, getDepthM } = await planSites(positions, [0.01]);
    expect(codes).toEqual(["RELIEF_MODELLED", "TOPOGRAPHY_FROM_SITES"]);
    for (const [n, site] of sites.entries()) expect(Math.abs(getDepthM(site) + positions[n][2])).toBeLessThan(20);
  });

  test.each([
    ["it is gentle", createSlope(INLAND, 35), [0.001], {}, ["RELIEF_GENTLE"]],
    ["it is low beside the skin depth", createSlope(INLAND, 200), [10], {}, []],
    ["that is requested", createSlope(INLAND, 200), [0.01], { topography: "flat" }, []],
    [
      "a region is given",
      createSlope(INLAND, 200),
      [0.01],
      { region: [-1e3, 1e3, -1e3, 1e3, 0, 1e3] },
      ["RELIEF_IGNORED"],
    ],
    ["one is wrong", createSlope(INLAND, 200).with(5, [45.01, 100.01, 3900]), [0.01], {}, ["ELEVATIONS_IMPLAUSIBLE"]],
  ])("leave it flat if %s", async (_, positions, periods, options, expectedCodes) => {
    const { codes, grid } = await planSites(positions, periods, options);
    expect([codes, grid.terrain]).toEqual([expectedCodes, undefined]);
  });

  test.each([undefined, "sites"])("combine with the sea, with topography = %s", async (topography) => {
    const { sites, getDepthM, sampleWaterM } = await planSites(createSlope([44.5, -123.6], 200), [0.01, 1000], {
      topography,
    });
    expect(-getDepthM(sites[5])).toBeCloseTo(1200, -2);
    expect(sampleWaterM(44.5, -125.2)).toBeGreaterThan(500);
  });

  test("leave land below sea level dry", async () => {
    const { sites, getDepthM, getWaterM } = await planSites(createSlope([42.7, 89.2], 200, -150), [0.01]);
    expect([getDepthM(sites[0]) > 120, getWaterM(sites[0])]).toEqual([true, 0]);
  });

  test("leave the layers under a basin's floor as thin as under flat land", async () => {
    const positions = createArray(INLAND, 0.05, 4).map((position, n) => [
      ...position,
      n < 12 ? 1300 + n : 1400 + 40 * n,
    ]);
    const [flat, basin] = await Promise.all(
      ["flat", "sites"].map(async (topography) => {
        const { grid, sites } = await planSites(positions, [0.003, 10], { topography });
        const getThicknessM = (depthM) => computeCellWidths(grid.zM)[findCellIndex(grid.zM, sites[0].zM + depthM)];
        return [1, 100, 500].map(getThicknessM);
      }),
    );
    for (const [n, thicknessM] of basin.entries()) expect(thicknessM / flat[n]).toBeLessThan(1.3);
  });
});
