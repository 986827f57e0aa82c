/** The ground of a gridded model, from which depths count: the land surface or, under the sea, the seafloor. */

import { computeCellCentres, findCellIndex, findColumnIndex, type GriddedModel, getGridShape } from "./grid.ts";
import { sampleSurfaceDepthM } from "./sample-point.ts";
import { findSurfaceLayers, type SurfaceLayers } from "./surface-layers.ts";
import { isFlooded } from "./terrain.ts";

/** The z of the ground at the centre of each column. Column (i, j) is at `i * ny + j`. */
export function computeGroundZM(model: GriddedModel): Float64Array {
  const [xs, ys] = [model.grid.xM, model.grid.yM].map(computeCellCentres);
  return new Float64Array(xs.length * ys.length).map((_, column) =>
    sampleSurfaceDepthM(model, xs[Math.floor(column / ys.length)], ys[column % ys.length]),
  );
}

/** Whether z differs from the depth below the ground anywhere. */
export const hasRelief = (groundZM: Float64Array): boolean => groundZM.some((zM) => Math.abs(zM) > 1e-3);

/** The depth of each cell's centre below the ground. It is negative in the air and the sea, and only there. */
export function computeCellDepthsM(model: GriddedModel, groundZM = computeGroundZM(model)): Float64Array {
  const [centresM, { subsurface }] = [computeCellCentres(model.grid.zM), findSurfaceLayers(model)];
  const depthsM = new Float64Array(groundZM.length * centresM.length);
  for (let column = 0, cell = 0; column < groundZM.length; column++) {
    for (let k = 0; k < centresM.length; k++, cell++) {
      // A cell is subsurface by the mean surface of its column, which may differ from that at the centre.
      const depthM = centresM[k] - groundZM[column];
      depthsM[cell] = k >= subsurface[column] ? Math.max(depthM, 0) : Math.min(depthM, -1e-3);
    }
  }
  return depthsM;
}

/** Finds the cells of a model under many horizontal positions. Air and sea end at the ground, not at a cell's face. */
export class ColumnSampler {
  /** The z of the ground at each position, or NaN outside the grid. */
  readonly groundZM: Float64Array;
  readonly #columns: Int32Array;
  /** The z of the sea's surface at each position, or infinity on land. */
  readonly #seaZM: Float64Array;
  /** Any cell of sea water, or -1. On a coast, a flooded position may lie in a column without one. */
  readonly #seaCell: number;
  readonly #faces: Float64Array;
  readonly #layers: SurfaceLayers;

  constructor(model: GriddedModel, count: number, getPosition: (index: number) => { xM: number; yM: number }) {
    const { grid } = model;
    [this.#faces, this.#layers] = [grid.zM, findSurfaceLayers(model)];
    const { surface, subsurface } = this.#layers;
    const seaColumn = subsurface.findIndex((k, column) => k > surface[column]);
    this.#seaCell = seaColumn < 0 ? -1 : seaColumn * getGridShape(grid)[2] + surface[seaColumn];
    this.groundZM = new Float64Array(count);
    this.#columns = new Int32Array(count);
    this.#seaZM = new Float64Array(count).fill(Infinity);
    for (let index = 0; index < count; index++) {
      const { xM, yM } = getPosition(index);
      this.groundZM[index] = sampleSurfaceDepthM(model, xM, yM);
      this.#columns[index] = findColumnIndex(grid, xM, yM);
      if (seaColumn < 0) continue;
      if (!grid.terrain) this.#seaZM[index] = grid.zM[surface[this.#columns[index]]];
      else if (isFlooded(grid.terrain, xM, yM)) this.#seaZM[index] = 0;
    }
  }

  /** The cell at `zM` under a position, or -1 in the air and outside the grid. `layer` is that of `zM`, if it is known. */
  findCell(index: number, zM: number, layer = findCellIndex(this.#faces, zM)): number {
    const groundZM = this.groundZM[index];
    if (zM < groundZM) return zM >= this.#seaZM[index] ? this.#seaCell : -1;
    const column = this.#columns[index];
    const nz = this.#faces.length - 1;
    const k = Math.max(layer, this.#layers.subsurface[column]);
    return zM >= groundZM && zM <= this.#faces[nz] && k < nz ? column * nz + k : -1;
  }

  /** Returns a function that lists the cells at each of `levelsZM` under a position. It reuses one array. */
  createColumnFinder(levelsZM: Float64Array): (index: number) => Int32Array {
    const layers = Int32Array.from(levelsZM, (zM) => findCellIndex(this.#faces, zM));
    const cells = new Int32Array(levelsZM.length);
    return (index) => {
      for (let n = 0; n < cells.length; n++) cells[n] = this.findCell(index, levelsZM[n], layers[n]);
      return cells;
    };
  }
}
