import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { reportDiagnostics } from "../../src/core/diagnostics.ts";
import { forward } from "../../src/forward/forward.ts";
import { layeredImpedance } from "../../src/forward/layered/earth.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { computeRelief, createDrapedDomain } from "../../src/inversion/domain/terrain.ts";
import { logConductivity } from "../../src/model/grid.ts";
import { createDrapedBlockGrid } from "../../src/model/mesh/draped-blocks.ts";
import { createCoreFaces, createDepthFaces, padHorizontally } from "../../src/model/mesh/sites.ts";
import { sampleTerrain } from "../../src/model/sample-terrain.ts";
import { getSurfaceDepthM, isFlooded } from "../../src/model/terrain.ts";
import { computeApparentResistivity } from "../../src/survey/sounding.ts";
import { computePercentile } from "../support/accuracy.ts";
import { loadTestEngine } from "../support/engine.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { computeDistance, computeNorm, createNormalSamples, dot } from "../support/models.ts";

const engine = await loadTestEngine();
const HALF_SPACE = { layers: [{ top: 0, resistivity: 100 }], blocks: [] };
const createSitesAlongX = (coordinates) => coordinates.map((xM) => ({ xM, yM: 0, zM: 0 }));

/** Apparent resistivity and phase of Zxy (1) or Zyx (2) in one row, with both phases in the first quadrant. */
function computeRhoPhase(responses, row, component, period) {
  const [re, im] = responses.subarray(12 * row + 2 * component).map((value) => (component === 2 ? -value : value));
  return [computeApparentResistivity(re, im, period), (Math.atan2(im, re) * 180) / Math.PI];
}

const parseTable = (text, separator) =>
  text
    .trim()
    .split("\n")
    .map((line) => line.trim().split(separator).map(Number));
const computePercentError = (value, expected) => 100 * Math.abs(value / expected - 1);

test("a ridge that is oblique to the cells converges on its closed form", async ({ annotate }) => {
  // The map z = w + a / (w - ib) maps a flat surface to a ridge 400 m high. A direct current has E = 1 / z' there.
  const [a, b] = [240_000, 600];
  const mapToX = (u) => u + (a * u) / (u * u + b * b);
  const topography = (xM) => {
    let u = xM;
    for (let step = 0; step < 40; step++) u -= 0.6 * (mapToX(u) - xM);
    return (a * b) / (u * u + b * b);
  };
  const coordinates = [-900, -650, -470, -300, -140, 0, 80, 220, 390, 560, 760];
  const expected = coordinates.map((u) => {
    const [re, im] = [u * u - b * b, 2 * u * b].map((part) => (a * part) / (u * u + b * b) ** 2);
    return 100 * ((1 - re) / ((1 - re) ** 2 + im ** 2)) ** 2;
  });
  const layout = { sites: createSitesAlongX(coordinates.map(mapToX)), periodsSeconds: [1000] };
  const computeMaxError = async (cell) => {
    const { responses } = await forward(engine, HALF_SPACE, layout, { topography, cell, strike: 30 });
    return Math.max(
      ...coordinates.flatMap((_, n) => [
        computePercentError(computeRhoPhase(responses, n, 1, 1000)[0], expected[n]),
        computePercentError(computeRhoPhase(responses, n, 2, 1000)[0], 100),
      ]),
    );
  };
  const [coarse, fine] = [await computeMaxError(250), await computeMaxError(125)];
  await annotate(`worst errors of ρa: ${coarse.toFixed(2)}% and ${fine.toFixed(2)}%`);
  expect(Math.min(...expected)).toBeLessThan(40);
  expect(coarse).toBeLessThan(6);
  expect(fine).toBeLessThan(coarse / 2);
});

