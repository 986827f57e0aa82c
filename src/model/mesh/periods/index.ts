/** Solver meshes from a model and its skin depths: docs/theory.md, "A mesh for each period". */

import { createInfo, type Diagnostic } from "../../../core/diagnostics.ts";
import { computeMedian } from "../../../core/statistics.ts";
import { type Layout, listBases } from "../../../survey/layout.ts";
import { concatenate } from "../../concatenate.ts";
import {
  computeCellCentres,
  computeCellWidths,
  countCells,
  findCellIndex,
  GRID_AXES,
  type Grid,
  getBounds,
  getGridShape,
} from "../../grid.ts";
import { getLength } from "../../interval.ts";
import { AIR_OHM_M, getStaircase } from "../../terrain.ts";
import { createMeshContext } from "./context.ts";
import { createPeriodDepthFaces, createPeriodHorizontalFaces, listBoundaryColumns } from "./faces.ts";
import type { MeshRule } from "./rule.ts";

/** A mesh, and the layered earth that supplies its boundary field. */
export interface SolverMesh extends Grid {
  /** The subsurface's horizontal conductivity per layer in S/m; if triaxial, all layers along x and then along y. */
  readonly background: Float64Array;
}

/** The median of the model's columns along the mesh's boundary, averaged over each layer of the mesh. */
function computeBackground(grid: Grid, conductivity: Float64Array, { xM, yM, zM }: Grid): Float64Array {
  const nz = grid.zM.length - 1;
  const boundaryColumns = listBoundaryColumns(grid, [xM, yM].map(computeCellCentres).map(getBounds));
  const values = new Float64Array(boundaryColumns.length);
  const layers = Array.from({ length: nz }, (_, k) => {
    for (let n = 0; n < values.length; n++) values[n] = conductivity[boundaryColumns[n] * nz + k];
    return computeMedian(values);
  });
  return computeCellWidths(zM).map((thickness, n) => {
    let conductance = 0;
    for (let k = findCellIndex(grid.zM, zM[n]); k < nz && grid.zM[k] < zM[n + 1]; k++) {
      const bottom = k === nz - 1 ? Infinity : grid.zM[k + 1];
      conductance += layers[k] * (Math.min(bottom, zM[n + 1]) - Math.max(grid.zM[k], zM[n]));
    }
    return conductance / thickness;
  });
}

/** The union of faces `a` and `b` inside `model`, and outside it the faces of the one that extends further. */
function mergeFaces(a: Float64Array, b: Float64Array, model: Float64Array): Float64Array {
  const [low, high] = getBounds(model);
  const tolerance = 1e-3 * Math.min(...computeCellWidths(model));
  const isInside = (face: number): boolean => face > low - tolerance && face < high + tolerance;
  const before = (a[0] < b[0] ? a : b).filter((face) => face < low && !isInside(face));
  const after = (a[a.length - 1] > b[b.length - 1] ? a : b).filter((face) => face > high && !isInside(face));
  const all = Float64Array.of(...before, ...a.filter(isInside), ...b.filter(isInside), ...after).sort();
  return all.filter((face, n) => n === 0 || face - all[n - 1] > tolerance);
}

/** `sigma` is the conductivity in S/m, with the components of a simulation's model. The sites are on the surface. */
export function createPeriodMeshes(grid: Grid, sigma: Float64Array, layout: Layout, rule: MeshRule): SolverMesh[] {
  const [count, staircase] = [countCells(grid), getStaircase(grid)];
  const horizontal = (sigma.length === 3 * count ? [0, 1] : [0]).map((n) => sigma.subarray(n * count, (n + 1) * count));
  const subsurfaces = horizontal.map((values) => staircase?.extendUpwards(values.slice()) ?? values);
  const sensors = [...layout.sites, ...listBases(layout.sites)];
  const positions = staircase ? sensors.map((site) => ({ ...site, zM: staircase.getStepDepthM(site) })) : sensors;
  const contexts = horizontal.map((values) => {
    const filled = grid.terrain && staircase?.fillAirAndSea(values.slice(), 1 / AIR_OHM_M, 1 / grid.terrain.seaOhmM);
    return createMeshContext(grid, filled ?? values, positions, rule);
  });
  return Array.from(layout.periodsSeconds, (period) => {
    const [xM, yM, zM] = contexts
      .map((context) => [...createPeriodHorizontalFaces(context, period), createPeriodDepthFaces(context, period)])
      .reduce((a, b) => [grid.xM, grid.yM, grid.zM].map((model, axis) => mergeFaces(a[axis], b[axis], model)));
    const background = concatenate(subsurfaces.map((values) => computeBackground(grid, values, { xM, yM, zM })));
    return { xM, yM, zM, background };
  });
}

/** Whether every component of `sigma` is the same in all columns of a grid without terrain. */
export function isLayeredModel(grid: Grid, sigma: Float64Array): boolean {
  const [count, nz] = [countCells(grid), grid.zM.length - 1];
  return !grid.terrain && sigma.every((value, n) => n % count < nz || value === sigma[n - nz]);
}

/** Merges a mesh's inner columns into two along each axis. That leaves the responses of a layered model unchanged. */
export function mergeInnerColumns(mesh: SolverMesh): SolverMesh {
  const [xM, yM] = [mesh.xM, mesh.yM].map((faces) =>
    faces.filter((_, n) => n < 2 || n >= faces.length - 2 || n === faces.length >> 1),
  );
  return { ...mesh, xM, yM };
}

export function describeMeshes(grid: Grid, meshes: readonly Grid[]): Diagnostic {
  const sorted = meshes.toSorted((a, b) => countCells(a) - countCells(b));
  const shapes = new Set([sorted[0], sorted[sorted.length - 1]].map((mesh) => getGridShape(mesh).join(" × ")));
  const isExtended = (mesh: Grid): boolean =>
    GRID_AXES.some((axis) => getLength(getBounds(mesh[axis])) > 1.001 * getLength(getBounds(grid[axis])));
  const extendedCount = meshes.filter(isExtended).length;
  const note = " For {extendedCount:count period}, the model's outermost cells are extended outwards.";
  const template = `Each period is solved on its own mesh, of {shapes} cells.${extendedCount ? note : ""}`;
  return createInfo("PERIOD_MESHES", template, { shapes: [...shapes].join(" to "), extendedCount });
}
