import { describe, expect, test } from "vitest";
import { writeConstraintFile } from "../../src/formats/constraints/constraint-file.ts";
import { readStoredConstraints } from "../../src/formats/constraints/resolve.ts";
import { coarsenBreaks, hasBreak } from "../../src/model/breaks.ts";
import { rasteriseConstraints } from "../../src/model/constraints.ts";
import { applyTerrain } from "../../src/model/drape.ts";
import { computeFacesFromWidths } from "../../src/model/grid.ts";
import { averageLog } from "../../src/model/well-intervals.ts";
import { createWell, referToLocalGround } from "../../src/model/wells.ts";

/** Ten cells of 100 m along each axis, from x = y = 0 and z = -400 m. */
const [xM, yM, zM] = [0, 0, -400].map((startM) => computeFacesFromWidths(startM, new Array(10).fill(100)));
const getCell = (i, j, k) => 100 * i + 10 * j + k;
const createModel = (depthM) => {
  const terrain = {
    xM: Float64Array.of(0, 1000),
    yM: Float64Array.of(0, 1000),
    flooded: new Uint8Array(4),
    seaOhmM: 0.3,
  };
  return applyTerrain(
    { grid: { xM, yM, zM }, resistivityOhmM: new Float64Array(1000).fill(100) },
    { ...terrain, depthM },
  );
};
const FLAT = createModel(new Float64Array(4));
/** The ground rises northward, from z = 0 to z = -400 m. */
const SLOPE = createModel(Float64Array.of(0, 0, -400, -400));

const createLog = (rows, wellhead?) =>
  createWell(
    "W",
    rows.map(([xM, depthM, resistivityOhmM]) => ({ xM, yM: 250, depthM, resistivityOhmM })),
    wellhead,
  );

const readConstraints = (file) => readStoredConstraints(JSON.stringify(file), "c.json");
const rasterise = (model, file, azimuthDeg = 0) =>
  rasteriseConstraints(model, readConstraints(file), { azimuthDeg, datumElevationM: 0 });
const listColumn = (isSelected, i, j) => [...new Array(10).keys()].filter((k) => isSelected(getCell(i, j, k)));

describe("logs", () => {
  test("the mean of a cell preserves its conductance", () => {
    const rows = Array.from({ length: 200 }, (_, n) => [250, n + 0.5, n % 10 < 2 ? 1 : 100]);
    const intervals = averageLog(FLAT, createLog([[250, 0, 1], ...rows, [250, 200, 100]]));
    expect(intervals.map(({ weights }) => weights)).toEqual([[[getCell(2, 2, 4), 1]], [[getCell(2, 2, 5), 1]]]);
    for (const { resistivityOhmM } of intervals) expect(100 / resistivityOhmM).toBeCloseTo(20 + 80 / 100, 9);
  });

  test("missing rows are not filled in, but a blocked log is", () => {
    const listCoverage = (rows) => averageLog(FLAT, createLog(rows)).map(({ coverage }) => Number(coverage.toFixed(2)));
    expect(listCoverage([0, 10, 20, 410, 420].map((depthM, n) => [250, depthM, n + 1]))).toEqual([0.3, 0.2]);
    expect(listCoverage([0, 199.9, 200, 300].map((depthM, n) => [250, depthM, n < 2 ? 5 : 9]))).toEqual([1, 1, 1]);
  });

  test("a horizontal well under a slope stays in one layer, with one interval per column", () => {
    const well = referToLocalGround(
      createLog(
        [
          [0, 150, 5],
          [400, 150, 5],
        ],
        { xM: 0, yM: 250 },
      ),
      SLOPE,
    );
    expect([...well.depthM]).toEqual([150, 310]);
    expect(averageLog(SLOPE, well).map(({ weights }) => weights[0][0])).toEqual(
      [0, 1, 2, 3].map((i) => getCell(i, 2, 5)),
    );
  });

  test("a log is not compared with cells beyond a break", () => {
    const well = createLog([
      [280, 0, 5],
      [280, 100, 5],
    ]);
    const { breaks } = rasterise(FLAT, {
      breaks: [
        {
          fault: [
            [300, 0],
            [300, 1000],
          ],
        },
      ],
    });
    expect(averageLog(FLAT, well)[0].weights.map(([, weight]) => weight)).toEqual(
      [0.7, 0.3].map((w) => expect.closeTo(w)),
    );
    expect(averageLog(FLAT, well, breaks)[0].weights).toEqual([[getCell(2, 2, 4), 1]]);
  });
});

