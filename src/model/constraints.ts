/** Geological constraints in a model's frame, and the cells and faces that they select: docs/constraints.md. */

import { toRadians } from "../core/angles.ts";
import { clamp } from "../core/clamp.ts";
import { getRange } from "../core/statistics.ts";
import { createSurface } from "../topography/interpolation.ts";
import { markFaces } from "./breaks.ts";
import { computeCellCentres, countCells, type GriddedModel, getBounds, getGridShape } from "./grid.ts";
import { computeGroundZM } from "./ground.ts";
import type { Interval } from "./interval.ts";
import { sampleSurfaceDepthM } from "./sample-point.ts";
import { findSurfaceLayers } from "./surface-layers.ts";

/** x, y, x, y and so on. */
export type Vertices = Float64Array;

/** A surface of depths below the ground, or of elevations. */
export interface Level {
  /** One value for each of `vertices`, with NaN where the surface is absent. Without vertices, the constant value. */
  readonly valuesM: Float64Array;
  readonly vertices?: Vertices;
  readonly isElevation: boolean;
}

/** What lies between two surfaces. The defaults are the ground and the bottom of the grid. */
export interface Slab {
  readonly name: string;
  readonly top?: Level;
  readonly base?: Level;
}

export interface Region extends Slab {
  readonly polygon?: Vertices;
  /** In Ωm. */
  readonly minResistivity?: number;
  readonly maxResistivity?: number;
  readonly prior?: number;
  readonly weight?: number;
  /** Whether its boundary is a break. */
  readonly break?: boolean;
}

/** Either a horizon, or a fault from its trace on the ground. Angles are in degrees, the direction from north. */
export interface Break extends Slab {
  readonly horizon?: Level;
  readonly fault?: Vertices;
  readonly dip?: number;
  readonly dipDirection?: number;
}

export interface Constraints {
  readonly regions: readonly Region[];
  readonly breaks: readonly Break[];
}

export interface ConstraintAxes {
  /** The direction of x, clockwise from north. */
  readonly azimuthDeg: number;
  /** The elevation of z = 0. */
  readonly datumElevationM: number;
  /** For a profile: the x at which every column is tested. */
  readonly sectionXM?: number;
}

/** Whether the segment from (px, py) to (qx, qy) crosses a polyline an odd number of times. */
function crossesPolyline(line: Vertices, px: number, py: number, qx: number, qy: number): boolean {
  let isOdd = false;
  let wasLeft = false;
  for (let n = 0; n < line.length; n += 2) {
    const isLeft = (qx - px) * (line[n + 1] - py) > (qy - py) * (line[n] - px);
    if (n > 0 && isLeft !== wasLeft) {
      const [ax, ay, dx, dy] = [line[n - 2], line[n - 1], line[n] - line[n - 2], line[n + 1] - line[n - 1]];
      if (dx * (py - ay) > dy * (px - ax) !== dx * (qy - ay) > dy * (qx - ax)) isOdd = !isOdd;
    }
    wasLeft = isLeft;
  }
  return isOdd;
}

const overlapsRange = (range: Interval, a: number, b: number): boolean =>
  Math.max(a, b) >= range[0] && Math.min(a, b) <= range[1];

/** Selects the subsurface cells and faces of a model by the positions of the cell centres. */
class ConstraintRasteriser {
  readonly #model: GriddedModel;
  readonly #axes: ConstraintAxes;
  readonly #nz: number;
  readonly #columns: readonly { xM: number; yM: number; groundM: number }[];
  /** The z of each cell's centre, at or below the ground. NaN in air and sea. */
  readonly #zM: Float64Array;

