import { controlledSourceData } from "./controlled-source.ts";
import type { DataKind, DataSet } from "./data-set.ts";
import { magneticData } from "./magnetic.ts";
import { mtData } from "./mt.ts";
import { wellData } from "./wells.ts";

/** Every kind of data. The last one that is present in an inversion designs the grid. */
export const DATA_KINDS = [magneticData, mtData, controlledSourceData, wellData] as const;

export type StoredData = Parameters<(typeof DATA_KINDS)[number]["open"]>[0];

const dataSets = new WeakMap<StoredData, DataSet>();

/** Opening indexes every datum, and planning, estimating and solving each need the set, so it is cached. */
export const openDataSet = (stored: StoredData): DataSet =>
  dataSets.getOrInsertComputed(stored, () =>
    (DATA_KINDS.find(({ name }) => name === stored.kind) as DataKind<StoredData>).open(stored),
  );
