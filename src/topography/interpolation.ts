import Delaunator from "delaunator";
import { getBoundingBox, type HeightGrid, type HeightPoints, isInBox } from "./elevation-data.ts";
import { createEdgeFinder } from "./nearest-edge.ts";

type Sampler = (u: number, v: number) => number;

/** Interpolates the elevations of one file. */
export interface Surface {
  /** NaN in a void, and beyond the edge. */
  readonly interpolate: Sampler;
  /** In a void and beyond the edge, the nearest elevation. */
  readonly extrapolate: Sampler;
}

/** Fills each void from its nearest node, by breadth-first search. */
function fillVoids({ counts: [width], elevationsM }: HeightGrid): Float64Array {
  if (!elevationsM.includes(Number.NaN)) return elevationsM;
  const heights = elevationsM.slice();
  const queue = new Int32Array(heights.length);
  let end = 0;
  for (let node = 0; node < heights.length; node++) if (!Number.isNaN(heights[node])) queue[end++] = node;
  for (let index = 0; index < end; index++) {
    const node = queue[index];
    const rowNeighbours = [node % width > 0 ? node - 1 : -1, (node + 1) % width > 0 ? node + 1 : -1];
    for (const next of [...rowNeighbours, node - width, node + width]) {
      if (!Number.isNaN(heights[next] ?? 0)) continue;
      heights[next] = heights[node];
      queue[end++] = next;
    }
  }
  return heights;
}

function createBilinearSampler(grid: HeightGrid, heights: Float64Array): Sampler {
  const findInterval = (coordinate: number, axis: number) => {
    const index = Math.min(Math.max((coordinate - grid.start[axis]) / grid.step[axis], 0), grid.counts[axis] - 1);
    return [Math.floor(index), Math.ceil(index), index % 1];
  };
  return (u, v) => {
    const [[i0, i1, s], [j0, j1, t]] = [findInterval(u, 0), findInterval(v, 1)];
    const interpolateRow = (j: number) =>
      (1 - s) * heights[j * grid.counts[0] + i0] + s * heights[j * grid.counts[0] + i1];
    return (1 - t) * interpolateRow(j0) + t * interpolateRow(j1);
  };
}

/** Linear within each Delaunay triangle, and the nearest point of the hull outside. */
function triangulate({ coordinates, elevationsM }: HeightPoints): Surface {
  const { triangles, halfedges, hull } = new Delaunator(coordinates);
  const [us, vs] = [0, 1].map((axis) => elevationsM.map((_, point) => coordinates[2 * point + axis]));
  const pickHull = (values: Float64Array) => Float64Array.from(hull, (point) => values[point]);
  const [findEdge, hullElevationsM] = [createEdgeFinder(pickHull(us), pickHull(vs)), pickHull(elevationsM)];
  const sampleHull: Sampler = (u, v) => {
    const { edge, fraction } = findEdge(u, v);
    return (1 - fraction) * hullElevationsM[edge] + fraction * hullElevationsM[(edge + 1) % hull.length];
  };
  const box = getBoundingBox({ coordinates, elevationsM });
  let first = 0;
  const interpolate: Sampler = (u, v) => {
    if (!isInBox(box, [u, v])) return Number.NaN;
    const computeArea = (a: number, b: number): number => (vs[b] - vs[a]) * (u - us[a]) - (us[b] - us[a]) * (v - vs[a]);
    // Walk from the last triangle found, always across the edge with the most negative signed area.
    for (let steps = 0; steps < triangles.length; steps++) {
      const [a, b, c] = [triangles[first], triangles[first + 1], triangles[first + 2]];
      const [ab, bc, ca] = [computeArea(a, b), computeArea(b, c), computeArea(c, a)];
      const [total, minimum] = [ab + bc + ca, Math.min(ab, bc, ca)];
      if (total > 0 && minimum >= -1e-9 * total)
        return (ab / total) * elevationsM[c] + (bc / total) * elevationsM[a] + (ca / total) * elevationsM[b];
      const twin = halfedges[first + (minimum === ab ? 0 : minimum === bc ? 1 : 2)];
      if (twin < 0) break;
      first = twin - (twin % 3);
    }
    return Number.NaN;
  };
  return { interpolate, extrapolate: (u, v) => [interpolate(u, v)].find(Number.isFinite) ?? sampleHull(u, v) };
}

/** The surface through the elevations of points in a survey's frame. */
export const createPointSurface = (points: readonly { xM: number; yM: number; elevationM: number }[]): Surface =>
  triangulate({
    coordinates: Float64Array.from(points.flatMap(({ xM, yM }) => [xM, yM])),
    elevationsM: Float64Array.from(points, ({ elevationM }) => elevationM),
  });

export function createSurface(heights: HeightGrid | HeightPoints): Surface {
  if (!("start" in heights)) return triangulate(heights);
  const [box, sampleGrid] = [getBoundingBox(heights), createBilinearSampler(heights, heights.elevationsM)];
  let sampleFilled: Sampler | undefined;
  return {
    interpolate: (u, v) => (isInBox(box, [u, v]) ? sampleGrid(u, v) : Number.NaN),
    extrapolate(u, v) {
      sampleFilled ??= createBilinearSampler(heights, fillVoids(heights));
      return sampleFilled(u, v);
    },
  };
}
