/** Topography as a surface that cuts through a model's cells: docs/theory.md, "Sloping ground". */

import type { Frame, Sensor } from "../survey/survey.ts";
import { computeCellCentres, findCellIndex, findColumnIndex, type Grid, getGridShape, type Terrain } from "./grid.ts";

/** The elevation of the topography surface or the seafloor above sea level, in metres, in the survey's frame. */
export type Topography = (xM: number, yM: number) => number;

/** The resistivity of air in model files, as in ModEM. */
export const AIR_OHM_M = 1e10;

function interpolateBilinear({ xM, yM }: Terrain, values: ArrayLike<number>, x: number, y: number): number {
  const i = findCellIndex(xM, x);
  const j = findCellIndex(yM, y);
  const u = Math.min(Math.max((x - xM[i]) / (xM[i + 1] - xM[i]), 0), 1);
  const v = Math.min(Math.max((y - yM[j]) / (yM[j + 1] - yM[j]), 0), 1);
  const south = i * yM.length + j;
  const north = south + yM.length;
  const southValue = (1 - v) * values[south] + v * values[south + 1];
  return (1 - u) * southValue + u * ((1 - v) * values[north] + v * values[north + 1]);
}

export const getSurfaceDepthM = (terrain: Terrain, xM: number, yM: number): number =>
  interpolateBilinear(terrain, terrain.depthM, xM, yM);

/** The height of z = 0 above sea level, where it is known. A terrain's z counts from sea level. */
export const getDatumElevationM = ({ grid, frame }: { grid: Grid; frame?: Frame }): number | undefined =>
  grid.terrain ? 0 : frame?.datumElevationM;

/** Whether the surface at a position is flooded where it is below sea level. */
export const isFlooded = (terrain: Terrain, xM: number, yM: number): boolean =>
  interpolateBilinear(terrain, terrain.flooded, xM, yM) > 1e-6;

/** A site's z: on the topography surface or the seafloor, but at sea level if its elevation is above a flooded area. */
export function getSiteDepthM(terrain: Terrain, site: Sensor): number {
  const depthM = getSurfaceDepthM(terrain, site.xM, site.yM);
  const isAbove = (site.elevationM ?? 0) > 0 || (site.heightM ?? 0) > 0;
  return isAbove && isFlooded(terrain, site.xM, site.yM) ? Math.min(depthM, 0) : depthM;
}

/** The coordinates at which the surface is averaged over cell `n`. */
export const listSamplePoints = (faces: Float64Array, n: number): number[] =>
  [0.125, 0.375, 0.625, 0.875].map((fraction) => faces[n] + fraction * (faces[n + 1] - faces[n]));

/** A terrain approximated by whole cells. A cell is subsurface if its centre is below its column's mean surface. */
export class Staircase {
  /** The first subsurface layer of each column. Column (i, j) is at `i * ny + j`. */
  readonly firstSubsurface: Int32Array;
  /** The first layer below the air. */
  readonly surface: Int32Array;
  private readonly grid: Required<Grid>;

  constructor(grid: Grid, terrain: Terrain) {
    this.grid = { ...grid, terrain };
    const [nx, ny, nz] = getGridShape(grid);
    const [x, y, centres] = [grid.xM, grid.yM, grid.zM].map(computeCellCentres);
    const findLayerBelow = (depthM: number): number => Math.min(centres.findLastIndex((z) => z <= depthM) + 1, nz - 1);
    const [alongX, alongY] = [grid.xM, grid.yM].map((faces) =>
      Array.from(faces.subarray(1), (_, n) => listSamplePoints(faces, n)),
    );
    this.firstSubsurface = new Int32Array(nx * ny).map((_, column) => {
      const [xs, ys] = [alongX[Math.floor(column / ny)], alongY[column % ny]];
      let sum = 0;
      for (const xM of xs) for (const yM of ys) sum += getSurfaceDepthM(terrain, xM, yM);
      return findLayerBelow(sum / (xs.length * ys.length));
    });
    const seaTop = findLayerBelow(0);
    this.surface = this.firstSubsurface.map((k, column) =>
      k > seaTop && isFlooded(terrain, x[Math.floor(column / ny)], y[column % ny]) ? seaTop : k,
    );
  }

  /** A site's z on the staircase. */
  getStepDepthM(site: Sensor): number {
    const column = findColumnIndex(this.grid, site.xM, site.yM);
    return this.grid.zM[(getSiteDepthM(this.grid.terrain, site) > 0 ? this.firstSubsurface : this.surface)[column]];
  }

  /** Fills the cells above the subsurface, in place. Like the next two methods, it accepts several values per cell. */
  fillAirAndSea<Values extends Float64Array | Uint8Array>(values: Values, air: number, sea: number): Values {
    this.forEachColumn(values, (top, first, column) =>
      values.fill(sea, top, first).fill(air, top, top + this.surface[column]),
    );
    return values;
  }

  /** Copies each column's first subsurface value to the cells above, which may be partly subsurface, in place. */
  extendUpwards(values: Float64Array): Float64Array {
    this.forEachColumn(values, (top, first) => values.fill(values[first], top, first));
    return values;
  }

  /** The transpose of `extendUpwards`. */
  accumulateDownwards(values: Float64Array): Float64Array {
    this.forEachColumn(values, (top, first) => {
      for (let n = top; n < first; n++) values[first] += values[n];
      values.fill(0, top, first);
    });
    return values;
  }

  private forEachColumn(values: ArrayLike<number>, visit: (top: number, first: number, column: number) => void): void {
    const { firstSubsurface } = this;
    const nz = this.grid.zM.length - 1;
    for (let top = 0, n = 0; top < values.length; top += nz, n++)
      visit(top, top + firstSubsurface[n % firstSubsurface.length], n % firstSubsurface.length);
  }
}

const staircases = new WeakMap<Grid, Staircase>();

/** The cached staircase of the grid's terrain, if it has one. */
export function getStaircase(grid: Required<Grid>): Staircase;
export function getStaircase(grid: Grid): Staircase | undefined;
export function getStaircase(grid: Grid): Staircase | undefined {
  if (grid.terrain && !staircases.has(grid)) staircases.set(grid, new Staircase(grid, grid.terrain));
  return staircases.get(grid);
}
