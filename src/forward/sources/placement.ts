import { getRange } from "../../core/statistics.ts";
import {
  AIR_THRESHOLD_OHM_M,
  findCellIndex,
  GRID_AXES,
  type Grid,
  type GriddedModel,
  getGridShape,
} from "../../model/grid.ts";
import { computeDistanceOutside } from "../../model/interval.ts";
import { findLayer, type Layer } from "../../model/layers.ts";
import { computeFreeBox, type IndexBox } from "../../model/rasterise.ts";
import { type Dipole, getPointAlong } from "../../survey/dipoles.ts";
import type { Position } from "../../survey/survey.ts";

/** A grid in a layered earth, with a 1 for each cell that may differ from the layers. */
export interface Anomaly {
  readonly grid: Grid;
  readonly background: readonly Layer[];
  readonly active: Uint8Array;
}

/** The cells of a model that differ from the layers. */
export function findActiveCells(model: GriddedModel, background: readonly Layer[]): Uint8Array {
  const { grid, resistivityOhmM, verticalResistivityOhmM = resistivityOhmM } = model;
  const layers = Array.from(grid.zM.subarray(1), (bottom, k) => findLayer(background, (grid.zM[k] + bottom) / 2));
  const isDifferent = (a: number, b: number): boolean => Math.abs(a / b - 1) > 1e-9;
  return Uint8Array.from(resistivityOhmM, (value, cell) => {
    const { resistivity, verticalResistivity = resistivity } = layers[cell % layers.length];
    return Number(isDifferent(value, resistivity) || isDifferent(verticalResistivityOhmM[cell], verticalResistivity));
  });
}

/** The cells that contain a point: two on a horizontal face, but only the more conductive one on a layer boundary. */
function findCellsAt({ grid, background }: Anomaly, point: Position): { cell: number; resistivity: number }[] {
  if (GRID_AXES.some((axis) => point[axis] < grid[axis][0] || point[axis] >= grid[axis][grid[axis].length - 1]))
    return [];
  const [, ny, nz] = getGridShape(grid);
  const [i, j, k] = GRID_AXES.map((axis) => findCellIndex(grid[axis], point[axis]));
  const found = (k > 0 && point.zM === grid.zM[k] ? [k - 1, k] : [k]).map((level) => {
    const layer = findLayer(background, (grid.zM[level] + grid.zM[level + 1]) / 2);
    return { cell: (i * ny + j) * nz + level, resistivity: layer.verticalResistivity ?? layer.resistivity };
  });
  return found.filter(({ resistivity }) => found.every((other) => resistivity <= other.resistivity));
}

/** Points along a dipole, dense enough to hit every cell that contains a significant part of a wire. */
function sampleDipole(dipole: Dipole): Position[] {
  const { lengthM } = dipole;
  return lengthM ? Array.from({ length: 17 }, (_, n) => getPointAlong(dipole, (n / 16 - 0.5) * lengthM)) : [dipole];
}

/** Whether an electric dipole is in an active or air cell, where its layered field is a poor primary field. */
export function isInAnomaly(anomaly: Anomaly, dipole: Dipole): boolean {
  const isPointInAnomaly = (point: Position): boolean =>
    findCellsAt(anomaly, point).some(
      ({ cell, resistivity }) => anomaly.active[cell] || resistivity >= AIR_THRESHOLD_OHM_M,
    );
  return dipole.type === "electric" && sampleDipole(dipole).some(isPointInAnomaly);
}

/** The bounding box of the active cells and of the cells from which `dipoles` interpolate. */
export function computeActiveRanges({ grid, active }: Anomaly, dipoles: readonly Dipole[]): IndexBox {
  const points = dipoles.flatMap(sampleDipole);
  return computeFreeBox(grid, active).map(([first, end], n) => {
    const faces = grid[GRID_AXES[n]];
    const [min, max] = getRange(points.map((point) => findCellIndex(faces, point[GRID_AXES[n]])));
    const cellCount = faces.length - 1;
    return [Math.min(first, cellCount, Math.max(0, min - 1)), Math.max(end, Math.min(cellCount, max + 2))];
  });
}

/** A lower bound on the distance from a dipole to any active cell. It is exact below two cell widths. */
export function computeClearanceM({ grid, active }: Anomaly, ranges: IndexBox, dipole: Dipole): number {
  const [, ny, nz] = getGridShape(grid);
  const computePointClearance = (point: Position): number => {
    const getAxisDistance = (n: number, first: number, end = first + 1): number =>
      computeDistanceOutside([grid[GRID_AXES[n]][first], grid[GRID_AXES[n]][end]], point[GRID_AXES[n]]);
    const outside = Math.hypot(...ranges.map(([first, end], n) => getAxisDistance(n, first, end)));
    const column = findCellIndex(grid.xM, point.xM);
    let nearest = 2 * (grid.xM[column + 1] - grid.xM[column]);
    const [x, y, z] = GRID_AXES.map((axis) =>
      [-1, 1].map((side) => findCellIndex(grid[axis], point[axis] + side * nearest)),
    );
    for (let i = x[0]; i <= x[1] && outside < nearest; i++) {
      for (let j = y[0]; j <= y[1]; j++) {
        for (let k = z[0]; k <= z[1]; k++) {
          if (!active[(i * ny + j) * nz + k]) continue;
          const distance = Math.hypot(getAxisDistance(0, i), getAxisDistance(1, j), getAxisDistance(2, k));
          nearest = Math.min(nearest, distance);
        }
      }
    }
    return Math.max(outside, nearest);
  };
  return Math.min(...sampleDipole(dipole).map(computePointClearance));
}
