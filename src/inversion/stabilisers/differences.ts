import { hasBreak } from "../../model/breaks.ts";
import { computeCellCentres, computeCellWidths, getStrides } from "../../model/grid.ts";
import { findLayer, type Layer } from "../../model/layers.ts";
import { computeFreeBox, forEachCell } from "../../model/rasterise.ts";
import { createCovarianceStabiliser } from "./covariance.ts";
import { countFreeCells, getMinCellWidthM } from "./distances.ts";
import type { Stabiliser, StabiliserContext, StabiliserKind } from "./stabiliser.ts";

/** Faces per cell, in the order -x, +x, -y, +y, -z, +z. */
const FACE_COUNT = 6;
/** The neighbour index of a face that has the background beyond it. */
const OUTSIDE = -1;

/** The faces across which each free cell is differenced. Lengths are in units of the minimum cell width. */
type Stencil = ReturnType<typeof createStencil>;

/** With a `background`, ghost cells of the adjacent size lie beyond the sides and the bottom of the free cells. */
function createStencil(context: StabiliserContext, background?: readonly Layer[]) {
  const { grid, free, breaks } = context;
  const strides = getStrides(grid);
  const unit = getMinCellWidthM(context);
  const widths = [grid.xM, grid.yM, grid.zM].map((faces) => computeCellWidths(faces).map((width) => width / unit));
  const box = computeFreeBox(grid, free);
  const neighbours = new Int32Array(FACE_COUNT * free.length).fill(OUTSIDE);
  // The area of each face over the distance between the centres; zero where nothing is compared.
  const weights = new Float64Array(neighbours.length);
  // That distance; the cell's width where there is no neighbour.
  const distances = new Float64Array(neighbours.length);
  const volumes = new Float64Array(free.length);
  forEachCell(grid, (cell, ...indices) => {
    volumes[cell] = widths[0][indices[0]] * widths[1][indices[1]] * widths[2][indices[2]];
    for (let face = 0; free[cell] && face < FACE_COUNT; face++) {
      const [axis, sign] = [face >> 1, face & 1 ? 1 : -1];
      const [width, next, neighbour] = [widths[axis][indices[axis]], indices[axis] + sign, cell + sign * strides[axis]];
      const beyond = next < box[axis][0] || next >= box[axis][1];
      const linked = !beyond && free[neighbour] && !hasBreak(breaks, Math.min(cell, neighbour), axis);
      const [index, isTop] = [FACE_COUNT * cell + face, axis === 2 && sign < 0];
      distances[index] = linked ? (width + widths[axis][next]) / 2 : width;
      if (linked) neighbours[index] = neighbour;
      if (linked || (background && beyond && !isTop)) weights[index] = volumes[cell] / width / distances[index];
    }
  });
  // ln σ of the background beside each layer, and under the lowest free one.
  const getValue = (depthM: number) => (background ? -Math.log(findLayer(background, depthM).resistivity) : 0);
  const bottom = box[2][1];
  const below = getValue(1.5 * grid.zM[bottom] - 0.5 * grid.zM[bottom - 1]);
  return { neighbours, weights, distances, volumes, beside: computeCellCentres(grid.zM).map(getValue), below };
}

/** The value beyond a face minus the value of the cell. */
function computeJump({ neighbours, beside, below }: Stencil, model: Float64Array, cell: number, face: number): number {
  const neighbour = neighbours[FACE_COUNT * cell + face];
  if (neighbour !== OUTSIDE) return model[neighbour] - model[cell];
  return (face === FACE_COUNT - 1 ? below : beside[cell % beside.length]) - model[cell];
}

/** Adds `factor` times the gradient of one jump. */
function addJump({ neighbours }: Stencil, gradient: Float64Array, cell: number, face: number, factor: number): void {
  const neighbour = neighbours[FACE_COUNT * cell + face];
  if (neighbour !== OUTSIDE) gradient[neighbour] += factor;
  gradient[cell] -= factor;
}

