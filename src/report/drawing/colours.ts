import * as d3 from "d3";
import { clamp } from "../../core/clamp.ts";

export const SEA_COLOUR = "#8ccfc1";

/** For lines and symbols: from Okabe and Ito's set, which colour-blind readers can tell apart. */
export const RED = "#d55e00";
export const BLUE = "#0072b2";
export const GREEN = "#009e73";
export const PINK = "#cc79a7";
export const AMBER = "#e69f00";

/** For a model's resistivity against depth, and its interval. */
export const MODEL_COLOUR = "#c2410c";
export const INTERVAL_COLOUR = "#fbd9bf";
/** For data that are masked or excluded. */
export const OMITTED_COLOUR = "#a9afb8";
/** For the ring around a suspect datum. */
export const SUSPECT_COLOUR = "#f2c200";

/** Maps a fraction from 0 to 1 to a colour. */
export type Ramp = (fraction: number) => string;

/** Resamples a colour ramp so that equal steps along it are equal distances in CIELAB. */
function equaliseRamp(ramp: Ramp, count: number): string[] {
  const samples = d3.range(201).map((n) => d3.lab(ramp(n / 200)));
  const distances = d3.cumsum(samples, ({ l, a, b }, n) => {
    const before = samples[Math.max(0, n - 1)];
    return Math.hypot(l - before.l, a - before.a, b - before.b);
  });
  return d3.range(count).map((step) => {
    const distance = (distances[200] * step) / (count - 1);
    const n = clamp(d3.bisectLeft(distances, distance), 1, 200);
    const fraction = (distance - distances[n - 1]) / (distances[n] - distances[n - 1]);
    return d3.interpolateLab(samples[n - 1], samples[n])(fraction);
  });
}

/** From conductors in red to resistors in blue: Brewer's RdYlBu, made perceptually even. */
export const RESISTIVITY_COLOURS: readonly string[] = equaliseRamp(d3.interpolateRdYlBu, 96);

export function getResistivityColour(fraction: number): string {
  const last = RESISTIVITY_COLOURS.length - 1;
  return RESISTIVITY_COLOURS[clamp(Math.round(fraction * last), 0, last) || 0];
}

/** For quantities that are high over conductors, which are red on every plot. */
export const getConductorColour: Ramp = (fraction) => getResistivityColour(1 - fraction);

/** For the factor of an interval: pale where it is narrow, and dark where it is wide. */
export const getFactorColour: Ramp = (fraction) => d3.interpolateBuPu(0.03 + 0.92 * fraction);

/** From orange below the middle, through white, to purple above it. */
export const getSignedColour: Ramp = (fraction) => d3.interpolatePuOr(0.95 - 0.9 * fraction);

const RATIO_COLOURS = d3.range(65).map((step) => d3.interpolateRdBu(0.03 + (0.94 * step) / 64));

/** For a ratio of resistivities: red where it is below one, white at one, and blue above. */
export const getRatioColour: Ramp = (fraction) => RATIO_COLOURS[clamp(Math.round(64 * fraction), 0, 64)];
