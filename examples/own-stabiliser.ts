/**
 * Your own stabiliser in Tellurion's `invert`. This one smooths everywhere but across a fault that is known from the
 * surface geology, so the contact there comes out sharp.
 *
 *     node examples/own-stabiliser.ts
 */
import { forward, invert, loadEngine, type Stabiliser, type StabiliserContext, type Survey } from "tellurion";

/** Pairs of neighbouring free cells, but none across the cell face that lies nearest to `faultYM`. */
function listNeighbourPairs({ grid, free }: StabiliserContext, faultYM?: number): [number, number][] {
  const [nx, ny, nz] = [grid.xM.length - 1, grid.yM.length - 1, grid.zM.length - 1];
  const faultFace = faultYM === undefined ? -1 : findNearestFace(grid.yM, faultYM);
  const pairs: [number, number][] = [];
  for (let cell = 0; cell < free.length; cell++) {
    const [i, j, k] = [Math.floor(cell / nz / ny), Math.floor(cell / nz) % ny, cell % nz];
    if (i + 1 < nx) pairs.push([cell, cell + ny * nz]);
    if (j + 1 < ny && j + 1 !== faultFace) pairs.push([cell, cell + nz]);
    if (k + 1 < nz) pairs.push([cell, cell + 1]);
  }
  return pairs.filter(([a, b]) => free[a] && free[b]);
}

function findNearestFace(faces: Float64Array, coordinate: number): number {
  const distances = faces.map((face) => Math.abs(face - coordinate));
  return distances.indexOf(Math.min(...distances));
}

/** The roughness is δᵀWδ per cell. δ is the model minus the reference, and W = I + 4L, with L the pairs' Laplacian. */
function createFaultedSmoothing(context: StabiliserContext, faultYM?: number): Stabiliser {
  const pairs = listNeighbourPairs(context, faultYM);
  const multiplyByW = (x: Float64Array): Float64Array => {
    const product = x.slice();
    for (const [a, b] of pairs) {
      product[a] += 4 * (x[a] - x[b]);
      product[b] += 4 * (x[b] - x[a]);
    }
    return product;
  };
  return {
    evaluate(model) {
      const change = model.map((value, n) => value - context.reference[n]);
      const gradient = multiplyByW(change).map((value) => (2 * value) / model.length);
      return { value: gradient.reduce((sum, value, n) => sum + (value * change[n]) / 2, 0), gradient };
    },
    // Optional, but it makes every step smooth. W's eigenvalues are below 49, so this iteration tends to W⁻¹ · vector.
    inverseHessian(vector) {
      let x = new Float64Array(vector.length);
      for (let sweep = 0; sweep < 60; sweep++) {
        const [last, product] = [x, multiplyByW(x)];
        x = vector.map((value, n) => last[n] + (value - product[n]) / 49);
      }
      return x;
    },
  };
}

// Data from a basin of 20 ohm-m that ends at a fault along y = 0, with errors of 3% of |Zxy|, and 0.03 in the tipper.
const engine = await loadEngine();
const sites = [-1000, 0, 1000].flatMap((xM) =>
  [-2000, -1000, 1000, 2000].map((yM) => ({ name: `${xM}/${yM}`, xM, yM, zM: 0 })),
);
const layout = { sites, periodsSeconds: Float64Array.of(0.01, 0.1, 1) };
const basin = { x: [-4000, 4000], y: [0, 4000], z: [0, 600], resistivity: 20 } as const;
const truth = { layers: [{ top: 0, resistivity: 200 }], blocks: [basin] };
const { responses } = await forward(engine, truth, layout, { cell: 500, cellZ: 100 });
const errors = Float64Array.from({ length: responses.length / 2 }, (_, n) => {
  const first = 12 * Math.floor(n / 6);
  return 0.03 * (n % 6 < 4 ? Math.hypot(responses[first + 2], responses[first + 3]) : 1);
});
const survey: Survey = { ...layout, responses, errors };

for (const faultYM of [undefined, 0]) {
  const { model, rms, stop } = await invert(engine, survey, {
    cell: 500,
    distortion: false,
    sensitivityProbes: 0,
    stabiliser: (context) => createFaultedSmoothing(context, faultYM),
  });
  const { xM, yM, zM } = model.grid;
  const [i, j, k] = [findNearestFace(xM, 0), findNearestFace(yM, 0), findNearestFace(zM, 200)];
  const getResistivity = (column: number): number =>
    model.resistivityOhmM[(i * (yM.length - 1) + column) * (zM.length - 1) + k];
  console.log(
    `${faultYM === undefined ? "without" : "with"} the fault: ${stop} at RMS ${rms.toFixed(2)}; resistivity falls ` +
      `across it by a factor of ${(getResistivity(j - 1) / getResistivity(j)).toFixed(1)} (true value 10)`,
  );
}