/** ∫|∇m|² dV per free cell. With a `background` the boundary is strong. */
export function createGradientStabiliser(context: StabiliserContext, background?: readonly Layer[]): Stabiliser {
  const [stencil, count] = [createStencil(context, background), countFreeCells(context)];
  return {
    evaluate(model) {
      const gradient = new Float64Array(model.length);
      let value = 0;
      for (let cell = 0, index = 0; cell < model.length; cell++) {
        for (let face = 0; face < FACE_COUNT; face++, index++) {
          if (stencil.weights[index] === 0) continue;
          // An interior face is visited from both sides.
          const weight = stencil.weights[index] / count / (stencil.neighbours[index] === OUTSIDE ? 1 : 2);
          const change = computeJump(stencil, model, cell, face);
          value += weight * change ** 2;
          addJump(stencil, gradient, cell, face, 2 * weight * change);
        }
      }
      return { value, gradient };
    },
  };
}

/**
 * ∫(Δm)² dV per free cell: Avdeeva (2008), eq. 4.32, on ln σ instead of σ. The weak boundary omits each second
 * derivative whose stencil leaves the free cells (eqs. 4.39 and 4.40). With a `background` it is strong (eqs. 4.36 and
 * 4.37): the background continues beyond the sides and the bottom, and the flux through the top is zero.
 */
export function createLaplacianStabiliser(context: StabiliserContext, background?: readonly Layer[]): Stabiliser {
  const [stencil, count] = [createStencil(context, background), countFreeCells(context)];
  // The second difference through three unevenly spaced centres. Face `index ^ 1` is opposite face `index`.
  const weights = stencil.distances.map((distance, index, all) =>
    stencil.weights[index] > 0 && (background || stencil.weights[index ^ 1] > 0)
      ? 2 / (distance * (distance + all[index ^ 1]))
      : 0,
  );
  return {
    evaluate(model) {
      const gradient = new Float64Array(model.length);
      let value = 0;
      for (let cell = 0, index = 0; cell < model.length; cell++, index += FACE_COUNT) {
        let laplacian = 0;
        for (let face = 0; face < FACE_COUNT; face++)
          laplacian += weights[index + face] * computeJump(stencil, model, cell, face);
        const weighted = (stencil.volumes[cell] * laplacian) / count;
        value += weighted * laplacian;
        for (let face = 0; face < FACE_COUNT; face++)
          addJump(stencil, gradient, cell, face, 2 * weighted * weights[index + face]);
      }
      return { value, gradient };
    },
  };
}

/** Below this ratio of thickness to width, the covariance needs more sweeps than it saves in iterations. */
const MIN_ASPECT_RATIO = 1 / 20;

/**
 * Lengths for a covariance that preconditions these stabilisers. They measure in metres, so a step that is equally
 * smooth vertically and horizontally must span more of the thin layers.
 */
const getIsotropicLengths: StabiliserKind["getLengths"] = (context, { smoothing = [1, 1] }) => {
  const cells = Math.max(smoothing[0], smoothing[1]);
  const unit = getMinCellWidthM(context);
  const centres = computeCellCentres(context.grid.zM);
  const getAspectRatio = (k: number): number =>
    Math.min(Math.max((centres[k + 1] - centres[k]) / unit, MIN_ASPECT_RATIO), 1);
  return (axis, k) => (axis === 2 ? cells / getAspectRatio(k) : cells) ** 2;
};

const createStabiliserKind = (createMeasure: typeof createGradientStabiliser): StabiliserKind => ({
  getLengths: getIsotropicLengths,
  build: (context, settings) => ({
    ...createMeasure(context, settings.boundary),
    inverseHessian: createCovarianceStabiliser(context, getIsotropicLengths(context, settings)).inverseHessian,
  }),
});

export const gradient = createStabiliserKind(createGradientStabiliser);
export const laplacian = createStabiliserKind(createLaplacianStabiliser);
