import {
  ALL_COMPONENTS,
  getMaskedComponents,
  getRealIndices,
  isPeriodMasked,
  type MaskEntry,
} from "../../survey/selection.ts";
import { REAL_KINDS } from "../../survey/sounding.ts";
import { COMPONENTS } from "../../survey/survey.ts";
import type { SiteData } from "../data.ts";

/** A point is one component of a site at one period, identified by the index `6 * row + component`. */
export type Points = ReadonlySet<number>;

/** The indices of a point's values in a series. Phase tensors, resistivities and phases go with their element of Z. */
function getValueIndices(kind: "responses" | (typeof REAL_KINDS)[number], point: number): number[] {
  if (kind === "responses") return [2 * point, 2 * point + 1];
  return getRealIndices(kind, point % 6).map((index) => 4 * Math.floor(point / 6) + index);
}

/** Whether a site has a value at a point. */
export const hasPoint = (data: SiteData, point: number): boolean =>
  Number.isFinite(data.responses?.observed[2 * point]) ||
  REAL_KINDS.some((kind) => getValueIndices(kind, point).some((index) => Number.isFinite(data[kind]?.observed[index])));

export const listPoints = (data: SiteData): number[] =>
  Array.from({ length: 6 * data.periodsSeconds.length }, (_, point) => point).filter((point) => hasPoint(data, point));

/** The points of a site that a mask entry covers. */
export function listCoveredPoints(data: SiteData, entry: MaskEntry, azimuthDeg: number): number[] {
  const components = getMaskedComponents(entry, azimuthDeg);
  return Array.from(data.periodsSeconds)
    .flatMap((period, row) => (isPeriodMasked(entry, period) ? components.map((component) => 6 * row + component) : []))
    .filter((point) => hasPoint(data, point));
}

/** A copy of a site's data with NaN at `points`. */
export function removePoints(data: SiteData, points: readonly number[]): SiteData {
  if (points.length === 0) return data;
  const copy = { ...data };
  for (const kind of ["responses", ...REAL_KINDS] as const) {
    const series = data[kind];
    if (!series) continue;
    const observed = series.observed.slice();
    for (const point of points) for (const index of getValueIndices(kind, point)) observed[index] = Number.NaN;
    copy[kind] = { ...series, observed };
  }
  return copy;
}

/** The mask file's names for groups of components, largest first. */
const GROUPS = [
  [undefined, ALL_COMPONENTS],
  ["z", [0, 1, 2, 3]],
  ["tipper", [4, 5]],
  ...COMPONENTS.map((name, component) => [name, [component]] as const),
] as const;

/** The first and last of each run of consecutive integers in an ascending list. */
function findRuns(rows: readonly number[]): [first: number, last: number][] {
  const runs: [number, number][] = [];
  for (const row of rows) {
    const last = runs.at(-1);
    if (last?.[1] === row - 1) last[1] = row;
    else runs.push([row, row]);
  }
  return runs;
}

/** A short list of mask entries that cover exactly `points` of a site. */
export function createEntries(data: SiteData, points: Points, azimuthDeg: number): MaskEntry[] {
  const [rows, remaining] = [[...data.periodsSeconds.keys()], new Set(points)];
  return GROUPS.flatMap(([component, members]) => {
    const full = rows.filter((row) => members.every((member) => remaining.has(6 * row + member)));
    for (const row of full) for (const member of members) remaining.delete(6 * row + member);
    return findRuns(full).map(([first, last]) => ({
      site: data.site.name,
      component,
      fromSeconds: data.periodsSeconds[first],
      toSeconds: data.periodsSeconds[last],
      azimuthDeg: members.length === 1 ? azimuthDeg : undefined,
    }));
  });
}
