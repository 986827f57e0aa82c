/** The inputs shared by the meshes of all periods: the model, and the positions of the sites in it. */

import { computeMedian, selectByRank } from "../../../core/statistics.ts";
import type { Position } from "../../../survey/survey.ts";
import {
  AIR_THRESHOLD_OHM_M,
  computeCellCentres,
  computeCellWidths,
  findCellIndex,
  findColumnIndex,
  findNearestFace,
  type Grid,
  getGridShape,
  isMirrored,
} from "../../grid.ts";
import type { Interval } from "../../interval.ts";
import { computeSkinDepthM } from "../../layers.ts";
import { isAlongStrike } from "../../strike.ts";
import { computeSiteRanges } from "../sites.ts";
import type { MeshRule } from "./rule.ts";

/** The attenuation of a plane wave down each column of a model. Column (i, j) is at `i * ny + j`. */
class SkinDepths {
  readonly nz: number;
  /** The number of skin depths above each face of each column, at a period of 1 s. */
  private readonly cumulative: Float32Array;
  readonly grid: Grid;
  readonly conductivity: Float64Array;

  /** `conductivity` is in S/m, in the order of `GriddedModel`. */
  constructor(grid: Grid, conductivity: Float64Array) {
    this.grid = grid;
    this.conductivity = conductivity;
    const [nx, ny, nz] = getGridShape(grid);
    const perRoot = computeCellWidths(grid.zM).map((thickness) => thickness / computeSkinDepthM(1, 1));
    this.nz = nz;
    this.cumulative = new Float32Array(nx * ny * (nz + 1));
    for (let column = 0, cell = 0; column < nx * ny; column++) {
      for (let k = 0, sum = 0; k < nz; k++, cell++) {
        sum += perRoot[k] * Math.sqrt(conductivity[cell]);
        this.cumulative[cell + column + 1] = sum;
      }
    }
  }

  /** The number of skin depths above face `k`. */
  countSkinDepths(column: number, k: number, periodSeconds: number): number {
    return this.cumulative[column * (this.nz + 1) + k] / Math.sqrt(periodSeconds);
  }

  /** The first layer below the air. */
  findSurfaceLayer(column: number): number {
    let k = 0;
    while (k < this.nz - 1 && this.conductivity[column * this.nz + k] * AIR_THRESHOLD_OHM_M <= 1) k++;
    return k;
  }

  /** The distance below face `from` that contains `count` skin depths. The lowest cell is a half-space. */
  computePenetrationM(column: number, from: number, periodSeconds: number, count = 1): number {
    const { cumulative, nz } = this;
    const { zM } = this.grid;
    const first = column * (nz + 1);
    const target = cumulative[first + from] + count * Math.sqrt(periodSeconds);
    let k = Math.min(from, nz - 1);
    while (k < nz - 1 && cumulative[first + k + 1] < target) k++;
    const skin = computeSkinDepthM(1 / this.conductivity[column * nz + k], 1);
    return zM[k] - zM[from] + (target - cumulative[first + k]) * skin;
  }
}

/** A column at which the merging of layers is tested. */
export interface Sample {
  readonly column: number;
  /** The z face index of its site, or else of the surface. */
  readonly level: number;
  /** The horizontal distance to the nearest site. */
  readonly offsetM: number;
}

const SAMPLES = { atSites: 60, perAxis: 8 };

/** Cells beyond the outermost sites that are never merged. */
const MARGIN_CELLS = 1;

/** The first and the last face of the cells that are never merged. */
function findCoreFaces(faces: Float64Array, [min, max]: Interval): Interval {
  const last = faces.length - 1;
  const before = Math.max(findCellIndex(faces, min) - MARGIN_CELLS, 0);
  const after = Math.max(last - 1 - findCellIndex(faces, max) - MARGIN_CELLS, 0);
  // A symmetric mesh halves the work of its transforms, which justifies a few more cells.
  const mirrored = isMirrored(computeCellWidths(faces));
  const fewer = Math.min(before, after);
  return mirrored && Math.abs(before - after) <= last / 8 ? [fewer, last - fewer] : [before, last - after];
}

export type MeshContext = ReturnType<typeof createMeshContext>;

export function createMeshContext(grid: Grid, sigma: Float64Array, sites: readonly Position[], rule: MeshRule) {
  const { xM, yM, zM } = grid;
  const skins = new SkinDepths(grid, sigma);
  const getCellWidth = (faces: Float64Array, position: number): number =>
    faces[findCellIndex(faces, position) + 1] - faces[findCellIndex(faces, position)];
  const sampledSites = sites.filter((_, n) => n % Math.ceil(sites.length / SAMPLES.atSites) === 0);
  const atSites = sampledSites.map((site) => {
    const column = findColumnIndex(grid, site.xM, site.yM);
    return { column, level: findNearestFace(zM, site.zM), offsetM: 0 };
  });
  const isProfile = isAlongStrike(grid);
  const count = isProfile ? SAMPLES.perAxis ** 2 / 2 : SAMPLES.perAxis;
  const [xs, ys] = [computeCellCentres(xM), computeCellCentres(yM)].map((centres) =>
    Array.from({ length: count }, (_, n) => centres[Math.floor(((n + 0.5) / count) * centres.length)]),
  );
  // Samples between the sites and around them.
  const elsewhere = (isProfile ? xs.slice(0, 1) : xs).flatMap((x) =>
    ys.map((y) => {
      const column = findColumnIndex(grid, x, y);
      const offsetM = Math.min(...sampledSites.map((site) => Math.hypot(isProfile ? 0 : site.xM - x, site.yM - y)));
      return { column, level: skins.findSurfaceLayer(column), offsetM };
    }),
  );
  const siteLevels = sites.map((site) => findNearestFace(zM, site.zM));
  // The z faces of the sites, with their neighbours, on which the fields on a slope also depend.
  const levels = [...new Set(siteLevels.flatMap((k) => (k > 0 ? [k - 1, k, Math.min(k + 1, skins.nz)] : k)))];
  const cores = computeSiteRanges(sites).map((range, axis) => findCoreFaces([xM, yM][axis], range));
  const [widthX, widthY] = [xM, yM].map((faces, axis) => faces[cores[axis][1]] - faces[cores[axis][0]]);
  // The width of the cells at the sites, and of the whole array.
  const cellM = computeMedian(sites.map((site) => Math.min(getCellWidth(xM, site.xM), getCellWidth(yM, site.yM))));
  const widthM = isProfile ? widthY : Math.max(widthX, widthY);
  return { skins, rule, atSites, elsewhere, levels: levels.sort((a, b) => a - b), cellM, widthM, cores };
}

/** The 90th percentile over the sites of the depth that contains `count` skin depths. */
export function computeSitePenetrationM({ skins, atSites }: MeshContext, periodSeconds: number, count = 1): number {
  const depths = atSites.map(({ column, level }) => skins.computePenetrationM(column, level, periodSeconds, count));
  return selectByRank(depths, Math.round(0.9 * (depths.length - 1)));
}