  constructor(model: GriddedModel, axes: ConstraintAxes) {
    const [x, y, z] = [model.grid.xM, model.grid.yM, model.grid.zM].map(computeCellCentres);
    const [{ subsurface }, nz] = [findSurfaceLayers(model), getGridShape(model.grid)[2]];
    this.#model = model;
    this.#axes = axes;
    this.#nz = nz;
    this.#columns = Array.from(computeGroundZM(model), (groundM, column) => ({
      xM: axes.sectionXM ?? x[Math.floor(column / y.length)],
      yM: y[column % y.length],
      groundM,
    }));
    this.#zM = new Float64Array(countCells(model.grid)).map((_, cell) => {
      const [column, k] = [this.#getColumn(cell), cell % nz];
      return k < subsurface[column] ? Number.NaN : Math.max(z[k], this.#columns[column].groundM);
    });
  }

  #getColumn(cell: number): number {
    return Math.floor(cell / this.#nz);
  }

  /** The z of a surface in each column, extrapolated where it is absent. */
  #sampleLevel({ valuesM, vertices, isElevation }: Level): { zM: number; isPresent: boolean }[] {
    const toZ = (valueM: number, groundM: number) =>
      isElevation ? this.#axes.datumElevationM - valueM : groundM + valueM;
    if (!vertices) return this.#columns.map(({ groundM }) => ({ zM: toZ(valuesM[0], groundM), isPresent: true }));
    const flags = valuesM.map((valueM) => Number(Number.isFinite(valueM)));
    const presence = createSurface({ coordinates: vertices, elevationsM: flags });
    const coordinates = vertices.filter((_, n) => flags[n >> 1]);
    const surface = createSurface({ coordinates, elevationsM: valuesM.filter(Number.isFinite) });
    return this.#columns.map(({ xM, yM, groundM }) => ({
      zM: toZ(surface.extrapolate(xM, yM), groundM),
      isPresent: presence.interpolate(xM, yM) >= 0.5,
    }));
  }

  /** Creates a test of whether a z in a column is within the slab. */
  #createSlabTest({ top, base }: Slab): (column: number, zM: number) => boolean {
    const [tops, bases] = [top, base].map((level) => level && this.#sampleLevel(level));
    return (column, zM) =>
      !Number.isNaN(zM) &&
      (!tops || (tops[column].isPresent && zM >= tops[column].zM)) &&
      (!bases || (bases[column].isPresent && zM < bases[column].zM));
  }

  /** 1 for each cell of a region. */
  findRegionCells(region: Region): Uint8Array {
    const [{ polygon }, isInSlab] = [region, this.#createSlabTest(region)];
    const ring = polygon && Float64Array.from([...polygon, polygon[0], polygon[1]]);
    const beyondM = ring ? getRange(ring)[1] + 1 : 0;
    const isInPolygon = this.#columns.map(({ xM, yM }) => !ring || crossesPolyline(ring, xM, yM, xM, beyondM));
    return Uint8Array.from(this.#zM, (zM, cell) => {
      const column = this.#getColumn(cell);
      return Number(isInPolygon[column] && isInSlab(column, zM));
    });
  }

  #markSubsurfaceFaces(isMarked: (cell: number, next: number) => boolean): Uint8Array {
    return markFaces(
      this.#model.grid,
      (cell, next) => !Number.isNaN(this.#zM[cell] + this.#zM[next]) && isMarked(cell, next),
    );
  }

  /** The faces between the `cells` of a region and the rest of the subsurface. */
  findBoundaryFaces(cells: Uint8Array): Uint8Array {
    return this.#markSubsurfaceFaces((cell, next) => cells[cell] !== cells[next]);
  }

  /** The faces whose two cells are on opposite sides of a break. */
  findBreakFaces(entry: Break): Uint8Array {
    if (!entry.horizon) return this.#findFaultFaces(entry);
    const levels = this.#sampleLevel(entry.horizon);
    return this.#markSubsurfaceFaces((cell, next) => {
      const [a, b] = [levels[this.#getColumn(cell)], levels[this.#getColumn(next)]];
      return (a.isPresent || b.isPresent) && this.#zM[cell] < a.zM !== this.#zM[next] < b.zM;
    });
  }

  /** The trace and the cell centres are projected along the dip to z = 0, where the fault is a polyline. */
  #findFaultFaces(entry: Break): Uint8Array {
    const { fault = new Float64Array(), dip = 90, dipDirection = 0 } = entry;
    const direction = toRadians(dipDirection - this.#axes.azimuthDeg);
    const run = Math.tan(toRadians(90 - dip));
    const slopes = [run * Math.cos(direction), run * Math.sin(direction)];
    const [groundsM, isInSlab] = [this.#sampleTraceGround(fault), this.#createSlabTest(entry)];
    const trace = fault.map((valueM, n) => valueM - slopes[n & 1] * groundsM[n >> 1]);
    const [x, y] = (["xM", "yM"] as const).map((axis, n) =>
      this.#zM.map((zM, cell) => this.#columns[this.#getColumn(cell)][axis] - slopes[n] * zM),
    );
    const [rangeX, rangeY] = [0, 1].map((axis) => getRange(trace.filter((_, n) => (n & 1) === axis)));
    return this.#markSubsurfaceFaces(
      (cell, next) =>
        overlapsRange(rangeX, x[cell], x[next]) &&
        overlapsRange(rangeY, y[cell], y[next]) &&
        isInSlab(this.#getColumn(cell), (this.#zM[cell] + this.#zM[next]) / 2) &&
        crossesPolyline(trace, x[cell], y[cell], x[next], y[next]),
    );
  }

  /** The z of the ground at each vertex, or at the nearest point of the grid. */
  #sampleTraceGround(trace: Vertices): number[] {
    const { xM, yM } = this.#model.grid;
    return Array.from({ length: trace.length / 2 }, (_, n) =>
      sampleSurfaceDepthM(
        this.#model,
        clamp(trace[2 * n], ...getBounds(xM)),
        clamp(trace[2 * n + 1], ...getBounds(yM)),
      ),
    );
  }
}

/** The cells of each region, the faces of each break, and the union of all faces that are not smoothed across. */
export function rasteriseConstraints(model: GriddedModel, { regions, breaks }: Constraints, axes: ConstraintAxes) {
  const rasteriser = new ConstraintRasteriser(model, axes);
  const [boundaries, allBreaks] = [0, 1].map(() => new Uint8Array(countCells(model.grid)));
  /** Adds `faces` to `union`, and returns the cells that have them. */
  const addFaces = (union: Uint8Array, faces: Uint8Array): number[] => {
    const cells = listMarkedCells(faces);
    for (const cell of cells) union[cell] |= faces[cell];
    return cells;
  };
  const regionCells = regions.map((region) => {
    const cells = rasteriser.findRegionCells(region);
    addFaces(region.break ? allBreaks : boundaries, rasteriser.findBoundaryFaces(cells));
    return listMarkedCells(cells);
  });
  const breakCells = breaks.map((entry) => addFaces(allBreaks, rasteriser.findBreakFaces(entry)));
  return { regionCells, breakCells, boundaries, breaks: allBreaks };
}

const listMarkedCells = (mask: Uint8Array): number[] => [...mask.keys().filter((cell) => mask[cell] !== 0)];
