import { expect, test } from "vitest";
import { reportDiagnostics } from "../../src/core/diagnostics.ts";
import { inversionOptions } from "../../src/inversion/options.ts";
import { planInversion } from "../../src/inversion/plan.ts";
import { findCellIndex } from "../../src/model/grid.ts";
import { createDepthFaces } from "../../src/model/mesh/sites.ts";
import { loadTestEngine } from "../support/engine.ts";

const engine = await loadTestEngine();
const createSquareArray = (count, spacingM, [x, y] = [0, 0]) =>
  Array.from({ length: count ** 2 }, (_, n) => [x + spacingM * (n % count), y + spacingM * Math.floor(n / count)]);

/** The plan for sites over 100 Ωm at 1 s, and the width along x of the cell under each. */
async function planSites(positions) {
  const sites = positions.map(([xM, yM], n) => ({ name: `S${n}`, xM, yM, zM: 0 }));
  const responses = Float64Array.from(sites.flatMap(() => [0, 0, 0.02, 0.02, -0.02, -0.02, 0, 0, 0, 0, 0, 0]));
  const survey = {
    sites,
    periodsSeconds: Float64Array.of(1),
    responses,
    errors: new Float64Array(6 * sites.length).fill(1e-3),
  };
  const plan = await planInversion(engine, survey, {}, inversionOptions.parse({}));
  const faces = plan.domain.start.grid.xM;
  const widths = sites.map(({ xM }) =>
    Math.round(faces[findCellIndex(faces, xM) + 1] - faces[findCellIndex(faces, xM)]),
  );
  return { ...plan, ...reportDiagnostics(plan.diagnostics), widths: [...new Set(widths)] };
}

test("the layers within the depth of investigation move continuously with the resistivity", () => {
  const layout = { sites: [], periodsSeconds: [0.01, 100] };
  const grids = Array.from({ length: 60 }, (_, n) =>
    createDepthFaces(
      layout,
      [
        { top: 0, resistivity: 100 },
        { top: 5000, resistivity: 100 * 1.03 ** n },
      ],
      1000,
    ),
  );
  expect(grids.at(-1).length).toBeGreaterThan(grids[0].length);
  for (const faces of grids) expect(faces[20] / grids[0][20]).toBeCloseTo(1, 3);
});

test("repeated sites do not determine the cell width", async () => {
  const { widths, choices } = await planSites([...createSquareArray(3, 1000), ...createSquareArray(3, 1000, [4, 3])]);
  expect(widths).toEqual([500]);
  expect(choices.join()).toMatch(/18 sites are repeats/);
});

test("clusters far apart get cells that are fine at each", async () => {
  const { widths, warnings, domain } = await planSites([
    ...createSquareArray(2, 500),
    ...createSquareArray(2, 500, [120e3, 90e3]),
  ]);
  expect([widths, warnings]).toEqual([[250], []]);
  expect(domain.start.grid.xM.length).toBeLessThan(70);
});

test("clusters that need too large a grid get a warning with a hint", async () => {
  const { warnings } = await planSites(
    Array.from({ length: 12 }, (_, n) => createSquareArray(2, 500, [2e4 * n, 2e4 * n])).flat(),
  );
  expect(warnings.join()).toMatch(/share a cell.*`cell: 250`/);
});
