import { wrapDegrees } from "../core/angles.ts";
import { getRange } from "../core/statistics.ts";
import { type CoordinateMapping, chooseMapping, type SurveyGeometry } from "./coordinates.ts";
import {
  getBoundingBox,
  getRangeLength,
  type HeightGrid,
  type HeightRaster,
  type IndexRange,
} from "./elevation-data.ts";

/** The maximum node counts of the windows about the sites and out to the model's edge. Larger windows are decimated. */
const [MAX_NEAR_NODES, MAX_FAR_NODES] = [9_000_000, 2_250_000];
/** The outer window is decimated further, down to this node count per axis, to decompress no more than this. */
const [MIN_FAR_NODES_PER_AXIS, MAX_FAR_DECODED_NODES] = [16, 2 ** 28];

/** The index ranges of the nodes within `marginM` of a box in the survey's frame, not clipped to the raster. */
function computeIndexRanges({ nodes }: HeightRaster, mapping: CoordinateMapping, bounds: number[][], marginM: number) {
  const [xs, ys] = bounds.map(([min, max]) =>
    Array.from({ length: 9 }, (_, n) => min - marginM + ((max - min + 2 * marginM) * n) / 8),
  );
  const [centre] = mapping.toFile(xs[4], ys[4]);
  const points = xs
    .flatMap((xM) => ys.map((yM) => mapping.toFile(xM, yM)))
    .map(([u, v]) => [mapping.isGeographic ? centre + wrapDegrees(u - centre) : u, v])
    .filter(([u, v]) => Number.isFinite(u + v));
  return [0, 1].map((axis) => {
    const [min, max] = getRange(points.map((point) => (point[axis] - nodes.start[axis]) / nodes.step[axis]));
    return [Math.floor(min) - 1, Math.ceil(max) + 2];
  });
}

/** Reads columns that may wrap around a global raster, which has `period` columns in 360°. */
async function readWrapped(raster: HeightRaster, [first, end, step]: IndexRange, rows: IndexRange, period: number) {
  const [width, height] = [getRangeLength([first, end, step]), getRangeLength(rows)];
  const heights = new Float64Array(width * height);
  for (let column = 0; column < width;) {
    const from = (((first + column * step) % period) + period) % period;
    const count = Math.min(width - column, getRangeLength([from, period, step]));
    const part = await raster.read([from, from + (count - 1) * step + 1, step], rows);
    for (let row = 0; row < height; row++)
      heights.set(part.subarray(row * count, (row + 1) * count), row * width + column);
    column += count;
  }
  return heights;
}

/** The part of `ranges` that the raster has. The columns of a global raster are not clipped, because they wrap. */
function planWindow({ nodes }: HeightRaster, mapping: CoordinateMapping, ranges: number[][], maxNodeCount: number) {
  const period = Math.round(360 / Math.abs(nodes.step[0]));
  const wraps = mapping.isGeographic && nodes.counts[0] >= period;
  const bounds = ranges.map(([first, end], axis) =>
    axis === 0 && wraps ? [first, end] : [Math.max(0, first), Math.min(nodes.counts[axis], end)],
  );
  const [width, height] = bounds.map(([first, end]) => end - first);
  if (!(width > 0 && height > 0)) return undefined;
  return { bounds, stride: Math.ceil(Math.sqrt((width * height) / maxNodeCount)), period: wraps ? period : undefined };
}

type Window = NonNullable<ReturnType<typeof planWindow>>;

const getIndexRanges = ({ bounds, stride }: Window) => bounds.map(([first, end]): IndexRange => [first, end, stride]);

/** Doubles the stride until whole blocks are skipped, if a file without overviews would take long to decompress. */
function limitDecoding(raster: HeightRaster, window: Window): Window {
  const [columns, rows] = getIndexRanges(window);
  const isReducible = Math.min(getRangeLength(columns), getRangeLength(rows)) >= 2 * MIN_FAR_NODES_PER_AXIS;
  const isTooSlow = (raster.countDecodedNodes?.(columns, rows) ?? 0) > MAX_FAR_DECODED_NODES;
  return isTooSlow && isReducible ? limitDecoding(raster, { ...window, stride: 2 * window.stride }) : window;
}

async function readWindow(raster: HeightRaster, window: Window): Promise<HeightGrid> {
  const [{ start, step }, { stride, period }] = [raster.nodes, window];
  const [columns, rows] = getIndexRanges(window);
  return {
    start: [start[0] + columns[0] * step[0], start[1] + rows[0] * step[1]],
    step: [stride * step[0], stride * step[1]],
    counts: [getRangeLength(columns), getRangeLength(rows)],
    elevationsM: period ? await readWrapped(raster, columns, rows, period) : await raster.read(columns, rows),
  };
}

/** Reads the window within `paddingM` of the sites and, if that is decimated, a finer window about the sites. */
export async function readRasterWindows(raster: HeightRaster, survey: SurveyGeometry, paddingM: number) {
  const { mapping, coverageError } = chooseMapping(raster, getBoundingBox(raster.nodes), survey);
  const bounds = (["xM", "yM"] as const).map((key) => getRange(survey.sites.map((site) => site[key])));
  const planWithMargin = (marginM: number, maxNodeCount: number) =>
    planWindow(raster, mapping, computeIndexRanges(raster, mapping, bounds, marginM), maxNodeCount);
  const nearMarginM = Math.min(paddingM, Math.max(2000, ...bounds.map(([min, max]) => (max - min) / 4)));
  const far = planWithMargin(paddingM, MAX_FAR_NODES);
  const near = far && far.stride > 1 ? planWithMargin(nearMarginM, MAX_NEAR_NODES) : undefined;
  const isFarRedundant = near?.bounds.join() === far?.bounds.join();
  const grids: HeightGrid[] = [];
  for (const window of [near, far && !isFarRedundant ? limitDecoding(raster, far) : undefined]) {
    const grid = window && (await readWindow(raster, window));
    if (grid?.elevationsM.some(Number.isFinite)) grids.push(grid);
  }
  return { grids, coverageError };
}
