export type Interval = readonly [min: number, max: number];

export const widenInterval = ([min, max]: Interval, margin: number): Interval => [min - margin, max + margin];

export const getLength = ([min, max]: Interval): number => max - min;

/** The distance from `position` to `interval`; zero inside it. */
export const computeDistanceOutside = (interval: Interval, position: number): number =>
  Math.max(interval[0] - position, position - interval[1], 0);
