/** The layers and the columns of a period's mesh. */

import { computeMedian } from "../../../core/statistics.ts";
import { computeCellWidths, findCellIndex, type Grid, getGridShape, isMirrored } from "../../grid.ts";
import { computeDistanceOutside, type Interval, widenInterval } from "../../interval.ts";
import { computeSkinDepthM } from "../../layers.ts";
import { isAlongStrike } from "../../strike.ts";
import { computeSitePenetrationM, type MeshContext, type Sample } from "./context.ts";

/** Differences of ln σ, such as between air and subsurface, are capped at this value. */
const MAX_LOG_CONTRAST = 4;

/** The factor on a merged cell's effective size, for the conductivity `ratio` within it. */
const computeContrastFactor = (weight: number, ratio: number): number =>
  weight === 0 || ratio === 1 ? 1 : 1 + weight * Math.min(Math.log(ratio), MAX_LOG_CONTRAST);

/** The power mean of order 4, which the largest values dominate. Above `limit`, it returns early with a lower bound. */
function computeQuarticMean<Item>(items: readonly Item[], measure: (item: Item) => number, limit = Infinity): number {
  const maxSum = 1.001 * items.length * limit * limit * limit * limit;
  let sum = 0;
  for (let n = 0; n < items.length && !(sum > maxSum); n++) {
    const value = measure(items[n]);
    sum += value * value * value * value;
  }
  return Math.sqrt(Math.sqrt(sum / items.length));
}

/** The faces after `first`, up to `last`, that remain when cells are merged greedily while `canMerge` holds. */
function mergeCells(first: number, last: number, canMerge: (low: number, high: number) => boolean): number[] {
  const [kept, step] = [[first], Math.sign(last - first)];
  for (let face = first; face !== last;) {
    face += step;
    const ends = [kept[kept.length - 1], face + step];
    if (face === last || !canMerge(Math.min(...ends), Math.max(...ends))) kept.push(face);
  }
  return kept.slice(1);
}

/**
 * Truncates increasing face `distances` after the first that reaches `targetM` and `requiredM`. If they end before
 * `requiredM`, appends cells whose width is `fraction` of their distance, and at least `minWidth`.
 */
function fitDistances(distances: number[], targetM: number, requiredM: number, fraction: number, minWidth: number) {
  const end = distances.findIndex((distance) => distance >= Math.max(targetM, requiredM));
  if (end >= 0) return distances.slice(0, end + 1);
  const all = [...distances];
  for (let last = all.at(-1) ?? 0; last < requiredM; all.push(last)) last += Math.max(minWidth, fraction * last);
  return all;
}

/** The bottom boundary blocks galvanic currents, so it is at least one skin depth or this many array widths down. */
const MIN_DEPTH_ARRAY_WIDTHS = 1;

/** Returns a test of whether the layers between two faces may be merged. */
function createMergeTest(
  context: MeshContext,
  period: number,
  skinM: number,
): (top: number, bottom: number) => boolean {
  const { skins, rule, levels, cellM } = context;
  const { conductivity, nz, grid } = skins;
  const { zM } = grid;
  const [influenceM, perSkin] = [cellM + skinM, 1 / computeSkinDepthM(1, period)];
  return (top, bottom) => {
    const thickness = zM[bottom] - zM[top];
    const distanceM = Math.min(...levels.map((level) => computeDistanceOutside([zM[top], zM[bottom]], zM[level])));
    const computeExcess = ({ column, level, offsetM }: Sample): number => {
      let conductance = 0;
      let minSigma = Infinity;
      let maxSigma = 0;
      for (let k = top; k < bottom; k++) {
        const sigma = conductivity[column * nz + k];
        conductance += sigma * (zM[k + 1] - zM[k]);
        minSigma = Math.min(minSigma, sigma);
        maxSigma = Math.max(maxSigma, sigma);
      }
      const nearest = Math.min(Math.max(level, top), bottom);
      const skinDepths = skins.countSkinDepths(column, nearest, period) - skins.countSkinDepths(column, level, period);
      const rootAttenuation = Math.exp(-Math.abs(skinDepths) / 2);
      const offset = offsetM / influenceM;
      const inductive = (perSkin * Math.sqrt(conductance * thickness)) / (rule.skins * (1 + offset * offset));
      const rangeM = cellM / 2 + Math.sqrt(distanceM * distanceM + offsetM * offsetM);
      const galvanic =
        (thickness / (rule.layerFraction * rangeM)) * computeContrastFactor(rule.contrast, maxSigma / minSigma);
      return rootAttenuation * Math.max(inductive * rootAttenuation, galvanic);
    };
    return [context.atSites, context.elsewhere].every((samples) => computeQuarticMean(samples, computeExcess, 1) <= 1);
  };
}

