import { expect, test } from "vitest";
import { loadData } from "../../src/app/input/data.ts";
import { forward } from "../../src/forward/forward.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { prepareSurvey } from "../../src/preparation/prepare.ts";
import { loadTestEngine } from "../support/engine.ts";
import { resolveFieldData } from "../support/field-data.ts";
import { computeDistance } from "../support/models.ts";

const engine = await loadTestEngine();
const layers = [{ top: 0, resistivity: 100 }];

test("airborne tippers agree with E3DMT", async (context) => {
  const { magnetic } = prepareSurvey(
    (await loadData([resolveFieldData(context, "benchmarks/ztem/ZTEM_data.dat")])).soundings,
  );
  const [narrow, wide, z] = [
    [3400, 4600],
    [1600, 4600],
    [400, 1200],
  ];
  const blocks = [
    { x: narrow, y: wide, z, resistivity: 1 },
    { x: wide, y: narrow, z, resistivity: 1 },
  ];
  const { responses } = await forward(engine, { layers, blocks }, magnetic, { cell: 200, cellZ: 100 });
  const percentages = Array.from(magnetic.periodsSeconds, (_, p) => {
    const starts = magnetic.sites.flatMap((_, n) => [8, 10].map((at) => 12 * (p * magnetic.sites.length + n) + at));
    const largest = Math.max(...starts.map((at) => Math.hypot(...magnetic.responses.subarray(at, at + 2))));
    const squares = starts.map(
      (at) => computeDistance(responses.subarray(at, at + 2), magnetic.responses.subarray(at)) ** 2,
    );
    return (100 * Math.sqrt(squares.reduce((sum, square) => sum + square) / starts.length)) / largest;
  });
  await context.annotate(
    `RMS differences, in percent of the largest anomaly: ${percentages.map((percentage) => percentage.toFixed(2))}`,
  );
  expect(Math.max(...percentages)).toBeLessThan(2);
});

const model = { layers, blocks: [{ x: [-600, 400], y: [-400, 800], z: [200, 800], resistivity: 3 }] };
const base = { xM: 1500, yM: -900, zM: 0 };
const positions = [
  { xM: 430, yM: 120, zM: 0 },
  { xM: -700, yM: 900, zM: 0 },
];

/** The product of a 3 × 2 and a 2 × 2 complex matrix. */
function multiplyMatrices(rows, square) {
  const computeEntry = (row, column) =>
    [0, 1].reduce(
      ([re, im], n) => {
        const [[a, b], [c, d]] = [rows.subarray(4 * row + 2 * n), square.subarray(4 * n + 2 * column)];
        return [re + a * c - b * d, im + a * d + b * c];
      },
      [0, 0],
    );
  return [0, 1, 2].flatMap((row) => [0, 1].flatMap((column) => computeEntry(row, column)));
}

test.each(["uniform", "stretched"])(
  "on the %s grid, responses against a base are the site's own times its inter-site tensor",
  async (grid) => {
    const sites = [...positions, ...positions.map((position) => ({ ...position, base })), { ...base, base }];
    const { responses, interSite } = await forward(
      engine,
      model,
      { sites, periodsSeconds: [0.1] },
      { grid, cell: 200, strike: 20 },
    );
    for (const n of [0, 1]) {
      const tensor = interSite.subarray(12 * (n + 2));
      expect(
        computeDistance(multiplyMatrices(responses.subarray(12 * n), tensor), responses.subarray(12 * (n + 2))),
      ).toBeLessThan(1e-12);
      expect(computeDistance([1, 0, 0, 0, 0, 0, 1, 0], tensor)).toBeGreaterThan(0.05);
    }
    expect(computeDistance([1, 0, 0, 0, 0, 0, 1, 0], interSite.subarray(48))).toBeLessThan(1e-12);
  },
);

test("a sensor has the same field above the mesh, in its layers of air, and over a level terrain", async () => {
  const sites = [0, 3, 80, 400].map((heightM) => ({ ...positions[0], heightM, base }));
  const layout = { sites, periodsSeconds: [0.1] };
  const above = await forward(engine, model, layout, { grid: "stretched", cell: 100 });
  const air = {
    ...above.grid,
    zM: Float64Array.of(-600, -480, -380, -300, -230, -170, -120, -85, -55, -30, -12, ...above.grid.zM),
  };
  const gridded = rasterise({ ...model, layers: [{ top: -600, resistivity: 1e10 }, ...layers] }, air);
  const others = [
    await forward(engine, gridded, layout),
    await forward(engine, model, layout, { topography: () => 250, cell: 100 }),
  ];
  for (const { interSite } of others)
    expect(Math.max(...interSite.map((value, n) => Math.abs(value - above.interSite[n])))).toBeLessThan(0.012);
  const getTensor = (n) => above.interSite.subarray(12 * n, 12 * n + 12);
  expect(computeDistance(getTensor(0), getTensor(1))).toBeLessThan(0.01);
  expect(computeDistance(getTensor(0), getTensor(3))).toBeGreaterThan(0.1);
  expect(above.responses.subarray(12, 20).every(Number.isNaN)).toBe(true);
});
