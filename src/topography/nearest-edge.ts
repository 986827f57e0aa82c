/** The nearest point of a polygon, in logarithmic time for one with many vertices. */

/** The edges from vertex `first` to vertex `last`, with their bounding box. */
interface EdgeRange {
  readonly first: number;
  readonly bounds: readonly [minU: number, maxU: number, minV: number, maxV: number];
  readonly halves?: readonly [EdgeRange, EdgeRange];
}

/** Returns a function that finds the index of the edge nearest to a point, and the fraction along that edge. */
export function createEdgeFinder(us: ArrayLike<number>, vs: ArrayLike<number>) {
  const createRange = (first: number, last: number): EdgeRange => {
    const middle = (first + last) >> 1;
    const halves = last - first > 1 ? ([createRange(first, middle), createRange(middle, last)] as const) : undefined;
    const getPointBounds = (n: number) => [us[n % us.length], us[n % us.length], vs[n % us.length], vs[n % us.length]];
    const [a, b] = halves?.map(({ bounds }) => bounds) ?? [first, last].map(getPointBounds);
    const bounds = [Math.min(a[0], b[0]), Math.max(a[1], b[1]), Math.min(a[2], b[2]), Math.max(a[3], b[3])] as const;
    return { first, bounds, halves };
  };
  const root = createRange(0, us.length);
  return (u: number, v: number) => {
    const nearest = { edge: 0, fraction: 0, square: Infinity };
    const computeBoxSquare = ({ bounds }: EdgeRange): number =>
      Math.max(bounds[0] - u, u - bounds[1], 0) ** 2 + Math.max(bounds[2] - v, v - bounds[3], 0) ** 2;
    const visitRange = (range: EdgeRange): void => {
      if (computeBoxSquare(range) >= nearest.square) return;
      const { first, halves } = range;
      if (halves) {
        const nearer = Number(computeBoxSquare(halves[1]) < computeBoxSquare(halves[0]));
        visitRange(halves[nearer]);
        visitRange(halves[1 - nearer]);
        return;
      }
      const next = (first + 1) % us.length;
      const [du, dv, offsetU, offsetV] = [us[next] - us[first], vs[next] - vs[first], u - us[first], v - vs[first]];
      const fraction = Math.min(1, Math.max(0, (offsetU * du + offsetV * dv) / (du * du + dv * dv) || 0));
      const square = (fraction * du - offsetU) ** 2 + (fraction * dv - offsetV) ** 2;
      if (square < nearest.square) Object.assign(nearest, { edge: first, fraction, square });
    };
    visitRange(root);
    return nearest;
  };
}