/** The model's z faces that a period needs, including those of the sites, and extra faces below if required. */
export function createPeriodDepthFaces(context: MeshContext, period: number): Float64Array {
  const { skins, rule, levels, elsewhere } = context;
  const { nz, grid } = skins;
  const skinM = computeSitePenetrationM(context, period);
  const canMerge = createMergeTest(context, period, skinM);
  const [highest, lowest] = [levels[0], levels[levels.length - 1]];
  const between = levels.slice(1).flatMap((level, n) => mergeCells(levels[n], level, canMerge));
  const upper = [...mergeCells(highest, 0, canMerge).reverse(), highest, ...between].map((face) => grid.zM[face]);
  // The mesh ends in a half-space, so the effect of lateral variation in the lowest layer must have decayed by then.
  const lowestLayer = elsewhere.map(({ column }) => skins.conductivity[(column + 1) * nz - 1]);
  const medianSigma = computeMedian(lowestLayer);
  const mismatch = computeQuarticMean(lowestLayer, (sigma) => Math.log(sigma / medianSigma));
  const decaySkinDepths = Math.min(Math.log(Math.max(mismatch / rule.mismatch, 1)), rule.depth);
  const minDepthM = Math.min(skinM, MIN_DEPTH_ARRAY_WIDTHS * context.widthM);
  const below = mergeCells(lowest, nz, canMerge);
  const targetM = computeSitePenetrationM(context, period, rule.depth);
  const requiredM = Math.max(minDepthM, computeSitePenetrationM(context, period, decaySkinDepths));
  const distances = below.map((face) => grid.zM[face] - grid.zM[lowest]);
  const depths = fitDistances(distances, targetM, requiredM, rule.layerFraction, grid.zM[nz] - grid.zM[nz - 1]);
  return Float64Array.from([...upper, ...depths.map((depth, n) => grid.zM[below[n]] ?? grid.zM[lowest] + depth)]);
}

/** The anomalous field must have decayed at the sides: over one skin depth, or this many array widths. */
const MIN_SIDE_ARRAY_WIDTHS = 2;

/** A surface that is higher on one side tilts the whole field, so height differences get this weight. */
const RELIEF_WEIGHT = 10;

/** The columns of the model that lie along the sides of a box, or nearest to them. */
export function listBoundaryColumns({ xM, yM }: Grid, box: readonly Interval[]): number[] {
  const [[i0, i1], [j0, j1]] = [xM, yM].map((faces, axis) => box[axis].map((end) => findCellIndex(faces, end)));
  const [ny, hasEnds, boundary] = [yM.length - 1, !isAlongStrike({ xM }), [] as number[]];
  for (let i = i0; i <= i1; i++) {
    const step = hasEnds && (i === i0 || i === i1) ? 1 : Math.max(j1 - j0, 1);
    for (let j = j0; j <= j1; j += step) boundary.push(i * ny + j);
  }
  return boundary;
}