describe("constraints", () => {
  test("depths follow the ground, and elevations do not", () => {
    const regions = [
      { top: 100, base: 300, prior: 1 },
      { top: { elevation: -100 }, base: { elevation: -300 }, prior: 1 },
    ];
    const [draped, level] = rasterise(SLOPE, { regions }).regionCells.map((cells) => (cell) => cells.includes(cell));
    expect([listColumn(draped, 0, 3), listColumn(draped, 9, 3)]).toEqual([
      [5, 6],
      [1, 2],
    ]);
    expect([listColumn(level, 0, 3), listColumn(level, 9, 3)]).toEqual([
      [5, 6],
      [5, 6],
    ]);
  });

  test("a concave polygon and a surface select only the columns that they cover", () => {
    const polygon = [
      [0, 0],
      [300, 0],
      [300, 100],
      [100, 100],
      [100, 300],
      [0, 300],
    ];
    const base = [
      [0, 0, 100],
      [0, 520, 100],
      [520, 0, 100],
    ];
    const [inPolygon, inHull] = rasterise(FLAT, {
      regions: [
        { polygon, base: 100, prior: 1 },
        { base, prior: 1 },
      ],
    }).regionCells;
    expect(inPolygon).toEqual([4, 14, 24, 104, 204]);
    expect(inHull).toHaveLength(15);
  });

  test("a fault dips towards its geographic direction from the ground at its trace, down to its base", () => {
    // x points east, and the ground at the trace is at z = -208 m, so the plane is x = 312 - z.
    const fault = {
      fault: [
        [520, -5000],
        [520, 5000],
      ],
      dip: 45,
      dipDirection: 270,
      base: 300,
    };
    const { breaks } = rasterise(SLOPE, { breaks: [fault] }, 90);
    const layers = [0, 1, 2, 3, 4, 5].map((i) => listColumn((cell) => hasBreak(breaks, cell, 0), i, 5));
    expect(layers).toEqual([[6], [5], [4], [3], [2], []]);
    const shallow = rasterise(SLOPE, { breaks: [{ ...fault, base: 150 }] }, 90).breaks;
    expect([0, 1, 2].map((i) => listColumn((cell) => hasBreak(shallow, cell, 0), i, 5))).toEqual([[], [], []]);
  });

  test("a horizon separates every cell above it from those below, also on a coarser grid", () => {
    const horizon = [
      [-1, -1, 0],
      [-1, 1001, 0],
      [1001, -1, 500],
      [1001, 1001, 500],
    ];
    const { breaks } = rasterise(FLAT, { breaks: [{ horizon }] });
    expect(listColumn((cell) => hasBreak(breaks, cell, 2), 4, 0)).toEqual([5]);
    expect(listColumn((cell) => hasBreak(breaks, cell, 0), 4, 0)).toEqual([6]);
    const halve = (faces) => faces.filter((_, n) => n % 2 === 0);
    const coarse = coarsenBreaks(FLAT.grid, breaks, { xM: halve(xM), yM: halve(yM), zM: halve(zM) });
    expect([0, 1, 2, 3, 4].map((k) => hasBreak(coarse, 25 * 2 + k, 2))).toEqual([false, false, true, false, false]);
  });

  test("a run's copy reads back as the same constraints", () => {
    const base = {
      elevation: [
        [0, 0, -5],
        [0, 9, null],
        [9, 0, 7],
        [9, 9, 1],
      ],
    };
    const constraints = readConstraints({
      regions: [
        {
          box: [
            [0, 1],
            [2, 3],
          ],
          base,
          maxResistivity: 5,
          prior: 2,
          weight: 3,
          break: true,
        },
      ],
      breaks: [
        {
          name: "F",
          fault: [
            [0, 1],
            [2, 3],
          ],
          dip: 60,
          dipDirection: 10,
          top: 5,
        },
        { horizon: 30 },
      ],
    });
    expect(readStoredConstraints(writeConstraintFile(constraints), "copy")).toEqual(constraints);
  });

  test.each([
    [{}, /must have regions or breaks/],
    [{ regions: [{ max: 3 }] }, /regions\[0\] has the unknown key "max"/],
    [{ regions: [{ top: 5 }] }, /must have minResistivity, maxResistivity, prior or break/],
    [{ regions: [{ top: -100, base: -500, prior: 1 }] }, /0 ≤ top < base/],
    [{ regions: [{ minResistivity: 5, prior: 1 }] }, /a prior within its bounds/],
    [
      {
        breaks: [
          {
            fault: [
              [0, 0],
              [1, 1],
            ],
            dip: 60,
          },
        ],
      },
      /both dip and dipDirection/,
    ],
    [
      {
        breaks: [
          {
            horizon: [
              [0, 0],
              [1, 1],
              [2, 0],
            ],
          },
        ],
      },
      /breaks\[0\].horizon is .*must be a depth, a list/,
    ],
    [{ breaks: [{ horizon: -500 }] }, /only negative depths/],
    [
      {
        coordinates: "lat_deg,lon_deg",
        breaks: [
          {
            fault: [
              [-118, 38],
              [-118, 39],
            ],
          },
        ],
      },
      /a latitude is -118/,
    ],
  ])("%j is rejected", (file, message) => {
    expect(() => readConstraints(file)).toThrow(message);
  });
});
