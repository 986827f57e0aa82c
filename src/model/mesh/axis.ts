import { InputError } from "../../core/errors.ts";
import { createMessage } from "../../core/messages.ts";
import type { Interval } from "../interval.ts";

/** The kernels' limit on the cell count along one axis. */
export const MAX_AXIS_CELLS = 4096;

export function checkCellCount(count: number): void {
  if (count <= MAX_AXIS_CELLS) return;
  const template = `the grid would have over ${MAX_AXIS_CELLS} cells along one axis; use larger cells ({option:cell}, {option:cellZ})`;
  throw new InputError("TOO_LARGE", createMessage(template));
}

/** Rounded down to 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6 or 8 times a power of ten. */
export function roundSize(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size * (1 + 1e-9)));
  const digits = [8, 6, 5, 4, 3, 2.5, 2, 1.5, 1.2].find((step) => step * power <= size * (1 + 1e-9)) ?? 1;
  return Number((digits * power).toPrecision(3));
}

/** The width at a distance from a cell of `width`, when each cell is `growth` times as wide as the one before. */
export const computeGrownWidth = (width: number, growth: number, distance: number): number =>
  distance > 0 ? Math.log(growth) * (distance + (width * growth) / (growth - 1)) : width;

/** The steps per cell with which the number of cells in an interval is integrated. */
const STEPS = 16;

/** The width of the cell at the middle of the step from `position`, where that step is at most `maxStep`. */
const getStepWidth = (position: number, getWidth: (position: number) => number, maxStep = Infinity): number =>
  getWidth(position + Math.min(getWidth(position) / STEPS, maxStep) / 2);

/** The first position at or beyond `to` that is a whole number of cells from `from`. */
export function extendToWholeCells(from: number, to: number, getWidth: (position: number) => number): number {
  let position = from;
  for (let cellCount = 1; position < to; cellCount++) {
    checkCellCount(cellCount);
    for (let step = 0; step < STEPS; step++) position += getStepWidth(position, getWidth) / STEPS;
  }
  return position;
}

/** The inner faces that divide an interval into cells no wider than `getWidth`. */
function subdivideInterval(from: number, to: number, getWidth: (position: number) => number): number[] {
  const samples = [from];
  let cellCount = 0;
  for (let position = from; position < to; samples.push(position)) {
    const width = getStepWidth(position, getWidth, to - position);
    const step = Math.min(width / STEPS, to - position);
    cellCount += step / width;
    checkCellCount(Math.max(cellCount, samples.length / STEPS));
    position = step === to - position ? to : position + step;
  }
  const count = Math.max(1, Math.ceil(cellCount - 0.02));
  return Array.from({ length: count - 1 }, (_, n) => {
    const samplePosition = ((n + 1) / count) * cellCount * STEPS;
    const sampleIndex = Math.min(Math.floor(samplePosition), samples.length - 2);
    return samples[sampleIndex] + (samplePosition - sampleIndex) * (samples[sampleIndex + 1] - samples[sampleIndex]);
  });
}

/** Faces over an interval that include all `breaks` inside it, with cells no wider than `getWidth`. */
export function createGradedFaces(
  [min, max]: Interval,
  breaks: readonly number[],
  getWidth: (position: number) => number,
): Float64Array {
  const faces = [min];
  const isSeparated = (a: number, b: number): boolean => b - a > 1e-6 * getWidth(b);
  const inner = breaks.filter((position) => isSeparated(position, max)).sort((a, b) => a - b);
  for (const next of [...inner, max]) {
    const last = faces[faces.length - 1];
    if (isSeparated(last, next)) faces.push(...subdivideInterval(last, next, getWidth), next);
  }
  checkCellCount(faces.length - 1);
  return Float64Array.from(faces);
}

/** Adds cells at both ends, each `growth` times as wide as its neighbour, until they cover `distanceM`. */
export function padFaces(faces: Float64Array, growth: number, distanceM: number): Float64Array {
  const extend = (end: number, neighbour: number): number[] => {
    const added: number[] = [];
    for (let offset = 0, step = (end - neighbour) * growth; Math.abs(offset) < distanceM; step *= growth) {
      offset += step;
      added.push(end + offset);
    }
    return added;
  };
  const last = faces.length - 1;
  const before = extend(faces[0], faces[1]).reverse();
  return Float64Array.from([...before, ...faces, ...extend(faces[last], faces[last - 1])]);
}

/** Faces of equal cells that cover an interval, with one face at `anchor`. */
export function createUniformFaces([min, max]: Interval, width: number, anchor: number): Float64Array {
  const first = Math.floor((min - anchor) / width + 1e-9);
  const count = Math.max(1, Math.ceil((max - anchor) / width - 1e-9) - first);
  checkCellCount(count);
  return Float64Array.from({ length: count + 1 }, (_, n) => anchor + (first + n) * width);
}
