import { expect, test } from "vitest";
import { forward } from "../../src/forward/forward.ts";
import { meshBlockModel } from "../../src/forward/meshing.ts";
import { rasterise } from "../../src/model/rasterise.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const block = { x: [-1030, 970], y: [-2010, 2020], z: [210, 1490], resistivity: 10 };
const model = { layers: [{ top: 0, resistivity: 100 }], blocks: [block] };
const layout = { sites: [-1500, 0, 1500].map((xM) => ({ xM, yM: 300, zM: 0 })), periodsSeconds: [1] };
const createGrid = (options) =>
  meshBlockModel(model, layout, { grid: "auto", cell: 50, cellZ: 50, ...options }).specification.grid;

test("a graded mesh has its smallest cells at the block's faces, and is coarse between them", () => {
  const grid = createGrid({ growth: 1.4 });
  for (const axis of ["x", "y", "z"]) {
    const faces = Array.from(grid[`${axis}M`]);
    const [first, last] = block[axis].map((face) => faces.indexOf(face));
    expect(first).toBeGreaterThan(0);
    expect(last).toBeGreaterThan(first);
    const widths = faces.slice(first + 1, last + 1).map((face, n) => face - faces[first + n]);
    expect(Math.max(widths[0], widths.at(-1))).toBeLessThan(1.4 * 50);
    expect(Math.max(...widths)).toBeGreaterThan(3 * 50);
  }
});

test.for([1, 1.4])("with a growth of %s, the mesh extends by the requested padding", (growth) => {
  const [near, far] = [3000, 20_000].map((padding) => createGrid({ growth, padding }).yM);
  expect(near[0] - far[0]).toBeCloseTo(17_000);
  expect(far.at(-1) - near.at(-1)).toBeCloseTo(17_000);
});

test("growth and padding are rejected where they would have no effect", async () => {
  await expect(forward(engine, model, layout, { grid: "uniform", growth: 1.3 })).rejects.toThrow(
    "does not support `growth`",
  );
  const gridded = rasterise(model, createGrid({ growth: 2 }));
  await expect(forward(engine, gridded, layout, { padding: 1000 })).rejects.toThrow("has its own mesh");
});