/** The x and y faces: the model's among the sites, and outside them as few and as distant as the period needs. */
export function createPeriodHorizontalFaces(context: MeshContext, period: number): Float64Array[] {
  const { skins, rule, cores, cellM } = context;
  const axes = [skins.grid.xM, skins.grid.yM];
  const [nx, ny] = getGridShape(skins.grid);
  const lowestM = skins.grid.zM[context.levels[context.levels.length - 1]];
  const skinDepthCache = new Float64Array(nx * ny);
  const getSkinDepth = (column: number): number => {
    skinDepthCache[column] ||= skins.computePenetrationM(column, skins.findSurfaceLayer(column), period);
    return skinDepthCache[column];
  };

  // All sides use one layered earth. Where the model differs from it, the error decreases with distance.
  const skinM = computeSitePenetrationM(context, period);
  const computeRequiredDistance = (distance: number): number => {
    const box = axes.map((faces, n) => widenInterval([faces[cores[n][0]], faces[cores[n][1]]], distance));
    const boundary = listBoundaryColumns(skins.grid, box);
    const skinDepths = boundary.map(getSkinDepth);
    const surfaceDepths = boundary.map((column) => skins.grid.zM[skins.findSurfaceLayer(column)]);
    const [medianSkin, medianDepth] = [computeMedian(skinDepths), computeMedian(surfaceDepths)];
    const subsurfaceMismatch = skinM * computeQuarticMean(skinDepths, (skin) => Math.log(skin / medianSkin));
    const reliefMismatch = RELIEF_WEIGHT * computeQuarticMean(surfaceDepths, (depth) => depth - medianDepth);
    return (subsurfaceMismatch + reliefMismatch) / rule.mismatch;
  };
  let targetM = rule.side * skinM;
  while (computeRequiredDistance(targetM) > 2 * targetM) targetM *= 2;
  const requiredM = Math.max(computeRequiredDistance(targetM), Math.min(skinM, MIN_SIDE_ARRAY_WIDTHS * context.widthM));

  return axes.map((faces, axis) => {
    if (axis === 0 && isAlongStrike(skins.grid)) return faces;
    const [[first, last], count] = [cores[axis], faces.length - 1];
    const across = Array.from({ length: cores[1 - axis][1] - cores[1 - axis][0] }, (_, n) => cores[1 - axis][0] + n);
    /**
     * The conductivity ratio among the columns of the range `cells`: over their skin depths, or over their top `layers` if
     * that is larger. Charges on a shallow contact act at all periods, however thin it is relative to a skin depth.
     */
    const computeConductivityRatio = (other: number, cells: readonly number[], layers: number): number => {
      let minSkin = Infinity;
      let maxSkin = 0;
      let minTop = Infinity;
      let maxTop = 0;
      for (let index = cells[0]; index <= cells[1]; index++) {
        const column = axis === 0 ? index * ny + other : other * ny + index;
        const topSkinDepths = skins.countSkinDepths(column, layers, period);
        minSkin = Math.min(minSkin, getSkinDepth(column));
        maxSkin = Math.max(maxSkin, getSkinDepth(column));
        minTop = Math.min(minTop, topSkinDepths);
        maxTop = Math.max(maxTop, topSkinDepths);
      }
      return Math.max(maxSkin / minSkin, maxTop / minTop) ** 2;
    };
    const canMergeOneSide = (low: number, high: number): boolean => {
      const width = faces[high] - faces[low];
      const distanceM = cellM + Math.max(faces[low] - faces[last], faces[first] - faces[high]);
      if (width > rule.paddingFraction * distanceM) return false;
      const layers = 1 + findCellIndex(skins.grid.zM, lowestM + distanceM / 2);
      const inside = [low, high - 1];
      // The field varies on both sides of a contact, so adjacent columns count too.
      const around = [faces[low] - width / 2, faces[high] + width / 2].map((end) => findCellIndex(faces, end));
      const computeContrast = (other: number): number =>
        computeContrastFactor(rule.contrast, computeConductivityRatio(other, inside, layers)) *
        computeContrastFactor(rule.neighbourContrast, computeConductivityRatio(other, around, layers));
      const maxContrast = (rule.paddingFraction * distanceM) / width;
      return computeQuarticMean(across, computeContrast, maxContrast) <= maxContrast;
    };
    const widths = computeCellWidths(faces);
    const mirrored = first === count - last && isMirrored(widths);
    const canMerge = (low: number, high: number): boolean =>
      canMergeOneSide(low, high) && (!mirrored || canMergeOneSide(count - high, count - low));
    const computePaddingDistances = (from: number, to: number): number[] => {
      const distances = mergeCells(from, to, canMerge).map((face) => Math.abs(faces[face] - faces[from]));
      return fitDistances(distances, targetM, requiredM, rule.paddingFraction, widths[Math.min(to, count - 1)]);
    };
    const before = computePaddingDistances(first, 0);
    const after = mirrored ? before : computePaddingDistances(last, count);
    const core = Array.from(faces.subarray(first, last + 1), (face, n) =>
      mirrored ? (face + faces[first] + faces[last] - faces[last - n]) / 2 : face,
    );
    const lower = before.map((offset) => faces[first] - offset).reverse();
    return Float64Array.from([...lower, ...core, ...after.map((offset) => faces[last] + offset)]);
  });
}
