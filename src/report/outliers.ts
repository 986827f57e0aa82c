/**
 * The values to fit an axis to. The central range omits 5% of the values at either end, and at least one. A value is
 * dropped if its distance from that range exceeds both the range's width and `minWidth`.
 */
export function removeOutliers(values: readonly number[], minWidth: number): number[] {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  if (sorted.length < 4) return sorted;
  const tail = Math.ceil(sorted.length / 20);
  const [low, high] = [sorted[tail], sorted[sorted.length - 1 - tail]];
  const margin = Math.max(high - low, minWidth);
  return sorted.filter((value) => value >= low - margin && value <= high + margin);
}

/** The same for a logarithmic axis. */
export const removeLogOutliers = (values: readonly number[], minDecades: number): number[] =>
  removeOutliers(values.map(Math.log10), minDecades).map((decades) => 10 ** decades);
