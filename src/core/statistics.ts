/** The minimum and maximum of any number of values. */
export function getRange(values: Iterable<number> | ArrayLike<number>): [min: number, max: number] {
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of Symbol.iterator in values ? values : Array.from(values)) {
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  return [min, max];
}

/** The value at index `rank` of the sorted `values`, with NaN last, by Hoare's selection. Undefined if there is none. */
export function selectByRank(values: ArrayLike<number>, rank: number): number {
  const list = new Float64Array(values.length);
  let low = 0;
  let high = -1;
  for (let n = 0; n < values.length; n++) if (!Number.isNaN(values[n])) list[++high] = values[n];
  list.fill(Number.NaN, high + 1);
  while (low < high && rank >= low && rank <= high) {
    const pivot = list[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (list[left] < pivot) left++;
      while (list[right] > pivot) right--;
      if (left > right) break;
      const swapped = list[left];
      list[left++] = list[right];
      list[right--] = swapped;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return list[rank];
}

/** The quantile without interpolation, by default the lower median. NaN if there are no values. */
export const computeQuantile = (values: readonly number[], fraction = 0.5): number =>
  selectByRank(values, Math.floor(fraction * (values.length - 1))) ?? Number.NaN;

/** The upper of the two middle values, or the middle one. Undefined if there are no values. */
export const computeMedian = (values: ArrayLike<number>): number => selectByRank(values, values.length >> 1);

/** The sum of `getTerm` over `items`, added in order. */
export const computeSum = <Item>(items: readonly Item[], getTerm: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + getTerm(item), 0);

export const computeMean: typeof computeSum = (items, getTerm) => computeSum(items, getTerm) / items.length;

/** Groups `items` by key, in order of first appearance, with the RMS and the count of each group's values. */
export function groupRms<Item, Key>(
  items: readonly Item[],
  getKey: (item: Item) => Key,
  getValues: (item: Item) => number | readonly number[],
) {
  return Array.from(Map.groupBy(items, getKey), ([key, members]) => {
    const values = members.flatMap(getValues);
    return { key, rms: Math.sqrt(computeMean(values, (value) => value ** 2)), count: values.length };
  });
}