test("Nam's hill agrees with EMMI3D, and better on smaller cells", async (context) => {
  const rows = parseTable(
    readFileSync(resolveFieldData(context, "benchmarks/nam-hill/emmi3d_2Hz.csv"), "utf8"),
    ",",
  ).slice(1);
  const topography = (xM, yM) => 450 * Math.min(Math.max((1000 - Math.max(Math.abs(xM), Math.abs(yM))) / 775, 0), 1);
  const computeErrors = async (cell) => {
    const layout = { sites: createSitesAlongX(rows.map(([x]) => x)), periodsSeconds: [0.5] };
    const { responses } = await forward(engine, HALF_SPACE, layout, { topography, cell });
    const [xy, yx] = [1, 2].map((component) =>
      rows.flatMap((row, n) => {
        const [rho, phase] = computeRhoPhase(responses, n, component, 0.5);
        return Math.abs(row[0]) < 1000
          ? [[computePercentError(rho, row[1 + 2 * component]), Math.abs(phase - row[2 + 2 * component])]]
          : [];
      }),
    );
    const summariseErrors = (errors) =>
      [50, 100].map((rank) =>
        computePercentile(
          errors.map(([rho]) => rho),
          rank,
        ),
      );
    const summary = {
      xy: summariseErrors(xy),
      yx: summariseErrors(yx),
      phase: Math.max(...[...xy, ...yx].map(([, phase]) => phase)),
    };
    await context.annotate(`${cell} m: ${JSON.stringify(summary, (_, value) => value.toFixed?.(2) ?? value)}`);
    return summary;
  };
  const [coarse, fine] = [await computeErrors(100), await computeErrors(50)];
  for (const { xy, yx, phase } of [coarse, fine]) {
    expect(Math.max(xy[0], yx[0])).toBeLessThan(3);
    expect(Math.max(xy[1], yx[1])).toBeLessThan(10);
    expect(phase).toBeLessThan(1);
  }
  expect([fine.xy[0] < coarse.xy[0], fine.xy[1] < coarse.xy[1]]).toEqual([true, true]);
});

test("a wavy seafloor agrees with Schwalenberg and Edwards in both modes", async (context) => {
  const read = (name) =>
    parseTable(readFileSync(resolveFieldData(context, `benchmarks/seafloor-sinusoid/${name}-s.txt`), "utf8"), /\s+/);
  const layout = { sites: createSitesAlongX(read("TE-100").map(([x]) => x)), periodsSeconds: [100, 1000] };
  const topography = (xM) => -3000 - 100 * Math.cos((2 * Math.PI * xM) / 1000);
  const { responses } = await forward(engine, HALF_SPACE, layout, { topography, seaResistivity: 1 / 3 });
  const medians = layout.periodsSeconds.flatMap((period, p) =>
    ["TM", "TE"].map((mode, m) => {
      const rows = read(`${mode}-${period}`);
      return computePercentile(
        rows.map((row, n) =>
          computePercentError(computeRhoPhase(responses, p * rows.length + n, m + 1, period)[0], row[2]),
        ),
        50,
      );
    }),
  );
  await context.annotate(
    `median errors of ρa, TM and TE at 100 s and at 1,000 s: ${medians.map((value) => value.toFixed(2))}`,
  );
  expect(Math.max(...medians)).toBeLessThan(3);
});

test.each([
  ["a wavy seafloor", (xM) => -3000 - 100 * Math.cos((2 * Math.PI * xM) / 1000), 50],
  ["a hill 5 km from the sites", (xM, yM) => 800 * Math.exp(-((xM - 5000) ** 2 + yM ** 2) / 1e6), 250],
])("the default cells resolve %s at a long period", (_, topography, maxCellM) => {
  const layout = { sites: createSitesAlongX([-1000, 0, 1000]), periodsSeconds: [100] };
  expect(createDrapedBlockGrid(HALF_SPACE, layout, topography, {}).cell).toBeLessThanOrEqual(maxCellM);
});

test.each([
  ["land", 312.7],
  ["a seafloor", -1234.5],
])("level %s gives the response of the layers under it", async (_, elevationM) => {
  const layers = [
    { top: 0, resistivity: 10 },
    { top: 430, resistivity: 300 },
  ];
  const layout = { sites: createSitesAlongX([0, 700]), periodsSeconds: [3, 100] };
  const { responses, sites } = await forward(engine, { layers, blocks: [] }, layout, { topography: () => elevationM });
  expect(sites[1].zM).toBeCloseTo(-elevationM, 3);
  for (const [p, period] of layout.periodsSeconds.entries()) {
    const { re, im } = layeredImpedance(layers, period);
    expect(
      computeDistance(responses.subarray(24 * p + 2, 24 * p + 6), [re, im, -re, -im]) / Math.hypot(re, im),
    ).toBeLessThan(3e-3);
  }
});

