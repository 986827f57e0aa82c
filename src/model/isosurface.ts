/** Marching cubes on a lattice of unequal cells. */

/** Values at the nodes of a lattice. Node (i, j, k) is at `(i * ny + j) * nz + k`, and coordinates ascend. */
export interface Lattice {
  readonly coordinates: readonly [x: readonly number[], y: readonly number[], z: readonly number[]];
  readonly values: ArrayLike<number>;
}

export interface TriangleMesh {
  /** The x, y and z of each vertex. */
  readonly vertices: readonly number[];
  /** The indices of the three vertices of each triangle. */
  readonly triangles: readonly number[];
}

/** The corners of each face of a cube, anticlockwise from outside. Bit n of a corner is its offset along axis n. */
const FACES = [0, 1, 2].flatMap((axis) => {
  const [u, v] = [1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3)];
  return [[0, v, u | v, u], [0, u, u | v, v].map((corner) => corner | (1 << axis))];
});

/** An edge of a cube is 3 times its lower corner, plus its axis. */
const getEdge = (a: number, b: number): number => 3 * (a & b) + Math.log2(a ^ b);

const FACE_EDGES = FACES.map((corners) => corners.map((corner, n) => getEdge(corner, corners[(n + 1) % 4])));

/** A fan of triangles whose diagonals lie in no face of the cube, where the neighbouring cube might use them too. */
function triangulateLoop(loop: readonly number[]): number[] {
  const shareFace = (a: number, b: number) => FACE_EDGES.some((edges) => edges.includes(a) && edges.includes(b));
  const rotations = loop.map((_, n) => [...loop.slice(n), ...loop.slice(0, n)]);
  const [apex, ...rim] =
    rotations.find(([first, ...rest]) => !rest.slice(1, -1).some((edge) => shareFace(first, edge))) ?? loop;
  return rim.slice(1).flatMap((edge, n) => [apex, rim[n], edge]);
}

/**
 * The edges of each triangle in a cube whose negative corners are the bits of `pattern`. On each face, the contour runs
 * from where the boundary enters negative corners to where it next leaves them. Both cubes of a face agree on this.
 */
function listTriangleEdges(pattern: number): number[] {
  const successors = new Map<number, number>();
  for (const [face, corners] of FACES.entries()) {
    const isNegative = (n: number): boolean => ((pattern >> corners[n % 4]) & 1) === 1;
    for (let start = 0; start < 4; start++) {
      if (isNegative(start) || !isNegative(start + 1)) continue;
      let end = start + 1;
      while (isNegative(end + 1)) end++;
      successors.set(FACE_EDGES[face][start], FACE_EDGES[face][end % 4]);
    }
  }
  const edges: number[] = [];
  for (const [first, second] of successors) {
    const loop = [first];
    for (let edge = second; edge !== first; edge = successors.get(edge) ?? first) loop.push(edge);
    for (const edge of loop) successors.delete(edge);
    edges.push(...triangulateLoop(loop));
  }
  return edges;
}

const edgesByPattern = new Map<number, number[]>();

/** The zero level set. Seen from the positive side, the vertices of a triangle run anticlockwise. */
export function extractIsosurface({ coordinates, values }: Lattice): TriangleMesh {
  const [nx, ny, nz] = coordinates.map((axis) => axis.length);
  const strides = [ny * nz, nz, 1];
  const offsets = Array.from(
    { length: 8 },
    (_, corner) => (corner & 1) * ny * nz + ((corner >> 1) & 1) * nz + (corner >> 2),
  );
  const [vertices, triangles, indices] = [[] as number[], [] as number[], new Map<number, number>()];
  /** Adds the vertex on the lattice's edge `key`, which is 3 times its lower node plus its axis. */
  const addVertex = (key: number): number => {
    const [node, edgeAxis] = [Math.floor(key / 3), key % 3];
    const fraction = values[node] / (values[node] - values[node + strides[edgeAxis]]);
    for (const [axis, along] of coordinates.entries()) {
      const n = Math.floor(node / strides[axis]) % along.length;
      vertices.push(axis === edgeAxis ? along[n] + fraction * (along[n + 1] - along[n]) : along[n]);
    }
    return vertices.length / 3 - 1;
  };
  for (let i = 0; i < nx - 1; i++) {
    for (let j = 0; j < ny - 1; j++) {
      for (let k = 0, node = (i * ny + j) * nz; k < nz - 1; k++, node++) {
        let pattern = 0;
        for (let corner = 0; corner < 8; corner++) if (values[node + offsets[corner]] < 0) pattern |= 1 << corner;
        if (pattern === 0 || pattern === 255) continue;
        for (const edge of edgesByPattern.getOrInsertComputed(pattern, listTriangleEdges))
          triangles.push(
            indices.getOrInsertComputed(3 * (node + offsets[Math.floor(edge / 3)]) + (edge % 3), addVertex),
          );
      }
    }
  }
  return { vertices, triangles };
}
