import { createHalfSpaceSite } from "../formats/examples.ts";

export const PERIODS = [0.1, 1, 10, 100];
export const createSite = (i, periods = PERIODS, overrides = {}) =>
  createHalfSpaceSite(`s${i}`, periods, { latitudeDeg: 50 + 0.01 * i, longitudeDeg: 8 + 0.01 * (i % 2), ...overrides });
export const createSites = (count, periods = PERIODS, overrides = {}) =>
  Array.from({ length: count }, (_, i) => createSite(i, periods, overrides));