describe("a tolerance gives about the same error", () => {
  const getHillElevation = (x, y) =>
    1000 + 300 * Math.sin(x / 700 + 1) * Math.cos(y / 900) + 200 * Math.sin((x + y) / 1500);
  const layers = [{ top: 0, resistivity: 100 }];

  test.each([
    ["in hills", 500, getHillElevation, 0.1, true],
    ["on steps", 500, getHillElevation, 0.1, false],
    ["on the seafloor", 2000, (x, y) => -3000 + 300 * Math.sin(x / 3000) * Math.cos(y / 4000), 4, true],
    ["across a coast", 2000, (x, y) => Math.max(-2500, Math.min(600, 0.2 * x + 0.05 * y + 500)), 30, true],
  ])("%s", async (_, cell, topography, period, isCut) => {
    const inputSites = Array.from({ length: 16 }, (_, n) => ({
      xM: cell * (2.1 * (n % 4) - 3),
      yM: cell * (1.9 * (n >> 2) - 3),
      zM: 0,
    }));
    const layout = { sites: inputSites, periodsSeconds: [period] };
    const [xM, yM] = ["xM", "yM"].map((axis) =>
      createCoreFaces(
        inputSites.map((site) => site[axis]),
        cell,
      ),
    );
    const zM = createDepthFaces(layout, layers, cell, undefined, computeRelief({ xM, yM }, inputSites, { topography }));
    const flatGrid = padHorizontally({ xM, yM, zM }, layout, layers);
    const request = {
      extent: { sites: inputSites },
      inputs: { topography },
      settings: { seaResistivity: 0.3 },
      diagnostics: [],
    };
    const { start, background, free, sites } = createDrapedDomain(flatGrid, HALF_SPACE, request);
    const noise = createNormalSamples(free.length, 1);
    const model = logConductivity(start).map((value, n) => value + free[n] * noise[n]);
    const solve = async (tolerance) => {
      const specification = { grid: isCut ? start.grid : flatGrid, background, survey: { ...layout, sites } };
      using simulation = prepareSimulation(engine, specification, { tolerance, solverMesh: "period" });
      const responses = await simulation.predict(model);
      const sizes = responses.map((_, n) =>
        n % 12 < 8 ? computeNorm(responses.subarray(n - (n % 12), n - (n % 12) + 8)) : 1,
      );
      const gradient = await simulation.jtvec(
        model,
        createNormalSamples(responses.length, 2).map((weight, n) => weight / sizes[n]),
      );
      return { responses, sizes, gradient: gradient.map((value, n) => value * free[n]) };
    };
    const [loose, tight] = [await solve(1e-3), await solve(1e-7)];
    const errors = loose.responses.map((value, n) => (value - tight.responses[n]) / tight.sizes[n]);
    expect(Math.sqrt(dot(errors, errors) / sites.length)).toBeLessThan(5e-3);
    expect(computeDistance(loose.gradient, tight.gradient) / computeNorm(tight.gradient)).toBeLessThan(1e-2);
  });
});

describe("topography below sea level", () => {
  const faces = Float64Array.from({ length: 21 }, (_, n) => 1000 * n - 10_000);
  const sample = (topography, sites, sea) => {
    const { terrain, diagnostics } = sampleTerrain(
      { xM: faces, yM: faces },
      sites,
      { topography },
      {
        sea,
        seaResistivity: 0.3,
      },
    );
    return { terrain, ...reportDiagnostics(diagnostics) };
  };
  const createBasin = (depthM) => (x, y) =>
    x > 8000 ? -1000 : 200 - (200 + depthM) * Math.exp(-(x * x + y * y) / 9e6);
  const inBasin = createSitesAlongX([100]);

  test.each([
    [90, undefined, false, /Left 1 basin dry.*`sea: "all"`/],
    [90, "all", true, /1 site on the seafloor/],
    [900, undefined, true, /1 site on the seafloor/],
    [900, "none", false, /dry down to/],
  ])("in a closed basin of %i m, with sea = %s", (depthM, sea, isSea, note) => {
    const { terrain, choices, warnings } = sample(createBasin(depthM), inBasin, sea);
    expect([isFlooded(terrain, 100, 0), isFlooded(terrain, 9000, 0)]).toEqual([isSea, sea !== "none"]);
    expect([choices.join(" "), warnings]).toEqual([expect.stringMatching(note), []]);
  });

  test("gives a warning where it is shallow and reaches the edge of the topography", () => {
    expect(sample(() => -90, inBasin).warnings).toEqual([expect.stringMatching(/1 site.*`sea: "none"`/)]);
    expect([sample(() => -90, inBasin, "open").warnings, sample(() => -3000, inBasin).warnings]).toEqual([[], []]);
  });

  test("leaves a site by the shore on its own side of it", () => {
    const sites = [
      { xM: -20, yM: 500, zM: 0, elevationM: 2 },
      { xM: 2100, yM: -4500, zM: 0, elevationM: -15 },
    ];
    const { terrain } = sample((x, y) => (y < -2000 ? 300 - 0.145 * x : -0.1 * (x + 300)), sites);
    expect(sites.map((site) => getSurfaceDepthM(terrain, site.xM, site.yM) > 0)).toEqual([false, true]);
  });
});
