/**
 * An order of sites and data that depends only on their positions and values. Working in it makes every sum, subsample
 * and tie independent of the order of files and rows, and of the names of sites.
 */

import { FIELD_COMPONENTS } from "./dipoles.ts";
import type { FieldData } from "./field-data.ts";
import { isMagnetic } from "./magnetic.ts";
import { pickData, type Sounding } from "./sounding.ts";
import type { Sensor, Survey } from "./survey.ts";

/** Compared lexicographically. NaN and undefined follow all numbers. */
type SortKey = readonly (number | undefined)[];

function compareKeys(first: SortKey, second: SortKey): number {
  for (let n = 0; n < Math.max(first.length, second.length); n++) {
    const [a, b] = [first[n] ?? Number.NaN, second[n] ?? Number.NaN];
    const difference = a - b || Number(Number.isNaN(a)) - Number(Number.isNaN(b));
    if (difference !== 0) return difference;
  }
  return 0;
}

/** The indices that sort `items`. `getTieKey` is evaluated only for items with equal keys. */
function getSortOrder<Item>(
  items: readonly Item[],
  getKey: (item: Item) => SortKey,
  getTieKey = (_index: number): SortKey => [],
): number[] {
  const keys = items.map(getKey);
  return [...keys.keys()].sort((a, b) => compareKeys(keys[a], keys[b]) || compareKeys(getTieKey(a), getTieKey(b)));
}

/** For each item of the input, its index after sorting by `order`. */
export function invertOrder(order: readonly number[]): number[] {
  const inverse = new Array<number>(order.length);
  for (const [sortedIndex, index] of order.entries()) inverse[index] = sortedIndex;
  return inverse;
}

export const pickItems = <Item>(items: readonly Item[], indices: readonly number[]): Item[] =>
  indices.map((index) => items[index]);

/** The rows of the sites at `indices`, in the layout of a survey with only those sites. */
export const listSiteRows = ({ sites, periodsSeconds }: Survey, indices: readonly number[]): number[] =>
  Array.from(periodsSeconds, (_, period) => indices.map((site) => period * sites.length + site)).flat();

/** A survey of the sites at `indices`, in that order. */
export const pickSites = (survey: Survey, indices: readonly number[]): Survey => ({
  ...survey,
  sites: pickItems(survey.sites, indices),
  ...pickData(survey, listSiteRows(survey, indices)),
});

const getSensorKey = ({ xM, yM, zM, heightM, elevationM, base }: Sensor): SortKey => [
  ...[xM, yM, zM, heightM, elevationM],
  ...[base?.xM, base?.yM, base?.zM],
];

/** Sorts the sites by position, and those at one position by their data. `inputOrder` restores the order of `input`. */
export function sortSurvey(input: Survey): { survey: Survey; inputOrder: number[] } {
  const getDataKey = (site: number): SortKey => {
    const { responses, errors, phaseTensor, rhoPhase } = pickData(input, listSiteRows(input, [site]));
    return [responses, errors, phaseTensor?.values, rhoPhase?.values].flatMap((values) => [...(values ?? [])]);
  };
  const order = getSortOrder(input.sites, getSensorKey, getDataKey);
  return { survey: pickSites(input, order), inputOrder: invertOrder(order) };
}

/** Sorts controlled-source data by source, receiver and frequency. `inputOrder` restores the order of `input`. */
export function sortFieldData(input: FieldData): { observed: FieldData; inputOrder: number[] } {
  const sourceKeys = input.sources.map((source) => [
    ...getSensorKey(source),
    ...[Number(source.type === "magnetic"), source.azimuthDeg, source.dipDeg, source.lengthM],
  ]);
  const order = getSortOrder(input.data, ({ source, receiver, component, frequencyHz, re, im, error }) => [
    ...(sourceKeys[source] ?? []),
    ...[receiver.xM, receiver.yM, receiver.zM, FIELD_COMPONENTS.indexOf(component), frequencyHz, re, im, error],
  ]);
  return { observed: { ...input, data: pickItems(input.data, order) }, inputOrder: invertOrder(order) };
}

/** The indices that sort soundings before they share a frame: MT data first, then those with a frame, then by position. */
export const getSoundingOrder = (soundings: readonly Sounding[]): number[] =>
  getSortOrder(soundings, (site) => [
    ...[Number(isMagnetic(site)), Number(!site.frame)],
    ...[site.latitudeDeg, site.longitudeDeg, site.position?.xM, site.position?.yM],
  ]);
