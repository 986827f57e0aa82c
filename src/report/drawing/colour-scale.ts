import { range } from "d3";
import { clamp } from "../../core/clamp.ts";
import type { Range } from "../geometry.ts";
import { type Axis, computeTicks, createScale, formatTick } from "./chart.ts";
import type { Ramp } from "./colours.ts";
import { createSvg } from "./dom.ts";
import type { SvgImage } from "./image.ts";
import { drawStroke } from "./shapes.ts";

/** Colours for the values of an axis, with the bar that explains them. */
export interface ColourScale {
  /** Undefined for NaN. */
  getColour(value: number): string | undefined;
  drawBar(width: number): SvgImage;
}

export const RESIDUAL_LABEL = "Observed − predicted, in errors";

const STEPS = 64;
const BAR_STEPS = 96;
const BAR_HEIGHT = 12;

/** A horizontal colour bar. The pointed ends stand for values out of range. */
export function drawColourBar(width: number, axis: Axis, ramp: Ramp): SvgImage {
  const length = Math.min(360, width - 72);
  const [left, top] = [Math.round((width - length) / 2), 6];
  const [right, bottom] = [left + length, top + BAR_HEIGHT];
  const x = createScale(axis, left, right);
  const steps = range(BAR_STEPS).map((step) => {
    const from = left + (length * step) / BAR_STEPS;
    const fill = ramp((step + 0.5) / BAR_STEPS);
    return createSvg("rect", { x: from, y: top, width: Math.min(right - from, 6), height: BAR_HEIGHT, fill });
  });
  const formatTip = (edge: number, outward: number) => `${edge},${top} ${edge + outward},${top + 6} ${edge},${bottom}`;
  const { labelled, minor } = computeTicks(axis, length / 55);
  const values = axis.ticks ?? labelled;
  const formatTicks = (ticks: readonly number[], size: number) =>
    ticks.map((v) => `M${x(v)},${bottom}v${size}`).join("");
  const outline = `M${formatTip(left, -9)} ${right},${bottom} ${right + 9},${top + 6} ${right},${top}Z`;
  const shapes = [
    createSvg("polygon", { points: formatTip(left, -9), fill: ramp(0) }),
    createSvg("polygon", { points: formatTip(right, 9), fill: ramp(1) }),
    steps,
    drawStroke(outline + formatTicks(values, 5) + formatTicks(minor, 2.5), 0.75),
    values.map((value) => createSvg("text", { x: x(value), y: bottom + 17 }, formatTick(axis, value))),
    createSvg("text", { x: width / 2, y: bottom + 33 }, axis.label),
  ];
  return { node: createSvg("g", { "text-anchor": "middle" }, shapes), width, height: bottom + 39 };
}

/** Rounds a fraction to one of few steps from 0 to 1, so that cells of one colour can share a path. */
export const quantise = (fraction: number): number => Math.round(STEPS * clamp(fraction, 0, 1)) / STEPS;

export function createColourScale(axis: Axis, ramp: Ramp): ColourScale {
  const toFraction = createScale(axis, 0, 1);
  // A d3 scale maps NaN to undefined.
  const isMissing = (value: number): boolean => Number.isNaN(toFraction(value) ?? Number.NaN);
  return {
    getColour: (value) => (isMissing(value) ? undefined : ramp(quantise(toFraction(value)))),
    drawBar: (width) => drawColourBar(width, axis, ramp),
  };
}

/**
 * A range of 1 or 3 times powers of ten, at least a decade wide. It omits the first of `tails` (a fraction of the values
 * at either end) that leaves at most 3.5 decades, or else the last.
 */
export function roundLogRange(getQuantile: (fraction: number) => number | undefined, ...tails: number[]): Range {
  const toHalfDecades = (fraction: number): number => 2 * Math.log10(getQuantile(fraction) || 100);
  const ranges = tails.map((tail) => [Math.floor(toHalfDecades(tail) + 0.3), Math.ceil(toHalfDecades(1 - tail) - 0.3)]);
  let [low, high] = ranges.find(([min, max]) => max - min <= 7) ?? ranges[ranges.length - 1];
  while (high - low < 2) [low, high] = [low - 1, high + 1];
  const toValue = (half: number): number => Number(`${half % 2 === 0 ? 1 : 3}e${Math.floor(half / 2)}`);
  return [toValue(low), toValue(high)];
}
